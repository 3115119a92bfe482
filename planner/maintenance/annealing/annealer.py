"""Annealing for one system and goal: its temperatures, its starting points, its corrections."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from costing.interface import Floats, Ints, MaintenanceSurface
from planner.maintenance.annealing.walk import (
    Cache,
    Criterion,
    Walk,
    anneal,
    empty_cache,
    scratch_for,
)
from planner.maintenance.goal import Goal, Measure, Score
from planner.maintenance.jobs import Jobs
from planner.maintenance.rules import TOLERANCE

_DOUBT: dict[Measure, float] = {"cost": 0.01, "reserve": 0.0}
_RISK_DOUBT = 0.06
"""By what share the surrogate may misjudge a move. More doubt takes more convolutions."""

_SLICE = 1_000_000
"""Moves between two chances to stop."""


class Annealer:
    """Runs of annealing. Heat is a share of the strongest interaction between two outages."""

    def __init__(
        self, jobs: Jobs, surface: MaintenanceSurface, goal: Goal, seed: int, slots: int = 0
    ) -> None:
        self.jobs, self.surface, self.goal = jobs, surface, goal
        self.rng = np.random.default_rng(seed)
        self._slots = slots
        self._family = surface.family[jobs.row]
        weeks_out = np.bincount(self._family, jobs.length, len(surface.terms.units))
        self._surrogate = surface.surrogate(weeks_out.astype(np.float64))
        self._scale = np.ones((len(jobs.ceiling), len(surface.measures)))

    @cached_property
    def _cache(self) -> Cache:
        return empty_cache(self.surface, self._slots)

    def scattered(self) -> Ints:
        """A random start for each job."""
        allowed = self.jobs.allowed
        return np.asarray((allowed * (1 + self.rng.random(allowed.shape))).argmax(axis=1))

    def estimate(self, units_out: Ints, *, refined: bool = False) -> Floats:
        """The figures of the surrogate or of the `refined` surface, as [week, measure]."""
        return (self.surface if refined else self._surrogate).values(
            self.surface.patterns(units_out)
        )

    def correct(self, starts: Ints, true: Mapping[Measure, Floats], *, refined: bool) -> None:
        """Scale each week's risk so that this schedule gets its true figures."""
        seen = self.estimate(self.jobs.units_out(starts, len(self.surface.family)), refined=refined)
        seen, week = self.surface.by_week(seen), self.surface.week
        for m, measure in enumerate(self.surface.measures):
            if measure in true and measure not in ("cost", "reserve"):
                floor = 1e-6 * seen[:, m].mean() + 1e-200
                self._scale[:, m] = ((true[measure] + floor) / (seen[:, m] + floor))[week]

    @cached_property
    def _interaction(self) -> Floats:
        """By measure: the most that two like outages add by overlapping, in a usual week."""
        effect = self._surrogate.effect
        middle = np.maximum(self._surrogate.usual[:, None], effect)
        low, mid, high = (self._surrogate.at(middle + i * effect) for i in (-1, 0, 1))
        bend = np.median(np.abs(low - 2 * mid + high), axis=1)[self._family]
        least = 1e-9 * np.abs(mid).mean(axis=(0, 1)) + 1e-100
        return np.asarray(np.maximum((bend * self.jobs.length[:, None]).max(axis=0), least))

    def _criterion(self) -> Criterion:
        goal, measures = self.goal, self.surface.measures
        week, hours = self.surface.week, self.surface.by_week(self.surface.week_hours)
        weekly_limit = np.full((len(hours), len(measures)), np.inf)
        if goal.weekly_lolp is not None:
            weekly_limit[:, measures.index("lole")] = goal.weekly_lolp * hours
        return Criterion(
            measures.index(goal.objective),
            # When risk is itself the objective, a limit out of reach must not freeze the walk.
            goal.limits[goal.objective] / 4 if goal.objective in goal.limits else np.inf,
            np.array([goal.limits.get(m, np.inf) for m in measures]) * (1 + TOLERANCE / 2),
            weekly_limit * (1 + TOLERANCE / 2),
            week,
            week.searchsorted(np.arange(len(hours) + 1)),
            self._scale,
            np.array([_DOUBT.get(measure, _RISK_DOUBT) for measure in measures]),
        )

    def cool(
        self,
        starts: Ints,
        heat: tuple[float, float],
        work: int,
        *,
        refined: bool = False,
        stop: Callable[[], bool] = lambda: False,
    ) -> tuple[Ints, Score]:
        """The best schedule on a walk from `starts`, by the surrogate or the `refined` surface."""
        if not len(starts):
            return starts, Score(0.0, 0.0, 0.0)
        criterion = self._criterion()
        unit = self._interaction[criterion.objective]
        slices = -(-work // _SLICE) or 1
        steps = np.geomspace(heat[0] * unit, heat[1] * unit, slices + 1).tolist()
        prices = np.array([3.0, 100.0]) * steps[0]
        walk = Walk(starts.copy(), prices, starts.copy(), np.full(3, np.inf))
        terms = self.surface.terms
        cache = self._cache if refined else empty_cache(self.surface, 0)
        fixed = self.jobs, self._family, self._surrogate[:3], terms, cache, criterion, walk
        for index in range(slices):
            scratch = scratch_for(self.jobs, self._surrogate.curves, self.surface, cache)
            anneal(*fixed, scratch, (steps[index], steps[index + 1]), work // slices, self.rng)
            if stop():
                break
        return walk.best, Score(*walk.best_score.tolist())
