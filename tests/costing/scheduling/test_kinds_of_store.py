"""Reservoirs, unequal charging power and demand response, against a linear programme."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import costing
from costing import HourlyLoad, PeriodLoad, PiecewiseLinear, System, Unit
from costing.scheduling.price_taker import price_taker

FIRM = [Unit("base", 60, 0, 10), Unit("mid", 50, 0, 15), Unit("peak", 90, 0, 60)]


def least_cost(system, price=None):
    """Of units that never fail and one store, in steps of an hour; or minus its earnings."""
    load_mw, store = system.load.mw, system.units[-1].resource.store
    steps = len(load_mw)
    one, zero = np.eye(steps), np.zeros((steps, steps))
    days = (np.arange(steps) // 24 == np.arange(-(-steps // 24))[:, None]) * 1.0
    # The columns are discharge, charge, stock, spill and then each generator.
    others = system.units[:-1]
    costs = [store.cost_per_mwh, 0, 0, 0, *(unit.variable_cost_per_mwh for unit in others)]
    most = [store.power_mw, store.charging_mw, store.energy_mwh, None]
    most += [unit.capacity_mw for unit in others]
    costs = np.repeat(costs, steps).astype(float)
    rows, sides = [[one, -one, zero, zero, *[one] * len(others)]], [load_mw]
    if price is not None:
        costs[: 2 * steps] += np.append(-price, price)
        rows, sides = [], []
    daily = {}
    if store.payback is None:
        stock = one - np.roll(one, 1, axis=0)
        rows.append([one, -store.efficiency * one, stock, one, *[zero] * len(others)])
        sides.append(np.zeros(steps) + store.inflow_mw)
    else:
        rows.append([store.payback * days, -days, *[0 * days] * (2 + len(others))])
        sides.append(np.zeros(len(days)))
        cut = np.block([days, *[0 * days] * (3 + len(others))])
        daily = {"A_ub": cut, "b_ub": np.full(len(days), store.energy_mwh)}
    bounds = [(0, mw) for mw in most for _ in range(steps)]
    return linprog(
        costs, A_eq=np.block(rows), b_eq=np.concatenate(sides), bounds=bounds, **daily
    ).fun


@st.composite
def reservoirs(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    steps = draw(st.integers(2, 40))
    store = Unit(
        "lake",
        draw(st.sampled_from([10, 40])),
        variable_cost_per_mwh=draw(st.sampled_from([0, 0, 12])),
        kind="storage",
        storage_mwh=draw(st.sampled_from([5, 60, 2000])),
        round_trip_efficiency=0.8,
        charge_mw=draw(st.sampled_from([0, 0, 7, None])),
        inflow_mw=draw(st.sampled_from([0, 8, 70])),
        inflow_profile=rng.random(steps) * (rng.random(steps) < 0.7),
    )
    return System([*FIRM, store], HourlyLoad(rng.integers(0, 150, steps)), 1000)


@st.composite
def responding(draw):
    hour = np.arange(48)
    noise = np.random.default_rng(draw(st.integers(0, 10_000))).integers(-8, 8, 48)
    load_mw = 35 + noise + 110 * np.sin(hour * np.pi / 24) ** 6
    programme = Unit(
        "cuts",
        draw(st.sampled_from([10, 25])),
        variable_cost_per_mwh=draw(st.sampled_from([20, 40, 80])),
        kind="demand_response",
        max_hours_per_day=draw(st.sampled_from([0.5, 2, 24])),
        payback=draw(st.sampled_from([0, 0.5, 1, 1.2])),
    )
    return System([*FIRM, programme], HourlyLoad(load_mw), 1000)


@settings(max_examples=100)
@given(reservoirs() | responding())
def test_the_schedule_and_the_simulation_cost_what_a_linear_programme_does(system):
    least = least_cost(system)
    for costs in costing.cost(system), costing.simulate(system, years=2):
        assert costs.total_cost == pytest.approx(least, rel=1e-3, abs=0.5)
        taken_mwh = costs.demand_mwh + costs.charging_mwh.sum()
        assert costs.energy_mwh.sum() + costs.eue_mwh == pytest.approx(taken_mwh, abs=1e-2)


@given(reservoirs() | responding())
def test_no_store_can_earn_more_than_its_bound(system):
    price, store = system.load.mw, system.units[-1].resource.store
    earned, bound = -least_cost(system, price), price_taker(price, 1.0, store)
    assert bound >= earned - 1e-6
    assert store.payback or bound <= earned + 1e-4 * store.power_mw * price.sum()


def test_simulated_demand_response_keeps_its_hours_and_is_paid_back():
    load_mw = np.tile([50.0] * 17 + [110] * 4 + [50] * 3, 3)
    cuts = Unit("cuts", 10, 0, 500, kind="demand_response", max_hours_per_day=3, payback=0.5)
    result = costing.simulate(System([Unit("firm", 100), cuts], HourlyLoad(load_mw)), years=2)
    assert (result.lole_hours, result.eue_mwh) == pytest.approx((3, 30))
    assert (result.energy_mwh[1], result.charging_mwh[1]) == pytest.approx((90, 45))


def test_demand_response_is_called_after_the_battery():
    load_mw = [50.0] * 22 + [110, 110]
    battery = Unit("battery", 10, kind="storage", storage_mwh=15)
    cuts = Unit("cuts", 10, 0, 500, kind="demand_response")
    system = System([Unit("firm", 100), cuts, battery], HourlyLoad(load_mw))
    assert costing.simulate(system, years=2).energy_mwh[1:] == pytest.approx([5, 15])


def test_a_duration_curve_cannot_carry_them():
    load = PeriodLoad((PiecewiseLinear([(0, 100), (1, 50)], 8760),))
    with pytest.raises(ValueError, match=r"'cuts'.*time order"):
        System([*FIRM, Unit("cuts", 10, kind="demand_response")], load)
