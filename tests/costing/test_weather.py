"""Outage rates and capacities that follow the weather, against separate costings and simulation."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import costing
from costing import Block, HourlyLoad, PartialOutage, System, Unit, weather

STEPS = 336
RATES, SHARES = np.array([0.02, 0.1, 0.4]), np.array([1.0, 0.75, 0.0])


def fleet(rate, share, wind):
    """The first three follow the weather, given as series or as one group's values."""
    steady = np.ndim(rate) == 0
    outages = {"forced_outage_rate": rate} if steady else {"outage_profile": rate}
    size = share if steady else 1.0
    coal = Unit(
        "coal",
        80 * (size or 1),
        0.05 if size else 1.0,
        count=2,
        blocks=(Block(40 * (size or 1), 12), Block(40 * (size or 1), 35)),
        partial_outages=(PartialOutage(60 * size, 0.1),) if size else (),
        profile=None if steady else share,
        mttr_hours=5,
    )
    gas = Unit("gas", 50, variable_cost_per_mwh=30, count=3, mttr_hours=4, **outages)
    farm = Unit("wind", 30, kind="variable", profile=wind, mttr_hours=4, **outages)
    return [coal, gas, farm, Unit("oil", 40, 0.08, 90, mttr_hours=3), gas.times(0)]


def year(seed):
    rng = np.random.default_rng(seed)
    group, wind = rng.choice(3, STEPS, p=[0.7, 0.25, 0.05]), rng.random(STEPS)
    load_mw = rng.uniform(100, 260, STEPS)
    return System(fleet(RATES[group], SHARES[group], wind), HourlyLoad(load_mw), 2000), group, wind


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_a_year_is_the_sum_of_its_groups_of_hours(seed):
    system, group, wind = year(seed)
    parts = [
        System(fleet(rate, share, wind[group == k]), HourlyLoad(system.load.mw[group == k]), 2000)
        for k, (rate, share) in enumerate(zip(RATES, SHARES, strict=True))
    ]
    whole, each = costing.cost(system), [costing.cost(part) for part in parts]
    for name in ("lole_hours", "eue_mwh", "total_cost", "energy_mwh"):
        assert getattr(whole, name) == pytest.approx(sum(getattr(c, name) for c in each), rel=1e-9)
    assert costing.adequacy(system).eue_mwh == pytest.approx(whole.eue_mwh)
    assert costing.weekly(system).eue_mwh.sum() == pytest.approx(whole.eue_mwh)
    curve = costing.equivalent_load(system)
    assert curve.hours_above(np.array([curve.installed_mw])) == pytest.approx(whole.lole_hours)


def test_a_day_counts_at_its_peak_in_that_hours_weather():
    load_mw, rate = np.full(48, 10.0), np.full(48, 0.9)
    load_mw[[7, 40]], rate[[7, 40]] = 50, (0.1, 0.3)
    system = System([Unit("gas", 60, outage_profile=rate)], HourlyLoad(load_mw))
    assert costing.adequacy(system).lole_days == pytest.approx(0.4)
    assert costing.cost(system).lole_days == pytest.approx(0.4)


def test_marginals_equal_finite_differences():
    system, _, _ = year(1)
    slopes, base, step = costing.marginals(system).d_cost_per_mw, costing.cost(system), 1e-3
    for row, unit in enumerate(system.units):
        size_mw = unit.capacity_mw if unit.count else 0.0
        top = [replace(b, capacity_mw=b.capacity_mw + step) for b in unit.blocks[-1:]]
        grown = replace(unit, capacity_mw=size_mw + step, blocks=(*unit.blocks[:-1], *top), count=1)
        units = [*system.units, grown]
        units[row] = unit.times(max(unit.count - 1, 0))
        change = costing.cost(replace(system, units=units)).total_cost - base.total_cost
        assert slopes[row] == pytest.approx(change / step, rel=2e-3), unit.name


def test_the_simulation_agrees():
    system, _, _ = year(2)
    system = replace(system, maintenance=np.array([[0, 1, 0, 0, 0], [0] * 5]))
    exact, simulated = costing.cost(system), costing.simulate(system, years=1500)
    for name in ("lole_hours", "eue_mwh", "production_cost"):
        error = simulated.standard_errors[name]
        assert getattr(simulated, name) == pytest.approx(getattr(exact, name), abs=3 * error)


def test_too_many_rates_are_merged_with_a_note_and_little_error(monkeypatch):
    rng = np.random.default_rng(0)
    rate = 0.03 + 0.3 * rng.random(STEPS) ** 8
    load = HourlyLoad(300 + 600 * rate + rng.uniform(0, 50, STEPS))
    merged = costing.adequacy(System([Unit("gas", 50, count=14, outage_profile=rate)], load))
    monkeypatch.setattr(weather, "MOST_GROUPS", STEPS)
    exact = costing.adequacy(System([Unit("gas", 50, count=14, outage_profile=rate)], load))
    assert "costed together" in merged.notes[0] and not exact.notes
    assert merged.lole_hours == pytest.approx(exact.lole_hours, rel=2e-3)
