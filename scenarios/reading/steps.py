"""From the rows of a table to series in time order."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError, Problem, capped
from scenarios.reading import stacks
from scenarios.reading.local_times import with_clock
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import DAY, EPOCH, Times, shown
from scenarios.reading.table import Table
from scenarios.reading.time_columns import counted_times, dates_of, runs, times_of, undated
from scenarios.reading.time_roles import Roles
from scenarios.reading.timeline import TimedRows, Timeline, blank_message
from scenarios.reading.value_columns import ValueColumn
from scenarios.schema.origin import Source

_LISTED = 100


@dataclass(frozen=True)
class Series:
    """Values in time order, with where and in what unit they were written."""

    values: Floats
    source: Source
    heading: str = ""
    unit: str = ""
    timeline: Timeline | None = None
    year_steps: tuple[int, ...] | None = None
    """The rows of each weather year, where a column labels them and there are no dates."""

    def problem(self, message: str, at: int | None = None) -> Problem:
        return self.source.locate(() if at is None else (at,), message)


def added_up(parts: Iterable[Series]) -> Series:
    """The sum of series on the same steps."""
    first, *rest = parts = list(parts)
    heading = " + ".join(dict.fromkeys(part.heading for part in parts))
    unit = ", ".join(dict.fromkeys(part.unit for part in parts))
    return replace(
        first, values=sum((p.values for p in rest), first.values), heading=heading, unit=unit
    )


@dataclass(frozen=True)
class Layout:
    """What the columns of a table are for."""

    roles: Roles
    values: Mapping[str, Sequence[ValueColumn]]
    """Each series' one column or, with a day to a row, its column for each step of the day."""
    others: Sequence[int]
    day_step: int | None = None
    """The step in minutes, in a table with a day to a row."""
    spare: Collection[str] = ()
    """The series that nothing needs. Their faults leave them as NaN, and are no errors."""


def read_steps(table: Table, layout: Layout, options: SeriesFile) -> dict[str, Series]:
    """Each series in MW or as shares. Raises `InputError` for any step that lacks a value."""
    problems: list[Problem] = []
    times, line, rows = None, None, np.arange(len(table))
    try:
        table, times = _timed(table, layout, options)
    except InputError as error:
        problems += error.problems
    values = {}
    for name, columns in layout.values.items():
        read = [table.measured(c.index, c.unit, c.scale, missing=bool(times)) for c in columns]
        values[name] = np.column_stack([figures for figures, _ in read]).ravel()
        problems += [p for _, faults in read for p in faults.values() if name not in layout.spare]
    if problems:
        raise InputError(capped(problems))
    needed = {n: own[0].index for n, own in layout.values.items() if n not in layout.spare}
    if times and layout.day_step:
        (name,) = values
        table, times, values[name] = _unfolded(table, times, values[name], layout.day_step)
    if times:
        blank = np.logical_and.reduce(
            [np.isnan(values[name]) for name in needed] or [np.zeros(len(table), bool)]
        )
        column = None if layout.day_step else next(iter(needed.values()), None)
        line, rows = TimedRows(table, times, blank, column, options).timeline()
        bridged = np.append(False, rows[1:] == rows[:-1])
        values = {name: np.where(bridged, np.nan, own[rows]) for name, own in values.items()}
    for name, index in needed.items():
        problems += _fill(table, values[name], index, line, rows, options)
    if problems:
        raise InputError(capped(problems))
    if not line:
        _check_blank_rows(table)
    source, found = table.source(rows), {}
    years = None if layout.day_step or (line and line.dated) else _year_lengths(table, layout.roles)
    for name, (first, *_) in layout.values.items():
        if first.unit == "MWh" and not line:
            message = "is energy, which needs times to become power; add them, or give it in MW"
            raise table.error(message, None, first.index)
        own = values[name] * (60 / line.minutes) if line and first.unit == "MWh" else values[name]
        heading = "" if layout.day_step else table.headings[first.index]
        found[name] = Series(own, source, heading, first.written, line, years)
    return found


def _timed(table: Table, layout: Layout, options: SeriesFile) -> tuple[Table, Times | None]:
    """The rows from `first_day` to `last_day`, and their times or, a day to a row, their dates."""
    roles, others = layout.roles, layout.others
    times = (dates_of if layout.day_step else times_of)(table, roles)
    if times is None or not times.dated:
        stacks.refuse_unmarked_stack(table, None, others, options)
        for key in filter(options.__getattribute__, ("first_day", "last_day", "time_zone")):
            raise table.error(
                f"has no dates for {key} to apply to; remove it from {options.section}"
            )
        if layout.day_step:
            return table, undated(np.arange(len(table)) * DAY)
        if not (times := times or counted_times(table, roles)):
            spare = {layout.values[name][0].index for name in layout.spare}
            stacks.refuse_unread_times(table, (index for index in others if index not in spare))
        return table, times and with_clock(times, table, roles, options)
    if layout.day_step:
        times = replace(times, days=times.minutes)
    if others and not (np.diff(times.minutes) > 0).all():
        stacks.refuse_repeated_times(table, times.minutes, others, options)
    if (
        times.days is not None
        and not layout.day_step
        and times.column not in map(roles.get, ("hour", "period"))
    ):
        stacks.refuse_unmarked_stack(table, times.days, others, options)
    times = with_clock(times, table, roles, options)
    if not (options.first_day or options.last_day):
        return table, times
    days = (times.minutes - times.ending if times.days is None else times.days) // DAY
    first = (options.first_day - EPOCH).days if options.first_day else days.min()
    last = (options.last_day - EPOCH).days if options.last_day else days.max()
    rows = np.flatnonzero((days >= first) & (days <= last))
    if not len(rows) or first < days.min() or last > days.max():
        span = " to ".join(shown(day * DAY)[:-6] for day in (days.min(), days.max()))
        remedy = options.advice("first_day and last_day within that")
        raise table.error(f"runs from {span}; {remedy}", None, times.column)
    return table.take(rows), times.take(rows)


def _unfolded(
    table: Table, dates: Times, figures: Floats, step: int
) -> tuple[Table, Times, Floats]:
    """A table with a day to a row, as one with a step to a row.

    Few days have a 25th hour. The others leave it blank, or pad it with 0.
    """
    day, slot = np.divmod(np.arange(len(figures)), len(figures) // len(table))
    extra, zero = slot * step >= DAY, figures == 0
    if (zero & extra).sum() > max(extra.sum() / 2, 1):
        # The hour that spring skips is padded too, if there are just as many as autumn repeats.
        in_spring = (zero & ~extra).sum() == (figures[extra] > 0).sum()
        figures = np.where(zero & (extra | in_spring), np.nan, figures)
    kept = ~extra | ~np.isnan(figures)
    times = dates.take(day[kept])
    times = replace(
        times, minutes=times.minutes + slot[kept] * step, column=None, days=times.minutes
    )
    return replace(table, columns=[]).take(day[kept]), times, figures[kept]


def _fill(
    table: Table, values: Floats, index: int, line: Timeline | None, rows: Ints, options: SeriesFile
) -> list[Problem]:
    """Bridge the gaps that the study allows, in place. The other blanks are faults."""
    places = np.flatnonzero(blank := np.isnan(values))
    if not line or not len(places):
        return [
            table.problem("is blank; give every step a value", at, index) for at in places[:_LISTED]
        ]
    starts, ends = np.flatnonzero(np.diff(blank, prepend=False, append=False)).reshape(-1, 2).T
    minutes = (ends - starts) * line.minutes[starts]
    # A gap at either end has nothing to be bridged to.
    minutes[(starts == 0) | (ends == len(values))] = 2 * DAY
    problems = []
    for gap in np.flatnonzero(minutes > options.fill_hours * 60)[:_LISTED]:
        first, last = line.local[[starts[gap], ends[gap] - 1]]
        message = blank_message(first, last, minutes[gap], line.dated, options)
        problems.append(table.problem(message, rows[starts[gap]], index))
    if not problems:
        values[blank] = np.interp(places, np.flatnonzero(~blank), values[~blank])
        state = (
            f"lacks {len(places):,} of {len(values):,} values, the first at {line.shown(places[0])}"
        )
        table.warn(f"{state}, which are interpolated", rows[places[0]], index)
    return problems


def _check_blank_rows(table: Table) -> None:
    """Without times, a blank row is only a blank row if the year is whole without it."""
    counts = len(table), len(table) + len(table.empty_rows)
    without, counted = (any(count % hours == 0 for hours in YEAR_HOURS) for count in counts)
    if counted and not without:
        message = "is blank, and the year needs it; give every step a value"
        raise InputError(Problem(message, table.file, table.empty_rows[0]))
    if table.empty_rows and not without:
        message = "is blank and was passed over; if a value is missing, give it"
        table.reading.notes.append(Problem(message, table.file, table.empty_rows[0]))


def _year_lengths(table: Table, roles: Roles) -> tuple[int, ...] | None:
    if "year" not in roles:
        return None
    lengths = runs(table.labels(roles["year"])[1])[1]
    # Otherwise they are calendar years within one series, as from July to June.
    return tuple(lengths.tolist()) if np.ptp(lengths) < 0.01 * lengths.max() else None
