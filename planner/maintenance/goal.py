"""What a schedule is judged by."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

import costing
from costing.arrays import Floats, Ints
from costing.load.year import HourlyLoad
from costing.system import System
from planner.maintenance.rules import TOLERANCE, reserve_mw
from scenarios.schema.study import Study

Objective = Literal["lole", "eue", "cost", "reserve"]
Measure = Literal["lole", "lole_days", "eue", "cost", "reserve"]
"""A figure that adds up over the weeks. `cost` includes lost load; `reserve` is squared."""


class Score(NamedTuple):
    """Schedules rank by their breach of the rules, then of the limits, then by the objective."""

    breach: float
    excess: float
    value: float

    @property
    def feasible(self) -> bool:
        return not self.breach and not self.excess


@dataclass(frozen=True)
class Goal:
    """Minimise `objective`, with each yearly figure of `limits` and each week's LOLP held down."""

    objective: Measure
    limits: Mapping[Measure, float] = field(default_factory=dict)
    weekly_lolp: float | None = None

    @property
    def risks(self) -> tuple[Measure, ...]:
        """The measures that are limited."""
        weekly: list[Measure] = [] if self.weekly_lolp is None else ["lole"]
        return tuple(dict.fromkeys([*self.limits, *weekly]))

    def tightened(self, share: float) -> "Goal":
        """With every limit lower by a share, to allow for approximate figures."""
        limits = {measure: limit * (1 - share) for measure, limit in self.limits.items()}
        return Goal(self.objective, limits, self.weekly_lolp and self.weekly_lolp * (1 - share))

    @property
    def measures(self) -> tuple[Measure, ...]:
        """All that matter, the objective first."""
        return tuple(dict.fromkeys([self.objective, *self.risks]))


def goal_of(study: Study, system: System, objective: Objective) -> Goal:
    """Only cost is minimised under the study's reliability limits."""
    limits: dict[Measure, float] = {}
    given, load = study.reliability, system.load
    if objective == "cost":
        hours = [given.lole_hours, given.lolp and given.lolp * load.hours]
        if set_hours := [limit for limit in hours if limit is not None]:
            limits["lole"] = min(set_hours)
        if given.lole_days is not None and isinstance(load, HourlyLoad):
            limits["lole_days"] = given.lole_days
        if given.eue_fraction is not None:
            limits["eue"] = given.eue_fraction * load.energy_mwh
    return Goal(objective, limits, study.maintenance.weekly_lolp)


def overshoot(values: Floats, limits: Floats) -> float:
    """Σ relative excess of figures over their limits; a limit of 0 counts the figure itself."""
    over = np.maximum(values - limits * (1 + TOLERANCE), 0.0)
    return float((over / np.where(limits > 0, limits, 1.0)).sum())


class Verdict(NamedTuple):
    """The costing's own figures for a schedule: its score, and some measures week by week."""

    score: Score
    weekly: Mapping[Measure, Floats]


def verdict_on(goal: Goal, weekly: Mapping[Measure, Floats], hours: Floats) -> Verdict:
    """The breach is that of the weekly LOLP limit alone."""
    lolp = goal.weekly_lolp
    breach = 0.0 if lolp is None else overshoot(weekly["lole"], lolp * hours)
    totals = np.array([weekly[measure].sum() for measure in goal.limits])
    excess = overshoot(totals, np.array(list(goal.limits.values())))
    return Verdict(Score(breach, excess, float(weekly[goal.objective].sum())), weekly)


def judge(system: System, goal: Goal, units_out: Ints) -> Verdict:
    """Cost a schedule by the exact method."""
    system = replace(system, maintenance=units_out)
    weekly: dict[Measure, Floats] = {"reserve": reserve_mw(system) ** 2}
    if goal.measures == ("reserve",):
        return verdict_on(goal, weekly, np.zeros(0))
    weeks = costing.weekly(system)
    cost = weeks.production_cost + system.value_of_lost_load * weeks.eue_mwh
    weekly |= {"lole": weeks.lole_hours, "eue": weeks.eue_mwh, "cost": cost}
    if "lole_days" in goal.measures:
        # The costing gives days for the year only, so they are spread as the hours are.
        shares = (weeks.lole_hours + 1e-200) / (weeks.lole_hours + 1e-200).sum()
        weekly["lole_days"] = shares * (costing.adequacy(system).lole_days or 0.0)
    return verdict_on(goal, weekly, weeks.hours)
