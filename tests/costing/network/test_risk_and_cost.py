"""Risk and cost with areas, against published figures and a sum over every state."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from costing import (
    Area,
    HourlyLoad,
    Sampling,
    System,
    Tie,
    Unit,
    adequacy,
    cost,
    frequency,
    method_named,
    weekly,
)
from costing.errors import Refusal
from costing.load.year import forecast_steps
from costing.network.regions import region_of
from tests.costing.network.networks import copies, network, summed, unsummed
from tests.costing.network.studies import three_areas
from tests.costing.systems import generators, rts

quick = settings(max_examples=12, deadline=None, derandomize=True, phases=[Phase.generate])


def indices(result):
    return result.lole_hours, result.lole_days, result.eue_mwh


def assert_exact(found, truth, *, shares=True):
    close = {"rel": 1e-6, "abs": 1e-9}
    assert found.lole_hours == pytest.approx(truth.lole_hours, **close)
    assert found.eue_mwh == pytest.approx(truth.eue_mwh, **close)
    assert [a.lole_hours for a in found.areas] == pytest.approx(truth.area_lole_hours, **close)
    assert found.energy_mwh == pytest.approx(truth.energy_mwh, rel=1e-6, abs=1e-6)
    assert found.production_cost == pytest.approx(truth.cost, **close)
    assert not found.standard_errors
    if shares:
        assert [a.eue_mwh for a in found.areas] == pytest.approx(truth.area_eue_mwh, **close)


@pytest.mark.parametrize(
    ("tie_mw", "expected"),
    [
        (0, (9.39418, 1.36886, 1176.30)),
        (100, (4.49774, 0.69246, 527.50)),
        (300, (1.10251, 0.19866, 124.31)),
        (600, (0.48973, 0.10414, 61.56)),
    ],
)
def test_two_copies_of_the_rts_give_the_exact_table(tie_mw, expected):
    for area in adequacy(copies(2, [(0, 1, tie_mw)])).areas:
        assert indices(area)[:2] == pytest.approx(expected[:2], abs=1e-5)
        assert area.eue_mwh == pytest.approx(expected[2], abs=0.005)


def test_the_cost_of_two_copies_is_exact():
    found = cost(copies(2, [(0, 1, 300)], dearer=1.5))
    assert (found.lole_hours, found.eue_mwh) == pytest.approx((2.03923, 248.617), rel=1e-5)
    assert found.production_cost == pytest.approx(275_301_042, abs=1)


@pytest.mark.parametrize(
    ("ties", "published"),
    [
        ([(0, 1)], (0.784656, 0.167889, 121)),
        ([(0, 1), (1, 2), (2, 0)], (0.138914, 0.037999, 24)),
    ],
)
def test_unlimited_ties_give_the_published_figures(ties, published):
    found = adequacy(copies(np.max(ties) + 1, [(*ends, 1e9) for ends in ties]))
    assert indices(found)[:2] == pytest.approx(published[:2], abs=1e-6)
    assert round(found.eue_mwh) == published[2]
    assert not found.standard_errors


def test_ties_of_no_capacity_are_separate_studies():
    found, alone = cost(copies(3, [(0, 1, 0), (1, 2, 0), (2, 0, 0)])), cost(rts())
    assert found.energy_mwh == pytest.approx(np.tile(alone.energy_mwh, 3), rel=1e-8)
    for area in found.areas:
        assert indices(area) == pytest.approx(indices(alone), rel=1e-8)
        assert area.loss_days == pytest.approx(alone.loss_days, rel=0.12)  # Two simulated errors.


def test_three_areas_with_weak_ties(shared):
    system = three_areas(shared)
    found = adequacy(system)
    assert (found.lole_hours, found.eue_mwh) == pytest.approx((3.117, 370.3), rel=0.02)
    assert adequacy(system.one_node).lole_hours == pytest.approx(0.139, abs=5e-4)


@quick
@given(generators, st.integers(2, 3), st.integers(0, 2))
def test_a_small_network_is_summed_exactly(rng, areas, loops):
    system = network(rng, areas, loops, steps=3)
    assert_exact(cost(system), summed(system))


@quick
@given(generators, st.integers(2, 4), st.sampled_from([None, 0]))
def test_a_radial_network_is_convolved_exactly(rng, areas, digits):
    system = network(rng, areas, steps=2, digits=digits)
    assert_exact(unsummed(cost, system), summed(system), shares=areas == 2)


def test_long_tables_are_convolved_on_their_grid():
    rng = np.random.default_rng(5)
    names = list("abcd")
    units = [Unit(name, 2.0, 0.3, 10.0 + i, 12, area=name) for i, name in enumerate(names)]
    areas = [Area(name, HourlyLoad(rng.uniform(10, 20, 3))) for name in names]
    ties = [
        Tie("ab", "a", "b", 9.0, forced_outage_rate=0.1),
        Tie("bc", "b", "c", 10.5),
        Tie("cd", "d", "c", 12.0),
    ]
    system = System.of_areas(units, areas, ties)
    found, truth = unsummed(cost, system), cost(system)
    assert not found.standard_errors
    assert indices(found) == pytest.approx(indices(truth), rel=1e-9)
    assert found.energy_mwh == pytest.approx(truth.energy_mwh, rel=1e-9)
    assert [a.lole_hours for a in found.areas] == pytest.approx([a.lole_hours for a in truth.areas])


@pytest.mark.parametrize("seed", range(3))
def test_a_mesh_is_sampled_closely(seed):
    system = network(np.random.default_rng(seed), 3 + seed % 2, loops=2, steps=4, digits=0)
    found, truth = unsummed(cost, system), cost(system)
    for name, share in ("lole_hours", 0.02), ("eue_mwh", 0.02), ("production_cost", 0.002):
        error = abs(getattr(found, name) - getattr(truth, name))
        assert error <= min(share * getattr(truth, name), 4 * found.standard_errors[name])


def test_standard_errors_are_the_spread_between_seeds():
    system = network(np.random.default_rng(1), 3, loops=1, steps=12, digits=0)
    truth = cost(system)
    runs = [unsummed(cost, replace(system, sampling=Sampling(s, 0.04))) for s in range(40)]
    for name, of in [
        *((name, lambda r: r) for name in ("lole_hours", "eue_mwh", "production_cost")),
        ("eue_mwh", lambda r: r.areas[1]),
        ("congested_hours", lambda r: r.ties[0]),
    ]:
        scores = [
            (getattr(of(r), name) - getattr(of(truth), name)) / of(r).standard_errors[name]
            for r in runs
        ]
        assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.4, name


def test_areas_that_compete_share_by_their_deficits_as_far_as_the_ties_allow():
    loads = {"rich": 10.0, "near": 40.0, "other": 20.0, "far": 30.0}
    areas = [Area(name, HourlyLoad([mw])) for name, mw in loads.items()]
    ties = [Tie(end, "rich", end, mw) for end, mw in (("near", 99), ("other", 99), ("far", 3))]
    found = cost(System.of_areas([Unit("plant", 43.0, area="rich")], areas, ties))
    assert [area.eue_mwh for area in found.areas] == pytest.approx([0, 20, 10, 27])
    assert [tie.net_mwh for tie in found.ties] == pytest.approx([20, 10, 3])


def test_a_tie_carries_the_cheap_power_and_is_congested_when_full():
    areas = [Area("a", HourlyLoad([10, 10, 95])), Area("b", HourlyLoad([20, 80, 10]))]
    units = [Unit("cheap", 90, 0, 10, area="a"), Unit("dear", 100, 0, 50, area="b")]
    ties = [Tie("old", "b", "a", 10), Tie("new", "a", "b", 30, forced_outage_rate=0.5)]
    old, new = cost(System.of_areas(units, areas, ties)).ties
    assert (new.forward_mwh, new.reverse_mwh) == pytest.approx(((15 + 30) / 2, 3.75 / 2))
    assert (old.reverse_mwh, old.forward_mwh) == pytest.approx(((5 + 10 + 20) / 2, 6.25 / 2))
    assert (old.congested_hours, new.congested_hours) == pytest.approx((1.5, 0.5))


def test_pras_two_areas_for_one_hour():
    areas = [Area("a", HourlyLoad([8.0])), Area("b", HourlyLoad([9.0]))]
    units = [Unit(name, 15, 0.1, area=name) for name in "ab"]
    found = adequacy(
        System.of_areas(units, areas, [Tie("ab", "a", "b", 8, forced_outage_rate=0.1)])
    )
    assert (found.lole_hours, found.eue_mwh) == pytest.approx((0.19, 0.647))


def test_maintenance_and_forecast_error_are_sums_of_plain_years():
    system = network(np.random.default_rng(3), 2, steps=14, digits=0, wind=False)
    daily = [replace(area, load=HourlyLoad(area.load.mw, 24.0)) for area in system.areas]
    out = np.zeros((2, len(system.units)), dtype=np.int64)
    out[1, 0] = 1
    whole = System.of_areas(system.units, daily, system.ties, maintenance=out, forecast_sigma=0.1)
    expected = np.zeros((3, 2))
    for factor, chance in forecast_steps(0.1):
        for week in (0, 1):
            areas = [Area(a.name, HourlyLoad(factor * a.load.mw[7 * week :][:7])) for a in daily]
            units = [u.times(u.count - n) for u, n in zip(system.units, out[week], strict=True)]
            truth = summed(System.of_areas(units, areas, system.ties))
            expected[:, week] += (
                24 * chance * np.array([truth.lole_hours, truth.eue_mwh, truth.cost])
            )
    for weeks in weekly(whole), unsummed(weekly, whole):
        found = np.array([weeks.lole_hours, weeks.eue_mwh, weeks.production_cost])
        assert found == pytest.approx(expected, rel=1e-6)


@quick
@given(generators)
def test_a_region_bounds_the_risk_from_below(rng):
    system = network(rng, 3, loops=1, steps=3)
    found = adequacy(system)
    for names in ["a0"], ["a1", "a2"], ["a0", "a1", "a2"]:
        failing, firm = (adequacy(region_of(system, names, firm=x).system) for x in (False, True))
        most = found.areas[0] if len(names) == 1 else found
        assert firm.eue_mwh - 1e-9 <= failing.eue_mwh <= most.eue_mwh + 1e-9
        assert firm.lole_hours - 1e-9 <= failing.lole_hours <= most.lole_hours + 1e-9


def test_one_area_is_one_node():
    one = rts()
    named = System.of_areas(one.units, [Area("all", one.load)])
    assert indices(cost(named).areas[0]) == indices(cost(one))
    assert frequency(named).lolf == frequency(one).lolf


def test_what_cannot_be_costed_is_refused():
    load, two = HourlyLoad([1.0]), copies(2, [])
    areas = [Area("a", load), Area("b", load)]
    for message, make in {
        "to itself": lambda: Tie("loop", "a", "a", 1),
        "names the area 'c'": lambda: System.of_areas([], areas, [Tie("t", "a", "c", 1)]),
        "names the area ''": lambda: System.of_areas([Unit("u", 1)], areas),
        "both named": lambda: System.of_areas([], areas * 2),
        "same steps": lambda: System.of_areas([], [areas[0], Area("b", HourlyLoad([1, 2]))]),
        "their total": lambda: System([], load, areas=areas),
        "the most is 60": lambda: System.of_areas([], [Area(str(i), load) for i in range(61)]),
        "one node only": lambda: cost(two, method_named("gaussian")),
    }.items():
        with pytest.raises(Refusal, match=message):
            make()
    assert "simulation" in frequency(two).reason
