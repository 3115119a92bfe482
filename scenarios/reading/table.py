"""The one reader of tables: CSV files and workbook sheets, as people save them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np

from costing.arrays import Floats
from scenarios import limits
from scenarios.errors import InputError, Problem, capped, nearest
from scenarios.reading.cells import Cell, Column, Percent, Sheet, is_blank, span, text_of
from scenarios.reading.context import Reading
from scenarios.reading.delimited import Delimited
from scenarios.reading.header import Recogniser, find_header, holds_data, is_units_row
from scenarios.reading.measures import factor_between, measure_of, scaled
from scenarios.reading.numbers import (
    OTHER_MARK,
    decimal_marks,
    is_number,
    parse_number,
    thousands_mark,
)
from scenarios.reading.workbook import SUFFIXES, Workbook
from scenarios.writing import AnyPath

MISSING = frozenset({"-", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "none", "null"})
_MOST_FAULTS = 10_000
_LONG = 100
_SCALE_IN_TITLE = re.compile(r"\b([kGT]Wh?|thousands?|millions?|per ?cent)\b|%")


@dataclass
class Table:
    """Headings as written, the cells under each, and each row's number in a spreadsheet."""

    file: str
    headings: list[str]
    columns: list[Column]
    rows: Sequence[int]
    header_row: int
    first_row: int
    """The row after the header and any row of units."""
    separator: str
    reading: Reading

    def __len__(self) -> int:
        return len(self.rows)

    def index(self, column: str | int) -> int:
        """The position of a column, given by its heading in any case or by its position."""
        if isinstance(column, int):
            return column
        if column in self.headings:
            return self.headings.index(column)
        for index, heading in enumerate(self.headings):
            if heading.casefold() == column.casefold():
                return index
        message = f"has no column {column!r}; {nearest(column, self.headings)}"
        raise InputError(Problem(message, self.file, self.header_row))

    def problem(self, message: str, at: int | None, column: str | int | None = None) -> Problem:
        """A problem in the data row with index `at`, or in the header."""
        row = self.header_row if at is None else self.rows[at]
        heading = self.headings[column] or str(column + 1) if isinstance(column, int) else column
        return Problem(message, self.file, row, heading)

    def texts(self, column: str | int) -> list[str]:
        """A column as trimmed text."""
        return [text_of(cell) for cell in self.columns[self.index(column)]]

    def numbers(self, column: str | int) -> Floats:
        """A column of plain numbers, with NaN for blanks and for marks such as `NA`."""
        values, faults = self.measured(self.index(column), "-", missing=True)
        if faults:
            raise InputError(capped(faults.values()))
        return values

    def measured(
        self, index: int, unit: str, factor: Fraction = Fraction(1), missing: bool = False
    ) -> tuple[Floats, dict[int, Problem]]:
        """A column in `unit`, with NaN for blanks and faults; and the faults, by data row.

        `factor` converts bare figures. With `missing`, marks such as `n/a` count as blank.
        """
        cells = self.columns[index]
        if factor == 1 and (plain := self._plain(cells)) is not None:
            return plain, {}
        mark = self.mark(index)
        values = np.full(len(cells), np.nan)
        faults = {}
        seen: dict[tuple[type, Cell], float] = {}
        for at, cell in enumerate(cells):
            if (key := (type(cell), cell)) in seen:
                values[at] = seen[key]
                continue
            if is_blank(cell) or (missing and str(cell).strip().casefold() in MISSING):
                continue
            try:
                values[at] = seen[key] = self._value(cell, index, mark, unit, factor)
            except ValueError as error:
                faults[at] = self.problem(str(error), at, index)
                if len(faults) > _MOST_FAULTS:
                    raise InputError(capped(faults.values())) from None
        return values, faults

    def _plain(self, cells: Column) -> Floats | None:
        if isinstance(cells, np.ndarray):
            return cells
        if not self.separator and Percent in set(map(type, cells)):
            return None
        doubtful = self.separator != "," and any(isinstance(cell, str) for cell in cells)
        if doubtful and "." not in decimal_marks(cells[:100]):
            return None
        try:
            values = np.array(cells, dtype=np.float64)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _value(
        self, cell: Cell, index: int, mark: str | None, unit: str, factor: Fraction
    ) -> float:
        if isinstance(cell, Percent):
            cell, beside = scaled(cell, Fraction(100)), "%"
        elif isinstance(cell, str):
            cell, beside = parse_number(cell, mark)
        else:
            beside = ""
        if not beside:
            return scaled(cell, factor)
        given = measure_of(beside)
        if given and given.currency:
            self.reading.currencies.setdefault(given.currency, self.problem("", None, index))
            if given.dimensions == {("money", 1)} and unit.startswith("money/"):
                return scaled(cell, factor * given.size)
        own = factor_between(given, unit) if given else None
        if own is None or (beside == "%" and unit == "number"):
            raise ValueError(f"{beside!r} does not belong beside this figure; write it alone")
        return scaled(cell, own)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks shown by the table's columns of numbers."""
        marks: set[str] = set()
        for cells in self.columns:
            sample = [cell for cell in cells[:5000] if not is_blank(cell)]
            # Dates such as 31.12.2030 and labels such as "1.5" are no evidence.
            if all(is_number(c) and not re.search(r"\.\d\d?\.", str(c)) for c in sample):
                marks |= set(decimal_marks(sample))
        return marks

    def mark(self, index: int) -> str | None:
        """A column's decimal mark, if it, the study's options or the rest of the table tell."""
        cells = self.columns[index]
        if isinstance(cells, np.ndarray):
            return "."
        if own := decimal_marks(cells):
            return own.most_common(1)[0][0]
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if self.reading.files.decimal:
            return self.reading.files.decimal
        commas = any(isinstance(cell, str) and "," in cell for cell in cells)
        if (commas or self.separator != ",") and (grouping := thousands_mark(cells)):
            # In a long series, 1,020 beside 987 settles it; in a few rows it only raises a doubt.
            return OTHER_MARK[grouping] if len(cells) >= _LONG else None
        return None if commas or self._marks or self.separator == ";" else "."


def read_table(
    source: AnyPath | Sheet,
    *,
    known: Recogniser = lambda heading: False,
    sheet_names: Sequence[str] = (),
    series: bool = False,
    reading: Reading | None = None,
) -> Table:
    """Read a CSV file or a sheet of a workbook.

    `known` tells whether a heading is expected, which helps to find the header below titles.
    Of a workbook, the sheet read has one of `sheet_names`, or else the best-known header.
    A `series` may be long, and its columns of numbers do not keep their spelling.
    """
    reading = reading or Reading()
    if hasattr(source, "body"):
        sheet: Sheet = source  # type: ignore[assignment]
    elif (path := Path(source)).suffix.lower() in SUFFIXES:
        sheet = _choose_sheet(Workbook(path, reading.notes), sheet_names, known, reading)
    else:
        sheet = Delimited(path, known, reading)
    index = find_header(sheet.top, known)
    if index is None:
        raise InputError(
            Problem(
                "is empty or has no lines of text; give it a row of headings, or remove it",
                sheet.file,
            )
        )
    for number, row in enumerate(sheet.top[:index], 1):
        if scale := _SCALE_IN_TITLE.search(" ".join(map(text_of, row))):
            message = f"{scale[0]!r} above the header is not applied; put units in the headings"
            reading.notes.append(Problem(message, sheet.file, number))
    headings, first = _headings(sheet, index)
    body = sheet.body(first, limits.SERIES_ROWS if series else limits.TABLE_ROWS, series)
    columns = list(body.columns)
    columns += [[""] * len(body.rows)] * (len(headings) - len(columns))
    named = span(headings)
    headings += [""] * (len(columns) - len(headings))
    table = Table(
        sheet.file, headings, columns, body.rows, index + 1, first + 1, sheet.separator, reading
    )
    if sheet.separator:
        _refuse_overflow(table, named)
    used = [i for i, cells in enumerate(columns) if headings[i] or not all(map(is_blank, cells))]
    table.headings, table.columns = [headings[i] for i in used], [columns[i] for i in used]
    return table


def _headings(sheet: Sheet, index: int) -> tuple[list[str], int]:
    """The headings, joined to any row of units below them, and the index of the next row."""
    headings = [text_of(cell) for cell in sheet.top[index]]
    below = sheet.top[index + 1] if index + 1 < len(sheet.top) else ()
    # Headings merged over both rows repeat in the lower one.
    units = ["" if text_of(c) in headings else text_of(c) for c in below[: len(headings)]]
    repeated = any(map(text_of, below)) and not any(units) and span(below) <= len(headings)
    # Where a letter tags each row, as `H` does a header, a second such row has units among types.
    if len(headings[0]) == 1 and below and below[0] == headings[0] and not holds_data(below):
        units, repeated = [unit if is_units_row([unit]) else "" for unit in units], len(below) > 1
    if not (repeated or is_units_row(units)) or (len(headings) == 1 and units[0] in MISSING):
        return headings, index + 1
    for i, unit in enumerate(units):
        if (unit := unit.strip("()[]")) and unit not in MISSING:
            headings[i] += f" ({unit})"
    return headings, index + 2


def _refuse_overflow(table: Table, named: int) -> None:
    rows = Counter(
        at for cells in table.columns[named:] for at, c in enumerate(cells) if not is_blank(c)
    )
    message = (
        f"has more cells than the header's {named}; put quotes round any name or number"
        f" that has {table.separator!r} in it"
    )
    if rows:
        raise InputError(capped(table.problem(message, at) for at in sorted(rows)))


def _choose_sheet(
    book: Workbook, names: Sequence[str], known: Recogniser, reading: Reading
) -> Sheet:
    for wanted in names:
        for name in book.names:
            if name.strip().casefold() == wanted:
                return book.sheet(name)
    sheets = [book.sheet(name) for name in book.names]
    scores = []
    for sheet in sheets:
        index = find_header(sheet.top, known)
        scores.append(-1 if index is None else sum(known(text_of(c)) for c in sheet.top[index]))
    if not scores or (max(scores) >= 0 and scores.count(max(scores)) > 1):
        remedy = f"name the one to read {names[0]!r}" if names else "keep only the one to read"
        raise InputError(Problem(f"has no single sheet that fits; {remedy}", str(book.path)))
    best = scores.index(max(scores))
    if others := [book.names[i] for i, score in enumerate(scores) if score > 1 and i != best]:
        message = f"is the only sheet read, though {', '.join(others)} may hold such a table too"
        reading.notes.append(Problem(message, sheets[best].file))
    return sheets[best]
