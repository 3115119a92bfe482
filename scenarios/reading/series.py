"""The load and the profiles: what each column of their tables is for."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from scenarios.errors import InputError, Problem, capped
from scenarios.reading import value_columns as columns
from scenarios.reading.columns import split_brackets
from scenarios.reading.header import Recogniser, holds_data
from scenarios.reading.measures import measure_of
from scenarios.reading.numbers import is_number
from scenarios.reading.series_options import ProfileFile, SeriesFile
from scenarios.reading.steps import Layout, Series, added_up, read_steps
from scenarios.reading.table import Table
from scenarios.reading.time_roles import day_columns, role_of, time_columns
from scenarios.reading.value_columns import POWER, SHARE, ValueColumn, measured_as, quoted
from scenarios.schema.rules.series import PROFILE_NOISE
from scenarios.schema.weather import TEMPERATURE

_TEMPERATURE_IN = re.compile(r"(?i)(?:(?:air|dry.?bulb|te?mp(?:erature)?)[\W_]*)+([cfk])[)\]]?")
"""A heading such as `TempF` or `Temperature (K)`, where a bare letter is the scale."""
_SCALES = {"c": "celsius", "f": "fahrenheit", "k": "kelvin"}

Choose = Callable[[Table, Sequence[int], SeriesFile], int]
"""Picks the column of values from those that nothing else claims."""
Wanted = Mapping[str, Sequence[str]]
"""The profiles in use, each with the units that it may have."""


def recogniser(options: SeriesFile, names: Iterable[str], of_load: bool = True) -> Recogniser:
    """Tells the headings to expect: times, what the study names, and perhaps those of a load."""
    stated = (*options.columns, *(options.where or ()), options.add_up, options.time_column)
    known = {name.casefold() for name in (*stated, *names) if name}

    def knows(text: str) -> bool:
        spellings = text.casefold(), split_brackets(text)[0].casefold()
        usual = role_of(text) or (of_load and columns.knows_load(text))
        return bool(usual) or not known.isdisjoint(spellings)

    return cache(knows)


def read_load(
    table: Table, options: SeriesFile, choose: Choose = columns.load_column
) -> dict[str, Series]:
    """The load of each column or area that the study adds up, in MW."""
    headed = any(map(recogniser(options, ()), table.headings)) or day_columns(table)
    if holds_data(table.headings) and not headed:
        raise table.error("has no headings; add a row with load_mw above")
    parts = _read_parts(table, options, POWER, choose)
    refuse_last_total(parts.values())
    for own in () if options.columns or options.add_up else parts.values():
        if own.heading and not columns.knows_load(own.heading):
            remedy = options.advice("columns and unit")
            message = f"is taken as {options.subject}, in {own.unit}; if that is wrong, {remedy}"
            table.warn(message, None, own.heading)
    return parts


def refuse_last_total(loads: Iterable[Series]) -> None:
    for load in loads:
        above, last = load.values[:-1], load.values[-1]
        if len(above) >= 12 and last > above.max() and abs(above.sum() - last) < 1e-4 * last:
            problem = load.problem("is the sum of the rows above it; delete the total", len(above))
            raise InputError(replace(problem, column=load.heading))


def read_profile(table: Table, options: ProfileFile, name: str, wanted: Wanted) -> Series:
    """The one profile that a section of the study describes."""
    choose = columns.only_column(lambda heading: _profile_name(heading, [name]) == name)
    units = POWER if options.capacity_mw else _units_of(name, wanted)
    whole = added_up(_read_parts(table, options, units, choose).values())
    return replace(whole, values=whole.values / (options.capacity_mw or 1.0))


def read_profiles(table: Table, options: ProfileFile, wanted: Wanted) -> dict[str, Series]:
    """Each profile by its heading. Columns not `wanted` are kept only if they are profiles too."""
    if len(wanted) == 1 and not set(wanted) & set(table.headings) and day_columns(table):
        return {name: read_profile(table, options, name, wanted) for name in wanted}
    names = [_profile_name(heading, wanted) for heading in table.headings]
    needed = [index for index, name in enumerate(names) if name in wanted]
    roles, others = time_columns(table, needed, options)
    found: dict[str, list[ValueColumn]] = {}
    problems: list[Problem] = []
    for index in needed:
        try:
            if names[index] in found:
                raise table.error("needs a name of its own as its heading", None, index)
            found[names[index]] = [_profile_column(table, index, names[index], options, wanted)]
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(capped(problems))
    for index in others:
        if names[index] and (sample := table.sample(index)) and all(map(is_number, sample)):
            with suppress(InputError):
                column = _profile_column(table, index, names[index], options, wanted)
                values = table.measured(index, column.unit, column.scale, missing=True)[0]
                if not (np.abs(values - 0.5) > 0.5 + PROFILE_NOISE).any():
                    found.setdefault(names[index], [column])
    read = read_steps(
        table, Layout(roles, found, others, spare=found.keys() - set(wanted)), options
    )
    kept = {name: own for name, own in read.items() if not np.isnan(own.values).any()}
    note_unread(table, [index for index in others if names[index] not in kept])
    return kept


def _profile_name(heading: str, wanted: Collection[str]) -> str:
    """A heading without its unit, spelt as the study spells it."""
    if heading in wanted:
        return heading
    if TEMPERATURE in wanted and (
        columns.WEATHER.knows(heading) or _TEMPERATURE_IN.fullmatch(heading)
    ):
        return TEMPERATURE
    name, bracket = split_brackets(heading)
    name = name if measure_of(bracket) else heading
    return name if name in wanted else next((w for w in wanted if w.lower() == name.lower()), name)


def _units_of(name: str, wanted: Wanted) -> Sequence[str]:
    return columns.DEGREES if name == TEMPERATURE else wanted.get(name, SHARE)


def _profile_column(
    table: Table, index: int, name: str, options: SeriesFile, wanted: Wanted
) -> ValueColumn:
    """A profile's name may hold anything, so only what follows it can be a unit."""
    heading = table.headings[index]
    if name == TEMPERATURE:
        letter = _TEMPERATURE_IN.fullmatch(heading)
        written = [_SCALES[letter[1].casefold()]] if letter else None
    else:
        written = [] if name.lower() == heading.lower() else [split_brackets(heading)[1]]
    return measured_as(table, index, _units_of(name, wanted), options, written)


def _read_parts(
    table: Table, options: SeriesFile, units: Sequence[str], choose: Choose
) -> dict[str, Series]:
    """One quantity, in a part for each column or area that adds up to it."""
    picked = list(dict.fromkeys(map(table.index, options.columns)))
    area = [table.index(options.add_up)] if options.add_up else []
    filters = [table.index(heading) for heading in options.where or ()]
    known = [i for i, heading in enumerate(table.headings) if columns.knows_load(heading)]
    hours, step = (not picked and day_columns(table)) or ([], None)
    roles, free = time_columns(table, {*picked, *area, *known, *hours}, options)
    free = sorted({*free, *known} - {*area})
    if hours and not roles.keys() & {"hour", "clock"}:
        picked, values = hours, {"": [measured_as(table, i, units, options) for i in hours]}
    else:
        free, step = sorted({*free, *hours}), None
        picked = picked or [choose(table, [i for i in free if i not in filters], options)]
        values = {table.headings[i]: [measured_as(table, i, units, options)] for i in picked}
    layout = Layout(roles, values, [index for index in free if index not in picked], step)
    parts = (
        _read_areas(table, area[0], layout, options) if area else read_steps(table, layout, options)
    )
    # A total among the parts would count twice. Parts that the study lists only raise a doubt.
    totals = list(filter(columns.is_total, parts))
    total = columns.total_among({name: own.values for name, own in parts.items()})
    if len(totals) < len(parts) and (total := total or next(iter(totals), None)):
        message = f"{total!r} looks like the total of the others, and would count twice"
        if area and area[0] not in filters:
            remedy = options.advice(f'where = {{ "{table.headings[area[0]]}" = "{total}" }}')
            raise table.error(f"{message}; {remedy}, or list the parts there", None, area[0])
        table.warn(f"{message}; check what is added up")
    if not options.columns:
        note_unread(table, [index for index in layout.others if index not in filters])
    return parts


def _read_areas(table: Table, index: int, layout: Layout, options: SeriesFile) -> dict[str, Series]:
    """A part for each name in a column. All must have the same times."""
    names, codes = table.labels(index)
    groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    areas = {}
    for name, rows in zip(names, groups, strict=True):
        areas[name] = added_up(read_steps(table.take(rows), layout, options).values())
        if (span := _span(areas[name])) != (first := _span(areas[names[0]])):
            message = f"{name!r} has {span}, and {names[0]!r} has {first}; give all the same times"
            remedy = options.advice("where, or first_day and last_day,")
            raise table.error(f"{message}, or {remedy}", rows[0], index)
    return areas


def _span(series: Series) -> str:
    steps, line = f"{len(series.values):,} steps", series.timeline
    if line and line.zone:
        line = replace(line, local=line.steady)
    return f"{steps} from {line.shown(0, True)} to {line.shown(-1)}" if line else steps


def note_unread(table: Table, unread: Sequence[int]) -> None:
    if len(unread) == 1:
        table.reading.clues.append(table.problem("is not used, and is ignored", None, unread[0]))
    elif unread:
        names = quoted(table.headings[index] for index in unread)
        table.reading.clues.append(table.problem(f"{names} are not used, and are ignored"))
