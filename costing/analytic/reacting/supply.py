"""What a system's generators offer the stores: outage tables, their levels and their movement."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case, Span
from costing.analytic.fleet import LoadedFleet
from costing.analytic.reacting.levels import Levels
from costing.analytic.reacting.moves import Failing, Moves, moves_of
from costing.analytic.slices import HourlySlice
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.resources.order import Loading, loading_order
from costing.resources.unit import Unit
from costing.simulation.outages import repair_hours
from costing.system import System


class Capacity(NamedTuple):
    """Available capacity through a year: step t has the table `tables[table_of_step[t]]`."""

    tables: Sequence[Levels]
    table_of_step: Ints
    moves: Moves


def failing(unit: Unit, count: int = 1) -> Failing:
    """So many units of a row, as the chain's moves take them."""
    top_mw = unit.states[0][0]
    outages = tuple((top_mw - mw, chance) for mw, chance in unit.states[1:] if mw < top_mw)
    return Failing(count, outages, repair_hours(unit))


class Generators:
    """The loading order of a system, without the blocks that are short of water."""

    def __init__(self, system: System, method: Method, without: Collection[Loading] = ()) -> None:
        self._system, self._method = system, method
        self.order = loading_order(system.units)
        self._without = {place for place, loading in enumerate(self.order) if loading in without}
        stores = (Loading(row, 0, 0.0, 0.0, False) for row in system.stores)
        self.with_stores = (*self.order, *stores)
        self._fleets: dict[tuple[object, ...], LoadedFleet] = {}
        self._levels: dict[LoadedFleet, Levels] = {}

    def _fleet(self, span: Span, with_stores: bool) -> LoadedFleet:
        if (key := (with_stores, span.counts, span.weather)) not in self._fleets:
            method = self._method if with_stores or isinstance(self._method, Exact) else Exact()
            order = self.with_stores if with_stores else self.order
            units = span.steady(self._system.units)
            self._fleets[key] = LoadedFleet(method, units, order, span.counts, self._without)
        return self._fleets[key]

    def alone(self, span: Span) -> LoadedFleet:
        """The generators in service, by the exact method."""
        return self._fleet(span, False)

    def beside_stores(self, span: Span) -> LoadedFleet:
        """The same with every store as a generator of its power, by the system's method."""
        return self._fleet(span, True)

    def levels(self, span: Span) -> Levels:
        """The outage table of `alone`, cut into levels."""
        if (fleet := self.alone(span)) not in self._levels:
            self._levels[fleet] = Levels(*fleet.distribution())
        return self._levels[fleet]

    @cached_property
    def rows(self) -> list[int]:
        """The rows that have all their blocks in the order."""
        dry = {self.order[place].row for place in self._without}
        return sorted({loading.row for loading in self.order} - dry)

    @cached_property
    def moves(self) -> Moves:
        """Of the whole fleet: maintenance and weather shift the levels, but hardly the moves."""
        counts: Counter[Failing] = Counter()
        for row in self._system.standing(self.rows):
            counts[failing(self._system.units[row])] += self._system.units[row].count
        return moves_of(tuple(unit._replace(units=count) for unit, count in counts.items()))


class Timeline:
    """The slices of one case laid out in time order."""

    def __init__(self, case: Case, slices: Sequence[HourlySlice]) -> None:
        assert isinstance(case.load, HourlyLoad)
        self.case, self.load, self.slices = case, case.load, slices
        self.slice_of_step: Ints = np.zeros(len(self.load.mw), dtype=np.int64)
        self.net_mw: Floats = self.load.mw.copy()
        """With variable plants and scheduled stores at their mean availability."""
        for index, piece in enumerate(slices):
            self.slice_of_step[piece.steps] = index
            if piece.net:
                self.net_mw[piece.steps] = piece.net.chances @ piece.net.mw

    @cached_property
    def in_service(self) -> Ints:
        """Units of each row that are not on maintenance, as [step, row]."""
        counts = np.array([piece.span.counts for piece in self.slices], dtype=np.int64)
        if len(counts) == 1:
            return np.broadcast_to(counts, (len(self.net_mw), counts.shape[1]))
        return counts[self.slice_of_step]

    def capacity(self, generators: Generators) -> Capacity:
        """What some generators have available through the year."""
        tables = [generators.levels(piece.span) for piece in self.slices]
        return Capacity(tables, self.slice_of_step, generators.moves)
