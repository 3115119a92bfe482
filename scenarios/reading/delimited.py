"""Text files of separated values."""

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.reading.cells import TOP_ROWS, Body, Column, Row, Sheet, check_size
from scenarios.reading.context import Reading
from scenarios.reading.decoding import decoded, read_bytes
from scenarios.reading.numbers import decimal_marks

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"
_TOP_CHARACTERS = 2**20
_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d*)?([eE][-+]?\d+)?")


class Delimited(Sheet):
    """A CSV file. Its `rows` are only the first, as the body is split once the header is known."""

    def __init__(
        self, path: Path, fit: Callable[[Sequence[Row]], tuple[int, ...]], reading: Reading
    ) -> None:
        """The separator is the one under which the first rows `fit` best."""
        self.file = str(path)
        text = decoded(read_bytes(path, limits.FILE_BYTES), self.file, reading)
        if re.match(r'[\s\[]{0,200}\{\s*"[^"\n]{0,200}"\s*:', text):
            message = "is JSON, not a table; give a CSV file, such as those beside a result.json"
            raise InputError(Problem(message, self.file))
        # Excel obeys a first line of `sep=;` and does not show it as a row.
        hint = re.match(r'"?sep=([^\w\n"])"?[,;\t]*\n', text)
        end = text.find("\n", len(text.rstrip(_SEPARATORS + " \n")))
        self._text = text[hint.end() if hint else 0 : end if end >= 0 else None]
        start = self._text[:_TOP_CHARACTERS].split("\n", 2 * TOP_ROWS)[: 2 * TOP_ROWS]
        choices = hint[1] if hint else [s for s in _SEPARATORS if any(s in line for line in start)]
        tops = {s: self._split(start, s, strict=False)[:TOP_ROWS] for s in (*choices, "")}
        self.separator = max(tops, key=lambda separator: fit(tops[separator]))
        self.rows = tops[self.separator]

    def _split(self, lines: list[str], separator: str, strict: bool) -> list[Row]:
        rows: list[Row] = []
        ended = (line + "\n" for line in lines)
        delimiter = separator or _NO_SEPARATOR
        try:
            rows.extend(
                csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)
            )
        except csv.Error:
            if strict:
                message = (
                    "has a quotation mark that is not closed at the end of its cell, or a cell of"
                    ' enormous length; close the quotes, and double any inside them ("")'
                )
                raise InputError(Problem(message, self.file, len(rows) + 1)) from None
        check_size(self.file, 0, max(map(len, rows), default=0), series=True)
        return rows

    def body(self, first: int, series: bool, wanted: Callable[[Row], object]) -> Body:
        count = self._text.count("\n") + 1
        marks = self._text.count(self.separator or _NO_SEPARATOR)
        check_size(self.file, count - first, marks // count + 1, series)
        lines = self._text.split("\n")
        # Titles are free text, so only what follows them is held to the rules of quoting.
        if not any("\n" in str(cell) for row in self.rows[:first] for cell in row):
            lines[:first] = [""] * first
            if series and count > TOP_ROWS and (columns := self._even_columns(lines, first)):
                return columns, range(first + 1, count + 1)
        rows = self._split(lines, self.separator, strict=True)
        return Sheet(self.file, rows).body(first, series, wanted)

    def _even_columns(self, lines: list[str], first: int) -> list[Column] | None:
        """A long table with no gaps, split several times faster by NumPy; None for any other."""
        sample = [list(map(str, cells)) for cells in zip(*self.rows[first:], strict=False)]
        marks = decimal_marks(cell for cells in sample for cell in cells[:10]).keys()
        plain = [all(map(_PLAIN_NUMBER.fullmatch, cells)) for cells in sample]
        commas, body = marks == {","} and self.separator != ",", lines[first:]
        if not (commas or marks == {"."} or (self.separator == "," and not marks)) or not any(
            plain
        ):
            return None

        def split(rows: list[str], kinds: Iterable[type]) -> NDArray[np.void]:
            fields, separator = [("", kind) for kind in kinds], self.separator or _NO_SEPARATOR
            return np.loadtxt(rows, fields, None, separator, quotechar='"', ndmin=1)

        with suppress(ValueError):
            # Beside decimal commas a point sets off thousands, which NumPy must not read.
            pointed = (
                "\n".join(body).replace(".", "?").replace(",", ".").split("\n") if commas else body
            )
            table = split(pointed, (float if own else object for own in plain))
            texts = split(body, (bytes if own else object for own in plain)) if commas else table
            columns = [
                table[f"f{i}"].copy() if own else texts[f"f{i}"].tolist()
                for i, own in enumerate(plain)
            ]
            if len(table) == len(body) and all(
                np.isfinite(c).all() for c in compress(columns, plain)
            ):
                return columns
        return None
