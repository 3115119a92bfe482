"""A given schedule, costed week by week and set beside no maintenance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import costing
from costing import HourlyLoad, Weeks
from costing.interface import Assessment, Floats
from planner.maintenance.broken import BrokenRule, broken_rules
from planner.maintenance.moves import Moves
from planner.maintenance.outages import plants_of, schedule_of
from planner.maintenance.rules import TOLERANCE, crew
from planner.maintenance.schedule import Schedule
from planner.maintenance.shares import added_risk
from scenarios import Outage, Study

LIMITS = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_fraction")
_INDICES = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_mwh")
_COMPARED = (*_INDICES, "production_cost", "lost_load_cost")


def evaluation_fields(
    study: Study,
    schedule: Schedule,
    assessment: Assessment,
    year: int | None,
    second: Sequence[Outage] | None = None,
) -> dict[str, Any]:
    """What a `MaintenanceEvaluation` adds to a `Cost`. `assessment` is of the schedule."""
    bare, system = schedule.bare, schedule.system
    base, weeks = Assessment(bare, assessment.method), assessment.weeks()
    base_mwh, base_hours = base.weekly_risk()
    broken = _violations(study, year, schedule)
    risk = _daily_risk(schedule, assessment, weeks.lole_hours, weeks.eue_mwh)
    added = added_risk(schedule, risk - _daily_risk(schedule, base, base_hours, base_mwh))
    moves = Moves(study, schedule, year, risk[:, 0], assessment.method)
    outages, notes = _outages(schedule, added, moves), moves.notes
    table = _weeks(study, schedule, weeks).assign(base_lolp=base_hours / weeks.hours)
    comparison = pd.DataFrame({"no_maintenance": _figures(base), "scheduled": _figures(assessment)})
    comparison["change"] = comparison["scheduled"] - comparison["no_maintenance"]
    if second is not None:
        other = schedule_of(study, bare, second, year)
        compared = Assessment(other.system, assessment.method)
        table["compared_lolp"] = compared.weekly_risk()[1] / weeks.hours
        comparison["compared"] = pd.Series(_figures(compared))
        comparison["difference"] = comparison["compared"] - comparison["scheduled"]
        notes += [
            f"Compared schedule: {note}" for note in other.notes if note not in schedule.notes
        ]
        notes += [
            f"In the compared schedule, {x.message}." for x in _violations(study, year, other)
        ]
    return {
        "notes": tuple(notes),
        "sum_squared_reserve": float((system.weekly_reserve_mw**2).sum()),
        "schedule": outages,
        "weeks": table,
        "comparison": comparison.rename_axis("name").reset_index(),
        "violations": pd.DataFrame(broken, columns=BrokenRule._fields).astype(
            {"rule": "str", "week": "Int64", "value": float, "allowed": float, "message": "str"}
        ),
    }


def _figures(year: Assessment) -> dict[str, float]:
    costs, reserves_mw = year.costs(), year.system.weekly_reserve_mw
    figures = {name: value for name in _COMPARED if (value := getattr(costs, name)) is not None}
    return figures | {
        "sum_squared_reserve": float((reserves_mw**2).sum()),
        "least_reserve_mw": float(reserves_mw.min()),
    }


def _daily_risk(
    schedule: Schedule, year: Assessment, lole_hours: Floats, eue_mwh: Floats
) -> Floats:
    """[day, LOLE or EUE]. Under outages of whole weeks, the days of a week need not differ."""
    if schedule.dated and isinstance(load := year.system.load, HourlyLoad):
        steps = year.hours()
        risks = steps.lolp * load.step_hours, steps.eue_mwh
        return np.column_stack([np.bincount(load.day, steps.weight * risk) for risk in risks])
    week = schedule.week_of_day
    return np.column_stack([lole_hours, eue_mwh])[week] / np.bincount(week)[week, None]


def _violations(study: Study, year: int | None, schedule: Schedule) -> list[BrokenRule]:
    broken = broken_rules(study, schedule, year)
    given = [(None, study.reliability), *((area.name, area) for area in study.area)]
    limits = {area: own.model_dump(include=set(LIMITS), exclude_none=True) for area, own in given}
    if not any(limits.values()):
        return broken
    whole = costing.adequacy(schedule.system)
    indices = dict(zip([None, *study.area_names], [whole, *whole.areas], strict=True))
    for area, own in limits.items():
        for name, allowed in own.items():
            value = getattr(indices[area], name)
            if value is not None and value > allowed * (1 + TOLERANCE):
                where, whose = (f" in {area}", "area's") if area else ("", "study's")
                message = f"the year's {name}{where} is {value:.5g}, above the {whose} limit of"
                rule = f"{name} ({area})" if area else name
                broken.append(BrokenRule(rule, None, value, allowed, f"{message} {allowed:g}"))
    return broken


def _weeks(study: Study, schedule: Schedule, weeks: Weeks) -> pd.DataFrame:
    """What is out in a week is that of its worst day."""
    system, worst = schedule.system, schedule.by_week
    crewed = any(plant.maintenance_crew for plant in plants_of(study))
    dates = {"start": schedule.calendar.dates[::7][: len(weeks.hours)]} if schedule.calendar else {}
    return pd.DataFrame(
        {
            "week": np.arange(system.load.weeks) + 1,
            **{key: pd.Series(map(str, days), dtype="str") for key, days in dates.items()},
            "hours": weeks.hours,
            "peak_mw": system.load.weekly_peak_mw,
            "units_out": worst(schedule.units_out.sum(axis=1)),
            "out_mw": worst(schedule.out_mw),
            "reserve_mw": system.weekly_reserve_mw,
            "crew": worst(crew(study, schedule.bare).used(schedule)) if crewed else np.nan,
            "lolp": weeks.lole_hours / weeks.hours,
            "lole_hours": weeks.lole_hours,
            "eue_mwh": weeks.eue_mwh,
            "production_cost": weeks.production_cost,
        }
    )


def outage_table(schedule: Schedule) -> pd.DataFrame:
    """A schedule as its file has it, with the weeks that each outage touches."""
    spells, units = schedule.spells, schedule.bare.units
    table = pd.DataFrame(
        [
            (units[s.row].name, s.number, schedule.week(s.days[0]), schedule.weeks(s))
            for s in spells
        ],
        columns=["unit", "number", "start_week", "weeks"],
    ).astype({"unit": "str", "number": int, "start_week": int, "weeks": int})
    if schedule.calendar:
        for side, name in enumerate(("start", "end")):
            table[name] = pd.Series([str(schedule.dates(s)[side]) for s in spells], dtype="str")
    if any(spell.left_mw for spell in spells):
        table["available_mw"] = [spell.left_mw for spell in spells]
    return table


def _outages(schedule: Schedule, added: Floats, moves: Moves) -> pd.DataFrame:
    """With the risk that each adds, as [spell, LOLE or EUE], and its best nearby time."""
    (lole_hours, eue_mwh), best = added.T, moves.best(added[:, 0])
    table = outage_table(schedule).assign(
        capacity_mw=np.array([schedule.capacity_mw(spell.row) for spell in schedule.spells]),
        added_lole_hours=lole_hours,
        added_eue_mwh=eue_mwh,
        risk_share=lole_hours / (lole_hours.sum() or np.nan),
        best_start_week=pd.array([x and schedule.week(x.spell.days[0]) for x in best], "Int64"),
    )
    if schedule.calendar:
        starts = [move and str(schedule.dates(move.spell)[0]) for move in best]
        table["best_start"] = pd.Series(starts, dtype="str")
    saved = [move.saves_lole_hours if move else np.nan for move in best]
    return table.assign(best_saves_lole_hours=np.array(saved, dtype=float))
