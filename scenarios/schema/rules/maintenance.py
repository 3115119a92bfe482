"""Rules for maintenance data. Whether the rules can all be met is the planner's question."""

from collections.abc import Iterator
from datetime import date

from costing.load.year import WEEKS
from scenarios.schema.calendar import NO_DATES, Calendar, job_window, start_window
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.fields import Fields
from scenarios.schema.rules.lookup import by_name, plants, repeated, unknown
from scenarios.schema.rules.plans import crew_faults, number_faults, schedule_faults, span_faults
from scenarios.schema.tables import Plant


def outages(study: Fields) -> Iterator[Fault]:
    for path, plant in plants(study):
        if not (weeks := plant.maintenance_weeks) > 0:
            continue
        yield from _window_faults(path, plant, Calendar.of(study.load))
        if (figures := len(plant.maintenance_crew)) not in (0, 1, weeks):
            message = f"must have a figure for each of the {weeks} weeks, and has {figures}"
            yield Fault((*path, "maintenance_crew"), f"{message}; give those, or one for all")


def _window_faults(path: KeyPath, plant: Plant, calendar: Calendar | None) -> Iterator[Fault]:
    earliest, latest = (*path, "maintenance_earliest_start"), (*path, "maintenance_latest_start")
    given = {earliest: plant.maintenance_earliest_start, latest: plant.maintenance_latest_start}
    if calendar is None and (dated := [at for at, x in given.items() if isinstance(x, date)]):
        yield Fault(dated[0], f"is a date, and {NO_DATES}")
        return
    if any(start != start for start in given.values()):
        return  # It could not be read, and has its fault already.
    days, weeks = start_window(plant, calendar), plant.maintenance_weeks
    if not days:
        first = plant.maintenance_earliest_start or 1
        named = first if isinstance(first, date) else f"week {first}"
        message = f"is before the earliest start, {named}; a window does not wrap"
        yield Fault(latest, f"{message}, so correct one of them")
    elif days.start // 7 + weeks > WEEKS:
        last = f"week {WEEKS - weeks + 1}"
        yield Fault(earliest, f"leaves no room for {weeks} weeks; make it {last} or earlier")


def crew(study: Fields) -> Iterator[Fault]:
    available = study.maintenance.crew
    if isinstance(available, tuple) and len(available) != WEEKS:
        message = f"has {len(available)} figures; give one number, or one for each of {WEEKS} weeks"
        yield Fault(("maintenance", "crew"), message)
    names = [pool.name for pool in study.maintenance.crew_pool]
    for index in repeated(names):
        message = f"{names[index]!r} is the name of an earlier pool too; keep one, or rename it"
        yield Fault(("maintenance", "crew_pool", index, "name"), message)


def jobs(study: Fields) -> Iterator[Fault]:
    if not study.maintenance_jobs:
        return
    if (calendar := Calendar.of(study.load)) is None:
        yield Fault(("maintenance_jobs", 0, "days"), f"are placed by date, and {NO_DATES}")
        return
    known = by_name(study)
    for index, job in enumerate(study.maintenance_jobs):
        at = "maintenance_jobs", index
        if job.unit not in known:
            yield unknown((*at, "unit"), "unit", job.unit, known)
        else:
            yield from number_faults(at, job.number, known[job.unit])
        yield from crew_faults(at, job.crew, study)
        window = job_window(job, calendar)
        if not window:
            message = "leaves no day from earliest on, in the load's year; a window does not wrap"
            yield Fault((*at, "latest"), f"{message}, so correct one of them")
        elif len(window) < job.days:
            first, last = calendar.date_of(window[0]), calendar.date_of(window[-1])
            message = (
                f"is {job.days}, longer than its window of {len(window)} days from {first:%d %B} "
                f"to {last:%d %B}; shorten the job, or move earliest or latest"
            )
            yield Fault((*at, "days"), message)


def groups(study: Fields) -> Iterator[Fault]:
    named: list[tuple[KeyPath, str]] = []
    for index, group in enumerate(study.maintenance.exclusion):
        named += [(("maintenance", "exclusion", index, "units"), name) for name in group.units]
        yield from span_faults(("maintenance", "exclusion", index), group.start, group.end)
        if group.start and Calendar.of(study.load) is None:
            yield Fault(("maintenance", "exclusion", index, "start"), f"is a date, and {NO_DATES}")
    for index, rule in enumerate(study.maintenance.precedence):
        at = ("maintenance", "precedence", index)
        named += [((*at, "before"), rule.before), ((*at, "after"), rule.after)]
    known = by_name(study) if named else {}
    for path, name in named:
        if name not in known:
            yield unknown(path, "unit", name, known)


def fixed(study: Fields) -> Iterator[Fault]:
    if cased := [index for index, outage in enumerate(study.maintenance.fixed) if outage.case]:
        message = (
            "is for a hedged plan's schedule; a fixed outage holds in every future, so remove it"
        )
        yield Fault(("maintenance", "fixed", cased[0], "case"), message)
    elif study.maintenance.fixed:
        for fault in schedule_faults(study.maintenance.fixed, study):
            yield Fault(("maintenance", "fixed", *fault.path), fault.message)
