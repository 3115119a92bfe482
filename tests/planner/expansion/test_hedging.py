"""What a hedge must equal, or lie between. The campaign sets it against enumeration."""

import json
import re
from pathlib import Path

import pytest

import planner
from planner.expansion.hedging import plan_alone
from scenarios import InputError
from scenarios.variations import varied
from tests.benchmarks.campaign.families import drawn
from tests.planner.studies import FUTURES, provable


@pytest.mark.parametrize("count", [1, 3])
def test_a_hedge_over_equal_futures_is_the_plain_plan(count):
    futures = [{"name": f"same {k}", "probability": 1 / count} for k in range(count)]
    hedge = planner.plan(provable(variation=futures), hedge_until=2032)
    assert hedge.total_cost == pytest.approx(planner.plan(provable()).total_cost, rel=1e-12)
    assert (hedge.status, hedge.perfect_foresight_value, hedge.hedging_saving) == ("optimal", 0, 0)


def test_a_hedge_lies_between_foresight_and_a_plan_that_never_adapts():
    study = provable(variation=FUTURES)
    own = [x.probability * planner.plan(varied(study, x)).total_cost for x in study.variation]
    free, hedge, common = (planner.plan(study, hedge_until=year) for year in (2030, 2032, 2034))
    assert {free.status, hedge.status, common.status} == {"optimal"}
    assert free.total_cost == pytest.approx(sum(own), rel=1e-12)
    assert free.total_cost < hedge.total_cost < common.total_cost
    assert hedge.perfect_foresight_value == pytest.approx(hedge.total_cost - free.total_cost)


def test_a_written_hedge_evaluates_to_its_cost(tmp_path):
    study = provable(variation=FUTURES)
    planner.write_result(hedge := planner.plan(study, hedge_until=2032), tmp_path)
    again = planner.evaluate(study, tmp_path / "plan.csv", hedge_until=2032)
    assert again.total_cost == hedge.total_cost


def test_a_hedge_year_outside_the_study_is_refused():
    with pytest.raises(InputError, match="2040 is outside the study, from 2030 to 2033"):
        planner.plan(provable(variation=FUTURES), hedge_until=2040)


def test_with_no_time_a_hedge_still_serves_every_future():
    futures = [
        {"name": f"f{k}", "probability": 0.125, "load_factor": 1 + k / 100} for k in range(8)
    ]
    study = provable(variation=futures)
    hedge = planner.plan(study, hedge_until=2032, time_limit=0, workers=0)
    assert hedge.status == "feasible"
    assert hedge.perfect_foresight_value is None
    assert any("only 2 of the 8 futures" in note for note in hedge.notes)
    assert planner.evaluate(study, hedge.decisions, hedge_until=2032).violations.empty


def test_too_many_futures_are_refused():
    futures = [{"name": f"f{k}", "probability": 1 / 2000} for k in range(2000)]
    with pytest.raises(InputError, match=r"has 2,000 futures .* 2,500 stages in all"):
        planner.plan(provable(variation=futures), hedge_until=2032)


@pytest.mark.parametrize(
    "name", [pytest.param("hedge-200-futures", marks=pytest.mark.slow), "hedge-5000-futures"]
)
def test_very_many_futures_give_a_plan_or_are_refused(name, shared, firmplan, monkeypatch):
    monkeypatch.chdir(shared / "faults" / "dispatch" / name)
    expected = json.loads(Path("expect.json").read_text(encoding="utf-8"))
    status, output, errors = firmplan(*expected["command"])
    assert status == expected.get("exit", 0), errors
    assert re.search(expected.get("must", '"status": "(feasible|optimal)"'), output + errors)


@pytest.mark.parametrize(
    "family",
    ["areas", *(pytest.param(x, marks=pytest.mark.slow) for x in ("operation", "joint-mixed"))],
)
def test_what_a_future_learnt_can_be_sent_to_another_process_and_used_there(family):
    cloudpickle = pytest.importorskip("cloudpickle")
    study, _ = drawn(family, 0)
    options = {"steering": None, "alternatives": 0, "preliminary": True}
    first = plan_alone(study, {"options": options, "seconds": None})["alone"]
    sent = cloudpickle.loads(cloudpickle.dumps(first))
    details = {"options": options, "seconds": None, "subproblems": sent.subproblems}
    assert plan_alone(study, details)["alone"].result.total_cost == first.result.total_cost
