"""Choosing the grid on which a fleet's outages are counted."""

from collections.abc import Iterable, Sequence
from math import ceil, comb, gcd, inf, log10, prod, sqrt

from costing.capacity.kernel import ON_GRID_MW, outage_sizes
from costing.capacity.steps import Stack, Step

MOST_POINTS = 2**18
"""In one table, once its negligible tails are gone."""

MOST_LISTED_STATES = 2**17

_MOST_WORK = 2**29
_MOST_SPAN = 2**22
_PARTS_PER_MW = 10**6
_SMALL_MW = 2**14


def common_grid_mw(steps: Iterable[Step]) -> float | None:
    """The largest step of which every outage is a multiple; None if it is under a watt."""
    parts = 0
    for size_mw in {size_mw for step in steps for size_mw in outage_sizes(step)}:
        whole = round(size_mw * _PARTS_PER_MW)
        if abs(size_mw - whole / _PARTS_PER_MW) > ON_GRID_MW / 100:
            return None
        parts = gcd(parts, whole)
    return parts / _PARTS_PER_MW or 1.0


def whole_megawatts(stack: Stack) -> float | None:
    """A quick way to the common grid of a fleet that is small and has only whole sizes."""
    sizes = [mw for step in stack for mw, _ in step.states]
    installed_mw = sum([step.units * step.states[0][0] for step in stack])
    whole = list(map(int, sizes))
    if whole != sizes or installed_mw > _SMALL_MW:
        return None
    return float(gcd(*whole) or 1)


def finest_grid_mw(steps: Sequence[Step]) -> float:
    """The finest grid that keeps time and memory in bounds."""
    span_mw, likely_mw = _widths_mw(steps)
    return max(likely_mw / MOST_POINTS, likely_mw * len(steps) / _MOST_WORK, span_mw / _MOST_SPAN)


def width_mw(steps: Iterable[Step]) -> float:
    """How far a table of outages reaches, once its negligible tail is gone."""
    return _widths_mw(steps)[1]


def _widths_mw(steps: Iterable[Step]) -> tuple[float, float]:
    """Of all the outages that can occur, and of those that are not negligible."""
    span_mw = variance = largest_mw = 0.0
    for _, units, states, _ in steps:
        low_mw, high_mw, mean_mw, square = inf, 0.0, 0.0, 0.0
        for mw, chance in states:
            if chance > 0:
                low_mw, high_mw = min(low_mw, mw), max(high_mw, mw)
                mean_mw, square = mean_mw + mw * chance, square + mw * mw * chance
        variance += units * max(square - mean_mw**2, 0.0)
        span_mw += units * (high_mw - low_mw)
        largest_mw = max(largest_mw, high_mw - low_mw)
    return span_mw, min(span_mw, 20 * sqrt(variance) + 10 * largest_mw)


def round_grid_mw(least_mw: float) -> float:
    """The first of 1, 2, 5, 10, ... (times a power of ten) that is at least `least_mw`."""
    decade = 10.0 ** ceil(log10(least_mw))
    return next(mw for mw in (decade / 5, decade / 2, decade) if mw >= least_mw * (1 - 1e-12))


def state_count(steps: Iterable[Step]) -> int:
    """How many combinations of outages the rows have."""
    ways: dict[int, int] = {}
    for step in steps:
        ways[step.row] = comb(step.units + len(set(outage_sizes(step))) - 1, step.units)
    return prod(ways.values())
