"""The one caller of HiGHS. It reports most faults only in a status, so every status is checked."""

import copyreg
import os
import threading
from collections.abc import Callable, Sequence
from math import inf, isfinite
from typing import Any, Literal

import highspy
import numpy as np
from highspy import HighsModelStatus as Ending
from numpy.typing import ArrayLike

from costing.arrays import Bools, Floats, Ints

_NUMERICAL_TROUBLE = Ending.kUnknown, Ending.kSolveError, Ending.kNotset
_ON_WINDOWS = os.name == "nt"

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]

Sparse = tuple[ArrayLike, ArrayLike, Sequence[float] | Floats]
"""Columns or rows of a matrix: where each starts, and the places and values of their entries."""

# A basis cannot be pickled, and only saves time, so another process gets None in its place.
copyreg.pickle(highspy.HighsBasis, lambda _: (type(None), ()))  # type: ignore[arg-type,return-value]


class Highs:
    """One linear or mixed-integer programme, which each run solves again from its last basis."""

    SMALLEST_COEFFICIENT, LARGEST_COEFFICIENT = 1e-9, 1e15
    """HiGHS drops a coefficient at or under the first, and refuses one over the second."""

    def __init__(self, **options: bool | int | float | str) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.integer = False
        for name, value in {"output_flag": False, **options}.items():
            accepted = self._highs.setOptionValue(name, value) == highspy.HighsStatus.kOk
            if name == "threads" or not accepted:
                raise ValueError(f"HiGHS would not honour the option {name} = {value!r}")

    def _call(self, method: str, *arguments: object) -> None:
        if getattr(self._highs, method)(*arguments) == highspy.HighsStatus.kError:
            raise ArithmeticError(f"HiGHS refused {method}; some figure is too large for it")

    # Stating a programme

    def load(self, cost: Floats, upper: Floats, columns: Sparse, low: Floats, high: Floats) -> None:
        """Minimise cost · x, with 0 ≤ x ≤ upper and low ≤ A x ≤ high."""
        sizes, lower = (len(cost), len(low), len(columns[2])), np.zeros(len(cost))
        form = highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0
        continuous = np.zeros(len(cost), dtype=np.int32)
        self._call("passModel", *sizes, *form, cost, lower, upper, low, high, *columns, continuous)

    def set_columns(self, low: Floats, high: Floats, integer: Bools) -> None:
        """The bounds and kinds of all the variables, of which any at the end may be new."""
        known, every = self._highs.getNumCol(), np.arange(len(low), dtype=np.int32)
        self._call("addVars", len(low) - known, low[known:], high[known:])
        self._call("changeColsBounds", len(low), every, low, high)
        if self.integer or integer.any():
            self._call("changeColsIntegrality", len(low), every, integer.astype(np.uint8))
        self.integer = bool(integer.any())

    def add_rows(self, rows: Sparse, low: Floats, high: Floats) -> None:
        self._call("addRows", len(low), low, high, len(rows[2]), *rows)

    def set_row(self, row: int, low: float, high: float) -> None:
        self._call("changeRowBounds", row, low, high)

    def set_objective(self, cost: Floats, constant: float) -> None:
        self._call("changeColsCost", len(cost), np.arange(len(cost), dtype=np.int32), cost)
        self._call("changeObjectiveOffset", constant)

    def set_sense(self, *, minimise: bool) -> None:
        senses = highspy.ObjSense.kMaximize, highspy.ObjSense.kMinimize
        self._call("changeObjectiveSense", senses[minimise])

    def suggest(self, values: dict[int, float]) -> None:
        """Offer the values of some variables as a start for a mixed-integer run."""
        self._call("setSolution", len(values), list(values), list(values.values()))

    @property
    def basis(self) -> object:
        """Where a run ended, for a programme of the same shape to start from."""
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: object) -> None:
        self._call("setBasis", basis)

    @staticmethod
    def joined(bases: Sequence[Any]) -> object:
        """One basis for programmes set end to end. HiGHS mends it if it is singular."""
        whole: Any = highspy.HighsBasis()
        whole.col_status = [status for basis in bases for status in basis.col_status]
        whole.row_status = [status for basis in bases for status in basis.row_status]
        whole.valid = whole.alien = True
        return whole

    # Solving it

    def run(
        self, seconds: float = inf, gap: float = 1e-4, stop: Callable[[], bool] | None = None
    ) -> Status:
        """`optimal` is within a relative `gap`. A mixed-integer run ends early if `stop` says."""
        highs = self._highs
        # An LP's limit is on the total of all the solver object's runs; a MIP's is on this one.
        spent = 0.0 if self.integer else highs.getRunTime()
        self._call("setOptionValue", "time_limit", max(seconds, 1e-3) + spent)
        self._call("setOptionValue", "mip_rel_gap", gap)
        if stop and self.integer:
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop()))
        # The model's status tells how a run failed.
        highs.run()
        if highs.getModelStatus() in _NUMERICAL_TROUBLE:
            self._call("clearSolver")
            highs.run()
        if stop and self.integer:
            highs.cbMipInterrupt.clear()
        if _ON_WINDOWS and threading.current_thread() is not threading.main_thread():
            # There a thread can deadlock as it ends, unless its HiGHS workers were stopped first.
            highs.resetThreadScheduler(False)
        return self._status()

    def _status(self) -> Status:
        ending = self._highs.getModelStatus()
        clear: dict[object, Status] = {
            Ending.kOptimal: "optimal",
            Ending.kInfeasible: "infeasible",
            Ending.kUnbounded: "unbounded",
        }
        if ending in clear:
            return clear[ending]
        # An LP that is cut short reports its last iterate, which is neither feasible nor a bound.
        return "feasible" if self._branched and self.has_solution else "unknown"

    @property
    def has_solution(self) -> bool:
        found = highspy.SolutionStatus.kSolutionStatusFeasible
        return bool(self._highs.getInfo().primal_solution_status == found)

    @property
    def _branched(self) -> bool:
        failed = Ending.kUnboundedOrInfeasible, Ending.kInfeasible, Ending.kUnbounded
        return self.integer and self._highs.getModelStatus() not in (*failed, *_NUMERICAL_TROUBLE)

    @property
    def objective(self) -> float:
        return float(self._highs.getInfo().objective_function_value)

    @property
    def bound(self) -> float | None:
        """What the run proved of the optimum, if anything."""
        if self._branched:
            return bound if isfinite(bound := self._highs.getInfo().mip_dual_bound) else None
        return self.objective if self._status() == "optimal" else None

    @property
    def solution(self) -> tuple[Floats, Floats]:
        """The variables' values, and the change in the objective for a unit more on each row."""
        found = self._highs.getSolution()
        return np.fromiter(found.col_value, float), np.fromiter(found.row_dual, float)

    @property
    def basic(self) -> Ints:
        """The variables in the basis, with −1 − r for the slack of row r."""
        status, variables = self._highs.getBasicVariables()
        if status == highspy.HighsStatus.kError:
            raise ArithmeticError("HiGHS has no basis")
        return np.array(variables, dtype=np.int64)
