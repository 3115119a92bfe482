"""Convolution on the energy curve (Park, Seo and Park 1981): U(k) = Σ_a P_k(a) · E(a).

P_k is the distribution of capacity available at level k, and E(a) the load's energy above a.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt
from typing import ClassVar

import numpy as np

from costing.arrays import Floats
from costing.caching import cached_property
from costing.capacity import grid
from costing.capacity.kernel import Kernel, kernel_of
from costing.capacity.outage_table import Grid
from costing.capacity.steps import Stack
from costing.capacity.tables import EMPTY, Curves, Form, Listed, Table
from costing.capacity.tree import Tree, tree_of
from costing.errors import Refusal
from costing.load.base import Load
from costing.load.points import PointLoad
from costing.methods.base import Method, Shortfall, Supply

_KEPT_BYTES = 2**27
_WATT_MW = 1e-6


@dataclass(frozen=True)
class Exact(Method):
    """`grid_mw` forces a grid. Otherwise outages are counted as they are wherever that fits."""

    name: ClassVar[str] = "exact"
    grid_mw: float | None = None

    def supply(self, stack: Stack) -> "ExactSupply":
        if self.grid_mw is None and (whole_mw := grid.whole_megawatts(stack)):
            return ExactSupply(stack, whole_mw)
        common_mw, finest_mw = grid.common_grid_mw(stack), grid.finest_grid_mw(stack)
        if self.grid_mw is not None and self.grid_mw < max(finest_mw, _WATT_MW):
            least_mw = grid.round_grid_mw(max(finest_mw, _WATT_MW))
            raise Refusal(f"grid_mw is too fine for this fleet; use {least_mw:g} or more")
        if self.grid_mw is None:
            if common_mw is not None and common_mw >= finest_mw:
                return ExactSupply(stack, common_mw)
            if grid.state_count(stack) <= grid.MOST_LISTED_STATES:
                return ExactSupply(stack, None)
        grid_mw = self.grid_mw or grid.round_grid_mw(finest_mw)
        supply = ExactSupply(stack, grid_mw)
        if common_mw is None or abs(common_mw / grid_mw - round(common_mw / grid_mw)) > 1e-9:
            supply.notes = (split_note(grid_mw),)
        return supply


def split_note(grid_mw: float) -> str:
    """What a result says when some outage is not on the grid."""
    return (
        f"Outages are counted on a grid of {grid_mw:g} MW; one that falls between two "
        "points is split between them, which keeps its mean."
    )


class ExactSupply(Supply):
    """The capacity distribution of every level, on a grid or (with none) state by state."""

    def __init__(self, stack: Stack, grid_mw: float | None) -> None:
        super().__init__(stack)
        self.form: Form = Listed() if grid_mw is None else Grid(grid_mw)
        self._grid_mw, self._kept = grid_mw, {0: EMPTY}
        self._recent: dict[int, Table] = {}

    @cached_property
    def _kernels(self) -> list[Kernel]:
        return [kernel_of(step, self._grid_mw) for step in self.stack]

    @cached_property
    def _whole_rows(self) -> list[Kernel]:
        return list({s.row: k for s, k in zip(self.stack, self._kernels, strict=True)}.values())

    @cached_property
    def _tree(self) -> Tree:
        return tree_of(self.stack)

    def _table(self, node: int) -> Table:
        """Past a memory budget only every √n-th table is kept, and the rest are redone."""
        if (kept := self._kept.get(node)) is not None:
            return kept
        path = []
        while (table := self._kept.get(node) or self._recent.get(node)) is None:
            path.append(node)
            node = self._tree.parent[node]
        stride = isqrt(len(self._tree.parent))
        if path and len(self._recent) > stride:
            self._recent.clear()
        for node in reversed(path):
            table = self.form.add(table, self._kernels[self._tree.step[node]])
            if self.held_bytes < _KEPT_BYTES or node % stride == 0:
                self._kept[node] = table
                self.held_bytes += table.chances.nbytes + table.out_mw.nbytes
            else:
                self._recent[node] = table
        return table

    def table(self, level: int) -> Table:
        """The distribution of capacity at one level."""
        return self._table(self._tree.node_of_level[level])

    def _curves(self, load: Load) -> Curves:
        return self.form.curves(load, sum(kernel.risky_mw for kernel in self._whole_rows))

    def shortfall(self, load: Load) -> Shortfall:
        curves = self._curves(load)
        tables = map(self._table, self._tree.node_of_level)
        return Shortfall(*np.array([curves(table) @ table.chances for table in tables]).T)

    @cached_property
    def final_table(self) -> Table:
        """The whole fleet, with the small rows first to keep the tables short."""
        return self.form.whole(sorted(self._whole_rows, key=lambda kernel: kernel.out_mw[-1]))

    def final(self, load: Load) -> tuple[float, float]:
        return self.finals([load])[0]

    def finals(self, loads: Sequence[Load]) -> list[tuple[float, float]]:
        return self.form.shortfalls(self.final_table, loads)

    def _link(self, node: int) -> tuple[Table, Table, Kernel]:
        """The tables before and after the step that made a node, and that step's kernel."""
        tree = self._tree
        return self._table(tree.parent[node]), self._table(node), self._kernels[tree.step[node]]

    def capacity_slopes(self, load: Load, weights: Floats) -> Floats:
        """dU/dC = −E[hours short, with the unit up]. One backward sweep carries every level's."""
        curves, tree = self._curves(load), self._tree
        weighted = np.flatnonzero(weights.any(axis=0)).tolist()
        level_of = {tree.node_of_level[level]: level for level in weighted}
        slopes = np.zeros((len(self.stack), len(weights)))
        carried: dict[int, Floats] = {}
        for node in range(len(tree.parent) - 1, 0, -1):
            hours = carried.pop(node, None)
            if node in level_of:
                own, weight = curves(self._table(node))[1], weights[:, level_of[node]]
                hours = np.zeros((len(weights), len(own))) if hours is None else hours
                for figure in weight.nonzero()[0].tolist():
                    hours[figure] += weight[figure] * own
            if hours is None:
                continue
            link, parent = self._link(node), tree.parent[node]
            if self.stack[tree.step[node]].top:
                slopes[tree.step[node]] -= self.form.while_up(*link, hours)
            pulled = self.form.pull_back(*link, hours)
            carried[parent] = carried[parent] + pulled if parent in carried else pulled
        return slopes.T

    def entry_slopes(self, load: Load) -> Floats:
        curves, tree = self._curves(load), self._tree
        slopes = np.zeros(len(self.stack))
        for index, step in enumerate(self.stack):
            if step.top:
                node = tree.node_of_level[index + 1]
                hours = curves(self._table(node))[1]
                while tree.step[node] != index:
                    hours, node = self.form.pull_back(*self._link(node), hours), tree.parent[node]
                slopes[index] = -self.form.while_up(*self._link(node), hours)
        return slopes

    def tied_hours(self, load: PointLoad, weights: Floats) -> float:
        levels = np.flatnonzero(weights).tolist()
        return self.form.tied_hours(((weights[k], self.table(k)) for k in levels), load)

    def load_slopes(self, load: PointLoad, weights: Floats) -> Floats:
        """Σ_k weights[k] · P(capacity at level k < load)."""
        if not (levels := np.flatnonzero(weights).tolist()):
            return np.zeros(len(load.mw))
        return self.form.chance_short(((weights[k], self.table(k)) for k in levels), load.mw)
