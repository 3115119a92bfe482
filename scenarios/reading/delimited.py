"""Text files of separated values."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.reading.cells import TOP_ROWS, Body, Row, body_of, check_size, span
from scenarios.reading.context import Reading
from scenarios.reading.decoding import read_text
from scenarios.reading.header import Recogniser, find_header
from scenarios.reading.numbers import decimal_marks

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"
_TOP_CHARACTERS = 2**20
_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d*)?([eE][-+]?\d+)?")
_JSON = re.compile(r'[\s\[]{0,200}\{\s*"[^"\n]{0,200}"\s*:')


class Delimited:
    """A CSV file, split at the separator under which its header makes most sense."""

    def __init__(self, path: Path, known: Recogniser, reading: Reading) -> None:
        self.file = str(path)
        text = read_text(path, limits.FILE_BYTES, reading)
        if _JSON.match(text):
            message = "is JSON, not a table; give a CSV file, such as those beside a result.json"
            raise InputError(Problem(message, self.file))
        # Excel obeys a first line of `sep=;` and does not show it as a row.
        hint = re.match(r'"?sep=([^\w\n"])"?[,;\t]*\n', text)
        self._text = text[hint.end() if hint else 0 :].rstrip(_SEPARATORS + " \n")
        start = self._text[:_TOP_CHARACTERS].split("\n", 2 * TOP_ROWS)[: 2 * TOP_ROWS]
        choices = hint[1] if hint else [s for s in _SEPARATORS if any(s in line for line in start)]
        tops = {separator: self._top(start, separator) for separator in (*choices, "")}
        self.separator = max(tops, key=lambda separator: _fit(tops[separator], known))
        self.top: list[Row] = tops[self.separator]

    def _top(self, lines: list[str], separator: str) -> list[Row]:
        rows: list[Row] = []
        # A fault here comes up again when the body is read, if this separator is the right one.
        with suppress(InputError):
            rows.extend(islice(self._split(lines, separator, strict=False), TOP_ROWS))
        check_size(self.file, 0, max(map(len, rows), default=0), limits.SERIES_ROWS)
        return rows

    def _split(self, lines: list[str], separator: str, strict: bool) -> Iterator[Row]:
        reader = csv.reader(
            (line + "\n" for line in lines),
            delimiter=separator or _NO_SEPARATOR,
            skipinitialspace=True,
            strict=strict,
        )
        done = 0
        try:
            for row in reader:
                done += 1
                yield row
        except csv.Error:
            message = (
                "has a quotation mark that is not closed at the end of its cell, or a cell of"
                ' enormous length; close the quotes, and double any inside them ("")'
            )
            raise InputError(Problem(message, self.file, done + 1)) from None

    def body(self, first: int, max_rows: int, numeric: bool) -> Body:
        count = self._text.count("\n") + 1
        marks = self._text.count(self.separator) if self.separator else 0
        check_size(self.file, count - first, marks // count + 1, max_rows)
        lines = self._text.split("\n")
        if numeric and (plain := self._plain_body(lines, first)):
            return plain
        # Titles are free text, so only what follows them is held to the rules of quoting.
        if not any("\n" in str(cell) for row in self.top[:first] for cell in row):
            lines[:first] = [""] * first
        rows = list(islice(self._split(lines, self.separator, strict=True), first, None))
        return body_of(rows, first, self.file)

    def _plain_body(self, lines: list[str], first: int) -> Body | None:
        """A long table with nothing unusual in it, parsed by NumPy; None for any other."""
        sample = [[str(cell) for cell in row] for row in self.top[first:]]
        if len(lines) <= TOP_ROWS or not sample or len(set(map(len, sample))) != 1:
            return None
        marks = decimal_marks(c for row in sample for c in row if _PLAIN_NUMBER.fullmatch(c))
        if self.separator != "," and len(marks) != 1:
            return None
        commas = "," in marks
        body = [line.replace(",", ".") for line in lines[first:]] if commas else lines[first:]
        if not sample[0] or self._text.find('"', sum(len(x) + 1 for x in lines[:first])) >= 0:
            return None
        kinds = [
            (f"c{i}", float if all(map(_PLAIN_NUMBER.fullmatch, cells)) else object)
            for i, cells in enumerate(zip(*sample, strict=True))
        ]
        if all(kind is object for _, kind in kinds):
            return None
        try:
            separator = self.separator or _NO_SEPARATOR
            parsed = np.loadtxt(body, kinds, comments=None, delimiter=separator, ndmin=1)
        except ValueError:
            return None
        finite = all(np.isfinite(parsed[name]).all() for name, kind in kinds if kind is float)
        if not finite or len(parsed) != len(lines) - first:
            return None
        columns = [parsed[n].copy() if kind is float else parsed[n].tolist() for n, kind in kinds]
        # Beside decimal commas, a point in a number would set off its thousands.
        points = sum("".join(c).count(".") for c in columns if commas and isinstance(c, list))
        if commas and points != "".join(lines[first:]).count("."):
            return None
        return Body(columns, range(first + 1, len(lines) + 1))


def _fit(top: list[Row], known: Recogniser) -> tuple[int, int, bool]:
    """Headings known, headings in all, and whether every row stays under them."""
    if (index := find_header(top, known)) is None:
        return 0, 0, False
    header = top[index]
    inside = all(span(row) <= len(header) for row in top[index:])
    return sum(known(str(cell)) for cell in header), len(header), inside
