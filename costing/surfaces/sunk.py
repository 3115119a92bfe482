"""The cost of must-run output, which a bound can count apart because no dispatch can save it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from costing.arrays import Floats
from costing.load.year import HourlyLoad
from costing.operation.sample import every_point
from costing.system import System


def with_must_run_sunk(system: System, held: Mapping[int, float]) -> tuple[System, Floats]:
    """The system in which must-run blocks are free, and a plane in (1, counts) under their cost.

    They run at their mean capacity, but for what exceeds the load of their area. That is known
    only if no plan has more units of a row with such blocks. `held` maps the rows that cannot grow
    to the least share of the year that maintenance leaves them.
    """
    plane, units = np.zeros(1 + len(system.components)), list(system.units)
    rows = [
        row for row, unit in enumerate(units) if unit.must_run and (unit.count or row not in held)
    ]
    if not (rows and set(rows) <= set(held) and isinstance(system.load, HourlyLoad)):
        return system, plane
    forced_mw, dearest = np.zeros((2, max(len(system.areas), 1)))
    for row in rows:
        unit, area, blocks = units[row], system.area_of_row[row], list(units[row].loading_blocks)
        forced_mw[area] += unit.count * sum(x.capacity_mw for x in blocks if x.must_run)
        if row in system.waters or unit.follows_weather or not held[row]:
            continue
        for index, (block, mean_mw) in enumerate(zip(blocks, unit.block_means_mw, strict=True)):
            if not block.must_run:
                break
            cost = max(block.variable_cost_per_mwh, 0.0)
            plane[1 + row] += cost * mean_mw * system.load.hours * held[row]
            blocks[index] = replace(block, variable_cost_per_mwh=block.variable_cost_per_mwh - cost)
            dearest[area] = max(dearest[area], cost)
        units[row] = replace(unit, blocks=tuple(blocks), must_run_mw=0.0)
    points = every_point(system)
    plane[0] = -dearest @ (forced_mw[:, None] - points.area_mw).clip(0) @ points.hours
    return replace(system, units=units), plane
