"""An invented load and profile, and the pieces from which the tests write them as operators do."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

HOUR = timedelta(hours=1)
WIND = "name,kind,capacity_mw,profile\nCoal,thermal,2000,\nFarm,variable,100,wind\n"


def steps(zone, first, days, minutes=60):
    """The local starts of the steps of some whole days."""
    first = date.fromisoformat(first)
    start, end = (
        datetime.combine(day, time(), ZoneInfo(zone)).astimezone(UTC)
        for day in (first, first + timedelta(days))
    )
    step = timedelta(minutes=minutes)
    return [(start + n * step).astimezone(ZoneInfo(zone)) for n in range((end - start) // step)]


def utc(t):
    return t.astimezone(UTC)


def later(t, span):
    return (utc(t) + span).astimezone(t.tzinfo)


def mw(t):
    """The load at an instant. It is a multiple of 20, and differs from one step to the next."""
    return 1000 + 20 * (int(t.timestamp()) // 300 * 7 % 43)


def share(t):
    return int(t.timestamp()) // 300 * 5 % 61 / 64


def number(t, minutes=60):
    """A step's place in its day, from 1."""
    midnight = t.replace(hour=0, minute=0, fold=0)
    return (utc(t) - utc(midnight)) // timedelta(minutes=minutes) + 1


def csv(header, times, *rows):
    return "\n".join([header, *(row(t) for t in times for row in rows)]) + "\n"
