"""The best nearby time for each outage of a schedule, with all the others left where they are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from costing.interface import Floats
from planner.maintenance.broken import Rules, risky_weeks
from planner.maintenance.effects import LOLE, Effects
from planner.maintenance.recosting import Recosting
from planner.maintenance.schedule import Spell

NEARBY_WEEKS = 4
"""How far an outage may move either way. It moves by whole weeks, and so keeps its weekdays."""

_MOST_MOVED = 100


class Move(NamedTuple):
    """An outage at its best time, which may be where it is, and the LOLE that going there saves."""

    spell: Spell
    saves_lole_hours: float


class Moves:
    """Moves that break no further rule, chosen by the quick `effects` and then costed."""

    def __init__(self, rules: Rules, effects: Effects, weekly_lole_hours: Floats) -> None:
        """The guide is scaled to the true LOLE of each week under the schedule."""
        self._rules, self._effects, self._schedule = rules, effects, rules.schedule
        self._weekly_lole_hours = weekly_lole_hours
        floor = 1e-9 * weekly_lole_hours.mean() + 1e-200
        self._scale = (weekly_lole_hours + floor) / (self._by_week(effects.risk) + floor)
        self._noise = 1e-9 * weekly_lole_hours.sum()
        self.notes: list[str] = []

    def _by_week(self, risk: Floats) -> Floats:
        return np.asarray(np.add.reduceat(risk[LOLE], self._schedule.year.week_starts))

    def best(
        self, added_lole_hours: Floats, recosting: Recosting, most_costed: int
    ) -> list[Move | None]:
        """For each spell; None for one that adds too little risk to be among those looked at."""
        spells = self._schedule.spells
        looked_at = np.argsort(-added_lole_hours, kind="stable")[:_MOST_MOVED].tolist()
        moves = {index: self._estimated(spells[index]) for index in looked_at}
        if len(spells) > _MOST_MOVED:
            self.notes.append(f"Better times are sought for the {_MOST_MOVED} riskiest outages.")
        gains = sorted((-move.saves_lole_hours, index) for index, move in moves.items())
        promising = [index for loss, index in gains if loss]
        for index in promising[:most_costed]:
            spell, moved = spells[index], moves[index].spell
            saved = -recosting.added_lole_hours([moved], [spell])
            moves[index] = Move(moved, saved) if saved > self._noise else Move(spell, 0.0)
        if left := len(promising[most_costed:]):
            self.notes.append(
                f"For {left} of the outages, what a better time saves is an estimate; "
                "--full costs each move."
            )
        return [moves.get(index) for index in range(len(spells))]

    def _estimated(self, spell: Spell) -> Move:
        options = [(self._rise(spell, moved), moved) for moved in self._nearby(spell)]
        for rise, moved in sorted(options, key=lambda option: option[0].sum()):
            if -rise.sum() > self._noise and self._is_allowed(spell, moved, rise):
                return Move(moved, -float(rise.sum()))
        return Move(spell, 0.0)

    def _nearby(self, spell: Spell) -> Iterator[Spell]:
        """Its other places inside the year, the nearest first; none for one that cannot move."""
        if self._rules.fixed.has(spell) or not self._schedule.moved(spell, 0):
            return
        for weeks in sorted(range(-NEARBY_WEEKS, NEARBY_WEEKS + 1), key=abs)[1:]:
            if moved := self._schedule.moved(spell, 7 * weeks):
                yield moved

    def _rise(self, spell: Spell, moved: Spell) -> Floats:
        """In each week's LOLE. Nothing changes in the steps that the two have in common."""
        rise = self._effects.added(moved) - self._effects.saved(spell)
        old, new = spell.steps, moved.steps
        rise[:, max(old.start, new.start) : min(old.stop, new.stop)] = 0
        return np.asarray(self._by_week(rise) * self._scale)

    def _is_allowed(self, spell: Spell, moved: Spell, rise: Floats) -> bool:
        raised = (rise > 0) * (self._weekly_lole_hours + rise)
        risky = any(risky_weeks(self._rules.study, self._schedule, raised))
        return not risky and self._rules.allow(moved, [spell])
