"""A box of fleets for each stage, and the steps that the build rules allow between them."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from costing.arrays import Floats, Ints
from planner.expansion.horizon import Horizon
from planner.expansion.limits import ROUNDING
from planner.expansion.stages import Fleet

_UNLIMITED = 10**9


def build_limits(horizon: Horizon) -> tuple[Ints, Ints]:
    """The fewest and most of each build that the rules allow, each taken alone."""
    fewest, paid = horizon.fewest, horizon.capital_paid
    spare = (horizon.budget * (1 + ROUNDING) - (paid * fewest).sum(axis=1))[:, None]
    affordable = fewest + np.divide(spare, paid, out=np.full(paid.shape, np.inf), where=paid > 0)
    left = horizon.most_in_all - fewest.sum(axis=0) + fewest
    most = np.minimum.reduce([horizon.most, affordable, left]).clip(max=_UNLIMITED)
    return fewest.astype(np.int64), np.floor(most).astype(np.int64)


def whole_lattice(horizon: Horizon) -> tuple[Floats, Floats]:
    """The fewest and most units that can stand; infinite where nothing limits them."""
    fewest, most = build_limits(horizon)
    high = np.minimum(horizon.standing(most), horizon.most_in_all)
    return horizon.standing(fewest).astype(np.float64), np.where(high < _UNLIMITED, high, np.inf)


@dataclass(frozen=True, eq=False)
class Box:
    """Fleets from `low[t]` to `high[t]`, reached by builds from `fewest[t]` to `most[t]`.

    An array over a stage has an axis for each candidate that has a choice there.
    """

    horizon: Horizon
    low: Ints
    high: Ints
    fewest: Ints
    most: Ints

    @classmethod
    def between(cls, horizon: Horizon, low: Floats | Ints, high: Floats | Ints) -> "Box":
        """The part of some bounds that the build rules can reach."""
        fewest, most = build_limits(horizon)
        least, greatest = whole_lattice(horizon)
        low = np.maximum(low, least).astype(np.int64)
        high = np.minimum(high, greatest).astype(np.int64)
        for _ in range(2):
            for t in horizon.stages:
                gone_low, gone_high = (
                    (horizon.retiring[t] * x).sum(axis=0) for x in (fewest, most)
                )
                before_low, before_high = (low[t - 1], high[t - 1]) if t else (0, 0)
                low[t] = np.maximum(low[t], before_low + fewest[t] - gone_high)
                high[t] = np.minimum(high[t], before_high + most[t] - gone_low)
                fewest[t] = np.maximum(fewest[t], low[t] - before_high + gone_low)
                most[t] = np.minimum(most[t], high[t] - before_low + gone_high)
            box = cls(horizon, low, high, fewest, most)
            for t in reversed(horizon.stages[1:]):
                low[t - 1] = np.maximum(low[t - 1], low[t] - box.rises[1][t])
                high[t - 1] = np.minimum(high[t - 1], high[t] - box.rises[0][t])
        return cls(horizon, low, high, fewest, most)

    @classmethod
    def around(cls, horizon: Horizon, builds: Ints, radius: Ints) -> "Box":
        """Fleets within `radius` units of a plan's."""
        standing = horizon.standing(builds)
        return cls.between(horizon, standing - radius, standing + radius)

    def pinned(self, builds: Ints) -> "Box":
        """The same box with every build that retires inside the horizon as it is in a plan."""
        retires = self.horizon.retiring.any(axis=0)
        fewest, most = (np.where(retires, builds, x) for x in (self.fewest, self.most))
        return Box(self.horizon, self.low, self.high, fewest, most)

    @property
    def empty(self) -> bool:
        return bool((self.low > self.high).any() or (self.fewest > self.most).any())

    @cached_property
    def rises(self) -> tuple[Ints, Ints]:
        """The least and most by which `standing` can change on entering each stage."""
        gone_low, gone_high = (
            (self.horizon.retiring * x).sum(axis=1) for x in (self.fewest, self.most)
        )
        return self.fewest - gone_high, self.most - gone_low

    @cached_property
    def widths(self) -> Ints:
        return self.high - self.low + 1

    @property
    def cells(self) -> list[int]:
        """Fleets in each stage."""
        return [prod(widths) for widths in self.widths.clip(0).tolist()]

    def counts(self, stage: int) -> list[range]:
        """The counts of each candidate."""
        return [range(*ends) for ends in zip(self.low[stage], self.high[stage] + 1, strict=True)]

    def shape(self, stage: int) -> tuple[int, ...]:
        return tuple(width for width in self.widths[stage].tolist() if width > 1)

    def axes(self, stage: int) -> list[Floats]:
        """Each candidate's count, shaped to broadcast over the stage."""
        free = np.flatnonzero(self.widths[stage] > 1)
        return [
            np.array(counts, dtype=np.float64).reshape(np.where(free == j, -1, 1))
            for j, counts in enumerate(self.counts(stage))
        ]

    def linear(self, stage: int, per_unit: Floats, constant: float = 0.0) -> Floats:
        """constant + per_unit · standing, over a stage."""
        total = np.array(constant)
        # From the last axis back, so that the largest sum runs along contiguous memory.
        for slope, counts in reversed(list(zip(per_unit, self.axes(stage), strict=True))):
            total = slope * counts + total
        return total

    def cell(self, stage: int, fleet: Fleet) -> tuple[int, ...] | None:
        """Where a fleet is in a stage's array; None outside the box."""
        offsets, widths = np.subtract(fleet, self.low[stage]), self.widths[stage]
        if ((offsets < 0) | (offsets >= widths)).any():
            return None
        return tuple(offsets[widths > 1].tolist())
