"""Loads made of other loads."""

from dataclasses import dataclass

import numpy as np

from costing.arrays import Floats
from costing.load.base import Load


@dataclass(frozen=True)
class Rescaled(Load):
    """`factor` × load + `shift_mw`, lasting `weight` times as long."""

    load: Load
    factor: float = 1.0
    shift_mw: float = 0.0
    weight: float = 1.0

    @property
    def hours(self) -> float:
        return self.load.hours * self.weight

    @property
    def peak_mw(self) -> float:
        return self.load.peak_mw * self.factor + self.shift_mw

    def hours_above(self, mw: Floats) -> Floats:
        return self.weight * self.load.hours_above((mw - self.shift_mw) / self.factor)

    def energy_above(self, mw: Floats) -> Floats:
        inner_mw = (mw - self.shift_mw) / self.factor
        return self.weight * self.factor * self.load.energy_above(inner_mw)

    def excess_moment(self, mw: Floats, order: int) -> Floats:
        inner_mw = (mw - self.shift_mw) / self.factor
        return self.weight * self.factor**order * self.load.excess_moment(inner_mw, order)


@dataclass(frozen=True)
class Mixture(Load):
    """Several loads, one after another; their hours add."""

    parts: tuple[Load, ...]

    @property
    def hours(self) -> float:
        return sum(part.hours for part in self.parts)

    @property
    def peak_mw(self) -> float:
        return max(part.peak_mw for part in self.parts)

    def hours_above(self, mw: Floats) -> Floats:
        return np.asarray(np.sum([part.hours_above(mw) for part in self.parts], axis=0))

    def energy_above(self, mw: Floats) -> Floats:
        return np.asarray(np.sum([part.energy_above(mw) for part in self.parts], axis=0))

    def excess_moment(self, mw: Floats, order: int) -> Floats:
        return np.asarray(np.sum([part.excess_moment(mw, order) for part in self.parts], axis=0))
