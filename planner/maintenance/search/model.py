"""A year as separate weeks, whose figures depend only on how many units of each family are out."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from math import ceil, floor, gcd, inf, sqrt
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.resources.order import loading_order
from costing.resources.unit import Unit
from planner.maintenance.goal import Measure
from planner.maintenance.net_load import NetLoad
from planner.maintenance.rules import capacities_mw
from planner.maintenance.search.convolution import Terms, year_values
from planner.maintenance.water import water_values

States = Sequence[tuple[float, float]]
_PARTS_PER_MW = 1000


class _Term(NamedTuple):
    """`steps` are (family, states); `weights` are those of the levels, from the empty one up."""

    measure: Measure
    curves: Floats
    steps: Sequence[tuple[int, States]]
    weights: Sequence[float]
    shift_mw: Floats
    top_mw: float


@dataclass(frozen=True, eq=False)
class Model:
    """Some measures of a system, on a grid of capacity with at most `points` points.

    It gives the costing's own figures where `exact` says so. Otherwise it is close: hydro plants
    run freely at a price on water, and a variable or storage unit that is out adds a flat load.
    """

    net: NetLoad
    measures: tuple[Measure, ...]
    points: int
    co2_price_per_t: float = 0.0
    """Stands in for a limit on CO2."""

    @cached_property
    def family(self) -> Ints:
        """Of each row. Rows that the measures cannot tell apart are one family."""
        return _families(self.net.system.units, self.measures)

    @cached_property
    def members(self) -> Floats:
        """[row, family]: 1 where the row belongs."""
        return np.eye(self.family.max(initial=0) + 1)[self.family]

    @cached_property
    def _fleet(self) -> dict[int, Unit]:
        """One row for each family that has units."""
        units = self.net.system.units
        return {int(self.family[row]): unit for row, unit in enumerate(units) if unit.count}

    @cached_property
    def _installed_mw(self) -> float:
        return float(self.net.system.counts @ capacities_mw(self.net.system))

    @cached_property
    def _common_mw(self) -> float | None:
        """The largest step of which every capacity is a multiple, if the grid can afford it."""
        units = [u for u in self._fleet.values() if u.dispatchable or "reserve" in self.measures]
        parts = [mw * _PARTS_PER_MW for unit in units for mw, _ in unit.states]
        step_mw = gcd(*map(round, parts)) / _PARTS_PER_MW or 1.0
        whole = all(abs(part - round(part)) < 1e-7 for part in parts)
        return step_mw if whole and self._installed_mw / step_mw < self.points else None

    @property
    def step_mw(self) -> float:
        return self._common_mw or max(self._installed_mw, 1.0) / (self.points - 1)

    @property
    def separable(self) -> bool:
        """Whether it is exact but for its grid."""
        system = self.net.system
        if self.measures == ("reserve",):
            return True
        stepped = any(len(unit.loading_blocks) > 1 for unit in self._fleet.values())
        if "cost" in self.measures and (stepped or system.co2_limit_t is not None):
            return False
        return all(unit.kind == "thermal" for unit in self._fleet.values())

    @property
    def on_grid(self) -> bool:
        """Whether every capacity is a whole number of steps."""
        return self._common_mw is not None

    @property
    def exact(self) -> bool:
        return self.separable and self.on_grid

    @cached_property
    def week_hours(self) -> Floats:
        return np.array([week.hours for week in self.net.weeks])

    def weekly(self, units_out: Ints) -> Floats:
        """[week, measure] for units out as [week, row]."""
        return year_values(self.terms, (units_out @ self.members).astype(np.int64))

    @cached_property
    def terms(self) -> Terms:
        """The arrays that the compiled code reads."""
        listed = [term for measure in self.measures for term in self._terms_of(measure)]
        shape = len(listed), max(len(term.steps) for term in listed)
        widest = 2 * max((len(unit.states) for unit in self._fleet.values()), default=0)
        family, states = np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=np.int64)
        size, weight = np.zeros(shape), np.zeros((shape[0], shape[1] + 1))
        lost, chance = np.zeros((*shape, widest), dtype=np.int64), np.zeros((*shape, widest))
        for t, term in enumerate(listed):
            weight[t, : len(term.weights)] = term.weights
            for s, (family[t, s], each) in enumerate(term.steps):
                size[t, s], split = each[0][0] / self.step_mw, self._outages(each)
                states[t, s] = n = len(split)
                lost[t, s, :n], chance[t, s, :n] = list(split), list(split.values())
        return Terms(
            measure=np.array([self.measures.index(term.measure) for term in listed]),
            steps=np.array([len(term.steps) for term in listed]),
            top=np.array([term.top_mw for term in listed]) / self.step_mw,
            curves=np.array([term.curves for term in listed]),
            shift=np.array([term.shift_mw for term in listed]) / self.step_mw,
            units=(self.net.system.counts @ self.members).astype(np.int64),
            family=family,
            size=size,
            weight=weight,
            states=states,
            lost=lost,
            chance=chance,
        )

    def _outages(self, states: States) -> dict[int, float]:
        """Chance of each number of steps lost, from 0 up; one between steps keeps its mean."""
        chances = {0: 0.0}
        for mw, chance in reversed(states):
            steps = round((states[0][0] - mw) / self.step_mw, 9)
            for point, share in (floor(steps), 1 - steps % 1), (floor(steps) + 1, steps % 1):
                if chance * share:
                    chances[point] = chances.get(point, 0.0) + chance * share
        return dict(sorted(chances.items()))

    def _terms_of(self, measure: Measure) -> list[_Term]:
        if measure == "reserve":
            return [self._reserve()]
        units = sorted(
            ((family, unit.states) for family, unit in self._fleet.items() if unit.dispatchable),
            key=lambda step: step[1][0][0],
        )
        curves = self._curves(daily=measure == "lole_days")
        terms, weight = [], 1.0
        if measure == "cost":
            terms.append(self._production())
            weight = self.net.system.value_of_lost_load - sum(terms[0].weights)
        shortfall = _Term(
            measure,
            curves[0] if measure in ("eue", "cost") else curves[1],
            units,
            [*[0.0] * len(units), weight],
            self._shift_mw(self._spread_mw),
            self._dispatchable_mw,
        )
        return [*terms, shortfall]

    def _production(self) -> _Term:
        """c(1) U(0) + Σ (c(k+1) − c(k)) U(k) below the top, each block failing on its own."""
        system = self.net.system
        water = water_values(system, self.net.weeks)
        units = [
            replace(unit, variable_cost_per_mwh=unit.variable_cost_per_mwh + water[row])
            if row in water
            else unit
            for row, unit in enumerate(system.units)
        ]
        steps: dict[tuple[int, int], States] = {}
        costs = [0.0]
        for row, block, cost, co2_t, _ in loading_order(units, self.co2_price_per_t):
            if units[row].count and (key := (int(self.family[row]), block)) not in steps:
                steps[key] = block_states(units[row])[block]
                costs.append(cost + self.co2_price_per_t * co2_t)
        return _Term(
            "cost",
            self._curves()[0],
            [(family, states) for (family, _), states in steps.items()],
            np.diff([*costs, costs[-1]]).tolist(),
            self._shift_mw(inf),
            self._dispatchable_mw,
        )

    def _reserve(self) -> _Term:
        system = self.net.system
        spare_mw = self._installed_mw - system.load.weekly_peak_mw
        curves = np.subtract.outer(spare_mw, self.step_mw * np.arange(self._length)) ** 2
        shift_mw = np.zeros((system.load.weeks, self.members.shape[1]))
        for family, unit in self._fleet.items():
            shift_mw[:, family] = unit.capacity_mw
        return _Term("reserve", curves, [], [1.0], shift_mw, 0.0)

    @property
    def _length(self) -> int:
        return ceil(self._installed_mw / self.step_mw) + 2

    @cached_property
    def _dispatchable_mw(self) -> float:
        return sum(u.count * u.capacity_mw for u in self.net.system.units if u.dispatchable)

    @cached_property
    def _spread_mw(self) -> float:
        """About the load that makes risk e times as high: half the deviation of capacity."""
        variance = sum(
            unit.count * chance * (mw - unit.mean_mw) ** 2
            for unit in self.net.system.units
            if unit.dispatchable
            for mw, chance in unit.states
        )
        return max(sqrt(variance) / 2, 0.01 * self._installed_mw, 1e-9)

    def _shift_mw(self, spread_mw: float) -> Floats:
        shift_mw = np.zeros((self.net.system.load.weeks, self.members.shape[1]))
        for row in self.net.output_mw:
            shift_mw[:, self.family[row]] = self.net.worth_mw(row, spread_mw)
        return shift_mw

    def _curves(self, *, daily: bool = False) -> tuple[Floats, Floats]:
        """Energy and time short, as [week, steps of capacity missing]."""
        first_mw = self._dispatchable_mw - self._length * self.step_mw
        rising = self.net.curves(first_mw, self.step_mw, self._length + 2, daily=daily)
        energy, hours = (curve[:, ::-1] for curve in rising)
        if self.on_grid:
            return energy[:, 1:-1], hours[:, 1:-1]
        # Capacities fall between the points, so each takes the mean of the steps about it.
        return energy[:, 1:-1], (energy[:, 2:] - energy[:, :-2]) / (2 * self.step_mw)


def block_states(unit: Unit) -> list[States]:
    """(MW available, probability) for each block; a partial outage takes the top first."""
    tops = accumulate((block.capacity_mw for block in unit.loading_blocks), initial=0.0)
    return [
        [(min(max(mw, low), high) - low, chance) for mw, chance in unit.states]
        for low, high in pairwise(tops)
    ]


def _families(units: Sequence[Unit], measures: Sequence[Measure]) -> Ints:
    def traits(row: int, unit: Unit) -> Hashable:
        if not unit.count:
            return None
        if tuple(measures) == ("reserve",):
            return unit.capacity_mw
        if not unit.dispatchable or ("cost" in measures and unit.kind == "hydro"):
            return ("row", row)
        return unit.states, unit.loading_blocks if "cost" in measures else None

    numbers: dict[Hashable, int] = {}
    keys = [traits(row, unit) for row, unit in enumerate(units)]
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
