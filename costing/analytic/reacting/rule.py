"""The operating rule for one step, and its adjoint, compiled for many states at once.

Stores discharge only into a deficit and charge from any surplus. Those with the most hours left
discharge first and those with the fewest charge first, which loses the least energy without
foresight (Evans, Tindemans and Angeli, arXiv 1807.09044).

A state's deficit is uniform on d ± h, and the rule is averaged over that, which makes every figure
smooth in the inputs. Energy is counted in MW-steps, as what a store has `used` of a full charge.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.compiling import compiler

compiled = compiler(
    fastmath={"contract", "nsz", "arcp", "nnan", "ninf"}, error_model="numpy", nogil=True
)

POWER, ENERGY, CHARGE, INFLOW = range(4)
"""Rows of a step's limits."""

DEFICIT, SPREAD, CAN_GIVE, CAN_TAKE, GIVEN, TAKEN, CHANCE, LOST = range(8)
"""Rows of a step's totals. `LOST` is only what stores that never ran out would have served."""

_NOTHING = 1e-9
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


@compiled
def chance_above(mw: float, spread: float) -> float:
    """P(x > 0) for x uniform on mw ± spread."""
    return min(max(0.5 + 0.5 * mw / spread, 0.0), 1.0)


@compiled
def _mean_above(mw: float, spread: float) -> float:
    """E[max(x, 0)] for the same x. Its slopes are p in mw and p(1 − p) in the spread."""
    return spread * chance_above(mw, spread) ** 2 + max(mw - spread, 0.0)


@compiled
def advance(
    limits: Floats,
    traits: Traits,
    states: int,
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


@compiled
def _rating(limits: Floats, store: int) -> float:
    """The power by which hours left are reckoned."""
    return max(limits[POWER, store] or limits[CHARGE, store], _NOTHING)


@compiled
def _share_out(
    limits: Floats,
    rank: Floats,
    way: int,
    states: int,
    used: Floats,
    parts: Floats,
    totals: Floats,
    scratch: Floats,
) -> None:
    """Cut `parts` from the most that each store can do to clip(rating × (turn − z), 0, most).

    Their sum is piecewise linear in z, so z lies between the two corners nearest to the total.
    """
    stores, sign = len(used), 1.0 - 2.0 * way
    low, high, at_low, at_high, tried, reached = range(stores, stores + 6)
    for i in range(stores):
        held, per_mw = limits[ENERGY, i] + limits[INFLOW, i], sign / _rating(limits, i)
        later = sign * rank[i] * _RANK_STEPS
        for j in range(states):
            scratch[i, j] = max(held - used[i, j], 0.0) * per_mw - later
    for j in range(states):
        scratch[low, j], scratch[at_low, j] = -10 * _RANK_STEPS, totals[CAN_GIVE + way, j]
        scratch[high, j], scratch[at_high, j] = 10 * _RANK_STEPS, 0.0
    for corner in range(2 * stores):
        own = corner // 2
        per_mw = corner % 2 / _rating(limits, own)
        for j in range(states):
            scratch[tried, j], scratch[reached, j] = scratch[own, j] - per_mw * parts[own, j], 0.0
        for i in range(stores):
            rating = _rating(limits, i)
            for j in range(states):
                part = rating * (scratch[i, j] - scratch[tried, j])
                scratch[reached, j] += min(max(part, 0.0), parts[i, j])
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
        span = max(scratch[at_low, j] - scratch[at_high, j], _NOTHING)
        scratch[tried, j] = scratch[low, j] + over / span * (scratch[high, j] - scratch[low, j])
    for i in range(stores):
        rating = _rating(limits, i)
        for j in range(states):
            parts[i, j] = min(max(rating * (scratch[i, j] - scratch[tried, j]), 0.0), parts[i, j])


@compiled
def retreat(
    limits: Floats,
    traits: Traits,
    mass: Floats,
    weight: float,
    used: Floats,
    flows: Floats,
    totals: Floats,
    worth: Floats,
    per_total: Floats,
    per_limit: Floats,
    per_efficiency: Floats,
) -> None:
    """The adjoint of `advance`, for a figure of `weight` × the energy lost, plus what follows.

    `worth[store, state]`, its slope in what is used after the step, becomes that before it.
    `per_total` gets its slopes in each state's deficit and spread. Those in the limits and
    efficiencies are summed over the states by `mass`.
    """
    stores, power = len(used), limits[POWER].sum()
    per_flow, most, shared = np.empty((2, stores)), np.empty((2, stores)), np.empty(2)
    for j in range(len(mass)):
        for i in range(stores):
            room, efficiency = used[i, j] - limits[INFLOW, i], traits.efficiency[i]
            most[0, i] = min(max(limits[ENERGY, i] - room, 0.0), limits[POWER, i])
            most[1, i] = min(max(room, 0.0) / efficiency, limits[CHARGE, i])
            per_flow[0, i] = traits.payback[i] * worth[traits.creditor[i], j]
            if room + flows[0, i, j] - efficiency * flows[1, i, j] < -_NOTHING:
                worth[i, j] = 0.0  # It spills.
            per_flow[0, i] += worth[i, j]
            per_flow[1, i] = -efficiency * worth[i, j]
            per_efficiency[i] -= mass[j] * flows[1, i, j] * worth[i, j]
        for way in range(2):
            # More in total goes to the stores that are partly loaded, by their ratings.
            partly = total = 0.0
            for i in range(stores):
                if _NOTHING < flows[way, i, j] < most[way, i] - _NOTHING:
                    partly += _rating(limits, i)
                    total += _rating(limits, i) * per_flow[way, i]
            shared[way] = total / partly if partly else 0.0
        d, h = totals[DEFICIT, j], totals[SPREAD, j]
        short, lost = chance_above(d, h), totals[CHANCE, j]
        beyond, spare = chance_above(d - power, h), chance_above(-d - totals[CAN_TAKE, j], h)
        per_total[DEFICIT, j] = (
            weight * (lost - beyond) + shared[0] * (short - lost) - shared[1] * (1 - short - spare)
        )
        per_total[SPREAD, j] = (
            (weight - shared[0]) * lost * (1 - lost)
            - weight * beyond * (1 - beyond)
            + (shared[0] + shared[1]) * short * (1 - short)
            - shared[1] * spare * (1 - spare)
        )
        for i in range(stores):
            room, efficiency = used[i, j] - limits[INFLOW, i], traits.efficiency[i]
            held = limits[ENERGY, i] - room
            per_give, per_take = (shared[0] - weight) * lost, shared[1] * spare
            per_held = per_rating = 0.0
            for way in range(2):
                flow, gain, sign = flows[way, i, j], per_flow[way, i] - shared[way], 1.0 - 2 * way
                if flow > _NOTHING and flow >= most[way, i] - _NOTHING:
                    per_give, per_take = per_give + (1 - way) * gain, per_take + way * gain
                elif flow > _NOTHING:
                    per_held += sign * gain
                    per_rating -= gain * (sign * held - flow) / _rating(limits, i)
            # Where two limits tie, as for a full one-hour store, each gets half of the slope.
            by_power = chance_above(held - limits[POWER, i], _NOTHING * 1e3)
            by_charge = chance_above(room / efficiency - limits[CHARGE, i], _NOTHING * 1e3)
            per_held += per_give * (1 - by_power) * (held > _NOTHING)
            per_room = per_take * (1 - by_charge) * (room > _NOTHING) / efficiency
            worth[i, j] += per_room - per_held
            per_limit[POWER, i] += mass[j] * (weight * beyond + per_give * by_power + per_rating)
            per_limit[ENERGY, i] += mass[j] * per_held
            per_limit[CHARGE, i] += mass[j] * per_take * by_charge
            per_limit[INFLOW, i] -= mass[j] * worth[i, j]
            per_efficiency[i] -= mass[j] * per_room * room / efficiency
