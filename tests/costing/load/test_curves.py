"""Closed-form moments of every load form against numerical integration."""

from math import log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from costing.load.base import Load
from costing.load.curves import PiecewiseLinear, Polynomial
from costing.load.normal import Normal, pooled
from costing.load.points import PointLoad
from costing.load.uncertain_peak import UncertainPeak, mean_peak_mw

A, B, C = 400.0, 900.0, 0.2
PEAKS = {
    "exponential": stats.expon(B, 150),
    "uniform": stats.uniform(B, 300),
}
SHARE = (np.arange(400_000) + 0.5) / 400_000
LEVELS = np.array([-50.0, 0.0, 350.0, 520.0, 600.0, 777.7, 990.0, 1000.0, 1200.0])
POINTS = [(0, 1000), (0.1, 800), (0.1, 700), (0.4, 600), (0.6, 600), (1, 300)]
FALLING = 1000 * np.array([1.0, -3.6, 16.6, -36.8, 36.0, -12.8])
RIPPLING = 1000 * np.array([1.0, -2.93, 6.0, -4.0])


def quad(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-12, limit=200)[0]


def excess_given_peak(peak, level, order):
    """The integral of (x − level)^order over the paper's conditional density f(x|t)."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    total = 0.0
    for low, high, chance in (A, B, 1 - C), (B, peak, C):
        if (start := max(low, level)) < high:
            x = start + (high - start) * (nodes + 1) / 2
            total += chance * (high - start) / (high - low) * (x - level) ** order @ weights / 2
    return total


@pytest.mark.parametrize("distribution", PEAKS)
@pytest.mark.parametrize("level", [0.0, 650.0, 1000.0])
def test_uncertain_peak_moments_equal_integration_up_to_order_8(distribution, level):
    peak = PEAKS[distribution]
    load = UncertainPeak(A, B, C, peak.mean(), 1.0, distribution=distribution)
    highest = min(peak.support()[1], B + 150 * 80)
    for order in range(9):
        expected = quad(
            lambda t, order=order: peak.pdf(t) * excess_given_peak(t, level, order),
            max(B, level),
            highest,
        )
        assert load.excess_moment(np.array([level]), order)[0] == pytest.approx(expected, rel=1e-9)


def test_uncertain_peak_moments_follow_the_papers_corrected_recursion():
    load = UncertainPeak(A, B, C, B + 150, 1.0)
    v = w = of_peak = 1.0
    for k in range(1, 9):
        of_peak = B**k + k * 150 * of_peak
        v, w = v * A + B**k, of_peak + w * B
        expected = ((1 - C) * v + C * w) / (k + 1)
        assert load.excess_moment(np.zeros(1), k)[0] == pytest.approx(expected, rel=1e-12)


def test_a_peak_given_by_its_maximum():
    assert mean_peak_mw(B, B + 300, "uniform") == PEAKS["uniform"].mean()
    maximum = PEAKS["exponential"].ppf(0.999)
    assert maximum == pytest.approx(B + 150 * log(1000))
    assert mean_peak_mw(B, maximum, "exponential") == pytest.approx(B + 150)


@pytest.mark.parametrize(
    ("load", "sample"),
    [
        (PiecewiseLinear(POINTS, 100), np.interp(SHARE, *np.transpose(POINTS))),
        (Polynomial(FALLING, 100), np.polynomial.Polynomial(FALLING)(SHARE)),
        (Polynomial(RIPPLING, 100), np.polynomial.Polynomial(RIPPLING)(SHARE)),
        (Polynomial([1000, 0, -700], 100), 1000 - 700 * SHARE**2),
        (Polynomial([600, 0, 0], 100), np.full(len(SHARE), 600.0)),
        (Normal(600, 0, 100), np.full(len(SHARE), 600.0)),
    ],
    ids=["points", "polynomial", "rippling", "flat-topped", "constant", "certain"],
)
def test_curves_equal_a_fine_sample_of_them(load, sample):
    points = PointLoad(sample, 100 / len(sample))
    assert load.peak_mw == pytest.approx(points.peak_mw, rel=1e-4)
    assert load.hours_above(LEVELS) == pytest.approx(points.hours_above(LEVELS), abs=1e-3)
    assert load.energy_above(LEVELS) == pytest.approx(points.energy_above(LEVELS), abs=1e-5)
    for order in (2, 3, 4):
        expected = points.excess_moment(LEVELS, order)
        assert load.excess_moment(LEVELS, order) == pytest.approx(expected, rel=1e-6, abs=1e-3)
    hours = np.array([0.5, 25, 50, 80, 100])
    assert load.level_exceeded(hours) == pytest.approx(points.level_exceeded(hours), abs=0.02)


@given(level=st.floats(0, 1200), order=st.integers(0, 4))
def test_normal_moments_equal_integration(level, order):
    def term(x):
        return (x - level) ** order * np.exp(-(((x - 600) / 120) ** 2) / 2)

    expected = quad(term, level, 3000) / (120 * np.sqrt(2 * np.pi))
    found = Normal(600, 120, 1).excess_moment(np.array([level]), order)
    assert found[0] == pytest.approx(expected, rel=1e-8)


def test_a_load_without_closed_forms_is_integrated():
    curve = UncertainPeak(A, B, C, B + 150, 100)

    class Plain(Load):
        hours, peak_mw = curve.hours, curve.peak_mw
        hours_above, energy_above = curve.hours_above, curve.energy_above

    for order in (1, 2, 3, 4):
        expected = curve.excess_moment(LEVELS, order)
        assert Plain().excess_moment(LEVELS, order) == pytest.approx(expected, rel=1e-4)


def test_pooled_seasons_keep_the_mean_the_variance_and_the_peak():
    seasons = [Normal(100, 60, 2000), Normal(500, 50, 4000), Polynomial([900, -600], 2760)]
    hours, means = np.array([2000, 4000, 2760]), np.array([100, 500, 600])
    variances = np.array([60**2, 50**2, 600**2 / 12])
    mean = np.average(means, weights=hours)
    year = pooled(seasons)
    assert (year.hours, year.peak_mw) == (8760, 900)
    assert year.mean_mw == pytest.approx(mean)
    assert year.deviation_mw**2 == pytest.approx(
        np.average(variances + (means - mean) ** 2, weights=hours)
    )
