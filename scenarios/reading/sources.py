"""Where a study's parts are: files in a folder, or sheets of a workbook."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from scenarios.errors import InputError, Problem, closest
from scenarios.reading.cells import Sheet
from scenarios.reading.columns import is_note
from scenarios.reading.context import Reading
from scenarios.reading.decoding import unreadable
from scenarios.reading.settings import Settings, read_settings_sheet, read_toml
from scenarios.reading.workbook import SUFFIXES, Workbook
from scenarios.schema.base import key_of
from scenarios.schema.study import TABLES

NAMES = {key_of(name): name for name in ("load", "profiles", *TABLES)}

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *SUFFIXES)
_OTHER_SUFFIXES = (".xls", ".ods", ".xlsb", ".parquet", ".numbers")
_NEAR = 0.75


@dataclass
class Sources:
    """The settings, and how to open each table."""

    settings: Settings
    tables: dict[str, Callable[[], Path | Sheet]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def _stray(stem: str, place: str, what: str, present: Iterable[str]) -> list[Problem]:
    """A warning for a file or sheet that was probably meant to be one of the tables."""
    key = key_of(stem)
    near = closest(key, NAMES, _NEAR) or next((n for n in NAMES if key.startswith(n)), None)
    if not near or is_note(stem):
        return []
    name = NAMES[near]
    remedy = f"the study uses its {name} {what}" if name in present else f"did you mean {name!r}?"
    return [Problem(f"is not a {what} that a study has, and is ignored; {remedy}", place)]


def in_folder(folder: Path, reading: Reading) -> Sources:
    try:
        files = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise unreadable(folder, error) from None
    settings = next((path for path in files if path.name.casefold() == "study.toml"), None)
    if settings is None:
        near = closest("study.toml", [path.name for path in files])
        remedy = f"is {near} meant?" if near else "`firmplan init` writes a study to start from"
        raise InputError(Problem(f"has no study.toml; {remedy}", str(folder)))
    sources = Sources(read_toml(settings, reading))
    found: dict[str, Path] = {}
    others = []
    for path in files:
        name, suffix = NAMES.get(key_of(path.stem)), path.suffix.lower()
        if is_note(path.stem) or not name or suffix not in _TABLE_SUFFIXES:
            others.append(path)
        elif name in found:
            message = f"gives the {name} table, as {found[name].name} does; keep one"
            sources.problems.append(Problem(message, str(path)))
        else:
            found[name] = path
    sources.tables = {name: partial(Path, path) for name, path in found.items()}
    for path in others:
        name, suffix = NAMES.get(key_of(path.stem)), path.suffix.lower()
        if name and name not in found and suffix in _OTHER_SUFFIXES:
            message = f"is in a format that cannot be read; save it as {name}.csv or {name}.xlsx"
            sources.problems.append(Problem(message, str(path)))
        elif suffix in _TABLE_SUFFIXES:
            reading.clues += _stray(path.stem, str(path), "file", found)
    return sources


def in_workbook(path: Path, reading: Reading) -> Sources:
    book = Workbook(path, reading.notes)
    names = NAMES | {"study": "study", "settings": "study"}
    found: dict[str, str] = {}
    problems, others = [], []
    for title in book.names:
        name = None if is_note(title) else names.get(key_of(title.casefold().removesuffix(".csv")))
        if not name:
            others.append(title)
        elif found.setdefault(name, title) != title:
            message = f"gives the {name} table, as sheet {found[name]} does; keep one"
            problems.append(Problem(message, f"{path}, sheet {title}"))
    for title in others:
        reading.clues += _stray(title, f"{path}, sheet {title}", "sheet", found)
    if "study" not in found:
        message = "has no sheet named 'study'; add one with the headings 'key' and 'value'"
        raise InputError(Problem(message, str(path)))
    settings = read_settings_sheet(book.sheet(found.pop("study")), reading)
    return Sources(
        settings, {n: partial(book.sheet, title) for n, title in found.items()}, problems
    )
