"""The best schedule so far, by truer figures than those that annealing steers by."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from costing.interface import Floats, Ints
from planner.maintenance.annealing.annealer import Annealer
from planner.maintenance.goal import Goal, Measure, Score
from planner.maintenance.rules import TOLERANCE
from planner.search import Bounds, Verified

_QUICK_POINTS = 2048
"""In the grid of the quick risks: within 0.2% of the exact ones, at a tenth of the time."""

_RESOLUTION = 1e-12
"""In hours, MWh or money: the surface drops outages so rare that they add less than this."""


class Evaluated(NamedTuple):
    """A schedule with its score and its weekly figures."""

    starts: Ints
    score: Score
    weekly: Mapping[Measure, Floats]


def new_bounds() -> Bounds[Evaluated]:
    """With nothing found and nothing proved."""
    return Bounds(proof_gap=TOLERANCE, resolution=_RESOLUTION)


class Incumbent:
    """Evaluates the schedules that it is offered, each only once, and keeps the best."""

    def __init__(
        self, annealer: Annealer, goal: Goal, first: Ints, *, exact: bool, refined: bool
    ) -> None:
        """Unless `exact`, risks are those of a fine surface and the rest the annealer's."""
        self._refined = refined
        self.jobs, self._annealer, self._goal = annealer.jobs, annealer, goal
        self._surface = annealer.surface
        self._risks = self._surface.of(goal.risks, _QUICK_POINTS)
        # A weekly limit is a rule, and whether the rules hold is never left to an approximation.
        self.exact = exact or (goal.weekly_lolp is not None and not self._risks.exact)
        self._week_hours = self._surface.by_week(self._surface.week_hours)
        self.bounds = new_bounds()
        self.best = Evaluated(first, Score(np.inf, np.inf, np.inf), {})
        self._known: dict[bytes, Mapping[Measure, Floats]] = {}

    def _figures(self, out: Ints) -> Mapping[Measure, Floats]:
        surface, estimate = self._surface, self._annealer.estimate
        values = (
            surface.exact_values(out)
            if self.exact
            else surface.by_week(estimate(out, refined=self._refined))
        )
        weekly = dict(zip(self._surface.measures, values.T, strict=True))
        if self._goal.risks and not self.exact:
            weekly |= zip(self._goal.risks, self._risks.cautious_values(out).T, strict=True)
        return weekly

    def offer(self, starts: Ints) -> Evaluated:
        """Evaluate a schedule, and keep it if it is the best yet."""
        out = self.jobs.units_out(starts, len(self._surface.family))
        if (key := out.astype(np.int32).tobytes()) not in self._known:
            self._known[key] = self._figures(out)
        weekly = self._known[key]
        score = self._goal.score(weekly, self._week_hours, self.jobs.breach(starts))
        found = Evaluated(starts.copy(), score, weekly)
        # Any breach of a rule ranks below any excess over a limit.
        infeasibility = 1 + score.breach if score.breach else score.excess / (1 + score.excess)
        verified = Verified(found, score.value, infeasibility)
        self.bounds.offer(verified)
        if self.bounds.incumbent is verified:
            self.best = found
        return found
