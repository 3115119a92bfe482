"""Meeting a CO2 limit by a shadow price, which reorders the dispatch and never sheds load."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

import numpy as np

from costing.arrays import Floats
from costing.methods.base import Method
from costing.operation.run import Blend, Demand, Run
from costing.order import Loading, loading_order
from costing.system import System


def swap_prices(order: Sequence[Loading]) -> Floats:
    """0, then the rising CO2 prices at which two blocks cost the same."""
    cost, co2_t = np.array(sorted({(x.cost_per_mwh, x.co2_t_per_mwh) for x in order})).T
    dearer, cleaner = cost[:, None] - cost, co2_t - co2_t[:, None]
    swaps = (dearer > 0) & (cleaner > 0)
    prices = np.sort(np.append(dearer[swaps] / cleaner[swaps], 0.0))
    return np.asarray(prices[np.diff(prices, prepend=-1.0) > 1e-9 * prices])


def within_limit(
    system: System, method: Method, demands: Sequence[Demand], guess_per_t: float | None = None
) -> Blend:
    """The cheapest dispatch inside the limit, or the cleanest if there is none."""
    plain = loading_order(system.units)
    limit_t = system.co2_limit_t
    if limit_t is None or not plain:
        return Blend(((1.0, Run(system, method, demands, plain)),))
    swaps = swap_prices(plain)
    # Order i + 1 holds from swap i to the next.
    prices = np.concatenate([[0.0], (swaps[:-1] + swaps[1:]) / 2, [2 * swaps[-1] + 1]])

    @cache
    def run(index: int) -> Run:
        price = float(prices[index])
        return Run(system, method, demands, loading_order(system.units, price), price)

    def clean(index: int) -> bool:
        return run(index).co2_t <= limit_t

    if guess_per_t is None:
        low, high = (0, 0) if clean(0) else (1, len(prices))
    else:
        start = int(np.searchsorted(swaps, guess_per_t))
        low, high, reach = start + 1, start, 1
        if clean(start):
            while (low := max(high - reach, -1) + 1) and clean(low - 1):
                high, reach = low - 1, reach * 4
        else:
            while (high := min(low + reach - 1, len(prices))) < len(prices) and not clean(high):
                low, reach = high + 1, reach * 4
    first = bisect_left(range(len(prices)), True, low, high, key=clean)
    if first == 0:
        return Blend(((1.0, run(0)),))
    if first == len(prices):
        return Blend(((1.0, run(first - 1)),), float(swaps[-1]))
    dirty, cleaner = run(first - 1), run(first)
    share = (limit_t - cleaner.co2_t) / (dirty.co2_t - cleaner.co2_t)
    price = float(swaps[first - 1])
    if dirty.cyclings:
        # These stores change with the order too, so the swap alone does not set the price.
        price = (cleaner.total_cost - dirty.total_cost) / (dirty.co2_t - cleaner.co2_t)
    return Blend(((1 - share, cleaner), (share, dirty)), price)
