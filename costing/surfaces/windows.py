"""Windows: runs of steps in which load is lost, however stores are run, if capacity is too low.

Over k steps, stores of power P and energy E give at most min(k P, E + inflow). So a window loses
load whenever the mean capacity in it is below its *need*: its mean load, less that over k.
"""

from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.surfaces.depletion import Pooled

_LENGTHS = 24
"""About how many lengths of window are tried."""


class Windows(NamedTuple):
    """`steps` from `first`, of which `before` come before a midnight."""

    first: Ints
    steps: Ints
    before: Ints
    by_energy: Bools
    """Whether the stores are held to their energy, and not to their power."""
    need_mw: Floats

    @classmethod
    def of_steps(cls, steps: Ints, need_mw: Floats) -> "Windows":
        """Single steps, in which the stores give all their power."""
        zeros = np.zeros(len(steps), dtype=np.int64)
        return cls(steps, zeros + 1, zeros, zeros > 0, need_mw[steps])

    def at(self, chosen: Ints | Bools) -> "Windows":
        return Windows._make(each[chosen] for each in self)

    def mean(self, by_step: Floats | float) -> Floats:
        """Of a series, in each window."""
        if not isinstance(by_step, np.ndarray):
            return np.full(len(self.first), by_step)
        offsets = np.arange(self.steps.max(initial=1))
        values = by_step.take(self.first[:, None] + offsets, mode="clip")
        return np.asarray((values * (offsets < self.steps[:, None])).sum(axis=1) / self.steps)


def peaks(stores: Pooled, load_mw: Floats, days: Ints) -> Windows:
    """The step of each day's highest load. `days` lists steps as [day, step]."""
    return Windows.of_steps(days[:, 0] + load_mw[days].argmax(axis=1), load_mw - stores.power_mw)


def within_days(stores: Pooled, load_mw: Floats, days: Ints) -> Windows:
    """The neediest window of each day."""
    by_power = peaks(stores, load_mw, days)
    by_energy = _neediest(stores, load_mw, days, midnight=0)
    needier = by_energy.need_mw > by_power.need_mw
    return Windows._make(np.where(needier, *pair) for pair in zip(by_energy, by_power, strict=True))


def across_midnight(stores: Pooled, load_mw: Floats, days: Ints) -> Windows:
    """The neediest window from each day into the next in the list, a day long at most."""
    return _neediest(stores, load_mw, np.hstack([days[:-1], days[1:]]), midnight=days.shape[1])


def _neediest(stores: Pooled, load_mw: Floats, spans: Ints, midnight: int) -> Windows:
    """In each row of steps, held to energy. Unless `midnight` is 0, it has steps on either side."""
    so_far = np.pad((load_mw - stores.inflow_mw)[spans].cumsum(axis=1), ((0, 0), (1, 0))).T.copy()
    day = midnight or spans.shape[1]
    need_mw = np.full(len(spans), -np.inf)
    start, steps = np.zeros((2, len(spans)), dtype=np.int64)
    for k in range(day, 1 if midnight else 0, -max(day // _LENGTHS, 1)):
        low, high = (midnight - k + 1, midnight) if midnight else (0, day - k + 1)
        sums = so_far[low + k : high + k] - so_far[low:high]
        own_mw = (sums.max(axis=0) - stores.energy) / k
        more = own_mw > need_mw
        need_mw[more], start[more], steps[more] = own_mw[more], low + sums.T[more].argmax(axis=1), k
    before = (midnight - start).clip(0)
    return Windows(spans[:, 0] + start, steps, before, steps > 0, need_mw)


def apart(days: Floats, nights: Floats) -> tuple[Bools, Bools]:
    """The days and nights of greatest total worth, of which no two touch the same day.

    Night i joins day i to the next. A loss in it makes one of them a day of loss, but which is not
    known, so a neighbour that shared that day could count it again.
    """
    best, by_night = [0.0, 0.0], []
    for day, night in zip(days.tolist(), [0.0, *nights.tolist()], strict=True):
        by_night.append(best[-2] + night > best[-1] + day)
        best.append(best[-2] + night if by_night[-1] else best[-1] + day)
    kept_days, kept_nights = np.ones(len(days), np.bool_), np.zeros(len(nights), np.bool_)
    for last in reversed(np.flatnonzero(by_night).tolist()):
        if kept_days[last]:
            kept_days[last - 1 : last + 1], kept_nights[last - 1] = False, True
    return kept_days, kept_nights
