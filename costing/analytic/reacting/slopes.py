"""Slopes of the EUE with stores that react, for every row and every step at once."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from costing.analytic.reacting.chain import DepletionSlopes
from costing.analytic.reacting.levels import LEVELS, Levels
from costing.analytic.reacting.moves import Failing
from costing.analytic.reacting.pools import Pools, State, limits_of
from costing.analytic.reacting.risk import Outcome, Part, ReactingRisk
from costing.analytic.reacting.rule import ENERGY
from costing.analytic.reacting.supply import Generators, Timeline, failing
from costing.analytic.reacting.year import ReactingYear
from costing.analytic.slices import HourlySlice
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.points import PointLoad
from costing.load.year import HourlyLoad
from costing.resources.storage import Store


class RiskSlopes:
    """`per_mw` and `per_mwh` are for one unit of each row, as in `Marginals`.

    `per_load` is for 1 MW more in each step of the whole series, and `tied_hours` is what that
    adds to its sum where a load equals a capacity.
    """

    def __init__(self, risk: ReactingRisk) -> None:
        system = self._system = risk.system
        assert isinstance(system.load, HourlyLoad)
        self.per_mw, self.per_mwh = np.zeros((2, len(system.units)))
        self.per_load, self.tied_hours = np.zeros(len(system.load.mw)), 0.0
        self._counts = np.maximum(system.counts, 1)
        self._pools = Pools(dict(enumerate(system.units)), system.stores)
        # Every case meets the same tables, so the slopes in those are summed before they are used.
        self._per_level: dict[tuple[Generators, Levels], tuple[HourlySlice, Floats]] = {}
        self._per_move: dict[tuple[Generators, float], Floats] = defaultdict(
            lambda: np.zeros((LEVELS, LEVELS))
        )
        for outcome in risk.outcomes:
            hours = np.sum([self._add_part(outcome.case.probability, p) for p in outcome.parts], 0)
            self._add_first_units(outcome, hours)
        self._add_tables()

    def _add_part(self, chance: float, part: Part) -> Floats:
        """Add one part of a case, and return the slope in the load of each of its steps."""
        year, time = part.year, part.year.timeline
        per_load = np.zeros(len(time.net_mw))
        if year.pools.rows != self._pools.rows:
            year = ReactingYear(time, year.generators, self._pools)
        for state, chain in year.chains:
            found = chain.slopes(
                np.where(part.steps, chance * state.chance * time.load.weight_hours, 0.0)
            )
            per_load += found.net_mw
            self._add_stores(time, state, found)
            self._per_move[year.generators, found.lag_hours] += found.moves
            for piece, per_level in zip(time.slices, found.levels, strict=True):
                key = year.generators, year.generators.levels(piece.span)
                before = self._per_level.get(key)
                self._per_level[key] = piece, per_level + before[1] if before else per_level
        for row, output in self._system.outputs.items():
            up = 1 - self._system.units[row].forced_outage_rate
            self.per_mw[row] -= up * (self._share(time, row) * output[time.case.steps]) @ per_load
        for piece, in_force in zip(time.slices, part.in_force, strict=True):
            if in_force:
                per_load[piece.steps] += self._add_never_empty(chance, year, piece)
        self.per_load[time.case.steps] += per_load
        return per_load

    def _share(self, time: Timeline, row: int) -> Floats | float:
        """The share of a row that is in service in each step; a candidate has no maintenance."""
        count = self._system.units[row].count
        return time.in_service[:, row] / count if count else 1.0

    def _add_never_empty(self, chance: float, year: ReactingYear, piece: HourlySlice) -> Floats:
        """The exact slopes of stores that never run out, and those in the load of a slice."""
        fleet, net = year.generators.beside_stores(piece.span), piece.net
        assert net
        last = np.zeros(len(year.generators.with_stores) + 1)
        last[-1] = chance
        in_service = piece.span.growth_mw / self._counts
        self.per_mw += in_service * fleet.capacity_slopes(net.load, last[None])[0]
        self.tied_hours += fleet.tied_hours(net.load, last)
        short = net.prices(fleet.load_slopes(net.load, last), np.zeros((1, len(net.rows))))[0]
        hours: Floats = net.state_hours @ short
        for plant, (row, unit) in enumerate(zip(net.rows, net.units, strict=True)):
            up = 1 - unit.forced_outage_rate
            if row in self._system.outputs:
                shape = net.output_mw[plant] / unit.capacity_mw
                ups = net.up[:, plant] / unit.count if unit.count else up
                self.per_mw[row] -= (net.state_hours * ups) @ short @ shape
            elif not unit.count:
                self.per_mw[row] -= up * hours.sum()
        return hours

    @cached_property
    def _growth(self) -> dict[int, tuple[Store, Store, float]]:
        """Each store before and after it grows by so many MW. A candidate grows from nothing."""
        growth = {}
        for row, store in self._system.stores.items():
            unit = self._system.units[row]
            if unit.count:
                grown = replace(unit, capacity_mw=2 * unit.capacity_mw).resource.store
                assert grown
                growth[row] = store, grown, unit.capacity_mw
            else:
                growth[row] = store, store.times(2.0), unit.capacity_mw
        return growth

    def _add_stores(self, time: Timeline, state: State, found: DepletionSlopes) -> None:
        pools, steps, length = self._pools, time.case.steps, len(time.net_mw)
        self.per_mw[pools.rows] += pools.through_efficiency(found.efficiency)
        for index, row in enumerate(pools.rows):
            store, grown, mw = self._growth[row]
            per_limit = (
                state.up[index] * self._share(time, row) * pools.per_unit(index, found.limits).T
            )
            change = limits_of(grown, steps, length) - limits_of(store, steps, length)
            self.per_mw[row] += np.vdot(per_limit.T, change) / mw
            if not store.renewed_daily:
                self.per_mwh[row] += per_limit[ENERGY].sum()

    def _add_first_units(self, outcome: Outcome, hours: Floats) -> None:
        """A small generator saves the hours that the load's slope counts, while it has water."""
        system, time = self._system, outcome.parts[0].year.timeline
        chance, seasons = outcome.case.probability, [piece.span.season for piece in time.slices]
        names = list(dict.fromkeys(seasons))
        season_of = [names.index(name) for name in seasons]
        by_slice = np.bincount(time.slice_of_step, hours, len(seasons)) / chance
        for row, unit in enumerate(system.units):
            if unit.count or not unit.dispatchable:
                continue
            means_mw = [piece.span.steady(system.units)[row].mean_mw for piece in time.slices]
            served = np.bincount(season_of, by_slice * means_mw) / unit.capacity_mw
            if row in system.waters:
                mwh, growth = system.waters[row].allowance(outcome.case.condition, names)
                water = mwh / unit.capacity_mw
                dry, served = served > water[1:], np.minimum(served, water[1:])
                yearly = served.sum() > water[0]
                self.per_mwh[row] -= chance * (growth[0] if yearly else growth[1:] @ dry)
                served = np.minimum(served.sum(), water[:1])
            self.per_mw[row] -= chance * served.sum()
        for reservoir, spent in zip(outcome.reservoirs, outcome.spent, strict=True):
            growth = system.waters[reservoir.row].allowance(outcome.case.condition, names).growth
            self.per_mwh[reservoir.row] -= chance * growth @ (spent & (reservoir.mwh > 0))

    def _add_tables(self) -> None:
        """A generator changes the capacity of every state in which it is up, and the moves."""
        for (generators, levels), (piece, per_level) in self._per_level.items():
            last = np.zeros((1, len(generators.order) + 1))
            last[0, -1] = 1.0
            load = _load_with_hours(levels.capacity_mw, -levels.by_state(*per_level))
            slopes = generators.alone(piece.span).capacity_slopes(load, last)[0]
            self.per_mw += piece.span.growth_mw / self._counts * slopes
        for (generators, lag_hours), per_move in self._per_move.items():
            known: dict[Failing, float] = {}
            for row in self._system.standing(generators.rows):
                if (unit := failing(self._system.units[row])) not in known:
                    known[unit] = float(np.vdot(per_move, generators.moves.per_mw(unit, lag_hours)))
                self.per_mw[row] += known[unit]


def _load_with_hours(capacity_mw: Floats, hours: Floats) -> PointLoad:
    """A signed load that is above each of some rising capacities for so many hours."""
    above_mw = capacity_mw + np.diff(capacity_mw, append=capacity_mw[-1] + 1e3) / 2
    return PointLoad(above_mw, -np.diff(hours, append=0.0))
