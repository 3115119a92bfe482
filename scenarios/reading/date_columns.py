"""The dates in a table of records, such as a list of outages.

A series tells day from month by its days' being consecutive. A list cannot, so its dates must
settle that between them: all are taken to be written in one order.
"""

import re
from collections.abc import Collection
from datetime import date, datetime, time, timedelta, timezone

from scenarios.errors import Problem
from scenarios.reading.stamps import (
    DAY,
    EPOCH,
    ORDERS,
    SERIAL_EPOCH,
    clock_of_day,
    date_in,
    split_stamp,
)
from scenarios.reading.table import Table

Place = tuple[int, int]
"""A cell's data row and column."""

_SERIAL = re.compile(r"[1-9]\d{4}(\.\d+)?")
"""A spreadsheet's day number."""
_REMEDY = "write the dates as 2030-04-03, or with the month as a word"


def dates_in(table: Table, columns: Collection[int]) -> dict[Place, date | Problem]:
    """The date and any time of day, or the fault, of each cell that is written like a date."""
    written: dict[Place, str] = {}
    clocks: dict[Place, str] = {}
    for index in columns:
        texts = table.texts(index)
        timed = any(_SERIAL.fullmatch(text) and float(text) % 1 for text in texts)
        for at, text in enumerate(texts):
            day, clocks[at, index] = _parts(text, timed)
            if day:
                written[at, index] = day
    readings = [{place: _day(text, order) for place, text in written.items()} for order in ORDERS]
    fewest = min(list(reading.values()).count(None) for reading in readings)
    best = [reading for reading in readings if list(reading.values()).count(None) == fewest]
    found: dict[Place, date | Problem] = {}
    for place, text in written.items():
        days = list(dict.fromkeys(reading[place] for reading in best))
        if None in days:
            mixed = any(reading[place] for reading in readings)
            fault = "is not in the order of the other dates" if mixed else "is not a date"
            found[place] = table.problem(f"{text!r} {fault}; {_REMEDY}", *place)
        elif len(days) > 1:
            either = " or ".join(f"{day.day} {day:%B %Y}" for day in days if day)
            found[place] = table.problem(f"{text!r} is ambiguous: {either}; {_REMEDY}", *place)
        elif days[0]:
            found[place] = _at(days[0], clocks[place]) if clocks[place] else days[0]
    return found


def _parts(text: str, timed: bool) -> tuple[str, str]:
    """The date and the time of day in a cell; nothing for a week's number or the like.

    In a column of day numbers that are `timed`, a whole number is midnight and not a whole day.
    """
    if re.fullmatch(r"(19|20|21)\d{6}", text):
        return text, ""
    if _SERIAL.fullmatch(text):
        day, minutes = divmod(round(DAY * float(text)), DAY)
        clock = "{}:{:02}".format(*divmod(minutes, 60))
        return str(EPOCH + timedelta(day - SERIAL_EPOCH)), clock if timed else ""
    return split_stamp(text) or ("", "")


def _at(day: date, clock: str) -> datetime:
    """A time of day on a date, with its offset from UTC if one is written."""
    minutes, offset = clock_of_day(clock) or (0, None)
    zone = None if offset is None else timezone(timedelta(minutes=offset))
    return datetime.combine(day, time.min, zone) + timedelta(minutes=minutes)


def _day(text: str, order: str) -> date | None:
    # With points, or with the month in words, the day comes before the month or the year.
    fixed = re.fullmatch(r"\d\d?\. ?\d\d?\. ?\d+\.?", text) or len(re.findall(r"\d+", text)) == 2
    return date_in(text, "dmy" if fixed else order)
