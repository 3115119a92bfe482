"""The operating programme as a matrix, to which each family adds its variables and rows.

    minimise Σ cost · x    subject to    A x = b or A x ≤ b,    0 ≤ x ≤ upper

Every variable and every row exists in each step. Plant enters only through `b` and `upper`, which
are linear in the number of its units. So the duals of any solution give a cut that holds for all
fleets, and no family needs a derivative or a bound of its own.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.operation.steps import Steps

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Series = Floats | float
"""A figure for each step, or one for all."""


class Size(IntEnum):
    """The sizes of a unit. Marginals are asked for each apart; a whole unit has them all."""

    POWER = 0
    ENERGY = 1
    CHARGING = 2
    INFLOW = 3
    BASE = 4
    """The blocks under a unit's top one."""


class Term(NamedTuple):
    """What one `size` of one unit of a row gives. Rows are those of `System.components`."""

    row: int
    size: Size
    per_unit: Series


class Amount(NamedTuple):
    """A bound or a right-hand side: `constant` + Σ count of a term's row × its `per_unit`."""

    terms: Sequence[Term] = ()
    constant: Series = 0.0

    def times(self, factor: float) -> "Amount":
        terms = [term._replace(per_unit=factor * term.per_unit) for term in self.terms]
        return Amount(terms, factor * self.constant)


class _Entry(NamedTuple):
    row: int
    coefficient: Series
    at: Ints | None


class Programme:
    """`counts` are the units in each row of plant, and may be fractions.

    It starts with one row for each area, `balance`, in which supply meets `load_mw[area, step]`.
    """

    def __init__(self, steps: Steps, load_mw: Floats, counts: Floats) -> None:
        self.steps, self.counts = steps, counts
        self.costs: list[Series] = []
        self.uppers: list[Amount] = []
        self.sides: list[Amount] = []
        self.is_equation: list[bool] = []
        self._entries: list[list[_Entry]] = []
        self.balance = [self.row(Amount(constant=mw)) for mw in load_mw]

    def variable(self, upper: Amount, cost: Series = 0.0) -> int:
        """A new variable from 0 to `upper`, which must be finite. Its cost is per hour."""
        self.costs.append(cost)
        self.uppers.append(upper)
        self._entries.append([])
        return len(self.costs) - 1

    def row(self, side: Amount, *, equation: bool = True) -> int:
        """A new row, whose entries add up to `side` or, unless it is an equation, to less."""
        self.sides.append(side)
        self.is_equation.append(equation)
        return len(self.sides) - 1

    def add(self, row: int, coefficient: Series, variable: int, at: Ints | None = None) -> None:
        """Put each step's variable in that step's row, or in that of step `at` in its block."""
        self._entries[variable].append(_Entry(row, coefficient, at))

    def table(self, series: Sequence[Series]) -> Floats:
        """Some series side by side, as [step, series]."""
        table = np.empty((len(self.steps), len(series)))
        for place, values in enumerate(series):
            table[:, place] = values
        return table

    def value(self, amount: Amount) -> Series:
        """An amount at the programme's counts."""
        return sum((self.counts[x.row] * x.per_unit for x in amount.terms), amount.constant)

    def coefficients(self, row: int) -> dict[int, Series]:
        """The variables that are in a row so far."""
        pairs = ((variable, x) for variable, own in enumerate(self._entries) for x in own)
        return {variable: entry.coefficient for variable, entry in pairs if entry.row == row}

    def matrix(self) -> "csc_array[np.float64]":
        """A, with rows and columns in order of step, so that each block is a piece of it."""
        from scipy.sparse import csc_array  # A study with no programme never loads SciPy.

        steps, entries = np.arange(len(self.steps)), [x for own in self._entries for x in own]
        rows = np.empty((len(steps), len(entries)), dtype=np.int32)
        for place, entry in enumerate(entries):
            rows[:, place] = (steps if entry.at is None else entry.at) * len(self.sides) + entry.row
        values = self.table([entry.coefficient for entry in entries])
        starts = np.append(0, np.tile(list(map(len, self._entries)), len(steps)).cumsum())
        shape = len(steps) * len(self.sides), len(steps) * len(self.costs)
        matrix = csc_array((values.ravel(), rows.ravel(), starts.astype(np.int32)), shape)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix
