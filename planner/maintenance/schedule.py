"""One year's outages laid on the steps of its load, and the system that they leave."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from math import ceil, floor
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from costing import HourlyLoad, System
from costing.interface import Floats, Ints
from scenarios.schema.clock import LoadClock
from scenarios.schema.study import Study

_Number = TypeVar("_Number", np.int64, np.float64)


class Spell(NamedTuple):
    """Steps in which one unit is out, or derated to `left_mw`. They may run off the year's ends.

    `row` and `steps` count from 0, `number` from 1. `job` is the row of the study's
    `maintenance_jobs` that it does.
    """

    row: int
    number: int
    steps: range
    left_mw: float = 0.0
    dated: bool = False
    crew: str | None = None
    crew_size: float | None = None
    job: int | None = None

    @property
    def unit(self) -> tuple[int, int]:
        return self.row, self.number

    def meets(self, steps: range) -> bool:
        return self.steps.start < steps.stop and steps.start < self.steps.stop


@dataclass(frozen=True)
class Year:
    """The steps, days and weeks of a load. One without time order has a step for each day."""

    steps: int
    step_hours: float
    days: int
    weeks: int

    @classmethod
    def of(cls, system: System) -> "Year":
        if isinstance(load := system.load, HourlyLoad):
            return cls(max(load.year_steps), load.step_hours, load.days, load.weeks)
        return cls(7 * load.weeks, 24.0, 7 * load.weeks, load.weeks)

    def day(self, step: int) -> int:
        """From 0; it may lie off either end."""
        return floor((step + 0.5) * self.step_hours / 24)

    def week(self, step: int) -> int:
        """From 1. The last week takes the spare days, and either end what lies beyond it."""
        return min(max(self.day(step), 0) // 7, self.weeks - 1) + 1

    def first_step(self, day: int) -> int:
        return ceil(day * 24 / self.step_hours - 0.5)

    def in_days(self, first: int, days: int) -> range:
        """The steps of so many days from `first`."""
        return range(self.first_step(first), self.first_step(first + days))

    def in_weeks(self, first: int, weeks: int) -> range:
        """The steps of so many weeks from `first`, which counts from 0."""
        to_the_end = first + weeks >= self.weeks
        return self.in_days(7 * first, self.days - 7 * first if to_the_end else 7 * weeks)

    def days_of(self, steps: range) -> range:
        """The days that some steps touch."""
        return range(self.day(steps[0]), self.day(steps[-1]) + 1)

    def are_whole_days(self, steps: range) -> bool:
        days = self.days_of(steps)
        return steps == self.in_days(days.start, len(days))

    @cached_property
    def week_of_day(self) -> Ints:
        """From 0."""
        return np.minimum(np.arange(self.days) // 7, self.weeks - 1)

    @cached_property
    def week_starts(self) -> list[int]:
        """The first step of each week."""
        return [self.first_step(7 * week) for week in range(self.weeks)]


@dataclass(frozen=True, eq=False)
class Schedule:
    """The spells of one year, for a system that is `bare` of maintenance.

    Its arrays are by period: by day, or by step once any spell has needed that.
    """

    bare: System
    spells: Sequence[Spell]
    clock: LoadClock | None = None
    notes: tuple[str, ...] = ()
    by_step: bool = False

    def only(self, spells: Iterable[Spell]) -> "Schedule":
        """The same year with other spells."""
        spells = tuple(spells)
        by_step = self.by_step or not all(self.year.are_whole_days(s.steps) for s in spells)
        return replace(self, spells=spells, by_step=by_step)

    @cached_property
    def year(self) -> Year:
        return Year.of(self.bare)

    @cached_property
    def first_steps(self) -> Ints:
        """The first step of each period."""
        if self.by_step:
            return np.arange(self.year.steps)
        return np.ceil(np.arange(self.year.days) * 24 / self.year.step_hours - 0.5).astype(np.int64)

    @cached_property
    def day(self) -> Ints:
        """Of each period, from 0."""
        if self.by_step:
            return ((self.first_steps + 0.5) * (self.year.step_hours / 24)).astype(np.int64)
        return np.arange(self.year.days)

    @cached_property
    def week(self) -> Ints:
        """Of each period, from 0."""
        return self.year.week_of_day[self.day]

    def during(self, steps: range) -> slice:
        """The periods of some steps, which stop at the ends of the year."""
        return slice(*self.first_steps.searchsorted([steps.start, steps.stop]).tolist())

    @cached_property
    def peak_mw(self) -> Floats:
        """The highest load of each period. A load that has no days gives each its week's peak."""
        if not isinstance(load := self.bare.load, HourlyLoad):
            return load.weekly_peak_mw[self.week]
        peak_mw = np.full(len(self.day), -np.inf)
        np.maximum.at(peak_mw, load.step if self.by_step else load.day, load.mw)
        return peak_mw

    @cached_property
    def week_hours(self) -> Floats:
        """The hours that each week stands for in the mean year."""
        if isinstance(load := self.bare.load, HourlyLoad):
            return np.asarray(np.bincount(load.week) * load.weight_hours)
        return np.asarray(load.overlap_hours.sum(axis=1))

    @cached_property
    def of_unit(self) -> dict[tuple[int, int], list[Spell]]:
        """The spells of each (row, number) that has any."""
        found = defaultdict(list)
        for spell in self.spells:
            found[spell.unit].append(spell)
        return dict(found)

    @cached_property
    def left_mw(self) -> dict[tuple[int, int], Floats]:
        """What each of those units has in each period. Where spells overlap, the deepest."""
        found = {}
        dated_days = self.clock.calendar.days if self.clock else self.year.days
        spare = np.flatnonzero(self.day >= dated_days)
        for unit, spells in self.of_unit.items():
            mw = found[unit] = np.full(len(self.day), self.capacity_mw(unit[0]))
            for spell in spells:
                periods = self.during(spell.steps)
                mw[periods] = np.minimum(mw[periods], spell.left_mw)
            # The day by which a leap year is longer goes with the last of the other years.
            mw[spare] = mw[spare - len(spare)]
        return found

    def capacity_mw(self, row: int) -> float:
        return float(self.bare.units[row].capacity_mw)

    @cached_property
    def units_out(self) -> Ints:
        """Whole units out, as [period, row]."""
        out = np.zeros((len(self.day), len(self.bare.units)), dtype=np.int64)
        for (row, _), mw in self.left_mw.items():
            out[:, row] += mw == 0
        return out

    @cached_property
    def out_mw(self) -> Floats:
        """In each period, with deratings."""
        lost = (self.capacity_mw(row) - mw for (row, _), mw in self.left_mw.items())
        return sum(lost, np.zeros(len(self.day)))

    def highest(self, values: NDArray[_Number], days: int = 7) -> NDArray[_Number]:
        """The highest of some figures by period in each week, or else in each day."""
        group = self.week if days == 7 else self.day
        return np.asarray(np.maximum.reduceat(values, np.unique(group, return_index=True)[1]))

    @cached_property
    def system(self) -> System:
        """Under these outages: by week where they keep to whole weeks, and else by period.

        A derated unit is out, and a smaller one, in a row of its own after all the others, is in
        service in those periods alone. A hydro unit must keep its own water, so its row shrinks.
        """
        units, out = list(self.bare.units), [self.units_out.copy()]
        for row, number, left_mw, periods in self._deratings():
            unit, load = units[row], self.bare.load
            assert isinstance(load, HourlyLoad)
            share = left_mw / unit.capacity_mw
            if unit.resource.water:
                lost = periods * (1 - share) / np.maximum(unit.count - self.units_out[:, row], 1)
                lost = lost[load.step if self.by_step else load.day]
                before = 1.0 if unit.profile is None else unit.profile
                units[row] = replace(unit, profile=np.maximum(before - lost, 0.0))
            else:
                name = f"{unit_label(self.bare, row, number)} at {left_mw:g} MW"
                units.append(replace(unit.shrunk(share), name=name, count=1, stand_in=True))
                out[0][:, row] += periods
                out.append(1 - periods[:, None])
        maintenance = np.hstack(out)
        for group in self.week, self.day:
            coarser = maintenance[np.unique(group, return_index=True)[1]]
            if np.array_equal(coarser[group], maintenance):
                return replace(self.bare, units=units, maintenance=coarser)
        return replace(self.bare, units=units, maintenance=maintenance)

    def _deratings(self) -> Iterator[tuple[int, int, float, Ints]]:
        """(row, number, MW left, 1 in each period with just that much left)."""
        for (row, number), mw in self.left_mw.items():
            for left_mw in np.unique(mw[(mw > 0) & (mw < self.capacity_mw(row))]).tolist():
                yield row, number, left_mw, (mw == left_mw).astype(np.int64)

    @cached_property
    def dated(self) -> bool:
        """Whether any outage is given by date."""
        return any(spell.dated for spell in self.spells)

    @property
    def extent(self) -> str:
        """How much is out, in words."""
        if not self.dated:
            return f"{self.highest(self.units_out).sum():,} unit-weeks"
        each, unit = (self.year.step_hours, "hours") if self.by_step else (1, "days")
        out, derated = self.units_out.sum(), sum(x.sum() for *_, x in self._deratings())
        text = f"{out * each:,.10g} unit-{unit} out"
        return f"{text}, {derated * each:,.10g} derated" if derated else text

    def has(self, spell: Spell) -> bool:
        """Whether some unit of its row is out in the same steps, to the same depth."""
        return (spell.row, spell.steps, spell.left_mw, spell.dated) in self._unnumbered

    @cached_property
    def _unnumbered(self) -> set[tuple[int, range, float, bool]]:
        return {(s.row, s.steps, s.left_mw, s.dated) for s in self.spells}

    def moved(self, spell: Spell, days: int) -> Spell | None:
        """So many days later, if that is inside the year. One by week moves by whole weeks."""
        year = self.year
        if spell.dated:
            later = year.first_step(days)
            steps = range(spell.steps.start + later, spell.steps.stop + later)
        else:
            first, length = year.week(spell.steps.start) - 1 + days // 7, self.weeks(spell)
            if days % 7 or first + length > year.weeks:
                return None
            steps = year.in_weeks(first, length)
        inside = steps.start >= 0 and year.day(steps[-1]) < year.days
        return spell._replace(steps=steps) if inside else None

    def weeks(self, spell: Spell) -> int:
        """How many weeks of the year it touches."""
        return self.year.week(spell.steps[-1]) - self.year.week(spell.steps[0]) + 1

    def dates(self, spell: Spell) -> tuple[date, date]:
        """Its first and last day or, unless it has whole days, when it goes out and comes back."""
        assert self.clock
        calendar, days = self.clock.calendar, self.year.days_of(spell.steps)
        if not spell.dated:
            return calendar.weeks(self.year.week(spell.steps.start), self.weeks(spell))
        if self.year.are_whole_days(spell.steps):
            return calendar.date_of(days[0]), calendar.date_of(days[-1])
        return self.clock.instant(spell.steps.start), self.clock.instant(spell.steps.stop)

    def whole_spells(self, row: int, number: int) -> list[Spell]:
        """Those that take a whole unit out, mostly in this year, and do none of its jobs."""
        return [
            spell
            for spell in self.of_unit.get((row, number), ())
            if not spell.left_mw
            and spell.job is None
            and 0 <= spell.steps[len(spell.steps) // 2] < self.year.steps
        ]

    def weeks_out(self, row: int, number: int) -> int:
        """The time of those spells together, rounded up to weeks."""
        spells = self.whole_spells(row, number)
        by_date = set().union(*(spell.steps for spell in spells if spell.dated))
        by_week = sum(self.weeks(spell) for spell in spells if not spell.dated)
        return ceil(len(by_date) * self.year.step_hours / 168 - 1e-9) + by_week

    @cached_property
    def overhauls(self) -> list[Spell]:
        """Each unit's longest such spell, which is the one that its window binds."""
        each = (self.whole_spells(*unit) for unit in self.of_unit)
        return [max(spells, key=lambda spell: len(spell.steps)) for spells in each if spells]

    @property
    def ordered(self) -> list[Spell]:
        """The spells that precedences bind: the overhauls and the jobs."""
        return [*self.overhauls, *(spell for spell in self.spells if spell.job is not None)]

    def when(self, step: int, dated: bool) -> str:
        """A step as "on 2030-03-04", "at 2030-03-04 22:00" or "in week 10"."""
        if not (dated and self.clock):
            return f"in week {self.year.week(step)}"
        if step == self.year.first_step(day := self.year.day(step)):
            return f"on {self.clock.calendar.date_of(day)}"
        return f"at {as_text(self.clock.instant(step))}"


def rows_of(study: Study) -> dict[str, int]:
    """The row of each unit and candidate in the study's systems, by name."""
    return {plant.name: row for row, plant in enumerate((*study.units, *study.candidates))}


def as_text(moment: date) -> str:
    """Such as "2030-03-04" or "2030-03-04 22:00"."""
    return moment.isoformat(" ", "minutes") if isinstance(moment, datetime) else str(moment)


def unit_label(system: System, row: int, number: int) -> str:
    """A unit's name, with its number where the row has several."""
    unit = system.units[row]
    return f"{unit.name} no. {number}" if unit.count > 1 else unit.name
