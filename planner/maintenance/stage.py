"""A schedule for one stage of an expansion plan, quick enough to ask for thousands of times."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from time import monotonic
from typing import NamedTuple

import numpy as np

import costing
from costing.arrays import Floats, Ints
from costing.system import System
from planner.maintenance.goal import Goal, Measure, Verdict, goal_of, judge, verdict_on
from planner.maintenance.jobs import Jobs, jobs_of
from planner.maintenance.net_load import NetLoad
from planner.maintenance.outages import Placed, as_schedule, plants_of
from planner.maintenance.search.annealer import Annealer
from planner.maintenance.search.model import Model
from planner.maintenance.search.referee import Referee, truth_for
from scenarios.schema.study import Study
from scenarios.schema.tables import Outage

_COARSE_POINTS, _FINE_POINTS, _POLISH_POINTS = 256, 2048, 4096
_GRID_MARGIN, _SURROGATE_MARGIN, _SHAPING_MARGIN = 0.002, 0.005, 0.03
"""Shares of a limit kept in hand for errors: of the grid, the surrogate, hydro and storage."""

_HOT, _WARM, _COOL = (0.06, 3e-4), (0.02, 3e-4), (1e-3, 1e-4)
_MOVES, _MOVES_PER_JOB = 4000, 50
_EFFORT_FACTOR = 3
_POLISH_MOVES, _POLISH_RUNS = 100_000, 4
_SLOTS = 2**16
_SOLVER_SECONDS = 20.0


class StageSchedule(NamedTuple):
    """`feasible` says whether the maintenance rules hold, not the reliability limits."""

    outages: tuple[Outage, ...]
    units_out: Ints
    feasible: bool
    safest: Ints
    """Units out under the least risky schedule met, which shows how much room the fleet has."""


def schedule_stage(
    study: Study,
    system: System,
    year: int | None,
    *,
    effort: int,
    hint: Floats | None = None,
    start: Sequence[Outage] = (),
    deadline: float | None = None,
) -> StageSchedule:
    """The least-cost schedule found under the reliability limits, or else the least risky one.

    Effort 0 anneals on the surrogate; 1 works longer and ends on exact figures. `hint` is units
    out as [week, row], in fractions. `start` is a like fleet's schedule. The same arguments give
    the same schedule, unless `time.monotonic()` passes `deadline`.
    """
    system = replace(system, maintenance=None)
    rules, goal = jobs_of(study, system, year), goal_of(study, system, "cost")
    jobs, shape = rules.eased(), (system.load.weeks, len(system.units))
    rows = {plant.name: row for row, plant in enumerate(plants_of(study))}
    kept = [Placed(rows[o.unit], o.number or 1, o.start_week - 1, 0) for o in start]
    peaks_mw = system.load.weekly_peak_mw[:, None]
    wanted = np.broadcast_to(-peaks_mw / np.abs(peaks_mw).max(initial=1.0), shape)
    search = _StageSearch(jobs, system, goal, effort, deadline)
    first = jobs.near(wanted if hint is None else hint, kept)
    starts, safest, risky = search.run(first, rules.hopeless)
    return StageSchedule(
        as_schedule(system, jobs.placed(starts), year),
        jobs.units_out(starts, shape[1]),
        not (rules.hopeless or risky),
        jobs.units_out(safest, shape[1]),
    )


class _StageSearch:
    """First the least risk, to learn whether the limits can be met; then the least cost."""

    def __init__(
        self, jobs: Jobs, system: System, goal: Goal, effort: int, deadline: float | None
    ) -> None:
        self.jobs, self.system, self.goal, self.effort = jobs, system, goal, effort
        self.deadline, self.net = deadline, NetLoad(system)
        self.work = (_MOVES + _MOVES_PER_JOB * len(jobs.row)) * (1 + _EFFORT_FACTOR * effort)

    def late(self) -> bool:
        return self.deadline is not None and monotonic() > self.deadline

    def annealer(self, goal: Goal) -> Annealer:
        return Annealer(self.jobs, Model(self.net, goal.measures, _COARSE_POINTS), goal, seed=0)

    @cached_property
    def risk(self) -> Model:
        return Model(self.net, self.goal.risks, _FINE_POINTS)

    @cached_property
    def cheapest(self) -> Annealer:
        return self.annealer(self.goal.tightened(_SURROGATE_MARGIN))

    @cached_property
    def base(self) -> Floats:
        """The model's risks with no maintenance."""
        none = np.zeros((self.system.load.weeks, len(self.system.units)), dtype=np.int64)
        return np.asarray(self.risk.weekly(none).sum(axis=0))

    @cached_property
    def bias(self) -> Floats:
        """Factors that make the model's risks right with no maintenance, and a little cautious."""
        if self.risk.separable:
            return np.full(len(self.risk.measures), 1 if self.risk.exact else 1 + _GRID_MARGIN)
        indices = costing.adequacy(self.system)
        true = {"lole": indices.lole_hours, "lole_days": indices.lole_days, "eue": indices.eue_mwh}
        risks = np.array([true[measure] for measure in self.risk.measures], dtype=np.float64)
        return np.asarray((1 + _SHAPING_MARGIN) * (risks + 1e-12) / (self.base + 1e-12))

    def verdict(self, goal: Goal, units_out: Ints) -> Verdict:
        """Risk by the model and cost by the surrogate; a weekly rule needs the true figures."""
        if goal.weekly_lolp is not None and not self.risk.exact:
            return judge(self.system, goal, units_out)
        weekly: dict[Measure, Floats] = {}
        if risks := self.goal.risks:
            weekly = dict(zip(risks, (self.risk.weekly(units_out) * self.bias).T, strict=True))
        if goal.objective == "cost":
            weekly["cost"] = self.cheapest.estimate(units_out)[:, 0]
        return verdict_on(goal, weekly, self.risk.week_hours)

    def run(self, starts: Ints, hopeless: bool) -> tuple[Ints, Ints, bool]:
        """The best starts, the least risky, and whether the best break a rule."""
        if not len(starts):
            out = self.jobs.units_out(starts, len(self.system.units))
            weekly = Goal("lole", {}, self.goal.weekly_lolp)
            return (
                starts,
                starts,
                bool(weekly.risks and judge(self.system, weekly, out).score.breach),
            )
        first = replace(self.goal, objective=self.tightest()) if self.goal.limits else self.goal
        annealer = self.annealer(first) if self.goal.limits else self.cheapest
        referee = self.phase(first, annealer, starts)
        if referee.score.breach and not hopeless:
            self.insist(referee, annealer)
        if self.goal.limits and self.effort and not referee.score.feasible:
            self.polish(referee, first)
        safest = referee.best
        if self.goal.limits and referee.score.feasible and not self.late():
            referee = self.phase(self.goal, self.cheapest, referee.best, keep=True)
        if self.effort and referee.score.feasible:
            self.polish(referee, self.goal)
        return (
            referee.best,
            safest if self.goal.limits else referee.best,
            bool(referee.score.breach),
        )

    def tightest(self) -> Measure:
        """The limit that the fleet comes nearest to with no maintenance."""
        limits = self.goal.limits
        if len(limits) == 1:
            return next(iter(limits))
        base = dict(zip(self.risk.measures, self.base, strict=True))
        return max(limits, key=lambda measure: base[measure] / max(limits[measure], 1e-100))

    def phase(self, goal: Goal, annealer: Annealer, starts: Ints, *, keep: bool = False) -> Referee:
        """Anneal, and correct until the limits hold. With `keep`, `starts` is there to beat."""
        referee = Referee(self.jobs, self.system, partial(self.verdict, goal), starts)
        if keep:
            annealer.correct(starts, referee.offer(starts).weekly, refined=False)
        found, _ = annealer.cool(starts, _HOT, self.work)
        rounds = 3 if keep else 1
        referee.settle(
            annealer, found, _COOL, self.work // 3, rounds, until_feasible=True, stop=self.late
        )
        return referee

    def insist(self, referee: Referee, annealer: Annealer) -> None:
        """The rules are tight: search for longer, and then let the solver decide."""
        found, _ = annealer.cool(referee.best, (1.0, _HOT[1]), 10 * self.work)
        referee.settle(annealer, found, _COOL, self.work, 2, until_feasible=True, stop=self.late)
        if referee.score.breach and not self.late():
            from planner.maintenance.models.feasibility import any_schedule

            seconds = _SOLVER_SECONDS if self.deadline is None else self.deadline - monotonic()
            answer = any_schedule(self.jobs, self.system, self.goal, min(seconds, _SOLVER_SECONDS))
            if answer.starts is not None:
                referee.settle(annealer, answer.starts, _COOL, self.work, 1)

    def polish(self, referee: Referee, goal: Goal) -> None:
        """Anneal on the fine model, and judge by the costing's own figures from here on."""
        if self.late():
            return
        model = Model(self.net, goal.measures, _POLISH_POINTS)
        aim = goal if model.exact else goal.tightened(_GRID_MARGIN)
        annealer = Annealer(self.jobs, model, aim, seed=0, slots=_SLOTS)
        strict = Referee(self.jobs, self.system, truth_for(model, goal), referee.best)
        if goal.objective != "cost" and not strict.offer(strict.best).score.feasible:
            # Risk turns on where the largest units go, which the surrogate judges least well.
            runs = [annealer.cool(strict.best, _WARM, _POLISH_MOVES, refined=True)]
            while len(runs) < _POLISH_RUNS * self.effort and not self.late():
                runs.append(annealer.cool(annealer.scattered(), _HOT, _POLISH_MOVES, refined=True))
            strict.offer(min(runs, key=lambda run: run[1])[0])
        rounds = 2 if model.separable else 1
        strict.settle(annealer, strict.best, _COOL, self.work, rounds, refined=True, stop=self.late)
        referee.best, referee.score = strict.best, strict.score
