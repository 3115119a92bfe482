"""A cut from a limit on hours or days of loss keeps every fleet that meets it, and few others."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import costing
from costing import HourlyLoad, PartialOutage, System, Unit
from costing.surfaces import windows
from costing.surfaces.available import Available
from costing.surfaces.depletion import Pooled
from costing.surfaces.evaluator import Evaluator
from costing.surfaces.limits import RiskLimit

SEEDS = st.integers(0, 10**6)
INDICES = ("lole_hours", "lole_days", "loss_days")
VARIED = (0, 1, 2, 3)


def sunny_system(seed, days=10):
    """Its first four rows are candidates: solar, wind, a battery and a turbine."""
    random = np.random.default_rng(seed)
    step_hours = random.choice([0.5, 1, 1, 1, 2])
    hour = np.arange(0, 24 * days, step_hours)
    by_day = random.uniform(0.8, 1, days)[hour.astype(int) // 24]
    swing = random.uniform(0.05, 0.25)
    load_mw = 1000 * by_day * (1 - swing + swing * np.sin((hour - 13) * np.pi / 12))
    sun = np.sin((hour - 6) * np.pi / 12).clip(0)
    wind = np.interp(hour, np.arange(0, 24 * days + 1, 12), random.beta(1, 2, 2 * days + 1))
    rate, stored_mwh = random.choice([0, 0.03]), 50 * random.choice([1, 2, 4, 8])
    units = [
        Unit("solar", 100, rate, count=0, kind="variable", profile=sun),
        Unit("wind", 50, rate, count=0, kind="variable", profile=wind),
        Unit("battery", 50, rate, count=0, kind="storage", storage_mwh=stored_mwh),
        Unit("turbine", random.choice([25, 100]), random.choice([0.04, 0.2]), 80, 0),
    ]
    for row, size_mw in enumerate(random.choice([20, 50, 100, 200], 3)):
        derated = PartialOutage(*random.choice([(0.5, 0.05), (0.8, 0.3)]) * [size_mw, 1])
        partial = (derated,) * int(random.random() < 0.3)
        terms = {"mttr_hours": random.choice([10, 50, 200]), "partial_outages": partial}
        count = max(round(260 / size_mw), 1)
        units.append(Unit(f"old {row}", size_mw, random.uniform(0, 0.1), 30, count, **terms))
    if random.random() < 0.2:
        units.append(Unit("cuts", 40, 0, 300, kind="demand_response", max_hours_per_day=4))
    if random.random() < 0.2:
        units.append(Unit("lake", 60, kind="storage", storage_mwh=300, charge_mw=0, inflow_mw=10))
    sigma = 0.03 * (random.random() < 0.2)
    return System(units, HourlyLoad(load_mw, step_hours=step_hours), 5000, forecast_sigma=sigma)


def cuts_at(system, index, allowed, fleet):
    limit = RiskLimit(index, allowed, index)
    evaluator = Evaluator(system, VARIED, [1] * len(VARIED), [limit])
    return [x for x in evaluator.relaxed.limit_cuts(np.array(fleet, dtype=float)) if x.limit]


def index_of(system, index, fleet):
    counts = [*fleet, *system.counts[len(fleet) :]]
    return getattr(costing.adequacy(system.with_counts(counts)), index)


def lack_of_a_fleet_at_its_limit(seed, index):
    random, system = np.random.default_rng([seed, 1]), sunny_system(seed)
    fleet, elsewhere = random.integers(0, [16, 6, 12, 5], (2, 4)).tolist()
    if (allowed := index_of(system, index, fleet)) is None:
        allowed = index_of(system, index := "lole_days", fleet)
    cuts = [x for at in (fleet, elsewhere) for x in cuts_at(system, index, allowed, at)]
    return max((float(cut.at(np.array(fleet))) for cut in cuts), default=-np.inf)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(SEEDS, st.sampled_from(INDICES))
def test_a_fleet_that_just_meets_its_limit_is_never_cut_off(seed, index):
    assert lack_of_a_fleet_at_its_limit(seed, index) <= 0


def test_stores_that_must_last_the_night_are_not_counted_full_at_midnight():
    """A flat 1,000 MW leaves 300 MW to the stores for twelve dark hours: 3,600 MWh."""
    sun = np.tile(np.repeat([0.0, 1.0, 0.0], [6, 12, 6]), 6)
    units = [
        Unit("solar", 1000, count=0, kind="variable", profile=sun),
        Unit("wind", 50, count=0, kind="variable", profile=0 * sun),
        Unit("battery", 100, count=0, kind="storage", storage_mwh=400),
        Unit("turbine", 100, 0.04, 80, 0),
        Unit("old", 50, 0.02, 30, 14),
    ]
    system = System(units, HourlyLoad(np.full(len(sun), 1000.0)), 5000)
    enough, short = (1, 0, 13, 0), (1, 0, 8, 0)
    allowed = index_of(system, "lole_days", enough)
    *_, cut = cuts_at(system, "lole_days", allowed, short)
    assert cut.at(np.array(enough)) <= 0 < cut.at(np.array(short))
    assert cut.per_unit[2] == pytest.approx(-400 / 12)


def test_a_system_with_no_existing_plant_gets_a_cut():
    candidates = sunny_system(0).units[:4]
    system = replace(sunny_system(0), units=candidates)
    *_, cut = cuts_at(system, "lole_hours", 2.0, (0, 0, 0, 0))
    enough = (0, 0, 0, round(2000 / candidates[3].mean_mw))
    assert index_of(system, "lole_hours", enough) < 2
    assert cut.at(np.array(enough)) < 0 < 500 < cut.at(np.zeros(4))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(SEEDS)
def test_lines_stay_under_the_chance_of_a_loss_as_far_as_is_asked(seed):
    random = np.random.default_rng(seed)
    units = [Unit(str(k), 10 * random.integers(1, 9), random.uniform(0, 0.4)) for k in range(5)]
    states = np.array(list(product(*(unit.states for unit in units))))
    capacity_mw, chances = states[..., 0].sum(axis=1), states[..., 1].prod(axis=1)
    at_mw, up_to_mw = random.uniform(0, 500, (2, 20))
    slopes, values = Available(units, 1.0).line_under_loss(at_mw, up_to_mw)
    for mw, most_mw, slope, value in zip(at_mw, up_to_mw, slopes, values, strict=True):
        loads_mw = np.append(np.arange(-10, most_mw), most_mw)
        exact = (capacity_mw < loads_mw[:, None]) @ chances
        assert (value + slope * (loads_mw - mw) <= exact + 1e-12).all()
    assert slopes.any()


@settings(max_examples=30, deadline=None, derandomize=True)
@given(SEEDS)
def test_the_neediest_windows_equal_enumeration(seed):
    random = np.random.default_rng(seed)
    load_mw, days = random.uniform(0, 100, 18), np.arange(18).reshape(3, 6)
    stores = Pooled(*random.uniform(10, 80, 2), 1.0, random.uniform(0, 5, 18))

    def need_mw(first, stop):
        return ((load_mw - stores.inflow_mw)[first:stop].sum() - stores.energy) / (stop - first)

    spans = [(first, first + k) for first in range(18) for k in range(1, 7)]
    by_day = [
        max(load_mw[day].max() - stores.power_mw, need_mw(first, stop))
        if day[0] <= first and stop <= day[-1] + 1
        else -np.inf
        for day in days
        for first, stop in spans
    ]
    by_night = [max(need_mw(a, b) for a, b in spans if a < midnight < b) for midnight in (6, 12)]
    found = windows.within_days(stores, load_mw, days)
    assert found.need_mw == pytest.approx(np.reshape(by_day, (3, -1)).max(axis=1))
    found = windows.across_midnight(stores, load_mw, days)
    assert found.need_mw == pytest.approx(by_night)
    assert list(map(need_mw, found.first, found.first + found.steps)) == pytest.approx(by_night)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(SEEDS)
def test_days_and_nights_that_share_no_day_are_the_best_by_enumeration(seed):
    random = np.random.default_rng(seed)
    days, nights = random.random(7), 2 * random.random(6)

    def covered(chosen):
        return np.convolve(chosen, [1, 1])

    choices = (np.array(x) for x in product((0, 1), repeat=6) if covered(x).max() <= 1)
    best = max(nights @ x + days @ (1 - covered(x)) for x in choices)
    kept_days, kept_nights = windows.apart(days, nights)
    assert (kept_days + covered(kept_nights) == 1).all()
    assert days @ kept_days + nights @ kept_nights == pytest.approx(best)
