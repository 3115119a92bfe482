"""Demand response that is called to save fuel, on days when it is not needed to save load."""

import numpy as np

from costing.arrays import Floats, Ints
from costing.simulation.supply import SupplyCurve
from costing.simulation.water import shave

_ROUNDS = 16
"""Of a ternary search, which leaves a day's cut within 0.2% of its allowance from the best."""


def planned_cuts_mw(
    rating_mw: float,
    allowance: float,
    payback: float,
    cost_per_mwh: float,
    load_mw: Floats,
    supply: SupplyCurve,
    days: Ints,
) -> Floats:
    """Each day's cheapest cut off its peak, with the payback, as negative MW, in its valley.

    `days` is [day, slot], and the allowance is in MW-steps.
    """
    day_mw = load_mw[days]
    most_mw = rating_mw * (np.diff(days, prepend=-1) != 0)

    def output_mw(cut: Floats) -> Floats:
        cut_mw = shave(day_mw, most_mw, cut)
        return cut_mw - shave(-day_mw, most_mw * (cut_mw == 0), payback * cut)

    def cost(cut: Floats) -> Floats:
        mw = output_mw(cut)
        return np.asarray(supply.cost_of(day_mw - mw).sum(1, keepdims=True) + cost_per_mwh * cut)

    # Enough steps must be left uncut to take the payback.
    steps = np.count_nonzero(most_mw, axis=1, keepdims=True)
    low, high = np.zeros(steps.shape), np.minimum(allowance, rating_mw * steps)
    for _ in range(_ROUNDS):
        less, more = (2 * low + high) / 3, (low + 2 * high) / 3
        repaid = np.isclose(output_mw(more).sum(1, keepdims=True), (1 - payback) * more)
        better = repaid & (cost(more) < cost(less))
        low, high = np.where(better, less, low), np.where(better, high, more)
    return np.bincount(days.ravel(), output_mw(low).ravel(), len(load_mw)).astype(np.float64)


def followed_mw(
    plan_mw: Floats, standby_mw: Floats, up: Floats, spare_mw: Floats, days: Ints
) -> Floats:
    """[year, step]: the plan on days with no emergency and room for its payback, else standby."""
    wanted_mw = plan_mw[days] * up[:, days].min(axis=2, keepdims=True)
    free = ((standby_mw[:, days] == 0) & (wanted_mw >= -spare_mw[:, days])).all(2, keepdims=True)
    output_mw = standby_mw.copy()
    output_mw[:, days] = np.where(free, wanted_mw, standby_mw[:, days])
    return output_mw
