"""The rows of a series: those of one file or of several joined, less repeated headers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, takewhile
from pathlib import Path

import numpy as np

from scenarios.errors import nearest
from scenarios.reading.cells import Column, Sheet, check_size, is_blank, text_of
from scenarios.reading.columns import split_brackets
from scenarios.reading.context import Reading
from scenarios.reading.header import Recogniser
from scenarios.reading.numbers import is_number
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import split_stamp
from scenarios.reading.table import Table
from scenarios.reading.table_files import read_table

_MOST_REMARKS = 30
_LAST_LINE = re.compile("end of (report|file|data)", re.IGNORECASE)
"""Such a line may also count the rows, so it is a remark though it holds a figure."""


def read_rows(
    sources: Iterable[Path | Sheet],
    name: str,
    known: Recogniser,
    options: SeriesFile,
    reading: Reading,
) -> Table:
    """The wanted rows of some files or sheets, in turn. `name` is that of the study's table."""
    tables: list[Table] = []
    for source in sources:
        table = read_table(source, known=known, sheet_names=[name], series=True, reading=reading)
        dropped = _headers_and_footers(table) if len(table) else set()
        if len(dropped) == len(table):
            raise table.error("has a header and no rows; add one for each hour")
        rows = table.first_row - 1, *([] if isinstance(table.rows, range) else table.rows)
        for at in np.flatnonzero(np.diff(rows) > 1).tolist():
            if dropped.isdisjoint((at - 1, at)):
                table.empty_rows += range(rows[at] + 1, rows[at + 1])
        tables.append(
            table.take(np.delete(np.arange(len(table)), [*dropped])) if dropped else table
        )
        check_size(table.file, sum(map(len, tables)), len(table.headings), series=True)
    return _where(tables[0] if len(tables) == 1 else _joined(tables), options.where)


def _where(table: Table, wanted: Mapping[str, Sequence[str]] | None) -> Table:
    """The rows that have one of the wanted values in each of the named columns."""
    for heading, values in (wanted or {}).items():
        names, codes = table.labels(index := table.index(heading))
        folded = [name.casefold() for name in names]
        for value in (value for value in values if value.casefold() not in folded):
            raise table.error(f"has no row with {value!r}; {nearest(value, names)}", None, index)
        table = table.take(np.flatnonzero(np.isin(folded, [v.casefold() for v in values])[codes]))
    return table


def _headers_and_footers(table: Table) -> set[int]:
    """Headers that recur where files were joined, the remarks above them, and those at the end."""
    texts = [i for i, cells in enumerate(table.columns) if not isinstance(cells, np.ndarray)]
    timed = any(split_stamp(str(table.columns[index][0])) for index in texts)

    def is_remark(at: int) -> bool:
        row = [text_of(cells[at]) for cells in table.columns]
        # A year may stand as a title in the column of dates.
        year = row[0].isdigit() and not any(row[1:]) and split_stamp(str(table.columns[0][0]))
        return bool(year or any(map(_LAST_LINE.fullmatch, row)) or not _has_values(row))

    def remarks_above(at: int, most: int) -> Iterable[int]:
        return takewhile(is_remark, range(at - 1, -1, -1)[:most])

    if dropped := set(remarks_above(len(table), _MOST_REMARKS * timed)):
        table.warn("has neither a time nor a figure, so the rest is passed over", min(dropped))
    # Without times, a word above a header may stand for a value, unless titles stand there.
    titles = _MOST_REMARKS if timed else sum(map(bool, table.titles.split("\n")))
    depth = table.first_row - table.header_row
    words = {text for h in table.headings for text in (h, split_brackets(h)[0])}
    words = {text for text in words if text and not is_number(text)}
    searched = [table.columns[index] for index in texts if table.headings[index]][:2]
    again = (cells for cells in searched if not words.isdisjoint(cells))
    for at in sorted({at for cells in again for at, cell in enumerate(cells) if cell in words}):
        own = range(at, min(at + depth, len(table)))
        row, units = ([text_of(cells[n]) for cells in table.columns] for n in (at, own[-1]))
        joined = [f"{text} ({unit.strip('()[]')})" for text, unit in zip(row, units, strict=True)]
        if all(heading in both for heading, *both in zip(table.headings, row, joined, strict=True)):
            dropped.update(remarks_above(at, titles), own)
        elif not _has_values(row):
            message = (
                "is a header that differs from the first; give the joined files the same columns"
                ' and units, or keep them apart and name them, as in file = "load_*.csv"'
            )
            raise table.error(message, at)
    return dropped


def _has_values(row: Iterable[str]) -> bool:
    return any(is_number(text) or split_stamp(text) for text in row if not is_blank(text))


def _joined(tables: Sequence[Table]) -> Table:
    """Columns are matched by heading, and are blank for a file that lacks them."""
    first = tables[0]
    alike = all(table.headings == first.headings for table in tables)
    headings = first.headings if alike else [*dict.fromkeys(h for t in tables for h in t.headings)]
    columns: list[Column] = []
    for index, heading in enumerate(headings):
        parts = [
            t.columns[t.index(index if alike else heading)]
            if heading in t.headings
            else [""] * len(t)
            for t in tables
        ]
        plain = all(isinstance(part, np.ndarray) for part in parts)
        columns.append(np.concatenate(parts) if plain else list(chain(*parts)))
    return replace(
        first,
        headings=headings,
        columns=columns,
        rows=[row for table in tables for row in table.rows],
        row_files=np.repeat(np.array([t.file for t in tables], object), list(map(len, tables))),
        empty_rows=[row for table in tables for row in table.empty_rows],
    )
