"""One year's outages laid on the days of its load, and the system that they leave."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from math import ceil
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from costing import HourlyLoad, System
from costing.interface import Floats, Ints
from scenarios.schema.calendar import Calendar

_Number = TypeVar("_Number", np.int64, np.float64)


class Spell(NamedTuple):
    """Days in which one unit is out, or derated to `left_mw`. They may run off the year's ends.

    `row` and `days` count from 0, `number` from 1.
    """

    row: int
    number: int
    days: range
    left_mw: float = 0.0
    dated: bool = False

    @property
    def inside(self) -> slice:
        """Its days as an index, which stops at the ends of the year."""
        return slice(max(self.days.start, 0), max(self.days.stop, 0))

    def meets(self, days: range) -> bool:
        return self.days.start < days.stop and days.start < self.days.stop


def week_of_day(system: System) -> Ints:
    """From 0, for each day of the year. The last week takes the spare days."""
    load = system.load
    days = load.days if isinstance(load, HourlyLoad) else 7 * load.weeks
    return np.minimum(np.arange(days) // 7, load.weeks - 1)


def days_of_weeks(system: System, first: int, weeks: int) -> range:
    """The days of so many weeks from `first`, which counts from 0."""
    to_the_end = first + weeks >= system.load.weeks
    return range(7 * first, len(week_of_day(system)) if to_the_end else 7 * (first + weeks))


@dataclass(frozen=True, eq=False)
class Schedule:
    """The spells of one year, for a system that is `bare` of maintenance."""

    bare: System
    spells: Sequence[Spell]
    calendar: Calendar | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def week_of_day(self) -> Ints:
        return week_of_day(self.bare)

    @cached_property
    def of_unit(self) -> dict[tuple[int, int], list[Spell]]:
        """The spells of each (row, number) that has any."""
        found = defaultdict(list)
        for spell in self.spells:
            found[spell.row, spell.number].append(spell)
        return dict(found)

    @cached_property
    def left_mw(self) -> dict[tuple[int, int], Floats]:
        """What each of those units has on each day. Of spells that overlap, the deepest holds."""
        found = {}
        for unit, spells in self.of_unit.items():
            mw = found[unit] = np.full(len(self.week_of_day), self.capacity_mw(unit[0]))
            for spell in spells:
                mw[spell.inside] = np.minimum(mw[spell.inside], spell.left_mw)
            if self.calendar:
                # The day by which a leap year is longer goes with the last of the other years.
                mw[self.calendar.days :] = mw[self.calendar.days - 1]
        return found

    def capacity_mw(self, row: int) -> float:
        return float(self.bare.units[row].capacity_mw)

    @cached_property
    def units_out(self) -> Ints:
        """Whole units out, as [day, row]."""
        out = np.zeros((len(self.week_of_day), len(self.bare.units)), dtype=np.int64)
        for (row, _), mw in self.left_mw.items():
            out[:, row] += mw == 0
        return out

    @cached_property
    def out_mw(self) -> Floats:
        """On each day, with deratings."""
        lost = (self.capacity_mw(row) - mw for (row, _), mw in self.left_mw.items())
        return sum(lost, np.zeros(len(self.week_of_day)))

    def by_week(self, daily: NDArray[_Number]) -> NDArray[_Number]:
        """The highest of each week's days."""
        return np.asarray(np.maximum.reduceat(daily, 7 * np.arange(self.bare.load.weeks)))

    @cached_property
    def system(self) -> System:
        """Under these outages: by week where they keep to whole weeks, and else by day.

        A derated unit is out, and a smaller one, in a row of its own after all the others, is in
        service on those days alone. A hydro unit must keep its own water, so its row shrinks.
        """
        units, out = list(self.bare.units), [self.units_out.copy()]
        for row, number, left_mw, days in self._deratings():
            unit, load = units[row], self.bare.load
            assert isinstance(load, HourlyLoad)
            share = left_mw / unit.capacity_mw
            if unit.resource.water:
                lost = days * (1 - share) / np.maximum(unit.count - self.units_out[:, row], 1)
                before = 1.0 if unit.profile is None else unit.profile
                units[row] = replace(unit, profile=np.maximum(before - lost[load.day], 0.0))
            else:
                name = f"{unit_label(self.bare, row, number)} at {left_mw:g} MW"
                units.append(replace(unit.shrunk(share), name=name, count=1, stand_in=True))
                out[0][:, row] += days
                out.append(1 - days[:, None])
        by_day = np.hstack(out)
        by_week = by_day[: 7 * self.bare.load.weeks : 7]
        whole_weeks = np.array_equal(by_week[self.week_of_day], by_day)
        return replace(self.bare, units=units, maintenance=by_week if whole_weeks else by_day)

    def _deratings(self) -> Iterator[tuple[int, int, float, Ints]]:
        """(row, number, MW left, 1 on each day with just that much left)."""
        for (row, number), mw in self.left_mw.items():
            for left_mw in np.unique(mw[(mw > 0) & (mw < self.capacity_mw(row))]).tolist():
                yield row, number, left_mw, (mw == left_mw).astype(np.int64)

    def only(self, spells: Iterable[Spell]) -> "Schedule":
        """The same year with other spells."""
        return replace(self, spells=tuple(spells))

    @cached_property
    def dated(self) -> bool:
        """Whether any outage is given by date."""
        return any(spell.dated for spell in self.spells)

    @property
    def extent(self) -> str:
        """How much is out, in words."""
        if not self.dated:
            return f"{self.by_week(self.units_out).sum():,} unit-weeks"
        derated = sum(int(days.sum()) for *_, days in self._deratings())
        return f"{self.units_out.sum():,} unit-days out" + (
            f", {derated:,} derated" * bool(derated)
        )

    def has(self, spell: Spell) -> bool:
        """Whether some unit of its row has this very spell."""
        return spell._replace(number=0) in self._unnumbered

    @cached_property
    def _unnumbered(self) -> set[Spell]:
        return {spell._replace(number=0) for spell in self.spells}

    def moved(self, spell: Spell, weeks: int) -> Spell | None:
        """So many weeks later, if that is inside the year."""
        days = range(spell.days.start + 7 * weeks, spell.days.stop + 7 * weeks)
        if not spell.dated:
            first, length = days.start // 7, self.weeks(spell)
            if first + length > self.bare.load.weeks:
                return None
            days = days_of_weeks(self.bare, first, length)
        inside = days.start >= 0 and days.stop <= len(self.week_of_day)
        return spell._replace(days=days) if inside else None

    def weeks(self, spell: Spell) -> int:
        """How many weeks of the year it touches."""
        return self.week(spell.days[-1]) - self.week(spell.days[0]) + 1

    def dates(self, spell: Spell) -> tuple[date, date]:
        """Its first and last day, under a load that has dates."""
        assert self.calendar
        if not spell.dated:
            return self.calendar.weeks(self.week(spell.days.start), self.weeks(spell))
        return self.calendar.date_of(spell.days[0]), self.calendar.date_of(spell.days[-1])

    def whole_spells(self, row: int, number: int) -> list[Spell]:
        """Those in which a unit is wholly out, and which lie for the most part in this year."""
        return [
            spell
            for spell in self.of_unit.get((row, number), ())
            if not spell.left_mw and 0 <= spell.days[len(spell.days) // 2] < len(self.week_of_day)
        ]

    def weeks_out(self, row: int, number: int) -> int:
        """The days of those spells together, rounded up to weeks."""
        spells = self.whole_spells(row, number)
        by_date = {day for spell in spells if spell.dated for day in spell.days}
        return ceil(len(by_date) / 7) + sum(self.weeks(s) for s in spells if not s.dated)

    @cached_property
    def overhauls(self) -> list[Spell]:
        """Each unit's longest whole outage, which is the one that windows and precedences bind."""
        each = (self.whole_spells(*unit) for unit in self.of_unit)
        return [max(spells, key=lambda spell: len(spell.days)) for spells in each if spells]

    def when(self, day: int, dated: bool) -> str:
        """A day as "on 2030-03-04", or as "in week 10"."""
        if dated and self.calendar:
            return f"on {self.calendar.date_of(day)}"
        return f"in week {self.week(day)}"

    def week(self, day: int) -> int:
        """From 1. A day off either end of the year counts to the week there."""
        return min(max(day, 0) // 7, self.bare.load.weeks - 1) + 1


def unit_label(system: System, row: int, number: int) -> str:
    """A unit's name, with its number where the row has several."""
    unit = system.units[row]
    return f"{unit.name} no. {number}" if unit.count > 1 else unit.name
