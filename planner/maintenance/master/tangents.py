"""A lower bound on cost or squared reserve, which are convex in the capacity that is out.

A linear programme places fractions of outages; the costing returns each week's tangent there.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pyomo.environ as pyo

from costing import System
from costing.interface import Floats, Ints, MaintenanceSurface
from planner.maintenance.goal import Measure
from planner.maintenance.jobs import Jobs
from planner.maintenance.master.placement import Placement
from planner.maintenance.master.weekly import Bound
from planner.maintenance.rules import capacities_mw
from planner.solver import SMALLEST_COEFFICIENT, Solver, linear

_ROUNDS, _FEWEST_ROUNDS, _ROWS_TIMES_ROUNDS = 25, 5, 500
_SETTLED = 2e-5

Tangent = Callable[[int, Floats], tuple[float, Floats]]
"""For a week and units out by row: (a, b) such that every pattern n costs at least a + b·n."""


def tangent_bounds(
    jobs: Jobs,
    surface: MaintenanceSurface,
    measure: Measure,
    starts: Ints,
    seconds_left: Callable[[], float],
) -> Iterator[Bound]:
    """Ever better bounds, one for each round. `starts` is a schedule that keeps the rules."""
    system = surface.system
    tangent = _reserve_tangent(system) if measure == "reserve" else surface.cost_tangents()
    if tangent is None:
        return
    placement = Placement(jobs, jobs.row, integer=False)
    model, (weeks, rows) = placement.model, placement.shape
    model.week = pyo.Var(range(weeks))
    model.total = pyo.Objective(expr=linear([1] * weeks, model.week.values()))
    model.tangent = pyo.Constraint(pyo.Any)
    solver = Solver(model)
    point = jobs.units_out(starts, len(system.units)).astype(np.float64)
    rounds = _ROUNDS if measure == "reserve" else _ROWS_TIMES_ROUNDS // len(system.units)
    unit = 0.0
    for cut in range(min(_ROUNDS, max(_FEWEST_ROUNDS, rounds))):
        cuts = [tangent(week, point[week]) for week in range(weeks) if seconds_left() > 0]
        if len(cuts) < weeks:
            return
        reached = sum(a + b @ out for (a, b), out in zip(cuts, point, strict=True))
        unit = unit or max(abs(reached) / weeks, *(np.abs(b).max() for _, b in cuts)) or 1.0
        for week, (a, b) in enumerate(cuts):
            slopes = b[:rows] / unit
            slight = np.abs(slopes) <= 10 * SMALLEST_COEFFICIENT
            least = a / unit + np.minimum(slopes * system.counts[:rows], 0.0)[slight].sum()
            outs = [model.out[week, row] for row in range(rows)]
            model.tangent[week, cut] = model.week[week] >= linear(slopes * ~slight, outs, least)
        if (bound := solver.solve(time_limit=seconds_left()).objective) is None:
            return
        yield Bound(bound * unit, placement.shares())
        if reached - bound * unit < _SETTLED * abs(reached):
            return
        point[:, :rows] += (placement.units_out() - point[:, :rows]) / 2


def _reserve_tangent(system: System) -> Tangent:
    sizes_mw, spare_mw = capacities_mw(system), system.weekly_reserve_mw

    def tangent(week: int, out: Floats) -> tuple[float, Floats]:
        left_mw = spare_mw[week] - sizes_mw @ out
        slopes = -2 * left_mw * sizes_mw
        return left_mw**2 - slopes @ out, slopes

    return tangent
