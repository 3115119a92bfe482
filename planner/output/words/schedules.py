"""A maintenance result in words and formatted figures."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from planner.output.words.columns import significant, small_percent
from planner.output.words.phrases import counted

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.maintenance import (
        MaintenanceEvaluation,
        MaintenancePlan,
        MaintenanceRequests,
    )

OBJECTIVES = {
    "lole": ("LOLE", "hours"),
    "eue": ("EUE", "MWh"),
    "cost": ("cost with lost load", "$"),
    "reserve": ("sum of squared reserve", "MW²"),
}
REQUESTS = ("unit", "start", "end", "start_week", "added_lole_hours", "added_cost", "approved")


def evaluation(result: "MaintenanceEvaluation") -> list[str]:
    """What a schedule does to risk, and whether it keeps the rules."""
    base_hours = result.comparison.set_index("name")["no_maintenance"]["lole_hours"]
    broken = len(result.violations)
    return [
        f"LOLE is {significant(result.lole_hours, 5)} hours under this schedule, against "
        f"{significant(base_hours, 5)} with no maintenance.",
        f"It breaks {counted(broken, 'rule')}." if broken else "It keeps every rule.",
    ]


def plan(result: "MaintenancePlan") -> list[str]:
    """As for an evaluation, and how far the schedule is from proved."""
    if result.status in ("infeasible", "unknown"):
        found = "exists" if result.status == "infeasible" else "was found, though one may exist"
        return [f"No schedule that keeps every rule {found}. This one came nearest."]
    measure, _ = OBJECTIVES[result.objective]
    if result.status == "optimal":
        proof = f"No schedule has a lower {measure}; that is proved."
    elif result.gap is None or result.lower_bound is None:
        proof = f"Its {measure} is the lowest found; the search stopped before it had a bound."
    else:
        proof = (
            f"Its {measure} is the lowest found, and at most {small_percent(result.gap)} of it "
            f"can be saved: no schedule has less than {significant(result.lower_bound, 5)}."
        )
    return [*evaluation(result), proof]


def requests(result: "MaintenanceRequests") -> list[str]:
    """How many requests may go ahead, alone and together."""
    approved, together = result.requests["approved"], result.together
    cost = f"{significant(together.added_cost)} {result.currency}"
    adds = f"{significant(together.added_lole_hours)} hours of LOLE and {cost} of cost"
    verdict = "may go ahead" if together.approved else "may not go ahead"
    if len(approved) == 1:
        return [f"The request {verdict}. It adds {adds}."]
    return [
        f"Each taken alone, {approved.sum()} of the {len(approved)} requests may go ahead.",
        f"Together they {verdict}, and add {adds}.",
    ]


def refusals(result: "MaintenanceRequests") -> list[str]:
    """Each reason against a request, and those that arise only when all are taken together."""
    rows = result.requests.to_dict("records")
    alone = {reason for row in rows for reason in row["reasons"]}
    return [
        *(f"{request_name(row)}: {reason}" for row in rows for reason in row["reasons"]),
        *(f"Together: {reason}" for reason in result.together.reasons if reason not in alone),
    ]


def other_times(result: "MaintenanceRequests") -> "pd.DataFrame":
    """The alternatives of all the requests, a row each."""
    import pandas as pd

    rows = result.requests.to_dict("records")
    return pd.DataFrame(
        [{"request": request_name(row), **other} for row in rows for other in row["alternatives"]],
        columns=["request", "start", "end", "start_week", "added_lole_hours", "approved"],
    )


def requests_as_text(result: "MaintenanceRequests") -> "pd.DataFrame":
    """The table of requests with each list as one cell of text; an alternative by its start."""
    table = result.requests
    starts = table["alternatives"].map(lambda others: "; ".join(map(_start, others)))
    return table.assign(reasons=table["reasons"].map(" | ".join), alternatives=starts)


def _start(row: Mapping[Any, Any]) -> str:
    return row["start"] if isinstance(row["start"], str) else f"week {row['start_week']}"


def request_name(row: Mapping[Any, Any]) -> str:
    return f"{row['unit']} from {_start(row)}"
