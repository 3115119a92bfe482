"""Plans, proofs and bounds against trying every plan."""

import pytest

import planner
from tests.planner.expansion.random_studies import feasible_costs, random_study


def assert_bounds_are_true(plan, optimum):
    """The history holds each bound as it was found, so the relaxation is checked on its own."""
    assert plan.lower_bound <= optimum * (1 + 1e-9)
    assert plan.history.lower_bound.max() <= optimum * (1 + 1e-9)


def assert_matches_enumeration(study):
    costs, plan = feasible_costs(study), planner.plan(study, alternatives=2)
    if not costs:
        assert plan.status == "infeasible"
        assert plan.notes[0].startswith("No plan meets every limit")
        assert len(plan.violations)
        return
    assert (plan.status, plan.gap, len(plan.violations)) == ("optimal", 0, 0)
    assert plan.total_cost == pytest.approx(costs[0], rel=1e-9)
    assert_bounds_are_true(plan, costs[0])
    extra_costs = plan.alternatives.groupby("rank").extra_cost.first()
    assert list(plan.total_cost + extra_costs) == pytest.approx(costs[1:3], rel=1e-9)


@pytest.mark.parametrize("seed", range(210))
def test_thermal_studies(seed):
    assert_matches_enumeration(random_study(seed))


@pytest.mark.parametrize("seed", range(1000, 1021))
def test_studies_with_wind_water_storage_and_co2(seed):
    assert_matches_enumeration(random_study(seed, mixed=True))


@pytest.mark.parametrize("seed", range(2000, 2028))
def test_the_loop_alone(seed):
    study = random_study(seed)
    costs, plan = feasible_costs(study), planner.plan(study, search="master")
    assert (plan.status == "infeasible") == (not costs)
    if costs:
        assert not len(plan.violations)
        assert min(abs(plan.total_cost / cost - 1) for cost in costs) < 1e-9
        assert_bounds_are_true(plan, costs[0])
