"""Numbers as they are written around the world."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from math import isfinite

from scenarios.reading.cells import UNCALCULATED, Cell

_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>(?:[A-Za-z]{3}|(?:US)?[$€£¥₩₹])?) ?(?P<inner>-?)"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d))*)(?P<power>[eE][-+]?\d+)?(?P<minus>-?)"
    r" ?(?P<after>.*)"
)
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '’])(\d{3}\2)*\d{3}|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '’])(\d{3}\2)*\d{3})(,\d*)?"),
}
"""The digits and the grouping that go with each decimal mark."""


def _match(text: str) -> re.Match[str] | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = text.strip().removeprefix("'")
    text = f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text
    return _NUMBER.fullmatch(text) if len(text) < 400 else None


def _marks(match: re.Match[str]) -> list[str]:
    """The decimal marks under which the digits are a number: both for `12` and for `1,200`."""
    digits = match["digits"] + ("0" if match["power"] else "")
    return [mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(digits)]


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, with at most a sign of currency or percentage."""
    if not isinstance(cell, str):
        return True
    match = _match(cell)
    return bool(
        match and match["after"] in ("", "%") and not match["before"].isalpha() and _marks(match)
    )


def decimal_marks(cells: Iterable[Cell]) -> Counter[str]:
    """How many different cells show each decimal mark."""
    texts = (c for c in dict.fromkeys(cells) if isinstance(c, str) and ("." in c or "," in c))
    shown = map(_marks, filter(None, map(_match, texts)))
    return Counter(marks[0] for marks in shown if len(marks) == 1)


def parse_number(text: str, mark: str | None) -> tuple[float, str]:
    """A number and the unit written beside it. `mark` is the decimal mark, where it is known.

    Raises ValueError with the reason and the remedy.
    """
    shown, match = repr(text.strip()[:40]), _match(text)
    if text.strip().startswith("="):
        cause = "is a formula" + " that was never calculated" * (text == UNCALCULATED)
        raise ValueError(f"{cause}; recalculate the spreadsheet, and save it with its values")
    if text.strip().startswith("#"):
        raise ValueError(f"{shown} is not a number; mend the formula that gave this error")
    signs = match["sign"] + match["inner"] + match["minus"] if match else ""
    if not match or not (marks := _marks(match)) or len(signs) > 1:
        raise ValueError(f"{shown} is not a number; write one figure, such as 1234.5")
    if mark and mark not in marks:
        message = f"{shown} has {marks[0]!r} as its decimal mark, where the column has {mark!r}"
        raise ValueError(f"{message}; use one mark throughout")
    figures = (re.sub(rf"[^\d{m}]", "", match["digits"]).replace(",", ".") for m in mark or marks)
    *other, value = sorted({float(f"{signs}{digits}{match['power'] or ''}") for digits in figures})
    if other:
        raise ValueError(
            f"{shown} could be {value:g} or {other[0]:g}, and nothing in the table settles it;"
            " write it without a thousands separator or with a fourth decimal, or set"
            ' decimal = "." or "," under [files]'
        )
    if not isfinite(value):
        raise ValueError(f"{shown} is too large; write a finite number")
    return value, f"{match['before']} {match['after']}".strip()
