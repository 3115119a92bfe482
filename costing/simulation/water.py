"""Hydro: the water of a season goes to the steps in which the system is tightest."""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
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
