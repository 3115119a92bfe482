"""Outage rates and capacities that follow the weather, as groups of steps in which they are steady.

Each group has an outage table of its own, so the costing of a year stays a sum of exact costings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from heapq import heappop, heappush

import numpy as np

from costing.arrays import Floats, Ints
from costing.resources.unit import Unit

MOST_GROUPS = 256
"""Each group costs a convolution. Past this many, like ones are merged into `_MERGED_GROUPS`."""

_MERGED_GROUPS = 96


@dataclass(frozen=True, eq=False)
class Weather:
    """The fleet in one group of steps. It holds wherever `group_of_step` equals `group`."""

    group_of_step: Ints
    group: int
    units: tuple[Unit, ...]
    """Each row with a steady outage rate and capacity."""
    capacity_shares: Floats
    """The share of each row's capacity that is left."""
    notes: tuple[str, ...] = ()


def weather_groups(units: Sequence[Unit]) -> tuple[Weather, ...]:
    """The groups of a fleet, candidates included; none if no row follows the weather."""
    series = {
        (row, name): _Series(values)
        for row, unit in enumerate(units)
        for name, values in (("rate", unit.outage_profile), ("share", unit.resource.derating))
        if values is not None
    }
    if not series:
        return ()
    distinct = tuple(dict.fromkeys(series.values()))
    group_of_step, means, error = _grouped(distinct)
    notes = (_merged(error),) if error else ()
    groups = []
    for group, values in enumerate(means.T.tolist()):
        value = dict(zip(distinct, values, strict=True))
        steady, shares = list(units), np.ones(len(units))
        for row in {row for row, _ in series}:
            unit = units[row]
            rate = value[series[row, "rate"]] if (row, "rate") in series else None
            if (row, "share") in series:
                share = value[series[row, "share"]]
                shares[row] = _rounded(share, unit.capacity_mw) if error else share
            steady[row] = unit.steady(rate, float(shares[row]))
        groups.append(Weather(group_of_step, group, tuple(steady), shares, notes))
    return tuple(groups)


def _rounded(share: float, capacity_mw: float) -> float:
    """A merged capacity is approximate anyway, and a round one keeps the outage table short."""
    return min(round(share * capacity_mw, 0 if capacity_mw >= 100 else 2) / capacity_mw, 1.0)


def _merged(error: float) -> str:
    return (
        f"Outage rates and capacities that follow the weather take more than {MOST_GROUPS} "
        f"combinations of values, so like hours are costed together at their mean, in "
        f"{_MERGED_GROUPS} groups. No hour's rate or share of capacity moves by more than "
        f"about {error:.2g}. Round the series to have them costed exactly."
    )


class _Series:
    """A read-only array that can be a key, because it is known by its identity."""

    def __init__(self, values: Floats) -> None:
        self.values = values

    def __hash__(self) -> int:
        return id(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Series) and self.values is other.values


@lru_cache(maxsize=32)
def _grouped(series: tuple[_Series, ...]) -> tuple[Ints, Floats, float]:
    """Each step's group, the values as [series, group], and the most that any was moved.

    A planner costs many fleets in the same weather, so the answer is kept.
    """
    values = np.array([each.values for each in series])
    distinct, group_of_step = np.unique(values, axis=1, return_inverse=True)
    if distinct.shape[1] <= MOST_GROUPS:
        return group_of_step.ravel(), distinct, 0.0
    group_of_step = _split(values)
    means = np.array([np.bincount(group_of_step, x) for x in values]) / np.bincount(group_of_step)
    return group_of_step, means, float(np.abs(values - means[:, group_of_step]).max())


def _split(values: Floats) -> Ints:
    """Halve the widest range of any group, again and again, so that rare extremes stay apart."""
    group_of_step = np.zeros(values.shape[1], dtype=np.int64)
    widest: list[tuple[float, int, int]] = []

    def measure(group: int) -> None:
        ranges = np.ptp(values[:, group_of_step == group], axis=1)
        heappush(widest, (-float(ranges.max()), group, int(ranges.argmax())))

    measure(0)
    for new in range(1, _MERGED_GROUPS):
        _, group, which = heappop(widest)
        inside = group_of_step == group
        low, high = values[which, inside].min(), values[which, inside].max()
        group_of_step[inside & (values[which] - low > high - values[which])] = new
        measure(group)
        measure(new)
    return group_of_step
