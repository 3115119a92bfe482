"""The outages of a row of identical units, taken together."""

from collections.abc import Callable
from functools import lru_cache
from math import comb, floor
from typing import NamedTuple

import numpy as np

from costing.capacity.steps import Step

NEGLIGIBLE = 1e-24
"""States less likely than this are dropped from the two ends of a distribution."""

ON_GRID_MW = 1e-9
_FEW_UNITS = 16


class Kernel(NamedTuple):
    """Available capacity is `firm_mw` + `risky_mw` − `out_mw[i]`, with chance `chances[i]`.

    Outages rise, by `spacing_mw` each time if that is not 0. These are lists because most rows
    have a handful of states, where arrays only cost time.
    """

    firm_mw: float
    risky_mw: float
    out_mw: list[float]
    chances: list[float]
    up_chances: Callable[[], list[float]]
    """Gives the chance of each state with one given unit of the row fully up."""
    spacing_mw: float = 0.0


_States = tuple[list[float], list[float], Callable[[], list[float]], float]


def outage_sizes(step: Step) -> list[float]:
    """MW that one unit of the step can lose, for each state that can occur."""
    possible = [mw for mw, chance in step.states if chance > 0]
    best_mw = max(possible)
    return [best_mw - mw for mw in possible]


def kernel_of(step: Step, grid_mw: float | None = None) -> Kernel:
    """With a grid, an outage between two points is split between them so as to keep its mean."""
    return _kernel(step.units, step.states, grid_mw)


@lru_cache(maxsize=2**12)
def _kernel(units: int, states: tuple[tuple[float, float], ...], grid_mw: float | None) -> Kernel:
    """The weeks of a schedule, and the fleets of a search, have most of their rows in common."""
    (best_mw, up), (firm_mw, down) = states[0], states[-1]
    if len(states) == 2 and up and down and best_mw > firm_mw:
        # The usual unit, either up or out, needs none of the sorting below.
        size_mw = best_mw - firm_mw
        if grid_mw is None or size_mw % grid_mw == 0:
            return Kernel(
                units * firm_mw, units * size_mw, *_binomial(units, size_mw, up, down, up)
            )
    possible = sorted([state for state in states if state[1] > 0], reverse=True)
    best_mw, firm_mw = possible[0][0], possible[-1][0]
    one: dict[float, float] = {}
    for mw, chance in possible:
        for point_mw, share in split_on_grid(best_mw - mw, grid_mw):
            one[point_mw] = one.get(point_mw, 0.0) + chance * share
    if len(one) == 2:
        (_, p), (size_mw, q) = one.items()
        joint = _binomial(units, size_mw, p, q, up)
    else:
        joint = _multinomial(one, units, up)
    return Kernel(units * firm_mw, units * (best_mw - firm_mw), *joint)


def split_on_grid(size_mw: float, grid_mw: float | None) -> list[tuple[float, float]]:
    """(point, share) for the one or two grid points that stand for a size."""
    if grid_mw is None:
        return [(size_mw, 1.0)]
    below = floor((size_mw + ON_GRID_MW) / grid_mw)
    above = size_mw / grid_mw - below
    if above * grid_mw <= ON_GRID_MW:
        return [(below * grid_mw, 1.0)]
    return [(below * grid_mw, 1 - above), ((below + 1) * grid_mw, above)]


def _binomial(units: int, size_mw: float, p: float, q: float, up: float) -> _States:
    """Each unit loses `size_mw` with chance q; `up` is the part of p in which it is fully up."""
    if units <= _FEW_UNITS:
        out = range(units + 1)
        chances = [comb(units, k) * q**k * p ** (units - k) for k in out]
    else:
        out, chances = _likely_terms(units, p, q)

    def up_chances() -> list[float]:
        return [x * (units - k) / units * up / p for k, x in zip(out, chances, strict=True)]

    return [k * size_mw for k in out], chances, up_chances, size_mw


def _likely_terms(units: int, p: float, q: float) -> tuple[range, list[float]]:
    """Binomial terms built outwards from the likeliest, so that none overflows or underflows."""
    least = most = min(int((units + 1) * q), units)
    terms = [1.0]
    while least and terms[-1] > NEGLIGIBLE:
        terms.append(terms[-1] * least / (units - least + 1) * p / q)
        least -= 1
    terms.reverse()
    while most < units and terms[-1] > NEGLIGIBLE:
        terms.append(terms[-1] * (units - most) / (most + 1) * q / p)
        most += 1
    total = sum(terms)
    return range(least, most + 1), [term / total for term in terms]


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
    return out_mw.tolist(), chances.tolist(), up_chances.tolist, 0.0
