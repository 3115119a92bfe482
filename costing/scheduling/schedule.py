"""The least-cost schedule of stores over one weather year, which ends as full as it began."""

from collections.abc import Sequence

import numpy as np

from costing.arrays import Floats
from costing.resources.storage import Store
from costing.scheduling.prices import PriceCurves

_ROUNDS = 3
"""Turns that each of several stores takes. A fixed number keeps the cost free of jumps."""


def room_share(in_service: Floats) -> Floats:
    """Share of a store's size in use at the end of each step: a unit is empty while it is out."""
    return np.minimum(in_service, np.roll(in_service, -1, axis=-1))


class _Operator:
    """Schedules one store against what the others leave, each time from its last λ."""

    def __init__(
        self, store: Store, step_hours: float, prices: PriceCurves, share: Floats, values: Floats
    ) -> None:
        self._store, self._prices = store, prices
        self._power = share * (store.power_mw / prices.step_mw)
        self._room = room_share(share) * (store.energy_mwh / (prices.step_mw * step_hours))
        self.values, self._year_value = values, float(values.mean())

    def discharge_mw(self, net_mw: Floats) -> Floats:
        from costing.scheduling.kernel import Problem, best_cycle

        prices = self._prices
        problem = Problem(
            (net_mw - prices.first_mw) / prices.step_mw,
            self._power,
            self._room,
            np.asarray(prices.curve_of_step, dtype=np.int64),
            prices.curve_steps,
            prices.rising,
            float(self._store.efficiency),
            max(float(self._store.cost_per_mwh), 0.0),
        )
        cycle = best_cycle(problem, self.values, self._year_value)
        self.values, self._year_value = cycle.values, cycle.year_value
        return cycle.discharge * prices.step_mw


def schedule(
    net_mw: Floats,
    step_hours: float,
    stores: Sequence[Store],
    prices: PriceCurves,
    in_service: Floats | None = None,
    start: Floats | None = None,
) -> Floats:
    """Discharge in MW as [store, step], negative when charging, at the least expected cost.

    One store is scheduled exactly; several take turns, each doing its best given the others.
    `in_service[store, step]` is the share of a store that is not on maintenance. `start` is the
    schedule of a similar problem, from which the turns begin; it need not be feasible.
    """
    shape = len(stores), len(net_mw)
    shares = np.ones(shape) if in_service is None else in_service
    discharge = np.zeros(shape) if start is None else np.array(start, dtype=np.float64)
    guess, _ = prices.at(net_mw)
    # The most efficient store has first call on cheap energy, as it has in the optimum. Taken
    # the other way round, the stores block one another where the price jumps.
    order = sorted(range(len(stores)), key=lambda k: (-stores[k].efficiency, -stores[k].hours))
    operators = {k: _Operator(stores[k], step_hours, prices, shares[k], guess) for k in order}
    for _ in range(_ROUNDS if len(stores) > 1 else 1):
        for k, operator in operators.items():
            discharge[k] = 0.0
            discharge[k] = operator.discharge_mw(net_mw - discharge.sum(axis=0))
    return discharge


def price_taker(price: Floats, step_hours: float, store: Store) -> float:
    """The most that a store can earn in a cycle at fixed prices.

    It is the dual objective, so it is never too low; at prices of 0 or more it is high by about
    a millionth of the turnover at most.
    """
    steps = len(price)
    curves = PriceCurves(0.0, 10 * store.power_mw or 1.0, price[:, None], np.arange(steps))
    operator = _Operator(store, step_hours, curves, np.ones(steps), curves.rising[:, 0])
    operator.discharge_mw(np.zeros(steps))
    value = operator.values
    selling = np.maximum(price - store.cost_per_mwh - value, 0.0)
    buying = np.maximum(store.efficiency * value - price, 0.0)
    holding = np.maximum(np.roll(value, -1) - value, 0.0)
    per_mw = step_hours * (selling + buying).sum()
    return float(store.power_mw * per_mw + store.energy_mwh * holding.sum())
