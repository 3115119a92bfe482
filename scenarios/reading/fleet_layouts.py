"""Fleet tables as EIA-860, powerplantmatching, GenX and Switch lay them out, and mean them.

They have dozens of columns that are not modelled. Once a table is known to be one of these, such
columns are named in one warning, where an unknown column of figures is otherwise refused.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from scenarios.checks.firmness import limited_source, remedy_for, source_of
from scenarios.reading.cells import is_blank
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
    read = {
        i: found.field for i, text in enumerate(table.headings) if (found := headings.match(text))
    }
    fields = set(read.values())

    def is_foreign(index: int) -> bool:
        text, key = table.headings[index], keys[index]
        if index in read or is_note(text):
            return bool(key and re.fullmatch(layout.false_friends, key))
        # Among candidates these two would lose the cost of building, and plant that stands.
        annuity = key == "invcostpermwyr" and "capital_cost_per_kw" in {*headings.fields} - fields
        standing = key == "existingcapmw" and re.search("[1-9]", "".join(table.texts(index)))
        return not (annuity or standing or _ON_OUTAGES.search(key) or headings.near(text, fields))

    foreign = list(filter(is_foreign, range(len(keys))))
    if names := ", ".join(filter(None, (table.headings[index] for index in foreign))):
        table.warn(f"is laid out as by {layout.name}; not modelled: {names}")
    if not {"forced_outage_rate", "mttf_hours", "mtbf_hours"} & fields:
        table.warn("has no forced_outage_rate, so no unit ever fails; add that column")
    sized = {"capsize", "genunitsize"} & set(keys) and "count" in headings.fields
    if sized and not {"count", "total_capacity_mw"} & fields:
        table.warn("does not say how much is built, so each row is one unit; add count")
    table = replace(
        table, columns=[["" if c == layout.blank else c for c in own] for own in table.columns]
    )
    kept = [any(not is_blank(table.columns[i][at]) for i in read) for at in range(len(table))]
    table = table.take(np.flatnonzero(kept))
    labels = [table.texts(i) for i in read if read[i] in ("name", "fuel") and "kind" not in fields]
    for at, own in enumerate(zip(*labels, strict=True)):
        if any(_WATER.fullmatch(key_of(text)) for text in own):
            remedy = "set kind to hydro, with annual_energy_mwh"
            table.warn(f"is hydro, and is taken to have water for every hour; {remedy}", at)
    return table, foreign


def apply_conventions(table: Table, rows: list[Cells], written: Mapping[str, str]) -> None:
    """Put what a source means by a blank, a 0 or a −1 in our terms. `written` has the headings."""
    limit, bins = (key_of(written.get(field, "")) for field in ("capacity_limit_mw", "is_variable"))
    last_bin = -1
    for at, row in enumerate(rows):
        # GenX's code limits only a Max_Cap_MW above 0.
        if row.get("capacity_limit_mw") == -1:
            del row["capacity_limit_mw"]
        elif row.get("capacity_limit_mw") == 0 and limit == "maxcapmw":
            del row["capacity_limit_mw"]
            table.warn("is 0, which in GenX sets no limit", at, written["capacity_limit_mw"])
        if row.get("is_buildable") == -1:
            row["is_buildable"] = 0
        # The first of a GenX resource's wind bins counts them, and the others have 0.
        if bins == "numvrebins" and (count := row.get("is_variable")) is not None:
            last_bin = max(last_bin, at + count - 1)
            row["is_variable"] = at <= last_bin
            if at > last_bin and not row.keys() & {"kind", "heat_rate_mmbtu_per_mwh"}:
                message = f"is 0 with no first bin above it, so the row {remedy_for('variable')}"
                table.warn(message, at, written["is_variable"])
    if "summer_capacity_mw" in written:
        _share_summer_capacity(table, rows)


def _share_summer_capacity(table: Table, rows: list[Cells]) -> None:
    """EIA-860 may give a combined cycle's capacity on one generator, and leave the others blank."""
    columns = {key_of(heading): index for index, heading in enumerate(table.headings)}
    if "unitcode" not in columns:
        return
    plant = columns.get("plantcode", columns.get("plantid", columns.get("plantname")))
    plants = [""] * len(rows) if plant is None else table.texts(plant)
    units: dict[tuple[str, str], list[Cells]] = defaultdict(list)
    for row, station, code in zip(rows, plants, table.texts(columns["unitcode"]), strict=True):
        units[station, code] += [row] if code else []
    for generators in units.values():
        rated = [row for row in generators if "summer_capacity_mw" in row]
        # Above their own nameplates, the figures given must hold the others' capacity too.
        if sum(row["summer_capacity_mw"] - row.get("capacity_mw", 0) for row in rated) > 0:
            for row in generators:
                row.setdefault("summer_capacity_mw", 0.0)


def doubt_labels(table: Table, rows: list[Cells], read: Collection[int]) -> None:
    """Warn where a column that is not read says that a row is not running, or not firm."""
    for index, key in enumerate(map(key_of, table.headings)):
        status = key.endswith("status")
        if index in read or is_note(table.headings[index]):
            continue
        labels = table.texts(index) if status or _DESCRIBES_KIND.fullmatch(key) else ()
        for at, (row, label) in enumerate(zip(rows, labels, strict=False)):
            if status and _NOT_RUNNING.fullmatch(key_of(label)) and row.get("count") != 0:
                remedy = "so the unit runs; delete the row, or give its years in service"
                table.warn(f"{label!r} is not read, {remedy}", at, index)
            elif not status and (kind := limited_source(label)) and _passes_for_firm(row):
                table.warn(f"{label!r} is not read, so the row {remedy_for(kind)}", at, index)


def _passes_for_firm(row: Cells) -> bool:
    """Whether a row is thermal, with nothing in its name or fuel for a later check to doubt."""
    named = source_of(row.get("name", ""), row.get("fuel", ""))
    return row.get("kind", "thermal") == "thermal" and not named
