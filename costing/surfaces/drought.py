"""A plane under the energy that goes unserved for want of water.

In any set of steps, what is lost is at least the load, less what the other plant can give at its
mean capacity, less the water of the hydro plants, less what the stores bring in from other steps.
"""

import numpy as np

from costing.arrays import Bools, Floats
from costing.operation.limits import conditions_of, seasons_of
from costing.surfaces.scarcity import Plane
from costing.surfaces.supplies import Supplies


def drought_plane(supplies: Supplies, counts: Floats) -> Plane:
    """In each hydro condition, it takes the steps that show the most loss at some counts."""
    system, seasons = supplies.system, seasons_of(supplies.system)
    others = set(range(len(system.units))) - {*system.waters, *system.stores}
    net_mw = supplies.sample.mw - sum(counts[row] * supplies.output_mw(row) for row in others)
    total = np.zeros(1 + len(counts))
    for condition, chance in conditions_of(system):
        water = {row: x.allowance(condition, seasons).mwh for row, x in system.waters.items()}
        total += chance * _highest_plane(supplies, counts, net_mw, water)
    return total[0], total[1:]


def _highest_plane(
    supplies: Supplies, counts: Floats, net_mw: Floats, water: dict[int, Floats]
) -> Floats:
    """It tries the steps whose net load is above each of a few levels, and season by season."""
    units, sample = supplies.system.units, supplies.sample

    def lost_mwh(steps: Bools) -> float:
        return float(_plane(supplies, steps, water) @ np.append(1.0, counts))

    # The plants with most hours of water may have enough to carry the base of the load.
    rows = sorted(water, key=lambda row: -water[row].min() / units[row].capacity_mw)
    levels_mw = np.cumsum([0.0, *(counts[row] * units[row].mean_mw for row in rows[:-1])])
    tried = [net_mw > mw for mw in np.unique(levels_mw)]
    by_season = none = np.zeros(len(net_mw), dtype=np.bool_)
    for season in sample.seasons:
        own = [steps & (sample.season == season.number) for steps in tried]
        by_season = by_season | max([none, *own], key=lost_mwh)
    return _plane(supplies, max([by_season, *tried], key=lost_mwh), water)


def _plane(supplies: Supplies, steps: Bools, water: dict[int, Floats]) -> Floats:
    """(constant, per unit of each row). `water` is a unit's for the year and then each season."""
    sample, hours = supplies.sample, supplies.sample.hours * steps
    plane = np.zeros(1 + len(supplies.system.units))
    if not steps.any():
        return plane
    plane[0], all_hours = hours @ sample.mw, hours.sum()
    for row in range(len(plane) - 1):
        if row in supplies.stores:
            plane[1 + row] = -_brought_in_mwh(supplies, row, steps)
        elif row in water:
            mwh = np.bincount(sample.season, hours * supplies.output_mw(row), len(water[row]) - 1)
            plane[1 + row] = -min(water[row][0], np.minimum(mwh, water[row][1:]).sum())
        else:
            mw = supplies.output_mw(row)
            plane[1 + row] = -(hours @ mw if isinstance(mw, np.ndarray) else all_hours * mw)
    return plane


def _brought_in_mwh(supplies: Supplies, row: int, steps: Bools) -> float:
    """By one unit of a store: at most its power, and in each run of steps its stock and inflow."""
    store, sample = supplies.stores[row], supplies.sample
    most_mwh = store.power_mw * float(sample.hours @ steps)
    if sample.steps is None or store.renewed_daily:
        return most_mwh
    starts = steps & ~np.roll(steps, 1)
    starts[sample.steps.edges[:-1]] = steps[sample.steps.edges[:-1]]
    runs = sample.hours @ starts / sample.steps.hours
    inflow_mwh = (sample.hours * steps) @ supplies.inflow_mw(row)
    return min(most_mwh, float(runs * store.energy_mwh + inflow_mwh))
