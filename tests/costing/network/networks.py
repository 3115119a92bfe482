"""Random small networks, and their figures by a sum over every state and every set of areas."""

from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pytest

from costing import Area, HourlyLoad, System, Tie
from costing.network import congestion
from costing.resources.order import loading_order
from tests.costing.systems import rts, thermal, variable


def copies(count, ties, dearer=1.0):
    """Copies of the 1979 test system, each with fuel so much dearer than the last."""
    one, names = rts(), [f"a{index}" for index in range(count)]
    units = [
        replace(unit, area=name, variable_cost_per_mwh=unit.variable_cost_per_mwh * dearer**index)
        for index, name in enumerate(names)
        for unit in one.units
    ]
    lines = [Tie(f"{a}-{b}", names[a], names[b], mw) for a, b, mw in ties]
    return System.of_areas(units, [Area(name, one.load) for name in names], lines)


def network(rng, areas, loops=0, steps=6, digits=None, wind=True):
    """A tree of ties that fail, some unequal each way, with so many more ties to make loops."""
    names = [f"a{index}" for index in range(areas)]
    units = [
        replace(thermal(rng, f"unit {index}", digits, count=1), area=names[index % areas])
        for index in range(areas + 2)
    ]
    units[0] = units[0].times(2)
    if wind:
        # Across ties, what must-run plant displaces is not exact. It has its own tests.
        for row, unit in enumerate(units):
            units[row] = replace(
                unit, blocks=tuple(replace(x, must_run=False) for x in unit.blocks)
            )
        units.append(replace(variable(rng, "wind", steps).times(1), area=str(rng.choice(names))))
    pairs = [(int(rng.integers(index)), index) for index in range(1, areas)]
    others = [pair for pair in combinations(range(areas), 2) if pair not in pairs] or pairs
    pairs += [others[index] for index in rng.permutation(len(others))[:loops]]
    ties = [
        Tie(
            f"tie {index}",
            *(names[end] for end in rng.permutation(pair)),
            round(rng.uniform(5, 50), 9 if digits is None else digits),
            reverse_capacity_mw=float(rng.integers(40)) if rng.random() < 0.4 else None,
            forced_outage_rate=float(rng.choice([0.0, 0.1, 0.3])),
        )
        for index, pair in enumerate(pairs)
    ]
    loads = [Area(name, HourlyLoad(rng.uniform(10, 80, steps))) for name in names]
    return System.of_areas(units, loads, ties, value_of_lost_load=500.0)


def unsummed(verb, system):
    """As for a system with too many states to sum."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(congestion, "MOST_STATES", 0)
        return verb(system)


class Summed(NamedTuple):
    lole_hours: float
    eue_mwh: float
    area_lole_hours: np.ndarray
    area_eue_mwh: np.ndarray
    energy_mwh: np.ndarray
    """Of the rows in the loading order."""
    cost: float


def summed(system):
    """For thermal rows and at most one variable row."""
    areas = len(system.areas)
    sets = np.array(list(product([0.0, 1.0], repeat=areas)))
    parts = [(row, u.states) for row, u in enumerate(system.units) for _ in range(u.count)]
    lines = [(tie, tie.as_unit(1.0).states) for tie in system.ties for _ in range(tie.count)]
    choices = [[state for state in states if state[1]] for _, states in parts + lines]
    mw, chances = np.moveaxis(np.array(list(product(*choices))), 2, 0)
    chance = chances.prod(axis=1)[:, None]
    place = {area.name: index for index, area in enumerate(system.areas)}
    imports = np.zeros((len(mw), 1, len(sets)))
    for (tie, _), up in zip(lines, mw[:, len(parts) :].T, strict=True):
        start, end = sets[:, place[tie.from_area]], sets[:, place[tie.to_area]]
        inward = tie.limits_mw[0] * end * (1 - start) + tie.limits_mw[1] * start * (1 - end)
        imports[:, 0] += np.outer(up, inward)
    need = np.tile(np.transpose([area.load.mw for area in system.areas]), (len(mw), 1, 1))

    def shortfall():
        return (need @ sets.T - imports).max(axis=2)

    unserved, cost = (chance * shortfall()).sum(), 0.0
    energy_mwh = np.zeros(len(system.units))
    offers = [(row, 0, system.units[row].variable_cost_per_mwh) for row in system.outputs]
    for row, block, price, *_ in [*offers, *loading_order(system.units)]:
        unit = system.units[row]
        edges = np.cumsum([0, *(each.capacity_mw for each in unit.loading_blocks)])
        own = mw[:, [index for index, part in enumerate(parts) if part[0] == row]]
        offer = (own.clip(*edges[block : block + 2]) - edges[block]).sum(axis=1)[:, None]
        need[:, :, place[unit.area]] -= offer * (1.0 if unit.profile is None else unit.profile)
        before, unserved = unserved, (chance * shortfall()).sum()
        energy_mwh[row] += before - unserved
        cost += price * (before - unserved)
    shares = _shared(need, imports, sets)
    return Summed(
        (chance * (shortfall() > 1e-7)).sum(),
        unserved,
        (chance[..., None] * (shares > 1e-7)).sum(axis=(0, 1)),
        (chance[..., None] * shares).sum(axis=(0, 1)),
        energy_mwh,
        cost,
    )


def _shared(need, imports, sets):
    """The set that can be helped with the least share of its deficits is settled first."""
    deficit, helped = np.maximum(need, 0.0), np.zeros_like(need)
    reach = imports + np.maximum(-need, 0.0) @ sets.T
    waiting = deficit > 0
    for _ in range(need.shape[2]):
        asked = (deficit * waiting) @ sets.T
        share = np.where(asked > 0, (reach - helped @ sets.T) / np.where(asked, asked, 1), np.inf)
        worst = (sets[share.argmin(axis=2)] > 0) & waiting
        helped += worst * deficit * share.min(axis=2, keepdims=True).clip(0, 1)
        waiting &= ~worst
    return deficit - helped
