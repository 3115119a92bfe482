"""The sections of a report that show a year hour by hour."""

from planner.output.report.charts import hourly as charts
from planner.output.report.charts.dispatch import weeks
from planner.output.report.charts.style import Palette
from planner.output.report.outline import Section, table
from planner.output.words import hours
from planner.results.expansion import Evaluation
from planner.results.year import ByTheHour, Cost

_MOST_AREAS = 4
"""Those with the most risk get maps of their own; the table `area_hourly` has every one."""


def dispatch(result: Cost | Evaluation, palette: Palette, when: str = "") -> Section:
    """Two weeks' dispatch, where the result has it."""
    lead = (
        "Output allows for forced outages at their mean. Charging and sales are below 0. The "
        "hardest week has the most risk, and the typical one the median load less wind and sun."
    )
    if result.areas is not None:
        lead += (
            " Ties' limits show only where operation is constrained, as by commitment or losses."
        )
    return Section(f"How it is run{when}", lead, weeks(result.dispatch, palette))


def sections(result: ByTheHour) -> list[Section]:
    """The system's maps and riskiest days, and maps of its areas. None without `hourly`."""
    if result.hourly is None:
        return []
    currency = result.currency
    steps, hours_a_step = hours.dated(result.hourly), result.step_hours * result.step_weight
    lead = hours.summary(result, steps)
    lead.append("The cells of the first map add up to the year's LOLE.")
    if "time" not in steps:
        lead.append("The load has no dates, so it is taken to start at midnight on 1 January.")
    maps = {
        "risk_by_hour": charts.risk(steps, hours_a_step),
        "cost_by_hour": charts.marginal_cost(steps, currency),
    }
    days = table("The riskiest days", hours.riskiest_days(result, steps), None, currency)
    found = [Section("Hour by hour", " ".join(lead), maps, [days])]
    if result.area_hourly is None or result.area_hourly["area"].nunique() < 2:
        return found
    by_area, maps = result.area_hourly.groupby("area", sort=False), {}
    riskiest = by_area["lolp"].sum().nlargest(_MOST_AREAS).index
    for rank, area in enumerate(riskiest, 1):
        own, place = hours.dated(by_area.get_group(area)), f" in {area}"
        maps[f"risk_by_hour_{rank}"] = charts.risk(own, hours_a_step, place)
        maps[f"cost_by_hour_{rank}"] = charts.marginal_cost(own, currency, place)
    shown = "Each map has its own scale."
    if len(riskiest) < by_area.ngroups:
        shown += f" These are the {len(riskiest)} riskiest of {by_area.ngroups} areas."
    return [*found, Section("Hour by hour in each area", shown, maps)]
