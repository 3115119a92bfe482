"""How available capacity moves between levels, from the units' own failures and repairs.

A unit with an outage of C MW, of chance q and repair time r, links the states y and y + C of MW
out with a flow of P(the other units have y out) × q / r an hour, the same in both directions.
Summed over the units and the states of each level, those flows are the chain's generator.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, log2, sqrt
from typing import NamedTuple

import numpy as np

from costing.analytic.reacting.levels import CHANCES, EDGES, LEVELS, rung
from costing.arrays import Floats, sum_from_here
from costing.caching import cached_property

_POINTS = 256
"""Of the grid of MW out on which flows are counted; the risk itself uses the exact table."""

_LEVEL_WIDTH = 0.17
"""Of a typical level, in standard deviations of capacity."""

_LEAST_SHARE = 0.005
"""A unit with less of the fleet's variance than this is too small to change how it moves."""

_NUDGE = 1e-4


class Failing(NamedTuple):
    """So many like units, each with its `outages` as (MW lost, chance)."""

    units: int
    outages: tuple[tuple[float, float], ...]
    repair_hours: float

    @property
    def mean_mw(self) -> float:
        """Of one unit's outage."""
        return sum(mw * chance for mw, chance in self.outages)

    @property
    def variance(self) -> float:
        """Of one unit's outage, in MW²."""
        return max(sum(mw**2 * chance for mw, chance in self.outages) - self.mean_mw**2, 0.0)

    def grown(self, mw: float) -> "Failing":
        """One such unit with more capacity, all of which any outage takes."""
        return Failing(1, tuple((lost + mw, q) for lost, q in self.outages), self.repair_hours)


class Moves:
    """The movement of one fleet's capacity between levels."""

    def __init__(self, fleet: Sequence[Failing]) -> None:
        self._fleet = [row for row in fleet if row.units and row.variance]
        self.variance = sum(row.units * row.variance for row in self._fleet)
        self._deviation_mw = sqrt(self.variance)
        self._after: dict[float, Floats] = {}

    def after(self, hours: float) -> Floats:
        """P(level j so many hours later | level i), as [i, j]."""
        if hours not in self._after:
            self._after[hours] = _exponential(hours * self._generator)
        return self._after[hours]

    def per_mw(self, unit: Failing, hours: float) -> Floats:
        """How `after` changes with 1 MW more on one unit of the fleet."""
        if unit.variance <= _LEAST_SHARE * self.variance:
            return np.zeros((LEVELS, LEVELS))
        step_mw = _NUDGE * self._deviation_mw
        others = list(self._fleet)
        row = next(i for i, row in enumerate(others) if row[1:] == unit[1:])
        others[row] = others[row]._replace(units=others[row].units - 1)
        grown = self._generator_of([*others, unit.grown(step_mw)])
        return np.asarray((_exponential(hours * grown) - self.after(hours)) / step_mw)

    @cached_property
    def _generator(self) -> Floats:
        return self._generator_of(self._fleet) if self._fleet else np.zeros((LEVELS, LEVELS))

    @cached_property
    def _step_mw(self) -> float:
        """The grid reaches outages too rare to matter."""
        sizes_mw = [max(mw for mw, _ in row.outages) for row in self._fleet]
        all_mw = sum(row.units * mw for row, mw in zip(self._fleet, sizes_mw, strict=True))
        mean_mw = sum(row.units * row.mean_mw for row in self._fleet)
        reach_mw = mean_mw + 9 * self._deviation_mw + 5 * max(sizes_mw)
        return rung(min(1.25 * all_mw, reach_mw) / _POINTS)

    def _generator_of(self, fleet: Sequence[Failing]) -> Floats:
        """Rates per hour from each level to each other."""
        fleet = [row for row in fleet if row.units]
        width_mw = _LEVEL_WIDTH * rung(self._deviation_mw)
        chances, rates = np.zeros((2, len(fleet), _POINTS))
        for index, row in enumerate(fleet):
            for mw, chance in row.outages:
                points, shares = _spline(mw / self._step_mw)
                chances[index, points] += chance * shares
                # A step shorter than a level moves a whole level or none, so it counts for less.
                damping = mw / (mw**3 + width_mw**3) ** (1 / 3)
                rates[index, points] += row.units * chance * shares * damping / row.repair_hours
        chances[:, 0] += 1 - chances.sum(axis=1)
        table, without = _tables(chances, np.array([row.units for row in fleet]))
        by_size = np.zeros((_POINTS, 2 * _POINTS))
        by_size[:, :_POINTS] = without.T @ rates
        # Row y moves right by y, which turns [MW out, size of the step] into [before, after].
        flows = by_size.ravel()[:-_POINTS].reshape(_POINTS, -1)[:, :_POINTS]
        worse = sum_from_here(table) - table
        member = np.diff(np.clip((EDGES - worse[:, None]) / table[:, None], 0.0, 1.0))
        flows = member.T @ flows @ member
        generator: Floats = (flows + flows.T) / CHANCES[:, None]
        return np.asarray(generator - np.diag(generator.sum(axis=1)))


@lru_cache(maxsize=256)
def moves_of(fleet: tuple[Failing, ...]) -> Moves:
    """A planner costs one thermal fleet with many sets of stores, so the latest are kept."""
    return Moves(fleet)


def _spline(size: float) -> tuple[slice, Floats]:
    """Three grid points that share a size, in proportions that are smooth in it."""
    nearest = max(round(size), 1)
    off = size - nearest
    if off < -0.5:
        return slice(0, 3), np.array([1 - size, size, 0.0])
    shares = (0.5 - off) ** 2 / 2, 0.75 - off**2, (0.5 + off) ** 2 / 2
    return slice(nearest - 1, nearest + 2), np.array(shares)


def _tables(chances: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The fleet's distribution of MW out, and that without one unit of each row.

    The transform's rounding, near 1e-16, is far below the rarest level.
    """
    one = np.fft.rfft(chances)
    rest = one ** (counts[:, None] - 1).astype(np.int64)
    rows = np.vstack([np.ones_like(one[:1]), rest * one, np.ones_like(one[:1])])
    before, after = np.cumprod(rows, axis=0), np.cumprod(rows[::-1], axis=0)[::-1]
    table = np.fft.irfft(before[-1])
    without = np.fft.irfft(before[:-2] * rest * after[2:])
    return np.maximum(table, 1e-30), np.maximum(without, 0.0)


def _exponential(generator: Floats) -> Floats:
    """exp(Q) by repeated squaring, which subtracts nothing and so keeps the rare levels exact."""
    squarings = 14 + ceil(log2(max(-generator.min(), 1.0)))
    moves: Floats = np.eye(LEVELS) + generator / 2**squarings
    for _ in range(squarings):
        moves = moves @ moves
    return moves
