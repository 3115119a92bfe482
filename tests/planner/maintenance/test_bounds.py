from itertools import product

import pytest

from planner.maintenance.jobs import jobs_of
from planner.maintenance.master.feasibility import any_schedule
from planner.maintenance.master.patterns import pattern_bounds
from planner.maintenance.master.tangents import tangent_bounds
from planner.maintenance.outages import surface_of
from scenarios.systems import system_of
from tests.planner.maintenance.tiny import (
    OBJECTIVES,
    every_outcome,
    mixed_study,
    thermal_study,
)


@pytest.mark.parametrize(
    ("make", "seed"),
    [*product([thermal_study], range(20, 30)), *product([mixed_study], range(3, 5))],
)
def test_no_bound_is_above_the_best_by_enumeration(make, seed):
    study = make(seed)
    system, outcomes = system_of(study), every_outcome(study)
    jobs = jobs_of(study, system, None)
    surface = surface_of(system, jobs.row)
    answer = any_schedule(jobs, surface, study.maintenance.weekly_lolp, 60)
    assert answer.impossible == (not outcomes)
    for objective in OBJECTIVES if outcomes else ():
        bounds = pattern_bounds if objective in ("lole", "eue") else tangent_bounds
        highest = max(bound.value for bound in bounds(jobs, surface, objective, answer.starts))
        assert 0 < highest <= min(outcome[objective] for outcome in outcomes) * (1 + 1e-9)
