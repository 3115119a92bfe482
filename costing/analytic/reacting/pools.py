"""Rows of stores as the chain takes them: like ones pooled, in a few states of outage."""

from collections.abc import Mapping
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from costing.analytic.reacting.rule import CHARGE, ENERGY, INFLOW, POWER, Traits
from costing.arrays import Floats, Ints
from costing.resources.storage import Store
from costing.resources.unit import Unit

_ALIKE = np.array([0.097, 0.047, 0.097, 0.047, 0.097, 1e-9])
"""Stores share a pool if each of their `_features` differs by less than this."""

_VANISHING_MW = 1e-3
"""The size at which a candidate takes part, so that it has slopes."""

_SLIGHT = 0.003
"""Outages of a pool with less of the generators' variance than this count by their mean."""

_MOST_AWAY = 0.7
"""The chance of all the states together in which some pool is badly off."""


def limits_of(store: Store, steps: slice, length: int) -> Floats:
    """One unit's limits in the steps of one weather year, as [step, limit]."""
    limits = np.zeros((length, 4))
    limits[:, POWER], limits[:, ENERGY] = store.power_mw, store.energy_mwh
    limits[:, CHARGE] = 0.0 if store.renewed_daily else store.charging_mw
    limits[:, INFLOW] = store.during(steps).inflow_mw
    return limits


def _features(store: Store) -> Floats:
    flows = store.charging_mw / store.power_mw, np.mean(store.inflow_mw) / store.power_mw
    cuts = store.payback or 0.0, not store.renewed_daily
    return np.array([log(store.hours), store.efficiency, *flows, *cuts])


def _joined(pools: list[list[int]], rows: list[int], places: Mapping[int, Floats]) -> None:
    """Put each row in the first pool whose first row is within 1 of it, or in a new one."""
    for row in rows:
        near = (pool for pool in pools if np.abs(places[pool[0]] - places[row]).max() < 1)
        if pool := next(near, None):
            pool.append(row)
        else:
            pools.append([row])


class State(NamedTuple):
    """With this chance, `up[i]` of the units in service of row i are available all year."""

    chance: float
    up: Floats


class Pools:
    """Some rows of stores, in the order of `rows`. Those with no units are vanishingly small."""

    def __init__(self, units: Mapping[int, Unit], stores: Mapping[int, Store]) -> None:
        self.rows, self._stores = list(stores), list(stores.values())
        self._units = [units[row] for row in stores]
        places = {index: _features(store) / _ALIKE for index, store in enumerate(self._stores)}
        standing = [index for index, unit in enumerate(self._units) if unit.count]
        pools: list[list[int]] = []
        _joined(pools, standing, places)
        self.kinds = len(pools)
        """Of the stores in service."""
        _joined(pools, [index for index in places if index not in standing], places)
        self._member = np.array([[index in pool for pool in pools] for index in places], float)
        self._power_mw = np.array([store.power_mw for store in self._stores])
        self._counts = np.array([unit.count for unit in self._units])
        self._least = (self._counts == 0) * _VANISHING_MW / self._power_mw
        self._pool_mw = ((self._counts + self._least) * self._power_mw) @ self._member
        self._debtors = np.flatnonzero(self._mean([s.payback or 0.0 for s in self._stores]))

    def _mean(self, values: list[float]) -> Floats:
        """Of each pool, by power."""
        weighted = (self._counts + self._least) * self._power_mw * values
        return np.asarray(weighted @ self._member / self._pool_mw)

    @property
    def traits(self) -> Traits:
        """The pools, and after them the load that each pool of demand response has put off."""
        daily = self._mean([store.renewed_daily for store in self._stores]) > 0
        pools, debts = len(daily), len(self._debtors)
        creditor = np.zeros(pools + debts, dtype=np.int64)
        creditor[self._debtors] = pools + np.arange(debts)
        return Traits(
            np.append(self._mean([store.efficiency for store in self._stores]), np.ones(debts)),
            np.append(daily, np.ones(debts)),
            np.append(daily, np.zeros(debts, dtype=np.bool_)),
            np.append(self._mean([s.payback or 0.0 for s in self._stores]), np.zeros(debts)),
            creditor,
        )

    def states(self, fleet_variance: float) -> list[State]:
        """One pool at a time is badly off, so as to keep the mean and variance of each.

        Its chance keeps the skewness too, which makes the states of a single unit exact.
        """
        rate = np.array([unit.forced_outage_rate for unit in self._units])
        lean_mw = (self._counts > 0) * self._power_mw * rate * (1 - rate)
        each = self._counts * self._power_mw * lean_mw
        variance, third = each @ self._member, each * self._power_mw * (1 - 2 * rate) @ self._member
        failing = np.flatnonzero(variance > _SLIGHT * fleet_variance)
        skewness = third[failing] / variance[failing] ** 1.5
        chances = (1 - skewness / np.sqrt(4 + skewness**2)) / 2
        if len(chances) > 1:
            chances *= min(1.0, _MOST_AWAY / chances.sum())
        usual, drops = 1 - rate, []
        for pool, chance in zip(failing, chances, strict=True):
            drop = self._member[:, pool] * lean_mw / sqrt(variance[pool] * chance * (1 - chance))
            usual = usual + chance * drop
            drops.append(drop)
        ups = [np.clip(usual - drop, 0.0, 1.0) for drop in (0.0, *drops)]
        return [State(*pair) for pair in zip([1 - chances.sum(), *chances], ups, strict=True)]

    def limits(self, state: State, in_service: Ints, steps: slice) -> Floats:
        """[step, limit, store], given the units of each row in service as [step, row]."""
        length, pools = len(in_service), self._member.shape[1]
        limits = np.zeros((length, 4, pools + len(self._debtors)))
        units = state.up * (in_service[:, self.rows] + self._least)
        for index, pool in enumerate(self._member.argmax(axis=1)):
            limits[..., pool] += units[:, [index]] * limits_of(self._stores[index], steps, length)
        limits[:, CHARGE, pools:] = limits[:, POWER, self._debtors]
        return limits

    def per_unit(self, index: int, per_limit: Floats) -> Floats:
        """Slopes in the pools' limits as those of one unit that is up, as [step, limit]."""
        pool = self._member[index].argmax()
        slopes: Floats = per_limit[..., pool].copy()
        for debt in np.flatnonzero(self._debtors == pool):
            slopes[:, POWER] += per_limit[:, CHARGE, self._member.shape[1] + debt]
        return slopes

    def through_efficiency(self, per_efficiency: Floats) -> Floats:
        """Per MW more on each row, which draws its pool's efficiency towards its own."""
        own = [store.efficiency for store in self._stores]
        per_mw = per_efficiency[: len(self._pool_mw)] / self._pool_mw
        return np.asarray((own - self._member @ self._mean(own)) * (self._member @ per_mw))
