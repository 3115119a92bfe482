"""One outage rate and one capacity for each week, for the rows that follow the weather."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from costing.analytic.slices import Slice
from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats
from costing.load.points import PointLoad


class Steady(NamedTuple):
    """The arguments of `Unit.steady`."""

    outage_rate: float
    capacity_share: float


WeeklyWeather = Mapping[int, Sequence[Steady]]
"""By row, and then by week."""


def best_weather(weeks: WeeklyLoads) -> WeeklyWeather:
    """Each week's lowest outage rate and highest capacity, so that no step is better off."""
    return {
        row: [Steady(rates.min(), shares.max()) for rates, shares in by_week]
        for row, by_week in _conditions(weeks).items()
    }


def risky_weather(weeks: WeeklyLoads, spread_mw: float) -> WeeklyWeather:
    """Each week's means, with the steps weighted by exp(net load / spread), as their risk is."""

    def weights(pieces: list[tuple[float, Slice]]) -> Floats:
        loads = [(p, piece.load) for p, piece in pieces if isinstance(piece.load, PointLoad)]
        peak_mw = max(load.peak_mw for _, load in loads)
        return np.array([p * x.total(np.exp((x.mw - peak_mw) / spread_mw)) for p, x in loads])

    def mean(rates: Floats, shares: Floats, weight: Floats) -> Steady:
        # A step with no capacity has the rate 1, which its share already says.
        offered = weight * shares
        rate = offered @ rates / offered.sum() if offered.any() else 1.0
        return Steady(min(rate, rates.max()), min(offered.sum() / weight.sum(), shares.max()))

    conditions = _conditions(weeks)
    by_week = [weights(pieces) for pieces in weeks.slices] if conditions else []
    return {
        row: [mean(*own, weight) for own, weight in zip(each, by_week, strict=True)]
        for row, each in conditions.items()
    }


def _conditions(weeks: WeeklyLoads) -> dict[int, list[tuple[Floats, Floats]]]:
    """The rate and the share of capacity in each slice of each week, as the costing has them."""
    units = weeks.system.units
    rows = [row for row, u in enumerate(units) if u.follows_weather and u.resource.output is None]
    if not rows:
        return {}
    groups = [[w for _, piece in week if (w := piece.span.weather)] for week in weeks.slices]
    return {
        row: [
            (
                np.array([group.units[row].forced_outage_rate for group in week]),
                np.array([group.capacity_shares[row] for group in week]),
            )
            for week in groups
        ]
        for row in rows
    }
