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
    late = _SLACK if times.days is None else DAY
    starts = []
    for due, turn in zip(instants + offsets[:-1], np.diff(offsets), strict=True):
        first, last = np.searchsorted(rising, [due - _SLACK, due + late])
        if len(jumps := first + np.flatnonzero(skipped[first:last] == turn)):
            starts.append(jumps[np.abs(rising[jumps] - due).argmin()] + 1)
        else:
            starts.append(np.searchsorted(rising, due + times.ending))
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
    instants, offsets = clock_changes(zone, minutes)
    starts, ends = instants + offsets[1:], instants + offsets[:-1]
    springs = ends[ends < starts]
    skips_a_number = (
        (minutes[0] < springs) & (springs < minutes[-1]) & ~np.isin(springs, minutes)
    ).any()
    for start, end in zip(starts[starts < ends], ends[starts < ends], strict=True):
        if times.days is not None and skips_a_number:
            minutes[(times.days == start // DAY * DAY) & (minutes >= times.days + DAY)] -= (
                DAY - start % DAY
            )
        rows = np.flatnonzero((minutes - times.ending >= start) & (minutes - times.ending < end))
        first = rows[np.unique(minutes[rows], return_index=True)[1]]
        if len(rows) == 2 * len(first) > 0:
            both = np.append(first, np.setdiff1d(rows, first))
            places[both] = rows[0] + np.arange(len(rows)) / len(rows)
    return replace(times, minutes=minutes), np.argsort(places)
