"""Linear commitment: any share of a plant may be on. All is in MW of mean capacity.

    output(t) = least × on(t) + Σ_b above(b, t),      above(b, t) ≤ width(b) × on(t)
    start(t) ≥ on(t) − on(t − 1)
    Σ start over the last min_up_hours ≤ on(t)
    Σ start over the last min_down_hours + on(just before those) ≤ the capacity

What stays on moves by at most its ramp. A unit starts to, and stops from, its least output or one
step's ramp, whichever is more. The plants of a cluster have their own variables and costs, and
share the rows on starts. Those of one block and like width share the row on `above` too, which
then holds only for their sum.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.operation.accounts import Account, Block, Headroom, Room, Shares
from costing.operation.fuels import burning
from costing.operation.generators import mean_capacity
from costing.operation.plants import Cluster, Plant, cost_curve, ramp_mw_per_hour
from costing.operation.programme import Amount, Series, Term

_Sum = Mapping[int, float]
"""Some variables, each with its coefficient."""


class _Running(NamedTuple):
    """A plant's variables, with its least output and its blocks' widths as shares of capacity."""

    capacity: list[Term]
    shares: Shares
    on: int
    least: float
    above: dict[int, float]


def add_commitment(block: Block, cluster: Cluster) -> None:
    unit, steps = cluster.plants[0].unit, block.steps
    plants = [_add_plant(block, plant) for plant in cluster.plants]
    rows: dict[object, dict[int, float]] = {}
    for plant, own in zip(cluster.plants, plants, strict=True):
        # Plants of one block come on and rise in the same order, so like ones need but one row.
        flat = len(block.system.units[plant.row].blocks) < 2
        for above, width in own.above.items():
            key = (round(width, 2),) if flat else above
            rows.setdefault(key, {}).update({above: 1.0, own.on: -width})
    for terms in rows.values():
        _enter(block, block.row(Amount(), equation=False), terms)
    up_steps, down_steps = (
        min(max(ceil(hours / steps.hours - 1e-9), 1), len(steps))
        for hours in (unit.min_up_hours, unit.min_down_hours)
    )
    ramp = ramp_mw_per_hour(unit) * steps.hours / unit.capacity_mw
    if not cluster.per_start_mw.any() and up_steps == down_steps == 1 and ramp >= 1:
        return

    capacity, on = [term for plant in plants for term in plant.capacity], plants[0].on
    if len(plants) > 1:
        on = block.variable(Amount(capacity).times(2.0))
        _enter(block, block.row(Amount()), {on: -1.0, **{plant.on: 1.0 for plant in plants}})
    entries = burning(block, unit.fuel, *cluster.per_start_mw / steps.hours)
    entries[Account.START_COST] = entries[Account.COST]
    start, by_size = block.variable(Amount(capacity), entries[Account.COST]), block.shares(capacity)
    block.book(start, by_size, entries)
    block.book_later.append(partial(_book_starts, block, start, entries, by_size, plants))

    start_up = block.row(Amount(), equation=False)
    _enter(block, start_up, {on: 1.0, start: -1.0})
    _enter(block, start_up, {on: -1.0}, lag=1)
    if up_steps > 1 or ramp < 1:
        min_up_time = block.row(Amount(), equation=False)
        _enter(block, min_up_time, {on: -1.0})
        for lag in range(up_steps):
            _enter(block, min_up_time, {start: 1.0}, lag)
    if down_steps > 1 or ramp < 1:
        min_down_time = block.row(_most_of_late(block, capacity, down_steps), equation=False)
        _enter(block, min_down_time, {on: 1.0}, down_steps)
        for lag in range(down_steps):
            _enter(block, min_down_time, {start: 1.0}, lag)
    if ramp < 1:
        outputs = [variable for plant in plants for variable in plant.above]
        _add_ramps(block, on, start, outputs, plants[0].least, ramp)


def _add_plant(block: Block, plant: Plant) -> _Running:
    capacity, shares = mean_capacity(block, plant)

    def variable(most: float, output: float, rates: Sequence[float]) -> int:
        entries = burning(block, plant.unit.fuel, *rates)
        added = block.variable(Amount(capacity).times(most), entries[Account.COST])
        block.add(block.balance[plant.area], output, added)
        block.book(added, shares, {Account.ENERGY: output, **entries})
        return added

    (least, lowest), *blocks = cost_curve(block.system.units[plant.row])
    on = variable(1.0, least, [least * rate for rate in lowest])
    above = {variable(width, 1.0, rates): width for width, rates in blocks}
    up = Room(Amount(), {on: 1 - least, **dict.fromkeys(above, -1.0)})
    block.headrooms.append(Headroom(plant.row, [up], [Room(Amount(), dict.fromkeys(above, 1.0))]))
    return _Running(capacity, shares, on, least, above)


def _book_starts(
    block: Block,
    start: int,
    entries: Mapping[Account, Series],
    by_size: Shares,
    plants: Sequence[_Running],
    values: Floats,
) -> None:
    """Move a cluster's starts to its plants, by how much each comes on in a solution."""
    on_mw = values[:, [plant.on for plant in plants]]
    rises_mw = (on_mw[block.steps.following] - on_mw).clip(0).sum(axis=0) + 1e-300
    for plant, rise in zip(plants, rises_mw / rises_mw.sum(), strict=True):
        for row, share in plant.shares.items():
            if len(plants) > 1:
                block.book(start, {row: rise * share - by_size[row]}, entries)
            per_mw = 1 / (block.system.units[row].capacity_mw * block.steps.hours)
            block.book(start, {row: rise * share}, {Account.STARTS: per_mw})


def _enter(block: Block, row: int, entries: _Sum, lag: int = 0) -> None:
    """Put in each step's row the variables of `lag` steps before."""
    for variable, coefficient in entries.items():
        block.add(row, coefficient, variable, at=block.steps.later(lag))


def _most_of_late(block: Block, capacity: list[Term], lags: int) -> Amount:
    """The most capacity in any of the last steps, so that maintenance lengthens no stop."""
    window = [block.steps.later(-lag) for lag in range(lags + 1)]
    return Amount(
        [
            Term(row, size, mw[window].max(axis=0) if isinstance(mw, np.ndarray) else mw)
            for row, size, mw in capacity
        ]
    )


def _add_ramps(
    block: Block, on: int, start: int, above: Sequence[int], least: float, ramp: float
) -> None:
    """With stop(t) = start(t) − on(t) + on(t − 1), and edge = max(ramp − least, 0):

    above(t) − above(t − 1) ≤ ramp × (on(t) − start(t)) + edge × start(t)
    above(t − 1) − above(t) ≤ ramp × (on(t) − start(t)) + edge × stop(t)
    """
    edge = max(ramp - least, 0.0)
    for sign, per_stop in (1.0, 0.0), (-1.0, edge):
        ramp_limit = block.row(Amount(), equation=False)
        now = {on: per_stop - ramp, start: ramp - edge}
        _enter(block, ramp_limit, {**dict.fromkeys(above, sign), **now})
        _enter(block, ramp_limit, {**dict.fromkeys(above, -sign), on: -per_stop}, lag=1)
