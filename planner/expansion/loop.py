"""The planning loop: the master proposes, the costing evaluates and returns cuts."""

from contextlib import suppress

import numpy as np

from planner.expansion.construction import construct
from planner.expansion.decisions import Decisions
from planner.expansion.dynamic.improve import Tunnels, improve, rank, widen
from planner.expansion.dynamic.proof import prove
from planner.expansion.master.bounding import add_valid_cuts, branch, raise_bound, relax
from planner.expansion.master.model import Master
from planner.expansion.master.steered import SteeredMaster
from planner.expansion.state import Search, Stopped
from planner.expansion.subproblem import Subproblem

_TRUST, _SHRINK = 0.3, 1.4
"""Each option's trust radius, as a share of an area's peak, and its divisor before every round."""

_ROUNDS, _ROUNDS_IF_SLOW, _PATIENCE = 6, 2, 1
_ROUNDS_ALONE, _PATIENCE_ALONE = 30, 6
"""The most rounds, and the most idle ones in a row: before dynamic programming, or alone."""

_MENDING, _LAST_MENDING = 0.03, 0.003
"""By how much an infeasible plan must beat the incumbent to be mended: any, and the last one."""

_FEW_OPTIONS = 12
"""A tunnel varies only a few at a time, so with more than these HiGHS makes the units whole."""

_AFTER_REHEARSAL = 0.5
"""The share of a time limit that steering on a few weather years leaves for all of them."""


def solve(
    search: Search,
    start: Decisions,
    steered: SteeredMaster,
    *,
    master_alone: bool,
    proving: bool = True,
) -> None:
    """Search until the incumbent is proved, within the gap or not bettered, or time is up.

    Unless `proving`, the whole lattice is searched only for want of any feasible plan.
    """
    search.evaluate(construct(start, search.subproblems), whatever_the_time=True)
    search.record("first plan")
    master, random = Master(search.horizon, search.subproblems), np.random.default_rng(0)
    with suppress(Stopped):
        plan = (rehearse if search.has_coarse_model else round_relaxation)(search, master)
        steer(search, master, steered, plan, random, alone=master_alone)
        if not master_alone:
            improve(search, random)
            rank(search, random)
        if (proving and not master_alone) or not search.bounds.feasible:
            prove(search, master)
        if not (master_alone or search.bounds.proved):
            widen(search, random)
            branch(search)
        if search.horizon.maintained and search.bounds.feasible:
            polish_schedules(search)
    if search.bounds.raw_bound == -np.inf:
        raise_bound(search, master)  # With no time for cuts, the linear rules still give one.


def round_relaxation(search: Search, master: Master) -> Decisions:
    """Raise the bound with fractional units, and cost the nearest plan in whole ones."""
    point = relax(search, master, master.solution_of(search.incumbent))
    search.evaluate(plan := Decisions.nearest_to(search.horizon, point.units))
    return plan


def rehearse(search: Search, master: Master) -> Decisions:
    """Relax and steer on a few of the weather years; then cost that plan, and bound, on all.

    The rehearsal's cuts hold for its own years alone, so its bound is dropped.
    """
    horizon = search.horizon
    coarse = [Subproblem(horizon, at.node, at.evaluator.coarse) for at in search.subproblems]
    rehearsal, own = Search(horizon, coarse, search.clock.unrecorded()), Master(horizon, coarse)
    point = relax(rehearsal, own, own.solution_of(search.incumbent))
    plan = Decisions.nearest_to(horizon, point.units)
    with suppress(Stopped), rehearsal.clock.reserving(_AFTER_REHEARSAL):
        rehearsal.evaluate(plan)
        steered, random = SteeredMaster(horizon, coarse), np.random.default_rng(0)
        steer(rehearsal, own, steered, plan, random, alone=False)
    plan = rehearsal.incumbent if rehearsal.ranked else plan
    evaluate_or_mend(search, plan)
    search.record("coarse")
    relax(search, master, point, near=True)
    return plan


def evaluate_or_mend(search: Search, plan: Decisions) -> bool:
    """Say whether a plan is the new incumbent. If it is cheap but infeasible, add to it."""
    better = search.evaluate(plan)
    if search.worth_mending(plan, _MENDING):
        search.evaluate(construct(plan, search.subproblems, search.stop_if_done))
    return better


def steer(
    search: Search,
    master: Master,
    steered: SteeredMaster,
    plan: Decisions,
    random: np.random.Generator,
    *,
    alone: bool,
) -> None:
    """Benders' loop with heuristic cuts in a trust region, from a plan that has been costed.

    The master's units are made whole by dynamic programming or, if it works `alone`, by HiGHS.
    """
    horizon = search.horizon
    rounds, patience = (_ROUNDS_ALONE, _PATIENCE_ALONE) if alone else (_ROUNDS, _PATIENCE)
    rounds = _ROUNDS_IF_SLOW if search.slow and not alone else rounds
    radius = _TRUST * np.outer([x.area_peak_mw for x in horizon.nodes], 1 / horizon.size_mw)
    whole = alone or len(horizon.options) > _FEW_OPTIONS
    seen, idle = set[Decisions](), 0
    while plan not in seen and len(seen) < rounds and idle < patience:
        seen.add(plan)
        radius /= _SHRINK

        # Add cuts from the marginals, and solve the master.
        steered.linearise(plan, keep_excluded=alone, stop_if_done=search.stop_if_done)
        point = steered.propose(
            plan, np.ceil(radius) + 1, seconds=search.clock.seconds_left(), whole=whole
        )
        if point is None:
            break
        # More valid cuts are cheap where fleets are batched, and needed where no proof follows.
        if alone or horizon.maintained or all(at.batched for at in search.subproblems):
            add_valid_cuts(search, master, point)
        proposal = Decisions.nearest_to(horizon, point.units)
        if not alone:
            proposal = Tunnels(search, plan, random).descend(proposal, patience=2, caution=1.0)

        # Evaluate the plan, and update the incumbent and the bound.
        better, plan = evaluate_or_mend(search, proposal), proposal
        raise_bound(search, master)
        search.record("steered")
        # Only a feasible plan that is no better counts against patience.
        idle = 0 if better else idle + search.feasible(plan)
        search.stop_if_done()
    if search.worth_mending(plan, _LAST_MENDING):
        search.evaluate(construct(plan, search.subproblems, search.stop_if_done))


def polish_schedules(search: Search) -> None:
    """Work harder at the incumbent's maintenance."""
    try:
        search.at_each(lambda at, fleet: at.schedule(fleet, effort=1), search.incumbent.fleets)
    finally:
        for plan in reversed(search.ranked):
            search.evaluate(plan.solution)
    search.record("schedules")
