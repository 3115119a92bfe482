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
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}([., '’])(?:\d{3}\1)*\d{3}|[1-9]\d?(?:,\d\d)+,\d{3}")
OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 400


def _match(text: str) -> re.Match[str] | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = text.strip().removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return _NUMBER.fullmatch(text) if len(text) < _LONGEST else None


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, with at most a sign of currency or percentage."""
    if not isinstance(cell, str):
        return True
    match = _match(cell)
    return match is not None and match["after"] in ("", "%") and not match["before"].isalpha()


def _shown_mark(match: re.Match[str]) -> str | None:
    digits = match["digits"]
    marks = [c for c in digits if c in OTHER_MARK]
    if not marks or (_THOUSANDS.fullmatch(digits) and not match["power"]):
        return None
    return OTHER_MARK[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number shows to be in use; `1,200` and `12` show none."""
    match = _match(text)
    return _shown_mark(match) if match else None


def decimal_marks(cells: Iterable[Cell]) -> Counter[str]:
    """How many different cells show each decimal mark."""
    texts = (c for c in dict.fromkeys(cells) if isinstance(c, str) and ("." in c or "," in c))
    return Counter(mark for text in texts if (mark := decimal_mark(text)))


def thousands_mark(cells: Iterable[Cell]) -> str | None:
    """The mark in `1.200` if that stands beside `950`, which three decimals would have padded."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    marks = {text[-4] for text in texts if text.endswith("0") and _THOUSANDS.fullmatch(text)}
    bare = any(text.isdigit() and text != "0" for text in texts)
    return marks.pop() if bare and len(marks) == 1 else None


def parse_number(text: str, mark: str | None) -> tuple[float, str]:
    """A number and the unit written beside it. `mark` is the decimal mark, where it is known.

    Raises ValueError with the reason and the remedy.
    """
    if text == UNCALCULATED:
        raise ValueError(f"is a formula that was never calculated; {_remedy(text)}")
    shown = repr(text.strip()[:40])
    match = _match(text)
    if not match:
        raise ValueError(f"{shown} is not a number; {_remedy(text.strip())}")
    digits, own = match["digits"], _shown_mark(match)
    if not (own or mark) and _THOUSANDS.fullmatch(digits):
        whole, fraction = re.split("[.,]", digits)
        raise ValueError(
            f"{shown} could be {whole}{fraction} or {float(f'{whole}.{fraction}'):g}, and nothing"
            " in the table settles it; write it without a thousands separator or with a fourth"
            ' decimal, or set decimal = "." or "," under [files]'
        )
    whole, _, fraction = digits.partition(own or mark or ".")
    signs = match["sign"] + match["inner"] + match["minus"]
    if not _GROUPED.fullmatch(whole) or (fraction and not fraction.isdigit()) or len(signs) > 1:
        raise ValueError(f"{shown} is not a number; write one figure, such as 1234.5")
    if own and mark and own != mark:
        message = f"{shown} has {own!r} as its decimal mark, where the column has {mark!r}"
        raise ValueError(f"{message}; use one mark throughout")
    plain = "".join(filter(str.isdigit, whole))
    value = float(f"{signs}{plain or 0}.{fraction}{match['power'] or ''}")
    if not isfinite(value):
        raise ValueError(f"{shown} is too large; write a finite number")
    return value, f"{match['before']} {match['after']}".strip()


def _remedy(text: str) -> str:
    if text.startswith("="):
        return "open the file in a spreadsheet program, recalculate it and save it with its values"
    if text.startswith("#"):
        return "mend the formula that gave this error"
    return "write a figure"
