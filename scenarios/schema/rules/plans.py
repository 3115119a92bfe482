"""Whether a plan or a schedule makes sense for a study. Whether it keeps the limits is a result."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time
from functools import partial
from itertools import chain
from math import isclose

from costing.load.year import WEEKS
from scenarios import limits
from scenarios.errors import nearest
from scenarios.schema.calendar import NO_DATES, Calendar, goes_by_date
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.fields import Fields
from scenarios.schema.origin import Origin
from scenarios.schema.replacements import retirements
from scenarios.schema.rules.lookup import by_name, not_whole, off_stage, unknown
from scenarios.schema.tables import Build, Outage, Plant, Unit


def check_plan(builds: Sequence[Build], study: Fields) -> None:
    """Raise `InputError` for builds that the study cannot have."""
    _raise("plan", plan_faults(builds, study))


def check_schedule(outages: Sequence[Outage], study: Fields) -> None:
    """Raise `InputError` for outages that the study cannot have."""
    _raise("schedule", schedule_faults(outages, study))


def _raise(title: str, faults: Iterator[Fault]) -> None:
    if found := [Fault((title, *fault.path), fault.message) for fault in faults]:
        raise Origin().error(found)


def plan_faults(builds: Sequence[Build], study: Fields) -> Iterator[Fault]:
    names = {candidate.name: candidate for candidate in study.buildable}
    units = {unit.name: unit for unit in study.units}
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
        if build.count != int(build.count) and not (name in names and names[name].divisible):
            yield Fault((index, "count"), not_whole(build.count, name))
        for size in ("storage_mwh", "charge_mw"):
            sized = size in getattr(names.get(name), "sized", ())
            if sized and build.count and getattr(build, size) is None:
                message = f"is required, as the plan sizes {name!r}; give that of all these units"
                yield Fault((index, size), message)
            elif getattr(build, size) and not sized:
                message = f"is not the plan's to choose for {name!r}; clear it"
                yield Fault((index, size), message)
    yield from _unknown_futures(builds, study)
    yield from _in_each_future(builds, partial(_retirement_faults, builds, study))
    if sum(max(build.count, 0) for build in builds) > limits.UNITS * len({b.case for b in builds}):
        yield Fault((), f"builds more than {limits.UNITS:,} units, the limit; count is not in MW")


def _retirement_faults(builds: Sequence[Build], study: Fields, case: str | None) -> Iterator[Fault]:
    units, retired = {unit.name: unit for unit in study.units}, Counter[str]()
    for year, name, count, replaced, index in retirements(study, builds, case):
        unit = units[name]
        left = max(unit.count * unit.in_service(year) - retired[name], 0)
        retired[name] += count
        if count > left:
            verb = "replace" if count == replaced else "retire"
            remedy = f"{verb} at most {left}" if left else "remove this row"
            stand = "stands" if left == 1 else "stand"
            message = f"{verb}s {count} of {name!r} in {year}, when {left} {stand}"
            yield Fault((index, "count"), f"{message}; {remedy}")
        elif unit.retirable_from is None and count > replaced:
            message = f"{name!r} cannot be retired; give it a retirable_from in the table of units"
            yield Fault((index, "candidate"), message)


def _unknown_futures(rows: Sequence[Build | Outage], study: Fields) -> Iterator[Fault]:
    futures = [variation.name for variation in study.variation if variation.probability]
    for index, row in enumerate(rows):
        if row.case and row.case not in futures:
            yield unknown((index, "case"), "variation with a probability", row.case, futures)


def _in_each_future(
    rows: Sequence[Build | Outage], faults_in: Callable[[str | None], Iterator[Fault]]
) -> Iterator[Fault]:
    cases = dict.fromkeys(row.case for row in rows if row.case) or [None]
    return iter(dict.fromkeys(chain.from_iterable(map(faults_in, cases))))


def schedule_faults(outages: Sequence[Outage], study: Fields) -> Iterator[Fault]:
    yield from _unknown_futures(outages, study)
    yield from _in_each_future(outages, partial(_outage_faults, outages, study))


def _outage_faults(outages: Sequence[Outage], study: Fields, case: str | None) -> Iterator[Fault]:
    known = by_name(study)
    seen: Counter[tuple[str, int | None]] = Counter()
    numbered = set()
    for index, outage in enumerate(outages):
        if outage.case not in (None, case) or outage.cancelled:
            continue
        yield from crew_faults((index,), outage.crew, study)
        yield from _outside_horizon(index, outage.year, study)
        if not (plant := known.get(name := outage.unit)):
            yield unknown((index, "unit"), "unit", name, known)
            continue
        count = plant.count if isinstance(plant, Unit) else limits.UNITS
        if faults := [
            *number_faults((index,), outage.number, plant),
            *span_faults((index,), outage.start, outage.end),
        ]:
            yield from faults
        elif goes_by_date(outage, plant.maintenance_weeks, study.load):
            yield from _dated_faults(index, outage, plant, study)
        else:
            yield from _weekly_faults(index, outage, plant)
            seen[name, outage.year] += 1
            if (name, outage.number, outage.year) in numbered or seen[name, outage.year] > count:
                message = f"gives a unit of {name!r} a second outage in one year"
                yield Fault((index, "unit"), f"{message}; keep one, or give them start and end")
            if outage.number:
                numbered.add((name, outage.number, outage.year))


def number_faults(path: KeyPath, number: int | None, plant: Plant) -> Iterator[Fault]:
    """Of the number that picks one unit of a row."""
    if (number or 0) > (count := plant.count if isinstance(plant, Unit) else limits.UNITS):
        message = f"is {number}, and {plant.name!r} has a count of {count}"
        yield Fault((*path, "number"), f"{message}; number its units from 1")


def crew_faults(path: KeyPath, crew: str | None, study: Fields) -> Iterator[Fault]:
    """Of the name of a crew."""
    pools = [pool.name for pool in study.maintenance.crew_pool]
    if crew and crew not in pools:
        remedy = "give it a name and a size under [[maintenance.crew_pool]] in study.toml"
        remedy = nearest(crew, pools) if pools else remedy
        yield Fault((*path, "crew"), f"there is no crew named {crew!r}; {remedy}")


def _is_backwards(start: date, end: date) -> bool:
    first = start if isinstance(start, datetime) else datetime.combine(start, time.min)
    last = end if isinstance(end, datetime) else datetime.combine(end, time.max)
    if not (first.tzinfo and last.tzinfo):
        first, last = first.replace(tzinfo=None), last.replace(tzinfo=None)
    return last <= first


def span_faults(path: KeyPath, start: date | None, end: date | None) -> Iterator[Fault]:
    """Of a first and a last day, which come together."""
    if start and not end:
        yield Fault((*path, "end"), "is required beside start; give the last day")
    elif end and not start:
        yield Fault((*path, "start"), "is required beside end; give the first day as a date")
    elif start and end == start and isinstance(end, datetime):
        yield Fault((*path, "end"), "is the same instant as start; give the time of the return")
    elif start and end and _is_backwards(start, end):
        message = f"is {end}, before the start on {start}; swap them or, across the new year"
        yield Fault((*path, "end"), f"{message}, give the end its own year")


def _weekly_faults(index: int, outage: Outage, plant: Plant) -> Iterator[Fault]:
    if not (weeks := plant.maintenance_weeks):
        message = f"{plant.name!r} has no maintenance_weeks; give it some, or remove this outage"
        yield Fault((index, "unit"), message)
    elif (outage.start_week or 1) + weeks - 1 > WEEKS:
        message = f"{weeks} weeks from week {outage.start_week} run past week {WEEKS}"
        remedy = f"an outage does not wrap, so start by week {WEEKS - weeks + 1}"
        yield Fault((index, "start_week"), f"{message}; {remedy}")


def _dated_faults(index: int, outage: Outage, plant: Plant, study: Fields) -> Iterator[Fault]:
    if outage.start is None or outage.end is None:
        if outage.derates:
            yield Fault((index, "start"), "is required for a derating; give start and end as dates")
        else:
            yield Fault((index, "start_week"), "is required; give it, or start and end as dates")
        return
    if Calendar.of(study.load) is None:
        yield Fault((index, "start"), f"is a date, and {NO_DATES}")
    if outage.year is not None and not outage.start.year - 1 <= outage.year <= outage.end.year + 1:
        yield Fault((index, "year"), f"is {outage.year}, unlike the dates; clear it")
    stated = {"available_mw": outage.available_mw, "unavailable_mw": outage.unavailable_mw}
    given = {column: mw for column, mw in stated.items() if mw is not None}
    for column, mw in given.items():
        if mw > plant.capacity_mw * (1 + 1e-9):
            message = f"is {mw:g}, and a unit of {plant.name!r} has {plant.capacity_mw:g} MW"
            yield Fault((index, column), f"{message}; give each unit's outage a row of its own")
    if len(given) == 2 and not isclose(sum(given.values()), plant.capacity_mw, rel_tol=1e-3):
        message = f"and available_mw do not add up to {plant.capacity_mw:g} MW; keep one of them"
        yield Fault((index, "unavailable_mw"), message)


def _outside_horizon(index: int, year: int | None, study: Fields) -> Iterator[Fault]:
    if year is not None and study.forecast:
        first = study.stage_years[0]
        last = study.economics.end_year or study.stage_years[-1]
        if not first <= year <= last:
            message = f"{year} is outside the study; use a year from {first} to {last}, or none"
            yield Fault((index, "year"), message)
