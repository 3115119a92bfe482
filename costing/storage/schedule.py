"""The least-cost schedule of stores over one weather year, which ends as full as it began."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from costing.arrays import Floats
from costing.storage.prices import PriceCurves

_MAX_ROUNDS = 40
_SETTLED = 1e-5


@dataclass(frozen=True)
class Store:
    """`energy_mwh` is deliverable: the losses fall on charging. The cost is per MWh discharged."""

    power_mw: float
    energy_mwh: float
    efficiency: float
    cost_per_mwh: float = 0.0


def room_share(in_service: Floats) -> Floats:
    """Share of a store's size in use at the end of each step: a unit is empty while it is out."""
    return np.minimum(in_service, np.roll(in_service, -1, axis=-1))


def _alone(
    net_mw: Floats,
    step_hours: float,
    store: Store,
    prices: PriceCurves,
    share: Floats,
    guess: Floats,
) -> tuple[Floats, Floats]:
    """The best discharge of one store, and the value of its stored energy in each step."""
    from costing.storage.kernel import Problem, best_cycle

    problem = Problem(
        (net_mw - prices.first_mw) / prices.step_mw,
        share * (store.power_mw / prices.step_mw),
        room_share(share) * (store.energy_mwh / (prices.step_mw * step_hours)),
        np.asarray(prices.curve_of_step, dtype=np.int64),
        prices.rising,
        float(store.efficiency),
        max(float(store.cost_per_mwh), 0.0),
    )
    discharge, values = best_cycle(problem, guess)
    return discharge * prices.step_mw, values


def schedule(
    net_mw: Floats,
    step_hours: float,
    stores: Sequence[Store],
    prices: PriceCurves,
    in_service: Floats | None = None,
    start: Floats | None = None,
) -> Floats:
    """Discharge in MW as [store, step], negative when charging, at the least expected cost.

    `in_service[store, step]` is the share of a store that is not on maintenance. `start` is the
    schedule of a similar problem, which saves time; it need not be feasible.
    """
    shape = len(stores), len(net_mw)
    shares = np.ones(shape) if in_service is None else in_service
    discharge = np.zeros(shape) if start is None else np.array(start, dtype=np.float64)
    values = np.tile(prices.at(net_mw)[0], (len(stores), 1))
    for _ in range(_MAX_ROUNDS if len(stores) > 1 else 1):
        before = discharge.copy()
        for k, store in enumerate(stores):
            left_mw = net_mw - discharge.sum(axis=0) + discharge[k]
            discharge[k], values[k] = _alone(
                left_mw, step_hours, store, prices, shares[k], values[k]
            )
        if np.abs(discharge - before).sum() <= _SETTLED * np.abs(discharge).sum():
            break
    return discharge


def price_taker(price: Floats, step_hours: float, store: Store) -> float:
    """The most that a store can earn in a cycle at fixed prices.

    It is the dual objective, so it is never too low; at prices of 0 or more it is high by about
    a millionth of the turnover at most.
    """
    steps = len(price)
    curves = PriceCurves(0.0, store.power_mw or 1.0, price[:, None], np.arange(steps))
    _, value = _alone(
        np.zeros(steps), step_hours, store, curves, np.ones(steps), curves.rising[:, 0]
    )
    selling = np.maximum(price - store.cost_per_mwh - value, 0.0)
    buying = np.maximum(store.efficiency * value - price, 0.0)
    holding = np.maximum(np.roll(value, -1) - value, 0.0)
    per_mw = step_hours * (selling + buying).sum()
    return float(store.power_mw * per_mw + store.energy_mwh * holding.sum())
