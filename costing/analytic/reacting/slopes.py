"""Slopes of the EUE with stores that react, for every row and every step at once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case
from costing.analytic.reacting.chain import DepletionSlopes
from costing.analytic.reacting.levels import LEVELS, Levels
from costing.analytic.reacting.moves import Failing
from costing.analytic.reacting.pools import Pools, State, limits_of
from costing.analytic.reacting.rule import ENERGY
from costing.analytic.reacting.supply import Generators, Timeline, failing
from costing.analytic.reacting.year import ReactingYear
from costing.analytic.shortage import within_water
from costing.analytic.slices import HourlySlice
from costing.arrays import Floats
from costing.load.points import PointLoad
from costing.load.year import HourlyLoad
from costing.resources.storage import Store
from costing.resources.unit import Unit
from costing.system import System


class EueSlopes(NamedTuple):
    """`per_mw` and `per_mwh` are for one unit of each row, as in `Marginals`.

    `per_load` is for 1 MW more in each step of the whole series, and `tied_hours` is what that
    adds to its sum where a load equals a capacity.
    """

    per_mw: Floats
    per_mwh: Floats
    per_load: Floats
    tied_hours: float


def growth_of(unit: Unit) -> Store:
    """What 1 MW more adds to a unit's store. A candidate keeps its proportions."""
    store, grown = (
        unit.resource.store,
        replace(unit, capacity_mw=2 * unit.capacity_mw).resource.store,
    )
    assert store and grown
    if unit.count:
        energy_mwh, charge_mw = (
            grown.energy_mwh - store.energy_mwh,
            grown.charging_mw - store.charging_mw,
        )
        store = replace(store, energy_mwh=energy_mwh, charge_mw=charge_mw, inflow_mw=0.0)
    return store.times(1 / unit.capacity_mw)


class ChainSlopes:
    """The sweeps back through some years, which are added up into `found`."""

    def __init__(self, system: System, years: Sequence[tuple[Case, ReactingYear]]) -> None:
        self._system = system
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
        for case, year in years:
            self._add_first_units(case, year.timeline, self._add_year(case.probability, year))
        self._add_tables()
        self.found = EueSlopes(self.per_mw, self.per_mwh, self.per_load, self.tied_hours)

    def _add_year(self, chance: float, year: ReactingYear) -> Floats:
        """Add one case, and return the slope in the load of each of its steps."""
        time = year.timeline
        per_load = np.zeros(len(time.net_mw))
        if year.pools.rows != self._pools.rows:
            year = ReactingYear(time, year.generators, self._pools)
        for state, chain in year.chains:
            found = chain.slopes(
                np.full(len(per_load), chance * state.chance * time.load.weight_hours)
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
        for piece in time.slices:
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

    def _add_stores(self, time: Timeline, state: State, found: DepletionSlopes) -> None:
        pools, steps, length = self._pools, time.case.steps, len(time.net_mw)
        self.per_mw[pools.rows] += pools.through_efficiency(found.efficiency)
        for index, row in enumerate(pools.rows):
            more = growth_of(self._system.units[row])
            per_limit = (
                state.up[index] * self._share(time, row) * pools.per_unit(index, found.limits).T
            )
            self.per_mw[row] += np.vdot(per_limit.T, limits_of(more, steps, length))
            if not more.renewed_daily:
                self.per_mwh[row] += per_limit[ENERGY].sum()

    def _add_first_units(self, case: Case, time: Timeline, hours: Floats) -> None:
        """A small generator saves the hours that the load's slope counts, while it has water."""
        system, chance = self._system, case.probability
        for row, unit in enumerate(system.units):
            if unit.dispatchable and not unit.count:
                means_mw = np.array([x.span.steady(system.units)[row].mean_mw for x in time.slices])
                could_mwh = hours / chance * means_mw[time.slice_of_step] / unit.capacity_mw
                served_mwh, per_mwh = within_water(system, row, case, could_mwh)
                self.per_mw[row] -= chance * served_mwh
                self.per_mwh[row] -= chance * per_mwh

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
