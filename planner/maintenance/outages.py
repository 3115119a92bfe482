"""From the rows of a schedule to the units that are out in each week of one year."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from costing import System
from costing.interface import Ints
from scenarios.errors import InputError, Problem, nearest
from scenarios.schema.study import Study
from scenarios.schema.tables import Outage, Plant
from scenarios.systems import fleet_year

if TYPE_CHECKING:
    from costing.interface import MaintenanceSurface


class Placed(NamedTuple):
    """One unit's outage. `row` and `start` count from 0, `number` from 1."""

    row: int
    number: int
    start: int
    weeks: int

    @property
    def end(self) -> int:
        """The first week back in service."""
        return self.start + self.weeks


def plants_of(study: Study) -> tuple[Plant, ...]:
    """The plant behind each row of the study's systems."""
    return (*study.units, *study.candidates)


def unit_label(system: System, row: int, number: int) -> str:
    """A unit's name, with its number where the row has several."""
    unit = system.units[row]
    return f"{unit.name} no. {number}" if unit.count > 1 else unit.name


def units_out(study: Study, system: System, schedule: Sequence[Outage], year: int | None) -> Ints:
    """Units out as [week, row], for `System.maintenance`."""
    return count_out(system, place(study, system, schedule, year))


def count_out(system: System, outages: Iterable[Placed]) -> Ints:
    """Units out as [week, row]."""
    out = np.zeros((system.load.weeks, len(system.units)), dtype=np.int64)
    for outage in outages:
        out[outage.start : outage.end, outage.row] += 1
    return out


def surface_of(system: System, rows: Iterable[int]) -> "MaintenanceSurface":
    """The system's weekly figures as functions of the units out in some rows."""
    from costing.interface import MaintenanceSurface

    return MaintenanceSurface.over(system, sorted(set(map(int, rows))))


def as_schedule(system: System, outages: Iterable[Placed], year: int | None) -> tuple[Outage, ...]:
    """The rows of a schedule file."""
    return tuple(
        Outage(unit=system.units[row].name, number=number, start_week=start + 1, year=year)
        for row, number, start, _ in outages
    )


def place(
    study: Study, system: System, schedule: Sequence[Outage], year: int | None
) -> list[Placed]:
    """The outages that hold in a year, by row and number.

    For each unit, an outage dated in that year comes before one dated in its stage's first year,
    and that before an undated one. An undated one is passed over while its unit is not in service.
    """
    plants = plants_of(study)
    rows = {plant.name: row for row, plant in enumerate(plants)}
    dates = _dates(study, schedule, year)
    faults = [
        f"there is no unit named {name!r}; {nearest(name, rows)}"
        for name in dict.fromkeys(outage.unit for outage in schedule)
        if name not in rows
    ]
    placed: dict[tuple[int, int], Placed] = {}
    for date in dates:
        dated = [outage for outage in schedule if outage.year == date and outage.unit in rows]
        numbered = list(zip(dated, _numbers(dated), strict=True))
        for (name, number), times in Counter((o.unit, n) for o, n in numbered).items():
            if times > 1:
                faults.append(f"{name} no. {number} has {times} outages in one year; keep one")
        for outage, number in numbered:
            row = rows[outage.unit]
            found = Placed(row, number, outage.start_week - 1, plants[row].maintenance_weeks)
            listed = study.units[row].count if row < len(study.units) else number
            if date is None and system.units[row].count < number <= listed:
                continue
            if fault := _fault(system, found, date):
                faults.append(fault)
            placed.setdefault((row, number), found)
    if faults:
        raise InputError(Problem(f"in the schedule, {fault}") for fault in faults)
    return sorted(placed.values())


def _dates(study: Study, schedule: Sequence[Outage], year: int | None) -> list[int | None]:
    """The values of the `year` column that hold, the most binding first."""
    first = fleet_year(study, year)
    if first is None:
        years = sorted({outage.year for outage in schedule if outage.year is not None})
        if len(years) > 1:
            raise InputError(f"the schedule covers {years[0]} to {years[-1]}; choose a year")
        return [*years, None]
    return list(dict.fromkeys([first if year is None else year, first, None]))


def _numbers(outages: Sequence[Outage]) -> list[int]:
    """An outage without a number goes to the first unit of its row that has none yet."""
    taken = {(outage.unit, outage.number) for outage in outages}
    numbers = []
    for outage in outages:
        number = outage.number or next(n for n in count(1) if (outage.unit, n) not in taken)
        taken.add((outage.unit, number))
        numbers.append(number)
    return numbers


def _fault(system: System, outage: Placed, year: int | None) -> str | None:
    unit, weeks = system.units[outage.row], system.load.weeks
    if outage.number > unit.count:
        when = "" if year is None else f" in {year}"
        return (
            f"{unit.name} no. {outage.number} does not exist, as the row has {unit.count} in "
            f"service{when}; remove that outage, or give the plan that builds the unit"
        )
    if not outage.weeks:
        return f"{unit.name} has no maintenance_weeks; give it some, or remove its outage"
    if outage.end > weeks:
        remedy = (
            f"start it by week {weeks - outage.weeks + 1}"
            if outage.weeks <= weeks
            else "give a longer load"
        )
        return (
            f"the {outage.weeks}-week outage of {unit_label(system, *outage[:2])} from week "
            f"{outage.start + 1} runs past week {weeks}, and an outage does not wrap; {remedy}"
        )
    return None
