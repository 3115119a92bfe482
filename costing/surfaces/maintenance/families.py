"""A fleet as families of like units on one grid, and the terms that make up each measure."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf, sqrt
from typing import Literal

import numpy as np

from costing.analytic.shadow_prices import priced
from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats, Ints
from costing.capacity.grid import common_grid_mw
from costing.capacity.steps import Step
from costing.load.base import Load
from costing.resources.order import loading_order
from costing.resources.unit import Unit
from costing.surfaces.maintenance.relaxed import block_states
from costing.surfaces.maintenance.terms import States, Term, Terms, packed
from costing.system import System

Measure = Literal["lole", "lole_days", "eue", "cost", "reserve"]
"""A figure that adds up over the weeks. `cost` includes lost load; `reserve` is squared."""


@dataclass(frozen=True, eq=False)
class Families:
    """The rows as some measures see them, on a grid of at most `points` capacities."""

    weeks: WeeklyLoads
    maintained: Collection[int]
    """The rows that may be out."""
    measures: tuple[Measure, ...] = ("lole",)
    points: int = 2**14

    @property
    def system(self) -> System:
        return self.weeks.system

    @cached_property
    def week_hours(self) -> Floats:
        return np.array([load.hours for load in self.weeks.loads])

    @cached_property
    def family(self) -> Ints:
        """Of each row. Rows that the measures cannot tell apart are one family."""

        def traits(row: int, unit: Unit) -> Hashable:
            costed = "cost" in self.measures
            if not unit.count or self.measures == ("reserve",):
                return unit.count and unit.capacity_mw
            if not unit.dispatchable or (costed and unit.resource.water):
                return "row", row
            return unit.states, costed and unit.loading_blocks

        numbers: dict[Hashable, int] = {}
        keys = [traits(row, unit) for row, unit in enumerate(self.system.units)]
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)

    def patterns(self, units_out: Ints) -> Ints:
        """Units out as [week, family], from [week, row]."""
        patterns = np.zeros((len(units_out), self.family.max(initial=0) + 1), dtype=np.int64)
        np.add.at(patterns.T, self.family, units_out.T)
        return patterns

    @property
    def on_grid(self) -> bool:
        """Whether every capacity is a whole number of steps of the grid."""
        return self._common_mw is not None

    @property
    def grid_mw(self) -> float:
        return self._common_mw or max(self._installed_mw, 1.0) / (self.points - 1)

    @cached_property
    def _members(self) -> dict[int, Unit]:
        """One row for each family that has units."""
        return {int(self.family[row]): u for row, u in enumerate(self.system.units) if u.count}

    @cached_property
    def _netted_rows(self) -> list[int]:
        """The rows that may be out and are part of the net load."""
        return [row for row in self.maintained if not self.system.units[row].dispatchable]

    @cached_property
    def _sizes_mw(self) -> Floats:
        return np.array([unit.capacity_mw for unit in self.system.units], dtype=np.float64)

    @cached_property
    def _installed_mw(self) -> float:
        return float(self.system.counts @ self._sizes_mw)

    @cached_property
    def _spare_mw(self) -> Floats:
        return self._installed_mw - self.system.load.weekly_peak_mw

    @cached_property
    def _common_mw(self) -> float | None:
        """The largest step of which every capacity is a multiple, if the grid can afford it."""
        units = [u for u in self._members.values() if u.dispatchable or "reserve" in self.measures]
        sizes = (Step(0, 1, ((mw, 0.5), (0.0, 0.5))) for unit in units for mw, _ in unit.states)
        grid_mw = common_grid_mw(sizes)
        return grid_mw if grid_mw and self._installed_mw / grid_mw < self.points else None

    @cached_property
    def terms(self) -> Terms:
        """The arrays that the compiled code reads."""
        listed = [term for measure in self.measures for term in self._terms_of(measure)]
        return packed(listed, self.patterns(self.system.counts[None])[0], self.grid_mw)

    def _terms_of(self, measure: Measure) -> list[Term]:
        """Risk is read at the last level. Cost is c(1) U(0) + Σ (c(k+1) − c(k)) U(k)."""
        index, members = self.measures.index(measure), self._members
        length = ceil(self._installed_mw / self.grid_mw) + 2

        def whole(curves: Floats, states: dict[int, States], weight: float, shift: Floats) -> Term:
            steps = sorted(states.items(), key=lambda step: step[1][0][0])
            top_mw = sum(units[family] * each[0][0] for family, each in steps)
            return Term(index, curves, steps, [*[0.0] * len(steps), weight], top_mw, shift)

        units = np.bincount(self.family, self.system.counts).tolist()
        if measure == "reserve":
            curves = np.subtract.outer(self._spare_mw, self.grid_mw * np.arange(length)) ** 2
            firm: dict[int, States] = {f: [(u.capacity_mw, 1.0)] for f, u in members.items()}
            return [whole(curves, firm, 1.0, 0 * self._shift_mw(inf))]
        states: dict[int, States] = {f: u.states for f, u in members.items() if u.dispatchable}
        loads = self.weeks.daily_peaks if measure == "lole_days" else self.weeks.loads
        energy, hours = self._curves(loads, length)
        risk = whole(hours, states, 1.0, self._shift_mw(self._spread_mw))
        if measure != "cost":
            return [risk._replace(curves=energy) if measure == "eue" else risk]
        blocks, costs = self._loading_order()
        weights = np.diff([0.0, *costs, *(costs[-1:] or [0.0])]).tolist()
        production = Term(index, energy, blocks, weights, risk.top_mw, self._shift_mw(inf))
        lost_load = self.system.value_of_lost_load - sum(weights)
        return [production, whole(energy, states, lost_load, risk.shift_mw)]

    def _loading_order(self) -> tuple[list[tuple[int, States]], list[float]]:
        """Each family's blocks, failing on their own, and their costs with the shadow prices."""
        units = [priced(u, self.weeks.prices, row) for row, u in enumerate(self.system.units)]
        blocks = {}
        for row, block, cost, _, _ in loading_order(units):
            if units[row].count and (key := (int(self.family[row]), block)) not in blocks:
                blocks[key] = (key[0], block_states(units[row])[block]), cost
        return [step for step, _ in blocks.values()], [cost for _, cost in blocks.values()]

    @cached_property
    def _spread_mw(self) -> float:
        """About the load that makes risk e times as high: half the deviation of capacity."""
        units = [unit for unit in self.system.units if unit.dispatchable]
        variance = sum(u.count * p * (mw - u.mean_mw) ** 2 for u in units for mw, p in u.states)
        return max(sqrt(variance) / 2, 0.01 * self._installed_mw, 1e-9)

    def _shift_mw(self, spread_mw: float) -> Floats:
        """The flat load that stands for a variable or storage unit out, as [week, family]."""
        shift_mw = np.zeros((len(self.week_hours), self.family.max(initial=0) + 1))
        if rows := self._netted_rows:
            shift_mw[:, self.family[rows]] = self.weeks.output_mw(rows, spread_mw)
        return shift_mw

    def _curves(self, loads: list[Load], length: int) -> tuple[Floats, Floats]:
        """Energy and time short, as [week, points of dispatchable capacity missing]."""
        top_mw = sum(u.count * u.capacity_mw for u in self.system.units if u.dispatchable)
        grid = top_mw - length * self.grid_mw, self.grid_mw, length + 2
        found = {key: load.on_grid(*grid) for key, load in {id(x): x for x in loads}.items()}
        energy, hours = np.array([found[id(load)] for load in loads])[..., ::-1].swapaxes(0, 1)
        if self.on_grid:
            return energy[:, 1:-1], hours[:, 1:-1]
        # Capacities fall between the points, so each takes the mean of the steps about it.
        return energy[:, 1:-1], (energy[:, 2:] - energy[:, :-2]) / (2 * self.grid_mw)
