"""Hydro: the water of a season goes to the steps in which the system is tightest.

A plant that lost load alone would run dry gives instead the share of its capacity that lasts.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.base import TIE_MW
from costing.simulation.cases import Case
from costing.system import System

_HALVINGS = 14


class Allowance(NamedTuple):
    """The most that a row's output, summed over some steps, may come to."""

    steps: Ints | slice
    mw_steps: float


def allowances(system: System, row: int, case: Case) -> list[Allowance]:
    """A row's limits in one case: its seasons' first, then the year's."""
    weather, condition = case.weather, case.condition
    limits = {
        limit.season: limit.energy_mwh * condition.energy_factor
        for limit in system.waters[row].limits
        if limit.condition is None
    }
    limits |= {
        limit.season: limit.energy_mwh
        for limit in system.waters[row].limits
        if limit.condition == condition.name
    }
    spans: dict[str | None, Ints | slice] = {
        season.name: np.flatnonzero(np.isin(weather.week + 1, season.weeks))
        for season in system.seasons
    }
    spans[None] = slice(None)
    per_mwh = system.units[row].count / (weather.load.step_hours * weather.scale)
    return [Allowance(spans[name], limits[name] * per_mwh) for name in spans if name in limits]


def release_mw(
    wanted_mw: Floats, deficit_mw: Floats, earlier_mw: Floats, limits: list[Allowance]
) -> Floats:
    """[year, step]: as much of `wanted_mw` as the water left by the row's earlier block allows."""
    output_mw = wanted_mw.copy()
    for steps, allowed in limits:
        water = np.maximum(allowed - _total(earlier_mw[:, steps]), 0.0)
        output_mw[:, steps] = shave(deficit_mw[:, steps], output_mw[:, steps], water)
    return output_mw


def sustained_mw(
    output_mw: Floats,
    most_mw: Floats,
    deficit_mw: Floats,
    earlier_mw: Floats,
    limits: list[Allowance],
) -> Floats:
    """An output; but where deficits would use up the water, the share of `most_mw` that lasts."""
    output_mw, needed_mw = output_mw.copy(), np.clip(deficit_mw, 0.0, most_mw)
    for steps, allowed in limits:
        water = np.maximum(allowed - _total(earlier_mw[:, steps]), 0.0)
        if (dry := _total(needed_mw[:, steps]) > water + TIE_MW).any():
            needed_mw[:, steps] = _derated(needed_mw[:, steps], most_mw[:, steps], water)
            output_mw[:, steps] = np.where(dry, needed_mw[:, steps], output_mw[:, steps])
    return output_mw


def _derated(needed_mw: Floats, most_mw: Floats, water: Floats) -> Floats:
    def output(cut: Floats) -> Floats:
        return np.minimum(needed_mw, (1 - cut) * most_mw)

    return _within(output, np.zeros_like(water), np.ones_like(water), water)


def _total(mw: Floats) -> Floats:
    return np.asarray(mw.sum(axis=1, keepdims=True))


def shave(deficit_mw: Floats, most_mw: Floats, water: Floats) -> Floats:
    """clip(deficit − level, 0, most), at the level for each row that uses just its water."""
    if (_total(most_mw) <= water).all():
        return most_mw

    def output(level: Floats) -> Floats:
        mw = deficit_mw - level
        return np.minimum(np.maximum(mw, 0.0, out=mw), most_mw, out=mw)

    low = np.minimum((deficit_mw - most_mw).min(axis=1, keepdims=True), 0.0)
    high = np.maximum(deficit_mw.max(axis=1, keepdims=True), 0.0)
    return _within(output, low, high, water)


def _within(output: Callable[[Floats], Floats], low: Floats, high: Floats, water: Floats) -> Floats:
    """An output that falls with a level, at the level for each row that uses just its water."""
    # Trying 0 first means that water which can cover every deficit covers it to the last digit.
    level = np.zeros_like(low)
    for _ in range(_HALVINGS):
        too_much = _total(output(level)) > water
        low, high = np.where(too_much, level, low), np.where(too_much, high, level)
        level = (low + high) / 2
    least = output(high)
    more = output(low) - least
    spare, room = np.maximum(water - _total(least), 0.0), _total(more)
    return least + more * np.divide(spare, room, out=np.ones_like(room), where=room > spare)
