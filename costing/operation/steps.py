"""The steps of the operating programme, and the blocks in which it is solved."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from costing.arrays import Ints
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.resources.storage import Store
from costing.system import System

ONE_BLOCK_STEPS = 1500
"""A weather year of no more steps is solved whole, in about the time that its weeks would take."""

_WEEKS_BY_CYCLE_HOURS = {30.0: 1, 100.0: 4}
"""The weeks in a block, by the most hours that any store takes to empty and refill. Slower ones
need the whole year, which takes over twice as long. The benchmark `programme` gives the error."""


@dataclass(frozen=True, eq=False)
class Steps:
    """Steps of `hours` each, in blocks. A block is a cycle: its first step follows its last.

    Block b runs from `edges[b]` to `edges[b + 1]`. `day` numbers each step's day.
    """

    hours: float
    edges: Ints
    day: Ints

    @classmethod
    def of(cls, system: System, load: HourlyLoad) -> "Steps":
        """For the system's load or some weather years of it.

        The blocks depend on what stores there may be, so all fleets of a study have the same.
        """
        stores = system.stores.items()
        cycles = (system.units[row].cycle_hours or _cycle_hours(store) for row, store in stores)
        slowest = max(cycles, default=0.0)
        weeks = next((n for hours, n in _WEEKS_BY_CYCLE_HOURS.items() if slowest <= hours), None)
        edges = np.cumsum([0, *load.year_steps])
        if weeks and max(load.year_steps) > ONE_BLOCK_STEPS:
            edges = np.union1d(edges, 1 + np.flatnonzero(np.diff(load.week // weeks)))
        return cls(load.step_hours, edges, load.day)

    def __len__(self) -> int:
        return int(self.edges[-1])

    @property
    def blocks(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.edges.tolist())]

    def later(self, steps: int) -> Ints:
        """The step that comes so many after each one, in its cycle."""
        if steps not in self._later:
            lengths = np.diff(self.edges)
            first, length = np.repeat(self.edges[:-1], lengths), np.repeat(lengths, lengths)
            self._later[steps] = first + (np.arange(len(self)) - first + steps) % length
        return self._later[steps]

    @cached_property
    def _later(self) -> dict[int, Ints]:
        return {}

    @property
    def following(self) -> Ints:
        return self.later(1)

    @cached_property
    def dawn(self) -> Ints:
        """The first step of each one's day."""
        first = np.diff(self.day, prepend=-1) != 0
        first[self.edges[:-1]] = True
        return np.asarray(np.flatnonzero(first)[first.cumsum() - 1])

    def runs(self, most: int) -> Ints:
        """For each step, its place among at most so many runs of whole blocks."""
        blocks = len(self.edges) - 1
        return np.repeat(np.arange(blocks) * min(most, blocks) // blocks, np.diff(self.edges))

    def weeks_of(self, block: slice) -> list[slice]:
        """A block cut into weeks, of which the last takes any spare days."""
        week = max(round(168 / self.hours), 1)
        edges = block.start, *range(block.start + week, block.stop - week + 1, week), block.stop
        return [slice(*ends) for ends in pairwise(edges)]

    def some(self, blocks: Ints) -> tuple["Steps", Ints]:
        """Only some of the blocks, and which steps those are."""
        kept = np.concatenate([np.arange(self.edges[b], self.edges[b + 1]) for b in blocks])
        edges = np.cumsum([0, *np.diff(self.edges)[blocks]])
        return Steps(self.hours, edges, self.day[kept]), kept


def _cycle_hours(store: Store) -> float:
    """How long it takes to empty and fill again. Demand response never outlasts its day."""
    if store.renewed_daily:
        return 0.0
    filling_mw = store.efficiency * store.charging_mw + float(np.mean(store.inflow_mw))
    return store.hours + (store.energy_mwh / filling_mw if filling_mw else 0.0)
