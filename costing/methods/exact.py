"""Convolution on the energy curve (Park, Seo and Park 1981): U(k) = Σ_a P_k(a) · E(a).

P_k is the distribution of capacity available at level k, and E(a) the load's energy above a.
"""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import ClassVar

import numpy as np

from costing.arrays import Floats, sum_from_here
from costing.convolution import grid
from costing.convolution.kernel import kernel_of
from costing.convolution.tables import EMPTY, Curves, Form, Grid, Listed, Table
from costing.convolution.tree import Tree, tree_of
from costing.load.base import TIE_MW, Load
from costing.load.points import PointLoad
from costing.methods.base import Method, Shortfall, Stack, Supply

_KEPT_BYTES = 2**27


@dataclass(frozen=True)
class Exact(Method):
    """`grid_mw` forces a grid. Otherwise outages are counted as they are wherever that fits."""

    name: ClassVar[str] = "exact"
    grid_mw: float | None = None

    def supply(self, stack: Stack) -> "ExactSupply":
        common_mw, finest_mw = grid.common_grid_mw(stack), grid.finest_grid_mw(stack)
        if self.grid_mw is not None and self.grid_mw < finest_mw:
            least_mw = grid.round_grid_mw(finest_mw)
            raise ValueError(f"grid_mw is too fine for this fleet; use {least_mw:g} or more")
        if self.grid_mw is None:
            if common_mw is not None and common_mw >= finest_mw:
                return ExactSupply(stack, common_mw)
            if grid.state_count(stack) <= grid.MOST_LISTED_STATES:
                return ExactSupply(stack, None)
        grid_mw = self.grid_mw or grid.round_grid_mw(finest_mw)
        supply = ExactSupply(stack, grid_mw)
        if common_mw is None or abs(common_mw / grid_mw - round(common_mw / grid_mw)) > 1e-9:
            supply.notes = (
                f"Outages are counted on a grid of {grid_mw:g} MW; one that falls between two "
                "points is split between them, which keeps its mean.",
            )
        return supply


class ExactSupply(Supply):
    """The capacity distribution of every level, on a grid or (with none) state by state."""

    def __init__(self, stack: Stack, grid_mw: float | None) -> None:
        super().__init__(stack)
        self.form: Form = Listed() if grid_mw is None else Grid(grid_mw)
        self._kernels = [kernel_of(step, grid_mw) for step in stack]
        self._whole_rows = list(
            {s.row: k for s, k in zip(stack, self._kernels, strict=True)}.values()
        )
        self._kept = {0: EMPTY}
        self._recent: dict[int, Table] = {}

    @cached_property
    def _tree(self) -> Tree:
        return tree_of(self.stack)

    def _table(self, node: int) -> Table:
        """Past a memory budget only every √n-th table is kept, and the rest are redone."""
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
        energy_mwh, hours = np.empty((2, len(self.stack) + 1))
        for level in range(len(self.stack) + 1):
            table = self.table(level)
            energy_above, hours_above = curves(table)
            energy_mwh[level] = table.chances @ energy_above
            hours[level] = table.chances @ hours_above
        return Shortfall(energy_mwh, hours)

    @cached_property
    def final_table(self) -> Table:
        """The whole fleet, with the small rows first to keep the tables short."""
        table = EMPTY
        for kernel in sorted(self._whole_rows, key=lambda kernel: kernel.out_mw[-1]):
            table = self.form.add(table, kernel)
        return table

    def final(self, load: Load) -> tuple[float, float]:
        table = self.final_table
        energy_above, hours_above = self._curves(load)(table)
        return float(table.chances @ energy_above), float(table.chances @ hours_above)

    def _pull_back(self, node: int, curves: Floats, *, unit_up: bool = False) -> Floats:
        kernel = self._kernels[self._tree.step[node]]
        after, before = self._table(node), self._table(self._tree.parent[node])
        weights = kernel.up_chances if unit_up else kernel.chances
        return self.form.pull_back(before, after, kernel, weights, curves)

    def _slope(self, node: int, hours: Floats) -> Floats:
        """dU/dC = −E[hours short, and the unit is up], for the step that made this node."""
        before = self._table(self._tree.parent[node])
        return -(self._pull_back(node, hours, unit_up=True) @ before.chances)

    def capacity_slopes(self, load: Load, weights: Floats) -> Floats:
        """One backward sweep carries the weighted duration curves of all later levels."""
        curves, tree = self._curves(load), self._tree
        level_of = {node: level for level, node in enumerate(tree.node_of_level)}
        slopes = np.zeros((len(weights), len(self.stack)))
        carried: dict[int, Floats] = {}
        for node in range(len(tree.parent) - 1, 0, -1):
            hours = carried.pop(node, None)
            if node in level_of and (weight := weights[:, level_of[node], None]).any():
                own = weight * curves(self._table(node))[1]
                hours = own if hours is None else hours + own
            if hours is None:
                continue
            if self.stack[tree.step[node]].top:
                slopes[:, tree.step[node]] += self._slope(node, hours)
            pulled, parent = self._pull_back(node, hours), tree.parent[node]
            carried[parent] = carried[parent] + pulled if parent in carried else pulled
        return slopes

    def entry_slopes(self, load: Load) -> Floats:
        curves, tree = self._curves(load), self._tree
        slopes = np.zeros(len(self.stack))
        for index, step in enumerate(self.stack):
            if step.top:
                node = tree.node_of_level[index + 1]
                hours = curves(self._table(node))[1]
                while tree.step[node] != index:
                    hours, node = self._pull_back(node, hours), tree.parent[node]
                slopes[index] = self._slope(node, hours)
        return slopes

    def load_slopes(self, load: PointLoad, weights: Floats) -> Floats:
        """Σ_k weights[k] · P(capacity at level k < load)."""
        slopes = np.zeros(len(load.mw))
        for level in np.flatnonzero(weights).tolist():
            table = self.table(level)
            minus_mw = -self.form.capacities_mw(table)
            order = np.argsort(minus_mw, kind="stable")
            short = np.append(sum_from_here(table.chances[order]), 0.0)
            state = np.searchsorted(minus_mw[order], TIE_MW - load.mw, side="right")
            slopes += weights[level] * short[state]
        return slopes
