"""Reservoirs, unequal charging power and demand response, against a linear programme."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import costing
from costing import HourlyLoad, PeriodLoad, PiecewiseLinear, System, Unit
from costing.surfaces import arbitrage
from tests.costing.operation.programme import most_earned, optimum

FIRM = [Unit("base", 60, 0, 10), Unit("mid", 50, 0, 15), Unit("peak", 90, 0, 60)]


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
    least = optimum(system).cost
    for costs in costing.cost(system), costing.simulate(system, years=2):
        assert costs.total_cost == pytest.approx(least, rel=1e-3, abs=0.5)
        taken_mwh = costs.demand_mwh + costs.charging_mwh.sum()
        assert costs.energy_mwh.sum() + costs.eue_mwh == pytest.approx(taken_mwh, abs=1e-2)


@given(reservoirs() | responding())
def test_no_store_can_earn_more_than_its_bound_without_time_order(system):
    prices, store = system.load.mw, system.units[-1].resource.store
    bound = arbitrage.earnings(store, prices, np.ones(len(prices)))
    assert bound >= most_earned(system, prices) - 1e-6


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
