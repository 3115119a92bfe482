"""A table as it was written: its headings, its cells, and where each row came from."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from costing.arrays import Floats, Ints
from scenarios.errors import InputError, Problem, capped, nearest
from scenarios.reading.cells import MISSING, Cell, Column, Percent, coded, is_blank, text_of
from scenarios.reading.columns import split_brackets
from scenarios.reading.context import Reading
from scenarios.reading.measures import SAME, Scale, measure_of, scale_between
from scenarios.reading.numbers import decimal_marks, is_number, parse_number
from scenarios.schema.base import key_of
from scenarios.schema.origin import Source

_MOST_FAULTS = 10_000
_SAMPLE = 30
"""Cells from the top of a column, and as many from all over it, that show what it holds."""
_GOLDEN = 0.6180339887
_LONG = 100
"""Rows in which `1.020` beside `987` shows thousands. In fewer it only raises a doubt."""


@dataclass
class Table:
    """`rows` are numbered as a spreadsheet shows them, and `at` is always a place among them."""

    file: str
    headings: list[str]
    columns: list[Column]
    rows: Sequence[int]
    header_row: int = 0
    first_row: int = 1
    """The row after the header and any row of units."""
    separator: str = ","
    reading: Reading = field(default_factory=Reading)
    titles: str = ""
    """The text above the header."""
    empty_rows: list[int] = field(default_factory=list)
    """In a series, the numbers of the rows among the values that hold nothing."""
    row_files: NDArray[np.object_] | None = None
    """The file of each row, where several were joined."""

    def __len__(self) -> int:
        return len(self.rows)

    def problem(
        self, message: str, at: int | None = None, column: str | int | None = None
    ) -> Problem:
        """A problem in a row, or else in the header."""
        heading = self.headings[column] or str(column + 1) if isinstance(column, int) else column
        if at is None:
            return Problem(message, self.file, self.header_row, heading)
        file = self.file if self.row_files is None else self.row_files[at]
        return Problem(message, file, self.rows[at], heading)

    def error(
        self, message: str, at: int | None = None, column: str | int | None = None
    ) -> InputError:
        return InputError(self.problem(message, at, column))

    def warn(self, message: str, at: int | None = None, column: str | int | None = None) -> None:
        self.reading.notes.append(self.problem(message, at, column))

    def source(self, order: Ints) -> Source:
        """Where the rows in `order` came from."""
        return Source(self.file, self._row_numbers, {}, self.row_files).take(order)

    @cached_property
    def _row_numbers(self) -> Ints:
        rows = self.rows
        return np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.array(rows)

    def index(self, column: str | int) -> int:
        """The position of a column that is named in any case or spacing, with or without a unit."""
        if isinstance(column, int):
            return column
        found = [i for i, text in enumerate(self.headings) if text == column]
        for spelt in (key_of, lambda text: key_of(split_brackets(text)[0])):
            found = found or [
                i for i, text in enumerate(self.headings) if spelt(text) == key_of(column)
            ]
        if len(found) > 1:
            found = [index for index in found if self.holds_figures(index)] or found
        if len(found) > 1:
            raise self.error(f"has {len(found)} columns called {column!r}; give its full heading")
        if not found:
            raise self.error(f"has no column {column!r}; {nearest(column, self.headings)}")
        return found[0]

    def take(self, picked: Ints) -> Self:
        """The table of some rows."""
        listed = picked.tolist()
        columns: list[Column] = [
            cells[picked] if isinstance(cells, np.ndarray) else [cells[at] for at in listed]
            for cells in self.columns
        ]
        files = None if self.row_files is None else self.row_files[picked]
        rows = self._row_numbers[picked].tolist()
        return replace(self, columns=columns, rows=rows, row_files=files)

    def head(self, count: int) -> Self:
        return self.take(np.arange(min(count, len(self))))

    def sample(self, index: int) -> list[Cell]:
        """Some cells of a column that are not blank, picked so as not to beat with the day."""
        cells = self.columns[index]
        spread = (int(len(cells) * (n * _GOLDEN % 1)) for n in range(1, _SAMPLE) if len(cells))
        picked = dict.fromkeys([*range(min(_SAMPLE, len(cells))), *spread])
        return [cells[at] for at in picked if not is_blank(cells[at])]

    def holds_figures(self, index: int) -> bool:
        sample = self.sample(index)
        return sum(map(is_number, sample)) > len(sample) / 4

    def is_row_index(self, index: int) -> bool:
        """Whether a column only numbers the rows, as pandas and R do unasked."""
        if not re.fullmatch(r"(unnamed0|index|row|id)?", key_of(self.headings[index])):
            return False
        cells = self.texts(index)
        return any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))

    def texts(self, column: str | int) -> list[str]:
        """A column as trimmed text."""
        return [text_of(cell) for cell in self.columns[self.index(column)]]

    def labels(self, index: int) -> tuple[list[str], Ints]:
        """The different texts of a column, and which of them each row has."""
        cells = self.columns[index]
        distinct, codes = coded(cells.tolist() if isinstance(cells, np.ndarray) else cells)
        names, name_of = coded([text_of(cell) for cell in distinct])
        return names, name_of[codes]

    def numbers(self, column: str | int) -> Floats:
        """A column of plain numbers, with NaN for blanks and for marks such as `NA`."""
        values, faults = self.measured(self.index(column), "-", missing=True)
        if faults:
            raise InputError(capped(faults.values()))
        return values

    def measured(
        self, index: int, unit: str, scale: Scale = SAME, missing: bool = False
    ) -> tuple[Floats, dict[int, Problem]]:
        """A column in `unit`, with NaN for blanks and faults; and the faults, by row.

        `scale` converts bare figures. With `missing`, marks such as `n/a` count as blank.
        """
        cells, mark = self.columns[index], self.mark(index)
        if (plain := _plain(cells, mark)) is not None:
            if scale == SAME:
                return plain, {}
            distinct, places = np.unique(plain, return_inverse=True)
            return np.array([*map(scale, distinct.tolist())])[places], {}
        values, faults = np.full(len(cells), np.nan), {}
        seen: dict[tuple[type, Cell], float] = {}
        for at, cell in enumerate(cells):
            if (key := (type(cell), cell)) in seen:
                values[at] = seen[key]
            elif not is_blank(cell) and not (missing and str(cell).strip().casefold() in MISSING):
                try:
                    values[at] = seen[key] = self._value(cell, index, mark, unit, scale)
                except ValueError as error:
                    faults[at] = self.problem(str(error), at, index)
                    if len(faults) > _MOST_FAULTS:
                        raise InputError(capped(faults.values())) from None
        return values, faults

    def _value(self, cell: Cell, index: int, mark: str | None, unit: str, scale: Scale) -> float:
        if isinstance(cell, Percent) and unit == "-":
            return float(cell)
        value, beside = parse_number(cell, mark) if isinstance(cell, str) else (cell, "")
        if not (beside := "%" if isinstance(cell, Percent) else beside):
            return scale(value)
        given = measure_of(beside)
        if given and given.currency:
            self.reading.currencies.setdefault(given.currency, self.problem("", None, index))
            if given.dimensions == {("money", 1)} and unit.startswith("money/"):
                return Scale(scale.factor * given.size)(value)
        own = given and scale_between(given, unit)
        if not own or (beside == "%" and unit != "-"):
            raise ValueError(f"{beside!r} does not belong beside this figure; write it alone")
        return own(value)

    def mark(self, index: int) -> str | None:
        """A column's decimal mark, if it, the rest of the table or the study's options tell."""
        cells = self.columns[index]
        texts = [] if isinstance(cells, np.ndarray) else [c for c in cells if isinstance(c, str)]
        if not re.search("[.,]", joined := "\n".join(texts)):
            return "."
        if own := decimal_marks(texts[:_LONG]) or decimal_marks(texts):
            return own.most_common(1)[0][0]
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if self.reading.files.decimal:
            return self.reading.files.decimal
        if self.separator == "," and "," not in joined and not self._marks:
            return "."
        # Three decimals would have padded `950` as they did `1.200`, so that mark is for thousands.
        padded = set(re.findall(r"(?m)([.,])\d\d0 *$", joined))
        if len(padded) == 1 and re.search(r"(?m)^ *[1-9]\d* *$", joined):
            return None if len(cells) < _LONG else ".,".replace(padded.pop(), "")
        return None if "," in joined or self._marks or self.separator == ";" else "."

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks shown by the table's columns of numbers. Labels are no evidence."""
        samples = ([c for c in cells[:5000] if not is_blank(c)] for cells in self.columns)
        marks = {mark for own in samples if all(map(is_number, own)) for mark in decimal_marks(own)}
        parsed = (cells for cells in self.columns if isinstance(cells, np.ndarray))
        return marks | {"." for cells in parsed if self.separator == "," and (cells % 1).any()}


def _plain(cells: Column, mark: str | None) -> Floats | None:
    """A column that holds nothing but bare figures, converted at once; None for any other."""
    if isinstance(cells, np.ndarray):
        return cells
    if mark is None or Percent in set(map(type, cells)):
        return None
    if mark == ",":
        # A point here sets off thousands, and is left to the slow way.
        cells = [c.replace(".", "?").replace(",", ".") if isinstance(c, str) else c for c in cells]
    with suppress(ValueError):
        if np.isfinite(values := np.array(cells, dtype=np.float64)).all():
            return values
    return None
