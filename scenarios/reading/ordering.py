"""The order of a series' rows in time, and the step between them."""

import numpy as np

from costing.arrays import Ints

_SHORTEST_RUN = 6
"""Equal gaps in a row that make a step of their own. Fewer are more likely missing rows."""


def time_order(instants: Ints, numbered: bool) -> Ints:
    """Rows as they stand, unless they are newest first, shuffled, or in stretches out of order."""
    order = np.arange(len(instants))
    gaps = np.diff(instants)
    falling = (gaps < 0).sum()
    if not numbered and falling > (0.7 if (np.abs(gaps) <= 120).all() else 0.99) * len(gaps):
        return order[::-1]
    # The clock goes back by an hour at most, and a lone stray time is a slip to be reported.
    back = np.flatnonzero(gaps < -60)
    if not len(back):
        return order
    # Files joined in the wrong order keep their own, which tells the passes of a repeated hour.
    starts = np.append(0, np.flatnonzero(np.abs(gaps) > 180) + 1)
    lengths = np.diff(starts, append=len(order))
    if lengths.min() >= _SHORTEST_RUN:
        stretches = np.argsort(instants[starts].repeat(lengths), kind="stable")
        if np.diff(instants[stretches]).min() >= -60:
            return stretches
    ranked = np.argsort(instants, kind="stable")
    return ranked if len(back) > 2 or len(np.unique(np.diff(instants[ranked]))) == 1 else order


def expected_steps(gaps: Ints) -> Ints:
    """The step after each time: the commonest gap, or that of its stretch if the step changes."""
    if not len(gaps):
        return np.array([60])
    starts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
    sizes, lengths = gaps[starts], np.diff(starts, append=len(gaps))
    long = (lengths >= _SHORTEST_RUN) & (sizes > 0)
    if len(np.unique(sizes[long])) > 1:
        latest = np.maximum.accumulate(np.where(long, np.arange(len(long)), long.argmax()))
        steps = sizes[latest].repeat(lengths)
        return np.append(steps, steps[-1])
    kinds, kind_of = np.unique(sizes[sizes > 0], return_inverse=True)
    return np.full(len(gaps) + 1, kinds[np.bincount(kind_of, lengths[sizes > 0]).argmax()])
