"""The series of a study, each from the file and in the way that its settings say."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from scenarios.errors import InputError, Problem
from scenarios.reading import series
from scenarios.reading.alignment import aligned, resampled
from scenarios.reading.area_loads import area_in, label_column, read_area_loads
from scenarios.reading.columns import split_brackets
from scenarios.reading.context import Reading
from scenarios.reading.header import Recogniser
from scenarios.reading.series_options import ProfileFile, SeriesFile
from scenarios.reading.series_rows import read_rows
from scenarios.reading.sources import Sources
from scenarios.reading.steps import Series, added_up
from scenarios.reading.table import Table
from scenarios.reading.time_roles import time_columns
from scenarios.reading.value_columns import knows_load
from scenarios.schema.base import key_of
from scenarios.schema.origin import SeriesOrigin, Source

_Places = Mapping[str, int]
"""The column of each shape."""


@dataclass
class SeriesReader:
    """Reads the load, and then the profiles on its steps. Either table may hold stages' shapes."""

    sources: Sources
    reading: Reading
    shape_names: Collection[str]
    load: Series | None = None
    areas: dict[str, Series] = field(default_factory=dict)
    profiles: dict[str, Series] = field(default_factory=dict)
    shapes: dict[str, Series] = field(default_factory=dict)
    timed: Series | None = None
    """The series whose times are the study's: the load, or else the first profiles with any."""
    headings: list[str] = field(default_factory=list)
    """Of every column of figures seen, for a hint at a shape that is not found."""

    def named_files(self) -> set[str]:
        """The files that the settings name, whatever those are called."""
        sections = filter(None, (self.reading.files.load, *self.reading.files.profiles))
        return {str(path) for options in sections for path in self.sources.paths(options)}

    def read_load(self, named: Collection[str], by_area: bool) -> None:
        """`named` are the areas in the other tables, and `by_area` says that they are meant."""
        own, options = self.sources.tables.get("load"), self.reading.files.load
        if not (own or options):
            return
        options = options or SeriesFile()
        if own and options.file and str(own) not in self.named_files():
            message = f"is not read, as {options.section} names another file"
            self.reading.notes.append(Problem(message, str(own)))
        zones, usual = options.zones or named, series.recogniser(options, self.shape_names)

        def is_area(heading: str) -> bool:
            return area_in(heading, zones) in zones

        table = self._table("load", options, lambda text: usual(text) or is_area(text))
        shapes = self._shape_columns(table)
        if zones:
            rest = _set_aside(table, shapes, filter(is_area, table.headings))
            areas = read_area_loads(rest, options, named, certain=by_area or bool(options.areas))
            self.areas = areas and resampled(areas, options)
        if self.areas and shapes and label_column(table, options, zones) is not None:
            message = "is a stage's shape in a table with a row for each area; move it to profiles"
            raise table.error(message, None, min(shapes.values()))
        self.shapes = _read_shapes(table, shapes, options)
        self.load = added_up(self.areas.values() or self._one_load(table, shapes, options))
        self.timed = self.load if self.load.timeline else None

    def _one_load(self, table: Table, shapes: _Places, options: SeriesFile) -> list[Series]:
        """The parts of the load beside the shapes. With nothing beside them, it is the first."""
        rest = _set_aside(table, shapes, options.columns or filter(knows_load, table.headings))
        if shapes and not any(map(rest.holds_figures, time_columns(rest, (), options)[1])):
            return [*self.shapes.values()][:1]
        return [*resampled(series.read_load(rest, options), options).values()]

    def read_profiles(self, wanted: series.Wanted) -> None:
        """Raises `InputError` with the faults of every table."""
        sections = self._sections(wanted)
        named = {options.name for options in sections}
        rest = {name: units for name, units in wanted.items() if name not in named}
        problems: list[Problem] = []
        for options in sections:
            try:
                read = self._profiles_of(options, wanted if options.name else rest)
            except InputError as error:
                problems += error.problems
                continue
            for name, own in read.items():
                if name in self.profiles and name in wanted and (options.name or name in rest):
                    message = (
                        f"gives the profile {name!r}, as {self.profiles[name].source.file} does"
                    )
                    problems.append(own.problem(f"{message}; keep one"))
                elif options.name or name not in named:
                    self.profiles.setdefault(name, own)
        if problems:
            raise InputError(dict.fromkeys(problems))

    def _profiles_of(self, options: ProfileFile, wanted: series.Wanted) -> dict[str, Series]:
        known = series.recogniser(options, [*wanted, *self.shape_names], of_load=False)
        table = self._table("profiles", options, known)
        if name := options.name:
            return self._on_steps(
                {name: series.read_profile(table, options, name, wanted)}, options
            )
        shapes = self._shape_columns(table)
        profiles = series.read_profiles(_set_aside(table, shapes, wanted), options, wanted)
        self.shapes |= self._on_steps(_read_shapes(table, shapes, options), options)
        return self._on_steps(profiles, options)

    def _table(self, name: str, options: SeriesFile, known: Recogniser) -> Table:
        files = self.sources.series(name, options, self.reading)
        return read_rows(files, name, known, options, self.reading)

    def _sections(self, wanted: Collection[str]) -> Sequence[ProfileFile]:
        """Those of the settings, and one for the study's own table unless they see to it."""
        sections, table = self.reading.files.profiles, self.sources.tables.get("profiles")
        own = [options.name for options in sections if not options.file and not options.sheet]
        seen_to = None in own or (own and set(wanted) <= {options.name for options in sections})
        if not table or seen_to or str(table) in self.named_files():
            return sections
        return (*sections, ProfileFile())

    def _on_steps(self, group: dict[str, Series], options: ProfileFile) -> dict[str, Series]:
        if not (self.load and group):
            return group
        group = aligned(group, self.timed or self.load, options, self.reading.notes)
        one = next(iter(group.values()))
        if not self.timed and one.timeline and len(one.values) == len(self.load.values):
            self.timed = one
        return group

    def _shape_columns(self, table: Table) -> dict[str, int]:
        """The place of each shape that a table has and no earlier one had."""
        if self.shape_names:
            self.headings += [h for i, h in enumerate(table.headings) if table.holds_figures(i)]
        spelt = {key for heading in table.headings for key in _spellings(heading)}
        names = (n for n in self.shape_names if key_of(n) in spelt and n not in self.shapes)
        return {name: table.index(name) for name in names}


def _read_shapes(table: Table, shapes: _Places, options: SeriesFile) -> dict[str, Series]:
    found = {}
    for name, index in shapes.items():
        own = options.model_copy(update={"columns": (table.headings[index],)})
        found[name] = added_up(resampled(series.read_load(table, own), own).values())
    return found


def _spellings(heading: str) -> set[str]:
    return {key_of(heading), key_of(split_brackets(heading)[0])}


def _set_aside(table: Table, shapes: _Places, kept: Iterable[str]) -> Table:
    """A table with its shapes marked as notes, but for those whose headings are `kept`."""
    keys = set(map(key_of, kept))
    aside = [i for i in shapes.values() if keys.isdisjoint(_spellings(table.headings[i]))]
    return replace(table, headings=["#" * (i in aside) + h for i, h in enumerate(table.headings)])


def source_of(group: Mapping[str, Series]) -> Source:
    """Where some series came from, so that a fault can be placed by a series' name and a step."""
    parts = {name: replace(own.source, headings={name: own.heading}) for name, own in group.items()}
    return replace(next(iter(parts.values())), parts=parts)


def origin_of(read: Series) -> SeriesOrigin:
    """How a series was read."""
    source, line = read.source, read.timeline
    files = [source.file] if source.row_files is None else dict.fromkeys(source.row_files)
    times = (line.zone, line.shown(0), line.shown(-1)) if line and line.dated else ()
    return SeriesOrigin(", ".join(files), read.heading or None, read.unit, *times)
