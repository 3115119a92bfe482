"""The least-cost schedule of stores over one weather year, which ends as full as it began."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from costing.arrays import Floats
from costing.resources.storage import Store
from costing.scheduling.limits import limits_of
from costing.scheduling.prices import PriceCurves

_ROUNDS = 3
"""Turns that each of several stores takes. A fixed number keeps the cost free of jumps."""

_MOST_ROUNDS, _SETTLED = 40, 1e-5
"""For derivatives: the most further turns, and the share of power that counts as no change."""


class Operator:
    """Schedules one store against what the others leave, each time from its last λ.

    Its arrays are in the order of its `limits`.
    """

    def __init__(
        self, store: Store, net_mw: Floats, step_hours: float, prices: PriceCurves, share: Floats
    ) -> None:
        self.limits = limits = limits_of(store, net_mw, step_hours, share)
        self.step_hours = step_hours
        self.values = prices.at(net_mw)[0][limits.order]
        self._year_value = float(self.values.mean())
        if not isinstance(limits.order, slice):
            prices = replace(prices, curve_of_step=prices.curve_of_step[limits.order])
        self._prices = prices
        # Spilling must be cheaper than discharging into a surplus.
        self._cost = max(float(store.cost_per_mwh), 2 * prices.free * bool(limits.inflow_mw.any()))

    def discharge_mw(self, net_mw: Floats) -> Floats:
        """Its best schedule against a net load, both in time order."""
        from costing.scheduling.kernel import Problem, best_cycle

        prices, limits, step_mw = self._prices, self.limits, self._prices.step_mw
        problem = Problem(
            (net_mw[limits.order] - prices.first_mw) / step_mw,
            limits.discharge_mw / step_mw,
            limits.charge_mw / step_mw,
            limits.inflow_mw / step_mw,
            limits.room_mwh / (step_mw * self.step_hours),
            np.asarray(prices.curve_of_step, dtype=np.int64),
            prices.curve_steps,
            prices.rising,
            float(limits.efficiency),
            self._cost,
            prices.free / (4 * max(limits.efficiency, 1.0)),
        )
        cycle = best_cycle(problem, self.values, self._year_value)
        self.values, self._year_value = cycle.values, cycle.year_value
        self.held_mwh, self.spilling = cycle.held * (step_mw * self.step_hours), cycle.spilling
        discharge_mw = np.empty(len(net_mw))
        discharge_mw[limits.order] = cycle.discharge * step_mw
        return discharge_mw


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
    return take_turns(net_mw, step_hours, stores, prices, in_service, start)[0]


def take_turns(
    net_mw: Floats,
    step_hours: float,
    stores: Sequence[Store],
    prices: PriceCurves,
    in_service: Floats | None,
    start: Floats | None,
) -> tuple[Floats, list[Operator]]:
    """The `schedule`, and each store's operator as it ended."""
    shape = len(stores), len(net_mw)
    shares = np.ones(shape) if in_service is None else in_service
    discharge = np.zeros(shape) if start is None else np.array(start, dtype=np.float64)
    operators = [
        Operator(store, net_mw, step_hours, prices, share)
        for store, share in zip(stores, shares, strict=True)
    ]
    for _ in range(_ROUNDS if len(stores) > 1 else 1):
        _round(net_mw, stores, operators, discharge)
    return discharge, operators


def settle(
    net_mw: Floats, stores: Sequence[Store], operators: Sequence[Operator], discharge: Floats
) -> Floats:
    """Go on taking turns until the stores stop trading places, which derivatives need.

    They drift the same way round after round, so each round starts further along that way
    (Nesterov's momentum, dropped whenever the drift turns).
    """
    ahead, run = discharge, 0
    for _ in range(_MOST_ROUNDS if len(stores) > 1 else 0):
        before, discharge = discharge, ahead.copy()
        _round(net_mw, stores, operators, discharge)
        if np.abs(discharge - ahead).max() <= _SETTLED * max(s.power_mw for s in stores):
            break
        run = run + 1 if np.vdot(discharge - ahead, discharge - before) > 0 else 0
        ahead = discharge + run / (run + 2) * (discharge - before)
    return discharge


def _round(
    net_mw: Floats, stores: Sequence[Store], operators: Sequence[Operator], discharge: Floats
) -> None:
    """Each store does its best given the others.

    The most efficient has first call on cheap energy, as it has in the optimum. Taken the other
    way round, the stores block one another where the price jumps.
    """
    ranks = [(store.renewed_daily, -store.efficiency, -store.hours) for store in stores]
    for k in sorted(range(len(stores)), key=ranks.__getitem__):
        discharge[k] = 0.0
        discharge[k] = operators[k].discharge_mw(net_mw - discharge.sum(axis=0))
