"""The outages to be placed in one year and the rules between them, as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from costing import System
from costing.interface import Bools, Floats, Ints
from planner.maintenance.outages import fixed_schedule, given_schedule, plants_of, units_of_job
from planner.maintenance.rules import Cap, caps, precedences, window
from planner.maintenance.schedule import Schedule, Spell
from scenarios.schema.calendar import job_window
from scenarios.schema.study import Study
from scenarios.schema.tables import Outage

OVERHAUL = -1
"""In place of a row of `maintenance_jobs`, for the outage of a unit's `maintenance_weeks`."""


class Jobs(NamedTuple):
    """A job is one outage of one unit. A schedule is an array of the jobs' starts, counted from 0.

    Time is in periods: weeks, or days if the study has `maintenance_jobs`.
    """

    row: Ints
    number: Ints
    source: Ints
    """Its row of `maintenance_jobs`, or `OVERHAUL`."""
    length: Ints
    allowed: Bools
    """[job, start]: by its window, its fixed week, its precedences and the end of the year."""
    need: Floats
    """[job, period of the outage, resource], in multiples of the resource's mean need."""
    ceiling: Floats
    """[period, resource]."""
    order: Ints
    """Rows of (job before, job after, least periods from the one's start to the other's)."""
    apart: Ints
    """Pairs of jobs of one unit, which may not overlap."""
    period_days: int

    def units_out(self, starts: Ints, rows: int) -> Ints:
        """[period, row]."""
        changes = np.zeros((len(self.ceiling) + 1, rows), dtype=np.int64)
        np.add.at(changes, (starts, self.row), 1)
        np.add.at(changes, (starts + self.length, self.row), -1)
        return changes.cumsum(axis=0)[:-1]

    def interchangeable(self, family: Ints) -> list[list[int]]:
        """Groups of jobs that can trade places, given their families.

        One that must keep apart from another is like no other.
        """
        groups: dict[object, list[int]] = {}
        family = np.where(np.isin(range(len(family)), self.apart), ~np.arange(len(family)), family)
        for job, (allowed, need) in enumerate(zip(self.allowed, self.need, strict=True)):
            traits = family[job], self.length[job], allowed.tobytes(), need.tobytes()
            groups.setdefault(traits, []).append(job)
        return list(groups.values())

    @property
    def hopeless(self) -> bool:
        """Whether it is plain without a search that no schedule keeps the rules."""
        lasting = np.arange(self.need.shape[1]) < self.length[:, None]
        return bool(
            not self.allowed.any(axis=1).all()
            or (self.ceiling < 0).any()
            or (self.need[lasting].sum(axis=0) > self.ceiling.sum(axis=0)).any()
            or (self.need[lasting] > self.ceiling.max(axis=0)).any()
        )

    def eased(self) -> "Jobs":
        """The jobs that fit in the year, each with some start, for a search that must fail."""
        horizon = len(self.ceiling)
        fits = np.arange(horizon) <= horizon - self.length[:, None]
        allowed = np.where(self.allowed.any(axis=1, keepdims=True), self.allowed, fits)
        kept = allowed.any(axis=1)
        pairs = (part if kept.all() else part[:0] for part in (self.order, self.apart))
        by_job = (self.row, self.number, self.source, self.length, allowed, self.need)
        ceiling = np.maximum(self.ceiling, 0.0)
        return Jobs._make([*(part[kept] for part in by_job), ceiling, *pairs, self.period_days])

    def near(self, wanted: Floats, kept: Mapping[tuple[int, int], int]) -> Ints:
        """Starts where `wanted[period, row]` has room, but for overhauls `kept` in their weeks."""
        left, starts = wanted.copy(), np.zeros(len(self.row), dtype=np.int64)
        columns = np.column_stack([self.row, self.number, self.source, self.length])
        for job, (row, number, source, length) in enumerate(columns.tolist()):
            week = kept.get((row, number)) if source == OVERHAUL else None
            start = len(left) if week is None else week * 7 // self.period_days
            if start >= len(left) or not self.allowed[job, start]:
                room = np.convolve(left[:, row], np.ones(length))[length - 1 :]
                start = int(np.where(self.allowed[job], room, -np.inf).argmax())
            starts[job] = start
            left[start : start + length, row] -= 1
        return starts

    def breach(self, starts: Ints) -> float:
        """How far a schedule is from keeping the rules, the weekly LOLP limit aside."""
        used = np.zeros_like(self.ceiling)
        for need, start, length in zip(self.need, starts, self.length, strict=True):
            used[start : start + length] += need[:length]
        before, after, lag = self.order.T
        overlap = (starts + self.length)[self.apart].min(axis=1) - starts[self.apart].max(axis=1)
        return float(
            (~self.allowed[np.arange(len(starts)), starts]).sum()
            + np.maximum(used - self.ceiling, 0.0).sum()
            + np.maximum(starts[before] + lag - starts[after], 0).sum()
            + np.maximum(overlap, 0).sum()
        )


class _Due(NamedTuple):
    """An outage of so many `days`, which may start on the days `starts`."""

    row: int
    number: int
    source: int
    days: int
    starts: range


def jobs_of(study: Study, system: System, year: int | None, period_days: int = 0) -> Jobs:
    """A job for each outage that a unit in service needs, and is not given by date."""
    given = given_schedule(study, system, year)
    period_days = period_days or (1 if study.maintenance_jobs else 7)
    due = list(_due(study, given))
    row, number, source, days = np.array([x[:4] for x in due], np.int64).reshape(-1, 4).T.copy()
    length = days // period_days
    allowed = _allowed(study, given, year, due, period_days)
    limited = caps(study, given.bare)
    need = np.zeros((len(due), length.max(initial=0), len(limited)))
    ceiling = np.zeros((allowed.shape[1], len(limited)))
    for index, cap in enumerate(limited):
        taken = _need(study, cap, due, np.arange(need.shape[1]) * period_days // 7)
        mean = taken[taken > 0].mean() if taken.any() else 1.0
        need[..., index] = taken / mean
        ceiling[:, index] = cap.weekly_room(given, period_days) / mean
    order = _order(
        row, length, [(a, b, gap * 7 // period_days) for a, b, gap in precedences(study)]
    )
    if len(order):
        from planner.maintenance.precedence import narrowed

        allowed = narrowed(allowed, order)
    return Jobs(
        row, number, source, length, allowed, need, ceiling, order, _apart(due), period_days
    )


def _due(study: Study, given: Schedule) -> Iterator[_Due]:
    for row, plant in enumerate(plants_of(study)):
        if weeks := plant.maintenance_weeks:
            days = window(study, plant)
            last = min(days.stop - 1, 7 * (given.year.weeks - weeks))
            first_days = range(-(-days.start // 7) * 7, last + 1, 7)
            for number in range(1, given.bare.units[row].count + 1):
                if given.weeks_out(row, number) < weeks:
                    yield _Due(row, number, OVERHAUL, 7 * weeks, first_days)
    done = {(spell.job, spell.unit) for spell in given.spells}
    for index, job in enumerate(study.maintenance_jobs):
        assert given.clock
        days = job_window(job, given.clock.calendar)
        for unit in units_of_job(study, given.bare, job):
            if (index, unit) not in done:
                yield _Due(*unit, index, job.days, range(days.start, days.stop - job.days + 1))


def _allowed(
    study: Study, given: Schedule, year: int | None, due: Sequence[_Due], period_days: int
) -> Bools:
    """[job, start]: in its window, and as the outages that the study fixes leave it."""
    days_of, weeks = given.year.days_of, given.year.weeks
    row, number, source, days = np.array([x[:4] for x in due], np.int64).reshape(-1, 4).T[..., None]
    # The first day out and the first day back. An outage in the last week takes the spare days.
    out = period_days * np.arange(weeks if period_days == 7 else given.year.days)
    back = np.where((out + days == 7 * weeks) & (period_days == 7), given.year.days, out + days)
    allowed = np.zeros(back.shape, dtype=np.bool_)
    for own, job in zip(allowed, due, strict=True):
        own[np.array(job.starts, dtype=np.int64) // period_days] = True
    for spell in fixed_schedule(study, given.bare, year).spells:
        own, fixed = (row == spell.row) & (number == spell.number), days_of(spell.steps)
        if spell.dated:
            allowed &= ~own | (back <= fixed.start) | (out >= fixed.stop)
        else:
            allowed &= ~(own & (source == OVERHAUL)) | (out == fixed.start)
    to_overhaul = {job[:2] for job in due if job.source == OVERHAUL}
    settled = [s for s in given.ordered if s.job is not None or s.unit not in to_overhaul]
    for (before, after, gap), spell in product(precedences(study), settled):
        if spell.row == before:
            allowed &= (row != after) | (out >= days_of(spell.steps).stop + 7 * gap)
        if spell.row == after:
            allowed &= (row != before) | (back + 7 * gap <= days_of(spell.steps).start)
    return allowed


def _need(study: Study, cap: Cap, due: Sequence[_Due], week_of_period: Ints) -> Floats:
    """What each job takes of one resource, as [job, period of the outage]."""
    need: Floats = cap.need[[job.row for job in due]].take(week_of_period, axis=1, mode="clip")
    for own, job in zip(need, due, strict=True):
        if cap.pool and job.source != OVERHAUL:
            listed = study.maintenance_jobs[job.source]
            own[:] = listed.crew_size * (listed.crew == cap.pool)
    return need


def _apart(due: Sequence[_Due]) -> Ints:
    of_unit: dict[tuple[int, int], list[int]] = {}
    for index, job in enumerate(due):
        of_unit.setdefault(job[:2], []).append(index)
    pairs = [pair for own in of_unit.values() for pair in combinations(own, 2)]
    return np.array(pairs, dtype=np.int64).reshape(-1, 2)


def as_schedule(
    study: Study, given: Schedule, jobs: Jobs, starts: Ints, year: int | None
) -> tuple[Outage, ...]:
    """The rows of a schedule file, for some starts beside the `given` outages."""
    names, rows, spells = [unit.name for unit in given.bare.units], [], list(given.spells)
    days = np.array([starts, jobs.length]) * jobs.period_days
    columns = np.column_stack([jobs.row, jobs.number, jobs.source, *days])
    for row, number, source, first, length in columns.tolist():
        steps = given.year.in_days(first, length)
        by_week = jobs.period_days == 7 or steps == given.year.in_weeks(first // 7, length // 7)
        if source == OVERHAUL and by_week:
            rows.append(
                Outage(unit=names[row], number=number, start_week=first // 7 + 1, year=year)
            )
        elif source != OVERHAUL and (job := study.maintenance_jobs[source]).crew:
            spells.append(Spell(row, number, steps, 0.0, True, job.crew, job.crew_size))
        else:
            spells.append(Spell(row, number, steps, dated=True))
    for spell in spells:
        start, end = given.dates(spell)
        extent = {"start": start, "end": end, "available_mw": spell.left_mw}
        crew = {"crew": spell.crew, "crew_size": spell.crew_size}
        rows.append(Outage(unit=names[spell.row], number=spell.number, **extent, **crew))
    return tuple(rows)


def _order(row: Ints, length: Ints, rules: Sequence[tuple[int, int, int]]) -> Ints:
    pairs = [
        (first, second, length[first] + gap)
        for before, after, gap in rules
        for first in np.flatnonzero(row == before)
        for second in np.flatnonzero(row == after)
    ]
    return np.array(pairs, dtype=np.int64).reshape(-1, 3)
