"""The manual's tables of inputs and limits say what the schema says."""

import re
from pathlib import Path

import pytest

import scenarios
from scenarios import limits
from scenarios.reading.columns import COLUMNS
from scenarios.reading.context import Files
from scenarios.reading.derived_columns import GIVES
from scenarios.reading.fleet_headings import FALLBACKS
from scenarios.schema.faults import record_in
from scenarios.schema.fields import TABLES

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "inputs.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^### (.+)\n((?:(?!#).*\n)*)", PAGE, re.MULTILINE))


def sections_of(model, prefix=""):
    for name, field in model.model_fields.items():
        if (inner := record_in(field.annotation)) and name not in TABLES:
            listed = "tuple" in str(field.annotation)
            yield (f"`[[{prefix}{name}]]`" if listed else f"`[{prefix}{name}]`"), inner
            yield from sections_of(inner, f"{prefix}{name}.")


SETTINGS = {"Top level": scenarios.Study, "`[files]`": Files, **dict(sections_of(scenarios.Study))}
SETTINGS |= dict(sections_of(Files, "files."))
ROWS = {f"`{name}.csv`": model for name, model in TABLES.items()}
ROWS |= {"A plan": scenarios.Build, "A schedule": scenarios.Outage}


def documented(heading):
    """Key -> the other cells of its row, in a section's first table."""
    table = re.search(r"(^\|.*\n)+", SECTIONS[heading], re.MULTILINE)[0]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]
    return {key.strip("`"): cells for key, *cells in rows}


def default_of(field):
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, (), ""):
        return "none"
    shown = str(field.default).removesuffix(".0")
    return f"`{shown.lower() if isinstance(field.default, bool) else shown}`"


@pytest.mark.parametrize("heading", ROWS)
def test_every_column_has_its_unit_default_and_other_names(heading):
    rows = documented(heading)
    if like := {"`candidates.csv`": "`units.csv`", "`tie_candidates.csv`": "`ties.csv`"}.get(
        heading
    ):
        shared = documented(like).items()
        rows |= {key: cells for key, cells in shared if key in ROWS[heading].model_fields}
    expected = {}
    for name, field in ROWS[heading].model_fields.items():
        unit, others = COLUMNS[name]
        unit = {None: "text", "-": "share"}.get(unit) or unit.split(" or ")[0]
        if "datetime.date" in str(field.annotation):
            unit = "week or date" if "week" in str(field.annotation) else "date"
        expected[name] = unit, default_of(field), others
    assert {
        key: (unit, default, also) for key, (unit, default, _, also) in rows.items()
    } == expected


@pytest.mark.parametrize("heading", SETTINGS)
def test_every_key_has_its_unit_and_default(heading):
    assert heading in SECTIONS
    rows = documented("A schedule" if SETTINGS[heading] is scenarios.Outage else heading)
    if heading in ("`[[files.profiles]]`", "`[files.value]`"):
        rows |= documented("`[files.load]`")
    if heading == "`[[area]]`":
        rows |= documented("`[reliability]`")
    assert {key: cells[1] for key, cells in rows.items()} == {
        name: default_of(field)
        for name, field in SETTINGS[heading].model_fields.items()
        if not record_in(field.annotation) and name not in ("grid", "profiles")
    }
    assert all(cells[0] for cells in rows.values())


def test_every_limit_is_stated():
    stated = (DOCS / "files.md").read_text(encoding="utf-8").partition("## Limits")[2]
    for name, value in vars(limits).items():
        if name.isupper() and isinstance(value, int):
            shown = f"{value // 2**20} MiB" if name.endswith("BYTES") else f"{value:,}"
            assert f" {shown} " in stated.replace(", ", " "), name


def test_the_columns_of_other_sources_are_listed():
    page = (DOCS / "fleets.md").read_text(encoding="utf-8")
    for source, field in GIVES.items():
        (row,) = re.findall(rf"^\| `{source}` \| `{field}` \|.*\|(.*)\|$", page, re.MULTILINE)
        assert row.strip() == COLUMNS[source][1]
    for field, names in FALLBACKS.items():
        assert f"| `{field}` | {names} |" in page
