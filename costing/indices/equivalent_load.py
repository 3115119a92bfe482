"""The equivalent load of Park, Seo and Park (1981): load plus the capacity that is on outage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from costing.analytic.operate import operate
from costing.analytic.run import Demand
from costing.arrays import Floats
from costing.caching import cached_property
from costing.errors import Refusal
from costing.load.base import Load
from costing.load.points import PointLoad
from costing.methods.exact import Exact
from costing.resources.order import Loading, stack_of
from costing.resources.unit import Unit
from costing.system import System
from costing.weather import Weather

_MOST_PAIRS = 2**20

_Fleet = tuple[tuple[int, ...], Weather | None]
"""The units of each row that are not on maintenance, and the weather that they are in."""


@dataclass(frozen=True, eq=False)
class EquivalentLoad(Load):
    """`hours_above` is the paper's Model I and `energy_below` its Model II.

    At `installed_mw`, `hours_above` is the LOLE and `energy_above` the EUE of the units loaded.
    Each of `parts` is a chance, a net load and the fleet that meets it.
    """

    units: tuple[Unit, ...]
    order: tuple[Loading, ...]
    parts: tuple[tuple[float, Load, _Fleet], ...]

    @classmethod
    def of(
        cls, units: Sequence[Unit], order: Sequence[Loading], demands: Sequence[Demand]
    ) -> "EquivalentLoad":
        """The curve of all the cases of a year together."""
        parts = (
            (demand.case.probability, piece.load, (piece.span.counts, piece.span.weather))
            for demand in demands
            for piece in demand.slices
        )
        return cls(tuple(units), tuple(order), tuple(parts))

    @property
    def hours(self) -> float:
        return sum(chance * load.hours for chance, load, _ in self.parts)

    @property
    def peak_mw(self) -> float:
        """The peak of the load with every unit out."""
        return max(load.peak_mw for _, load, _ in self.parts) + self.installed_mw

    @cached_property
    def loading_points_mw(self) -> Floats:
        """Where each block of `order` starts, all its units together, and where the last ends."""
        sizes_mw = (
            self.units[row].count * self.units[row].loading_blocks[block].capacity_mw
            for row, block, *_ in self.order
        )
        return np.cumsum([0.0, *sizes_mw])

    @property
    def installed_mw(self) -> float:
        return float(self.loading_points_mw[-1])

    def hours_above(self, mw: Floats) -> Floats:
        """The equivalent load duration curve, (3) of the paper, in hours."""
        return self._convolved(mw, lambda load, levels: load.hours_above(levels))

    def energy_above(self, mw: Floats) -> Floats:
        return self._convolved(mw, lambda load, levels: load.energy_above(levels))

    def energy_below(self, mw: Floats) -> Floats:
        """The energy curve, (26) of the paper: the duration curve integrated from 0, in MWh."""
        energy_mwh = self.energy_above(np.append(mw, 0.0))
        return np.asarray(energy_mwh[-1] - energy_mwh[:-1]).reshape(np.shape(mw))

    def after(self, name: str, *, block: int = -1) -> "EquivalentLoad":
        """The curve as it stood once a row was loaded: up to its top block, or one from 0."""
        row = self._row(name)
        places = [place for place, loading in enumerate(self.order) if loading.row == row]
        if not -len(places) <= block < len(places):
            raise Refusal(f"{name!r} has {len(places)} blocks in this curve, counted from 0")
        return replace(self, order=self.order[: places[block] + 1])

    def without(self, name: str, *, count: int = 1) -> "EquivalentLoad":
        """The curve with units of a row taken out.

        The others are convolved afresh. The paper's (24) and (30) divide by the availability
        instead, which multiplies rounding error by q/p at every step.
        """
        row, units = self._row(name), list(self.units)
        if not 0 <= count <= units[row].count:
            raise Refusal(f"{name!r} has {units[row].count} units, so {count} cannot be removed")
        units[row] = units[row].times(units[row].count - count)
        return replace(self, units=tuple(units))

    def _row(self, name: str) -> int:
        rows = {self.units[loading.row].name: loading.row for loading in self.order}
        if name not in rows:
            raise Refusal(f"{name!r} is not in this curve; choose from {', '.join(rows)}")
        return rows[name]

    @cached_property
    def _outages(self) -> dict[_Fleet, PointLoad]:
        """MW out, forced or for maintenance, with chances in place of hours."""
        outages = {}
        for in_service, weather in {fleet for _, _, fleet in self.parts}:
            counts = np.minimum(in_service, [unit.count for unit in self.units])
            available_mw, chances = np.zeros(1), np.ones(1)
            if stack := stack_of(weather.units if weather else self.units, self.order, counts)[0]:
                supply = Exact().supply(stack)
                possible = supply.final_table.chances > 0
                available_mw = supply.form.capacities_mw(supply.final_table)[possible]
                chances = supply.final_table.chances[possible]
            outages[in_service, weather] = PointLoad(self.installed_mw - available_mw, chances)
        return outages

    def _convolved(self, mw: Floats, curve: Callable[[Load, Floats], Floats]) -> Floats:
        """Σ over the points of load or outage, whichever has fewer, of the other's curve."""
        levels, total = np.ravel(mw), np.zeros(np.size(mw))
        for chance, load, fleet in self.parts if len(levels) else ():
            points = self._outages[fleet]
            if isinstance(load, PointLoad) and len(load.mw) < len(points.mw):
                points, load = load, points
            batch = max(1, _MOST_PAIRS // len(points.mw))
            for start in range(0, len(levels), batch):
                gaps_mw = levels[start : start + batch, None] - points.mw
                values = curve(load, gaps_mw.ravel()).reshape(gaps_mw.shape)
                total[start : start + batch] += chance * (values @ points.duration_hours)
        return total.reshape(np.shape(mw))


def equivalent_load(system: System) -> EquivalentLoad:
    """The final curve, of the load that variable plants and stores leave.

    Hydro stands at its place by cost, as if it had water enough.
    """
    run = operate(system, Exact()).main
    return EquivalentLoad.of(system.units, run.order, run.demands)
