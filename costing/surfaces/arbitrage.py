"""The storage arbitrage bound: a schedule that sets prices, and the most stores earn at them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from costing.arrays import Floats
from costing.resources.storage import Store
from costing.resources.unit import Unit
from costing.scheduling.prices import PriceCurves
from costing.scheduling.schedule import schedule
from costing.surfaces.sample import Sample, best_availability

_TRIAL_VALUES = 33


def at_mean(unit: Unit, count: float) -> Store:
    assert unit.resource.store
    best = best_availability(unit)
    store = unit.resource.store.times(count, best)
    if unit.outage_profile is not None:
        # A schedule gains energy if the store is up more as it discharges than as it fills.
        gain = best / max(1 - float(unit.outage_profile.max()), 1e-3)
        store = replace(store, efficiency=gain * store.efficiency, inflow_mw=gain * store.inflow_mw)
    return replace(store, cost_per_mwh=max(store.cost_per_mwh, 0.0))


def during(store: Store, cycle: slice) -> Store:
    """A store in one cycle. The cycles repeat the series for each step of forecast error."""
    first = cycle.start % np.size(store.inflow_mw)
    return store.during(slice(first, first + cycle.stop - cycle.start))


def discharge_mw(
    units: Sequence[tuple[Unit, float]],
    net_mw: Floats,
    price: Callable[[Floats], Floats],
    step_mw: float,
    sample: Sample,
    step_hours: float,
) -> Floats:
    """Net discharge of some rows of stores. Without time order they only shave the peak.

    `price` bends at multiples of `step_mw`, and must be followed there for the bound to touch.
    """
    stores = [store for unit, count in units if (store := at_mean(unit, count)).power_mw]
    power_mw = sum(store.power_mw for store in stores)
    if not (stores and sample.cycles):
        return np.asarray(np.clip(net_mw - (net_mw.max() - power_mw), 0.0, power_mw))
    reach_mw = sum(max(store.power_mw, store.charging_mw) for store in stores)
    top_mw = min(net_mw.max() + reach_mw, 2 * sample.mw.max())
    levels_mw = step_mw * np.arange(-1, max(top_mw / step_mw, 0.0) + 2)
    prices = price(levels_mw)[None]
    years = []
    for cycle in sample.cycles:
        one_curve = np.zeros(len(net_mw[cycle]), dtype=np.int64)
        curves = PriceCurves(levels_mw[0], step_mw, prices, one_curve)
        own = [during(store, cycle) for store in stores]
        years.append(schedule(net_mw[cycle], step_hours, own, curves).sum(axis=0))
    return np.concatenate(years)


def earnings(unit: Unit, price: Floats, sample: Sample, step_hours: float) -> float:
    """At least what one unit earns in a year. Without time order its size is taken as unlimited."""
    store = at_mean(unit, 1.0)
    if not store.power_mw:
        return 0.0
    if sample.cycles:
        from costing.scheduling.price_taker import price_taker  # It loads numba.

        return sum(
            price_taker(price[cycle], step_hours, during(store, cycle))
            * sample.hours[cycle.start]
            / step_hours
            for cycle in sample.cycles
        )
    # Any value put on stored energy gives an upper bound, by weak duality.
    values = np.quantile(price, np.linspace(0, 1, _TRIAL_VALUES))[:, None]
    selling = np.maximum(price - store.cost_per_mwh - values, 0.0)
    buying = np.maximum(store.efficiency * values - price, 0.0) * (not store.renewed_daily)
    free_mw = store.energy_mwh / 24 if store.renewed_daily else np.mean(store.inflow_mw)
    each_hour = store.power_mw * selling + store.charging_mw * buying + free_mw * values
    return float((each_hour @ sample.hours).min())
