from itertools import product

import numpy as np
import pytest

from planner.maintenance.goal import Goal
from planner.maintenance.jobs import jobs_of
from planner.maintenance.models.feasibility import any_schedule
from planner.maintenance.models.patterns import pattern_bounds
from planner.maintenance.models.pricing import Pricer
from planner.maintenance.models.relaxation import hopeful_model
from planner.maintenance.models.tangents import tangent_bounds
from planner.maintenance.search.convolution import year_values
from scenarios.systems import system_of
from tests.planner.maintenance.tiny import (
    OBJECTIVES,
    every_outcome,
    mixed_study,
    study_of,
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
    answer = any_schedule(jobs, system, Goal("lole", {}, study.maintenance.weekly_lolp), 60)
    assert answer.impossible == (not outcomes)
    for objective in OBJECTIVES if outcomes else ():
        bounds = pattern_bounds if objective in ("lole", "eue") else tangent_bounds
        highest = max(bound.value for bound in bounds(jobs, system, objective, answer.starts))
        assert 0 < highest <= min(outcome[objective] for outcome in outcomes) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_pricing_against_every_pattern(seed):
    rng = np.random.default_rng(seed)
    units = [
        (name, int(rng.integers(10, 90)), 1, {"count": count, "forced_outage_rate": rate})
        for name, count, rate in zip("abcd", (2, 3, 1, 4), rng.uniform(0, 0.3, 4), strict=True)
    ]
    system = system_of(study_of(units, [0.55 * sum(u[1] * u[3]["count"] for u in units)]))
    terms = hopeful_model(system, "lole").terms
    patterns = np.array(list(product(*(range(count + 1) for count in terms.units))))
    prices = rng.uniform(0.02, 0.3, 4) * [mw for _, mw, *_ in units]
    net = np.array([year_values(terms, p[None])[0, 0] - prices @ p for p in patterns])

    pricer = Pricer(terms, terms.units[None])
    exact = pricer.cheapest(0, prices, 1e9, 0.0, 10**9)
    assert exact.bound == pytest.approx(net.min())
    assert patterns[net.argmin()].tolist() in exact.patterns.tolist()
    assert pricer.cheapest(0, prices, net[0], 0.1, 10).bound <= net.min() + 1e-9
