"""Wind and solar, netted hour by hour."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import costing
from costing import HourlyLoad, System, Unit
from costing.analytic import outage_states
from scenarios import read_study
from scenarios.systems import system_of
from tests.costing.oracle import assert_marginals_are_differences, enumerate_states, with_units
from tests.costing.systems import generators, rts, thermal_system, variable


def windy(rng):
    plants = [variable(rng, f"v{row}", 40) for row in range(rng.integers(1, 3))]
    return with_units(thermal_system(rng, rows=2), *plants)


@pytest.mark.parametrize("verb", [costing.adequacy, costing.cost])
def test_published_rts_gmlc_indices(shared, verb):
    indices = verb(system_of(read_study(shared / "studies" / "rts-gmlc-adequacy")))
    assert indices.lole_hours == pytest.approx(0.236470, abs=1e-5)
    assert indices.lole_days == pytest.approx(0.100005, abs=1e-5)
    assert round(indices.eue_mwh) == 37


@settings(max_examples=60)
@given(generators)
def test_random_plants_equal_enumeration(rng):
    system = windy(rng)
    system = replace(system, maintenance=rng.integers(0, system.counts + 1, (2, len(system.units))))
    costs, truth = costing.cost(system), enumerate_states(system)
    for name in truth._fields:
        np.testing.assert_allclose(getattr(costs, name), getattr(truth, name), 1e-9, 1e-6)
    assert costing.adequacy(system).lole_days == pytest.approx(truth.lole_days)
    assert costing.weekly(system).production_cost.sum() == pytest.approx(truth.cost.sum())


@settings(max_examples=60)
@given(generators)
def test_marginals_equal_differences(rng):
    system = windy(rng)
    if any(unit.must_run for unit in system.units):
        # Among several plants, slopes hold still the shares of what must-run plant displaces.
        system = with_units(thermal_system(rng, rows=2), variable(rng, "v", 40))
    assert_marginals_are_differences(system, mw=1e-5, rtol=1e-4)


def test_the_dearer_plant_is_curtailed_first_and_equal_ones_pro_rata():
    def plant(mw, cost):
        return Unit(f"{mw}", mw, 0, cost, kind="variable", profile=np.ones(1))

    system = System([plant(30, 0), plant(60, 0), plant(50, 2)], HourlyLoad([60.0]))
    assert costing.cost(system).curtailed_mwh == pytest.approx([10, 20, 50])


def test_merged_outage_states_keep_the_mean_and_say_so(monkeypatch):
    rng = np.random.default_rng(0)
    farms = [
        Unit(f"farm {row}", 40, 0.1, count=3, kind="variable", profile=rng.random(8736))
        for row in range(4)
    ]
    system = with_units(rts(), *farms)
    merged = costing.cost(system)
    monkeypatch.setattr(outage_states, "MOST_STATES", 10_000)
    whole = costing.cost(system)
    assert "merged" in merged.notes[0]
    assert whole.notes == ()
    assert merged.energy_mwh[-4:] == pytest.approx(whole.energy_mwh[-4:], rel=1e-12)
    assert merged.eue_mwh == pytest.approx(whole.eue_mwh, rel=0.01)
    assert merged.lole_hours == pytest.approx(whole.lole_hours, rel=0.01)
