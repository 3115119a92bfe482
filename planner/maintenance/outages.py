"""From the rows of a schedule to the outages that hold in one year, and back."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from costing import System
from planner.maintenance.dated import Laying, calendar_for
from planner.maintenance.schedule import Schedule, Spell, Year, rows_of, unit_label
from scenarios.errors import InputError, Problem, nearest
from scenarios.schema.calendar import Calendar, goes_by_date
from scenarios.schema.clock import LoadClock
from scenarios.schema.study import Study
from scenarios.schema.tables import MaintenanceJob, Outage, Plant
from scenarios.systems import fleet_year

if TYPE_CHECKING:
    from costing.interface import MaintenanceSurface


def plants_of(study: Study) -> tuple[Plant, ...]:
    """The plant behind each row of the study's systems."""
    return (*study.units, *study.candidates)


def units_of_job(study: Study, system: System, job: MaintenanceJob) -> list[tuple[int, int]]:
    """The units in service that a job is for, each as (row, number)."""
    row = rows_of(study)[job.unit]
    return [(row, n) for n in range(1, system.units[row].count + 1) if job.number in (None, n)]


def schedule_of(
    study: Study,
    system: System,
    rows: Sequence[Outage],
    year: int | None,
    coming: Sequence[Outage] = (),
) -> Schedule:
    """The outages that hold in a year, by row, number and start, for a system that has none.

    Its calendar is the one that it would have with the dated outages `coming` as well.
    """
    plants, row_of = plants_of(study), rows_of(study)
    notes = list(notes_on_statuses(rows))
    rows = [outage for outage in rows if not outage.cancelled]
    if unknown := dict.fromkeys(outage.unit for outage in rows if outage.unit not in row_of):
        _refuse(f"there is no unit named {name!r}; {nearest(name, row_of)}" for name in unknown)
    dated, weekly = list[Outage](), list[Outage]()
    for outage in rows:
        weeks = plants[row_of[outage.unit]].maintenance_weeks
        (dated if goes_by_date(outage, weeks, study.load) else weekly).append(outage)
    notes += _disagreements(study, weekly, dated)
    calendar = calendar_for(study, [*dated, *coming], year)
    schedule = Schedule(system, (), LoadClock.of(study, calendar) if calendar else None)
    spells = _place(study, system, weekly, dated, year)
    if dated:
        laid = Laying(study, replace(schedule, spells=spells), dated)
        if laid.faults:
            _refuse(laid.faults)
        spells, notes = spells + laid.spells, [*notes, *laid.notes()]
    spells.sort(key=lambda spell: (spell.row, spell.number, spell.steps.start))
    return replace(schedule, notes=tuple(notes)).only(spells)


def notes_on_statuses(rows: Sequence[Outage]) -> Iterator[str]:
    """A note on which statuses count, so that a word that is not understood is seen."""
    for cancelled, fate in (True, "are left out"), (False, "count"):
        if found := Counter(o.status for o in rows if o.status and o.cancelled == cancelled):
            listed = ", ".join(f"{status} ({count:,})" for status, count in found.most_common(8))
            yield f"Outages with this status {fate}: {listed}."


def fixed_schedule(study: Study, system: System, year: int | None) -> Schedule:
    """The outages that the study fixes. One for a unit that a plan decides on needs it to stand."""
    chosen = {unit.name for unit in study.units if unit.retirable_from is not None}
    chosen |= {name for x in study.candidates for name in (x.name, x.replaces) if name}
    standing = {unit.name: unit.count for unit in system.units if unit.name in chosen}
    fixed, seen = [], Counter[tuple[str, int | None]]()
    for outage in (outage for outage in study.maintenance.fixed if not outage.cancelled):
        seen[outage.unit, outage.year] += not outage.start
        number = outage.number or (1 if outage.start else seen[outage.unit, outage.year])
        if number <= standing.get(outage.unit, np.inf):
            fixed.append(outage)
    return schedule_of(study, system, fixed, year)


def given_schedule(study: Study, system: System, year: int | None) -> Schedule:
    """Those that it fixes by date. A search takes them as it does the load, and adds its own."""
    rows = sum(not unit.stand_in for unit in system.units)
    fixed = fixed_schedule(
        study, replace(system, units=system.units[:rows], maintenance=None), year
    )
    return fixed.only(spell for spell in fixed.spells if spell.dated)


def _refuse(faults: Iterable[str]) -> NoReturn:
    raise InputError(Problem(f"in the schedule, {fault}") for fault in faults)


def _disagreements(study: Study, weekly: list[Outage], dated: list[Outage]) -> Iterator[str]:
    """Notes on rows that have both a week and dates, of which only one was changed."""
    calendar = Calendar.of(study.load)

    def agrees(outage: Outage) -> bool:
        if isinstance(outage.start, datetime):
            outage = outage.replace(start=outage.start.date(), end=str(outage.end)[:10])
        if not (outage.start and outage.start_week and calendar):
            return not (outage.start and outage.start_week)
        # An outage from the year before is written as starting in week 1.
        across = outage.end and calendar.holding(outage.end) != calendar.holding(outage.start)
        week = calendar.holding(outage.start).week_of(outage.start)
        return outage.start_week in (week, 1 if across else week)

    for outages, used, unused in (weekly, "start_week", "dates"), (dated, "dates", "start_week"):
        names = [outage.unit for outage in outages if not agrees(outage)]
        if names:
            yield (
                f"The {used} of {', '.join(dict.fromkeys(names))} in the schedule counted, and not "
                f"the {unused}, which may differ; clear one of the two."
            )


def surface_of(system: System, rows: Iterable[int], period_days: int = 7) -> "MaintenanceSurface":
    """The system's figures by week, or by day, as functions of the units out in some rows."""
    from costing.interface import MaintenanceSurface

    return MaintenanceSurface.over(system, sorted(set(map(int, rows))), by_day=period_days == 1)


def _place(
    study: Study,
    system: System,
    schedule: Sequence[Outage],
    by_date: Sequence[Outage],
    year: int | None,
) -> list[Spell]:
    """The outages by week that hold in a year.

    For each unit, an outage with that `year` comes before one with its stage's first year, and
    that before one with none. One with none is passed over while its unit is not in service.
    """
    plants, rows, in_weeks = plants_of(study), rows_of(study), Year.of(system).in_weeks
    counts = {plant.name: unit.count for plant, unit in zip(plants, system.units, strict=False)}
    faults: list[str] = []
    placed: dict[tuple[int, int], Spell] = {}
    for when in _years(study, schedule, year):
        outages = [outage for outage in schedule if outage.year == when]
        numbered = list(zip(outages, _numbers(outages, by_date, counts), strict=True))
        for (name, number), times in Counter((o.unit, n) for o, n in numbered).items():
            if times > 1:
                faults.append(f"{name} no. {number} has {times} outages in one year; keep one")
        for outage, number in numbered:
            row = rows[outage.unit]
            first, weeks = (outage.start_week or 1) - 1, plants[row].maintenance_weeks
            listed = study.units[row].count if row < len(study.units) else number
            if when is None and system.units[row].count < number <= listed:
                continue
            if fault := _fault(system, row, number, range(first, first + weeks), when):
                faults.append(fault)
            placed.setdefault((row, number), Spell(row, number, in_weeks(first, weeks)))
    if faults:
        _refuse(faults)
    return list(placed.values())


def _years(study: Study, schedule: Sequence[Outage], year: int | None) -> list[int | None]:
    """The values of the `year` column that hold, the most binding first."""
    first = fleet_year(study, year)
    if first is None:
        years = sorted({outage.year for outage in schedule if outage.year is not None})
        if len(years) > 1:
            raise InputError(f"the schedule covers {years[0]} to {years[-1]}; choose a year")
        return [*years, None]
    return list(dict.fromkeys([first if year is None else year, first, None]))


def _numbers(
    outages: Sequence[Outage], by_date: Sequence[Outage], counts: dict[str, int]
) -> list[int]:
    """An outage without a number goes to the first unit of its row that has none yet.

    Units that have outages by date come last.
    """
    taken = {(outage.unit, outage.number) for outage in outages}
    last = {(outage.unit, outage.number) for outage in by_date}
    numbers = []
    for outage in outages:
        name = outage.unit
        free = (n for n in count(1) if (name, n) not in taken)
        number = outage.number or next(free)
        if not outage.number and (name, number) in last:
            other = next(n for n in free if (name, n) not in last)
            number = other if other <= counts[name] else number
        taken.add((name, number))
        numbers.append(number)
    return numbers


def _fault(system: System, row: int, number: int, out: range, year: int | None) -> str | None:
    """What is wrong with a unit's being `out` in those weeks, which count from 0."""
    unit, weeks = system.units[row], system.load.weeks
    if number > unit.count:
        when = "" if year is None else f" in {year}"
        return (
            f"{unit.name} no. {number} does not exist, as the row has {unit.count} in "
            f"service{when}; remove that outage, or give the plan that builds the unit"
        )
    if not out:
        return f"{unit.name} has no maintenance_weeks; give it some, or remove its outage"
    if out.stop > weeks:
        latest = weeks - len(out) + 1
        remedy = f"start it by week {latest}" if latest > 0 else "give a longer load"
        return (
            f"the {len(out)}-week outage of {unit_label(system, row, number)} from week "
            f"{out.start + 1} runs past week {weeks}, and an outage does not wrap; {remedy}"
        )
    return None
