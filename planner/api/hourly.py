"""Risk and marginal cost step by step, as tables."""

from typing import Any

import numpy as np
import pandas as pd

from costing import HourlyLoad, Hours
from planner.api.case import Case
from planner.api.methods import Choice
from scenarios import InputError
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
    """Each step's hour and, where the load has them, its time and weather year."""
    load = case.system.load
    assert isinstance(load, HourlyLoad)
    step = int(load.step_hours) if float(load.step_hours).is_integer() else load.step_hours
    when = pd.DataFrame({"hour": step * np.arange(len(load.mw))})
    if (times := step_times(case.study)) is not None:
        when["time"] = pd.array(times, dtype="str")
    if len(years := load.year_steps) > 1:
        when["weather_year"] = np.repeat(np.arange(1, len(years) + 1), years)
    return when


def _table(when: pd.DataFrame, load: HourlyLoad, hours: Hours) -> pd.DataFrame:
    figures = {key: getattr(hours, key) for key in ("lolp", "eue_mwh", "marginal_cost_per_mwh")}
    return when.assign(load_mw=load.mw, **figures)
