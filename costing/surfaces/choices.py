"""Choices: the rows of a system whose counts a planner varies."""

from collections.abc import Sequence

import numpy as np

from costing.arrays import Floats
from costing.system import System

Fleet = Sequence[int]
"""For each choice, the units added to its row or, where its sign is −1, taken out of it."""


class Choices:
    """`rows` are places in the `components` of `base`, the system with no unit added."""

    def __init__(self, base: System, rows: Sequence[int], signs: Sequence[int]) -> None:
        self.base, self.rows, self.signs = base, list(rows), np.array(signs, dtype=np.int64)
        self._counts = np.array([row.count for row in base.components], dtype=np.float64)
        sizes_mw = [*(unit.capacity_mw for unit in base.units), *base.line_mw.max(axis=1)]
        self.sizes_mw: Floats = np.array(sizes_mw, dtype=np.float64)[self.rows]

    def at_risk(self) -> "Choices":
        """The same rows of `System.at_risk`."""
        return Choices(self.base.at_risk, self.rows, self.signs.tolist())

    def counts(self, fleet: Fleet | Floats) -> Floats:
        """Of every row of units and of ties."""
        counts = self._counts.copy()
        counts[self.rows] += self.signs * np.asarray(fleet)
        return counts

    def system(self, fleet: Fleet) -> System:
        return self.base.with_counts(np.rint(self.counts(fleet)).astype(np.int64).tolist())

    def plane(self, constant: float, per_row: Floats) -> tuple[float, Floats]:
        """A plane in the counts, as one in the fleet."""
        return float(constant + per_row @ self._counts), self.signs * per_row[self.rows]

    def apart(self, one: Fleet | Floats, other: Fleet | Floats) -> float:
        """The MW by which two fleets differ, as a share of the peak."""
        return float(np.abs(np.subtract(one, other)) @ self.sizes_mw) / self.base.load.peak_mw
