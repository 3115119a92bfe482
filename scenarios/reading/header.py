"""Finding a table's header among titles and notes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from scenarios.reading.cells import Row, is_blank, is_comment, span, text_of
from scenarios.reading.measures import measure_of

Recogniser = Callable[[str], bool]

_DATA = re.compile(r"\s*[-+(]?[\d.,]*\d[\d\s.,:/%TZ+-]*")
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")


def holds_data(row: Row) -> bool:
    """Whether a row has a number or a time in it."""
    return any(not isinstance(cell, str) or _DATA.fullmatch(cell[:40]) for cell in row)


def find_header(top: Sequence[Row], known: Recogniser) -> int | None:
    """The index of the row with most known headings, or else of the first full row."""
    best, most = None, 0
    rows = {i: row for i, row in enumerate(top) if span(row) and not is_comment(row)}
    seen_data = False
    for index, row in rows.items():
        count = sum(known(text_of(cell)) for cell in row if not is_blank(cell))
        if count == 1 and any(_DATE.match(text_of(cell)) for cell in row[1:]):
            count = 0  # A title with the date of the download, and by chance one known word.
        # Of two equal rows the upper is a title, unless the lower is already among the data.
        wider = best is not None and span(row) > span(top[best]) == 1
        words = not holds_data(row) and not is_units_row(row)
        if count > most or (count == most > 0 and not seen_data and (wider or words)):
            best, most, seen_data = index, count, False
        elif holds_data(row):
            if seen_data and most > 1:
                break
            seen_data = True
    if best is not None or not rows:
        return best
    usual = Counter(span(row) for row in reversed(rows.values())).most_common(1)[0][0]
    filled = {i: sum(not is_blank(cell) for cell in row) for i, row in rows.items()}
    # An index column may have no heading.
    full = (i for i, row in rows.items() if span(row) >= usual and filled[i] >= usual - 1)
    return next(full, next(iter(rows)))


def is_units_row(row: Row) -> bool:
    """Whether a row holds nothing but units of measure, such as `MW` and `[%]`."""
    cells = [text_of(cell).strip("()[]") for cell in row if not is_blank(cell)]
    return bool(cells) and not holds_data(row) and all(measure_of(cell) for cell in cells)
