"""Where a study's parts are: files in a folder, or sheets of a workbook."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from glob import escape, glob
from pathlib import Path
from typing import TypeVar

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

_Place = TypeVar("_Place")

NAMES = {key_of(name): name for name in ("load", "profiles", *TABLES)}

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *SUFFIXES)
_OTHER_SUFFIXES = (".xls", ".ods", ".xlsb", ".parquet", ".numbers")
_NEAR = 0.75


@dataclass(frozen=True)
class Tab:
    """A workbook's sheet, which is parsed only when it is read."""

    book: Workbook
    title: str

    def __str__(self) -> str:
        return f"{self.book.path}, sheet {self.title}"


@dataclass
class Sources:
    """The settings, and where each table is."""

    settings: Settings
    tables: Mapping[str, Path | Tab]
    problems: list[Problem]
    folder: Path
    """Where the paths in the settings start."""
    book: Workbook | None = None

    def table(self, name: str) -> Path | Sheet:
        place = self.tables[name]
        return place if isinstance(place, Path) else place.book.sheet(place.title)

    def series(self, name: str, options: SeriesFile, reading: Reading) -> Iterator[Path | Sheet]:
        """The files or sheets of a series: those that the study names, or else its own table."""
        if self.book and options.sheet and not options.file:
            return iter([_sheet(self.book, options.sheet)])
        if not options.file and name not in self.tables:
            remedy = options.advice('file = "its name.csv"')
            message = f"{options.section} describes a table that the study lacks; {remedy}"
            raise InputError(Problem(message, self.settings.file))
        found: Sequence[Path | Sheet] = self.paths(options) or [self.table(name)]
        return (sheet_of(own, options, reading) if isinstance(own, Path) else own for own in found)

    def paths(self, options: SeriesFile) -> list[Path]:
        """The files that a section names. A pattern that fits none is left to be found missing."""
        paths = []
        for pattern in options.file:
            pattern = pattern.replace("\\", "/").replace("\0", "")
            # Only `*` is special, as downloads have brackets in their names.
            found = glob("*".join(map(escape, pattern.split("*"))), root_dir=self.folder)  # noqa: PTH207
            paths += [self.folder / name for name in sorted(found) or [pattern]]
        return list(dict.fromkeys(paths))


def sheet_of(path: Path, options: SeriesFile, reading: Reading) -> Path | Sheet:
    """The sheet of a file that a section names, or else the file itself."""
    if not options.sheet:
        return path
    if path.suffix.lower() not in SUFFIXES:
        message = f"is no workbook; remove sheet from {options.section}"
        raise InputError(Problem(message, str(path)))
    return _sheet(Workbook(path, reading.notes), options.sheet)


def _sheet(book: Workbook, title: str) -> Sheet:
    for name in book.names:
        if name.strip().casefold() == title.casefold():
            return book.sheet(name)
    message = f"has no sheet {title!r}; {nearest(title, book.names)}"
    raise InputError(Problem(message, str(book.path)))


def in_folder(folder: Path, reading: Reading) -> Sources:
    with refusing_unreadable(folder):
        files = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    toml = next((path for path in files if path.name.casefold() == "study.toml"), None)
    if toml is None:
        near = closest("study.toml", [path.name for path in files])
        remedy = f"is {near} meant?" if near else "`firmplan init` writes a study to start from"
        raise InputError(Problem(f"has no study.toml; {remedy}", str(folder)))
    settings = read_toml(toml, reading)
    places = {path: path.stem for path in files if path.suffix.lower() in _TABLE_SUFFIXES}
    tables, problems = _tables_among(places, NAMES, "file", reading)
    for path in (path for path in files if path.suffix.lower() in _OTHER_SUFFIXES):
        if (name := NAMES.get(key_of(path.stem))) and name not in tables:
            message = f"is in a format that cannot be read; save it as {name}.csv or {name}.xlsx"
            problems.append(Problem(message, str(path)))
    return Sources(settings, tables, problems, folder)


def in_workbook(path: Path, reading: Reading) -> Sources:
    book = Workbook(path, reading.notes)
    places = {Tab(book, title): title.casefold().removesuffix(".csv") for title in book.names}
    names = NAMES | {"study": "study", "settings": "study"}
    tables, problems = _tables_among(places, names, "sheet", reading)
    if "study" not in tables:
        message = "has no sheet named 'study'; add one with the headings 'key' and 'value'"
        raise InputError(Problem(message, str(path)))
    settings = read_settings_sheet(book.sheet(tables.pop("study").title), reading)
    return Sources(settings, tables, problems, path.parent, book)


def _tables_among(
    places: Mapping[_Place, str], names: Mapping[str, str], what: str, reading: Reading
) -> tuple[dict[str, _Place], list[Problem]]:
    """The files or sheets that are called like tables. One that nearly is gets a warning."""
    tables: dict[str, _Place] = {}
    problems = []
    keys = {place: key_of(stem) for place, stem in places.items() if not is_note(stem)}
    for place, key in keys.items():
        if key in names and tables.setdefault(names[key], place) != place:
            message = f"gives the {names[key]} table, as {tables[names[key]]} does; keep one"
            problems.append(Problem(message, str(place)))
    for place, key in keys.items():
        near = closest(key, NAMES, _NEAR) or next(filter(key.startswith, NAMES), None)
        if near and key not in names:
            name = NAMES[near]
            remedy = (
                f"the study uses its {name} {what}" if name in tables else f"did you mean {name!r}?"
            )
            message = f"is not a {what} that a study has, and is ignored; {remedy}"
            reading.clues.append(Problem(message, str(place)))
    return tables, problems
