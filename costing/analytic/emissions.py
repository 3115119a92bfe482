"""Meeting a CO2 limit by a shadow price, which reorders the dispatch and never sheds load."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from costing.analytic.run import Blend, Demand, Run
from costing.arrays import Floats
from costing.methods.base import Method
from costing.resources.order import Loading, loading_order
from costing.system import System

_FORECASTS = 6
"""Steps of the search that follow a forecast; any further ones halve the range."""


def swap_prices(order: Sequence[Loading]) -> Floats:
    """0, then the rising CO2 prices at which two blocks cost the same."""
    cost, co2_t = np.array(sorted({(x.cost_per_mwh, x.co2_t_per_mwh) for x in order})).T
    dearer, cleaner = cost[:, None] - cost, co2_t - co2_t[:, None]
    swaps = (dearer > 0) & (cleaner > 0)
    prices = np.sort(np.append(dearer[swaps] / cleaner[swaps], 0.0))
    return np.asarray(prices[np.diff(prices, prepend=-1.0) > 1e-9 * prices])


def within_limit(
    system: System,
    method: Method,
    demands: Sequence[Demand],
    guess_per_t: float = 0.0,
    run_of: Callable[..., Run] = Run,
) -> Blend:
    """The cheapest dispatch inside the limit, or the cleanest if there is none."""
    plain = loading_order(system.units)
    limit_t = system.co2_limit_t
    if limit_t is None or not plain:
        return Blend(((1.0, run_of(system, method, demands, plain)),))
    swaps = swap_prices(plain)
    # Order i + 1 holds from swap i to the next.
    prices = np.concatenate([[0.0], (swaps[:-1] + swaps[1:]) / 2, [2 * swaps[-1] + 1]])
    dirty = clean = None
    low, high = -1, len(prices)
    index = int(np.searchsorted(swaps, guess_per_t))
    for tries in count(1):
        order = loading_order(system.units, float(prices[index])) if index else plain
        run = run_of(system, method, demands, order, float(prices[index]))
        if run.co2_t <= limit_t:
            high, clean = index, run
        else:
            low, dirty = index, run
        if high - low == 1:
            break
        index = (low + high) // 2
        if tries <= _FORECASTS:
            index = min(low + 1 + _first_clean(run, prices[low + 1 : high], limit_t), high - 1)
    if dirty is None:
        return Blend(((1.0, run),))
    if clean is None:
        return Blend(((1.0, run),), float(swaps[-1]))
    share = (limit_t - clean.co2_t) / (dirty.co2_t - clean.co2_t)
    price = float(swaps[low])
    if dirty.cyclings:
        # These stores change with the order too, so the swap alone does not set the price.
        price = (clean.total_cost - dirty.total_cost) / (dirty.co2_t - clean.co2_t)
    return Blend(((1 - share, clean), (share, dirty)), price)


def within_lower_limit(
    blend: Blend, method: Method, limit_t: float, run_of: Callable[..., Run] = Run
) -> Blend:
    """The same demands under a limit that has moved a little; mostly the same two orders do."""
    (_, clean), (_, dirty) = blend.runs[0], blend.runs[-1]
    if clean is not dirty and clean.co2_t <= limit_t < dirty.co2_t:
        share = (limit_t - clean.co2_t) / (dirty.co2_t - clean.co2_t)
        return Blend(((1 - share, clean), (share, dirty)), blend.co2_price_per_t)
    if clean is dirty and not blend.co2_price_per_t and clean.co2_t <= limit_t:
        return blend
    moved = replace(clean.system, co2_limit_t=limit_t)
    return within_limit(moved, method, clean.demands, blend.co2_price_per_t, run_of)


def _first_clean(run: Run, prices: Floats, limit_t: float) -> int:
    """A forecast that only steers the search: U is taken to depend on mean capacity alone."""
    units = run.system.units
    places = [
        place
        for place, x in enumerate(run.order)
        if units[x.row].count and not (x.must_run or x.row in run.system.waters)
    ]
    blocks = [run.order[place] for place in places]
    mean_mw = np.array([units[x.row].count * units[x.row].block_means_mw[x.block] for x in blocks])
    cost, co2_t = np.array([(x.cost_per_mwh, x.co2_t_per_mwh) for x in blocks]).reshape(-1, 2).T
    energy_mwh = run.loading_mwh[places]
    loaded_mw, served_mwh = (np.append(0.0, np.cumsum(x)) for x in (mean_mw, energy_mwh))
    allowed_t = limit_t - run.co2_t + co2_t @ energy_mwh

    def clean(price: float) -> bool:
        order = np.argsort(cost + price * co2_t, kind="stable")
        served = np.interp(np.append(0.0, np.cumsum(mean_mw[order])), loaded_mw, served_mwh)
        return bool(co2_t[order] @ np.diff(served) <= allowed_t)

    return bisect_left(prices, True, key=clean)
