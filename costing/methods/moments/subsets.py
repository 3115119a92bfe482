"""A fleet split by how many of its units are on outage: Song and Kim, section 3.2.

A table holds, as [j, r], E[(MW out)^r; j units out]/r!. Tables of independent units multiply as
power series in both indices, which is the paper's (3.5) and (3.6) for any number of states.
The last j stands for that many or more.
"""

from functools import cached_property
from math import factorial

import numpy as np

from costing.arrays import Floats
from costing.methods.base import Stack
from costing.methods.moments.cumulants import cumulants_of, slopes_in_moments, without_noise
from costing.methods.moments.fleet import Fleet, outage_states, totals_by_level
from costing.spans import products_by_level, spans_of

LAST_SUBSET_CHANCE = 1e-5
"""The paper's rule: subsets are added until the last one is no more likely than this."""

_NEGLIGIBLE = 1e-200


class OutageSubsets(Fleet):
    """One part for each number of units out. A partial outage counts as an outage."""

    def __init__(self, stack: Stack, order: int, subsets: int | None) -> None:
        self._stack = stack
        self._factorials = np.array([float(factorial(r)) for r in range(order + 1)])
        up_mw, out_mw, chance = outage_states(stack)
        series = chance[..., None] * out_mw[..., None] ** np.arange(order + 1) / self._factorials
        out = out_mw > 0
        out[[step.top for step in stack], 1:] = True
        self._units = np.stack([np.einsum("sir,si->sr", series, case) for case in (~out, out)], 1)

        most = 1 + sum({step.row: step.units for step in stack}.values())
        self._empty = np.zeros((min(subsets or self._enough_subsets(), most), order + 1))
        self._empty[0, 0] = 1.0
        # Rows that are fully loaded stay so, which lets one backward sweep give all their slopes.
        self._whole, self._partial = self._tables(top=True), self._tables(top=False)
        tables = _product(self._whole, self._partial) * self._factorials

        self.chance = np.where(tables[..., 0] > _NEGLIGIBLE, tables[..., 0], 0.0)
        self._moments = np.moveaxis(tables[..., 1:], -1, 0) / np.where(self.chance, self.chance, 1)
        self.cumulants = without_noise(cumulants_of(self._moments), self._moments[0])
        self.cumulants[0] -= totals_by_level(stack, up_mw)[:, None]

    def _enough_subsets(self) -> int:
        count = np.ones(1)
        for index in {step.row: index for index, step in enumerate(self._stack)}.values():
            for _ in range(self._stack[index].units):
                count = np.convolve(count, self._units[index, :, 0])
        return 1 + int((np.cumsum(count[::-1]) > LAST_SUBSET_CHANCE).sum())

    def _joined(self, table: Floats, index: int, units: int | None = None) -> Floats:
        for _ in range(self._stack[index].units if units is None else units):
            table = _product(table, self._units[index])
        return table

    def _tables(self, top: bool) -> Floats:
        """At each level, the table of the rows that are fully loaded, or else of the others."""
        spans = spans_of([step.row for step in self._stack])
        chosen = [span for span in spans if self._stack[span.step].top == top]
        levels = len(self._stack) + 1
        return np.array(list(products_by_level(chosen, levels, self._empty, self._joined)))

    @cached_property
    def _growth(self) -> Floats:
        """For each top step, the change of `_whole` at its entry per MW on one of its units."""
        growth = np.zeros_like(self._whole[1:])
        for index, step in enumerate(self._stack):
            if step.top:
                change = np.zeros_like(self._units[index])
                change[1, 1:] = self._units[index, 1, :-1]
                others = self._joined(self._whole[index], index, step.units - 1)
                growth[index] = _product(others, change)
        return growth

    def _chain(self, in_cumulants: Floats) -> tuple[Floats, Floats]:
        """At each level, ∂U/∂`_whole` and ∂U/∂(installed MW)."""
        in_tables = np.zeros_like(self._whole)
        in_tables[..., 1:] = np.moveaxis(slopes_in_moments(in_cumulants, self._moments), 0, -1)
        in_whole = _pulled_back(in_tables * self._factorials, self._partial)
        return in_whole, -(self.chance * in_cumulants[0]).sum(axis=1)

    def slopes(self, in_cumulants: Floats, weights: Floats) -> Floats:
        in_whole, in_installed = self._chain(in_cumulants)
        slopes = np.zeros((len(weights), len(self._stack)))
        later = np.zeros((len(weights), *self._empty.shape))
        later_installed = np.zeros(len(weights))
        for index, step in reversed(list(enumerate(self._stack))):
            later += weights[:, index + 1, None, None] * in_whole[index + 1]
            later_installed += weights[:, index + 1] * in_installed[index + 1]
            if step.top:
                slopes[:, index] = np.tensordot(later, self._growth[index]) + later_installed
                for _ in range(step.units):
                    later = _pulled_back(later, self._units[index])
        return slopes

    def entry_slopes(self, in_cumulants: Floats) -> Floats:
        in_whole, in_installed = self._chain(in_cumulants)
        slopes = (in_whole[1:] * self._growth).sum(axis=(1, 2)) + in_installed[1:]
        return np.where([step.top for step in self._stack], slopes, 0.0)


def _multipliers(table: Floats) -> list[tuple[int, Floats]]:
    """For each j that occurs, the matrix that multiplies a series in r by the table's own."""
    r = np.arange(table.shape[-1])
    lag = r - r[:, None]
    matrices = table[..., lag] * (lag >= 0)
    occurs = table.reshape(-1, *table.shape[-2:]).any(axis=(0, 2))
    return [(j, matrices[..., j, :, :]) for j in np.flatnonzero(occurs).tolist()]


def _product(table: Floats, other: Floats) -> Floats:
    """The table of two independent groups of units together."""
    last = table.shape[-2] - 1
    product = np.zeros_like(table)
    for j, matrix in _multipliers(other):
        term, kept = table @ matrix, max(last - j, 0)
        product[..., j:last, :] += term[..., :kept, :]
        product[..., last, :] += term[..., kept:, :].sum(axis=-2)
    return product


def _pulled_back(in_product: Floats, other: Floats) -> Floats:
    """From slopes in `_product(table, other)` to slopes in `table`."""
    count = np.arange(in_product.shape[-2])
    slopes = np.zeros_like(in_product)
    for j, matrix in _multipliers(other):
        slopes += in_product.take(count + j, axis=-2, mode="clip") @ matrix.swapaxes(-1, -2)
    return slopes
