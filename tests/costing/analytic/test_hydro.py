"""Limited energy against a loading-point search and a linear programme."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import brentq

import costing
from costing import EnergyLimit, HourlyLoad, HydroCondition, System, Unit
from costing.analytic import limited_energy
from tests.costing.oracle import (
    assert_marginals_are_differences,
    least_cost,
    outage_states,
    with_row,
    with_units,
)
from tests.costing.systems import SEASONS, generators, hydro, hydro_system, rts


def reservoir(energy_mwh, capacity_mw=300.0, rate=0.05, **more):
    limits = (EnergyLimit(energy_mwh),)
    return Unit("lake", capacity_mw, rate, kind="hydro", energy_limits=limits, **more)


def assert_within_water(system, costs):
    for unit, used_mwh in zip(system.units, costs.energy_mwh, strict=True):
        limits = {limit.season: limit.energy_mwh for limit in unit.energy_limits}
        seasons = limits.get("wet", np.inf) + limits.get("dry", np.inf)
        assert -1e-6 <= used_mwh <= unit.count * min(limits.get(None, np.inf), seasons) + 1e-6


@pytest.mark.parametrize("energy_mwh", [2_000, 6_000, 12_000])
def test_one_plant_matches_a_search_for_its_loading_point(energy_mwh):
    thermal = [Unit("a", 90, 0.1, 10), Unit("b", 70, 0.2, 20), Unit("c", 80, 0.1, 40)]
    lake = reservoir(energy_mwh, 50.0, 0.1)
    load = HourlyLoad(np.random.default_rng(1).uniform(60, 220, 400))

    def energies(point_mw):
        """The thermal unit that spans the loading point is split around the plant."""
        served = np.zeros(4)
        for chance, available in outage_states([*thermal, lake], [1] * 4):
            up = np.ravel(available) > 0
            below = np.clip(point_mw - np.array([0, 90, 160]), 0, [90, 70, 80]) * up[:3]
            left = load.mw
            stack = [*below, 50 * up[3], *(np.ravel(available)[:3] - below)]
            for row, mw in zip([0, 1, 2, 3, 0, 1, 2], stack, strict=True):
                served[row] += chance * np.minimum(left, mw).sum()
                left = np.maximum(left - mw, 0)
        return served

    point_mw = brentq(lambda mw: energies(mw)[3] - energy_mwh, 0, 240, xtol=1e-12)
    costs = costing.cost(System([*thermal, lake], load, 1000))
    assert costs.energy_mwh == pytest.approx(energies(point_mw), rel=1e-9)


@settings(max_examples=30)
@given(generators)
def test_several_plants_match_a_linear_programme(rng):
    system = hydro_system(rng)
    costs = costing.cost(system)
    assert costs.total_cost == pytest.approx(least_cost(system), rel=1e-7)
    assert costs.energy_mwh.sum() + costs.eue_mwh == pytest.approx(costs.demand_mwh)
    assert_within_water(system, costs)


@settings(max_examples=8)
@given(generators)
def test_many_plants_keep_to_their_water_and_to_the_best_dispatch(rng):
    system = hydro_system(rng, plants=1)
    system = with_units(system, *(hydro(rng, f"more {k}", 8736) for k in range(5)))
    system = replace(system, load=system.load.rescaled(1.8))
    costs = costing.cost(system)
    assert_within_water(system, costs)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limited_energy, "MOST_IN_FULL", 6)
        assert costs.total_cost == pytest.approx(costing.cost(system).total_cost, rel=1e-9)


def test_with_unlimited_energy_a_plant_is_a_thermal_unit():
    systems = [with_units(rts(), unit) for unit in (reservoir(1e9), Unit("lake", 300, 0.05))]
    limited, plain = map(costing.cost, systems)
    assert limited.energy_mwh == pytest.approx(plain.energy_mwh, rel=1e-12)
    assert (limited.lole_hours, limited.lole_days) == (plain.lole_hours, plain.lole_days)
    assert costing.marginals(systems[0]).d_cost_per_mwh[-1] == 0


def test_water_that_runs_out_on_lost_load_alone_is_as_good_as_the_capacity_that_it_sustains():
    costs, without = costing.adequacy(with_units(rts(), reservoir(100))), costing.adequacy(rts())
    assert costs.eue_mwh == pytest.approx(without.eue_mwh - 100)

    def unlimited(mw):
        plant = costing.Unit("plant", mw, reservoir(100).forced_outage_rate)
        return costing.adequacy(with_units(rts(), plant))

    less, more = unlimited(11), unlimited(12)
    assert more.eue_mwh < costs.eue_mwh < less.eue_mwh
    assert more.lole_hours < costs.lole_hours < less.lole_hours
    assert more.lole_days <= costs.lole_days <= less.lole_days
    assert "runs short of water" in costs.notes[0]
    assert costing.marginals(with_units(rts(), reservoir(100))).d_cost_per_mwh[-1] == -1000


@pytest.mark.parametrize("energy_mwh", [0, 1e5, 8e5, 9e5, 2e6])
def test_a_must_run_part_never_draws_more_than_there_is(energy_mwh):
    system = with_units(rts(), reservoir(energy_mwh, must_run_mw=100.0))
    costs = costing.cost(system)
    assert costs.energy_mwh[-1] == pytest.approx(energy_mwh, abs=1e-6)
    assert costs.total_cost >= costing.cost(with_row(system, -1, must_run_mw=0.0)).total_cost - 1e-4
    if energy_mwh:
        wetter = with_row(system, -1, energy_limits=(EnergyLimit(energy_mwh + 1),))
        slope = costing.cost(wetter).total_cost - costs.total_cost
        assert costing.marginals(system).d_cost_per_mwh[-1] == pytest.approx(slope, rel=1e-6)


@settings(max_examples=20)
@given(generators)
def test_marginals_equal_differences(rng):
    system = with_units(hydro_system(rng), hydro(rng, "candidate", 8736, count=0))
    system = with_units(system, Unit("turbine", 10, 0.1, 30, count=0))
    assert_marginals_are_differences(system, rtol=1e-4)


@settings(max_examples=20)
@given(generators)
def test_water_values_equal_differences(rng):
    system = replace(
        hydro_system(rng),
        hydro_conditions=(HydroCondition("a", 0.3, 0.8), HydroCondition("b", 0.7)),
    )
    values, before = costing.marginals(system).d_cost_per_mwh, costing.cost(system).total_cost
    for row in system.rows("hydro"):
        unit = system.units[row]
        limits = unit.energy_limits
        growing = [x for x in limits if x.season is None] or limits
        scale = 1 + 0.01 / sum(limit.energy_mwh for limit in growing)
        wetter = [
            replace(x, energy_mwh=x.energy_mwh * scale) if x in growing else x for x in limits
        ]
        after = costing.cost(with_row(system, row, energy_limits=tuple(wetter))).total_cost
        assert values[row] == pytest.approx((after - before) / 0.01 / unit.count, 1e-4, 1e-3)


def test_water_does_not_pass_between_conditions_or_weather_years():
    limits = EnergyLimit(1e6), EnergyLimit(1e5, condition="drought")
    conditions = HydroCondition("drought", 0.25, 0.9), HydroCondition("flood", 0.75, 1.5)
    years = [0.9 * rts().load.mw, rts().load.mw]
    system = replace(
        with_units(rts(), replace(reservoir(0), energy_limits=limits)),
        load=HourlyLoad(np.concatenate(years)),
        hydro_conditions=conditions,
    )
    expected = sum(
        chance / 2 * costing.cost(replace(case, load=HourlyLoad(mw))).total_cost
        for mw in years
        for chance, energy_mwh in [(0.25, 1e5), (0.75, 1.5e6)]
        for case in [with_units(rts(), reservoir(energy_mwh))]
    )
    assert costing.cost(system).total_cost == pytest.approx(expected, rel=1e-12)


@settings(max_examples=10)
@given(generators)
def test_weeks_add_up(rng):
    system = with_units(replace(rts(), seasons=SEASONS), *(hydro(rng, n, 8736) for n in "ab"))
    weeks, year = costing.weekly(system), costing.cost(system)
    assert (weeks.production_cost > 0).all()
    assert (weeks.production_cost.sum(), weeks.eue_mwh.sum(), weeks.lole_hours.sum()) == (
        pytest.approx((year.production_cost, year.eue_mwh, year.lole_hours))
    )
