"""Keeping the best schedule by true figures while a search proposes them by approximate ones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from costing.arrays import Ints
from costing.system import System
from planner.maintenance.goal import Goal, Score, Verdict, judge, verdict_on
from planner.maintenance.jobs import Jobs
from planner.maintenance.search.annealer import Annealer
from planner.maintenance.search.model import Model

_WORST = Score(np.inf, np.inf, np.inf)


def by_model(model: Model, goal: Goal, units_out: Ints) -> Verdict:
    """As `judge`, on the figures of a model that has the goal's measures."""
    weekly = dict(zip(model.measures, model.weekly(units_out).T, strict=True))
    return verdict_on(goal, weekly, model.week_hours)


def truth_for(model: Model, goal: Goal) -> Callable[[Ints], Verdict]:
    """The quickest way to the costing's own figures."""
    return partial(by_model, model, goal) if model.exact else partial(judge, model.net.system, goal)


@dataclass(eq=False)
class Referee:
    """`truth` takes units out as [week, row]."""

    jobs: Jobs
    system: System
    truth: Callable[[Ints], Verdict]
    best: Ints
    score: Score = _WORST

    def __post_init__(self) -> None:
        self._verdicts: dict[bytes, Verdict] = {}

    def offer(self, starts: Ints) -> Verdict:
        """Judge a schedule, and keep it if it is the best yet."""
        out = self.jobs.units_out(starts, len(self.system.units))
        if (key := out.astype(np.int32).tobytes()) not in self._verdicts:
            self._verdicts[key] = self.truth(out)
        (risky, excess, value), weekly = self._verdicts[key]
        score = Score(risky + self.jobs.breach(starts), excess, value)
        if score < self.score:
            self.best, self.score = starts.copy(), score
        return Verdict(score, weekly)

    def settle(
        self,
        annealer: Annealer,
        starts: Ints,
        heat: tuple[float, float],
        work: int,
        rounds: int,
        *,
        refined: bool = False,
        until_feasible: bool = False,
        stop: Callable[[], bool] = bool,
    ) -> None:
        """Offer a schedule; then correct the annealer by the verdict, cool it again, and repeat."""
        verdict = self.offer(starts)
        for _ in range(rounds):
            if stop() or (until_feasible and verdict.score.feasible):
                return
            annealer.correct(starts, verdict.weekly, refined=refined)
            starts, _ = annealer.cool(starts, heat, work, refined=refined, stop=stop)
            verdict = self.offer(starts)
