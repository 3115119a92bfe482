"""Exponential tilting: outages made likely enough that a given region is short half the time.

Under a tilt θ, a state in which a unit loses x MW has its chance multiplied by exp(θx − K(θ)),
where K is the cumulant generating function of the loss. Units stay independent. A region with a
reserve of r MW is short with a chance of at most exp(K(θ) − θr) (Chernoff), and the θ that
minimises this bound makes r the mean loss.
"""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.compiling import kernel
from costing.load.base import TIE_MW
from costing.network.regions import Members
from costing.network.timeline import Timeline

_RUNGS = 32
"""Values of θ. Any θ is unbiased; with these, the nearest wastes under a tenth of the draws."""


@kernel
def _chernoff(
    thetas: Floats, cumulants: Floats, reserve_mw: Floats, fleet: Ints, rungs: Ints, chances: Floats
) -> None:
    """Fill in the rung and the chance of each point at which the reserve is finite."""
    for point in range(len(fleet)):
        own, mw = cumulants[fleet[point]], reserve_mw[point]
        if mw == np.inf:
            continue
        rung, bound = 0, 0.0
        while rung + 1 < len(thetas) and own[rung + 1] - thetas[rung + 1] * mw < bound:
            rung += 1
            bound = own[rung] - thetas[rung] * mw
        # The divisor makes the bound about right for a normal loss.
        rungs[point], chances[point] = rung, exp(bound) / (2 + 2.5 * sqrt(-2 * bound))


class Tilt(NamedTuple):
    """For one region at some points: the rung of θ, K(θ), and about the chance that it is short."""

    rung: Ints
    cumulant: Floats
    chance: Floats


class Tilting:
    """The tilts of every *supplier*: a row in the loading order, or a tie in one direction."""

    def __init__(self, line: Timeline) -> None:
        self.line, system = line, line.system
        rows, ties = line.generators, len(system.units) + np.arange(len(system.ties))
        self.component: Ints = np.concatenate([rows, ties, ties])
        self.scale_mw: Floats = np.concatenate([np.ones(len(rows)), line.system.line_mw.T.ravel()])
        start, end = system.tie_ends.T
        self._into = np.concatenate([system.area_of_row[rows], end, start])
        self._out_of = np.concatenate([np.full(len(rows), line.areas), start, end])
        self._chances = line.chances[:, self.component]
        self._counts = line.counts[:, self.component]
        self.sizes_mw = line.sizes[:, self.component] * self.scale_mw[:, None]
        best_mw = np.where(self._chances > 0, self.sizes_mw, 0.0).max(axis=2)
        self._loss_mw = np.where(self._chances > 0, best_mw[..., None] - self.sizes_mw, 0.0)
        self.best_mw: Floats = self._counts * best_mw
        self._most_loss_mw = self._counts * self._loss_mw.max(axis=2)
        self.thetas = self._ladder()

    def _ladder(self) -> Floats:
        """From a tilt that the whole fleet barely feels, to one that fails the smaller units."""
        sizes_mw = self._loss_mw.max(axis=(0, 2))[self._counts.any(axis=0)]
        if not sizes_mw.any():
            return np.zeros(1)
        variance = (self._counts * (self._chances * self._loss_mw**2).sum(axis=2)).sum(axis=1)
        in_areas = self._loss_mw.max(axis=(0, 2)) * self._counts.any(axis=0)
        largest_mw = np.zeros(self.line.areas)
        np.maximum.at(largest_mw, self._into, in_areas)
        least_mw = min(largest_mw[largest_mw > 0].min(), np.median(sizes_mw[sizes_mw > 0]))
        # A tie without a real limit must not stretch the ladder down to nothing.
        spread_mw = min(np.sqrt(variance.max()), np.abs(self.line.mean_net_mw).sum(axis=1).max())
        weakest = 0.2 / max(spread_mw, least_mw)
        return np.append(0.0, np.geomspace(weakest, 8 / least_mw, _RUNGS - 1))

    @cached_property
    def _tilted(self) -> tuple[Floats, Floats]:
        """Chances as [rung, condition, supplier, s], and one unit's K without the last axis."""
        _, fleets = np.unique(self.line.condition, return_index=True)
        exponent = self.thetas[:, None, None, None] * self._loss_mw[fleets]
        top = exponent.max(axis=3, keepdims=True)
        odds = self._chances[fleets] * np.exp(exponent - top)
        total = odds.sum(axis=3, keepdims=True)
        return odds / total, (np.log(total) + top)[..., 0]

    @property
    def chances(self) -> Floats:
        return self._tilted[0]

    @cached_property
    def _cumulants(self) -> Floats:
        return np.asarray(
            self._tilted[1].swapaxes(0, 1)[self.line.condition] * self._counts[:, None]
        )

    def inside(self, members: Members) -> Floats:
        """1 for each area of a region."""
        return np.bincount(list(members), minlength=self.line.areas).astype(np.float64)

    def suppliers(self, members: Members) -> Floats:
        """1 for each supplier of a region: its own rows, and the ties that lead in."""
        inside = np.append(self.inside(members), 0.0)
        return np.asarray(inside[self._into] * (1 - inside[self._out_of]))

    def of(self, members: Members, fleet: Ints, net_mw: Floats) -> Tilt:
        """At points with these fleets and these mean net loads, as [point, area]."""
        suppliers = self.suppliers(members)
        cumulants = np.ascontiguousarray(self._cumulants @ suppliers)
        reserve_mw = (self.best_mw @ suppliers)[fleet] - net_mw @ self.inside(members)
        reserve_mw[reserve_mw + TIE_MW >= (self._most_loss_mw @ suppliers)[fleet]] = np.inf
        rung, chance = np.zeros(len(fleet), np.int64), np.zeros(len(fleet))
        _chernoff(self.thetas, cumulants, reserve_mw, fleet, rung, chance)
        return Tilt(rung, cumulants[fleet, rung], chance)
