"""Storage: reliability first, and with the freedom that is left, buying cheap to sell dear."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.resources import storage
from costing.simulation import demand_response
from costing.simulation.cases import Weather
from costing.simulation.grid import Grid
from costing.simulation.supply import Market

_PRICES = 64


class Store(NamedTuple):
    """A row of storage units as one, in one weather year. Its size is in deliverable MW-steps."""

    rating_mw: float
    charge_rating_mw: float
    size: float
    efficiency: float
    cost_per_mwh: float
    inflow_mw: Floats
    payback: float | None
    goes_first: bool = False
    """Whether it runs before the other stores, as a plant that is short of water does."""
    kept: float = 1.0
    """The share of its charge that is left after a step's self-discharge."""

    @classmethod
    def of(cls, store: storage.Store, weather: Weather) -> "Store":
        return cls(
            float(store.power_mw),
            float(store.charging_mw),
            store.energy_mwh / weather.load.step_hours,
            store.efficiency,
            store.cost_per_mwh,
            np.broadcast_to(store.inflow_mw, weather.load.mw.shape)[weather.steps],
            store.payback,
            kept=(1 - store.self_discharge_per_hour) ** weather.load.step_hours,
        )

    def gain(self, output_mw: Floats) -> Floats:
        """Change of stock that goes with an output; a negative output is a charge."""
        return np.where(output_mw > 0, -output_mw, -output_mw * self.efficiency)

    def output_mw(self, gain: Floats) -> Floats:
        """The inverse of `gain`."""
        return np.where(gain < 0, -gain, -gain / self.efficiency)


def planned_mw(
    stores: Sequence[Store], markets: Sequence[Market], load_mw: Floats, days: Ints
) -> Floats:
    """[store, step]: each store's cheapest schedule given the others', the most efficient first.

    The load is [area, step]. Demand response looks at the whole system's price alone.
    """
    plans, left_mw = np.zeros((len(stores), load_mw.shape[1])), load_mw.copy()
    ranks = [(store.payback is not None, -store.efficiency) for store in stores]
    for index in sorted(range(len(stores)), key=ranks.__getitem__) * min(len(stores), 2):
        store, market = stores[index], markets[index]
        left_mw[market.area] += plans[index]
        if store.payback is None:
            plans[index] = _cheapest_mw(store, left_mw, market)
        else:
            terms = store.rating_mw, store.size, store.payback, store.cost_per_mwh
            total_mw = left_mw.sum(axis=0)
            plans[index] = demand_response.planned_cuts_mw(*terms, total_mw, market.pooled, days)
        left_mw[market.area] -= plans[index]
    return plans


def _cheapest_mw(store: Store, load_mw: Floats, market: Market) -> Floats:
    """The cheapest cyclic schedule against a supply curve, by convex dynamic programming.

    For each value μ of stored energy, a backward walk finds the stock at which one more MWh is
    worth μ. Going forward, the stock in hand then tells μ, and μ tells the output.
    """
    from costing.simulation.kernels import cyclic_walk, follow_values

    prices = market.prices(load_mw, store.rating_mw, store.charge_rating_mw, _PRICES)
    values = np.unique([prices - store.cost_per_mwh, prices / store.efficiency])[::-1]
    fed = store.inflow_mw.any()
    # With inflow, the last two values are 0 with all of it kept, and 0 with all of it spilled.
    values = np.concatenate(
        [[np.inf], *((values[values > 0], [0, 0]) if fed else (values, [-np.inf]))]
    )
    sell_mw = market.above_mw(load_mw, values + store.cost_per_mwh)
    buy_mw = -np.maximum(market.above_mw(load_mw, values * store.efficiency), sell_mw)
    gain = np.clip(buy_mw, 0, store.charge_rating_mw) * store.efficiency
    gain -= np.clip(sell_mw, 0, store.rating_mw)
    gain[-1] = np.minimum(gain[-1], 0.0)
    gain[:-1] += store.inflow_mw
    # With stock[k, t] in hand before step t, stored energy is worth values[k].
    stock = cyclic_walk(-gain[:, ::-1], np.zeros_like(gain), store.size, 1.0)[:, ::-1]
    after = np.roll(stock, -1, axis=1)
    path = follow_values(after - gain, after, store.size)
    output_mw = store.output_mw(path - np.roll(path, 1) - store.inflow_mw)
    return np.asarray(np.minimum(output_mw, -gain[-1]))


def operate(
    grid: Grid, stores: Mapping[int, Store], up: Floats, plans_mw: Floats | None, deficit_mw: Floats
) -> dict[int, Floats]:
    """Each row's [year, step] output, given the share of it that is up.

    It serves just the load that standing by serves, and otherwise follows any plan.
    """
    from costing.flows import Arcs
    from costing.simulation.rule import CYCLE, Bank, stand_by

    areas, days = grid.area_of_row[list(stores)], grid.fleet.weather.days
    bank = Bank.of(list(stores.values()), areas, np.isin(np.arange(up.shape[2]), days[:, 0]))
    columns = np.moveaxis(deficit_mw, 0, 2), grid.limit_mw, np.moveaxis(up, 0, 2)
    states = np.ascontiguousarray(np.concatenate(columns, axis=2))
    arcs, firsts = Arcs.of(len(deficit_mw), grid.ends, grid.loss), np.zeros(len(states), np.int64)
    standing_by = stand_by(arcs, bank, states, firsts, CYCLE)
    output_mw = dict(zip(stores, np.moveaxis(standing_by.output_mw, 2, 0), strict=True))
    if plans_mw is None:
        return output_mw
    left_mw, short = grid.less(deficit_mw, output_mw), standing_by.lost_mw > 0
    for index, (row, store) in enumerate(stores.items()):
        reach_mw = store.rating_mw + max(store.charge_rating_mw, store.rating_mw)
        spare_mw = np.maximum(-grid.felt_mw(left_mw, areas[index], reach_mw), 0.0)
        terms = plans_mw[index], output_mw[row], up[index], spare_mw
        if store.payback is None:
            followed_mw = _followed_mw(store, *terms, short)
        else:
            followed_mw = demand_response.followed_mw(*terms, days)
        left_mw[areas[index]] -= followed_mw - output_mw[row]
        output_mw[row] = followed_mw
    return output_mw


def _followed_mw(
    store: Store, plan_mw: Floats, standby_mw: Floats, up: Floats, spare_mw: Floats, short: Bools
) -> Floats:
    """[year, step]: as near the plan as still covers every deficit that standing by covers."""
    from costing.simulation.kernels import cyclic_walk

    least_mw = np.maximum(standby_mw - spare_mw, -store.charge_rating_mw * up)
    wanted_mw = np.where(short, least_mw, np.clip(plan_mw, least_mw, store.rating_mw * up))
    # The stock to hold before each step if every later deficit is still to be covered.
    most_gain = store.gain(least_mw) + store.inflow_mw
    backwards = -most_gain[:, ::-1] / store.kept, np.zeros_like(most_gain)
    reserve = cyclic_walk(*backwards, store.size, 1 / store.kept)[:, ::-1]
    gain = store.gain(wanted_mw) + store.inflow_mw
    stock = cyclic_walk(gain, np.roll(reserve, -1, axis=1), store.size, store.kept)
    output_mw = store.output_mw(stock - store.kept * np.roll(stock, 1, axis=1) - store.inflow_mw)
    # What a full store cannot hold, and is not wanted, is spilled.
    return np.minimum(output_mw, np.maximum(wanted_mw, 0.0))
