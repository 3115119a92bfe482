"""Stores inside the costing."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import costing
from costing import EnergyLimit, HourlyLoad, System, Unit
from tests.costing.oracle import differences, least_cost, with_row, with_units
from tests.costing.systems import (
    generators,
    hydro,
    hydro_system,
    rts,
    store,
    thermal_system,
    variable,
)

WIND = np.clip(0.35 + 0.3 * np.sin(np.arange(8736) / 17) + 0.2 * np.sin(np.arange(8736) / 71), 0, 1)


def random_store(rng):
    rate, efficiency = rng.choice([0, 0.05, 0.5]), rng.choice([0.7, 0.9, 1.0])
    count, cost = int(rng.integers(1, 4)), rng.choice([0.0, 2.0])
    return store(rng.uniform(5, 50), rng.uniform(3, 30), efficiency, rate, count, cost)


def free_of_cost(system):
    units = [replace(unit, variable_cost_per_mwh=0.0) for unit in system.units]
    return replace(system, units=units, value_of_lost_load=0.0)


@pytest.mark.parametrize(
    "system", [rts, lambda: replace(rts(), value_of_lost_load=43.5), lambda: free_of_cost(rts())]
)
@pytest.mark.parametrize(("hours", "simulated_mwh"), [(1, 928), (2, 776), (4, 572), (8, 340)])
def test_rts_eue_is_close_to_sequential_simulation(system, hours, simulated_mwh):
    system = with_units(system(), store(200, hours))
    costs = costing.cost(system)
    assert costs.eue_mwh == pytest.approx(simulated_mwh, rel=0.15)
    assert costing.adequacy(system).eue_mwh == costs.eue_mwh
    assert costs.energy_mwh[-1] == pytest.approx(0.85 * costs.charging_mwh[-1])


def test_a_day_worked_by_hand():
    units = [Unit("base", 100, 0, 10), Unit("peaker", 100, 0, 50), store(20, 2, efficiency=0.8)]
    costs = costing.cost(System(units, HourlyLoad([60.0] * 12 + [150.0] * 12), 1000))
    assert costs.energy_mwh == pytest.approx([1920 + 50, 600 - 40, 40])
    assert (costs.charging_mwh[2], costs.charging_cost[2]) == pytest.approx((50, 500))


@settings(max_examples=40)
@given(generators)
def test_energy_balances_and_a_store_never_raises_the_cost(rng):
    system = replace(thermal_system(rng), value_of_lost_load=500.0, storage="scheduled")
    lake = replace(hydro(rng, "lake", 240), energy_limits=(EnergyLimit(rng.uniform(300, 4000)),))
    system = with_units(system, *[variable(rng, "wind", 40), lake][: rng.integers(3)])
    stored = with_units(system, *(random_store(rng) for _ in range(rng.integers(1, 3))))
    costs = costing.cost(stored)
    assert costs.total_cost <= costing.cost(system).total_cost * (1 + 1e-12) + 1e-6
    supplied_mwh = costs.energy_mwh.sum() + costs.eue_mwh
    assert supplied_mwh == pytest.approx(costs.demand_mwh + costs.charging_mwh.sum(), 1e-12)
    for row in stored.rows("storage"):
        kept_mwh = stored.units[row].round_trip_efficiency * costs.charging_mwh[row]
        assert costs.energy_mwh[row] + costs.curtailed_mwh[row] == pytest.approx(kept_mwh, abs=1e-6)
    weeks = costing.weekly(stored)
    assert weeks.production_cost.sum() == pytest.approx(costs.production_cost, 1e-10, 1e-8)


@settings(max_examples=8)
@given(generators)
def test_a_store_beside_hydro_matches_a_linear_programme(rng):
    system = replace(hydro_system(rng, plants=1), value_of_lost_load=3000.0, storage="scheduled")
    system = with_units(system, store(rng.uniform(5, 25), hours=672))
    assert costing.cost(system).total_cost == pytest.approx(least_cost(system), rel=1e-4)


def test_each_further_store_saves_something_but_less_than_the_last():
    lake = Unit("lake", 300, 0.02, kind="hydro", energy_limits=(EnergyLimit(6e5),))
    wind = Unit("wind", 1500, kind="variable", profile=WIND)
    system = with_units(rts(), lake, wind, store(100, 4, outage_rate=0.02))
    costs = [costing.cost(with_row(system, -1, count=count)).total_cost for count in range(6)]
    assert (np.diff(costs) < 0).all()
    assert (np.diff(costs, 2) > 0).all()


def test_a_store_on_maintenance_does_nothing():
    system = with_units(rts(), store(200, 4))
    out = np.zeros((52, len(system.units)), dtype=np.int64)
    out[50, -1] = 1
    weeks, without = costing.weekly(replace(system, maintenance=out)), costing.weekly(rts())
    assert weeks.eue_mwh[50] == pytest.approx(without.eue_mwh[50])
    assert weeks.eue_mwh[49] < 0.7 * without.eue_mwh[49]


@pytest.mark.parametrize("count", [0, 1, pytest.param(3, marks=pytest.mark.slow)])
def test_marginals_equal_differences(count):
    system = with_units(
        rts(),
        Unit("wind", 300, 0.05, count=2, kind="variable", profile=WIND),
        Unit("candidate", 100, 0.05, 8, count=0),
        store(60, 7.5, outage_rate=0.05, count=count, cost=0.5),
    )
    slopes = costing.marginals(system)

    def errors(row, *steps_mw):
        found = (differences(system, row, mw) for mw in steps_mw)
        measured = np.mean([(cost, eue, energy[row]) for cost, eue, energy in found], axis=0)
        own = slopes.d_cost_per_mw, slopes.d_eue_mwh_per_mw, slopes.d_energy_mwh_per_mw
        return np.abs([each[row] for each in own] / measured - 1)

    allowed = [0.02, 0.03, 0.03]
    for row in (1, 2, 5, 8, 9, 10, 11):
        # A schedule moves in small jumps. Where one spoils a short step, a longer one averages it.
        longer_mw = (1.0, -1.0) if system.units[row].count else (3.0,)
        close = errors(row, 0.25) < allowed
        assert close.all() or (close | (errors(row, *longer_mw) < allowed)).all(), row
    if count:
        deeper = costing.cost(with_row(system, -1, storage_mwh=450.1)).total_cost
        slope = (deeper - costing.cost(system).total_cost) / 0.1 / count
        assert slopes.d_cost_per_mwh[-1] == pytest.approx(slope, rel=0.02)


def test_the_same_system_always_gets_the_same_schedule():
    system = with_units(rts(), store(200, 4, outage_rate=0.02), store(100, 9, efficiency=0.7))
    first = costing.cost(system)
    costing.cost(with_row(system, -1, count=3))
    assert costing.cost(system).energy_mwh.tolist() == first.energy_mwh.tolist()
