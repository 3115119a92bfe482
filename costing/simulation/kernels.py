"""The storage recursions, compiled because each step waits for the one before.

Energy is counted in MW-steps, so that a stock changes by a power.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.compiling import compiler
from costing.flows import NOWHERE, Arcs, inlined, send, settle, turn_round

_compiled = compiler(nogil=True)
_LAPS = 12
_HALVINGS = 40


@_compiled
def cyclic_walk(change: Floats, floor: Floats, size: float) -> Floats:
    """For each row, the periodic stock[t] = clip(stock[t−1] + change[t], floor[t], size)."""
    stock = np.empty(change.shape)
    for row in range(change.shape[0]):
        # One lap from the bound that the changes push towards ends on the periodic path.
        held = size if change[row].sum() >= 0 else 0.0
        for _ in range(2):
            for t in range(change.shape[1]):
                held = min(max(held + change[row, t], floor[row, t]), size)
                stock[row, t] = held
    return stock


@_compiled
def follow_values(before: Floats, after: Floats, size: float) -> Floats:
    """The periodic stock when each step maps the rising points before[:, t] to after[:, t]."""
    points, steps = before.shape
    stock = np.empty(steps)
    low, high = 0.0, size
    for _ in range(_HALVINGS):
        start = held = (low + high) / 2
        k = 1
        for t in range(steps):
            while k < points - 1 and before[k, t] < held:
                k += 1
            while k > 1 and before[k - 1, t] > held:
                k -= 1
            span = before[k, t] - before[k - 1, t]
            share = min(max((held - before[k - 1, t]) / span, 0.0), 1.0) if span > 0 else 0.0
            held = stock[t] = after[k - 1, t] + share * (after[k, t] - after[k - 1, t])
        # The end rises with the start, and no faster, so a periodic start lies beyond the end.
        low, high = (held, high) if held > start else (low, held)
        if abs(held - start) <= 1e-9 * size:
            break
    return stock


@inlined
def _share_out(total: float, ahead: Floats, rating: Floats, most: Floats, part: Floats) -> None:
    """part = clip(ahead − z × rating, 0, most), at the z that makes the parts add up to total."""
    low, high, possible = np.inf, -np.inf, 0.0
    for i in range(len(part)):
        low = min(low, (ahead[i] - most[i]) / rating[i])
        high = max(high, ahead[i] / rating[i])
        possible += most[i]
        part[i] = most[i]
    if possible <= total:
        return
    for _ in range(_HALVINGS if len(part) > 1 else 0):
        middle, given = (low + high) / 2, 0.0
        for i in range(len(part)):
            given += min(max(ahead[i] - middle * rating[i], 0.0), most[i])
        if given >= total:
            low, possible = middle, given
        else:
            high = middle
    for i in range(len(part)):
        part[i] = min(max(ahead[i] - low * rating[i], 0.0), most[i]) * total / possible


class Bank(NamedTuple):
    """The figures of all the stores, by store. Those with a `payback` under 0 store energy."""

    rating: Floats
    charge_rating: Floats
    size: Floats
    efficiency: Floats
    payback: Floats
    inflow: Floats
    """As [store, step]."""
    area: Ints


@inlined
def _take_turn(
    arcs: Arcs, bank: Bank, wanted: Floats, room: Floats, way: Ints, work: Floats
) -> None:
    """Share out what the areas want among the stores that can reach them.

    `work` holds the energy that ranks each store, the most that it can move, and what it moves.
    """
    ahead, most, moved, part = work[0], work[1], work[2], work[3]
    blocked = True
    while blocked:
        possible = left = 0.0
        for i in range(len(most)):
            most[i] *= way[bank.area[i]] != NOWHERE
            possible += most[i]
        if possible <= 0:
            return
        for area in range(len(wanted)):
            left += wanted[area]
        _share_out(left, ahead, bank.rating, most, part)
        blocked = False
        for i in range(len(most)):
            sent = part[i] - send(arcs, wanted, room, way, bank.area[i], part[i])
            blocked = blocked or sent < part[i]
            ahead[i], most[i], moved[i] = ahead[i] - sent, most[i] - sent, moved[i] + sent


@_compiled
def standby(
    arcs: Arcs, deficit: Floats, limit: Floats, up: Floats, bank: Bank, dawn: Bools
) -> tuple[Floats, Bools]:
    """[store, step] output of stores that fill from any surplus and discharge only into deficit.

    Those with the most hours left discharge first, and those with the fewest charge first, as far
    as the `limit[step, arc]` of the ties allows. Demand response is cut after them, is paid back
    before them, and is renewed at each `dawn`. `up` is the share of a row in service; a unit that
    fails holds its charge until it is back. With the output comes whether each step is still short.
    """
    rating, charge_rating, size, efficiency, payback, inflow, _ = bank
    (stores, steps), areas = up.shape, len(deficit)
    output, short = np.zeros((stores, steps)), np.zeros(steps, np.bool_)
    need, spare, work = np.zeros(areas), np.zeros(areas), np.zeros((4, stores))
    room, way = np.zeros(limit.shape[1]), np.zeros(2 * areas, np.int64)
    live, held, owed = size * up[:, -1], size * (1 - up[:, -1]), np.zeros(stores)
    responding = payback >= 0
    turns = 1 + responding.any()
    for lap in range(_LAPS):
        start = live + held - owed
        for t in range(steps):
            hungry = lacking = False
            for i in range(stores):
                was, now = up[i, t - 1], up[i, t]
                if now != was:
                    moved = (now - was) * (live[i] / was if now < was else held[i] / (1 - was))
                    live[i], held[i] = live[i] + moved, held[i] - moved
                if responding[i] and dawn[t]:
                    live[i], held[i] = size[i] * now, size[i] * (1 - now)
                live[i] += inflow[i, t] * now
                held[i] = min(held[i] + inflow[i, t] * (1 - now), size[i] * (1 - now))
                output[i, t] = 0.0
                drained = charge_rating[i] > 0 and live[i] < size[i] * now - 1e-9
                hungry = hungry or (owed[i] > 1e-9 if responding[i] else drained)
            for area in range(areas):
                lacking = lacking or deficit[area, t] > 0
            if lacking or hungry:
                settle(arcs, deficit, limit, t, need, spare, room, way)
            for turn in range(turns * lacking):
                for i in range(stores):
                    usable = live[i] > 1e-9 and responding[i] == (turn == 1)
                    work[0, i], work[2, i] = live[i], 0.0
                    work[1, i] = min(live[i], rating[i] * up[i, t]) * usable
                _take_turn(arcs, bank, need, room, way, work)
                for i in range(stores):
                    output[i, t], live[i] = output[i, t] + work[2, i], live[i] - work[2, i]
                    owed[i] += work[2, i] * max(payback[i], 0.0)
            short[t] = False
            for area in range(areas * lacking):
                short[t] = short[t] or way[area] != NOWHERE
            if hungry:
                turn_round(arcs, spare, room, way)
            for turn in range(turns * hungry):
                for i in range(stores):
                    empty, power = owed[i], rating[i]
                    if not responding[i]:
                        empty = (size[i] * up[i, t] - live[i]) / efficiency[i]
                        power = charge_rating[i] * up[i, t]
                    usable = empty > 1e-9 and responding[i] == (turn < turns - 1)
                    work[0, i], work[1, i], work[2, i] = -live[i], min(empty, power) * usable, 0.0
                _take_turn(arcs, bank, spare, room, way, work)
                for i in range(stores):
                    output[i, t] -= work[2, i]
                    owed[i] -= work[2, i] * responding[i]
                    live[i] += work[2, i] * efficiency[i] * (not responding[i])
            for i in range(stores):
                live[i] = min(live[i], size[i] * up[i, t])
        # The year is a cycle, so go round until it ends with what it began with.
        settled = True
        for i in range(stores):
            gain = live[i] + held[i] - owed[i] - start[i]
            settled = settled and abs(gain) <= 1e-9 * size[i]
            # One that drains every year must run dry.
            if lap == 1 and gain < -1e-9 * size[i] and not responding[i]:
                live[i] = held[i] = 0.0
        if settled:
            break
    return output, short
