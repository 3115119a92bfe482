"""Weekly figures as curves in the effective MW out, which cost one look-up and no convolution.

Where a figure grows as exp(θ · load), losing a unit with available capacity X does the same as
adding a load of −ln E[exp(−θX)] / θ (Garver's effective capacity). Production cost takes several
curves, each for a stretch of the loading order.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints, sum_from_here
from costing.capacity.compiled import expect_into
from costing.surfaces.maintenance.terms import Terms, level_tables

_STRETCHES = 6
"""Curves for production cost. Each one more fits it better, and slows every move."""

_TINY = 1e-100
_NEGLIGIBLE = 1e-14

Levels = dict[int, Floats]


class Surrogate(NamedTuple):
    """Each curve belongs to a measure. MW are in steps of the surface's grid."""

    measure: Ints
    curves: Floats
    """[week, curve, effective capacity out]."""
    effect: Floats
    """[family, week, curve]: the effective capacity of one unit."""
    usual: Floats
    """The capacity out in each week at which it was fitted."""

    def at(self, out: Floats) -> Floats:
        """[..., week, measure] for effective capacity out as [..., week, curve]."""
        point = np.clip(out.astype(np.int64), 0, self.curves.shape[2] - 2)
        week, curve = np.ogrid[: self.curves.shape[0], : self.curves.shape[1]]
        low, high = self.curves[week, curve, point], self.curves[week, curve, point + 1]
        adding = np.eye(self.measure[-1] + 1)[self.measure]
        return np.asarray((low + (high - low) * (out - point)) @ adding)

    def values(self, patterns: Ints) -> Floats:
        """[week, measure] for units out as [week, family]."""
        return self.at(np.einsum("wf,fwc->wc", patterns, self.effect))


def surrogate_of(terms: Terms, weeks_out: Floats) -> Surrogate:
    """Fitted where `weeks_out[family]` unit-weeks of maintenance would level the last measure."""
    parts = [(t, stretch) for t in range(len(terms.measure)) for stretch in _stretches(terms, t)]
    curves = np.empty((len(parts), *terms.curves.shape[1:]))
    risks = np.flatnonzero(np.count_nonzero(terms.weight, axis=1) <= 1)
    for weeks in _weeks_alike(terms):
        levels = [_missing(terms, t, weeks[0]) for t in range(len(terms.measure))]
        for curve, (t, ks) in zip(curves, parts, strict=True):
            chances = terms.weight[t, ks] @ [levels[t][k] for k in ks]
            curve[weeks] = _smoothed(terms.curves[t, weeks], chances, tail=t in risks)
    last = len(levels) - 1
    size = terms.shift[last].mean(axis=0)
    np.add.at(size, terms.family[last, : terms.steps[last]], terms.size[last, : terms.steps[last]])
    usual = _levelled(curves[-1], float(weeks_out @ size))
    effect = np.array(
        [
            _effect(terms, t, ks, levels[t], curve, usual)
            for (t, ks), curve in zip(parts, curves, strict=True)
        ]
    )
    measure = terms.measure[[t for t, _ in parts]]
    return Surrogate(measure, curves.transpose(1, 0, 2).copy(), effect.T.copy(), usual)


def _weeks_alike(terms: Terms) -> list[list[int]]:
    """Weeks that have the same units in service, in the same states."""
    alike = defaultdict(list)
    for week, units in enumerate(terms.in_service):
        arrays = units, terms.lost[:, week], terms.chance[:, week]
        alike[b"".join(array.tobytes() for array in arrays)].append(week)
    return list(alike.values())


def _missing(terms: Terms, t: int, week: int) -> Levels:
    """The distribution of the capacity missing with no pattern out, at each weighted level."""
    points = terms.curves.shape[2]
    levels: Levels = defaultdict(lambda: np.zeros(points))
    for level, missing, table in level_tables(terms, t, week, 0 * terms.units):
        point, beyond = divmod(missing + 1e-9, 1)
        chances = np.convolve(table, [1 - beyond, beyond])
        places = np.minimum(int(point) + np.arange(len(chances)), points - 1)
        levels[level] = np.bincount(places, chances, points).astype(np.float64)
    return levels


def _stretches(terms: Terms, t: int) -> list[Ints]:
    """The levels that have weight, in a few runs; neighbours that differ least merge first."""
    capacity = np.append(0.0, np.cumsum(terms.size[t] * terms.units[terms.family[t]])).tolist()
    levels = np.flatnonzero(terms.weight[t]).tolist() or [terms.steps[t]]
    runs = [([k], abs(terms.weight[t, k]) + _TINY, capacity[k]) for k in levels]
    while len(runs) > _STRETCHES:
        harm = [v * w / (v + w) * (y - x) for (_, v, x), (_, w, y) in pairwise(runs)]
        at = harm.index(min(harm))
        (lower, v, x), (upper, w, y) = runs[at : at + 2]
        runs[at : at + 2] = [(lower + upper, v + w, (v * x + w * y) / (v + w))]
    return [np.array(run[0]) for run in runs]


def _smoothed(curves: Floats, chances: Floats, *, tail: bool) -> Floats:
    """out[week, z] = Σ_x chances[x] · curves[week, x + z], with the curves flat past their end.

    A transform is far quicker, but its rounding would swamp a figure that lives in the `tail`.
    """
    likely = np.flatnonzero(np.abs(chances) >= _NEGLIGIBLE * np.abs(chances).max())
    padded = np.pad(curves, ((0, 0), (0, likely[-1])), mode="edge")[:, likely[0] :].copy()
    if not tail:
        size = 2 ** padded.shape[1].bit_length()
        spectrum = np.fft.rfft(chances[likely[0] : likely[-1] + 1], size).conj()
        return np.fft.irfft(np.fft.rfft(padded, size) * spectrum)[:, : curves.shape[1]]
    smoothed = np.empty(curves.shape)
    for out, curve in zip(smoothed, padded, strict=True):
        expect_into(out, curve, likely - likely[0], chances[likely])
    return smoothed


def _levelled(curves: Floats, total: float) -> Floats:
    """Capacity out by week that sums to about `total` and evens out the curves' slopes."""
    slopes = np.maximum.accumulate(np.diff(curves, axis=1), axis=1)
    rank = min(int(total), slopes.size - 1)
    return np.asarray((slopes < np.partition(slopes, rank, axis=None)[rank]).sum(axis=1), float)


def _effect(terms: Terms, t: int, ks: Ints, levels: Levels, curve: Floats, usual: Floats) -> Floats:
    """[week, family] for the stretch of levels `ks`."""
    effect: Floats = terms.shift[t].copy()
    steps = terms.steps[t]
    if not steps:
        return effect
    weeks, points = np.arange(len(curve)), curve.shape[1]
    reach = max(1, round(terms.size[t].max() / 2))
    middle = np.maximum(usual.astype(np.int64), reach)
    low, mid, high = (curve[weeks, np.clip(middle + i, 0, points - 1)] for i in (-reach, 0, reach))
    ratio = (np.abs(high - mid) + _TINY) / (np.abs(mid - low) + _TINY)
    theta = np.clip(np.log(ratio) / reach, 1e-6 / reach, 3 / reach)[:, None]

    size = terms.size[t, :steps]
    available = size[:, None] - terms.lost[t, :, :steps]
    tilted = (terms.chance[t, :, :steps] * np.exp(-theta[..., None] * available)).sum(axis=2)
    carried = np.clip(-np.log(tilted) / theta, 0.0, size)

    # A unit is missing only from the levels above it, so it takes their share of the slope.
    slopes = np.zeros((len(curve), steps + 1))
    slopes[:, ks] = 1.0
    if len(ks) > 1:
        ahead = np.minimum(np.arange(points - 1) + middle[:, None], points - 2)
        rise = np.take_along_axis(np.diff(terms.curves[t], axis=1), ahead, axis=1)
        chances = np.array([levels[k][:-1] for k in ks])
        slopes[:, ks] = (rise @ chances.T + _TINY) * np.abs(terms.weight[t, ks])
    above = sum_from_here(slopes)
    np.add.at(effect.T, terms.family[t, :steps], (carried * above[:, 1:] / above[:, :1]).T)
    return effect
