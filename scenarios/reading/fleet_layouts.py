"""Fleet tables as EIA-860, powerplantmatching, GenX and Switch lay them out.

They have dozens of columns that are not modelled. Once a table is known to be one of these, such
columns are named in one warning, where an unknown column of figures is otherwise refused.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from scenarios.checks.firmness import limited_source, remedy_for, source_of
from scenarios.reading.cells import is_blank, text_of
from scenarios.reading.columns import Headings, is_note, split_brackets
from scenarios.reading.derived_columns import Cells
from scenarios.reading.table import Table
from scenarios.schema.base import key_of


@dataclass(frozen=True)
class Layout:
    """A source's way with a fleet table. Headings are patterns for their `key_of`."""

    name: str
    marks: str
    """Headings of which two show that a table is of this source."""
    false_friends: str = ""
    """Headings that look like ours, and mean something else."""
    blank: str = ""
    """What it writes for no value."""


LAYOUTS = (
    Layout("EIA-860", r"(utility|entity|generator)id|plantcode|primemover(code)?|energysource1"),
    Layout("powerplantmatching", r"set|date(in|out|retrofit)|projectid|eic|damheightm|volumemm3"),
    Layout(
        "GenX",
        r"existingcapmw|newbuild|canretire|capsize|(inv|fixedom)costpermwyr|varomcostpermwh",
        false_friends=r"maint|maintenanceduration|mustrun",
        blank="None",
    ),
    Layout(
        "Switch",
        r"generationproject|gen(tech|energysource|loadzone|maxage|isvariable|variableom)",
        blank=".",
    ),
)

# A column about outages was added by the user, and is never passed over in a list.
_ON_OUTAGES = re.compile(r"outage|availab|repair|failure|forced")
_NOT_RUNNING = re.compile(
    r"re|os|oa|cn|ip|[plutv]|ts|(os|oa).+service.*"
    r"|(retired|decommissioned|shutdown|mothballed|cancell?ed|planned|proposed|outofservice).*"
    r"|(under)?construction"
)
_DESCRIBES_KIND = re.compile(r".*(tech|technology|type|category|class|group|source)|set")
_WATER = re.compile(r"wat|water|.*hydro(?!gen).*")


def adapt_layout(table: Table, headings: Headings) -> tuple[Table, list[int]]:
    """The table with its source's blanks and footnotes undone, and the columns to pass over."""
    keys = [key_of(split_brackets(heading)[0]) for heading in table.headings]
    fits = (one for one in LAYOUTS if sum(bool(re.fullmatch(one.marks, k)) for k in keys) > 1)
    if (layout := next(fits, None)) is None:
        return table, []
    matches = [headings.match(heading) for heading in table.headings]
    fields = [match.field for match in matches if match]

    def is_foreign(index: int) -> bool:
        text, key = table.headings[index], keys[index]
        if matches[index] or is_note(text):
            return bool(key and re.fullmatch(layout.false_friends, key))
        needed = key == "invcostpermwyr" and "capital_cost_per_kw" in {*headings.fields} - {*fields}
        return not (needed or _ON_OUTAGES.search(key) or headings.near(text, fields))

    foreign = list(filter(is_foreign, range(len(keys))))
    notes = table.reading.notes
    if names := ", ".join(filter(None, (table.headings[index] for index in foreign))):
        notes.append(table.problem(f"is laid out as by {layout.name}; not modelled: {names}", None))
    if not {"forced_outage_rate", "mttf_hours", "mtbf_hours"} & set(fields):
        message = "has no forced_outage_rate, so no unit ever fails; add that column"
        notes.append(table.problem(message, None))
    sized = {"capsize", "genunitsize"} & set(keys) and "count" in headings.fields
    if sized and not {"count", "total_capacity_mw"} & set(fields):
        message = "does not say how much is built, so each row is one unit; add count"
        notes.append(table.problem(message, None))
    columns = [["" if c == layout.blank else c for c in cells] for cells in table.columns]
    read = [cells for cells, match in zip(columns, matches, strict=True) if match]
    kept = [at for at in range(len(table)) if not all(is_blank(cells[at]) for cells in read)]
    table = replace(
        table,
        columns=[[cells[at] for at in kept] for cells in columns],
        rows=[table.rows[at] for at in kept],
    )
    if "kind" not in fields:
        _doubt_water(table, [i for i, m in enumerate(matches) if m and m.field in ("name", "fuel")])
    return table, foreign


def _doubt_water(table: Table, columns: list[int]) -> None:
    """These sources give hydro plant no energy. `columns` hold names and fuels."""
    cells = (cell for index in columns for cell in enumerate(table.texts(index)))
    if rows := sorted({at for at, text in cells if _WATER.fullmatch(key_of(text))}):
        message = (
            f"is hydro{_and_more(rows)}, and is taken to have water for every hour;"
            " set kind to hydro, with annual_energy_mwh"
        )
        table.reading.notes.append(table.problem(message, rows[0]))


def doubt_labels(table: Table, rows: list[Cells], read: Collection[int]) -> None:
    """Warn where a column that is not read says that a row is not running, or not firm."""
    for index, heading in enumerate(table.headings):
        key = key_of(heading)
        if index in read or is_note(heading):
            continue
        cells = table.columns[index]
        if key.endswith("status"):
            found = [at for at, c in enumerate(cells) if _NOT_RUNNING.fullmatch(key_of(text_of(c)))]
            found = [at for at in found if rows[at].get("count") != 0]
            remedy = "is not read, so the unit runs; delete the row, or give its years in service"
        elif _DESCRIBES_KIND.fullmatch(key):
            found = [at for at, c in enumerate(cells) if _passes_for_firm(rows[at], text_of(c))]
            kind = limited_source(text_of(cells[found[0]])) if found else None
            remedy = f"is not read, so the row {remedy_for(kind or 'variable')}"
        else:
            continue
        if found:
            message = f"{text_of(cells[found[0]])!r}{_and_more(found)} {remedy}"
            table.reading.notes.append(table.problem(message, found[0], index))


def _passes_for_firm(row: Cells, label: str) -> bool:
    """Whether only the label shows that a thermal row is not one, so that no later check can."""
    if row.get("kind", "thermal") != "thermal" or not limited_source(label):
        return False
    return not source_of(row.get("name", ""), row.get("fuel", ""))


def _and_more(rows: list[int]) -> str:
    return f" (with {len(rows) - 1:,} more rows)" if len(rows) > 1 else ""
