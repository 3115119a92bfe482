"""What every costing method may ask of a load: how long, and by how much, it exceeds a level."""

from abc import ABC, abstractmethod

import numpy as np

from costing.arrays import Floats

TIE_MW = 1e-7
"""A load this close to a capacity equals it, so rounding noise never counts as lost load."""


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
