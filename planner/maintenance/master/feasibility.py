"""Whether any schedule keeps the rules: an integer programme, cut by the costing."""

from time import monotonic
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from costing.interface import Bools, Floats, Ints, MaintenanceSurface
from planner.maintenance.jobs import Jobs
from planner.maintenance.master.placement import Placement
from planner.maintenance.rules import TOLERANCE
from planner.solver import Solver, linear


class Answer(NamedTuple):
    """Some starts; or none, and whether that is proved."""

    starts: Ints | None
    impossible: bool = False


def any_schedule(
    jobs: Jobs,
    surface: MaintenanceSurface,
    lolp: float | None,
    seconds: float,
    nodes: int = 5000,
    rounds: int = 40,
) -> Answer:
    """Starts that keep the linear rules, and the weekly LOLP limit on optimistic figures."""
    deadline = monotonic() + seconds
    optimistic = None if lolp is None else surface.optimistic("lole")
    risk = None if lolp is None or optimistic is None else _WeeklyRisk(jobs, optimistic, lolp)
    if jobs.hopeless or (risk and risk.too_high(np.zeros_like(risk.most)).any()):
        return Answer(None, impossible=True)
    if not len(jobs.row):
        return Answer(jobs.row)
    placement = Placement(jobs, risk.group if risk else 0 * jobs.row, integer=True)
    placement.model.nothing = pyo.Objective(expr=0)
    if risk:
        risk.join(placement)
    solver = Solver(placement.model, mip_max_nodes=nodes)
    for _ in range(rounds):
        outcome = solver.solve(time_limit=deadline - monotonic())
        if not outcome.solved:
            return Answer(None, outcome.status == "infeasible")
        if not (risk and risk.cut(placement.units_out())):
            return Answer(placement.shares().argmax(axis=1))
        if monotonic() > deadline:
            break
    return Answer(None)


def no_fractional_schedule(jobs: Jobs, seconds: float) -> bool:
    """Whether the linear rules are proved impossible even for fractions of outages."""
    if not len(jobs.row):
        return False
    model = Placement(jobs, 0 * jobs.row, integer=False).model
    model.nothing = pyo.Objective(expr=0)
    return Solver(model).solve(time_limit=seconds).status == "infeasible"


class _WeeklyRisk:
    """Risk only rises with more units out, so a pattern that is too risky bars all above it."""

    def __init__(self, jobs: Jobs, surface: MaintenanceSurface, lolp: float) -> None:
        self._surface = surface
        # A day is held to its whole week's limit, which every schedule that keeps that does too.
        self._limit = lolp * surface.by_week(surface.week_hours)[surface.week] * (1 + TOLERANCE)
        self.group = surface.family[jobs.row]
        self.most = np.bincount(self.group, minlength=len(surface.terms.units))

    def too_high(self, patterns: Ints) -> Bools:
        """By week, for one pattern in all weeks or a pattern for each."""
        patterns = patterns + np.zeros((len(self._limit), 1), dtype=np.int64)
        return np.asarray(self._surface.values(patterns)[:, 0] > self._limit)

    def join(self, placement: Placement) -> None:
        """Start with how many units of one family alone are too many."""
        self._model = placement.model
        self._model.reaches = pyo.Var(pyo.Any, within=pyo.Binary, dense=False)
        self._model.reaching = pyo.Constraint(pyo.Any)
        self._model.weekly_lolp = pyo.ConstraintList()
        for family in np.flatnonzero(self.most).tolist():
            for units in range(self.most[family], 0, -1):
                weeks = np.flatnonzero(self.too_high(units * (np.arange(len(self.most)) == family)))
                for week in weeks.tolist():
                    self._model.out[week, family].setub(units - 1)

    def cut(self, units_out: Floats) -> bool:
        """Bar the least part of each week's pattern that is too risky; say if there was any."""
        patterns = np.zeros((len(units_out), len(self.most)), dtype=np.int64)
        patterns[:, : units_out.shape[1]] = units_out.round()
        risky = np.flatnonzero(self.too_high(patterns))
        for week in risky:
            pattern = patterns[week]
            for family in np.repeat(np.arange(len(pattern)), pattern):
                pattern[family] -= 1
                pattern[family] += not self.too_high(pattern)[week]
            for other in np.flatnonzero(self.too_high(pattern)).tolist():
                flags = [self._flag(other, f, n) for f, n in enumerate(pattern.tolist()) if n]
                self._model.weekly_lolp.add(linear([1] * len(flags), flags) <= len(flags) - 1)
        return bool(len(risky))

    def _flag(self, week: int, family: int, units: int) -> Any:
        """A binary that must be 1 when a family has so many units out."""
        model, more = self._model, int(self.most[family]) - units + 1
        if (key := (week, family, units)) not in model.reaching:
            model.reaching[key] = model.out[week, family] <= units - 1 + more * model.reaches[key]
        return model.reaches[key]
