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
    limited = [row for row in (*water, *supplies.stores) if counts[row]]

    def lost_mwh(steps: Bools) -> float:
        given = (counts[row] * _given_mwh(supplies, row, steps, water) for row in limited)
        return float((sample.hours * net_mw) @ steps - sum(given))

    # The plants with most hours of water may have enough to carry the base of the load.
    rows = sorted(water, key=lambda row: -water[row].min() / units[row].capacity_mw)
    levels_mw = np.cumsum([0.0, *(counts[row] * units[row].mean_mw for row in rows[:-1])])
    tried = [net_mw > mw for mw in np.unique(levels_mw)]
    by_season = none = np.zeros(len(net_mw), dtype=np.bool_)
    for season in sample.seasons:
        own = [steps & (sample.season == season.number) for steps in tried]
        by_season = by_season | max([none, *own], key=lost_mwh)
    steps = max([by_season, *tried], key=lost_mwh)
    given_mwh = (_given_mwh(supplies, row, steps, water) for row in range(len(units)))
    return np.array([(sample.hours * sample.mw) @ steps, *(-mwh for mwh in given_mwh)])


def _given_mwh(supplies: Supplies, row: int, steps: Bools, water: dict[int, Floats]) -> float:
    """The most that one unit gives in some steps. `water` is for the year and then each season."""
    if row in supplies.stores:
        return _brought_in_mwh(supplies, row, steps)
    mwh = supplies.sample.hours * supplies.output_mw(row) * steps
    if row not in water:
        return float(mwh.sum())
    by_season = np.bincount(supplies.sample.season, mwh, len(water[row]) - 1)
    return float(min(water[row][0], np.minimum(by_season, water[row][1:]).sum()))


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
