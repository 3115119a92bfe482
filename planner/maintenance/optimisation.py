"""The best maintenance schedule for one year."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property
from math import inf, isfinite
from typing import Any

import pandas as pd

from costing import System
from costing.interface import Assessment, MaintenanceSurface
from planner.maintenance.broken import LIMITS
from planner.maintenance.goal import Goal, Objective, goal_of
from planner.maintenance.incumbent import Evaluated, new_bounds
from planner.maintenance.jobs import as_schedule, jobs_of
from planner.maintenance.multistart import Effort, MultiStart, Round
from planner.maintenance.outages import given_schedule, surface_of
from planner.maintenance.rules import TOLERANCE
from planner.results.maintenance import MaintenanceIteration
from planner.search import Bounds, Clock, Verified
from scenarios import InputError, Outage, Study

_MOVES, _FULL_SIZE = 100_000, 20
"""In a short run of annealing, for a fleet of at least that many outages."""

_ROUNDS = (
    (64, 1, 1.2, (0.015, 3e-4)),
    (30, 10, 2, (0.015, 3e-4)),
    (12, 6, 4, (0.008, 2e-4)),
    (4, 2, 7, (0.004, 1e-4)),
)
"""Each a `Round`, with its moves counted in short runs. They end within 0.05% of the best known."""

_LARGE, _LARGE_ROUNDS = 120, ((1, 1, 10, (0.004, 1e-5)), (1, 1, 20, (0.001, 1e-6)))
"""Among so many outages none decides the risk, and one long run on the surrogate does best."""

_MOST_LISTED, _COSTING_WORK = 3000, 48_000
"""What an enumeration may take, some seconds: in schedules, and in `costing_work`."""

_STANDARD_ERRORS = 5
"""By so many a bound is lowered, so as to lie under a sampled figure as well as the true one."""

_HARDLY, _WORTH_SAVING = 1.1, 1e-4
"""Risk hardly moves if maintenance leaves it within this factor; and a share of cost to mention."""

_FIGURES = {
    "lole": ("lole_hours",),
    "eue": ("eue_mwh",),
    "cost": ("production_cost", "lost_load_cost"),
    "reserve": ("sum_squared_reserve",),
}
_RISKS = {"lole": "LOLE in hours", "lole_days": "LOLE in days", "eue": "EUE in MWh"}


class Search:
    """The search for a study's best schedule: first the rules, then the limits, then the goal."""

    def __init__(
        self,
        study: Study,
        system: System,
        year: int | None,
        objective: Objective,
        seed: int,
        clock: Clock[MaintenanceIteration],
    ) -> None:
        self.given = given_schedule(study, system, year)
        system = self.given.system if self.given.spells else system
        self.study, self.system, self.year, self.seed, self.clock = study, system, year, seed, clock
        self.jobs, self.goal = jobs_of(study, system, year), goal_of(study, system, objective)
        if not len(self.jobs.row):
            raise InputError(
                "no unit in service needs maintenance; give maintenance_weeks in units.csv, or "
                "list jobs in maintenance_jobs.csv"
            )
        self.moves = max(1000, round(_MOVES * min(1.0, len(self.jobs.row) / _FULL_SIZE) ** 2))
        self.large = len(self.jobs.row) >= _LARGE
        rounds = _LARGE_ROUNDS if self.large else _ROUNDS
        self.rounds = [Round(n, width, int(k * self.moves), heat) for n, width, k, heat in rounds]
        self.impossible = False
        self.conflict: tuple[str, ...] = ()
        self.notes: list[str] = []

    @cached_property
    def surface(self) -> MaintenanceSurface:
        return surface_of(self.system, self.jobs.row, self.jobs.period_days)

    @cached_property
    def main(self) -> MultiStart:
        return self._search(self.goal)

    def _search(self, goal: Goal) -> MultiStart:
        points = 2**11 if self.system.networked else 2**12 if goal.objective == "cost" else 2**14
        surface = self.surface.of(goal.measures, points)
        work = Assessment(self.system).work
        costings = _MOST_LISTED if surface.exact else _COSTING_WORK // work
        slots = 0 if self.large else 2**21
        # Where one costing takes too long, it is left to the schedule that the surface chooses.
        exact = bool(costings or goal.risks)
        effort = Effort(surface.points, self.moves, slots, 0.0, exact, costings, self.seed)
        return MultiStart(self.jobs.eased(), surface, goal, effort, self.clock)

    def run(self) -> None:
        """Find a schedule, make it feasible, bound the objective, and improve the schedule."""
        self.clock.record(MaintenanceIteration(1, "start", self.clock.seconds, None, None))
        main = self.main
        main.open()
        if self.jobs.hopeless or main.best.score.breach:
            self._keep_the_rules()
        if not self.impossible and not main.best.score.breach and main.best.score.excess:
            self._meet_the_limits()
        if not self.impossible and (main.best.score.breach or main.bounds.feasible):
            main.bound()
            main.improve(self.rounds)
            if main.bounds.raw_bound == -inf and main.bounds.feasible:
                main.bound()

    def schedule(self) -> Sequence[Outage]:
        """The best schedule found."""
        return as_schedule(self.study, self.given, self.main.jobs, self.main.best.starts, None)

    def _keep_the_rules(self) -> None:
        main = self.main
        self.impossible = self.jobs.hopeless or main.bounds.proved or main.keep_the_rules()
        if self.impossible:
            from planner.maintenance.conflict import conflict

            main.record("conflict")
            self.conflict = conflict(self.study, self.surface, self.year, self.clock.seconds_left)

    def _meet_the_limits(self) -> None:
        """Minimise the risk that is furthest over its limit, until it is met or cannot be."""
        main, limits = self.main, self.goal.limits
        measure = self.goal.tightest({m: main.best.weekly[m].sum() for m in limits})
        risk = self._search(replace(self.goal, objective=measure))
        risk.label, limit = " for the limits", limits[measure] * (1 + TOLERANCE)

        def least() -> Bounds[Evaluated]:
            # The bound leaves out the limits, so a schedule that breaks them can contradict it.
            value = risk.best.score.value if risk.bounds.raw_bound < inf else inf
            out = risk.jobs.units_out(risk.best.starts, len(self.system.units))
            return _checked(risk, value, risk.surface.sampling_error(out))

        risk.settle(main.best.starts, 1)
        risk.open()
        if not risk.bounds.feasible:
            risk.bound(limit)
            risk.improve(self.rounds, limit)
        main.settle(risk.best.starts, 1)
        bound = least().lower_bound or 0.0
        self.notes += least().notes()
        if not main.bounds.feasible and (bound > limit or main.bounds.proved):
            self.impossible, why = True, ", with the other limits and rules"
            why = f"; no schedule has less than {bound:.5g}" if bound > limit else why
            self.conflict = (f"the limit of {limits[measure]:.5g} on {_RISKS[measure]}{why}",)

    def _cheaper(self, found: dict[str, Any]) -> Iterator[str]:
        """Where risk hardly depends on the schedule, a note on what a search for cost saves."""
        main, goal = self.main, goal_of(self.study, self.system, "cost")
        bare_hours = found["comparison"].set_index("name")["no_maintenance"]["lole_hours"]
        hardly = found["lole_hours"] <= _HARDLY * bare_hours or (
            found["lost_load_cost"] < _WORTH_SAVING**2 * found["production_cost"]
        )
        if self.goal.objective != "lole" or not hardly or not main.bounds.feasible:
            return
        if self.clock.interrupted or not found["production_cost"]:
            return
        brief = Effort(points=256, moves=self.moves // 2, slots=0, margin=0.005, exact=False)
        cost = MultiStart(main.jobs, self.surface, goal, brief, Clock(), main.best.starts)
        cost.open()
        outs = (main.jobs.units_out(x.best.starts, len(self.system.units)) for x in (main, cost))
        now, least = (cost.annealer.estimate(out, refined=True)[:, 0].sum() for out in outs)
        if cost.bounds.feasible and now - least > _WORTH_SAVING * now:
            saved = f"{float(f'{now - least:.2g}'):,.0f} {self.study.currency}"
            yield (
                f"Risk hardly depends on the schedule here. --objective cost would save about "
                f"{saved} a year, {(now - least) / now:.2%} of the cost."
            )

    def outcome(self, found: dict[str, Any]) -> dict[str, Any]:
        """What a `MaintenancePlan` adds to the evaluation `found` of the best schedule."""
        objective, broken = self.goal.objective, found["violations"]
        value = sum(found[name] for name in _FIGURES[objective])
        binding = broken if objective == "cost" else broken[~broken["rule"].isin(LIMITS)]
        error = sum(found["standard_errors"].get(name, 0.0) for name in _FIGURES[objective])
        bounds = new_bounds() if len(binding) else _checked(self.main, value, error / (value or 1))
        notes = [*found["notes"], *self.notes, *bounds.notes(), *self._cheaper(found)]
        if len(binding):
            status = "infeasible" if self.impossible else "unknown"
        else:
            status = "optimal" if bounds.proved else "feasible"
        if len(binding) < len(broken):
            notes.append(
                "The reliability limits bind only the cost objective; this one breaks some."
            )
        if self.clock.interrupted or self.clock.timed_out:
            cause = "Ctrl-C" if self.clock.interrupted else "The time limit"
            notes.append(f"{cause} cut the search short, so another run may end elsewhere.")
        if not self.main.incumbent.exact:
            step = len(self.clock.history) + 1, "costing", self.clock.seconds
            best = value if bounds.feasible else None
            self.clock.record(MaintenanceIteration(*step, best, bounds.lower_bound))
        columns = [field.name for field in fields(MaintenanceIteration)]
        history = pd.DataFrame(map(vars, self.clock.history), columns=columns)
        if bounds.contradicted:
            history["lower_bound"] = None
        return {
            "status": status,
            "objective": objective,
            "objective_value": value,
            "lower_bound": bounds.lower_bound,
            "gap": bounds.gap,
            "conflict": self.conflict,
            "iterations": len(history),
            "history": history.astype({"best_value": float, "lower_bound": float}),
            "notes": tuple(notes),
        }


def _checked(search: MultiStart, value: float, error: float) -> Bounds[Evaluated]:
    """A search's bound, set against its best schedule's value and relative standard error."""
    bounds = new_bounds()
    bounds.offer(Verified(search.best, value))
    bound = search.bounds.raw_bound
    bounds.raise_bound(bound * max(1 - _STANDARD_ERRORS * error, 0.0) if isfinite(bound) else bound)
    return bounds
