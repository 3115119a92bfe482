"""Generators that are always on, and wind and sun, with what is left of them as headroom.

0 ≤ output(b, t) ≤ the mean capacity of block b,     |output(t) − output(t − 1)| ≤ the ramp
"""

import numpy as np

from costing.operation.accounts import Account, Block, Headroom, Room, Shares
from costing.operation.fuels import burning
from costing.operation.plants import Plant, ramp_mw_per_hour, rates_of
from costing.operation.programme import Amount, Size, Term


def mean_capacity(block: Block, plant: Plant) -> tuple[list[Term], Shares]:
    """Of each of a plant's rows, and their shares of what it does."""
    terms = [Term(r, Size.POWER, u.mean_mw * block.available(r)) for r, u in plant.units.items()]
    block.pools += [terms] * (len(terms) > 1)
    return terms, block.shares(terms)


def add_generators(block: Block, plant: Plant) -> list[int]:
    """One variable for each of a plant's blocks. It returns those that must run."""
    unit, (capacity, shares) = plant.unit, mean_capacity(block, plant)
    must_run, flexible, flexible_mw = [], [], []
    for index, own in enumerate(unit.loading_blocks):
        size = Size.POWER if index == len(unit.loading_blocks) - 1 else Size.BASE
        share = unit.block_means_mw[index] / unit.mean_mw
        mw = [Term(row, size, share * per_unit) for row, _, per_unit in capacity]
        entries = burning(block, unit.fuel, *rates_of(own))
        output = block.variable(Amount(mw), entries[Account.COST])
        block.add(block.balance[plant.area], 1.0, output)
        block.book(output, shares, {Account.ENERGY: 1.0, **entries})
        if own.must_run:
            must_run.append(output)
        else:
            flexible.append(output)
            flexible_mw += mw
    up = Room(Amount(flexible_mw), dict.fromkeys(flexible, -1.0))
    block.headrooms.append(
        Headroom(plant.row, [up], [Room(Amount(), dict.fromkeys(flexible, 1.0))])
    )
    if (ramp := ramp_mw_per_hour(unit) * block.steps.hours / unit.capacity_mw) < 1:
        _add_ramps(block, flexible, capacity, ramp)
    return must_run


def _add_ramps(block: Block, outputs: list[int], capacity: list[Term], ramp: float) -> None:
    """Row t is for the change from step t to the next. `ramp` is a share of the capacity."""
    steps, most = block.steps, []
    for row, size, per_unit in capacity:
        mw = np.broadcast_to(per_unit, len(steps))
        most.append(Term(row, size, ramp * np.maximum(mw, mw[steps.following])))
    for sign in (1.0, -1.0):
        ramp_limit = block.row(Amount(most), equation=False)
        for output in outputs:
            block.add(ramp_limit, sign, output, at=steps.later(-1))
            block.add(ramp_limit, -sign, output)
