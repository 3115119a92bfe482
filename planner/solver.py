"""Solving a Pyomo model with HiGHS.

Pyomo's own interfaces to HiGHS capture the output of the whole process through a global setting,
which is not safe in threads. This one hands the rows of a model straight to the solver.
"""

from collections.abc import Iterable, Sequence
from math import inf, isfinite
from typing import Any, Literal, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

from costing.interface import Highs
from planner.interrupts import deferred_interrupt

SMALLEST_COEFFICIENT = Highs.SMALLEST_COEFFICIENT

_DEFAULT_GAP = 1e-4

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


class Outcome(NamedTuple):
    """`optimal` is within the gap asked for. `bound` is proved, and None where nothing is."""

    status: Status
    objective: float | None = None
    bound: float | None = None

    @property
    def solved(self) -> bool:
        """Whether the model's variables now hold a solution."""
        return self.objective is not None


def linear(coefficients: Iterable[float], variables: Iterable[Any], constant: float = 0.0) -> Any:
    """constant + Σ coefficient × variable, built without Pyomo's slow operator overloading."""
    pairs = zip(coefficients, variables, strict=True)
    terms = [MonomialTermExpression((float(c), variable)) for c, variable in pairs if c]
    return LinearExpression([float(constant), *terms])


class Solver:
    """Solves one linear Pyomo model again and again, each time from the last basis.

    Between solves, variables and rows may be added, rows deactivated, variables bounded, fixed or
    made integer, and the objective replaced. A row is read once, so it may not be edited.
    """

    def __init__(self, model: Any, **options: bool | int | float | str) -> None:
        self.model = model
        self._highs = Highs(**options)
        if any(param.mutable for param in model.component_objects(pyo.Param)):
            raise ValueError("a change to a mutable Param would not reach HiGHS")
        self._variables: list[Any] = []
        self._column_of: dict[int, int] = {}
        self._rows: dict[Any, tuple[int, float, float]] = {}
        """Each constraint's place in HiGHS, and its lower and upper side."""
        self._active: set[Any] = set()
        self._objective: Any = None

    def solve(
        self, *, time_limit: float | None = None, gap: float | None = None, warm_start: bool = False
    ) -> Outcome:
        """Solve, and load any solution. `warm_start` offers the variables' present values."""
        highs = self._highs
        self._send_changes()
        if not self._variables:
            return self._outcome_without_variables()
        if warm_start:
            highs.suggest(
                {c: v.value for c, v in enumerate(self._variables) if v.value is not None}
            )
        seconds = inf if time_limit is None else time_limit
        # Python sees Ctrl-C only when HiGHS calls back: stop there, and pass it on afterwards.
        with deferred_interrupt() as pressed:
            status = highs.run(seconds, _DEFAULT_GAP if gap is None else gap, lambda: bool(pressed))
        if status not in ("optimal", "feasible"):
            return Outcome(status, None, highs.bound)
        for variable, value in zip(self._variables, highs.solution[0].tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        return Outcome(status, highs.objective, highs.bound)

    def duals(self, constraints: Sequence[Any]) -> list[float]:
        """The last LP's change in objective for a unit more on each constraint's right side."""
        duals = self._highs.solution[1].tolist()
        return [duals[self._rows[constraint][0]] for constraint in constraints]

    def _outcome_without_variables(self) -> Outcome:
        if all(low <= 0 <= high for _, low, high in map(self._rows.__getitem__, self._active)):
            return Outcome("optimal", *[pyo.value(self._objective)] * 2)
        return Outcome("infeasible")

    def _send_changes(self) -> None:
        for variable in self.model.component_data_objects(pyo.Var):
            if id(variable) not in self._column_of:
                self._column_of[id(variable)] = len(self._variables)
                self._variables.append(variable)
        self._send_columns()
        # Pyomo would read a fixed variable as a constant, and the row would outlive its value.
        fixed = [variable for variable in self._variables if variable.fixed]
        for variable in fixed:
            variable.unfix()
        try:
            self._send_rows()
            self._send_objective()
        finally:
            for variable in fixed:
                variable.fix()

    def _send_columns(self) -> None:
        ends = [(v.value, v.value) if v.fixed else v.bounds for v in self._variables]
        low = np.array([-inf if end is None else end for end, _ in ends], dtype=np.float64)
        high = np.array([inf if end is None else end for _, end in ends], dtype=np.float64)
        integer = np.array([not v.is_continuous() for v in self._variables], dtype=np.bool_)
        self._highs.set_columns(low, high, integer)

    def _send_rows(self) -> None:
        active = list(self.model.component_data_objects(pyo.Constraint, active=True))
        new = [row for row in active if row not in self._rows]
        starts, columns, values, sides = [], list[int](), list[float](), []
        for row in new:
            low, body, high = row.to_bounded_expression(evaluate_bounds=True)
            constant, own_columns, own_values = self._terms(row, body, SMALLEST_COEFFICIENT)
            starts.append(len(columns))
            columns += own_columns
            values += own_values
            low, high = -inf if low is None else low, inf if high is None else high
            sides.append((low - constant, high - constant))
        if new:
            self._highs.add_rows((starts, columns, values), *np.array(sides).T)
        for row, (low, high) in zip(new, sides, strict=True):
            self._rows[row] = len(self._rows), low, high
        # A row that is switched off stays as a free one, which keeps the basis.
        before, self._active = self._active.union(new), set(active)
        for row in sorted(before ^ self._active, key=self._rows.__getitem__):
            place, *ends = self._rows[row]
            self._highs.set_row(place, *(ends if row in self._active else (-inf, inf)))

    def _send_objective(self) -> None:
        (objective,) = self.model.component_data_objects(pyo.Objective, active=True)
        self._highs.set_sense(minimise=objective.is_minimizing())
        if objective.expr is not self._objective:
            constant, columns, values = self._terms(objective, objective.expr, 0.0)
            costs = np.zeros(len(self._variables))
            costs[columns] = values
            self._highs.set_objective(costs, constant)
            self._objective = objective.expr

    def _terms(self, owner: Any, body: Any, least: float) -> tuple[float, list[int], list[float]]:
        """The constant, columns and coefficients of a linear expression."""
        terms = generate_standard_repn(body, quadratic=False)
        values = terms.linear_coefs
        in_range = all(least < abs(x) < Highs.LARGEST_COEFFICIENT for x in values if x)
        if not (in_range and isfinite(terms.constant) and terms.is_linear()):
            raise ArithmeticError(f"{owner.name} has a term that HiGHS would drop or misread")
        return terms.constant, [self._column_of[id(v)] for v in terms.linear_vars], list(values)
