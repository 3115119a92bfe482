"""A load known as values, each lasting some time."""

from math import ceil

import numpy as np

from costing.arrays import Floats, sum_from_here
from costing.caching import cached_property
from costing.load.base import TIE_MW, Load


class PointLoad(Load):
    """Load `mw[i]` for `duration_hours[i]` (or one duration for all). Values may be negative."""

    def __init__(self, mw: Floats, duration_hours: Floats | float = 1.0) -> None:
        self.mw = mw
        self._duration = duration_hours
        self._latest_grid: tuple[tuple[float, float], Floats] | None = None

    @property
    def duration_hours(self) -> Floats:
        """How long each value lasts."""
        return np.broadcast_to(self._duration, self.mw.shape)

    @property
    def hours(self) -> float:
        return float(self.duration_hours.sum())

    @property
    def peak_mw(self) -> float:
        return float(self.mw.max())

    @property
    def energy_mwh(self) -> float:
        return self.total(np.maximum(self.mw, 0.0))

    def total(self, values: Floats) -> float:
        """Σ values[i] × duration_hours[i]."""
        if isinstance(self._duration, np.ndarray):
            return float(values @ self._duration)
        return float(np.add.reduce(values)) * self._duration

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats, Floats]:
        """Rising values, the hours from each one up, and the energy above each."""
        order = np.argsort(self.mw)
        mw = self.mw[order]
        hours = sum_from_here(self.duration_hours[order])
        energy = sum_from_here(np.append(np.diff(mw) * hours[1:], 0.0))
        return mw, np.append(hours, 0.0), np.append(energy, 0.0)

    def hours_above(self, mw: Floats) -> Floats:
        values, hours, _ = self._sorted
        return hours[np.searchsorted(values, mw + TIE_MW, side="right")]

    def hours_at(self, mw: Floats) -> Floats:
        """Hours in which the load is above 0 and equals each level."""
        tied = self.hours_above(mw - 2 * TIE_MW) - self.hours_above(mw)
        return np.asarray(tied * (mw > 2 * TIE_MW))

    def energy_above(self, mw: Floats) -> Floats:
        values, hours, energy = self._sorted
        above = np.searchsorted(values, mw + TIE_MW, side="right")
        gap_mw = values[np.minimum(above, len(values) - 1)] - mw
        return np.asarray(energy[above] + gap_mw * hours[above])

    def excess_moment(self, mw: Floats, order: int) -> Floats:
        values, hours, _ = self._sorted
        duration = -np.diff(hours)
        above = zip(mw, np.searchsorted(values, mw), strict=True)
        return np.array([(values[i:] - level) ** order @ duration[i:] for level, i in above])

    def level_exceeded(self, hours: Floats) -> Floats:
        values, from_here, _ = self._sorted
        reached = np.searchsorted(-from_here[1:-1], -hours * (1 - 1e-13))
        return np.maximum(values[reached], 0.0)

    def on_grid(self, first_mw: float, step_mw: float, points: int) -> tuple[Floats, Floats]:
        """Fleets of many sizes meet one load, so a grid that reaches the peak is kept."""
        latest = self._latest_grid
        if latest is None or latest[0] != (first_mw, step_mw):
            reach = ceil((self.mw.max(initial=first_mw) - first_mw) / step_mw) + 1
            if reach > 4 * points:
                energy, hours = self._binned(first_mw, step_mw, points)
                return energy, hours
            latest = self._latest_grid = (first_mw, step_mw), self._binned(first_mw, step_mw, reach)
        energy, hours = both = np.zeros((2, points))
        both[:, : latest[1].shape[1]] = latest[1][:, :points]
        return energy, hours

    def _binned(self, first_mw: float, step_mw: float, points: int) -> Floats:
        # Binning takes one pass and no sort. A value goes to the highest level that it exceeds.
        height = self.mw - first_mw
        height /= step_mw
        level = height - TIE_MW / step_mw
        np.clip(np.ceil(level, out=level), 0, points, out=level)
        bins = level.astype(np.intp)
        level -= 1
        height -= level
        if isinstance(self._duration, np.ndarray):
            scale, weights = 1.0, self._duration
            height *= weights
        else:
            scale, weights = self._duration, None
        hours = sum_from_here(np.bincount(bins, weights, points + 1)[1:] * np.float64(scale))
        slab = np.bincount(bins, height, points + 1)[1:] * np.float64(scale)
        slab[:-1] += hours[1:]
        return np.array([sum_from_here(slab) * step_mw, hours])
