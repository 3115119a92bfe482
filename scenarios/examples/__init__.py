"""The bundled studies. Each folder lacks only its series, which are built on demand."""

import tomllib
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from costing.arrays import Floats
from scenarios.errors import InputError, nearest
from scenarios.examples import loads, weather
from scenarios.exporting import is_workbook, write_study
from scenarios.reading.assembly import Assembly
from scenarios.reading.context import Reading
from scenarios.reading.sources import in_folder
from scenarios.schema.study import Study
from scenarios.writing import new_folder, write_csv, write_text

__all__ = ["NAMES", "copy", "file", "title"]

_RTS = partial(loads.rts, 2850)
_PARK = partial(loads.straight, 5000, 1500, 8760)
_LOADS: dict[str, Callable[[], Floats]] = {
    "rts79": _RTS,
    "park-14": _PARK,
    "park-24": _PARK,
    "rashidaee-14": _PARK,
    "growth-30": partial(loads.rts, 3 * 2850),
    "joint-10": _RTS,
    "renewables-10": _RTS,
    "coal-exit": partial(loads.rts, 1000),
    "solar-ramp": partial(loads.rts, 1000),
    "cold-snap": lambda: loads.heated(loads.rts(900), weather.profiles()["temperature_c"]),
    "maintenance-21": partial(loads.straight, 4739, 4739, 8736),
    "maintenance-32": _RTS,
}

_AREAS = {"three-areas": loads.three_areas}
_PROFILES = {
    "renewables-10": ("wind", "solar"),
    "coal-exit": ("wind",),
    "solar-ramp": ("solar",),
    "cold-snap": ("temperature_c",),
    "three-areas": ("wind",),
}

NAMES = (*_LOADS, *_AREAS)


def folder(name: str) -> Path:
    """Where an example's files are installed."""
    if name not in NAMES:
        raise InputError(f"there is no example named {name!r}; {nearest(name, NAMES)}")
    return Path(__file__).parent / name


def series(name: str) -> dict[str, Any]:
    """An example's `mw` or `areas`, its other `shapes` and its `profiles`."""
    profiles = {key: weather.profiles()[key] for key in _PROFILES.get(name, ())}
    if name in _AREAS:
        return {"areas": _AREAS[name](), "shapes": {}, "profiles": profiles}
    load = _LOADS[name]()
    return {
        "mw": load,
        "shapes": {"electrified": loads.electrified(load)} if name == "coal-exit" else {},
        "profiles": profiles,
    }


def read(name: str) -> Study:
    """An example, whatever the working folder holds."""
    reading = Reading()
    return Assembly(in_folder(folder(name), reading), reading, series(name)).study()


def title(name: str) -> str:
    """An example's own name for itself."""
    return str(tomllib.loads(file(name, "study.toml").read_text(encoding="utf-8"))["name"])


def file(name: str, filename: str) -> Path:
    """One of an example's files, such as its `best-plan.csv` or `schedule.csv`."""
    path = folder(name) / filename
    if not path.is_file():
        others = sorted(other.name for other in path.parent.iterdir())
        raise InputError(f"the example {name} has no {filename}; {nearest(filename, others)}")
    return path


def copy(name: str, path: str | PathLike[str]) -> None:
    """Write an example, with its plans and schedules, to a new or empty folder.

    A path that ends in `.xlsx` gets the study alone, as one workbook.
    """
    source = folder(name)
    if is_workbook(path):
        lines = (source / "study.toml").read_text(encoding="utf-8").splitlines()
        credit = "\n".join(line.removeprefix("# ") for line in lines if line.startswith("#"))
        write_study(read(name), path, comment=credit)
        return
    with new_folder(path) as target:
        for original in source.iterdir():
            write_text(target / original.name, original.read_text(encoding="utf-8"))
        generated = series(name)
        columns = generated.get("areas") or {"load_mw": generated["mw"]}
        write_csv(target / "load.csv", columns | generated["shapes"])
        if generated["profiles"]:
            write_csv(target / "profiles.csv", generated["profiles"])
