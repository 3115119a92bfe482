"""Reading plans and maintenance schedules."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from scenarios.errors import InputError, capped
from scenarios.reading.columns import Headings
from scenarios.reading.context import Files, Reading
from scenarios.reading.records import records_of
from scenarios.reading.table import read_table
from scenarios.schema.base import AnyRecord, key_of
from scenarios.schema.faults import Fault
from scenarios.schema.rules import MOST_FAULTS
from scenarios.schema.rules.lookup import by_name
from scenarios.schema.rules.plans import plan_faults, schedule_faults
from scenarios.schema.study import Study
from scenarios.schema.tables import Build, Outage
from scenarios.writing import AnyPath


def read_plan(path: AnyPath, study: Study) -> tuple[Build, ...]:
    """The builds in a CSV file or workbook, checked against the study's candidates and stages."""
    derived = ("capacity_mw", "capital_cost", "retirement_cost")
    return _read(path, study, Build, plan_faults, ("plan", "builds"), derived)


def read_schedule(path: AnyPath, study: Study) -> tuple[Outage, ...]:
    """The outages in a CSV file or workbook, checked against the study's units and years."""
    derived: tuple[str, ...] = (
        "weeks",
        "capacity_mw",
        "added_lole_hours",
        "added_eue_mwh",
        "risk_share",
    )
    derived += ("best_start_week", "best_start", "best_saves_lole_hours")
    return _read(path, study, Outage, schedule_faults, ("schedule", "maintenance"), derived)


def _read(
    path: AnyPath,
    study: Study,
    model: type[AnyRecord],
    check: Callable[[Sequence[AnyRecord], Study], Iterator[Fault]],
    sheet_names: Sequence[str],
    derived: Sequence[str],
) -> tuple[AnyRecord, ...]:
    """`derived` are the columns that results add, which follow from the others."""
    reading = Reading(Files.model_validate(study._origin.options))
    reading.letters.update(*by_name(study))
    known = Headings(model.model_fields).knows
    table = read_table(path, known=known, sheet_names=sheet_names, reading=reading)
    ignored = set(map(key_of, derived))
    found = records_of(
        table, model, [i for i, h in enumerate(table.headings) if key_of(h) in ignored]
    )
    faults = islice(check(found.records, study), MOST_FAULTS)
    problems = found.problems + [found.source.locate(f.path, f.message) for f in faults]
    if problems:
        problems.sort(key=lambda problem: problem.row or 0)
        raise InputError(capped(problems) + reading.clues)
    return tuple(found.records)
