"""The rules of a study's `[maintenance]` section, as caps, windows and precedences."""

from dataclasses import dataclass

import numpy as np

from costing import System
from costing.interface import Bools, Floats
from planner.maintenance.outages import plants_of
from planner.maintenance.schedule import Schedule, Year, rows_of
from scenarios.schema.calendar import Calendar, start_window
from scenarios.schema.settings import Exclusion
from scenarios.schema.study import Study
from scenarios.schema.tables import Plant

TOLERANCE = 1e-9
"""By how much, relatively, a figure may pass its limit through rounding alone."""


@dataclass(frozen=True, eq=False)
class Cap:
    """A limit on what outages use up at any time: crew, places in a group, or spare capacity.

    One unit of a row takes `need[row, k]` in week k of its outage, and the last of these after.
    """

    rule: str
    label: str
    need: Floats
    available: Floats
    """By day. For spare capacity, that above each day's peak."""
    pool: str | None = None
    """The crew whose outages each take their own `crew_size`."""
    margin: float = 0.0
    """The reserve margin, which asks for less spare capacity off the day's peak."""

    def allowed(self, schedule: Schedule) -> Floats:
        """By period of a schedule."""
        allowed: Floats = self.available[schedule.day]
        if self.rule == "reserve_margin_min":
            off_peak_mw = schedule.highest(schedule.peak_mw, 1)[schedule.day] - schedule.peak_mw
            allowed += (1 + self.margin) * off_peak_mw
        return allowed

    def used(self, schedule: Schedule) -> Floats:
        """Likewise. A derating uses up spare capacity and any crew that it names, and no more."""
        if self.rule == "reserve_margin_min":
            return schedule.out_mw
        used, year = np.zeros(len(schedule.day)), schedule.year
        for spell in schedule.spells:
            if self.pool and spell.crew == self.pool:
                size = 1.0 if spell.crew_size is None else spell.crew_size
                used[schedule.during(spell.steps)] += size
        for (row, _), spells in schedule.of_unit.items():
            if not self.need[row].any():
                continue
            own = np.zeros(len(used))
            for spell in (spell for spell in spells if not spell.left_mw):
                periods = schedule.during(spell.steps)
                week = (schedule.day[periods] - year.day(spell.steps.start)) // 7
                own[periods] = np.maximum(own[periods], self.need[row].take(week, mode="clip"))
            used += own
        return used

    def ceiling(self, schedule: Schedule) -> Floats:
        """What is allowed, with room for rounding."""
        allowed = self.allowed(schedule)
        return np.asarray(allowed + TOLERANCE * (1 + np.abs(allowed)))

    def weekly_room(self, schedule: Schedule, days: int = 7) -> Floats:
        """What a schedule leaves all through each week, or else each day."""
        return -schedule.highest(self.used(schedule) - self.ceiling(schedule), days)


def capacities_mw(system: System) -> Floats:
    """Of one unit of each row."""
    return np.array([unit.capacity_mw for unit in system.units], dtype=np.float64)


def window(study: Study, plant: Plant) -> range:
    """The days on which a plant's outage may start."""
    return start_window(plant, Calendar.of(study.load))


def window_words(plant: Plant, weeks: int) -> str:
    """Such as "in weeks 10 to 20", or "from 2030-03-01 to week 20"."""
    ends = plant.maintenance_earliest_start or 1, plant.maintenance_latest_start or weeks
    if all(isinstance(end, int) for end in ends):
        return "in weeks {} to {}".format(*ends)
    return "from {} to {}".format(*(f"week {end}" if isinstance(end, int) else end for end in ends))


def _longest(study: Study) -> int:
    return max([1, *(plant.maintenance_weeks for plant in plants_of(study))])


def crew(study: Study, system: System) -> Cap:
    """With no limit, any number are available."""
    limit, weeks = study.maintenance.crew, np.arange(_longest(study))
    crews = (plant.maintenance_crew or (0.0,) for plant in plants_of(study))
    need = np.array([np.take(each, weeks, mode="clip") for each in crews]).reshape(-1, len(weeks))
    available = np.resize(np.inf if limit is None else limit, system.load.weeks).astype(np.float64)
    label = "the weekly crews" if isinstance(limit, tuple) else f"a crew of {available[0]:g}"
    return Cap("crew", label, need, available[Year.of(system).week_of_day])


def caps(study: Study, system: System) -> list[Cap]:
    """The rules that limit a sum over the units out."""
    rules, plants = study.maintenance, plants_of(study)
    each_week = np.ones(_longest(study))
    found = [] if rules.crew is None else [crew(study, system)]
    for group in rules.exclusion:
        members = np.array([plant.name in group.units for plant in plants])
        label = f"at most {group.max_out} of {', '.join(group.units)} out at once"
        label += f" from {group.start:%d %B} to {group.end:%d %B}" if group.start else ""
        everyone = max(group.max_out, system.counts[: len(plants)] @ members)
        places = np.where(_in_force(study, system, group), group.max_out, everyone)
        found.append(Cap("exclusion", label, np.outer(members, each_week), places.astype(float)))
    if (margin := rules.reserve_margin_min) is not None:
        spare_mw = system.installed_mw - (1 + margin) * Schedule(system, ()).peak_mw
        label = f"a weekly reserve margin of {100 * margin:g}%"
        need = np.outer(capacities_mw(system), each_week)
        found.append(Cap("reserve_margin_min", label, need, spare_mw, margin=margin))
    for pool in rules.crew_pool:
        label, need = f"{pool.size:g} in the crew {pool.name}", np.zeros((len(plants), 1))
        size = np.full(Year.of(system).days, pool.size)
        found.append(Cap("crew_pool", label, need * each_week, size, pool.name))
    return found


def _in_force(study: Study, system: System, group: Exclusion) -> Bools:
    """On each day. Its dates recur every year, and may run across the new year."""
    days = np.arange(Year.of(system).days)
    if not (group.start and group.end and (calendar := Calendar.of(study.load))):
        return np.ones(len(days), dtype=np.bool_)
    spans = (
        calendar.holding(day).between(group.start, group.end) for day in (group.start, group.end)
    )
    return np.isin(days, [day for span in spans for day in span])


def precedences(study: Study) -> list[tuple[int, int, int]]:
    """(row before, row after, weeks between) for each precedence."""
    rows = rows_of(study)
    return [(rows[p.before], rows[p.after], p.gap_weeks) for p in study.maintenance.precedence]
