"""Two forms of a capacity distribution: on an even grid, or as a list of all its states."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.convolution.kernel import NEGLIGIBLE, ON_GRID_MW, Kernel
from costing.load.base import Load


class Table(NamedTuple):
    """Available capacity is `firm_mw` + `risky_mw` − outage, with `chances` from no outage up.

    On a grid, entry i is an outage of `first` + i points. Otherwise `out_mw` lists the outages.
    """

    firm_mw: float
    risky_mw: float
    chances: Floats
    first: int = 0
    out_mw: Floats = np.zeros(1)


EMPTY = Table(0.0, 0.0, np.ones(1))

Curves = Callable[[Table], tuple[Floats, Floats]]
"""A load's energy above, and hours above, each capacity of a table."""


class Form(ABC):
    """The operations that depend on how a table is held."""

    @abstractmethod
    def add(self, table: Table, kernel: Kernel) -> Table:
        """The table with one more row."""

    @abstractmethod
    def pull_back(
        self, before: Table, after: Table, kernel: Kernel, weights: Floats, curves: Floats
    ) -> Floats:
        """The transpose of `add`: Σ_s weights[s] · curves[..., state + s] for each state before."""

    @abstractmethod
    def capacities_mw(self, table: Table) -> Floats:
        """Available capacity in each state."""

    def curves(self, load: Load, most_risky_mw: float) -> Curves:
        """The load as seen from tables with no more than `most_risky_mw` that can fail."""

        def at(table: Table) -> tuple[Floats, Floats]:
            mw = self.capacities_mw(table)
            return load.energy_above(mw), load.hours_above(mw)

        return at


class Listed(Form):
    """Every combination of the rows' states; for small fleets whose sizes share no grid."""

    def add(self, table: Table, kernel: Kernel) -> Table:
        return Table(
            table.firm_mw + kernel.firm_mw,
            table.risky_mw + kernel.risky_mw,
            np.outer(table.chances, kernel.chances).ravel(),
            out_mw=np.add.outer(table.out_mw, kernel.out_mw).ravel(),
        )

    def pull_back(
        self, before: Table, after: Table, kernel: Kernel, weights: Floats, curves: Floats
    ) -> Floats:
        return curves.reshape(*curves.shape[:-1], -1, len(weights)) @ weights

    def capacities_mw(self, table: Table) -> Floats:
        return table.firm_mw + table.risky_mw - table.out_mw


class Grid(Form):
    """Outages in whole steps of `step_mw`: the capacity outage probability table."""

    def __init__(self, step_mw: float) -> None:
        self.step_mw = step_mw

    def shifts(self, kernel: Kernel) -> list[int]:
        """The kernel's outages, in grid points."""
        return [round(mw / self.step_mw) for mw in kernel.out_mw.tolist()]

    def add(self, table: Table, kernel: Kernel) -> Table:
        shifts = self.shifts(kernel)
        least, size = min(shifts), len(table.chances)
        chances = np.zeros(size + max(shifts) - least)
        for shift, chance in zip(shifts, kernel.chances.tolist(), strict=True):
            chances[shift - least : shift - least + size] += chance * table.chances
        start, stop = 0, len(chances)
        if min(chances[0], chances[-1]) <= NEGLIGIBLE:
            likely = chances > NEGLIGIBLE
            start, stop = int(likely.argmax()), stop - int(likely[::-1].argmax())
        return Table(
            table.firm_mw + kernel.firm_mw,
            table.risky_mw + kernel.risky_mw,
            chances[start:stop],
            table.first + least + start,
        )

    def pull_back(
        self, before: Table, after: Table, kernel: Kernel, weights: Floats, curves: Floats
    ) -> Floats:
        size = len(before.chances)
        pulled = np.zeros((*curves.shape[:-1], size))
        for shift, weight in zip(self.shifts(kernel), weights.tolist(), strict=True):
            offset = before.first + shift - after.first
            start, stop = max(0, -offset), min(size, len(after.chances) - offset)
            if weight and start < stop:
                pulled[..., start:stop] += weight * curves[..., start + offset : stop + offset]
        return pulled

    def capacities_mw(self, table: Table) -> Floats:
        points = np.arange(table.first, table.first + len(table.chances))
        return table.firm_mw + table.risky_mw - self.step_mw * points

    def curves(self, load: Load, most_risky_mw: float) -> Curves:
        """One pass over the load serves every table that has the same firm capacity."""
        step_mw = self.step_mw
        top = ceil(most_risky_mw / step_mw) + 1
        direct = super().curves(load, most_risky_mw)
        seen: dict[float, tuple[Floats, Floats]] = {}

        def at(table: Table) -> tuple[Floats, Floats]:
            height = table.risky_mw / step_mw
            whole = floor(height + ON_GRID_MW * 10 / step_mw)
            start = top - whole + table.first
            stop = start + len(table.chances)
            if stop > top + 1 or (table.firm_mw not in seen and len(seen) > 8):
                return direct(table)
            if table.firm_mw not in seen:
                energy, hours = load.on_grid(table.firm_mw, step_mw, top + 1)
                seen[table.firm_mw] = energy[::-1].copy(), hours[::-1].copy()
            energy, hours = seen[table.firm_mw]
            if (above := height - whole) * step_mw < ON_GRID_MW * 10:
                return energy[start:stop], hours[start:stop]
            # The fleet's size is off the grid: split it between the points on either side.
            here, higher = slice(start, stop), slice(start - 1, stop - 1)
            return (
                (1 - above) * energy[here] + above * energy[higher],
                (1 - above) * hours[here] + above * hours[higher],
            )

        return at
