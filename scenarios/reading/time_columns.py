"""When each row of a series is, from whichever columns say so."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from costing.arrays import Floats, Ints
from scenarios.errors import InputError, capped
from scenarios.reading.dates import day_number
from scenarios.reading.numbers import is_number
from scenarios.reading.stamps import (
    DAY,
    STEPS_A_DAY,
    StampError,
    Stamps,
    numeric_stamps,
    parse_stamps,
    serial_stamps,
)
from scenarios.reading.table import Table
from scenarios.reading.time_roles import marks_end

_MARKED_HOUR = re.compile(r"\s*(?:HE ?)?(\d\d?)[Xx*ABab]?\s*")


@dataclass(frozen=True)
class Times:
    """When each row is, as its table writes it."""

    stamps: Stamps
    column: int
    numbered: bool = False
    """Whether the stamps come from counting the steps of each day."""
    days: Ints | None = None
    """The midnight before each numbered step, which a 25th hour would hide."""
    zones: tuple[tzinfo, ...] = ()
    """The zones that the stamps may be in, the likeliest first."""
    twin: int | None = None
    """A second column of times, which gave the local clock."""
    by_position: bool = False
    """Whether only a row's place among those of its date tells its time."""

    def take(self, rows: Ints) -> "Times":
        """The times of some rows."""
        stamps = self.stamps
        offsets = None if stamps.offsets is None else stamps.offsets[rows]
        stamps = replace(stamps, minutes=stamps.minutes[rows], offsets=offsets)
        return replace(self, stamps=stamps, days=None if self.days is None else self.days[rows])


def figures_in(table: Table, index: int) -> Floats:
    try:
        values = table.numbers(index)
    except InputError:
        # The hour that the clock repeats may be marked, as in `02X`.
        hours = [_MARKED_HOUR.fullmatch(text) for text in table.texts(index)]
        if not all(hours):
            raise
        values = np.array([float(hour[1]) for hour in hours if hour])
    if len(wrong := np.flatnonzero(~(np.abs(values) < 1e15))):
        message = "must have a number in every row, as it tells the time"
        raise InputError(capped(table.problem(message, at, index) for at in wrong[:100].tolist()))
    return values


def stamps_in(table: Table, index: int) -> Stamps | None:
    """A column's times; None for a column of plain counting numbers."""
    cells = table.columns[index]
    try:
        if all(is_number(c) and not re.search(r"\.\d+\.", str(c)) for c in cells[:1]):
            return numeric_stamps(figures_in(table, index))
        return parse_stamps([cell.strip() if isinstance(cell, str) else "" for cell in cells])
    except StampError as error:
        raise InputError(table.problem(str(error), error.at, index)) from None


def dates_of(table: Table, roles: dict[str, int]) -> Times | None:
    """Each row's date, with its time of day if the same column has one."""
    for role in ("time", "date", "day", "hour", "period"):
        if role not in roles:
            continue
        index = roles[role]
        if role == "day" and str(table.columns[index][0]).strip().isalpha():
            continue
        stamps = stamps_in(table, index)
        if stamps is None and role == "date":
            stamps = serial_stamps(figures_in(table, index))
        if stamps and stamps.dated:
            return Times(stamps, index)
    if not {"year", "month", "day"} <= set(roles):
        return None
    parts = np.column_stack([figures_in(table, roles[role]) for role in ("year", "month", "day")])
    starts = np.flatnonzero(np.append(True, (parts[1:] != parts[:-1]).any(axis=1)))
    days = [day_number(*map(int, part)) for part in parts[starts].tolist()]
    if None in days:
        message = "year, month and day make no date; correct them"
        raise InputError(table.problem(message, int(starts[days.index(None)]), roles["day"]))
    minutes = np.repeat(np.array(days) * DAY, np.diff(starts, append=len(parts)))
    return Times(Stamps(minutes, dated=True), roles["day"])


def times_of(table: Table, roles: dict[str, int]) -> Times | None:
    """The time of each row; None where the table says nothing about it."""
    dates = dates_of(table, roles)
    if dates and (dates.stamps.minutes % DAY).any():
        return dates
    others = [roles[role] for role in ("time", "hour", "period") if role in roles]
    index = next((i for i in others if not dates or i != dates.column), None)
    if index is None:
        return dates and _counted_within_days(dates)
    start = dates.stamps.minutes if dates else 0
    if clock := stamps_in(table, index):
        minutes = clock.minutes if dates else _running(clock.minutes)
        return Times(Stamps(start + minutes, bool(dates), None, clock.ending), index)
    numbers = figures_in(table, index)
    if not dates and "minute" not in roles:
        return None
    if dates and "minute" not in roles and _runs_on(numbers, dates.stamps.minutes):
        return _counted_within_days(dates)
    minutes = _minutes_of_day(table, roles, index, numbers)
    if not dates:
        return Times(Stamps(_running(minutes), dated=False), index, numbered=True)
    minutes = _with_repeated_hour(minutes)
    return Times(Stamps(start + minutes, dated=True), index, True, dates.stamps.minutes)


def _runs_on(numbers: Floats, days: Ints) -> bool:
    """Whether a column counts the rows of several days, without starting again each day."""
    return bool(len(numbers) > 25 and (np.diff(numbers) == 1).all() and np.ptp(days))


def _with_repeated_hour(minutes: Ints) -> Ints:
    """An hour 25 that stands in the small hours is the second pass of the hour before it."""
    if minutes.max() < DAY:
        return minutes
    usual = minutes < DAY
    before = minutes[np.maximum.accumulate(np.where(usual, np.arange(len(minutes)), 0))]
    repeated = ~usual & (before >= 60) & (before < 240)
    return np.where(repeated, before // 60 * 60 + minutes - DAY, minutes)


def _running(minutes: Ints) -> Ints:
    """Times of day made to run on from one day to the next."""
    return np.asarray(minutes + DAY * np.append(0, np.cumsum(np.diff(minutes) < -DAY // 2)))


def _counted_within_days(dates: Times) -> Times:
    """Rows that share a date, and have no clock, divide the day evenly."""
    minutes = dates.stamps.minutes
    starts = np.flatnonzero(np.append(True, np.diff(minutes) != 0))
    lengths = np.diff(starts, append=len(minutes))
    within = np.arange(len(minutes)) - np.repeat(starts, lengths)
    step = DAY // _steps_a_day(int(np.median(lengths)))
    stamps = Stamps(minutes + within * step, dated=True)
    return Times(stamps, dates.column, True, minutes, by_position=True)


def _steps_a_day(most: int) -> int:
    """A day with a clock change has an hour's worth more or fewer steps."""
    return next((n for n in STEPS_A_DAY if abs(most - n) <= n // 24), min(max(most, 1), DAY))


def _minutes_of_day(table: Table, roles: dict[str, int], index: int, numbers: Floats) -> Ints:
    """From hours counted from 0 or 1, from clock readings such as 1330, or from period numbers."""
    low, high = float(numbers.min()), float(numbers.max())
    if high >= 2000 and not (numbers % 100 >= 60).any():  # Clock readings
        minutes = numbers // 100 * 60 + numbers % 100
    elif high > 300:  # Hours of the year, since no day has so many steps
        minutes = (numbers - low) % 24 * 60
    elif index != roles.get("period") and high <= 25:  # Hours of the day; 25 when clocks go back
        minutes = numbers * 60
    else:
        minutes = (numbers - min(low, 1)) * (DAY // _steps_a_day(int(high - min(low, 1)) + 1))
    # Hours that never include 0 name the end of their step.
    if minutes.min() > 0 and (minutes.max() >= DAY or marks_end(table.headings[index])):
        minutes = minutes - minutes.min()
    if "minute" in roles:
        minutes = minutes + figures_in(table, roles["minute"])
    elif index == roles.get("hour") and "period" in roles:
        part = figures_in(table, roles["period"])
        if np.ptp(part) < 12:
            minutes = minutes + (part - part.min()) * 60 / (np.ptp(part) + 1)
    return np.round(minutes).astype(np.int64)
