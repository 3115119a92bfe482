"""Where to cut a duration curve into populations, as hours counted from the peak."""

import numpy as np
from numpy.polynomial import Chebyshev

from costing.arrays import Floats
from costing.load.base import Load

SEGMENTS = 40
DEGREE = 8
WIDEST_SHARE = 1 / 16
"""No automatic population covers more than this share of the load's range."""

PEAK_HALVINGS = 3
"""Large fleets lose load in the last few hours alone, so the top population is halved again."""

_TAIL = 1e-5
_SHALLOW = 0.02


def equal_slices(load: Load, slices: int) -> Floats:
    """Park and Seo's m intervals of equal length."""
    return np.unique(np.linspace(0.0, load.hours_above(np.zeros(1))[0], slices + 1))


def demarcated(load: Load, points_mw: tuple[float, ...] | None) -> Floats:
    """Populations between the given loads, or else between automatic ones; none is empty."""
    points = demarcation_mw(load) if points_mw is None else np.array(points_mw)
    edges = np.sort(np.append(load.hours_above(np.append(points.clip(0.0), 0.0)), 0.0))
    return np.asarray(edges[np.diff(edges, prepend=-np.inf) > 1e-9 * edges[-1]])


def demarcation_mw(load: Load) -> Floats:
    """The valleys of a Chebyshev fit to the load's histogram: Song and Kim, section 3.1.

    The paper stops there, but a plateau or a single hump has no valley, and a series misplaces
    the peak hours of a wide population. So each one is then cut into equal, narrow parts.
    """
    hours = load.hours_above(np.zeros(1))[0]
    low_mw, high_mw = load.level_exceeded(hours * np.array([1 - _TAIL, _TAIL]))
    if high_mw - low_mw <= 1e-6 * high_mw:
        return np.empty(0)
    inner_mw = np.linspace(low_mw, high_mw, SEGMENTS + 1)[1:-1]
    histogram = -np.diff(load.hours_above(inner_mw), prepend=hours, append=0.0)
    bounds = np.array([0.0, *_valleys(histogram), 1.0])
    parts = np.ceil(np.diff(bounds) / WIDEST_SHARE - 1e-9)
    shares = np.interp(np.arange(1, parts.sum()), np.append(0.0, np.cumsum(parts)), bounds)
    shares = np.append(shares, 1 - (1 - shares[-1]) / 2.0 ** np.arange(1, PEAK_HALVINGS + 1))
    return np.asarray(low_mw + shares * (high_mw - low_mw))


def _valleys(histogram: Floats) -> Floats:
    """The minima of the fitted polynomial, as shares of the range, but for mere ripples."""
    fit = Chebyshev.fit((np.arange(SEGMENTS) + 0.5) / SEGMENTS, histogram, DEGREE)
    share = np.linspace(0.05, 0.95, 451)
    height = fit(share)
    rim = np.minimum(np.maximum.accumulate(height), np.maximum.accumulate(height[::-1])[::-1])
    lowest = (height[1:-1] < height[:-2]) & (height[1:-1] <= height[2:])
    return np.asarray(share[1:-1][lowest & ((rim - height)[1:-1] > _SHALLOW * height.max())])
