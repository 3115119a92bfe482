"""Relaxations for bounds: systems that are never worse than a given one, week by week."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from costing.analytic.weeks import WeeklyLoads
from costing.arrays import Floats
from costing.capacity.grid import round_grid_mw
from costing.capacity.steps import Step
from costing.load.base import Load
from costing.load.mixture import Rescaled
from costing.methods.exact import Exact
from costing.resources.unit import PartialOutage, Unit
from costing.surfaces.maintenance.terms import States
from costing.system import System

_POINTS = 4000
"""In the outage table of a tangent. A finer grid touches closer, and takes longer."""


def relaxed(system: System, maintained: Collection[int]) -> System:
    """Water and stored energy never run out, and stores never fail.

    Nor do variable plants, unless the net load stays just as the costing has it.
    """
    changed = system.standing([*system.stores, *(r for r in maintained if r in system.outputs)])

    def unlimited(row: int, unit: Unit) -> Unit:
        if row in system.outputs:
            return replace(unit, forced_outage_rate=0.0) if changed else unit
        rate, partial = unit.forced_outage_rate * unit.dispatchable, unit.partial_outages
        return Unit(unit.name, unit.capacity_mw, rate, count=unit.count, partial_outages=partial)

    return replace(system, units=[unlimited(*each) for each in enumerate(system.units)])


def rounded_up(system: System, grid_mw: float) -> System:
    """With every dispatchable capacity raised to a point of the grid."""

    def up(mw: float) -> float:
        return round(ceil(mw / grid_mw - 1e-9) * grid_mw, 3)

    def raised(unit: Unit) -> Unit:
        partial = (PartialOutage(up(s.available_mw), s.probability) for s in unit.partial_outages)
        return replace(unit, capacity_mw=up(unit.capacity_mw), partial_outages=tuple(partial))

    return replace(system, units=[raised(u) if u.dispatchable else u for u in system.units])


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
    and a fraction of a row on maintenance makes all its units smaller. Water and stored energy
    are bought at fixed prices in place of their limits, which is a Lagrangian relaxation.
    """

    def __init__(self, weeks: WeeklyLoads, loads: Sequence[Load]) -> None:
        """`loads` are each week's, before the stores."""
        self._system, self._loads, self._constant = weeks.system, loads, 0.0
        self._offers = sorted(self._generators(dict(weeks.prices.water_per_mwh)))
        self._offers = sorted(self._offers + self._stores())
        ceiling = self._system.value_of_lost_load
        prices = np.minimum([*(offer.price for offer in self._offers), ceiling], ceiling)
        self._weights = np.diff(prices, prepend=0.0)
        total_mw = sum(offer.units * offer.mw for offer in self._offers)
        self._grid_mw = round_grid_mw(max(total_mw / _POINTS, 1e-3))

    def _generators(self, water: dict[int, float]) -> list[_Offer]:
        system, offers = self._system, []
        for row, unit in enumerate(system.units):
            if row in water:
                yearly_mwh = system.waters[row].yearly_mwh(system.seasons, system.hydro_conditions)
                yearly_mwh = min(yearly_mwh, unit.capacity_mw * system.load.hours)
                self._constant -= water[row] * unit.count * yearly_mwh
            for block, states in zip(unit.loading_blocks, block_states(unit), strict=True):
                price = block.variable_cost_per_mwh + water.get(row, 0.0)
                # A price below 0 is credited for every hour, and the block then runs for nothing.
                self._constant += min(price, 0) * unit.count * block.capacity_mw * system.load.hours
                up = min(1.0, sum(chance for mw, chance in states if mw))
                if unit.dispatchable and unit.count and up:
                    mw = sum(mw * chance for mw, chance in states) / up
                    offers.append(_Offer(max(price, 0.0), unit.count, mw, up, row))
        return offers

    def _stores(self) -> list[_Offer]:
        """A store always charges in full, and may buy that power back or discharge.

        Its energy is valued at the price of the generator that meets the mean load.
        """
        system, offers = self._system, []
        tops_mw = np.cumsum([offer.units * offer.mw * offer.up for offer in self._offers])
        mean_mw = sum(load.energy_mwh for load in self._loads) / system.load.hours
        prices = [*(offer.price for offer in self._offers), system.value_of_lost_load]
        value = max(0.0, min(prices[np.searchsorted(tops_mw, mean_mw)], prices[-1]))
        for row in system.standing(system.stores):
            store = system.stores[row].times(system.units[row].count)
            paid = value * store.efficiency
            offers += [_Offer(paid, 1, store.power_mw, 1.0), _Offer(value, 1, store.power_mw, 1.0)]
            self._constant -= paid * store.power_mw * system.load.hours
            self._loads = [Rescaled(load, shift_mw=store.power_mw) for load in self._loads]
        return offers

    def __call__(self, week: int, out: Floats) -> tuple[float, Floats]:
        """(a, b) such that the week costs at least a + b·n with n units of each row out."""
        load, offers, slopes = self._loads[week], self._offers, np.zeros(len(out))
        value = self._weights[0] * load.energy_mwh + self._constant / len(self._loads)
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
        value += self._weights[1:] @ supply.shortfall(load).energy_mwh[1:]
        per_mw = supply.capacity_slopes(load, np.append(0.0, self._weights[1:])[None])[0]
        for offer, mw, slope in zip(offers, sizes_mw, per_mw, strict=True):
            value += slope * offer.units * (offer.mw - mw)
            if offer.row >= 0:
                slopes[offer.row] -= slope * offer.mw
        return value, slopes
