"""Which columns of a series tell the time, by their headings or else by what they hold."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from scenarios.reading.columns import is_note, split_brackets
from scenarios.reading.numbers import is_number
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.stamps import DAY, STEPS_A_DAY, StampError, numeric_stamps, split_stamp
from scenarios.reading.table import Table
from scenarios.reading.zones import zones_in
from scenarios.schema.base import key_of
from scenarios.spelling import words_of

_ROLES = {
    "time": r"(utc|local|start|end)?(date)?time(stamp)?(utc|local|start|end|ending)?|snapshots?|mtu"
    r"|interval((start|end|ending)(time)?|datetime)"
    r"|datetime(beginning|ending)\w{3}|settlementdate",
    "date": r"(operating|delivery|trading|local)?date",
    "year": r"(weather|climate)?year",
    "month": r"month",
    "week": r"week(ofyear)?",
    "weekday": r"weekday|dayofweek",
    "day": r"day(ofyear)?",
    "hour": r"(opr|delivery)?(hours?|hr)(ending|end|beginning|ofday|ofyear|number)?|he|h",
    "minute": r"minutes?",
    "period": r"(settlement|trading)?period|(opr|delivery)?interval|(time)?step|t",
    "zone": r"timezone|tz",
}
_ENDING = re.compile(r"\b(end|ending|ended|ende|he|bis|fin|to)\b|(hour|interval|time)end|endtime")
_BOOKKEEPING = re.compile(r"updat|creat|publish|issue|modif|revis|version")
_HOUR_HEADING = re.compile(
    r"(?:h|he|hr|hour|hour ending|p|period)?[ _]?(\d{1,3})(?:[:h](\d\d)(?::00)?|[h시時时])?"
)


Roles = dict[str, int]
"""The column of each part of a time, as in `_ROLES`. A `twin` is a second column of whole times,
and a `clock` is any that has times of day."""


def role_of(heading: str) -> str | None:
    """What part of a time a heading names."""
    key = key_of(split_brackets(heading)[0])
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, key)), None)


def marks_end(heading: str) -> bool:
    """Whether a heading says that its times are the ends of steps."""
    words = words_of(heading)
    return bool(_ENDING.search(words)) and not re.search(r"start|begin|from", words)


def time_columns(
    table: Table, reserved: Collection[int], options: SeriesFile
) -> tuple[Roles, list[int]]:
    """The roles, and the columns that are neither times, notes, row numbers nor `reserved`."""
    stated = table.index(options.time_column) if options.time_column else None
    roles: Roles = {}
    kinds, free = {}, []
    for index, heading in enumerate(table.headings):
        if index in reserved or (is_note(heading) and index != stated):
            continue
        # An `H` over letters tags the header, as they tag the rows.
        tag = len(heading) == 1 and all(str(cell).isalpha() for cell in table.sample(index))
        if role := None if tag else role_of(heading):
            roles.setdefault(role, index)
        kind = _kind(table, index, named=role is not None)
        if kind and (role or index == stated or not _BOOKKEEPING.search(heading.casefold())):
            kinds[index] = kind
        elif not (role or kind or index == stated or table.is_row_index(index)):
            free.append(index)
    whole = sorted((i for i in kinds if kinds[i] == "whole"), key=lambda i: _rank(table, i))
    if stated is not None:
        if kinds.get(stated) == "date" and roles.get("time") in whole:
            del roles["time"]
        roles["date" if kinds.get(stated) == "date" else "time"] = stated
    elif whole:
        roles["time"], ending = whole[0], marks_end(table.headings[whole[0]])
        for index in (i for i in whole[1:] if marks_end(table.headings[i]) == ending):
            roles.setdefault("twin", index)
    for index in sorted(kinds, key=lambda i: marks_end(table.headings[i])):
        counted = kinds[index] in ("hour", "period") and roles.keys() & {"hour", "period"}
        if not (index in roles.values() or kinds[index] == "whole" or counted):
            roles.setdefault(kinds[index], index)
        if kinds[index] in ("whole", "time"):
            roles["clock"] = index
    return roles, free


def _rank(table: Table, index: int) -> tuple[bool, ...]:
    """Best is a time that tells its instant, then one that starts its step."""
    heading, cell = table.headings[index], table.sample(index)[0]
    offset = isinstance(cell, str) and re.search(r":\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$", cell)
    zones = zones_in(heading)
    fixed = len(zones) == 1 and zones[0].utcoffset(None) is not None
    local = "local" in heading.casefold()
    return not (offset or fixed), not zones, marks_end(heading), local, not role_of(heading)


def _kind(table: Table, index: int, named: bool) -> str | None:
    """`whole` for dates with times of day; else the role that a column's cells show, if any."""
    sample = table.sample(index)
    if not sample:
        return None
    if is_number(sample[0]):
        return None if named else _numeric_kind(table, index)
    parts = [p for cell in sample if isinstance(cell, str) and (p := split_stamp(cell))]
    if len(parts) < 0.8 * len(sample):
        return None
    days, clocks = ({part[side] for part in parts} for side in (0, 1))
    if len(clocks) > 1:
        return "time" if days == {""} else "whole"
    # One date on every row may be that of the download.
    return "date" if "" not in days and (len(days) > 1 or index == 0) else None


def _numeric_kind(table: Table, index: int) -> str | None:
    """Figures that rise evenly: Unix or spreadsheet times, or the steps of each day."""
    try:
        values = np.array(table.columns[index][:2000], dtype=np.float64)
    except ValueError:
        return None
    values = values[np.append(True, np.diff(values) != 0)]
    gaps = np.diff(values)
    if len(gaps) < 3 or not np.isfinite(values).all():
        return None
    step = float(np.median(gaps))
    if step > 0 and (np.abs(gaps - step) < 0.02 * step).mean() > 0.9:
        if step == 1 and values.min() in (0, 1) and (gaps < 0).any():
            count = int(np.ptp(values)) + 1
            daily = any(abs(count - n) <= n // 24 for n in STEPS_A_DAY if n >= 24)
            return "period" if daily else None
        if step in (0.25, 0.5) and values[0] in (0, step) and values.max() > 23:
            return "hour"
    if values.min() >= 10_000:
        with suppress(StampError):
            if stamps := numeric_stamps(values):
                gaps = np.diff(stamps.minutes)
                usual = int(np.median(gaps))
                if (gaps == usual).mean() > 0.9 and usual > 0 and DAY % usual == 0:
                    return "date" if usual == DAY else "whole"
    return None


def day_columns(table: Table) -> tuple[list[int], int] | None:
    """For a table with a day to a row: its columns in time order, and their step in minutes."""
    order = {}
    for index, heading in enumerate(table.headings):
        name = split_brackets(heading)[0].casefold().split("-")[0].strip()
        if match := _HOUR_HEADING.fullmatch(name):
            order[index] = int(match[1]), int(match[2] or 0)
    # A day that starts at 01:00 ends at 00:00.
    if len(order) > 2 and list(order.values())[-1] == (0, 0) and order[min(order)] < (4, 0):
        order[max(order)] = 24, 0
    for steps in STEPS_A_DAY:
        if len(set(order.values())) == len(order) and len(order) in (steps, steps * 25 // 24):
            return sorted(order, key=order.__getitem__), DAY // steps
    return None
