"""Whether a plan or a schedule makes sense for a study. Whether it keeps the limits is a result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from costing.load.year import WEEKS
from scenarios import limits
from scenarios.schema.faults import Fault
from scenarios.schema.origin import Origin
from scenarios.schema.rules.lookup import by_name, off_stage, unknown
from scenarios.schema.tables import Build, Outage, Unit

if TYPE_CHECKING:
    from scenarios.schema.study import Study


def check_plan(builds: Sequence[Build], study: Study) -> None:
    """Raise `InputError` for builds that the study cannot have."""
    _raise("plan", plan_faults(builds, study))


def check_schedule(outages: Sequence[Outage], study: Study) -> None:
    """Raise `InputError` for outages that the study cannot have."""
    _raise("schedule", schedule_faults(outages, study))


def _raise(title: str, faults: Iterator[Fault]) -> None:
    if found := [Fault((title, *fault.path), fault.message) for fault in faults]:
        raise Origin().error(found)


def plan_faults(builds: Sequence[Build], study: Study) -> Iterator[Fault]:
    names = dict.fromkeys(candidate.name for candidate in study.buildable)
    units = {unit.name: unit for unit in study.units}
    futures = [variation.name for variation in study.variation if variation.probability]
    for index, build in enumerate(builds):
        name = build.candidate
        if name in units and build.count > 0:
            message = f"there is no candidate named {name!r}; to retire units of that row, write"
            yield Fault((index, "candidate"), f"{message} a count of -{build.count}")
        elif name in names and build.count < 0:
            message = f"is {build.count}, and {name!r} is a candidate; only rows of units retire"
            yield Fault((index, "count"), f"{message}, so build fewer instead")
        elif name not in names and name not in units:
            what, known = ("unit", units) if build.count < 0 else ("candidate", names)
            yield unknown((index, "candidate"), what, name, known)
        if build.count:
            yield from off_stage(study, (index, "year"), build.year)
        if build.case and build.case not in futures:
            yield unknown((index, "case"), "variation with a probability", build.case, futures)
    in_futures = (_retirement_faults(builds, units, case) for case in futures or [""])
    yield from dict.fromkeys(chain.from_iterable(in_futures))
    if sum(max(build.count, 0) for build in builds) > limits.UNITS * max(len(futures), 1):
        yield Fault((), f"builds more than {limits.UNITS:,} units, the limit; count is not in MW")


def _retirement_faults(
    builds: Sequence[Build], units: Mapping[str, Unit], case: str
) -> Iterator[Fault]:
    retired: Counter[str] = Counter()
    for index, build in sorted(enumerate(builds), key=lambda each: each[1].year):
        name, year = build.candidate, build.year
        if build.count >= 0 or name not in units or build.case not in (None, case):
            continue
        unit = units[name]
        left = max(unit.count * unit.in_service(year) - retired[name], 0)
        retired[name] -= build.count
        if -build.count > left:
            remedy = f"retire at most {left}" if left else "remove this row"
            stand = "stands" if left == 1 else "stand"
            message = f"retires {-build.count} of {name!r} in {year}, when {left} {stand}"
            yield Fault((index, "count"), f"{message}; {remedy}")
        elif unit.retirable_from is None:
            message = f"{name!r} cannot be retired; give it a retirable_from in the table of units"
            yield Fault((index, "candidate"), message)


def schedule_faults(outages: Sequence[Outage], study: Study) -> Iterator[Fault]:
    known = by_name(study)
    seen: Counter[tuple[str, int | None]] = Counter()
    numbered = set()
    for index, outage in enumerate(outages):
        yield from _outside_horizon(index, outage.year, study)
        if not (plant := known.get(name := outage.unit)):
            yield unknown((index, "unit"), "unit", name, known)
            continue
        if not (weeks := plant.maintenance_weeks):
            message = f"{name!r} has no maintenance_weeks; give it some, or remove this outage"
            yield Fault((index, "unit"), message)
        elif outage.start_week + weeks - 1 > WEEKS:
            message = f"{weeks} weeks from week {outage.start_week} run past week {WEEKS}"
            remedy = f"an outage does not wrap, so start by week {WEEKS - weeks + 1}"
            yield Fault((index, "start_week"), f"{message}; {remedy}")
        count = plant.count if isinstance(plant, Unit) else limits.UNITS
        seen[name, outage.year] += 1
        if (outage.number or 0) > count:
            message = f"is {outage.number}, and {name!r} has a count of {count}"
            yield Fault((index, "number"), f"{message}; number its units from 1")
        elif (name, outage.number, outage.year) in numbered or seen[name, outage.year] > count:
            message = f"gives a unit of {name!r} a second outage in one year; keep one"
            yield Fault((index, "unit"), message)
        if outage.number:
            numbered.add((name, outage.number, outage.year))


def _outside_horizon(index: int, year: int | None, study: Study) -> Iterator[Fault]:
    if year is not None and study.forecast:
        first = study.stage_years[0]
        last = study.economics.end_year or study.stage_years[-1]
        if not first <= year <= last:
            message = f"{year} is outside the study; use a year from {first} to {last}, or none"
            yield Fault((index, "year"), message)
