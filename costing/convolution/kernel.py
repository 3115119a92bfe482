"""The outages of a row of identical units, taken together."""

from math import floor
from typing import NamedTuple

import numpy as np

from costing.methods.base import Step

NEGLIGIBLE = 1e-24
"""States less likely than this are dropped from the two ends of a distribution."""

ON_GRID_MW = 1e-9


class Kernel(NamedTuple):
    """Available capacity is `firm_mw` + `risky_mw` − `out_mw[i]`, with chance `chances[i]`.

    Outages rise. `up_chances[i]` is the chance of a state with one given unit fully up.
    These are lists because most rows have a handful of states, where arrays only cost time.
    """

    firm_mw: float
    risky_mw: float
    out_mw: list[float]
    chances: list[float]
    up_chances: list[float]


_States = tuple[list[float], list[float], list[float]]


def outage_sizes(step: Step) -> list[float]:
    """MW that one unit of the step can lose, for each state that can occur."""
    possible = [mw for mw, chance in step.states if chance > 0]
    best_mw = max(possible)
    return [best_mw - mw for mw in possible]


def kernel_of(step: Step, grid_mw: float | None = None) -> Kernel:
    """With a grid, an outage between two points is split between them so as to keep its mean."""
    possible = sorted([state for state in step.states if state[1] > 0], reverse=True)
    best_mw, firm_mw = possible[0][0], possible[-1][0]
    one: dict[float, float] = {}
    for mw, chance in possible:
        for point_mw, share in split_on_grid(best_mw - mw, grid_mw):
            one[point_mw] = one.get(point_mw, 0.0) + chance * share
    states = (_binomial if len(one) == 2 else _multinomial)(one, step.units, step.states[0][1])
    return Kernel(step.units * firm_mw, step.units * (best_mw - firm_mw), *states)


def split_on_grid(size_mw: float, grid_mw: float | None) -> list[tuple[float, float]]:
    """(point, share) for the one or two grid points that stand for a size."""
    if grid_mw is None:
        return [(size_mw, 1.0)]
    below = floor((size_mw + ON_GRID_MW) / grid_mw)
    above = size_mw / grid_mw - below
    if above * grid_mw <= ON_GRID_MW:
        return [(below * grid_mw, 1.0)]
    return [(below * grid_mw, 1 - above), ((below + 1) * grid_mw, above)]


def _binomial(one: dict[float, float], units: int, up: float) -> _States:
    """Terms are built outwards from the likeliest, so that none overflows or underflows."""
    (_, p), (size_mw, q) = one.items()
    if units == 1:
        return [0.0, size_mw], [p, q], [up, 0.0]
    least = most = min(int((units + 1) * q), units)
    terms = [1.0]
    while least and terms[-1] > NEGLIGIBLE:
        terms.append(terms[-1] * least / (units - least + 1) * p / q)
        least -= 1
    terms.reverse()
    while most < units and terms[-1] > NEGLIGIBLE:
        terms.append(terms[-1] * (units - most) / (most + 1) * q / p)
        most += 1
    total, each, out = sum(terms), up / p / units, range(least, most + 1)
    chances = [term / total for term in terms]
    up_chances = [chances[k - least] * (units - k) * each for k in out]
    return [k * size_mw for k in out], chances, up_chances


def _multinomial(one: dict[float, float], units: int, up: float) -> _States:
    sizes, weights = np.array(sorted(one.items())).T
    out_mw, chances, up_chances = sizes, weights, np.where(sizes == 0, up, 0.0)
    for _ in range(units - 1 if len(one) > 1 else 0):
        sums = np.add.outer(out_mw, sizes).ravel()
        _, first, state = np.unique(sums.round(9), return_index=True, return_inverse=True)
        chances = np.bincount(state, np.outer(chances, weights).ravel())
        up_chances = np.bincount(state, np.outer(up_chances, weights).ravel())
        likely = chances > NEGLIGIBLE
        out_mw, chances, up_chances = sums[first][likely], chances[likely], up_chances[likely]
    return out_mw.tolist(), chances.tolist(), up_chances.tolist()
