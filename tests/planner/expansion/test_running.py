"""How a search is started, stopped and run beside others, and what it does with a false bound."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import planner
import scenarios
from planner.expansion.master import model, stabilised
from planner.expansion.threads import at_each
from planner.search import Bounds
from tests.benchmarks.whole_programme import without_outages
from tests.planner.studies import provable, with_battery, with_battery_briefly


@pytest.mark.parametrize("study", [provable, with_battery_briefly])
def test_an_inflated_bound_proves_nothing(study, monkeypatch):
    true = planner.plan(study(), check_years=0)
    honest = Bounds.raise_bound
    monkeypatch.setattr(Bounds, "raise_bound", lambda self, bound: honest(self, 2 * bound))
    plan = planner.plan(study(), check_years=0)
    assert true.status == "optimal"
    assert (plan.status, plan.proved, plan.lower_bound) == ("feasible", False, None)
    assert plan.violations.empty
    assert any(note.startswith("Internal fault") for note in plan.notes)


def test_searches_in_threads_agree():
    with ThreadPoolExecutor(4) as pool:
        plans = list(pool.map(planner.plan, [provable()] * 4))
    assert {(plan.status, plan.total_cost) for plan in plans} == {("optimal", plans[0].total_cost)}


def test_blas_has_one_thread_beside_ours_and_its_own_again_afterwards(monkeypatch):
    def blas_threads(*_):
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    nodes = [SimpleNamespace(known={}), SimpleNamespace(known={})]
    with threadpool_limits(2, "blas"):
        assert at_each(nodes, blas_threads, compiled=True) == [{1}, {1}]
        assert blas_threads() == {2}


@pytest.mark.slow
def test_the_number_of_cores_changes_nothing(monkeypatch):
    plans = []
    for cores in (1, 4):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        plans.append(planner.plan(with_battery(), check_years=20))
    assert plans[0].years.equals(plans[1].years)
    assert plans[0].history.lower_bound.equals(plans[1].history.lower_bound)


def test_a_start_is_the_first_plan():
    park, best = (
        scenarios.read_study("park-14"),
        scenarios.examples.file("park-14", "best-plan.csv"),
    )
    assert planner.plan(park, start=best, time_limit=0).total_cost == pytest.approx(16_208_674_223)
    assert planner.plan(park, time_limit=0).total_cost > 1.001 * 16_208_674_223
    assert planner.plan(park, start=best, gap=0.05).total_cost == pytest.approx(16_208_674_223)


@pytest.mark.slow
def test_a_few_weather_years_lead_but_all_of_them_count():
    random, study = np.random.default_rng(0), with_battery()
    years = [study.load.mw * random.uniform(0.85, 1) for _ in range(6)]
    study = study.replace(load=study.load.replace(mw=np.concatenate(years)))
    plan = planner.plan(study, check_years=0)
    assert "warm start" in set(plan.history.phase)
    assert plan.total_cost == planner.evaluate(study, plan.builds, check_years=0).total_cost
    assert plan.status == "optimal"


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_written_master_solves_and_has_the_manuals_names(suffix, tmp_path):
    file = tmp_path / f"master.{suffix}"
    plan, highs = planner.plan(provable(), write_model=file), highspy.Highs()
    highs.silent()
    highs.readModel(str(file))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(plan.total_cost, rel=0.02)
    names = set(re.findall(r"c_[elu]_([a-z_]+)", file.read_text()))
    assert {"fleet_balance", "optimality_cut", "heuristic_feasibility_cut"} <= names
    manual = (Path(__file__).parents[3] / "docs" / "formulation.md").read_text(encoding="utf-8")
    assert [x for x in (*model.FAMILIES, *stabilised.FAMILIES) if f"`{x}`" not in manual] == []


@pytest.mark.parametrize("name", ["wind-co2-wide-gap", "wind-co2-plan-10-steps"])
def test_wind_under_a_co2_limit_reaches_the_best_plan_known(shared, name):
    study = scenarios.read_study(folder := shared / "cases" / name)
    plan, best = planner.plan(study), planner.evaluate(study, folder / "best-plan.csv")
    assert plan.total_cost <= best.total_cost * (1 + 1e-9)
    assert plan.gap <= 0.01


@pytest.mark.slow
def test_a_cold_snap_changes_the_plan():
    study = scenarios.read_study("cold-snap")
    mild = planner.plan(study.replace(temperature_outages=(), profiles={}))
    assert set(mild.builds.candidate) == {"turbine"}
    assert "winterised turbine" in set(planner.plan(study).builds.candidate)
    assert (planner.evaluate(study, mild.builds).years.lole_hours > 2 * 2.4).all()


@pytest.mark.slow
def test_a_limit_that_a_small_fleet_keeps_only_by_shedding_load_is_planned_for(shared):
    study = without_outages(scenarios.read_study(shared / "studies" / "new-england"))
    assert planner.plan(study, gap=0.005).total_cost == pytest.approx(9_653_615_635, rel=0.005)
