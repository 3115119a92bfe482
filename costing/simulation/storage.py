"""Storage: reliability first, and with the freedom that is left, buying cheap to sell dear."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.load.base import TIE_MW
from costing.resources import storage
from costing.simulation import demand_response
from costing.simulation.cases import Weather
from costing.simulation.supply import SupplyCurve

if TYPE_CHECKING:
    from costing.simulation.kernels import Bank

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
        )

    def gain(self, output_mw: Floats) -> Floats:
        """Change of stock that goes with an output; a negative output is a charge."""
        return np.where(output_mw > 0, -output_mw, -output_mw * self.efficiency)

    def output_mw(self, gain: Floats) -> Floats:
        """The inverse of `gain`."""
        return np.where(gain < 0, -gain, -gain / self.efficiency)


def planned_mw(stores: Sequence[Store], load_mw: Floats, supply: SupplyCurve, days: Ints) -> Floats:
    """[store, step]: each store's cheapest schedule given the others', the most efficient first."""
    plans = np.zeros((len(stores), len(load_mw)))
    ranks = [(store.payback is not None, -store.efficiency) for store in stores]
    for index in sorted(range(len(stores)), key=ranks.__getitem__) * min(len(stores), 2):
        store, left_mw = stores[index], load_mw - plans.sum(0) + plans[index]
        if store.payback is None:
            plans[index] = _cheapest_mw(store, left_mw, supply)
        else:
            terms = store.rating_mw, store.size, store.payback, store.cost_per_mwh
            plans[index] = demand_response.planned_cuts_mw(*terms, left_mw, supply, days)
    return plans


def _cheapest_mw(store: Store, load_mw: Floats, supply: SupplyCurve) -> Floats:
    """The cheapest cyclic schedule against a supply curve, by convex dynamic programming.

    For each value μ of stored energy, a backward walk finds the stock at which one more MWh is
    worth μ. Going forward, the stock in hand then tells μ, and μ tells the output.
    """
    from costing.simulation.kernels import cyclic_walk, follow_values

    reach_mw = load_mw.min() - store.rating_mw, load_mw.max() + store.charge_rating_mw
    corners = supply.cost_per_mwh[(reach_mw[0] <= supply.mw) & (supply.mw <= reach_mw[1])]
    evenly = np.interp(np.linspace(*reach_mw, _PRICES), *supply)
    prices = np.append(evenly, corners[:: 1 + len(corners) // _PRICES])
    values = np.unique([prices - store.cost_per_mwh, prices / store.efficiency])[::-1]
    fed = store.inflow_mw.any()
    # With inflow, the last two values are 0 with all of it kept, and 0 with all of it spilled.
    values = np.concatenate(
        [[np.inf], *((values[values > 0], [0, 0]) if fed else (values, [-np.inf]))]
    )
    sell_above = supply.mw_at(values + store.cost_per_mwh)
    buy_below = np.minimum(supply.mw_at(values * store.efficiency), sell_above)
    gain = np.clip(buy_below[:, None] - load_mw, 0, store.charge_rating_mw) * store.efficiency
    gain -= np.clip(load_mw - sell_above[:, None], 0, store.rating_mw)
    gain[-1] = np.minimum(gain[-1], 0.0)
    gain[:-1] += store.inflow_mw
    # With stock[k, t] in hand before step t, stored energy is worth values[k].
    stock = cyclic_walk(-gain[:, ::-1], np.zeros_like(gain), store.size)[:, ::-1]
    after = np.roll(stock, -1, axis=1)
    path = follow_values(after - gain, after, store.size)
    output_mw = store.output_mw(path - np.roll(path, 1) - store.inflow_mw)
    return np.asarray(np.minimum(output_mw, -gain[-1]))


def operate(
    stores: Sequence[Store], up: Floats, plans_mw: Floats, deficit_mw: Floats, days: Ints
) -> Floats:
    """[store, year, step] output, given the share of each store that is up.

    It serves just the load that `standby` serves, and otherwise follows the plan.
    """
    from costing.simulation.kernels import standby

    bank, dawn = bank_of(stores), np.isin(np.arange(deficit_mw.shape[1]), days[:, 0])
    years = [standby(mw, up[:, year].copy(), bank, dawn) for year, mw in enumerate(deficit_mw)]
    output = np.stack(years, axis=1)
    spare_mw = np.maximum(output.sum(axis=0) - deficit_mw, 0.0)
    short = deficit_mw - output.sum(axis=0) > TIE_MW
    for index, store in enumerate(stores):
        terms = plans_mw[index], output[index], up[index], spare_mw
        if store.payback is None:
            followed_mw = _followed_mw(store, *terms, short)
        else:
            followed_mw = demand_response.followed_mw(*terms, days)
        spare_mw += followed_mw - output[index]
        output[index] = followed_mw
    return output


def bank_of(stores: Sequence[Store]) -> "Bank":
    """The stores as the compiled rule takes them."""
    from costing.simulation.kernels import Bank

    figures = np.array([store[:4] for store in stores]).T.copy()
    payback = np.array(
        [-1.0 if store.payback is None else float(store.payback) for store in stores]
    )
    return Bank._make([*figures, payback, np.array([store.inflow_mw for store in stores])])


def _followed_mw(
    store: Store, plan_mw: Floats, standby_mw: Floats, up: Floats, spare_mw: Floats, short: Bools
) -> Floats:
    """[year, step]: as near the plan as still covers every deficit that standing by covers."""
    from costing.simulation.kernels import cyclic_walk

    least_mw = np.maximum(standby_mw - spare_mw, -store.charge_rating_mw * up)
    wanted_mw = np.where(short, least_mw, np.clip(plan_mw, least_mw, store.rating_mw * up))
    # The stock to hold before each step if every later deficit is still to be covered.
    most_gain = store.gain(least_mw) + store.inflow_mw
    reserve = cyclic_walk(-most_gain[:, ::-1], np.zeros_like(most_gain), store.size)[:, ::-1]
    gain = store.gain(wanted_mw) + store.inflow_mw
    stock = cyclic_walk(gain, np.roll(reserve, -1, axis=1), store.size)
    output_mw = store.output_mw(stock - np.roll(stock, 1, axis=1) - store.inflow_mw)
    # What a full store cannot hold, and is not wanted, is spilled.
    return np.minimum(output_mw, np.maximum(wanted_mw, 0.0))
