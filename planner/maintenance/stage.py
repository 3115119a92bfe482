"""A schedule for one stage of an expansion plan, quick enough to ask for thousands of times."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from costing import System
from costing.interface import Floats, Ints
from planner.maintenance.goal import Goal, goal_of
from planner.maintenance.jobs import as_schedule, jobs_of
from planner.maintenance.multistart import Effort, MultiStart, Round
from planner.maintenance.outages import given_schedule, surface_of
from planner.maintenance.schedule import rows_of
from planner.search import Clock
from scenarios.schema.study import Study
from scenarios.schema.tables import Outage

_MOVES, _MOVES_PER_JOB = 4000, 50
"""In a quick run of annealing, which ends about 5% above the least risk on the RTS."""

_RESTARTS = Round(runs=4, width=1, moves=100_000, heat=(0.02, 3e-4))
"""Risk turns on where the largest units go, which the surrogate judges least well."""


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
    limited: bool = True,
) -> StageSchedule:
    """The least-cost schedule found under the reliability limits, or else the least risky one.

    Effort 0 anneals on the surrogate; 1 works longer and ends on exact figures. `hint` is units
    out as [week, row], in fractions. `start` is a like fleet's schedule. The same arguments give
    the same schedule. Unless `limited`, the limits on risk are left for the caller to check, which
    saves half the work.
    """
    given = given_schedule(study, system, year)
    system = given.system if given.spells else given.bare
    rules, goal = jobs_of(study, system, year), goal_of(study, system, "cost")
    goal = goal if limited else replace(goal, limits={})
    jobs, shape = rules.eased(), (system.load.weeks, len(system.units))
    rows = rows_of(study)
    kept = {(rows[o.unit], o.number or 1): o.start_week - 1 for o in start if o.start_week}
    if hint is not None:
        hint = np.pad(hint, ((0, 0), (0, shape[1] - hint.shape[1])))
    peaks_mw = system.load.weekly_peak_mw[:, None]
    wanted = np.broadcast_to(-peaks_mw / np.abs(peaks_mw).max(initial=1.0), shape)
    surface = surface_of(system, jobs.row, jobs.period_days)
    moves = (_MOVES + _MOVES_PER_JOB * len(jobs.row)) * (1 + 3 * effort)
    quick = Effort(points=256, moves=moves, slots=0, margin=0.005, exact=False)
    fine = Effort(points=4096, moves=moves, slots=2**16, margin=0.002, exact=True)

    def search(goal: Goal, effort: Effort, starts: Ints) -> MultiStart:
        return MultiStart(jobs, surface, goal, effort, Clock(), starts)

    # First the least risk, to learn whether the limits can be met; then the least cost.
    risk = goal
    if len(goal.limits) > 1:
        bare = dict(zip(goal.risks, surface.of(goal.risks).unmaintained_risks(), strict=True))
        risk = replace(goal, objective=goal.tightest(bare))
    elif goal.limits:
        risk = replace(goal, objective=goal.risks[0])
    found = search(risk, quick, jobs.near((wanted if hint is None else hint)[surface.week], kept))
    found.open(corrections=1)
    if found.best.score.breach and not rules.hopeless:
        found.keep_the_rules()
    if goal.limits and effort and not found.bounds.feasible:
        found = search(risk, fine, found.best.starts)
        if not found.offer(found.best.starts).score.feasible:
            found.improve([_RESTARTS])
        found.settle(found.best.starts, 2)
    safest = found.best
    if goal.limits and found.bounds.feasible:
        found = search(goal, quick, safest.starts)
        found.offer(safest.starts)
        found.open(corrections=3)
    if effort and found.bounds.feasible:
        found = search(goal, fine, found.best.starts)
        found.settle(found.best.starts, 2 if found.surface.separable else 1)
    best = found.best
    safest = min(best, safest, key=lambda each: each.weekly[risk.objective].sum())
    return StageSchedule(
        as_schedule(study, given, jobs, best.starts, year),
        jobs.units_out(best.starts, shape[1]),
        not (rules.hopeless or best.score.breach),
        jobs.units_out(safest.starts, shape[1]),
    )
