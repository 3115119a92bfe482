"""The objective and the limits by which schedules are ranked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from costing import HourlyLoad, System
from costing.interface import Floats
from planner.maintenance.rules import TOLERANCE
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

    def tightest(self, risks: Mapping[Measure, float]) -> Measure:
        """The limited risk that is highest against its limit."""
        return max(self.limits, key=lambda m: risks[m] / max(self.limits[m], 1e-100))

    def tightened(self, share: float) -> "Goal":
        """With every limit lower by a share, to allow for approximate figures."""
        limits = {measure: limit * (1 - share) for measure, limit in self.limits.items()}
        return Goal(self.objective, limits, self.weekly_lolp and self.weekly_lolp * (1 - share))

    @property
    def measures(self) -> tuple[Measure, ...]:
        """All that matter, the objective first."""
        return tuple(dict.fromkeys([self.objective, *self.risks]))

    def score(self, weekly: Mapping[Measure, Floats], hours: Floats, breach: float) -> Score:
        """Of a schedule with these figures, that breaks the linear rules by `breach`."""
        if self.weekly_lolp is not None:
            breach += _overshoot(weekly["lole"], self.weekly_lolp * hours)
        totals = np.array([weekly[measure].sum() for measure in self.limits])
        excess = _overshoot(totals, np.array(list(self.limits.values())))
        return Score(breach, excess, float(weekly[self.objective].sum()))


def goal_of(study: Study, system: System, objective: Objective) -> Goal:
    """Only cost is minimised under the study's reliability limits."""
    limits: dict[Measure, float] = {}
    given, load = study.reliability, system.load
    if objective == "cost":
        hours = [given.lole_hours, given.lolp and given.lolp * load.hours]
        if set_hours := [limit for limit in hours if limit is not None]:
            limits["lole"] = min(set_hours)
        if given.lole_days is not None and isinstance(load, HourlyLoad) and load.step_hours <= 24:
            limits["lole_days"] = given.lole_days
        if given.eue_fraction is not None:
            limits["eue"] = given.eue_fraction * load.energy_mwh
    return Goal(objective, limits, study.maintenance.weekly_lolp)


def _overshoot(values: Floats, limits: Floats) -> float:
    """Σ relative excess of figures over their limits; a limit of 0 counts the figure itself."""
    over = np.maximum(values - limits * (1 + TOLERANCE), 0.0)
    return float((over / np.where(limits > 0, limits, 1.0)).sum())
