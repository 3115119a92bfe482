"""What many checks need."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING

from scenarios.errors import nearest
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.tables import Plant

if TYPE_CHECKING:
    from scenarios.schema.study import Study


def plants(study: Study) -> Iterator[tuple[KeyPath, Plant]]:
    """Each unit and candidate, with its path."""
    for index, unit in enumerate(study.units):
        yield ("units", index), unit
    for index, candidate in enumerate(study.candidates):
        yield ("candidates", index), candidate


def by_name(study: Study) -> dict[str, Plant]:
    return {plant.name: plant for plant in (*study.units, *study.candidates)}


def unknown(path: KeyPath, what: str, name: str, names: Iterable[str]) -> Fault:
    return Fault(path, f"there is no {what} named {name!r}; {nearest(name, names)}")


def repeated(keys: Iterable[Hashable]) -> Iterator[int]:
    """The positions of keys that have come before."""
    seen = set()
    for index, key in enumerate(keys):
        if key in seen:
            yield index
        seen.add(key)


def off_stage(study: Study, path: KeyPath, year: int) -> Iterator[Fault]:
    """Units enter service only in a year that starts a stage."""
    years = [stage.year for stage in study.forecast]
    if years and year not in years:
        close = sorted(sorted(years, key=lambda other: abs(other - year))[:2])
        choices = " or ".join(map(str, close))
        yield Fault(path, f"{year} starts no stage of the forecast; use {choices}")
