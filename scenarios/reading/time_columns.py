"""When each row of a series is, from whichever columns say so."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError, capped
from scenarios.reading.numbers import is_number
from scenarios.reading.stamps import (
    DAY,
    EPOCH,
    STEPS_A_DAY,
    StampError,
    Times,
    numeric_stamps,
    parse_stamps,
)
from scenarios.reading.table import Table
from scenarios.reading.time_roles import Roles, marks_end

_MARKED_HOUR = re.compile(r"\s*(?:HE ?)?(\d\d?)[Xx*ABab]?\s*")
_LISTED = 20


def _figures_in(table: Table, index: int) -> Floats:
    values, faults = table.measured(index, "-", missing=True)
    # The hour that the clock repeats may be marked, as in `02X`.
    if faults and all(hours := [_MARKED_HOUR.fullmatch(text) for text in table.texts(index)]):
        return np.array([float(hour[1]) for hour in hours if hour])
    if wrong := np.flatnonzero(~(np.abs(values) < 1e15))[:100].tolist():
        message = "must have a number in every row, as it tells the time"
        raise InputError(
            capped(faults.get(at) or table.problem(message, at, index) for at in wrong)
        )
    return values


def stamps_in(table: Table, index: int, as_dates: bool = False) -> Times | None:
    """A column's times; None for a column of plain counting numbers."""
    cells = table.columns[index]
    try:
        if is_number(cells[0]):
            times = numeric_stamps(_figures_in(table, index), as_dates)
        else:
            times = parse_stamps([*map(str.strip, map(str, cells))])
    except StampError as error:
        raise table.error(str(error), error.at, index) from None
    return times and replace(times, column=index)


def dates_of(table: Table, roles: Roles) -> Times | None:
    """Each row's date, with its time of day if the same column has one."""
    for role in filter(roles.__contains__, ("time", "date", "day", "hour", "period")):
        weekday = role == "day" and str(table.columns[roles[role]][0]).strip().isalpha()
        if not weekday and (times := stamps_in(table, roles[role], role == "date")) and times.dated:
            return times
    if not {"year", "month", "day"} <= roles.keys():
        return None
    parts = np.column_stack([_figures_in(table, roles[role]) for role in ("year", "month", "day")])
    starts, lengths = runs(parts @ [10_000, 100, 1])
    days: list[int] = []
    try:
        days.extend((date(*map(int, part)) - EPOCH).days for part in parts[starts].tolist())
    except (ValueError, OverflowError):
        message = "year, month and day make no date; correct them"
        raise table.error(message, starts[len(days)], roles["day"]) from None
    return Times(np.repeat(days, lengths) * DAY, column=roles["day"])


def runs(values: Ints | Floats) -> tuple[Ints, Ints]:
    """Where each run of equal values starts, and its length."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return starts, np.diff(starts, append=len(values))


def places_in(lengths: Ints) -> Ints:
    """For runs of these lengths, each item's place in its run."""
    return np.asarray(np.arange(lengths.sum()) - (lengths.cumsum() - lengths).repeat(lengths))


def times_of(table: Table, roles: Roles) -> Times | None:
    """The time of each row, where the table has dates or times of day."""
    dates = dates_of(table, roles)
    if dates and (dates.minutes % DAY).any():
        return dates
    others = (roles[role] for role in ("time", "hour", "period") if role in roles)
    if (index := next((i for i in others if not dates or i != dates.column), None)) is None:
        return dates and _by_position(dates)
    if clock := stamps_in(table, index):
        minutes = dates.minutes + clock.minutes if dates else _running(clock.minutes)
        return Times(minutes, bool(dates), ending=clock.ending, column=index)
    numbers = _figures_in(table, index)
    if not dates and "minute" not in roles:
        return None
    # A count that runs on through several days tells nothing that the order of the rows does not.
    runs_on = "minute" not in roles and len(numbers) > 25 and (np.diff(numbers) == 1).all()
    if dates and runs_on and np.ptp(dates.minutes):
        return _by_position(dates)
    minutes = _minutes_of_day(table, roles, index, numbers)
    if not dates:
        return undated(_running(minutes), index)
    # An hour 25 that stands in the small hours is the second pass of the hour before it.
    before = minutes[np.maximum.accumulate(np.arange(len(minutes)) * (minutes < DAY))]
    repeated = (minutes >= DAY) & (before >= 60) & (before < 240)
    minutes = np.where(repeated, before // 60 * 60 + minutes - DAY, minutes)
    return Times(dates.minutes + minutes, column=index, days=dates.minutes)


def undated(minutes: Ints, column: int | None = None) -> Times:
    """Steps that are only counted."""
    return Times(minutes, dated=False, column=column, days=minutes // DAY * DAY)


def _running(minutes: Ints) -> Ints:
    """Times of day made to run on from one day to the next."""
    return np.asarray(minutes + DAY * np.append(0, np.cumsum(np.diff(minutes) < -DAY // 2)))


def _by_position(dates: Times) -> Times:
    """Rows that share a date, and have no clock, divide the day evenly."""
    lengths = runs(dates.minutes)[1]
    minutes = dates.minutes + places_in(lengths) * _step_of(int(np.median(lengths)))
    return Times(minutes, column=dates.column, days=dates.minutes)


def _step_of(count: int) -> int:
    """The step that a day's count gives. One with a clock change has an hour's more or fewer."""
    usual = (steps for steps in STEPS_A_DAY if abs(count - steps) <= steps // 24)
    return DAY // next(usual, min(max(count, 1), DAY))


def _minutes_of_day(table: Table, roles: Roles, index: int, numbers: Floats) -> Ints:
    """From hours counted from 0 or 1, from clock readings such as 1330, or from period numbers."""
    low, high = float(numbers.min()), float(numbers.max())
    if high >= 2000 and not (numbers % 100 >= 60).any():  # Clock readings
        minutes = numbers // 100 * 60 + numbers % 100
    elif high > 300:  # Hours of the year, since no day has so many steps
        minutes = (numbers - low) % 24 * 60
    elif index != roles.get("period") and high <= 25:  # Hours of the day; 25 when clocks go back
        minutes = numbers * 60
    else:
        minutes = (numbers - min(low, 1)) * _step_of(int(high - min(low, 1)) + 1)
    # Hours that never include 0 name the end of their step.
    if minutes.min() > 0 and (minutes.max() >= DAY or marks_end(table.headings[index])):
        minutes = minutes - minutes.min()
    if "minute" in roles:
        minutes = minutes + _figures_in(table, roles["minute"])
    elif index == roles.get("hour") and "period" in roles:
        part = _figures_in(table, roles["period"])
        if np.ptp(part) < 12:
            minutes = minutes + (part - part.min()) * 60 / (np.ptp(part) + 1)
    return np.round(minutes).astype(np.int64)


def counted_times(table: Table, roles: Roles) -> Times | None:
    """Times from a column that numbers the rows, if it implies a step. Breaks in it are errors."""
    index = next((roles[role] for role in ("time", "hour", "period") if role in roles), None)
    if index is None or not ((gaps := np.diff(numbers := _figures_in(table, index))) > 0).any():
        return None
    rise, in_hours = float(np.median(gaps[gaps > 0])), index == roles.get("hour")
    # The count may start again each day, week or year. Years of 365 and 366 days end apart.
    again = (numbers[1:] == numbers.min()) & (
        numbers[:-1] >= min(numbers.max(), min(YEAR_HOURS) - 1)
    )
    if breaks := np.flatnonzero((np.abs(gaps - rise) > 0.02 * rise) & ~again)[:_LISTED].tolist():
        message = "{:g} follows {:g}; give each step one row, in order".format
        raise InputError(
            table.problem(message(numbers[at + 1], numbers[at]), at + 1, index) for at in breaks
        )
    if rise != 1:
        # 0100, 0200 and so on are readings of the clock.
        step = 60.0 if rise == 100 else 60 * rise if in_hours else rise
    elif again.any() and np.ptp(numbers) + 1 in STEPS_A_DAY:
        step = DAY / (np.ptp(numbers) + 1)
    else:
        return None
    if not in_hours:
        table.warn(f"is taken to count steps of {step:g} minutes; if not, give times", None, index)
    return undated(np.arange(len(table)) * round(min(step, DAY)), index)
