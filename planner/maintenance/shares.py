"""Sharing out the risk that maintenance adds among the outages."""

import numpy as np

from costing.interface import Floats
from planner.maintenance.effects import Effects
from planner.maintenance.schedule import Schedule

_TINY = 1e-100


def added_risk(schedule: Schedule, effects: Effects, rise: Floats, weekly_rise: Floats) -> Floats:
    """[LOLE or EUE, spell], from the rise over no maintenance in each week.

    A week is cut into stretches with the same outages, and its rise spread over them by the guide
    `rise[LOLE or EUE, step]`. A stretch's part goes to its outages in proportion to what cancelling
    each alone would save. Risk that water carries into a week with no outage is shared pro rata.
    """
    spells, year, weeks = schedule.spells, schedule.year, schedule.year.week_starts
    if not spells:
        return np.zeros((2, 0))
    edges = np.unique([*weeks, *(s.steps.start for s in spells), *(s.steps.stop for s in spells)])
    edges = edges[(edges >= 0) & (edges < year.steps)]
    weights = np.zeros((len(spells), 2, len(edges)))
    for weight, spell in zip(weights, spells, strict=True):
        # Where no one outage makes a difference, size decides.
        size = _TINY * (schedule.capacity_mw(spell.row) - spell.left_mw)
        inside = (edges >= spell.steps.start) & (edges < spell.steps.stop)
        weight[:] = inside * (np.add.reduceat(effects.saved(spell), edges, axis=1) + size)
    totals = weights.sum(axis=0)
    guide = (np.add.reduceat(np.maximum(rise, 0.0), edges, axis=1) + _TINY) * (totals > 0)
    week, firsts = np.searchsorted(weeks, edges, side="right") - 1, edges.searchsorted(weeks)
    in_week = np.add.reduceat(guide, firsts, axis=1)[:, week]
    by_stretch = weekly_rise[:, week] * guide / np.where(in_week > 0, in_week, 1.0)
    added = (weights / np.where(totals > 0, totals, 1.0) * by_stretch).sum(axis=2)
    spread, carried = np.abs(added) + _TINY, weekly_rise.sum(axis=1) - added.sum(axis=0)
    return np.asarray(added + carried * spread / spread.sum(axis=0)).T
