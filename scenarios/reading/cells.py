"""A sheet of cells, whichever kind of file it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from costing.arrays import Floats, Ints
from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.schema.base import tidy
from scenarios.writing import from_text

_Item = TypeVar("_Item")

Cell = str | float
Row = Sequence[Cell]
Column = Sequence[Cell] | Floats
Body = tuple[list[Column], Sequence[int]]
"""The columns below a header, and the number of each of their rows."""

MISSING = frozenset({"-", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "none", "null"})
UNCALCULATED = "=(a formula that has never been calculated)"
"""Stands in the cell of such a formula, so that it is taken neither for a blank nor for 0."""

TOP_ROWS = 100
"""How far down the header is looked for."""


class Percent(float):
    """A fraction that its workbook shows as a percentage."""


@dataclass
class Sheet:
    """A workbook's sheet or, with a `separator`, a CSV file."""

    file: str
    rows: Sequence[Row]
    separator: str = ""

    @property
    def top(self) -> Sequence[Row]:
        return self.rows[:TOP_ROWS]

    def body(self, first: int, series: bool, wanted: Callable[[Row], object]) -> Body:
        """The `wanted` rows from index `first` on. A `series` may be long."""
        kept = [at for at in range(first, len(self.rows)) if wanted(self.rows[at])]
        rows = [self.rows[at] for at in kept]
        check_size(self.file, len(rows), max(map(len, rows), default=0), series)
        return list(zip_longest(*rows, fillvalue="")), [at + 1 for at in kept]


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


def has_content(row: Row) -> bool:
    """Whether a row is neither blank nor a lone remark."""
    return span(row) > 1 or (span(row) == 1 and not is_remark(row))


def is_remark(row: Row) -> bool:
    return str(row[0]).startswith(("# ", "```"))


def check_size(file: str, rows: int, columns: int, series: bool) -> None:
    """Refuse a table that is past a limit."""
    for size, limit, what in (
        (rows, limits.SERIES_ROWS if series else limits.TABLE_ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, limits.CELLS, "cells"),
    ):
        if size > limit:
            message = f"has more than {limit:,} {what}, which is the limit; remove some"
            raise InputError(Problem(message, file))


def coded(items: Sequence[_Item]) -> tuple[list[_Item], Ints]:
    """The different items in their order, and which of them each one is."""
    codes = {item: code for code, item in enumerate(dict.fromkeys(items))}
    return list(codes), np.fromiter(map(codes.__getitem__, items), np.int64, len(items))
