"""Hoffer and Dörfner (1990): a duration curve whose peak is a random variable."""

from dataclasses import dataclass, field
from math import comb, factorial, log
from typing import Literal

import numpy as np

from costing.arrays import Floats
from costing.errors import Refusal
from costing.load.base import AnalyticLoad
from costing.load.curves import uniform_excess

Distribution = Literal["exponential", "uniform"]

MAX_PEAK_CONFIDENCE = 0.999
"""The chance that an exponential peak stays below its stated maximum."""


def mean_peak_mw(knee_mw: float, max_peak_mw: float, distribution: Distribution) -> float:
    """The mean of a peak that is given by its maximum."""
    ratio = 2.0 if distribution == "uniform" else -log(1 - MAX_PEAK_CONFIDENCE)
    return knee_mw + (max_peak_mw - knee_mw) / ratio


@dataclass(frozen=True)
class UncertainPeak(AnalyticLoad):
    """Load is uniform from the minimum a to the knee b or, with chance c, from b to the peak T.

    T − b is exponential, or uniform from 0. `peak_mw` is the mean of T.
    """

    minimum_mw: float
    knee_mw: float
    knee_probability: float
    mean_peak_mw: float
    duration_hours: float
    distribution: Distribution = field(default="exponential", kw_only=True)

    def __post_init__(self) -> None:
        if not self.minimum_mw <= self.knee_mw < self.mean_peak_mw:
            raise Refusal("knee_mw must be at least minimum_mw, and the peak above knee_mw")
        if not 0 < self.knee_probability < 1:
            raise Refusal("knee_probability must lie between 0 and 1")
        if self.distribution not in ("exponential", "uniform"):
            raise Refusal("distribution must be exponential or uniform")

    @property
    def hours(self) -> float:
        return self.duration_hours

    @property
    def peak_mw(self) -> float:
        return self.mean_peak_mw

    def excess_moment(self, mw: Floats, order: int) -> Floats:
        """At level 0 this is hours × the paper's M(X^k) = ((1 − c) v_{k+1} + c w_{k+1})/(k + 1)."""
        base = uniform_excess(mw, self.minimum_mw, self.knee_mw, order)
        below_mw, above_mw = np.maximum(self.knee_mw - mw, 0.0), np.maximum(mw - self.knee_mw, 0.0)
        tail = sum(
            comb(order, r) * below_mw ** (order - r) * self._tail(above_mw, r)
            for r in range(order + 1)
        )
        return self.hours * ((1 - self.knee_probability) * base + self.knee_probability * tail)

    def _tail(self, mw: Floats, order: int) -> Floats:
        """E[max(Y − level, 0)^r] for the load Y above the knee, and levels from the knee up."""
        scale_mw = self.mean_peak_mw - self.knee_mw
        if self.distribution == "exponential":
            from scipy.special import expn

            return np.asarray(factorial(order) * scale_mw**order * expn(order + 2, mw / scale_mw))
        # Y over the widest peak has the density −ln t, so this is −∫ (t − s)^r ln t dt from s to 1.
        s = np.minimum(mw / (2 * scale_mw), 1.0)
        n = order + 1
        integral = -((-s) ** n) * np.log(np.where(s > 0, s, 1.0))
        for j in range(1, n + 1):
            integral += comb(n, j) * (-s) ** (n - j) * (1 - s**j) / j
        return np.asarray((2 * scale_mw) ** order * np.maximum(integral, 0.0) / n)
