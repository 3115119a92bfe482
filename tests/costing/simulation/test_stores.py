"""Simulated storage against linear programmes and the reference table."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import costing
import scenarios
from costing import EnergyLimit, HourlyLoad, System, Unit, simulate
from scenarios.systems import system_of


def battery(mw, mwh, efficiency=0.85, **changes):
    return Unit(
        "battery", mw, kind="storage", storage_mwh=mwh, round_trip_efficiency=efficiency, **changes
    )


def least_cost(system):
    """The cheapest cyclic dispatch of units that never fail, lost load included."""
    load_mw = system.load.mw
    one, zero = np.eye(len(load_mw)), np.zeros((len(load_mw),) * 2)
    stores = [unit for unit in system.units if unit.kind == "storage"]
    # Each column is (cost, upper bound, its part in the balance, its part in each store's stock).
    columns = [(system.value_of_lost_load, None, one, {})]
    for unit in system.units:
        columns.append((unit.variable_cost_per_mwh, unit.capacity_mw, one, {unit: one}))
    for unit in stores:
        columns.append((0, unit.capacity_mw, -one, {unit: -unit.round_trip_efficiency * one}))
        columns.append((0, unit.storage_mwh, zero, {unit: one - np.roll(one, 1, axis=0)}))
    rows = [[column[2] for column in columns]]
    rows += [[column[3].get(unit, zero) for column in columns] for unit in stores]
    return linprog(
        np.repeat([column[0] for column in columns], len(load_mw)),
        A_eq=np.block(rows),
        b_eq=np.append(load_mw, np.zeros(len(stores) * len(load_mw))),
        bounds=[(0, column[1]) for column in columns for _ in load_mw],
    ).fun


LOADS = st.lists(st.integers(0, 150), min_size=4, max_size=30)
STORES = st.builds(battery, st.integers(5, 60), st.integers(5, 900), st.sampled_from([0.5, 0.8, 1]))


@given(LOADS, STORES)
def test_a_store_leaves_the_least_load_unserved(load_mw, store):
    system = System([Unit("firm", 100), store], HourlyLoad(load_mw), 1)
    assert simulate(system, years=2).eue_mwh == pytest.approx(least_cost(system), abs=1e-6)


@given(LOADS, STORES)
def test_a_store_finds_the_cheapest_schedule(load_mw, store):
    units = [Unit("base", 60, 0, 10), Unit("mid", 50, 0, 15), Unit("peak", 50, 0, 60), store]
    system = System(units, HourlyLoad(load_mw), 1000)
    assert simulate(system, years=2).total_cost == pytest.approx(least_cost(system), 1e-3, 1e-3)


def test_stores_share_a_deficit_so_that_none_runs_out_early():
    load_mw = [0] * 10 + [110, 110, 120]
    system = System([Unit("firm", 100), battery(10, 20), battery(10, 20)], HourlyLoad(load_mw), 1)
    assert simulate(system, years=2).eue_mwh == least_cost(system) == 0


def test_a_store_covers_for_hydro_that_has_run_dry():
    hydro = Unit("hydro", 50, kind="hydro", energy_limits=(EnergyLimit(20),))
    system = System([Unit("firm", 100), hydro, battery(30, 30)], HourlyLoad([0, 0, 0, 130, 130]))
    assert simulate(system, years=2).eue_mwh == pytest.approx(60 - 20 - 30)


def test_a_failed_store_gives_nothing():
    store = battery(10, 1000, forced_outage_rate=0.25, mttr_hours=3)
    system = System([Unit("firm", 100), store], HourlyLoad(np.tile([0, 0, 0, 0, 0, 110], 100)))
    result = simulate(system, years=200)
    assert result.eue_mwh == pytest.approx(250, abs=3 * result.standard_errors["eue_mwh"])


@given(LOADS, st.lists(STORES, min_size=1, max_size=3), st.integers(1, 3))
def test_energy_balances_and_storage_never_adds_to_the_shortfall(load_mw, stores, count):
    firm = [Unit("base", 40, 0.2, 10, 2, mttr_hours=3), Unit("peak", 50, 0.1, 60, mttr_hours=2)]
    stores = [replace(s, count=count, forced_outage_rate=0.2, mttr_hours=4) for s in stores]
    without = simulate(System(firm, HourlyLoad(load_mw)), years=10)
    result = simulate(System(firm + stores, HourlyLoad(load_mw)), years=10)
    taken_mwh = result.demand_mwh + result.charging_mwh.sum()
    assert result.energy_mwh.sum() + result.eue_mwh == pytest.approx(taken_mwh, abs=1e-5)
    efficiencies = [store.round_trip_efficiency for store in stores]
    assert result.energy_mwh[2:] == pytest.approx(result.charging_mwh[2:] * efficiencies, abs=1e-5)
    assert result.eue_mwh <= without.eue_mwh + 1e-6


def test_charging_is_valued_at_marginal_cost():
    units = [Unit("base", 100, 0, 10), Unit("peak", 100, 0, 50), battery(20, 16, 0.8)]
    result = simulate(System(units, HourlyLoad([50, 150])), years=2)
    assert result.charging_mwh[2] == pytest.approx(20)
    assert result.charging_cost[2] == pytest.approx(200)


@pytest.mark.slow
@pytest.mark.parametrize(("hours", "eue_mwh"), [(1, 928), (2, 776), (4, 572), (8, 340)])
def test_rts_with_200_mw_of_storage(hours, eue_mwh):
    rts = system_of(scenarios.read_study("rts79"))
    system = replace(rts, units=[*rts.units, battery(200, 200 * hours)], value_of_lost_load=1e4)
    result, exact = simulate(system, years=1200), costing.cost(replace(system, storage="scheduled"))
    for name in ("lole_hours", "eue_mwh"):
        error = result.standard_errors[f"scheduled_{name}"]
        scheduled = getattr(result, f"scheduled_{name}")
        assert scheduled == pytest.approx(getattr(exact, name), abs=3 * error)
    assert result.eue_mwh == pytest.approx(eue_mwh, abs=3 * result.standard_errors["eue_mwh"])
