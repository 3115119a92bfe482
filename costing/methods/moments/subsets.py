"""A fleet split by how many of its units are on outage: Song and Kim, section 3.2.

A table holds, as [j, r], E[(MW out)^r; j units out]/r!. Tables of independent units multiply as
power series in both indices, which is the paper's (3.5) and (3.6) for any number of states.
The last j stands for that many or more.
"""

from math import factorial

import numpy as np

from costing.arrays import Floats, sum_from_here
from costing.capacity.steps import Stack
from costing.capacity.tree import tree_of
from costing.methods.moments.cumulants import cumulants_of, slopes_in_moments, without_noise
from costing.methods.moments.fleet import FleetCumulants, outage_states, totals_by_level

LAST_SUBSET_CHANCE = 1e-5
"""The paper's rule: subsets are added until the last one is no more likely than this."""

_NEGLIGIBLE = 1e-200


class OutageSubsets(FleetCumulants):
    """One part for each number of units out. A partial outage counts as an outage."""

    def __init__(self, stack: Stack, order: int, subsets: int | None) -> None:
        self._stack, self._tree = stack, tree_of(stack)
        self._top = np.array([step.top for step in stack])
        r = np.arange(order + 1)
        self._factorials = np.array([float(factorial(n)) for n in r])
        up_mw, out_mw, chance = outage_states(stack)
        series = chance[..., None] * out_mw[..., None] ** r / self._factorials
        out = out_mw > 0
        out[self._top, 1:] = True
        unit = np.stack([np.einsum("sir,si->sr", series, case) for case in (~out, out)], axis=1)
        # As [step, up or out], the matrix that multiplies a series in r by one unit's.
        self._units = np.triu(unit[..., r - r[:, None]])

        most = 1 + sum({step.row: step.units for step in stack}.values())
        empty = np.zeros((min(subsets or self._enough_subsets(), most), order + 1))
        empty[0, 0] = 1.0
        self._tables = [empty]
        for parent, step in zip(self._tree.parent[1:], self._tree.step[1:], strict=True):
            self._tables.append(self._joined(self._tables[parent], step, stack[step].units))

        sums = np.array([self._tables[node] for node in self._tree.node_of_level])
        sums = np.moveaxis(sums * self._factorials, -1, 0)
        self.chance = np.where(sums[0] > _NEGLIGIBLE, sums[0], 0.0)
        self._moments = sums[1:] / np.where(self.chance > 0, self.chance, np.inf)
        self.cumulants = without_noise(cumulants_of(self._moments), self._moments[0])
        self.cumulants[0] -= totals_by_level(stack, up_mw)[:, None]

    def _enough_subsets(self) -> int:
        count = np.ones(1)
        for index in {step.row: index for index, step in enumerate(self._stack)}.values():
            for _ in range(self._stack[index].units):
                count = np.convolve(count, self._units[index, :, 0, 0])
        return 1 + int((sum_from_here(count) > LAST_SUBSET_CHANCE).sum())

    def _joined(self, table: Floats, step: int, units: int) -> Floats:
        up, out = self._units[step]
        for _ in range(units):
            table = table @ up + _one_more_out(table @ out)
        return table

    def _pulled_back(self, in_table: Floats, node: int) -> Floats:
        """The transpose of `_joined`: from slopes in a node's table to slopes in its parent's."""
        step = self._tree.step[node]
        up, out = self._units[step]
        one_more = np.arange(in_table.shape[-2]) + 1
        for _ in range(self._stack[step].units):
            in_table = in_table @ up.T + in_table.take(one_more, axis=-2, mode="clip") @ out.T
        return in_table

    def _slope(self, in_table: Floats, node: int) -> Floats:
        """For 1 MW more out whenever one unit of the node's step is out: d(xʳ/r!) = xʳ⁻¹/(r−1)!."""
        step = self._tree.step[node]
        others = self._joined(
            self._tables[self._tree.parent[node]], step, self._stack[step].units - 1
        )
        change = _one_more_out(others @ self._units[step, 1])
        return np.tensordot(in_table[..., 1:], change[:, :-1])

    def _chain(self, in_cumulants: Floats) -> tuple[Floats, Floats]:
        """At each level, the slopes of U in its table and in its installed capacity."""
        in_tables = np.zeros((len(self.chance), *self._tables[0].shape))
        in_tables[..., 1:] = np.moveaxis(slopes_in_moments(in_cumulants, self._moments), 0, -1)
        in_tables[self.chance == 0] = 0.0
        return in_tables * self._factorials, -(self.chance * in_cumulants[0]).sum(axis=1)

    def slopes(self, in_cumulants: Floats, weights: Floats) -> Floats:
        in_tables, in_installed = self._chain(in_cumulants)
        slopes = sum_from_here((weights * in_installed)[:, 1:]) * self._top
        level_of = {node: level for level, node in enumerate(self._tree.node_of_level)}
        carried: dict[int, Floats] = {}
        for node in range(len(self._tables) - 1, 0, -1):
            in_table = carried.pop(node, np.zeros(1))
            if (level := level_of.get(node)) is not None:
                in_table = in_table + weights[:, level, None, None] * in_tables[level]
            step, parent = self._tree.step[node], self._tree.parent[node]
            if self._top[step]:
                slopes[:, step] += self._slope(in_table, node)
            carried[parent] = carried.get(parent, 0.0) + self._pulled_back(in_table, node)
        return np.asarray(slopes)

    def entry_slopes(self, in_cumulants: Floats) -> Floats:
        in_tables, in_installed = self._chain(in_cumulants)
        slopes = in_installed[1:] * self._top
        for step in np.flatnonzero(self._top).tolist():
            node, in_table = self._tree.node_of_level[step + 1], in_tables[step + 1]
            while self._tree.step[node] != step:
                node, in_table = self._tree.parent[node], self._pulled_back(in_table, node)
            slopes[step] += self._slope(in_table, node)
        return np.asarray(slopes)


def _one_more_out(table: Floats) -> Floats:
    moved = np.zeros_like(table)
    moved[1:] = table[:-1]
    moved[-1] += table[-1]
    return moved
