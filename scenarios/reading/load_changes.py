"""Reading a series of MW that comes off a study's load, onto that load's steps and areas."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from costing.arrays import Floats
from costing.load.year import weather_years
from scenarios.errors import InputError, Problem, gathered, nearest
from scenarios.reading import series
from scenarios.reading.alignment import aligned
from scenarios.reading.area_loads import read_area_loads
from scenarios.reading.context import Files, Reading
from scenarios.reading.series_options import ValueFile
from scenarios.reading.series_rows import read_rows
from scenarios.reading.sources import sheet_of
from scenarios.reading.steps import Series, added_up
from scenarios.reading.timeline import Timeline
from scenarios.reading.value_columns import knows_load, only_column, quoted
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
    known = series.recogniser(options, areas)
    table = read_rows([sheet_of(Path(path), options, reading)], "value", known, options, reading)
    if len(areas) < 2:
        choose = only_column(lambda heading: knows_load(heading) or heading in areas)
        read = {"": added_up(series.read_load(table, options, choose).values())}
    elif not (read := read_area_loads(table, options, areas, certain=True)):
        message = "does not say in which area its MW are; head each column with its area, or add a"
        raise table.error(f"{message} column area; the areas are {quoted(areas)}")
    mw = {name: own.values for name, own in _on_steps(read, study, options, reading.notes).items()}
    change = load_change_of(mw.get("", mw), study, str(path))
    notes = map(str, gathered((*reading.notes, *reading.clues)))
    return change._replace(notes=(*notes, *change.notes))


def _on_steps(
    read: dict[str, Series], study: Study, options: ValueFile, notes: list[Problem]
) -> dict[str, Series]:
    """A series with times is averaged over the load's steps, which keeps its energy."""
    one, step, line = next(iter(read.values())), round(study.load.step_minutes), None
    if one.timeline is None or study.load.mw is None:
        return read
    if (one.timeline.minutes != step).any() and options.resample_minutes is None:
        options = options.model_copy(update={"resample_minutes": step})
        notes.append(one.problem(f"is put on the load's steps of {step} minutes"))
    if times := study._origin.times:
        line = Timeline(times.local, times.steady, np.full_like(times.local, step), zone=times.zone)
    source = study._origin.tables.get("load", Source("the load"))
    return aligned(read, Series(study.load.mw, source, timeline=line), options, notes)


def load_change_of(
    mw: ArrayLike | Mapping[str, ArrayLike], study: Study, source: str = "value"
) -> LoadChange:
    """From figures: one, or one for each step of the load or of a weather year; by area if any."""
    areas = study.area_names
    if not isinstance(mw, Mapping):
        if len(areas) > 1:
            message = f"must give MW by area; the areas are {quoted(areas)}"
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
