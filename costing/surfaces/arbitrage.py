"""The storage arbitrage bound: a schedule that sets prices, and the most stores earn at them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from costing.arrays import Floats
from costing.resources.storage import Store
from costing.resources.unit import Unit
from costing.scheduling.prices import PriceCurves
from costing.scheduling.schedule import price_taker, schedule
from costing.surfaces.sample import Sample

_PRICE_POINTS = 4096
_TRIAL_VALUES = 33


def _at_mean(unit: Unit, count: float) -> Store:
    assert unit.resource.store
    store = unit.resource.store.times(count, 1 - unit.forced_outage_rate)
    return replace(store, cost_per_mwh=max(store.cost_per_mwh, 0.0))


def discharge_mw(
    units: Sequence[tuple[Unit, float]],
    net_mw: Floats,
    price: Callable[[Floats], Floats],
    sample: Sample,
    step_hours: float,
) -> Floats:
    """Net discharge of some rows of stores. Without time order they only shave the peak."""
    stores = [store for unit, count in units if (store := _at_mean(unit, count)).power_mw]
    power_mw = sum(store.power_mw for store in stores)
    if not (stores and sample.cycles):
        return np.asarray(np.clip(net_mw - (net_mw.max() - power_mw), 0.0, power_mw))
    levels_mw = np.linspace(net_mw.min() - 1, net_mw.max() + 1, _PRICE_POINTS)
    prices, step_mw = price(levels_mw)[None], levels_mw[1] - levels_mw[0]
    years = []
    for cycle in sample.cycles:
        one_curve = np.zeros(len(net_mw[cycle]), dtype=np.int64)
        curves = PriceCurves(levels_mw[0], step_mw, prices, one_curve)
        years.append(schedule(net_mw[cycle], step_hours, stores, curves).sum(axis=0))
    return np.concatenate(years)


def earnings(unit: Unit, price: Floats, sample: Sample, step_hours: float) -> float:
    """At least what one unit earns in a year. Without time order its size is taken as unlimited."""
    store = _at_mean(unit, 1.0)
    if not store.power_mw:
        return 0.0
    if sample.cycles:
        return sum(
            price_taker(price[cycle], step_hours, store) * sample.hours[cycle.start] / step_hours
            for cycle in sample.cycles
        )
    # Any value put on stored energy gives an upper bound, by weak duality.
    values = np.quantile(price, np.linspace(0, 1, _TRIAL_VALUES))[:, None]
    selling = np.maximum(price - store.cost_per_mwh - values, 0.0)
    buying = np.maximum(store.efficiency * values - price, 0.0)
    return float(store.power_mw * ((selling + buying) @ sample.hours).min())
