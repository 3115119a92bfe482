import json
import os
import signal
import sys
from dataclasses import replace

import pandas as pd
import pytest

import planner
from planner.sweeps import jobs
from planner.workers.jobs import Job, run
from scenarios import InputError, Variation, write_study
from scenarios.variations import cases_of, varied
from tests.planner.sweeps.tiny import six_cases, tiny

HIGH = {"name": "high", "load_factor": 1.25}
DEAR = {"name": "dear coal", "capital_cost_factor": {"coal": 3.0}}


@pytest.fixture(scope="module")
def swept():
    return planner.sweep(six_cases(), workers=0)


@pytest.fixture
def planned(monkeypatch):
    """The first peak of each study that is planned."""
    peaks, plan = [], jobs.expansion.plan

    def counted(study, **options):
        peaks.append(study.forecast[0].peak_mw)
        return plan(study, **options)

    monkeypatch.setattr(jobs.expansion, "plan", counted)
    return peaks


def test_each_case_is_planned_as_it_would_be_alone(swept):
    study = six_cases()
    assert swept.status == "complete"
    assert list(swept.cases["case"]) == [case.name for case in cases_of(study)]
    alone = planner.plan(varied(study, Variation(name="x", load_factor=1.25, lolp=0.002)))
    last = swept.cases.iloc[-1]
    assert (last["load_factor"], last["lolp"]) == (1.25, 0.002)
    assert (last["total_cost"], last["worst_lolp"]) == (alone.total_cost, alone.years["lolp"].max())
    pd.testing.assert_frame_equal(swept.plans[last["case"]].builds, alone.builds)


def test_regret_and_broken_limits_are_those_of_an_evaluation(swept):
    study = six_cases()
    regret = swept.regret.set_index(["plan", "case"])
    assert len(regret) == 36
    for case in cases_of(study)[::5]:
        for name, plan in swept.plans.items():
            there = planner.evaluate(varied(study, case), plan.builds)
            extra = there.total_cost - swept.plans[case.name].total_cost
            assert regret.loc[(name, case.name), "regret"] == pytest.approx(extra, abs=1e-3)
            broken = swept.broken_limits.query("plan == @name and case == @case.name")
            assert list(broken["message"]) == list(there.violations["message"])
    assert len(swept.broken_limits) == regret["limits_broken"].sum() > 0
    assert (regret.query("limits_broken == 0")["regret"] >= 0).all()


def test_reliability_costs_more_along_each_curve(swept):
    curves = swept.frontier.groupby("curve")
    assert list(curves.groups) == ["load_factor=0.9", "load_factor=1", "load_factor=1.25"]
    for _, curve in curves:
        assert curve["worst_lolp"].is_monotonic_increasing
        assert curve["total_cost"].is_monotonic_decreasing


@pytest.mark.slow
def test_failed_and_infeasible_cases_do_not_stop_the_rest(tmp_path):
    cases = [{"name": "vast", "load_factor": 9}, {"name": "absurd", "load_factor": 1e9}, HIGH]
    result = planner.sweep(tiny(variation=cases), workers=0, out=tmp_path)
    assert list(result.cases["status"]) == ["optimal", "infeasible", "failed", "optimal"]
    assert result.status == "partial"
    assert "peak_mw" in result.cases["message"][2]
    assert result.cases["message"][1]
    assert result.regret.query("case == 'vast'")["regret"].isna().all()
    pd.testing.assert_frame_equal(planner.read_result(tmp_path).cases, result.cases)


@pytest.mark.slow
def test_a_crash_in_one_case_is_reported_and_tried_again(tmp_path, monkeypatch, planned):
    study, plan = tiny(variation=[HIGH]), jobs.expansion.plan
    with monkeypatch.context() as patch:
        patch.setattr(
            jobs.expansion,
            "plan",
            lambda s, **o: plan(s, **o) if s.forecast[0].peak_mw == 300 else 1 / 0,
        )
        result = planner.sweep(study, workers=0, out=tmp_path)
    assert result.cases["message"][1] == "ZeroDivisionError: division by zero"
    assert planner.sweep(study, workers=0, out=tmp_path).status == "complete"
    assert planned == [300, 375]


@pytest.mark.slow
@pytest.mark.parametrize("out", ["folder", "book.xlsx"])
def test_a_rerun_redoes_only_what_changed(tmp_path, planned, out):
    def run(study, **options):
        planned.clear()
        return planner.sweep(study, workers=0, out=tmp_path / out, **options)

    first = run(tiny(variation=[HIGH, {"name": "same", "load_factor": 1.0}]))
    assert planned == [300, 375]
    renamed = run(tiny(variation=[HIGH | {"name": "boom"}]))
    assert (planned, renamed.cases["total_cost"][1]) == ([], first.cases["total_cost"][1])
    changed = tiny(variation=[HIGH | {"load_factor": 1.1}])
    run(changed)
    assert planned == [pytest.approx(330)]
    run(changed, gap=0.01)
    assert len(planned) == 2
    run(changed.replace(reliability={"lolp": 0.02}))
    assert len(planned) == 2


@pytest.mark.slow
def test_a_damaged_case_is_done_again(tmp_path, planned):
    study = tiny(variation=[HIGH])
    first = planner.sweep(study, workers=0, out=tmp_path, regret=False)
    cut, edited = (tmp_path / "cases").iterdir()
    cut.write_text(cut.read_text()[:100])
    edited.write_text(json.dumps(json.loads(edited.read_text()) | {"total_cost": 1.0}))
    again = planner.sweep(study, workers=0, out=tmp_path, regret=False)
    assert len(planned) == 4
    pd.testing.assert_frame_equal(again.cases, first.cases)
    assert again.regret.empty


def test_a_case_cut_short_by_ctrl_c_stops_the_sweep_and_is_not_saved(tmp_path, monkeypatch):
    best_so_far = planner.plan(tiny())

    def interrupted(study, **options):
        try:
            os.kill(os.getpid(), signal.SIGINT)
        except KeyboardInterrupt:
            return best_so_far

    monkeypatch.setattr(jobs.expansion, "plan", interrupted)
    with pytest.raises(KeyboardInterrupt):
        planner.sweep(tiny(variation=[HIGH]), workers=0, out=tmp_path)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert not list(tmp_path.iterdir())


def test_without_dask_the_cases_run_one_by_one(monkeypatch, planned):
    monkeypatch.setitem(sys.modules, "distributed", None)
    lines = []
    assert planner.sweep(tiny(variation=[HIGH]), progress=lines.append).status == "complete"
    assert planned == [300, 375]
    assert "firmplan[dask]" in lines[0]
    with pytest.raises(InputError, match="needs Dask"):
        planner.sweep(tiny(variation=[HIGH]), scheduler="tcp://127.0.0.1:0")


def test_a_worker_of_another_version_refuses_the_job():
    job = replace(Job(jobs.plan, Variation(name="base"), {}), version="0.0.1")
    assert "install 0.0.1" in run(job, tiny()).message


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (tiny(), {}, "nothing to sweep"),
        (six_cases(), {"gap": 5}, "gap is a share"),
        (six_cases(), {"workers": -1}, "workers must be"),
        (six_cases(), {"scheduler": "tcp://127.0.0.1:0"}, "not both"),
        (six_cases().replace(forecast=[]), {}, "no case could be planned: .*forecast"),
    ],
)
def test_bad_input_is_refused(study, options, message):
    with pytest.raises(InputError, match=message):
        planner.sweep(study, **{"workers": 0} | options)


def test_the_command_prints_the_comparison_and_writes_the_tables(firmplan, tmp_path):
    write_study(tiny(variation=[HIGH, DEAR]), "study")
    status, output, progress = firmplan("sweep", "study", "--workers", 0, "--out", "out")
    assert status == 0
    assert "Planned 3 of 3" in progress
    assert all(words in output for words in ("dear coal", "Regret", "The safest"))
    assert len(pd.read_csv(tmp_path / "out" / "regret.csv")) == 9
    assert (tmp_path / "out" / "report.html").exists()


@pytest.mark.parametrize("form", [["--json"], []])
def test_the_command_exits_with_3_when_no_case_has_a_plan(firmplan, form):
    write_study(tiny(grid={"load_factor": [8, 9]}), "study")
    status, output, _ = firmplan("sweep", "study", "--workers", 0, "--out", "out", *form)
    assert status == 3
    assert json.loads(output)["status"] == "infeasible" if form else "No plan" in output
