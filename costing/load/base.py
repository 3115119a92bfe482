"""What every costing method may ask of a load: how long, and by how much, it exceeds a level."""

from abc import ABC, abstractmethod

import numpy as np

from costing.arrays import Floats

TIE_MW = 1e-7
"""A load this close to a capacity equals it, so rounding noise never counts as lost load."""


_STRIPS = 4096


class Load(ABC):
    """The distribution of load over a stretch of time, without its chronology."""

    @property
    @abstractmethod
    def hours(self) -> float:
        """Length of the stretch."""

    @property
    @abstractmethod
    def peak_mw(self) -> float:
        """The peak that reserves are measured against and that a forecast scales."""

    @abstractmethod
    def hours_above(self, mw: Floats) -> Floats:
        """Hours with load strictly above each level: the load duration curve."""

    @abstractmethod
    def energy_above(self, mw: Floats) -> Floats:
        """Σ max(load − level, 0) in MWh at each level: the energy curve, turned over."""

    @property
    def energy_mwh(self) -> float:
        """Energy above zero."""
        return float(self.energy_above(np.zeros(1))[0])

    def on_grid(self, first_mw: float, step_mw: float, points: int) -> tuple[Floats, Floats]:
        """`energy_above` and `hours_above` at evenly spaced levels."""
        mw = first_mw + step_mw * np.arange(points, dtype=np.float64)
        return self.energy_above(mw), self.hours_above(mw)

    def excess_moment(self, mw: Floats, order: int) -> Floats:
        """Σ max(load − level, 0)^order × hours at each level, for an order of 1 or more.

        By parts it is r(r − 1) ∫ (x − level)^(r−2) `energy_above`(x) dx, which is integrated
        numerically for a load that has no closed form.
        """
        if order == 1:
            return self.energy_above(mw)
        top_mw = self.level_exceeded(np.array([1e-16 * self.hours]))[0]
        width_mw = np.maximum(top_mw - mw, 0.0) / _STRIPS
        excess_mw = width_mw[:, None] * (np.arange(_STRIPS) + 0.5)
        energy = self.energy_above((mw[:, None] + excess_mw).ravel()).reshape(excess_mw.shape)
        return np.asarray(
            order * (order - 1) * (excess_mw ** (order - 2) * energy).sum(1) * width_mw
        )

    def level_exceeded(self, hours: Floats) -> Floats:
        """The duration curve inverted: the load, or 0 if less, after the highest `hours`."""
        hours = hours * (1 - 1e-13)
        width_mw = max(self.peak_mw, 1.0)
        while self.hours_above(np.array([width_mw]))[0] > hours.min():
            width_mw *= 2
        low_mw = np.zeros_like(hours)
        for _ in range(13):  # Each round fixes four more bits.
            width_mw /= 16
            mw = low_mw[:, None] + width_mw * np.arange(1, 16)
            exceeded = self.hours_above(mw.ravel()).reshape(mw.shape) > hours[:, None]
            low_mw += width_mw * exceeded.sum(axis=1)
        return low_mw + TIE_MW * (low_mw > 0)


class AnalyticLoad(Load):
    """A load with one formula for its excess moments, order 0 being the hours above."""

    @abstractmethod
    def excess_moment(self, mw: Floats, order: int) -> Floats:
        """Σ max(load − level, 0)^order × hours at each level."""

    def hours_above(self, mw: Floats) -> Floats:
        return self.excess_moment(mw + TIE_MW, 0)

    def energy_above(self, mw: Floats) -> Floats:
        return self.excess_moment(mw, 1)
