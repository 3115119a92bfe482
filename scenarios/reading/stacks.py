"""Refusing a table whose spare columns show that its rows are not the steps of one series."""

import re
from collections.abc import Iterable

import numpy as np

from costing.arrays import Ints
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError
from scenarios.reading.numbers import is_number
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.table import Table
from scenarios.reading.value_columns import is_other_quantity, quoted
from scenarios.spelling import words_of

AREA = re.compile(
    r"zon[ea]|[aá]rea|r[eé]gi[oó]n|countr|\bbus\b|\bnode|\bstate\b|provin|authority|respondent"
    r"|utility|\bsite|location|gebiet|\bland\b|\bpays\b|p[ée]rim[eè]tre|subsist|エリア|地域|地区|지역"
)
_CALENDAR = re.compile(r"year|jahr|ann[ée]e|a[ñn]o|season|scenario|sample|weather|day|month|week")
_WRITTEN_TIME = re.compile(r"\d[:h時时시] ?\d\d|\d\D{1,4}\d+\D{1,4}\d")
_FEWEST_TIMES = 12


def refuse_repeated_times(
    table: Table, minutes: Ints, others: Iterable[int], options: SeriesFile
) -> None:
    """Refuse a table whose times recur, if one of the `others` columns tells their rows apart."""
    distinct, time_of = np.unique(minutes, return_inverse=True)
    scores = {}
    for index in others if len(distinct) <= 0.9 * len(table) else ():
        names, codes = table.labels(index)
        pairs, text = len(np.unique(time_of * len(names) + codes)), not table.holds_figures(index)
        # Another quantity also differs between any two rows, but no value of it has most times.
        label = text or pairs > len(names) * len(distinct) / 2
        if label and len(names) <= len(table) / 2 and pairs > 1.1 * len(distinct):
            scores[index] = text, pairs, bool(AREA.search(words_of(table.headings[index])))
    if scores:
        raise _stacked(table, max(scores, key=scores.__getitem__), options)


def refuse_unmarked_stack(
    table: Table, days: Ints | None, others: Iterable[int], options: SeriesFile
) -> None:
    """The same for rows that have no times, or only their `days`, and so show no repeats."""
    for index in others:
        words, figures = words_of(table.headings[index]), table.holds_figures(index)
        if not (area := bool(AREA.search(words))) and (figures or _CALENDAR.search(words)):
            continue
        names, codes = table.labels(index)
        counts, count = np.bincount(codes), len(names)
        if not 1 < count <= len(table) / 2 or (not area and _WRITTEN_TIME.search(names[0][:100])):
            continue
        even = not np.ptp(counts)
        if days is not None:
            pairs = len(np.unique(days * count + codes))
            stacked = (area or even) and pairs > 0.9 * count * len(np.unique(days))
        else:
            in_turn = (codes == np.arange(len(codes)) % count).all()
            years = any(counts[0] % hours == 0 for hours in YEAR_HOURS)
            in_blocks = np.count_nonzero(np.diff(codes)) == count - 1 and counts[0] > 24
            stacked = (area and not figures) or (even and (area or in_turn or years or in_blocks))
        if stacked:
            raise _stacked(table, index, options, f"; if not, head it #{table.headings[index]}")


def _stacked(table: Table, index: int, options: SeriesFile, doubt: str = "") -> InputError:
    heading, names = table.headings[index], table.labels(index)[0]
    remedy = "to pick one, " + options.advice(f'where = {{ "{heading}" = "{names[0]}" }}')
    if not options.add_up:
        remedy += f', or to add up areas, add_up = "{heading}"'
    state = f"{'seems to give' if doubt else 'gives'} one row for each of {len(names):,} series"
    return table.error(f"{state} at each time ({quoted(names)}); {remedy}{doubt}", None, index)


def refuse_unread_times(table: Table, others: Iterable[int]) -> None:
    """Refuse a column that may tell the time in a way that is not known, as steps could differ."""
    for index in (i for i in others if not is_other_quantity(table.headings[i])):
        if all(map(is_number, sample := table.sample(index))):
            gaps = np.diff(table.head(100).measured(index, "-")[0]).round(3)
            # A clock rises by a few set amounts; plain row numbers tell no step.
            regular = len(np.unique(gaps)) <= 4 and (gaps > 0).sum() >= 0.49 * len(gaps)
            timelike = regular and (gaps[gaps > 0] != 1).any()
        else:
            timelike = (
                len({c for c in sample if _WRITTEN_TIME.search(str(c)[:100])}) > len(sample) / 3
            )
        if timelike and len(sample) >= _FEWEST_TIMES:
            message = (
                "seems to tell the time, in a way that cannot be read; write its times as"
                " 2030-01-31 13:00, or else start its heading with # and set step_minutes"
            )
            raise table.error(message, None, index)
