"""Dates and times of day, in their common spellings."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from warnings import catch_warnings

import numpy as np

from costing.arrays import Floats, Ints

DAY = 1440

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_EPOCH = 25569
_MONTHS = (
    "jan ene gen|feb fév fev|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug"
    "|aug aoû ago|sep set|oct okt out ott|nov|dec dez déc dic"
)
_MONTH = {name: n for n, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:00)?")
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})(?:[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?"
    r" ?(?:(?P<sign>[+-])(?P<oh>\d\d?):?(?P<om>\d\d)?)? ?(?:\(?[a-z]{1,5}\)?)?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"(?:^|(?<=[\sT_]))\d{1,2}(?:[:h]\d\d| ?[apAP]\.?[mM])")
_COMPACT = re.compile(r"^(\d{8}|[\d./-]{8,10})[T :](\d\d)(?:(\d\d)(?:00)?)?(?=$|[Z+-])")
_ORDERS = ("dmy", "mdy", "ymd")


class StampError(ValueError):
    """A cell, by its position, that is no date or time."""

    def __init__(self, at: int, text: str) -> None:
        example = "write it as 2030-01-31 13:00, and every row alike"
        state = f"{text[:40]!r} is not a date or time" if text else "is blank"
        super().__init__(f"{state}; {example}")
        self.at = at


@dataclass(frozen=True)
class Stamps:
    """Minutes since 1970 on the local clock, or since midnight where no date is given."""

    minutes: Ints
    dated: bool
    offsets: Ints | None = None
    """Minutes ahead of UTC, where they are written."""
    ending: bool = False
    """Whether 24:00 occurs, which marks the end of a step and not its start."""


def parse_stamps(texts: Sequence[str]) -> Stamps:
    """A column of dates, of times of day, or of both."""
    if _ISO.fullmatch(texts[0]) and len(set(map(len, texts))) == 1:
        # NumPy warns of an offset, which is left to the general way below.
        with suppress(ValueError, UserWarning), catch_warnings(action="error"):
            seconds = np.array(texts, dtype="datetime64[s]").astype(np.int64)
            return Stamps((seconds + 30) // 60, dated=True)
    if _COMPACT.match(texts[0]):
        texts = [_COMPACT.sub(lambda m: f"{m[1]} {m[2]}:{m[3] or '00'}", text) for text in texts]
    days: dict[str, int] = {}
    clocks: dict[str, int] = {}
    day_of, clock_of = [], []
    start = 0
    for text in texts:
        # A span such as `00:00 - 01:00` is known by its start.
        text = text.partition(" - ")[0]
        if text[start - 1 : start] != " " or text[start:] not in clocks:
            start = match.start() if (match := _CLOCK_START.search(text)) else len(text)
        day_of.append(days.setdefault(text[:start].rstrip("T_, "), len(days)))
        clock_of.append(clocks.setdefault(text[start:], len(clocks)))
    read = [_clock(text) for text in clocks]
    if None in read:
        raise StampError(at := clock_of.index(read.index(None)), texts[at])
    minutes = np.array([clock[0] for clock in read if clock])[clock_of]
    zones = [clock[1] for clock in read if clock]
    offsets = None if None in zones else np.array(zones)[clock_of]
    ending = bool((minutes == DAY).any())
    if list(days) == [""] and "" not in clocks:
        return Stamps(minutes, False, None, ending)
    numbers = _days(list(days))
    if None in numbers:
        raise StampError(at := day_of.index(numbers.index(None)), texts[at])
    return Stamps(np.array(numbers)[day_of] * DAY + minutes, True, offsets, ending)


def _clock(text: str) -> tuple[int, int | None] | None:
    """Minutes after midnight, and the offset from UTC."""
    if not text:
        return 0, None
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute = int(match["h"]), int(match["m"] or 0)
    if minute > 59 or hour > (12 if match["half"] else 25):
        return None
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    offset = 0 if match["utc"] else None
    if match["sign"]:
        offset = int(f"{match['sign']}1") * (60 * int(match["oh"]) + int(match["om"] or 0))
    return 60 * hour + minute + (int((match["s"] or "0")[:2]) >= 30), offset


def _days(texts: Sequence[str]) -> list[int | None]:
    """Days since 1970. Of day-first and month-first, the right one makes the days consecutive."""
    parts = [_date_parts(text) for text in texts]

    def faults(days: list[int | None]) -> tuple[int, int]:
        valid = [day for day in days if day is not None]
        return len(days) - len(valid), int((np.abs(np.diff(valid)) != 1).sum())

    return min(([_day(part, order) for part in parts] for order in _ORDERS), key=faults)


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


def numeric_stamps(values: Floats) -> Stamps | None:
    """Numbers that stand for times; None for numbers that only count the rows."""
    low, high = float(values.min()), float(values.max())
    whole = bool((values == np.round(values)).all())
    if whole and high < 1e7:
        return None
    digits = len(f"{high:.0f}")
    if whole and digits in (8, 10, 12, 14) and 1900 <= low / 10 ** (digits - 4) < 2200:
        texts = [f"{value:.0f}".ljust(12, "0") for value in values.tolist()]
        try:
            return parse_stamps([f"{t[:8]} {t[8:10]}:{t[10:12]}" for t in texts])
        except StampError:
            if digits != 10:
                raise
    if low >= 1e8 and high < 1e13:
        minutes = np.round(values / (60_000 if low > 1e11 else 60)).astype(np.int64)
        return Stamps(minutes, True, np.zeros_like(minutes))
    if low >= 0 and high <= 1 and not whole:
        return Stamps(np.round(values * DAY).astype(np.int64), False, None, high == 1)
    return serial_stamps(values)


def serial_stamps(values: Floats) -> Stamps | None:
    """A spreadsheet's day numbers; None if they would fall outside the years 1927 to 2200."""
    if values.min() < 10_000 or values.max() > 110_000:
        return None
    return Stamps(np.round((values - _SERIAL_EPOCH) * DAY).astype(np.int64), dated=True)


def shown(minutes: int) -> str:
    """A time as 2030-01-31 13:00."""
    return str(np.datetime64(int(minutes), "m")).replace("T", " ")
