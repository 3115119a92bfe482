"""The series of a study, each from the file and in the way that its settings say."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from scenarios.errors import InputError, Problem
from scenarios.reading import series
from scenarios.reading.alignment import aligned, resampled
from scenarios.reading.area_loads import area_in, label_column, read_area_loads, zones_of
from scenarios.reading.context import Reading
from scenarios.reading.header import Recogniser
from scenarios.reading.load_shapes import Shapes
from scenarios.reading.series_options import ProfileFile, SeriesFile
from scenarios.reading.series_rows import read_rows
from scenarios.reading.sources import Sources
from scenarios.reading.steps import Series
from scenarios.reading.table import Table
from scenarios.schema.origin import SeriesOrigin, Source


@dataclass
class SeriesReader:
    """Reads the load, and then the profiles on its steps."""

    sources: Sources
    reading: Reading
    areas: Series | None = None
    """The load of each area, in a study that has areas."""
    load: Series | None = None
    profiles: dict[str, Series] = field(default_factory=dict)
    """Each profile's name, and the series that holds it."""
    shapes: Shapes = field(default_factory=Shapes)
    timed: Series | None = None
    """The series whose times are the study's: the load, or else the first profiles with any."""

    def named_files(self) -> set[str]:
        """The files that the settings name, whatever those are called."""
        files = self.reading.files
        sections = (files.load, *files.profiles)
        return {
            str(path) for options in sections if options for path in self.sources.paths(options)
        }

    def read_load(self, named: Collection[str] = (), *, by_area: bool = False) -> None:
        """`named` are the areas in the other tables, and `by_area` says that they are meant."""
        options = self.reading.files.load
        if options is None and "load" not in self.sources.tables:
            return
        options = options or SeriesFile()
        own = (
            self.sources.tables["load"]()
            if options.file and "load" in self.sources.tables
            else None
        )
        if own and own not in self.sources.paths(options):
            message = f"is not read, as {options.section} names another file"
            file = str(own) if isinstance(own, Path) else own.file
            self.reading.notes.append(Problem(message, file))
        zones = zones_of(options) or named
        usual = series.recogniser(options, None, self.shapes.names)
        known = cache(lambda text: usual(text) or area_in(text, zones) is not None)
        table = self._table("load", options, known if zones else usual)
        areas = None
        if zones:
            rest = self.shapes.set_aside(table, [h for h in table.headings if area_in(h, zones)])
            areas = read_area_loads(rest, options, named, certain=by_area or bool(options.areas))
        if (
            areas
            and (shapes := self.shapes.columns(table))
            and label_column(table, options, zones) is not None
        ):
            message = "is a stage's shape in a table with a row for each area; move it to profiles"
            raise InputError(table.problem(message, None, min(shapes.values())))
        parts = resampled(areas or self.shapes.load_in(table, options), options)
        self.shapes.found |= self.shapes.read(table, options)
        self.areas, self.load = areas and parts, series.added_up(parts, "mw")
        self.timed = self.load if self.load.timeline else None

    def read_profiles(self, wanted: Collection[str]) -> None:
        """Raises `InputError` with the faults of every table. `wanted` are the names in use."""
        sections = self._sections(wanted)
        named = {options.name for options in sections}
        rest = [name for name in wanted if name not in named]
        problems: list[Problem] = []
        for options in sections:
            try:
                known = series.recogniser(options, rest, self.shapes.names)
                table = self._table("profiles", options, known)
                if options.name:
                    read = series.read_profile(table, options, options.name)
                else:
                    read = series.read_profiles(self.shapes.set_aside(table, rest), options, rest)
                    for name, shape in self.shapes.read(table, options).items():
                        self.shapes.found[name] = self._on_steps(shape, options)
                    own = {name: v for name, v in read.values.items() if name not in named}
                    read = replace(read, values=own)
                self._add(self._on_steps(read, options), wanted)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(dict.fromkeys(problems))

    def _sections(self, wanted: Collection[str]) -> Sequence[ProfileFile]:
        """Those of the settings, and one for the study's own table unless they see to it."""
        sections = self.reading.files.profiles
        own = [options.name for options in sections if not options.file and not options.sheet]
        seen_to = None in own or (own and set(wanted) <= {options.name for options in sections})
        if "profiles" not in self.sources.tables or seen_to:
            return sections
        if self.named_files() and str(self.sources.tables["profiles"]()) in self.named_files():
            return sections
        return (*sections, ProfileFile())

    def _table(self, name: str, options: SeriesFile, known: Recogniser) -> Table:
        return read_rows(self.sources.series(name, options), name, known, self.reading)

    def _on_steps(self, read: Series, options: ProfileFile) -> Series:
        if self.load is None or not read.values:
            return read
        read = aligned(read, self.timed or self.load, options, self.reading.notes)
        steps = len(self.load.values["mw"])
        if self.timed is None and read.timeline and len(read.timeline.local) == steps:
            self.timed = read
        return read

    def _add(self, read: Series, wanted: Collection[str]) -> None:
        for name in read.values:
            first = self.profiles.setdefault(name, read)
            if first is not read and name in wanted:
                message = f"gives the profile {name!r}, as {first.source.file} does; keep one"
                raise InputError(read.source.locate((name,), message))

    def profiles_source(self) -> Source:
        parts = {name: read.source for name, read in self.profiles.items()}
        return replace(next(iter(parts.values())), parts=parts)


def origin_of(read: Series, name: str) -> SeriesOrigin:
    """How one of a table's series was read."""
    source, line = read.source, read.timeline
    files = [source.file] if source.row_files is None else dict.fromkeys(source.row_files)
    origin = SeriesOrigin(", ".join(files), source.headings[name] or None, read.units[name])
    if line is None or not line.dated:
        return origin
    return replace(origin, time_zone=line.zone, first_time=line.shown(0), last_time=line.shown(-1))
