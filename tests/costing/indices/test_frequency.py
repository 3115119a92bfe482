"""Frequency and duration against a count over every state and transition of the Markov chain."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import costing
from costing import Block, EnergyLimit, HourlyLoad, PartialOutage, PeriodLoad, System, Unit
from costing.load.curves import PiecewiseLinear
from costing.load.year import forecast_steps
from costing.resources.order import loading_order
from tests.costing.systems import rts


def enumerated(system):
    """Losses a year, and the starts of one unit of each row."""
    load, rows = system.load, system.units
    units = [(row, number) for row, unit in enumerate(rows) for number in range(unit.count)]
    states = np.array(list(product(*(range(len(rows[row].states)) for row, _ in units))))
    mw, chances = np.transpose(
        [np.array(rows[row].states)[states[:, i]] for i, (row, _) in enumerate(units)], (2, 0, 1)
    )
    chance, out = chances.prod(axis=0), np.zeros((load.weeks, len(rows)))
    out = out if system.maintenance is None else system.maintenance
    available = [
        mw[i][:, None] * (number < rows[row].count - out[load.week, row])
        for i, (row, number) in enumerate(units)
    ]
    years = np.split(np.arange(len(load.mw)), np.cumsum(load.year_steps)[:-1])
    previous = np.concatenate([np.roll(steps, 1) for steps in years])

    def beginnings(on):
        count = chance @ (on & ~on[:, previous]).sum(axis=1) / load.step_hours
        for i, (row, _) in enumerate(units):
            stride = np.prod([len(rows[r].states) for r, _ in units[i + 1 :]], dtype=int)
            repaired = np.arange(len(states)) - states[:, i] * stride
            # Failures and repairs between two states are equally frequent.
            flow = chance * (chance[repaired] > 0) / rows[row].mttr_hours
            count += flow @ (on != on[repaired]).sum(axis=1)
        return count * load.weight_hours

    losses, starts = 0.0, np.zeros(len(rows))
    for factor, weight in forecast_steps(system.forecast_sigma):
        left = factor * load.mw + np.zeros_like(available[0])
        for (row, _), offered in zip(units, available, strict=True):
            left -= offered * (0 if rows[row].profile is None else rows[row].profile)
        for row, block, *_ in loading_order(rows):
            edges = np.cumsum([0, *(b.capacity_mw for b in rows[row].loading_blocks)])
            for offered in (available[i] for i, unit in enumerate(units) if unit[0] == row):
                if block == 0:
                    running = (left > 1e-7) & (offered > 0)
                    starts[row] += weight * beginnings(running) / rows[row].count
                left -= offered.clip(edges[block], edges[block + 1]) - edges[block]
        losses += weight * beginnings(left > 1e-7)
    return losses, starts


@st.composite
def systems(draw, maintenance):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    load = HourlyLoad(rng.integers(40, 330, 36), 56.0, (15, 21), repeats=2.0)

    def rate():
        return draw(st.sampled_from([0.05, 0.2, 0.5, 0.0, 1.0]))

    blocks = Block(40, 5), Block(60.5, 30)
    partial = (PartialOutage(70, 0.1), PartialOutage(20, 0.05))
    units = [
        Unit("a", 100.5, 0.1, blocks=blocks, partial_outages=partial, mttr_hours=90),
        Unit("b", 80, rate(), 10, count=2, mttr_hours=30),
        Unit("c", 50, rate(), 20, mttr_hours=12),
        Unit("d", 30, rate(), 40, mttr_hours=50),
        Unit("wind", 90, rate(), kind="variable", profile=rng.random(36), mttr_hours=20),
    ]
    out = rng.binomial([unit.count for unit in units], 0.3, (load.weeks, 5))
    sigma = draw(st.sampled_from([0.0, 0.05]))
    return System(units, load, forecast_sigma=sigma, maintenance=out if maintenance else None)


@settings(max_examples=20)
@given(systems(maintenance=False))
def test_events_and_starts_equal_enumeration(system):
    losses, starts = enumerated(system)
    found = costing.frequency(system)
    assert found.lolf == pytest.approx(losses, rel=1e-9)
    assert found.starts[:4] == pytest.approx(starts[:4], rel=1e-9, abs=1e-9)
    assert found.starts[4] is None
    assert found.mean_duration_hours * losses == pytest.approx(costing.adequacy(system).lole_hours)


@settings(max_examples=20)
@given(systems(maintenance=True))
def test_under_maintenance_events_are_exact_and_starts_never_too_high(system):
    losses, starts = enumerated(system)
    found = costing.frequency(system)
    assert found.lolf == pytest.approx(losses, rel=1e-9)
    assert (np.array(found.starts[:4]) <= starts[:4] + 1e-9).all()
    assert found.starts[:4] == pytest.approx(starts[:4], rel=0.05, abs=1e-9)


def test_the_rts_has_2_01967_events_a_year():
    found = costing.frequency(rts())
    assert found.lolf == pytest.approx(2.01967, abs=5e-6)
    assert found.mean_duration_hours == pytest.approx(9.394175 / 2.01967, rel=1e-5)
    assert found.reason is None


def test_sizes_that_share_no_grid_are_split_with_little_error():
    units = [Unit(f"u{n}", 40 * n**0.5, 0.1, n, mttr_hours=20) for n in (2, 3, 5, 7)]
    system = System(units, HourlyLoad(np.random.default_rng(0).uniform(50, 300, 200)))
    assert costing.frequency(system).lolf == pytest.approx(enumerated(system)[0], rel=1e-3)


def test_a_store_cuts_the_events():
    store = Unit("store", 200, 0.02, kind="storage", storage_mwh=800, mttr_hours=24)
    system = replace(rts(), units=[*rts().units, store])
    found = costing.frequency(system)
    assert 0 < found.lolf < 2.01967
    assert found.starts[-1] is None


def with_water(energy_mwh):
    hydro = replace(rts().units[0], kind="hydro", energy_limits=(EnergyLimit(energy_mwh),))
    return replace(rts(), units=[hydro, *rts().units[1:]])


def test_hydro_with_little_water_follows_the_load_and_relieves_the_peakers():
    plenty, limited = (costing.frequency(with_water(mwh)) for mwh in (1e6, 5e4))
    assert plenty.starts == costing.frequency(rts()).starts
    assert limited.lolf == pytest.approx(plenty.lolf)
    assert limited.starts[0] > 10 * plenty.starts[0]
    assert limited.starts[-1] == pytest.approx(plenty.starts[-1])


def test_seasons_place_hydro_apart_and_leave_the_events_alone():
    limits = EnergyLimit(1e6, "wet"), EnergyLimit(2e4, "dry")
    hydro = replace(rts().units[0], kind="hydro", energy_limits=limits)
    seasons = (
        costing.Season("wet", tuple(range(1, 27))),
        costing.Season("dry", tuple(range(27, 53))),
    )
    out = np.zeros((52, 9), dtype=np.int64)
    out[10:16, 1] = out[26:30, 3] = 1
    plain = replace(rts(), maintenance=out)
    seasonal = replace(plain, units=[hydro, *plain.units[1:]], seasons=seasons)
    found, expected = costing.frequency(seasonal), costing.frequency(plain)
    assert found.lolf == pytest.approx(expected.lolf)
    drought = replace(hydro, energy_limits=(EnergyLimit(2e4, "wet"), limits[1]))
    dry_all_year = costing.frequency(replace(seasonal, units=[drought, *plain.units[1:]]))
    assert expected.starts[0] < found.starts[0] < dry_all_year.starts[0]


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (System([Unit("u", 99, 0.1)], HourlyLoad([50, 120])), "give mttr_hours for u"),
        (System([Unit("u", 99)], PeriodLoad((PiecewiseLinear([(0, 120), (1, 9)], 99),))), "order"),
        (with_water(10), "Hydro runs short of water"),
    ],
    ids=["no repair time", "duration curve", "no water"],
)
def test_what_cannot_be_had_is_none_with_the_reason(system, reason):
    found = costing.frequency(system)
    assert (found.lolf, found.mean_duration_hours, found.starts[0]) == (None, None, None)
    assert reason in found.reason


def test_units_that_never_change_state_need_no_repair_time():
    units = [Unit("firm", 100), Unit("dead", 50, 1.0), Unit("candidate", 10, 0.1, count=0)]
    found = costing.frequency(System(units, HourlyLoad([120, 100, 130, 140, 0, 110])))
    assert (found.lolf, found.mean_duration_hours, found.starts) == (2, 2, (1, 0, None))


@pytest.mark.parametrize(("mw", "word"), [(50, "never"), (150, "always")])
def test_without_events_there_is_no_duration(mw, word):
    found = costing.frequency(System([Unit("firm", 100)], HourlyLoad([mw, mw + 1])))
    assert (found.lolf, found.mean_duration_hours) == (0, None)
    assert word in found.reason
