"""The search for one goal: a first schedule, a lower bound, multi-start annealing, a descent."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice
from math import inf
from typing import NamedTuple

import numpy as np

from costing.interface import Floats, Ints, MaintenanceSurface
from planner.maintenance.annealing.annealer import Annealer
from planner.maintenance.goal import Goal, Score
from planner.maintenance.incumbent import Evaluated, Incumbent
from planner.maintenance.jobs import Jobs
from planner.maintenance.master.weekly import Bound
from planner.maintenance.neighbours import every_schedule, near_best, schedule_count
from planner.maintenance.relaxations import Relaxations
from planner.maintenance.rules import capacities_mw
from planner.results.maintenance import MaintenanceIteration
from planner.search import Clock

_MELTING, _HOT, _COOL = (1.0, 3e-4), (0.06, 3e-4), (1e-3, 1e-4)


class Effort(NamedTuple):
    """How hard a search works."""

    points: int
    """In the grid of the surface that steers it."""
    moves: int
    """In its first run of annealing."""
    slots: int
    """Patterns whose figures it keeps; with none, it anneals on the surrogate alone."""
    margin: float
    """The share of each limit that annealing keeps in hand, unless its figures are exact."""
    exact: bool
    """Whether the incumbent is chosen on the exact method's figures."""
    costings: int = 0
    """Exact costings that an enumeration or a descent may take."""
    seed: int = 0


class Round(NamedTuple):
    """So many runs of annealing, from the `width` best schedules of the round before."""

    runs: int
    width: int
    moves: int
    heat: tuple[float, float]


class MultiStart:
    """`bounds` holds the best schedule, and a bound on all those that keep the rules."""

    def __init__(
        self,
        jobs: Jobs,
        surface: MaintenanceSurface,
        goal: Goal,
        effort: Effort,
        clock: Clock[MaintenanceIteration],
        first: Ints | None = None,
    ) -> None:
        self.jobs, self.goal, self.effort, self.clock = jobs, goal, effort, clock
        self.surface = surface = surface.of(goal.measures, effort.points)
        # The surrogate for reserve is the surface itself, so there is nothing to refine.
        self._refined = effort.slots > 0 and goal.measures != ("reserve",)
        aim = goal if self._refined and surface.exact else goal.tightened(effort.margin)
        self.annealer = Annealer(jobs, surface, aim, effort.seed, effort.slots)
        first = self.annealer.scattered() if first is None else first
        self.incumbent = Incumbent(
            self.annealer, goal, first, exact=effort.exact, refined=self._refined
        )
        self.bounds, self.offer = self.incumbent.bounds, self.incumbent.offer
        self._rows = len(surface.family)
        self.label = ""
        """Set on a search that serves another, whose figures are not logged."""
        self._relaxations: Relaxations | None = None
        self._relaxed: Floats | None = None

    @property
    def best(self) -> Evaluated:
        return self.incumbent.best

    def _over(self) -> bool:
        return self.bounds.proved or self.clock.up()

    def record(self, phase: str) -> None:
        """Log a step, with the incumbent and the bound unless the incumbent is only estimated."""
        clock, bounds, own = self.clock, self.bounds, not self.label
        verified = own and self.incumbent.exact
        value = bounds.upper_bound if verified and bounds.feasible else None
        step = len(clock.history) + 1, phase + self.label, clock.seconds
        clock.record(MaintenanceIteration(*step, value, bounds.lower_bound if verified else None))

    def _anneal(self, starts: Ints, heat: tuple[float, float], moves: int) -> tuple[Ints, Score]:
        return self.annealer.cool(starts, heat, moves, refined=self._refined, stop=self.clock.up)

    def _correct(self, known: Evaluated) -> None:
        """Bring annealing's figures in line with those of a schedule that has been evaluated."""
        if known.weekly and not (self._refined and self.surface.exact):
            self.annealer.correct(known.starts, known.weekly, refined=self._refined)

    def settle(self, starts: Ints, corrections: int) -> None:
        """Offer a schedule; then correct annealing by its figures, cool it again, and repeat.

        On the surrogate alone, this ends as soon as the limits hold.
        """
        latest, moves = self.offer(starts), self.effort.moves // (1 if self.effort.slots else 3)
        for _ in range(corrections):
            if self._over() or (latest.score.feasible and not self.effort.slots):
                return
            self._correct(latest)
            heat = _HOT if latest.score.breach and self.effort.slots else _COOL
            latest = self.offer(self._anneal(latest.starts, heat, moves)[0])

    def open(self, corrections: int = 2) -> None:
        """A first schedule from the surrogate, and every schedule if they are few: a proof."""
        if not self._refined:
            self._correct(self.best)
        starts, _ = self.annealer.cool(
            self.best.starts, _HOT, self.effort.moves, stop=self.clock.up
        )
        self.offer(starts)
        if self.effort.costings and schedule_count(self.jobs) <= self.effort.costings:
            for listed in every_schedule(self.jobs):
                if self.clock.up():
                    break
                if not self.jobs.breach(listed):
                    self.offer(listed)
            else:
                if not self.surface.sampling_error(self.jobs.units_out(starts, self._rows)):
                    self.bounds.raise_bound(self.bounds.upper_bound)
        self.settle(starts, corrections)
        self.record("first schedule")

    def keep_the_rules(self) -> bool:
        """Anneal for longer, and then ask the solver. Says whether that proved them impossible."""
        self.settle(self.annealer.cool(self.best.starts, _MELTING, 10 * self.effort.moves)[0], 2)
        if not self.best.score.breach or self.clock.up():
            return False
        from planner.maintenance.master.feasibility import any_schedule

        seconds = self.clock.seconds_left()
        starts, impossible = any_schedule(self.jobs, self.surface, self.goal.weekly_lolp, seconds)
        if starts is not None:
            self.settle(starts, 1)
        return impossible

    def bound(self, enough: float = inf) -> None:
        """Raise the lower bound, at most until it passes `enough`, in half the time left.

        A risk gets the bound of no maintenance even after the time limit, but not after Ctrl-C.
        """
        if self.bounds.proved or self.clock.interrupted or self.jobs.breach(self.best.starts):
            return
        clock, reserve = self.clock, min(self.clock.seconds_left() / 2, 1e9)
        self._relaxations = Relaxations(self.jobs, self.surface, self.goal, self.best.starts)
        if (floor := self._relaxations.floor()) > -inf:
            self.bounds.raise_bound(floor)
            self.record("bound")
        if self._over() or floor > enough:
            return
        found = self._relaxations.linear(
            lambda: 0.0 if clock.up(reserve) else clock.seconds_left() - reserve
        )
        self._take(found, "bound", enough, reserve)

    def _tighten(self, enough: float) -> None:
        """Go on from the linear bound by dynamic programming, in half the time left."""
        if self._relaxations and not self._over():
            best, reserve = self.best, min(self.clock.seconds_left() / 2, 1e9)
            stop = partial(self.clock.up, reserve)
            found = self._relaxations.dynamic(best.starts, best.score.value, stop)
            self._take(found, "dynamic programme", enough, reserve)

    def _take(self, found: Iterable[Bound], phase: str, enough: float, reserve: float) -> None:
        for value, shares, starts, _ in found:
            if shares is not None:
                self._relaxed = shares
            if starts is not None and not self.jobs.breach(starts):
                self.offer(starts)
            self.bounds.raise_bound(float(value))
            self.record(phase)
            if self.bounds.proved or value > enough or self.clock.up(reserve):
                break

    def _drawn(self, shares: Floats) -> Ints:
        """Starts drawn at random from a fractional schedule."""
        chances = self.jobs.allowed * (np.maximum(shares, 0.0) + 1e-9)
        draws = self.annealer.rng.exponential(size=chances.shape)
        return np.asarray((chances / draws).argmax(axis=1))

    def improve(self, rounds: Sequence[Round], limit: float = inf) -> None:
        """Many short runs of annealing, and longer and cooler ones from the best of those.

        The large units settle early and for good, so trying many places for them pays more
        than cooling slowly. The short runs give dynamic programming an incumbent to prune by.
        With a `limit` on the objective, it ends once the limits hold or that one cannot.
        """
        field = [self.best.starts]
        for index, (runs, width, moves, heat) in enumerate(rounds):
            self._correct(self.best)
            finishers: dict[Score, Ints] = {}
            for run in range(runs):
                decided = self.bounds.feasible or self.bounds.raw_bound > limit
                if self._over() or (limit < inf and decided):
                    break
                if index or not run:
                    starts, score = self._anneal(field[run % min(width, len(field))], heat, moves)
                elif run % 2 and self._relaxed is not None:
                    starts, score = self._anneal(self._drawn(self._relaxed), heat, moves)
                else:
                    starts, score = self._anneal(self.annealer.scattered(), _HOT, moves)
                finishers[score._replace(value=float(f"{score.value:.10g}"))] = starts
                if self.surface.exact:
                    self.offer(starts)
                self.record("annealing")
            if not finishers:
                return
            field = [finishers[score] for score in sorted(finishers)]
            for starts in field[: 1 + min(self.effort.costings // 8, 4)]:
                self.offer(starts)
                if self.clock.up():
                    break
            if not index and not (limit < inf and self.bounds.feasible):
                before = self.best
                self._tighten(limit)
                field = field if self.best is before else [self.best.starts, *field]
        self._descend()

    def _descend(self) -> None:
        """Where the surface is not exact, let the costing itself try the nearest changes."""
        if not self.surface.exact and self.effort.costings > len(self.jobs.row) // 2:
            largest = np.argsort(-capacities_mw(self.surface.system)[self.jobs.row], kind="stable")
            for starts in islice(near_best(self.incumbent, largest), self.effort.costings):
                if self._over():
                    break
                self.offer(starts)
        self.record("finish")
