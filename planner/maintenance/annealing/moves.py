"""The random changes that annealing tries."""

import numpy as np

from costing.interface import Bools, Ints, compiled_in_place

_NUDGE, _JUMP, _SWAP, _PUSH = 0.2, 0.4, 0.65, 0.8
"""Cumulative shares of the kinds of move; the rest exchange two stretches of the year."""


@compiled_in_place
def propose(
    starts: Ints,
    lengths: Ints,
    allowed: Bools,
    window: Ints,
    moved: Ints,
    target: Ints,
    rng: np.random.Generator,
) -> int:
    """Write some jobs to `moved` and their new starts to `target`; returns how many, maybe 0."""
    jobs, periods = allowed.shape
    kind, job = rng.random(), int(rng.random() * jobs)
    old, movers = starts[job], 1
    moved[0], target[0] = job, window[job, 0] + int(rng.random() * window[job, 1])
    if kind < _NUDGE:
        target[0] = old + (1 if rng.random() < 0.5 else -1)
    elif _JUMP <= kind < _PUSH:
        other = int(rng.random() * jobs)
        if other == job or (starts[other] == old and kind < _SWAP):
            return 0
        # Outages of unequal length are lined up at either end.
        offset = lengths[other] - lengths[job] if rng.random() < 0.5 else 0
        moved[1], target[1], movers = other, old - offset if kind < _SWAP else target[0], 2
        target[0] = starts[other] + offset
    elif kind >= _PUSH:
        first, share = target[0], 0.5 + rng.random()
        span = lengths[job] + int(rng.random() ** 2 * 5)
        both = rng.random() < 0.3
        for other in range(jobs):
            middle = starts[other] + lengths[other] // 2
            if other != job and first <= middle < first + span:
                step = old - first
            elif other != job and both and old <= middle < old + span:
                step = first - old
            else:
                continue
            if rng.random() < share:
                moved[movers], target[movers] = other, starts[other] + step
                movers += 1
    for i in range(movers):
        if not 0 <= target[i] < periods or not allowed[moved[i], target[i]]:
            return 0
    return movers if target[0] != old else 0
