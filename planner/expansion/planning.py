"""Finding the cheapest plan: running the search, and saying what it found and proved."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace
from math import inf, nan
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from costing import Method
from planner.expansion.check import Check, in_doubt
from planner.expansion.correction import Verifier
from planner.expansion.decisions import Decisions
from planner.expansion.evaluation import describe
from planner.expansion.horizon import Horizon
from planner.expansion.long_run import long_run_marginal_cost
from planner.expansion.loop import solve
from planner.expansion.master.rounding import allowed_near, conflict
from planner.expansion.master.shadow_prices import shadow_prices
from planner.expansion.master.stabilised import StabilisedMaster
from planner.expansion.prices import Prices, price_tables
from planner.expansion.shares import why_missed
from planner.expansion.state import Search
from planner.expansion.subproblem import Subproblem, subproblems_of
from planner.expansion.tables import by_node, plan_columns, table
from planner.expansion.threads import SERIAL_BLAS, at_each
from planner.expansion.violations import broken_build_rules
from planner.results.expansion import Iteration, Plan, Status
from planner.search import Clock, Verified
from scenarios.errors import InputError, Problem
from scenarios.writing import atomic

_FOR_PRICES, _FOR_TABLES = 0.06, 0.1
"""The shares of a time limit that are kept for explaining the plan and, where costing is slow, for
its tables. Under maintenance its weekly risks take as much again."""

_WIDE_GAP = 0.05
_NEXT_BEST = 0.05
"""With no proof, a plan that is dearer than the best by this share was only met on the way."""


class Known(NamedTuple):
    """What earlier searches learnt: cuts and costings, plans to try, and a true lower bound.

    If it is `settled`, the first plan is as good as a search would find, so none is made.
    """

    subproblems: Sequence[Subproblem]
    plans: Sequence[Decisions] = ()
    bound: float = -inf
    settled: bool = False


def plan(
    horizon: Horizon,
    clock: Clock[Iteration],
    *,
    master_alone: bool = False,
    gap: float = 0.0,
    steering: Method | None = None,
    alternatives: int = 3,
    start: Decisions | None = None,
    write_model: Path | None = None,
    known: Known | None = None,
    check_years: int = 0,
    preliminary: bool = False,
) -> Plan:
    """The best plan found by the time the search ends, runs out of time or is interrupted.

    A `preliminary` plan serves another search, so it gets no prices, and with hourly stores no
    proof of it is tried.
    """
    allowed = first_allowed(horizon, start)
    known = known or Known(subproblems_of(horizon, steering))
    search = Search(horizon, known.subproblems, clock, gap, alternatives + 1)
    search.bounds.raise_bound(known.bound)
    search.record("start")
    master, prices, long_run = StabilisedMaster(horizon, search.subproblems), None, None
    verifier = Verifier(check_years, master_alone=master_alone)
    for_tables = _FOR_TABLES * (search.slow_to_cost + horizon.maintained) * (not preliminary)
    with clock.running(patient=False), SERIAL_BLAS, clock.reserving(for_tables):
        with clock.reserving(verifier.share_of_time(horizon) + _FOR_PRICES * (not preliminary)):
            for earlier in [*known.plans, *[allowed] * (start is not None)]:
                search.evaluate(earlier, whatever_the_time=True)
            if not (search.bounds.feasible and (known.settled or (known.plans and clock.up()))):
                first = search.incumbent if search.ranked else allowed
                proving = not (preliminary and search.slow_to_cost)
                solve(search, first, master, master_alone=master_alone, proving=proving)
        with clock.reserving(_FOR_PRICES / 2):
            verifier.verify(search)
    search = verifier.corrected_search or search
    notes = [*_verdict(search), *search.bounds.notes(), *_ending(search), *verifier.notes(search)]
    if not (preliminary or clock.interrupted):
        late = False
        with clock.running(patient=False), SERIAL_BLAS, clock.reserving(for_tables):
            prices, long_run = _explained(search, master)
            late = clock.up()
        if search.bounds.feasible and np.isnan(long_run or nan).any() and late:
            notes.append("Time ran out before every price was found; those given may be rough.")
    if clock.interrupted and not search.bounds.feasible:
        raise KeyboardInterrupt
    if write_model:
        with atomic(write_model) as draft:
            master.write(draft, write_model.suffix.lower()[1:])
    if allowed != (start or allowed):
        notes.append("The starting plan broke a build rule, so the nearest allowed one was used.")
    if steering and steering.name != "exact":
        notes.append(_on_steering(horizon, steering))
    return _result(search, verifier.checks(search), prices, long_run, notes)


def first_allowed(horizon: Horizon, start: Decisions | None) -> Decisions:
    """The plan within the build rules that is nearest to a start, or else to the committed one."""
    committed = Decisions.committed(horizon)
    binding = ("min_count", "max_count", "max_total", "capital_budget")
    if faults := [x.message for x in broken_build_rules(committed) if x.limit in binding]:
        remedy = "with the committed builds alone; lower min_count or raise that limit"
        raise InputError(Problem(f"{fault}, {remedy}", "build_limits.csv") for fault in faults)
    if allowed := allowed_near(horizon, (start or committed).units.astype(float)):
        return allowed
    raise conflict(horizon)


def _explained(
    search: Search, master: StabilisedMaster
) -> tuple[Prices | None, list[float] | None]:
    """The incumbent's prices and, if there is time, each node's long-run marginal cost."""
    if not (search.bounds.feasible and all(at.valid.cuts for at in search.subproblems)):
        return None, None
    plan, prices = search.incumbent, shadow_prices(search, master)

    def at_node(at: Subproblem, node: int) -> float:
        assert prices
        return nan if search.clock.up() else long_run_marginal_cost(at, node, plan, prices)

    return prices, prices and at_each(search.subproblems, at_node, range(len(plan.units)))


def _on_steering(horizon: Horizon, steering: Method) -> str:
    if horizon.nodes[0].system.networked:
        return f"The {steering.name} method knows one node only, so the exact one was used instead."
    return (
        f"The {steering.name} method's marginals steered the master; every figure here, and "
        "every check of a limit, is the exact method's."
    )


def _verdict(search: Search) -> Iterator[str]:
    if search.bounds.feasible:
        if search.horizon.maintained:
            yield "Each stage's schedule is the best found for its fleet, not proved optimal."
        if any("total_cost" in each.costs.standard_errors for each in search.operations):
            yield (
                "Plans were compared on one fixed sample of congestion, so any proof holds to "
                "within the standard errors of their costs."
            )
        return
    when = " within the time limit" if search.clock.timed_out else ""
    claim = (
        f"No plan that meets every limit was found{when}, though it is not proved that none exists"
    )
    if search.bounds.proved and not in_doubt(search.subproblems):
        claim = "No plan meets every limit"
    yield f"{claim}. The tables are those of the plan that came nearest."


def _ending(search: Search) -> Iterator[str]:
    bounds, clock = search.bounds, search.clock
    if clock.interrupted:
        yield "The search was interrupted; this is the best plan found by then."
    elif clock.timed_out and bounds.feasible and not bounds.proved:
        yield "The time limit ended the search; this is the best plan found by then."
    elif bounds.gap is not None and bounds.gap > max(_WIDE_GAP, search.gap):
        yield _what_is_loose(search, bounds.gap)


def _what_is_loose(search: Search, gap: float) -> str:
    """Split the gap at the incumbent: what the relaxation misses of its cost, and the rest."""
    missed = sum(
        at.node.weight * (at.operate(fleet).cost - float(at.valid.cost(np.array(fleet))))
        for at, fleet in search.at_nodes(search.incumbent)
    )
    share = float(np.clip(missed / abs(search.bounds.upper_bound or 1.0), 0, gap))
    systems = [node.system for node in search.horizon.nodes]
    tries = ["--start with a plan of your own, to see whether a cheaper one exists"]
    tries.append("tighter max_per_stage or max_total, which may let the search prove its plan")
    if any(x.co2_limit_t is not None for x in systems):
        tries.append("a limit on risk and a value_of_lost_load above the cost of cutting CO2")
    if search.horizon.maintained:
        tries.append("the study without maintenance_weeks, whose plan can be proved")
    roughly = ", and maintenance only roughly" * search.horizon.maintained
    return (
        f"The gap is {gap:.1%}, so the plan may be that far from the best, or the bound as loose. "
        f"Of it, {share:.1%} is running cost that the bound misses, as it takes units that may "
        f"be built or retired at their mean capacity{roughly}; {gap - share:.1%} is what whole "
        "units and the limits may add, as it takes units as divisible and risk at its least. "
        f"Try: {'; '.join(tries)}."
    )


def _result(
    search: Search,
    checks: Sequence[Check | None],
    prices: Prices | None,
    long_run: list[float] | None,
    notes: list[str],
) -> Plan:
    horizon, bounds, best = search.horizon, search.bounds, search.ranked[0]
    operations = search.operations
    per_mw = None if prices is None else {x[:2]: x.cost_per_mw or 0.0 for x in prices.limits}
    notes = [*notes, *why_missed(horizon, search.subproblems, operations)]
    if doubted := bounds.proved and in_doubt(search.subproblems):
        notes.append(
            "The search is complete, but some fleet is nearer to a limit on risk than the error of "
            "its figure, so this is not a proof, and the lower bound rests on those figures."
        )
    if any(node.system.stores and node.system.stores_react for node in horizon.nodes):
        notes.append(
            "With stores, the lower bound and any proof rest on their risk being at most 15% too "
            "low, which is measured and not proved."
        )
    evaluation = describe(best.solution, search.subproblems, operations, checks, notes, per_mw)
    costs = by_node(horizon, enumerate(long_run or [nan] * len(operations)), cost=float)["cost"]
    years = evaluation.years.assign(long_run_marginal_cost_per_mwh=costs)
    evaluation = replace(evaluation, years=years)
    proved = bounds.proved and not doubted
    status: Status = "optimal" if proved else "feasible"
    if bounds.feasible and len(evaluation.violations):
        status, proved = "infeasible", False
    bound = evaluation.total_cost if bounds.proved else bounds.lower_bound
    if not bounds.feasible:
        status, bound, evaluation = "infeasible", None, replace(evaluation, total_cost=None)
    dearest = inf if bounds.proved else best.value + _NEXT_BEST * abs(best.value)
    feasible = [x for x in search.ranked[1:] if not x.infeasibility and x.value <= dearest]
    history = search.clock.history
    figures = dict.fromkeys(("seconds", "cost", "worst_lolp", "best_cost", "lower_bound"), float)
    return Plan(
        **vars(evaluation),
        status=status,
        proved=proved,
        lower_bound=bound,
        gap=bounds.gap,
        iterations=len(history),
        history=table(map(astuple, history), iteration=int, phase=str, **figures),
        alternatives=_alternatives(horizon, best.value, feasible),
        **price_tables(best.solution, prices),
    )


def _alternatives(
    horizon: Horizon, least: float, others: Sequence[Verified[Decisions]]
) -> pd.DataFrame:
    """Laid out like a plan file, in which a common decision has no case."""
    columns, rows = plan_columns(horizon), []
    for rank, other in enumerate(others, 2):
        for n, j, figures in [*other.solution.rows] or [(0, 0, {"count": 0})]:
            figures["count"] *= horizon.signs[j]
            name = horizon.options[j].name
            rows.append((n, rank, other.value - least, name, *map(figures.get, columns)))
    frame = by_node(horizon, rows, rank=int, extra_cost=float, candidate=str, **columns)
    keys = ["rank", "extra_cost", "year", "candidate", *columns]
    if horizon.hedge_until is not None:
        frame["case"], keys = (
            frame["case"].where(frame["year"] >= horizon.hedge_until),
            [*keys, "case"],
        )
    return frame.sort_values(["rank", "year"], kind="stable", ignore_index=True)[keys]
