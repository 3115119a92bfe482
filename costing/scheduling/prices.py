"""The prices that a store is scheduled against."""

from dataclasses import dataclass

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property

TILT = 1e-5
"""Share by which a flat curve is made to rise over its length, so that ties go to the peaks."""

_FLOOR = 1e-9
"""Share of the top price that free energy costs, so that a store does not cycle for nothing."""


@dataclass(frozen=True, eq=False)
class PriceCurves:
    """Expected marginal cost against net load, with lost load priced in.

    `prices[curve, i]` holds at `first_mw` + i × `step_mw`. A curve is straight between its points
    and flat beyond its ends. Step t of the load follows curve `curve_of_step[t]`.
    """

    first_mw: float
    step_mw: float
    prices: Floats
    curve_of_step: Ints

    @cached_property
    def free(self) -> float:
        """The price that free energy is given."""
        return _FLOOR * (max(float(self.prices.max()), 0.0) or 1.0)

    @cached_property
    def rising(self) -> Floats:
        """The curves made positive and strictly rising, which gives each price one net load."""
        prices = np.maximum.accumulate(np.maximum(self.prices, 0.0), axis=1)
        if prices.shape[1] == 1:
            prices = np.repeat(prices, 2, axis=1)
        prices += self.free
        prices *= np.linspace(1.0, 1.0 + TILT, prices.shape[1])
        return np.ascontiguousarray(prices)

    @cached_property
    def curve_steps(self) -> Ints:
        """Steps from each one until another curve takes over."""
        steps = len(self.curve_of_step)
        ends = np.append(np.flatnonzero(np.diff(self.curve_of_step)) + 1, steps)
        return np.asarray(np.repeat(ends, np.diff(ends, prepend=0)) - np.arange(steps))

    def cell_mw(self, net_mw: Floats) -> Floats:
        """The point of the curves at or below each net load."""
        return self.first_mw + self.step_mw * np.floor((net_mw - self.first_mw) / self.step_mw)

    def at(self, net_mw: Floats) -> tuple[Floats, Floats]:
        """The rising price of each step at its net load, and its slope per MW."""
        last = self.rising.shape[1] - 1
        place = (net_mw - self.first_mw) / self.step_mw
        within = np.clip(place, 0, last)
        cell = np.minimum(within.astype(np.int64), last - 1)
        below = self.rising[self.curve_of_step, cell]
        rise = self.rising[self.curve_of_step, cell + 1] - below
        price = below + rise * (within - cell)
        rise = np.where(place == within, rise, price * (TILT / last))
        return price + rise * (place - within), rise / self.step_mw
