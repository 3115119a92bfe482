"""A plant as the network describes it, before it is cut into units."""

from dataclasses import dataclass, field
from math import ceil, inf, isnan
from typing import Any, NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.load.year import WEEK_HOURS, WEEKS
from scenarios.errors import InputError
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.assumptions import Assumptions, Options
from scenarios.importers.pypsa.buses import Buses
from scenarios.importers.pypsa.network import Asset, Network
from scenarios.importers.pypsa.snapshots import Period, Snapshots


class Size(NamedTuple):
    """What stands already, and the least and the most that may stand in the end."""

    existing: float
    least: float
    most: float


class Part(NamedTuple):
    """An asset, and how much of its nominal size goes with 1 MW of the plant's output."""

    asset: Asset
    per_mw: float

    def nominal(self, suffix: str = "") -> float:
        """`p_nom` or `e_nom`, or one of their kin."""
        stem = "e_nom" if self.asset.component.kind == "stores" else "p_nom"
        return self.asset.number(stem + suffix)

    def size_mw(self, solved: bool) -> Size:
        """PyPSA ignores the nominal size of an extendable asset, unless its minimum holds it."""
        now, least, most, fixed, chosen = map(self.nominal, ("", "_min", "_max", "_set", "_opt"))
        if not self.nominal("_extendable"):
            least = most = now
        elif solved:
            now = least = most = chosen
        elif not isnan(fixed):
            least = most = fixed
        if min(now, least) < -1e-6 or most < least:
            raise InputError(self.asset.problem("its size is negative, or its limits cross"))
        return Size(*(size / self.per_mw for size in (min(now, least), least, most)))


@dataclass
class Design:
    """The first part gives out the plant's electricity."""

    name: str
    carrier: str
    parts: list[Part]
    fields: dict[str, Any] = field(default_factory=dict)
    """Columns that are the same whatever the size of a unit."""
    per_mw: dict[str, float] = field(default_factory=dict)
    """Columns that grow with it."""
    profile: Floats | None = None
    annual_energy_mwh: float | None = None

    @property
    def names(self) -> list[str]:
        """What the carriers table may call it, the most particular first."""
        assets = [part.asset for part in self.parts]
        carriers = [self.carrier, *(asset.text("carrier") for asset in assets)]
        return [self.name, *(asset.name for asset in assets), *carriers]


@dataclass(frozen=True)
class Context:
    """What every step of an import may consult. Series are those of the first period."""

    network: Network
    buses: Buses
    snapshots: Snapshots
    options: Options
    assumptions: Assumptions
    log: Log

    @property
    def period(self) -> Period:
        return self.snapshots.periods[0]

    def mean(self, asset: Asset, attribute: str) -> float:
        """A figure, or the mean over the year of its series."""
        if (series := asset.series(attribute)) is None:
            return asset.number(attribute)
        if np.ptp(series):
            self.log.add("converted", f"the {attribute} series into its mean", asset.name)
        return float(series[self.period.rows].mean())

    def efficiency(self, asset: Asset, attribute: str = "efficiency") -> float:
        if (value := self.mean(asset, attribute)) <= 0:
            raise InputError(asset.problem("must be above 0", attribute))
        return value

    def with_operation(self, design: Design, most_pu: float) -> Design:
        """A thermal plant's must-run part, energy limit and maintenance."""
        asset = design.parts[0].asset
        if (least_pu := self.mean(asset, "p_min_pu")) < 0:
            self.log.add("left out", "the power that may be drawn (p_min_pu below 0)", asset.name)
        if asset.flag("committable"):
            self.log.add("left out", "unit commitment, with its minimum output", asset.name)
        elif least_pu > 0:
            design.per_mw["must_run_mw"] = min(least_pu / most_pu, 1.0)
        if (most_mwh := asset.number("e_sum_max")) < inf:
            design.annual_energy_mwh = most_mwh * asset.number("sign") * self.period.energy_per_year
        if asset.flag("maintainable"):
            hours = asset.number("maintenance_duration") * asset.number("maintenance_events")
            design.fields["maintenance_weeks"] = min(ceil(hours / WEEK_HOURS), WEEKS)
            self.log.add("converted", "maintenance into one outage of whole weeks", asset.name)
        return design

    def note_cyclic(self, asset: Asset, switch: str) -> None:
        if not any([asset.flag(switch), asset.flag(f"{switch}_per_period")]):
            self.log.add("assumed", "the year ends with the charge it began with", asset.name)
