"""Generators as the full programme sees them: like rows as one plant, with costs that rise."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from costing.resources.unit import Block, Unit
from costing.system import System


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
            key = row if row in system.waters else (area, unit.kind, unit.fuel, _per_mw(unit))
            plants.setdefault(key, Plant(area, {})).units[row] = convex(unit)
    return list(plants.values())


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
    merged: list[Block] = []
    for block in blocks:
        low_mw = min(forced_mw, block.capacity_mw)
        forced_mw -= low_mw
        for mw, must_run in (low_mw, True), (block.capacity_mw - low_mw, False):
            if mw > 1e-9:
                merged.append(replace(block, capacity_mw=mw, must_run=must_run, loading_order=None))
            while len(merged) > 1 and _out_of_order(*merged[-2:]):
                merged[-2:] = [_as_one(*merged[-2:])]
    return replace(unit, blocks=tuple(merged))


def _out_of_order(lower: Block, upper: Block) -> bool:
    cheaper = upper.variable_cost_per_mwh < lower.variable_cost_per_mwh
    return cheaper and upper.must_run == lower.must_run


def _as_one(*blocks: Block) -> Block:
    mw = [block.capacity_mw for block in blocks]
    cost, co2_t, heat = np.average([rates_of(block) for block in blocks], 0, mw).tolist()
    return Block(sum(mw), cost, co2_t, blocks[0].must_run, None, heat)
