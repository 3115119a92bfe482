"""Benders' method: the master proposes a plan, and the costing evaluates it and returns cuts."""

from contextlib import suppress

import numpy as np

from costing.interface import Floats
from planner.expansion.decisions import Decisions
from planner.expansion.dynamic.improve import improve, widen
from planner.expansion.dynamic.proof import prove
from planner.expansion.master.model import Master, Solution
from planner.expansion.master.relaxation import branch, relax, solve_master
from planner.expansion.master.rounding import rounded
from planner.expansion.master.stabilised import StabilisedMaster
from planner.expansion.state import Search, Stopped
from planner.expansion.subproblem import Subproblem

_AFTER_WARM_START = 0.5
"""The share of a time limit that is kept for costing plans."""

_SAFE_SIDE = 0.005
"""The share of plant that a first plan has to spare, where a little too little would shed load."""

_TRUST = 0.1
"""The first trust region: the MW by which each choice may move, as a share of an area's peak."""

_MOST_ROUNDS, _PATIENCE = 30, 3
"""The most rounds, and the most in a row that find nothing better."""

_MOST_PROPOSALS, _CONFIRMED, _SHRINK = 12, 0.5, 0.8
"""A plan is costed if this share of its saving survives its cuts. If not, the box shrinks."""

_WORTH_COSTING = 0.03
"""The share of the gap that a plan must promise to save, where costing it takes seconds."""

_LEAST_SAVINGS = {False: 1e-7, True: 5e-4}
"""The same as a share of the cost, for divisible options, by whether a costing takes seconds."""

_ANY_NUMBER = 1e7

_MOST_REPAIRS, _FREE_REPAIRS, _OVERSHOOT = 10, 3, 0.15
"""Each repair aims further past a limit than the last, by this share of the shortfall."""


def solve(
    search: Search,
    start: Decisions,
    master: StabilisedMaster,
    *,
    master_alone: bool,
    proving: bool = True,
) -> None:
    """Search until the incumbent is proved, within the gap or not bettered, or time is up.

    Unless `proving`, the whole lattice is searched only for want of any feasible plan.
    """
    bounding, random = Master(search.horizon, search.subproblems), np.random.default_rng(0)
    with search.clock.reserving(_AFTER_WARM_START):
        centre, mending = warm_start(search, start, master, bounding)
    with suppress(Stopped):
        repair(search, mending, rounded(search.horizon, search.subproblems, centre.units))
        search.record("first plan")
        if search.sampled:
            centre = relax(search, bounding, centre, near=True)
        if master_alone or not search.batched:
            iterate(search, master, bounding, centre.standing)
        else:
            improve(search, random)
        if search.horizon.lumpy and leap(search, master, bounding):
            iterate(search, master, bounding, search.incumbent.standing)
        if (proving and not master_alone) or not search.bounds.feasible:
            prove(search, bounding)
        if not (master_alone or search.bounds.proved):
            widen(search, random)
            branch(search)
        if search.horizon.maintained and search.bounds.feasible:
            polish_schedules(search)
    if search.bounds.raw_bound == -np.inf:
        solve_master(search, bounding)  # With no time for cuts, the linear rules still give one.


def warm_start(
    search: Search, start: Decisions, master: StabilisedMaster, bounding: Master
) -> tuple[Solution, StabilisedMaster]:
    """The optimum with divisible units, and the master whose cuts found it, to repair it with.

    A large year is seen through a few of its weeks.
    """
    horizon, subproblems = search.horizon, search.subproblems
    if not search.sampled:
        return relax(search, bounding, bounding.solution_of(start)), master
    on_sample = Master(horizon, subproblems, sampled=True)
    centre = relax(search, on_sample, on_sample.solution_of(start))
    if all(sum(limit.kept_by_dispatch for limit in at.limits) < 2 for at in subproblems):
        return centre, StabilisedMaster(horizon, subproblems, sampled=True)
    # A repair sees each limit on CO2 or fuel alone, so the whole year must first weigh them all.
    centre = relax(search, bounding, centre, near=True)
    return centre._replace(units=(1 + _SAFE_SIDE * horizon.signs) * centre.units), master


def iterate(search: Search, master: StabilisedMaster, bounding: Master, aim: Floats) -> None:
    """Propose a plan inside a trust region; cost it; add cuts; update incumbent and bound.

    At first the region lets divisible options reach the units in force of `aim`.
    """
    horizon = search.horizon
    radius = _TRUST * np.outer([node.area_peak_mw for node in horizon.nodes], 1 / horizon.size_mw)
    radius, idle = radius + horizon.divisible * np.abs(aim - search.incumbent.standing), 0
    for _ in range(_MOST_ROUNDS):
        centre = search.incumbent
        master.linearise(centre, search.at_each)
        plan = propose(search, master, bounding, centre.standing - radius, centre.standing + radius)
        if plan is None:
            return
        repair(search, master, plan)
        search.record("master")
        idle, radius = (idle + 1, radius / 2) if search.incumbent == centre else (0, 1.5 * radius)
        if idle == _PATIENCE:
            return


def leap(search: Search, master: StabilisedMaster, bounding: Master) -> bool:
    """Try the master's plan with no trust region, and say whether it is the new incumbent."""
    before, endless = search.incumbent, np.full(search.horizon.shape, _ANY_NUMBER)
    master.linearise(before, search.at_each)
    if plan := propose(search, master, bounding, 0 * endless, endless):
        repair(search, master, plan)
        search.record("master")
    return search.incumbent != before


def propose(
    search: Search, master: StabilisedMaster, bounding: Master, low: Floats, high: Floats
) -> Decisions | None:
    """The master's plan in a box, once the programme's cuts at it confirm most of what it promises.

    Those cost far less than a costing. There is no plan if none promises enough. If none is
    confirmed, the last serves.
    """
    for _ in range(_MOST_PROPOSALS):
        plan = master.propose(low, high, search.clock.seconds_left())
        if plan is None or plan == search.incumbent or not worth_costing(search, master, plan):
            return None
        promised = search.bounds.upper_bound - master.estimate(plan)
        search.at_each(Subproblem.cut_at, 1.0 * plan.standing)
        solve_master(search, bounding)
        if search.bounds.upper_bound - master.estimate(plan) >= _CONFIRMED * promised:
            return plan
        low, high = (
            search.incumbent.standing + _SHRINK * (x - search.incumbent.standing)
            for x in (low, high)
        )
    return plan if plan is not None and worth_costing(search, master, plan) else None


def repair(search: Search, master: StabilisedMaster, plan: Decisions) -> None:
    """Evaluate a plan. While it breaks a limit, cut it off and take the master's nearest plan.

    Until there is a feasible plan, this goes on whatever the time.
    """
    first = plan
    for attempt in range(_MOST_REPAIRS + 1):
        search.evaluate(plan, whatever_the_time=not search.bounds.feasible)
        if search.feasible(plan) or attempt == _MOST_REPAIRS:
            return
        master.cut_off(plan, _OVERSHOOT * attempt)
        # Where a limit is still broken, the first repairs may undo what earlier ones added.
        failed = [[at.infeasibility(fleet) > 0] for at, fleet in search.at_nodes(plan)]
        undone = np.array(failed) & (attempt < _FREE_REPAIRS)
        repaired = master.adding_to(np.where(undone, first.standing, plan.standing))
        if repaired is None or repaired == plan or not worth_costing(search, master, repaired):
            return
        plan = repaired


def worth_costing(search: Search, master: StabilisedMaster, plan: Decisions) -> bool:
    """Whether the cuts promise that a plan beats the incumbent, and by enough."""
    if not search.bounds.feasible:
        return True
    best, bound = search.bounds.upper_bound, search.bounds.raw_bound
    enough = _WORTH_COSTING * (best - bound) if search.slow_to_cost and np.isfinite(bound) else 0.0
    if not search.horizon.whole:
        enough = max(enough, _LEAST_SAVINGS[search.slow_to_cost] * abs(best))
    return master.estimate(plan) < best - enough


def polish_schedules(search: Search) -> None:
    """Work harder at the incumbent's maintenance."""
    try:
        search.at_each(lambda at, fleet: at.schedule(fleet, effort=1), search.incumbent.fleets)
    finally:
        for plan in reversed(search.ranked):
            search.evaluate(plan.solution)
    search.record("schedules")
