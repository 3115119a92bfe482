"""Where a study's parts are: files in a folder, or sheets of a workbook."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from glob import escape, glob
from pathlib import Path

from scenarios.errors import InputError, Problem, closest, nearest
from scenarios.reading.cells import Sheet
from scenarios.reading.columns import is_note
from scenarios.reading.context import Reading
from scenarios.reading.decoding import refusing_unreadable
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.settings import Settings, read_settings_sheet, read_toml
from scenarios.reading.workbook import SUFFIXES, Workbook
from scenarios.schema.base import key_of
from scenarios.schema.fields import TABLES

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
    folder: Path = Path()
    """Where the paths in the settings start."""
    book: Workbook | None = None

    def series(self, name: str, options: SeriesFile) -> Iterator[Path | Sheet]:
        """The files or sheets of a series: those that the study names, or else its own table."""
        if self.book and options.sheet and not options.file:
            yield _sheet(self.book, options.sheet)
            return
        if not options.file and name not in self.tables:
            remedy = options.advice('file = "its name.csv"')
            message = f"{options.section} describes a table that the study lacks; {remedy}"
            raise InputError(Problem(message, self.settings.file))
        found: Sequence[Path | Sheet] = self.paths(options)
        for source in found or (self.tables[name](),):
            yield sheet_of(source, options) if isinstance(source, Path) else source

    def paths(self, options: SeriesFile) -> list[Path]:
        """The files that a section names. A pattern that fits none is left to be found missing."""
        paths = []
        for pattern in options.file:
            pattern = pattern.replace("\\", "/").replace("\0", "")
            # Only `*` is special, as downloads have brackets in their names.
            found = glob("*".join(map(escape, pattern.split("*"))), root_dir=self.folder)  # noqa: PTH207
            paths += [self.folder / name for name in sorted(found) or [pattern]]
        return list(dict.fromkeys(paths))


def sheet_of(path: Path, options: SeriesFile) -> Path | Sheet:
    """The sheet of a file that a section names, or else the file itself."""
    if not options.sheet:
        return path
    if path.suffix.lower() not in SUFFIXES:
        message = f"is no workbook; remove sheet from {options.section}"
        raise InputError(Problem(message, str(path)))
    return _sheet(Workbook(path), options.sheet)


def _sheet(book: Workbook, title: str) -> Sheet:
    for name in book.names:
        if name.strip().casefold() == title.casefold():
            return book.sheet(name)
    message = f"has no sheet {title!r}; {nearest(title, book.names)}"
    raise InputError(Problem(message, str(book.path)))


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
    with refusing_unreadable(folder):
        files = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    settings = next((path for path in files if path.name.casefold() == "study.toml"), None)
    if settings is None:
        near = closest("study.toml", [path.name for path in files])
        remedy = f"is {near} meant?" if near else "`firmplan init` writes a study to start from"
        raise InputError(Problem(f"has no study.toml; {remedy}", str(folder)))
    sources = Sources(read_toml(settings, reading), folder=folder)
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
    tables: dict[str, Callable[[], Path | Sheet]] = {
        name: partial(book.sheet, title) for name, title in found.items()
    }
    return Sources(settings, tables, problems, path.parent, book)
