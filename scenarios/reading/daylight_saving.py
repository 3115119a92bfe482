"""Following local times that state no offset through the changes of their clock."""

from dataclasses import replace
from datetime import tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from costing.arrays import Ints
from scenarios.reading.stamps import DAY, Times
from scenarios.reading.zones import clock_changes

_SLACK = 240
"""Minutes from a change of the clocks to its jump, as files differ in the hour that they skip."""


def offsets_through(zone: tzinfo, times: Times, skipped: Ints) -> Ints:
    """Minutes ahead of UTC of times in order, after each of which `skipped` minutes are left out.

    A change takes effect at the jump of its size that is near it, or else when it is due.
    """
    instants, offsets = clock_changes(zone, times.minutes)
    rising = np.maximum.accumulate(times.minutes)
    # Steps that are numbered within their day jump at its end.
    slack = _SLACK + DAY * (times.days is not None)
    starts = []
    for due, turn in zip(instants + offsets[:-1], np.diff(offsets), strict=True):
        first, last = np.searchsorted(rising, [due - slack, due + slack])
        jumps = first + np.flatnonzero(skipped[first:last] == turn)
        starts.append(jumps[0] + 1 if len(jumps) else np.searchsorted(rising, due + times.ending))
    return offsets[np.searchsorted(starts, np.arange(len(rising)), side="right")]


def inferred_offsets(times: Times, skipped: Ints) -> Ints:
    """Minutes ahead of the first time, in a zone whose every change is one of the jumps; else 0."""
    jumps = times.minutes[:-1][np.isin(np.abs(skipped), (30, 60))]
    for zone in map(ZoneInfo, sorted(available_timezones()) if len(jumps) else ()):
        if any(len(clock_changes(zone, near)[0]) for near in (jumps[:1], jumps[-1:])):
            turns = np.diff(offsets := offsets_through(zone, times, skipped))
            if turns.any() and (turns == skipped)[turns != 0].all():
                return np.asarray(offsets - offsets[0])
    return np.zeros_like(times.minutes)


def with_passes_apart(zone: tzinfo, times: Times) -> tuple[Times, Ints]:
    """The times, and the order that puts the second pass of each repeated hour after its first.

    Sorting by the clock interleaves the two. And where spring skips a number, the numbers follow
    the clock, so an hour 25 is that second pass.
    """
    minutes, places = times.minutes.copy(), np.arange(len(times.minutes), dtype=float)
    gaps, days = np.diff(minutes), times.days
    by_clock = days is not None and (gaps[np.diff(days) == 0] == np.median(gaps) + 60).any()
    instants, offsets = clock_changes(zone, minutes)
    for start, end in zip(instants + offsets[1:], instants + offsets[:-1], strict=True):
        if days is not None and by_clock and start < end:
            minutes[(days == start // DAY * DAY) & (minutes >= days + DAY)] -= DAY - start % DAY
        rows = np.flatnonzero((minutes - times.ending >= start) & (minutes - times.ending < end))
        first = rows[np.unique(minutes[rows], return_index=True)[1]]
        if len(rows) == 2 * len(first) > 0:
            both = np.append(first, np.setdiff1d(rows, first))
            places[both] = rows[0] + np.arange(len(rows)) / len(rows)
    return replace(times, minutes=minutes), np.argsort(places)
