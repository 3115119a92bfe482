"""What many checks need."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from scenarios.errors import nearest
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.fields import Fields
from scenarios.schema.settings import Reliability
from scenarios.schema.tables import Plant
from scenarios.schema.ties import Line


def rows_of(study: Fields, *tables: str) -> Iterator[tuple[str, int, Any]]:
    """Each row of some tables, with its table and its place there."""
    for table in tables:
        for index, row in enumerate(getattr(study, table)):
            yield table, index, row


def plants(study: Fields) -> Iterator[tuple[KeyPath, Plant]]:
    """Each unit and candidate, with its path."""
    for index, unit in enumerate(study.units):
        yield ("units", index), unit
    for index, candidate in enumerate(study.candidates):
        yield ("candidates", index), candidate


def lines(study: Fields) -> Iterator[tuple[KeyPath, Line]]:
    """Each tie and tie candidate, with its path."""
    return (((table, at), row) for table, at, row in rows_of(study, "ties", "tie_candidates"))


def limits_of(study: Fields) -> Iterator[tuple[KeyPath, Reliability]]:
    """The system's limits and each area's, with their paths."""
    yield ("reliability",), study.reliability
    for index, area in enumerate(study.area):
        yield ("area", index), area


def by_name(study: Fields) -> dict[str, Plant]:
    return {plant.name: plant for plant in (*study.units, *study.candidates)}


def burners(study: Fields) -> list[Plant]:
    """The units and candidates that have a heat rate or start fuel, and so need a fuel's price."""
    rated = {block.unit for block in study.blocks if block.heat_rate_mmbtu_per_mwh}
    fleet = (*study.units, *study.candidates)
    return [p for p in fleet if p.heat_rate_mmbtu_per_mwh or p.start_fuel_mmbtu or p.name in rated]


def unknown(path: KeyPath, what: str, name: str, names: Iterable[str]) -> Fault:
    return Fault(path, f"there is no {what} named {name!r}; {nearest(name, names)}")


def not_whole(count: float, name: str) -> str:
    return f"is {count:g}, and must be a whole number, as {name!r} is no divisible candidate"


def repeated(keys: Iterable[Hashable]) -> Iterator[int]:
    """The positions of keys that have come before."""
    seen = set()
    for index, key in enumerate(keys):
        if key in seen:
            yield index
        seen.add(key)


def off_stage(study: Fields, path: KeyPath, year: int) -> Iterator[Fault]:
    """Units enter service only in a year that starts a stage."""
    years = study.stage_years
    if years and year not in years:
        close = sorted(sorted(years, key=lambda other: abs(other - year))[:2])
        choices = " or ".join(map(str, close))
        yield Fault(path, f"{year} starts no stage of the forecast; use {choices}")
