"""Each phase of the search does its own job. `test_check.py` has the check by simulation."""

import numpy as np
import pytest

import planner
from planner.expansion import loop
from scenarios import Study
from tests.benchmarks.campaign.trial import trial

LOAD_MW = np.linspace(300, 1000, 48)
PLANTS = {"base": (300.0, 10.0), "middle": (130.0, 40.0), "peak": (40.0, 120.0)}
"""What each costs for a kW and for a MWh."""


def screening_study():
    """One year with no outages, so that each slice of the load goes to its cheapest plant."""
    candidates = [
        {"name": name, "capacity_mw": 70, "capital_cost_per_kw": capital, "lifetime_years": 1}
        | {"variable_cost_per_mwh": variable}
        for name, (capital, variable) in PLANTS.items()
    ]
    return Study(
        load={"mw": LOAD_MW, "represents_hours": 8760},
        candidates=candidates,
        forecast=[{"year": 2030, "peak_mw": 1000}],
        economics={"discount_rate": 0, "value_of_lost_load": 5000},
    )


def least_cost_of_divisible_plant():
    hours = 8760 * np.arange(48, 0, -1) / 48
    per_mw = [1000 * capital + variable * hours for capital, variable in PLANTS.values()]
    return np.diff(LOAD_MW, prepend=0) @ np.min([*per_mw, 5000 * hours], axis=0)


def least_cost_of_whole_units():
    counts, (capital, variable) = (
        np.indices((16,) * 3).reshape(3, -1).T,
        np.array([*PLANTS.values()]).T,
    )
    served_mw = np.minimum(70 * counts.cumsum(axis=1)[..., None], LOAD_MW).mean(axis=-1)
    energy_mwh = 8760 * np.diff(served_mw, prepend=0, append=LOAD_MW.mean())
    return (70_000 * counts @ capital + energy_mwh @ [*variable, 5000]).min()


def after(phase, plan):
    return plan.history[plan.history.phase == phase].iloc[-1]


@pytest.fixture(scope="module")
def screened():
    return planner.plan(screening_study())


def test_the_relaxed_rounds_reach_the_screening_curves_from_below(screened):
    bounds = screened.history.query("phase == 'relaxed'").lower_bound
    assert bounds.is_monotonic_increasing
    assert 0.999 < bounds.iloc[-1] / least_cost_of_divisible_plant() <= 1


def test_the_first_plan_is_near_the_relaxed_optimum(screened):
    assert 1 < after("first plan", screened).best_cost / least_cost_of_divisible_plant() < 1.1


def test_the_lattice_finds_the_best_plan_and_the_proof_closes_the_gap(screened):
    lattice, best = after("lattice", screened), least_cost_of_whole_units()
    assert lattice.lower_bound < 0.9999 * best
    assert lattice.best_cost == pytest.approx(best, rel=1e-12)
    assert after("proof", screened).lower_bound == pytest.approx(best, rel=1e-12)


def test_the_master_walks_from_a_poor_plan_to_the_best(monkeypatch):
    def only_peakers(horizon, *_):
        return loop.Decisions(horizon, np.array([[0, 0, 15]]))

    monkeypatch.setattr(loop, "rounded", only_peakers)
    plan, best = planner.plan(screening_study(), search="master"), least_cost_of_whole_units()
    assert after("first plan", plan).best_cost > 2 * best
    assert after("master", plan).best_cost == pytest.approx(best, rel=1e-12)


def test_a_warm_start_on_a_few_weeks_leads_and_all_of_them_give_the_bound():
    plan, _, costs, failures = trial("long-mixed", 0)
    assert not failures
    assert after("warm start", plan).iteration < after("first plan", plan).iteration
    assert after("first plan", plan).best_cost < 1.05 * costs[0]
    assert plan.total_cost == pytest.approx(costs[0], rel=1e-9)


def test_under_maintenance_branching_raises_the_bound_and_polishing_spoils_nothing():
    plan, _, costs, failures = trial("joint", 2)
    assert not failures
    assert after("relaxed", plan).lower_bound < after("branched", plan).lower_bound <= costs[0]
    assert after("schedules", plan).best_cost == pytest.approx(costs[0], rel=1e-9)


def test_under_maintenance_a_small_lattice_is_searched_but_proves_nothing():
    plan, _, costs, _ = trial("joint", 4)
    assert after("lattice", plan).best_cost == pytest.approx(costs[0], rel=1e-9)
    assert plan.status == "feasible"


def test_a_hedge_plans_each_future_alone_and_then_on_from_the_likeliest():
    futures = [
        {"name": "high", "probability": 0.7, "load_factor": 1.2},
        {"name": "low", "probability": 0.3, "load_factor": 0.7},
    ]
    study = screening_study()
    stages = [{"year": year, "peak_mw": 1000} for year in (2030, 2031)]
    plan = planner.plan(study.replace(variation=futures, forecast=stages), hedge_until=2031)
    assert plan.history.phase.tolist()[:3] == ["foresight", "foresight", "likeliest"]
    high, low = plan.futures.itertuples()
    assert high.likeliest_plan_cost == pytest.approx(high.foresight_cost)
    assert low.likeliest_plan_cost > low.foresight_cost
