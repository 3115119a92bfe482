"""A fleet's cost and risk as curves in the capacity added to it, to cost whole boxes of additions.

With Y the random capacity of the added units, a figure is E[curve(Y)]. Cost has one curve for each
stretch of the loading order between added blocks, since only the blocks before a stretch count.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from math import ceil, gcd
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.capacity.grid import round_grid_mw
from costing.capacity.kernel import split_on_grid
from costing.capacity.steps import Step
from costing.load.base import Load
from costing.methods.exact import ExactSupply
from costing.resources.order import loading_order, stack_of, step_of
from costing.resources.unit import Unit
from costing.surfaces.expectation import Shifts, expected_over_box

_MOST_FLEET_POINTS = 2**18
_MOST_ADDED_POINTS = 2**15
_PARTS_PER_MW = 10**6


class _Stretch(NamedTuple):
    curve: Floats
    shifts: tuple[Shifts | None, ...]


class AdditionCurves:
    """`added` names the rows whose counts vary; those that are not dispatchable have no effect.

    Point i of a curve is (i − `origin`) × `step_mw` of added capacity, and beyond its end it is 0.
    `exact` is False if some capacity lies off the grid and had to be split between two points,
    as it is when the number of `points` up to the highest load is given.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        added: Sequence[int],
        load: Load,
        value_of_lost_load: float,
        daily_peaks: Load | None = None,
        *,
        points: int | None = None,
    ) -> None:
        self._units, self._added = units, list(added)
        self._load, self._daily_peaks, self._lost_load = load, daily_peaks, value_of_lost_load
        self._order = loading_order(units)
        counts = [0 if row in self._added else unit.count for row, unit in enumerate(units)]
        stack, self._level = stack_of(units, self._order, counts)
        new = [step_of(units[x.row], x, 1) for x in self._order if x.row in self._added]
        top_mw = _top_mw(load)

        own_mw, shared_mw = _divisor_mw(new) or 0.0, _divisor_mw([*stack, *new]) or 0.0
        if not new:
            own_mw = shared_mw * ceil(top_mw / 1000 / shared_mw) if shared_mw else 0.0
        fine_mw, coarse_mw = top_mw / _MOST_FLEET_POINTS, top_mw / _MOST_ADDED_POINTS
        self.exact = own_mw >= coarse_mw and shared_mw >= fine_mw
        self.step_mw = own_mw if own_mw >= coarse_mw else round_grid_mw(4 * coarse_mw)
        self._ratio = round(self.step_mw / shared_mw if self.exact else self.step_mw / coarse_mw)
        if points:
            self.exact, self.step_mw, self._ratio = False, round_grid_mw(top_mw / points), 1
        self.origin = ceil(top_mw / 4 / self.step_mw) + 1
        self._points = self.origin + ceil(top_mw / self.step_mw) + 1
        self._fleet = ExactSupply(stack, self.step_mw / self._ratio)
        self._indices: dict[str, Floats] = {}
        self._stretches: dict[tuple[float, ...], list[_Stretch]] = {}

        by_weather = any(unit.follows_weather for unit in units)
        self.limited = [by_weather or units[r].resource.water is not None for r in self._added]
        """Whether the curves ignore something that bears on each added row: water or weather."""
        self.shifts: list[Shifts | None] = [None] * len(self._added)
        """One whole unit of each added row."""
        for step in new:
            self.shifts[self._added.index(step.row)] = self._shifts(step)

    def _shifts(self, step: Step) -> Shifts:
        """A unit's states as points of the grid."""
        chances: dict[int, float] = defaultdict(float)
        for mw, chance in step.states:
            for point_mw, share in split_on_grid(mw, self.step_mw) if chance else ():
                chances[round(point_mw / self.step_mw)] += chance * share
        return tuple(chances.items())

    def _fleet_chances(self, level: int) -> Floats:
        """The fixed fleet's capacity on the fine grid, as far up as any load can reach."""
        table, size = self._fleet.table(level), self._points * self._ratio
        place = self._fleet.form.capacities_mw(table) * (self._ratio / self.step_mw)
        below = np.clip(np.floor(place + 1e-6), 0, size).astype(np.intp)
        above = np.where(place - below > 1e-6, place - below, 0.0).clip(max=1) * table.chances
        chances = np.bincount(below, table.chances - above, size + 2)
        return np.asarray(chances + np.bincount(below + 1, above, size + 2), np.float64)[:size]

    def _on_grid(self, load: Load) -> tuple[Floats, Floats]:
        first_mw, fine_mw = -self.origin * self.step_mw, self.step_mw / self._ratio
        return load.on_grid(first_mw, fine_mw, self._points * self._ratio)

    def _stretches_of(self, rates: Sequence[float]) -> list[_Stretch]:
        """For a figure with a rate on each loading's energy and, last, on lost load."""
        energy_mwh, _ = self._on_grid(self._load)
        size = 2 ** ceil(np.log2(2 * len(energy_mwh)))
        spectrum = np.fft.rfft(energy_mwh, size)
        rises = np.diff([0.0, *rates])
        shifts: list[Shifts | None] = [None] * len(self._added)
        stretches, weights = [], np.zeros(len(energy_mwh))
        for place, loading in enumerate([*self._order, None]):
            if rises[place]:
                weights += rises[place] * self._fleet_chances(self._level[place])
            if loading is not None and loading.row not in self._added:
                continue
            if weights.any():
                # Cost does not live in the far tail, so the transform's rounding does no harm.
                curve = np.fft.irfft(spectrum * np.fft.rfft(weights, size).conj())
                curve = curve[: len(energy_mwh) : self._ratio][self.origin :].copy()
                stretches.append(_Stretch(curve, tuple(shifts)))
                weights[:] = 0.0
            if loading is not None:
                step = step_of(self._units[loading.row], loading, 1)
                shifts[self._added.index(loading.row)] = self._shifts(step)
        return stretches

    def index_curve(self, index: str) -> Floats:
        """An index against added capacity that never fails.

        For `loss_days` it is `lole_days`, which is never more.
        """
        if index not in self._indices:
            load = self._daily_peaks if index in ("lole_days", "loss_days") else self._load
            assert load is not None
            values = self._on_grid(load)[0 if index == "eue_mwh" else 1]
            chances = self._fleet_chances(self._level[-1])
            curve = np.zeros(self._points)
            for phase in range(self._ratio):
                part = chances[phase :: self._ratio]
                if len(held := np.flatnonzero(part)):
                    first, last = held[0], held[-1] + 1
                    seen = np.pad(values[phase :: self._ratio][first:], (0, last - 1))
                    curve += np.correlate(seen, part[first:last])
            self._indices[index] = curve
        return self._indices[index]

    def cost(self, counts: Sequence[range]) -> Floats:
        """Variable and lost-load cost of every combination; an axis for each range over 1 long."""
        return self._figure((*(x.cost_per_mwh for x in self._order), self._lost_load), counts)

    def energy(self, rows: Collection[int], counts: Sequence[range]) -> Floats:
        """What the blocks of some rows generate, laid out like `cost`."""
        return self._figure((*(float(x.row in rows) for x in self._order), 0.0), counts)

    def _figure(self, rates: tuple[float, ...], counts: Sequence[range]) -> Floats:
        if rates not in self._stretches:
            self._stretches[rates] = self._stretches_of(rates)
        total = np.zeros([1] * sum(len(each) > 1 for each in counts))
        for curve, shifts in self._stretches[rates]:
            total = total + expected_over_box(curve, shifts, counts)
        return total

    def index(self, index: str, counts: Sequence[range]) -> Floats:
        """A reliability index of every combination, laid out like `cost`."""
        return expected_over_box(self.index_curve(index)[self.origin :], self.shifts, counts)


def _divisor_mw(steps: Iterable[Step]) -> float | None:
    """The largest step of which every state is a multiple."""
    parts = 0
    for mw in {mw for step in steps for mw, chance in step.states if chance}:
        if abs(mw * _PARTS_PER_MW - (whole := round(mw * _PARTS_PER_MW))) > 1e-5:
            return None
        parts = gcd(parts, whole)
    return parts / _PARTS_PER_MW


def _top_mw(load: Load) -> float:
    """A level that the load all but never passes."""
    levels_mw = max(load.peak_mw, 1.0) * 1.05 ** np.arange(100.0)
    return float(levels_mw[np.argmax(load.hours_above(levels_mw) < 1e-16)])
