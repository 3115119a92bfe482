"""Where a search stands: its best plans, its bound, and whether to stop."""

from collections.abc import Callable
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from costing.arrays import Ints
from planner.expansion.stages import Stages, fleets_of
from planner.expansion.violations import broken_build_rules
from planner.results.expansion import Iteration

SAME_COST = 1e-10
"""Costs closer than this, relatively, differ by rounding alone."""


class Verified(NamedTuple):
    """A plan that obeys the build rules, costed exactly. It is feasible if `breach` is 0."""

    breach: float
    cost: float
    builds: Ints
    worst_lolp: float


class Ledger:
    """Every plan passes through `offer`, so only verified ones are ever kept."""

    def __init__(
        self,
        stages: Stages,
        keep: int,
        time_limit: float | None,
        gap: float,
        progress: Callable[[Iteration], None] | None,
    ) -> None:
        self.stages, self.horizon, self.keep = stages, stages.horizon, keep
        self.plans: list[Verified] = []
        """The best so far, from the best down; feasible ones come first."""
        self.bound = -inf
        """No feasible plan costs less. It is infinite once it is proved that there is none."""
        self.history: list[Iteration] = []
        self._gap, self._progress = gap, progress
        self._started = monotonic()
        self._deadline = inf if time_limit is None else self._started + time_limit
        self._tried: Verified | None = None
        self._centre: Verified | None = None

    def offer(self, builds: Ints) -> bool:
        """Verify a plan, and say whether it beats the centre, which it then becomes."""
        horizon, stages = self.horizon, self.stages
        if next(broken_build_rules(horizon, builds), None):
            return False
        fleets = list(enumerate(fleets_of(horizon.standing(builds))))
        figures = [stages.figures(*each) for each in fleets]
        plan = self._tried = Verified(
            sum(each.breach for each in figures) + sum(stages.rule_breach(*f) for f in fleets),
            horizon.investment(builds) + float(horizon.weight @ [each.cost for each in figures]),
            builds,
            max(each.operation.costs.lolp for each in figures),
        )
        centre = self._centre
        if better := centre is None or plan[:2] < (centre.breach, just_under(centre.cost)):
            self._centre = plan
        others = [other for other in self.plans if not np.array_equal(other.builds, builds)]
        self.plans = sorted([*others, plan], key=lambda each: each[:2])[: self.keep]
        return better

    @property
    def centre(self) -> Verified:
        """The plan that a local search is improving."""
        return self._centre or self.best

    def centre_on(self, builds: Ints) -> None:
        """Search on from a plan that may be worse than the best, or not yet feasible."""
        self._centre = None
        self.offer(builds)

    @property
    def best(self) -> Verified:
        """The cheapest feasible plan, or else the nearest to being feasible."""
        return self.plans[0]

    @property
    def feasible(self) -> list[Verified]:
        return [plan for plan in self.plans if not plan.breach]

    @property
    def best_cost(self) -> float:
        """Infinite while no plan is feasible."""
        return self.best.cost if self.feasible else inf

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    @property
    def proved(self) -> bool:
        """Whether the best plan is optimal, or there is none."""
        return self.bound >= just_under(self.best_cost)

    @property
    def seconds_left(self) -> float:
        return self._deadline - monotonic()

    @property
    def late(self) -> bool:
        return self.seconds_left <= 0

    @property
    def done(self) -> bool:
        """Whether to return now. The time limit waits for a first feasible plan."""
        if not self.feasible:
            return False
        near = self._gap > 0 and self.best.cost - self.bound <= self._gap * abs(self.best.cost)
        return near or self.late

    def record(self, phase: str) -> None:
        """Close an iteration."""
        tried, self._tried = self._tried, None
        bound = min(self.bound, self.best_cost)
        step = Iteration(
            iteration=len(self.history) + 1,
            phase=phase,
            seconds=monotonic() - self._started,
            cost=tried.cost if tried else None,
            worst_lolp=tried.worst_lolp if tried else None,
            best_cost=self.best.cost if self.feasible else None,
            lower_bound=bound if np.isfinite(bound) else None,
        )
        self.history.append(step)
        if self._progress:
            self._progress(step)


def just_under(cost: float) -> float:
    """What a plan must cost to count as cheaper."""
    return cost - SAME_COST * abs(cost) if cost < inf else inf
