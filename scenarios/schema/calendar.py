"""Which date each day of a load stands for, in its own year or in any other."""

from bisect import bisect_left
from calendar import isleap
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from math import ceil

import numpy as np

from costing.arrays import Ints
from costing.load.year import WEEKS, HourlyLoad, weather_years
from scenarios.schema.fields import Fields
from scenarios.schema.load import Load
from scenarios.schema.tables import MaintenanceJob, Outage, Plant

_MOST_DAYS = 366

NO_DATES = (
    "the load has no dates; give it a time column, or its first day as start = 2030-01-01 under"
    " [load], or count in weeks"
)


@dataclass(frozen=True)
class Calendar:
    """A load of so many `days` from `start`, taken by month and day as that of another `year`.

    Days count from 0. A load that runs from April to March is named for the year of its middle.
    """

    start: date
    days: int
    year: int

    @classmethod
    def of(cls, load: Load, year: int | None = None) -> "Calendar | None":
        """By default in the load's own year. None for a load that has no dates."""
        if load.start is None or load.mw is None or load.represents_hours is not None:
            return None
        step_hours = load.step_minutes / 60
        steps = min(load.year_steps or weather_years(len(load.mw), step_hours))
        days = ceil(steps * step_hours / 24 - 1e-9)
        own = cls(load.start, days, 0)._own_year
        return cls(load.start, days, own if year is None else year)

    def holding(self, day: date) -> "Calendar":
        """The same load in the year that a date falls in."""
        first = self.dates[0]
        earlier = (day.month, day.day) < (first.month, first.day)
        return Calendar(self.start, self.days, self.year + day.year - first.year - earlier)

    @cached_property
    def _own_year(self) -> int:
        return (self.start + timedelta(min(self.days, 365) // 2)).year

    @cached_property
    def dates(self) -> tuple[date, ...]:
        """The date of each day. A year of 365 days has no 29 February."""
        own = [self.start + timedelta(day) for day in range(self.days + 1)]
        if self.days == 365:
            own = [day for day in own if (day.month, day.day) != (2, 29)]
        return tuple(_later(day, self.year - self._own_year) for day in own[: self.days])

    def between(self, first: date, last: date) -> range:
        """The days from one date to another, both included. They may run off either end."""
        return range(self.days_before(first), self.days_before(last + timedelta(1)))

    def days_before(self, day: date) -> int:
        """The number of a date's day, which may lie off either end."""
        early, late = (day - self.dates[0]).days, (day - self.dates[-1]).days - 1
        return min(early, 0) + bisect_left(self.dates, day) + max(late, 0)

    def date_of(self, day: int) -> date:
        """Of any day, also one that lies off either end."""
        inside = min(max(day, 0), self.days - 1)
        return self.dates[inside] + timedelta(day - inside)

    def weeks(self, first_week: int, weeks: int) -> tuple[date, date]:
        """The first and last date of some weeks, counted from 1. Week 52 takes the spare days."""
        end = first_week - 1 + weeks
        last_day = self.days if end >= WEEKS else min(7 * end, self.days)
        return self.date_of(7 * (first_week - 1)), self.date_of(last_day - 1)

    def week_of(self, day: date) -> int:
        """The week, from 1, of a date in this year."""
        return min(self.days_before(day) // 7 + 1, WEEKS)


def _later(day: date, years: int) -> date:
    year = min(max(day.year + years, 2), 9998)
    no_such_day = (day.month, day.day) == (2, 29) and not isleap(year)
    return date(year, day.month, day.day - no_such_day)


def months_of(load: Load) -> Ints | None:
    """The month, from 1, of each step. None for a load that has no dates."""
    if (calendar := Calendar.of(load)) is None or load.mw is None:
        return None
    day = HourlyLoad(load.mw, load.step_minutes / 60, load.year_steps).day
    return np.array([each.month for each in calendar.dates]).take(day, mode="clip")


def start_window(plant: Plant, calendar: Calendar | None) -> range:
    """The days on which a plant's outage may start. Dates hold by month and day in every year."""
    return _window(plant.maintenance_earliest_start, plant.maintenance_latest_start, calendar)


def job_window(job: MaintenanceJob, calendar: Calendar) -> range:
    """The days on which a job's unit may be out."""
    days = _window(job.earliest, job.latest, calendar)
    return range(days.start, min(days.stop, calendar.days))


def _window(first: int | date | None, last: int | date | None, calendar: Calendar | None) -> range:
    first, last = first or 1, last or WEEKS
    if calendar and (dates := [day for day in (last, first) if isinstance(day, date)]):
        calendar = calendar.holding(dates[0])

    def days_of(start: int | date) -> range:
        if isinstance(start, date):
            assert calendar is not None
            return calendar.between(start, start)
        return range(7 * (start - 1), 7 * start if start < WEEKS else _MOST_DAYS)

    return range(max(days_of(first).start, 0), days_of(last).stop)


def goes_by_date(outage: Outage, weeks: int, load: Load) -> bool:
    """Whether an outage's dates define it, and not its `start_week` and its plant's `weeks`.

    Results give both. Dates that only spell out such whole weeks leave it an outage of every year.
    """
    if outage.start_week is None or outage.start is None or outage.derates:
        return outage.start_week is None or outage.derates
    if (calendar := Calendar.of(load)) is None:
        return False
    if outage.crew or isinstance(outage.start, datetime) or isinstance(outage.end, datetime):
        return True
    then = calendar.holding(outage.start)
    return then.weeks(then.week_of(outage.start), weeks) != (outage.start, outage.end)


def has_dated_rules(study: Fields) -> bool:
    """Whether any of a study's own data is given by date."""
    rules, plants = study.maintenance, (*study.units, *study.candidates)
    starts = (s for p in plants for s in (p.maintenance_earliest_start, p.maintenance_latest_start))
    firsts = [*(row.start for row in rules.fixed), *(row.start for row in rules.exclusion)]
    by_month = any(row.month for row in study.fuel_prices)
    return (
        bool(study.maintenance_jobs)
        or by_month
        or any(isinstance(start, date) for start in (*firsts, *starts))
    )
