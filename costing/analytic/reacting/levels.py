"""Levels of available capacity: fixed quantile bands of any outage table.

A level keeps its probability whatever the table, so the chain passes from one week's table to
the next, or from mild hours to cold ones, without being rebuilt.
"""

from math import erfc, sqrt

import numpy as np

from costing.arrays import Floats

_DEVIATIONS = np.concatenate(
    [np.arange(5.61, 4.1, -0.2), np.arange(4.01, 0.1, -0.125), np.arange(0.01, -2.0, -0.33)]
)
"""Edges of the bands as normal deviates: closest where planned systems lose load.

Time grows with the square of their number, and halving the gaps moves LOLE by about 1%.
"""

EDGES: Floats = np.array([0.0, *(erfc(z / sqrt(2)) / 2 for z in _DEVIATIONS), 1.0])
"""The chance of less capacity than each level has, from the worst level up; and then 1."""

CHANCES: Floats = np.diff(EDGES)
LEVELS = len(CHANCES)

_LEAST_SPREAD_MW = 1e-9


class Levels:
    """One outage table cut into levels. Capacity in a level is uniform on `mean_mw` ± `spread_mw`.

    Those keep the band's own mean and variance, so a likely state of a small fleet stays exact.
    """

    def __init__(self, capacity_mw: Floats, chances: Floats) -> None:
        """`capacity_mw` rises, and `chances` add up to 1."""
        self.capacity_mw = capacity_mw
        tops = np.cumsum(chances)
        tops /= tops[-1]
        # Each piece is the part of one state that lies in one band.
        cut = tops.searchsorted(EDGES[1:-1])
        self._state = np.insert(np.arange(len(tops)), cut, cut)
        ends = np.insert(tops, cut, EDGES[1:-1])
        self._level = np.repeat(
            np.arange(LEVELS), np.diff([0, *(cut + np.arange(1, LEVELS)), len(ends)])
        )
        self._chance = np.diff(ends, prepend=0.0)
        self.mean_mw = self._mean(capacity_mw[self._state])
        self._off_mw = capacity_mw[self._state] - self.mean_mw[self._level]
        self.spread_mw: Floats = np.sqrt(3 * self._mean(self._off_mw**2) + _LEAST_SPREAD_MW**2)

    def _mean(self, by_piece: Floats) -> Floats:
        return np.asarray(np.bincount(self._level, self._chance * by_piece, LEVELS) / CHANCES)

    def by_state(self, per_mean: Floats, per_spread: Floats) -> Floats:
        """Slopes in the levels as slopes in the capacity of each state, over the state's chance."""
        level = self._level
        slopes = per_mean[level] + (3 * per_spread / self.spread_mw)[level] * self._off_mw
        total = np.bincount(self._state, self._chance * slopes / CHANCES[level])
        chances = np.bincount(self._state, self._chance)
        return np.asarray(total / np.where(chances > 0, chances, np.inf))


def rung(value: float) -> float:
    """The next of a ladder of values 19% apart, none of them round.

    Grids are sized on it, so that a small change of an input leaves them as they are.
    """
    return float(2 ** ((np.ceil(4 * np.log2(value) - 0.37) + 0.37) / 4))
