"""The parts of the moment methods, each against an independent calculation."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.polynomial import HermiteE
from scipy import integrate, stats

from costing.load.curves import PiecewiseLinear, Polynomial
from costing.load.mixture import Mixture, Rescaled
from costing.load.normal import Normal
from costing.load.points import PointLoad
from costing.load.uncertain_peak import UncertainPeak
from costing.methods import METHODS, method_named, options_of
from costing.methods.moments.demarcation import demarcation_mw
from costing.methods.moments.fleet import WholeFleet
from costing.methods.moments.series import Series
from costing.methods.moments.subsets import OutageSubsets
from costing.resources.unit import Unit
from scenarios.schema.settings import Costing
from tests.costing.methods.fleets import APPROXIMATE, cases, stack
from tests.costing.systems import rts

every_method = pytest.mark.parametrize("name", APPROXIMATE)


def test_the_series_integrates_the_gram_charlier_density():
    mean, sigma, skew, kurtosis = -150.0, 100.0, 0.4, 0.3
    correction = HermiteE([1, 0, 0, skew / 6, kurtosis / 24, 0, skew**2 / 72])

    def density(x):
        return stats.norm.pdf(x, mean, sigma) * correction((x - mean) / sigma)

    series = Series(np.array([[mean], [sigma**2], [skew * sigma**3], [kurtosis * sigma**4]]))
    assert series.chance_short == pytest.approx(integrate.quad(density, 0, 2000)[0])
    assert series.shortfall_mw == pytest.approx(integrate.quad(lambda x: x * density(x), 0, 2e3)[0])


@settings(max_examples=20)
@given(case=cases())
def test_subsets_equal_enumeration_of_all_states(case):
    steps = tuple(step._replace(units=min(step.units, 2)) for step in case[0] if step.row < 3)
    fleet = OutageSubsets(steps, 4, subsets=3)
    for level in range(1, len(steps) + 1):
        latest = {step.row: step for step in steps[:level]}.values()
        units = [step.states for step in latest for _ in range(step.units)]
        states = np.array(list(product(*units)))
        mw, chance = states[..., 0].sum(axis=1), states[..., 1].prod(axis=1)
        out = np.minimum((states[..., 0] < [unit[0][0] for unit in units]).sum(axis=1), 2)
        for subset in np.unique(out[chance > 0]):
            weights = chance * (out == subset)
            assert fleet.chance[level, subset] == pytest.approx(weights.sum())
            mean = np.average(mw, weights=weights)
            m2, m3, m4 = (np.average((mean - mw) ** r, weights=weights) for r in (2, 3, 4))
            expected = [-mean, m2, m3, m4 - 3 * m2**2]
            assert fleet.cumulants[:, level, subset] == pytest.approx(expected, rel=1e-6, abs=1e-3)


@given(case=cases())
def test_one_subset_is_the_whole_fleet(case):
    whole, one = WholeFleet(case[0], 4), OutageSubsets(case[0], 4, subsets=1)
    assert one.cumulants == pytest.approx(whole.cumulants, rel=1e-6, abs=1e-2)


@every_method
@settings(max_examples=10)
@given(case=cases())
def test_a_mixture_of_rescaled_parts_costs_as_its_points_do(name, case):
    steps, load, _ = case
    mw, hours = load.mw, load.duration_hours
    halves = (
        Rescaled(PointLoad((mw[:100] - 30) / 2, hours[:100] / 4), 2, 30, 4),
        PointLoad(mw[100:], hours[100:]),
    )
    supply = method_named(name).supply(steps)
    expected = np.array(supply.shortfall(load))[:, 1:]
    found = np.array(supply.shortfall(Mixture(halves)))[:, 1:]
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize(
    "load",
    [
        PiecewiseLinear([(0, 2850), (0.1, 2400), (0.5, 2000), (0.7, 2000), (1, 900)], 8760),
        Polynomial(2850 * np.array([1.0, -3.6, 16.6, -36.8, 36.0, -12.8]), 8760),
        Normal(1900, 350, 8760),
        UncertainPeak(1000, 2300, 0.15, 2700, 8760),
    ],
    ids=lambda load: type(load).__name__,
)
def test_moca_is_near_exact_on_every_form_of_load(load):
    steps = stack(rts().units)
    exact = method_named("exact").supply(steps).final(load)
    assert method_named("moca").supply(steps).final(load) == pytest.approx(exact, rel=0.05)


@every_method
@pytest.mark.parametrize(("load_mw", "short_mw"), [(0, 0), (-5, 0), (100, 0), (100.5, 0.5)])
def test_certain_units_and_a_flat_load_are_costed_without_error(name, load_mw, short_mw):
    supply = method_named(name).supply(stack([Unit("up", 50, 0, count=2), Unit("out", 70, 1)]))
    for load in PointLoad(np.full(10, float(load_mw))), Normal(load_mw, 0, 10):
        assert supply.final(load) == pytest.approx((10 * short_mw, 10 * (short_mw > 0)), abs=1e-9)


@pytest.mark.parametrize(("name", "error"), [("cumulant", 0.01), ("mona", 0.1), ("moca", 0.01)])
def test_a_thousand_units(name, error):
    rng = np.random.default_rng(0)
    units = [Unit(f"u{i}", 10.0 * rng.integers(2, 40), rng.uniform(0.02, 0.1)) for i in range(1000)]
    load = Normal(0.8 * sum(unit.capacity_mw for unit in units), 10_000, 8760)
    supply, exact = (method_named(n).supply(stack(units)) for n in (name, "exact"))
    assert supply.final(load) == pytest.approx(exact.final(load), rel=error)
    last = np.eye(1001)[-1:]
    assert supply.capacity_slopes(load, last) == pytest.approx(
        exact.capacity_slopes(load, last), rel=error
    )


def test_demarcation_finds_the_valley_between_two_humps():
    load = Mixture((Normal(1000, 150, 4000), Normal(1800, 150, 4000)))
    assert abs(demarcation_mw(load) - 1400).min() < 20


def test_every_option_of_a_study_belongs_to_some_method():
    options = {option for name in METHODS for option in options_of(name)}
    assert set(Costing.model_fields) - options == {
        "method",
        "storage",
        "years",
        "precision",
        "seed",
    }


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("cumulant", {"slices": 3}, "does not take slices; it takes no options"),
        ("gaussian", {"grid_mw": 1}, "does not take grid_mw; it takes slices"),
        ("gaussian", {"slices": 0}, "at least 1"),
        ("moca", {"outage_subsets": 0}, "at least 1"),
        ("mocha", {}, "choose from exact, gaussian"),
    ],
)
def test_a_wrong_name_or_option_is_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        method_named(name, **options)
