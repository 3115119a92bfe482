"""A PRAS system as a study."""

from datetime import date, timedelta
from itertools import count, takewhile
from math import ceil
from pathlib import Path

import numpy as np

from costing.arrays import Floats
from costing.load.year import weather_years
from scenarios import limits
from scenarios.importers.areas import PEAKS_OF_ROOM, check_area_count
from scenarios.importers.effects import RISK_LOW
from scenarios.importers.imported import Imported, Log
from scenarios.importers.pras.file import PrasFile, open_pras
from scenarios.importers.pras.lines import ties_of
from scenarios.importers.pras.plants import Plants
from scenarios.importers.rows import Rows
from scenarios.schema.load import Load
from scenarios.writing import AnyPath

_SHORTEST_MINUTES, _LONGEST_MINUTES = 5, 180


def import_pras(source: AnyPath, *, one_node: bool = False) -> Imported:
    """The study in a `.pras` file. Its regions are areas, unless they are to be `one_node`."""
    log = Log()
    with open_pras(Path(source), log) as file:
        loads_mw = _loads_mw(file)
        total_mw = np.sum(list(loads_mw.values()), axis=0)
        if areas := len(loads_mw) > 1 and not one_node:
            check_area_count(len(loads_mw), "give --one-node")
        rows, ample_mw = Rows(log), PEAKS_OF_ROOM * float(total_mw.max())
        Plants(file, areas, ample_mw, rows)
        ties = tuple(ties_of(file, ample_mw, rows, log if areas else Log()))
        if not areas and len(loads_mw) > 1:
            log.warn("the regions are one node, without their lines", RISK_LOW, *loads_mw)
        file.warn_of_unread()
    parts = _parts_of_a_step(file, log)
    first_day, early = _first_midnight(file, parts, log)

    def on_steps(values: Floats) -> Floats:
        return np.roll(values.repeat(parts), -early)

    log.add("assumed", "nothing costs anything, as PRAS has no costs; add them to cost or plan")
    study = rows.study(
        name=Path(source).stem,
        load=Load(
            mw=None if areas else on_steps(total_mw),
            areas={name: on_steps(mw) for name, mw in loads_mw.items()} if areas else {},
            step_minutes=file.step_minutes / parts,
            year_steps=_year_steps(file, parts, log),
            start=first_day,
        ),
        ties=ties if areas else (),
        profiles={name: on_steps(shares) for name, shares in rows.profiles.items()},
    )
    return Imported(study, log.notes(), "Imported from a PRAS system.")


def _loads_mw(file: PrasFile) -> dict[str, Floats]:
    regions = file["regions"]
    if not (names := regions.texts("name")):
        raise file.fault("has no regions; a PRAS system needs at least one")
    for at, name in enumerate(names):
        if not name or name in names[:at]:
            raise regions.fault("_core", "needs a name that no other region has", at + 1, "name")
    loads_mw = regions.values("load", 0.0, limits.LOAD_MW / file.mw) * file.mw
    return dict(zip(names, loads_mw, strict=True))


def _parts_of_a_step(file: PrasFile, log: Log) -> int:
    """A step that is too long for a study is cut into hours, or near enough."""
    if file.step_minutes < _SHORTEST_MINUTES:
        message = f"has steps of {file.step_minutes:g} minutes, and the shortest that a study takes"
        raise file.fault(f"{message} is {_SHORTEST_MINUTES}; average them in PRAS")
    if file.step_minutes <= _LONGEST_MINUTES:
        return 1
    parts = ceil(file.step_minutes / 60)
    if parts * file.steps > limits.SERIES_ROWS:
        raise file.fault(f"spans more than {limits.SERIES_ROWS:,} hours, which is the limit")
    log.add("converted", f"each step into {parts} equal ones")
    return parts


def _first_midnight(file: PrasFile, parts: int, log: Log) -> tuple[date, int]:
    """The first whole day, and the steps before it. A study counts its days from its first step."""
    minutes = -(60 * file.start.hour + file.start.minute) % (24 * 60)
    early = round(minutes * parts / file.step_minutes)
    if not 0 < early < file.steps * parts:
        return file.start.date(), 0
    message = f"a start at {file.start:%H:%M} into one at midnight, so that days are the calendar's"
    log.add("converted", f"{message}; the {early} steps before it come last")
    return file.start.date() + timedelta(days=1), early


def _year_steps(file: PrasFile, parts: int, log: Log) -> tuple[int, ...] | None:
    """The weather years, if the calendar makes several that their length alone would not."""
    steps, minutes = file.steps * parts, file.step_minutes / parts
    month = np.datetime64(file.start.date(), "M")
    days = ((month + 12 * year).astype("datetime64[D]") - month for year in count())
    starts = (float(since / np.timedelta64(1, "m")) / minutes for since in days)
    anniversaries = list(takewhile(lambda step: step <= steps, starts))
    years = by_length = weather_years(steps, minutes / 60)
    if anniversaries[-1] == steps:
        years = tuple(np.diff(np.rint(anniversaries)).astype(int).tolist())
    if len(years) > 1:
        message = f"into {len(years)} weather years; results are for a year, and PRAS's for all"
        log.add("converted", message)
    return None if years == by_length else years
