"""A capacity distribution, what is done with one, and the form that lists all its states."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.capacity.kernel import Kernel
from costing.load.base import TIE_MW, Load
from costing.load.points import PointLoad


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

Curves = Callable[[Table], Floats]
"""A load's energy above, and hours above, each capacity of a table, as [2, state]."""


class Form(ABC):
    """The operations that depend on how a table is held."""

    @abstractmethod
    def add(self, table: Table, kernel: Kernel) -> Table:
        """The table with one more row."""

    @abstractmethod
    def pull_back(self, before: Table, after: Table, kernel: Kernel, curves: Floats) -> Floats:
        """The transpose of `add`: Σ_s chances[s] · curves[..., state + s] for each state before."""

    @abstractmethod
    def while_up(self, before: Table, after: Table, kernel: Kernel, curves: Floats) -> Floats:
        """The expectation of curves over the states of `after` in which a given unit is up."""

    @abstractmethod
    def capacities_mw(self, table: Table) -> Floats:
        """Available capacity in each state."""

    @abstractmethod
    def chance_short(self, tables: Iterable[tuple[float, Table]], mw: Floats) -> Floats:
        """Σ weight × P(capacity < load) over (weight, table), at each load."""

    def tied_hours(self, tables: Iterable[tuple[float, Table]], load: PointLoad) -> float:
        """Σ weight × the expected hours in which a load above 0 equals the capacity."""
        tied = (w * load.hours_at(self.capacities_mw(t)) @ t.chances for w, t in tables)
        return float(sum(tied))

    def whole(self, kernels: Sequence[Kernel]) -> Table:
        """The table of several rows."""
        return reduce(self.add, kernels, EMPTY)

    def curves(self, load: Load, most_risky_mw: float) -> Curves:
        """The load as seen from tables with no more than `most_risky_mw` that can fail."""

        def at(table: Table) -> Floats:
            mw = self.capacities_mw(table)
            return np.array([load.energy_above(mw), load.hours_above(mw)])

        return at

    def shortfalls(self, table: Table, loads: Sequence[Load]) -> list[tuple[float, float]]:
        """Unserved energy and hours short of one table under each load."""
        return [
            tuple((self.curves(load, table.risky_mw)(table) @ table.chances).tolist())
            for load in loads
        ]


class Listed(Form):
    """Every combination of the rows' states; for small fleets whose sizes share no grid."""

    def add(self, table: Table, kernel: Kernel) -> Table:
        return Table(
            table.firm_mw + kernel.firm_mw,
            table.risky_mw + kernel.risky_mw,
            np.outer(table.chances, kernel.chances).ravel(),
            out_mw=np.add.outer(table.out_mw, kernel.out_mw).ravel(),
        )

    def pull_back(self, before: Table, after: Table, kernel: Kernel, curves: Floats) -> Floats:
        return curves.reshape(*curves.shape[:-1], -1, len(kernel.chances)) @ kernel.chances

    def while_up(self, before: Table, after: Table, kernel: Kernel, curves: Floats) -> Floats:
        return curves @ np.outer(before.chances, kernel.up_chances()).ravel()

    def capacities_mw(self, table: Table) -> Floats:
        return table.firm_mw + table.risky_mw - table.out_mw

    def chance_short(self, tables: Iterable[tuple[float, Table]], mw: Floats) -> Floats:
        listed = [(self.capacities_mw(table), weight * table.chances) for weight, table in tables]
        capacities_mw, chances = map(np.concatenate, zip(*listed, strict=True))
        order = np.argsort(capacities_mw)
        below = np.append(0.0, np.cumsum(chances[order]))
        return below[np.searchsorted(capacities_mw[order], mw - TIE_MW)]
