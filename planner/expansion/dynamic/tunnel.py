"""A tunnel: a box of fleets at each node, and the steps that the build rules allow between them."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from costing.interface import Floats, Ints
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.horizon import Horizon

_UNLIMITED = 10**9


def build_limits(horizon: Horizon) -> tuple[Ints, Ints]:
    """The fewest and most of each decision that the rules allow, each taken alone."""
    fewest, spare = horizon.fewest, horizon.rules.spare(horizon.fewest)
    room = np.reshape([horizon.rules.room(spare, n) for n in range(len(fewest))], fewest.shape)
    most = np.minimum(horizon.most, fewest + room)
    return fewest.astype(np.int64), np.floor(most.clip(max=_UNLIMITED)).astype(np.int64)


def whole_lattice(horizon: Horizon) -> tuple[Floats, Floats]:
    """The fewest and most units that can be in force; infinite where nothing limits them."""
    fewest, most = build_limits(horizon)
    high = np.minimum(horizon.standing(most), horizon.most_in_all)
    return horizon.standing(fewest).astype(np.float64), np.where(high < _UNLIMITED, high, np.inf)


@dataclass(frozen=True, eq=False)
class Tunnel:
    """Fleets from `low[n]` to `high[n]`, reached by decisions from `fewest[n]` to `most[n]`.

    An array over a node has an axis for each option that has a choice there.
    """

    horizon: Horizon
    low: Ints
    high: Ints
    fewest: Ints
    most: Ints

    @classmethod
    def between(cls, horizon: Horizon, low: Floats | Ints, high: Floats | Ints) -> "Tunnel":
        """The part of some bounds that the build rules can reach."""
        fewest, most = build_limits(horizon)
        least, greatest = whole_lattice(horizon)
        low = np.maximum(low, least).astype(np.int64)
        high = np.minimum(high, greatest).astype(np.int64)
        for _ in range(2):
            for n, parent in enumerate(horizon.parents):
                gone_low, gone_high = ((horizon.lapsing[n] * x).sum(axis=0) for x in (fewest, most))
                before_low, before_high = (0, 0) if parent is None else (low[parent], high[parent])
                low[n] = np.maximum(low[n], before_low + fewest[n] - gone_high)
                high[n] = np.minimum(high[n], before_high + most[n] - gone_low)
                fewest[n] = np.maximum(fewest[n], low[n] - before_high + gone_low)
                most[n] = np.minimum(most[n], high[n] - before_low + gone_high)
            rises = cls(horizon, low, high, fewest, most).rises
            for n, parent in reversed(list(enumerate(horizon.parents))):
                if parent is not None:
                    low[parent] = np.maximum(low[parent], low[n] - rises[1][n])
                    high[parent] = np.minimum(high[parent], high[n] - rises[0][n])
        return cls(horizon, low, high, fewest, most)

    @classmethod
    def around(cls, plan: Decisions, radius: Ints) -> "Tunnel":
        """Fleets within `radius` units of a plan's."""
        return cls.between(plan.horizon, plan.standing - radius, plan.standing + radius)

    def pinned(self, plan: Decisions) -> "Tunnel":
        """The same, with every decision that lapses inside the horizon as it is in a plan."""
        lapses = self.horizon.lapsing.any(axis=0)
        fewest, most = (np.where(lapses, plan.units, x) for x in (self.fewest, self.most))
        return Tunnel(self.horizon, self.low, self.high, fewest, most)

    @property
    def empty(self) -> bool:
        return bool((self.low > self.high).any() or (self.fewest > self.most).any())

    @cached_property
    def rises(self) -> tuple[Ints, Ints]:
        """The least and most by which `standing` can change on entering each node."""
        gone_low, gone_high = (
            (self.horizon.lapsing * x).sum(axis=1) for x in (self.fewest, self.most)
        )
        return self.fewest - gone_high, self.most - gone_low

    @cached_property
    def widths(self) -> Ints:
        return self.high - self.low + 1

    @property
    def cells(self) -> list[int]:
        """Fleets in each node."""
        return [prod(widths) for widths in self.widths.clip(0).tolist()]

    def counts(self, node: int) -> list[range]:
        """The counts of each option."""
        return [range(*ends) for ends in zip(self.low[node], self.high[node] + 1, strict=True)]

    def shape(self, node: int) -> tuple[int, ...]:
        return tuple(width for width in self.widths[node].tolist() if width > 1)

    def axes(self, node: int) -> list[Floats]:
        """Each option's count, shaped to broadcast over the node."""
        free = np.flatnonzero(self.widths[node] > 1)
        return [
            np.array(counts, dtype=np.float64).reshape(np.where(free == j, -1, 1))
            for j, counts in enumerate(self.counts(node))
        ]

    def fleets(self, node: int) -> Floats:
        """Every fleet of a node as a row, in the order of its array's cells."""
        columns = [np.broadcast_to(axis, self.shape(node)).ravel() for axis in self.axes(node)]
        return np.array(columns).reshape(len(columns), self.cells[node]).T

    def linear(self, node: int, per_unit: Floats, constant: float = 0.0) -> Floats:
        """constant + per_unit · standing, over a node."""
        total = np.array(constant)
        # From the last axis back, so that the largest sum runs along contiguous memory.
        for slope, counts in reversed(list(zip(per_unit, self.axes(node), strict=True))):
            total = slope * counts + total
        return total

    def cell(self, node: int, fleet: Fleet) -> tuple[int, ...] | None:
        """Where a fleet is in a node's array; None outside the tunnel."""
        offsets, widths = np.subtract(fleet, self.low[node]), self.widths[node]
        if ((offsets < 0) | (offsets >= widths)).any():
            return None
        return tuple(offsets[widths > 1].tolist())
