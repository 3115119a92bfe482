"""Stores in a bound that has no time order, where only their power and their losses limit them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from costing.arrays import Floats
from costing.operation.sample import best_availability
from costing.operation.supply import Curve
from costing.resources.storage import Store
from costing.resources.unit import Unit

_TRIALS, _VALUES = 17, 129
"""The levels of load, and the values of a stock, that are tried."""


def at_mean(unit: Unit) -> Store:
    """One unit's store, which can do all that the unit does on average."""
    assert unit.resource.store
    best = best_availability(unit)
    store = unit.resource.store.times(1.0, best)
    if unit.outage_profile is None:
        return store
    # A schedule gains energy if the store is up more as it discharges than as it fills.
    gain = best / max(1 - float(unit.outage_profile.max()), 1e-3)
    return replace(store, efficiency=gain * store.efficiency, inflow_mw=gain * store.inflow_mw)


def discharge_mw(stores: Sequence[Store], net_mw: Floats, hours: Floats, curve: Curve) -> Floats:
    """About the best use of some stores together: to shave the load, and fill it from below."""
    power_mw, charging_mw = sum(x.power_mw for x in stores), sum(x.charging_mw for x in stores)
    if not power_mw:
        return 0 * net_mw
    efficiency = max(store.efficiency for store in stores)
    levels_mw = np.linspace(net_mw.min(), net_mw.max(), _TRIALS)
    drawn_mwh = [hours @ (mw - net_mw).clip(0, charging_mw) for mw in levels_mw]
    given_mwh = np.array([hours @ (net_mw - mw).clip(0, power_mw) for mw in levels_mw])
    floors_mw = np.interp(given_mwh / efficiency, drawn_mwh, levels_mw)
    best = np.argmax(np.append(curve.at(floors_mw) < efficiency * curve.at(levels_mw), True)[:-1])
    shaved_mw = (net_mw - levels_mw[best]).clip(0, power_mw)
    return np.asarray(shaved_mw - (floors_mw[best] - net_mw).clip(0, charging_mw))


def earnings(store: Store, prices: Floats, hours: Floats) -> float:
    """At least what a store earns in a year. Any value on its stock gives that, by weak duality."""
    free_mw = store.energy_mwh / 24 if store.renewed_daily else np.mean(store.inflow_mw)

    order = prices.argsort()
    prices, hours = prices[order], hours[order]
    hours_below, paid_below = (np.append(0.0, x.cumsum()) for x in (hours, hours * prices))

    def under(price: Floats) -> Floats:
        """Σ hours × (price − prices)⁺."""
        steps = prices.searchsorted(price)
        return np.asarray(price * hours_below[steps] - paid_below[steps])

    values = prices[np.linspace(0, len(prices) - 1, _VALUES).astype(np.intp)]
    if store.pool is not None and not store.charging_mw:
        values = np.zeros(1)  # Another row charges it, and earns nothing at this value.
    asked = store.cost_per_mwh + values
    selling = store.power_mw * (under(asked) + paid_below[-1] - asked * hours_below[-1]).clip(0)
    buying = store.charging_mw * under(store.efficiency * values) * (not store.renewed_daily)
    return float(np.min(selling + buying + free_mw * values * hours_below[-1]))
