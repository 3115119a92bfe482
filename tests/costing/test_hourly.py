"""Figures by step against the year's figures, other costings, and differences of total cost."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import costing
from costing import HourlyLoad, PeriodLoad, PiecewiseLinear, System, Unit
from costing.errors import Refusal
from costing.network import congestion
from tests.costing.network.networks import copies, network, summed, unsummed
from tests.costing.systems import generators, hydro_system, rts, store, thermal_system, variable

pytestmark = pytest.mark.slow


def by_difference(system, steps, mw=1e-4, area=0):
    """The cost of more load in some steps, per MWh."""
    less_mw = np.zeros((max(len(system.areas), 1), len(system.load.mw)))
    less_mw[area, steps] = -mw
    more = costing.cost(system.less_load(less_mw)).total_cost - costing.cost(system).total_cost
    return more / (-less_mw.sum() * system.load.weight_hours)


def assert_adds_up(system, hours):
    year = costing.cost(system)
    for own, indices in zip((hours, *hours.areas), (year, *year.areas), strict=True):
        lole_hours = own.weight * system.load.step_hours * own.lolp.sum()
        assert lole_hours == pytest.approx(indices.lole_hours, rel=1e-9, abs=1e-9)
        assert own.weight * own.eue_mwh.sum() == pytest.approx(indices.eue_mwh, rel=1e-9, abs=1e-7)


def winter(system):
    """The two weeks around the peak."""
    areas = [replace(a, load=HourlyLoad(a.load.mw[8232:8568])) for a in system.areas]
    if not areas:
        return replace(system, load=HourlyLoad(system.load.mw[8232:8568]))
    return System.of_areas(system.units, areas, system.ties, value_of_lost_load=1000.0)


def test_the_1979_system_hour_by_hour():
    hours = costing.hourly(rts())
    assert hours.lolp.sum() == pytest.approx(9.394175, abs=1e-6)
    # The peak of 2,850 MW equals a capacity, so only the side of more load matches there.
    for step in (hours.lolp.argmax(), 0, 2000, 4500):
        expected = by_difference(rts(), step, 1e-3)
        assert hours.marginal_cost_per_mwh[step] == pytest.approx(expected, rel=1e-4)


@settings(max_examples=25)
@given(generators)
def test_with_wind_maintenance_weather_and_forecast_error(rng):
    system = thermal_system(rng)
    exposed = Unit("exposed", 30, 0.1, 20, outage_profile=rng.choice([0.05, 0.4], 40))
    units, out = [*system.units, variable(rng, "wind", 40), exposed], system.maintenance
    out = None if out is None else np.pad(out, ((0, 0), (0, 2)))
    system = replace(system, units=units, maintenance=out)
    hours = costing.hourly(system)
    assert_adds_up(system, hours)
    for step in (0, 1, 35):
        expected = by_difference(system, step)
        assert hours.marginal_cost_per_mwh[step] == pytest.approx(expected, rel=1e-4, abs=1e-3)


@settings(max_examples=20)
@given(generators)
def test_with_water_values_and_a_price_of_co2(rng):
    system = hydro_system(rng)
    if rng.random() < 0.5:
        system = replace(system, co2_limit_t=0.97 * costing.cost(system).co2_t.sum())
    hours = costing.hourly(system)
    assert_adds_up(system, hours)
    for step in (3, 20):
        expected = by_difference(system, step)
        assert hours.marginal_cost_per_mwh[step] == pytest.approx(expected, rel=1e-3)


def test_a_step_is_told_as_it_is_in_its_own_weather_year():
    years = rts().load.mw[:48], 1.3 * rts().load.mw[:48]
    both = costing.hourly(replace(rts(), load=HourlyLoad(np.ravel(years), 0.5, (48, 48), 10.0)))
    second = costing.hourly(replace(rts(), load=HourlyLoad(years[1])))
    assert both.weight == 5
    assert both.lolp[48:] == pytest.approx(second.lolp)
    assert both.eue_mwh[48:] == pytest.approx(second.eue_mwh / 2)
    assert both.marginal_cost_per_mwh[48:] == pytest.approx(second.marginal_cost_per_mwh)


@pytest.mark.parametrize("storage", ["reacting", "scheduled"])
def test_with_a_store(storage):
    system = replace(winter(rts()), units=[*rts().units, store(300, 4, outage_rate=0.02)])
    system = replace(system, storage=storage, forecast_sigma=0.02 * (storage == "reacting"))
    hours = costing.hourly(system)
    assert_adds_up(system, hours)
    # The peak, the night before it, in which the store charges, and a quiet noon.
    for step in (209, 195, 132):
        expected = by_difference(system, step, 0.5)
        assert hours.marginal_cost_per_mwh[step] == pytest.approx(expected, rel=0.02)


@settings(max_examples=5)
@given(generators)
def test_each_area_against_a_sum_over_every_state(rng):
    loops = int(rng.integers(2))
    system = network(rng, 3, loops, steps=3)
    found = [costing.hourly(system), *[unsummed(costing.hourly, system)] * (not loops)]
    alone = [replace(area, load=HourlyLoad(area.load.mw[:1])) for area in system.areas]
    units = [u if u.profile is None else replace(u, profile=u.profile[:1]) for u in system.units]
    expected = summed(System.of_areas(units, alone, system.ties))
    prices = [by_difference(system, 0, area=area) for area in range(3)]
    assert_adds_up(system, found[0])
    for hours in found:
        assert hours.lolp[0] == pytest.approx(expected.lole_hours)
        assert hours.eue_mwh[0] == pytest.approx(expected.eue_mwh)
        assert [own.lolp[0] for own in hours.areas] == pytest.approx(expected.area_lole_hours)
        own = [own.marginal_cost_per_mwh[0] for own in hours.areas]
        assert own == pytest.approx(prices, rel=1e-4, abs=1e-3)


def test_a_sampled_network_against_the_same_one_convolved(monkeypatch):
    system = winter(copies(3, [(0, 1, 150), (1, 2, 100)], dearer=1.3))
    exact = costing.hourly(system)
    monkeypatch.setattr(congestion, "MOST_EXACT_WORK", 0)
    sampled = costing.hourly(system)
    assert (len(exact.notes), len(sampled.notes)) == (0, 2)
    assert_adds_up(system, sampled)
    for own, true in zip((sampled, *sampled.areas), (exact, *exact.areas), strict=True):
        assert own.marginal_cost_per_mwh == pytest.approx(true.marginal_cost_per_mwh, rel=0.05)
        assert np.abs(own.lolp - true.lolp).sum() < 0.05 * true.lolp.sum()


def test_areas_with_a_store():
    system = winter(copies(2, [(0, 1, 150)], dearer=1.3))
    system = replace(system, units=[*system.units, replace(store(200, 4), area="a0")])
    hours = costing.hourly(system)
    assert_adds_up(system, hours)
    assert sum(own.eue_mwh for own in hours.areas) == pytest.approx(hours.eue_mwh, rel=1e-3)
    # A costing samples this risk, so its difference is steady only over the hours of a peak day.
    for area, steps in ((0, slice(200, 216)), (1, slice(200, 216)), (0, 195)):
        expected = by_difference(system, steps, 2.0, area)
        cost = hours.areas[area].marginal_cost_per_mwh[steps].mean()
        assert cost == pytest.approx(expected, rel=0.05)


def test_a_duration_curve_and_an_approximation_are_refused():
    curve = PeriodLoad((PiecewiseLinear([(0, 2850), (1, 1000)], 8760),))
    with pytest.raises(Refusal, match="time order"):
        costing.hourly(replace(rts(), load=curve))
    with pytest.raises(Refusal, match="use the exact one"):
        costing.hourly(rts(), costing.method_named("gaussian"))
