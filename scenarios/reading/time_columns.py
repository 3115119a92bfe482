"""When each row of a series is, from whichever columns say so."""

import re
from dataclasses import dataclass

import numpy as np

from costing.arrays import Floats, Ints
from scenarios.errors import InputError, capped
from scenarios.reading.columns import split_brackets
from scenarios.reading.numbers import is_number
from scenarios.reading.stamps import (
    DAY,
    StampError,
    Stamps,
    day_number,
    numeric_stamps,
    parse_stamps,
    serial_stamps,
)
from scenarios.reading.table import Table
from scenarios.schema.base import key_of

_ROLES = {
    "time": r"(utc|local|start|end)?(date)?time(stamp)?(utc|local|start|end|ending)?|snapshots?|mtu"
    r"|interval(start|end|ending)(time)?|datetime(beginning|ending)\w{3}|settlementdate",
    "date": r"(operating|delivery|trading|local)?date",
    "year": r"(weather|climate)?year",
    "month": r"month",
    "week": r"week(ofyear)?",
    "weekday": r"weekday|dayofweek",
    "day": r"day(ofyear)?",
    "hour": r"hours?(ending|end|beginning|ofday|ofyear)?|hr|he|h",
    "minute": r"minutes?",
    "period": r"(settlement|trading)?period|interval|(time)?step|t",
}
_HOUR_HEADING = re.compile(
    r"(?:h|he|hr|hour|hour ending|p|period)?[ _]?(\d{1,3})(?:[:h](\d\d)(?::00)?|[h시時时])?"
)
_DATE = re.compile(r"\s*\d{1,4}([-/.]) ?(\d\d?|[A-Za-z]{3})\1 ?\d")
_STEPS_A_DAY = (24, 48, 96, 144, 288, 12, 8)


def role_of(heading: str) -> str | None:
    """What part of a time a heading names."""
    key = key_of(split_brackets(heading)[0])
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, key)), None)


@dataclass(frozen=True)
class Times:
    """Stamps of each row; `numbered` if they come from counting the steps of each day."""

    stamps: Stamps
    column: int
    numbered: bool = False


def time_columns(table: Table, reserved: frozenset[str]) -> dict[str, int]:
    """The columns that tell the time, by role. A second of one role is left out."""
    found: dict[str, int] = {}
    for index, heading in enumerate(table.headings):
        if heading not in reserved and (role := role_of(heading)):
            found.setdefault(role, index)
    # Dates in the first column need no heading, and may have one in any language.
    first = table.columns[0][0]
    if 0 not in found.values() and isinstance(first, str) and _DATE.match(first):
        found.setdefault("date", 0)
    return found


def day_columns(table: Table) -> tuple[list[int], int] | None:
    """For a table with a day to a row: its columns in time order, and their step in minutes."""
    order = {}
    for index, heading in enumerate(table.headings):
        name = split_brackets(heading)[0].casefold().split("-")[0].strip()
        if match := _HOUR_HEADING.fullmatch(name):
            order[index] = int(match[1]), int(match[2] or 0)
    # A day that starts at 01:00 ends at 00:00.
    if len(order) > 2 and list(order.values())[-1] == (0, 0) and order[min(order)] < (4, 0):
        order[max(order)] = 24, 0
    for steps in _STEPS_A_DAY:
        if len(set(order.values())) == len(order) and len(order) in (steps, steps * 25 // 24):
            return sorted(order, key=order.__getitem__), DAY // steps
    return None


def _figures(table: Table, index: int) -> Floats:
    values = table.numbers(index)
    if len(wrong := np.flatnonzero(~(np.abs(values) < 1e15))):
        message = "must have a number in every row, as it tells the time"
        raise InputError(capped(table.problem(message, at, index) for at in wrong[:100].tolist()))
    return values


def _stamps(table: Table, index: int) -> Stamps | None:
    """None for a column of plain counting numbers."""
    cells = table.columns[index]
    try:
        if all(is_number(c) and not re.search(r"\.\d+\.", str(c)) for c in cells[:1]):
            return numeric_stamps(_figures(table, index))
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
        stamps = _stamps(table, index)
        if stamps is None and role == "date":
            stamps = serial_stamps(_figures(table, index))
        if stamps and stamps.dated:
            if "utc" in table.headings[index].casefold() and stamps.offsets is None:
                stamps = Stamps(stamps.minutes, True, np.zeros_like(stamps.minutes), stamps.ending)
            return Times(stamps, index)
    if not {"year", "month", "day"} <= set(roles):
        return None
    parts = np.column_stack([_figures(table, roles[role]) for role in ("year", "month", "day")])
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
    if clock := _stamps(table, index):
        minutes = clock.minutes if dates else _running(clock.minutes)
        return Times(Stamps(start + minutes, bool(dates), None, clock.ending), index)
    numbers = _figures(table, index)
    if not dates and "minute" not in roles:
        return None
    minutes = _minutes_of_day(table, roles, index, numbers)
    if not dates:
        return Times(Stamps(_running(minutes), dated=False), index, numbered=True)
    return Times(Stamps(start + minutes, dated=True), index, numbered=True)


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
    return Times(Stamps(minutes + within * step, dated=True), dates.column, numbered=True)


def _steps_a_day(most: int) -> int:
    """A day with a clock change has an hour's worth more or fewer steps."""
    return next((n for n in _STEPS_A_DAY if abs(most - n) <= n // 24), min(max(most, 1), DAY))


def _minutes_of_day(table: Table, roles: dict[str, int], index: int, numbers: Floats) -> Ints:
    """From hours counted from 0 or 1, from clock readings such as 1330, or from period numbers."""
    low, high = float(numbers.min()), float(numbers.max())
    if high >= 2000 and not (numbers % 100 >= 60).any():
        minutes = numbers // 100 * 60 + numbers % 100
    elif high > 300:
        minutes = (numbers - low) % 24 * 60
    elif index != roles.get("period") and high <= 25:
        minutes = numbers * 60
    else:
        minutes = (numbers - min(low, 1)) * (DAY // _steps_a_day(int(high - min(low, 1)) + 1))
    # Hours that never include 0 name the end of their step.
    if minutes.min() > 0 and (minutes.max() >= DAY or "end" in table.headings[index].casefold()):
        minutes = minutes - minutes.min()
    if "minute" in roles:
        minutes = minutes + _figures(table, roles["minute"])
    elif index == roles.get("hour") and "period" in roles:
        part = _figures(table, roles["period"])
        if np.ptp(part) < 12:
            minutes = minutes + (part - part.min()) * 60 / (np.ptp(part) + 1)
    return np.round(minutes).astype(np.int64)


def counters(table: Table, roles: dict[str, int]) -> tuple[int, Floats] | None:
    """The column that numbers the rows of a series without dates."""
    index = next((roles[r] for r in ("time", "hour", "period") if r in roles), None)
    return None if index is None else (index, _figures(table, index))


def counted_step(numbers: Floats, in_hours: bool) -> float | None:
    """The step in minutes that row numbers imply: hours that skip, or periods that fill a day."""
    gaps = np.diff(numbers)
    step = float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0
    if step == 1:
        a_day = int(np.ptp(numbers)) + 1
        return DAY / a_day if (gaps < 0).any() and a_day in _STEPS_A_DAY else None
    # 0100, 0200 and so on are readings of the clock.
    return 60.0 if step == 100 else 60 * step if in_hours else step


def year_lengths(table: Table, roles: dict[str, int]) -> tuple[int, ...] | None:
    """The rows of each weather year, where a column labels them."""
    if "year" not in roles:
        return None
    labels = np.asarray(table.columns[roles["year"]])
    starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
    lengths = np.diff(starts, append=len(labels))
    # Otherwise they are calendar years within one series, as from July to June.
    return tuple(lengths.tolist()) if np.ptp(lengths) < 0.01 * lengths.max() else None
