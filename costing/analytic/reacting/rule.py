"""The operating rule for one step, compiled for many states at once.

Stores discharge only into a deficit and charge from any surplus. Those with the most hours left
discharge first and those with the fewest charge first, which loses the least energy without
foresight (Evans, Tindemans and Angeli, arXiv 1807.09044).

A state's deficit is uniform on d ± h, and the rule is averaged over that, which makes every figure
smooth in the inputs. Energy is counted in MW-steps, as what a store has `used` of a full charge.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.compiling import IN_PLACE, subroutine

FAST_MATH = {"contract", "nsz", "arcp", "nnan", "ninf"}
part = subroutine(**IN_PLACE, fastmath=FAST_MATH)

POWER, ENERGY, CHARGE, INFLOW = range(4)
"""Rows of a step's limits."""

DEFICIT, SPREAD, CAN_GIVE, CAN_TAKE, GIVEN, TAKEN, CHANCE, LOST = range(8)
"""Rows of a step's totals. `LOST` is only what stores that never ran out would have served."""

NOTHING = 1e-9
_RANK_STEPS = 1e6
"""More steps than any store lasts, so that rank comes before hours left."""


class Traits(NamedTuple):
    """What does not change through the year, for each store.

    A higher `rank` discharges later and charges sooner. A `daily` store is full at each dawn.
    The share `payback` of a store's discharge is owed to the store `creditor`, which only charges.
    """

    efficiency: Floats
    rank: Floats
    daily: Bools
    payback: Floats
    creditor: Ints


@part
def chance_above(mw: float, spread: float) -> float:
    """P(x > 0) for x uniform on mw ± spread."""
    return min(max(0.5 + 0.5 * mw / spread, 0.0), 1.0)


@part
def _mean_above(mw: float, spread: float) -> float:
    """E[max(x, 0)] for the same x. Its slopes are p in mw and p(1 − p) in the spread."""
    return spread * chance_above(mw, spread) ** 2 + max(mw - spread, 0.0)


@part
def advance(
    limits: Floats,
    traits: Traits,
    states: int | np.int64,
    used: Floats,
    after: Floats,
    flows: Floats,
    totals: Floats,
    scratch: Floats,
) -> None:
    """From `used[store, state]` and the deficits in `totals`, fill in the rest of one step.

    `flows` gets the discharge and the charge, as [2, store, state].
    """
    stores, power = len(used), 0.0
    for j in range(states):
        totals[CAN_GIVE, j] = totals[CAN_TAKE, j] = 0.0
    for i in range(stores):
        most, size, intake, inflow = limits[0, i], limits[1, i], limits[2, i], limits[3, i]
        power, per_stored = power + most, 1 / traits.efficiency[i]
        for j in range(states):
            room = used[i, j] - inflow
            give, take = min(max(size - room, 0.0), most), min(max(room, 0.0) * per_stored, intake)
            flows[0, i, j], flows[1, i, j] = give, take
            totals[CAN_GIVE, j] += give
            totals[CAN_TAKE, j] += take
    for j in range(states):
        d, h = totals[DEFICIT, j], totals[SPREAD, j]
        short, left = _mean_above(d, h), d - totals[CAN_GIVE, j]
        unserved = _mean_above(left, h)
        totals[GIVEN, j] = short - unserved
        totals[TAKEN, j] = _mean_above(-d, h) - _mean_above(-d - totals[CAN_TAKE, j], h)
        totals[CHANCE, j] = chance_above(left, h)
        totals[LOST, j] = unserved - _mean_above(d - power, h)
    for way in range(2):
        if stores == 1:
            for j in range(states):
                flows[way, 0, j] = totals[GIVEN + way, j]
        else:
            _share_out(limits, traits.rank, way, states, used, flows[way], totals, scratch)
    for i in range(stores):
        inflow, efficiency = limits[INFLOW, i], traits.efficiency[i]
        for j in range(states):
            after[i, j] = max(used[i, j] - inflow + flows[0, i, j] - efficiency * flows[1, i, j], 0)
    for i in range(stores):
        if traits.payback[i] > 0:
            creditor, payback = traits.creditor[i], traits.payback[i]
            for j in range(states):
                after[creditor, j] += payback * flows[0, i, j]


@part
def power_of(limits: Floats) -> float:
    """That of all the stores."""
    power = 0.0
    for i in range(limits.shape[1]):
        power += limits[POWER, i]
    return power


@part
def rating_of(limits: Floats, store: int) -> float:
    """The power by which hours left are reckoned."""
    return max(limits[POWER, store] or limits[CHARGE, store], NOTHING)


@part
def _share_out(
    limits: Floats,
    rank: Floats,
    way: int,
    states: int | np.int64,
    used: Floats,
    parts: Floats,
    totals: Floats,
    scratch: Floats,
) -> None:
    """Cut `parts` from the most that each store can do to clip(rating × (turn − z), 0, most).

    Their sum is piecewise linear in z, so z lies between the two corners nearest to the total.
    """
    stores, sign = len(used), 1.0 - 2.0 * way
    low, high, at_low, at_high = stores, stores + 1, stores + 2, stores + 3
    tried, reached = stores + 4, stores + 5
    for i in range(stores):
        held, per_mw = limits[ENERGY, i] + limits[INFLOW, i], sign / rating_of(limits, i)
        later = sign * rank[i] * _RANK_STEPS
        for j in range(states):
            scratch[i, j] = max(held - used[i, j], 0.0) * per_mw - later
    for j in range(states):
        scratch[low, j], scratch[at_low, j] = -10 * _RANK_STEPS, totals[CAN_GIVE + way, j]
        scratch[high, j], scratch[at_high, j] = 10 * _RANK_STEPS, 0.0
    for corner in range(2 * stores):
        own = corner // 2
        per_mw = corner % 2 / rating_of(limits, own)
        for j in range(states):
            scratch[tried, j], scratch[reached, j] = scratch[own, j] - per_mw * parts[own, j], 0.0
        for i in range(stores):
            rating = rating_of(limits, i)
            for j in range(states):
                own_part = rating * (scratch[i, j] - scratch[tried, j])
                scratch[reached, j] += min(max(own_part, 0.0), parts[i, j])
        for j in range(states):
            z, total, wanted = scratch[tried, j], scratch[reached, j], totals[GIVEN + way, j]
            raised = (total >= wanted) & (z > scratch[low, j])
            lowered = (total < wanted) & (z < scratch[high, j])
            scratch[low, j] = z if raised else scratch[low, j]
            scratch[at_low, j] = total if raised else scratch[at_low, j]
            scratch[high, j] = z if lowered else scratch[high, j]
            scratch[at_high, j] = total if lowered else scratch[at_high, j]
    for j in range(states):
        over = max(scratch[at_low, j] - totals[GIVEN + way, j], 0.0)
        span = max(scratch[at_low, j] - scratch[at_high, j], NOTHING)
        scratch[tried, j] = scratch[low, j] + over / span * (scratch[high, j] - scratch[low, j])
    for i in range(stores):
        rating = rating_of(limits, i)
        for j in range(states):
            parts[i, j] = min(max(rating * (scratch[i, j] - scratch[tried, j]), 0.0), parts[i, j])
