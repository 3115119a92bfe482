"""Relaxations for bounds: systems that are never worse than a given one, week by week."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats
from costing.capacity.grid import round_grid_mw
from costing.capacity.steps import Step
from costing.load.base import Load
from costing.load.mixture import Rescaled
from costing.methods.exact import Exact
from costing.resources.unit import Unit
from costing.surfaces.maintenance.terms import States
from costing.surfaces.maintenance.weather import best_weather
from costing.system import System

_POINTS = 4000
"""In the outage table of a tangent. A finer grid touches closer, and takes longer."""


def relaxed(system: System, maintained: Collection[int]) -> System:
    """Water and stored energy never run out, and the weather is left to the caller.

    Stores that react fail as they do in the costing; those on a schedule never fail. Nor do
    variable plants, unless the net load stays just as the costing has it.
    """
    scheduled = [] if system.stores_react else system.stores
    changed = system.standing([*scheduled, *(r for r in maintained if r in system.outputs)])

    def unlimited(row: int, unit: Unit) -> Unit:
        if row in system.outputs:
            sure = changed or system.weather
            return replace(unit, forced_outage_rate=0.0, outage_profile=None) if sure else unit
        rate, partial = unit.forced_outage_rate * (row not in scheduled), unit.partial_outages
        return Unit(unit.name, unit.capacity_mw, rate, count=unit.count, partial_outages=partial)

    return replace(system, units=[unlimited(*each) for each in enumerate(system.units)])


def block_states(unit: Unit) -> list[States]:
    """The states of each block on its own; a partial outage takes the top first."""
    tops = accumulate((block.capacity_mw for block in unit.loading_blocks), initial=0.0)
    return [
        [(min(max(mw, low), high) - low, chance) for mw, chance in unit.states]
        for low, high in pairwise(tops)
    ]


class _Offer(NamedTuple):
    """So many blocks of `mw` at a price, each there with chance `up`."""

    price: float
    units: int
    mw: float
    up: float
    row: int = -1
    """−1 for one that maintenance does not touch."""


class CostTangents:
    """Tangents to a week's cost with lost load, in a relaxation that is convex in the units out.

    Blocks load by price and fail on their own, a partial outage is averaged into the up state,
    each week has its best weather, and a fraction of a row on maintenance makes all its units
    smaller. Water and stored energy are bought at fixed prices in place of their limits, which is
    a Lagrangian relaxation.
    """

    def __init__(self, weeks: WeeklyLoads, loads: Sequence[Load]) -> None:
        """`loads` are each week's, before the stores."""
        system = self._system = weeks.system
        self._loads, self._weather, self._given = loads, best_weather(weeks), weeks.least_out
        self._water, self._constant = dict(weeks.prices.water_per_mwh), 0.0
        for row, unit in enumerate(system.units):
            if row in self._water:
                yearly_mwh = system.waters[row].yearly_mwh(system.seasons, system.hydro_conditions)
                yearly_mwh = min(yearly_mwh, unit.capacity_mw * system.load.hours)
                self._constant -= self._water[row] * unit.count * yearly_mwh
            # A price below 0 is credited for every hour, and the block then runs for nothing.
            for block in unit.loading_blocks:
                price = min(block.variable_cost_per_mwh + self._water.get(row, 0.0), 0.0)
                self._constant += price * unit.count * block.capacity_mw * system.load.hours
        self._steady = [self._generator(row, unit) for row, unit in enumerate(system.units)]
        self._stored = self._stores(sorted(chain(*self._steady)))
        total_mw = sum(offer.units * offer.mw for offer in chain(self._stored, *self._steady))
        self._grid_mw = round_grid_mw(max(total_mw / _POINTS, 1e-3))

    def _generator(self, row: int, unit: Unit) -> list[_Offer]:
        offers = []
        for block, states in zip(unit.loading_blocks, block_states(unit), strict=True):
            price = max(block.variable_cost_per_mwh + self._water.get(row, 0.0), 0.0)
            up = min(1.0, sum(chance for mw, chance in states if mw))
            if unit.dispatchable and unit.count and up:
                mw = sum(mw * chance for mw, chance in states) / up
                offers.append(_Offer(price, unit.count, mw, up, row))
        return offers

    def _stores(self, generators: list[_Offer]) -> list[_Offer]:
        """A store always charges in full, and may buy that power back or discharge.

        Its energy is valued at the price of the generator that meets the mean load. What reacting
        saves of the lost load, the costing books to a thermal block with no losses. So a store that
        reacts has none here, and its energy is no dearer than the dearest such block.
        """
        system, offers = self._system, []
        tops_mw = np.cumsum([offer.units * offer.mw * offer.up for offer in generators])
        mean_mw = sum(load.energy_mwh for load in self._loads) / system.load.hours
        thermal = [offer.price for offer in generators if offer.row not in system.waters]
        most = min(system.value_of_lost_load, max(thermal, default=0.0))
        prices = [*(offer.price for offer in generators), most]
        value = max(0.0, min(prices[np.searchsorted(tops_mw, mean_mw)], most))
        for row in system.standing(system.stores):
            store = system.stores[row].times(system.units[row].count)
            if store.renewed_daily:
                offers.append(_Offer(0.0, 1, store.power_mw, 1.0))
                continue
            offers.append(_Offer(value, 1, store.power_mw, 1.0))
            self._constant -= value * float(np.mean(store.inflow_mw)) * system.load.hours
            if drawn_mw := store.charging_mw:
                paid = value * (1.0 if system.stores_react else store.efficiency)
                offers.append(_Offer(paid, 1, drawn_mw, 1.0))
                self._constant -= paid * drawn_mw * system.load.hours
                self._loads = [Rescaled(load, shift_mw=drawn_mw) for load in self._loads]
        return offers

    def _offers(self, week: int) -> list[_Offer]:
        offers = self._steady.copy()
        for row, weather in self._weather.items():
            offers[row] = self._generator(row, self._system.units[row].steady(*weather[week]))
        return sorted(chain(self._stored, *offers))

    def __call__(self, week: int, out: Floats) -> tuple[float, Floats]:
        """(a, b) such that the week costs at least a + b·n with n more units of each row out."""
        load, offers, slopes = self._loads[week], self._offers(week), np.zeros(len(out))
        ceiling, given = self._system.value_of_lost_load, self._given[week]
        prices = np.minimum([*(offer.price for offer in offers), ceiling], ceiling)
        weights, out = np.diff(prices, prepend=0.0), out + given
        value = weights[0] * load.energy_mwh + self._constant / len(self._loads)
        if not offers:
            return value, slopes
        # Any point gives a true tangent, so take the nearest on the grid, where nothing is split.
        left = [o.mw * (1 if o.row < 0 else 1 - out[o.row] / o.units) for o in offers]
        sizes_mw = (np.maximum(np.divide(left, self._grid_mw).round(), 0) * self._grid_mw).tolist()
        stack = tuple(
            Step(index, offer.units, ((mw, offer.up), (0.0, 1 - offer.up)))
            for index, (offer, mw) in enumerate(zip(offers, sizes_mw, strict=True))
        )
        supply = Exact().supply(stack)
        value += weights[1:] @ supply.shortfall(load).energy_mwh[1:]
        per_mw = supply.capacity_slopes(load, np.append(0.0, weights[1:])[None])[0]
        for offer, mw, slope in zip(offers, sizes_mw, per_mw, strict=True):
            value += slope * offer.units * (offer.mw - mw)
            if offer.row >= 0:
                slopes[offer.row] -= slope * offer.mw
        return value + slopes @ given, slopes
