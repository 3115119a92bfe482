"""From the rows of one series to its values in time order."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from costing.arrays import Floats, Ints
from scenarios.errors import InputError, Problem, capped
from scenarios.reading import counting, stacks
from scenarios.reading.dates import day_number
from scenarios.reading.jumps import filling
from scenarios.reading.local_times import with_clock
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import DAY, Stamps
from scenarios.reading.table import Table
from scenarios.reading.time_columns import Times, dates_of, times_of
from scenarios.reading.time_roles import TimeColumns
from scenarios.reading.timeline import Timeline, timeline_of
from scenarios.reading.value_columns import ValueColumn
from scenarios.schema.origin import Source

_LISTED = 100


@dataclass(frozen=True)
class Series:
    """Columns of values in time order, and what their table says about time."""

    values: dict[str, Floats]
    source: Source
    units: Mapping[str, str]
    """The unit in which each was written."""
    timeline: Timeline | None = None
    year_steps: tuple[int, ...] | None = None
    clocks: tuple[str, str] | None = None
    """The headings of the times in UTC and of the local times, where the table has both."""


@dataclass(frozen=True)
class Layout:
    """What the columns of a table are for."""

    clock: TimeColumns
    values: Mapping[str, Sequence[ValueColumn]]
    """Each series' one column or, with a day to a row, its column for each step of the day."""
    day_step: int | None
    """The step in minutes, in a table with a day to a row."""
    others: Sequence[int]
    spare: Collection[str] = ()
    """The series that nothing needs. Their faults leave them as NaN, and are no errors."""


def read_steps(table: Table, layout: Layout, options: SeriesFile) -> Series:
    """The values in MW or as shares. Raises `InputError` for any step that lacks one."""
    problems: list[Problem] = []
    times, timeline, rows = None, None, None
    try:
        table, times = _timed(table, layout, options)
    except InputError as error:
        problems += error.problems
    values, faults = _figures(table, layout, timed=times is not None)
    problems += faults
    if problems:
        raise InputError(capped(problems))
    if layout.day_step:
        table, times, values = _unfolded(table, times, values, layout.day_step)
    if times:
        timeline, rows = _timeline(table, times, values, layout, options)
        bridged = np.flatnonzero(rows[1:] == rows[:-1]) + 1
        values = {name: column[rows] for name, column in values.items()}
        for column in values.values():
            column[bridged] = np.nan
    for name in (name for name in values if name not in layout.spare):
        index = layout.values[name][0].index
        problems += _fill(table, values[name], index, timeline, rows, options)
    if problems:
        raise InputError(capped(problems))
    if not timeline:
        counting.check_blank_rows(table)
    first = {name: columns[0] for name, columns in layout.values.items()}
    for name in (name for name, column in first.items() if column.unit == "MWh"):
        if not timeline:
            message = "is energy, which needs times to become power; add them, or give it in MW"
            raise InputError(table.problem(message, None, first[name].index))
        values[name] = values[name] * (60 / timeline.minutes)
    headings = {n: "" if layout.day_step else table.headings[c.index] for n, c in first.items()}
    dated = timeline and timeline.dated
    twin = times.twin if times else None
    return Series(
        values,
        table.source(slice(None) if rows is None else rows, headings),
        {name: column.written for name, column in first.items()},
        timeline,
        None if dated or layout.day_step else counting.year_lengths(table, layout.clock.roles),
        None if not times or twin is None else (table.headings[times.column], table.headings[twin]),
    )


def _timed(table: Table, layout: Layout, options: SeriesFile) -> tuple[Table, Times | None]:
    """The rows from `first_day` to `last_day`, and their times or, a day to a row, their dates."""
    roles, others = layout.clock.roles, layout.others
    times = (dates_of if layout.day_step else times_of)(table, roles)
    if times is None or not times.stamps.dated:
        stacks.refuse_unmarked_stack(table, None, others, options)
        for key in ("first_day", "last_day", "time_zone"):
            if getattr(options, key):
                message = f"has no dates for {key} to apply to; remove it from {options.section}"
                raise InputError(table.problem(message, None))
        if not layout.day_step:
            times = times or counting.counted_times(table, roles)
            if times is None:
                spare = {layout.values[name][0].index for name in layout.spare}
                counting.refuse_unread_times(table, (i for i in others if i not in spare))
        return table, times and with_clock(times, table, layout.clock, options)
    if times.by_position:
        stacks.refuse_unmarked_stack(table, times.days, others, options)
    elif others and not (np.diff(times.stamps.minutes) > 0).all():
        stacks.refuse_repeated_times(table, times.stamps.minutes, others, options)
    if layout.day_step:
        times = replace(times, numbered=True, days=times.stamps.minutes)
    times = with_clock(times, table, layout.clock, options)
    if not (options.first_day or options.last_day):
        return table, times
    days = (times.stamps.minutes - times.stamps.ending if times.days is None else times.days) // DAY
    first, last = (
        day_number(day.year, day.month, day.day) if day else open_end
        for day, open_end in ((options.first_day, days.min()), (options.last_day, days.max()))
    )
    assert first is not None
    assert last is not None
    if not days.min() <= first <= last <= days.max():
        span = " to ".join(str(np.datetime64(int(day), "D")) for day in (days.min(), days.max()))
        message = f"runs from {span}; " + options.advice("first_day and last_day within that")
        raise InputError(table.problem(message, None, times.column))
    rows = np.flatnonzero((days >= first) & (days <= last))
    return table.take(rows), times.take(rows)


def _figures(table: Table, layout: Layout, timed: bool) -> tuple[dict[str, Floats], list[Problem]]:
    """Each series with NaN for blanks, row by row, and the faults of its cells."""
    values, problems = {}, []
    for name, columns in layout.values.items():
        try:
            read = [table.measured(c.index, c.unit, c.scale, missing=timed) for c in columns]
        except InputError:
            if name not in layout.spare:
                raise
            read = [(np.full(len(table), np.nan), {})]
        values[name] = np.column_stack([figures for figures, _ in read]).ravel()
        if name not in layout.spare:
            problems += [problem for _, faults in read for problem in faults.values()]
    return values, problems


def _unfolded(
    table: Table, dates: Times | None, values: dict[str, Floats], step: int
) -> tuple[Table, Times, dict[str, Floats]]:
    """A table with a day to a row, as one with a step to a row.

    Few days have a 25th hour. The others leave it blank, or pad it with 0.
    """
    ((name, figures),) = values.items()
    day, slot = np.divmod(np.arange(len(figures)), len(figures) // len(table))
    extra = slot * step >= DAY
    if np.count_nonzero(figures[extra] == 0) > max(np.count_nonzero(extra) / 2, 1):
        padding = figures == 0
        # The hour that spring skips is padded too, if there are just as many as autumn repeats.
        in_spring = np.count_nonzero(padding & ~extra) == np.count_nonzero(figures[extra] > 0)
        figures = np.where(padding & (extra | in_spring), np.nan, figures)
    kept = ~extra | ~np.isnan(figures)
    day, slot = day[kept], slot[kept]
    if dates is None:
        dates = Times(Stamps(np.arange(len(table)) * DAY, dated=False), 0, numbered=True)
    times = dates.take(day)
    stamps = replace(times.stamps, minutes=times.stamps.minutes + slot * step)
    rows = replace(table, columns=[]).take(day)
    return rows, replace(times, stamps=stamps), {name: figures[kept]}


def _timeline(
    table: Table, times: Times, values: dict[str, Floats], layout: Layout, options: SeriesFile
) -> tuple[Timeline, Ints]:
    needed = [name for name in values if name not in layout.spare]
    blank = np.full(len(table), bool(needed))
    for name in needed:
        blank &= np.isnan(values[name])
    by_day = layout.day_step is not None
    at_time = partial(table.problem, column=None if by_day else times.column)
    column = layout.values[needed[0]][0].index if needed and not by_day else None
    at_value = partial(table.problem, column=column)
    return timeline_of(times, blank, options, (at_time, at_value), table.reading.notes)


def _fill(
    table: Table,
    values: Floats,
    index: int,
    timeline: Timeline | None,
    rows: Ints | None,
    options: SeriesFile,
) -> list[Problem]:
    """Bridge the gaps that the study allows, in place. The other blanks are faults."""
    blank = np.isnan(values)
    if not blank.any():
        return []
    places = np.flatnonzero(blank)
    if not timeline or rows is None:
        message = "is blank; give every step a value"
        return [table.problem(message, at, index) for at in places[:_LISTED].tolist()]
    starts, ends = np.flatnonzero(np.diff(blank, prepend=False, append=False)).reshape(-1, 2).T
    minutes = (ends - starts) * timeline.minutes[starts]
    # A gap at either end has nothing to be bridged to.
    minutes[(starts == 0) | (ends == len(values))] = 2 * DAY
    problems = []
    for gap in islice(np.flatnonzero(minutes > options.fill_hours * 60).tolist(), _LISTED):
        span = " to ".join(dict.fromkeys(map(timeline.shown, (starts[gap], ends[gap] - 1))))
        remedy = f"give every step a value, or {filling(int(minutes[gap]), options)}"
        problems.append(table.problem(f"is blank at {span}; {remedy}", rows[starts[gap]], index))
    if not problems:
        values[blank] = np.interp(places, np.flatnonzero(~blank), values[~blank])
        message = (
            f"lacks {len(places):,} of {len(values):,} values, the first at"
            f" {timeline.shown(places[0])}, which are interpolated"
        )
        table.reading.notes.append(table.problem(message, rows[places[0]], index))
    return problems
