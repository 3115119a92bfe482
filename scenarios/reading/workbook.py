"""Excel workbooks."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.reading.cells import UNCALCULATED, Cell, Percent, Sheet, check_size, span
from scenarios.reading.decoding import read_bytes
from scenarios.reading.formulas import doubtful_formulas
from scenarios.writing import as_text

SUFFIXES = (".xlsx", ".xlsm")

_MOST_COMPRESSION = 200
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')


class Workbook:
    """A workbook whose sheets are parsed when they are asked for."""

    def __init__(self, path: Path, notes: list[Problem]) -> None:
        """Doubts about the saved results of formulas are added to `notes`."""
        from openpyxl import load_workbook

        self.path, self._notes = path, notes
        data = read_bytes(path, limits.FILE_BYTES)
        with self._parsing():
            self._archive = ZipFile(BytesIO(data))
            unpacked = sum(member.file_size for member in self._archive.infolist())
            allowed = min(limits.UNPACKED_BYTES, 2**24 + _MOST_COMPRESSION * len(data))
            if unpacked > allowed:
                message = (
                    f"unpacks to {unpacked / 2**20:,.0f} MiB, over the limit of"
                    f" {allowed / 2**20:,.0f} MiB; save its tables as CSV files in a folder"
                )
                raise InputError(Problem(message, str(path)))
            book = load_workbook(BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
            parts = (name for name in self._archive.namelist() if name.endswith("workbook.xml"))
            self._settings = b"".join(map(self._archive.read, parts))
        self.names = tuple(self._sheets)

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # These are about styles and extensions, which are not read.
                warnings.simplefilter("ignore")
                yield
        except InputError:
            raise
        # A damaged file can raise almost anything from inside the zip and XML parsers.
        except Exception as error:
            message = (
                "is not a readable .xlsx workbook (it may be damaged, locked by a password or"
                " in the old .xls format); open it and save it again as .xlsx"
            )
            raise InputError(Problem(message, str(self.path))) from error

    def sheet(self, name: str) -> Sheet:
        file = f"{self.path}, sheet {name}"
        sheet = self._sheets[name]
        rows: list[list[Cell]] = []
        cells = 0
        with self._parsing():
            # The size that a sheet declares is often wrong.
            sheet.reset_dimensions()
            for row in sheet.iter_rows():
                cells += len(row)
                if cells > limits.CELLS or len(rows) >= limits.SERIES_ROWS:
                    check_size(file, len(rows) + 1, cells // (len(rows) + 1) + 1, series=True)
                values = [_value(cell) for cell in row]
                rows.append(values[: span(values)])
            xml = self._archive.read(sheet._worksheet_path)
            uncalculated, doubt = doubtful_formulas(xml, self._settings)
            _fill_unseen(rows, xml, uncalculated)
        if doubt:
            self._notes.append(Problem(doubt, file))
        return Sheet(file, rows)


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, str):
        # Only in a CSV file is an apostrophe an escape, so here it has to survive being undone.
        return as_text(value) if value and value[0] == "'" else value or ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        shown_as_percent = cell.has_style and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return Percent(value) if shown_as_percent else float(value)
    if (
        isinstance(value, datetime)
        and value.time() == time.min
        and "h" not in cell.number_format.lower()
    ):
        return value.date().isoformat()
    if isinstance(value, datetime):
        # Times made by adding 1/24 again and again drift by a fraction of a second.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _fill_unseen(rows: list[list[Cell]], xml: bytes, uncalculated: list[tuple[bytes, int]]) -> None:
    """Fill cells that openpyxl misreports: formulas with no result, and cells merged downwards."""
    from openpyxl.utils import column_index_from_string

    def put(letters: bytes, number: int, value: Cell) -> None:
        column = column_index_from_string(letters.decode())
        row = rows[number - 1]
        row.extend([""] * (column - len(row)))
        row[column - 1] = value

    for letters, number in uncalculated:
        put(letters, number, UNCALCULATED)
    for letters, top, bottom in _MERGED.findall(xml):
        column = column_index_from_string(letters.decode())
        if int(top) <= len(rows) and column <= len(source := rows[int(top) - 1]):
            for number in range(int(top) + 1, min(int(bottom), len(rows)) + 1):
                if rows[number - 1]:
                    put(letters, number, source[column - 1])
