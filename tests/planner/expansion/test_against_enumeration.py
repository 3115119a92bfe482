"""Plans, proofs and bounds against trying every plan."""

import pytest

import planner
from planner.expansion.ledger import Ledger
from tests.planner.expansion.random_studies import feasible_costs, random_study


@pytest.fixture
def bounds(monkeypatch):
    """Every bound as it is found; a result never shows one above its own cost."""
    found, raise_bound = [], Ledger.raise_bound

    def spy(ledger, bound):
        found.append(bound)
        raise_bound(ledger, bound)

    monkeypatch.setattr(Ledger, "raise_bound", spy)
    return found


def assert_matches_enumeration(study, bounds):
    costs, plan = feasible_costs(study), planner.plan(study, alternatives=2)
    if not costs:
        assert plan.status == "infeasible"
        assert plan.notes[0].startswith("No plan meets every limit")
        assert len(plan.violations)
        return
    assert (plan.status, plan.gap, len(plan.violations)) == ("optimal", 0, 0)
    assert plan.total_cost == pytest.approx(costs[0], rel=1e-9)
    assert max([*bounds, plan.lower_bound]) <= costs[0] * (1 + 1e-9)
    extra_costs = plan.alternatives.groupby("rank").extra_cost.first()
    assert list(plan.total_cost + extra_costs) == pytest.approx(costs[1:3], rel=1e-9)


@pytest.mark.parametrize("seed", range(210))
def test_thermal_studies(seed, bounds):
    assert_matches_enumeration(random_study(seed), bounds)


@pytest.mark.parametrize("seed", range(1000, 1012))
def test_studies_with_wind_water_storage_and_co2(seed, bounds):
    assert_matches_enumeration(random_study(seed, mixed=True), bounds)


@pytest.mark.parametrize("seed", range(2000, 2021))
def test_the_loop_alone(seed, bounds):
    study = random_study(seed)
    costs, plan = feasible_costs(study), planner.plan(study, search="master")
    assert (plan.status == "infeasible") == (not costs)
    if costs:
        assert not len(plan.violations)
        assert min(abs(plan.total_cost / cost - 1) for cost in costs) < 1e-9
        assert max([*bounds, plan.lower_bound]) <= costs[0] * (1 + 1e-9)
