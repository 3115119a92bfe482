"""The reports of `maintenance evaluate`, `optimise` and `request`."""

from dataclasses import replace

from planner.output.report import year
from planner.output.report.charts import maintenance as charts
from planner.output.report.charts.search import convergence
from planner.output.report.charts.style import Palette
from planner.output.report.outline import Outline, Section, table
from planner.output.words import answers, schedules
from planner.output.words.columns import side_by_side
from planner.output.words.phrases import counted
from planner.results.maintenance import MaintenanceEvaluation, MaintenancePlan, MaintenanceRequests

_WEEKS = (
    "week",
    "start",
    "peak_mw",
    "units_out",
    "out_mw",
    "reserve_mw",
    "crew",
    "lolp",
    "eue_mwh",
)


def evaluation(result: MaintenanceEvaluation, palette: Palette) -> Outline:
    """When each unit is out, and what that does to risk, reserve and cost."""
    costed = year.cost(result, palette)
    gantt = charts.gantt("Outages and weekly risk", result.schedule, result.weeks, palette)
    by_start = result.schedule.sort_values("start_week", kind="stable")
    schedule = Section(
        "When each unit is out",
        "The bars below the schedule are each week's expected hours short. Hover over an outage "
        "for its unit and dates, or find it in the table.",
        {"maintenance": gantt},
        [table("Outages, and the risk that each adds", by_start)],
    )
    weeks = result.weeks if result.weeks["crew"].any() else result.weeks.drop(columns="crew")
    reserve = Section(
        "Week by week",
        "Reserve is the capacity that is not on maintenance, less the week's peak.",
        {"reserve": charts.reserve(result.weeks)},
        [table("Weeks", weeks, _WEEKS)],
    )
    figures = table("The year's figures", side_by_side(result.comparison, result.currency))
    years = (
        [] if result.years is None else [table("Each year", result.years, None, result.currency)]
    )
    effect = Section("What maintenance costs", tables=[figures, *years])
    broken = Section("Rules not kept", points=answers.violations(result))
    sections = [broken, schedule, effect, reserve, *costed.sections]
    subject = year.subject("Maintenance schedule", result.year)
    answer = [*_extent(result), *schedules.evaluation(result)]
    return Outline(subject, answer, costed.headlines, sections, bool(broken))


def plan(result: MaintenancePlan, palette: Palette) -> Outline:
    """As for an evaluation, and how far the search got."""
    outline = evaluation(result, palette)
    measure, unit = schedules.OBJECTIVES[result.objective]
    unit = unit.replace("$", result.currency)
    lines = {"best_value": "Best schedule", "lower_bound": "Lower bound"}
    search = Section(
        "How far from proved",
        "No schedule within the rules can do better than the lower bound.",
        convergence(result.history, lines, measure[0].upper() + measure[1:], unit),
    )
    conflict = Section("Rules that cannot all be kept", points=result.conflict)
    broken, schedule, effect, *rest = outline.sections
    answer = schedules.plan(result)
    if not outline.alarm:
        answer = [*_extent(result), *answer]
    sections = [conflict, broken, schedule, effect, search, *rest]
    return replace(outline, answer=answer, sections=sections)


def requests(result: MaintenanceRequests, palette: Palette) -> Outline:
    """The answer to each request, the reasons against any, and better times."""
    each = table("Requests", result.requests, schedules.REQUESTS, result.currency)
    names = [schedules.request_name(row) for row in result.requests.to_dict("records")]
    chart = {"requests": charts.requests(names, result.requests)}
    sections = [
        Section("Reasons against", points=schedules.refusals(result)),
        Section("Each request", "Each is taken alone, on top of the schedule.", chart, [each]),
        Section(
            "Better times",
            "Each keeps the rules, with the schedule and without the other requests.",
            tables=[table("Other times", schedules.other_times(result))],
        ),
    ]
    subject = year.subject("Requests for outages", result.year)
    return Outline(subject, schedules.requests(result), {}, sections, bool(result.violations))


def _extent(result: MaintenanceEvaluation) -> list[str]:
    weeks = result.weeks
    riskiest = weeks["week"].iloc[int(weeks["lolp"].argmax())]
    return [
        f"The schedule has {counted(len(result.schedule), 'outage')}, of "
        f"{counted(len(result.schedule.groupby(['unit', 'number'])), 'unit')}"
        + (f", and week {riskiest} is the riskiest." if result.lole_hours else ".")
    ]
