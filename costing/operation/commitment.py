"""Linear commitment: any share of a plant may be on.

`at(k, t)` is the capacity that runs at point k of its cost curve, from its least stable output to
full load. Then on = Σ_k at(k), output = Σ_k share(k) × at(k), and no row has to link the two.

    start(t) ≥ on(t) − on(t − 1)
    Σ start over the last min_up_hours ≤ on(t)
    Σ start over the last min_down_hours + on(just before those) ≤ the mean capacity

What stays on moves by at most its ramp. A unit starts to, and stops from, its least output or one
step's ramp, whichever is more.
"""

from collections.abc import Mapping
from math import ceil

import numpy as np

from costing.arrays import Floats
from costing.operation.accounts import Account, Block, Headroom, Room
from costing.operation.fuels import burning
from costing.operation.generators import mean_capacity
from costing.operation.plants import Plant, ramp_mw_per_hour, rates_of
from costing.operation.programme import Amount, Term
from costing.resources.unit import Unit


def add_commitment(block: Block, plant: Plant, given: Unit) -> None:
    """`given` is the plant's unit with its own blocks, whose costs need not rise."""
    unit, steps, (capacity, shares) = plant.unit, block.steps, mean_capacity(block, plant)
    at: dict[int, float] = {}
    for share, *rates in _cost_curve(given).tolist():
        entries = burning(block, unit.fuel, *rates)
        running = block.variable(Amount(capacity), entries[Account.COST])
        block.add(block.balance[plant.area], share, running)
        block.book(running, shares, {Account.ENERGY: share, **entries})
        at[running] = share
    least = min(at.values())
    up, down = ({x: abs(end - share) for x, share in at.items()} for end in (1.0, least))
    block.headrooms.append(Headroom(plant.row, [Room(Amount(), up)], [Room(Amount(), down)]))

    up_steps, down_steps = (
        int(np.clip(ceil(hours / steps.hours - 1e-9), 1, len(steps)))
        for hours in (unit.min_up_hours, unit.min_down_hours)
    )
    ramp = ramp_mw_per_hour(unit) * steps.hours / unit.capacity_mw
    free = not (unit.start_cost or unit.start_fuel_mmbtu) and up_steps == down_steps == 1
    if (free and ramp >= 1) or down_steps == 1 or any(np.ptp(x.per_unit) for x in capacity):
        _enter(block, block.row(Amount(capacity), equation=False), dict.fromkeys(at, 1.0))
    if free and ramp >= 1:
        return

    per_mw = np.array([unit.start_cost, given.start_co2_t, unit.start_fuel_mmbtu])
    entries = burning(block, unit.fuel, *per_mw / (unit.capacity_mw * steps.hours))
    start = block.variable(Amount(capacity), entries[Account.COST])
    block.book(start, shares, {Account.START_COST: entries[Account.COST], **entries})
    starts = {row: x / plant.units[row].capacity_mw for row, x in shares.items()}
    block.book(start, starts, {Account.STARTS: 1 / steps.hours})

    start_up = block.row(Amount(), equation=False)
    _enter(block, start_up, {**dict.fromkeys(at, 1.0), start: -1.0})
    _enter(block, start_up, dict.fromkeys(at, -1.0), lag=1)
    if up_steps > 1 or ramp < 1:
        min_up_time = block.row(Amount(), equation=False)
        _enter(block, min_up_time, dict.fromkeys(at, -1.0))
        for lag in range(up_steps):
            _enter(block, min_up_time, {start: 1.0}, lag)
    if down_steps > 1 or ramp < 1:
        min_down_time = block.row(_most_of_late(block, capacity, down_steps), equation=False)
        _enter(block, min_down_time, dict.fromkeys(at, 1.0), down_steps)
        for lag in range(down_steps):
            _enter(block, min_down_time, {start: 1.0}, lag)
    if ramp < 1:
        _add_ramps(block, at, start, ramp)


def _cost_curve(unit: Unit) -> Floats:
    """At each point: output, and cost, CO2 and fuel an hour, all for 1 MW of capacity."""
    blocks = unit.loading_blocks
    each = [np.multiply(block.capacity_mw, [1.0, *rates_of(block)]) for block in blocks]
    curve = np.cumsum([np.zeros(4), *each], axis=0) / unit.capacity_mw
    least = unit.min_stable_mw / unit.capacity_mw
    lowest = [np.interp(least, curve[:, 0], figure) for figure in curve.T]
    return np.vstack([lowest, curve[curve[:, 0] > least + 1e-9]])


def _enter(block: Block, row: int, entries: Mapping[int, float], lag: int = 0) -> None:
    """Put in each step's row the variables of `lag` steps before."""
    for variable, coefficient in entries.items():
        block.add(row, coefficient, variable, at=block.steps.later(lag))


def _most_of_late(block: Block, capacity: list[Term], lags: int) -> Amount:
    """The most capacity in any of the last steps, so that maintenance lengthens no stop."""
    window = [block.steps.later(-lag) for lag in range(lags + 1)]
    return Amount(
        [
            Term(row, size, np.take(x, window).max(axis=0) if np.ndim(x) else x)
            for row, size, x in capacity
        ]
    )


def _add_ramps(block: Block, at: Mapping[int, float], start: int, ramp: float) -> None:
    """With stop(t) = start(t) − on(t) + on(t − 1), and edge = max(least, ramp):

    output(t) − output(t − 1) ≤ ramp × (on(t) − start(t)) + edge × start(t) − least × stop(t)
    output(t − 1) − output(t) ≤ ramp × (on(t) − start(t)) − least × start(t) + edge × stop(t)
    """
    least = min(at.values())
    edge = max(least, ramp)
    for sign, per_stop in (1.0, -least), (-1.0, edge):
        ramp_limit = block.row(Amount(), equation=False)
        _enter(block, ramp_limit, {x: sign * share - ramp + per_stop for x, share in at.items()})
        _enter(block, ramp_limit, {x: -sign * share - per_stop for x, share in at.items()}, lag=1)
        _enter(block, ramp_limit, {start: ramp + least - edge})
