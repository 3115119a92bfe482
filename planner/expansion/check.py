"""The check by simulation of a plan whose risk rests on an approximation or on a sample."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from costing import Adequacy
from costing.interface import Limit, RiskLimit
from planner.expansion.operation import Operation
from planner.expansion.rules import Violation
from planner.expansion.subproblem import Subproblem
from planner.expansion.threads import at_each

DEFAULT_YEARS = 200
"""These stand for an effort of 1, which gives a standard error of about 3%."""

_STANDARD_ERRORS = 2.0
_CONFIRMING = 4
"""A stage that seems over a limit is simulated this many times as long, on other draws."""

_CHAIN_ERROR = 0.15
"""The most that the chain has been found to be off, where it is believed."""


class Check(NamedTuple):
    """A stage's indices on fresh draws."""

    indices: Adequacy

    def of(self, limit: Limit) -> tuple[float, float]:
        """A limit's index, and its standard error."""
        own = self.indices if limit.area is None else self.indices.areas[limit.area]
        errors = own.standard_errors
        # The two indices in days may wait to be read, and then have no error of their own.
        share = errors.get("lole_hours", 0.0) / (own.lole_hours or 1.0)
        value = limit.measure(self.indices)
        return value, errors.get(limit.index, share * value * limit.index.endswith("days"))

    def broken(self, limits: Sequence[Limit], errors: float = _STANDARD_ERRORS) -> list[Limit]:
        """The limits on risk that it exceeds by more than `errors` standard errors."""
        found = ((limit, *self.of(limit)) for limit in limits if isinstance(limit, RiskLimit))
        return [limit for limit, value, error in found if value - errors * error > limit.ceiling]


def needs_check(operation: Operation) -> bool:
    """Stores that react are approximated, and congestion on a mesh is sampled."""
    return operation.system.has_reacting_stores or "lole_hours" in operation.costs.standard_errors


def checks_of(
    subproblems: Sequence[Subproblem],
    operations: Sequence[Operation],
    years: int,
    attempt: int = 0,
    out_of_time: Callable[[], bool] = lambda: False,
) -> list[Check | None]:
    """For each node that needs one and is reached in time. Each `attempt` has its own draws."""

    def check(at: Subproblem, operation: Operation, node: int) -> Check | None:
        if not (years and needs_check(operation)) or out_of_time():
            return None
        system, effort = operation.system, years / DEFAULT_YEARS
        found = Check(at.evaluator.checked(system, effort, (attempt, node, 0)))
        if found.broken(at.limits, errors=0.0) and not out_of_time():
            found = Check(at.evaluator.checked(system, _CONFIRMING * effort, (attempt, node, 1)))
        return found

    return at_each(subproblems, check, operations, range(len(operations)), compiled=True)


def corrected(
    limits: Sequence[Limit], stated: Sequence[Limit], operation: Operation, check: Check
) -> list[Limit]:
    """`limits`, lowered by as much as the search's figure fell short where a stated one broke.

    They are lowered by a standard error more, so that the next plan seldom fails by chance.
    """
    broken = check.broken(stated)
    return [
        replace(own, allowed=limit.allowed * limit.measure(operation.costs) / sum(check.of(limit)))
        if limit in broken
        else own
        for own, limit in zip(limits, stated, strict=True)
    ]


def in_doubt(subproblems: Sequence[Subproblem]) -> bool:
    """Whether any fleet that was met is nearer to a limit on risk than the error of its figure."""
    return any(
        _near_a_limit(operation, at.limits) for at in subproblems for operation in at.known.values()
    )


def _near_a_limit(operation: Operation, limits: Sequence[Limit]) -> bool:
    system = operation.system
    if not (system.networked or system.has_reacting_stores):
        return False
    found = Check(operation.costs)
    failing = any(row.count and row.mean_mw < row.capacity_mw for row in system.components)
    by_chain = failing and not (system.networked or found.indices.standard_errors)
    figures = ((x.ceiling, *found.of(x)) for x in limits if isinstance(x, RiskLimit))
    return any(
        abs(value - ceiling) < (_CHAIN_ERROR * value if by_chain else _STANDARD_ERRORS * error)
        for ceiling, value, error in figures
    )


def violations(
    subproblems: Sequence[Subproblem],
    operations: Sequence[Operation],
    checks: Sequence[Check | None],
) -> Iterator[Violation]:
    """The limits that only the check shows to be broken."""
    for n, (at, operation, check) in enumerate(zip(subproblems, operations, checks, strict=True)):
        for limit in check.broken(at.limits) if check else ():
            if check and limit.measure(operation.costs) <= limit.ceiling:
                value, error = (figure / limit.per for figure in check.of(limit))
                message = (
                    f"{at.node.when}, a simulation gives {limit.name} = {value:.3g} +/- "
                    f"{error:.2g}, above the limit of {limit.allowed:.5g}"
                )
                yield Violation(n, limit.name, value, limit.allowed, None, message)


def columns(
    subproblem: Subproblem, check: Check | None, area: int | None = None
) -> dict[str, float]:
    """The simulated LOLE and each limited figure with their errors, of the system or of an area."""
    if check is None:
        return {}
    limits = [x for x in subproblem.limits if isinstance(x, RiskLimit) and x.area == area]
    figures: dict[str, float] = {}
    for limit in (RiskLimit("lole_hours", 0.0, "lole_hours", area=area), *limits):
        key, (value, error) = f"simulated_{limit.name.partition(' ')[0]}", check.of(limit)
        figures |= {key: value / limit.per, f"{key}_error": error / limit.per}
    return figures


def notes(
    operations: Sequence[Operation], checks: Sequence[Check | None], years: int
) -> Iterator[str]:
    """What the check did not reach."""
    missed = sum(needs_check(x) and not check for x, check in zip(operations, checks, strict=True))
    if missed and years:
        yield (
            f"The run was stopped before {missed} of the stages were checked by simulation; "
            "evaluate the plan to check them."
        )
