"""The one reader of tables, from CSV files and the sheets of workbooks."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from scenarios.errors import InputError, Problem, capped
from scenarios.reading.cells import Row, Sheet, has_content, is_blank, span, text_of
from scenarios.reading.context import Reading
from scenarios.reading.delimited import Delimited
from scenarios.reading.header import Recogniser, find_header, headings_at, known_in
from scenarios.reading.table import Table
from scenarios.reading.workbook import SUFFIXES, Workbook
from scenarios.writing import AnyPath

_SCALE_IN_TITLE = re.compile(r"\b([kGT]Wh?|(?i:thousands?|[mb]illions?|per ?cent))\b|%")


def read_table(
    source: AnyPath | Sheet,
    *,
    known: Recogniser,
    sheet_names: Sequence[str] = (),
    series: bool = False,
    by_program: bool = False,
    reading: Reading | None = None,
) -> Table:
    """Read a CSV file or a sheet of a workbook.

    Of a workbook, the sheet read has one of `sheet_names`, or else the best-known header.
    A `series` may be long, and its columns of numbers do not keep their spelling.
    A table written `by_program` has its header in its first row, and no units or remarks.
    """
    reading, fit = reading or Reading(), partial(_fit, known=known, by_program=by_program)
    if isinstance(source, Sheet):
        sheet = source
    elif (path := Path(source)).suffix.lower() in SUFFIXES:
        sheet = _choose_sheet(Workbook(path, reading.notes), sheet_names, known, reading)
    else:
        sheet = Delimited(path, fit, reading)
    if (index := _header(sheet.top, known, by_program)) is None:
        message = "is empty or has no lines of text; give it a row of headings, or remove it"
        raise InputError(Problem(message, sheet.file))
    if (
        by_program
        and not known_in(sheet.top[index], known)
        and find_header(sheet.top, known) != index
    ):
        message = "is not the header, which the program writes first; delete the rows above that"
        raise InputError(Problem(message, sheet.file, index + 1))
    titles = [", ".join(map(text_of, row)) for row in sheet.top[:index]]
    for number, title in enumerate(titles, 1):
        if scale := _SCALE_IN_TITLE.search(title):
            message = f"{scale[0]!r} above the header is not applied; put units in the headings"
            reading.notes.append(Problem(message, sheet.file, number))
    headings, first = headings_at(sheet.top[: index + 1] if by_program else sheet.top, index)
    columns, rows = sheet.body(first, series, span if by_program else has_content)
    named = len(headings) if by_program else span(headings)
    if sheet.separator and (
        over := {at for cells in columns[named:] for at, c in enumerate(cells) if not is_blank(c)}
    ):
        message = (
            f"has more cells than the header's {named}; put quotes round any name or number that"
            f" has {sheet.separator!r} in it"
        )
        raise InputError(capped(Problem(message, sheet.file, rows[at]) for at in sorted(over)))
    columns += [[""] * len(rows)] * (len(headings) - len(columns))
    headings += [""] * (len(columns) - len(headings))
    used = [i for i, cells in enumerate(columns) if headings[i] or not all(map(is_blank, cells))]
    headings, columns = [headings[i] for i in used], [columns[i] for i in used]
    layout = index + 1, first + 1, sheet.separator
    return Table(sheet.file, headings, columns, rows, *layout, reading, "\n".join(titles))


def _header(top: Sequence[Row], known: Recogniser, by_program: bool) -> int | None:
    if by_program:
        return next((index for index, row in enumerate(top) if has_content(row)), None)
    return find_header(top, known)


def _fit(top: Sequence[Row], known: Recogniser, by_program: bool = False) -> tuple[int, ...]:
    """How well rows make a table: headings known, headings in all, and no row beyond them."""
    if (index := _header(top, known, by_program)) is None:
        return (-1,)
    header, widest = top[index], max(map(len if by_program else span, top[index:]))
    return known_in(header, known), len(header), widest <= len(header)


def _choose_sheet(
    book: Workbook, names: Sequence[str], known: Recogniser, reading: Reading
) -> Sheet:
    if titles := [own for name in names for own in book.names if own.strip().casefold() == name]:
        return book.sheet(titles[0])
    sheets = [book.sheet(name) for name in book.names]
    scores = [_fit(sheet.top, known)[0] for sheet in sheets]
    if not scores or (max(scores) >= 0 and scores.count(max(scores)) > 1):
        remedy = f"name the one to read {names[0]!r}" if names else "keep only the one to read"
        raise InputError(Problem(f"has no single sheet that fits; {remedy}", str(book.path)))
    best = scores.index(max(scores))
    if others := [book.names[i] for i, score in enumerate(scores) if score > 1 and i != best]:
        message = f"is the only sheet read, though {', '.join(others)} may hold such a table too"
        reading.notes.append(Problem(message, sheets[best].file))
    return sheets[best]
