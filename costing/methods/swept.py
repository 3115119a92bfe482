"""The exact method for a year of many large fleets, as an operator's list of outages makes.

Each fleet meets only a few hours of load, so its tables are not worth keeping. One compiled sweep
builds them in turn and reads each as it passes. Importing this module loads numba.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.capacity.compiled import convolve_into
from costing.capacity.kernel import NEGLIGIBLE, kernel_of, split_on_grid
from costing.capacity.steps import Stack, Step
from costing.capacity.tables import Table
from costing.capacity.tree import Tree
from costing.compiling import compiler
from costing.load.base import TIE_MW, Load
from costing.load.points import PointLoad
from costing.methods.base import Shortfall
from costing.methods.exact import Exact, ExactSupply


@dataclass(frozen=True)
class Swept(Exact):
    """Every capacity is on the one grid of `grid_mw`; `notes` say if any had to be split."""

    grid_mw: float = 1.0
    notes: tuple[str, ...] = ()
    _supplies: dict[Stack, "SweptSupply"] = field(default_factory=dict, compare=False, repr=False)
    """Each pass over the year meets the same fleets, more than the shared cache holds."""

    def supply(self, stack: Stack) -> "SweptSupply":
        if (supply := self._supplies.get(stack)) is None:
            supply = self._supplies[stack] = SweptSupply(stack, self.grid_mw)
            supply.notes = self.notes
        return supply


class SweptSupply(ExactSupply):
    """Slopes in capacity, and loads that are not points, take the usual tables."""

    _grid_mw: float

    def __init__(self, stack: Stack, grid_mw: float) -> None:
        super().__init__(stack, grid_mw)
        rows = [_row(step.units, step.states, grid_mw) for step in stack]
        points, chances = np.concatenate(rows).T
        self._rows = np.cumsum([0, *map(len, rows)]), points.astype(np.int64), chances.copy()

    def _points_under(self, mw: Floats) -> Ints:
        """How many points of the grid are short of each load."""
        return np.ceil((mw - TIE_MW) / self._grid_mw).clip(0).astype(np.int64)

    def shortfall(self, load: Load) -> Shortfall:
        if not isinstance(load, PointLoad):
            return super().shortfall(load)
        order, tree = np.argsort(load.mw), self._tree
        mw, hours = load.mw[order], load.duration_hours[order]
        under, weights = self._points_under(mw), np.zeros(len(tree.parent))
        loads = under, mw / self._grid_mw, hours
        short, _ = _sweep(_links(tree), self._rows, under[-1], loads, weights)
        energy, hours_short = short[tree.node_of_level].T
        return Shortfall(energy * self._grid_mw, hours_short)

    def _mixed(self, links: tuple[Ints, Ints], weights: Floats, points: int) -> Floats:
        """Σ weights[node] × that node's chances of the first so many points of capacity."""
        no_load = np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0)
        return _sweep(links, self._rows, points, no_load, weights)[1]

    def load_slopes(self, load: PointLoad, weights: Floats) -> Floats:
        tree, under = self._tree, self._points_under(load.mw)
        by_node = np.bincount(tree.node_of_level, weights, len(tree.parent)).astype(np.float64)
        return np.append(0.0, self._mixed(_links(tree), by_node, under.max()).cumsum())[under]

    @cached_property
    def final_table(self) -> Table:
        starts, points, _ = self._rows
        whole = np.array(list({step.row: index for index, step in enumerate(self.stack)}.values()))
        sizes = points[starts[whole + 1] - 1]
        nodes = np.arange(len(whole) + 1)
        links = nodes - 1, np.append(-1, whole[np.argsort(sizes)])
        chances = self._mixed(links, 1.0 * (nodes == len(whole)), sizes.sum() + 1)
        first = int((chances > 0).argmax())
        chances = chances[first:][::-1].copy()
        return Table(first * self._grid_mw, (len(chances) - 1) * self._grid_mw, chances)


def _links(tree: Tree) -> tuple[Ints, Ints]:
    return np.array(tree.parent), np.array(tree.step)


@lru_cache(maxsize=2**13)
def _row(units: int, states: tuple[tuple[float, float], ...], grid_mw: float) -> Floats:
    """Rows of (point, chance), for the rising capacities that so many units can have together."""
    split = [(at, p * share) for mw, p in states for at, share in split_on_grid(mw, grid_mw)]
    kernel = kernel_of(Step(0, units, tuple(sorted(split, reverse=True))), grid_mw)
    mw = kernel.firm_mw + kernel.risky_mw - np.array(kernel.out_mw[::-1])
    return np.column_stack([np.rint(mw / grid_mw), kernel.chances[::-1]])


@compiler()
def _slots(parent: Ints) -> Ints:
    """Where each node's table is held. A place is free again once its node has no child to come."""
    last_child, slot = np.zeros((2, len(parent)), dtype=np.int64)
    for node in range(1, len(parent)):
        last_child[parent[node]] = node
    needed_until = np.zeros(len(parent) + 1, dtype=np.int64)
    needed_until[0] = last_child[0]
    for node in range(1, len(parent)):
        while needed_until[slot[node]] >= node:
            slot[node] += 1
        needed_until[slot[node]] = last_child[node]
    return slot


@compiler(error_model="numpy", fastmath={"reassoc", "contract", "nsz"}, nogil=True)
def _sweep(
    links: tuple[Ints, Ints],
    rows: tuple[Ints, Ints, Floats],
    most: int,
    loads: tuple[Ints, Floats, Floats],
    weights: Floats,
) -> tuple[Floats, Floats]:
    """Each node's energy and hours short of some rising loads, and the nodes' weighted chances.

    Capacity only grows along the tree, so a table stops at `most` points, past every load.
    """
    parent, step = links
    starts, points, chances = rows  # Those of step s run from starts[s] to starts[s + 1].
    under, load, hours = loads  # The points short of each, its size in points, and its duration.
    nodes = len(parent)
    short, mixed = np.zeros((nodes, 2)), np.zeros(most)
    slot = _slots(parent)
    room = np.empty((slot.max() + 1, most + points.max() + 1))
    # A node's table is room[slot, low:high], and starts at a capacity of `first` points.
    first, low, high = np.zeros((3, nodes), dtype=np.int64)
    room[0, 0], high[0] = 1.0, min(most, 1)
    for node in range(nodes):
        joined = room[slot[node]]
        if node:
            above, own = parent[node], slice(starts[step[node]], starts[step[node] + 1])
            least = first[above] + points[own][0]
            before = room[slot[above], low[above] : high[above]]
            size = convolve_into(joined, before, points[own] - points[own][0], chances[own])
            high[node] = max(min(size, most - least), 0)
            while low[node] < high[node] and joined[low[node]] <= NEGLIGIBLE:
                low[node] += 1
            first[node] = least + low[node]
        table = joined[low[node] : high[node]]
        if weights[node]:
            part, weight = mixed[first[node] :], weights[node]
            for x in range(len(table)):
                part[x] += weight * table[x]
        # E(load − C)⁺ = load × P(C < load) − E[C; C < load]
        chance, mean, done = 0.0, 0.0, 0
        for i in range(len(under)):
            part = table[done : max(under[i] - first[node], 0)]
            for x in range(len(part)):
                chance += part[x]
                mean += part[x] * np.int32(done + x)
            done += len(part)
            short[node, 0] += hours[i] * ((load[i] - first[node]) * chance - mean)
            short[node, 1] += hours[i] * chance
    return short, mixed
