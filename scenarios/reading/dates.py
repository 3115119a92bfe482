"""Dates, in any order of day, month and year."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = (
    "jan ene gen|feb fév fev|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug"
    "|aug aoû ago|sep set|oct okt out ott|nov|dec dez déc dic"
)
_MONTH = {name: n for n, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
ORDERS = ("dmy", "mdy", "ymd")


def day_numbers(texts: Sequence[str]) -> list[int | None]:
    """Days since 1970. Of day-first and month-first, the right one makes the days consecutive."""
    parts = [_date_parts(text) for text in texts]

    def faults(days: list[int | None]) -> tuple[int, int]:
        valid = [day for day in days if day is not None]
        return len(days) - len(valid), int((np.diff(sorted(valid)) > 1).sum())

    readings = []
    for order in ORDERS:
        readings.append([_day(part, order) for part in parts])
        if faults(readings[-1]) == (0, 0):
            break
    return min(readings, key=faults)


def day_in_order(text: str, order: str) -> int | None:
    """Days since 1970, for one of the `ORDERS`; None if the text is no date in that order."""
    figures, month = _date_parts(text)
    # Beside a month in words, two small figures are the day and then the year.
    return _day((figures, month), "dmy" if month else order)


def _date_parts(text: str) -> tuple[list[str], int | None]:
    """The figures of a date, and its month if that is a word."""
    if re.fullmatch(r"\d{8}", text):
        return [text[:4], text[4:6], text[6:]], None
    words = re.findall(r"[^\W\d_]{3,}", text.casefold())
    months = [n for word in words if (n := _MONTH.get(word[:4]) or _MONTH.get(word[:3]))]
    return re.findall(r"\d+", text), months[-1] if months else None


def _day(parts: tuple[list[str], int | None], order: str) -> int | None:
    figures, month = parts
    if figures and len(figures[0]) == 4:
        order = "ymd"
    keys = order.replace("m", "") if month else order
    if len(figures) != len(keys) or max(map(len, figures)) > 4:
        return None
    given = dict(zip(keys, map(int, figures), strict=True))
    year = given["y"]
    if len(figures[keys.index("y")]) <= 2:
        year += 1900 if year >= 69 else 2000
    return day_number(year, month or given["m"], given["d"])


def day_number(year: int, month: int, day: int) -> int | None:
    """Days since 1970; None for a date that does not exist."""
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None
