"""Another tool's folder: its files found in any case, and read by their format."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem, capped
from scenarios.importers.imported import Log
from scenarios.reading.cells import Column
from scenarios.reading.context import Reading
from scenarios.reading.table import Table
from scenarios.reading.table_files import read_table
from scenarios.schema.base import key_of
from scenarios.writing import AnyPath

if TYPE_CHECKING:
    import pandas as pd

FileOrFrame: TypeAlias = "AnyPath | pd.DataFrame"


def located(folder: Path, relative: str) -> Path | None:
    """A path below or beside a folder, with each of its parts in whatever case it has."""
    path = folder
    for part in re.split(r"[\\/]", relative):
        if not (path / part).exists() and path.is_dir():
            alike = (other for other in path.iterdir() if other.name.casefold() == part.casefold())
            part = min((other.name for other in alike), default=part)
        path /= part
    return path if path.exists() else None


def table_at(
    path: Path, expected: Iterable[str], log: Log, *, series: bool = False, by_program: bool = True
) -> Table:
    """A table whose header has some of the expected headings, which take their usual spelling."""
    spelling = {key_of(heading): heading for heading in expected}
    exact, reading = set(expected), Reading()
    table = read_table(
        path,
        known=lambda text: bool(text) and key_of(text) in spelling,
        series=series,
        by_program=by_program,
        reading=reading,
    )
    table.headings = [h if h in exact else spelling.get(key_of(h), h) for h in table.headings]
    for heading, count in Counter(filter(None, table.headings)).items():
        if count > 1:
            raise InputError(table.problem("is given twice; keep one", None, heading))
    for note in (*reading.notes, *reading.clues):
        log.add("warning", str(note))
    return table


def table_of_frame(frame: "pd.DataFrame", name: str) -> Table:
    """A frame as the table that it would be in a file. A named index is a column."""
    texts = frame.reset_index(drop=frame.index.name is None).astype("string").fillna("")
    columns: list[Column] = [cells.tolist() for _, cells in texts.items()]
    return Table(name, list(map(str, texts)), columns, range(1, len(texts) + 1))


def filled(table: Table, column: str | int) -> Floats:
    """A column of numbers in which none may be missing."""
    values = table.numbers(column)
    if len(blank := np.flatnonzero(np.isnan(values))):
        raise InputError(
            capped(table.problem("needs a number", at, column) for at in blank.tolist())
        )
    return values


def unique_names(table: Table, column: str | int) -> list[str]:
    """A column that names each row."""
    names, seen = table.texts(column), set()
    for at, name in enumerate(names):
        if not name or name in seen:
            fault = f"{name!r} is given twice; rename one" if name else "needs a name"
            raise InputError(table.problem(fault, at, column))
        seen.add(name)
    return names


def in_row(error: InputError, table: Table, at: int) -> InputError:
    """The faults of a record made from a source's row, told at that row unless they have one."""
    if re.search(r"\.csv$|\.\w+, ", error.problems[0].file or "", re.I):
        return error
    place = table.file, table.rows[at]
    return InputError(Problem(f"as imported, {problem}", *place) for problem in error.problems)
