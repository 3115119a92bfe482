"""The best nearby time for each outage of a schedule, with all the others left where they are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import costing
from costing.interface import Floats, Ints
from planner.maintenance.outages import fixed_schedule, plants_of, surface_of
from planner.maintenance.rules import caps, precedences, window
from planner.maintenance.schedule import Schedule, Spell
from scenarios.schema.study import Study

NEARBY_WEEKS = 4
"""How far an outage may move either way. It moves by whole weeks, and so keeps its weekdays."""

_MOST_MOVED, _COSTING_WORK = 100, 24_000
"""The outages that are looked at, and the `costing_work` spent on checking them: a few seconds."""


class Move(NamedTuple):
    """An outage at its best time, which may be where it is, and the LOLE that going there saves."""

    spell: Spell
    saves_lole_hours: float


class Moves:
    """Moves that break no further rule, chosen on the weekly surface and then costed in full."""

    def __init__(
        self,
        study: Study,
        schedule: Schedule,
        year: int | None,
        risk: Floats,
        exact: costing.Method,
    ) -> None:
        """`risk` is each day's LOLE under the schedule, by the `exact` method."""
        self._study, self._schedule, self._exact = study, schedule, exact
        self._fixed, self._caps = (
            fixed_schedule(study, schedule.bare, year),
            caps(study, schedule.bare),
        )
        self._rooms = [cap.room(schedule) for cap in self._caps]
        self._surface = surface_of(schedule.bare, [s.row for s in schedule.spells]).of(("lole",))
        self._known: dict[tuple[int, bytes], float] = {}
        self._risk, self._lole_hours, week = risk, float(risk.sum()), schedule.week_of_day
        self._share_of_week = (risk + 1e-200) / np.bincount(week, risk + 1e-200)[week]
        self.notes: list[str] = []

    def best(self, added_lole_hours: Floats) -> list[Move | None]:
        """For each spell; None for one that adds too little risk to be among those looked at."""
        spells = self._schedule.spells
        looked_at = np.argsort(-added_lole_hours, kind="stable")[:_MOST_MOVED].tolist()
        moves = {index: self._estimated(spells[index]) for index in looked_at}
        if len(spells) > _MOST_MOVED:
            self.notes.append(f"Better times are sought for the {_MOST_MOVED} riskiest outages.")
        if self._schedule.dated or not self._surface.exact:
            gains = sorted((-move.saves_lole_hours, index) for index, move in moves.items())
            doubtful = [index for loss, index in gains if loss]
            costings = _COSTING_WORK // self._surface.costing_work
            moves |= {i: self._costed(spells[i], moves[i].spell) for i in doubtful[:costings]}
            if left := len(doubtful[costings:]):
                self.notes.append(
                    f"For {left} of the outages, what a better time saves is estimated with the "
                    "weeks taken apart. Evaluate the changed schedule for the exact figure."
                )
        return [moves.get(index) for index in range(len(spells))]

    def _estimated(self, spell: Spell) -> Move:
        here = self._added(spell, spell)
        options = [Move(spell, 0.0)]
        for moved in self._nearby(spell):
            added = self._added(spell, moved)
            saved = float(here.sum() - added.sum())
            if saved > 1e-9 * self._lole_hours and self._is_allowed(spell, moved):
                options.append(Move(moved, saved))
        return max(options, key=lambda move: move.saves_lole_hours)

    def _costed(self, spell: Spell, moved: Spell) -> Move:
        schedule = self._schedule.only(moved if s is spell else s for s in self._schedule.spells)
        saved = self._lole_hours - costing.adequacy(schedule.system, self._exact).lole_hours
        return Move(moved, saved) if saved > 1e-9 * self._lole_hours else Move(spell, 0.0)

    def _nearby(self, spell: Spell) -> Iterator[Spell]:
        """Its other places inside the year, the nearest first; none for one that cannot move."""
        schedule, days = self._schedule, len(self._schedule.week_of_day)
        if self._fixed.has(spell) or spell.days.start < 0 or spell.days.stop > days:
            return
        for weeks in sorted(range(-NEARBY_WEEKS, NEARBY_WEEKS + 1), key=abs)[1:]:
            if moved := schedule.moved(spell, weeks):
                yield moved

    def _added(self, spell: Spell, moved: Spell) -> Floats:
        """The LOLE that an outage adds on each day at some place, beside all the others."""
        schedule, added = self._schedule, np.zeros(len(self._schedule.week_of_day))
        depth = 1 - spell.left_mw / schedule.capacity_mw(spell.row)
        for day in range(len(added))[moved.inside]:
            count = schedule.bare.units[spell.row].count
            without = schedule.units_out[day].copy()
            without[spell.row] = min(
                without[spell.row] - (day in spell.days and depth == 1), count - 1
            )
            with_it = without + (np.arange(len(without)) == spell.row)
            week = int(schedule.week_of_day[day])
            rise = self._week_lole(week, with_it) - self._week_lole(week, without)
            added[day] = depth * self._share_of_week[day] * rise
        return added

    def _week_lole(self, week: int, out: Ints) -> float:
        if (key := (week, out.tobytes())) not in self._known:
            pattern = self._surface.patterns(out[None])
            self._known[key] = self._surface.values(pattern, first_week=week).item()
        return self._known[key]

    def _is_allowed(self, spell: Spell, moved: Spell) -> bool:
        study, schedule = self._study, self._schedule
        if any(
            other.meets(moved.days) for other in schedule.of_unit[spell[:2]] if other is not spell
        ):
            return False
        for cap, room in zip(self._caps, self._rooms, strict=True):
            more = cap.used(schedule.only([moved])) - cap.used(schedule.only([spell]))
            if (more > np.maximum(room, 0.0)).any():
                return False
        if not self._keeps_weekly_lolp(spell, moved):
            return False
        if spell not in schedule.overhauls:
            return True
        in_window = moved.days.start in window(study, plants_of(study)[spell.row])
        return in_window and all(
            second.days.start >= first.days.stop + 7 * gap
            for before, after, gap in precedences(study)
            for other in schedule.overhauls
            for first, second in ((moved, other), (other, moved))
            if (first.row, second.row) == (before, after) and other is not spell
        )

    def _keeps_weekly_lolp(self, spell: Spell, moved: Spell) -> bool:
        if (allowed := self._study.maintenance.weekly_lolp) is None:
            return True
        week = self._schedule.week_of_day
        more = np.bincount(week, self._added(spell, moved) - self._added(spell, spell))
        lole_hours = np.bincount(week, self._risk) + more
        return not ((more > 0) & (lole_hours > allowed * self._surface.week_hours)).any()
