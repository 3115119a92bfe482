"""A plant as the network describes it in one period, before it is cut into units."""

from dataclasses import dataclass, field
from math import ceil, isnan
from typing import Any, NamedTuple

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError
from scenarios.importers.pypsa.components import Asset

COST = "variable_cost_per_mwh"
_SIZE_SUFFIXES = ("", "_extendable", "_mod", "_min", "_max", "_set")
_MONEY = ("capital_cost", "overnight_cost", "discount_rate", "fom_cost")


class Size(NamedTuple):
    """What stands already, and the least and the most that may stand in the end."""

    existing: float
    least: float
    most: float

    @property
    def grows(self) -> bool:
        return self.most > self.existing


def size_of(asset: Asset, solved: bool) -> Size:
    """PyPSA ignores the nominal size of an extendable asset, unless its minimum holds it."""
    now, least, most, fixed, chosen = map(asset.nominal, ("", "_min", "_max", "_set", "_opt"))
    if not asset.nominal("_extendable"):
        least = most = now
    elif solved:
        now = least = most = chosen
    elif not isnan(fixed):
        least = most = fixed
    if min(now, least) < -1e-6 or most < least:
        raise InputError(asset.problem("its size is negative, or its limits cross"))
    return Size(min(now, least), least, most)


def costs_capital(asset: Asset) -> bool:
    """Whether making it larger costs anything."""
    costs = (asset.number(name) for name in ("capital_cost", "overnight_cost", "fom_cost"))
    dear = any(cost and not isnan(cost) for cost in costs) or bool(asset.curve("capital_cost"))
    return bool(asset.nominal("_extendable")) and dear


def in_modules(asset: Asset, nominal: float) -> float:
    """A size, rounded up to the asset's modules if it has any."""
    module = asset.nominal("_mod")
    return ceil(nominal / module - 1e-9) * module if module > 0 else nominal


def honour_size(asset: Asset) -> None:
    """Its size, the costs of that, and its years in service."""
    asset.used = True
    asset.honour(*(asset.stem + s for s in _SIZE_SUFFIXES), *_MONEY, "build_year", "lifetime")


class Part(NamedTuple):
    """An asset, and how much of its nominal size goes with 1 MW of the plant's output."""

    asset: Asset
    per_mw: float

    def size_mw(self, solved: bool) -> Size:
        return Size(*(size / self.per_mw for size in size_of(self.asset, solved)))


class Step(NamedTuple):
    """A block of a thermal plant, as a share of its capacity."""

    share: float
    variable_cost_per_mwh: float
    must_run: bool


@dataclass
class Design:
    """The first part gives out the plant's electricity, and the smallest sets its size."""

    name: str
    carrier: str
    parts: list[Part]
    fields: dict[str, Any] = field(default_factory=dict)
    """Columns that are the same whatever the size of a unit."""
    per_mw: dict[str, float] = field(default_factory=dict)
    """Columns that grow with it."""
    steps: tuple[Step, ...] = ()
    profile: Floats | None = None
    annual_energy_mwh: float | None = None
    inflow_mw: Floats | None = None
    """At each step. Like the yearly energy it is the whole plant's, whatever its size."""
    fixed_mw: float | None = None
    """Its size, where that is not what its parts allow."""
    must_build: float | None = None
    """If that is one unit that does not stand yet, the share of it that must be built."""
    others: list[Asset] = field(default_factory=list)
    """Assets that it needs but that do not limit it, such as an ample supply of fuel."""
    sized: dict[str, Part] = field(default_factory=dict)
    """A store's parts that a plan sizes apart from its power, for each `kwh` or `charge_kw`."""
    least_energy_mwh: float = 0.0
    export_mw: float = 0.0
    price_swing: Floats = field(default_factory=lambda: np.zeros(1))
    priced_by: list[str] = field(default_factory=list)
    """Its variable cost at each step less the mean, and the assets whose series that is."""

    @property
    def costs(self) -> list[float]:
        return [step.variable_cost_per_mwh for step in self.steps] or [self.fields[COST]]

    @property
    def assets(self) -> list[Asset]:
        return [*(part.asset for part in (*self.parts, *self.sized.values())), *self.others]

    @property
    def kind(self) -> str:
        """That of a plant, or else `tie` or `market`."""
        return str(self.fields.get("kind", "thermal"))

    @property
    def names(self) -> list[str]:
        """What the carriers table may call it, the most particular first."""
        assets = [part.asset for part in (*self.parts, *self.sized.values())]
        carriers = [self.carrier, *(asset.text("carrier") for asset in assets)]
        return [self.name, *(asset.name for asset in assets), *carriers]

    def size_mw(self, solved: bool) -> Size:
        """None of a store stands yet if a plan is to size it."""
        if (mw := self.fixed_mw) is not None:
            share = 1.0 if self.sized else self.must_build
            return Size(mw, mw, mw) if share is None else Size(0.0, share * mw, mw)
        sizes = [part.size_mw(solved) for part in self.parts]
        most = min(size.most for size in sizes)
        # Only a part that can grow obliges the others to.
        least = max((size.least for size in sizes if size.grows), default=0.0)
        return Size(
            0.0 if self.sized else min(size.existing for size in sizes), min(least, most), most
        )

    def is_like(self, other: "Design", *but: str) -> bool:
        """Whether it gives the same row of the study, but for some columns."""

        def row(design: Design) -> tuple[object, ...]:
            fields = {key: value for key, value in design.fields.items() if key not in but}
            series = [s if s is None else s.tobytes() for s in (design.profile, design.inflow_mw)]
            series += [] if COST in but else [design.price_swing.tobytes()]
            energy_mwh = design.annual_energy_mwh, design.least_energy_mwh
            size = design.parts, design.sized, design.fixed_mw, design.must_build, design.export_mw
            return fields, design.per_mw, design.steps, series, energy_mwh, size

        return row(self) == row(other)
