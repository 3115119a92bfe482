"""A lower bound on cost or squared reserve, which are convex in the capacity that is out.

A linear programme places fractions of outages; the costing returns each week's tangent there.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from costing.arrays import Floats, Ints
from costing.capacity.grid import round_grid_mw
from costing.capacity.steps import Step
from costing.load.mixture import Rescaled
from costing.methods.exact import Exact
from costing.system import System
from planner.maintenance.goal import Measure
from planner.maintenance.jobs import Jobs
from planner.maintenance.models.placement import Placement
from planner.maintenance.models.relaxation import Bound, tireless
from planner.maintenance.net_load import NetLoad
from planner.maintenance.rules import capacities_mw, reserve_mw
from planner.maintenance.search.model import block_states
from planner.maintenance.water import merit_order, water_values, yearly_water_mwh
from planner.solver import SMALLEST_COEFFICIENT, Solver, linear

_ROUNDS, _FEWEST_ROUNDS, _ROWS_TIMES_ROUNDS = 25, 5, 500
_SETTLED = 2e-5
_POINTS = 4000

Tangent = Callable[[int, Floats], tuple[float, Floats]]
"""For a week and units out by row: (a, b) such that every pattern n costs at least a + b·n."""


def tangent_bounds(jobs: Jobs, system: System, measure: Measure, starts: Ints) -> Iterator[Bound]:
    """Ever better bounds, one for each round. `starts` is a schedule that keeps the rules."""
    tangent = _reserve_tangent(system) if measure == "reserve" else _ConvexCost(system).tangent
    placement = Placement(jobs, jobs.row, integer=False)
    model, (weeks, rows) = placement.model, placement.shape
    model.week = pyo.Var(range(weeks))
    model.total = pyo.Objective(expr=linear([1] * weeks, model.week.values()))
    model.tangents = pyo.ConstraintList()
    solver = Solver(model)
    point = jobs.units_out(starts, len(system.units)).astype(np.float64)
    rounds = _ROUNDS if measure == "reserve" else _ROWS_TIMES_ROUNDS // len(system.units)
    unit = 0.0
    for _ in range(min(_ROUNDS, max(_FEWEST_ROUNDS, rounds))):
        cuts = [tangent(week, point[week]) for week in range(weeks)]
        reached = sum(a + b @ out for (a, b), out in zip(cuts, point, strict=True))
        unit = unit or max(abs(reached) / weeks, *(np.abs(b).max() for _, b in cuts)) or 1.0
        for week, (a, b) in enumerate(cuts):
            slopes = b[:rows] / unit
            slight = np.abs(slopes) <= 10 * SMALLEST_COEFFICIENT
            least = a / unit + np.minimum(slopes * system.counts[:rows], 0.0)[slight].sum()
            outs = [model.out[week, row] for row in range(rows)]
            model.tangents.add(model.week[week] >= linear(slopes * ~slight, outs, least))
        if (bound := solver.solve().objective) is None:
            return
        yield Bound(bound * unit, placement.shares())
        if reached - bound * unit < _SETTLED * abs(reached):
            return
        point[:, :rows] += (placement.units_out() - point[:, :rows]) / 2


def _reserve_tangent(system: System) -> Tangent:
    sizes_mw, spare_mw = capacities_mw(system), reserve_mw(system)

    def tangent(week: int, out: Floats) -> tuple[float, Floats]:
        left_mw = spare_mw[week] - sizes_mw @ out
        slopes = -2 * left_mw * sizes_mw
        return left_mw**2 - slopes @ out, slopes

    return tangent


class _Block(NamedTuple):
    """`row` is None for one that maintenance does not touch."""

    price: float
    units: int
    mw: float
    up: float
    row: int | None = None


class _ConvexCost:
    """Cost with lost load, in a system that is never dearer than the given one.

    Blocks load by price and fail on their own, a partial outage is averaged into the up state,
    and a fraction of a row on maintenance makes all its units smaller. Water and stored energy
    are bought at fixed prices in place of their limits, which is a Lagrangian relaxation.
    """

    def __init__(self, system: System) -> None:
        self.system, self.blocks, self.constant = system, list[_Block](), 0.0
        shaped = [tireless(u) if u.kind == "variable" else u.times(0) for u in system.units]
        self.weeks = NetLoad(
            System(shaped, system.load, forecast_sigma=system.forecast_sigma)
        ).weeks
        self._add_generators()
        self._add_stores()
        self.blocks.sort(key=lambda block: block.price)
        prices = np.append([block.price for block in self.blocks], system.value_of_lost_load)
        self.weights = np.diff(np.minimum(prices, system.value_of_lost_load), prepend=0.0)
        total_mw = sum(block.units * block.mw for block in self.blocks)
        self.step_mw = round_grid_mw(max(total_mw / _POINTS, 1e-3))

    def _add_generators(self) -> None:
        system = self.system
        water = water_values(system, self.weeks)
        for row, unit in enumerate(system.units):
            if row in water:
                self.constant -= water[row] * unit.count * yearly_water_mwh(system, unit)
            for block, states in zip(unit.loading_blocks, block_states(unit), strict=True):
                price = block.variable_cost_per_mwh + water.get(row, 0.0)
                # A price below 0 is credited for every hour, and the block then runs for nothing.
                self.constant += min(price, 0) * unit.count * block.capacity_mw * system.load.hours
                up = min(1.0, sum(chance for mw, chance in states if mw))
                if unit.dispatchable and unit.count and up:
                    mw = sum(mw * chance for mw, chance in states) / up
                    self.blocks.append(_Block(max(price, 0.0), unit.count, mw, up, row))

    def _add_stores(self) -> None:
        """A store always charges in full, and may buy that power back or discharge."""
        system = self.system
        tops_mw, prices = merit_order(system)
        mean_mw = sum(week.energy_mwh for week in self.weeks) / system.load.hours
        value = max(0.0, min(prices[np.searchsorted(tops_mw, mean_mw)], system.value_of_lost_load))
        for store in (system.units[row] for row in system.rows("storage")):
            power_mw, paid = store.count * store.capacity_mw, value * store.round_trip_efficiency
            self.blocks += [_Block(paid, 1, power_mw, 1.0), _Block(value, 1, power_mw, 1.0)]
            self.constant -= paid * power_mw * system.load.hours
            self.weeks = [Rescaled(week, shift_mw=power_mw) for week in self.weeks]

    def tangent(self, week: int, out: Floats) -> tuple[float, Floats]:
        load, slopes = self.weeks[week], np.zeros(len(out))
        value = self.weights[0] * load.energy_mwh + self.constant / len(self.weeks)
        if not self.blocks:
            return value, slopes
        # Any point gives a true tangent, so take the nearest on the grid, where nothing is split.
        left = [b.mw * (1 if b.row is None else 1 - out[b.row] / b.units) for b in self.blocks]
        sizes_mw = (np.maximum(np.divide(left, self.step_mw).round(), 0) * self.step_mw).tolist()
        stack = tuple(
            Step(index, block.units, ((mw, block.up), (0.0, 1 - block.up)))
            for index, (block, mw) in enumerate(zip(self.blocks, sizes_mw, strict=True))
        )
        supply = Exact().supply(stack)
        value += self.weights[1:] @ supply.shortfall(load).energy_mwh[1:]
        per_mw = supply.capacity_slopes(load, np.append(0.0, self.weights[1:])[None])[0]
        for block, mw, slope in zip(self.blocks, sizes_mw, per_mw, strict=True):
            value += slope * block.units * (block.mw - mw)
            if block.row is not None:
                slopes[block.row] -= slope * block.mw
        return value, slopes
