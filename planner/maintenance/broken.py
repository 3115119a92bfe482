"""Which of a study's maintenance rules a schedule breaks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import costing
from planner.maintenance.outages import fixed_schedule, plants_of
from planner.maintenance.rules import (
    TOLERANCE,
    caps,
    daily_peak_mw,
    precedences,
    window,
    window_words,
)
from planner.maintenance.schedule import Schedule, Spell, unit_label
from scenarios.schema.study import Study


class BrokenRule(NamedTuple):
    """`week` counts from 1; it is None for a rule that is not about one week."""

    rule: str
    week: int | None
    value: float | None
    allowed: float | None
    message: str


def broken_rules(study: Study, schedule: Schedule, year: int | None) -> list[BrokenRule]:
    """Every maintenance rule that a schedule breaks in one year."""
    fixed = fixed_schedule(study, schedule.bare, year)
    return [
        *_missing(study, schedule),
        *_outside_windows(study, schedule, fixed),
        *_moved(schedule, fixed),
        *_overdrawn(study, schedule),
        *_out_of_order(study, schedule),
        *_risky_weeks(study, schedule),
    ]


def _starts(schedule: Schedule, spell: Spell) -> str:
    label = unit_label(schedule.bare, spell.row, spell.number)
    return f"{label} starts {schedule.when(spell.days.start, spell.dated)}"


def _missing(study: Study, schedule: Schedule) -> Iterator[BrokenRule]:
    for row, plant in enumerate(plants_of(study)):
        for number in range(1, schedule.bare.units[row].count + 1):
            if (has := schedule.weeks_out(row, number)) < (weeks := plant.maintenance_weeks):
                message = f"{unit_label(schedule.bare, row, number)} needs a {weeks}-week outage"
                given = f"outages of no more than {7 * has} days" if has else "none"
                yield BrokenRule("missing", None, has, weeks, f"{message} and has {given}")


def _outside_windows(study: Study, schedule: Schedule, fixed: Schedule) -> Iterator[BrokenRule]:
    """An outage that the study fixes by date overrides its unit's window."""
    plants = plants_of(study)
    for spell in schedule.overhauls:
        days, day = window(study, plants[spell.row]), max(spell.days.start, 0)
        if day not in days and not fixed.has(spell._replace(dated=True)):
            words = window_words(plants[spell.row], schedule.bare.load.weeks)
            week, nearest = (
                schedule.week(day),
                schedule.week(min(max(day, days.start), days.stop - 1)),
            )
            message = f"{_starts(schedule, spell)}; it may start {words}"
            yield BrokenRule("window", week, week, nearest, message)


def _moved(schedule: Schedule, fixed: Schedule) -> Iterator[BrokenRule]:
    overhauls = {spell[:2]: spell for spell in schedule.overhauls}
    for spell in fixed.spells:
        due, found = schedule.week(spell.days.start), overhauls.get(spell[:2])
        if spell.dated and not (schedule.has(spell) or schedule.has(spell._replace(dated=False))):
            first, last = fixed.dates(spell)
            label = unit_label(schedule.bare, spell.row, spell.number)
            message = f"the outage of {label} that is fixed from {first} to {last} is not there"
            yield BrokenRule("fixed", due, None, None, message)
        elif not spell.dated and found and found.days.start != spell.days.start:
            week, message = schedule.week(found.days.start), _starts(schedule, found)
            yield BrokenRule("fixed", week, week, due, f"{message}; it is fixed to week {due}")


def _overdrawn(study: Study, schedule: Schedule) -> Iterator[BrokenRule]:
    """Each week is named once, for its worst day."""
    for cap in caps(study, schedule.bare):
        used, room = cap.used(schedule), cap.room(schedule)
        for week in np.unique(schedule.week_of_day[room < 0]).tolist():
            day = int(np.where(schedule.week_of_day == week, room, np.inf).argmin())
            value, allowed = float(used[day]), float(cap.available[day])
            if cap.rule == "crew":
                fault = f"needs a crew of {value:g}, and {allowed:g} are available"
            elif cap.rule == "exclusion":
                fault = f"has {value:g} out; the rule is {cap.label}"
            else:
                value = (schedule.bare.installed_mw - value) / daily_peak_mw(schedule.bare)[day] - 1
                allowed = study.maintenance.reserve_margin_min or 0.0
                fault = f"has a reserve margin of {value:.2%}, below {allowed:.2%}"
            when = f", {schedule.when(day, True)}," if schedule.dated else ""
            yield BrokenRule(cap.rule, week + 1, value, allowed, f"week {week + 1}{when} {fault}")


def _out_of_order(study: Study, schedule: Schedule) -> Iterator[BrokenRule]:
    for before, after, gap in precedences(study):
        ends = [spell.days.stop for spell in schedule.overhauls if spell.row == before]
        starts = [spell.days.start for spell in schedule.overhauls if spell.row == after]
        if ends and starts and (day := min(starts)) < (due := max(ends) + 7 * gap):
            units, week, allowed = schedule.bare.units, schedule.week(day), due // 7 + 1
            when = schedule.when(due, True) if schedule.dated else f"in week {allowed}"
            message = (
                f"{units[after].name} starts {schedule.when(day, schedule.dated)}; it must follow "
                f"{units[before].name}, {when} or later"
            )
            yield BrokenRule("precedence", week, week, allowed, message)


def _risky_weeks(study: Study, schedule: Schedule) -> Iterator[BrokenRule]:
    if (allowed := study.maintenance.weekly_lolp) is None:
        return
    weeks = costing.weekly(schedule.system)
    for week, lolp in enumerate((weeks.lole_hours / weeks.hours).tolist(), 1):
        if lolp > allowed * (1 + TOLERANCE):
            message = f"week {week} has a LOLP of {lolp:.4g}, above {allowed:.4g}"
            yield BrokenRule("weekly_lolp", week, lolp, allowed, message)
