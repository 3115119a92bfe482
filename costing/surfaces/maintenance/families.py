"""A fleet as families of like units on one grid, and the terms that make up each measure."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from math import ceil, inf, sqrt
from typing import Literal

import numpy as np

from costing.analytic.outage_states import outage_states
from costing.analytic.shadow_prices import priced
from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.capacity.grid import common_grid_mw
from costing.capacity.steps import Step
from costing.load.base import Load
from costing.load.mixture import Mixture, Rescaled
from costing.load.year import HourlyLoad
from costing.resources.order import loading_order
from costing.resources.unit import Unit
from costing.surfaces.maintenance.constrained import added_by_constraints
from costing.surfaces.maintenance.relaxed import block_states
from costing.surfaces.maintenance.terms import FamilyStep, States, Term, Terms, packed
from costing.surfaces.maintenance.weather import WeeklyWeather, risky_weather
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
    regions: Sequence[WeeklyLoads] = ()
    """Some sets of areas, as `riskiest_regions` gives them."""
    best: WeeklyWeather | None = None
    """Set on a surface for bounds, which takes this weather and rounds every outage down."""

    @property
    def system(self) -> System:
        return self.weeks.system

    @cached_property
    def week_hours(self) -> Floats:
        return np.array([load.hours for load in self.weeks.loads])

    @property
    def week(self) -> Ints:
        """The week of the year in which each period falls."""
        return self.system.week_of_period[self.weeks.firsts]

    def by_week(self, values: Floats) -> Floats:
        """Sums over the periods of each week."""
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.week, prepend=-1)))

    @cached_property
    def family(self) -> Ints:
        """Of each row. Rows that the measures cannot tell apart are one family."""

        def traits(row: int, unit: Unit) -> Hashable:
            costed = "cost" in self.measures
            if not unit.count or self.measures == ("reserve",):
                return unit.count and unit.capacity_mw
            if not unit.dispatchable or (costed and unit.resource.water):
                return "row", row
            where: tuple[object, ...] = (
                bool(self.regions) and unit.area,
                *self._weather.get(row, ()),
            )
            if costed and self.system.constrained:
                where += unit.area, unit.fuel, unit.min_stable_mw, unit.start_cost
            return unit.states, costed and unit.loading_blocks, where

        numbers: dict[Hashable, int] = {}
        keys = [traits(row, unit) for row, unit in enumerate(self.system.units)]
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)

    def patterns(self, units_out: Ints) -> Ints:
        """Units out as [week, family], from [week, row]."""
        patterns = np.zeros((len(units_out), self.family.max(initial=0) + 1), dtype=np.int64)
        np.add.at(patterns.T, self.family[: units_out.shape[1]], units_out.T)
        return patterns

    @property
    def on_grid(self) -> bool:
        """Whether every capacity is a whole number of steps of the grid."""
        return self._common_mw is not None

    @property
    def grid_mw(self) -> float:
        return self._common_mw or max(self._installed_mw, 1.0) / (self.points - 1)

    @cached_property
    def given(self) -> Ints:
        """The units that the system has out already, as [week, row].

        A unit that is out for part of a week counts if that is most of it, but never in a bound.
        """
        if self.best is not None:
            return self.weeks.least_out
        return np.rint(self.weeks.mean_out).astype(np.int64)

    @cached_property
    def _members(self) -> dict[int, int]:
        """One row for each family that has units."""
        return {int(self.family[row]): row for row, u in enumerate(self.system.units) if u.count}

    @cached_property
    def _weather(self) -> WeeklyWeather:
        return risky_weather(self.weeks, self._spread_mw) if self.best is None else self.best

    def _by_week(self, row: int, states_of: Callable[[Unit], States]) -> Sequence[States]:
        """A row's states in each week, or in all. Capacity that the weather takes is an outage."""
        unit = self.system.units[row]
        if not (weeks := self._weather.get(row)):
            return [states_of(unit)]
        whole = states_of(unit)[0][0], 0.0
        states = {week: [whole, *states_of(unit.steady(*week))] for week in set(weeks)}
        return [states[week] for week in weeks]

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
        """Each period's least reserve, but for the units in `given`."""
        system, load = self.system, self.system.load
        reserve_mw = system.weekly_reserve_mw
        if self.weeks.by_day and isinstance(load, HourlyLoad):
            capacity_mw = (system.counts - system.units_out) @ self._sizes_mw
            reserve_mw = np.full(load.days, np.inf)
            np.minimum.at(reserve_mw, load.day, capacity_mw[system.periods_of(load)] - load.mw)
        return np.asarray(reserve_mw + self.given @ self._sizes_mw)

    @cached_property
    def _common_mw(self) -> float | None:
        """The largest step of which every capacity is a multiple, if the grid can afford it."""
        units = (self.system.units[row] for row in self._members.values())
        counted = (unit for unit in units if unit.dispatchable or "reserve" in self.measures)
        sizes = (Step(0, 1, ((mw, 0.5), (0.0, 0.5))) for unit in counted for mw, _ in unit.states)
        grid_mw = common_grid_mw(sizes)
        return grid_mw if grid_mw and self._installed_mw / grid_mw < self.points else None

    @cached_property
    def terms(self) -> Terms:
        """The arrays that the compiled code reads."""
        listed = [term for measure in self.measures for term in self._terms_of(measure)]
        units = self.patterns(self.system.counts[None])[0]
        in_service = units - self.patterns(self.given)
        return packed(listed, units, in_service, self.grid_mw, round_down=self.best is not None)

    def _terms_of(self, measure: Measure) -> list[Term]:
        """Risk is read at the last level. Cost is c(1) U(0) + Σ (c(k+1) − c(k)) U(k).

        With areas, the risk is taken as the sum of those of the whole and of its `regions`.
        """
        index, units = self.measures.index(measure), self.system.units
        length = ceil(self._installed_mw / self.grid_mw) + 2
        members = sorted(self._members.items(), key=lambda each: units[each[1]].capacity_mw)

        def last_level(
            curves: Floats, steps: list[FamilyStep], weight: float, shift: Floats
        ) -> Term:
            return Term(index, curves, steps, [*[0.0] * len(steps), weight], shift)

        if measure == "reserve":
            curves = np.subtract.outer(self._spare_mw, self.grid_mw * np.arange(length)) ** 2
            firm: list[FamilyStep] = [(f, [[(units[row].capacity_mw, 1.0)]]) for f, row in members]
            return [last_level(curves, firm, 1.0, 0 * self._shift_mw(inf))]
        steps = [
            (family, self._by_week(row, lambda unit: unit.states))
            for family, row in members
            if units[row].dispatchable
        ]
        weight, terms = 1.0, []
        if measure == "cost":
            blocks, costs = self._loading_order()
            weights = np.diff([0.0, *costs, *(costs[-1:] or [0.0])]).tolist()
            energy = self._curves(self.weeks, measure, length)
            terms = [Term(index, energy, blocks, weights, self._shift_mw(inf))]
            terms += [self._of_constraints(index, length)] if self.system.constrained else []
            weight = self.system.value_of_lost_load - sum(weights)
        shift_mw = self._shift_mw(self._spread_mw)
        for region in [*self.regions, self.weeks]:
            inside = self.patterns(region.system.counts[None, : len(units)])[0] > 0
            own = [step for step in steps if inside[step[0]]]
            curves = self._curves(region, measure, length)
            terms.append(last_level(curves, own, weight, shift_mw * inside))
        return terms

    def _of_constraints(self, index: int, length: int) -> Term:
        """What they add for each unit out, as a straight curve.

        It counts from each family's cheapest week, which changes no schedule's rank.
        """
        costs, rows = np.zeros_like(self._shift_mw(inf)), list(self.maintained)
        costs[:, self.family[rows]] = added_by_constraints(self.weeks)[:, rows]
        costs -= costs.min(axis=0)
        most = (costs @ self.patterns(self.system.counts[None])[0]).max() or 1.0
        curve = most * np.arange(length) / (length - 2)
        shift_mw = costs / most * (length - 2) * self.grid_mw
        return Term(index, np.tile(curve, (len(costs), 1)), [], [1.0], shift_mw)

    def _loading_order(self) -> tuple[list[FamilyStep], list[float]]:
        """Each family's blocks, failing on their own, and their costs with the shadow prices."""
        units = [priced(u, self.weeks.prices, row) for row, u in enumerate(self.system.units)]
        blocks = {}
        for row, block, cost, _, _ in loading_order(units):
            if units[row].count and (key := (int(self.family[row]), block)) not in blocks:
                blocks[key] = (key[0], self._by_week(row, lambda u: block_states(u)[block])), cost  # noqa: B023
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

    def _curves(self, region: WeeklyLoads, measure: Measure, length: int) -> Floats:
        """Time or energy short, as [week, points of dispatchable capacity missing]."""
        loads = region.daily_peaks if measure == "lole_days" else region.loads
        rows, units = len(self.system.units), region.system.units
        top_mw = sum(u.count * u.capacity_mw for u in units[:rows] if u.dispatchable)
        grid = top_mw - length * self.grid_mw, self.grid_mw, length + 2
        found = {
            key: _less_imports(load, units[rows:]).on_grid(*grid)
            for key, load in {id(load): load for load in loads}.items()
        }
        energy, hours = np.array([found[id(load)] for load in loads])[..., ::-1].swapaxes(0, 1)
        if measure in ("eue", "cost"):
            return np.asarray(energy[:, 1:-1])
        if self.on_grid or self.best is not None:
            return np.asarray(hours[:, 1:-1])
        # Capacities fall between the points, so each takes the mean of the steps about it.
        return np.asarray((energy[:, 2:] - energy[:, :-2]) / (2 * self.grid_mw))


def _less_imports(load: Load, ties: Sequence[Unit]) -> Load:
    """A load less what some ties can bring, in every state of their outages."""
    if not ties:
        return load
    sizes_mw = [tie.capacity_mw for tie in ties]
    states = outage_states([t.count for t in ties], [t.forced_outage_rate for t in ties], sizes_mw)
    imports = zip(states.up @ sizes_mw, states.chances, strict=True)
    return Mixture(tuple(Rescaled(load, shift_mw=-mw, weight=chance) for mw, chance in imports))
