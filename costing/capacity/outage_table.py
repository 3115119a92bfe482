"""The capacity outage probability table: outages in whole steps of an even grid."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from math import ceil, floor

import numpy as np

from costing.arrays import Floats, Ints
from costing.capacity.convolution import convolve, expect
from costing.capacity.kernel import NEGLIGIBLE, ON_GRID_MW, Kernel
from costing.capacity.tables import Curves, Form, Table
from costing.load.base import TIE_MW, Load
from costing.load.points import PointLoad

_MOST_PASSES = 8
"""Passes over a load, one for each firm capacity, before it pays to sort it instead."""

_SHORT = 2**15


class Grid(Form):
    """Capacity is `firm_mw` plus whole steps; a fleet whose size is between two is split."""

    def __init__(self, step_mw: float) -> None:
        self.step_mw = step_mw

    def _shifts(self, kernel: Kernel) -> Sequence[int]:
        if not kernel.spacing_mw:
            return [round(mw / self.step_mw) for mw in kernel.out_mw]
        least, step = (
            round(kernel.out_mw[0] / self.step_mw),
            round(kernel.spacing_mw / self.step_mw),
        )
        return range(least, least + step * len(kernel.chances), step)

    def add(self, table: Table, kernel: Kernel) -> Table:
        shifts, size = self._shifts(kernel), len(table.chances)
        least = shifts[0]
        chances = convolve(table.chances, [shift - least for shift in shifts], kernel.chances)
        if chances[0] <= NEGLIGIBLE or chances[-1] <= NEGLIGIBLE:
            start, stop = _likely(chances, len(chances) - size + 1)
            chances, least = chances[start:stop], least + start
        return Table(
            table.firm_mw + kernel.firm_mw,
            table.risky_mw + kernel.risky_mw,
            chances,
            table.first + least,
        )

    def whole(self, kernels: Sequence[Kernel]) -> Table:
        """A short table costs more in calls than in arithmetic, so a row takes one product."""
        shifts = [self._shifts(kernel) for kernel in kernels]
        points = sum([own[-1] for own in shifts]) + 1
        if points * max([len(own) for own in shifts], default=0) > _SHORT:
            return super().whole(kernels)
        padded = np.zeros(2 * points)
        chances, size, firm_mw, risky_mw = padded[points:], 1, 0.0, 0.0
        chances[0] = 1.0
        # Row s of this view is the table moved up by s points.
        moved = np.ndarray((points, points), np.float64, padded, 8 * points, (-8, 8))
        for kernel, own in zip(kernels, shifts, strict=True):
            size += own[-1]
            rows = slice(own.start, own.stop, own.step) if isinstance(own, range) else list(own)
            chances[:size] = np.dot(kernel.chances, moved[rows, :size])
            firm_mw, risky_mw = firm_mw + kernel.firm_mw, risky_mw + kernel.risky_mw
        return Table(firm_mw, risky_mw, chances)

    def _offsets(self, before: Table, after: Table, kernel: Kernel) -> list[int]:
        """How far each state of a row moves an entry of `before` in `after`."""
        return [before.first + shift - after.first for shift in self._shifts(kernel)]

    def pull_back(self, before: Table, after: Table, kernel: Kernel, curves: Floats) -> Floats:
        offsets = self._offsets(before, after, kernel)
        return expect(curves, offsets, kernel.chances, len(before.chances))

    def while_up(self, before: Table, after: Table, kernel: Kernel, curves: Floats) -> Floats:
        offsets = self._offsets(before, after, kernel)
        return expect(curves, offsets, kernel.up_chances(), len(before.chances)) @ before.chances

    def capacities_mw(self, table: Table) -> Floats:
        points = np.arange(table.first, table.first + len(table.chances))
        return table.firm_mw + table.risky_mw - self.step_mw * points

    def _top(self, table: Table) -> tuple[int, float]:
        """Whole steps from `firm_mw` up to the table's first entry, and the share of one more."""
        height = table.risky_mw / self.step_mw
        whole = floor(height + 10 * ON_GRID_MW / self.step_mw)
        above = height - whole
        return whole - table.first, above if above * self.step_mw > 10 * ON_GRID_MW else 0.0

    def _rising(self, table: Table) -> tuple[int, Floats]:
        """The lowest capacity, in steps above `firm_mw`, and the chances from there up."""
        top, above = self._top(table)
        chances = table.chances[::-1]
        lowest = top + 1 - len(chances)
        return lowest, np.convolve(chances, [1 - above, above]) if above else chances

    def _height(self, mw: Floats, lowest_mw: float) -> tuple[Floats, Ints]:
        """Steps above the lowest capacity, and how many capacities each load is strictly above."""
        height = mw - (lowest_mw + TIE_MW)
        height *= 1 / self.step_mw
        return height, np.ceil(height).astype(np.int64)

    def chance_short(self, tables: Iterable[tuple[float, Table]], mw: Floats) -> Floats:
        """Tables with one firm capacity are added up first, so each load is looked up once."""
        short = np.zeros(len(mw))
        for firm_mw, alike in groupby(tables, key=lambda pair: pair[1].firm_mw):
            total, start = np.zeros(0), 0
            for weight, table in alike:
                lowest, chances = self._rising(table)
                if not len(total):
                    start = lowest
                before, after = max(start - lowest, 0), lowest + len(chances) - start - len(total)
                if before or after > 0:
                    # Room to spare saves growing it again for every level.
                    spare = np.zeros(max(after, 0) + len(total))
                    total, start = np.concatenate([np.zeros(before), total, spare]), start - before
                total[lowest - start : lowest - start + len(chances)] += weight * chances
            _, passed = self._height(mw, firm_mw + start * self.step_mw)
            short += np.append(0.0, total.cumsum()).take(passed, mode="clip")
        return short

    def tied_hours(self, tables: Iterable[tuple[float, Table]], load: PointLoad) -> float:
        """Only loads on a point of the grid can tie, and most loads have few of those or none."""
        total = 0.0
        for firm_mw, alike in groupby(tables, key=lambda pair: pair[1].firm_mw):
            height = (load.mw - firm_mw) / self.step_mw
            nearest = np.rint(height)
            height -= nearest
            tied = np.flatnonzero(np.abs(height, out=height) <= TIE_MW / self.step_mw)
            tied = tied[load.mw[tied] > TIE_MW]
            points, which = np.unique(nearest[tied].astype(np.int64), return_inverse=True)
            hours = np.bincount(which, load.duration_hours[tied])
            for weight, table in alike if len(points) else ():
                lowest, chances = self._rising(table)
                start, stop = points.searchsorted((lowest, lowest + len(chances))).tolist()
                if start < stop:
                    total += weight * (chances[points[start:stop] - lowest] @ hours[start:stop])
        return float(total)

    def shortfalls(self, table: Table, loads: Sequence[Load]) -> list[tuple[float, float]]:
        """E(x − C)⁺ = x P(C < x) − E[C; C < x], with both looked up for each load x."""
        lowest, chances = self._rising(table)
        lowest_mw = table.firm_mw + lowest * self.step_mw
        # One pass accumulates both, as the two parts of a complex number.
        sums = np.zeros(len(chances) + 1, dtype=np.complex128)
        sums.real[1:] = chances
        np.multiply(chances, np.arange(float(len(chances))), out=sums.imag[1:])
        sums = sums.cumsum()
        found = []
        for load in loads:
            if not isinstance(load, PointLoad):
                found += super().shortfalls(table, [load])
                continue
            height, passed = self._height(load.mw, lowest_mw)
            under = sums.take(passed, mode="clip")
            hours = load.total(under.real)
            height *= under.real
            height -= under.imag
            found.append((self.step_mw * load.total(height) + TIE_MW * hours, hours))
        return found

    def curves(self, load: Load, most_risky_mw: float) -> Curves:
        """One pass over the load serves every table that has the same firm capacity."""
        step_mw, highest = self.step_mw, ceil(most_risky_mw / self.step_mw) + 1
        seen: dict[float, Floats] = {}

        def at(table: Table) -> Floats:
            top, above = self._top(table)
            start, states = highest - top, len(table.chances)
            if table.firm_mw not in seen and len(seen) < _MOST_PASSES:
                both = load.on_grid(table.firm_mw, step_mw, highest + 1)
                seen[table.firm_mw] = np.array([curve[::-1] for curve in both])
            if table.firm_mw in seen and start + states <= highest + 1:
                falling = seen[table.firm_mw][:, start - 1 : start + states]
            else:
                mw = table.firm_mw + step_mw * np.arange(top + 1, top - states, -1)
                falling = np.array([load.energy_above(mw), load.hours_above(mw)])
            if not above:
                return falling[:, 1:]
            return (1 - above) * falling[:, 1:] + above * falling[:, :-1]

        return at


def _likely(chances: Floats, reach: int) -> tuple[int, int]:
    """The span of entries that are not negligible; its ends are looked for within reach first."""
    ends = []
    for end in (chances, chances[::-1]):
        skip = int((end[:reach] > NEGLIGIBLE).argmax())
        ends.append(skip if end[skip] > NEGLIGIBLE else int((end > NEGLIGIBLE).argmax()))
    return ends[0], len(chances) - ends[1]
