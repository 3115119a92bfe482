"""Series without times: what their row numbers, year labels and blank rows tell."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from costing.arrays import Floats
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError, Problem
from scenarios.reading.numbers import is_number
from scenarios.reading.stamps import DAY, STEPS_A_DAY, Stamps
from scenarios.reading.table import Table
from scenarios.reading.time_columns import Times, figures_in

_LISTED = 20
_FEWEST_TIMES = 12
WRITTEN_TIME = re.compile(r"\d[:h時时시] ?\d\d|\d\D{1,4}\d+\D{1,4}\d")


def counted_times(table: Table, roles: dict[str, int]) -> Times | None:
    """Times from a column that numbers the rows, if it implies a step. Breaks in it are errors."""
    index = next((roles[role] for role in ("time", "hour", "period") if role in roles), None)
    if index is None:
        return None
    numbers, in_hours = figures_in(table, index), index == roles.get("hour")
    faults = _counting_faults(numbers, table.headings[index])
    if problems := [table.problem(message, at, index) for at, message in faults]:
        raise InputError(problems)
    if not (step := _counted_step(numbers, in_hours)):
        return None
    if not in_hours:
        message = f"is taken to count steps of {step:g} minutes; if not, give times"
        table.reading.notes.append(table.problem(message, None, index))
    minutes = np.arange(len(table)) * round(min(step, DAY))
    return Times(Stamps(minutes, dated=False), index, numbered=True)


def _counting_faults(numbers: Floats, name: str) -> Iterator[tuple[int, str]]:
    """Breaks in row numbers, which may start again each day, week or year."""
    gaps = np.diff(numbers)
    if not (gaps > 0).any():
        return
    step = float(np.median(gaps[gaps > 0]))
    low, high = numbers.min(), numbers.max()
    # Years of 365 and 366 days end on different numbers.
    at_end = (numbers[:-1] == high) | (numbers[:-1] >= min(YEAR_HOURS) - 1)
    again = (numbers[1:] == low) & at_end
    for at in np.flatnonzero((np.abs(gaps - step) > 0.02 * step) & ~again)[:_LISTED].tolist():
        message = f"{name} {numbers[at + 1]:g} follows {numbers[at]:g}"
        yield at + 1, f"{message}; give each step one row, in order"


def _counted_step(numbers: Floats, in_hours: bool) -> float | None:
    """The step in minutes that row numbers imply: hours that skip, or periods that fill a day."""
    gaps = np.diff(numbers)
    step = float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0
    if step == 1:
        a_day = int(np.ptp(numbers)) + 1
        return DAY / a_day if (gaps < 0).any() and a_day in STEPS_A_DAY else None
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


def refuse_unread_times(table: Table, others: Iterable[int]) -> None:
    """Refuse a column that may tell the time in a way that is not known, as steps could differ."""
    for index in others:
        sample = table.sample(index)
        if len(sample) < _FEWEST_TIMES:
            continue
        if all(map(is_number, sample)):
            top = table.take(np.arange(min(len(table), 100)))
            gaps = np.diff(top.measured(index, "-")[0]).round(3)
            # A clock rises by a few set amounts; plain row numbers tell no step.
            regular = len(np.unique(gaps)) <= 4 and (gaps > 0).mean() >= 0.49
            timelike = regular and (gaps[gaps > 0] != 1).any()
        else:
            written = {cell for cell in sample if WRITTEN_TIME.search(str(cell)[:100])}
            timelike = len(written) > len(sample) / 3
        if timelike:
            message = (
                "seems to tell the time, in a way that cannot be read; write its times as"
                " 2030-01-31 13:00, or else start its heading with # and set step_minutes"
            )
            raise InputError(table.problem(message, None, index))


def check_blank_rows(table: Table) -> None:
    """Without times, a blank row is only a blank row if the year is whole without it."""
    if not table.empty_rows:
        return
    row, counts = table.empty_rows[0], (len(table), len(table) + len(table.empty_rows))
    whole = [any(count % hours == 0 for hours in YEAR_HOURS) for count in counts]
    if whole == [False, True]:
        message = "is blank, and the year needs it; give every step a value"
        raise InputError(Problem(message, table.file, row))
    if not whole[0]:
        message = "is blank and was passed over; if a value is missing, give it"
        table.reading.notes.append(Problem(message, table.file, row))
