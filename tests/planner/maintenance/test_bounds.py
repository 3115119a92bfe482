from itertools import product

import numpy as np
import pytest

from planner.maintenance.goal import goal_of
from planner.maintenance.jobs import jobs_of
from planner.maintenance.master.feasibility import any_schedule
from planner.maintenance.outages import surface_of
from planner.maintenance.relaxations import Relaxations
from scenarios.systems import system_of
from tests.planner.maintenance.tiny import (
    OBJECTIVES,
    every_outcome,
    mixed_study,
    thermal_study,
)


def highest_bound(study, system, objective, starts):
    """Of both programmes, from any schedule that keeps the rules, however poor."""
    jobs, goal = jobs_of(study, system, None), goal_of(study, system, objective)
    surface = surface_of(system, jobs.row).of(goal.measures)
    relaxations = Relaxations(jobs, surface, goal, starts)
    bounds = [*relaxations.linear(lambda: 60.0), *relaxations.dynamic(starts, -np.inf, bool)]
    return max(bound.value for bound in bounds)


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
        best = min(outcome[objective] for outcome in outcomes)
        assert 0 < highest_bound(study, system, objective, answer.starts) <= best * (1 + 1e-9)
