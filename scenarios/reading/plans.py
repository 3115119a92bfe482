"""Reading plans and maintenance schedules."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any

from scenarios.errors import InputError, Problem, capped, gathered
from scenarios.reading import outage_lists
from scenarios.reading.columns import Headings
from scenarios.reading.context import Files, Reading
from scenarios.reading.records import Records, records_of
from scenarios.reading.table_files import read_table
from scenarios.schema.base import AnyRecord, Record, key_of
from scenarios.schema.faults import Fault
from scenarios.schema.rules import MOST_FAULTS
from scenarios.schema.rules.plans import plan_faults, schedule_faults
from scenarios.schema.study import Study
from scenarios.schema.tables import Build, Outage
from scenarios.writing import AnyPath

DERIVED: dict[type[Record], list[str]] = {
    Build: ["capacity_mw", "capital_cost", "retirement_cost"],
    Outage: [
        *("weeks", "capacity_mw", "added_lole_hours", "added_eue_mwh", "risk_share"),
        *("best_start_week", "best_start", "best_saves_lole_hours"),
    ],
}
"""The columns that results add, which follow from the others."""


class Rows(tuple[AnyRecord, ...]):
    """The records of a plan or a schedule, with what its reader assumed or passed over."""

    warnings: tuple[Problem, ...] = ()


def read_plan(path: AnyPath, study: Study) -> Rows[Build]:
    """The builds in a CSV file or workbook, checked against the study's candidates and stages."""
    return _read(path, study, Build, plan_faults, ("plan", "builds"))


def read_schedule(path: AnyPath, study: Study) -> Rows[Outage]:
    """The outages in a CSV file or workbook, checked against the study's units and years."""
    return _read(path, study, Outage, schedule_faults, ("schedule", "maintenance"))


def _read(
    path: AnyPath,
    study: Study,
    model: type[AnyRecord],
    check: Callable[[Sequence[AnyRecord], Study], Iterator[Fault]],
    sheet_names: Sequence[str],
) -> Rows[AnyRecord]:
    reading = Reading(Files.model_validate(study._origin.options))
    known = outage_lists.knows if model is Outage else Headings(model.model_fields).knows
    table = read_table(path, known=known, sheet_names=sheet_names, reading=reading)
    ignored = set(map(key_of, DERIVED[model]))
    skipped = [i for i, heading in enumerate(table.headings) if key_of(heading) in ignored]
    found: Records[Any] = (
        outage_lists.outages_in(table, study, skipped)
        if model is Outage
        else records_of(table, model, skipped)
    )
    faults = islice(check(found.records, study), MOST_FAULTS)
    problems = found.problems + [found.source.locate(f.path, f.message) for f in faults]
    if problems:
        problems.sort(key=lambda problem: problem.row or 0)
        raise InputError(capped(problems) + reading.clues)
    rows = Rows(found.records)
    rows.warnings = gathered([*reading.notes, *reading.clues])
    return rows
