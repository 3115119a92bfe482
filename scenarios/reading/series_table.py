"""The rows of a series: those of one file or of several joined, less repeated headers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Ints
from scenarios import limits
from scenarios.errors import InputError, Problem, nearest
from scenarios.reading.cells import Cell, Column, Sheet, check_size, is_blank, text_of
from scenarios.reading.columns import split_brackets
from scenarios.reading.context import Reading
from scenarios.reading.delimited import Delimited
from scenarios.reading.header import Recogniser
from scenarios.reading.numbers import is_number
from scenarios.reading.stamps import split_stamp
from scenarios.reading.table import Table, read_table
from scenarios.reading.workbook import SUFFIXES
from scenarios.schema.base import key_of
from scenarios.schema.origin import Source

_SAMPLE = 30
"""Cells from the top of a column, and as many from all over it, that show what it holds."""
_GOLDEN = 0.6180339887
_MOST_REMARKS = 30
_LAST_LINE = re.compile("end of (report|file|data)", re.IGNORECASE)
"""Such a line may also count the rows, so it is a remark though it holds a figure."""


@dataclass(kw_only=True)
class SeriesTable(Table):
    """A table whose rows can be picked and joined, and still tell where they came from."""

    titles: str = ""
    """The text above the header."""
    empty_rows: list[int] = field(default_factory=list)
    """The numbers of the rows among the values that hold nothing."""
    row_files: NDArray[np.object_] | None = None

    def problem(self, message: str, at: int | None, column: str | int | None = None) -> Problem:
        problem = super().problem(message, at, column)
        if at is None:
            return problem
        file = self.file if self.row_files is None else self.row_files[at]
        return replace(problem, file=file, row=int(self.rows[at]))

    def named(self, heading: str) -> int:
        """The position of a column that the study names, in any case or spacing."""
        alike = [i for i, text in enumerate(self.headings) if key_of(text) == key_of(heading)]
        bare = (split_brackets(text)[0] for text in self.headings)
        found = (
            [i for i in alike if self.headings[i] == heading]
            or alike
            or [i for i, text in enumerate(bare) if key_of(text) == key_of(heading)]
        )
        if len(found) > 1:
            found = [i for i in found if any(map(is_number, self.sample(i)))] or found
        if len(found) > 1:
            message = f"has {len(found)} columns called {heading!r}; name one by its full heading"
            raise InputError(self.problem(message, None))
        return found[0] if found else self.index(heading)

    def sample(self, index: int) -> list[Cell]:
        """Some cells of a column that are not blank, picked so as not to beat with the day."""
        cells = self.columns[index]
        spread = (int(len(cells) * (n * _GOLDEN % 1)) for n in range(1, _SAMPLE))
        picked = dict.fromkeys(chain(range(min(_SAMPLE, len(cells))), spread))
        return [cells[at] for at in picked if not is_blank(cells[at])]

    def take(self, picked: Ints) -> Self:
        """The table of some rows."""
        listed = picked.tolist()
        columns: list[Column] = [
            cells[picked] if isinstance(cells, np.ndarray) else [cells[at] for at in listed]
            for cells in self.columns
        ]
        files = None if self.row_files is None else self.row_files[picked]
        rows = self._row_numbers()[picked].tolist()
        return replace(self, columns=columns, rows=rows, row_files=files)

    def source(self, order: Ints | slice, headings: Mapping[str, str]) -> Source:
        """Where the rows in `order` came from."""
        files = None if self.row_files is None else self.row_files[order]
        return Source(self.file, self._row_numbers()[order], headings, files)

    def _row_numbers(self) -> Ints:
        rows = self.rows
        return np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows)

    def where(self, wanted: Mapping[str, Sequence[str]]) -> Self:
        """The rows that have one of the wanted values in each of the named columns."""
        table = self
        for heading, values in wanted.items():
            index = table.named(heading)
            names, codes = table.labels(index)
            folded = [name.casefold() for name in names]
            for value in values:
                if value.casefold() not in folded:
                    message = f"has no row with {value!r}; {nearest(value, names)}"
                    raise InputError(table.problem(message, None, index))
            asked = {value.casefold() for value in values}
            table = table.take(np.flatnonzero(np.array([n in asked for n in folded])[codes]))
        return table

    def labels(self, index: int) -> tuple[list[str], Ints]:
        """The different texts of a column, and which of them each row has."""
        cells = self.columns[index]
        listed = cells.tolist() if isinstance(cells, np.ndarray) else cells
        names: dict[str, int] = {}
        code = {c: names.setdefault(text_of(c), len(names)) for c in dict.fromkeys(listed)}
        return list(names), np.fromiter(map(code.__getitem__, listed), np.int64, len(listed))


def read_rows(
    sources: Iterable[Path | Sheet], name: str, known: Recogniser, reading: Reading
) -> SeriesTable:
    """The rows of some files or sheets, one after another. `name` is that of the study's table."""
    tables: list[SeriesTable] = []
    for source in sources:
        tables.append(_read_one(source, name, known, reading))
        width = max(len(table.headings) for table in tables)
        check_size(tables[-1].file, sum(map(len, tables)), width, limits.SERIES_ROWS)
    return tables[0] if len(tables) == 1 else _joined(tables)


def _read_one(source: Path | Sheet, name: str, known: Recogniser, reading: Reading) -> SeriesTable:
    if isinstance(source, Path) and source.suffix.lower() not in SUFFIXES:
        source = Delimited(source, known, reading)
    read = read_table(source, known=known, sheet_names=[name], series=True, reading=reading)
    above = [] if isinstance(source, Path) else source.top[: read.header_row - 1]
    table = SeriesTable(
        **{f.name: getattr(read, f.name) for f in fields(read) if f.init},
        titles="\n".join(", ".join(map(text_of, row)) for row in above),
    )
    dropped = _headers_and_footers(table) if len(table) else set()
    if len(dropped) == len(table):
        raise InputError(table.problem("has a header and no rows; add one for each hour", None))
    if not isinstance(table.rows, range):
        rows = np.append(table.first_row - 1, table.rows)
        for at in np.flatnonzero(np.diff(rows) > 1).tolist():
            if at not in dropped and at - 1 not in dropped:
                table.empty_rows += range(rows[at] + 1, rows[at + 1])
    return table.take(np.delete(np.arange(len(table)), list(dropped))) if dropped else table


def _headers_and_footers(table: SeriesTable) -> set[int]:
    """Headers that recur where files were joined, the remarks around them, and those at the end."""
    texts = [i for i, cells in enumerate(table.columns) if not isinstance(cells, np.ndarray)]
    if not texts:
        return set()
    timed = any(split_stamp(str(table.columns[index][0])) for index in texts)

    def is_remark(at: int) -> bool:
        cells = [column[at] for column in table.columns if not is_blank(column[at])]
        if any(_LAST_LINE.fullmatch(text_of(cell)) for cell in cells):
            return True
        if len(cells) == 1 and text_of(cells[0]).isdigit() and cells[0] is table.columns[0][at]:
            # A year as a title, in the column of dates.
            return bool(split_stamp(str(table.columns[0][0])))
        return not any(is_number(cell) or split_stamp(str(cell)) for cell in cells)

    def remarks(rows: range) -> range:
        rows = rows[:_MOST_REMARKS]
        return rows[: next((n for n, at in enumerate(rows) if not is_remark(at)), len(rows))]

    dropped = set(remarks(range(len(table) - 1, -1, -1)) if timed else ())
    if dropped:
        message = "has neither a time nor a figure, so from here on the file is passed over"
        table.reading.notes.append(table.problem(message, min(dropped)))
    units = table.first_row - table.header_row - 1
    for at in _repeated_headers(table, [i for i in texts if table.headings[i]][:2], units):
        # Without times, a word above a header may stand for a value, unless titles stand there.
        titles = None if timed else len(list(filter(None, table.titles.split("\n"))))
        dropped.update(remarks(range(at - 1, -1, -1)[:titles]), range(at, at + units + 1))
    return dropped & set(range(len(table))) if dropped else dropped


def _repeated_headers(table: SeriesTable, searched: list[int], units: int) -> list[int]:
    """The rows that repeat the header, which has `units` rows of units below it."""
    bare = {text for heading in table.headings for text in (heading, split_brackets(heading)[0])}
    words = {text for text in bare if text and not is_number(text)}
    found: set[int] = set()
    for index in searched:
        if not words.isdisjoint(cells := table.columns[index]):
            found.update(at for at, cell in enumerate(cells) if cell in words)
    headers = []
    for at in sorted(found):
        row = [text_of(cells[at]) for cells in table.columns]
        below = [text_of(cells[min(at + units, len(cells) - 1)]) for cells in table.columns]
        joined = [f"{text} ({unit.strip('()[]')})" for text, unit in zip(row, below, strict=True)]
        if all(heading in both for heading, *both in zip(table.headings, row, joined, strict=True)):
            headers.append(at)
        elif not any(is_number(text) or split_stamp(text) for text in row):
            message = (
                "is a header that differs from the first; give the joined files the same columns"
                ' and units, or keep them apart and name them, as in file = "load_*.csv"'
            )
            raise InputError(table.problem(message, at))
    return headers


def _joined(tables: Sequence[SeriesTable]) -> SeriesTable:
    """Columns are matched by heading, and are blank for a file that lacks them."""
    first = tables[0]
    alike = all(table.headings == first.headings for table in tables)
    headings = first.headings if alike else [*dict.fromkeys(h for t in tables for h in t.headings)]
    columns: list[Column] = []
    for index, heading in enumerate(headings):
        parts = [
            t.columns[index if alike else t.named(heading)]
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
