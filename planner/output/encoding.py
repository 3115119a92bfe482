"""Results to and from the JSON object that `--json` prints and `result.json` holds."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from math import isfinite
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
from pydantic import BaseModel

from planner.results import Result
from planner.results.expansion import Evaluation, Plan
from planner.results.maintenance import MaintenanceEvaluation, MaintenancePlan, MaintenanceRequests
from planner.results.sweep import Sweep
from planner.results.year import Comparison, Cost, Credit, Marginal

FORMAT = 1
_OF_A_YEAR = (Cost, Marginal, Credit, Comparison, MaintenanceEvaluation, MaintenancePlan)
_TYPES = {
    result.kind: result for result in (*_OF_A_YEAR, MaintenanceRequests, Evaluation, Plan, Sweep)
}


def document(result: Result) -> dict[str, Any]:
    """A result as plain data: a table is a list of rows, and a non-finite figure is null."""
    content = _fields(result)
    # The answer comes first, and what only a reader of the file needs comes last.
    bulky = ["step_hours", "step_weight", "hourly", "area_hourly", "dispatch", "compared"]
    bulky += ["notes", "provenance"]
    last = {name: content.pop(name) for name in bulky if name in content}
    columns = {
        name: {key: str(dtype) for key, dtype in table.dtypes.items()}
        for name, table in tables(result).items()
    }
    return {"format": FORMAT, "kind": result.kind, **content, **last, "columns": columns}


def tables(result: Result) -> dict[str, pd.DataFrame]:
    """A result's tables by name."""
    values = {field.name: getattr(result, field.name) for field in fields(result)}
    return {name: value for name, value in values.items() if isinstance(value, pd.DataFrame)}


def table_names(kind: type[Result]) -> list[str]:
    """The names of the tables that a kind of result has."""
    return [name for name, hint in _hints(kind).items() if pd.DataFrame in (hint, *get_args(hint))]


def restored(content: Mapping[str, Any]) -> Result:
    """The inverse of `document`. Keys that the kind of result does not have are ignored."""
    if (kind := _TYPES.get(content["kind"])) is None:
        raise ValueError(f"there is no kind of result named {content['kind']!r}")
    frames = {name: _frame(content[name], dtypes) for name, dtypes in content["columns"].items()}
    result: Result = _instance(kind, {**content, **frames})
    return result


def _fields(instance: Any) -> dict[str, Any]:
    names = (field.name for field in fields(instance) if not field.name.startswith("_"))
    return {name: plain(getattr(instance, name)) for name in names}


def plain(value: Any) -> Any:
    """A value converted to the types of strict JSON."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value + 0.0 if isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if isinstance(value, pd.DataFrame):
        return _rows(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, Result):
        return document(value)
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if is_dataclass(value):
        return _fields(value)
    return None if value is pd.NA else value


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Column by column, as a table by the hour may have a million figures."""
    columns = [
        (column.to_numpy() + 0).tolist()
        if isinstance(column.dtype, np.dtype)
        and column.dtype.kind in "if"
        and np.isfinite(column).all()
        else [plain(cell) for cell in column.tolist()]
        for _, column in table.items()
    ]
    keys = [str(key) for key in table.columns]
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


def _hints(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind, localns={"pd": pd})
    return {field.name: hints[field.name] for field in fields(kind)}


def _instance(kind: type, content: Mapping[str, Any]) -> Any:
    hints = _hints(kind)
    return kind(**{key: _typed(content[key], hints[key]) for key in hints if key in content})


def _frame(rows: list[dict[str, Any]], dtypes: Mapping[str, str]) -> pd.DataFrame:
    return pd.DataFrame(
        {key: pd.Series([row[key] for row in rows], dtype=dtype) for key, dtype in dtypes.items()}
    )


def _typed(value: Any, hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if value is None or isinstance(value, pd.DataFrame):
        return value
    if origin in (Union, UnionType):
        return _typed(value, next(option for option in arguments if option is not NoneType))
    if origin is tuple:
        return tuple(_typed(item, arguments[0]) for item in value)
    if origin in (dict, Mapping):
        return {key: _typed(item, arguments[1]) for key, item in value.items()}
    if isinstance(hint, type) and is_dataclass(hint):
        return restored(value) if issubclass(hint, Result) else _instance(hint, value)
    return value
