"""Plans and schedules in any form that a caller may hold them."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from pydantic import ValidationError

from scenarios import Build, InputError, Outage, Problem, Study, read_plan, read_schedule
from scenarios.errors import nearest
from scenarios.writing import AnyPath

if TYPE_CHECKING:
    import pandas as pd

PlanLike: TypeAlias = "Sequence[Build | Mapping[str, Any]] | pd.DataFrame | AnyPath"
ScheduleLike: TypeAlias = "Sequence[Outage | Mapping[str, Any]] | pd.DataFrame | AnyPath"

_Row = TypeVar("_Row", Build, Outage)


def builds_of(plan: PlanLike, study: Study) -> tuple[Build, ...]:
    """A plan from its file, its records, or the `builds` of an earlier result."""
    if isinstance(plan, str | PathLike):
        return read_plan(plan, study)
    names = [candidate.name for candidate in study.candidates]
    return _records(plan, Build, "plan", "candidate", names)


def outages_of(schedule: ScheduleLike, study: Study) -> tuple[Outage, ...]:
    """A schedule from its file, its records, or the table of an earlier result."""
    if isinstance(schedule, str | PathLike):
        return read_schedule(schedule, study)
    names = [plant.name for plant in (*study.units, *study.candidates)]
    return _records(schedule, Outage, "schedule", "unit", names)


def _records(
    table: Any, model: type[_Row], title: str, key: str, names: Sequence[str]
) -> tuple[_Row, ...]:
    rows = table if isinstance(table, Sequence) else _frame_rows(table, model, title)
    known = set(names)
    records, problems = [], []
    for number, row in enumerate(rows, 1):
        try:
            record = model.model_validate(row)
        except ValidationError as error:
            for fault in error.errors():
                problems.append(
                    Problem(fault["msg"], title, number, ".".join(map(str, fault["loc"])))
                )
            continue
        if (name := getattr(record, key)) not in known:
            message = f"the study has no {key} named {name!r}; {nearest(name, names)}"
            problems.append(Problem(message, title, number, key))
        records.append(record)
    if problems:
        raise InputError(problems)
    return tuple(records)


def _frame_rows(table: Any, model: type[_Row], title: str) -> list[dict[str, Any]]:
    """A result's tables have more columns than the records do, and blanks for what is unset."""
    import pandas as pd

    if not isinstance(table, pd.DataFrame):
        raise InputError(f"a {title} is a path, a list of {model.__name__} records or a DataFrame")
    return [
        {name: row[name] for name in model.model_fields if pd.notna(row.get(name))}
        for row in table.to_dict("records")
    ]
