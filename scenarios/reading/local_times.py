"""Which clock the times of a series are on, from all that its table and its study say."""

import re
from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np

from costing.arrays import Ints
from scenarios.errors import InputError
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import DAY, Stamps
from scenarios.reading.table import Table
from scenarios.reading.time_columns import Times, stamps_in
from scenarios.reading.time_roles import TimeColumns, marks_end
from scenarios.reading.zones import (
    ABBREVIATIONS,
    offsets_at,
    offsets_of_readings,
    zone_named,
    zones_in,
)
from scenarios.schema.base import key_of

_MOST_OFFSET = 14 * 60


def with_clock(times: Times, table: Table, clock: TimeColumns, options: SeriesFile) -> Times:
    """Times with their offsets or likely zones, and with whether they end their steps."""
    stamps = replace(times.stamps, ending=_end_steps(times, table, options))
    times = replace(times, stamps=stamps)
    if not stamps.dated:
        return times
    if stamps.offsets is None:
        times = _with_stated_offsets(times, table, clock)
    if clock.twin is not None and times.column == clock.roles["time"]:
        times = _with_twin(times, table, clock.twin, options)
    _doubt_starts(times, table, options)
    if not options.time_zone:
        return times
    zone, stamps = zone_named(options.time_zone), times.stamps
    if stamps.offsets is not None:
        instants = stamps.minutes - stamps.offsets
        times = replace(_on_clock(times, instants + offsets_at(zone, instants)), days=None)
    return replace(times, zones=(zone,))


def _end_steps(times: Times, table: Table, options: SeriesFile) -> bool:
    heading, minutes = table.headings[times.column], times.stamps.minutes
    if times.numbered or options.times:
        return not times.numbered and options.times == "end"
    # The Australian market's days run from one step after midnight to midnight.
    settled = key_of(heading) == "settlementdate" and _ends_days(minutes)
    return bool(times.stamps.ending or marks_end(heading) or settled)


def _ends_days(minutes: Ints) -> bool:
    """Whether times run from one step after a midnight to a midnight."""
    first = int(minutes.min())
    return bool(first % DAY > minutes.max() % DAY == 0 and first + first % DAY in minutes)


def _doubt_starts(times: Times, table: Table, options: SeriesFile) -> None:
    """Nothing says that the times end their steps, but their span suggests it."""
    stamps = times.stamps
    if options.times or times.numbered or stamps.ending or not _ends_days(stamps.minutes):
        return
    # Whole days of UTC look just so on a clock that is an hour ahead.
    if stamps.offsets is None or (stamps.minutes - stamps.offsets).min() % DAY:
        message = "runs from one step after midnight to midnight, and is taken to start its steps"
        remedy = options.advice('times = "end"')
        note = table.problem(f"{message}; if it ends them, {remedy}", None, times.column)
        table.reading.notes.append(note)


def _with_stated_offsets(times: Times, table: Table, clock: TimeColumns) -> Times:
    """From a column of zones, the heading, or a title such as `time is UTC`."""
    heading = table.headings[times.column]
    zones = zones_in(heading)
    if not zones and "date" in clock.roles:
        zones = zones_in(table.headings[clock.roles["date"]])
    subjects = "|".join(filter(None, (re.escape(heading), "time", "timestamp")))
    said = (
        rf"(?<!\w)(?:(?:{subjects})s? (?:is in|are in|is|are|in) |time ?zone\W+)([^,;\n]{{1,40}})"
    )
    if not zones and (title := re.search(said, table.titles, re.IGNORECASE)):
        zones = zones_in(title[1])
    if "zone" in clock.roles:
        names, codes = table.labels(clock.roles["zone"])
        known = ABBREVIATIONS | ({"CST": -360} if "CDT" in names else {})
        if not times.numbered and all(name in known for name in names):
            offsets = np.array([known[name] for name in names])[codes]
            return replace(times, stamps=replace(times.stamps, offsets=offsets))
        zones = zones or zones_in(" ".join(names[:2]))
    if len(zones) == 1 and (offset := zones[0].utcoffset(None)) is not None:
        offsets = np.full(len(table), round(offset.total_seconds() / 60))
        return replace(times, stamps=replace(times.stamps, offsets=offsets))
    return replace(times, zones=zones)


def _with_twin(times: Times, table: Table, twin: int, options: SeriesFile) -> Times:
    """Beside times in UTC, a second column gives the local clock."""
    stamps, heading = times.stamps, table.headings[twin]
    if times.zones or (stamps.offsets is not None and stamps.offsets.any()):
        return times
    try:
        local = stamps_in(table, twin)
    except InputError:
        local = None
    if local is None:
        return times
    ahead = local.minutes - stamps.minutes
    plausible = np.abs(ahead).max() <= _MOST_OFFSET and np.ptp(ahead) <= 60
    if stamps.offsets is None and ahead.any():
        universal = plausible and ("local" in heading.casefold() or local.offsets is not None)
        state = f"is taken as UTC, as {heading!r} is" if universal else f"is used, not {heading!r},"
        state += " local time" if universal else " which differs"
        message = f"{state}; if that is wrong, " + options.advice(f'time_column = "{heading}"')
        table.reading.notes.append(table.problem(message, None, times.column))
        if universal:
            times = replace(times, stamps=replace(stamps, offsets=np.zeros_like(ahead)))
    if times.stamps.offsets is None or not plausible or zones_in(heading) == (UTC,):
        return times
    return replace(_on_clock(times, local.minutes), twin=twin)


def _on_clock(times: Times, local: Ints) -> Times:
    """The same instants, as another clock shows them."""
    stamps = times.stamps
    assert stamps.offsets is not None
    offsets = stamps.offsets + local - stamps.minutes
    return replace(times, stamps=replace(stamps, minutes=local, offsets=offsets))


def in_zone(times: Times, zone: tzinfo, order: Ints) -> tuple[Stamps, Ints]:
    """Stamps with a zone's offsets, and the rows whose times its clock skips.

    `order` puts the rows in time order.
    """
    stamps = times.stamps
    readings = stamps.minutes[order]
    # The step before a change may end at 02:00 on the old clock, or at that instant on the new.
    choices = [offsets_of_readings(zone, readings - lead) for lead in (1, 0)[not stamps.ending :]]
    found, skipped = min(
        choices, key=lambda c: (len(c[1]), np.count_nonzero(np.diff(readings - c[0], 2)))
    )
    minutes, offsets = stamps.minutes.copy(), np.empty_like(readings)
    offsets[order], skipped = found, order[skipped]
    if times.days is not None:
        for rows, instants in _counted_days(times.days, stamps.minutes, zone):
            offsets[rows] = offsets_at(zone, instants)
            minutes[rows] = instants + offsets[rows]
            skipped = np.setdiff1d(skipped, rows)
    return replace(stamps, minutes=minutes, offsets=offsets), skipped


def _counted_days(days: Ints, minutes: Ints, zone: tzinfo) -> list[tuple[Ints, Ints]]:
    """The rows and instants of each 23- or 25-hour day that its numbered steps just fill."""
    midnights, counts = np.unique(days, return_counts=True)
    step = int(np.median(np.abs(np.diff(minutes)))) if len(minutes) > 1 else 0
    starts, ends = (m - offsets_of_readings(zone, m)[0] for m in (midnights, midnights + DAY))
    changed = np.flatnonzero((ends - starts != DAY) & (ends - starts == counts * step)).tolist()
    rows_of = {at: np.flatnonzero(days == midnights[at]) for at in changed}
    # Where a short day skips a number, the numbers follow the clock, and 25 is the repeated hour.
    by_clock = any(
        counts[at] * step < DAY <= np.ptp(minutes[rows]) + step for at, rows in rows_of.items()
    )
    filled = []
    for at, rows in rows_of.items():
        if len(np.unique(minutes[rows])) < len(rows):
            continue
        instants = starts[at] + step * np.arange(len(rows))
        if by_clock:
            local = instants + offsets_at(zone, instants)
            again = np.append(False, local[1:] <= np.maximum.accumulate(local)[:-1])
            instants = instants[np.argsort(again, kind="stable")]
        filled.append((rows[np.argsort(minutes[rows])], instants))
    return filled
