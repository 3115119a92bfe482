"""A loading order with the units in service, as a costing method sees it."""

from collections import OrderedDict
from collections.abc import Collection, Sequence
from threading import Lock

import numpy as np

from costing.arrays import Floats
from costing.capacity.outage_table import Grid
from costing.capacity.steps import Stack
from costing.load.base import TIE_MW, Load
from costing.load.points import PointLoad
from costing.methods.base import Method, Supply
from costing.methods.exact import ExactSupply
from costing.resources.order import Loading, stack_of
from costing.resources.unit import Unit

_MOST_SUPPLIES = 512
_MOST_BYTES = 2**26


class _RecentSupplies:
    """A planner costs one fleet against many loads, so the latest supplies are kept."""

    def __init__(self) -> None:
        self._kept: OrderedDict[tuple[Method, Stack], tuple[Supply, int]] = OrderedDict()
        self._bytes = 0
        self._lock = Lock()

    def get(self, method: Method, stack: Stack) -> Supply:
        with self._lock:
            if self._kept:
                # A supply builds its tables as it is used, so it is weighed afterwards.
                key, (latest, size) = self._kept.popitem()
                self._kept[key] = latest, latest.held_bytes
                self._bytes += latest.held_bytes - size
            if (found := self._kept.pop((method, stack), None)) is None:
                while self._bytes > _MOST_BYTES or len(self._kept) >= _MOST_SUPPLIES:
                    self._bytes -= self._kept.popitem(last=False)[1][1]
                found = method.supply(stack), 0
            self._kept[method, stack] = found
        return found[0]

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()
            self._bytes = 0


recent_supplies = _RecentSupplies()


class LoadedFleet:
    """Here level k follows k loadings, whether or not they have units, and level 0 is the load.

    `without` holds places in the order that are left out, for hydro that is short of water.
    """

    def __init__(
        self,
        method: Method,
        units: Sequence[Unit],
        order: Sequence[Loading],
        counts: Sequence[int],
        without: Collection[int] = (),
    ) -> None:
        self._method = method
        self._rows = len(units)
        present = [place not in without for place in range(len(order))]
        loadings = [loading for loading, kept in zip(order, present, strict=True) if kept]
        self.stack, level = stack_of(units, loadings, counts)
        self._level = level[np.cumsum([0, *present])]
        self.notes: tuple[str, ...] = ()

    @property
    def _supply(self) -> Supply:
        return recent_supplies.get(self._method, self.stack)

    def shortfall(self, load: Load, bare: Floats) -> Floats:
        """U(k) and the hours short, as [2, level]; `bare` is that pair for no capacity."""
        if not self.stack:
            return np.repeat(bare[:, None], len(self._level), axis=1)
        supply = self._supply
        both = np.array(supply.shortfall(load))
        both[:, 0] = bare
        self.notes = supply.notes
        return both[:, self._level]

    def final(self, load: Load) -> tuple[float, float]:
        """Unserved energy and hours short at the last level."""
        if not self.stack:
            return load.energy_mwh, float(load.hours_above(np.zeros(1))[0])
        supply = self._supply
        self.notes = supply.notes
        return supply.final(load)

    def distribution(self, level: int | None = None) -> tuple[Floats, Floats]:
        """The capacities of a level or else the last, rising, and their chances. Exact only."""
        if not self.stack:
            return np.zeros(1), np.ones(1)
        supply = self._supply
        assert isinstance(supply, ExactSupply)
        table = supply.final_table if level is None else supply.table(self._level[level])
        possible = table.chances > 0
        capacity_mw = supply.form.capacities_mw(table)[possible].round(9)
        if isinstance(supply.form, Grid):
            return capacity_mw[::-1].copy(), table.chances[possible][::-1]
        capacity_mw, state = np.unique(capacity_mw, return_inverse=True)
        return capacity_mw, np.bincount(state, table.chances[possible]).astype(np.float64)

    def by_point(self, load_mw: Floats, level: int | None = None) -> tuple[Floats, Floats]:
        """The MW unserved and the chance of a shortfall at each of some loads. Exact only."""
        capacity_mw, chances = self.distribution(level)
        below = capacity_mw.searchsorted(load_mw - TIE_MW)
        short, mean_mw = (
            np.append(0.0, np.cumsum(x))[below] for x in (chances, chances * capacity_mw)
        )
        return short * load_mw - mean_mw, short

    def _folded(self, weights: Floats) -> Floats:
        """Weights on the method's own levels."""
        starts = np.searchsorted(self._level, np.arange(len(self.stack) + 1))
        return np.add.reduceat(weights, starts, axis=-1)

    def _by_row(self, slopes: Floats) -> Floats:
        tops = [index for index, step in enumerate(self.stack) if step.top]
        by_row = np.zeros((*slopes.shape[:-1], self._rows))
        by_row[..., [self.stack[index].row for index in tops]] = slopes[..., tops]
        return by_row

    def capacity_slopes(self, load: Load, weights: Floats) -> Floats:
        """d(Σ_k weights[i, k] U(k))/dC as [i, row], for one unit in service."""
        folded = self._folded(weights)
        folded[:, 0] = 0.0
        if not folded.any():
            return np.zeros((len(weights), self._rows))
        return self._by_row(self._supply.capacity_slopes(load, folded))

    def entry_slopes(self, load: Load) -> Floats:
        """dU(k)/dC for each row, at the level where its top block enters."""
        return self._by_row(self._supply.entry_slopes(load)) if self.stack else np.zeros(self._rows)

    def tied_hours(self, load: PointLoad, weights: Floats) -> float:
        """Σ_k weights[k] × the hours in which a load above 0 equals the capacity of level k."""
        folded = self._folded(weights)
        folded[0] = 0.0
        return self._supply.tied_hours(load, folded) if folded.any() else 0.0

    def load_slopes(self, load: PointLoad, weights: Floats) -> Floats:
        """d(Σ_k weights[k] U(k))/d load at each point, which is taken to be above 0."""
        folded = self._folded(weights)
        bare, folded[0] = folded[0], 0.0
        if not folded.any():
            return np.full(len(load.mw), bare)
        return np.asarray(bare + self._supply.load_slopes(load, folded))
