from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import costing
from costing.capacity.compiled import convolve_into, expect_into
from costing.capacity.convolution import convolve, expect
from planner.maintenance.outages import surface_of
from scenarios.systems import system_of
from tests.planner.maintenance.tiny import mixed_study, study_of, thermal_study

RISKS = "lole", "lole_days", "eue"


def risks_under(system, out):
    found = costing.adequacy(replace(system, maintenance=out))
    return [found.lole_hours, found.lole_days, found.eue_mwh]


def some_out(system, seed):
    shape = system.load.weeks, len(system.units)
    return np.random.default_rng(seed).integers(0, system.counts + 1, shape)


@pytest.mark.parametrize("seed", range(5))
def test_the_compiled_convolution_is_the_plain_one(seed):
    rng = np.random.default_rng(seed)
    shifts = np.append(0, np.cumsum(rng.integers(1, 9, seed)))
    weights, values, out = rng.random(seed + 1), rng.random(60), np.full(100, np.nan)
    filled = convolve_into(out, values, shifts, weights)
    assert out[:filled] == pytest.approx(convolve(values, shifts, weights), rel=1e-14)
    expect_into(out[:20], values, shifts, weights)
    assert out[:20] == pytest.approx(expect(values, shifts, weights, 20), rel=1e-14)


@pytest.mark.parametrize("seed", range(0, 8, 2))
def test_the_surface_gives_the_costing_s_figures(seed):
    system = replace(system_of(thermal_study(seed)), forecast_sigma=0.01 * seed)
    out, surface = some_out(system, seed), surface_of(system, range(3)).of([*RISKS, "cost"], 1024)
    total_cost = costing.cost(replace(system, maintenance=out)).total_cost
    assert surface.exact
    assert surface.values(surface.patterns(out)).sum(axis=0) == pytest.approx(
        [*risks_under(system, out), total_cost], rel=1e-10
    )


def test_risk_is_exact_beside_wind_that_fails_but_is_not_maintained():
    system = system_of(mixed_study(2))
    system = replace(system, units=[system.units[row] for row in (0, 1, 3)])
    out, surface = some_out(system, 0) * [1, 1, 0], surface_of(system, [0, 1]).of(RISKS)
    assert surface.exact
    assert not surface_of(system, [0, 2]).exact
    found = surface.values(surface.patterns(out)).sum(axis=0)
    assert found == pytest.approx(risks_under(system, out), rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_the_relaxations_are_never_above_the_costing(seed):
    system = system_of(mixed_study(seed))
    out, surface = some_out(system, seed), surface_of(system, range(5))
    for measure, true in zip(RISKS, risks_under(system, out), strict=True):
        optimistic = surface.optimistic(measure)
        assert 0 < optimistic.values(optimistic.patterns(out)).sum() <= true
    tangent = surface.cost_tangents()
    planes = [tangent(week, own * 0.8) for week, own in enumerate(out)]
    least = sum(a + b @ own for (a, b), own in zip(planes, out, strict=True))
    assert 0 < least <= costing.cost(replace(system, maintenance=out)).total_cost


@pytest.mark.parametrize("seed", range(6))
def test_pricing_against_every_pattern(seed):
    rng = np.random.default_rng(seed)
    units = [
        (name, int(rng.integers(10, 90)), 1, {"count": count, "forced_outage_rate": rate})
        for name, count, rate in zip("abcd", (2, 3, 1, 4), rng.uniform(0, 0.3, 4), strict=True)
    ]
    system = system_of(study_of(units, [0.55 * sum(u[1] * u[3]["count"] for u in units)]))
    surface = surface_of(system, range(4)).optimistic("lole")
    patterns = np.array(list(product(*(range(count + 1) for count in surface.terms.units))))
    prices = rng.uniform(0.02, 0.3, 4) * [mw for _, mw, *_ in units]
    net = np.array([surface.values(each[None])[0, 0] for each in patterns]) - patterns @ prices

    pricer = surface.pricer(surface.terms.units[None], np.zeros((4, 0)), np.zeros((1, 0)))
    exact = pricer.cheapest(0, prices, 1e9, 0.0, 10**9)
    assert exact.bound == pytest.approx(net.min())
    assert patterns[net.argmin()].tolist() in exact.patterns.tolist()
    assert pricer.cheapest(0, prices, net[0], 0.1, 10).bound <= net.min() + 1e-9
    cutoff = np.median(net) + 1e-9
    listed = pricer.listed(0, prices, cutoff, len(patterns), 10**9)
    assert sorted(listed.patterns.tolist()) == patterns[net < cutoff].tolist()
    assert pricer.listed(0, prices, cutoff, 3, 10**9) is None
