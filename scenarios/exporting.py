"""Writing a study as a folder or as one workbook."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, Problem
from scenarios.reading.assembly import Assembly
from scenarios.reading.context import Reading
from scenarios.reading.sources import Sources, in_folder, in_workbook
from scenarios.schema.base import Record
from scenarios.schema.faults import KeyPath
from scenarios.schema.fields import TABLES
from scenarios.schema.origin import dotted
from scenarios.schema.study import Study
from scenarios.schema.tables import Unit
from scenarios.writing import (
    AnyPath,
    Columns,
    atomic,
    new_folder,
    write_csv,
    write_text,
    write_workbook,
)

_SERIES: dict[str, Any] = {"load": {"mw", "areas", "shapes"}, "profiles": True} | dict.fromkeys(
    TABLES, True
)


def write_study(study: Study, path: AnyPath, *, comment: str = "") -> None:
    """Write a study to a new or empty folder, or to a new workbook if `path` ends in `.xlsx`.

    It reads back as the same study. `comment` goes at its top, to credit a source for instance.
    """
    tables: dict[str, Columns] = {
        name: _columns(rows) for name in TABLES if (rows := getattr(study, name))
    }
    if study.load.mw is not None:
        loads = study.load.areas or {"load_mw": study.load.mw}
        named = {stage.load for stage in study.forecast}
        if unnamed := sorted(study.load.shapes.keys() - named):
            message = f"no stage names the load shape {unnamed[0]!r}, so it would be lost"
            raise InputError(
                Problem(f"{message}; name it in the forecast, or remove it", str(path))
            )
        tables["load"] = {name: mw.tolist() for name, mw in (loads | study.load.shapes).items()}
    if study.profiles:
        tables["profiles"] = {name: values.tolist() for name, values in study.profiles.items()}
    settings = {"format": study.format, "name": study.name}
    dumped = study.model_dump(mode="json", exclude=_SERIES, exclude_defaults=True)
    settings |= {key: value for key, value in dumped.items() if value != {}}
    if is_workbook(path):
        if Path(path).exists():
            raise InputError(Problem("already exists; choose a new name", str(path)))
        keys, values = zip(*_flat(settings, ()), strict=True)
        about = {"about": {"about": comment.splitlines()}} if comment else {}
        with atomic(path) as scratch:
            write_workbook(scratch, {"study": {"key": keys, "value": values}, **tables, **about})
            _verify(study, in_workbook, scratch, path)
        return
    with new_folder(path) as folder:
        credit = "".join(f"# {line}".rstrip() + "\n" for line in comment.splitlines())
        write_text(folder / "study.toml", credit + "".join(_toml(settings, "")))
        for name, table in tables.items():
            write_csv(folder / f"{name}.csv", table)
        _verify(study, in_folder, folder, path)


def _verify(
    study: Study, sources: Callable[[Path, Reading], Sources], scratch: Path, path: AnyPath
) -> None:
    """A few names mean something else in a file, such as a unit `Total` or a profile `notes`."""
    reading = Reading()
    try:
        if Assembly(sources(scratch, reading), reading, {}).study() == study:
            return
        cause = "rename any profile or area that is called like a note or a part of a date"
    except InputError as error:
        cause = str(error.problems[0]).replace(str(scratch), str(path))
    raise InputError(Problem(f"would not read back as this study: {cause}", str(path)))


def is_workbook(path: AnyPath) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def _columns(rows: Sequence[Record]) -> dict[str, list[Any]]:
    """The columns that some row needs, with whole numbers written as such."""
    fields = type(rows[0]).model_fields
    names = ["name", "count", *fields] if isinstance(rows[0], Unit) else fields
    columns = {name: [getattr(row, name) for row in rows] for name in names}
    return {
        name: [_cell(value) for value in values]
        for name, values in columns.items()
        if any(value != fields[name].default for value in values)
    }


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return (
        int(value) if isinstance(value, float) and repr(value).endswith(".0") and value else value
    )


def _inline(value: Any) -> str:
    """A value as TOML, on one line."""
    import tomli_w

    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_inline(k)} = {_inline(v)}' for k, v in value.items())}}}"
    return tomli_w.dumps({"": value}).removeprefix('"" = ').strip()


def _is_section(key: str, value: Any) -> bool:
    """Factors by name stay on one line, as names may hold any character."""
    items = value if isinstance(value, list) else [value]
    return bool(items) and isinstance(items[0], dict) and not key.endswith(("_factor", "terms"))


def _toml(section: Mapping[str, Any], prefix: str) -> Iterator[str]:
    nested = {key: value for key, value in section.items() if _is_section(key, value)}
    yield from (
        f"{key} = {_inline(value)}\n" for key, value in section.items() if key not in nested
    )
    for key, value in nested.items():
        for item in value if isinstance(value, list) else [value]:
            yield f"\n[[{prefix}{key}]]\n" if isinstance(value, list) else f"\n[{prefix}{key}]\n"
            yield from _toml(item, f"{prefix}{key}.")


def _flat(section: Mapping[str, Any], path: KeyPath) -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if not _is_section(key, value):
            yield dotted((*path, key)), _inline(value) if isinstance(value, list | dict) else value
        elif isinstance(value, dict):
            yield from _flat(value, (*path, key))
        else:
            for index, item in enumerate(value):
                yield from _flat(item, (*path, key, index))
