"""A maintenance result in words and formatted figures."""

from typing import TYPE_CHECKING

from planner.output.words.columns import column, significant, small_percent
from planner.output.words.phrases import counted

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.maintenance import MaintenanceEvaluation, MaintenancePlan

OBJECTIVES = {
    "lole": ("LOLE", "hours"),
    "eue": ("EUE", "MWh"),
    "cost": ("cost with lost load", "$"),
    "reserve": ("sum of squared reserve", "MW²"),
}


def comparison_rows(result: "MaintenanceEvaluation") -> "pd.DataFrame":
    """The comparison with each row under its heading and in its own number format."""
    table = result.comparison.astype(object)
    for index, name in enumerate(result.comparison["name"]):
        style = column(name)
        texts = map(style.text, result.comparison.iloc[index, 1:])
        table.iloc[index] = [style.heading(result.currency), *texts]
    return table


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
