"""From a table to the records of its rows."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from math import isnan, nan
from typing import Any, Generic, cast

import numpy as np
from pydantic import TypeAdapter

from costing.arrays import Floats
from costing.wording import listed
from scenarios.errors import Problem
from scenarios.reading.cells import MISSING, Percent
from scenarios.reading.columns import COLUMNS, Heading, Headings, is_note, split_brackets
from scenarios.reading.date_columns import dates_in
from scenarios.reading.derived_columns import GIVES, Derivation
from scenarios.reading.fleet_headings import headings_of
from scenarios.reading.fleet_layouts import adapt_layout, apply_conventions, doubt_labels
from scenarios.reading.measures import PERCENT
from scenarios.reading.numbers import is_number, parse_number
from scenarios.reading.stamps import month_named
from scenarios.reading.table import Table
from scenarios.schema.base import AnyRecord, attempt, key_of
from scenarios.schema.kinds import kind_spelt
from scenarios.schema.origin import Source
from scenarios.schema.tables import Plant

_TOTAL = re.compile(r"(grand|sub)?totals?|sum|summe|gesamt|합계|合计|合計")
_DESCRIPTIVE = re.compile(
    r"(unit|plant|gen|generator|bus|node)?(id|uid|code)|(bus|node)(no|number)?|zone|area|region"
    r"|lat(itude)?|lon(g|gitude)?|temp(erature)?[cf]?|weekday|dayofweek|holiday"
)
_ZERO_IS_BLANK = (
    "mttr_hours",
    "mttf_hours",
    "mtbf_hours",
    "storage_mwh",
    "duration_hours",
    "max_hours",
    "production_credit_years",
    "efficiency",
    "stored_mwh",
    "retirement_year",
    "heat_rate_mmbtu_per_mwh",
    "ramp_mw_per_hour",
    "maintenance_earliest_start",
    "maintenance_latest_start",
)
_DATED = (
    "start",
    "end",
    "maintenance_earliest_start",
    "maintenance_latest_start",
    "earliest",
    "latest",
)
_NOT_FIGURES = {"maintenance_crew": (), **dict.fromkeys(_DATED)}
_MOST_UNKNOWN = 200
_LISTED_FIELDS = 12
# The least bare figures that are doubted. Lower ones catch more slips, and more unreliable plant.
_OUTAGE_RATE, _RATE_BESIDE_LARGE_ONES, _SHARE_BESIDE_PERCENTAGES = 0.3, 0.15, 0.5
_SPELLINGS = {"kind": kind_spelt, "must_run": key_of, "divisible": key_of}
_SIZING = {"min_hours", "capital_cost_per_kwh", "fixed_cost_per_kwh_year"}


@dataclass
class Records(Generic[AnyRecord]):
    """A table's sound records. Unless it is `whole`, rows or columns were lost to faults."""

    records: list[AnyRecord]
    source: Source
    problems: list[Problem]
    whole: bool


def match_columns(
    table: Table, headings: Headings, skipped: Collection[int] = ()
) -> tuple[dict[int, Heading], list[Problem]]:
    """What each column stands for, and the faults of the header."""
    read = [i for i, text in enumerate(table.headings) if i not in skipped and not is_note(text)]
    known = {i: heading for i in read if (heading := headings.match(table.headings[i]))}
    columns: dict[str, int] = {}
    faults: dict[int, str | None] = {}
    for index, heading in sorted(known.items(), key=lambda item: item[1].rank):
        first = columns.setdefault(heading.field, index)
        if first == index:
            faults[index] = heading.fault
            if heading.currency:
                table.reading.currencies.setdefault(
                    heading.currency, table.problem("", None, index)
                )
        elif heading.rank > known[first].rank:
            message = f"is ignored, as {heading.field} is read from {table.headings[first]!r}"
            table.warn(message, None, index)
        else:
            twice = f"gives {heading.field}, as {table.headings[first]!r} does; keep one"
            faults[index] = heading.fault or twice
    unknown = [index for index in read if index not in known and not table.is_row_index(index)]
    if len(unknown) > _MOST_UNKNOWN:
        raise table.error(f"has {len(unknown):,} columns that are not known; remove them")
    faults |= {index: _unknown_column(table, index, headings, columns) for index in unknown}
    problems = [table.problem(fault, None, index) for index, fault in faults.items() if fault]
    return {index: known[index] for index in columns.values()}, problems


def _unknown_column(
    table: Table, index: int, headings: Headings, taken: Collection[str]
) -> str | None:
    """The fault of figures under a strange heading, or of a likely slip. Words are passed over."""
    text = table.headings[index]
    state = "is not a known column" if text else "has no heading"
    near = headings.near(text, taken)
    if _DESCRIPTIVE.fullmatch(key_of(split_brackets(text)[0])):
        table.warn("is not modelled, and is ignored", None, index)
        return None
    if not (near or any(map(is_number, table.columns[index]))):
        table.reading.clues.append(table.problem(f"{state} and is ignored", None, index))
        return None
    if remedy := headings.remedy(text):
        message = f"{remedy}."
    elif near:
        message = f"{state}; did you mean {near!r}?"
    else:
        message = f"{state}; the table takes {listed(headings.fields, _LISTED_FIELDS)}."
    return f"{message} To keep it as a note, start its heading with #"


def records_of(
    table: Table, model: type[AnyRecord], skipped: Collection[int] = ()
) -> Records[AnyRecord]:
    """Each row as a record, with every fault of the header and of the cells."""
    fields, headings = model.model_fields, headings_of(model)
    if issubclass(model, Plant):
        table, foreign = adapt_layout(table, headings)
        skipped = {*skipped, *foreign}
    matched, problems = match_columns(table, headings, skipped)
    if not _SIZING & {heading.field for heading in matched.values()}:
        # With nothing else that sizes a store, `max_hours` is PyPSA's name for its duration.
        alone = (index for index, heading in matched.items() if heading.field == "max_hours")
        matched |= {index: replace(matched[index], field="duration_hours") for index in alone}
    written = {heading.field: table.headings[index] for index, heading in matched.items()}
    derived = {GIVES[field]: text for field, text in written.items() if field not in fields}
    written = derived | written
    lacking = (name for name in fields if fields[name].is_required() and name not in written)
    absent = [
        table.problem("is required; add a column with this heading", None, n) for n in lacking
    ]
    rows: list[dict[str, Any]] = [{} for _ in table.rows]
    unread: list[set[str]] = [{str(problem.column) for problem in absent} for _ in table.rows]
    dates = dates_in(table, [i for i, heading in matched.items() if heading.field in _DATED])
    for index, heading in matched.items():
        optional = heading.field not in fields or fields[heading.field].default is None
        dated = {at: day for (at, column), day in dates.items() if column == index}
        rest = _without(table, index, dated)
        for at, value in (*dated.items(), *_values(rest, index, heading, optional)):
            if isinstance(value, Problem):
                problems += [] if heading.fault else [value]
                unread[at].add(heading.field)
            elif heading.field == "start" and at not in dated:
                rows[at]["start_week"], written["start_week"] = value, written["start"]
            else:
                rows[at][heading.field] = value
    if issubclass(model, Plant):
        apply_conventions(table, rows, written)
        problems += Derivation(table, written, fields).apply(rows, unread)
        doubt_labels(table, rows, matched)
    texts = [i for i, heading in matched.items() if COLUMNS[heading.field][0] is None]
    label = min(texts, key=lambda i: (matched[i].field.endswith("area"), i), default=None)
    labels = [""] * len(table) if label is None else table.texts(label)
    records, numbers = [], []
    for at, row in enumerate(rows):
        if at and _TOTAL.fullmatch(key_of(labels[at])):
            message = "looks like a row of totals; delete it, or rename what it stands for"
            problems.append(table.problem(message, at, label))
            continue
        if row.get("round_trip_efficiency") == 0 and row.get("kind") != "storage":
            del row["round_trip_efficiency"]
        record, faults = attempt(model, row)
        for fault in faults:
            if (field := str(fault.path[0])) not in unread[at]:
                problems.append(table.problem(fault.message, at, written.get(field, field)))
                unread[at].add(field)
        if unread[at]:
            record = _stand_in(model, row, unread[at])
        if record:
            records.append(record)
            numbers.append(table.rows[at])
    whole = not absent and len(records) == len(table)
    return Records(records, Source(table.file, numbers, written), absent + problems, whole)


def _without(table: Table, index: int, rows: Collection[int]) -> Table:
    """The table with some cells of one column left blank."""
    if not rows:
        return table
    columns = list(table.columns)
    columns[index] = ["" if at in rows else cell for at, cell in enumerate(columns[index])]
    return replace(table, columns=columns)


def _stand_in(model: type[AnyRecord], row: dict[str, Any], unread: set[str]) -> AnyRecord | None:
    """A plant with NaN for its unread figures, so that the rules on it can still be checked."""
    if "kind" not in model.model_fields or unread & {"name", "kind", "fuel", "profile"}:
        return None
    gaps: dict[str, Any] = {field: _NOT_FIGURES.get(field, nan) for field in unread}
    read = {key: _adapter(model, key).validate_python(row[key]) for key in row.keys() - unread}
    return cast(AnyRecord, model.model_construct(**(read | gaps)))


@cache
def _adapter(model: type[AnyRecord], field: str) -> TypeAdapter[Any]:
    return TypeAdapter(model.model_fields[field].rebuild_annotation())


def _values(
    table: Table, index: int, heading: Heading, optional: bool
) -> Iterator[tuple[int, Any]]:
    """(data row, value or problem) for each cell that is not blank."""
    field, unit = heading.field, COLUMNS[heading.field][0]
    if heading.fault:
        yield from ((at, Problem("")) for at, text in enumerate(table.texts(index)) if text)
    elif field == "maintenance_crew":
        yield from _lists(table, index)
    elif field == "month":
        yield from _months(table, index)
    elif unit is None:
        for at, text in enumerate(table.texts(index)):
            if text.startswith("=(") or re.fullmatch(r"#(REF!|VALUE!|NAME\?|DIV/0!)", text):
                yield at, table.problem(f"holds {text}; give the cell its value", at, index)
            elif text and not (optional and text in ("-", "–", "—")):
                yield at, _SPELLINGS.get(field, str)(text) or text
    else:
        values, faults = table.measured(index, unit, heading.scale, missing=optional)
        yield from faults.items()
        if unit == "-":
            _doubt_shares(table, index, heading, values)
        for at, value in enumerate(values.tolist()):
            if not isnan(value) and (value or field not in _ZERO_IS_BLANK):
                yield at, value


def _months(table: Table, index: int) -> Iterator[tuple[int, Any]]:
    for at, text in enumerate(table.texts(index)):
        if re.fullmatch(r"\d+([.,]0*)?", text):
            yield at, float(text.replace(",", "."))
        elif month := month_named(text.removesuffix(".")):
            yield at, month
        elif text and text.casefold() not in MISSING:
            remedy = "write 1 to 12 or its name, and any year in a column headed year"
            yield at, table.problem(f"{text[:40]!r} is no month; {remedy}", at, index)


def _lists(table: Table, index: int) -> Iterator[tuple[int, Any]]:
    """Cells of several figures, set apart by spaces, semicolons or commas."""
    commas_list = table.separator != ";" and table.reading.files.decimal != ","
    for at, text in enumerate(table.texts(index)):
        if text and text.casefold() not in MISSING:
            spaced = " " in text or (text.count(",") == 1 and not commas_list)
            words = re.split(r",? +|;" if spaced else "[,;]", text.strip("[]() "))
            try:
                figures = [parse_number(word, None) for word in words if word]
            except ValueError as error:
                yield at, table.problem(str(error), at, index)
                continue
            if any(beside for _, beside in figures):
                yield at, table.problem("must be figures separated by spaces", at, index)
            else:
                yield at, tuple(value for value, _ in figures)


def _doubt_shares(table: Table, index: int, heading: Heading, values: Floats) -> None:
    """Warn of fractions under a heading in %, and of bare figures that look like percentages."""
    text = table.headings[index]
    if heading.scale == PERCENT:
        if (values > 0).any() and not (values >= 0.01).any():
            message = "is read as percentages, all below 1%; if they are fractions, drop the % sign"
            table.warn(message, None, index)
        return
    marked = np.array([isinstance(c, Percent) or "%" in str(c) for c in table.columns[index]], bool)
    bare = np.where(marked, np.nan, values)
    least = _SHARE_BESIDE_PERCENTAGES if marked.any() else np.inf
    if heading.field.endswith(("_rate", "loss")) and not split_brackets(text)[1]:
        least = _OUTAGE_RATE
        # Figures above 1 are errors. Mending only those would leave the rest 100 times too high.
        if (bare > 1).any() and ((bare > _RATE_BESIDE_LARGE_ONES) & (bare <= 1)).any():
            message = f"looks like percentages throughout; if so, head it '{text} (%)'"
            table.reading.clues.append(table.problem(message, None, index))
    for at in np.flatnonzero((bare >= least) & (bare < 1)).tolist():
        message = (
            f"is read as {values[at]:.0%}, but {values[at]:g} looks like a percentage; if it is"
            f" one, add the % sign, and if not, head the column '{text} (fraction)'"
        )
        table.warn(message, at, index)
