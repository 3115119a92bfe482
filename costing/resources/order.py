"""The loading order, and the stack of steps that it makes for a costing method."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from costing.arrays import Ints
from costing.capacity.steps import Stack, Step
from costing.resources.unit import Unit


class Loading(NamedTuple):
    """One block of a row, at its place in the order."""

    row: int
    block: int
    cost_per_mwh: float
    co2_t_per_mwh: float
    must_run: bool


def loading_order(units: Sequence[Unit], co2_price_per_t: float = 0.0) -> tuple[Loading, ...]:
    """Must-run blocks, then those with a fixed place, then the rest by cost; ties go by row.

    A block never loads before the one under it. The CO2 price moves blocks but is not in
    their `cost_per_mwh`.
    """
    ranked = []
    for row, unit in enumerate(units):
        if not unit.dispatchable:
            continue
        rank = (False, -inf, -inf)
        for index, block in enumerate(unit.loading_blocks):
            cost, co2_t = block.variable_cost_per_mwh, block.co2_t_per_mwh
            place = inf if block.loading_order is None else block.loading_order
            rank = max(rank, (not block.must_run, place, cost + co2_price_per_t * co2_t))
            ranked.append((rank, Loading(row, index, cost, co2_t, block.must_run)))
    return tuple(loading for _, loading in sorted(ranked))


@lru_cache(maxsize=2**12)
def step_of(unit: Unit, loading: Loading, count: int) -> Step:
    """The step in which `count` units of a row load up to the top of one block."""
    blocks = unit.loading_blocks
    if loading.block == len(blocks) - 1:
        return Step(loading.row, count, unit.states)
    top_mw = sum(block.capacity_mw for block in blocks[: loading.block + 1])
    states = tuple((min(mw, top_mw), chance) for mw, chance in unit.states)
    return Step(loading.row, count, states, top=False)


def stack_of(
    units: Sequence[Unit], order: Sequence[Loading], counts: Sequence[int] | Ints
) -> tuple[Stack, Ints]:
    """The steps of the rows that have units, and the level reached after each k loadings."""
    steps: list[Step] = []
    level = [0]
    for loading in order:
        if count := int(counts[loading.row]):
            steps.append(step_of(units[loading.row], loading, count))
        level.append(len(steps))
    return tuple(steps), np.array(level, dtype=np.int64)
