"""Sharing out the risk that maintenance adds among the outages."""

from collections.abc import Sequence

import numpy as np

from costing import System
from costing.interface import Floats
from planner.maintenance.outages import Placed, count_out, surface_of


def added_risk(system: System, outages: Sequence[Placed], rises: Floats) -> Floats:
    """[outage, LOLE or EUE], from the rise over no maintenance as [week, LOLE or EUE].

    A week's rise goes to its outages in proportion to what cancelling each alone would save.
    Water can carry risk into a week with no outage; that is shared in proportion to the rest.
    """
    if not outages:
        return np.zeros((0, 2))
    surface = surface_of(system, [outage.row for outage in outages]).of(("lole", "eue"))
    saved = surface.savings(surface.patterns(count_out(system, outages)))
    weights = np.zeros((len(outages), *rises.shape))
    for weight, outage in zip(weights, outages, strict=True):
        weeks = slice(outage.start, outage.end)
        # Where no one outage makes a difference, size decides.
        size = 1e-100 * system.units[outage.row].capacity_mw
        weight[weeks] = saved[weeks, surface.family[outage.row]] + size
    totals = weights.sum(axis=0)
    added = (weights / np.where(totals > 0, totals, 1.0) * rises).sum(axis=1)
    spread = np.abs(added) + 1e-100
    return np.asarray(added + (rises.sum(axis=0) - added.sum(axis=0)) * spread / spread.sum(axis=0))
