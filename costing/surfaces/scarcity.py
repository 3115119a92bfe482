"""A lower bound on lost load that holds however the stores are run, from their power and size.

In any k hours on end, stores give at most min(k × power, energy). So at least

    k · E[(mean net load − mean capacity available − Σ min(power, energy / k))⁺]

is lost in them. With k = 1 for every hour that is a store that never runs out. Each day may
swap some of its hours for the one longer window that proves the most.
"""

from collections.abc import Collection
from functools import lru_cache
from math import floor
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.capacity.grid import round_grid_mw
from costing.capacity.steps import Stack, Step
from costing.load.year import HourlyLoad
from costing.methods.exact import ExactSupply
from costing.resources.unit import Unit
from costing.surfaces.sample import Sample
from costing.system import System

_WINDOW_HOURS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24)
_GRID_POINTS = 4096
_QUICK_REPAIR_HOURS = 12.0
"""For a unit with no repair time. Short outages drain a store least, so this errs low."""

_NEGLIGIBLE = 1e-4
"""Days with this share of the worst day's lost load, before storage, get no window."""


class _Capacity(NamedTuple):
    """A distribution of available capacity: its rising levels, and sums over those below each."""

    mw: Floats
    chance: Floats
    moment_mw: Floats

    def below(self, mw: Floats) -> tuple[Floats, Floats]:
        """P(capacity < mw) and E[(mw − capacity)⁺]."""
        place = np.searchsorted(self.mw, mw)
        return self.chance[place], self.chance[place] * mw - self.moment_mw[place]


@lru_cache(maxsize=64)
def _capacity(stack: Stack, grid_mw: float, shift_mw: float) -> _Capacity:
    mw, chances = np.zeros(1), np.ones(1)
    if stack:
        supply = ExactSupply(stack, grid_mw)
        mw, chances = supply.form.capacities_mw(supply.final_table), supply.final_table.chances
    order = np.argsort(mw)
    mw, chances = mw[order] + shift_mw, chances[order]
    return _Capacity(
        mw, np.append(0.0, np.cumsum(chances)), np.append(0.0, np.cumsum(chances * mw))
    )


def _persistence(unit: Unit, steps: int, step_hours: float) -> float:
    """The share of a unit's departure from its mean, mid-window, that lasts over the window.

    Up and down times are exponential, so a departure fades as exp(−hours / (MTTR (1 − rate))).
    Capacity given the state mid-window varies less than capacity itself, so Jensen applies.
    """
    fading_hours = (unit.mttr_hours or _QUICK_REPAIR_HOURS) * unit.mean_mw / unit.capacity_mw
    hours_away = np.abs(np.arange(steps) - steps // 2) * step_hours
    return float(np.exp(-hours_away / max(fading_hours, 1e-9)).mean())


class Scarcity:
    """The rows in `varied`, and all wind, sun and stores, are taken at mean capacity (Jensen)."""

    def __init__(self, system: System, varied: Collection[int], sample: Sample) -> None:
        self._system, self._sample = system, sample
        load, units = system.load, system.units
        self._step_hours = load.step_hours if isinstance(load, HourlyLoad) else np.inf
        self._day = round(24 / self._step_hours)
        lengths = {round(hours / self._step_hours) for hours in _WINDOW_HOURS}
        self._lengths = sorted(length for length in lengths if length > 1 and system.stores)
        self._mean_mw = np.array([unit.mean_mw for unit in units])
        self._blocks = [row for row in varied if units[row].dispatchable]
        self._fixed = [u for r, u in enumerate(units) if u.dispatchable and r not in varied]
        self._capacities = {steps: self._capacity_over(steps) for steps in (1, *self._lengths)}

    def _capacity_over(self, steps: int) -> _Capacity:
        """Mean capacity of the fixed rows over a window, with outages rounded down to a grid."""
        grid_mw = round_grid_mw(max(self._system.load.peak_mw, 1.0) / _GRID_POINTS)
        stack, shift_mw = [], 0.0
        for row, unit in enumerate(self._fixed):
            share = _persistence(unit, steps, self._step_hours) if steps > 1 else 1.0
            points = [floor(share * (unit.capacity_mw - mw) / grid_mw) for mw, _ in unit.states]
            states = zip(points, unit.states, strict=True)
            if unit.count and points[-1]:
                left = tuple(((points[-1] - out) * grid_mw, chance) for out, (_, chance) in states)
                stack.append(Step(row, unit.count, left))
            top_mw = unit.mean_mw + share * (unit.capacity_mw - unit.mean_mw)
            shift_mw += unit.count * (top_mw - points[-1] * grid_mw)
        return _capacity(tuple(stack), grid_mw, shift_mw)

    def _firm_mw(self, steps: int) -> Floats:
        """What a unit of each row can give through a window, bar wind and sun."""
        firm_mw = np.zeros(len(self._mean_mw))
        firm_mw[self._blocks] = self._mean_mw[self._blocks]
        for row, store in self._system.stores.items():
            lasting_mw = store.energy_mwh / (steps * self._step_hours) if steps > 1 else np.inf
            firm_mw[row] = min(self._mean_mw[row], lasting_mw)
        return firm_mw

    def _net_mw(self, counts: Floats) -> Floats:
        outputs = self._sample.output.items()
        return self._sample.mw - sum(counts[r] * self._mean_mw[r] * shape for r, shape in outputs)

    def _days(self, net_mw: Floats) -> Ints:
        """Steps as [day, step], each day starting at the hour of lowest mean net load."""
        whole = [c for c in self._sample.cycles if self._lengths and c.stop - c.start >= self._day]
        days = [np.zeros((0, self._day), dtype=np.int64)]
        for cycle in whole:
            steps = np.arange(cycle.start, cycle.stop)
            by_hour = net_mw[steps[: len(steps) - len(steps) % self._day]].reshape(-1, self._day)
            steps = steps[by_hour.mean(axis=0).argmin() * (len(by_hour) > 1) :]
            days.append(steps[: len(steps) - len(steps) % self._day].reshape(-1, self._day))
        return np.concatenate(days)

    def unserved_plane(self, counts: Floats) -> tuple[float, Floats]:
        """A constant and a slope for each row, in MWh a year, of a plane under the EUE."""
        hours, net_mw = self._sample.hours, self._net_mw(counts)
        chance, lost_mw = self._capacities[1].below(net_mw - self._firm_mw(1) @ counts)
        length = np.ones(len(net_mw), dtype=np.int64)
        if len(days := self._days(net_mw)):
            bare_mw = self._capacities[1].below(
                net_mw[days].max(1) - self._firm_mw(self._day) @ counts
            )
            days = days[bare_mw[1] > _NEGLIGIBLE * bare_mw[1].max()]
            self._widen(days, net_mw, counts, length, chance, lost_mw)
        short_hours = chance * hours
        hours_by_length = np.array([short_hours[length == k].sum() for k in self._capacities])
        per_unit = -hours_by_length @ np.array([self._firm_mw(k) for k in self._capacities])
        for row, shape in self._sample.output.items():
            per_unit[row] = -self._mean_mw[row] * (short_hours @ shape)
        return float(lost_mw @ hours - per_unit @ counts), per_unit

    def _widen(
        self, days: Ints, net_mw: Floats, counts: Floats, length: Ints, chance: Floats, lost: Floats
    ) -> None:
        """Give the steps of each day's best window that window's length, chance and lost MW."""
        net_sums, lost_sums = (np.pad(x[days].cumsum(1), ((0, 0), (1, 0))) for x in (net_mw, lost))
        day, step = np.arange(len(days)), np.arange(self._day)
        best = np.zeros((5, len(days)))
        for k in self._lengths:
            mean_mw = (net_sums[:, k:] - net_sums[:, :-k]) / k
            own_chance, own_mw = self._capacities[k].below(mean_mw - self._firm_mw(k) @ counts)
            gain = k * own_mw - (lost_sums[:, k:] - lost_sums[:, :-k])
            at = day, gain.argmax(axis=1)
            found = np.array([gain[at], at[1], np.full(len(day), k), own_chance[at], own_mw[at]])
            best = np.where(found[0] > best[0], found, best)
        _, first, *figures = best[:, :, None]
        inside = (step >= first) & (step < first + figures[0])
        for series, figure in zip((length, chance, lost), figures, strict=True):
            series[days[inside]] = np.broadcast_to(figure, inside.shape)[inside]
