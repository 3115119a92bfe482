"""Tables that stack several series, with a row for each area and time."""

import re
from collections.abc import Sequence

import numpy as np

from costing.arrays import Ints
from costing.load.year import YEAR_HOURS
from scenarios.errors import InputError
from scenarios.reading.counting import WRITTEN_TIME
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.table import Table
from scenarios.reading.time_roles import words_of
from scenarios.reading.value_columns import listed

AREA = re.compile(
    r"zon[ea]|[aá]rea|r[eé]gi[oó]n|countr|\bbus\b|\bnode|\bstate\b|provin|authority|respondent"
    r"|utility|\bsite|location|gebiet|\bland\b|\bpays\b|p[ée]rim[eè]tre|subsist|エリア|地域|地区|지역"
)
_CALENDAR = re.compile(r"year|jahr|ann[ée]e|a[ñn]o|season|scenario|sample|weather|day|month|week")


def refuse_repeated_times(
    table: Table, instants: Ints, others: Sequence[int], options: SeriesFile
) -> None:
    """Refuse a table whose times recur, if one of the `others` columns tells their rows apart."""
    distinct, time_of = np.unique(instants, return_inverse=True)
    if len(distinct) > 0.9 * len(table):
        return
    scores = {}
    for index in others:
        names, codes = table.labels(index)
        pairs = len(np.unique(time_of * len(names) + codes))
        text = not table.holds_figures(index)
        area = bool(AREA.search(words_of(table.headings[index])))
        # Another quantity also differs between any two rows, but no value of it has most times.
        label = text or pairs > len(names) * len(distinct) / 2
        if label and len(names) <= len(table) / 2 and pairs > 1.1 * len(distinct):
            scores[index] = text, pairs, area
    if scores:
        raise _stacked(table, max(scores, key=scores.__getitem__), options)


def refuse_unmarked_stack(
    table: Table, days: Ints | None, others: Sequence[int], options: SeriesFile
) -> None:
    """The same for rows that have no times, or only their `days`, and so show no repeats."""
    for index in others:
        words = words_of(table.headings[index])
        area = AREA.search(words)
        if not area and (_CALENDAR.search(words) or table.holds_figures(index)):
            continue
        names, codes = table.labels(index)
        if not 1 < len(names) <= len(table) / 2:
            continue
        if not area and WRITTEN_TIME.search(names[0][:100]):
            continue
        counts = np.bincount(codes)
        even = np.ptp(counts) == 0
        if days is not None:
            pairs = len(np.unique(days * len(names) + codes))
            stacked = (area or even) and pairs > 0.9 * len(names) * len(np.unique(days))
        else:
            in_turn = (codes == np.arange(len(codes)) % len(names)).all()
            years = any(counts[0] % hours == 0 for hours in YEAR_HOURS)
            in_blocks = np.count_nonzero(np.diff(codes)) == len(names) - 1 and counts[0] > 24
            named = area and (even or not table.holds_figures(index))
            stacked = named or (even and (in_turn or years or in_blocks))
        if stacked:
            raise _stacked(table, index, options, f"; if not, head it #{table.headings[index]}")


def _stacked(table: Table, index: int, options: SeriesFile, doubt: str = "") -> InputError:
    heading, names = table.headings[index], table.labels(index)[0]
    state = "seems to give" if doubt else "gives"
    pick = f'where = {{ "{heading}" = "{names[0]}" }}'
    remedy = f"to pick one, {options.advice(pick)}"
    if not options.add_up:
        remedy = "if they are areas, to add them up " + options.advice(f'add_up = "{heading}"')
        remedy += f", or to pick one, {pick}"
    message = f"{state} one row for each of {len(names):,} series at each time ({listed(names)})"
    return InputError(table.problem(f"{message}; {remedy}{doubt}", None, index))
