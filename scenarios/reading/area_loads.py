"""The load of each area, from a column for each or from a row for each area and time."""

import re
from collections.abc import Collection

from scenarios.errors import nearest
from scenarios.reading import series
from scenarios.reading import value_columns as columns
from scenarios.reading.columns import split_brackets
from scenarios.reading.measures import counted_measure
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stacks import AREA
from scenarios.reading.steps import Layout, Series, added_up, read_steps
from scenarios.reading.table import Table
from scenarios.reading.time_roles import day_columns, time_columns
from scenarios.reading.value_columns import quoted
from scenarios.schema.base import key_of
from scenarios.spelling import words_of

_AROUND_A_NAME = re.compile(
    r"(?i)^(load|demand)[\s_.:-]+|([\s_.:-]+(load|demand))?([\s_]+[kmg]wh?)?$"
)


def read_area_loads(
    table: Table, options: SeriesFile, named: Collection[str], *, certain: bool
) -> dict[str, Series]:
    """The load of each area in MW, by the name that the study uses; none if it is one load.

    `named` are the areas that the study's other tables name. Unless it is `certain` to have areas,
    as one with ties is, a table that can be read as one load is left to be read so.
    """
    if not certain and (options.columns or options.add_up):
        return {}
    zones = options.zones or named
    if (label := label_column(table, options, zones)) is None:
        read = _side_by_side(table, options, zones, certain)
    elif certain or len(table.labels(label)[0]) > 1:
        stacked = options.model_copy(update={"add_up": table.headings[label], "where": None})
        read = series.read_load(table, stacked)
    else:
        return {}
    by_zone = {area_in(name, zones): load for name, load in read.items()}
    if not options.areas:
        return by_zone
    for zone in (zone for zone in zones if zone not in by_zone):
        message = f"has no load for {zone!r}, which areas under {options.section} lists"
        raise table.error(f"{message}; {nearest(zone, read or table.headings)}")
    if left := [zone for zone in by_zone if zone not in zones]:
        table.warn(f"the load of {quoted(left)} is in no area, and is left out")
    return {area: added_up(by_zone[zone] for zone in own) for area, own in options.areas.items()}


def area_in(heading: str, named: Collection[str]) -> str:
    """The area of a heading such as `North load (MW)`, spelt as it is among those `named`."""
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
    if not day_columns(table) and any(area_in(text, zones) in zones for text in table.headings):
        return None
    keys, matches = set(map(key_of, zones)), {}
    for index, heading in enumerate(table.headings):
        # Areas may be numbered, and so are hours and months.
        if AREA.search(words_of(heading)) or not table.holds_figures(index):
            matches[index] = len(keys.intersection(map(key_of, table.labels(index)[0])))
    return max(matches, key=matches.__getitem__) if any(matches.values()) else None


def _side_by_side(
    table: Table, options: SeriesFile, zones: Collection[str], certain: bool
) -> dict[str, Series]:
    headings = table.headings
    own = list(dict.fromkeys(map(table.index, options.columns)))
    own = own or [index for index, text in enumerate(headings) if area_in(text, zones) in zones]
    roles, free = time_columns(table, own, options)
    # The columns that no table names are areas too, unless one is the whole by its name or sum.
    figures = [index for index in free if columns.could_be_load(table, index)]
    rest = [
        i for i in figures if not (columns.is_total(headings[i]) or columns.knows_load(headings[i]))
    ]
    total = columns.total_column(table, [*own, *rest]) if rest else None
    rest = [index for index in rest if index != total]
    if not certain and (rest != figures or not own):
        return {}
    if not own and len(rest) > 1 and not options.areas:
        remedy = options.advice(f'areas = {{ "{next(iter(zones))}" = "its heading", ... }}')
        message = f"has no column named for an area ({quoted(zones)}); rename theirs"
        raise table.error(f"{message} among {quoted(headings[i] for i in rest)}, or {remedy}")
    own = own if options.columns or options.areas else sorted([*own, *rest])
    values, first = {}, dict[str, int]()
    for index in own:
        heading, area = headings[index], area_in(headings[index], zones)
        if first.setdefault(area, index) != index:
            message = f"is the load of {area!r}, as {headings[first[area]]!r} is; keep one"
            raise table.error(message, None, index)
        # An area's name may hold anything, so only what follows it can be a unit.
        plain = heading in zones and not counted_measure(split_brackets(heading)[1])
        values[heading] = [
            columns.measured_as(table, index, columns.POWER, options, () if plain else None)
        ]
    if not values:
        return {}
    others = [index for index in free if index not in own]
    read = read_steps(table, Layout(roles, values, others), options)
    series.refuse_last_total(read.values())
    series.note_unread(table, [] if options.columns else others)
    return read
