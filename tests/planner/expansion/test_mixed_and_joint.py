"""Plans whose stages cannot be costed in batches: wind, water and storage, and maintenance."""

import pytest

import planner
import scenarios
from tests.planner.expansion.neighbours import cheaper_neighbours


def first_stages(name, stages):
    study = scenarios.read_study(name)
    economics = study.economics.model_dump() | {"end_year": study.forecast[stages].year - 1}
    return study.replace(forecast=study.forecast[:stages], economics=economics)


@pytest.mark.slow
def test_no_plan_one_unit_away_is_feasible_and_cheaper():
    study = first_stages("renewables-10", 2)
    plan = planner.plan(study, alternatives=0)
    assert plan.violations.empty
    assert (plan.years.co2_t <= plan.years.co2_limit_t * (1 + 1e-9)).all()
    assert not any(note.startswith("Internal fault") for note in plan.notes)
    assert cheaper_neighbours(study, plan) == []


@pytest.mark.slow
def test_a_co2_limit_that_most_fleets_break_spoils_neither_the_bound_nor_the_steering():
    study = scenarios.read_study("renewables-10")
    stages = [s.model_dump() | {"co2_limit_t": 0.7 * s.co2_limit_t} for s in study.forecast[-2:]]
    plan = planner.plan(study.replace(forecast=stages), alternatives=0)
    phases = plan.history.groupby("phase")
    assert plan.status == "optimal"
    assert 0.95 * plan.total_cost < phases.lower_bound.max()["relaxed"] < plan.total_cost
    assert phases.cost.max()["master"] < 1.05 * plan.total_cost


@pytest.fixture(scope="module")
def joint():
    study = first_stages("joint-10", 2)
    return study, planner.plan(study)


def test_every_unit_is_maintained_and_the_limit_holds_under_the_schedule(joint):
    study, plan = joint
    assert plan.status == "feasible"
    assert plan.maintenance.groupby("year").size().equals(plan.mix.groupby("year")["count"].sum())
    assert (plan.years.lole_hours <= study.reliability.lole_hours).all()
    assert planner.plan(without_maintenance(study)).total_cost < plan.lower_bound < plan.total_cost


def test_whole_units_raise_the_bound_under_maintenance(joint):
    _, plan = joint
    bounds = plan.history.groupby("phase").lower_bound.max()
    assert 0.96 * plan.total_cost < bounds["relaxed"] < bounds["branched"] < plan.total_cost


def test_the_written_plan_and_schedule_give_the_same_figures(joint, tmp_path):
    study, plan = joint
    planner.write_result(plan, tmp_path)
    again = planner.evaluate(study, tmp_path / "plan.csv", schedule=tmp_path / "schedule.csv")
    assert again.total_cost == plan.total_cost
    assert again.years.equals(plan.years.drop(columns="long_run_marginal_cost_per_mwh"))
    assert again.violations.empty


def without_maintenance(study):
    def never_out(plants):
        return [plant.model_dump() | {"maintenance_weeks": 0} for plant in plants]

    return study.replace(units=never_out(study.units), candidates=never_out(study.candidates))


@pytest.mark.slow
def test_the_plan_made_with_maintenance_ignored_fails_its_limit():
    study = scenarios.read_study("joint-10")
    naive = planner.plan(without_maintenance(study))
    assert naive.total_cost == pytest.approx(2_923_946_535, rel=1e-9)
    best = planner.optimise_maintenance(study, plan=naive.builds, year=2032, objective="cost")
    assert best.status == "infeasible"
    assert "limit of 2.4 on LOLE in hours; no schedule has less than" in best.conflict[0]
