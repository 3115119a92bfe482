"""The available capacity of a fleet, as the bounds on lost load need it."""

from collections.abc import Sequence
from math import ceil, erfc, floor, sqrt

import numpy as np

from costing.arrays import Floats
from costing.caching import cached_property
from costing.capacity.convolution import convolve
from costing.load.base import TIE_MW
from costing.resources.unit import Unit
from costing.simulation.outages import outage_chance, repair_hours

_RARE = 1e-14
_BAND_EDGES = [erfc(z / sqrt(2)) / 2 for z in np.arange(4.9, -2.0, -0.175)]
"""The chance of less capacity than each band has. Halving the gaps adds under 1% to a bound."""

_SLOPES = 0.9 ** np.arange(190.0)[::-1]
"""Of the lines under the chance of a loss, as shares of 1 for each point of the grid."""


class Available:
    """Capacity now, in cells of a grid from the worst up, and its expectation some hours away.

    Up and down times are exponential, so a unit's departure from its mean fades as
    exp(−hours / `fading_hours`), forwards and backwards in time.
    """

    def __init__(
        self, units: Sequence[Unit], grid_mw: float, hours_away: Sequence[float] = (0.0,)
    ) -> None:
        self.grid_mw = grid_mw
        # Row 0 is the chance of each cell of MW out; the others, E[capacity − mean; that cell].
        table = np.append(1.0, np.zeros(len(hours_away)))[:, None]
        for unit in units:
            mw, chances = np.array(sorted(unit.states, reverse=True)).T
            if not 0 < unit.mean_mw < unit.capacity_mw:
                continue
            shifts = [floor((mw[0] - each) / grid_mw + 1e-9) for each in mw]
            left = np.exp(-np.array(hours_away) / fading_hours(unit))[:, None]
            for _ in range(unit.count):
                own = convolve(table[0], shifts, (chances * (mw - unit.mean_mw)).tolist())
                table = convolve(table, shifts, chances.tolist())
                table[1:] += left * own
                table = table[:, : np.flatnonzero(table[0] > _RARE**2)[-1] + 1]
        cells = np.flatnonzero(table[0] > _RARE)[::-1]
        mean_mw = sum(unit.count * unit.mean_mw for unit in units)
        top_mw = sum(unit.count * unit.capacity_mw for unit in units if unit.mean_mw)
        self._most_mw = top_mw - grid_mw * cells
        self._chances, self._moments_mw = table[0, cells], table[1:, cells]
        self._moments_mw += mean_mw * self._chances
        self._chance_below = np.append(0.0, np.cumsum(self._chances))
        self._moment_below_mw = np.append(0.0, np.cumsum(self._moments_mw[0]))

    def short(self, mw: Floats) -> tuple[Floats, Floats]:
        """The slope and value of a convex function that is at most E[(mw − capacity)⁺]."""
        cell = np.searchsorted(self._most_mw, mw - TIE_MW)
        chance = self._chance_below[cell]
        return chance, chance * mw - self._moment_below_mw[cell]

    @cached_property
    def bands(self) -> tuple[Floats, Floats]:
        """The chance of each band of cells, and its expected capacity as [band, hours away]."""
        band = np.searchsorted(_BAND_EDGES, self._chance_below[:-1])
        firsts = np.flatnonzero(np.diff(band, prepend=-1))
        chances = np.add.reduceat(self._chances, firsts)
        return chances, (np.add.reduceat(self._moments_mw, firsts, axis=1) / chances).T

    @property
    def median_mw(self) -> float:
        return float(self._most_mw[np.searchsorted(self._chance_below, 0.5) - 1])

    @cached_property
    def _lines(self) -> tuple[Floats, Floats, Floats]:
        """Lines under P(capacity < mw), which touch it at or below the median.

        They are given by rising slopes, intercepts, and the MW up to which each stays under it.
        """
        slopes = np.append(0.0, _SLOPES / self.grid_mw)
        # The chance is a staircase, so a line can only touch it at the foot of a stair.
        feet_mw, chances = self._most_mw + TIE_MW, self._chance_below
        room = chances[:-1] - np.outer(slopes, feet_mw)
        intercepts = room[:, self._most_mw <= self.median_mw].min(axis=1)
        blocked = np.pad(room < intercepts[:, None], ((0, 0), (0, 1)), constant_values=True)
        reach_mw = (chances[blocked.argmax(axis=1)] - intercepts)[1:] / slopes[1:]
        return slopes, intercepts, np.minimum.accumulate(np.append(np.inf, reach_mw))

    def line_under_loss(self, mw: Floats, up_to_mw: Floats) -> tuple[Floats, Floats]:
        """Slope and value at each load of the highest line that stays under the chance so far."""
        slopes, intercepts, reach_mw = self._lines
        crossings_mw = np.maximum.accumulate(-np.diff(intercepts) / np.diff(slopes))
        steepest = np.searchsorted(-reach_mw, -up_to_mw, side="right") - 1
        line = np.minimum(np.searchsorted(crossings_mw, mw), steepest)
        return slopes[line], intercepts[line] + slopes[line] * mw


def fading_hours(unit: Unit) -> float:
    """The time in which a unit forgets its state, by a factor e: MTTR × P(it is fully up)."""
    return repair_hours(unit) * max(1 - outage_chance(unit), 1e-9)


def grid_for(peak_mw: float, points: int) -> float:
    """A power of two, so that whole megawatts lie on a fine grid."""
    return float(2.0 ** ceil(np.log2(max(peak_mw, 1e-3) / points)))
