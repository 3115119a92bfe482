"""Levels of available capacity: fixed quantile bands of any outage table.

A level keeps its probability whatever the table, so the chain passes from one week's table to
the next, or from mild hours to cold ones, without being rebuilt.
"""

from math import erfc, sqrt

import numpy as np

from costing.arrays import Floats, Ints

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
        self.capacity_mw, self._chances = capacity_mw, chances
        state, level, chance = self._pieces()
        self.mean_mw: Floats = np.bincount(level, chance * capacity_mw[state], LEVELS) / CHANCES
        off_mw = capacity_mw[state] - self.mean_mw[level]
        variance = np.bincount(level, chance * off_mw**2, LEVELS) / CHANCES
        self.spread_mw: Floats = np.sqrt(3 * variance + _LEAST_SPREAD_MW**2)

    def _pieces(self) -> tuple[Ints, Ints, Floats]:
        """The state, level and chance of each part of one state that lies in one band.

        They are not kept, as a list of outages makes hundreds of long tables.
        """
        tops = np.cumsum(self._chances)
        tops /= tops[-1]
        cut = tops.searchsorted(EDGES[1:-1])
        ends = np.insert(tops, cut, EDGES[1:-1])
        in_level = np.diff([0, *(cut + np.arange(1, LEVELS)), len(ends)])
        state = np.insert(np.arange(len(tops)), cut, cut)
        return state, np.repeat(np.arange(LEVELS), in_level), np.diff(ends, prepend=0.0)

    def by_state(self, per_mean: Floats, per_spread: Floats) -> Floats:
        """Slopes in the levels as slopes in the capacity of each state, over the state's chance."""
        state, level, chance = self._pieces()
        off_mw = self.capacity_mw[state] - self.mean_mw[level]
        slopes = per_mean[level] + (3 * per_spread / self.spread_mw)[level] * off_mw
        total = np.bincount(state, chance * slopes / CHANCES[level])
        chances = np.bincount(state, chance)
        return np.asarray(total / np.where(chances > 0, chances, np.inf))


def rung(value: float) -> float:
    """The next of a ladder of values 19% apart, none of them round.

    Grids are sized on it, so that a small change of an input leaves them as they are.
    """
    return float(2 ** ((np.ceil(4 * np.log2(value) - 0.37) + 0.37) / 4))
