"""The best maintenance schedule for one year."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from math import inf, isfinite
from typing import Any, Literal

import pandas as pd

from costing import System
from planner.maintenance.evaluation import LIMITS
from planner.maintenance.goal import Objective, goal_of
from planner.maintenance.jobs import jobs_of
from planner.maintenance.outages import as_schedule
from planner.maintenance.rules import TOLERANCE
from planner.maintenance.search.campaign import Campaign
from planner.maintenance.watch import Watch
from planner.results.maintenance import MaintenanceIteration
from scenarios import InputError, Outage, Study

_SOLVER_SECONDS = 30.0
_FIGURES = {
    "lole": ("lole_hours",),
    "eue": ("eue_mwh",),
    "cost": ("production_cost", "lost_load_cost"),
    "reserve": ("sum_squared_reserve",),
}
_RISKS = {"lole": "LOLE in hours", "lole_days": "LOLE in days", "eue": "EUE in MWh"}


@dataclass
class Search:
    """The rules come first, then the limits, then the objective."""

    study: Study
    system: System
    year: int | None
    objective: Objective
    seed: int
    watch: Watch
    impossible: bool = False
    conflict: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        study, system = self.study, self.system
        self.rules = jobs_of(study, system, self.year)
        if not len(self.rules.row):
            raise InputError(
                "no unit in service needs maintenance; give maintenance_weeks in units.csv"
            )
        self.goal = goal_of(study, system, self.objective)
        self.campaign = Campaign(self.rules.eased(), system, self.goal, self.seed, self.watch)

    def run(self) -> None:
        campaign, referee = self.campaign, self.campaign.referee
        campaign.open()
        if self.rules.hopeless or referee.score.breach:
            self._keep_the_rules()
        if not self.impossible and not referee.score.breach and referee.score.excess:
            self._meet_the_limits()
        if not self.impossible and (referee.score.breach or referee.score.feasible):
            campaign.bound()
            campaign.improve()
            if campaign.lower_bound == -inf and referee.score.feasible:
                campaign.bound()

    def schedule(self) -> Sequence[Outage]:
        """The best schedule found."""
        campaign = self.campaign
        return as_schedule(campaign.system, campaign.jobs.placed(campaign.referee.best), None)

    def _keep_the_rules(self) -> None:
        from planner.maintenance.conflict import conflict
        from planner.maintenance.models.feasibility import any_schedule

        watch = self.watch
        seconds = min(watch.seconds_left(), _SOLVER_SECONDS)
        starts, impossible = any_schedule(self.rules, self.system, self.goal, seconds)
        self.impossible = impossible or self.campaign.exhausted
        if self.impossible:
            watch.record("conflict", None, None)
            self.conflict = conflict(self.study, self.system, self.year, watch.seconds_left)
        elif starts is not None:
            self.campaign.adopt(starts)

    def _meet_the_limits(self) -> None:
        """Minimise the risk that is furthest over its limit, until it is met or cannot be."""
        main, limits = self.campaign, self.goal.limits
        weekly = main.referee.offer(main.referee.best).weekly
        measure = max(limits, key=lambda m: weekly[m].sum() / max(limits[m], 1e-100))
        goal, limit = replace(self.goal, objective=measure), limits[measure] * (1 + TOLERANCE)
        risk = Campaign(main.jobs, main.system, goal, self.seed, self.watch)
        risk.label = " for the limits"
        risk.adopt(main.referee.best)
        risk.open()
        if not risk.referee.score.feasible:
            risk.bound(limit)
            if risk.lower_bound <= limit:
                risk.improve(until_feasible=True)
        main.adopt(risk.referee.best)
        if not main.referee.score.feasible and (risk.lower_bound > limit or main.exhausted):
            self.impossible = True
            least = f"; no schedule has less than {risk.lower_bound:.5g}"
            self.conflict = (
                f"the limit of {limits[measure]:.5g} on {_RISKS[measure]}"
                + (least if risk.lower_bound > limit else ", with the other limits and rules"),
            )

    def outcome(self, found: dict[str, Any]) -> dict[str, Any]:
        """What a `MaintenancePlan` adds to the evaluation `found` of the best schedule."""
        value = sum(found[name] for name in _FIGURES[self.objective])
        broken, notes = found["violations"], list(found["notes"])
        limits = broken["rule"].isin(LIMITS)
        binding = broken if self.objective == "cost" else broken[~limits]
        status: Literal["optimal", "feasible", "infeasible", "unknown"]
        bound = None
        if len(binding):
            status = "infeasible" if self.impossible else "unknown"
        elif self.campaign.proved:
            status, bound = "optimal", value
        else:
            status, least = "feasible", self.campaign.lower_bound
            bound = min(least, value) if isfinite(least) else None
        if len(binding) < len(broken):
            notes.append(
                "The reliability limits bind only the cost objective; this one breaks some."
            )
        if self.watch.interrupted or self.watch.timed_out:
            cause = "Ctrl-C" if self.watch.interrupted else "The time limit"
            notes.append(f"{cause} cut the search short, so another run may end elsewhere.")
        columns = [field.name for field in fields(MaintenanceIteration)]
        history = pd.DataFrame(map(vars, self.watch.history), columns=columns)
        return {
            "status": status,
            "objective": self.objective,
            "objective_value": value,
            "lower_bound": bound,
            "gap": None if bound is None else (value - bound) / (abs(value) or 1.0),
            "conflict": self.conflict,
            "iterations": len(history),
            "history": history.astype({"best_value": float, "lower_bound": float}),
            "notes": tuple(notes),
        }
