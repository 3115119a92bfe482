"""Finding the header of a table that a person laid out, among titles and a row of units."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from scenarios.reading.cells import MISSING, Cell, Row, is_blank, is_remark, span, text_of
from scenarios.reading.measures import measure_of

Recogniser = Callable[[str], bool]
"""Tells whether a heading is one that the table is expected to have."""

_DATA = re.compile(r"\s*[-+($€£]?[\d.,]*\d[\d\s.,:/%TZ+-]*([AP]M)?")


def _is_data(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_DATA.fullmatch(cell[:40]))


def holds_data(row: Row) -> bool:
    """Whether a row has a number or a time in it."""
    return any(map(_is_data, row))


def known_in(row: Row, known: Recogniser) -> int:
    """How many of a row's cells are expected headings."""
    return sum(known(text_of(cell)) for cell in row if not is_blank(cell))


def find_header(top: Sequence[Row], known: Recogniser) -> int | None:
    """The index of the row with most known headings, or else of the first full row."""
    rows = {index: row for index, row in enumerate(top) if span(row) and not is_remark(row)}
    if not rows:
        return None
    usual = Counter(map(span, reversed(rows.values()))).most_common(1)[0][0]
    best, most, data_rows = None, (0, True), 0
    for (index, row), below in zip(rows.items(), [*rows.values(), ()][1:], strict=True):
        if holds_data(row):
            # Among figures a word is a heading only if it stands over one. Else it is a label.
            pairs = zip(row, below, strict=False)
            words = [cell for cell, under in pairs if _is_data(under) and not _is_data(cell)]
            dated_title = len(words) < 2 and re.search(r"\d{4}[-/]\d\d[-/]\d\d", str(row[1:]))
            row, data_rows = () if dated_title else words, data_rows + 1
        elif span(row) == 1 < usual:
            continue
        # Of two equal rows of words the upper is a title, if only the lower has figures below it.
        score = known_in(row, known), holds_data(below) and not _are_units(row)
        if score > most:
            best, most, data_rows = index, score, 0
        elif data_rows > 1 and most[0] > 1:
            break
    # An index column may have no heading.
    filled = {index: sum(not is_blank(cell) for cell in row) for index, row in rows.items()}
    full = (i for i, row in rows.items() if span(row) >= usual and filled[i] >= usual - 1)
    return next(full, min(rows)) if best is None else best


def headings_at(top: Sequence[Row], index: int) -> tuple[list[str], int]:
    """The headings, joined to any row of units below them, and the index of the next row."""
    headings = [text_of(cell) for cell in top[index]]
    below, *later = top[index + 1 :] or [()]
    # Headings merged over both rows repeat in the lower one.
    units = ["" if text_of(c) in headings else text_of(c) for c in below[: len(headings)]]
    repeated = 0 < span(below) <= len(headings) and not any(units)
    # Where a letter tags each row, as `H` does a header, a second such row has units among types.
    if len(headings[0]) == 1 < len(below) and below[0] == headings[0] and not holds_data(below):
        units, repeated = [unit if _are_units([unit]) else "" for unit in units], True
    # `NO` and `A` are also names, but then no figures stand below them.
    measured = _are_units(units) and (not later or any(map(holds_data, later)))
    if not (repeated or measured) or (len(headings) == 1 and units[0] in MISSING):
        return headings, index + 1
    for at, unit in enumerate(units):
        if (unit := unit.strip("()[]")) and unit not in MISSING:
            headings[at] += f" ({unit})"
    return headings, index + 2


def _are_units(row: Row) -> bool:
    """Whether a row holds nothing but units of measure, such as `MW` and `[%]`."""
    cells = [text_of(cell).strip("()[]") for cell in row if not is_blank(cell)]
    return bool(cells) and not holds_data(row) and all(map(measure_of, cells))
