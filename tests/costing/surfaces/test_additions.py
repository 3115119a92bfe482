"""Batched costs equal the costing's, and no cut lies above what it bounds."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import costing
from costing import Block, EnergyLimit, HourlyLoad, PartialOutage, PeriodLoad, System, Unit
from costing.load.points import PointLoad
from costing.operation.sample import period_of_week, sample_of
from costing.surfaces import shortfall
from costing.surfaces.cost_bound import CostBound
from costing.surfaces.curves import AdditionCurves

SEEDS = st.integers(0, 10**6)
ADDED = (2, 3, 4)


def thermal(random, name, count):
    size_mw, rate = 10.0 * random.integers(1, 9), random.choice([0, 0.05, 0.2, 0.5])
    cost, other_cost = random.uniform(-10, 90, 2)
    return Unit(
        name,
        size_mw,
        rate,
        cost,
        count,
        co2_t_per_mwh=random.uniform(0, 1),
        partial_outages=(PartialOutage(5, 0.1),) * int(random.random() < 0.3),
        blocks=(Block(5, cost), Block(size_mw - 5, other_cost)) * int(random.random() < 0.3),
    )


def random_system(seed, hours=48):
    random = np.random.default_rng(seed)
    units = [thermal(random, str(row), 0 if row in ADDED else 2) for row in range(5)]
    load = HourlyLoad(random.integers(40, 260, hours))
    return System(units, load, random.choice([30.0, 2000.0]))


def with_counts(system, counts):
    added = (unit.times(count) for unit, count in zip(system.units[2:], counts, strict=True))
    return replace(system, units=(*system.units[:2], *added))


def curves_of(system):
    return AdditionCurves(system.units, ADDED, PointLoad(system.load.mw), system.value_of_lost_load)


@given(SEEDS)
@settings(max_examples=15)
def test_a_box_equals_costing_each_fleet(seed):
    system, box = random_system(seed), [range(3), range(1, 2), range(2, 4)]
    curves = curves_of(system)
    each = [costing.cost(with_counts(system, counts)) for counts in product(*box)]
    assert curves.exact
    costs = np.broadcast_to(curves.cost(box), (3, 2)).ravel()
    assert costs == pytest.approx([one.total_cost for one in each], rel=1e-9)
    for index in ("lole_hours", "eue_mwh"):
        expected = [getattr(one, index) for one in each]
        assert curves.index(index, box).ravel() == pytest.approx(expected, rel=1e-9, abs=1e-12)


@given(SEEDS, st.sampled_from([5.0, 30.0, 300.0]), st.sampled_from([0.05, 1.0, 6.0]))
def test_every_fleet_within_a_limit_reaches_the_least_weight(seed, spread_mw, limit_hours):
    curves, box = curves_of(random_system(seed)), [range(14)] * 3
    within = curves.index("lole_hours", box) <= limit_hours
    weights_mw = shortfall.garver_weights_mw(curves, spread_mw)
    weights, least = shortfall.least_weight(curves, "lole_hours", limit_hours, weights_mw, 300.0)
    assert (np.argwhere(within) @ weights >= least * (1 - 1e-12)).all()


def test_the_least_weight_is_exact_for_one_kind_of_unit():
    units = [Unit("old", 100, 0.1, count=3), Unit("new", 50, 0.1, count=0)]
    curves = AdditionCurves(units, [1], PointLoad(np.linspace(200, 500, 100)), 0.0)
    fewest = np.argmax(curves.index("lole_hours", [range(20)]) <= 1.0)
    (weight,), least = shortfall.least_weight(curves, "lole_hours", 1.0, np.array([45.0]), 400.0)
    assert least / weight == pytest.approx(fewest)


def with_every_kind(system, seed):
    random = np.random.default_rng(seed)
    water = (EnergyLimit(random.uniform(100, 900)),)
    kinds = [
        Unit("wind", 60, 0.1, 2, 0, kind="variable", profile=random.uniform(0, 1, 48)),
        Unit("store", 20, 0.1, 1, 0, kind="storage", storage_mwh=60, round_trip_efficiency=0.8),
        Unit("dam", 40, 0.05, 1, 0, kind="hydro", energy_limits=water),
    ]
    return replace(system, units=(*system.units[:2], *kinds))


def bound_of(system, varied):
    return CostBound(system, varied, sample_of(system), system.value_of_lost_load)


def plane_at(planes, counts, weeks_out=None):
    out = 0.0 if weeks_out is None else (planes.per_week_out * weeks_out).sum()
    return (planes.constant + planes.per_unit @ counts).sum() + out


@given(SEEDS, st.booleans())
@settings(max_examples=12)
def test_no_plane_is_above_any_fleets_cost(seed, every_kind):
    """With the programme and without, at a fleet's own shadow prices and at another's."""
    random, system = np.random.default_rng(seed), random_system(seed)
    if every_kind:
        system = with_every_kind(system, seed)
        limit_t = costing.cost(with_counts(system, (1, 1, 1))).co2_t.sum()
        system = replace(system, co2_limit_t=limit_t, forecast_sigma=0.03 * (seed % 2))
    one, other = (np.append([2, 2], counts) for counts in random.uniform(0, 2, (2, 3)))
    bound = bound_of(system, ADDED)
    planes = [*bound.tangents(one), bound.planes(other), bound.timeless_planes(other)]
    for counts in product((0, 2), repeat=3):
        costs = costing.cost(fleet := with_counts(system, counts))
        if costs.co2_t.sum() <= (system.co2_limit_t or np.inf):
            highest = max(plane_at(each, fleet.counts) for each in planes)
            assert highest <= costs.total_cost + 1e-9 * abs(costs.total_cost)


def test_a_plane_touches_the_cost_when_new_units_never_fail():
    units = [Unit("old", 100, 0.1, 40, 3), Unit("new", 50, 0.0, 20, 2)]
    curve = costing.PiecewiseLinear(((0.0, 390.0), (1.0, 120.0)), 8760)
    system = System(units, PeriodLoad((curve,)), 1000.0)
    planes = bound_of(system, [1]).planes(system.counts * 1.0)
    ratio = plane_at(planes, system.counts) / costing.cost(system).total_cost
    assert 0.999 < ratio <= 1


@given(SEEDS, st.sampled_from([range(5), ADDED, ()]))
@settings(max_examples=30)
def test_no_plane_is_above_the_cost_under_any_schedule(seed, varied):
    random = np.random.default_rng(seed)
    system = with_counts(random_system(seed, hours=11 * 168 + 30), (1, 2, 1))
    periods = period_of_week(system)
    schedules = random.integers(0, system.counts + 1, (2, 12, 5))
    weeks_out = np.eye(periods.max() + 1)[periods].T @ schedules
    planes = bound_of(system, varied).maintained_planes(system.counts * 1.0, weeks_out[0])
    for out, own_weeks in zip(schedules, weeks_out, strict=True):
        cost = costing.cost(replace(system, maintenance=out)).total_cost
        assert plane_at(planes, system.counts, own_weeks) <= cost + 1e-9 * abs(cost)


def test_planes_under_maintenance_count_the_forced_outages_of_maintained_units():
    units = [Unit("base", 100, 0.1, 10, 8), Unit("peak", 50, 0.05, 90, 8)]
    system = System(units, HourlyLoad(np.tile(np.linspace(450, 700, 24), 28)), 1000)
    out = np.tile([1, 1], (4, 1))
    exact = costing.cost(replace(system, maintenance=out)).total_cost

    def share_of_cost(varied):
        planes = bound_of(system, varied).maintained_planes(system.counts * 1.0, out * 1.0)
        return plane_at(planes, system.counts, out) / exact

    assert share_of_cost([0, 1]) < 0.9
    assert 0.97 < share_of_cost([]) <= 1
