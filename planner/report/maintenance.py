"""The reports of `maintenance evaluate` and `maintenance optimise`."""

from dataclasses import replace

from planner.display import answers
from planner.display.columns import column, significant, small_percent
from planner.display.words import counted, money, sentence
from planner.maintenance.results import MaintenanceEvaluation, MaintenancePlan
from planner.report import year
from planner.report.charts import maintenance as charts
from planner.report.charts.search import convergence
from planner.report.charts.style import Palette
from planner.report.outline import Outline, Section, table

_OBJECTIVES = {
    "lole": ("loss-of-load expectation", "hours"),
    "eue": ("unserved energy", "MWh"),
    "cost": ("cost", "$"),
    "reserve": ("sum of squared reserve", "MW²"),
}
_WEEKS = ("week", "peak_mw", "units_out", "out_mw", "reserve_mw", "crew", "lolp", "eue_mwh")


def evaluation(result: MaintenanceEvaluation, palette: Palette) -> Outline:
    """When each unit is out, and what that does to risk, reserve and cost."""
    costed = year.cost(result, palette)
    schedule = Section(
        "When each unit is out",
        "The bars below the schedule are each week's expected hours short.",
        {
            "maintenance": charts.gantt(
                "Outages and weekly risk", result.schedule, result.weeks, palette
            )
        },
        [table("Outages, and the risk that each adds", result.schedule)],
    )
    weeks = result.weeks if result.weeks["crew"].any() else result.weeks.drop(columns="crew")
    reserve = Section(
        "Week by week",
        "Reserve is the capacity that is not on maintenance, less the week's peak.",
        {"reserve": charts.reserve(result.weeks)},
        [table("Weeks", weeks, _WEEKS)],
    )
    broken = Section("Rules not kept", points=answers.violations(result))
    sections = [broken, schedule, _effect(result), reserve, *costed.sections]
    subject = year.subject("Maintenance schedule", result.year)
    return Outline(subject, _answer(result), costed.headlines, sections, bool(broken))


def plan(result: MaintenancePlan, palette: Palette) -> Outline:
    """As for an evaluation, and how far the search got."""
    outline = evaluation(result, palette)
    measure, unit = _OBJECTIVES[result.objective]
    unit = unit.replace("$", result.currency)
    lines = {"best_value": "Best schedule", "lower_bound": "Lower bound"}
    search = Section(
        "How far from proved",
        f"No schedule within the rules has a lower {measure} than the bound.",
        convergence(result.history, lines, sentence(measure)[:-1], unit),
    )
    conflict = Section("Rules that cannot all be kept", points=result.conflict)
    broken, schedule, effect, *rest = outline.sections
    answer = [*outline.answer, _proof(result, measure)]
    if result.status in ("infeasible", "unknown"):
        found = "exists" if result.status == "infeasible" else "was found"
        answer = [f"No schedule that keeps every rule {found}; this came nearest.", *outline.answer]
    sections = [conflict, broken, schedule, effect, search, *rest]
    return replace(outline, answer=answer, sections=sections)


def _answer(result: MaintenanceEvaluation) -> list[str]:
    weeks = result.weeks
    base_hours = float((weeks["base_lolp"] * weeks["hours"]).sum())
    riskiest = weeks["week"].iloc[int(weeks["lolp"].argmax())]
    broken = len(result.violations)
    return [
        f"The schedule takes out {counted(len(result.schedule), 'unit')} for "
        f"{counted(int(result.schedule['weeks'].sum()), 'unit-week')}.",
        f"Loss-of-load expectation is {significant(result.lole_hours)} hours, against "
        f"{significant(base_hours)} with no maintenance"
        + (f", and week {riskiest} is the riskiest." if result.lole_hours else "."),
        f"Running the fleet is expected to cost {money(result.production_cost, result.currency)}.",
        f"The schedule breaks {counted(broken, 'rule')}." if broken else "Every rule is kept.",
    ]


def _proof(result: MaintenancePlan, measure: str) -> str:
    if result.status == "optimal":
        return f"It is proved that no schedule has a lower {measure}."
    if result.gap is None:
        return f"It has the lowest {measure} found; the search stopped before it had a bound."
    return f"Its {measure} is the lowest found, and within {small_percent(result.gap)} of the best."


def _effect(result: MaintenanceEvaluation) -> Section:
    names = [column(key).heading(result.currency) for key in result.comparison["name"]]
    figures = table("The year's figures", result.comparison.assign(name=names))
    return Section("What maintenance costs", tables=[figures])
