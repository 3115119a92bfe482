"""Schedules and bounds under all that the search's own surface does not model exactly."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import costing
from costing import Area, HourlyLoad, System, Tie, Unit
from planner.maintenance.goal import Goal
from planner.maintenance.jobs import Jobs
from planner.maintenance.multistart import Effort, MultiStart, Round
from planner.maintenance.outages import surface_of
from planner.search import Clock
from tests.planner.maintenance.tiny import weekly_load

WEEKS = 3
HOURS = 168 * WEEKS


def generators(rng, **more):
    return [
        Unit(f"g{i}", int(rng.integers(25, 70)), rng.uniform(0.03, 0.15), 10 + 15 * i, **more)
        for i in range(3)
    ]


def one_node(rng, units, **more):
    firm_mw = sum(unit.capacity_mw * unit.count for unit in units[:3])
    load = HourlyLoad(weekly_load(firm_mw * rng.uniform(0.5, 0.75, WEEKS)))
    return System(units, load, 800.0, **more)


def given_outages(rng):
    units = [*generators(rng), Unit("old", 30, 0.1, 70, 2)]
    return one_node(rng, units, maintenance=rng.integers(0, 3, (WEEKS, 4)) * [0, 0, 0, 1])


def weather(rng):
    first, second, third = generators(rng)
    cold = np.repeat(rng.choice([0.02, 0.05, 0.3], HOURS // 24), 24)
    season = np.repeat(rng.choice([0.3, 0.65, 1.0], HOURS // 84), 84)
    units = [replace(first, outage_profile=cold), replace(second, profile=season), third]
    return one_node(rng, units)


def stores(rng, storage="reacting"):
    reservoir = {"storage_mwh": 200, "charge_mw": 0.0, "inflow_mw": rng.uniform(1, 12)}
    battery = {"storage_mwh": 25, "charge_mw": 20.0, "round_trip_efficiency": 0.8}
    cuts = {"max_hours_per_day": 3, "payback": 0.5}
    others = [
        Unit("dam", 15, 0.05, kind="storage", **reservoir),
        Unit("battery", 10, 0.05, kind="storage", **battery),
        Unit("cuts", 12, 0.0, 200, kind="demand_response", **cuts),
    ]
    first, second, third = generators(rng)
    system = one_node(rng, [first, second, third], storage=storage)
    return replace(system, units=[first, second, others[rng.integers(3)], third])


def scheduled_stores(rng):
    return stores(rng, "scheduled")


def areas(rng):
    units = [*generators(rng, area="a")[:2], *generators(rng, area="b")]
    units = [replace(unit, name=f"g{row}") for row, unit in enumerate(units)]
    loads = [
        Area(name, HourlyLoad(weekly_load(mw * rng.uniform(0.3, 1, WEEKS))))
        for name, mw in (("a", 75), ("b", 70))
    ]
    tie = Tie("ab", "a", "b", int(rng.integers(5, 25)), forced_outage_rate=0.05)
    return System.of_areas(units, loads, [tie], value_of_lost_load=800.0)


def searched(system, objective):
    """One week out for each of the first three rows, with no enumeration to fall back on."""
    none = np.zeros((3, 1, 0)), np.zeros((WEEKS, 0)), np.zeros((0, 3), dtype=np.int64)
    ones, pairs = np.ones(3, dtype=np.int64), np.zeros((0, 2), dtype=np.int64)
    jobs = Jobs(np.arange(3), ones, -ones, ones, np.ones((3, WEEKS), dtype=bool), *none, pairs, 7)
    effort = Effort(points=2048, moves=1000, slots=2**10, margin=0.0, exact=True, costings=20)
    search = MultiStart(jobs, surface_of(system, range(3)), Goal(objective), effort, Clock())
    search.open()
    search.bound()
    search.improve([Round(runs=4, width=1, moves=1000, heat=(0.015, 3e-4))])
    return search


def every_figure(system):
    given = 0 if system.maintenance is None else system.maintenance
    for starts in product(range(WEEKS), repeat=3):
        out = np.zeros((WEEKS, len(system.units)), dtype=np.int64)
        out[starts, range(3)] = 1
        costs = costing.cost(replace(system, maintenance=given + out))
        yield starts, {"lole": costs.lole_hours, "eue": costs.eue_mwh, "cost": costs.total_cost}


def check(system):
    """The worst ratio of a schedule found to the best."""
    figures, worst = dict(every_figure(system)), 1.0
    for objective in "lole", "eue", "cost":
        search, best = searched(system, objective), min(f[objective] for f in figures.values())
        true = figures[tuple(search.best.starts)][objective]
        assert search.best.score.value == pytest.approx(true, rel=1e-9)
        assert 0 < search.bounds.raw_bound <= best * (1 + 1e-9)
        worst = max(worst, true / best)
    return worst


SYSTEMS = given_outages, weather, stores, scheduled_stores, areas


@pytest.mark.parametrize("make", SYSTEMS)
def test_figures_and_bounds_against_enumeration(make):
    assert check(make(np.random.default_rng(1))) < 1.02


def test_the_surface_is_exact_beside_given_outages():
    search = searched(given_outages(np.random.default_rng(2)), "lole")
    assert search.surface.exact
    assert search.bounds.proved


def test_a_unit_is_maintained_when_the_weather_has_taken_it_anyway():
    steady = [Unit("a", 50, 0.05), Unit("b", 50, 0.05), Unit("c", 50, 0.05, count=2)]
    steady[0] = replace(steady[0], profile=np.repeat([0.0, 1.0, 1.0], 168))
    system = System(steady, HourlyLoad(weekly_load([90, 70, 70])))
    assert searched(system, "lole").best.starts[0] == 0


def test_the_surface_sees_an_area_that_its_tie_cannot_supply():
    units = [Unit("a", 50, 0.05, count=2, area="a"), Unit("b", 50, 0.05, count=8, area="b")]
    loads = [Area(name, HourlyLoad(weekly_load([55]))) for name in "ab"]
    system = System.of_areas(units, loads, [Tie("ab", "a", "b", 10)])
    surface = surface_of(system, range(2))
    for out in np.array([[[1, 0]], [[0, 1]]]):
        true = costing.adequacy(replace(system, maintenance=out)).lole_hours
        assert surface.values(surface.patterns(out)).sum() == pytest.approx(true, rel=0.01)
