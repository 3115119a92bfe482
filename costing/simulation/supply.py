"""The expected marginal cost that storage is planned against, estimated from drawn outages."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats
from costing.resources.order import Loading
from costing.simulation.availability import Availability

_DRAWS = 30_000
_DRAWS_FOR_A_BLOCK = 300
_FAR_MW = 1e7
_TILT_PER_MW = 1e-7
"""Added to the slope, so that among equal prices storage takes the peaks and valleys."""


class SupplyCurve(NamedTuple):
    """Marginal cost against the load on the generators; both rise."""

    mw: Floats
    cost_per_mwh: Floats

    def mw_at(self, cost_per_mwh: Floats) -> Floats:
        return np.interp(cost_per_mwh, self.cost_per_mwh, self.mw, left=-np.inf, right=np.inf)

    def cost_of(self, mw: Floats) -> Floats:
        """The integral of the curve, from 0 to each load."""
        ends = min(mw.min(), 0.0), max(mw.max(), 0.0)
        points = np.union1d(np.clip(self.mw, *ends), np.append(mw, 0.0))
        areas = np.diff(points) * np.interp((points[1:] + points[:-1]) / 2, *self)
        integral = np.append(0.0, areas.cumsum())
        return np.asarray(integral[points.searchsorted(mw)] - integral[points.searchsorted(0.0)])


class Market(NamedTuple):
    """The price that a store meets: the whole system's, or with `own` that of its area.

    An area's is the system's, but no lower than that of its own plant with its ties importing in
    full, and no higher than that with them exporting in full.
    """

    pooled: SupplyCurve
    area: int = 0
    own: SupplyCurve | None = None
    export_mw: float = 0.0
    import_mw: float = 0.0

    def above_mw(self, load_mw: Floats, prices: Floats) -> Floats:
        """[price, step]: the MW that bring the price down to each, given [area, step] loads."""
        above_mw = load_mw.sum(axis=0) - self.pooled.mw_at(prices)[:, None]
        if self.own is None:
            return np.asarray(above_mw)
        own_mw = load_mw[self.area] - self.own.mw_at(prices)[:, None]
        np.maximum(above_mw, own_mw - self.import_mw, out=above_mw)
        return np.asarray(np.minimum(above_mw, own_mw + self.export_mw, out=above_mw))

    def prices(self, load_mw: Floats, less_mw: float, more_mw: float, count: int) -> Floats:
        """About twice so many from each curve, across what a store can make of some loads."""
        curves = [(self.pooled, load_mw.sum(axis=0))]
        if self.own is not None:
            trade_mw = np.minimum([self.import_mw, self.export_mw], np.abs(load_mw).sum(0).max())
            curves.append((self.own, load_mw[self.area] + trade_mw[:, None] * [[-1], [1]]))
        found = []
        for curve, mw in curves:
            low_mw, high_mw = mw.min() - less_mw, mw.max() + more_mw
            corners = curve.cost_per_mwh[(low_mw <= curve.mw) & (curve.mw <= high_mw)]
            found += [np.interp(np.linspace(low_mw, high_mw, count), *curve)]
            found += [corners[:: 1 + len(corners) // count]]
        return np.concatenate(found)


def supply_curve(
    fleet: Availability, order: Sequence[Loading], co2_price_per_t: float
) -> SupplyCurve:
    """Σ over blocks of their rise in price × P(capacity before them < load), lost load last.

    Surplus and must-run output cost nothing more, and a block costs no less than those before.
    """
    steps = fleet.shape[0] * fleet.shape[1]
    at = np.unique(np.linspace(0, steps - 1, _DRAWS).astype(np.int64))
    stride = 1 + len(at) // _DRAWS_FOR_A_BLOCK
    capacity_mw, price = np.zeros(len(at)), 0.0
    levels_mw, rises = [], []

    def rise_to(cost: float, drawn_mw: Floats) -> float:
        levels_mw.append(drawn_mw.copy())
        rises.append(np.full(len(drawn_mw), max(cost - price, 0.0) / len(drawn_mw)))
        return max(cost, price)

    for loading in order:
        if not loading.must_run:
            cost = loading.cost_per_mwh + co2_price_per_t * loading.co2_t_per_mwh
            price = rise_to(cost, capacity_mw[::stride])
        capacity_mw += fleet.block_mw_at(loading, at)
    # A CO2 price must not make lost load look cheap. Where nothing has a price, any will do.
    most_co2_t = max((loading.co2_t_per_mwh for loading in order), default=0.0)
    lost_load = fleet.system.value_of_lost_load + co2_price_per_t * most_co2_t
    rise_to(lost_load or price or 1.0, capacity_mw)
    corners_mw, corner = np.unique(np.concatenate(levels_mw), return_inverse=True)
    prices = np.append(0.0, np.bincount(corner, np.concatenate(rises)).cumsum())
    mw = np.concatenate([[-_FAR_MW], np.repeat(corners_mw, 2), [_FAR_MW]])
    return SupplyCurve(mw, np.repeat(prices, 2) + _TILT_PER_MW * mw)


def with_hydro_placed(
    fleet: Availability, order: Sequence[Loading], net_mw: Floats, released_mw: Mapping[int, Floats]
) -> list[Loading]:
    """The order, with each reservoir moved to the thermal output at which it is partly loaded."""
    thermal_mw = net_mw - sum(released_mw.values())
    places, below_mw = [], 0.0
    for loading in order:
        if loading.row not in released_mw or loading.must_run:
            places.append((below_mw, loading))
            if loading.row not in released_mw:
                below_mw += float(fleet.block_mw(loading).mean())
            continue
        mw = released_mw[loading.row]
        partly = (mw > mw.min()) & (mw < 0.999 * fleet.row_mw(loading.row))
        if mw.any():
            place_mw = float(thermal_mw[partly].mean()) if partly.any() else below_mw
            places.append((max(place_mw, below_mw), loading))
    return [loading for _, loading in sorted(places, key=lambda place: place[0])]
