"""From the dated rows of a schedule to spells: which year they are taken in, and of which unit."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from statistics import median_low

import numpy as np

from planner.maintenance.schedule import Schedule, Spell, rows_of, unit_label
from scenarios.schema.calendar import Calendar, job_window
from scenarios.schema.study import Study
from scenarios.schema.tables import Outage
from scenarios.systems import fleet_year

_ROUNDING_MINUTES = 1.001
"""Lists often end an outage at 23:59, which is no time inside a step."""


def calendar_for(study: Study, dated: Sequence[Outage], year: int | None) -> Calendar | None:
    """The dates of the year that is costed.

    It is the year asked for, or else the load's own or the first stage's, whichever has outages.
    A list that belongs to no year of the study is taken by month and day.
    """
    years = [None, fleet_year(study, None)] if year is None else [year]
    calendars = [found for each in years if (found := Calendar.of(study.load, each))]
    if not calendars or not dated:
        return next(iter(calendars), None)
    for calendar in calendars:
        if any(falls_in(outage, calendar) for outage in dated):
            return calendar
    middle = median_low(first + (last - first) / 2 for first, last in map(_days, dated))
    own = calendars[0].holding(middle)
    if year is not None and study.forecast:
        first, last = study.stages[0].year, study.economics.end_year or study.stages[-1].year
        if first <= own.year <= last:
            return calendars[0]
    return own


def years_of(outages: Iterable[Outage], calendar: Calendar) -> list[int]:
    """The years of the load that some dated outages touch."""
    ends = ([calendar.holding(day).year for day in _days(outage)] for outage in outages)
    return sorted({year for first, last in ends for year in range(first, last + 1)})


def _days(outage: Outage) -> tuple[date, date]:
    """Its first and last day."""
    start, end = outage.start, outage.end
    assert start and end
    return (
        start.date() if isinstance(start, datetime) else start,
        (end - timedelta(seconds=1)).date() if isinstance(end, datetime) else end,
    )


def falls_in(outage: Outage, calendar: Calendar) -> bool:
    """Whether any of a dated outage's days is in the calendar's year."""
    days = calendar.between(*_days(outage))
    return days.start < calendar.days and days.stop > 0


class Laying:
    """Lays rows on top of a schedule, as new `spells`, with any `faults` and `notes`."""

    def __init__(self, study: Study, schedule: Schedule, outages: Sequence[Outage]) -> None:
        self._study, self._schedule, self._system = study, schedule, schedule.bare
        self._plants = plants = (*study.units, *study.candidates)
        self._of_row: list[list[Spell]] = [[] for _ in plants]
        for spell in schedule.spells:
            self._of_row[spell.row].append(spell)
        self.spells: list[Spell] = []
        self.faults: list[str] = []
        self._idle: list[str] = []
        self._overlapping: list[str] = []
        rows, year = rows_of(study), schedule.year
        spans = [(outage, self._steps(outage, rows[outage.unit])) for outage in outages]
        last_step = year.first_step(schedule.clock.calendar.days if schedule.clock else year.days)
        inside = [(o, at) for o, at in spans if at and at.start < last_step and at.stop > 0]
        self._laid, self._elsewhere = [outage for outage, _ in inside], len(spans) - len(inside)
        for outage, steps in sorted(inside, key=lambda x: (x[0].number is None, x[1].start)):
            self._add(rows[outage.unit], outage, steps)
        if study.maintenance_jobs:
            self._match_jobs(rows)

    def _steps(self, outage: Outage, row: int) -> range:
        if (clock := self._schedule.clock) and outage.start and outage.end:
            return clock.steps(outage.start, outage.end)
        first, weeks = (outage.start_week or 1) - 1, self._plants[row].maintenance_weeks
        return self._schedule.year.in_weeks(first, weeks)

    def _add(self, row: int, outage: Outage, steps: range) -> None:
        unit, others = self._system.units[row], self._of_row[row]
        if unit.count < (outage.number or 1):
            self._idle.append(outage.unit)
            return
        busy = {spell.number for spell in others if spell.meets(steps)}
        # An outage without a number goes to the free unit that has been out least.
        free = [number for number in range(1, unit.count + 1) if number not in busy]
        time_out = {n: sum(len(s.steps) for s in others if s.number == n) for n in free}
        number = outage.number or min(free, key=time_out.__getitem__, default=1)
        if not (free or outage.number or unit.count == 1):
            when = f"between {outage.start} and {outage.end}" if outage.start else "in those weeks"
            self.faults.append(
                f"every one of the {unit.count} units of {unit.name} has an outage already {when}; "
                "remove this one, or give it a unit's number"
            )
        elif number in busy:
            self._overlapping.append(unit_label(self._system, row, number))
        left_mw = min(outage.left_mw(unit.capacity_mw), unit.capacity_mw)
        crew = outage.crew, outage.crew_size
        others.append(Spell(row, number, steps, left_mw, bool(outage.start), *crew))
        self.spells.append(others[-1])

    def _match_jobs(self, rows: dict[str, int]) -> None:
        """Give each unit's jobs to the outages that do them: the most jobs, with least to spare."""
        from scipy.optimize import linear_sum_assignment

        study, schedule = self._study, self._schedule
        for unit in dict.fromkeys(spell.unit for spell in self.spells):
            own = [index for index, spell in enumerate(self.spells) if spell.unit == unit]
            done = {spell.job for spell in schedule.of_unit.get(unit, ())}
            jobs = [
                index
                for index, job in enumerate(study.maintenance_jobs)
                if (rows[job.unit], job.number or unit[1]) == unit and index not in done
            ]
            spare = [[days_to_spare(study, schedule, self.spells[i], j) for j in jobs] for i in own]
            costs = np.minimum(np.reshape(spare, (len(own), len(jobs))), 1e6)
            for place, choice in zip(*linear_sum_assignment(costs), strict=True):
                if costs[place, choice] < 1e6:
                    spell, job = self.spells[own[place]], study.maintenance_jobs[jobs[choice]]
                    size = job.crew_size if spell.crew_size is None else spell.crew_size
                    self.spells[own[place]] = spell._replace(
                        job=jobs[choice], crew=job.crew, crew_size=size if job.crew else None
                    )

    def notes(self) -> Iterator[str]:
        if self._schedule.clock:
            yield from self._notes_on_times()
        if self._idle:
            yield f"Outages of units that are not in service are passed over: {_few(self._idle)}."
        if self._overlapping:
            yield f"Where a unit's outages overlap, the deepest holds: {_few(self._overlapping)}."
        rows = (self._system.units[s.row] for s in self.spells if s.left_mw)
        if shared := [unit.name for unit in rows if unit.resource.water and unit.count > 1]:
            yield f"A hydro unit's derating is spread over all units of its row: {_few(shared)}."

    def _notes_on_times(self) -> Iterator[str]:
        clock = self._schedule.clock
        assert clock
        calendar, last_step = clock.calendar, self._schedule.year.first_step(clock.calendar.days)
        year = f"{calendar.dates[0]} to {calendar.dates[-1]}"
        if self.spells and calendar.dates[0] != calendar.start:
            yield f"The load from {calendar.start} on is taken by month and day as that of {year}."
        if self._elsewhere:
            count = f"{self._elsewhere:,} of the dated outages"
            yield f"The year costed is {year}, which leaves out {count} altogether."
        if any(s.steps.start < 0 or s.steps.stop > last_step for s in self.spells):
            yield f"An outage across an end of the year counts for its days from {year}."
        instants = [x for o in self._laid for x in (o.start, o.end) if isinstance(x, datetime)]
        if clock.utc_offset is None and any(instant.tzinfo for instant in instants):
            yield (
                "The outages have a time zone and the load has none, so their times are taken as "
                'those of its own clock. To convert them, give clock = "Europe/Berlin" or the '
                "like under [load]."
            )
        steps = np.array([clock.position(instant) for instant in instants])
        if (np.abs(steps - steps.round()) * clock.step_minutes > _ROUNDING_MINUTES).any():
            yield (
                f"Times are rounded to the load's steps of {clock.step_minutes:g} minutes, "
                "and every outage lasts at least one."
            )


def days_to_spare(study: Study, schedule: Schedule, spell: Spell, job: int) -> float:
    """By how much an outage outlasts one of the study's jobs; infinite if it does not do it."""
    wanted, year = study.maintenance_jobs[job], schedule.year
    assert schedule.clock
    calendar = schedule.clock.calendar
    window, days = job_window(wanted, calendar), year.days_of(spell.steps)
    spare = len(spell.steps) * year.step_hours / 24 - wanted.days
    whole = spell.dated and not spell.left_mw and spell.crew in (None, wanted.crew)
    inside = window.start <= days.start and days.stop <= window.stop
    return spare if whole and inside and spare > -1e-9 else np.inf


def _few(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:5]) + (f" and {len(distinct) - 5} more" if len(distinct) > 5 else "")
