"""Derivatives of figures that are sums over energy, in one case and one loading order."""

from typing import NamedTuple

import numpy as np

from costing.analytic.dispatch import Dispatch
from costing.analytic.prices import Prices
from costing.analytic.run import Rates
from costing.analytic.slices import HourlySlice
from costing.arrays import Bools, Floats
from costing.caching import cached_property
from costing.load.points import PointLoad


class FirstUnit(NamedTuple):
    """What each MW of a vanishingly small unit does at each level."""

    served_mwh: Floats
    per_mwh: Floats
    """The part of 1 MWh more water that it would use."""
    running: Floats
    """MW available where water does not limit them, as [season, level]."""


def first_unit(dispatch: Dispatch, row: int) -> FirstUnit:
    """It runs for the hours short at each level above its own, while its water lasts."""
    unit, levels = dispatch.units[row], len(dispatch.order) + 1
    steady = [piece.span.steady(dispatch.units)[row] for piece in dispatch.slices]
    means_mw = np.array([each.block_means_mw for each in steady])
    water_mwh, growth = dispatch.allowance(row)
    left = water_mwh / unit.capacity_mw
    served, per_mwh = np.zeros((2, levels))
    running = np.zeros((len(dispatch.seasons), levels))
    for block, place in enumerate(dispatch.places(row)):
        loaded = (np.arange(levels) > place) / unit.capacity_mw
        wanted = loaded * dispatch.by_season(means_mw[:, block, None] * dispatch.hours)
        seasons = np.minimum(wanted, left[1:, None])
        year = seasons.sum(axis=0)
        dry = np.vstack([year > left[0], (wanted > seasons) & (year <= left[0])])
        served += np.minimum(year, left[0])
        per_mwh = np.maximum(per_mwh, growth @ dry)
        running += unit.block_means_mw[block] * loaded * ~(dry[0] | dry[1:])
        left = np.maximum(left - np.append(year[place + 1], seasons[:, place + 1]), 0.0)
    return FirstUnit(served, per_mwh, running)


class Slopes(Prices):
    """Arrays are [figure, ...], for the figures in `rates`. Stores keep their schedules.

    The unit that grows is any one of its row, so it is out for its share of the maintenance.
    """

    @cached_property
    def _counts(self) -> Floats:
        return np.array([max(unit.count, 1.0) for unit in self.dispatch.units])

    def gradient(self) -> Floats:
        """Per MW of capacity and per MWh of water, on one unit of each row: [2, figure, row]."""
        per_mw = [unit.resource.marginal(self, row) for row, unit in enumerate(self.dispatch.units)]
        return np.array([np.reshape(per_mw, (-1, len(self.weights))).T, self.water()])

    @cached_property
    def _per_standing_mw(self) -> Floats:
        """Σ_k w(k) dU(k)/dC over the slices, for every row that stands, as [figure, row]."""
        slopes = np.zeros((len(self.weights), len(self._counts)))
        for _, (piece, fleet, _, _), weights in self.terms:
            in_service = piece.span.growth_mw / self._counts
            slopes += in_service * fleet.capacity_slopes(piece.load, weights)
        return slopes

    @cached_property
    def _per_forced_mw(self) -> Floats:
        return self.dispatch.must_run.per_mw(self.premiums)

    def per_block_mw(self, row: int) -> Floats:
        """For 1 MW more in the loading order: on a unit that stands, or as a row's first MW."""
        forced = self._per_forced_mw[:, row]
        if self.dispatch.units[row].count:
            return forced + self._per_standing_mw[:, row]
        return forced - self.weights @ first_unit(self.dispatch, row).served_mwh

    def per_output_mw(self, row: int, shape: Floats) -> Floats:
        """For `shape[t]` MW more off the load in each step of the whole series."""
        return self.per_output(row) @ shape[self.dispatch.case.steps]

    def per_store_mw(self, row: int) -> Floats:
        """Nothing while the schedule is held; `Rescheduling` and `CyclingSlopes` let it move."""
        return np.zeros(len(self.weights))

    def water(self) -> Floats:
        """Per MWh of one unit's yearly water, as [figure, row]."""
        dispatch = self.dispatch
        slopes = np.zeros((len(self.weights), len(self._counts)))
        for bit, reservoir in enumerate(dispatch.reservoirs):
            growth = dispatch.allowance(reservoir.row).growth
            slopes[:, reservoir.row] -= self.weights @ (growth @ dispatch.spent(bit))
        for row, unit in enumerate(dispatch.units):
            if unit.resource.water and not unit.count:
                slopes[:, row] = -self.weights @ first_unit(dispatch, row).per_mwh
        return slopes

    def load(self) -> float:
        """The first figure per MW of load in every hour; at a jump, the mean of its two sides."""
        slope = 0.0
        for _, (piece, fleet, _, hours), weights in self.terms:
            slope += float(weights[0] @ hours)
            if isinstance(piece.load, PointLoad):
                slope += fleet.tied_hours(piece.load, weights[0]) / 2
        if len(forced := self.dispatch.must_run.per_load(self.premiums[0], scaled=False)) == 1:
            slope += float(forced.sum())  # Several areas each add their own.
        for piece in self.dispatch.slices:
            if (net := piece.net) and net.rows:
                surplus = net.prices(np.zeros(net.mw.size), self.rates.rows[:1, net.rows])
                slope += net.load.total(surplus.ravel())
        return slope

    @cached_property
    def _by_point(self) -> list[tuple[HourlySlice, Floats]]:
        """Per MWh more net load in each slice, as [figure, state, step]."""
        prices = []
        for index, piece in enumerate(self.dispatch.slices):
            if isinstance(piece, HourlySlice) and (net := piece.net):
                points = self.at(index, net.load)
                prices.append((piece, net.prices(points, self.rates.rows[:, net.rows])))
        return prices

    def per_output(self, row: int, offering: Bools | None = None) -> Floats:
        """Per MW more from one unit of a variable plant or store while it is up, [figure, step].

        What is not curtailed earns the plant's rate and saves the price. A store that is not
        `offering` draws less instead, which saves the price alone.
        """
        unit = self.dispatch.units[row]
        steps = sum(prices.shape[-1] for _, prices in self._by_point)
        slopes = np.zeros((len(self.weights), steps))
        for piece, prices in self._by_point:
            assert piece.net
            plant = piece.net.rows.index(row)
            first_up = 1 - piece.net.units[plant].forced_outage_rate
            up = piece.net.up[:, plant] / unit.count if unit.count else first_up
            hours = (piece.net.state_hours * up)[:, None]
            used, rate = piece.net.used(plant), self.rates.rows[:, row, None]
            if offering is not None:
                used, rate = (
                    np.where(offering[piece.steps], used, 1.0),
                    rate * offering[piece.steps],
                )
            taken = hours * used
            slopes[:, piece.steps] = rate * taken.sum(0) - np.einsum("fst,st->ft", prices, taken)
        return slopes

    def own_energy(self) -> Floats:
        """dE/dC of each row for its own growth, as [row]."""
        dispatch = self.dispatch
        top_level = np.zeros(len(self._counts), dtype=np.int64)
        for place, loading in enumerate(dispatch.order):
            top_level[loading.row] = place + 1
        slopes = np.zeros(len(self._counts))
        for _, (piece, fleet, _, _), levels in dispatch.in_force():
            if (setting := levels[top_level] * piece.span.growth_mw / self._counts).any():
                slopes -= setting * fleet.entry_slopes(piece.load)
        displacing = {dispatch.order[place].row for place in dispatch.must_run.places}
        for row, unit in enumerate(dispatch.units):
            if not (unit.dispatchable and unit.count) or row in displacing:
                alone = Slopes(dispatch, energy_of(dispatch, [row]))
                slopes[row] = unit.resource.marginal(alone, row)[0]
        return slopes


def energy_of(dispatch: Dispatch, rows: list[int]) -> Rates:
    """The energy of each of some rows, as figures."""
    chosen = np.array(rows)[:, None]
    return Rates(
        (chosen == [loading.row for loading in dispatch.order]).astype(np.float64),
        (chosen == np.arange(len(dispatch.units))).astype(np.float64),
        np.zeros(len(rows)),
        np.full(len(rows), np.nan),
    )
