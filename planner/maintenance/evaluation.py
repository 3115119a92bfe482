"""A given schedule, costed week by week and set beside no maintenance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from costing import Weeks
from costing.interface import Assessment, Floats
from planner.maintenance.broken import BrokenRule, Rules, broken_rules, limits_of
from planner.maintenance.effects import Effects
from planner.maintenance.moves import NEARBY_WEEKS, Move, Moves
from planner.maintenance.outages import plants_of, schedule_of
from planner.maintenance.recosting import Recosting
from planner.maintenance.rules import crew
from planner.maintenance.schedule import Schedule, as_text
from planner.maintenance.shares import added_risk
from scenarios import Outage, Study

_INDICES = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_mwh")
_COMPARED = (*_INDICES, "production_cost", "lost_load_cost")

_MOVES_WORK = 24_000
"""The `Assessment.work` to spend unasked on costing better times: a few seconds at most."""


@dataclass(frozen=True)
class Evaluator:
    """Evaluates a study's schedules for one year, with the options of `evaluate_maintenance`."""

    study: Study
    year: int | None
    partial: bool = False
    full: bool = False
    progress: Callable[[str], None] = lambda phase: None

    def fields(
        self,
        schedule: Schedule,
        assessment: Assessment,
        base: Assessment,
        second: Sequence[Outage] | None = None,
    ) -> dict[str, Any]:
        """What a `MaintenanceEvaluation` adds to a `Cost`. `base` has no maintenance."""
        study, bare, method = self.study, schedule.bare, assessment.method
        self.progress("the weeks")
        weeks, rules = assessment.weeks(), Rules(study, schedule, self.year)
        self.progress("the year without maintenance")
        comparison = pd.DataFrame(
            {"no_maintenance": _figures(base), "scheduled": _figures(assessment)}
        )
        comparison["change"] = comparison["scheduled"] - comparison["no_maintenance"]
        base_mwh, base_hours = base.weekly_risk()
        table = _weeks(study, schedule, weeks).assign(base_lolp=base_hours / weeks.hours)

        self.progress("each outage's risk")
        spells = schedule.spells
        effects = Effects(schedule, method, back=spells, out=spells, reach_weeks=NEARBY_WEEKS)
        rise = effects.risk - Effects(schedule.only(()), method).risk
        weekly_rise = np.array([weeks.lole_hours - base_hours, weeks.eue_mwh - base_mwh])
        added = added_risk(schedule, effects, rise, weekly_rise)
        moves = Moves(rules, effects, weeks.lole_hours)
        most_costed = len(schedule.spells) if self.full else _MOVES_WORK // assessment.work
        best = moves.best(added[0], Recosting(schedule, method), most_costed)
        notes = moves.notes

        if second is not None:
            self.progress("the compared schedule")
            other = schedule_of(study, bare, second, self.year)
            compared = Assessment(other.system, method)
            comparison["compared"] = pd.Series(_figures(compared))
            comparison["difference"] = comparison["compared"] - comparison["scheduled"]
            table["compared_lolp"] = compared.weekly_risk()[1] / weeks.hours
            notes += [f"Compared schedule: {x}" for x in other.notes if x not in schedule.notes]
            notes += [
                f"In the compared schedule, {x.message}." for x in self.broken(other, compared)
            ]
        return {
            "notes": tuple(notes),
            "sum_squared_reserve": float((schedule.system.weekly_reserve_mw**2).sum()),
            "schedule": _outages(schedule, added, best),
            "weeks": table,
            "comparison": comparison.rename_axis("name").reset_index(),
            "violations": violation_table(self.broken(schedule, assessment)),
        }

    def broken(self, schedule: Schedule, assessment: Assessment) -> list[BrokenRule]:
        """The rules and the limits on risk that a schedule breaks."""
        broken = broken_rules(self.study, schedule, self.year, assessment, partial=self.partial)
        for limit in limits_of(self.study):
            broken += limit.broken(getattr(limit.among(assessment.costs()), limit.name))
        return broken


def violation_table(broken: Sequence[BrokenRule]) -> pd.DataFrame:
    return pd.DataFrame(broken, columns=BrokenRule._fields).astype(
        {"rule": "str", "week": "Int64", "value": float, "allowed": float, "message": "str"}
    )


def _figures(year: Assessment) -> dict[str, float]:
    costs, reserves_mw = year.costs(), year.system.weekly_reserve_mw
    figures = {name: value for name in _COMPARED if (value := getattr(costs, name)) is not None}
    return figures | {
        "sum_squared_reserve": float((reserves_mw**2).sum()),
        "least_reserve_mw": float(reserves_mw.min()),
    }


def _weeks(study: Study, schedule: Schedule, weeks: Weeks) -> pd.DataFrame:
    """What is out in a week is that of its worst time."""
    system, worst, clock = schedule.system, schedule.highest, schedule.clock
    crewed = any(plant.maintenance_crew for plant in plants_of(study))
    dates = {"start": clock.calendar.dates[::7][: len(weeks.hours)]} if clock else {}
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
            (units[s.row].name, s.number, schedule.year.week(s.steps[0]), schedule.weeks(s))
            for s in spells
        ],
        columns=["unit", "number", "start_week", "weeks"],
    ).astype({"unit": "str", "number": int, "start_week": int, "weeks": int})
    if schedule.clock:
        for side, name in enumerate(("start", "end")):
            table[name] = pd.Series([as_text(schedule.dates(s)[side]) for s in spells], dtype="str")
    if any(spell.left_mw for spell in spells):
        table["available_mw"] = [spell.left_mw for spell in spells]
    if any(spell.crew for spell in spells):
        table["crew"] = pd.Series([spell.crew for spell in spells], dtype="str")
        table["crew_size"] = np.array([spell.crew_size for spell in spells], dtype=float)
    return table


def _outages(schedule: Schedule, added: Floats, best: Sequence[Move | None]) -> pd.DataFrame:
    """With the risk that each adds, as [LOLE or EUE, spell], and its best nearby time."""
    (lole_hours, eue_mwh), year = added, schedule.year
    table = outage_table(schedule).assign(
        capacity_mw=np.array([schedule.capacity_mw(spell.row) for spell in schedule.spells]),
        added_lole_hours=lole_hours,
        added_eue_mwh=eue_mwh,
        risk_share=lole_hours / (lole_hours.sum() or np.nan),
        best_start_week=pd.array([x and year.week(x.spell.steps[0]) for x in best], "Int64"),
    )
    if schedule.clock:
        starts = [move and as_text(schedule.dates(move.spell)[0]) for move in best]
        table["best_start"] = pd.Series(starts, dtype="str")
    saved = [move.saves_lole_hours if move else np.nan for move in best]
    return table.assign(best_saves_lole_hours=np.array(saved, dtype=float))
