"""What a sweep returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import pandas as pd

from planner.results import Result
from planner.results.expansion import Plan


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep(Result):
    """A plan for each case of a study, compared. Money is present value."""

    kind: ClassVar[str] = "sweep"

    status: Literal["complete", "partial", "infeasible"]
    """Whether every case has a plan, some have, or none has."""
    cases: pd.DataFrame
    """A row for each case: case, a column for each override that any case has, status (optimal,
    feasible, infeasible or failed), total_cost, gap, built_mw, worst_lolp, worst_lole_hours,
    max_regret and cases_broken (of its plan, over all cases), message (why it has no plan)."""
    frontier: pd.DataFrame
    """Cost against reliability: curve, case, worst_lolp, worst_lole_hours, worst_eue_mwh,
    total_cost. The cases of one curve differ only in their reliability limits, and are sorted by
    `worst_lolp`, the LOLP of a plan's riskiest stage."""
    builds: pd.DataFrame
    """case, year, candidate, count, capacity_mw."""
    regret: pd.DataFrame
    """Each plan costed in each case: plan (the case that it was made for), case, total_cost,
    regret, worst_lolp, limits_broken. Regret is the cost above that of the cheapest plan which
    keeps the case's limits, so only a plan that breaks one can have less than 0."""
    broken_limits: pd.DataFrame
    """plan, case, year, limit, value, allowed, shortfall_mw, message."""
    plans: Mapping[str, Plan] = field(repr=False)
    """The whole result of each case that did not fail."""
