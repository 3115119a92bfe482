"""Rules for maintenance data. Whether the rules can all be met is the planner's question."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from costing.load.year import WEEKS
from scenarios.schema.faults import Fault, KeyPath
from scenarios.schema.rules.lookup import by_name, plants, unknown
from scenarios.schema.rules.plans import schedule_faults

if TYPE_CHECKING:
    from scenarios.schema.study import Study


def outages(study: Study) -> Iterator[Fault]:
    for path, plant in plants(study):
        if not (weeks := plant.maintenance_weeks) > 0:
            continue
        first, last = plant.maintenance_earliest_start or 1, plant.maintenance_latest_start or WEEKS
        if first > last:
            message = f"is before the earliest start, week {first}; a window does not wrap"
            yield Fault((*path, "maintenance_latest_start"), f"{message}, so correct one of them")
        elif first + weeks - 1 > WEEKS:
            message = f"leaves no room for {weeks} weeks; make it {WEEKS - weeks + 1} or less"
            yield Fault((*path, "maintenance_earliest_start"), message)
        if (figures := len(plant.maintenance_crew)) not in (0, 1, weeks):
            message = f"must have a figure for each of the {weeks} weeks, and has {figures}"
            yield Fault((*path, "maintenance_crew"), f"{message}; give those, or one for all")


def crew(study: Study) -> Iterator[Fault]:
    available = study.maintenance.crew
    if isinstance(available, tuple) and len(available) != WEEKS:
        message = f"has {len(available)} figures; give one number, or one for each of {WEEKS} weeks"
        yield Fault(("maintenance", "crew"), message)


def groups(study: Study) -> Iterator[Fault]:
    named: list[tuple[KeyPath, str]] = []
    for index, group in enumerate(study.maintenance.exclusion):
        named += [(("maintenance", "exclusion", index, "units"), name) for name in group.units]
    for index, rule in enumerate(study.maintenance.precedence):
        at = ("maintenance", "precedence", index)
        named += [((*at, "before"), rule.before), ((*at, "after"), rule.after)]
    known = by_name(study) if named else {}
    for path, name in named:
        if name not in known:
            yield unknown(path, "unit", name, known)


def fixed(study: Study) -> Iterator[Fault]:
    if study.maintenance.fixed:
        for fault in schedule_faults(study.maintenance.fixed, study):
            yield Fault(("maintenance", "fixed", *fault.path), fault.message)
