"""What a hedge is worth: its cost beside perfect foresight, and beside the likeliest future's plan.

These are the expected value of perfect information and the value of the stochastic solution.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, nan

import numpy as np

from planner.results.expansion import Plan
from planner.search import ROUNDING


def with_comparisons(
    hedge: Plan,
    likeliest: str,
    foreseen: Mapping[str, Plan],
    adapted: Mapping[str, Plan],
    faults: Sequence[str],
) -> Plan:
    """`foreseen` are the futures' own plans. `adapted` begin as the likeliest one's does.

    `faults` say which limits that beginning breaks.
    """
    futures, cost = hedge.futures, hedge.total_cost
    assert futures is not None
    cases = futures["case"].tolist()

    def costs(plans: Mapping[str, Plan]) -> list[float | None]:
        return [plans[case].total_cost if case in plans else None for case in cases]

    # A future's part of the hedge is a plan for it alone, so foresight can do no worse.
    own = futures["total_cost"] if cost is not None else nan
    futures = futures.assign(
        foresight_cost=np.fmin(np.array(costs(foreseen), dtype=np.float64), own),
        likeliest_plan_cost=np.array(costs(adapted), dtype=np.float64),
    )
    result = replace(hedge, futures=futures, likeliest_case=likeliest)
    if cost is None:
        return replace(result, notes=(*hedge.notes, *_hopeless(foreseen)))

    def difference(higher: float, lower: float) -> float:
        return higher - lower if higher - lower > ROUNDING * abs(cost) else 0.0

    foresight, unhedged = (
        float(futures["probability"].to_numpy() @ futures[key].to_numpy())
        for key in ("foresight_cost", "likeliest_plan_cost")
    )
    notes = list(_doubts(hedge, foreseen, adapted, foresight))
    stuck = [f"no way on was found in the future {c}" for c in adapted if _failed(adapted[c])]
    if reasons := [*faults, *stuck]:
        notes.append(f"The early decisions of the plan for {likeliest} alone fail: {reasons[0]}.")
    elif np.isnan(unhedged):
        notes.append(f"There was no time to try the plan for {likeliest} in every other future.")
    return replace(
        result,
        perfect_foresight_value=difference(cost, foresight),
        hedging_saving=None if np.isnan(unhedged) else difference(unhedged, cost),
        notes=(*hedge.notes, *notes),
    )


def bound_of(plan: Plan) -> float:
    """What no plan for its future is under; infinite if none is feasible."""
    if _failed(plan) and plan.proved:
        return inf
    return -inf if plan.lower_bound is None else plan.lower_bound


def _failed(plan: Plan) -> bool:
    return plan.status == "infeasible"


def _hopeless(foreseen: Mapping[str, Plan]) -> Iterator[str]:
    if failed := [case for case, plan in foreseen.items() if _failed(plan)]:
        yield f"Even with perfect foresight no plan was found for: {', '.join(failed)}."
    else:
        yield "Each future has a plan of its own, so an earlier hedge year may give a plan for all."


def _doubts(
    hedge: Plan, foreseen: Mapping[str, Plan], adapted: Mapping[str, Plan], foresight: float
) -> Iterator[str]:
    if all(plan.proved for plan in (hedge, *foreseen.values(), *adapted.values())):
        return
    assert hedge.futures is not None
    assert hedge.total_cost is not None
    chances = zip(hedge.futures["case"], hedge.futures["probability"], strict=True)
    most = hedge.total_cost - sum(chance * bound_of(foreseen[case]) for case, chance in chances)
    least = max(bound_of(hedge) - foresight, 0.0)
    span = f"; by the bounds, foresight is worth {least:,.0f} to {most:,.0f}" if most < inf else ""
    yield f"The worth of foresight and of hedging compare the best plans found, unproved{span}."
