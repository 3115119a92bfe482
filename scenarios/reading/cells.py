"""What a cell may hold, whichever kind of file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from costing.arrays import Floats
from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.schema.base import tidy
from scenarios.writing import from_text

Cell = str | float
Row = Sequence[Cell]
Column = Sequence[Cell] | Floats

UNCALCULATED = "=(a formula that has never been calculated)"
"""Stands in the cell of such a formula, so that it is taken neither for a blank nor for 0."""

TOP_ROWS = 100
"""How far down the header is looked for."""


class Percent(float):
    """A fraction that its workbook shows as a percentage."""


@dataclass(frozen=True)
class Body:
    """The cells below a header, and the number of each of their rows."""

    columns: Sequence[Column]
    rows: Sequence[int]


class Sheet(Protocol):
    """A CSV file or a workbook's sheet. `separator` is empty where there is none."""

    file: str
    separator: str
    top: list[Row]

    def body(self, first: int, max_rows: int, numeric: bool) -> Body:
        """The rows from index `first` on. With `numeric`, digits need not be kept as text."""


def text_of(cell: Cell) -> str:
    """A cell as trimmed text; a whole number has no point."""
    if isinstance(cell, str):
        return from_text(tidy(cell))
    return repr(float(cell)).removesuffix(".0")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip(" \t\r\n\xa0\u3000\u200b\ufeff\0")


def span(row: Row) -> int:
    """Cells up to the last one that holds something."""
    end = len(row)
    while end and is_blank(row[end - 1]):
        end -= 1
    return end


def is_comment(row: Row) -> bool:
    return bool(row) and isinstance(row[0], str) and row[0].startswith(("# ", "```"))


def body_of(rows: Sequence[Row], first: int, file: str) -> Body:
    """Turn rows, of which the first has index `first`, into columns, less blanks and comments."""
    kept = [i for i, row in enumerate(rows) if span(row) > is_comment(row)]
    width = max((len(rows[i]) for i in kept), default=0)
    check_size(file, len(kept), width, limits.SERIES_ROWS)
    full = [
        row if len(row := rows[i]) == width else [*row, *[""] * (width - len(row))] for i in kept
    ]
    return Body([[row[j] for row in full] for j in range(width)], [first + i + 1 for i in kept])


def check_size(file: str, rows: int, columns: int, max_rows: int) -> None:
    """Refuse a table that is past a limit."""
    sizes = (
        (rows, max_rows, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, limits.CELLS, "cells"),
    )
    for size, limit, what in sizes:
        if size > limit:
            message = f"has more than {limit:,} {what}, which is the limit; remove some"
            raise InputError(Problem(message, file))
