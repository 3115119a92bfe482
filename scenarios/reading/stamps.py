"""Dates and times of day, in their common spellings."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from warnings import catch_warnings

import numpy as np

from costing.arrays import Floats, Ints
from scenarios.reading.dates import day_numbers
from scenarios.reading.zones import ABBREVIATIONS

DAY = 1440
STEPS_A_DAY = (24, 48, 96, 144, 288, 12, 8)

SERIAL_EPOCH = 25569
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:00)?")
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})(?:[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?"
    r" ?(?:(?P<sign>[+-])(?P<oh>\d\d?):?(?P<om>\d\d)?)? ?(?:\(?(?P<zone>[a-z]{1,5})\)?|\*)?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"(?:^|(?<=[\sT_]))\d{1,2}(?:[:h]\d\d| ?[apAP]\.?[mM])")
_COMPACT = re.compile(r"^(\d{8}|[\d./-]{8,10})[T :](\d\d)(?:(\d\d)(?:00)?)?(?=$|[Z+-])")
_DATE = re.compile(
    r"(?:[^\W\d]{2,9}\.?,? )?(?:\d{1,4}([-/.]) ?(?:\d\d?|[^\W\d]{3,4})\1 ?\d{1,4}\.?"
    r"|\d\d?\.?[ -]?[^\W\d]{3,9}\.?[ -]?\d{2,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}"
    r"|\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일])"
)

_Coded = tuple[list[str], Ints]
"""The different texts of a column, and which of them each row has."""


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
        texts = list(map(_spelled_out, texts))
    (days, day_of), (clocks, clock_of) = _split_evenly(texts) or _split(texts)
    read = [_clock(text) for text in clocks]
    if None in read:
        raise StampError(at := int((clock_of == read.index(None)).argmax()), texts[at])
    minutes = np.array([clock[0] for clock in read if clock])[clock_of]
    zones = [clock[1] for clock in read if clock]
    offsets = None if None in zones else np.array(zones)[clock_of]
    ending = bool((minutes == DAY).any())
    if days == [""] and "" in clocks:
        raise StampError(int((clock_of == clocks.index("")).argmax()), "")
    if days == [""]:
        return Stamps(minutes, False, None, ending)
    numbers = day_numbers(days)
    if None in numbers:
        raise StampError(at := int((day_of == numbers.index(None)).argmax()), texts[at])
    return Stamps(np.array(numbers)[day_of] * DAY + minutes, True, offsets, ending)


def split_stamp(text: str) -> tuple[str, str] | None:
    """The date and the time of day in a cell, either of which may be empty; None if neither."""
    text = _spelled_out(text.strip()[:100]).partition(" - ")[0]
    start = _clock_start(text)
    day, clock = text[:start].rstrip("T_, "), text[start:]
    dated = _DATE.fullmatch(day) or (clock and re.fullmatch(r"(\d{8})?", day))
    return (day, clock) if dated and _clock(clock) else None


def _spelled_out(text: str) -> str:
    return _COMPACT.sub(lambda m: f"{m[1]} {m[2]}:{m[3] or '00'}", text)


def _clock_start(text: str) -> int:
    return match.start() if (match := _CLOCK_START.search(text)) else len(text)


def _coded(texts: list[str]) -> _Coded:
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return list(codes), np.fromiter(map(codes.__getitem__, texts), np.int64, len(texts))


def _split_evenly(texts: Sequence[str]) -> tuple[_Coded, _Coded] | None:
    """The dates and the times of day, quickly, if every cell parts where the first does."""
    start = _clock_start(texts[0])
    if not 0 < start < len(texts[0]) or " - " in texts[0]:
        return None
    days, day_of = _coded([text[:start] for text in texts])
    if any(day[start - 1 :] != texts[0][start - 1] or ":" in day for day in days):
        return None
    clocks, clock_of = _coded([text[start:] for text in texts])
    if not all(map(_CLOCK.fullmatch, clocks)):
        return None
    return ([day.rstrip("T_, ") for day in days], day_of), (clocks, clock_of)


def _split(texts: Sequence[str]) -> tuple[_Coded, _Coded]:
    days: dict[str, int] = {}
    clocks: dict[str, int] = {}
    day_of, clock_of = [], []
    start = 0
    for text in texts:
        # A span such as `00:00 - 01:00` is known by its start.
        text = text.partition(" - ")[0]
        if text[start - 1 : start] != " " or text[start:] not in clocks:
            start = _clock_start(text)
        day_of.append(days.setdefault(text[:start].rstrip("T_, "), len(days)))
        clock_of.append(clocks.setdefault(text[start:], len(clocks)))
    return (list(days), np.array(day_of)), (list(clocks), np.array(clock_of))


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
    offset = 0 if match["utc"] else ABBREVIATIONS.get((match["zone"] or "").upper())
    if match["sign"]:
        offset = int(f"{match['sign']}1") * (60 * int(match["oh"]) + int(match["om"] or 0))
    return 60 * hour + minute + (int((match["s"] or "0")[:2]) >= 30), offset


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
    return Stamps(np.round((values - SERIAL_EPOCH) * DAY).astype(np.int64), dated=True)


def shown(minutes: int) -> str:
    """A time as 2030-01-31 13:00."""
    return str(np.datetime64(int(minutes), "m")).replace("T", " ")
