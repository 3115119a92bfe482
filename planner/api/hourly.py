"""Risk and marginal cost step by step, as tables."""

from datetime import date
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pandas as pd

from costing import HourlyLoad, Hours
from costing.interface import Assessment
from planner.api.case import Case
from planner.api.methods import Choice
from planner.results.fleet import fuels_in
from scenarios import InputError
from scenarios.schema.calendar import Calendar
from scenarios.summaries import step_times


def check_hourly(case: Case, choice: Choice) -> None:
    """Refuse, before any costing, what has no figures by the hour."""
    if choice.name != "exact":
        raise InputError(f"the {choice.name} method has no figures by the hour; use method exact")
    if not isinstance(case.system.load, HourlyLoad):
        raise InputError(
            "figures by the hour need the load in time order, and this study gives duration "
            "curves; put the load in load.csv"
        )


def hourly_fields(case: Case, hours: Hours, notes: list[str]) -> dict[str, Any]:
    """The fields of `ByTheHour`. What a reader must know of them is added to `notes`."""
    notes += hours.notes
    if abs(hours.weight - 1) > 1e-9:
        notes.append(
            "A step's figures are those of its own weather year or sample. Each counts "
            f"{hours.weight:.6g} times (step_weight) in the year's figures."
        )
    load = case.system.load
    assert isinstance(load, HourlyLoad)
    when = step_table(case)
    by_area = [
        _table(when.assign(area=area.name), area.load, own)
        for area, own in zip(case.system.areas, hours.areas, strict=True)
    ]
    return {
        "step_hours": float(load.step_hours),
        "step_weight": float(hours.weight),
        "hourly": _table(when, load, hours),
        "area_hourly": pd.concat(by_area, ignore_index=True) if by_area else None,
    }


def step_table(case: Case) -> pd.DataFrame:
    """Each step's hour and, where the load has them, its time and weather year.

    Times are in the year that is costed; `source_time` has the load's own, if they differ.
    """
    load = case.system.load
    assert isinstance(load, HourlyLoad)
    step = int(load.step_hours) if float(load.step_hours).is_integer() else load.step_hours
    when = pd.DataFrame({"hour": step * np.arange(len(load.mw))})
    if (times := step_times(case.study)) is not None:
        when["time"] = pd.array(_in_costed_year(case, times, load), dtype="str")
    if len(years := load.year_steps) > 1:
        when["weather_year"] = np.repeat(np.arange(1, len(years) + 1), years)
    if times is not None and when["time"].tolist() != times:
        when["source_time"] = pd.array(times, dtype="str")
    return when


def _in_costed_year(case: Case, times: list[str], load: HourlyLoad) -> list[str]:
    """By month and day, as dated outages are laid on the load."""
    year, schedule = case.year, case.schedule
    if year is None and schedule and schedule.dated and schedule.clock:
        year = schedule.clock.calendar.year
    if year is None:
        return times
    moved = []
    for first, end in pairwise(accumulate(load.year_steps, initial=0)):
        days = sorted({time[:10] for time in times[first:end]})
        calendar = Calendar(date.fromisoformat(days[0]), len(days), year)
        new = dict(zip(days, map(str, calendar.dates), strict=True))
        moved += [new[time[:10]] + time[10:] for time in times[first:end]]
    return moved


def _table(when: pd.DataFrame, load: HourlyLoad, hours: Hours) -> pd.DataFrame:
    figures = {key: getattr(hours, key) for key in ("lolp", "eue_mwh", "marginal_cost_per_mwh")}
    table = when.assign(load_mw=load.mw, **figures)
    return table[sorted(table, key=lambda key: key == "source_time")]


def dispatch_table(case: Case, assessment: Assessment) -> pd.DataFrame:
    """The table `dispatch`: a typical week and the hardest, with a column for each fuel."""
    when, tables = step_table(case).filter(["hour", "time", "weather_year"]), []
    sources = fuels_in(case.system)
    sources += [market.name for market in case.system.markets if case.system.constrained]
    fuels = np.array([f"{source} (MW)" for source in sources])
    for name, week in assessment.weeks_of_dispatch().items():
        by_fuel = pd.DataFrame(week.output_mw).groupby(fuels, sort=False).sum().T
        figures = {key: getattr(week, key) for key in ("load_mw", "curtailed_mw", "unserved_mw")}
        table = when.iloc[week.steps].reset_index(drop=True).assign(**figures).join(by_fuel)
        table.insert(0, "week", name)
        tables.append(table)
    table = pd.concat(tables, ignore_index=True).round(3)
    return table.drop(columns=[fuel for fuel in set(fuels) if not table[fuel].any()])
