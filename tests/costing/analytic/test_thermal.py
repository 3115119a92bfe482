"""The exact method against published values, enumeration and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import costing
from costing import Block, HourlyLoad, PartialOutage, PeriodLoad, System, Unit
from costing.load.points import PointLoad
from costing.resources.order import loading_order
from tests.costing.oracle import assert_marginals_are_differences, enumerate_states
from tests.costing.systems import generators, rts, thermal_system


def rts_derated():
    states = {400: (0.076923, 200, 0.076923), 350: (0.054687, 175, 0.046875)}
    units = [
        replace(unit, forced_outage_rate=state[0], partial_outages=(PartialOutage(*state[1:]),))
        if (state := states.get(unit.capacity_mw))
        else unit
        for unit in rts().units
    ]
    return replace(rts(), units=units)


@pytest.mark.parametrize("verb", [costing.adequacy, costing.cost])
@pytest.mark.parametrize(
    ("system", "hours", "days", "eue_mwh"),
    [
        (rts, 9.394175, 1.368863, 1176),
        (rts_derated, 5.665943, 0.882573, 651),
        (lambda: replace(rts(), forecast_sigma=0.05), 13.552301, 1.911295, 1842),
    ],
)
def test_published_rts_indices(verb, system, hours, days, eue_mwh):
    indices = verb(system())
    # With forecast_sigma many loads equal a capacity. Counting all of them as lost gives 13.5615
    # and counting none 13.552291, so the published sixth figure hangs on rounding.
    assert indices.lole_hours == pytest.approx(hours, rel=1e-6)
    assert indices.lole_days == pytest.approx(days, abs=1e-5)
    assert round(indices.eue_mwh) == eue_mwh
    assert indices.notes == ()


def test_computed_rts_energies_and_marginals():
    costs, slopes = costing.cost(rts()), costing.marginals(rts())
    assert costs.production_cost == pytest.approx(115_023_915.95, abs=0.01)
    assert costs.eue_mwh == pytest.approx(1176.29846, abs=1e-5)
    assert slopes.system_marginal_cost == pytest.approx(14.8365, rel=1e-4)
    names = [unit.name for unit in rts().units]
    for name, energy_mwh, d_eue, d_cost in [
        ("hydro-50", 2_594_592.0, -9.236, -128_167),
        ("nuclear-400", 6_142_753.9, -2.107, -62_826),
        ("coal-155", 3_002_400.4, -8.321, -27_216),
        ("oil-197", 333_287.2, -7.726, -7_795),
        ("turbine-20", 885.5, -8.298, -7_937),
    ]:
        row = names.index(name)
        assert costs.energy_mwh[row] == pytest.approx(energy_mwh, abs=0.05)
        assert slopes.d_eue_mwh_per_mw[row] == pytest.approx(d_eue, rel=0.005)
        assert slopes.d_cost_per_mw[row] == pytest.approx(d_cost, rel=0.005)


def assert_enumerated(system):
    costs, indices, truth = costing.cost(system), costing.adequacy(system), enumerate_states(system)
    np.testing.assert_allclose(costs.energy_mwh, truth.energy_mwh, rtol=1e-10, atol=1e-7)
    np.testing.assert_allclose(costs.cost, truth.cost, rtol=1e-10, atol=1e-5)
    for found in (costs, indices):
        assert (found.eue_mwh, found.lole_hours, found.lole_days) == pytest.approx(
            (truth.eue_mwh, truth.lole_hours, truth.lole_days), rel=1e-10, abs=1e-9
        )
    assert costs.energy_mwh.sum() + costs.eue_mwh == pytest.approx(costs.demand_mwh, rel=1e-12)


@settings(max_examples=100)
@given(generators)
def test_random_fleets_equal_enumeration(rng):
    assert_enumerated(thermal_system(rng))


@settings(max_examples=80)
@given(generators)
def test_marginals_equal_differences(rng):
    assert_marginals_are_differences(thermal_system(rng))


@given(generators)
def test_system_marginal_cost_is_a_central_difference(rng):
    system = replace(thermal_system(rng), forecast_sigma=0.0)
    low, high = (
        costing.cost(replace(system, load=system.load.rescaled(1.0, mw))).total_cost
        for mw in (-1e-4, 1e-4)
    )
    slope = (high - low) / 2e-4 / system.load.hours
    assert costing.marginals(system).system_marginal_cost == pytest.approx(slope, rel=1e-6)


@given(generators)
def test_weeks_add_up_and_each_equals_its_own_costing(rng):
    system = thermal_system(rng)
    weeks, year = costing.weekly(system), costing.cost(system)
    assert weeks.hours.tolist() == pytest.approx([168, 72])
    assert weeks.production_cost.sum() == pytest.approx(year.production_cost)
    out = None if system.maintenance is None else system.maintenance[:1]
    first = costing.cost(
        replace(system, load=HourlyLoad(system.load.mw[:28], 6.0), maintenance=out)
    )
    assert (weeks.lole_hours[0], weeks.eue_mwh[0], weeks.production_cost[0]) == pytest.approx(
        (first.lole_hours, first.eue_mwh, first.production_cost)
    )


def test_two_block_fleet_of_park_seo_and_park():
    def unit(name, availability, *blocks):
        parts = tuple(Block(mw, loading_order=place) for mw, place in blocks)
        return Unit(name, sum(mw for mw, _ in blocks), 1 - availability, blocks=parts)

    units = [
        unit("1", 0.5, (1500, 1), (1000, 6)),
        unit("2", 0.6, (1000, 2), (500, 7)),
        unit("3", 0.5, (500, 3), (400, 8)),
        unit("4", 0.8, (500, 4), (300, 9)),
        unit("5", 0.8, (100, 5), (200, 10)),
    ]
    load = HourlyLoad(np.linspace(3000, 5000, 168))
    assert_enumerated(System(units, load))
    base = [replace(u, capacity_mw=u.blocks[0].capacity_mw, blocks=u.blocks[:1]) for u in units]
    assert costing.cost(System(base, load)).energy_mwh[:3] == pytest.approx([126e3, 100.8e3, 42e3])


def test_must_run_then_fixed_places_then_cost():
    units = [
        Unit("cheap", 10, variable_cost_per_mwh=1),
        Unit("placed", 10, variable_cost_per_mwh=9, loading_order=1),
        Unit("partly must-run", 10, variable_cost_per_mwh=5, must_run_mw=4),
        Unit("cheaper on top", 10, blocks=(Block(5, 7), Block(5, 0))),
    ]
    order = [(loading.row, loading.block) for loading in loading_order(units)]
    assert order == [(2, 0), (1, 0), (0, 0), (2, 1), (3, 0), (3, 1)]


@pytest.mark.parametrize("verb", [costing.adequacy, costing.cost])
def test_rounding_in_a_scaled_load_loses_none_of_it(verb):
    load = HourlyLoad([0.1] * 24).rescaled(3.0)
    assert load.peak_mw > 0.3
    assert verb(System([Unit("firm", 0.3)], load)).lole_hours == 0


@pytest.mark.parametrize("units", [[], [Unit("candidate", 10, count=0)]])
def test_a_system_without_units_serves_nothing(units):
    system = System(units, HourlyLoad([5.0] * 24 + [0.0] * 24), 100.0)
    for indices in (costing.adequacy(system), costing.cost(system)):
        assert (indices.eue_mwh, indices.lole_hours, indices.lole_days) == (120, 24, 1)
    assert costing.marginals(system).d_cost_per_mw.tolist() == [-2400] * len(units)


def test_weather_years_are_averaged():
    years = [rts().load.mw, 1.04 * rts().load.mw]
    each = [costing.cost(replace(rts(), load=HourlyLoad(mw))) for mw in years]
    both = costing.cost(replace(rts(), load=HourlyLoad(np.concatenate(years))))
    for name in ("hours", "lole_hours", "lole_days", "eue_mwh", "production_cost"):
        assert getattr(both, name) == pytest.approx(np.mean([getattr(x, name) for x in each]))


def test_periods_equal_the_hours_that_they_hold():
    out = np.zeros((52, len(rts().units)), dtype=np.int64)
    out[13:26, 1] = 1
    hourly = replace(rts(), maintenance=out, forecast_sigma=0.03)
    quarters = PeriodLoad(tuple(map(PointLoad, np.split(rts().load.mw, 4))))
    periods = replace(hourly, load=quarters)
    assert costing.cost(periods).energy_mwh == pytest.approx(costing.cost(hourly).energy_mwh)
    assert costing.adequacy(periods).lole_hours == pytest.approx(costing.cost(hourly).lole_hours)
    assert costing.adequacy(periods).lole_days is None
    slopes = [costing.marginals(system).d_cost_per_mw for system in (periods, hourly)]
    assert slopes[0] == pytest.approx(slopes[1])
