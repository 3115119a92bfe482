"""From the dated rows of a schedule to spells: which year they are taken in, and of which unit."""

from collections.abc import Iterator, Sequence
from statistics import median_low

from costing import System
from planner.maintenance.schedule import Spell, unit_label
from scenarios.schema.calendar import Calendar
from scenarios.schema.study import Study
from scenarios.schema.tables import Outage
from scenarios.systems import fleet_year


def calendar_for(study: Study, dated: Sequence[Outage], year: int | None) -> Calendar | None:
    """The dates of the year that is costed.

    It is the year asked for, or else the load's own or the first stage's, whichever has outages.
    A list that belongs to no year of the study is taken by month and day.
    """
    years = [None, fleet_year(study, None)] if year is None else [year]
    calendars = [found for each in years if (found := Calendar.of(study.load, each))]
    if not calendars or not dated:
        return next(iter(calendars), None)
    for calendar in calendars:
        if any(_falls_in(outage, calendar) for outage in dated):
            return calendar
    middle = median_low(o.start + (o.end - o.start) / 2 for o in dated if o.start and o.end)
    own = calendars[0].holding(middle)
    if year is not None and study.forecast:
        first, last = study.stages[0].year, study.economics.end_year or study.stages[-1].year
        if first <= own.year <= last:
            return calendars[0]
    return own


def _days(outage: Outage, calendar: Calendar) -> range:
    assert outage.start and outage.end
    return calendar.between(outage.start, outage.end)


def _falls_in(outage: Outage, calendar: Calendar) -> bool:
    days = _days(outage, calendar)
    return days.start < calendar.days and days.stop > 0


class DatedSpells:
    """The spells of dated rows, beside the `weekly` ones, with any `faults` and `notes`."""

    def __init__(
        self,
        system: System,
        rows: dict[str, int],
        calendar: Calendar,
        dated: Sequence[Outage],
        weekly: Sequence[Spell],
    ) -> None:
        self._system, self._calendar = system, calendar
        self._of_row: dict[int, list[Spell]] = {row: [] for row in rows.values()}
        for spell in weekly:
            self._of_row[spell.row].append(spell)
        self.spells: list[Spell] = []
        self.faults: list[str] = []
        self._elsewhere = [outage for outage in dated if not _falls_in(outage, calendar)]
        self._idle: list[str] = []
        self._overlapping: list[str] = []
        inside = (outage for outage in dated if _falls_in(outage, calendar))
        for outage in sorted(inside, key=lambda each: (each.number is None, each.start)):
            self._add(rows[outage.unit], outage)

    def _add(self, row: int, outage: Outage) -> None:
        unit, days, others = (
            self._system.units[row],
            _days(outage, self._calendar),
            self._of_row[row],
        )
        if unit.count < (outage.number or 1):
            self._idle.append(outage.unit)
            return
        busy = {spell.number for spell in others if spell.meets(days)}
        # An outage without a number goes to the free unit that has been out least.
        free = [number for number in range(1, unit.count + 1) if number not in busy]
        days_out = {n: sum(len(s.days) for s in others if s.number == n) for n in free}
        number = outage.number or min(free, key=days_out.__getitem__, default=1)
        if not (free or outage.number or unit.count == 1):
            self.faults.append(
                f"every one of the {unit.count} units of {unit.name} has an outage already between "
                f"{outage.start} and {outage.end}; remove this one, or give it a unit's number"
            )
        elif number in busy:
            self._overlapping.append(unit_label(self._system, row, number))
        left_mw = min(outage.left_mw(unit.capacity_mw), unit.capacity_mw)
        others.append(Spell(row, number, days, left_mw, dated=True))
        self.spells.append(others[-1])

    def notes(self) -> Iterator[str]:
        calendar, units = self._calendar, self._system.units
        year = f"{calendar.dates[0]} to {calendar.dates[-1]}"
        if self.spells and calendar.dates[0] != calendar.start:
            yield f"The load from {calendar.start} on is taken by month and day as that of {year}."
        if self._elsewhere:
            count = f"{len(self._elsewhere):,} of the dated outages"
            yield f"The year costed is {year}, which leaves out {count} altogether."
        if any(s.days.start < 0 or s.days.stop > calendar.days for s in self.spells):
            yield f"An outage across an end of the year counts for its days from {year}."
        if self._idle:
            yield f"Outages of units that are not in service are passed over: {_few(self._idle)}."
        if self._overlapping:
            yield f"Where a unit's outages overlap, the deepest holds: {_few(self._overlapping)}."
        rows = (units[s.row] for s in self.spells if s.left_mw)
        if shared := [unit.name for unit in rows if unit.resource.water and unit.count > 1]:
            yield f"A hydro unit's derating is spread over all units of its row: {_few(shared)}."


def _few(names: Sequence[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:5]) + (f" and {len(distinct) - 5} more" if len(distinct) > 5 else "")
