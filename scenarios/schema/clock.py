"""Which step of a load a date or an instant falls at."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from math import ceil, floor

import numpy as np

from costing.arrays import Ints
from scenarios.schema.calendar import Calendar
from scenarios.schema.fields import Fields

_DAY = 1440
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True, eq=False)
class LoadClock:
    """The wall clock of a load, in minutes. Steps count from 0, and may lie off either end."""

    calendar: Calendar
    step_minutes: float
    first_minute: int
    """The time of day of the first step."""
    ahead: Ints
    """By how much the clock has been put forward at each step, since the first."""
    utc_offset: int | None
    """At the first step; None if the load's zone is not known."""

    @classmethod
    def of(cls, study: Fields, calendar: Calendar) -> "LoadClock":
        """From the load's own times, and from its `clock` for what those do not say."""
        load, times = study.load, study._origin.times
        first_minute, ahead, utc_offset = 0, np.zeros(1, dtype=np.int64), None
        if zone := load.clock:
            first = datetime.combine(calendar.start, time.min, zone).astimezone(UTC)
            steps = range(ceil(calendar.days * _DAY / load.step_minutes))
            instants = (first + step * load.step_minutes * _MINUTE for step in steps)
            offsets = np.array([x.astimezone(zone).utcoffset() for x in instants]) // _MINUTE
            ahead, utc_offset = (offsets - offsets[0]).astype(np.int64), int(offsets[0])
        if times:
            offsets = times.local - times.steady
            first_minute, ahead = int(times.local[0] % _DAY), offsets - offsets[0]
            utc_offset = int(offsets[0]) if times.zone else utc_offset
        return cls(calendar, load.step_minutes, first_minute, ahead, utc_offset)

    def _ahead_at(self, step: float) -> int:
        return int(self.ahead.take(floor(step), mode="clip"))

    def position(self, instant: datetime) -> float:
        """In steps from the start of the load. Under no known zone, only the time of day counts."""
        steady = instant.tzinfo is not None and self.utc_offset is not None
        if steady:
            instant = instant.astimezone(UTC) + (self.utc_offset or 0) * _MINUTE
        since_midnight = instant - datetime.combine(instant, time.min, instant.tzinfo)
        minutes = _DAY * self.calendar.days_before(instant.date()) + since_midnight / _MINUTE
        step = (minutes - self.first_minute) / self.step_minutes
        if steady:
            return step
        guess = step - self._ahead_at(step) / self.step_minutes
        return step - self._ahead_at(guess) / self.step_minutes

    def instant(self, step: int) -> datetime:
        """At which a step starts."""
        minutes = step * self.step_minutes + self.first_minute + self._ahead_at(step)
        day, minute = divmod(round(minutes), _DAY)
        return datetime.combine(self.calendar.date_of(day), time.min) + minute * _MINUTE

    def steps(self, start: date, end: date) -> range:
        """Those of an outage: at least one, with each instant at the nearest edge of a step.

        A date is a whole day: 24 hours, counted from the load's first step.
        """

        def edge(moment: date, days_later: int) -> int:
            if isinstance(moment, datetime):
                return ceil(self.position(moment) - 0.5)
            day = self.calendar.days_before(moment + timedelta(days_later))
            return ceil(day * _DAY / self.step_minutes - 0.5)

        first, stop = edge(start, 0), edge(end, 1)
        if stop == first and isinstance(start, datetime):
            first = floor(self.position(start))
            stop = first + 1
        return range(first, stop)
