"""Whether the times of a series run evenly, and the step and weather years that they give."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Ints
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError, Problem
from scenarios.reading.jumps import Jump, daylight_saving, filling, jump_message, when
from scenarios.reading.local_times import in_zone
from scenarios.reading.ordering import expected_steps, time_order
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import DAY, Stamps, shown
from scenarios.reading.time_columns import Times
from scenarios.reading.zones import offset_name

Locate = Callable[[str, int | None], Problem]
"""Makes a problem of a message and a row of the table."""

_LEAST_STEP, _MOST_STEP = 5, 180
_LISTED = 20


@dataclass(frozen=True)
class Timeline:
    """The steps of a series, in time order."""

    local: Ints
    """The start of each, on the series' own clock."""
    steady: Ints
    """The same on a clock that never changes, which is UTC if the zone is known."""
    minutes: Ints
    """The length of each. They differ only in a series that is yet to be resampled."""
    dated: bool
    zone: str | None = None
    ending: bool = False
    """Whether the table gave the ends of the steps."""

    @property
    def step_minutes(self) -> int:
        return int(self.minutes[0])

    def shown(self, at: int) -> str:
        return when(int(self.local[at]), self.dated)

    def shown_with_offset(self, at: int) -> str:
        offset = offset_name(self.local[[at]] - self.steady[[at]])
        return f"{self.shown(at)} {offset}" if self.zone else self.shown(at)

    @property
    def year_steps(self) -> tuple[int, ...] | None:
        """Steps between anniversaries of the start, if each stretch is a whole year."""
        if not self.dated:
            return None
        first = np.datetime64(int(self.local[0]), "m")
        month = first.astype("datetime64[M]")
        years = np.arange(1, (self.local[-1] - self.local[0]) // (365 * DAY) + 1)
        marks = ((month + 12 * years) + (first - month)).astype(np.int64)
        cuts = np.unique([0, *np.searchsorted(self.local, marks), len(self.local)])
        steps = tuple(np.diff(cuts).tolist())
        return steps if all(n * self.step_minutes / 60 in YEAR_HOURS for n in steps) else None


def timeline_of(
    times: Times,
    blank: NDArray[np.bool_],
    options: SeriesFile,
    locate: tuple[Locate, Locate],
    notes: list[Problem],
) -> tuple[Timeline, Ints]:
    """The steps, and the row of each. A step that `fill_hours` bridges repeats the row before.

    `blank` rows have no values, and `locate` places a fault of the times and one of the values.
    Raises `InputError` for gaps, duplicates and uneven steps.
    """

    def attempt(zone: tzinfo | None) -> tuple[Timeline, Ints]:
        walk = _Walk(times, blank, options, *locate)
        found = walk.through(zone)
        notes.extend(walk.notes)
        return found

    if options.time_zone and times.zones:
        return attempt(times.zones[0])
    for zone in times.zones:
        with suppress(InputError):
            return attempt(zone)
    return attempt(None)


@dataclass
class _Walk:
    """One attempt to account for every step of a series."""

    times: Times
    blank: NDArray[np.bool_]
    options: SeriesFile
    at_time: Locate
    at_value: Locate
    notes: list[Problem] = field(default_factory=list)

    def through(self, zone: tzinfo | None) -> tuple[Timeline, Ints]:
        stamps, rows = self._in_order(zone)
        local, offsets, dated = stamps.minutes, stamps.offsets, stamps.dated
        steady = local.copy() if offsets is None else local - offsets
        gaps = np.diff(steady)
        steps = self._steps(gaps, local, rows)
        jumps = {
            at: Jump(int(local[at]), int(gaps[at] - steps[at]), int(steps[at]))
            for at in np.flatnonzero(gaps != steps[:-1]).tolist()
        }
        if dated:
            self._pass_calendar(jumps, int(local[0]), rows)
        if jumps and dated and offsets is None:
            self._pass_clock_changes(jumps, local, steady, rows)
        longest = self.options.fill_hours * 60
        faults = {at: j for at, j in jumps.items() if not (j.is_gap() and j.skipped <= longest)}
        if problems := [*self._blank_ends(local, steps), *self._faults(faults, offsets, rows)]:
            raise InputError(problems)
        if stamps.ending:
            steps = np.append(steps[0], steps[:-1])
            local, steady = local - steps, steady - steps
        if jumps:
            counts = np.ones_like(steps)
            counts[list(jumps)] += [jump.skipped // jump.step for jump in jumps.values()]
            local, steady, steps, rows = (a.repeat(counts) for a in (local, steady, steps, rows))
            later = steps * (np.arange(len(rows)) - (counts.cumsum() - counts).repeat(counts))
            local, steady = local + later, steady + later
        name = None if offsets is None else str(zone or offset_name(offsets))
        return Timeline(local, steady, steps, dated, name, stamps.ending), rows

    def _in_order(self, zone: tzinfo | None) -> tuple[Stamps, Ints]:
        """The stamps of the rows that have values, in time order, and those rows."""
        rows = np.flatnonzero(~self.blank)
        if not len(rows):
            raise InputError(self.at_value("has no values; give one for each step", None))
        times = self.times.take(rows)
        stamps = times.stamps
        if zone and stamps.offsets is None:
            stamps, skipped = in_zone(times, zone, time_order(stamps.minutes, times.numbered))
            if len(skipped):
                message = (
                    f"{shown(stamps.minutes[skipped[0]])} does not exist in {zone}, where the"
                    " clocks go forward; clear its value, or if the file keeps to standard time, "
                ) + self.options.advice(f'time_zone = "{self._standard(stamps)}"')
                raise InputError(self.at_time(message, int(rows[skipped[0]])))
        instants = stamps.minutes - (0 if stamps.offsets is None else stamps.offsets)
        order = time_order(instants, times.numbered and stamps.offsets is None)
        return replace(times, stamps=stamps).take(order).stamps, rows[order]

    @staticmethod
    def _standard(stamps: Stamps) -> str:
        return "" if stamps.offsets is None else offset_name(stamps.offsets).partition("/")[0]

    def _steps(self, gaps: Ints, local: Ints, rows: Ints) -> Ints:
        """The step that should follow each time."""
        if len(gaps) and not (gaps > 0).any():
            raise InputError(self.at_time("gives every row the same time; give each its own", 1))
        steps = expected_steps(gaps)
        low, high = int(steps.min()), int(steps.max())
        if high > _MOST_STEP or (high < _LEAST_STEP and not self.options.resample_minutes):
            message = f"has steps of {high:,} minutes; give steps of {_LEAST_STEP} to {_MOST_STEP}"
            finer = f", or {self.options.advice('resample_minutes')}" if high < _LEAST_STEP else ""
            raise InputError(self.at_time(message + finer, None))
        if low != high and not self.options.resample_minutes:
            at = int((steps != steps[0]).argmax())
            message = (
                f"the step changes from {steps[0]} to {steps[at]} minutes at"
                f" {when(int(local[at]), self.times.stamps.dated)}; to average all to one step,"
                f" {self.options.advice(f'resample_minutes = {high}')}"
            )
            raise InputError(self.at_time(message, int(rows[at + 1])))
        if len(rows) < len(self.blank) and not self.options.fill_hours:
            message = (
                f"is blank in {len(self.blank) - len(rows):,} of {len(self.blank):,} rows, and"
                f" the others make whole steps of {high} minutes without them"
            )
            self.notes.append(self.at_value(message, int(self.blank.argmax())))
        return steps

    def _pass_calendar(self, jumps: dict[int, Jump], first: int, rows: Ints) -> None:
        """Take whole years and leap days out of `jumps`."""
        long = {at: jump for at, jump in jumps.items() if jump.skipped >= DAY}
        if leap := [at for at, jump in long.items() if jump.skips_leap_day()]:
            message = "leaves out 29 February, so that year is taken as 365 days"
            self.notes.append(self.at_time(message, int(rows[leap[0] + 1])))
        for at in (*leap, *(at for at, jump in long.items() if jump.starts_a_year(first))):
            del jumps[at]

    def _pass_clock_changes(
        self, jumps: dict[int, Jump], local: Ints, steady: Ints, rows: Ints
    ) -> None:
        """Take daylight saving out of `jumps` and of `steady`."""
        if changes := daylight_saving(jumps, int(local[0]), int(local[-1]), self.times.numbered):
            at = min(changes)
            message = f"the jump after {shown(local[at])} is taken as a daylight-saving change"
            more = f", as are {len(changes) - 1} more" if len(changes) > 2 else ""
            self.notes.append(self.at_time(message + more, int(rows[at + 1])))
        for at in changes:
            steady[at + 1 :] -= jumps.pop(at).skipped

    def _blank_ends(self, local: Ints, steps: Ints) -> list[Problem]:
        """Blank steps before the first value or after the last, which would shorten the series."""
        minutes, dated = self.times.stamps.minutes, self.times.stamps.dated
        problems = []
        for outside in (minutes <= local[0] - steps[0], minutes >= local[-1] + steps[-1]):
            if len(rows := np.flatnonzero(self.blank & outside)):
                ends = (when(int(m), dated) for m in (minutes[rows].min(), minutes[rows].max()))
                message = f"is blank at {' to '.join(dict.fromkeys(ends))}; give every step a value"
                more = f", or {filling(2 * DAY, self.options)}" if dated else ""
                problems.append(self.at_value(message + more, int(rows[0])))
        return problems

    def _faults(self, jumps: dict[int, Jump], offsets: Ints | None, rows: Ints) -> list[Problem]:
        dated, problems = self.times.stamps.dated, []
        for at, jump in islice(jumps.items(), _LISTED):
            due = jump.minute + jump.step
            blanks = np.flatnonzero(self.blank & (self.times.stamps.minutes == due))
            spring = dated and offsets is None and jump.may_be_spring()
            if len(blanks) and jump.is_gap() and not spring:
                span = dict.fromkeys(when(m, dated) for m in (due, jump.minute + jump.skipped))
                remedy = f"give every step a value, or {filling(jump.skipped, self.options)}"
                message = f"is blank at {' to '.join(span)}; {remedy}"
                problems.append(self.at_value(message, int(blanks[0])))
            else:
                turned = None if offsets is None else int(offsets[at + 1] - offsets[at])
                message = jump_message(jump, dated, turned, self.options)
                problems.append(self.at_time(message, int(rows[at + 1])))
        if len(jumps) > _LISTED:
            problems.append(self.at_time(f"and {len(jumps) - _LISTED:,} more uneven steps", None))
        return problems
