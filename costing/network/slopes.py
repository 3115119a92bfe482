"""What congestion adds to the slopes of figures that are sums over energy.

In each state a MW is worth the rate of its area's marginal offer, less its own, and a MW of tie
the difference between its two ends. Congestion adds that worth less the worth on one node.
"""

from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

import numpy as np

from costing.analytic.run import Rates
from costing.analytic.slopes import first_unit
from costing.arrays import Floats, Ints
from costing.network.congestion import Loaded
from costing.network.dispatch import NetworkDispatch
from costing.network.states import States


class Terms(NamedTuple):
    """The offers that grow with a MW more on each row, and the place of each among all offers."""

    row: Ints
    block: Ints
    offer: Ints


class AddedSlopes:
    """For one case. Slopes are [replicate, figure, column]: the rows, the ties and the areas' load.

    `shapes[row]` is the output, in each step of the case, of a MW more on a plant.
    """

    def __init__(self, dispatch: NetworkDispatch, shapes: Mapping[int, Floats]) -> None:
        self._dispatch, self._shapes = dispatch, shapes
        self._congestion = congestion = dispatch.congestion
        self._line, self._system = congestion.line, congestion.line.system
        terms = []
        for place, (row, block, *_) in enumerate(dispatch.order, congestion.tiers):
            unit = dispatch.units[row]
            first = not (unit.count or unit.resource.water)
            if first or (unit.count and block == len(unit.loading_blocks) - 1):
                terms.append((row, block, place))
        for row, tier in zip(self._line.plants, congestion.tier_of_plant.tolist(), strict=True):
            terms.append((row, 0, -1 if dispatch.units[row].resource.store else tier))
        self._terms = Terms(*np.array(terms, dtype=np.int64).reshape(-1, 3).T)
        # A unit that stands gains what the weather leaves of the MW; a new one, its mean share.
        shares = [
            [
                (own[row].capacity_mw if unit.count else own[row].block_means_mw[block])
                / unit.capacity_mw
                for row, block, _ in terms
                for unit in [dispatch.units[row]]
            ]
            for own in self._line.steady
        ]
        self._shares = np.reshape(shares, (len(shares), len(terms)))[self._line.condition]
        self._to_rows = np.eye(len(dispatch.units))[self._terms.row]

    def _growth_mw(self, states: States, left_out: int) -> Floats:
        """What each term adds to its offer, as [state, term]."""
        terms, line = self._terms, self._line
        counts = self._system.counts[terms.row]
        mw = states.up(terms.row) / np.maximum(counts, 1) + (counts == 0)
        mw *= self._shares[line.fleet[states.point]]
        step = line.step[states.point] - (self._dispatch.case.steps.start or 0)
        for term, row in enumerate(line.plants, len(counts) - len(line.plants)):
            mw[:, term] *= self._shapes[row][step]
        dry = np.add(self._dispatch.without(left_out), self._congestion.tiers)
        mw[:, np.isin(terms.offer, dry)] = 0.0
        return np.asarray(mw)

    def _congested(self, batch: Loaded) -> tuple[States, Ints, Ints]:
        """The states in which some area's marginal offer is not one node's, with their slices."""
        chosen = (batch.marginal != batch.marginal[:, -1:]).any(axis=1)
        states = batch.states.some(chosen)
        place = self._line.slice[states.point] - self._dispatch.slice_numbers.start
        return states, batch.marginal[chosen], place

    def prices(self, rates: Rates) -> dict[int, Floats]:
        """The worth of a MW of load as [figure, slice, marginal offer], for each set left out."""
        congestion, units = self._congestion, self._dispatch.units
        tiers, plants = congestion.tiers, self._line.plants
        mw = np.array([1e-9 + units[row].count * units[row].mean_mw for row in plants])
        members = np.eye(tiers)[congestion.tier_of_plant] * mw[:, None]
        tier_rates = rates.rows[:, plants] @ members / np.maximum(members.sum(axis=0), 1e-300)
        found, must_run = {}, self._dispatch.must_run
        rates = rates._replace(loadings=must_run.displacing(rates.loadings, rates.rows))
        for left_out, weights in self._dispatch.weights_by_set(rates.level_weights).items():
            prices = np.pad(weights.cumsum(axis=2), ((0, 0), (0, 0), (tiers + 1, 0)))
            if not left_out:
                prices[..., 1 : tiers + 1] = tier_rates
            found[left_out] = np.ascontiguousarray(prices.swapaxes(0, 1))
        return found

    def of(self, rates: Rates) -> Floats:
        """For figures whose rates have a leading axis."""
        system, terms = self._system, self._terms
        rows, ties = len(system.units), len(system.ties)
        shape = len(self._congestion.states.hours), len(rates.rows), rows + ties + self._line.areas
        slopes = np.zeros(shape)
        for left_out, prices in self.prices(rates).items():
            for batch in self._dispatch.loaded(left_out):
                states, marginal, place = self._congested(batch)
                growth_mw = self._growth_mw(states, left_out)
                forward_mw, back_mw = self._tie_growth_mw(states, marginal)
                first = place[:, None] * prices.shape[2]
                own = first + np.maximum(
                    marginal[:, system.area_of_row[terms.row]], terms.offer + 1
                )
                pooled = first + np.maximum(marginal[:, -1:], terms.offer + 1)
                for figure, price in enumerate(prices):
                    by_area = price.take(first + marginal)
                    spread = np.diff(by_area[:, system.tie_ends])[..., 0]
                    saved = (price.take(pooled) - price.take(own)) * growth_mw
                    slopes[:, figure] += np.hstack(
                        [
                            states.hours @ saved @ self._to_rows,
                            states.hours @ (spread * (back_mw - forward_mw)),
                            states.hours @ (by_area[:, :-1] - by_area[:, -1:]),
                        ]
                    )
        return slopes

    def _tie_growth_mw(self, states: States, marginal: Ints) -> tuple[Floats, Floats]:
        """What a MW more on each tie would carry forward, and back, as [state, tie]."""
        ties, line_mw = self._system.ties, self._line.system.line_mw
        counts = np.array([tie.count for tie in ties])
        first = [0.0 if tie.count else 1 - tie.forced_outage_rate for tie in ties]
        up = states.lines_up / np.maximum(counts, 1) + first
        most_mw = line_mw.max(axis=1, keepdims=True)
        ways = np.divide(line_mw, most_mw, out=np.ones_like(line_mw), where=most_mw > 0)
        rise = np.diff(marginal[:, self._system.tie_ends])[..., 0]
        return up * ways[:, 0] * (rise > 0), up * ways[:, 1] * (rise < 0)

    def own_energy(self) -> Floats:
        """dE/dC of each row for its own growth; 0 for stores and for new reservoirs."""
        dispatch, terms, tiers = self._dispatch, self._terms, self._congestion.tiers
        area, slopes = self._system.area_of_row[terms.row], np.zeros(len(terms.row))
        blocks = terms.offer >= tiers
        left_out = dispatch.binding.left_out[dispatch.season_of]
        at_entry = left_out[:, np.maximum(terms.offer - tiers + 1, 0)]
        for chosen in {0, *at_entry.ravel().tolist()}:
            for batch in dispatch.loaded(chosen):
                states, marginal = batch.states, batch.marginal
                place = self._line.slice[states.point] - dispatch.slice_numbers.start
                running = (marginal[:, area] > terms.offer + 1).astype(np.float64)
                running -= marginal[:, -1:] > terms.offer + 1
                running *= blocks & (at_entry == chosen)[place]
                if not chosen:
                    running[:, ~blocks] = self._taken(batch) * (terms.offer[~blocks] >= 0)
                slopes += states.hours[0] @ (running * self._growth_mw(states, chosen))
        return np.asarray(slopes @ self._to_rows)

    def _taken(self, batch: Loaded) -> Floats:
        """How much more of a plant's growth is taken than on one node, as [state, plant].

        A plant that is being curtailed gains only at the cost of those curtailed with it.
        """
        tier, area = self._congestion.tier_of_plant, self._system.area_of_row[self._line.plants]
        offer_mw = np.maximum(batch.states.plant_mw, 0.0)
        taken = batch.used[:, tier, area], batch.used[:, tier, -1]
        for used in taken:
            part = np.flatnonzero(((used > 0) & (used < 1)).any(axis=1))
            before, own_mw = used[part], offer_mw[part]
            for plant in range(len(tier)):
                alike = (np.abs(before - before[:, plant, None]) < 1e-9) & (tier == tier[plant])
                share = own_mw[:, plant] / np.maximum((own_mw * alike).sum(axis=1), 1e-300)
                used[part, plant] *= 1 - share * (before[:, plant] < 1)
        return np.asarray(taken[0] - taken[1])

    def first_reservoir(self, row: int) -> tuple[Floats, Floats]:
        """What congestion adds to `first_unit`'s energy per MW and per MWh, at each level."""
        dispatch, area = self._dispatch, self._system.area_of_row[row]
        levels = np.arange(len(dispatch.order) + 1) + self._congestion.tiers
        left_out = dispatch.binding.left_out[dispatch.season_of]
        local = copy(dispatch)
        local.hours = dispatch.hours.copy()
        for chosen in set(left_out.ravel().tolist()):
            for batch in dispatch.loaded(chosen):
                states, marginal, _ = self._congested(batch)
                more = 1.0 * (marginal[:, area, None] > levels) - (marginal[:, -1:] > levels)
                where = dispatch.slice_numbers, states.point, states.hours[0]
                hours = self._congestion.by_slice(*where, more) / dispatch.case.probability
                local.hours += hours * (left_out == chosen)
        here, pooled = first_unit(local, row), first_unit(dispatch, row)
        return here.served_mwh - pooled.served_mwh, here.per_mwh - pooled.per_mwh
