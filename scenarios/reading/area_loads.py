"""The load of each area, from a column for each or from a row for each area and time."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from scenarios.errors import InputError, nearest
from scenarios.reading import series
from scenarios.reading import value_columns as columns
from scenarios.reading.columns import split_brackets
from scenarios.reading.measures import counted_measure
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.series_rows import rows_where
from scenarios.reading.stacks import AREA
from scenarios.reading.steps import Layout, Series, read_steps
from scenarios.reading.table import Table
from scenarios.reading.time_roles import day_columns, words_of
from scenarios.schema.base import key_of

_AROUND_A_NAME = re.compile(
    r"^(load|demand)[\s_.:-]+|([\s_.:-]+(load|demand))?([\s_]+[kmg]wh?)?$", re.IGNORECASE
)


def read_area_loads(
    table: Table, options: SeriesFile, named: Collection[str], *, certain: bool
) -> Series | None:
    """The load of each area in MW, by the name that the study uses; None if it is one load.

    `named` are the areas that the study's other tables name. Unless it is `certain` to have areas,
    as one with ties is, a table that can be read as one load is left to be read so.
    """
    if not certain and (options.columns or options.add_up):
        return None
    zones = zones_of(options) or named
    table = rows_where(table, options.where)
    if (label := label_column(table, options, zones)) is not None:
        if not certain and len(table.labels(label)[0]) < 2:
            return None
        stacked = options.model_copy(update={"add_up": table.headings[label], "where": None})
        read: Series | None = series.read_load(table, stacked)
    else:
        read = _side_by_side(table, options, zones, certain)
    if read is None:
        return None
    return _grouped(table, read, options.areas or {_spelt(z, zones): (z,) for z in read.values})


def zones_of(options: SeriesFile) -> list[str]:
    """The columns or labels that `[files.load]` groups into areas."""
    return [zone for zones in (options.areas or {}).values() for zone in zones]


def area_in(heading: str, named: Collection[str]) -> str | None:
    """The one of the `named` areas that a heading such as `North load (MW)` stands for."""
    name = _spelt(heading, named)
    return name if name in named else None


def _spelt(heading: str, named: Collection[str]) -> str:
    """A heading without its unit, spelt as the study spells it."""
    name, bracket = split_brackets(heading)
    name = name if counted_measure(bracket) else heading
    bare = _AROUND_A_NAME.sub("", name) or name
    for text in (heading, name, bare):
        alike = [area for area in named if key_of(area) == key_of(text) != ""]
        if text in named or alike:
            return text if text in named else alike[0]
    return bare


def label_column(table: Table, options: SeriesFile, zones: Collection[str]) -> int | None:
    """The column that names each row's area, if one does."""
    if options.add_up:
        return table.index(options.add_up)
    if not day_columns(table) and any(area_in(heading, zones) for heading in table.headings):
        return None
    keys, matches = set(map(key_of, zones)), {}
    for index, heading in enumerate(table.headings):
        # Areas may be numbered, and so are hours and months.
        if AREA.search(words_of(heading)) or not table.holds_figures(index):
            matches[index] = len(keys.intersection(map(key_of, table.labels(index)[0])))
    return max(matches, key=matches.__getitem__) if any(matches.values()) else None


def _side_by_side(
    table: Table, options: SeriesFile, zones: Collection[str], certain: bool
) -> Series | None:
    own = [index for index, heading in enumerate(table.headings) if area_in(heading, zones)]
    own = list(dict.fromkeys(map(table.index, options.columns))) or own
    clock = series.clock_of(table, own, options)
    free = columns.unclaimed(table, {*own, *clock.all})
    figures = [index for index in free if columns.could_be_load(table, index)]
    totals = _totals(table, own, figures)
    if not certain and (totals or not own):
        return None
    if not own and len(unnamed := [table.headings[i] for i in figures if i not in totals]) > 1:
        remedy = options.advice(f'areas = {{ "{next(iter(zones))}" = "its heading", ... }}')
        message = f"has no column named for an area ({columns.listed(zones)}); rename theirs"
        raise table.error(f"{message} among {columns.listed(unnamed)}, or {remedy}")
    if not (options.columns or options.areas):
        own = sorted({*own, *figures} - totals)
    if not own:
        return None
    values: dict[str, list[columns.ValueColumn]] = {}
    for index in own:
        heading = table.headings[index]
        if twin := next((h for h in values if _spelt(h, zones) == _spelt(heading, zones)), None):
            message = f"is the load of {_spelt(heading, zones)!r}, as {twin!r} is; keep one"
            raise InputError(table.problem(message, None, index))
        # An area's name may hold anything, so only what follows it can be a unit.
        plain = heading in zones and not counted_measure(split_brackets(heading)[1])
        column = columns.measured_as(table, index, series.POWER, options, () if plain else None)
        values[heading] = [column]
    others = [index for index in free if index not in own]
    read = read_steps(table, Layout(clock, values, None, others), options)
    series.refuse_last_total(read)
    if not options.columns:
        series.note_unread(table, others)
    return read


def _totals(table: Table, own: Sequence[int], others: Sequence[int]) -> set[int]:
    """Those of the `others` columns that are the whole system's load, by name or by their sum."""
    headings = table.headings
    found = {i for i in others if columns.is_total(headings[i]) or columns.knows_load(headings[i])}
    rest = [index for index in others if index not in found]
    if rest:
        top = table.take(np.arange(min(len(table), columns.COMPARED_ROWS)))
        parts = {headings[i]: top.measured(i, "MW", missing=True)[0] for i in (*own, *rest)}
        total = columns.total_among(parts)
        found |= {index for index in rest if headings[index] == total}
    return found


def _grouped(table: Table, read: Series, groups: dict[str, tuple[str, ...]]) -> Series:
    """A series with a part for each area, which is the sum of its zones."""
    source, zones = read.source, [zone for group in groups.values() for zone in group]
    written = {_spelt(name, zones): name for name in read.values}
    for zone in zones:
        if zone not in written:
            message = f"has no load for {zone!r}, which areas under {SeriesFile.section} lists"
            raise InputError(table.problem(f"{message}; {nearest(zone, read.values)}", None))
    if left := [name for zone, name in written.items() if zone not in zones]:
        message = f"the load of {columns.listed(left)} is in no area, and is left out"
        table.reading.notes.append(table.problem(message, None))
    values, units, parts = {}, {}, {}
    for area, group in groups.items():
        names = [written[zone] for zone in group]
        part = replace(
            read,
            values={name: read.values[name] for name in names},
            source=replace(
                source.parts.get(names[0], source),
                headings={name: source.headings[name] for name in names},
            ),
            units={name: read.units[name] for name in names},
        )
        whole = series.added_up(part, area)
        values[area], units[area], parts[area] = whole.values[area], whole.units[area], whole.source
    headings = {area: part.headings[area] for area, part in parts.items()}
    source = replace(source, headings=headings, parts=parts)
    return replace(read, values=values, units=units, source=source)
