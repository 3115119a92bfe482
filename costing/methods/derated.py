"""Finger's deterministic model (section II): every unit always gives its mean capacity."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from costing.arrays import Floats, sum_from_here
from costing.capacity.steps import Stack
from costing.load.base import TIE_MW, Load
from costing.load.points import PointLoad
from costing.methods.base import Method, Shortfall, Supply
from costing.methods.moments.fleet import WholeFleet


@dataclass(frozen=True)
class Derated(Method):
    """U(k) is the energy above the mean capacity of level k, a lower bound on the exact U(k)."""

    name: ClassVar[str] = "derated"

    def supply(self, stack: Stack) -> Supply:
        return _DeratedSupply(stack)


class _DeratedSupply(Supply):
    def __init__(self, stack: Stack) -> None:
        super().__init__(stack)
        self._fleet = WholeFleet(stack, order=1)
        self._mean_mw = -self._fleet.cumulants[0, :, 0]

    def shortfall(self, load: Load) -> Shortfall:
        return Shortfall(load.energy_above(self._mean_mw), load.hours_above(self._mean_mw))

    def capacity_slopes(self, load: Load, weights: Floats) -> Floats:
        return self._fleet.slopes(load.hours_above(self._mean_mw)[None, :, None], weights)

    def tied_hours(self, load: PointLoad, weights: Floats) -> float:
        return float(weights @ load.hours_at(self._mean_mw))

    def load_slopes(self, load: PointLoad, weights: Floats) -> Floats:
        # Mean capacity rises with the level, so a load is short at all levels up to some k.
        short_levels = np.searchsorted(self._mean_mw + TIE_MW, load.mw)
        from_level = np.append(sum_from_here(weights), 0.0)
        return np.asarray(from_level[0] - from_level[short_levels])
