import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from costing.resources.storage import Store
from costing.scheduling.price_taker import price_taker
from costing.scheduling.prices import PriceCurves
from costing.scheduling.schedule import schedule
from tests.costing.scheduling.cases import daily_load, smooth_curves
from tests.costing.scheduling.programme import best_schedule, cost_of, solve

stores = st.builds(
    Store,
    st.sampled_from([5.0, 20.0, 50.0]),
    st.sampled_from([3.0, 20.0, 80.0, 5000.0]),
    st.sampled_from([0.4, 0.85, 1.0]),
    st.sampled_from([0.0, 0.0, 3.0]),
)
step_lengths = st.sampled_from([0.5, 1.0, 3.0])


@st.composite
def years(draw):
    """Loads with ties, beyond both ends of curves that have jumps and flat stretches."""
    steps = draw(st.integers(1, 30))
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    net_mw = rng.uniform(-40, 240, steps).round(draw(st.sampled_from([-1, 3])))
    rises = rng.choice([0, 0, 0, 1, 10, 300], (2, 21))
    curves = PriceCurves(0.0, 10.0, np.cumsum(rises, axis=1) * 1.0, rng.integers(0, 2, steps))
    in_service = rng.choice([1.0] * 6 + [0.5, 0.0], (3, steps)) if draw(st.booleans()) else None
    return net_mw, curves, in_service


def assert_feasible(discharge, step_hours, store, share):
    gain = -step_hours * np.where(discharge > 0, discharge, store.efficiency * discharge)
    held = np.cumsum(gain)
    assert held[-1] == pytest.approx(0, abs=1e-10 * store.power_mw * len(gain))
    assert (np.abs(discharge) <= store.power_mw * share + 1e-9).all()
    room = store.energy_mwh * np.minimum(share, np.roll(share, -1))
    assert (held - held.min() <= room + 1e-5).all()


@settings(max_examples=150)
@given(years(), step_lengths, stores)
def test_one_store_does_as_well_as_a_linear_programme(year, step_hours, store):
    net_mw, curves, in_service = year
    share = np.ones((1, len(net_mw))) if in_service is None else in_service[:1]
    problem = net_mw, step_hours, [store], curves
    found = schedule(*problem, share)
    assert_feasible(found[0], step_hours, store, share[0])
    best = cost_of(*problem, best_schedule(*problem, share, slices=40))
    assert cost_of(*problem, found) <= best + 1e-6 * abs(best) + 1e-6


@given(years(), step_lengths, st.lists(stores, min_size=2, max_size=3))
def test_several_stores_are_feasible_and_never_raise_the_cost(year, step_hours, fleet):
    net_mw, curves, in_service = year
    shares = np.ones((3, len(net_mw))) if in_service is None else in_service
    problem = net_mw, step_hours, fleet, curves
    found = schedule(*problem, shares[: len(fleet)])
    for discharge, store, share in zip(found, fleet, shares, strict=False):
        assert_feasible(discharge, step_hours, store, share)
    idle = cost_of(*problem, 0 * found)
    assert cost_of(*problem, found) <= idle + 1e-6 * abs(idle) + 1e-6


@pytest.mark.parametrize("surplus_mw", [0, 550])
def test_several_stores_save_all_but_a_thousandth_of_the_best(surplus_mw):
    smooth = smooth_curves(168)
    free_below_zero = np.hstack([np.zeros((2, 1)), smooth.prices])
    curves = PriceCurves(-1.0, 1.0, free_below_zero, smooth.curve_of_step)
    fleet = [Store(40, 2000, 0.5), Store(50, 400, 0.75), Store(80, 160, 0.9)]
    problem = daily_load(7) - surplus_mw, 1.0, fleet, curves
    found = schedule(*problem)
    idle = cost_of(*problem, 0 * found)
    best = cost_of(*problem, best_schedule(*problem, slices=170))
    assert idle - cost_of(*problem, found) >= 0.999 * (idle - best) > 0


def test_the_order_of_the_stores_does_not_matter():
    fleet = [Store(50, 400, 0.75), Store(80, 160, 0.9)]
    net_mw, curves = daily_load(7), smooth_curves(168)
    backwards = schedule(net_mw, 1.0, fleet[::-1], curves)
    np.testing.assert_allclose(schedule(net_mw, 1.0, fleet, curves), backwards[::-1], atol=1e-6)


def test_at_a_flat_price_the_peak_is_shaved_and_the_trough_filled():
    net_mw = np.array([10.0, 30, 20, 150, 190, 170])
    two_prices = PriceCurves(0.0, 50.0, np.array([[10.0, 10, 90, 90, 90]]), np.zeros(6, dtype=int))
    found = schedule(net_mw, 1.0, [Store(100, 24, 0.8)], two_prices)
    np.testing.assert_allclose(net_mw - found[0], [30, 30, 30, 150, 168, 168], atol=1e-3)


def test_a_lossy_store_does_not_cycle_free_energy():
    curves = PriceCurves(0.0, 1.0, np.array([[0.0, 30.0]]), np.zeros(4, dtype=int))
    assert not schedule(np.array([-900.0, -5, -700, -1]), 1.0, [Store(4, 9, 0.9)], curves).any()


def test_energy_is_carried_over_the_end_of_the_year():
    found = schedule(np.array([900.0, 500, 200]), 1.0, [Store(10, 8, 0.8)], smooth_curves(3))
    np.testing.assert_allclose(found[0], [8, 0, -10], atol=1e-8)


@settings(max_examples=100)
@given(st.lists(st.integers(-20, 200), min_size=1, max_size=30), step_lengths, stores)
def test_a_price_taker_earns_what_a_linear_programme_does(prices, step_hours, store):
    for price in (np.array(prices, dtype=float), np.abs(prices) * 1.0):
        best = solve(price[None], 2 * store.power_mw, step_hours, [store])[0]
        earned = step_hours * (price @ best - store.cost_per_mwh * np.maximum(best, 0).sum())
        bound = price_taker(price, step_hours, store)
        assert bound >= earned - 1e-7
    turnover = store.power_mw * step_hours * (price.sum() + len(price)) / store.efficiency
    assert bound <= earned + 1e-5 * turnover
