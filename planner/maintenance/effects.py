"""A quick guide to the risk that an outage adds in each step, where it is and where it might be."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

import costing
from costing.interface import Assessment, Floats
from planner.maintenance.schedule import Schedule, Spell

LOLE, EUE = range(2)


class Effects:
    """For the spells of a schedule that may come `back`, and any that may go `out` besides.

    The latter may be moved by up to `reach_weeks`. The guide is exact for two-state generators on
    one node, without water or stores.
    """

    def __init__(
        self,
        schedule: Schedule,
        method: costing.Method,
        *,
        back: Sequence[Spell] = (),
        out: Sequence[Spell] = (),
        reach_weeks: int = 0,
    ) -> None:
        self._schedule, year = schedule, schedule.year
        weeks = defaultdict(set, {(0, 0.0): set(range(year.weeks))})
        for spells, sign, reach in (back, 1, 0), (out, -1, reach_weeks):
            for spell in spells:
                first, last = year.week(spell.steps[0]), year.week(spell.steps[-1])
                weeks[self._change(spell, sign)].update(range(first - 1 - reach, last + reach))
        self._place = {change: place for place, change in enumerate(weeks)}
        changes = [(row, mw, own) for (row, mw), own in weeks.items()]
        self._risks = Assessment(schedule.system, method).risks_after(changes)
        self.risk: Floats = self._risks[:, 0]
        """Under the schedule, as [LOLE or EUE, step]."""

    def _change(self, spell: Spell, sign: int) -> tuple[int, float]:
        return spell.row, sign * (self._schedule.capacity_mw(spell.row) - spell.left_mw)

    def _during(self, spell: Spell, sign: int) -> Floats:
        steps = slice(max(spell.steps.start, 0), spell.steps.stop)
        change = np.zeros_like(self.risk)
        after = self._risks[:, self._place[self._change(spell, sign)], steps]
        change[:, steps] = np.maximum(sign * (self.risk[:, steps] - after), 0.0)
        return change

    def saved(self, spell: Spell) -> Floats:
        """By cancelling a spell of the schedule, as [LOLE or EUE, step]."""
        return self._during(spell, 1)

    def added(self, spell: Spell) -> Floats:
        """By a spell more, likewise."""
        return self._during(spell, -1)
