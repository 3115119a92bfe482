"""Limited energy (Finger 1979, III.C) without a search for loading points.

At each level, U(k) = max over sets S of reservoirs [U(k) without S − the water of S].
Energy served is submodular in the set of plants, so this is the optimal dispatch.
Seasonal limits are a second maximum inside the yearly one. A set is held as a bit mask.
"""

from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints

MOST_IN_FULL = 5
"""With more reservoirs, sets nested by hours of energy are tried, and then their neighbours."""

_MOST_SETS = 400
_UNLIMITED_MWH = 1e100
_NOISE = 1e-12


class Reservoir(NamedTuple):
    """The loading at `place` in the order may use `mwh`: for the year, then for each season.

    `after` is the place of the row's must-run block, whose energy is already deducted.
    """

    row: int
    place: int
    capacity_mw: float
    mwh: Floats
    after: int | None = None


class Binding(NamedTuple):
    """What limits each level."""

    energy_mwh: Floats
    """U(k) for the year."""
    left_out: Ints
    """The set of reservoirs that is short of water, as [season, level]."""
    spent: Bools
    """Whether a limit is used up, as [reservoir, year or season, level]."""


def bind(reservoirs: Sequence[Reservoir], unserved_mwh: Callable[[int], Floats]) -> Binding:
    """`unserved_mwh(S)` is U as [season, level] with the set S left out."""
    sets = _first_sets(reservoirs)
    limited = np.isfinite([reservoir.mwh for reservoir in reservoirs])
    # One ranking by hours of energy all but settles it, unless years and seasons both have one.
    most_sets = _MOST_SETS if limited[:, 0].any() and limited[:, 1:].any() else _MOST_SETS // 4
    while True:
        binding = _best(reservoirs, sorted(sets, key=lambda s: (s.bit_count(), s)), unserved_mwh)
        if len(reservoirs) <= MOST_IN_FULL:
            return binding
        yearly = [_mask(np.flatnonzero(spent).tolist()) for spent in binding.spent[:, 0].T]
        chosen = np.vstack([binding.left_out, np.array(yearly, dtype=object)])
        # A reservoir must be free to join the sets that bind where it enters, or it can overdraw.
        near = {s | 1 << bit for bit, r in enumerate(reservoirs) for s in chosen[:, r.place]}
        flips = {s ^ 1 << bit for s in set(chosen.flat) for bit in range(len(reservoirs))}
        if len(sets | flips) <= most_sets:
            near |= flips
        near = {_closed(reservoirs, s) for s in near}
        if near <= sets:
            return binding
        sets |= near


def _mask(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)


def _closed(reservoirs: Sequence[Reservoir], chosen: int) -> int:
    """A row's upper block cannot run without the must-run block under it."""
    places = {r.place for bit, r in enumerate(reservoirs) if chosen >> bit & 1}
    return chosen | _mask(bit for bit, r in enumerate(reservoirs) if r.after in places)


def _first_sets(reservoirs: Sequence[Reservoir]) -> set[int]:
    if len(reservoirs) <= MOST_IN_FULL:
        return {_closed(reservoirs, chosen) for chosen in range(2 ** len(reservoirs))}
    hours = np.array([r.mwh / r.capacity_mw for r in reservoirs]).T
    return {0} | {
        _closed(reservoirs, _mask(np.flatnonzero(scope <= most).tolist()))
        for scope in hours
        for most in scope[np.isfinite(scope)]
    }


def _best(
    reservoirs: Sequence[Reservoir], sets: list[int], unserved_mwh: Callable[[int], Floats]
) -> Binding:
    """The maximum over `sets`, which run from small to large so that a tie binds nothing."""
    unserved = np.array([unserved_mwh(chosen) for chosen in sets])
    _, seasons, levels = unserved.shape
    member = np.array([[s >> bit & 1 for bit in range(len(reservoirs))] for s in sets], np.bool_)
    loaded = np.arange(levels) > np.array([[r.place] for r in reservoirs])
    limits = np.array([r.mwh for r in reservoirs])
    unlimited = np.isinf(limits[:, 0]), np.isinf(limits[:, 1:]).all(axis=1)
    mwh = loaded[:, None] * np.minimum(limits, _UNLIMITED_MWH)[:, :, None]
    noise = _NOISE * np.abs(unserved) * member.sum(axis=1)[:, None, None]
    best = Binding(
        np.full(levels, -inf),
        np.zeros((seasons, levels), dtype=object),
        np.zeros(mwh.shape, dtype=np.bool_),
    )
    best_score = best.energy_mwh.copy()
    for yearly in member[~(member & unlimited[0]).any(axis=1)]:
        wider = np.flatnonzero(((member >= yearly) & (member & unlimited[1] <= yearly)).all(axis=1))
        seasonal = member[wider] & ~yearly
        values = unserved[wider] - np.tensordot(seasonal, mwh[:, 1:], axes=1)
        scores = values - noise[wider]
        pick = scores.argmax(axis=0)
        year_mwh = mwh[yearly, 0].sum(axis=0)
        score = scores.max(axis=0).sum(axis=0) - year_mwh
        better = score > best_score
        best_score[better] = score[better]
        value = np.take_along_axis(values, pick[None], axis=0)[0].sum(axis=0) - year_mwh
        best.energy_mwh[better] = value[better]
        best.left_out[:, better] = np.array(sets, dtype=object)[wider[pick[:, better]]]
        best.spent[:, 0, better] = yearly[:, None]
        best.spent[:, 1:, better] = np.moveaxis(seasonal[pick[:, better]], -1, 0)
    return best._replace(spent=best.spent & loaded[:, None])
