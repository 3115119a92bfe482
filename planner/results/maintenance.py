"""What the maintenance verbs return. The figures of `Cost` are those under the schedule."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import pandas as pd

from planner.results.base import Result
from planner.results.year import Cost


@dataclass(frozen=True)
class MaintenanceIteration:
    """One step of the search, with the best objective and the best bound so far."""

    iteration: int
    phase: str
    seconds: float
    best_value: float | None
    lower_bound: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class MaintenanceEvaluation(Cost):
    """A schedule costed by the exact method."""

    kind: ClassVar[str] = "maintenance evaluate"

    sum_squared_reserve: float
    """Σ over the weeks of (capacity not on maintenance − peak)², in MW²."""
    schedule: pd.DataFrame
    """unit, number, start_week, weeks, capacity_mw, added_lole_hours, added_eue_mwh, risk_share.
    The added figures sum to the year's rise over no maintenance; risk_share is of that in LOLE.
    best_start_week is the best nearby time for that outage alone, and best_saves_lole_hours what
    moving it there saves. Under a load with dates there are start, end and best_start too, and
    with deratings available_mw, and with crews crew and crew_size."""
    weeks: pd.DataFrame
    """week, hours, peak_mw, units_out, out_mw, reserve_mw, crew, lolp, lole_hours, eue_mwh,
    production_cost, base_lolp (with no maintenance), compared_lolp (under a second schedule),
    start (where the load has dates). What is out, and the reserve, are those of the worst time."""
    comparison: pd.DataFrame
    """A row for each figure: name, no_maintenance, scheduled, change (the one less the other) and,
    with a second schedule, compared and difference (compared less scheduled)."""
    violations: pd.DataFrame
    """rule, week, value, allowed, message: the maintenance rules and reliability limits broken."""
    years: pd.DataFrame | None = None
    """For a list that spans several: year, outages, lole_hours, eue_mwh, production_cost,
    rules_broken. `violations` then holds those of every year, and the rest is of one."""


@dataclass(frozen=True, kw_only=True, eq=False)
class MaintenancePlan(MaintenanceEvaluation):
    """The best schedule found; where none keeps the rules, the one that came nearest."""

    kind: ClassVar[str] = "maintenance optimise"

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    """`optimal` and `infeasible` are proved; `unknown` is no schedule found, and no proof."""
    objective: str
    objective_value: float
    """LOLE in hours, EUE in MWh, cost with lost load, or the sum of squared reserve."""
    lower_bound: float | None
    gap: float | None
    """(objective_value − lower_bound) / objective_value."""
    conflict: tuple[str, ...]
    """A few rules that no schedule can keep together."""
    iterations: int
    history: pd.DataFrame
    """The fields of `MaintenanceIteration`, a row each."""


@dataclass(frozen=True, kw_only=True)
class RequestsTogether:
    """All the requests at once. The figures are those of `MaintenanceRequests.requests`."""

    added_lole_hours: float
    added_eue_mwh: float
    added_cost: float
    approved: bool
    reasons: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class MaintenanceRequests(Result):
    """Requests for outages, each judged alone on top of a schedule, and then all together."""

    kind: ClassVar[str] = "maintenance request"

    year: int | None
    requests: pd.DataFrame
    """unit, start, end, start_week, added_lole_hours, added_eue_mwh, added_cost (with lost load),
    approved, reasons (a list of sentences), alternatives (a list of other times, the best first,
    each with start, end, start_week, added_lole_hours and approved)."""
    together: RequestsTogether

    @property
    def violations(self) -> tuple[str, ...]:
        """Every reason against a request, or against all of them."""
        reasons = (reason for own in self.requests["reasons"] for reason in own)
        return tuple(dict.fromkeys([*reasons, *self.together.reasons]))
