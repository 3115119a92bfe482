"""Putting a study together from its settings and tables, gathering every fault on the way."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from math import inf
from typing import Any

from costing.arrays import Floats
from costing.load.year import weather_years
from scenarios.errors import InputError, Problem, capped
from scenarios.reading.context import Files, Reading
from scenarios.reading.fleet_headings import headings_of
from scenarios.reading.measures import same_currency
from scenarios.reading.records import records_of
from scenarios.reading.series import Wanted
from scenarios.reading.series_options import SeriesFile
from scenarios.reading.sources import Sources
from scenarios.reading.stamps import DAY, EPOCH
from scenarios.reading.steps import Series
from scenarios.reading.study_series import SeriesReader, origin_of, source_of
from scenarios.reading.table import Table
from scenarios.reading.table_files import read_table
from scenarios.reading.value_columns import DEGREES, PRICE, RESERVE, SHARE
from scenarios.schema.base import Record, attempt, key_of, tidy
from scenarios.schema.faults import Fault
from scenarios.schema.fields import FORMAT, TABLES, Fields
from scenarios.schema.load import Load
from scenarios.schema.origin import Origin, Source, StepTimes
from scenarios.schema.rules import broken_rules
from scenarios.schema.rules.areas import NAMED_IN
from scenarios.schema.rules.series import no_shape
from scenarios.schema.study import Study
from scenarios.schema.weather import TEMPERATURE

_NETWORK = ("ties", "tie_candidates", "area")


class Assembly:
    """The state of reading one study."""

    def __init__(self, sources: Sources, reading: Reading, generated: Mapping[str, Any]) -> None:
        """`generated` holds a bundled example's series: keys of its `[load]`, and `profiles`."""
        self._sources, self._reading, self._generated = sources, reading, generated
        self._data = dict(sources.settings.data)
        self._tables: dict[str, Source] = {}
        self._origin = Origin(self._tables, sources.settings.file, sources.settings.key_rows)
        self._problems = [*sources.problems, *sources.settings.problems]
        self._damaged: set[str] = set()

    def study(self) -> Study:
        self._read_options()
        for name in filter(self._sources.tables.__contains__, TABLES):
            with self._part(name):
                self._read_records(name)
        self._read_series()
        self._check_currencies()
        study, faults = attempt(Study, self._data) if not self._problems else (None, [])
        if study is None:
            raise InputError(self._all_problems(faults))
        options = self._reading.files.model_dump(exclude_none=True, exclude={"load", "profiles"})
        notes = tuple(dict.fromkeys((*self._reading.notes, *self._reading.clues)))
        study._origin = replace(self._origin, notes=notes, options=options)
        return study

    def _fault(self, *path: str | int, message: str) -> None:
        self._problems.append(self._origin.locate(Fault(path, message)))

    @contextmanager
    def _part(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._problems += error.problems
            self._damaged.add(name)

    def _read_options(self) -> None:
        version = self._data.get("format", FORMAT)
        if isinstance(version, str) and version.isdecimal() and len(version) < 9:
            version = self._data["format"] = int(version)
        if isinstance(version, int | float) and version > FORMAT:
            message = f"is {version}, and this firmplan reads format {FORMAT}; upgrade firmplan"
            raise self._origin.error([Fault(("format",), message)])
        files, faults = attempt(Files, self._data.pop("files", {}))
        self._problems += [
            self._origin.locate(Fault(("files", *f.path), f.message)) for f in faults
        ]
        self._reading.files = files or Files()
        if any(fault.path[:1] in (("load",), ("profiles",)) for fault in faults):
            self._damaged.add("files")
        for name in self._sources.tables.keys() & self._data.keys() - {"load"}:
            self._fault(name, message=f"is given here and as a table of its own; keep one {name}")

    def _read_records(self, name: str) -> None:
        model, source = TABLES[name], self._sources.table(name)
        table = read_table(
            source, known=headings_of(model).knows, sheet_names=[name], reading=self._reading
        )
        found = records_of(table, model, self._counts(table) if name.endswith("candidates") else ())
        self._data[name], self._tables[name] = tuple(found.records), found.source
        self._problems += found.problems
        if not found.whole:
            self._damaged.add(name)

    def _counts(self, table: Table) -> list[int]:
        """Candidates may share the units' layout, but how many are built is the plan's to say."""
        columns = [i for i, heading in enumerate(table.headings) if key_of(heading) == "count"]
        for index in columns:
            for at, text in enumerate(table.texts(index)):
                if text.removesuffix(".0") not in ("", "0", "1"):
                    message = "a candidate has no count; clear it, and limit builds with max_total"
                    self._problems.append(table.problem(message, at, index))
        return columns

    def _records(self, name: str) -> Sequence[Any]:
        """Those that were read from a table."""
        return self._data[name] if name in self._tables else ()

    def _read_series(self) -> None:
        shapes = dict.fromkeys(stage.load for stage in self._records("forecast") if stage.load)
        reader = SeriesReader(self._sources, self._reading, shapes)
        # Files that the settings name are no strays, whatever they are called.
        named = reader.named_files()
        self._problems = [p for p in self._problems if p.file not in named]
        self._reading.clues = [p for p in self._reading.clues if p.file not in named]
        if "files" in self._damaged:
            self._damaged |= {"load", "profiles"}
            return
        with self._part("load"):
            areas, meant = self._areas_named()
            reader.read_load(areas, meant)
            if not (meant or reader.areas or "areas" in self._generated):
                self._drop_areas()
        with self._part("profiles"):
            reader.read_profiles(self._profiles_named())
        if profiles := self._generated.get("profiles") or self._taken("profiles", reader.profiles):
            self._data["profiles"] = profiles
        self._take_load(reader)

    def _profiles_named(self) -> Wanted:
        plants = (*self._records("units"), *self._records("candidates"))
        uses = {
            SHARE: [name for plant in plants for name in plant.profiles.values()],
            PRICE: self._named("markets", "price_profile"),
            RESERVE: self._named("reserve", "profile"),
            DEGREES: [TEMPERATURE] if "temperature_outages" in self._tables else [],
        }
        return {name: units for units, names in uses.items() for name in names}

    def _taken(self, table: str, group: Mapping[str, Series]) -> dict[str, Floats]:
        """The values of some series, whose source is noted as that of a table."""
        if group:
            self._tables[table] = source_of(group)
        return {name: series.values for name, series in group.items()}

    def _take_load(self, reader: SeriesReader) -> None:
        settings = self._data.get("load", {})
        if not isinstance(settings, dict):
            self._fault("load", message="must be a section, [load]; the series goes in load.csv")
            settings = {}
        generated = {k: v for k, v in self._generated.items() if k != "profiles"}
        self._data["load"] = settings = settings | generated
        for key in sorted(settings.keys() & SeriesFile.model_fields.keys() - generated.keys()):
            self._fault("load", key, message=f"belongs under {SeriesFile.section}; move it there")
            del settings[key]
        by_area, by_profile = (
            {n: origin_of(s) for n, s in own.items()} for own in (reader.areas, reader.profiles)
        )
        self._origin = replace(self._origin, areas=by_area, profiles=by_profile)
        if not (load := reader.load):
            return
        if "mw" in settings:
            self._fault("load", "mw", message="is given here and as a table; keep one")
        self._origin = replace(self._origin, load=origin_of(load))
        self._tables["load"] = source_of({"mw": load} | reader.areas)
        areas = {name: series.values for name, series in reader.areas.items()}
        settings |= {"areas": areas} if areas else {"mw": load.values}
        if shapes := self._taken("shapes", reader.shapes):
            settings["shapes"] = shapes
        self._take_times(settings, len(load.values), reader.timed or load)
        for index, stage in enumerate(
            () if "profiles" in self._damaged else self._records("forecast")
        ):
            if stage.load and stage.load not in settings.get("shapes", ()):
                self._fault(
                    "forecast", index, "load", message=no_shape(stage.load, reader.headings)
                )

    def _named(self, table: str, *columns: str) -> list[str]:
        """The names in some columns of a table, or under some keys of sections."""
        rows = rows if isinstance(rows := self._data.get(table), list | tuple) else ()
        cells = (vars(row) if isinstance(row, Record) else row for row in rows)
        names = (row.get(column) for row in cells if isinstance(row, dict) for column in columns)
        return [tidy(str(name)) for name in names if name is not None]

    def _areas_named(self) -> tuple[list[str], bool]:
        """The areas that tables and settings name, and whether more than plants' labels do."""
        found = {table: self._named(table, *columns) for table, columns in NAMED_IN.items()}
        joined = any(name in self._sources.tables or found[name] for name in _NETWORK)
        named = [*dict.fromkeys(chain(*found.values()))]
        return named, bool(named) and (joined or len(set(found["forecast"])) > 1)

    def _drop_areas(self) -> None:
        """A fleet from elsewhere often has a column of zones, which alone makes no areas."""
        for name in ("units", "candidates", "forecast", "markets", "connections"):
            if name in self._tables and "area" in self._tables[name].headings:
                self._data[name] = tuple(map(_without_area, self._data[name]))
                message = (
                    "is not modelled, and is ignored, as the study has one load and no ties; for"
                    " areas, give load.csv a column for each, and add ties.csv"
                )
                self._reading.notes.append(self._tables[name].locate(("area",), message))

    def _take_times(self, settings: dict[str, Any], steps: int, timed: Series) -> None:
        """The step and the weather years, where the tables' times tell them."""
        line, told = timed.timeline, dict[str, Any]()
        step = line.step_minutes if line else settings.get("step_minutes", 60)
        if line:
            told["step_minutes"] = step
        valid = isinstance(step, int | float) and 5 <= step <= 180
        years = (line and line.year_steps) or timed.year_steps
        if years and (
            "year_steps" in settings or not valid or years != weather_years(steps, step / 60)
        ):
            told["year_steps"] = list(years)
        if line and line.dated:
            self._origin = replace(
                self._origin, times=StepTimes(line.local, line.steady, line.zone)
            )
            # Days are counted from the first step, so the nearest midnight names the first.
            told["start"] = EPOCH + timedelta((int(line.local[0]) + DAY // 2 - 1) // DAY)
        for key, value in told.items():
            if settings.setdefault(key, value) not in (value, str(value)):
                message = f"disagrees with the times in {timed.source.file}, which give {value}"
                self._fault("load", key, message=f"{message}; remove this key")

    def _check_currencies(self) -> None:
        """Money is never converted, so every currency that a table states must be the study's."""
        stated = self._data.get("currency")
        met = self._reading.currencies
        own = stated if isinstance(stated, str) else next(iter(met), "USD")
        for currency, place in met.items():
            if not same_currency(currency, own):
                message = f"is in {currency}, and the study in {own}; convert it, or set currency"
                self._problems.append(replace(place, message=message))
            elif stated is None and not same_currency(currency, "USD"):
                message = f'is in {currency}, and results will say USD; set currency = "{currency}"'
                self._reading.notes.append(replace(place, message=message))

    def _all_problems(self, faults: list[Fault]) -> list[Problem]:
        """With the faults found so far, those that the sound parts of the study still show."""
        sound = {}
        for name, value in self._data.items():
            if name in self._tables and name in TABLES:
                sound[name] = value
                continue
            part, found = _field(name, value)
            faults += found
            if found:
                self._damaged.add(name)
            else:
                sound[name] = part
        sound.setdefault("load", Load())
        faults += broken_rules(Study.model_construct(**sound), self._damaged)
        told = {(problem.file, problem.row, problem.column) for problem in self._problems}
        located = map(self._origin.locate, dict.fromkeys(faults))
        new = [p for p in located if not p.column or (p.file, p.row, p.column) not in told]
        problems = [*self._problems, *new]
        files = {file: n for n, file in enumerate(dict.fromkeys(p.file for p in problems))}
        problems.sort(key=lambda problem: (files[problem.file], problem.row or inf))
        return [*capped(problems), *self._reading.clues]


def _without_area(row: Record) -> Record:
    given = {name: getattr(row, name) for name in row.model_fields_set - {"area"}}
    return type(row).model_construct(**given)


def _field(name: str, value: Any) -> tuple[Any, list[Fault]]:
    """One field of a study validated by itself, or else its faults."""
    part, faults = attempt(Fields, {"load": Load(), name: value})
    return getattr(part, name, None), faults
