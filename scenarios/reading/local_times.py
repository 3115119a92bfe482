"""Which clock the times of a series are on, from all that its table and its study say."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC

import numpy as np

from costing.arrays import Ints
from scenarios.errors import InputError
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import DAY, Times
from scenarios.reading.table import Table
from scenarios.reading.time_columns import stamps_in
from scenarios.reading.time_roles import Roles, marks_end
from scenarios.reading.zones import ABBREVIATIONS, offsets_at, zone_named, zones_in
from scenarios.schema.base import key_of

_MOST_OFFSET = 14 * 60


def with_clock(times: Times, table: Table, roles: Roles, options: SeriesFile) -> Times:
    """Times with their offsets or likely zones, and with whether they end their steps."""
    heading = "" if times.column is None else table.headings[times.column]
    if times.dated and times.offsets is None:
        times = _with_stated_zone(times, table, roles, heading)
    if times.dated and "twin" in roles and times.column == roles["time"]:
        times = _with_twin(times, table, roles["twin"], options)
    if times.days is None:
        ending = (
            options.times == "end" if options.times else _end_steps(times, table, heading, options)
        )
        times = replace(times, ending=ending)
    if not options.time_zone:
        return times
    zone = zone_named(options.time_zone)
    if times.offsets is not None:
        offsets = offsets_at(zone, times.instants)
        times = replace(times, minutes=times.instants + offsets, offsets=offsets, days=None)
    return replace(times, zones=(zone,))


def _end_steps(times: Times, table: Table, heading: str, options: SeriesFile) -> bool:
    """Whether the table says that its times end their steps. If only their span does, it warns."""
    if times.ending or marks_end(heading):
        return True
    first, last = int(times.minutes.min()), int(times.minutes.max())
    if not (times.dated and first % DAY > last % DAY == 0 and first + first % DAY in times.minutes):
        return False
    # The Australian market's days run so.
    if key_of(heading) == "settlementdate":
        return True
    # Whole days of UTC look just so on a clock that is an hour ahead.
    if times.instants.min() % DAY:
        message = "runs from one step after midnight to midnight, and is taken to start its steps"
        remedy = options.advice('times = "end"')
        table.warn(f"{message}; if it ends them, {remedy}", None, times.column)
    return False


def _with_stated_zone(times: Times, table: Table, roles: Roles, heading: str) -> Times:
    """From a column of zones, the heading, or a title such as `time is UTC`."""
    subjects = "|".join(filter(None, (re.escape(heading), "time", "timestamp")))
    said = rf"(?:{subjects})s? (?:is in|are in|is|are|in) |time ?zone\W+"
    texts = [heading, table.headings[roles["date"]] if "date" in roles else ""]
    texts += re.findall(rf"(?i)(?<!\w)(?:{said})([^,;\n]{{1,40}})", table.titles)[:1]
    if "zone" in roles:
        names, codes = table.labels(roles["zone"])
        known = ABBREVIATIONS | ({"CST": -360} if "CDT" in names else {})
        if times.days is None and all(name in known for name in names):
            return replace(times, offsets=np.array([known[name] for name in names])[codes])
        texts.append(" ".join(names[:2]))
    zones = next(filter(None, map(zones_in, texts)), ())
    if len(zones) == 1 and zones[0].utcoffset(None) is not None:
        return replace(times, offsets=offsets_at(zones[0], times.minutes))
    return replace(times, zones=zones)


def _with_twin(times: Times, table: Table, twin: int, options: SeriesFile) -> Times:
    """Beside times in UTC, a second column gives the local clock."""
    heading, local = table.headings[twin], None
    with suppress(InputError):
        local = stamps_in(table, twin)
    if not local or times.zones or (times.offsets is not None and times.offsets.any()):
        return times
    ahead: Ints = local.minutes - times.minutes
    usable = (
        np.abs(ahead).max() <= _MOST_OFFSET and np.ptp(ahead) <= 60 and zones_in(heading) != (UTC,)
    )
    if times.offsets is None:
        usable = (
            usable and ahead.any() and ("local" in heading.casefold() or local.offsets is not None)
        )
        if ahead.any():
            state = (
                f"is taken as UTC, as {heading!r} is local"
                if usable
                else f"is used, not {heading!r}, which differs"
            )
            remedy = options.advice(f'time_column = "{heading}"')
            table.warn(f"{state}; if that is wrong, {remedy}", None, times.column)
    return replace(times, minutes=local.minutes, offsets=ahead, twin=heading) if usable else times
