"""The bound for large fleets, against the exact risk of sets chosen to defeat it."""

from dataclasses import replace

import numpy as np
import pytest

import costing
from costing.surfaces.maintenance.water_filling import _Tilted
from planner.maintenance.outages import surface_of
from planner.maintenance.stage import schedule_stage
from scenarios import Reliability, system_of
from tests.benchmarks.fleets import flat_year


@pytest.mark.parametrize(("measure", "tilt"), [("lole", 2.5), ("eue", 1.5)])
def test_no_set_of_units_is_under_the_bound_of_its_band(measure, tilt):
    system, rng = (
        system_of(flat_year(120, seed=1)).in_weeks(range(10, 11)),
        np.random.default_rng(0),
    )
    units = [
        replace(u, capacity_mw=u.capacity_mw + 0.5 * (n % 2)) for n, u in enumerate(system.units)
    ]
    system = replace(system, units=units)
    filling = surface_of(system, range(120)).optimistic(measure).water_filling(np.ones(120, int))
    mw, rate = np.array([(u.capacity_mw, u.forced_outage_rate) for u in units]).T
    tilted = _Tilted(filling._fleet, 0.5 * tilt / np.sqrt(mw**2 @ (rate * (1 - rate))))
    least = np.maximum(*filling._least_risk(tilted, 0, proved=True))
    ratios = []
    for key in mw, -mw, rate, -rate, -(mw * rate), rng.random(120):
        for count in 3, 8, 15, 30, 60:
            out = np.isin(range(120), np.argsort(key)[:count]).astype(int)
            found = costing.adequacy(replace(system, maintenance=out[None]))
            band = tilted.edges.searchsorted(tilted.effective @ out) - 1
            ratios.append(least[band] / (found.lole_hours if measure == "lole" else found.eue_mwh))
    assert 0.8 < max(ratios) <= 1


def test_the_bound_is_close_under_a_good_schedule_and_far_above_no_maintenance():
    study = flat_year(150, seed=2)
    system, weeks = system_of(study), np.array([unit.maintenance_weeks for unit in study.units])
    least_risk = study.replace(reliability=Reliability(lole_hours=0))
    out = schedule_stage(least_risk, system, None, effort=0).units_out
    lole_hours = costing.adequacy(replace(system, maintenance=out)).lole_hours
    bound = surface_of(system, range(150)).optimistic("lole").water_filling(weeks).bound()
    assert 0.7 * lole_hours < bound < lole_hours
    assert bound > 5 * costing.adequacy(system).lole_hours
