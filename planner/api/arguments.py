"""Plans and schedules in any form that a caller may hold them."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

from scenarios import Build, InputError, Outage, Problem, Study, read_plan, read_schedule
from scenarios.reading.plans import DERIVED, Rows
from scenarios.schema.base import AnyRecord, attempt, frame_rows, is_frame
from scenarios.schema.faults import Fault
from scenarios.schema.origin import Origin
from scenarios.schema.rules.plans import check_plan, check_schedule
from scenarios.writing import AnyPath

if TYPE_CHECKING:
    import pandas as pd

PlanLike: TypeAlias = "Sequence[Build | Mapping[str, Any]] | pd.DataFrame | AnyPath"
ScheduleLike: TypeAlias = "Sequence[Outage | Mapping[str, Any]] | pd.DataFrame | AnyPath"


def builds_of(plan: PlanLike, study: Study) -> Rows[Build]:
    """A plan from its file, its records, or the `decisions` of an earlier result."""
    if isinstance(plan, str | PathLike):
        return read_plan(plan, study)
    builds = _records(plan, Build, "plan")
    check_plan(builds, study)
    return builds


def outages_of(schedule: ScheduleLike, study: Study, *, hedged: bool = False) -> Rows[Outage]:
    """A schedule from its file, its records, or the table of an earlier result.

    Only for a `hedged` plan may its rows name futures.
    """
    if isinstance(schedule, str | PathLike):
        outages = read_schedule(schedule, study)
    else:
        outages = _records(schedule, Outage, "schedule")
        check_schedule(outages, study)
    if not hedged and any(outage.case for outage in outages):
        raise InputError(
            "the schedule differs by future; give it to evaluate with hedge_until (--hedge-until), "
            "or keep one future's rows and remove the column case"
        )
    return outages


def _bare_dates(frame: "pd.DataFrame") -> "pd.DataFrame":
    """Pandas holds a date as its midnight, so a frame with no other time is one of whole days."""
    times = frame.select_dtypes("datetime")
    if all(
        (column.dropna() == column.dropna().dt.normalize()).all() for _, column in times.items()
    ):
        return frame.assign(**{str(name): column.dt.date for name, column in times.items()})
    return frame


def _records(table: Any, model: type[AnyRecord], title: str) -> Rows[AnyRecord]:
    warnings = getattr(table, "warnings", ())
    if is_frame(table):
        unread = [name for name in table.columns if name not in model.model_fields]
        message = "is not a known column and is ignored"
        strange = (str(name) for name in unread if name not in DERIVED[model])
        warnings = tuple(Problem(message, f"the {title}", None, name) for name in strange)
        table = frame_rows(_bare_dates(table.drop(columns=unread)), model)
    if not isinstance(table, Sequence):
        raise InputError(f"a {title} is a path, a list of {model.__name__} records or a DataFrame")
    records: list[AnyRecord] = []
    faults: list[Fault] = []
    for index, row in enumerate(table):
        record, found = attempt(model, row)
        records += [record] if record else []
        faults += [Fault((title, index, *fault.path), fault.message) for fault in found]
    if faults:
        raise Origin().error(faults)
    rows = Rows(records)
    rows.warnings = warnings
    return rows
