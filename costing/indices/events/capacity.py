"""Available capacity as a Markov process: how likely each value is, and how often it is left."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.capacity.convolution import convolve
from costing.capacity.grid import common_grid_mw, round_grid_mw
from costing.capacity.kernel import NEGLIGIBLE, split_on_grid
from costing.capacity.steps import Stack, Step
from costing.capacity.tree import tree_of
from costing.load.base import TIE_MW
from costing.resources.order import Loading, step_of
from costing.resources.unit import Unit

_MOST_EXACT_POINTS = 2**18
_MOST_SPLIT_POINTS = 2**16
"""Where capacities share no grid, each is split between two points so as to keep its mean."""


def repairs_per_hour(unit: Unit) -> float | None:
    """The rate at which any outage ends: 0 for a unit that never changes state, None if unknown."""
    if len({mw for mw, chance in unit.states if chance > 0}) == 1:
        return 0.0
    return 1 / unit.mttr_hours if unit.mttr_hours else None


class Capacity(NamedTuple):
    """Entry i is a capacity of `first` + i grid points.

    Summed over the entries below a load, `chances` gives the probability of being short of it,
    and `falls` how often in an hour capacity drops below it: Finger's F and FQ.
    """

    first: int
    chances: Floats
    falls: Floats

    def part_of(self, curve: Floats) -> Floats:
        """The values of a curve on the grid that go with the entries."""
        return curve[self.first : self.first + len(self.chances)]

    def chance_below(self, points: Ints) -> Floats:
        """P(capacity is under so many grid points)."""
        below = np.append(0.0, np.cumsum(self.chances))
        return below.take(points - self.first, mode="clip")


class MarkovFleet:
    """A loading order taken unit by unit, on a grid that ends at the highest load."""

    def __init__(self, units: Sequence[Unit], order: Sequence[Loading], peak_mw: float) -> None:
        self.units, self.order = units, order
        self._steps = [step_of(units[loading.row], loading, 1) for loading in order]
        sizes = [Step(0, 1, ((0.0, 1.0), *step.states)) for step in self._steps]
        self.step_mw = common_grid_mw(sizes) or 0.0
        if self.step_mw * _MOST_EXACT_POINTS <= max(peak_mw, 0.0):
            self.step_mw = round_grid_mw(max(peak_mw, 1.0) / _MOST_SPLIT_POINTS)
        self.points = max(ceil(peak_mw / self.step_mw), 0) + 1
        self._kernels = [self._kernel(step) for step in self._steps]

    def points_to_meet(self, mw: Floats) -> Ints:
        """The fewest grid points of capacity that are not short of each load."""
        return np.ceil((mw - TIE_MW) / self.step_mw).astype(np.int64)

    def _kernel(self, step: Step) -> list[tuple[int, float, float]]:
        """(grid points, chance, falls) of one unit: λp = μq leaves "up" for each other state."""
        rate = repairs_per_hour(self.units[step.row]) or 0.0
        kernel = []
        for state, (mw, chance) in enumerate(step.states):
            falls = rate * (chance - (state == 0))
            for point_mw, share in split_on_grid(mw, self.step_mw) if chance or falls else ():
                kernel.append((round(point_mw / self.step_mw), share * chance, share * falls))
        return sorted(kernel)

    def _joined(self, capacity: Capacity, place: int) -> Capacity:
        """Finger's (12) and (40), with the sign of the outage term put right."""
        points, chance, rate = zip(*self._kernels[place], strict=True)
        shifts = [each - points[0] for each in points]
        chances = convolve(capacity.chances, shifts, chance)
        falls = convolve(capacity.falls, shifts, chance) + convolve(capacity.chances, shifts, rate)
        first = capacity.first + points[0]
        # Capacity only grows along the order, so what is above every load can be dropped.
        likely = chances[: max(self.points - first, 0)] > NEGLIGIBLE
        kept = slice(int(likely.argmax()) if len(likely) else 0, len(likely))
        return Capacity(first + kept.start, chances[kept], falls[kept])

    def of(self, counts: Sequence[int] | Ints) -> Capacity:
        """All the blocks of so many units of each row."""
        capacity = Capacity(0, np.ones(1), np.zeros(1))
        for place, step in enumerate(self._steps):
            for _ in range(counts[step.row] if step.top else 0):
                capacity = self._joined(capacity, place)
        return capacity

    def in_turn(self, counts: Sequence[int]) -> Iterator[tuple[tuple[int, int] | None, Capacity]]:
        """What is loaded before each (row, unit number), and with None the whole fleet."""
        turns = [(p, n) for p, step in enumerate(self._steps) for n in range(counts[step.row])]
        stack: Stack = tuple(
            Step(self.order[place].row + number * len(self.units), 1, ()) for place, number in turns
        )
        tree = tree_of(stack)
        wanted: dict[int, tuple[int, int] | None] = {tree.node_of_level[-1]: None}
        for node, (place, number) in zip(tree.node_of_level, turns, strict=False):
            if self.order[place].block == 0:
                wanted[node] = self.order[place].row, number
        last_child = {parent: node for node, parent in enumerate(tree.parent)}
        held = {0: self.of([0] * len(self.units))}
        for node, (parent, step) in enumerate(zip(tree.parent, tree.step, strict=True)):
            if node:
                before = held.pop(parent) if last_child[parent] == node else held[parent]
                held[node] = self._joined(before, turns[step][0])
            if node in wanted:
                yield wanted[node], held[node]
            if node not in last_child:
                del held[node]
