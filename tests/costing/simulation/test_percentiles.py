"""The spread of simulated years and events, against distributions that are known."""

import numpy as np
from pytest import approx
from scipy.stats import binom, geom

import costing
from costing import HourlyLoad, System, Unit

PERCENTS = np.array([50, 75, 90, 95, 99])


def test_a_lone_units_events_are_as_long_as_its_repairs():
    unit = Unit("gas", 100, 0.1, mttr_hours=20)
    found = costing.simulate(
        System([unit], HourlyLoad(np.full(2000, 80.0))), years=1000
    ).percentiles
    stays_down = 0.1 + 0.9 * np.exp(-1 / (20 * 0.9))
    assert found["event_hours"] == approx(geom.ppf(PERCENTS / 100, 1 - stays_down), rel=0.06)
    assert found["event_mw"] == approx(80)
    assert found["event_mwh"] == approx(80 * found["event_hours"])


def test_hours_that_fail_on_their_own_make_binomial_years():
    unit = Unit("gas", 100, 0.2, mttr_hours=0.1)
    found = costing.simulate(System([unit], HourlyLoad(np.full(96, 50.0))), years=4000).percentiles
    assert found["lole_hours"] == approx(binom.ppf(PERCENTS / 100, 96, 0.2), abs=1)


def test_an_event_runs_over_the_end_of_the_year_and_rare_years_keep_their_weight():
    load = HourlyLoad(np.array([130.0, 120, *[50] * 20, 110, 140]))
    system = System([Unit("firm", 100, 0.0)], load, forecast_sigma=0.01)
    found = costing.simulate(system, years=500).percentiles
    assert found["event_hours"] == approx(4)
    assert found["event_mw"] == approx([140 * (1 + 0.01 * k) - 100 for k in (0, 1, 1, 2, 2)])


def test_few_years_give_no_far_percentile_and_no_repair_time_gives_none():
    load = HourlyLoad(np.full(96, 50.0))
    found = costing.simulate(
        System([Unit("a", 100, 0.2, mttr_hours=5)], load), years=20
    ).percentiles
    assert np.isnan(found["eue_mwh"]).tolist() == [False, False, False, True, True]
    assert not costing.simulate(System([Unit("a", 100, 0.2)], load), years=20).percentiles
