"""A fault of firmplan's own is told apart from bad input."""

import json
from dataclasses import replace

import numpy as np
import pytest

import costing
import planner
from planner.search import Bounds, Verified
from planner.sweeps import jobs
from scenarios import InputError, write_study
from tests.planner.sweeps.tiny import tiny

HIGH = {"name": "high", "load_factor": 1.25}


def broken(*_, **__):
    return np.ones(2) + np.ones(3)


def withdrawn(plan):
    bounds = Bounds()
    bounds.offer(Verified(None, 1.0))
    bounds.raise_bound(2.0)
    return replace(plan, notes=tuple(bounds.notes()))


@pytest.fixture(autouse=True)
def study(tmp_path):
    write_study(tiny(variation=[HIGH]), tmp_path / "study")


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("credit", "credit"),
        ("compare --method gaussian", "cost"),
        ("compare --years 2", "simulate"),
    ],
)
def test_a_value_error_inside_the_costing_is_a_fault(command, function, firmplan, monkeypatch):
    monkeypatch.setattr(costing, function, broken)
    status, output, errors = firmplan(*command.split(), "study")
    assert (status, output) == (70, "")
    assert all(words in errors for words in ("Traceback", "in broken", "Please report"))


def test_a_caller_can_tell_a_fault_from_a_refusal(monkeypatch):
    with pytest.raises(InputError, match="does not take slices"):
        planner.adequacy(tiny(), slices=3)
    monkeypatch.setattr(costing, "adequacy", broken)
    with pytest.raises(ValueError, match="broadcast") as caught:
        planner.adequacy(tiny())
    assert not isinstance(caught.value, InputError)


@pytest.mark.parametrize("options", [{"grid_mw": 1e-9}, {"method": "gaussian", "slices": 10**20}])
def test_options_that_would_trip_the_numerics_are_refused(options):
    never_out = tiny().replace(units=[{"name": "firm", "capacity_mw": 400}], candidates=[])
    with pytest.raises(InputError, match=r"grid_mw is too fine|slices must be"):
        planner.cost(never_out, **options)


def test_lack_of_memory_is_neither(firmplan, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(costing, "credit", exhausted)
    assert firmplan("credit", "study") == (1, "", "error: out of memory\n")


def test_a_plan_whose_bound_was_withdrawn_is_delivered_as_a_fault(firmplan, monkeypatch, tmp_path):
    plan = withdrawn(planner.plan(tiny()))
    monkeypatch.setattr(planner, "plan", lambda *_, **__: plan)
    status, output, errors = firmplan("plan", "study", "--json", "--out", "out")
    assert (status, json.loads(output)["total_cost"]) == (70, plan.total_cost)
    assert "Please report" in errors
    assert (tmp_path / "out" / "plan.csv").exists()


@pytest.mark.parametrize(("fault", "outcome"), [(broken, "partial"), (withdrawn, "complete")])
def test_a_fault_in_one_case_of_a_sweep_keeps_the_others(fault, outcome, firmplan, monkeypatch):
    plan = planner.plan(tiny())

    def faulty(study, **_):
        return plan if study.forecast[0].peak_mw == 300 else fault(plan)

    monkeypatch.setattr(jobs.expansion, "plan", faulty)
    status, output, errors = firmplan("sweep", "study", "--workers", 0, "--json")
    assert (status, json.loads(output)["status"]) == (70, outcome)
    assert "Internal fault in high" in errors
    assert "Please report" in errors


@pytest.mark.parametrize("verb", ["plan", "evaluate"])
def test_a_fault_in_every_case_of_a_sweep_is_not_bad_input(verb, firmplan, monkeypatch):
    monkeypatch.setattr(jobs.expansion, verb, broken)
    status, _, errors = firmplan("sweep", "study", "--workers", 0)
    assert status == 70
    assert "in broken" in errors
