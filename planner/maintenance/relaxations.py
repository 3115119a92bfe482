"""The bounds on a goal: water-filling, a linear programme, and then dynamic programming."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from costing.interface import Floats, Ints, MaintenanceSurface
from planner.maintenance.dynamic.programme import Programme
from planner.maintenance.goal import Goal
from planner.maintenance.jobs import Jobs
from planner.maintenance.master.weekly import Bound, WeeklyProblem
from planner.maintenance.rules import TOLERANCE

_MOST_FAMILIES = 150
"""With more, the search for a week's best pattern is cut too short to give a useful bound."""

_LARGE = 60
"""With so many outages, water-filling gives a useful bound."""

_WORTH_CLOSING = 0.1
"""Dynamic programming is tried if it could close this share of the gap."""


class Relaxations:
    """Lower bounds for one goal. `starts` is a schedule that keeps the linear rules."""

    def __init__(self, jobs: Jobs, surface: MaintenanceSurface, goal: Goal, starts: Ints) -> None:
        self._jobs, self._surface, self._goal, self._starts = jobs, surface, goal, starts
        self._out = jobs.units_out(starts, len(surface.family))
        self._linear = Bound(-np.inf)

    @cached_property
    def _optimistic(self) -> MaintenanceSurface | None:
        """Each week's figure, never above the truth; None for a goal that has no such surface."""
        surface, objective = self._surface, self._goal.objective
        if objective == "reserve":
            reserve = surface.of([objective])
            return reserve if reserve.exact else None
        return None if objective == "cost" else surface.optimistic(objective, self._out)

    @cached_property
    def _weekly(self) -> WeeklyProblem | None:
        surface = self._optimistic
        small = surface is not None and len(surface.terms.units) <= _MOST_FAMILIES
        return WeeklyProblem(self._jobs, surface) if surface and small else None

    def floor(self) -> float:
        """At most the risk with no further maintenance; −inf where the goal has no such bound."""
        surface, objective = self._surface, self._goal.objective
        if objective in ("cost", "reserve") or not self._optimistic:
            return -np.inf
        if surface.coupled or surface.regions:
            least = self._optimistic.values(0 * self._optimistic.terms.in_service).sum()
        else:
            # With no energy to move about, maintenance can only add to the true risk.
            least = surface.of([objective]).unmaintained_risks()[0]
        return float(least)

    def linear(self, seconds_left: Callable[[], float]) -> Iterator[Bound]:
        """Ever better bounds, from schedules in which an outage may be a blend of starts."""
        # These load Pyomo, which a search that has run out of time need not wait for.
        from planner.maintenance.master.patterns import pattern_bounds
        from planner.maintenance.master.tangents import tangent_bounds

        jobs, surface, objective = self._jobs, self._surface, self._goal.objective
        if objective == "cost" or (objective == "reserve" and surface.separable):
            yield from tangent_bounds(jobs, surface, objective, self._starts, seconds_left)
        elif objective != "reserve" and len(jobs.row) >= _LARGE:
            optimistic = surface.optimistic(objective)
            weeks_out = np.bincount(jobs.row, jobs.length, len(surface.family)).astype(np.int64)
            if optimistic:
                yield Bound(optimistic.water_filling(weeks_out).bound())
        if self._weekly:
            for bound in pattern_bounds(self._weekly, self._starts, seconds_left):
                self._linear = bound
                yield bound

    def dynamic(self, starts: Ints, value: float, stop: Callable[[], bool]) -> Iterator[Bound]:
        """Bounds that go on from the linear ones, given the best schedule and its true value."""
        weekly, linear = self._weekly, self._linear
        if weekly is None or linear.prices is None:
            return
        cap = float(weekly.surface.values(weekly.patterns(starts)).sum())
        if cap - linear.value > _WORTH_CLOSING * (value - linear.value):
            yield from Programme(weekly, linear.prices, cap, stop).bounds(self._weekly_limit())

    def _weekly_limit(self) -> Floats:
        """What the rules allow of the objective in each week."""
        goal, surface = self._goal, self._surface
        hours = surface.by_week(surface.week_hours)[surface.week]
        if goal.objective == "lole" and goal.weekly_lolp is not None and self._surface.separable:
            return goal.weekly_lolp * hours * (1 + TOLERANCE)
        return np.full(len(hours), np.inf)
