"""The day-ahead series of RTS-GMLC, found through its pointer file."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from scenarios.errors import InputError, Problem
from scenarios.importers.imported import Log
from scenarios.importers.source import filled, located, table_at
from scenarios.reading.cells import Column
from scenarios.reading.table import Table

POINTERS_FILE = "timeseries_pointers.csv"
_POINTER_COLUMNS = ("Simulation", "Category", "Object", "Parameter", "Scaling Factor", "Data File")
_TIME_COLUMNS = ("Year", "Month", "Day", "Period")
_INFLOW = "Natural_Inflow"
_OUTPUT_PARAMETERS = ("PMax MW", _INFLOW)


class Supply(NamedTuple):
    """A plant's series: its output, or the inflow to its reservoir."""

    mw: Floats
    is_inflow: bool


class Pointers:
    """Reads each series when it is asked for, and checks that all have the same times."""

    def __init__(self, path: Path, log: Log, reserves: bool) -> None:
        self._folder, self._log = path.parent, log
        self._table = table_at(path, _POINTER_COLUMNS, log)
        self._files: dict[Path, Table] = {}
        self._times: Floats | None = None
        self._areas: dict[str, int] = {}
        self._plants: dict[str, int] = {}
        self._reserves: dict[str, int] = {}
        columns = (self._table.texts(heading) for heading in _POINTER_COLUMNS[:4])
        for at, (simulation, category, name, parameter) in enumerate(zip(*columns, strict=True)):
            if simulation.upper() != "DAY_AHEAD":
                log.add("left out", "series other than the day-ahead ones", simulation)
            elif parameter == "MW Load":
                self._areas[name] = at
            elif category == "Generator" and parameter in _OUTPUT_PARAMETERS:
                self._plants[name] = at
            elif category == "Reserve" and reserves:
                self._reserves[name] = at
            elif parameter == "PMin MW":
                log.add("left out", "the PMin series, so that output may be curtailed", name)
            else:
                log.add("left out", f"the {category} {parameter} series", name)

    @property
    def step_minutes(self) -> float:
        assert self._times is not None
        return 24 * 60 / float(self._times[-1].max())

    @property
    def start(self) -> date:
        """The day of the first period."""
        assert self._times is not None
        return date(*self._times[:3, 0].astype(int).tolist())

    def loads_mw(self) -> dict[str, Floats]:
        """By area."""
        if not self._areas:
            message = "has no DAY_AHEAD row for 'MW Load'; add one for each area"
            raise InputError(Problem(message, self._table.file))
        return {area: self._series(at, area) for area, at in self._areas.items()}

    def supply(self, plant: str, reservoirs: list[str]) -> Supply | None:
        """The series that points at a plant or at one of its reservoirs, if any does."""
        for name in (plant, *reservoirs):
            if (at := self._plants.pop(name, None)) is not None:
                is_inflow = self._table.texts("Parameter")[at] == _INFLOW
                return Supply(self._series(at, plant, name), is_inflow)
        return None

    def need_mw(self, product: str, steady_mw: float) -> Floats:
        """A reserve's series, or else its steady requirement."""
        assert self._times is not None
        if (at := self._reserves.get(product)) is None:
            return np.full(self._times.shape[1], steady_mw)
        return self._series(at, product)

    def note_unused(self) -> None:
        self._log.add_each("left out", "the series of no imported plant", self._plants)

    def _series(self, at: int, *headings: str) -> Floats:
        table = self._file(at, headings)
        column = next((heading for heading in headings if heading in table.headings), headings[0])
        values = filled(table, column)
        if values.min() < 0:
            raise InputError(table.problem("must not be negative", int(values.argmin()), column))
        # The published series are in MW, and their scaling factor only restates their size.
        if 0 < values.max() <= 1 and (factor := self._table.numbers("Scaling Factor")[at]) > 1:
            self._log.add(
                "assumed", "a series within 0 to 1 is a share of its scaling factor", column
            )
            return np.asarray(values * factor)
        return values

    def _file(self, at: int, headings: tuple[str, ...]) -> Table:
        relative = self._table.texts("Data File")[at]
        if not (path := located(self._folder, relative)) or not path.is_file():
            message = f"{relative} is missing; keep timeseries_data_files beside SourceData"
            raise InputError(self._table.problem(message, at, "Data File"))
        if path not in self._files:
            table = table_at(path, (*_TIME_COLUMNS, *headings), self._log, series=True)
            if "Period" not in table.headings and "1" in table.headings:
                table = _by_period(table, headings[0])
            self._check_times(table)
            self._files[path] = table
        return self._files[path]

    def _check_times(self, table: Table) -> None:
        times = np.array([filled(table, heading) for heading in _TIME_COLUMNS])
        if self._times is None:
            _check_sequence(table, times)
            self._times = times
        elif len(table) != self._times.shape[1]:
            message = f"has {len(table):,} rows, and the load has {self._times.shape[1]:,}"
            raise InputError(Problem(f"{message}; give both the same periods", table.file))
        elif (differs := (times != self._times).any(axis=0)).any():
            message = "is not the time that the load has in this row; give both the same periods"
            raise InputError(table.problem(message, int(differs.argmax()), "Period"))


def _by_period(days: Table, name: str) -> Table:
    """A table with a row for each day and a column for each period, as one series."""
    periods = [heading for heading in days.headings if heading.isdigit()]
    columns: list[Column] = [filled(days, day).repeat(len(periods)) for day in _TIME_COLUMNS[:3]]
    columns.append(np.tile(np.array(periods, float), len(days)))
    columns.append(np.column_stack([filled(days, period) for period in periods]).ravel())
    rows = [row for row in days.rows for _ in periods]
    return Table(days.file, [*_TIME_COLUMNS, name], columns, rows)


def _check_sequence(table: Table, times: Floats) -> None:
    """Each period follows the one before it."""
    if not len(table):
        raise InputError(Problem("has no rows; give it one for each period", table.file))
    year, month, day, period = times.clip(0, 9999).astype(np.int64)
    try:
        date(year[0], month[0], day[0])
    except ValueError:
        raise InputError(table.problem("Year, Month and Day make no date", 0, "Day")) from None
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day
    if (jumps := np.diff(days * period.max() + period) != 1).any() or period.min() < 1:
        message = "does not follow the row above; list every period once, in order, from 1 each day"
        raise InputError(
            table.problem(message, int(jumps.argmax()) + 1 if len(jumps) else 0, "Period")
        )
