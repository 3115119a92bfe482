"""The first seeds of the campaign in `tests/benchmarks/campaign`, and that it can fail."""

from dataclasses import replace

import pytest

import planner
from planner.search import Bounds, Verified
from tests.benchmarks.campaign.enumeration import Enumeration
from tests.benchmarks.campaign.families import FAMILIES, drawn
from tests.benchmarks.campaign.trial import failures, trial

SEEDS = {"thermal": 130, "mixed": 12, "joint": 24, "retirement": 6, "shares": 5, "weather": 3}
SEEDS |= {family: 1 for family in FAMILIES if family.startswith(("long", "years", "slow"))}
CASES = [
    pytest.param(family, seed, marks=[pytest.mark.slow] * (seed >= SEEDS.get(family, 0) // 10))
    for family in FAMILIES
    for seed in range(SEEDS.get(family, 2))
]
# Areas with limited water and no stores, whose relaxation has fewer points than the load.
CASES.append(pytest.param("areas-mixed", 37, marks=pytest.mark.slow))
# Areas under a method that knows one node only.
CASES.append(pytest.param("operation-areas", 9, marks=pytest.mark.slow))
# Stores beside a limit on fuel that sheds load, which the risk of outages does not show.
CASES += [pytest.param("operation", seed, marks=pytest.mark.slow) for seed in (23, 25)]
# A production credit takes the cuts below the least that running can cost.
CASES.append(pytest.param("divisible", 122))
# The first plan is far short of its limit on risk.
CASES += [pytest.param("divisible", seed) for seed in (82, 120)]


@pytest.mark.parametrize(("family", "seed"), CASES)
def test_no_false_bound_false_proof_or_broken_limit(family, seed):
    found = trial(family, seed)
    plan, costs = found.plan, found.costs
    assert found.failures == []
    if plan is None:
        return
    assert (plan.status == "infeasible") == bool(len(plan.violations))
    if "divisible" in family:
        assert (
            not costs
            or plan.total_cost < costs[0] + (plan.gap if found.options else 1e-3) * costs[0]
        )
    elif "joint" not in family:
        assert (plan.status == "infeasible") == (not costs)
        in_doubt = any(note.startswith("The search is complete") for note in plan.notes)
        assert found.proved or in_doubt or found.options.keys() & {"search", "gap"}
        # Where each costing is dear, none is spent on ranking the next best.
        if costs and not found.options and not family.startswith(("long", "years")):
            extra_costs = plan.alternatives.groupby("rank").extra_cost.first()
            assert list(plan.total_cost + extra_costs) == pytest.approx(costs[1:3], rel=1e-9)


@pytest.mark.parametrize("seed", range(0, 60, 10))
def test_a_plan_is_proved_without_alternatives_too(seed):
    assert planner.plan(drawn("thermal", seed)[0], alternatives=0).proved


def test_each_kind_of_false_claim_is_caught():
    seed, (plan, _, costs, _) = next(
        (seed, found) for seed in range(30) if len((found := trial("joint", seed)).costs) > 1
    )
    enumeration = Enumeration(drawn("joint", seed)[0])
    contradicted = Bounds()
    contradicted.offer(Verified(None, 1.0))
    contradicted.raise_bound(2.0)

    def caught(optimum=costs[0], **changes):
        found = failures(replace(plan, **changes), optimum, enumeration)
        return {failure.partition(":")[0] for failure in found}

    too_high = costs[0] * (1 + 1e-7)
    assert caught() == set()
    assert caught(lower_bound=too_high) == {"false bound"}
    assert caught(history=plan.history.assign(lower_bound=too_high)) == {"false bound"}
    assert caught(notes=contradicted.notes()) == {"false bound"}
    assert "false proof" in caught(0.99 * costs[0], status="optimal")
    assert caught(status="infeasible", notes=["No plan meets every limit"]) == {"false proof"}
    assert caught(maintenance=plan.maintenance[1:]) == {"broken limit"}
    assert "wrong cost" in caught(total_cost=1.001 * plan.total_cost)
