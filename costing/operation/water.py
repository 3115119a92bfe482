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
from costing.system import HydroCondition
from costing.unit import Unit

MOST_IN_FULL = 5
"""With more reservoirs than this, only sets nested by hours of energy are tried."""

_NOISE = 1e-12


class Allowance(NamedTuple):
    """Energy for the year and then for each season, and how each grows with 1 MWh more a year."""

    mwh: Floats
    growth: Floats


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


def allowance_of(
    unit: Unit, condition: HydroCondition | None, seasons: Sequence[str | None]
) -> Allowance:
    """One unit's water. A limit that names the condition replaces one that does not."""
    given = {limit.season: limit.energy_mwh for limit in unit.energy_limits if not limit.condition}
    factors = dict.fromkeys(given, condition.energy_factor if condition else 1.0)
    for limit in unit.energy_limits:
        if condition and limit.condition == condition.name:
            given[limit.season], factors[limit.season] = limit.energy_mwh, 1.0
    mwh, growth = np.full(len(seasons) + 1, inf), np.zeros(len(seasons) + 1)
    total = sum(given.values())
    for scope, season in enumerate([None, *seasons]):
        if season in given and (season or not scope):
            mwh[scope] = given[season] * factors[season]
            if None in given:
                growth[scope] = 0.0 if scope else factors[season]
            else:
                growth[scope] = factors[season] * (mwh_share(given[season], total, len(given)))
    return Allowance(mwh, growth)


def mwh_share(part: float, total: float, parts: int) -> float:
    """Pro rata, or evenly when there is nothing."""
    return part / total if total else 1 / parts


def bind(reservoirs: Sequence[Reservoir], unserved_mwh: Callable[[int], Floats]) -> Binding:
    """`unserved_mwh(S)` is U as [season, level] with the set S left out."""
    sets = _sets_to_try(reservoirs)
    while True:
        binding = _best(reservoirs, sorted(sets, key=lambda s: (s.bit_count(), s)), unserved_mwh)
        # A reservoir may always join the set that binds where it enters; else it could overdraw.
        joined = {
            _closed(reservoirs, left_out | 1 << bit)
            for bit, reservoir in enumerate(reservoirs)
            for left_out in [
                *binding.left_out[:, reservoir.place].tolist(),
                _mask(np.flatnonzero(binding.spent[:, 0, reservoir.place]).tolist()),
            ]
        }
        if joined <= sets:
            return binding
        sets |= joined


def _mask(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)


def _closed(reservoirs: Sequence[Reservoir], chosen: int) -> int:
    """A row's upper block cannot run without the must-run block under it."""
    places = {r.place for bit, r in enumerate(reservoirs) if chosen >> bit & 1}
    return chosen | _mask(bit for bit, r in enumerate(reservoirs) if r.after in places)


def _sets_to_try(reservoirs: Sequence[Reservoir]) -> set[int]:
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
    mwh = np.where(loaded[:, None], np.array([r.mwh for r in reservoirs])[:, :, None], 0.0)
    noise = _NOISE * np.abs(unserved) * member.sum(axis=1)[:, None, None]
    best = Binding(
        np.full(levels, -inf),
        np.zeros((seasons, levels), dtype=object),
        np.zeros(mwh.shape, dtype=np.bool_),
    )
    best_score = best.energy_mwh.copy()
    for yearly in member:
        wider = np.flatnonzero((member >= yearly).all(axis=1))
        seasonal = member[wider] & ~yearly
        values = unserved[wider] - np.array([mwh[chosen, 1:].sum(axis=0) for chosen in seasonal])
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
