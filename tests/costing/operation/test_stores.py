"""Stores where nothing fails, against an independent linear programme."""

import json
from dataclasses import replace

import numpy as np
import pytest

import costing
import planner
import scenarios
from costing import Area, HourlyLoad, System, Tie, Unit
from costing.operation.steps import Steps
from tests.costing.operation.programme import optimum
from tests.costing.operation.systems import daily_load, spells, without_outages
from tests.costing.systems import store

FLEET = [Unit("base", 500, 0, 10), Unit("mid", 200, 0, 35), Unit("peak", 400, 0, 120)]


def scheduled(units, load_mw, **others):
    return System(units, HourlyLoad(load_mw), 2000, storage="scheduled", **others)


def assert_least_cost(system, cycles=None):
    found, least = costing.cost(system), optimum(system, cycles)
    assert found.total_cost == pytest.approx(least.cost, rel=0.002, abs=1e-3)
    return found, least


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 25)) for seed in range(200)]
)
def test_up_to_four_unlike_stores_cost_what_a_linear_programme_does(seed):
    found, _ = assert_least_cost(without_outages(seed))
    taken_mwh = found.demand_mwh + found.charging_mwh.sum()
    assert found.energy_mwh.sum() + found.eue_mwh == pytest.approx(taken_mwh)


def test_a_small_efficient_store_passes_its_energy_on_to_a_large_one():
    """Each of two gusts fills the battery, which the slow cavern empties in the lull after it.

    That takes 40 of its 50 MWh through the cavern, and neither store gains by moving alone.
    """
    gusts = np.array([1.0, 0, 0, 0, 0] * 2 + [0] * 10)
    units = [
        Unit("wind", 60, kind="variable", profile=gusts),
        store(50, 1, 1.0),
        replace(store(100, 10, 0.5), charge_mw=10.0),
    ]
    found, _ = assert_least_cost(scheduled(units, np.repeat([0.0, 20], 10)))
    assert found.eue_mwh == pytest.approx(200 - 50 - 0.5 * (10 + 40 + 10), abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_stores_that_must_take_turns_lose_no_more_load_than_they_must(seed):
    """Only wind and stores, so that every price is either nothing or that of lost load."""
    rng = np.random.default_rng(seed)
    units = [Unit("wind", 330, kind="variable", profile=spells(rng, 120, 10).round())]
    for hours, efficiency in [(3, 0.92), (50, 0.38), (11, 0.7)][: 2 + seed % 2]:
        unit = store(rng.uniform(40, 110), hours, efficiency)
        units.append(replace(unit, charge_mw=rng.uniform(0.3, 1) * unit.capacity_mw))
    found, least = assert_least_cost(scheduled(units, np.full(120, 150.0)))
    assert found.eue_mwh == pytest.approx(least.lost_mwh, rel=1e-6)
    assert least.lost_mwh > 0


def test_the_two_stores_that_stalled(shared):
    folder = shared / "faults" / "dispatch" / "two-stores-stall"
    right = json.loads((folder / "expect.json").read_text())["right"]
    assert planner.cost(scenarios.read_study(folder)).eue_mwh == pytest.approx(right["eue_mwh"])


def test_the_order_of_the_stores_does_not_matter():
    stores = [store(50, 8, 0.75), store(80, 2, 0.9)]
    one, other = (costing.cost(scheduled(FLEET + x, daily_load(7))) for x in (stores, stores[::-1]))
    assert one.total_cost == pytest.approx(other.total_cost, rel=1e-9)


def test_a_lossy_store_does_not_cycle_free_energy():
    wind = Unit("wind", 1000, kind="variable", profile=np.array([1, 0.2, 0.8, 0.11]))
    found = costing.cost(scheduled([*FLEET, wind, store(4, 2, 0.9)], np.full(4, 100.0)))
    assert not found.charging_mwh.any()


def test_energy_is_carried_over_the_end_of_the_year():
    found = costing.cost(scheduled([*FLEET, store(10, 0.8, 0.8)], [900.0, 600, 200]))
    assert (found.energy_mwh[-1], found.charging_mwh[-1]) == pytest.approx((8, 10))


def test_stores_and_plant_on_maintenance():
    out = np.array([[0, 0, 0, 0, 0], [0, 1, 0, 1, 0], [0, 0, 0, 2, 1]])
    stores = [store(40, 30, 0.8, count=2), store(60, 3, 0.9)]
    assert_least_cost(scheduled(FLEET + stores, daily_load(21), maintenance=out))


def test_stores_on_both_sides_of_a_weak_tie():
    placed = zip([*FLEET, store(60, 4), store(40, 9, 0.7)], "aabab", strict=True)
    loads = [Area(x, HourlyLoad(daily_load(4, k) / 2)) for k, x in enumerate("ab")]
    units, ties = [replace(x, area=area) for x, area in placed], [Tie("line", "a", "b", 250)]
    options = {"value_of_lost_load": 2000, "storage": "scheduled"}
    system = System.of_areas(units, loads, ties, **options)
    found, _ = assert_least_cost(system)
    assert found.total_cost > 1.02 * optimum(system.one_node).cost


@pytest.mark.parametrize(
    ("hours", "cycles"), [(4, [168] * 10), (30, [672, 672, 336]), (200, [1680])]
)
def test_a_long_series_is_solved_in_cycles_that_suit_its_slowest_store(hours, cycles):
    load_mw = daily_load(70) * np.repeat([0.7, 1.05] * 5, 168) * np.linspace(0.8, 1.1, 1680)
    system = scheduled([*FLEET, store(80, hours), store(30, 2, 0.9)], load_mw)
    assert np.diff(Steps.of(system, system.load).edges).tolist() == cycles
    found, least = assert_least_cost(system, cycles)
    assert found.total_cost == pytest.approx(least.cost, rel=1e-5)


def test_no_energy_passes_between_weather_years():
    load = HourlyLoad(np.repeat([300.0, 900], 24), year_steps=(24, 24))
    found, _ = assert_least_cost(System([*FLEET, store(50, 100)], load, 2000, storage="scheduled"))
    assert not found.charging_mwh.any()
