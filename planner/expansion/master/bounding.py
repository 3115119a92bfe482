"""Raising the lower bound: Benders' method on the relaxation, with fractional units."""

from math import inf

import numpy as np

from costing.interface import Floats
from planner.expansion.master.model import Master, Solution
from planner.expansion.state import Search
from planner.expansion.subproblem import Subproblem

_FIRST_SHIFTS = (-0.4, -0.2, -0.08, -0.03, 0.03, 0.08, 0.2, 0.4, 0.7, 1.0)
"""Shares of the peak at which cuts are laid beforehand where they are cheap, to save rounds."""

_STEP = 0.5
"""The share of the way to the master's plan at which the next cuts are made. Kelley's method,
with 1, swings from one extreme to another at first."""

_NEAR = 0.06
"""How far the master may move from a centre that is already good, as a share of the peak."""

_ROUNDS = 30
_RISK_ROUNDS = {1: (1.0,), 4: (0.9, 1.2)}
"""The rounds after which risk cuts are added, with the multiples of the spread of risk to use."""

_SETTLED = 2e-4
"""Rounds end when the bound is this close, relatively, to the relaxation's value at the centre."""

_SETTLED_NEAR = 2e-3
"""From a good centre they end once one gains less than this. Steering then adds more cuts."""

_WHOLE_GAP = 5e-4
"""Branching ends this close to the master's optimum."""

_WIDE_GAP, _FEW_CUTS = 0.01, 800
"""With more cuts it is only for a gap above this, or above a smaller one that was asked for."""

_MOST_NODES, _BRANCHING_WORK = 600, 1e6
"""The work is nodes × cuts. It takes a few seconds."""

_FOR_THE_BOUND = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 2,
}
"""HiGHS's options: its plans are of no use here, and choosing branches with care pays."""

_SOLVER_ERROR = 1e-7


def raise_bound(search: Search, master: Master, **options: float) -> Solution | None:
    """Solve the master, whose optimum no feasible plan is under."""
    outcome = master.solve(**options)
    if outcome.status == "infeasible":
        search.bounds.raise_bound(inf)
    if outcome.bound is None:
        return None
    search.bounds.raise_bound(outcome.bound - _SOLVER_ERROR * abs(outcome.bound))
    return master.solution if outcome.solved else None


def branch(search: Search) -> None:
    """Raise the bound by branch and bound on whole units, if the gap is wide or that is quick."""
    cuts = sum(len(subproblem.cuts) for subproblem in search.subproblems)
    enough = _WHOLE_GAP if cuts < _FEW_CUTS else min(search.gap or inf, _WIDE_GAP)
    if not search.bounds.feasible or search.bounds.within(enough):
        return
    search.stop_if_done()
    nodes = int(np.clip(_BRANCHING_WORK / (1 + cuts), 1, _MOST_NODES))
    master = Master(search.horizon, search.subproblems, mip_max_nodes=nodes, **_FOR_THE_BOUND)
    master.set_integer(True)
    raise_bound(search, master, gap=_WHOLE_GAP, time_limit=search.clock.seconds_left())
    search.record("branched")


def add_valid_cuts(search: Search, master: Master, point: Solution) -> None:
    """At each node's fleet, and under its maintenance."""
    allocation = master.allocation

    def cut(subproblem: Subproblem, fleet: Floats, weeks_out: Floats) -> None:
        subproblem.cut_at(fleet)
        if allocation.rows:
            periods = search.horizon.period_of_week
            subproblem.add_cuts(subproblem.evaluator.maintenance_cuts(fleet, periods, weeks_out))
            subproblem.maintenance_hint = allocation.by_week(weeks_out) if weeks_out.any() else None

    search.at_each(cut, point.standing, point.weeks_out)


def relax(search: Search, master: Master, centre: Solution, *, near: bool = False) -> Solution:
    """Solve the relaxation, cutting at a centre that moves towards the master's best plan.

    If the first centre is `near` the optimum already, the master is kept close to it.
    """

    def first_cuts(subproblem: Subproblem, fleet: Floats) -> None:
        shifts_mw = subproblem.node.stage.peak_mw * np.array(_FIRST_SHIFTS)
        subproblem.add_cuts(subproblem.evaluator.valid_cuts(fleet, shifts_mw.tolist()))

    def risk_cuts(subproblem: Subproblem, fleet: Floats) -> None:
        whole = np.rint(fleet).astype(int).tolist()
        subproblem.add_cuts(subproblem.evaluator.risk_cuts(whole, _RISK_ROUNDS.get(turn, ())))

    radius = _NEAR * np.outer(search.horizon.peak_mw, 1 / search.horizon.size_mw)
    search.at_each(first_cuts, centre.standing)
    for turn in range(_ROUNDS):
        before, point = search.bounds.raw_bound, raise_bound(search, master)
        search.record("relaxed")
        if point is None:
            break
        value, bound = _relaxed_value(search, centre), search.bounds.raw_bound
        if near and bound - before < _SETTLED_NEAR * abs(bound):
            return point
        if turn > max(_RISK_ROUNDS) and max(value - bound, bound - before) < _SETTLED * abs(bound):
            return point
        if near:
            point = master.best_within(centre.standing - radius, centre.standing + radius) or point
        centre = Solution(*(a + _STEP * (b - a) for a, b in zip(centre, point, strict=True)))
        add_valid_cuts(search, master, centre)
        if turn in _RISK_ROUNDS:
            search.at_each(risk_cuts, centre.standing)
    return centre


def _relaxed_value(search: Search, point: Solution) -> float:
    horizon, pairs = search.horizon, zip(search.subproblems, point.standing, strict=True)
    running = horizon.weight @ [subproblem.relaxed_cost(fleet) for subproblem, fleet in pairs]
    return float((horizon.unit_cost * point.units).sum() + horizon.existing_fixed.sum() + running)
