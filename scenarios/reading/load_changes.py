"""Reading a series of MW that comes off a study's load, onto that load's steps and areas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from costing.arrays import Floats
from costing.load.year import weather_years
from scenarios.errors import InputError, Problem, nearest
from scenarios.reading import series
from scenarios.reading import value_columns as columns
from scenarios.reading.alignment import aligned
from scenarios.reading.area_loads import read_area_loads
from scenarios.reading.context import Files, Reading
from scenarios.reading.header import holds_data
from scenarios.reading.series_options import ValueFile
from scenarios.reading.series_rows import read_rows, rows_where
from scenarios.reading.sources import sheet_of
from scenarios.reading.steps import Series
from scenarios.reading.table import Table
from scenarios.reading.time_roles import day_columns
from scenarios.reading.timeline import Timeline
from scenarios.schema.origin import Source
from scenarios.schema.study import Study
from scenarios.writing import AnyPath


class LoadChange(NamedTuple):
    """MW as [area, step], with one row for a study without areas and one column if it is steady."""

    mw: Floats
    notes: tuple[str, ...] = ()


def read_load_change(path: AnyPath, study: Study) -> LoadChange:
    """A column `mw`, or one for each area that it touches. Rows with dates go by their times."""
    reading = Reading(Files.model_validate(study._origin.options))
    options, areas = reading.files.value or ValueFile(), study.area_names
    known = series.recogniser(options, None, areas)
    table = read_rows([sheet_of(Path(path), options)], "value", known, reading)
    unheaded = holds_data(table.headings) and not any(map(known, table.headings))
    if unheaded and not day_columns(table):
        raise InputError(table.problem("has no headings; add a row with mw above", None))
    read = _by_area(table, options, areas) if len(areas) > 1 else _whole(table, options, areas)
    read = _on_steps(read, study, options, reading.notes)
    change = load_change_of(read.values if len(areas) > 1 else read.values["mw"], study, str(path))
    notes = dict.fromkeys(map(str, (*reading.notes, *reading.clues)))
    return change._replace(notes=(*notes, *change.notes))


def _whole(table: Table, options: ValueFile, areas: Sequence[str]) -> Series:
    table = rows_where(table, options.where)

    def choose(free: Sequence[int]) -> int:
        named = [index for index in free if columns.knows_load(table.headings[index])]
        figures = named or [index for index in free if table.holds_figures(index)]
        if len(figures) != 1:
            found = columns.listed(table.headings[index] for index in figures) or "none"
            message = f"has no one column of MW (it has {found}); head it mw, or "
            raise InputError(table.problem(message + options.advice("columns"), None))
        heading = table.headings[figures[0]]
        if not named and heading not in areas:
            table.reading.notes.append(table.problem("is taken as the series", None, heading))
        return figures[0]

    read = series.read_parts(table, options, series.POWER, choose)
    series.refuse_last_total(read)
    return series.added_up(read, "mw")


def _by_area(table: Table, options: ValueFile, areas: Sequence[str]) -> Series:
    if (read := read_area_loads(table, options, areas, certain=True)) is None:
        message = (
            "does not say in which area its MW are; head each column with its area, or add a "
            f"column area; the areas are {columns.listed(areas)}"
        )
        raise InputError(table.problem(message, None))
    return read


def _on_steps(read: Series, study: Study, options: ValueFile, notes: list[Problem]) -> Series:
    """A series with times is averaged over the load's steps, which keeps its energy."""
    if read.timeline is None or study.load.mw is None:
        return read
    step = round(study.load.step_minutes)
    if (read.timeline.minutes != step).any() and options.resample_minutes is None:
        options = options.model_copy(update={"resample_minutes": step})
        notes.append(read.source.locate((), f"is put on the load's steps of {step} minutes"))
    line = None
    if times := study._origin.times:
        line = Timeline(
            times.local, times.steady, np.full_like(times.local, step), True, times.zone
        )
    load = Series({}, study._origin.tables.get("load", Source("the load")), {}, line)
    return replace(aligned(read, load, options, notes), timeline=None)


def load_change_of(
    mw: ArrayLike | Mapping[str, ArrayLike], study: Study, source: str = "value"
) -> LoadChange:
    """From figures: one, or one for each step of the load or of a weather year; by area if any."""
    areas = study.area_names
    if not isinstance(mw, Mapping):
        if len(areas) > 1:
            message = f"must give MW by area; the areas are {columns.listed(areas)}"
            raise InputError(Problem(message, source))
        return _spread(mw, study, source)
    for name in mw:
        if name not in areas:
            remedy = nearest(name, areas) if areas else "the study has none, so give one series"
            raise InputError(Problem(f"there is no area {name!r}; {remedy}", source))
    parts = [_spread(mw.get(area, 0.0), study, source) for area in areas]
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return LoadChange(np.vstack(np.broadcast_arrays(*(part.mw for part in parts))), tuple(notes))


def _spread(values: ArrayLike, study: Study, source: str) -> LoadChange:
    try:
        mw = np.atleast_1d(np.asarray(values, dtype=np.float64))
    except (TypeError, ValueError):
        mw = np.full(1, np.nan)
    if mw.ndim != 1 or not np.isfinite(mw).all():
        raise InputError(Problem("must be one series of numbers, in MW", source))
    steps, minutes = study.load.steps
    if len(mw) == 1 or len(mw) == steps > 0:
        return LoadChange(mw[None])
    if not steps:
        message = "varies in time, and the load is a duration curve; give one steady figure"
        raise InputError(Problem(f"{message}, or the load as a series", source))
    years = study.load.year_steps or weather_years(steps, minutes / 60)
    if set(years) == {len(mw)}:
        note = f"The series of one year is repeated in each of the {len(years)} weather years."
        return LoadChange(np.tile(mw, len(years))[None], (note,))
    yearly = f", or for the {years[0]:,} of a weather year" * (len(years) > len(set(years)) == 1)
    message = f"has {len(mw):,} steps, and the load {steps:,}; give a row for each of those{yearly}"
    raise InputError(Problem(f"{message}, or one row for a steady figure", source))
