"""Writing files: whole or not at all, and with no text that a spreadsheet would run."""

import csv
import os
import re
import shutil
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from math import isinf
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol
from uuid import uuid4
from zlib import crc32

import numpy as np

from scenarios.errors import InputError, Problem
from scenarios.replacing import recover, replacing

if TYPE_CHECKING:
    from openpyxl.cell import Cell

AnyPath = str | os.PathLike[str]

_FORMULA = re.compile(r"'*[=+\-@]")
_SCRATCH = re.compile(r"\.[0-9a-f]{8}-[0-9a-f]{32}\.part")
SHEET_ROWS = 1_048_576
_SHEET_COLUMNS = 16_384


class Columns(Protocol):
    """A table: a DataFrame, or a dict of equally long columns."""

    def items(self) -> Iterable[tuple[Hashable, Iterable[Any]]]: ...


def as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_text(text: str) -> str:
    """Undo `as_text`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


@contextmanager
def refusing_unwritable(path: AnyPath) -> Iterator[None]:
    """Turn a failure to write into an `InputError` that names `path`."""
    try:
        yield
    except OSError as error:
        message = f"cannot be written ({error.strerror}); close it or choose another path"
        raise InputError(Problem(message, str(path))) from error


@contextmanager
def atomic(path: AnyPath) -> Iterator[Path]:
    """A scratch path to write to. It replaces `path` if the block ends well, and else vanishes.

    What a killed writer of the same path left behind is removed.
    """
    target = Path(path).absolute()
    if _SCRATCH.fullmatch(target.name):
        yield target
        return
    mark = f".{crc32(os.fsencode(target.name)):08x}"
    scratch = target.with_name(f"{mark}-{uuid4().hex}.part")
    with refusing_unwritable(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            for left in list(target.parent.glob(f"{mark}-*.part")):
                shutil.rmtree(left, ignore_errors=True)
                with suppress(OSError):
                    left.unlink()


@contextmanager
def new_folder(path: AnyPath) -> Iterator[Path]:
    """A scratch folder whose study appears at `path`, which must be new or empty, at the end."""
    target = Path(path)
    with refusing_unwritable(path):
        recover(target)
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(Problem("already exists; choose a new or empty folder", str(path)))
        # An empty folder may be someone's working directory, so it is filled and not replaced.
        with replacing(target) if target.exists() else atomic(target) as scratch:
            scratch.mkdir(exist_ok=True)
            yield scratch


def write_text(path: AnyPath, text: str) -> None:
    """Write UTF-8 text."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_csv(path: AnyPath, table: Columns) -> None:
    """Write a table as UTF-8 CSV, with every digit of each number and blanks for missing ones."""
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [as_text(cell) if isinstance(cell, str) else cell for cell in row]
            for row in _rows(table)
        )


def write_workbook(path: AnyPath, sheets: Mapping[str, Columns]) -> None:
    """Write an .xlsx workbook with a sheet for each table."""
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    tables = {name: list(_rows(table)) for name, table in sheets.items()}
    for name, rows in tables.items():
        if len(rows) > SHEET_ROWS or len(rows[0]) > _SHEET_COLUMNS:
            raise InputError(Problem(f"{name} is too large for a sheet; write a folder", str(path)))
    with atomic(path) as scratch, ExitStack() as sheets_open:
        book, content = Workbook(write_only=True), BytesIO()
        for name, rows in tables.items():
            sheet = book.create_sheet(name)
            sheets_open.callback(_abandon, sheet)
            sheet.freeze_panes = "A2"
            for number, cells in enumerate(zip(*rows[:100], strict=True), 1):
                width = min(max(len(str(cell)) for cell in cells) + 2, 60)
                sheet.column_dimensions[get_column_letter(number)].width = width
            for row in rows:
                sheet.append([None if value is None else _cell(sheet, value) for value in row])
            sheet.close()
        book.save(content)
        scratch.write_bytes(content.getbuffer())


def _abandon(sheet: Any) -> None:
    """Close a sheet's temporary file. On a full disk it would fail at exit, with a traceback."""
    for stream in filter(None, (sheet._rows, sheet._writer)):
        with suppress(OSError, ValueError):
            stream.close()


def _cell(sheet: Any, value: Any) -> "Cell":
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if isinstance(value, float):
        # openpyxl would print 16 digits, one too few to read back the same number.
        cell = WriteOnlyCell(sheet, repr(value))
        cell.data_type = "s" if isinf(value) else "n"
    elif isinstance(value, str):
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        cell.data_type = "s"
        if _FORMULA.match(value):
            cell.quotePrefix = True
    else:
        cell = WriteOnlyCell(sheet, value)
    return cell


def _rows(table: Columns) -> Iterator[list[Any]]:
    columns = dict(table.items())
    yield [str(name) for name in columns]
    for row in zip(*columns.values(), strict=True):
        yield [_plain(value) for value in row]


def _plain(value: Any) -> Any:
    """A Python scalar: None for any kind of missing value, spaced text for a sequence."""
    if isinstance(value, tuple | list):
        return " ".join(str(_plain(item)).removesuffix(".0") for item in value) or None
    if isinstance(value, np.generic):
        value = value.item()
    # pandas' NA is the one value that is neither equal nor unequal to itself.
    return value if (value == value) is True else None
