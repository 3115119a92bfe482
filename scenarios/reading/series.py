"""The load and the profiles, with or without times."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError, Problem, capped
from scenarios.reading import time_columns as clock
from scenarios.reading.columns import Heading, Headings, is_note, split_brackets
from scenarios.reading.header import holds_data
from scenarios.reading.measures import factor_between, measure_of
from scenarios.reading.records import is_row_index, match_columns, missing_columns
from scenarios.reading.stamps import DAY, Stamps
from scenarios.reading.table import Table
from scenarios.reading.timeline import Timeline, counting_faults, timeline_of
from scenarios.schema.origin import Source

_LOAD = Headings(["load_mw"])
_ENERGY = Headings(["load_mwh"])
_LISTED = 100


@dataclass
class Series:
    """Columns of values in time order, and what their table says about time."""

    values: dict[str, Floats]
    source: Source
    timeline: Timeline | None = None
    year_steps: tuple[int, ...] | None = None


def knows_load(heading: str) -> bool:
    return _LOAD.knows(heading) or _ENERGY.knows(heading) or clock.role_of(heading) is not None


def profile_recogniser(wanted: Collection[str]) -> Callable[[str], bool]:
    names = {name.casefold() for name in wanted}
    return lambda text: bool(
        {text.casefold(), split_brackets(text)[0].casefold()} & names or clock.role_of(text)
    )


def read_load(table: Table) -> Series:
    """The load, in `values["mw"]`."""
    _need_rows(table)
    roles = clock.time_columns(table, frozenset())
    if days := clock.day_columns(table):
        return _by_day(table, roles, *days)
    if holds_data(table.headings) and not any(map(knows_load, table.headings)):
        raise InputError(table.problem("has no headings; add a row with load_mw above", None))
    timed = {i for i, h in enumerate(table.headings) if clock.role_of(h)} | set(roles.values())
    energy = any(map(_is_energy, table.headings))
    headings = _ENERGY if energy else _LOAD
    matched, problems = match_columns(table, headings, timed)
    problems += missing_columns(table, headings.fields, matched)
    series = _read(
        table,
        roles,
        dict(zip(["mw"], matched.items(), strict=False)),
        "MWh" if energy else "MW",
        problems,
    )
    _refuse_total(series)
    if energy:
        if series.timeline is None:
            message = "is energy, which needs times to become power; add them, or give it in MW"
            raise InputError(table.problem(message, None, next(iter(matched))))
        series.values["mw"] = series.values["mw"] * (60 / series.timeline.step_minutes)
    return series


def _is_energy(heading: str) -> bool:
    as_energy, as_power = _ENERGY.match(heading), _LOAD.match(heading)
    return bool(as_energy and not as_energy.fault and (not as_power or as_power.fault))


def read_profiles(table: Table, wanted: Collection[str]) -> Series:
    """Each profile by its name. `wanted` are the names that units use."""
    _need_rows(table)
    roles = clock.time_columns(table, frozenset(wanted))
    unnamed = len(wanted) == 1 and not set(wanted) & set(table.headings)
    if unnamed and (days := clock.day_columns(table)):
        series = _by_day(table, roles, *days, unit="-")
        series.values = {next(iter(wanted)): series.values["mw"]}
        return series
    columns: dict[str, tuple[int, Heading]] = {}
    problems = []
    for index, text in enumerate(table.headings):
        other = is_note(text) or clock.role_of(text) or index in roles.values()
        if text not in wanted and (other or is_row_index(table, index)):
            continue
        heading = Heading(text) if text in wanted else _profile_heading(text, wanted)
        if not text or heading.field in columns:
            problems.append(table.problem("needs a name of its own as its heading", None, index))
        elif heading.fault:
            problems.append(table.problem(heading.fault, None, index))
        else:
            columns[heading.field] = index, heading
    return _read(table, roles, columns, "-", problems)


def _profile_heading(text: str, wanted: Collection[str]) -> Heading:
    name, bracket = split_brackets(text)
    if not (given := measure_of(bracket)):
        name, given = text, None
    name = name if name in wanted else next((w for w in wanted if w.lower() == name.lower()), name)
    if given is None:
        return Heading(name)
    if (factor := factor_between(given, "-")) is None:
        message = f"cannot be read in {bracket!r}; divide it by the capacity, to run from 0 to 1"
        return Heading(name, fault=message)
    return Heading(name, factor)


def _need_rows(table: Table) -> None:
    if not len(table):
        raise InputError(table.problem("has a header and no rows; add one for each hour", None))


def _read(
    table: Table,
    roles: dict[str, int],
    columns: dict[str, tuple[int, Heading]],
    unit: str,
    problems: list[Problem],
) -> Series:
    values = {}
    timeline = None
    try:
        timeline = _timeline(table, roles)
    except InputError as error:
        problems += error.problems
    for name, (index, heading) in columns.items():
        values[name], faults = table.measured(index, unit, heading.factor)
        problems += faults.values()
        blank = (at for at in np.flatnonzero(np.isnan(values[name])).tolist() if at not in faults)
        for at in islice(blank, _LISTED):
            when = f" at {timeline.shown(int((timeline.order == at).argmax()))}" if timeline else ""
            problems.append(table.problem(f"is blank{when}; give every step a value", at, index))
    if timeline is None and not problems:
        problems += _blank_rows(table)
    if problems:
        raise InputError(capped(problems))
    order = timeline.order if timeline else slice(None)
    headings = {name: table.headings[index] for name, (index, _) in columns.items()}
    source = Source(table.file, _row_numbers(table)[order], headings)
    years = timeline.year_steps if timeline and timeline.dated else clock.year_lengths(table, roles)
    return Series({name: column[order] for name, column in values.items()}, source, timeline, years)


def _row_numbers(table: Table) -> Ints:
    rows = table.rows
    return np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows)


def _timeline(table: Table, roles: dict[str, int]) -> Timeline | None:
    if times := clock.times_of(table, roles):
        column = times.column
        ending = "end" in table.headings[column].casefold()
        return timeline_of(
            times, ending, partial(table.problem, column=column), table.reading.notes
        )
    if counter := clock.counters(table, roles):
        index, numbers = counter
        faults = counting_faults(numbers, table.headings[index])
        if problems := [table.problem(message, at, index) for at, message in faults]:
            raise InputError(problems)
        if step := clock.counted_step(numbers, index == roles.get("hour")):
            return _counted(table, index, step, certain=index == roles.get("hour"))
    return None


def _counted(table: Table, index: int, step_minutes: float, certain: bool) -> Timeline:
    if not certain:
        message = f"is taken to count steps of {step_minutes:g} minutes; if not, give times"
        table.reading.notes.append(table.problem(message, None, index))
    minutes = np.arange(len(table)) * round(min(step_minutes, DAY))
    times = clock.Times(Stamps(minutes, dated=False), index, numbered=True)
    return timeline_of(times, False, partial(table.problem, column=index), table.reading.notes)


def _blank_rows(table: Table) -> list[Problem]:
    """Without times, a blank row is only a blank row if the year is whole without it."""
    rows = np.append(table.first_row - 1, _row_numbers(table))
    if not len(jumps := np.flatnonzero(np.diff(rows) > 1)):
        return []
    row = int(rows[jumps[0]]) + 1
    whole = [any(n % hours == 0 for hours in YEAR_HOURS) for n in (len(table), np.ptp(rows))]
    if whole == [False, True]:
        return [
            Problem("is blank, and the year needs it; give every step a value", table.file, row)
        ]
    if not whole[0]:
        message = "is blank and was passed over; if a value is missing, give it"
        table.reading.notes.append(Problem(message, table.file, row))
    return []


def _refuse_total(series: Series) -> None:
    mw = series.values["mw"]
    if len(mw) > 12 and mw[-1] > mw[:-1].max() and abs(mw[:-1].sum() - mw[-1]) < 1e-4 * mw[-1]:
        message = "is the sum of the rows above it; delete the total"
        raise InputError(series.source.locate(("mw", len(mw) - 1), message))


def _by_day(
    table: Table, roles: dict[str, int], columns: list[int], step: int, unit: str = "MW"
) -> Series:
    """A day to a row. A blank is a gap, unless the clocks changed on that day."""
    problems, parts = [], []
    for index in columns:
        bracket = split_brackets(table.headings[index])[1]
        given = measure_of(bracket or unit)
        if not given or (factor := factor_between(given, unit)) is None:
            problems.append(table.problem(f"cannot be read in {bracket!r}", None, index))
            factor = Fraction(1)
        values, faults = table.measured(index, unit, factor)
        problems += faults.values()
        parts.append(values)
    problems += match_columns(table, Headings([]), {*columns, *roles.values()})[1]
    if problems:
        raise InputError(capped(problems))
    grid = np.column_stack(parts)
    day, slot = np.nonzero(~np.isnan(grid))
    if not len(day):
        raise InputError(table.problem("has no values; give one for each hour", None))

    def locate(message: str, at: int | None) -> Problem:
        return table.problem(message, None if at is None else int(day[at]))

    dates = clock.dates_of(table, roles)
    starts = dates.stamps.minutes if dates else np.arange(len(table)) * DAY
    stamps = Stamps(starts[day] + slot * step, dated=dates is not None)
    timeline = timeline_of(
        clock.Times(stamps, 0, numbered=True), False, locate, table.reading.notes
    )
    if np.isnan(grid[0, 0]) or np.isnan(grid[-1, DAY // step - 1]):
        raise InputError(table.problem("its first and last days must be whole; fill them", None))
    source = Source(table.file, _row_numbers(table)[day][timeline.order], {"mw": ""})
    return Series({"mw": grid[day, slot][timeline.order]}, source, timeline, timeline.year_steps)
