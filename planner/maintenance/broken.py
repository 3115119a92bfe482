"""Which of a study's maintenance rules a schedule breaks, or a change to it would."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

import costing
from costing.interface import Assessment, Bools, Floats
from planner.maintenance.dated import days_to_spare
from planner.maintenance.outages import fixed_schedule, plants_of, units_of_job
from planner.maintenance.rules import TOLERANCE, Cap, caps, precedences, window, window_words
from planner.maintenance.schedule import Schedule, Spell, as_text, unit_label
from scenarios.schema.calendar import job_window
from scenarios.schema.study import Study

LIMITS = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_fraction")


class BrokenRule(NamedTuple):
    """`week` counts from 1; it is None for a rule that is not about one week."""

    rule: str
    week: int | None
    value: float | None
    allowed: float | None
    message: str


class Limit(NamedTuple):
    """On one of the `LIMITS`, for the system or else for the area at a place among the study's."""

    name: str
    allowed: float
    area: str | None = None
    place: int = 0

    def among(self, indices: costing.Adequacy) -> costing.Adequacy:
        """The indices that it is about."""
        return indices if self.area is None else indices.areas[self.place]

    def broken(self, value: float | None) -> Iterator[BrokenRule]:
        if value is not None and value > self.allowed * (1 + TOLERANCE):
            where, whose = (f" in {self.area}", "area's") if self.area else ("", "study's")
            message = f"the year's {self.name}{where} is {value:.5g}, above the {whose} limit of"
            rule = f"{self.name} ({self.area})" if self.area else self.name
            yield BrokenRule(rule, None, value, self.allowed, f"{message} {self.allowed:g}")


def limits_of(study: Study) -> list[Limit]:
    """Its limits on the year's risk."""
    given = [(None, study.reliability), *((area.name, area) for area in study.area)]
    return [
        Limit(name, allowed, area, study.area_names.index(area) if area else 0)
        for area, own in given
        for name, allowed in own.model_dump(include=set(LIMITS), exclude_none=True).items()
    ]


def broken_rules(
    study: Study,
    schedule: Schedule,
    year: int | None,
    assessment: Assessment | None = None,
    *,
    partial: bool = False,
) -> list[BrokenRule]:
    """Every maintenance rule that a schedule breaks in one year, given any `assessment` of it."""
    found = Rules(study, schedule, year).broken(partial=partial)
    if study.maintenance.weekly_lolp is not None:
        assessment = assessment or Assessment(schedule.system)
        found += risky_weeks(study, schedule, assessment.weekly_risk()[1])
    return found


def risky_weeks(study: Study, schedule: Schedule, lole_hours: Floats) -> Iterator[BrokenRule]:
    """Those whose LOLE puts them over the limit `weekly_lolp`."""
    if (allowed := study.maintenance.weekly_lolp) is None:
        return
    for week, lolp in enumerate((lole_hours / schedule.week_hours).tolist(), 1):
        if lolp > allowed * (1 + TOLERANCE):
            message = f"week {week} has a LOLP of {lolp:.4g}, above {allowed:.4g}"
            yield BrokenRule("weekly_lolp", week, lolp, allowed, message)


class Rules:
    """The rules that need no costing, for one year's schedule."""

    def __init__(self, study: Study, schedule: Schedule, year: int | None) -> None:
        self.study, self.schedule = study, schedule
        self.fixed = fixed_schedule(study, schedule.bare, year)
        self._caps, self._precedences = caps(study, schedule.bare), precedences(study)

    @cached_property
    def _used(self) -> list[Floats]:
        return [cap.used(self.schedule) for cap in self._caps]

    def broken(self, *, partial: bool = False) -> list[BrokenRule]:
        """In a `partial` list, a unit that has no outage owes none."""
        schedule, uses = self.schedule, zip(self._caps, self._used, strict=True)
        owing = [
            (row, number)
            for row in range(len(plants_of(self.study)))
            for number in range(1, schedule.bare.units[row].count + 1)
            if not partial or (row, number) in schedule.of_unit
        ]
        return [
            *self._missing(owing),
            *self._outside_windows(schedule),
            *self._moved(owing),
            *(rule for cap, used in uses for rule in self._overdrawn(cap, used, True)),
            *self._out_of_order(schedule),
            *self._undone(owing),
        ]

    def broken_by(self, added: Sequence[Spell], removed: Sequence[Spell] = ()) -> list[BrokenRule]:
        """Those that a change would break, or break by more. It must fit the schedule's periods."""
        rows = {spell.row for spell in added}
        rows |= {row for *pair, _ in self._precedences if rows.intersection(pair) for row in pair}
        before = self.schedule.only(spell for spell in self.schedule.spells if spell.row in rows)
        after = before.only([*(spell for spell in before.spells if spell not in removed), *added])
        found: list[BrokenRule] = []
        for cap, used in zip(self._caps, self._used, strict=True):
            more = cap.used(after) - cap.used(before)
            found += self._overdrawn(cap, used + more, more > 0)
        for check in self._outside_windows, self._out_of_order:
            known = set(check(before))
            found += [rule for rule in check(after) if rule not in known]
        for spell in added:
            if (
                spell.job is not None
                and days_to_spare(self.study, after, spell, spell.job) == np.inf
            ):
                found.append(self._job_undone(spell.job, *spell.unit))
        return found

    def allow(self, spell: Spell, instead_of: Sequence[Spell] = ()) -> bool:
        """Whether a spell finds its unit in service, and breaks no further rule."""
        own = (s for s in self.schedule.of_unit.get(spell.unit, ()) if s not in instead_of)
        return not (any(s.meets(spell.steps) for s in own) or self.broken_by([spell], instead_of))

    def _starts(self, spell: Spell) -> str:
        label = unit_label(self.schedule.bare, *spell.unit)
        return f"{label} starts {self.schedule.when(spell.steps.start, spell.dated)}"

    def _missing(self, owing: Sequence[tuple[int, int]]) -> Iterator[BrokenRule]:
        plants, schedule = plants_of(self.study), self.schedule
        for row, number in owing:
            weeks = plants[row].maintenance_weeks
            if weeks and (has := schedule.weeks_out(row, number)) < weeks:
                message = f"{unit_label(schedule.bare, row, number)} needs a {weeks}-week outage"
                given = f"outages of no more than {7 * has} days" if has else "none"
                yield BrokenRule("missing", None, has, weeks, f"{message} and has {given}")

    def _undone(self, owing: Sequence[tuple[int, int]]) -> Iterator[BrokenRule]:
        done = {(spell.job, spell.unit) for spell in self.schedule.spells}
        for index, job in enumerate(self.study.maintenance_jobs):
            for unit in units_of_job(self.study, self.schedule.bare, job):
                if unit in owing and (index, unit) not in done:
                    yield self._job_undone(index, *unit)

    def _job_undone(self, index: int, row: int, number: int) -> BrokenRule:
        job, clock = self.study.maintenance_jobs[index], self.schedule.clock
        assert clock
        days = job_window(job, clock.calendar)
        first, last = clock.calendar.date_of(days[0]), clock.calendar.date_of(days[-1])
        message = (
            f"{unit_label(self.schedule.bare, row, number)} has no outage for its {job.days}-day "
            f"job between {first} and {last}"
        )
        return BrokenRule("job", None, None, job.days, message)

    def _outside_windows(self, schedule: Schedule) -> Iterator[BrokenRule]:
        """An outage that the study fixes by date overrides its unit's window."""
        plants, year = plants_of(self.study), schedule.year
        for spell in schedule.overhauls:
            days, day = window(self.study, plants[spell.row]), max(year.day(spell.steps.start), 0)
            if day not in days and not self.fixed.has(spell._replace(dated=True)):
                words = window_words(plants[spell.row], year.weeks)
                nearest = year.week(year.first_step(min(max(day, days.start), days.stop - 1)))
                week = year.week(spell.steps.start)
                message = f"{self._starts(spell)}; it may start {words}"
                yield BrokenRule("window", week, week, nearest, message)

    def _moved(self, owing: Sequence[tuple[int, int]]) -> Iterator[BrokenRule]:
        schedule, year = self.schedule, self.schedule.year
        overhauls = {spell.unit: spell for spell in schedule.overhauls}
        for spell in (spell for spell in self.fixed.spells if spell.unit in owing):
            due, found = year.week(spell.steps.start), overhauls.get(spell.unit)
            if not spell.dated:
                if found and found.steps.start != spell.steps.start:
                    week, message = year.week(found.steps.start), self._starts(found)
                    yield BrokenRule(
                        "fixed", week, week, due, f"{message}; it is fixed to week {due}"
                    )
            elif not (schedule.has(spell) or schedule.has(spell._replace(dated=False))):
                first, last = map(as_text, self.fixed.dates(spell))
                label = unit_label(schedule.bare, *spell.unit)
                message = f"the outage of {label} that is fixed from {first} to {last} is not there"
                yield BrokenRule("fixed", due, None, None, message)

    def _overdrawn(self, cap: Cap, used: Floats, counted: Bools | bool) -> Iterator[BrokenRule]:
        """Each week that is over in some `counted` period is named once, for its worst."""
        schedule, room = self.schedule, cap.ceiling(self.schedule) - used
        over = counted & (room < 0)
        for week in np.unique(schedule.week[over]).tolist():
            period = int(np.where(over & (schedule.week == week), room, np.inf).argmin())
            value, allowed = float(used[period]), float(cap.allowed(schedule)[period])
            if cap.rule == "crew":
                fault = f"needs a crew of {value:g}, and {allowed:g} are available"
            elif cap.rule == "crew_pool":
                fault = f"needs {value:g} from the crew {cap.pool}, which has {allowed:g}"
            elif cap.rule == "exclusion":
                fault = f"has {value:g} out; the rule is {cap.label}"
            else:
                value = float((schedule.bare.installed_mw - value) / schedule.peak_mw[period] - 1)
                allowed = cap.margin
                fault = f"has a reserve margin of {value:.2%}, below {allowed:.2%}"
            step = int(schedule.first_steps[period])
            when = f", {schedule.when(step, True)}," if schedule.dated or schedule.by_step else ""
            yield BrokenRule(cap.rule, week + 1, value, allowed, f"week {week + 1}{when} {fault}")

    def _out_of_order(self, schedule: Schedule) -> Iterator[BrokenRule]:
        units, year, ordered = schedule.bare.units, schedule.year, schedule.ordered
        for before, after, gap in self._precedences:
            ends = [spell.steps.stop for spell in ordered if spell.row == before]
            starts = [spell.steps.start for spell in ordered if spell.row == after]
            if ends and starts and (first := min(starts)) < max(ends) + year.first_step(7 * gap):
                due = max(ends) + year.first_step(7 * gap)
                week, allowed = year.week(first), year.day(due) // 7 + 1
                when = schedule.when(due, True) if schedule.dated else f"in week {allowed}"
                message = (
                    f"{units[after].name} starts {schedule.when(first, schedule.dated)}; it must "
                    f"follow {units[before].name}, {when} or later"
                )
                yield BrokenRule("precedence", week, week, allowed, message)
