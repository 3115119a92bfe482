"""Benders' method on the relaxation, in which units are divisible. It gives the lower bound."""

from contextlib import suppress
from math import inf
from typing import Any

import numpy as np

from costing.interface import Floats
from planner.expansion.master.model import Master, Solution
from planner.expansion.state import Search, Stopped
from planner.expansion.subproblem import Subproblem

_STEP = 0.5
"""The share of the way to the master's plan at which the next cuts are made. Kelley's method,
with 1, swings from one extreme to another."""

_NEAR, _FAR = 0.05, 4.0
"""How far the master may move each choice from a centre that is good, and how far it may go while
it is unbounded, as shares of the peak."""

_MOST_ROUNDS = 80
_WEIGHT_ROUNDS = {1: (1.0,), 4: (0.9, 1.2)}
"""The rounds after which `weight_cuts` are added, with the multiples of the spread of risk."""

_SETTLED, _SAMPLE_SETTLED = 3e-4, 1e-2
"""Rounds end when the master's optimum is this close, relatively, to the cost at the centre. A
sample of weeks is itself off by more than the second."""

_DIVISIBLE_SETTLED = 2e-3
"""For a large year with divisible options. The loop's own cuts then go on from there."""

_SHARE_OF_GAP = 0.1
"""Or when what they could still gain is under this share of the gap that is left."""

_WHOLE_GAP = 5e-4
"""Branching ends this close to the master's optimum."""

_WIDE_GAP, _FEW_CUTS = 0.01, 800
"""With more cuts it is only for a gap above this, or above a smaller one that was asked for."""

_MOST_NODES, _BRANCHING_WORK = 600, 1e6
"""The work is nodes × cuts. It takes a few seconds."""

_FOR_THE_BOUND: dict[str, Any] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 2,
}
"""HiGHS's options: its plans are of no use here, and choosing branches with care pays."""

_SOLVER_ERROR = 1e-7


def solve_master(search: Search, master: Master, **options: float) -> tuple[Solution, float] | None:
    """Its plan and its optimum. That of a master with only valid cuts is a lower bound."""
    outcome = master.solve(**options)
    if master.bounding and outcome.status == "infeasible":
        search.bounds.raise_bound(inf)
    if master.bounding and outcome.bound is not None:
        search.bounds.raise_bound(outcome.bound - _SOLVER_ERROR * abs(outcome.bound))
    return None if outcome.objective is None else (master.solution, outcome.objective)


def relax(search: Search, master: Master, centre: Solution, *, near: bool = False) -> Solution:
    """Cut at a centre that moves towards the master's plan, until their costs meet or time is up.

    If the first centre is `near` the optimum already, the master is kept close to it.
    """
    radius, last = _NEAR * np.outer(search.horizon.peak_mw, 1 / search.horizon.size_mw), -inf
    with suppress(Stopped):
        for turn in range(_MOST_ROUNDS):
            add_cuts(search, master, centre)
            if not near and turn in _WEIGHT_ROUNDS:
                spreads = [_WEIGHT_ROUNDS[turn]] * len(search.subproblems)
                search.at_each(Subproblem.cut_by_weight, centre.standing, spreads)
            solved = solve_master(search, master) or _boxed(master)
            search.record("warm start" if master.sampled else "relaxed")
            if solved is None:
                break
            point, optimum = solved
            enough = _tolerance(search, master, optimum, near=near)
            closed, stalled = master.cost_at(centre) - optimum < enough, optimum - last < enough
            if closed and (near or (stalled and turn >= max(_WEIGHT_ROUNDS))):
                return point
            if near:
                point = (
                    master.best_within(centre.standing - radius, centre.standing + radius) or point
                )
            # Once the optimum has stopped rising, half steps would only creep towards it.
            step = 1.0 if stalled else _STEP
            centre = Solution(*(a + step * (b - a) for a, b in zip(centre, point, strict=True)))
            last = optimum
    return centre


def _boxed(master: Master) -> tuple[Solution, float] | None:
    """Its plan with no option at more than a few times the peak. That optimum is no lower bound.

    Where energy is sold or earns a credit, the first cuts say that more plant pays for ever.
    """
    horizon = master.horizon
    most = horizon.standing(horizon.fewest) + _FAR * np.outer(horizon.peak_mw, 1 / horizon.size_mw)
    point = master.best_within(0 * most, most)
    return point and (point, master.cost_at(point))


def _tolerance(search: Search, master: Master, optimum: float, *, near: bool) -> float:
    """How close the master's optimum must come to the cost at the centre."""
    share = _SAMPLE_SETTLED if master.sampled else _SETTLED
    if not search.horizon.whole:  # The plan can then come as near as the relaxation does.
        return (_DIVISIBLE_SETTLED if near else share) * abs(optimum)
    left = search.bounds.upper_bound - optimum if search.bounds.feasible else 0.0
    return max(share * abs(optimum), _SHARE_OF_GAP * left)


def add_cuts(search: Search, master: Master, point: Solution) -> None:
    """At each node's fleet, and under its maintenance."""

    def cut(subproblem: Subproblem, fleet: Floats, weeks_out: Floats) -> None:
        subproblem.cut_at(fleet, sampled=master.sampled, quick=not search.horizon.whole)
        if master.allocation.rows and weeks_out.any() and not master.sampled:
            subproblem.add_cuts(subproblem.evaluator.relaxed.maintenance_cuts(fleet, weeks_out))
            subproblem.maintenance_hint = master.allocation.by_week(weeks_out)

    search.at_each(cut, point.standing, point.weeks_out)


def branch(search: Search) -> None:
    """Raise the bound by branch and bound on whole units, if the gap is wide or that is quick."""
    cuts = sum(len(subproblem.valid.cuts) for subproblem in search.subproblems)
    enough = _WHOLE_GAP if cuts < _FEW_CUTS else min(search.gap or inf, _WIDE_GAP)
    if not search.bounds.feasible or search.bounds.within(enough):
        return
    search.stop_if_done()
    nodes = int(np.clip(_BRANCHING_WORK / (1 + cuts), 1, _MOST_NODES))
    master = Master(search.horizon, search.subproblems, mip_max_nodes=nodes, **_FOR_THE_BOUND)
    master.set_integer(True)
    solve_master(search, master, gap=_WHOLE_GAP, time_limit=search.clock.seconds_left())
    search.record("branched")
