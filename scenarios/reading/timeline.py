"""Whether the times of a series run evenly, and the step and weather years that they give."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from costing.arrays import Floats, Ints
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError, Problem
from scenarios.reading.clock_changes import clock_changes
from scenarios.reading.stamps import DAY, shown
from scenarios.reading.time_columns import Times

Locate = Callable[[str, int | None], Problem]
"""Makes a problem of a message and a position in the series."""

_LEAST_STEP, _MOST_STEP = 5, 180
_LISTED = 20
_CLOCK_SLACK = 150


@dataclass(frozen=True)
class Timeline:
    """The start of each step, in time order. `order` puts the rows in that order."""

    local: Ints
    utc: Ints | None
    dated: bool
    step_minutes: int
    order: Ints

    def shown(self, at: int) -> str:
        return _when(int(self.local[at]), self.dated)

    @property
    def year_steps(self) -> tuple[int, ...] | None:
        """Steps between anniversaries of the start, if each stretch is a whole year."""
        if not self.dated:
            return None
        first = np.datetime64(int(self.local[0]), "m")
        month = first.astype("datetime64[M]")
        years = np.arange(1, (self.local[-1] - self.local[0]) // (365 * DAY) + 1)
        marks = ((month + 12 * years) + (first - month)).astype(np.int64)
        cuts = np.unique([0, *np.searchsorted(self.local, marks), len(self.local)])
        steps = tuple(np.diff(cuts).tolist())
        return steps if all(n * self.step_minutes / 60 in YEAR_HOURS for n in steps) else None


def _when(minute: int, dated: bool) -> str:
    return shown(minute) if dated else f"{shown(minute)[-5:]} on day {minute // DAY + 1}"


def timeline_of(times: Times, ending: bool, locate: Locate, notes: list[Problem]) -> Timeline:
    """Raises `InputError` for gaps, duplicates and uneven steps. With `ending`, times end steps."""
    stamps = times.stamps
    instants = stamps.minutes if stamps.offsets is None else stamps.minutes - stamps.offsets
    order = _time_order(instants, times.numbered)
    local, instants = stamps.minutes[order], instants[order]
    gaps = np.diff(instants)
    if len(gaps) and not (gaps > 0).any():
        raise InputError(locate("gives every row the same time; give each its own", 1))
    sizes, counts = np.unique(gaps[gaps > 0], return_counts=True)
    step = int(sizes[counts.argmax()]) if len(sizes) else 60
    if not _LEAST_STEP <= step <= _MOST_STEP:
        message = f"has steps of {step:,} minutes; give steps of {_LEAST_STEP} to {_MOST_STEP}"
        raise InputError(locate(message, None))
    shift = step if not times.numbered and (ending or stamps.ending) else 0
    odd = {
        at: (int(local[at]), int(gaps[at]) - step) for at in np.flatnonzero(gaps != step).tolist()
    }
    if stamps.dated:
        odd = {at: jump for at, jump in odd.items() if not _starts_a_year(*jump, step, local[0])}
        if leap := [at for at, jump in odd.items() if _skips_leap_day(*jump, step)]:
            message = "leaves out 29 February, so that year is taken as 365 days"
            notes.append(locate(message, int(order[leap[0] + 1])))
            odd = {at: jump for at, jump in odd.items() if at not in leap}
    if odd and stamps.dated and stamps.offsets is None:
        slack = DAY + _CLOCK_SLACK if times.numbered else max(_CLOCK_SLACK, step + 60)
        if changes := clock_changes(odd, int(local[0]), int(local[-1]), slack):
            at = min(changes)
            message = f"the jump after {shown(local[at])} is taken as a daylight-saving change"
            more = f", as are {len(changes) - 1} more" if len(changes) > 2 else ""
            notes.append(locate(message + more, int(order[at + 1])))
            odd = {at: jump for at, jump in odd.items() if at not in changes}
    if odd:
        problems = [
            locate(_jump_message(*jump, step, stamps.dated), int(order[at + 1]))
            for at, jump in islice(odd.items(), _LISTED)
        ]
        if len(odd) > _LISTED:
            problems.append(locate(f"and {len(odd) - _LISTED:,} more uneven steps", None))
        raise InputError(problems)
    utc = None if stamps.offsets is None else instants - shift
    return Timeline(local - shift, utc, stamps.dated, step, order)


def _time_order(instants: Ints, numbered: bool) -> Ints:
    """Rows as they stand, unless they are newest first or shuffled."""
    order = np.arange(len(instants))
    gaps = np.diff(instants)
    if not numbered and (gaps < 0).sum() > 0.99 * len(gaps):
        return order[::-1]
    # The clock goes back by an hour at most, and a lone stray time is a slip to be reported.
    back = np.flatnonzero(gaps < -60)
    ranked = np.argsort(instants, kind="stable")
    if len(back) > 2 or (len(back) and len(np.unique(np.diff(instants[ranked]))) == 1):
        return ranked
    return order


def _starts_a_year(minute: int, skipped: int, step: int, first: int) -> bool:
    """Whether a jump leaves out whole years, as between the weather years 2007 and 2012."""
    since = [shown(m)[4:] for m in (minute + step, minute + step + skipped, first)]
    return skipped >= 365 * DAY and len(set(since)) == 1


def _skips_leap_day(minute: int, skipped: int, step: int) -> bool:
    return skipped == DAY and "-02-29 00:00" in (shown(minute + step)[4:], shown(minute)[4:])


def _jump_message(minute: int, skipped: int, step: int, dated: bool) -> str:
    before, after = _when(minute, dated), _when(minute + step + skipped, dated)
    if skipped == -step:
        return f"{after} is given twice; keep one row for each time"
    if skipped < -step:
        return f"{after} follows {before}; keep one row for each time, in order"
    if skipped < 0 or skipped % step:
        return f"{after} follows {before}, and other steps are {step} minutes; use one step"
    first, last = _when(minute + step, dated), _when(minute + skipped, dated)
    if skipped == step:
        return f"{first} is missing; add a row for it"
    return f"{first} to {last} is missing; add those {skipped // step:,} rows"


def counting_faults(numbers: Floats, name: str) -> Iterator[tuple[int, str]]:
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


def misalignment(load: Timeline, profiles: Timeline) -> tuple[int | None, str] | None:
    """Where and how the profiles' times first differ from the load's."""
    if load.step_minutes != profiles.step_minutes:
        steps = f"{profiles.step_minutes} minutes, and the load of {load.step_minutes}"
        return None, f"has steps of {steps}; give both the same times"
    shared = min(len(load.local), len(profiles.local))
    if load.dated and profiles.dated:
        both = load.utc is not None and profiles.utc is not None
        one, other = (t.utc if both and t.utc is not None else t.local for t in (load, profiles))
        apart = one[:shared] - other[:shared]
        # One of the two may follow daylight saving.
        wrong = np.flatnonzero(np.abs(apart) > 60) if not apart[0] else np.zeros(1, dtype=np.int64)
        if len(wrong):
            at = int(wrong[0])
            message = f"{profiles.shown(at)} stands against {load.shown(at)} in the load"
            return at, f"{message}; give both the same times, or drop these to pair them by row"
    if len(load.local) != len(profiles.local):
        ends = f"ends at {profiles.shown(-1)}, and the load at {load.shown(-1)}"
        return len(profiles.local) - 1, f"{ends}; give both the same times"
    return None
