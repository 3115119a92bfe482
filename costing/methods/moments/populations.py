"""A load as populations: bands of its duration curve, each known by its cumulants.

`edges_hours` rise from 0 and count hours from the peak. Hours without positive load are never
short, so they belong to no population.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.base import Load
from costing.load.points import PointLoad
from costing.methods.moments.cumulants import cumulants_of, slopes_in_moments, without_noise


class Populations(NamedTuple):
    """`cumulants[order − 1, population]`, and how long each population lasts."""

    hours: Floats
    cumulants: Floats


def populations(load: Load, edges_hours: Floats, order: int) -> Populations:
    """Song and Kim's (3.3) and (3.4); with two cumulants, Park and Seo's (8), (10) and (11)."""
    if isinstance(load, PointLoad):
        return Pieces(load, edges_hours, order).populations
    hours = np.diff(edges_hours)
    floor_mw = load.level_exceeded(edges_hours[1:])
    above = [edges_hours[1:], *(load.excess_moment(floor_mw, r) for r in range(1, order + 1))]
    # What lies above a band's floor, less what lies above the next floor up, seen from this one.
    width_mw = -np.diff(floor_mw)
    moments = np.array(above[1:])
    for n in range(1, order + 1):
        for r in range(n + 1):
            moments[n - 1, 1:] -= comb(n, r) * width_mw ** (n - r) * above[r][:-1]
    cumulants = without_noise(cumulants_of(moments / hours), np.sqrt(above[2] / hours))
    cumulants[0] += floor_mw
    return Populations(hours, cumulants)


class Pieces:
    """The points of a load shared out among populations; one on an edge is cut in two."""

    def __init__(self, load: PointLoad, edges_hours: Floats, order: int) -> None:
        self._points = len(load.mw)
        falling = np.argsort(-load.mw)
        ends = np.cumsum(load.duration_hours[falling])
        cuts = np.sort(np.concatenate([ends[ends < edges_hours[-1]], edges_hours]), kind="stable")
        middle, self._hours = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
        # An edge meant to lie between two points may miss by rounding.
        self._hours[self._hours < 1e-12 * ends[-1]] = 0.0
        self._point = falling[np.searchsorted(ends[:-1], middle)]
        self._band: Ints = np.searchsorted(edges_hours[1:-1], middle)

        hours = np.bincount(self._band, self._hours, len(edges_hours) - 1)
        self._share = self._hours / hours[self._band]
        mw = load.mw[self._point]
        mean_mw = self._mean(mw)
        self._powers = np.vander(mw - mean_mw[self._band], order + 1, increasing=True).T
        self._moments = np.array([self._mean(power) for power in self._powers[1:]])
        self.populations = Populations(hours.astype(np.float64), cumulants_of(self._moments))
        self.populations.cumulants[0] += mean_mw

    def _mean(self, values: Floats) -> Floats:
        return np.bincount(self._band, self._share * values).astype(np.float64)

    def slopes(self, in_cumulants: Floats) -> Floats:
        """The slope in each point per hour of it, from each population's hourly ∂U/∂κ."""
        in_moments = slopes_in_moments(in_cumulants, self._moments)[:, self._band]
        r = np.arange(1, len(in_moments) + 1)[:, None]
        of_piece = (r * self._powers[:-1] * in_moments).sum(axis=0)
        total = np.bincount(self._point, self._hours * of_piece, self._points)
        hours = np.bincount(self._point, self._hours, self._points)
        return np.asarray(total / np.where(hours > 0, hours, 1.0))
