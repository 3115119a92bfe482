"""Plant whose cost is below 0, as under a production credit. It gains nothing while curtailed.

The rest of a bound takes its cost as 0, and no price as below 0. At a price p ≤ 0 this adds

    p × load − Σ (p − cost)⁺ × its mean capacity
"""

import numpy as np

from costing.arrays import Floats
from costing.operation.sample import Sample
from costing.operation.supply import NegativeOffer
from costing.surfaces.relaxation import Offers
from costing.system import System


class Credited:
    """Those of some `offers` that cost less than 0, at the points of a `sample`."""

    def __init__(self, system: System, sample: Sample, offers: Offers) -> None:
        self._sample, self._rows = sample, len(system.components)
        self._blocks = [
            (row, system.area_of_row[row], cost, mean_mw * sample.shape.get(row, 1.0))
            for row, mean_mw, cost in zip(*offers, strict=True)
            if cost < 0 and row not in system.stores
        ]
        self.lowest_price = min((cost for _, _, cost, _ in self._blocks), default=0.0)

    def offers(self, counts: Floats) -> list[NegativeOffer]:
        """What some counts offer at each cost, from the lowest up."""
        mw = {cost: 0 * self._sample.area_mw for _, _, cost, _ in self._blocks}
        for row, area, cost, offer_mw in self._blocks:
            mw[cost][area] += counts[row] * offer_mw
        return [NegativeOffer(cost, mw[cost]) for cost in sorted(mw)]

    def prices(self, counts: Floats) -> Floats:
        """Of one node with no stores, at each point: the cost of what is curtailed, or else 0."""
        prices, left_mw = np.zeros(len(self._sample.mw)), self._sample.mw
        for cost, mw in self.offers(counts):
            left_mw = left_mw - mw.sum(axis=0)
            prices[(left_mw < 0) & (prices == 0)] = cost
        return prices

    def planes(self, prices: Floats | float, hours: Floats) -> Floats:
        """At `prices[area, point]`, as [part, 1 + row], given the `hours[point, part]`."""
        load_mw = self._sample.area_mw.clip(0)  # A load below 0 is spilled at no cost.
        prices = np.broadcast_to(np.minimum(prices, 0.0), load_mw.shape)
        planes = np.zeros((hours.shape[1], 1 + self._rows))
        planes[:, 0] = (prices * load_mw).sum(axis=0) @ hours
        for row, area, cost, offer_mw in self._blocks:
            planes[:, 1 + row] -= (offer_mw * (prices[area] - cost).clip(0)) @ hours
        return planes
