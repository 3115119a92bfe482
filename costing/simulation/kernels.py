"""The recursions that plan a store, compiled because each step waits for the one before.

Energy is counted in MW-steps, so that a stock changes by a power.
"""

import numpy as np

from costing.arrays import Floats
from costing.compiling import compiler

_compiled = compiler(nogil=True)
_HALVINGS = 40


@_compiled
def cyclic_walk(change: Floats, floor: Floats, size: float, kept: float) -> Floats:
    """Each row's periodic stock[t] = clip(kept × stock[t−1] + change[t], floor[t], size)."""
    stock = np.empty(change.shape)
    for row in range(change.shape[0]):
        # One lap from the bound that the changes push towards ends on the periodic path.
        held = size if change[row].sum() >= 0 else 0.0
        for _ in range(2):
            for t in range(change.shape[1]):
                held = min(max(kept * held + change[row, t], floor[row, t]), size)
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
