"""Annealing for one system and goal: its temperatures, its starting points, its corrections."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from costing.arrays import Floats, Ints
from planner.maintenance.goal import Goal, Measure, Score
from planner.maintenance.jobs import Jobs
from planner.maintenance.rules import TOLERANCE
from planner.maintenance.search.annealing import (
    Aim,
    Memory,
    Walk,
    anneal,
    empty_memory,
    scratch_for,
)
from planner.maintenance.search.model import Model
from planner.maintenance.search.surrogate import surrogate_of

_DOUBT: dict[Measure, float] = {"cost": 0.01, "reserve": 0.0}
_RISK_DOUBT = 0.06
_SLICE = 1_000_000
"""Moves between two chances to stop."""


class Annealer:
    """Heat is measured against the strongest interaction between two outages."""

    def __init__(self, jobs: Jobs, model: Model, goal: Goal, seed: int, slots: int = 0) -> None:
        self.jobs, self.model, self.goal = jobs, model, goal
        self.rng = np.random.default_rng(seed)
        self._slots = slots
        self._family = model.family[jobs.row]
        weeks_out = np.bincount(self._family, jobs.weeks, len(model.terms.units))
        self._surrogate, self._usual = surrogate_of(model.terms, weeks_out.astype(np.float64))
        self._scale = np.ones((len(jobs.ceiling), len(model.measures)))

    @cached_property
    def _memory(self) -> Memory:
        return empty_memory(self.model.terms, self._slots)

    @cached_property
    def _no_memory(self) -> Memory:
        return empty_memory(self.model.terms, 0)

    def units_out(self, starts: Ints) -> Ints:
        """[week, row]."""
        return self.jobs.units_out(starts, len(self.model.family))

    def scattered(self) -> Ints:
        """A random start for each job."""
        allowed = self.jobs.allowed
        return np.asarray((allowed * (1 + self.rng.random(allowed.shape))).argmax(axis=1))

    def _curves_at(self, load: Floats) -> Floats:
        """[..., week, measure] for effective capacity out as [..., week, curve]."""
        measure, curves, _ = self._surrogate
        point = np.clip(load.astype(np.int64), 0, curves.shape[2] - 2)
        week, curve = np.ogrid[: curves.shape[0], : curves.shape[1]]
        low, high = curves[week, curve, point], curves[week, curve, point + 1]
        return np.asarray((low + (high - low) * (load - point)) @ np.eye(measure[-1] + 1)[measure])

    def estimate(self, units_out: Ints) -> Floats:
        """The surrogate's figures as [week, measure], uncorrected."""
        out = units_out @ self.model.members
        return self._curves_at(np.einsum("wf,fwc->wc", out, self._surrogate.effect))

    def correct(self, starts: Ints, true: Mapping[Measure, Floats], *, refined: bool) -> None:
        """Scale each week's risk so that this schedule gets its true figures."""
        seen = (self.model.weekly if refined else self.estimate)(self.units_out(starts))
        for m, measure in enumerate(self.model.measures):
            if measure in true and measure not in ("cost", "reserve"):
                floor = 1e-6 * seen[:, m].mean() + 1e-200
                self._scale[:, m] = (true[measure] + floor) / (seen[:, m] + floor)

    @cached_property
    def _interaction(self) -> Floats:
        """By measure: the most that two like outages add by overlapping, in a usual week."""
        effect = self._surrogate.effect
        middle = np.maximum(self._usual[:, None], effect)
        low, mid, high = (self._curves_at(middle + i * effect) for i in (-1, 0, 1))
        bend = np.median(np.abs(low - 2 * mid + high), axis=1)[self._family]
        least = 1e-9 * np.abs(mid).mean(axis=(0, 1)) + 1e-100
        return np.asarray(np.maximum((bend * self.jobs.weeks[:, None]).max(axis=0), least))

    def _aim(self) -> Aim:
        goal, measures = self.goal, self.model.measures
        weekly_limit = np.full(self._scale.shape, np.inf)
        if goal.weekly_lolp is not None:
            weekly_limit[:, measures.index("lole")] = goal.weekly_lolp * self.model.week_hours
        return Aim(
            measures.index(goal.objective),
            # When risk is itself the objective, a limit out of reach must not freeze the walk.
            goal.limits[goal.objective] / 4 if goal.objective in goal.limits else np.inf,
            np.array([goal.limits.get(m, np.inf) for m in measures]) * (1 + TOLERANCE / 2),
            weekly_limit * (1 + TOLERANCE / 2),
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
        stop: Callable[[], bool] = bool,
    ) -> tuple[Ints, Score]:
        """The best schedule on a walk from `starts`, by the surrogate or the `refined` model."""
        if not len(starts):
            return starts, Score(0.0, 0.0, 0.0)
        aim = self._aim()
        unit = self._interaction[aim.objective]
        slices = -(-work // _SLICE) or 1
        steps = np.geomspace(heat[0] * unit, heat[1] * unit, slices + 1).tolist()
        prices = np.array([3.0, 100.0]) * steps[0]
        walk = Walk(starts.copy(), prices, starts.copy(), np.full(3, np.inf))
        memory = self._memory if refined else self._no_memory
        fixed = self.jobs, self._family, self._surrogate, self.model.terms, memory, aim, walk
        for index in range(slices):
            scratch = scratch_for(self.jobs, self._surrogate, self.model.terms, memory)
            anneal(*fixed, scratch, (steps[index], steps[index + 1]), work // slices, self.rng)
            if stop():
                break
        return walk.best, Score(*walk.best_score.tolist())
