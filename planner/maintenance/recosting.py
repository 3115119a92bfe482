"""What a change to a schedule does to risk and cost, by costing only the weeks that it touches."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

import costing
from costing import HourlyLoad, System
from costing.interface import Assessment, Floats
from planner.maintenance.schedule import Schedule, Spell

_MEMORY_DAYS = 2
"""For so long before and after it, an outage may bear on the stores."""

_LONGEST_CYCLE_HOURS = 36
"""Stores that take longer to empty and refill tie the whole year together."""


class Part:
    """Some weeks of the year, costed alone. Each figure waits until it is asked for."""

    def __init__(self, system: System, weeks: range, method: costing.Method) -> None:
        whole = len(weeks) == system.load.weeks
        self.system, self.weeks = system if whole else system.in_weeks(weeks), weeks
        self._assessment = Assessment(self.system, method)

    @cached_property
    def risk(self) -> costing.Adequacy:
        return costing.adequacy(self.system, self._assessment.method)

    @cached_property
    def costs(self) -> costing.Costs:
        """These hold the risk too, which is then not found again."""
        costs = vars(self)["risk"] = self._assessment.costs()
        return costs

    @cached_property
    def weekly_lole_hours(self) -> Floats:
        """The spare days of the year, which are a week of their own here, go with the last."""
        return np.add.reduceat(self._assessment.weekly_risk()[1], np.arange(len(self.weeks)))


class Recosting:
    """Changes to one schedule. A change's effect is Σ (after − before) over its parts."""

    def __init__(self, schedule: Schedule, method: costing.Method) -> None:
        # One grid for every part, or its rounding would count as an effect.
        self._schedule, self._method = schedule, Assessment(schedule.system, method).method
        self._parts: dict[tuple[range, frozenset[Spell], frozenset[Spell]], Part] = {}

    @property
    def whole(self) -> Part:
        """The year, unchanged."""
        return self._part(range(self._schedule.year.weeks), (), ())

    @property
    def notes(self) -> list[str]:
        """What the costings so far say of their methods."""
        costed = (part.costs for part in self._parts.values() if "costs" in vars(part))
        return list(dict.fromkeys(note for costs in costed for note in costs.notes))

    def parts(
        self, added: Sequence[Spell], removed: Sequence[Spell] = ()
    ) -> list[tuple[Part, Part]]:
        """(before, after) for each run of weeks that a change touches."""
        found = []
        for weeks in self._runs([*added, *removed]):
            steps = self._schedule.year.in_weeks(weeks.start, len(weeks))
            own = ([spell for spell in spells if spell.meets(steps)] for spells in (added, removed))
            found.append((self._part(weeks, (), ()), self._part(weeks, *own)))
        return found

    def risk_parts(self, added: Sequence[Spell]) -> list[tuple[Part, Part]]:
        """Its `parts`, or the whole year where risk is simulated, as a part has other draws."""
        parts = self.parts(added)
        if not any("lole_hours" in after.risk.standard_errors for _, after in parts):
            return parts
        return [(self.whole, self._part(self.whole.weeks, added, ()))]

    def added_lole_hours(self, added: Sequence[Spell], removed: Sequence[Spell] = ()) -> float:
        parts = self.parts(added, removed)
        return sum(after.risk.lole_hours - before.risk.lole_hours for before, after in parts)

    def raised_weeks(self, added: Sequence[Spell]) -> Floats:
        """The LOLE of each week whose risk some spells raise, and 0 for the others."""
        lole_hours = np.zeros(self._schedule.year.weeks)
        for before, after in self.parts(added):
            raised = after.weekly_lole_hours > before.weekly_lole_hours * (1 + 1e-6)
            lole_hours[after.weeks] = raised * after.weekly_lole_hours
        return lole_hours

    def _part(self, weeks: range, added: Sequence[Spell], removed: Sequence[Spell]) -> Part:
        if (key := (weeks, frozenset(added), frozenset(removed))) not in self._parts:
            schedule = self._schedule
            if added or removed:
                schedule = schedule.only(
                    [*(s for s in schedule.spells if s not in removed), *added]
                )
            self._parts[key] = Part(schedule.system, weeks, self._method)
        return self._parts[key]

    def _runs(self, spells: Sequence[Spell]) -> Iterator[range]:
        system, year = self._schedule.bare, self._schedule.year
        touched = np.full(year.weeks, bool(spells) and not _weeks_stand_alone(system))
        memory = year.first_step(_MEMORY_DAYS) if system.standing(system.stores) else 0
        for spell in spells:
            first, last = year.week(spell.steps[0] - memory), year.week(spell.steps[-1] + memory)
            touched[first - 1 : last] = True
        edges = np.flatnonzero(np.diff(touched, prepend=False, append=False)).tolist()
        return map(range, edges[::2], edges[1::2])


def _weeks_stand_alone(system: System) -> bool:
    """Whether no water, CO2 limit or long store carries an outage's effect through the year."""
    if not isinstance(system.load, HourlyLoad) or system.co2_limit_t is not None:
        return False
    stores = (system.stores[row] for row in system.standing(system.stores))
    return not system.standing(system.waters) and all(
        store.renewed_daily
        or store.energy_mwh
        <= (_LONGEST_CYCLE_HOURS - store.hours) * store.efficiency * store.charging_mw
        for store in stores
    )
