"""The one thing that a costing method supplies: expected shortfall and its slopes.

Level k is the fleet of the first k steps of the loading order; level 0 has no capacity.
U(k) is the expected energy that level k leaves unserved. Energies, costs, limited energy and
marginals are all built on U, outside the methods.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.capacity.steps import Stack
from costing.load.base import Load
from costing.load.points import PointLoad


class Shortfall(NamedTuple):
    """U(k) in MWh, and the expected hours short, for k from 0 to the number of steps."""

    energy_mwh: Floats
    hours: Floats


class Supply(ABC):
    """A method's picture of a stack, ready to meet any load.

    Level 0 is the load itself, which callers take from the load: they ignore what a method
    returns for it and give it no weight.
    """

    notes: tuple[str, ...] = ()
    """Approximations that a reader of the result should know about."""

    held_bytes = 0
    """Memory in its tables, for a method that keeps large ones."""

    def __init__(self, stack: Stack) -> None:
        self.stack = stack

    @abstractmethod
    def shortfall(self, load: Load) -> Shortfall:
        """U(k) and the hours short at every level."""

    @abstractmethod
    def capacity_slopes(self, load: Load, weights: Floats) -> Floats:
        """d(Σ_k weights[i, k] U(k))/dC as [i, step], for 1 MW more on one unit of a top step.

        The columns of other steps are 0.
        """

    @abstractmethod
    def load_slopes(self, load: PointLoad, weights: Floats) -> Floats:
        """d(Σ_k weights[k] U(k))/d load.mw[i] for each point, per hour of its duration."""

    def tied_hours(self, load: PointLoad, weights: Floats) -> float:
        """Σ_k weights[k] × the hours in which a load above 0 equals the capacity of level k.

        The slope of U in the load jumps by this much. A smooth method has no such hours.
        """
        return 0.0

    def entry_slopes(self, load: Load) -> Floats:
        """dU(k)/dC for each step at the level k where it enters."""
        return np.diagonal(self.capacity_slopes(load, np.eye(len(self.stack) + 1)), -1)

    def final(self, load: Load) -> tuple[float, float]:
        """Unserved energy and hours short of the whole stack."""
        energy_mwh, hours = self.shortfall(load)
        return float(energy_mwh[-1]), float(hours[-1])

    def finals(self, loads: Sequence[Load]) -> list[tuple[float, float]]:
        """`final` for several loads, where a method can share work between them."""
        return [self.final(load) for load in loads]


class Method(ABC):
    """A way to compute shortfall. Subclasses are frozen dataclasses holding their options."""

    name: ClassVar[str]

    @abstractmethod
    def supply(self, stack: Stack) -> Supply:
        """Prepare a stack of at least one step, each with at least one unit."""
