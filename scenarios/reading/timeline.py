"""Whether the times of a series run evenly, and the step and weather years that they give."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from costing.arrays import Bools, Ints
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError
from scenarios.reading.daylight_saving import inferred_offsets, offsets_through, with_passes_apart
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import DAY, Times, shown
from scenarios.reading.table import Table
from scenarios.reading.time_columns import places_in, runs
from scenarios.reading.zones import offset_name, offsets_at

_LEAST_STEP, _MOST_STEP = 5, 180
_LISTED = 20
_SHORTEST_RUN = 6
"""Equal gaps in a row that make a step of their own. Fewer are more likely missing rows."""


@dataclass(frozen=True)
class Timeline:
    """The steps of a series, in time order."""

    local: Ints
    """The start of each, on the series' own clock."""
    steady: Ints
    """The same on a clock that never changes, which is UTC if the zone is known."""
    minutes: Ints
    """The length of each. They differ only in a series that is yet to be resampled."""
    dated: bool = True
    zone: str | None = None
    ending: bool = False
    """Whether the table gave the ends of the steps."""
    twins: str | None = None
    """The headings of the times in UTC and of the local times, where the table has both."""

    @property
    def step_minutes(self) -> int:
        return int(self.minutes[0])

    def shown(self, at: int, offset: bool = False) -> str:
        ahead = (
            f" {offset_name(self.local[[at]] - self.steady[[at]])}" if offset and self.zone else ""
        )
        return shown(self.local[at], self.dated) + ahead

    def divided(self, counts: Ints, minutes: Ints) -> "Timeline":
        """With `counts` steps of some `minutes` from the start of each step."""
        if counts.max() == 1:
            return replace(self, minutes=minutes)
        later = minutes.repeat(counts) * places_in(counts)
        local, steady = self.local.repeat(counts) + later, self.steady.repeat(counts) + later
        return replace(self, local=local, steady=steady, minutes=minutes.repeat(counts))

    @property
    def year_steps(self) -> tuple[int, ...] | None:
        """Steps between anniversaries of the start, if each stretch is a whole year."""
        first = np.datetime64(int(self.local[0]), "m")
        month = first.astype("datetime64[M]")
        years = np.arange(1, (self.local[-1] - self.local[0]) // (365 * DAY) + 1)
        marks = ((month + 12 * years) + (first - month)).astype(np.int64)
        steps = np.diff(np.unique([0, *np.searchsorted(self.local, marks), len(self.local)]))
        whole = self.dated and np.isin(steps * self.step_minutes / 60, YEAR_HOURS).all()
        return tuple(steps.tolist()) if whole else None


@dataclass(frozen=True)
class TimedRows:
    """A table's rows with their times. Those that are `blank` have no value in `column`."""

    table: Table
    times: Times
    blank: Bools
    column: int | None
    options: SeriesFile

    def timeline(self) -> tuple[Timeline, Ints]:
        """The steps, and the row of each. A step that `fill_hours` bridges repeats the row before.

        Raises `InputError` for gaps, duplicates and uneven steps.
        """
        if self.blank.all():
            raise self.table.error("has no values; give one for each step", None, self.column)
        if self.options.time_zone:
            return self._in_zone(self.times.zones[0])
        for zone in self.times.zones:
            with suppress(InputError):
                return self._in_zone(zone)
        return self._in_zone(None)

    def _in_zone(self, zone: tzinfo | None) -> tuple[Timeline, Ints]:
        rows = np.flatnonzero(~self.blank)
        rows = rows[_time_order(self.times.take(rows))]
        times = self.times.take(rows)
        if zone and times.offsets is None:
            times, order = with_passes_apart(zone, times)
            times, rows = times.take(order), rows[order]
        steps = self._steps(times, rows)
        offsets, zoned = times.offsets, zone or times.offsets is not None
        if offsets is None:
            offsets = self._offsets(zone, times, np.diff(times.minutes) - steps[:-1], rows)
        local, steady = times.minutes, times.minutes - offsets
        skipped = self._beyond_calendar(np.diff(steady) - steps[:-1], local, steps, rows)
        self._refuse_jumps(replace(times, offsets=offsets if zoned else None), skipped, steps, rows)
        counts = np.append(1 + skipped // steps[:-1], 1)
        if times.ending:
            steps = np.append(steps[0], steps[:-1])
            local, steady = local - steps, steady - steps
        name = str(zone or offset_name(offsets)) if zoned else None
        twins = times.twin and f"{self.table.headings[times.column or 0]!r} and {times.twin!r}"
        line = Timeline(local, steady, steps, times.dated, name, times.ending, twins).divided(
            counts, steps
        )
        if zone:
            line = replace(line, local=line.steady + offsets_at(zone, line.steady))
        return line, rows.repeat(counts)

    def _steps(self, times: Times, rows: Ints) -> Ints:
        """The step that should follow each time."""
        gaps, table, advice = np.diff(times.instants), self.table, self.options.advice
        if len(gaps) and not (gaps > 0).any():
            raise table.error("gives every row the same time; give each its own", 1, times.column)
        steps = _expected_steps(gaps)
        low, high, resampled = steps.min(), steps.max(), self.options.resample_minutes
        if high > _MOST_STEP or (high < _LEAST_STEP and not resampled):
            message = f"has steps of {high:,} minutes; give steps of {_LEAST_STEP} to {_MOST_STEP}"
            finer = f", or {advice('resample_minutes')}" if high < _LEAST_STEP else ""
            raise table.error(message + finer, None, times.column)
        if low != high and not resampled:
            at = int((steps != steps[0]).argmax())
            message = (
                f"the step changes from {steps[0]} to {steps[at]} minutes at"
                f" {shown(times.minutes[at], times.dated)}; to average all to one step,"
                f" {advice(f'resample_minutes = {high}')}"
            )
            raise table.error(message, rows[at + 1], times.column)
        if self.blank.any() and not self.options.fill_hours:
            message = (
                f"is blank in {self.blank.sum():,} of {len(self.blank):,} rows, and the others"
                f" make whole steps of {high} minutes without them"
            )
            table.warn(message, int(self.blank.argmax()), self.column)
        return steps

    def _offsets(self, zone: tzinfo | None, times: Times, skipped: Ints, rows: Ints) -> Ints:
        if zone:
            return offsets_through(zone, times, skipped)
        offsets = inferred_offsets(times, skipped * times.dated)
        for at in np.flatnonzero(np.diff(offsets)):
            message = (
                f"the jump after {shown(times.minutes[at])} is taken as a daylight-saving change"
            )
            self.table.warn(message, rows[at + 1], times.column)
        return offsets

    def _beyond_calendar(self, skipped: Ints, local: Ints, steps: Ints, rows: Ints) -> Ints:
        """The minutes left out after each time, but for leap days and whole years."""
        for at in np.flatnonzero((skipped >= DAY) & self.times.dated):
            last, due, found, first = (
                shown(minute)[4:]
                for minute in (local[at], local[at] + steps[at], local[at + 1], local[0])
            )
            if leap := skipped[at] == DAY and "-02-29 00:00" in (last, due):
                message = "leaves out 29 February, so that year is taken as 365 days"
                self.table.warn(message, rows[at + 1], self.times.column)
            if leap or due == found == first:
                skipped[at] = 0
        return skipped

    def _refuse_jumps(self, times: Times, skipped: Ints, steps: Ints, rows: Ints) -> None:
        """Refuse all but the gaps that may be bridged, and blank steps at either end."""
        table, local, every = self.table, times.minutes, self.times.minutes
        problems = []
        for outside in (every <= local[0] - steps[0], every >= local[-1] + steps[-1]):
            if len(blanks := np.flatnonzero(self.blank & outside)):
                ends = every[blanks].min(), every[blanks].max()
                message = blank_message(*ends, 2 * DAY, times.dated, self.options)
                problems.append(table.problem(message, blanks[0], self.column))
        whole = (skipped >= 0) & (skipped % steps[:-1] == 0)
        jumps = np.flatnonzero(~whole | (skipped > self.options.fill_hours * 60))
        for at in jumps[:_LISTED]:
            due = local[at] + steps[at]
            blanks = np.flatnonzero(self.blank & (every == due))
            if len(blanks) and whole[at] and not _may_be_spring(times, at, skipped[at]):
                message = blank_message(
                    due, local[at] + skipped[at], skipped[at], times.dated, self.options
                )
                problems.append(table.problem(message, blanks[0], self.column))
            else:
                message = _jump_message(times, at, skipped[at], steps[at], self.options)
                problems.append(table.problem(message, rows[at + 1], times.column))
        if len(jumps) > _LISTED:
            message = f"and {len(jumps) - _LISTED:,} more uneven steps"
            problems.append(table.problem(message, None, times.column))
        if problems:
            raise InputError(problems)


def _time_order(times: Times) -> Ints:
    """Rows as they stand, unless they are newest first, shuffled, or in stretches out of order."""
    instants = times.instants
    order, gaps = np.arange(len(instants)), np.diff(instants)
    numbered = times.days is not None and times.offsets is None
    if not numbered and (gaps < 0).sum() > (0.7 if (np.abs(gaps) <= 120).all() else 0.99) * len(
        gaps
    ):
        return order[::-1]
    # The clock goes back by an hour at most, and a lone stray time is a slip to be reported.
    if not (back := np.count_nonzero(gaps < -60)):
        return order
    # Files joined in the wrong order keep their own, which tells the passes of a repeated hour.
    starts, lengths = runs(np.append(0, np.cumsum(np.abs(gaps) > _MOST_STEP)))
    stretches = np.argsort(instants[starts].repeat(lengths), kind="stable")
    if lengths.min() >= _SHORTEST_RUN and np.diff(instants[stretches]).min() >= -60:
        return stretches
    ranked = np.argsort(instants, kind="stable")
    return ranked if back > 2 or not np.ptp(np.diff(instants[ranked])) else order


def _expected_steps(gaps: Ints) -> Ints:
    """The step after each time: the commonest gap, or that of its stretch if the step changes."""
    if not len(gaps):
        return np.array([60])
    starts, lengths = runs(gaps)
    sizes = gaps[starts]
    long = (lengths >= _SHORTEST_RUN) & (sizes > 0)
    if len(np.unique(sizes[long])) > 1:
        latest = np.maximum.accumulate(np.where(long, np.arange(len(long)), long.argmax()))
        return np.append(sizes[latest].repeat(lengths), sizes[latest[-1]])
    kinds, kind_of = np.unique(sizes[sizes > 0], return_inverse=True)
    return np.full(len(gaps) + 1, kinds[np.bincount(kind_of, lengths[sizes > 0]).argmax()])


def blank_message(first: int, last: int, minutes: int, dated: bool, options: SeriesFile) -> str:
    """For the steps from `first` to `last`, which last some `minutes`."""
    remedy = f", or {_filling(minutes, options)}" if dated or minutes <= DAY else ""
    return f"is blank at {_span(first, last, dated)}; give every step a value{remedy}"


def _span(first: int, last: int, dated: bool) -> str:
    return " to ".join(dict.fromkeys((shown(first, dated), shown(last, dated))))


def _filling(minutes: int, options: SeriesFile) -> str:
    """The remedy for a gap: to bridge it if it is short, or else to leave it out."""
    if minutes > DAY:
        return options.advice("first_day or last_day") + " to read only the days that are whole"
    return options.advice(f"fill_hours = {-(-minutes // 60)}") + " to interpolate"


def _may_be_spring(times: Times, at: int, skipped: int) -> bool:
    """Whether times of no known zone skip one of the small hours, in a month when clocks change."""
    when = shown(times.minutes[at])
    usual = when[5:7] in ("03", "04", "09", "10") and when[11:13] < "03"
    return usual and skipped == 60 and times.dated and times.offsets is None


def _jump_message(times: Times, at: int, skipped: int, step: int, options: SeriesFile) -> str:
    """The cause and the remedy, where `skipped` minutes are left out after a time."""
    minute = times.minutes[at]
    before, after = (shown(own, times.dated) for own in times.minutes[at : at + 2])
    if times.offsets is not None and skipped == times.offsets[at] - times.offsets[at + 1]:
        if skipped > 0:
            state = (
                f"the clocks go back after {before}, and the hour that they repeat is given once"
            )
            return f"{state}; add it, or {_filling(skipped, options)}"
        remedy = options.advice(f'time_zone = "{offset_name(times.offsets[[at]])}"')
        state = f"{after} does not exist, as the clocks go forward"
        return f"{state}; clear its value, or if the file keeps to standard time, {remedy}"
    if skipped == -step:
        return f"{after} is given twice; keep one row for each time"
    if skipped < -step:
        return f"{after} follows {before}; keep one row for each time, in order"
    if skipped % step:
        return f"{after} follows {before}, and other steps are {step} minutes; use one step"
    remedy = "add a row for it" if skipped == step else f"add those {skipped // step:,} rows"
    if _may_be_spring(times, at, skipped):
        remedy += " or, if the clocks went forward then, for the hour that they repeat in autumn"
    span = _span(minute + step, minute + skipped, times.dated)
    return f"{span} is missing; {remedy}, or {_filling(skipped, options)}"
