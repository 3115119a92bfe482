"""Generators as the full programme sees them: like rows as one plant, with costs that rise."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.resources.unit import Block, Unit
from costing.system import System

MOST_APART = 12
"""With more committed plants, those of one type share their starts. The benchmark `commitment`
gives the time saved and the error."""

_LIKE_STARTS = 0.15
"""In a cluster, no start costs more for each MW than the cheapest by over this share."""


class Plant(NamedTuple):
    """Rows of one area that differ in size at most. Each of `units` is `convex`."""

    area: int
    units: dict[int, Unit]

    @property
    def row(self) -> int:
        return next(iter(self.units))

    @property
    def unit(self) -> Unit:
        return self.units[self.row]


def plants_of(system: System, rows: Iterable[int]) -> list[Plant]:
    """For those of some rows that generate. Each that has water is a plant of its own."""
    plants: dict[object, Plant] = {}
    for row in rows:
        if row not in system.stores and (unit := system.units[row]).mean_mw:
            area = int(system.area_of_row[row])
            key = (
                row
                if row in system.waters
                else (area, type(unit.resource), unit.fuel, _per_mw(unit))
            )
            plants.setdefault(key, Plant(area, {})).units[row] = convex(unit)
    return list(plants.values())


class Cluster(NamedTuple):
    """Committed plants, and the cost, CO2 and fuel of starting 1 MW of them."""

    plants: list[Plant]
    per_start_mw: Floats


def clusters_of(system: System, plants: Sequence[Plant]) -> list[Cluster]:
    """Each of some committed plants alone or, in a large fleet, with those of its type.

    Those have one area, fuel, least times and ramp, and much the same cost of a start. The clusters
    depend on what rows there may be, so all fleets of a study have the same.
    """
    every = plants_of(system, (row for row, x in enumerate(system.units) if is_committed(x)))
    types: dict[object, list[Plant]] = {}
    for plant in sorted(every, key=lambda x: _per_start_mw(x.unit)[0]):
        unit, ramp = plant.unit, ramp_mw_per_hour(plant.unit) / plant.unit.capacity_mw
        least = unit.min_stable_mw / unit.capacity_mw
        moves = (round(ramp, 9), round(least, 9)) if ramp < 1 else ()
        key = plant.area, unit.fuel, unit.min_up_hours, unit.min_down_hours, *moves
        types.setdefault(key if len(every) > MOST_APART else plant.row, []).append(plant)
    clusters: list[list[Plant]] = []
    for like in types.values():
        most = -np.inf
        for plant in like:
            if (cost := _per_start_mw(plant.unit)[0]) > most:
                clusters.append([])
                most = (1 + _LIKE_STARTS) * cost
            clusters[-1].append(plant)
    found = []
    for cluster in clusters:
        rows = {row for plant in cluster for row in plant.units}
        if own := [plant for plant in plants if plant.row in rows]:
            found.append(Cluster(own, np.mean([_per_start_mw(x.unit) for x in cluster], axis=0)))
    return found


def _per_start_mw(unit: Unit) -> Floats:
    per_start = unit.start_cost, unit.start_co2_t, unit.start_fuel_mmbtu
    return np.array([figure / unit.capacity_mw for figure in per_start])


def _per_mw(unit: Unit) -> tuple[float, ...]:
    sizes = unit.min_stable_mw, unit.start_cost, unit.start_fuel_mmbtu, ramp_mw_per_hour(unit)
    figures = [*np.divide(sizes, unit.capacity_mw), unit.min_up_hours, unit.min_down_hours]
    for block, mean_mw in zip(unit.loading_blocks, unit.block_means_mw, strict=True):
        figures += [block.capacity_mw / unit.capacity_mw, mean_mw / unit.mean_mw, block.must_run]
        figures += rates_of(block)
    return tuple(np.round(figures, 9).tolist())


def ramp_mw_per_hour(unit: Unit) -> float:
    return np.inf if unit.ramp_mw_per_hour is None else unit.ramp_mw_per_hour


def rates_of(block: Block) -> tuple[float, float, float]:
    """Its cost, CO2 and fuel for each MWh."""
    return block.variable_cost_per_mwh, block.co2_t_per_mwh, block.heat_rate_mmbtu_per_mwh


def is_committed(unit: Unit) -> bool:
    """Whether it starts and stops. One that must run never does."""
    return bool(unit.min_stable_mw) and not unit.must_run


@lru_cache(maxsize=2**10)
def convex(unit: Unit) -> Unit:
    """A unit in merit order, in which a block that is cheaper than the one below merges with it.

    One that must run does so at its least stable output, if that is more.
    """
    blocks = unit.resource.blocks
    forced_mw = sum(block.capacity_mw for block in blocks if block.must_run)
    forced_mw = forced_mw and max(forced_mw, unit.min_stable_mw)
    if not unit.blocks:
        return replace(unit, must_run_mw=forced_mw, loading_order=None)
    forced, rest = _cut(blocks, forced_mw)
    parts = (True, _rising(forced)), (False, _rising(rest))
    merged = (replace(x, must_run=flag, loading_order=None) for flag, own in parts for x in own)
    return replace(unit, blocks=tuple(merged))


@lru_cache(maxsize=2**10)
def cost_curve(unit: Unit) -> list[tuple[float, tuple[float, float, float]]]:
    """The share of capacity and the `rates_of` its least output, and then of each block above."""
    least, above = _cut(unit.loading_blocks, unit.min_stable_mw)
    blocks = _as_one(*least), *_rising(above)
    return [(block.capacity_mw / unit.capacity_mw, rates_of(block)) for block in blocks]


def _cut(blocks: Sequence[Block], at_mw: float) -> tuple[list[Block], list[Block]]:
    """The blocks under some output, and those above it."""
    under, above = list[Block](), list[Block]()
    for block in blocks:
        low_mw = min(at_mw, block.capacity_mw)
        at_mw -= low_mw
        for side, mw in (under, low_mw), (above, block.capacity_mw - low_mw):
            side += [replace(block, capacity_mw=mw)] * (mw > 1e-12 * block.capacity_mw)
    return under, above


def _rising(blocks: Sequence[Block]) -> list[Block]:
    merged: list[Block] = []
    for block in blocks:
        merged.append(block)
        while len(merged) > 1 and rates_of(merged[-1])[0] < rates_of(merged[-2])[0]:
            merged[-2:] = [_as_one(*merged[-2:])]
    return merged


def _as_one(*blocks: Block) -> Block:
    mw = [block.capacity_mw for block in blocks]
    cost, co2_t, heat = np.average([rates_of(block) for block in blocks], 0, mw).tolist()
    return Block(sum(mw), cost, co2_t, heat_rate_mmbtu_per_mwh=heat)
