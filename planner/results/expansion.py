"""What planning returns."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import pandas as pd

from planner.results import Result

Status = Literal["optimal", "feasible", "infeasible"]

_UNSTATED: Any = None


@dataclass(frozen=True)
class Iteration:
    """One round of the search. `cost` and `worst_lolp` are of the plan that it tried, if any."""

    iteration: int
    phase: str
    seconds: float
    cost: float | None
    worst_lolp: float | None
    best_cost: float | None
    lower_bound: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation(Result):
    """A plan costed by the exact method. Money is present value, except in `years`."""

    kind: ClassVar[str] = "evaluate"

    total_cost: float | None
    builds: pd.DataFrame
    """year, candidate, count, capacity_mw, capital_cost (as paid)."""
    years: pd.DataFrame
    """A row for each stage, with figures for one of its years: year, length_years, peak_mw,
    capacity_mw, reserve_margin, demand_mwh, lolp, lole_hours, lole_days, loss_days, eue_mwh,
    eue_fraction, production_cost, co2_t, co2_limit_t, co2_shadow_price_per_t, lolp_limit."""
    costs: pd.DataFrame
    """year, capital, salvage (negative), fixed, variable, lost_load; they sum to `total_cost`."""
    mix: pd.DataFrame
    """year, name, kind, fuel, count, capacity_mw, energy_mwh."""
    maintenance: pd.DataFrame
    """year, unit, number, start_week, weeks."""
    weeks: pd.DataFrame
    """year, week, lole_hours, for the stages in which maintenance is counted."""
    violations: pd.DataFrame
    """year, limit, value, allowed, shortfall_mw, message."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Evaluation):
    """The best plan found. When there is none, `violations` says what stands in the way."""

    kind: ClassVar[str] = "plan"

    status: Status
    proved: bool = _UNSTATED
    """Whether `optimal` or `infeasible` is proved."""
    lower_bound: float | None
    gap: float | None
    """(total_cost − lower_bound) / total_cost."""
    iterations: int
    history: pd.DataFrame
    """The fields of `Iteration`, a row each."""
    alternatives: pd.DataFrame
    """The next-best plans found, a row for each build: rank, extra_cost, year, candidate, count."""
    shadow_prices: pd.DataFrame
    """year, limit, cost_per_mw, cost_per_unit: what tightening a binding limit costs."""

    def __post_init__(self) -> None:
        """A result stored by release 1.0 tells of a proof only in its status and first note."""
        if self.proved is _UNSTATED:
            none_exists = any(note.startswith("No plan meets every limit") for note in self.notes)
            object.__setattr__(self, "proved", self.status == "optimal" or none_exists)
