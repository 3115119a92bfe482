from dataclasses import replace

import numpy as np
import pytest

import costing
from planner.maintenance import stage
from planner.maintenance.stage import schedule_stage
from scenarios import Build, Reliability, read_study
from scenarios.systems import system_of
from tests.planner.maintenance.tiny import (
    broken_rules,
    every_outcome,
    mixed_study,
    study_of,
    thermal_study,
    units_out,
)

BUILDS = [Build(year=2030, candidate=name, count=2) for name in ("ccgt-400", "turbine-100")]


def costs_under(system, out):
    return costing.cost(replace(system, maintenance=out))


def limited(study, **limits):
    return study.model_copy(update={"reliability": Reliability(**limits)})


@pytest.mark.slow
@pytest.mark.parametrize("effort", [0, 1])
def test_a_stage_keeps_its_limit_and_repeats(effort):
    study = read_study("joint-10")
    system = system_of(study, 2034, BUILDS)
    found = schedule_stage(study, system, 2034, effort=effort)
    assert found.feasible
    assert broken_rules(study, system, found.outages, 2034) == []
    assert (units_out(study, system, found.outages, 2034) == found.units_out).all()
    cheapest, safest = costs_under(system, found.units_out), costs_under(system, found.safest)
    assert safest.lole_hours <= cheapest.lole_hours <= 2.4
    assert cheapest.total_cost < safest.total_cost
    assert schedule_stage(study, system, 2034, effort=effort).outages == found.outages


def test_a_limit_out_of_reach_gives_the_least_risk():
    study = limited(read_study("rts79"), lole_hours=1)
    found = schedule_stage(study, system_of(study), None, effort=1)
    assert found.feasible
    assert costs_under(system_of(study), found.units_out).lole_hours < 1.02 * 16.510143


@pytest.mark.parametrize(("key", "name"), [("lole_days", "lole_days"), ("eue_fraction",) * 2])
def test_other_limits_hold_when_they_bind(key, name):
    study = read_study("rts79")
    system = system_of(study)
    free = costs_under(system, schedule_stage(study, system, None, effort=0).units_out)
    limit = 0.99 * getattr(free, name)
    found = schedule_stage(limited(study, **{key: limit}), system, None, effort=1)
    assert getattr(costs_under(system, found.units_out), name) <= limit


@pytest.mark.parametrize("seed", range(10))
def test_feasible_is_true_exactly_when_a_schedule_exists(seed):
    study = thermal_study(seed)
    system = system_of(study)
    found = schedule_stage(study, system, None, effort=0)
    assert found.feasible == bool(every_outcome(study))
    assert found.feasible == (not broken_rules(study, system, found.outages, None))


def test_the_solver_steps_in_where_annealing_fails(monkeypatch):
    monkeypatch.setattr(stage, "_MOVES", 0)
    monkeypatch.setattr(stage, "_MOVES_PER_JOB", 0)
    study = read_study("maintenance-21")
    found = schedule_stage(study, system_of(study), None, effort=0)
    assert found.feasible
    assert broken_rules(study, system_of(study), found.outages, None) == []


def test_every_kind_of_plant():
    study = mixed_study(0)
    system = system_of(study)
    found = schedule_stage(study, system, None, effort=1)
    best = min(outcome["cost"] for outcome in every_outcome(study))
    assert costs_under(system, found.units_out).total_cost == pytest.approx(best, rel=0.01)


def test_a_start_and_a_hint_say_where_the_search_begins(monkeypatch):
    study = read_study("joint-10")
    smaller = schedule_stage(study, system_of(study, 2034, BUILDS[:1]), 2034, effort=0)
    monkeypatch.setattr(stage, "_MOVES", 0)
    monkeypatch.setattr(stage, "_MOVES_PER_JOB", 0)
    system = system_of(study, 2034, BUILDS)
    hint = np.zeros((52, len(system.units)))
    hint[10:14, -1] = 0.9
    found = schedule_stage(study, system, 2034, effort=0, hint=hint, start=smaller.outages)
    assert found.outages[:-2] == smaller.outages
    assert sorted(outage.start_week for outage in found.outages[-2:]) == [11, 13]


def test_a_fleet_that_needs_no_maintenance():
    study = study_of([("a", 150, 0, {})])
    found = schedule_stage(study, system_of(study), None, effort=1)
    assert (found.outages, found.units_out.any(), found.feasible) == ((), False, True)
