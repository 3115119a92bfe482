"""A load known by its mean and deviation, and seasons pooled into one such load."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

from costing.arrays import Floats
from costing.errors import Refusal
from costing.load.base import TIE_MW, AnalyticLoad, Load
from costing.load.curves import uniform_excess
from costing.load.mixture import Mixture

PEAK_DEVIATIONS = 3.0
"""A normal load has no highest value, so its peak is by default this far above its mean."""


@dataclass(frozen=True)
class Normal(AnalyticLoad):
    """A normally distributed load. `stated_peak_mw` serves reserves and scaling only."""

    mean_mw: float
    deviation_mw: float
    duration_hours: float
    stated_peak_mw: float | None = None

    def __post_init__(self) -> None:
        if self.deviation_mw < 0:
            raise Refusal("deviation_mw must not be negative")
        if self.peak_mw < self.mean_mw - TIE_MW:
            raise Refusal("peak_mw lies below mean_mw; raise it or leave it out")

    @property
    def hours(self) -> float:
        return self.duration_hours

    @property
    def peak_mw(self) -> float:
        if self.stated_peak_mw is None:
            return self.mean_mw + PEAK_DEVIATIONS * self.deviation_mw
        return self.stated_peak_mw

    def excess_moment(self, mw: Floats, order: int) -> Floats:
        """I_r = (μ − level) I_{r−1} + (r − 1) σ² I_{r−2}, from the chance I₀ of exceeding it."""
        if not self.deviation_mw:
            return self.hours * uniform_excess(mw, self.mean_mw, self.mean_mw, order)
        from scipy.special import ndtr

        gap_mw, sigma = self.mean_mw - mw, self.deviation_mw
        moments = [ndtr(gap_mw / sigma)]
        density = np.exp(-((gap_mw / sigma) ** 2) / 2) / sqrt(2 * pi)
        moments.append(gap_mw * moments[0] + sigma * density)
        for r in range(2, order + 1):
            moments.append(gap_mw * moments[r - 1] + (r - 1) * sigma**2 * moments[r - 2])
        return np.asarray(self.hours * np.maximum(moments[order], 0.0))


def pooled(periods: Sequence[Load]) -> Normal:
    """One normal load with the mean and variance of all the periods: Park and Seo's (8).

    Its peak stays that of the highest period.
    """
    year = Mixture(tuple(periods))
    # Moments about a level that every load exceeds are those of the whole distribution.
    floor_mw = np.zeros(1)
    while year.hours_above(floor_mw)[0] < year.hours * (1 - 1e-14):
        floor_mw = 2 * floor_mw - max(year.peak_mw, 1.0)
    first, second = (float(year.excess_moment(floor_mw, r)[0]) / year.hours for r in (1, 2))
    variance = second - first**2
    deviation_mw = sqrt(variance) if variance > 1e-14 * second else 0.0
    return Normal(float(floor_mw[0]) + first, deviation_mw, year.hours, year.peak_mw)
