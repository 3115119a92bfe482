"""Load duration curves: the load that is exceeded for each share of the time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre, polynomial

from costing.arrays import Floats
from costing.caching import cached_property
from costing.errors import Refusal
from costing.load.base import AnalyticLoad

WIGGLE = 0.01
"""Fitted polynomials ripple, so one may rise by up to this share of its peak."""

_TABLE_POINTS = 2049


def uniform_excess(mw: Floats, low_mw: float, high_mw: float, order: int) -> Floats:
    """E[max(X − level, 0)^order] for X uniform from low to high, which may be equal."""
    top, bottom = np.maximum(high_mw - mw, 0.0), np.maximum(low_mw - mw, 0.0)
    share = np.minimum(top / (high_mw - low_mw), 1.0) if high_mw > low_mw else top > 0
    # (top^(r+1) − bottom^(r+1))/(top − bottom), written out so that nothing cancels.
    powers = sum(top**r * bottom ** (order - r) for r in range(order + 1))
    return np.asarray(share * powers / (order + 1))


@dataclass(frozen=True)
class PiecewiseLinear(AnalyticLoad):
    """(share of the time exceeded, MW) from share 0 to share 1, joined by straight lines.

    Two points at one share make a step.
    """

    points: Sequence[tuple[float, float]]
    duration_hours: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", tuple((float(x), float(mw)) for x, mw in self.points))
        if len(self.points) < 2 or (self.points[0][0], self.points[-1][0]) != (0, 1):
            raise Refusal(
                "points must run from share 0 to share 1, as in [[0, 900], [0.4, 600], [1, 300]]"
            )
        for (share, mw), (next_share, next_mw) in pairwise(self.points):
            if next_share < share:
                raise Refusal(f"share {next_share:g} follows {share:g}; sort the points by share")
            if next_mw > mw:
                raise Refusal(
                    f"the load rises from {mw:g} to {next_mw:g} at share {next_share:g}; "
                    "a duration curve starts at the peak and falls"
                )

    @property
    def hours(self) -> float:
        return self.duration_hours

    @property
    def peak_mw(self) -> float:
        return self.points[0][1]

    @cached_property
    def _corners(self) -> tuple[Floats, Floats]:
        share, mw = np.array(self.points).T
        return share, mw

    def _from_corner(self, mw: Floats) -> tuple[Floats, Floats]:
        """Share of the time and mean MW above each level, from the lowest corner above it."""
        share, load = self._corners
        corner = np.searchsorted(-load, -mw) - 1
        drop, span = -np.diff(load, append=-np.inf), np.diff(share, append=1.0)
        at_corners = np.append(0.0, np.cumsum(drop[:-1] * (share + span / 2)[:-1]))
        depth = np.maximum(load[corner.clip(0)] - mw, 0.0)
        corner = corner.clip(0)
        extra = span[corner] * depth / np.where(drop > 0, drop, 1.0)[corner]
        return share[corner] + extra, at_corners[corner] + depth * (share[corner] + extra / 2)

    def excess_moment(self, mw: Floats, order: int) -> Floats:
        if order < 2:
            return self.hours * self._from_corner(mw)[order]
        total = np.zeros_like(mw)
        for (share, high_mw), (next_share, low_mw) in pairwise(self.points):
            total += (next_share - share) * uniform_excess(mw, low_mw, high_mw, order)
        return self.hours * total


@dataclass(frozen=True)
class Polynomial(AnalyticLoad):
    """L(x) = a₀ + a₁x + a₂x² + … in MW at the share of time x: Park and Seo's (9)."""

    coefficients: Sequence[float]
    duration_hours: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", tuple(map(float, self.coefficients)))
        mw = self._at(self._turns)
        if mw.min() < -1e-9 * abs(mw).max() or mw.max() <= 0:
            raise Refusal(
                f"the polynomial comes to {mw.min():g} at share {self._turns[mw.argmin()]:.3g}; "
                "give the coefficients of a positive load, the constant first"
            )
        rise = mw - np.minimum.accumulate(mw)
        if rise.max() > WIGGLE * mw.max():
            raise Refusal(
                f"the polynomial rises by {rise.max() / mw.max():.1%} of its peak up to share "
                f"{self._turns[rise.argmax()]:.3g}; a duration curve falls, so put the constant "
                "first, refit it, or give points instead"
            )

    @property
    def hours(self) -> float:
        return self.duration_hours

    @property
    def peak_mw(self) -> float:
        return float(self._at(self._turns).max())

    def _at(self, share: Floats) -> Floats:
        return np.asarray(polynomial.polyval(share, self.coefficients))

    @cached_property
    def _slope(self) -> Floats:
        return np.asarray(polynomial.polyder(self.coefficients), dtype=np.float64)

    @cached_property
    def _turns(self) -> Floats:
        """Shares between which the curve is monotone, with 0 and 1."""
        slope = polynomial.polytrim(self._slope, 1e-14 * abs(self._slope).max())
        roots = polynomial.polyroots(slope)
        return np.unique(np.append(roots[abs(roots.imag) < 1e-6].real.clip(0, 1), [0.0, 1.0]))

    @cached_property
    def _tables(self) -> list[tuple[Floats, Floats]]:
        """Shares and loads along each monotone stretch, from its top, closest at its ends."""
        spacing = (1 - np.cos(np.linspace(0, np.pi, _TABLE_POINTS))) / 2
        tables = []
        for start, end in pairwise(self._turns):
            share = start + (end - start) * spacing
            share = share if self._at(start) >= self._at(end) else share[::-1]
            tables.append((share, np.minimum.accumulate(self._at(share))))
        return tables

    def _crossing(self, mw: Floats, share: Floats, load: Floats) -> Floats:
        """Where a stretch comes down to each level: Newton's method inside a cell of its table."""
        above = np.searchsorted(-load, -mw)
        ends = share[np.maximum(above - 1, 0)], share[np.minimum(above, len(share) - 1)]
        low, high = np.minimum(*ends), np.maximum(*ends)
        x = (low + high) / 2
        for _ in range(4):
            slope = polynomial.polyval(x, self._slope)
            x = np.clip(x - (self._at(x) - mw) / np.where(slope == 0, np.inf, slope), low, high)
        return np.asarray(x)

    def excess_moment(self, mw: Floats, order: int) -> Floats:
        # Gauss-Legendre with this many nodes integrates (L(x) − level)^order without error.
        nodes, weights = _gauss_legendre(order * (len(self.coefficients) - 1) // 2 + 1)
        total = np.zeros_like(mw)
        for share, load in self._tables:
            width = self._crossing(mw, share, load) - share[0]
            excess_mw = self._at(share[0] + width[..., None] * (nodes + 1) / 2) - mw[..., None]
            total += abs(width) / 2 * (excess_mw**order @ weights)
        return self.hours * total


_gauss_legendre = cache(legendre.leggauss)
