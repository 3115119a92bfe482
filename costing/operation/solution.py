"""Solving the operating programme block by block, and what its duals say."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.operation.programme import Amount, Programme, Size
from costing.operation.steps import ONE_BLOCK_STEPS
from costing.threads import side_by_side

if TYPE_CHECKING:
    from scipy.sparse.linalg import SuperLU

    from costing.highs import Highs, Sparse

_DEAREST = 1e4
"""The highest cost as HiGHS sees it, which its absolute tolerances suit in any currency."""

_OPTIONS: dict[str, float | str] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "dual_feasibility_tolerance": 1e-5,
}
"""Blocks are small and need few steps, so it pays to prepare little (Devex weights)."""

_RUN_BLOCKS = 26
"""Blocks that one thread solves in turn. The first of them starts from no basis, if it has none of
its own, and takes as long as five others."""


class _Block(NamedTuple):
    values: Floats
    duals: Floats
    basic: Ints
    basis: object


class Sensitivity(NamedTuple):
    """How a figure changes with the load, [area, step], and with the plant, [size, row, step].

    `per_side` is for each row's right-hand side, as [step, row].
    """

    per_load: Floats
    per_unit: Floats
    per_side: Floats


class Solution:
    """An optimum: `values` as [step, variable], and `duals` as [step, row].

    Each block starts from its own basis in an earlier solution `like` this one, or else from that
    of the block before it. Without one, the same programme always gets the same solution.
    """

    def __init__(self, programme: Programme, like: "Bases | None" = None) -> None:
        self.programme, self._matrix = programme, programme.matrix()
        self._costs = programme.table(programme.costs)
        self._uppers, self._sides = (
            programme.table([programme.value(amount) for amount in amounts])
            for amounts in (programme.uppers, programme.sides)
        )
        self._scale = _DEAREST / (np.abs(self._costs).max() or 1.0)
        blocks, shape = programme.steps.blocks, (*self._costs.shape, *self._sides.shape)
        bases = like.bases if like and like.shape == shape else [None] * len(blocks)
        pairs = list(zip(blocks, bases, strict=True))
        runs = [pairs[k : k + _RUN_BLOCKS] for k in range(0, len(pairs), _RUN_BLOCKS)]
        self._blocks = [block for run in side_by_side(self._solve, runs) for block in run]
        self.bases = Bases(shape, [block.basis for block in self._blocks])
        self.values = np.concatenate([block.values for block in self._blocks])
        self.duals = np.concatenate([block.duals for block in self._blocks]) / self._scale

    def _solve(self, blocks: Sequence[tuple[slice, object]]) -> list[_Block]:
        from costing.highs import Highs

        highs, solved = Highs(**_OPTIONS), list[_Block]()
        for steps, basis in blocks:
            sides, uppers = self._sides[steps], self._uppers[steps]
            if basis is None and len(sides) > ONE_BLOCK_STEPS:
                basis = self._basis_of_weeks(highs, steps)
            if basis is None and solved and solved[-1].values.shape == uppers.shape:
                basis = solved[-1].basis
            # A solution that HiGHS cannot quite prove optimal serves as well, and so do its duals.
            status = self._run(highs, steps, self._piece(steps), basis)
            if status != "optimal" and not highs.has_solution:
                raise ArithmeticError(f"the operating programme is {status}")
            values, duals = highs.solution
            values = values.reshape(uppers.shape).clip(0.0, uppers)
            solved.append(_Block(values, duals.reshape(sides.shape), highs.basic, highs.basis))
        return solved

    def _run(self, highs: "Highs", steps: slice, columns: "Sparse", basis: object) -> str:
        sides, costs = self._sides[steps], self._scale * self._costs[steps]
        low = np.where(self.programme.is_equation, sides, -np.inf)
        highs.load(costs.ravel(), self._uppers[steps].ravel(), columns, low.ravel(), sides.ravel())
        if basis is not None:
            highs.basis = basis
        return highs.run()

    def _basis_of_weeks(self, highs: "Highs", block: slice) -> object:
        """A start for a long block, which saves two thirds of its time: its weeks, as cycles."""
        from scipy.sparse import csc_array

        bases, before = list[object](), 0
        for steps in self.programme.steps.weeks_of(block):
            (starts, places, values), rows = self._piece(steps), self._sides[steps].size
            cycle = csc_array((values, places % rows, starts), (rows, len(starts) - 1), copy=True)
            cycle.sum_duplicates()
            like = bases[-1] if rows == before else None
            self._run(highs, steps, (cycle.indptr, cycle.indices, cycle.data), like)
            bases.append(highs.basis)
            before = rows
        return highs.joined(bases)

    def _piece(self, steps: slice) -> tuple[Ints, Ints, Floats]:
        """The columns of some steps, with their rows counted from 0."""
        matrix, variables, rows = self._matrix, self._costs.shape[1], self._sides.shape[1]
        starts = matrix.indptr[steps.start * variables : steps.stop * variables + 1]
        entries = slice(starts[0], starts[-1])
        places = matrix.indices[entries] - steps.start * rows
        return starts - starts[0], places, matrix.data[entries]

    @property
    def prices(self) -> Floats:
        """The cost of one more MWh, as [area, step]."""
        return self.duals[:, self.programme.balance].T

    def earnings(self, prices: Floats) -> Floats:
        """The most that one unit of each row can earn an hour at some prices, as [row, step].

        By weak duality no way of running it earns more in a block, whatever the rest of the fleet,
        and however inexact the duals are.
        """
        return np.asarray(-self._per_unit(*self._dual_solution(prices)).sum(axis=0))

    def dual_plane(self) -> Floats:
        """A block's cost is at least Σ_step plane · (1, counts), as [1 + row, step]. Likewise."""
        programme, (duals, per_upper) = self.programme, self._dual_solution(self.prices)
        constants = programme.table([x.constant for x in (*programme.sides, *programme.uppers)])
        constant = (np.hstack([duals, per_upper]) * constants).sum(axis=1)
        return np.vstack([constant, self._per_unit(duals, per_upper).sum(axis=0)])

    def _dual_solution(self, prices: Floats) -> tuple[Floats, Floats]:
        """Duals of the rows and of the bounds that are exactly feasible, with some prices."""
        duals = np.where(self.programme.is_equation, self.duals, np.minimum(self.duals, 0.0))
        duals[:, self.programme.balance] = prices.T
        return duals, np.minimum(self._reduced(self._costs, duals), 0.0)

    @property
    def cost_by_step(self) -> Floats:
        return np.asarray((self._costs * self.values).sum(axis=1))

    def sensitivity(self, gradient: Floats) -> Sensitivity:
        """Of any figure that changes by `gradient[step, variable]`, as the optimum moves.

        These are the duals that the basis B has for that figure in place of cost: Bᵀ y = gradient.
        """
        columns, factors = self._factored
        of_basis = np.pad(gradient.ravel()[columns], (0, self._sides.size - len(columns)))
        duals = factors.solve(of_basis).reshape(self._sides.shape)
        # A variable outside the basis that is above 0 is at its bound, and moves with it.
        per_upper = self._reduced(gradient, duals) * (self.values > 0)
        per_load = duals[:, self.programme.balance].T
        return Sensitivity(per_load, self._per_unit(duals, per_upper), duals)

    @cached_property
    def _factored(self) -> tuple[Ints, "SuperLU[np.float64]"]:
        """The variables in the basis, and the factors of Bᵀ, with the slacks last."""
        from scipy.sparse import eye_array, hstack
        from scipy.sparse.linalg import splu

        columns, slacks = [], []
        for steps, block in zip(self.programme.steps.blocks, self._blocks, strict=True):
            columns.append(block.basic[block.basic >= 0] + steps.start * self._costs.shape[1])
            slacks.append(-1 - block.basic[block.basic < 0] + steps.start * self._sides.shape[1])
        basic, unit = np.concatenate(columns), eye_array(self._sides.size, format="csc")
        basis = hstack([self._matrix[:, basic], unit[:, np.concatenate(slacks)]], format="csc")
        return basic, splu(basis.T.tocsc())

    def _reduced(self, costs: Floats, duals: Floats) -> Floats:
        return np.asarray(costs - (duals.ravel() @ self._matrix).reshape(costs.shape))

    def _per_unit(self, per_side: Floats, per_upper: Floats) -> Floats:
        """From slopes in the right-hand sides and the bounds, to those in the plant."""
        programme = self.programme
        slopes = np.zeros((len(Size), len(programme.counts), len(programme.steps)))
        amounts: list[Amount] = [*programme.sides, *programme.uppers]
        for amount, slope in zip(amounts, [*per_side.T, *per_upper.T], strict=True):
            for row, size, per_unit in amount.terms:
                slopes[size, row] += slope * per_unit
        return slopes


class Bases(NamedTuple):
    """Where each block of a programme of some `shape` ended."""

    shape: tuple[int, ...]
    bases: Sequence[object]
