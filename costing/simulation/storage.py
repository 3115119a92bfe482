"""Storage: reliability first, and with the freedom that is left, buying cheap to sell dear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.load.base import TIE_MW
from costing.resources import storage
from costing.simulation.supply import SupplyCurve

_PRICES = 64


class Store(NamedTuple):
    """A row of storage units as one. Its size is in MW-steps that it can deliver."""

    rating_mw: float
    size: float
    efficiency: float
    cost_per_mwh: float

    @classmethod
    def of(cls, store: storage.Store, step_hours: float) -> "Store":
        size = store.energy_mwh / step_hours
        return cls(float(store.power_mw), size, store.efficiency, store.cost_per_mwh)

    def gain(self, output_mw: Floats) -> Floats:
        """Change of stock that goes with an output; a negative output is a charge."""
        return np.where(output_mw > 0, -output_mw, -output_mw * self.efficiency)

    def output_mw(self, gain: Floats) -> Floats:
        """The inverse of `gain`."""
        return np.where(gain < 0, -gain, -gain / self.efficiency)


def planned_mw(stores: Sequence[Store], load_mw: Floats, supply: SupplyCurve) -> Floats:
    """[store, step]: each store's cheapest schedule given the others', the most efficient first."""
    plans = np.zeros((len(stores), len(load_mw)))
    turns = sorted(range(len(stores)), key=lambda index: -stores[index].efficiency)
    for index in turns * min(len(stores), 2):
        plans[index] = _cheapest_mw(stores[index], load_mw - plans.sum(0) + plans[index], supply)
    return plans


def _cheapest_mw(store: Store, load_mw: Floats, supply: SupplyCurve) -> Floats:
    """The cheapest cyclic schedule against a supply curve, by convex dynamic programming.

    For each value μ of stored energy, a backward walk finds the stock at which one more MWh is
    worth μ. Going forward, the stock in hand then tells μ, and μ tells the output.
    """
    from costing.simulation.kernels import cyclic_walk, follow_values

    reach_mw = load_mw.min() - store.rating_mw, load_mw.max() + store.rating_mw
    corners = supply.cost_per_mwh[(reach_mw[0] <= supply.mw) & (supply.mw <= reach_mw[1])]
    evenly = np.interp(np.linspace(*reach_mw, _PRICES), *supply)
    prices = np.append(evenly, corners[:: 1 + len(corners) // _PRICES])
    values = np.unique([prices - store.cost_per_mwh, prices / store.efficiency])[::-1]
    values = np.concatenate([[np.inf], values, [-np.inf]])
    sell_above = supply.mw_at(values + store.cost_per_mwh)
    buy_below = np.minimum(supply.mw_at(values * store.efficiency), sell_above)
    gain = np.clip(buy_below[:, None] - load_mw, 0, store.rating_mw) * store.efficiency
    gain -= np.clip(load_mw - sell_above[:, None], 0, store.rating_mw)
    # With stock[k, t] in hand before step t, stored energy is worth values[k].
    stock = cyclic_walk(-gain[:, ::-1], np.zeros_like(gain), store.size)[:, ::-1]
    after = np.roll(stock, -1, axis=1)
    path = follow_values(after - gain, after, store.size)
    return store.output_mw(path - np.roll(path, 1))


def operate(stores: Sequence[Store], up: Floats, plans_mw: Floats, deficit_mw: Floats) -> Floats:
    """[store, year, step] output, given the share of each store that is up.

    It serves just the load that `standby` serves, and otherwise follows the plan.
    """
    from costing.simulation.kernels import cyclic_walk, standby

    ratings, sizes, efficiencies, _ = np.array(stores).T.copy()
    output = np.stack(
        [
            standby(deficit, up[:, year].copy(), ratings, sizes, efficiencies)
            for year, deficit in enumerate(deficit_mw)
        ],
        axis=1,
    )
    spare_mw = np.maximum(output.sum(axis=0) - deficit_mw, 0.0)
    short = deficit_mw - output.sum(axis=0) > TIE_MW
    for index, store in enumerate(stores):
        power_mw = store.rating_mw * up[index]
        least_mw = np.maximum(output[index] - spare_mw, -power_mw)
        wanted_mw = np.where(short, least_mw, np.clip(plans_mw[index], least_mw, power_mw))
        # The stock to hold before each step if every later deficit is still to be covered.
        most_gain = store.gain(least_mw)
        reserve = cyclic_walk(-most_gain[:, ::-1], np.zeros_like(most_gain), store.size)[:, ::-1]
        stock = cyclic_walk(store.gain(wanted_mw), np.roll(reserve, -1, axis=1), store.size)
        followed_mw = store.output_mw(stock - np.roll(stock, 1, axis=1))
        spare_mw += followed_mw - output[index]
        output[index] = followed_mw
    return output
