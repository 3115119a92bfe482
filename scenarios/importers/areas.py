"""Which area each bus of a source belongs to."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from scenarios import limits
from scenarios.errors import InputError, Problem, nearest
from scenarios.importers.imported import Log
from scenarios.importers.source import FileOrFrame, table_at, table_of_frame, unique_names
from scenarios.reading.table import Table
from scenarios.schema.base import key_of

PEAKS_OF_ROOM = 2.0
"""A power of this many peak loads counts as unlimited: once for the load, and once for charging."""


def check_area_count(count: int, remedy: str) -> None:
    if count > limits.AREAS:
        raise InputError(f"{count:,} areas are more than the limit of {limits.AREAS}; {remedy}")


def areas_of_buses(
    buses: Table, rows: Mapping[str, int], by: FileOrFrame, log: Log
) -> dict[str, str]:
    """`by` is a column of the table of buses, or a table with the columns `bus` and `area`.

    `rows` holds the buses that need an area, with their places in the table.
    """
    columns = {key_of(heading): heading for heading in buses.headings if heading}
    if isinstance(by, str) and (column := columns.get(key_of(by))):
        table, places = buses, rows
    elif not isinstance(by, str | PathLike) or Path(by).is_file():
        if isinstance(by, str | PathLike):
            table = table_at(Path(by), ("bus", "area"), log, by_program=False)
        else:
            table = table_of_frame(by, "the areas")
        column = "area"
        places = {name: at for at, name in enumerate(unique_names(table, "bus"))}
        if missing := [bus for bus in rows if bus not in places]:
            more = f", nor for {len(missing) - 1:,} more" if len(missing) > 1 else ""
            message = f"has no row for the bus {missing[0]!r}{more}; give every bus its area"
            raise InputError(Problem(message, table.file))
    else:
        remedy = nearest(str(by), columns.values())
        raise InputError(
            Problem(f"has no column {str(by)!r}, nor is that a file; {remedy}", buses.file)
        )
    texts = table.texts(column)
    for bus in rows:
        if not texts[places[bus]]:
            raise InputError(
                table.problem(f"needs an area for the bus {bus!r}", places[bus], column)
            )
    areas = {bus: texts[places[bus]] for bus in rows}
    check_area_count(len(set(areas.values())), "choose a grouping with fewer")
    return areas
