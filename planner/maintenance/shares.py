"""Sharing out the risk that maintenance adds among the outages."""

import numpy as np

from costing.interface import Floats
from planner.maintenance.outages import surface_of
from planner.maintenance.schedule import Schedule


def added_risk(schedule: Schedule, rises: Floats) -> Floats:
    """[spell, LOLE or EUE], from the rise over no maintenance as [day, LOLE or EUE].

    A day's rise goes to its outages in proportion to what cancelling each alone would save.
    Water can carry risk into a day with no outage; that is shared in proportion to the rest.
    """
    if not (spells := schedule.spells):
        return np.zeros((0, 2))
    affected = np.zeros_like(schedule.units_out)
    for (row, _), left_mw in schedule.left_mw.items():
        affected[:, row] += left_mw < schedule.capacity_mw(row)
    surface = surface_of(schedule.bare, [spell.row for spell in spells]).of(("lole", "eue"))
    saved = surface.savings(surface.patterns(schedule.by_week(affected)))
    weights = np.zeros((len(spells), *rises.shape))
    for weight, spell in zip(weights, spells, strict=True):
        capacity_mw, weeks = schedule.capacity_mw(spell.row), schedule.week_of_day[spell.inside]
        # Where no one outage makes a difference, size decides.
        whole = saved[weeks, surface.family[spell.row]] + 1e-100 * capacity_mw
        weight[spell.inside] = whole * (1 - spell.left_mw / capacity_mw)
    totals = weights.sum(axis=0)
    added = (weights / np.where(totals > 0, totals, 1.0) * rises).sum(axis=1)
    spread = np.abs(added) + 1e-100
    return np.asarray(added + (rises.sum(axis=0) - added.sum(axis=0)) * spread / spread.sum(axis=0))
