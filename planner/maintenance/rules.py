"""The rules of a study's `[maintenance]` section, and which of them a schedule breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

import costing
from costing import System
from costing.interface import Floats
from planner.maintenance.outages import Placed, count_out, place, plants_of, unit_label
from scenarios.schema.study import Study
from scenarios.schema.tables import Outage, Plant

TOLERANCE = 1e-9
"""By how much, relatively, a figure may pass its limit through rounding alone."""


class BrokenRule(NamedTuple):
    """`week` counts from 1; it is None for a rule that is not about one week."""

    rule: str
    week: int | None
    value: float | None
    allowed: float | None
    message: str


@dataclass(frozen=True, eq=False)
class WeeklyLimit:
    """A cap on what outages use up: crew, places in an exclusion group, or spare capacity.

    One unit of a row takes `need[row, k]` in week k of its outage.
    """

    rule: str
    label: str
    need: Floats
    available: Floats

    def used(self, outages: Sequence[Placed]) -> Floats:
        """By week."""
        used = np.zeros(len(self.available))
        for outage in outages:
            used[outage.start : outage.end] += self.need[outage.row, : outage.weeks]
        return used

    @property
    def ceiling(self) -> Floats:
        """The most that counts as within the rule."""
        return np.asarray(self.available + TOLERANCE * (1 + np.abs(self.available)))


def capacities_mw(system: System) -> Floats:
    """Of one unit of each row."""
    return np.array([unit.capacity_mw for unit in system.units], dtype=np.float64)


def reserve_mw(system: System) -> Floats:
    """Installed capacity that is not on maintenance, less the peak, in each week."""
    in_service = system.counts - (0 if system.maintenance is None else system.maintenance)
    return np.asarray(in_service @ capacities_mw(system) - system.load.weekly_peak_mw)


def window(plant: Plant, weeks: int) -> tuple[int, int]:
    """The first and last week, from 1, in which a plant's outage may start."""
    return plant.maintenance_earliest_start or 1, plant.maintenance_latest_start or weeks


def _longest(study: Study) -> int:
    return max((plant.maintenance_weeks for plant in plants_of(study)), default=0)


def crew(study: Study, system: System) -> WeeklyLimit:
    """With no limit, any number are available."""
    plants, limit = plants_of(study), study.maintenance.crew
    need = np.zeros((len(plants), _longest(study)))
    for row, plant in enumerate(plants):
        need[row] = np.resize(plant.maintenance_crew or 0.0, need.shape[1])
    available = np.resize(np.inf if limit is None else limit, system.load.weeks)
    label = "the weekly crews" if isinstance(limit, tuple) else f"a crew of {available[0]:g}"
    return WeeklyLimit("crew", label, need, available.astype(np.float64))


def weekly_limits(study: Study, system: System) -> list[WeeklyLimit]:
    """The rules that cap a weekly sum over the units out."""
    rules, plants, weeks = study.maintenance, plants_of(study), system.load.weeks
    each_week = np.ones(_longest(study))
    found = [] if rules.crew is None else [crew(study, system)]
    for group in rules.exclusion:
        need = np.outer([plant.name in group.units for plant in plants], each_week)
        label = f"at most {group.max_out} of {', '.join(group.units)} out at once"
        found.append(WeeklyLimit("exclusion", label, need, np.full(weeks, float(group.max_out))))
    if (margin := rules.reserve_margin_min) is not None:
        spare_mw = system.counts @ capacities_mw(system) - (1 + margin) * system.load.weekly_peak_mw
        need = np.outer(capacities_mw(system), each_week)
        label = f"a weekly reserve margin of {100 * margin:g}%"
        found.append(WeeklyLimit("reserve_margin_min", label, need, spare_mw))
    return found


def precedences(study: Study) -> list[tuple[int, int, int]]:
    """(row before, row after, weeks between) for each precedence."""
    rows = {plant.name: row for row, plant in enumerate(plants_of(study))}
    return [(rows[p.before], rows[p.after], p.gap_weeks) for p in study.maintenance.precedence]


def fixed_outages(study: Study, system: System, year: int | None) -> list[Placed]:
    """Those that hold in a year. One for a candidate's unit holds only if that unit is built."""
    built = {unit.name: unit.count for unit in system.units[len(study.units) :]}
    fixed = [o for o in study.maintenance.fixed if (o.number or 1) <= built.get(o.unit, np.inf)]
    return place(study, system, fixed, year)


def broken_rules(
    study: Study, system: System, schedule: Sequence[Outage], year: int | None
) -> list[BrokenRule]:
    """Every maintenance rule that a schedule breaks in one year."""
    outages = place(study, system, schedule, year)
    maintained = replace(system, maintenance=count_out(system, outages))
    return [
        *_missing(study, system, outages),
        *_outside_windows(study, system, outages),
        *_moved(system, outages, fixed_outages(study, system, year)),
        *_overdrawn(study, maintained, outages),
        *_out_of_order(study, system, outages),
        *_risky_weeks(study, maintained),
    ]


def _missing(study: Study, system: System, outages: list[Placed]) -> Iterator[BrokenRule]:
    scheduled = {outage[:2] for outage in outages}
    for row, plant in enumerate(plants_of(study)):
        for number in range(1, system.units[row].count + 1):
            if (weeks := plant.maintenance_weeks) and (row, number) not in scheduled:
                message = f"{unit_label(system, row, number)} needs a {weeks}-week outage"
                yield BrokenRule("missing", None, 0, weeks, f"{message} and has none")


def _outside_windows(study: Study, system: System, outages: list[Placed]) -> Iterator[BrokenRule]:
    plants = plants_of(study)
    for row, number, start, _ in outages:
        week, (first, last) = start + 1, window(plants[row], system.load.weeks)
        if not first <= week <= last:
            message = (
                f"{unit_label(system, row, number)} starts in week {week}; "
                f"it may start in weeks {first} to {last}"
            )
            yield BrokenRule("window", week, week, first if week < first else last, message)


def _moved(system: System, outages: list[Placed], fixed: list[Placed]) -> Iterator[BrokenRule]:
    weeks = {outage[:2]: outage.start + 1 for outage in outages}
    for row, number, start, _ in fixed:
        if (week := weeks.get((row, number), start + 1)) != start + 1:
            message = f"{unit_label(system, row, number)} starts in week {week}"
            yield BrokenRule(
                "fixed", week, week, start + 1, f"{message}; it is fixed to week {start + 1}"
            )


def _overdrawn(study: Study, system: System, outages: list[Placed]) -> Iterator[BrokenRule]:
    for limit in weekly_limits(study, system):
        used = limit.used(outages)
        for week in np.flatnonzero(used > limit.ceiling).tolist():
            value, allowed = float(used[week]), float(limit.available[week])
            if limit.rule == "crew":
                fault = f"needs a crew of {value:g}, and {allowed:g} are available"
            elif limit.rule == "exclusion":
                fault = f"has {value:g} out; the rule is {limit.label}"
            else:
                value = float(reserve_mw(system)[week] / system.load.weekly_peak_mw[week])
                allowed = study.maintenance.reserve_margin_min or 0.0
                fault = f"has a reserve margin of {value:.2%}, below {allowed:.2%}"
            yield BrokenRule(limit.rule, week + 1, value, allowed, f"week {week + 1} {fault}")


def _out_of_order(study: Study, system: System, outages: list[Placed]) -> Iterator[BrokenRule]:
    for before, after, gap in precedences(study):
        ends = [outage.end for outage in outages if outage.row == before]
        starts = [outage.start for outage in outages if outage.row == after]
        if ends and starts and (week := min(starts) + 1) < (allowed := max(ends) + gap + 1):
            message = (
                f"{system.units[after].name} starts in week {week}; it must follow "
                f"{system.units[before].name}, in week {allowed} or later"
            )
            yield BrokenRule("precedence", week, week, allowed, message)


def _risky_weeks(study: Study, system: System) -> Iterator[BrokenRule]:
    if (allowed := study.maintenance.weekly_lolp) is None:
        return
    weeks = costing.weekly(system)
    for week, lolp in enumerate((weeks.lole_hours / weeks.hours).tolist(), 1):
        if lolp > allowed * (1 + TOLERANCE):
            message = f"week {week} has a LOLP of {lolp:.4g}, above {allowed:.4g}"
            yield BrokenRule("weekly_lolp", week, lolp, allowed, message)
