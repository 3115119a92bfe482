"""The part of a derivative that comes from stores under a load without chronology."""

from collections import defaultdict

import numpy as np

from costing.analytic.charging import CHARGE
from costing.analytic.cycling import CYCLE_HOURS, Cycling, ShiftedSlice
from costing.analytic.run import Rates
from costing.analytic.slopes import Slopes
from costing.arrays import Floats


class CyclingSlopes:
    """Adds to the `Slopes` of a dispatch without stores. Arrays are [figure, row]."""

    def __init__(self, cycling: Cycling, rates: Rates) -> None:
        self._cycling, self._rates = cycling, rates
        self._worth = cycling.charging.worth(rates.level_weights, rates.rows[:, cycling.rows])
        # A reach is U without its stores less U with them, so the figures are sums over dispatches.
        weights: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(1))
        for key, own in self._worth.reach.items():
            weights[0, 0], weights[key] = weights[0, 0] + own, -own
        self._slopes = {}
        for key, own in weights.items():
            per_mwh = np.cumsum(own, axis=1)
            figures = Rates(per_mwh[:, :-1], rates.rows, per_mwh[:, -1], rates.backstop)
            self._slopes[key] = Slopes(cycling.dispatch(*key), figures)

    def load(self) -> float:
        """The first figure per MW of load in every hour."""
        return sum(slopes.load() for slopes in self._slopes.values())

    def gradient(self) -> Floats:
        """Per MW and per MWh on one unit of each row, as [2, figure, row]."""
        cycling = self._cycling
        total = np.zeros((2, *self._rates.rows.shape))
        for slopes in self._slopes.values():
            total += slopes.gradient()
        total[..., cycling.rows] = self._of_stores()
        for row, unit in enumerate(cycling.units):
            if (store := unit.resource.store) and not unit.count:
                first = cycling.with_first_unit(row)
                slopes_of_all = CyclingSlopes(first, self._rates)._of_stores()
                per_mw, per_mwh = slopes_of_all[..., first.rows.index(row)]
                total[..., row] = per_mw + per_mwh * store.hours, per_mwh
        return total

    def _of_stores(self) -> Floats:
        cycling = self._cycling
        per_mw = np.zeros_like(self._worth.most_mwh)
        for (side, chosen), weights in self._worth.reach.items():
            if side == CHARGE:
                per_mw += np.outer(weights.sum(axis=1), cycling.members(chosen) * cycling.up_hours)
            for _, part, own in self._slopes[side, chosen].terms:
                assert isinstance(part.piece, ShiftedSlice)
                per_mw += side * np.outer(own @ part.hours, part.piece.up)
        per_mwh = self._worth.most_mwh * cycling.up_hours / CYCLE_HOURS
        return np.array([per_mw, per_mwh]) / [unit.count for unit in cycling.stores]
