"""Where an expansion search stands: its verified plans, its bound and its clock."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf
from typing import Any, TypeVar

from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.horizon import Horizon
from planner.expansion.operation import Operation
from planner.expansion.subproblem import Subproblem
from planner.expansion.threads import at_each
from planner.expansion.violations import broken_build_rules
from planner.results.expansion import Iteration
from planner.search import Bounds, Clock, Verified

_Answer = TypeVar("_Answer")


class Stopped(Exception):  # noqa: N818
    """The search is out of time, or within the gap that was asked for."""


class Search:
    """Every plan passes through `evaluate`, so only verified ones are ever kept."""

    def __init__(
        self,
        horizon: Horizon,
        subproblems: Sequence[Subproblem],
        clock: Clock[Iteration],
        gap: float = 0.0,
        keep: int = 1,
    ) -> None:
        self.horizon, self.subproblems, self.clock = horizon, subproblems, clock
        self.gap, self.keep = gap, keep
        self.bounds: Bounds[Decisions] = Bounds()
        self.ranked: list[Verified[Decisions]] = []
        """The `keep` best plans, from the incumbent down; feasible ones come first."""
        self._tried: Verified[Decisions] | None = None

    def evaluate(self, decisions: Decisions, *, whatever_the_time: bool = False) -> bool:
        """Cost a plan by the exact method, and say whether it is the new incumbent."""
        if next(broken_build_rules(decisions), None):
            return False

        def in_time(work: Callable[[Subproblem, Fleet], float]) -> list[float]:
            def at_node(subproblem: Subproblem, fleet: Fleet) -> float:
                if not (whatever_the_time or subproblem.costed(fleet)):
                    self.stop_if_done()
                return work(subproblem, fleet)

            return at_each(self.subproblems, at_node, decisions.fleets)

        # A plan that fails anywhere is costed no further; its value only ranks it among such.
        infeasibility = sum(in_time(Subproblem.infeasibility))
        running = in_time(Subproblem.least_cost if infeasibility else Subproblem.cost)
        value = decisions.investment + float(self.horizon.weight @ running)
        plan = self._tried = Verified(decisions, value, infeasibility)
        others = [other for other in self.ranked if other.solution != decisions]
        self.ranked = sorted([*others, plan], key=lambda each: each.rank)[: self.keep]
        return self.bounds.offer(plan)

    def at_each(self, work: Callable[..., _Answer], *arguments: Iterable[Any]) -> list[_Answer]:
        """`work(subproblem, its own arguments)` at every node, unless the search is done first."""

        def in_time(*own: Any) -> _Answer:
            self.stop_if_done()
            return work(*own)

        return at_each(self.subproblems, in_time, *arguments)

    def feasible(self, decisions: Decisions) -> bool:
        """Whether a plan meets the limits of every node."""
        return not any(at.infeasibility(fleet) for at, fleet in self.at_nodes(decisions))

    def at_nodes(self, decisions: Decisions) -> Iterator[tuple[Subproblem, Fleet]]:
        return zip(self.subproblems, decisions.fleets, strict=True)

    @property
    def incumbent(self) -> Decisions:
        """The cheapest feasible plan, or else the nearest to being feasible."""
        return self.ranked[0].solution

    @property
    def operations(self) -> list[Operation]:
        """The incumbent's year at each node."""
        return [at.operate(fleet) for at, fleet in self.at_nodes(self.incumbent)]

    @property
    def cutoff(self) -> float:
        """What a plan must cost less than to be worth keeping."""
        last = self.ranked[-1]
        return last.value if len(self.ranked) == self.keep and not last.infeasibility else inf

    @property
    def batched(self) -> bool:
        return all(subproblem.batched for subproblem in self.subproblems)

    @property
    def slow_to_cost(self) -> bool:
        return any(subproblem.slow_to_cost for subproblem in self.subproblems)

    @property
    def sampled(self) -> bool:
        return any(at.sampled is not at.valid for at in self.subproblems)

    @property
    def costings(self) -> int:
        """How many fleets have been costed, or have failed a limit."""
        known = (each for subproblem in self.subproblems for each in subproblem.known.values())
        return sum(each.costed or each.infeasibility > 0 for each in known)

    @property
    def done(self) -> bool:
        return (self.gap > 0 and self.bounds.within(self.gap)) or self.clock.up()

    def stop_if_done(self) -> None:
        if self.done:
            raise Stopped

    def record(self, phase: str) -> None:
        """Close an iteration."""
        tried, self._tried = self._tried, None
        operations = (
            [at.known[fleet] for at, fleet in self.at_nodes(tried.solution)] if tried else []
        )
        step = Iteration(
            iteration=len(self.clock.history) + 1,
            phase=phase,
            seconds=self.clock.seconds,
            cost=tried.value if tried and all(each.costed for each in operations) else None,
            worst_lolp=max((operation.risk.lolp for operation in operations), default=None),
            best_cost=self.bounds.upper_bound if self.bounds.feasible else None,
            lower_bound=self.bounds.lower_bound,
        )
        self.clock.record(step)
