"""The whole search for one goal: a first schedule, a bound, long annealing, a last descent."""

from itertools import islice
from math import inf

import numpy as np

import costing
from costing.arrays import Floats, Ints
from costing.load.year import HourlyLoad, forecast_steps
from costing.system import System
from planner.maintenance.goal import Goal, Score
from planner.maintenance.jobs import Jobs
from planner.maintenance.net_load import NetLoad
from planner.maintenance.rules import TOLERANCE, capacities_mw
from planner.maintenance.search.annealer import Annealer
from planner.maintenance.search.model import Model
from planner.maintenance.search.neighbours import every_schedule, near_best, schedule_count
from planner.maintenance.search.referee import Referee, truth_for
from planner.maintenance.watch import Watch

_POINTS, _COST_POINTS = 2**14, 2**12
_SLOTS = 2**21

_MOVES, _FULL_SIZE = 1_000_000, 20
"""In one unit of work, for a fleet of at least that many outages."""

_HOT, _COOL = (0.05, 3e-4), (3e-3, 1e-4)
_HEATS = (
    (64, 1, 0.12, (0.015, 3e-4)),
    (30, 10, 0.2, (0.015, 3e-4)),
    (12, 6, 0.4, (0.008, 2e-4)),
    (4, 2, 0.7, (0.004, 1e-4)),
)
"""For each heat of the tournament: its runs, how many of the best they start from, work, heat."""

_MOST_LISTED = 3000
_COSTINGS = 4000
"""Calls of the costing that are affordable for a system of one row."""


class Campaign:
    """The best schedule is the referee's; `lower_bound` holds for all that keep the rules."""

    def __init__(self, jobs: Jobs, system: System, goal: Goal, seed: int, watch: Watch) -> None:
        self.jobs, self.system, self.goal, self.watch = jobs, system, goal, watch
        points = _COST_POINTS if goal.objective == "cost" else _POINTS
        capped = goal.objective == "cost" and system.co2_limit_t is not None
        co2_price = costing.cost(system).co2_shadow_price_per_t if capped else 0.0
        self.model = Model(NetLoad(system), goal.measures, points, co2_price)
        self.annealer = Annealer(jobs, self.model, goal, seed, _SLOTS)
        self.referee = Referee(jobs, system, truth_for(self.model, goal), self.annealer.scattered())
        self.lower_bound, self.exhausted = -inf, False
        self.label = ""
        self._relaxed: Floats | None = None
        self._work = round(_MOVES * min(1.0, len(jobs.row) / _FULL_SIZE) ** 2)

    @property
    def proved(self) -> bool:
        """Whether the best schedule is known to be the best there is."""
        score = self.referee.score
        closed = score.value - self.lower_bound <= TOLERANCE * abs(score.value)
        return self.exhausted or (score.feasible and closed)

    def _over(self) -> bool:
        return self.proved or self.watch.up()

    def _record(self, phase: str) -> None:
        score, own = self.referee.score, not self.label
        self.watch.record(
            phase + self.label,
            score.value if own and score.feasible else None,
            min(self.lower_bound, score.value) if own and self.lower_bound > -inf else None,
        )

    @property
    def _costings(self) -> int:
        """How many exact costings the last descent may ask for; it goes by the system's size."""
        system, load = self.system, self.system.load
        if self.model.exact:
            return _MOST_LISTED
        years = len(load.year_steps) if isinstance(load, HourlyLoad) else 1
        cases = years * len(forecast_steps(system.forecast_sigma))
        cases *= max(1, len(system.hydro_conditions)) * (4 if system.co2_limit_t is not None else 1)
        shaping = 1 + len(system.rows("hydro")) + 3 * len(system.rows("storage"))
        rows = np.count_nonzero(system.counts) + 2
        return int(_COSTINGS * 12 / (load.weeks * rows * cases * shaping))

    def _anneal(
        self, starts: Ints, heat: tuple[float, float], work: float, *, rough: bool = False
    ) -> tuple[Ints, Score]:
        # The surrogate for reserve is the model itself, so there is nothing to refine.
        refined = not rough and self.model.measures != ("reserve",)
        moves = max(1000, round(work * self._work))
        return self.annealer.cool(starts, heat, moves, refined=refined, stop=self.watch.up)

    def _correct(self) -> None:
        """Where the model is not exact, bring it in line with the costing at the best schedule."""
        if not self.model.exact:
            best = self.referee.best
            self.annealer.correct(best, self.referee.offer(best).weekly, refined=True)

    def _refine(self, starts: Ints, heat: tuple[float, float]) -> None:
        self._correct()
        self.referee.offer(self._anneal(starts, heat, 0.1)[0])

    def open(self) -> None:
        """A first schedule, and every schedule if they are few."""
        self.referee.offer(self._anneal(self.referee.best, _HOT, 0.1, rough=True)[0])
        if schedule_count(self.jobs) <= max(1, self._costings) and not self.watch.up():
            for starts in every_schedule(self.jobs):
                if self.watch.up():
                    break
                if not self.jobs.breach(starts):
                    self.referee.offer(starts)
            else:
                self.exhausted = True
                self.lower_bound = self.referee.score.value if self.referee.score.feasible else -inf
        for _ in range(2):
            if not self._over():
                self._refine(self.referee.best, _HOT if self.referee.score.breach else _COOL)
        self._record("first schedule")

    def adopt(self, starts: Ints) -> None:
        """Take a schedule that was found some other way."""
        self.referee.offer(starts)
        self._refine(starts, _COOL)

    def bound(self, enough: float = inf) -> None:
        """Raise the lower bound, at most until it passes `enough`, in half the time left."""
        if self._over() or self.jobs.breach(self.referee.best):
            return
        from planner.maintenance.models.patterns import pattern_bounds
        from planner.maintenance.models.tangents import tangent_bounds

        reserve = min(self.watch.seconds_left() / 2, 1e9)
        objective = self.goal.objective
        bounds = tangent_bounds if objective in ("cost", "reserve") else pattern_bounds
        for value, shares in bounds(self.jobs, self.system, objective, self.referee.best):
            self.lower_bound, self._relaxed = max(self.lower_bound, float(value)), shares
            self._record("bound")
            if self.proved or value > enough or self.watch.up(reserve):
                break

    def _rounded(self) -> Ints:
        """Starts drawn from the relaxation's schedule."""
        if self._relaxed is None:
            return self.annealer.scattered()
        chances = self.jobs.allowed * (np.maximum(self._relaxed, 0.0) + 1e-9)
        draws = self.annealer.rng.exponential(size=chances.shape)
        return np.asarray((chances / draws).argmax(axis=1))

    def improve(self, *, until_feasible: bool = False) -> None:
        """A tournament: many short runs, and longer and cooler ones from the best of those.

        The large units settle early and for good, so trying many places for them pays more
        than cooling slowly.
        """
        field = [self.referee.best]
        for index, (runs, width, work, heat) in enumerate(_HEATS):
            self._correct()
            finishers: dict[Score, Ints] = {}
            for run in range(runs):
                if self._over() or (until_feasible and self.referee.score.feasible):
                    break
                if index or not run:
                    starts, score = self._anneal(field[run % min(width, len(field))], heat, work)
                elif run % 2:
                    starts, score = self._anneal(self._rounded(), heat, work)
                else:
                    starts, score = self._anneal(self.annealer.scattered(), _HOT, work)
                finishers[score._replace(value=float(f"{score.value:.10g}"))] = starts
                if self.model.exact:
                    self.referee.offer(starts)
                self._record("annealing")
            if not finishers:
                return
            field = [finishers[score] for score in sorted(finishers)]
            for starts in field[: 1 if self.watch.up() else 1 + min(self._costings // 8, 4)]:
                self.referee.offer(starts)
        self._descend()

    def _descend(self) -> None:
        """Where the model is not exact, let the costing itself try the nearest changes."""
        if not self.model.exact and self._costings >= len(self.jobs.row) // 2:
            largest = np.argsort(-capacities_mw(self.system)[self.jobs.row], kind="stable")
            for starts in islice(near_best(self.referee, largest), self._costings):
                if self._over():
                    break
                self.referee.offer(starts)
        self._record("finish")
