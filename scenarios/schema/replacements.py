"""The units that a plan retires, by its own rows or by building what replaces them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from scenarios.schema.fields import Fields
from scenarios.schema.tables import Build


class Retired(NamedTuple):
    """So many `units` of a row leave in a year, of which some are `replaced`."""

    year: int
    name: str
    units: int
    replaced: int
    row: int
    """The place in the plan of the last row that bears on it."""


def retirements(study: Fields, builds: Sequence[Build], case: str | None = None) -> list[Retired]:
    """Those of one future, in order of year. A plan may list a replaced unit, or leave it out."""
    replaces = {plant.name: plant.replaces for plant in study.candidates if plant.replaces}
    units = {unit.name for unit in study.units}
    listed, replaced, rows = Counter[tuple[int, str]](), Counter[tuple[int, str]](), {}
    for index, build in enumerate(builds):
        name = build.candidate if build.count < 0 else replaces.get(build.candidate)
        if build.count and name in units and build.case in (None, case):
            (listed if build.count < 0 else replaced)[build.year, name] += int(abs(build.count))
            rows[build.year, name] = index
    return [
        Retired(*key, max(listed[key], replaced[key]), replaced[key], rows[key])
        for key in sorted(rows)
    ]
