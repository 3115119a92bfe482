"""Dates and times of day, in their common spellings."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, tzinfo

import numpy as np

from costing.arrays import Floats, Ints
from scenarios.reading.cells import coded
from scenarios.reading.zones import ABBREVIATIONS

DAY = 1440
STEPS_A_DAY = (24, 48, 96, 144, 288, 12, 8)
ORDERS = ("dmy", "mdy", "ymd")
EPOCH = date(1970, 1, 1)
SERIAL_EPOCH = 25569
"""A spreadsheet's number for that day."""

_MONTHS = (
    "jan ene gen|feb fév fev|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug"
    "|aug aoû ago|sep set|oct okt out ott|nov|dec dez déc dic"
)
_MONTH = {name: n for n, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_MANY = 100
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:00)?")
_DATE = re.compile(
    r"(?:[^\W\d]{2,9}\.?,? )?(?:\d{1,4}([-/.]) ?(?:\d\d?|[^\W\d]{3,4})\1 ?\d{1,4}\.?"
    r"|\d\d?\.?[ -]?[^\W\d]{3,9}\.?[ -]?\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
    r"|\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일])"
)
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})(?:[:h](?P<m>[0-5]\d)(?::(?P<s>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?"
    r" ?(?:(?P<sign>[+-])(?P<oh>\d\d?):?(?P<om>\d\d)?)? ?(?:\(?(?P<zone>[a-z]{1,5})\)?|\*)?",
    re.IGNORECASE,
)
_BEFORE_CLOCK = re.compile(r"[ T_]+(?=\d\d?(?:[:h]\d\d| ?[apAP]\.?[mM]))")
_COMPACT = re.compile(r"(?m)^ (\d{8}|[\d./-]{8,10})[T :](\d\d)(?:(\d\d)(?:00)?)?(?=$|[Z+-])")


class StampError(ValueError):
    """A cell, by its position, that is no date or time."""

    def __init__(self, at: int, text: str) -> None:
        state = f"{text[:40]!r} is not a date or time" if text else "is blank"
        super().__init__(f"{state}; write it as 2030-01-31 13:00, and every row alike")
        self.at = at


@dataclass(frozen=True)
class Times:
    """When each row of a table is, as it is written."""

    minutes: Ints
    """Since 1970 on the local clock or, if not `dated`, since the first midnight."""
    dated: bool = True
    offsets: Ints | None = None
    """Minutes ahead of UTC, where they are known."""
    ending: bool = False
    """Whether the times are the ends of their steps."""
    column: int | None = None
    days: Ints | None = None
    """Where steps are numbered within days, each one's midnight, which a 25th hour would hide."""
    zones: tuple[tzinfo, ...] = ()
    """The zones that the times may be in, the likeliest first."""
    twin: str | None = None
    """The heading of a second column of times, which gave the local clock."""

    @property
    def instants(self) -> Ints:
        return self.minutes if self.offsets is None else self.minutes - self.offsets

    def take(self, rows: Ints) -> "Times":
        offsets, days = (None if own is None else own[rows] for own in (self.offsets, self.days))
        return replace(self, minutes=self.minutes[rows], offsets=offsets, days=days)


def parse_stamps(texts: Sequence[str]) -> Times:
    """A column of dates, of times of day, or of both. Each different one is parsed once."""
    if _ISO.fullmatch(texts[0]) and len(set(map(len, texts))) == 1:
        with suppress(ValueError):
            return Times((np.array(texts, dtype="datetime64[s]").astype(np.int64) + 30) // 60)
    (days, day_of), (clocks, clock_of) = map(coded, _split(texts))
    days = [day.rstrip(" T_,").lstrip() for day in days]
    dated, read = any(days), [clock_of_day(text) for text in clocks]
    numbers = _day_numbers(days) if dated else [0] * len(days)
    bad_clock = np.array([c is None or not (dated or t) for c, t in zip(read, clocks, strict=True)])
    if (wrong := bad_clock[clock_of] | np.array([n is None for n in numbers])[day_of]).any():
        raise StampError(at := int(wrong.argmax()), texts[at])
    minutes, offsets = zip(*filter(None, read), strict=True)
    zoned = np.array(offsets)[clock_of] if dated and None not in offsets else None
    # 24:00 can only be the end of a step.
    return Times(
        np.array(numbers)[day_of] * DAY + np.array(minutes)[clock_of], dated, zoned, DAY in minutes
    )


def _split(texts: Sequence[str]) -> tuple[list[str], list[str]]:
    """The dates and the times of day. A span such as `00:00 - 01:00` is known by its start."""
    # Many cells of one length all part where the first does.
    even = len(texts) > _MANY and len(set(map(len, texts))) == 1 and " - " not in texts[0]
    if even and (gap := _BEFORE_CLOCK.search(texts[0])):
        at = gap.end()
        return [text[:at] for text in texts], [text[at:] for text in texts]
    text = re.sub(" - .*", "", " " + "\0".join(texts).replace("\n", " ").replace("\0", "\n "))
    if _COMPACT.match(text):
        text = _COMPACT.sub(lambda m: f" {m[1]} {m[2]}:{m[3] or '00'}", text)
    lines = _BEFORE_CLOCK.sub("\t", text).split("\n")
    return [line.partition("\t")[0] for line in lines], [line.partition("\t")[2] for line in lines]


def split_stamp(text: str) -> tuple[str, str] | None:
    """The date and the time of day in a cell, either of which may be empty; None if neither."""
    (day, *_), (clock, *_) = _split([text.strip()[:100]])
    day = day.strip(", ")
    dated = _DATE.fullmatch(day) or (clock and re.fullmatch(r"(\d{8})?", day))
    return (day, clock) if dated and clock_of_day(clock) else None


def clock_of_day(text: str) -> tuple[int, int | None] | None:
    """Minutes after midnight, and any offset from UTC; None for text that is no time of day."""
    if not (match := _CLOCK.fullmatch(text or "0:00")) or int(match["h"]) > (
        12 if match["half"] else 25
    ):
        return None
    hour = int(match["h"]) % 12 + 12 * (match["half"] in "pP") if match["half"] else int(match["h"])
    offset = 0 if match["utc"] else ABBREVIATIONS.get((match["zone"] or "").upper())
    if match["sign"]:
        offset = int(f"{match['sign']}1") * (60 * int(match["oh"]) + int(match["om"] or 0))
    return 60 * hour + int(match["m"] or 0) + (int(match["s"] or 0) >= 30), offset


def _day_numbers(texts: Sequence[str]) -> list[int | None]:
    """Days since 1970. Of day-first and month-first, the right one makes the days consecutive."""
    readings = {}
    for order in ORDERS:
        days = [(day - EPOCH).days if (day := date_in(text, order)) else None for text in texts]
        valid = sorted(day for day in days if day is not None)
        faults = len(days) - len(valid), int((np.diff(valid) > 1).sum())
        if faults == (0, 0):
            return days
        readings[*faults, order] = days
    return readings[min(readings)]


def month_named(word: str) -> int | None:
    """The number of a month, from its name or the start of that."""
    key = word.casefold() if word.isalpha() else ""
    return _MONTH.get(key[:4]) or _MONTH.get(key[:3])


def date_in(text: str, order: str) -> date | None:
    """The date that some text is in one of the `ORDERS`, if it is any."""
    figures = (
        [text[:4], text[4:6], text[6:]]
        if len(text) == 8 and text.isdecimal()
        else re.findall(r"\d+", text)
    )
    months = [*filter(None, map(month_named, re.findall(r"[^\W\d_]{3,}", text)))]
    order = "ymd" if figures and len(figures[0]) == 4 else order
    with suppress(ValueError, OverflowError):
        given = dict(zip(order.replace("m", "") if months else order, figures, strict=True))
        year = int(given["y"])
        century = 0 if len(given["y"]) > 2 else 1900 if year >= 69 else 2000
        return date(century + year, months[-1] if months else int(given["m"]), int(given["d"]))
    return None


def numeric_stamps(values: Floats, as_dates: bool = False) -> Times | None:
    """Numbers that stand for times. Small whole ones only count rows, unless meant `as_dates`."""
    low, high, whole = values.min(), values.max(), not (values % 1).any()
    digits = len(f"{high:.0f}")
    if whole and digits in (8, 10, 12, 14) and 1900 <= low / 10 ** (digits - 4) < 2200:
        texts = [f"{value:.0f}".ljust(12, "0") for value in values.tolist()]
        # Unix time has ten digits too.
        with suppress(*[StampError] * (digits == 10)):
            return parse_stamps([f"{t[:8]} {t[8:10]}:{t[10:12]}" for t in texts])
    if low >= 1e8 and high < 1e13:
        minutes = np.round(values / (60_000 if low > 1e11 else 60)).astype(np.int64)
        return Times(minutes, offsets=np.zeros_like(minutes))
    if low >= 0 and high <= 1 and not whole:
        return Times(np.round(values * DAY).astype(np.int64), False, ending=bool(high == 1))
    # A spreadsheet's day numbers, from 1927 to 2200.
    if low >= 10_000 and high <= 110_000 and (as_dates or not whole):
        return Times(np.round((values - SERIAL_EPOCH) * DAY).astype(np.int64))
    return None


def shown(minute: int, dated: bool = True) -> str:
    """A time as 2030-01-31 13:00, or as 13:00 on day 31."""
    text = str(np.datetime64(int(minute), "m")).replace("T", " ")
    return text if dated else f"{text[-5:]} on day {minute // DAY + 1}"
