"""Time zones: their names, and their offsets from UTC over a series."""

import re
from bisect import bisect_left
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from costing.arrays import Ints
from scenarios.errors import closest

ABBREVIATIONS = {
    name: round(60 * hours)
    for names, hours in {
        "UTC GMT WET": 0,
        "CET MEZ BST": 1,
        "CEST MESZ EET SAST": 2,
        "EEST MSK": 3,
        "SGT HKT AWST": 8,
        "JST KST": 9,
        "ACST": 9.5,
        "AEST": 10,
        "ACDT": 10.5,
        "AEDT": 11,
        "NZST": 12,
        "NZDT": 13,
        "EDT": -4,
        "EST CDT": -5,
        "MDT": -6,
        "MST PDT": -7,
        "PST": -8,
    }.items()
    for name in names.split()
}
"""Minutes ahead of UTC. CST and IST are left out, as each names several zones."""

_WITH_DAYLIGHT_SAVING = {
    name: zone
    for names, zone in {
        "CET CEST MEZ MESZ": "Europe/Berlin",
        "EET EEST": "Europe/Helsinki",
        "WET BST": "Europe/London",
        "EPT EST EDT": "America/New_York",
        "CPT CDT": "America/Chicago",
        "MPT MST MDT": "America/Denver",
        "PPT PST PDT": "America/Los_Angeles",
        "AEST AEDT": "Australia/Sydney",
        "NZST NZDT": "Pacific/Auckland",
    }.items()
    for name in names.split()
}
_OFFSET = r"([+-])\s?(0?\d|1[0-4])(?::?([0-5]\d))?(?!\d)"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WEEK = 7 * 1440
# Python's dates run from the year 1 to 9999; no clock changed before 1900.
_EARLIEST, _LATEST = -70 * 525_960, 500 * 525_960


def _fixed(minutes: int) -> tzinfo:
    return timezone(timedelta(minutes=minutes))


def _written(offset: re.Match[str]) -> tzinfo:
    return _fixed(int(f"{offset[1]}1") * (60 * int(offset[2]) + int(offset[3] or 0)))


def zone_named(name: str) -> tzinfo:
    """The zone that a study states. Raises ValueError with the remedy."""
    upper = name.upper().replace("−", "-")
    if offset := re.fullmatch(rf"(?:UTC|GMT)?\s?{_OFFSET}", upper):
        return _written(offset)
    region = _WITH_DAYLIGHT_SAVING.get(upper)
    if upper in ABBREVIATIONS:
        fixed = _fixed(ABBREVIATIONS[upper])
        if region:
            both = f'"{region}" if the clocks change, or "{fixed}" if they do not'
            raise ValueError(f"{name!r} is used in two senses; write {both}")
        return fixed
    with suppress(ZoneInfoNotFoundError, ValueError, OSError):
        return ZoneInfo(region or name)
    near = closest(name, available_timezones())
    forms = 'write one such as "Europe/Berlin", "UTC" or "UTC+09:00"'
    raise ValueError(f"{name!r} is no time zone; {f'did you mean {near!r}?' if near else forms}")


def zones_in(text: str) -> tuple[tzinfo, ...]:
    """The zones that a heading such as `Time (CET)` may mean, the likeliest first."""
    if offset := re.search(rf"(?:UTC|GMT)\s?{_OFFSET}", text.upper()):
        return (_written(offset),)
    if region := re.search(r"[A-Z][a-z]+(/[A-Z][A-Za-z_]+)+", text):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return (ZoneInfo(region[0]),)
    words = re.findall(r"[A-Z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).upper())
    named = [word for word in words if word in ABBREVIATIONS or word in _WITH_DAYLIGHT_SAVING]
    regions = [ZoneInfo(_WITH_DAYLIGHT_SAVING[n]) for n in named if n in _WITH_DAYLIGHT_SAVING]
    if not named:
        return (UTC,) if "utc" in text.casefold() else ()
    if regions and (len(set(named)) > 1 or named[0] not in ABBREVIATIONS):
        return (regions[0],)
    fixed = _fixed(ABBREVIATIONS[named[0]])
    # Europeans write CET for their summer time too; elsewhere an S means standard time.
    return (fixed, *regions[:1]) if named[0].endswith("ST") else (*regions[:1], fixed)


def offset_name(offsets: Ints) -> str:
    """Offsets as `UTC+01:00`, with the summer's after it where there is one."""
    low, high = int(offsets.min()), int(offsets.max())
    return "/".join(str(_fixed(minutes)) for minutes in dict.fromkeys((low, high)))


def clock_changes(zone: tzinfo, minutes: Ints) -> tuple[Ints, Ints]:
    """When the clocks change in or near a span, and the offsets before, between and after."""

    def offset(minute: int) -> int:
        local = (_EPOCH + timedelta(minutes=minute)).astimezone(zone)
        return round((local.utcoffset() or timedelta()).total_seconds() / 60)

    first, last = np.clip([minutes.min(), minutes.max()], _EARLIEST, _LATEST).tolist()
    probes = [(m, offset(m)) for m in range(first - _WEEK, last + 2 * _WEEK, _WEEK)]
    instants, offsets = [], [probes[0][1]]
    for (start, before), (end, after) in pairwise(probes):
        if before != after:
            found = bisect_left(range(start, end), True, key=lambda m: offset(m) == after)
            instants.append(start + found)
            offsets.append(after)
    return np.array(instants, dtype=np.int64), np.array(offsets)


def offsets_at(zone: tzinfo, instants: Ints) -> Ints:
    """Minutes ahead of UTC at some instants."""
    changes, offsets = clock_changes(zone, instants)
    return offsets[np.searchsorted(changes, instants, side="right")]
