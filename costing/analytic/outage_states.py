"""Joint forced outages of the plants that change the load: variable ones and stores."""

from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.capacity.kernel import kernel_of
from costing.capacity.steps import Step

MOST_STATES = 64
"""Each state costs one pass over the load."""

_RARE = 1e-6


class OutageStates(NamedTuple):
    """`up[state, plant]` units are available with `chances[state]`."""

    up: Floats
    chances: Floats
    merged: bool = False


def outage_states(counts: list[int], rates: list[float], sizes_mw: list[float]) -> OutageStates:
    """Every combination of units out; past `MOST_STATES`, like ones merge into their mean."""
    states = OutageStates(np.array([counts], dtype=np.float64), np.ones(1))
    for plant, (count, rate) in enumerate(zip(counts, rates, strict=True)):
        if not (count and rate):
            continue
        kernel = kernel_of(Step(plant, count, ((1.0, 1 - rate), (0.0, rate))))
        up = np.repeat(states.up, len(kernel.chances), axis=0)
        up[:, plant] = np.tile(
            kernel.firm_mw + kernel.risky_mw - np.array(kernel.out_mw), len(states.up)
        )
        states = OutageStates(up, np.outer(states.chances, kernel.chances).ravel(), states.merged)
        if len(up) > MOST_STATES // 4:
            states = _thinned(states, np.array(sizes_mw))
    return states


def _thinned(states: OutageStates, sizes_mw: Floats) -> OutageStates:
    """Rare states become one. If too many are left, equal bands of MW available do too."""
    common = states.chances > _RARE
    group: Ints = np.cumsum(common, dtype=np.int64)
    if group[-1] >= MOST_STATES:
        mw = states.up @ sizes_mw
        edges = np.linspace(mw[common].min(), mw[common].max(), MOST_STATES)[:-1]
        group = np.searchsorted(edges, mw, side="right")
    _, group = np.unique(np.where(common, group, 0), return_inverse=True)
    chances = np.bincount(group, states.chances).astype(np.float64)
    if len(chances) == len(states.chances):
        return states
    up = np.zeros((len(chances), states.up.shape[1]))
    np.add.at(up, group, states.up * states.chances[:, None])
    return OutageStates(up / chances[:, None], chances, merged=True)
