"""Raising the lower bound: Benders' method on the relaxation, with fractional units."""

from math import inf

import numpy as np

from planner.expansion.decisions import Decisions
from planner.expansion.master.model import Master, Solution
from planner.expansion.state import Search

_FIRST_SHIFTS = (-0.4, -0.2, -0.08, -0.03, 0.03, 0.08, 0.2, 0.4, 0.7, 1.0)
"""Shares of the peak at which cuts are laid beforehand where they are cheap, to save rounds."""

_STEP = 0.5
"""The share of the way to the master's plan at which the next cuts are made. Kelley's method,
with 1, swings from one extreme to another at first."""

_ROUNDS = 30
_RISK_ROUNDS = {1: (1.0,), 4: (0.9, 1.2)}
"""The rounds after which risk cuts are added, with the multiples of the spread of risk to use."""

_SETTLED = 2e-4
"""Rounds end when the bound is this close, relatively, to the relaxation's value at the centre."""

_SOLVER_ERROR = 1e-7


def raise_bound(search: Search, master: Master) -> Solution | None:
    """Solve the master, whose optimum no feasible plan is under."""
    outcome = master.solve()
    if outcome.status == "infeasible":
        search.bounds.raise_bound(inf)
    if outcome.bound is None:
        return None
    search.bounds.raise_bound(outcome.bound - _SOLVER_ERROR * abs(outcome.bound))
    return master.solution


def add_valid_cuts(search: Search, master: Master, point: Solution) -> None:
    """At each node's fleet, and under its maintenance."""
    allocation = master.allocation
    for subproblem, fleet, weeks_out in zip(search.subproblems, *point[1:], strict=True):
        search.stop_if_done()
        subproblem.cut_at(fleet)
        if allocation.rows:
            cuts = subproblem.evaluator.maintenance_cuts(
                fleet, allocation.period_of_week, weeks_out
            )
            subproblem.add_cuts(cuts)
            subproblem.maintenance_hint = allocation.by_week(weeks_out) if weeks_out.any() else None


def relax(search: Search, master: Master, start: Decisions) -> Solution:
    """Cut at a centre that moves towards each plan of the master, and return where it settles."""
    horizon, nodes = search.horizon, search.subproblems
    centre = Solution(
        start.units.astype(float), start.standing.astype(float), master.allocation.weeks_out()
    )
    for subproblem, fleet in zip(nodes, centre.standing, strict=True):
        if not search.clock.up():
            shifts_mw = subproblem.node.stage.peak_mw * np.array(_FIRST_SHIFTS)
            subproblem.add_cuts(subproblem.evaluator.valid_cuts(fleet, shifts_mw.tolist()))
    for turn in range(_ROUNDS):
        before, point = search.bounds.raw_bound, raise_bound(search, master)
        search.record("relaxed")
        if point is None:
            break
        running = [at.relaxed_cost(x) for at, x in zip(nodes, centre.standing, strict=True)]
        value = (
            (horizon.unit_cost * centre.units).sum()
            + horizon.existing_fixed.sum()
            + horizon.weight @ running
        )
        bound = search.bounds.raw_bound
        centre = Solution(
            *(old + _STEP * (new - old) for old, new in zip(centre, point, strict=True))
        )
        if turn > max(_RISK_ROUNDS) and max(value - bound, bound - before) < _SETTLED * abs(bound):
            return point
        add_valid_cuts(search, master, centre)
        for subproblem, fleet in zip(
            nodes, np.rint(centre.standing).astype(int).tolist(), strict=True
        ):
            search.stop_if_done()
            subproblem.add_cuts(subproblem.evaluator.risk_cuts(fleet, _RISK_ROUNDS.get(turn, ())))
    return centre
