"""The network as it stands in one investment period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from costing.arrays import Floats, Ints
from scenarios.errors import InputError
from scenarios.importers.areas import PEAKS_OF_ROOM
from scenarios.importers.effects import BOTH_EITHER, CO2_EITHER, COST_EITHER
from scenarios.importers.imported import Log
from scenarios.importers.pypsa.assumptions import Assumptions, Options
from scenarios.importers.pypsa.buses import Buses
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.designs import COST, Design
from scenarios.importers.pypsa.files import Curve
from scenarios.importers.pypsa.network import Network
from scenarios.importers.pypsa.snapshots import Period
from scenarios.schema.calendar import months_of
from scenarios.schema.load import Load


@dataclass(frozen=True)
class Context:
    """What every step of an import may consult. Series have the steps of the study's load."""

    network: Network
    buses: Buses
    period: Period
    loads_mw: dict[str, Floats]
    """By area, at each snapshot of every period. One node is an area without a name."""
    options: Options
    assumptions: Assumptions
    log: Log

    @property
    def by_period(self) -> bool:
        return self.network.snapshots.by_period

    @cached_property
    def load(self) -> Load:
        """The study's, which is that of the first period."""
        first = self.network.snapshots.periods[0]
        loads_mw = {area: mw[first.rows] for area, mw in self.loads_mw.items()}
        steps = ("step_minutes", "year_steps", "represents_hours", "start")
        return Load(
            mw=loads_mw.pop("", None), areas=loads_mw, **{k: getattr(first, k) for k in steps}
        )

    @cached_property
    def months(self) -> Ints | None:
        return months_of(self.load)

    @cached_property
    def peak_mw(self) -> float:
        return float(np.sum(list(self.loads_mw.values()), axis=0).max())

    @property
    def unlimited_mw(self) -> float:
        return PEAKS_OF_ROOM * self.peak_mw

    def periods_of(self, asset: Asset) -> list[Period]:
        """Those in which it is in service. PyPSA heeds its years only with investment periods."""
        periods = self.network.snapshots.periods
        built, gone = asset.number("build_year"), asset.end_year
        return [p for p in periods if not self.by_period or built <= p.year < gone]

    def in_service(self, assets: list[Asset]) -> list[Asset]:
        return [asset for asset in assets if self.period in self.periods_of(asset)]

    def steps(self, asset: Asset, attribute: str) -> Floats:
        """A figure at each step, whether it is static or a series."""
        if (series := asset.series(attribute)) is not None:
            return series[self.period.study_rows]
        return np.broadcast_to(asset.number(attribute), len(self.period.study_rows))

    def typical(self, asset: Asset, attribute: str) -> float:
        """One figure for the period: the mean of a series or of a piecewise curve."""
        if curve := asset.curve(attribute):
            return _mean_of(curve, attribute)
        if asset.series(attribute) is None:
            return asset.number(attribute)
        steps = self.steps(asset, attribute)
        return float(steps.mean() if np.ptp(steps) else steps[0])

    def take(self, asset: Asset, attribute: str) -> float:
        """Honour an attribute as one figure, with a warning where it is more than one."""
        asset.honour(attribute)
        effect = COST_EITHER if "cost" in attribute else BOTH_EITHER
        if attribute == "efficiency" and asset.kind == "generators":
            effect = CO2_EITHER
        if curve := asset.curve(attribute):
            if np.ptp(curve.y[1:]):
                self.log.warn(f"the piecewise {attribute} is taken at its mean", effect, asset.name)
        elif asset.series(attribute) is not None and np.ptp(self.steps(asset, attribute)):
            self.log.warn(f"the {attribute} series is taken at its mean", effect, asset.name)
        return self.typical(asset, attribute)

    def charge(self, design: Design, asset: Asset, gain: float) -> None:
        """Add to a plant's cost the `marginal_cost` of an asset whose 1 MW delivers `gain` MW."""
        steps = self.steps(asset, "marginal_cost")
        if np.ptp(steps) and not asset.curve("marginal_cost"):
            asset.honour("marginal_cost")
            cost = float(steps.mean())
            design.price_swing = design.price_swing + (steps - cost) / gain
            design.priced_by.append(asset.name)
        else:
            cost = self.take(asset, "marginal_cost")
        design.fields[COST] = design.fields.get(COST, 0.0) + cost / gain

    def efficiency(self, asset: Asset, attribute: str = "efficiency") -> float:
        if (value := self.take(asset, attribute)) <= 0:
            raise InputError(asset.problem("must be above 0", attribute))
        return value

    def leave_out(self, asset: Asset, what: str, effect: str | None = None) -> None:
        """Note a whole asset that is not imported: as a warning, if that has an effect."""
        asset.omission_logged = True
        if effect:
            self.log.warn(f"{what} are left out", effect, asset.name)
        else:
            self.log.add("left out", what, asset.name)


def _mean_of(curve: Curve, attribute: str) -> float:
    """At full size. A cost's points are slopes, and an efficiency's are already averages."""
    if "cost" in attribute:
        return float(np.average(curve.y[1:], weights=np.diff(curve.x)))
    return float(curve.y[-1])
