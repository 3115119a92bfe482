"""Derivatives of figures that are sums over energy, in one case and one loading order."""

from functools import cached_property

import numpy as np

from costing.arrays import Floats
from costing.load.points import PointLoad
from costing.operation.dispatch import Dispatch
from costing.operation.run import Rates
from costing.operation.slices import HourlySlice
from costing.operation.water import Allowance
from costing.unit import Unit


class Slopes:
    """Arrays are [figure, ...], for the figures in `rates`. Stores keep their schedules.

    The unit that grows is any one of its row, so it is out for its share of the maintenance.
    """

    def __init__(self, dispatch: Dispatch, rates: Rates) -> None:
        self.dispatch, self.rates = dispatch, rates
        self._units = dispatch.units
        self._weights = rates.level_weights
        self._terms = dispatch.terms(self._weights)
        self._counts = np.array([max(unit.count, 1) for unit in self._units])

    def capacity(self) -> Floats:
        """Per MW of each row, as [figure, row]; 0 for stores."""
        slopes = np.zeros((len(self._weights), len(self._units)))
        for _, (piece, fleet, _, _), weights in self._terms:
            in_service = piece.span.counts / self._counts
            slopes += in_service * fleet.capacity_slopes(piece.load, weights)
        for row, unit in enumerate(self._units):
            if unit.kind == "variable":
                slopes[:, row] = self._variable(row)
            elif unit.dispatchable and not unit.count:
                slopes[:, row] = self._first_unit(row)[0]
        return slopes

    def water(self) -> Floats:
        """Per MWh of one unit's yearly water, as [figure, row]."""
        dispatch = self.dispatch
        slopes = np.zeros((len(self._weights), len(self._units)))
        for bit, reservoir in enumerate(dispatch.reservoirs):
            growth = dispatch.allowance(reservoir.row).growth
            slopes[:, reservoir.row] -= self._weights @ (growth @ dispatch.spent(bit))
        for row, unit in enumerate(self._units):
            if unit.kind == "hydro" and not unit.count:
                slopes[:, row] = self._first_unit(row)[1]
        return slopes

    def _first_unit(self, row: int) -> tuple[Floats, Floats]:
        """A small unit runs for the hours short at each level above it, while its water lasts."""
        dispatch, unit = self.dispatch, self._units[row]
        levels = len(dispatch.order) + 1
        hours = dispatch.by_season(dispatch.hours)
        water = Allowance(np.full(len(hours) + 1, np.inf), np.zeros(len(hours) + 1))
        if unit.kind == "hydro":
            water = dispatch.allowance(row)
        left = water.mwh / unit.capacity_mw
        served, wanted = np.zeros((2, levels))
        for place, mean_mw in zip(dispatch.places(row), unit.block_means_mw, strict=True):
            could = mean_mw / unit.capacity_mw * hours * (np.arange(levels) > place)
            seasons = np.minimum(could, left[1:, None])
            year = seasons.sum(axis=0)
            served += np.minimum(year, left[0])
            dry = np.vstack([year > left[0], (could > left[1:, None]) & (year <= left[0])])
            wanted = np.maximum(wanted, water.growth @ dry)
            left = np.maximum(left - np.append(year[place + 1], seasons[:, place + 1]), 0.0)
        return -self._weights @ served, -self._weights @ wanted

    @cached_property
    def load(self) -> Floats:
        """Per MW of load in every hour."""
        slopes = np.zeros(len(self._weights))
        for _, part, weights in self._terms:
            slopes += weights @ part.hours
        for piece in self.dispatch.slices:
            if (net := piece.net) and net.rows:
                points, _, _, marginal = net.surplus
                slopes += self.rates.rows[:, net.rows] @ (
                    marginal @ net.load.duration_hours[points]
                )
        return slopes

    def dispatch_prices(self, index: int, load: PointLoad) -> Floats:
        """Per MWh more at each point of any load that faces a slice's fleet, as [figure, point]."""
        prices = np.zeros((len(self._weights), len(load.mw)))
        for own, part, weights in self._terms:
            for figure in np.flatnonzero(weights.any(axis=1)) if own == index else ():
                prices[figure] += part.fleet.load_slopes(load, weights[figure])
        return prices

    @cached_property
    def prices(self) -> list[tuple[HourlySlice, Floats]]:
        """Per MWh more net load in each slice that has plants, as [figure, state, step]."""
        prices = []
        for index, piece in enumerate(self.dispatch.slices):
            if isinstance(piece, HourlySlice) and (net := piece.net):
                points = self.dispatch_prices(index, net.load)
                prices.append((piece, net.prices(points, self.rates.rows[:, net.rows])))
        return prices

    def _variable(self, row: int) -> Floats:
        """What is not curtailed of one more MW earns the plant's rate and saves the price."""
        slopes = np.zeros(len(self._weights))
        for piece, prices in self.prices:
            assert piece.net
            plant = piece.net.rows.index(row)
            profile = piece.net.output_mw[plant] / self._units[row].capacity_mw
            up_hours = piece.net.state_hours * share_up(self._units[row], piece.net.up[:, plant])
            gain = (self.rates.rows[:, row, None, None] - prices) * piece.net.used(plant)
            slopes += gain @ profile @ up_hours
        return slopes

    def own_energy(self) -> Floats:
        """dE/dC of each row for its own growth; 0 for stores."""
        dispatch = self.dispatch
        top_level = np.zeros(len(self._units), dtype=np.int64)
        for place, loading in enumerate(dispatch.order):
            top_level[loading.row] = place + 1
        slopes = np.zeros(len(self._units))
        for _, (piece, fleet, _, _), levels in dispatch.in_force():
            if (setting := levels[top_level] * piece.span.counts / self._counts).any():
                slopes -= setting * fleet.entry_slopes(piece.load)
        for row, unit in enumerate(self._units):
            # These need no sweep, or have energy in more than their top block.
            if unit.kind == "variable" or (unit.dispatchable and not unit.count):
                alone = Slopes(dispatch, energy_of(dispatch, [row]))
                own = alone._variable(row) if unit.kind == "variable" else alone._first_unit(row)[0]
                slopes[row] = own[0]
        return slopes


def share_up(unit: Unit, up: Floats) -> Floats:
    """The chance, in each state, that a given unit is up; a first unit's is its availability."""
    return up / unit.count if unit.count else np.full(len(up), 1 - unit.forced_outage_rate)


def energy_of(dispatch: Dispatch, rows: list[int]) -> Rates:
    """The energy of each of some rows, as figures."""
    chosen = np.array(rows)[:, None]
    return Rates(
        (chosen == [loading.row for loading in dispatch.order]).astype(np.float64),
        (chosen == np.arange(len(dispatch.units))).astype(np.float64),
        np.zeros(len(rows)),
    )
