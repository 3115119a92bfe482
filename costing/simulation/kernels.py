"""The storage recursions, compiled because each step waits for the one before.

Energy is counted in MW-steps, so that a stock changes by a power.
"""

import numpy as np

from costing.arrays import Floats
from costing.compiling import compiler

_compiled = compiler()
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


@_compiled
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


@_compiled
def standby(
    deficit: Floats, up: Floats, rating: Floats, size: Floats, efficiency: Floats
) -> Floats:
    """[store, step] output of stores that fill from any surplus and discharge only into deficit.

    Those with the most hours left discharge first, and those with the fewest charge first.
    `up` is the share of a row in service; a unit that fails holds its charge until it is back.
    """
    stores, steps = up.shape
    output = np.zeros((stores, steps))
    ahead, most, part = np.zeros(stores), np.zeros(stores), np.zeros(stores)
    live, held = np.zeros(stores), np.zeros(stores)
    for i in range(stores):
        live[i], held[i] = size[i] * up[i, -1], size[i] * (1 - up[i, -1])
    for lap in range(_LAPS):
        start = live + held
        for t in range(steps):
            possible = 0.0
            for i in range(stores):
                was, now = up[i, t - 1], up[i, t]
                if now != was:
                    moved = (now - was) * (live[i] / was if now < was else held[i] / (1 - was))
                    live[i], held[i] = live[i] + moved, held[i] - moved
                room = live[i] if deficit[t] > 0 else (size[i] * now - live[i]) / efficiency[i]
                most[i] = min(room, rating[i] * now) if room > 1e-9 else 0.0
                ahead[i] = live[i] if deficit[t] > 0 else -live[i]
                possible += most[i]
                output[i, t] = 0.0
            if possible > 0 and deficit[t] != 0:
                _share_out(abs(deficit[t]), ahead, rating, most, part)
                for i in range(stores):
                    output[i, t] = part[i] if deficit[t] > 0 else -part[i]
                    live[i] -= part[i] if deficit[t] > 0 else -part[i] * efficiency[i]
        # The year is a cycle, so go round until it ends with what it began with.
        settled = True
        for i in range(stores):
            gain = live[i] + held[i] - start[i]
            settled = settled and abs(gain) <= 1e-9 * size[i]
            if lap == 1 and gain < -1e-9 * size[i]:  # It drains every year, so it must run dry.
                live[i] = held[i] = 0.0
        if settled:
            break
    return output
