"""Finger's charging method (1979, III.D), for a load that has no chronology.

A store that delivers H draws H/η from the cheapest units with capacity to spare, and is then a
plant limited to H. With A(k) the most that the first k loadings could give it and B(k) the most
that it could take off their shortfall,

    U'(k) = U(k) + H/η − min(H/η, A(k)) − min(H, B(k)).

Cost is straight in H between those kinks, so the best H is one of them. The most efficient store
chooses first, and each later one uses the room that is left. A set of stores is a bit mask.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints

CHARGE, DISCHARGE = 1, -1
"""The two sides of a cycle, as the sign of their effect on the load."""

_NOISE = 1e-11

Reach = Callable[[int, int], Floats]
"""A(k) or B(k) in MWh, given the side and a set of stores that run together at full power."""


class Cycler(NamedTuple):
    """A store over one period, in which its size lets it deliver at most `most_mwh`."""

    power_mw: float
    most_mwh: float
    efficiency: float
    cost_per_mwh: float


class Worth(NamedTuple):
    """Derivatives of some figures in what the method was given."""

    reach: dict[tuple[int, int], Floats]
    """By (side, set), as [figure, level]."""
    most_mwh: Floats
    """As [figure, store]."""


class _Side:
    """Energy moved at each level: the reach of the set `at_power`, and all that the rest have."""

    def __init__(self, sign: int, reach: Reach, stores: Sequence[Cycler], levels: int) -> None:
        self.sign, self._reach = sign, reach
        self._power_mw = np.array([store.power_mw for store in stores])
        self.per_mwh = np.array([1 / s.efficiency if sign == CHARGE else 1.0 for s in stores])
        self.moved_mwh = np.zeros(levels)
        self.at_power: Ints = np.zeros(levels, dtype=np.int64)

    def room(self, store: int, delivered_mwh: Floats) -> tuple[Floats, Ints]:
        """What one more store could move at each level, and the set at full power if it did.

        The earlier stores that run out first are those with the fewest hours of energy.
        """
        held_mwh = (self.per_mwh * delivered_mwh)[:store]
        longest_first = np.argsort(-held_mwh / self._power_mw[:store], kind="stable")
        sets = (1 << store) + np.cumsum([0, *(1 << longest_first)])
        spent_mwh = held_mwh.sum() - np.cumsum([0.0, *held_mwh[longest_first]])
        limits = np.array([self._reach(self.sign, int(s)) for s in sets]) + spent_mwh[:, None]
        return np.maximum(limits.min(axis=0) - self.moved_mwh, 0.0), sets[limits.argmin(axis=0)]

    def add(self, store: int, delivered_mwh: float, room_mwh: Floats, sets: Ints) -> Floats:
        """Let a store run; returns what it moves at each level."""
        own_mwh = self.per_mwh[store] * delivered_mwh
        self.at_power = np.where((room_mwh <= own_mwh) & (own_mwh > 0), sets, self.at_power)
        moved_mwh: Floats = np.minimum(own_mwh, room_mwh)
        self.moved_mwh = self.moved_mwh + moved_mwh
        return moved_mwh


class _Kink(NamedTuple):
    """A store stops where, at `level`, the set at full power turns from `before` to `after`."""

    side: _Side
    level: int
    before: int
    after: int


class Charging:
    """Stores in the order given, at the least Σ `weights[k]` × U'(k) plus their own costs."""

    def __init__(self, stores: Sequence[Cycler], weights: Floats, reach: Reach) -> None:
        self._stores, self._weights = stores, weights
        self._sides = [_Side(sign, reach, stores, len(weights)) for sign in (CHARGE, DISCHARGE)]
        self._kinks: dict[int, _Kink] = {}
        self._full: list[int] = []
        self.delivered_mwh = np.zeros(len(stores))
        self.drawn_mwh = np.zeros((len(stores), len(weights)))
        """What each store draws from the first k loadings."""
        for store in range(len(stores)):
            self._run(store)

    def _run(self, store: int) -> None:
        charge, discharge = self._sides
        _, most_mwh, efficiency, cost_per_mwh = self._stores[store]
        (spare_mwh, charging), (short_mwh, discharging) = (
            side.room(store, self.delivered_mwh) for side in self._sides
        )
        kinks = np.concatenate([[0.0, most_mwh], short_mwh, efficiency * spare_mwh])
        options = np.flatnonzero(kinks <= min(most_mwh, short_mwh[0], efficiency * spare_mwh[-1]))
        mwh = kinks[options, None]
        served = np.minimum(mwh, short_mwh)
        change = np.maximum(mwh / efficiency - spare_mwh, 0.0) - served
        costs = change @ self._weights + cost_per_mwh * mwh[:, 0]
        dearer = costs > costs.min() + _NOISE * mwh.max() * np.abs(self._weights).sum()
        # At the same cost, leave the least unserved, and then cycle the least.
        best = int(options[np.lexsort((mwh[:, 0], -served[:, -1], dearer))[0]])
        if best == 1:
            self._full.append(store)
        elif best:
            charges, level = divmod(best - 2, len(self._weights))
            side, sets = (charge, charging) if charges else (discharge, discharging)
            self._kinks[store] = _Kink(side, level, int(side.at_power[level]), int(sets[level]))
        self.delivered_mwh[store] = kinks[best]
        self.drawn_mwh[store] = charge.add(store, kinks[best], spare_mwh, charging)
        discharge.add(store, kinks[best], short_mwh, discharging)

    @property
    def change_mwh(self) -> Floats:
        """U'(k) − U(k)."""
        charge, discharge = self._sides
        return float(charge.moved_mwh[-1]) - charge.moved_mwh - discharge.moved_mwh

    @property
    def firm(self) -> int:
        """The set of stores that have the energy to run whenever load would be lost."""
        return int(self._sides[1].at_power[-1])

    def worth(self, weights: Floats, per_mwh: Floats) -> Worth:
        """Of Σ `weights[figure, k]` × (U'(k) − U(k)) + Σ `per_mwh[figure, store]` × H."""
        reach: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(weights.shape))
        bits = np.arange(len(self._stores))
        d_delivered = per_mwh + np.outer(weights.sum(axis=1), self._sides[0].per_mwh)
        for side in self._sides:
            for chosen in set(side.at_power.tolist()) - {0}:
                reach[side.sign, chosen] -= weights * (side.at_power == chosen)
            d_delivered -= weights @ (1 - (side.at_power[:, None] >> bits & 1)) * side.per_mwh
        for store, (side, level, before, after) in reversed(self._kinks.items()):
            d_room = d_delivered[:, store] / side.per_mwh[store]
            reach[side.sign, after][:, level] += d_room
            if before:
                reach[side.sign, before][:, level] -= d_room
            freed = ((before >> bits & 1) - (after >> bits & 1)) * (bits < store)
            d_delivered += np.outer(d_room, freed * side.per_mwh)
        return Worth(dict(reach), d_delivered * np.isin(bits, self._full))
