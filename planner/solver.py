"""The one place that calls HiGHS, and that guards against its silent failures."""

import signal
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import inf, isfinite
from typing import Any, Literal, NamedTuple

import highspy
import pyomo.environ as pyo
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

SMALLEST_COEFFICIENT = 1e-9
LARGEST_COEFFICIENT = 1e15
"""HiGHS drops a coefficient at or under the first, and every row added with one over the second."""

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


class _QuietHighs(Highs):  # type: ignore[misc]
    """Silent from the start, so that Pyomo need not capture the process's output.

    Its capture takes over every thread's streams, and deadlocks when they are redirected.
    """

    def add_block(self, block: Any) -> None:
        self._solver_model.setOptionValue("output_flag", False)
        super().add_block(block)

    def solve(self, model: Any) -> Any:
        mode, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE
        try:
            return super().solve(model)
        finally:
            tee.OVERRIDE_CAPTURE_OUTPUT = mode

    def cancel(self) -> None:
        if self._solver_model is not None:
            self._solver_model.cancelSolve()


class Solver:
    """Solves one Pyomo model again and again, sending HiGHS only what has changed.

    Rows may be added and deactivated, but not edited. After Ctrl-C it starts afresh, because an
    interrupted HiGHS object cannot be used again.
    """

    def __init__(self, model: Any, **options: bool | int | float | str) -> None:
        probe = highspy.Highs()  # type: ignore[no-untyped-call]
        probe.setOptionValue("output_flag", False)
        for name, value in options.items():
            if name == "threads" or probe.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS would not honour the option {name} = {value!r}")
        self.model = model
        self._options = options
        self._checked: dict[int, Any] = {}
        self._start()

    def _start(self) -> None:
        self._highs = _QuietHighs()
        self._highs.config.load_solution = False
        self._highs.update_config.update_constraints = False
        self._seconds_run = 0.0

    def solve(
        self, *, time_limit: float | None = None, gap: float | None = None, warm_start: bool = False
    ) -> Outcome:
        """Solve, and load any solution. `warm_start` offers the variables' present values."""
        self._check_new_rows()
        variables = list(self.model.component_data_objects(pyo.Var))
        integer = any(not variable.is_continuous() for variable in variables)
        # An LP's limit is on the total of all the solver object's runs; a MIP's is on this one.
        seconds = inf if time_limit is None else max(time_limit, 1e-3)
        self._highs.highs_options = {
            **self._options,
            "time_limit": seconds if integer else seconds + self._seconds_run,
            "mip_rel_gap": _DEFAULT_GAP if gap is None else gap,
        }
        self._highs.config.warmstart = warm_start
        with self._interruptible():
            results = self._highs.solve(self.model)
        self._seconds_run = results.wallclock_time
        outcome = _outcome(results, integer)
        if outcome.solved:
            self._load(variables)
        return outcome

    def duals(self, constraints: Sequence[Any]) -> list[float]:
        """The last LP's change in objective for a unit more on each constraint's right side."""
        duals = self._highs.get_duals(constraints)
        return [float(duals[constraint]) for constraint in constraints]

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """HiGHS swallows a KeyboardInterrupt, so stop it first and pass the signal on after."""
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(handler):
            yield
            return
        pressed = []

        def stop(*_: object) -> None:
            pressed.append(True)
            self._highs.cancel()

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, handler)
        if pressed:
            self._start()
            handler(signal.SIGINT, None)

    def _check_new_rows(self) -> None:
        for row in self.model.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
            if id(row) in self._checked:
                continue
            is_row = row.ctype is pyo.Constraint
            terms = generate_standard_repn(row.body if is_row else row.expr, quadratic=False)
            least = SMALLEST_COEFFICIENT if is_row else 0.0
            sides = (row.lb or 0.0, row.ub or 0.0) if is_row else ()
            if not all(map(isfinite, (terms.constant, *sides))) or not all(
                least < abs(c) < LARGEST_COEFFICIENT for c in terms.linear_coefs if c
            ):
                raise ArithmeticError(f"{row.name} has a number that HiGHS would drop or misread")
            self._checked[id(row)] = row

    def _load(self, variables: list[Any]) -> None:
        primals = {id(variable): value for variable, value in self._highs.get_primals().items()}
        for variable in variables:
            if (value := primals.get(id(variable))) is None:
                # One in no constraint comes back without a value; any in its bounds will do.
                low, high = variable.bounds
                value = min(max(0.0, low or 0.0), inf if high is None else high)
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)


def _outcome(results: Any, integer: bool) -> Outcome:
    ending, objective = results.termination_condition, results.best_feasible_objective
    bound = results.best_objective_bound
    if ending == TerminationCondition.optimal:
        return Outcome("optimal", objective, bound)
    if ending == TerminationCondition.infeasible:
        return Outcome("infeasible")
    if ending == TerminationCondition.unbounded:
        return Outcome("unbounded")
    # An LP that is cut short reports its last iterate, which is neither feasible nor a bound.
    if not integer or ending == TerminationCondition.infeasibleOrUnbounded:
        return Outcome("unknown")
    bound = bound if bound is not None and isfinite(bound) else None
    if objective is None or not isfinite(objective):
        return Outcome("unknown", None, bound)
    return Outcome("feasible", objective, bound)
