"""The load and the profiles: what each column of their tables is for."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem, capped
from scenarios.reading import value_columns as columns
from scenarios.reading.columns import Headings, split_brackets
from scenarios.reading.header import holds_data
from scenarios.reading.measures import measure_of
from scenarios.reading.numbers import is_number
from scenarios.reading.series_options import ProfileFile, SeriesFile
from scenarios.reading.series_rows import rows_where
from scenarios.reading.steps import Layout, Series, read_steps
from scenarios.reading.table import Table
from scenarios.reading.time_roles import TimeColumns, day_columns, role_of, time_columns
from scenarios.reading.value_columns import ValueColumn, listed, measured_as
from scenarios.schema.rules.series import PROFILE_NOISE
from scenarios.schema.weather import TEMPERATURE

POWER, _SHARE = ("MW", "MWh"), ("-",)
_WEATHER = Headings([TEMPERATURE])

Choose = Callable[[Sequence[int]], int]
"""Picks the column of values from those that nothing else claims."""


def recogniser(
    options: SeriesFile, wanted: Iterable[str] | None, shapes: Iterable[str] = ()
) -> Callable[[str], bool]:
    """Tells the headings to expect in a table of the `wanted` profiles, or else of the load."""
    stated = (*options.columns, *(options.where or ()), options.add_up, options.time_column)
    names = {name.casefold() for name in (*stated, *(wanted or ()), *shapes) if name}

    def knows(text: str) -> bool:
        if text.casefold() in names:
            return True
        # Most of the cells that the search for the header meets are figures.
        return not text.replace(".", "").isdigit() and bool(
            split_brackets(text)[0].casefold() in names
            or role_of(text)
            or (wanted is None and columns.knows_load(text))
        )

    return cache(knows)


def read_load(table: Table, options: SeriesFile) -> Series:
    """The load of each column or area that the study adds up, in MW."""
    known = recogniser(options, None)
    if (
        holds_data(table.headings)
        and not any(map(known, table.headings))
        and not day_columns(table)
    ):
        raise InputError(table.problem("has no headings; add a row with load_mw above", None))
    table = rows_where(table, options.where)
    load = read_parts(table, options, POWER, lambda free: columns.load_column(table, free, options))
    refuse_last_total(load)
    for name in load.values:
        heading = load.source.headings[name]
        if heading and not (options.columns or options.add_up or columns.knows_load(heading)):
            message = f"is taken as the load, in {load.units[name]}; if that is wrong, "
            message += options.advice("columns and unit")
            table.reading.notes.append(table.problem(message, None, heading))
    return load


def refuse_last_total(load: Series) -> None:
    for name, mw in load.values.items():
        if len(mw) > 12 and mw[-1] > mw[:-1].max() and abs(mw[:-1].sum() - mw[-1]) < 1e-4 * mw[-1]:
            message = "is the sum of the rows above it; delete the total"
            raise InputError(load.source.locate((name, len(mw) - 1), message))


def added_up(series: Series, name: str) -> Series:
    """The sum of a series' parts, under one name."""
    first, *rest = series.values.values()
    heading = " + ".join(dict.fromkeys(series.source.headings.values()))
    return replace(
        series,
        values={name: sum(rest, first)},
        source=replace(series.source, headings={name: heading}),
        units={name: ", ".join(dict.fromkeys(series.units.values()))},
    )


def read_profile(table: Table, options: ProfileFile, name: str) -> Series:
    """The one profile that a section of the study describes."""
    table = rows_where(table, options.where)

    def choose(free: Sequence[int]) -> int:
        own = [i for i in free if _profile_name(table.headings[i], [name]) == name]
        figures = own or [index for index in free if table.holds_figures(index)]
        if len(figures) != 1:
            found = listed(table.headings[index] for index in figures) or "none"
            message = f"has no one column of figures for {name!r} (it has {found}); "
            raise InputError(table.problem(message + options.advice("columns"), None))
        return figures[0]

    units = POWER if options.capacity_mw else _units_of(name)
    series = added_up(read_parts(table, options, units, choose), name)
    return replace(series, values={name: series.values[name] / (options.capacity_mw or 1.0)})


def read_profiles(table: Table, options: ProfileFile, wanted: Collection[str]) -> Series:
    """Each profile by its heading. Columns not `wanted` are kept only if they are profiles too."""
    if len(wanted) == 1 and not set(wanted) & set(table.headings) and day_columns(table):
        return read_profile(table, options, next(iter(wanted)))
    table = rows_where(table, options.where)
    names = [_profile_name(heading, wanted) for heading in table.headings]
    needed = [index for index, name in enumerate(names) if name in wanted]
    clock = clock_of(table, needed, options)
    found: dict[str, list[ValueColumn]] = {}
    problems: list[Problem] = []
    for index in needed:
        try:
            if names[index] in found:
                message = "needs a name of its own as its heading"
                raise InputError(table.problem(message, None, index))
            found[names[index]] = [_share_column(table, index, names[index], options)]
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(capped(problems))
    others = columns.unclaimed(table, {*needed, *clock.all})
    for index in others:
        if names[index] and (spare := _spare_profile(table, index, names[index], options)):
            found.setdefault(names[index], [spare])
    spare_names = found.keys() - set(wanted)
    series = read_steps(table, Layout(clock, found, None, others, spare_names), options)
    kept = {n: v for n, v in series.values.items() if n in wanted or _is_share(v)}
    used = {found[name][0].index for name in kept}
    note_unread(table, [index for index in others if index not in used])
    return replace(series, values=kept)


def _profile_name(heading: str, wanted: Collection[str]) -> str:
    """A heading without its unit, spelt as the study spells it."""
    if heading in wanted:
        return heading
    name, bracket = split_brackets(heading)
    name = name if measure_of(bracket) else heading
    name = TEMPERATURE if TEMPERATURE in wanted and _WEATHER.knows(heading) else name
    return name if name in wanted else next((w for w in wanted if w.lower() == name.lower()), name)


def _units_of(name: str) -> Sequence[str]:
    return ("°C",) if name == TEMPERATURE else _SHARE


def _share_column(table: Table, index: int, name: str, options: SeriesFile) -> ValueColumn:
    """A profile's name may hold anything, so only what follows it can be a unit."""
    if name == TEMPERATURE and (found := _WEATHER.match(table.headings[index])):
        if found.fault:
            raise table.error(found.fault, None, index)
        if not options.unit:
            return ValueColumn(index, "°C", found.scale)
    own = name.lower() == table.headings[index].lower()
    written = [] if own else [split_brackets(table.headings[index])[1]]
    return measured_as(table, index, _units_of(name), options, written)


def _spare_profile(table: Table, index: int, name: str, options: SeriesFile) -> ValueColumn | None:
    """A column that no unit uses, if a sample of it looks like a profile."""
    sample = table.sample(index)
    if not sample or not all(map(is_number, sample)):
        return None
    try:
        column = _share_column(table, index, name, options)
    except InputError:
        return None
    few = replace(table, columns=[sample], headings=[name])
    # Three decimals after a comma may need the rest of the column to be read.
    values = np.nan_to_num(few.measured(0, "-", column.scale)[0])
    return column if _is_share(values) else None


def _is_share(values: Floats) -> bool:
    return bool(values.min() >= -PROFILE_NOISE and values.max() <= 1 + PROFILE_NOISE)


def clock_of(table: Table, reserved: Collection[int], options: SeriesFile) -> TimeColumns:
    stated = table.index(options.time_column) if options.time_column else None
    return time_columns(table, reserved, stated)


def read_parts(table: Table, options: SeriesFile, units: Sequence[str], choose: Choose) -> Series:
    """One quantity, in a part for each column or area that adds up to it."""
    picked = list(dict.fromkeys(map(table.index, options.columns)))
    area = [table.index(options.add_up)] if options.add_up else []
    labels = [*area, *map(table.index, options.where or ())]
    known = [i for i, heading in enumerate(table.headings) if columns.knows_load(heading)]
    days = None if picked else day_columns(table)
    clock = clock_of(table, {*picked, *area, *known, *(days[0] if days else ())}, options)
    if days and not clock.within_days:
        picked, step = days
        values = {"": [measured_as(table, index, units, options) for index in picked]}
    else:
        picked, step = picked or [choose(columns.unclaimed(table, {*clock.all, *labels}))], None
        values = {table.headings[i]: [measured_as(table, i, units, options)] for i in picked}
    others = columns.unclaimed(table, {*picked, *area, *clock.all})
    layout = Layout(clock, values, step, others)
    series = _read_areas(table, area[0], layout, options) if area else None
    series = series or read_steps(table, layout, options)
    _check_no_total(table, series, area, options)
    if not options.columns:
        note_unread(table, [index for index in others if index not in labels])
    return series


def _read_areas(table: Table, index: int, layout: Layout, options: SeriesFile) -> Series:
    """A part for each name in a column. All must have the same times."""
    names, codes = table.labels(index)
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    areas = {}
    for name, rows in zip(names, groups, strict=True):
        areas[name] = added_up(read_steps(table.take(rows), layout, options), name)
        if (span := _span(areas[name])) != (first := _span(areas[names[0]])):
            message = f"{name!r} has {span}, and {names[0]!r} has {first}; give all the same times"
            remedy = options.advice("where, or first_day and last_day,")
            raise InputError(table.problem(f"{message}, or {remedy}", int(rows[0]), index))
    one = areas[names[0]]
    return replace(
        one,
        values={name: part.values[name] for name, part in areas.items()},
        source=replace(
            one.source,
            headings=dict.fromkeys(names, one.source.headings[names[0]]),
            parts={name: part.source for name, part in areas.items()},
        ),
        units=dict.fromkeys(names, one.units[names[0]]),
    )


def _span(series: Series) -> str:
    steps, line = f"{len(next(iter(series.values.values()))):,} steps", series.timeline
    if not line:
        return steps
    if line.zone:
        line = replace(line, local=line.steady)
    return f"{steps} from {line.shown_with_offset(0)} to {line.shown(-1)}"


def _check_no_total(table: Table, series: Series, area: Sequence[int], options: SeriesFile) -> None:
    """A total among the parts would count twice. Parts that the study lists only raise a doubt."""
    parts = series.values
    total = columns.total_among(parts) or next(filter(columns.is_total, parts), None)
    if total is None or len(parts) < 2 or all(map(columns.is_total, parts)):
        return
    message = f"{total!r} looks like the total of the others, and would count twice"
    if not area or area[0] in map(table.index, options.where or ()):
        table.reading.notes.append(table.problem(f"{message}; check what is added up", None))
        return
    remedy = options.advice(f'where = {{ "{table.headings[area[0]]}" = "{total}" }}')
    raise InputError(table.problem(f"{message}; {remedy}, or list the parts there", None, area[0]))


def note_unread(table: Table, unread: Sequence[int]) -> None:
    if len(unread) == 1:
        table.reading.clues.append(table.problem("is not used, and is ignored", None, unread[0]))
    elif unread:
        names = listed(table.headings[index] for index in unread)
        table.reading.clues.append(table.problem(f"{names} are not used, and are ignored", None))
