"""The check by simulation of a plan whose risk rests on an approximation or on a sample."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from costing import Adequacy
from costing.interface import Limit, RiskLimit
from planner.expansion.operation import Operation
from planner.expansion.subproblem import Subproblem
from planner.expansion.threads import at_each

DEFAULT_YEARS = 200

_STANDARD_ERRORS = 2.0
_CONFIRMING = 5
"""A stage that seems over a limit is simulated this many times as long, on other draws."""


class Check(NamedTuple):
    """A stage's indices on fresh draws."""

    indices: Adequacy

    def of(self, limit: Limit) -> tuple[float, float]:
        """A limit's index, and its standard error."""
        own = self.indices if limit.area is None else self.indices.areas[limit.area]
        return limit.measure(self.indices), own.standard_errors.get(limit.index, 0.0)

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
        found = Check(at.evaluator.checked(operation.system, years, (attempt, node, 0)))
        if found.broken(at.limits, errors=1.0) and not out_of_time():
            longer = _CONFIRMING * years
            found = Check(at.evaluator.checked(operation.system, longer, (attempt, node, 1)))
        return found

    return at_each(subproblems, check, operations, range(len(operations)), compiled=True)


def corrected(
    limits: Sequence[Limit], stated: Sequence[Limit], operation: Operation, check: Check
) -> list[Limit]:
    """`limits`, lowered by as much as the analytic figure fell short where a stated one broke."""
    broken = check.broken(stated)
    return [
        replace(own, allowed=limit.allowed * limit.measure(operation.costs) / check.of(limit)[0])
        if limit in broken
        else own
        for own, limit in zip(limits, stated, strict=True)
    ]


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
    subproblems: Sequence[Subproblem],
    operations: Sequence[Operation],
    checks: Sequence[Check | None],
    years: int,
) -> Iterator[str]:
    """What the check found wrong, and what it did not reach."""
    for at, check in zip(subproblems, checks, strict=True):
        for limit in check.broken(at.limits) if check else ():
            assert check
            value, error = (figure / limit.per for figure in check.of(limit))
            yield (
                f"Warning: {at.node.when} a simulation gives {limit.name} = {value:.3g} +/- "
                f"{error:.2g}, over the limit of {limit.allowed:g}. Trust the simulation."
            )
    missed = sum(needs_check(x) and not check for x, check in zip(operations, checks, strict=True))
    if missed and years:
        yield (
            f"The run was stopped before {missed} of the stages were checked by simulation; "
            "evaluate the plan to check them."
        )
