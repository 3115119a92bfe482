"""The load that a day must lose because its stores run out, however they are operated.

Let d(t) be a step's deficit before storage. Stores of power P and energy E, full at the start,
leave at least Σ (d − P)⁺ unserved, and beyond that the most by which any window's Σ min(d, P)
passes E, with a surplus counted at their efficiency. That is convex in capacity, so it only
falls when capacity is replaced by its expectation given its band at the day's peak (Jensen).
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.surfaces.available import Available

TRUSTED = 0.85
"""The share of depletion that a bound counts. It bounds stores as they are, and the costing's
chain approximates those; it has not been found 15% low."""

_MOST_DAYS = 732
"""Of a longer series only so many are counted: those whose top six hours have the most load."""

_PROBES = 6
_NEGLIGIBLE = 3e-4
"""Every so many bands are tried first, and days with this share of the worst loss are left out."""


class Pooled(NamedTuple):
    """All the stores as one, at their mean availability. Energy is in MW-steps."""

    power_mw: float
    energy: float
    efficiency: float
    inflow_mw: Floats


class Tangent(NamedTuple):
    """A figure in each step, and how it falls with a little more of each thing in that step.

    What belongs to a whole day is spread over its steps.
    """

    value: Floats
    per_supply: Floats
    per_power: Floats
    per_energy: Floats
    per_inflow: Floats


class Depletion:
    """`days` lists steps as [day, step]. `load_mw` is what the fleet and the stores must meet."""

    def __init__(self, fleet: Available, stores: Pooled, load_mw: Floats, days: Ints) -> None:
        self._fleet, self._stores, self._load_mw = fleet, stores, load_mw
        chances, _ = fleet.bands
        high_mw = np.sort(load_mw[days])[:, -days.shape[1] // 4 :].sum(axis=1)
        days = days[np.sort(np.argsort(-high_mw)[:_MOST_DAYS])]
        probes = np.arange(0, len(chances), _PROBES)
        rough = self._tangent(days, probes, np.add.reduceat(chances, probes)).value.sum(axis=1)
        self.days = days[rough > _NEGLIGIBLE * rough.max(initial=0.0)]
        """Those that matter."""
        self.tangent = self._tangent(self.days, np.arange(len(chances)), chances)
        """Of the MW lost, as [day, step]."""

    def _tangent(self, days: Ints, bands: Ints, chances: Floats) -> Tangent:
        power_mw, energy, efficiency, inflow_mw = self._stores
        load_mw, steps = self._load_mw[days], np.arange(days.shape[1])
        capacity_mw = self._fleet.bands[1][bands]
        day, band = np.nonzero(load_mw.max(axis=1)[:, None] > capacity_mw.min(axis=1))
        away = np.abs(steps - load_mw.argmax(axis=1)[:, None])
        deficit_mw = load_mw[day] - capacity_mw[band[:, None], away[day]]
        share = np.where(deficit_mw > 0, 1.0, efficiency)
        drawn = share * np.minimum(deficit_mw, power_mw) - inflow_mw[days[day]]
        inside, excess = _deepest_window(drawn, energy)
        capped = deficit_mw > power_mw
        by_pair = Tangent(
            np.maximum(deficit_mw - power_mw, 0.0) + excess[:, None] / len(steps),
            np.where(inside, share, capped),
            capped & ~inside,
            np.broadcast_to((excess > 0)[:, None] / len(steps), inside.shape),
            inside.astype(np.float64),
        )
        firsts = np.flatnonzero(np.diff(day, prepend=-1))
        by_day = np.zeros((len(by_pair), *days.shape))
        if len(day):
            weighted = chances[band, None] * np.array(by_pair)
            by_day[:, day[firsts]] = np.add.reduceat(weighted, firsts, axis=1)
        return Tangent(*by_day)


def _deepest_window(drawn: Floats, energy: float) -> tuple[Bools, Floats]:
    """For each row, the run of steps whose sum passes `energy` by most, and by how much."""
    so_far = np.pad(drawn.cumsum(axis=1), ((0, 0), (1, 0)))
    depth = so_far - np.minimum.accumulate(so_far, axis=1)
    stop, edges = depth.argmax(axis=1)[:, None], np.arange(so_far.shape[1])
    start = np.where(edges <= stop, so_far, np.inf).argmin(axis=1)[:, None]
    excess = np.maximum(depth.max(axis=1) - energy, 0.0)
    return (edges[:-1] >= start) & (edges[:-1] < stop) & (excess > 0)[:, None], excess
