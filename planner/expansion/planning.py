"""Finding the cheapest plan: the Pyomo loop, the lattice, and a proof where one is in reach."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import astuple, replace
from math import inf, isfinite
from typing import Literal

import numpy as np

from costing.arrays import Ints
from costing.methods.base import Method
from costing.methods.exact import Exact
from planner.expansion.evaluation import describe, table
from planner.expansion.horizon import Horizon
from planner.expansion.lattice import improve
from planner.expansion.lattice.paths import Stopped
from planner.expansion.lattice.proof import prove
from planner.expansion.ledger import Ledger
from planner.expansion.master.loop import Loop
from planner.expansion.master.shadow_prices import ShadowPrice, shadow_prices
from planner.expansion.stages import Stages, fleets_of
from planner.expansion.violations import broken_build_rules
from planner.results.expansion import Iteration, Plan, Status
from scenarios.errors import InputError, Problem
from scenarios.schema.study import Study

_QUICK_CELLS, _WIDE_CELLS = 3e5, 6e6


def plan(
    study: Study,
    *,
    search: Literal["auto", "master"] = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    method: Method | None = None,
    alternatives: int = 3,
    progress: Callable[[Iteration], None] | None = None,
) -> Plan:
    """The best plan found by the time the search ends, runs out of time or is interrupted."""
    horizon = Horizon(study)
    committed = horizon.fewest.astype(np.int64)
    if faults := [fault.message for fault in broken_build_rules(horizon, committed)]:
        remedy = "with the committed builds alone; lower min_count or raise that limit"
        raise InputError(Problem(f"{fault}, {remedy}", "build_limits.csv") for fault in faults)
    ledger = Ledger(Stages(horizon), alternatives + 1, time_limit, gap, progress)
    method = method or Exact()
    notes = [] if isinstance(method, Exact) else [_steered_by(method)]
    prices: list[ShadowPrice] = []
    try:
        loop = Loop(ledger, method)
        with suppress(Stopped):
            _search(loop, search)
        if ledger.late and not ledger.proved:
            notes.append("The time limit ended the search; this is the best plan found by then.")
        elif ledger.feasible:
            prices = shadow_prices(loop, ledger.best.builds)
    except KeyboardInterrupt:
        if not ledger.feasible:
            raise
        notes.append("The search was interrupted; this is the best plan found by then.")
    return _result(ledger, prices, notes)


def _search(loop: Loop, search: str) -> None:
    ledger = loop.ledger
    loop.relax()
    loop.steer()
    if not ledger.plans:
        ledger.offer(ledger.horizon.fewest.astype(np.int64))
    if search == "auto":
        _search_lattice(loop)
    elif not ledger.proved:
        loop.whole_units()
        if not ledger.feasible:
            prove(ledger, loop.bounding, loop.requirements)
    if ledger.horizon.maintained and ledger.feasible:
        _polish_schedules(ledger)


def _search_lattice(loop: Loop) -> None:
    ledger, thermal = loop.ledger, loop.stages.thermal
    if thermal or not ledger.proved:
        _descend_from_master(loop)
    if thermal and ledger.feasible:
        improve.rank_batched(ledger, _QUICK_CELLS)
    if not ledger.done and ledger.bound < inf:
        prove(ledger, loop.bounding, loop.requirements)
    if not (ledger.feasible or ledger.proved):
        loop.whole_units()
        _descend_from_master(loop)
    if thermal and not ledger.proved:
        improve.search_batched(ledger, _WIDE_CELLS, patience=12, seed=1)
        improve.rank_batched(ledger, _QUICK_CELLS)


def _descend_from_master(loop: Loop) -> None:
    """The master's last plan is near the best even if it breaks a limit, so start there."""
    ledger = loop.ledger

    def descend(builds: Ints) -> None:
        ledger.centre_on(builds)
        if loop.stages.thermal:
            improve.search_batched(ledger, _QUICK_CELLS, patience=3, seed=0)
        else:
            improve.search_fitted(ledger)

    descend(loop.rounded())
    if ledger.centre[:2] > ledger.best[:2]:
        descend(ledger.best.builds)


def _polish_schedules(ledger: Ledger) -> None:
    try:
        for stage, fleet in enumerate(fleets_of(ledger.horizon.standing(ledger.best.builds))):
            if not ledger.done:
                ledger.stages.polish(stage, fleet)
    finally:
        for each in reversed(ledger.plans):
            ledger.offer(each.builds)
    ledger.record("schedules")


def _steered_by(method: Method) -> str:
    return (
        f"The {method.name} method's marginals steered the master; every figure here, and every "
        "check of a limit, is the exact method's."
    )


def _verdict(ledger: Ledger) -> Iterator[str]:
    if not ledger.feasible:
        claim = (
            "No plan meets every limit"
            if ledger.proved
            else (
                "No plan that meets every limit was found, though it is not proved that none exists"
            )
        )
        yield f"{claim}. The tables are those of the plan that came nearest."
    elif ledger.horizon.maintained:
        yield "Each stage's schedule is the best found for its fleet, and is not proved optimal."


def _result(ledger: Ledger, prices: list[ShadowPrice], notes: list[str]) -> Plan:
    horizon, best = ledger.horizon, ledger.best
    fleets = enumerate(fleets_of(horizon.standing(best.builds)))
    operations = [ledger.stages.figures(*each).operation for each in fleets]
    evaluation = describe(horizon, best.builds, operations, [*_verdict(ledger), *notes])
    status: Status = "infeasible"
    cost, bound, gap = evaluation.total_cost, None, None
    if not ledger.feasible or cost is None:
        evaluation = replace(evaluation, total_cost=None)
    elif ledger.proved:
        status, bound, gap = "optimal", cost, 0.0
    else:
        status = "feasible"
        if isfinite(ledger.bound):
            bound, gap = ledger.bound, (cost - ledger.bound) / abs(cost or 1.0)
    others = (
        (rank, other.cost - best.cost, horizon.years[t], horizon.candidates[j].name, count)
        for rank, other in enumerate(ledger.feasible[1:], 2)
        for (t, j), count in np.ndenumerate(other.builds)
        if count or not (t or j or other.builds.any())
    )
    figures = dict.fromkeys(("seconds", "cost", "worst_lolp", "best_cost", "lower_bound"), float)
    return Plan(
        **vars(evaluation),
        status=status,
        lower_bound=bound,
        gap=gap,
        iterations=len(ledger.history),
        history=table(map(astuple, ledger.history), iteration=int, phase=str, **figures),
        alternatives=table(others, rank=int, extra_cost=float, year=int, candidate=str, count=int),
        shadow_prices=table(prices, year=int, limit=str, cost_per_mw=float, cost_per_unit=float),
    )
