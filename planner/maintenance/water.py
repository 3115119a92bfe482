"""A price on water, which frees the weeks from the energy limits that join them."""

from collections.abc import Sequence

import numpy as np

from costing.arrays import Floats
from costing.load.base import Load
from costing.resources.hydro import HydroCondition
from costing.resources.unit import Unit
from costing.system import System

_LEVELS = 256


def yearly_water_mwh(system: System, unit: Unit) -> float:
    """The most that one hydro unit can be expected to generate in a year."""
    whole_mwh = unit.capacity_mw * system.load.hours

    def limit_mwh(season: str | None, condition: HydroCondition) -> float:
        limits = [limit for limit in unit.energy_limits if limit.season == season]
        own = [limit.energy_mwh for limit in limits if limit.condition == condition.name]
        shared = [x.energy_mwh * condition.energy_factor for x in limits if x.condition is None]
        return min(own or shared, default=whole_mwh)

    def most_mwh(condition: HydroCondition) -> float:
        seasons = [limit_mwh(season.name, condition) for season in system.seasons]
        return min(limit_mwh(None, condition), sum(seasons or [whole_mwh]))

    conditions = system.hydro_conditions or (HydroCondition("", 1.0),)
    return sum(condition.probability * most_mwh(condition) for condition in conditions)


def merit_order(system: System) -> tuple[Floats, Floats]:
    """Cumulative mean MW of the thermal blocks by rising cost, and the price up to and past it."""
    blocks = sorted(
        (block.variable_cost_per_mwh, unit.count * mean_mw)
        for unit in system.units
        if unit.kind == "thermal" and unit.count
        for block, mean_mw in zip(unit.loading_blocks, unit.block_means_mw, strict=True)
    )
    costs, means_mw = np.array(blocks).reshape(-1, 2).T
    return np.cumsum(means_mw), np.append(costs, system.value_of_lost_load)


def water_values(system: System, weeks: Sequence[Load]) -> dict[int, float]:
    """Per MWh, by row: the cost of the thermal block beside which its water just runs out."""
    rows = system.rows("hydro")
    if not rows:
        return {}
    step_mw = max(1.0, *(week.peak_mw for week in weeks)) / _LEVELS
    levels_mw = step_mw * np.arange(_LEVELS + 1.0)
    above_mwh = np.sum([week.on_grid(0.0, step_mw, _LEVELS + 1)[0] for week in weeks], axis=0)
    tops_mw, prices = merit_order(system)
    water = {row: yearly_water_mwh(system, system.units[row]) for row in rows}
    values, earlier_mw = {}, 0.0
    for row in sorted(rows, key=lambda row: -water[row] / system.units[row].capacity_mw):
        unit = system.units[row]
        mean_mw = unit.count * unit.mean_mw
        generated_mwh = above_mwh - np.interp(levels_mw + mean_mw, levels_mw, above_mwh)
        level_mw = levels_mw[np.argmax(generated_mwh <= unit.count * water[row])]
        price = prices[np.searchsorted(tops_mw, level_mw - earlier_mw)] if level_mw else 0.0
        values[row] = max(0.0, float(price) - unit.variable_cost_per_mwh)
        earlier_mw += mean_mw
    return values
