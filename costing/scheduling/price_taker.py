"""The most that a store can earn at fixed prices: a linear programme, solved by a merit order.

The store holds *offers* of energy, cheapest first: it could have charged in some step, or not have
discharged. Each step books a full discharge and covers it from the cheapest offers, one of which is
to cancel it. The dearest offers, for which there is no room, are dropped.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.compiling import compiler
from costing.resources.storage import Store
from costing.scheduling.limits import limits_of

_compiled = compiler(error_model="numpy", nogil=True)

_CLOSE, _MOST_TRIALS = 1e-6, 60


class _Tangent(NamedTuple):
    """To the earnings, as a function of the price of the opening and closing stock."""

    earned: float
    slope: float
    intercept: float


def price_taker(price: Floats, step_hours: float, store: Store) -> float:
    """Its earnings in a year that ends as full as it began; never too low, and all but exact.

    Any one price for buying the opening stock and selling the closing one gives an upper bound,
    which is convex in that price. Demand response is let off its payback.
    """
    if store.payback:
        store, price = replace(store, payback=0.0), np.maximum(price, 0.0)
    limits = limits_of(store, np.zeros(len(price)), step_hours, np.ones(len(price)))
    costs = np.column_stack([price - store.cost_per_mwh, price / limits.efficiency, 0 * price])
    offered_mw = limits.discharge_mw, limits.efficiency * limits.charge_mw, limits.inflow_mw
    offered_mwh = step_hours * np.column_stack(offered_mw)

    def tangent(stock_price: float) -> _Tangent:
        earned, gained_mwh = _trade(costs, offered_mwh, limits.room_mwh, stock_price)
        return _Tangent(earned, gained_mwh, earned - gained_mwh * stock_price)

    low, high = tangent(float(costs.min()) - 1), tangent(float(costs.max()) + 1)
    least = min(low.earned, high.earned)
    for _ in range(_MOST_TRIALS):
        if not low.slope < 0 < high.slope:
            break
        crossing = (low.intercept - high.intercept) / (high.slope - low.slope)
        if least - (low.intercept + low.slope * crossing) <= _CLOSE * abs(least):
            break
        found = tangent(crossing)
        low, high = (found, high) if found.slope < 0 else (low, found)
        least = min(least, found.earned)
    return least


@_compiled
def _move_up(values: Floats) -> None:
    """Shift values up one place. Unsigned indices let the compiler move them as a block."""
    for place in range(len(values) - 1, 0, -1):
        values[np.uint64(place)] = values[np.uint64(place - 1)]


@_compiled
def _trade(
    costs: Floats, offered_mwh: Floats, room_mwh: Floats, stock_price: float
) -> tuple[float, float]:
    """The best earnings, and the closing stock less the opening one, which is their slope.

    Offers are [step, kind], and the first kind is that of not discharging.
    """
    cost, mwh = np.empty(costs.size + 1), np.empty(costs.size + 1)
    cost[0], mwh[0] = stock_price, room_mwh[-1]
    first, stop, opening = 0, 1, 0
    earned, gained_mwh, held_mwh = 0.0, 0.0, room_mwh[-1]
    for step in range(len(costs)):
        for kind in range(costs.shape[1]):
            if offered_mwh[step, kind] > 0:
                place = first + int(np.searchsorted(cost[first:stop], costs[step, kind], "right"))
                _move_up(cost[place : stop + 1])
                _move_up(mwh[place : stop + 1])
                cost[place], mwh[place] = costs[step, kind], offered_mwh[step, kind]
                stop, opening = stop + 1, opening + (place <= opening)
                held_mwh += offered_mwh[step, kind]
        selling_mwh = offered_mwh[step, 0]
        earned, held_mwh = earned + costs[step, 0] * selling_mwh, held_mwh - selling_mwh
        while selling_mwh > 0 and first < stop:
            taken = min(selling_mwh, mwh[first])
            earned, selling_mwh = earned - cost[first] * taken, selling_mwh - taken
            gained_mwh -= taken * (first == opening)
            mwh[first] -= taken
            first += mwh[first] == 0
        while held_mwh > room_mwh[step] and first < stop:
            dropped = min(held_mwh - room_mwh[step], mwh[stop - 1])
            held_mwh = held_mwh - dropped if dropped == mwh[stop - 1] else room_mwh[step]
            mwh[stop - 1] -= dropped
            stop -= mwh[stop - 1] == 0
        opening = opening if opening < stop else -1
    for place in range(first, stop):
        if cost[place] < stock_price:
            earned += (stock_price - cost[place]) * mwh[place]
            gained_mwh += mwh[place]
    return earned, gained_mwh
