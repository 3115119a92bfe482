"""Telling daylight saving from gaps, in local times that state no offset."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

_EPOCH = datetime(1970, 1, 1)
_PROBE_MINUTES = 14 * 1440
_MOST_JUMPS = 2000
_EARLIEST, _LATEST = -(10**8), 10**9


def _saving(zone: ZoneInfo, minute: int) -> int:
    """Minutes of daylight saving at a local time."""
    return round((zone.dst(_EPOCH + timedelta(minutes=minute)) or timedelta()).total_seconds() / 60)


def goes_forward(minute: int, slack: int) -> bool:
    """Whether the clocks of Europe, North America or Australia go forward near a local time."""
    return _EARLIEST < minute < _LATEST and any(
        _saving(ZoneInfo(name), minute + slack) > _saving(ZoneInfo(name), minute - slack)
        for name in ("Europe/Berlin", "America/New_York", "Australia/Sydney")
    )


def clock_changes(
    jumps: Mapping[int, tuple[int, int]], first: int, last: int, slack: int
) -> set[int]:
    """Which jumps, given as key -> (local minute, minutes skipped), are changes of the clock.

    They are only if some time zone changes its clocks at each of them, to within `slack`
    minutes, and at no other time from `first` to `last`.
    """
    sized = {key: jump for key, jump in jumps.items() if abs(jump[1]) in (30, 60)}
    if not 0 < len(sized) <= _MOST_JUMPS or not _EARLIEST < first <= last < _LATEST:
        return set()
    for name in sorted(available_timezones()):
        zone = ZoneInfo(name)
        matched = {
            key: (minute, skipped)
            for key, (minute, skipped) in sized.items()
            if _saving(zone, minute + slack) - _saving(zone, minute - slack) == skipped
        }
        if matched:
            probes = [_saving(zone, m) for m in (*range(first, last, _PROBE_MINUTES), last)]
            if sum(a != b for a, b in pairwise(probes)) == len(matched):
                return set(matched)
    return set()
