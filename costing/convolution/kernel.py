"""The outages of a row of identical units, taken together."""

from collections import defaultdict
from math import floor
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.methods.base import Step

NEGLIGIBLE = 1e-24
"""States less likely than this are dropped from the two ends of a distribution."""

ON_GRID_MW = 1e-9


class Kernel(NamedTuple):
    """Available capacity is `firm_mw` + `risky_mw` − `out_mw[i]`, with chance `chances[i]`.

    `up_chances[i]` is the chance of that state with one given unit of the row fully up.
    """

    firm_mw: float
    risky_mw: float
    out_mw: Floats
    chances: Floats
    up_chances: Floats


def outage_sizes(step: Step) -> list[float]:
    """MW that one unit of the step can lose, for each state that can occur."""
    possible = [mw for mw, chance in step.states if chance > 0]
    best_mw = max(possible)
    return [best_mw - mw for mw in possible]


def kernel_of(step: Step, grid_mw: float | None = None) -> Kernel:
    """With a grid, an outage between two points is split between them so as to keep its mean."""
    chances = [chance for _, chance in step.states if chance > 0]
    sizes = outage_sizes(step)
    one: dict[float, float] = defaultdict(float)
    for size_mw, chance in zip(sizes, chances, strict=True):
        for point_mw, share in _split(size_mw, grid_mw):
            one[point_mw] += chance * share
    up = step.states[0][1]
    out_mw, joint, up_joint = (_binomial if len(one) == 2 else _multinomial)(one, step.units, up)
    firm_mw = min(mw for mw, chance in step.states if chance > 0)
    likely = joint > NEGLIGIBLE
    return Kernel(
        step.units * firm_mw,
        step.units * max(sizes),
        out_mw[likely],
        joint[likely],
        up_joint[likely],
    )


def _split(size_mw: float, grid_mw: float | None) -> list[tuple[float, float]]:
    if grid_mw is None:
        return [(size_mw, 1.0)]
    below = floor((size_mw + ON_GRID_MW) / grid_mw)
    above = size_mw / grid_mw - below
    if above * grid_mw <= ON_GRID_MW:
        return [(below * grid_mw, 1.0)]
    return [(below * grid_mw, 1 - above), ((below + 1) * grid_mw, above)]


def _binomial(one: dict[float, float], units: int, up: float) -> tuple[Floats, Floats, Floats]:
    (_, p), (size_mw, q) = sorted(one.items())
    out = np.arange(units + 1.0)
    if units == 1:
        return out * size_mw, np.array([p, q]), np.array([up, 0.0])
    log_ways = np.append(0.0, np.cumsum(np.log(out[:0:-1] / out[1:])))
    chances = np.exp(log_ways + out * np.log(q) + out[::-1] * np.log(p))
    chances /= chances.sum()
    return out * size_mw, chances, chances * out[::-1] * (up / p / units)


def _multinomial(one: dict[float, float], units: int, up: float) -> tuple[Floats, Floats, Floats]:
    sizes, weights = np.array(list(one)), np.array(list(one.values()))
    out_mw, chances, up_chances = sizes, weights, np.where(sizes == 0, up, 0.0)
    for _ in range(units - 1 if len(one) > 1 else 0):
        sums = np.add.outer(out_mw, sizes).ravel()
        _, first, state = np.unique(sums.round(9), return_index=True, return_inverse=True)
        chances = np.bincount(state, np.outer(chances, weights).ravel())
        up_chances = np.bincount(state, np.outer(up_chances, weights).ravel())
        likely = chances > NEGLIGIBLE
        out_mw, chances, up_chances = sums[first][likely], chances[likely], up_chances[likely]
    return out_mw, chances, up_chances
