"""Planes that lie under a system's cost, whatever the counts of some of its rows.

Cost is at least ∫ E[(load − capacity costing c or less)⁺] dc, from 0 to a backstop price.
That is convex in capacity, so it only falls when a row is taken at its mean (Jensen), and it
lies above its tangents. Limits on water and CO2 are priced instead of enforced, and stores trade
at fixed prices; any prices give a true plane, and the system's own give a close one.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from costing.analytic.shadow_prices import Prices, priced
from costing.arrays import Floats
from costing.methods.exact import Exact
from costing.resources.order import loading_order, stack_of
from costing.resources.unit import Block, Unit
from costing.surfaces.arbitrage import discharge_mw, earnings
from costing.surfaces.sample import Sample, steady_part
from costing.system import System

_BINS = 2048


class Planes(NamedTuple):
    """Cost ≥ the sum over parts of constant + per_unit · counts + per_week_out · unit-weeks out.

    Where no prices are involved each part is bounded by its own plane, so planes from different
    points may be mixed part by part. Shapes: [part], [part, row], [part, period, row].
    """

    constant: Floats
    per_unit: Floats
    per_week_out: Floats


class Relaxation:
    """The rows in `varied`, and all variable plants and stores, are taken at mean capacity."""

    def __init__(
        self,
        system: System,
        varied: Collection[int],
        sample: Sample,
        prices: Prices,
        backstop_price: float,
    ) -> None:
        self._system, self._sample = system, sample
        self.prices, self.backstop_price = prices, backstop_price
        self.discharge_mw: Floats | float = 0.0
        """What the stores did at the last tangent."""
        units = [priced(unit, prices, row) for row, unit in enumerate(system.units)]
        self._stores = {row: unit for row, unit in enumerate(units) if unit.resource.store}
        fixed = {
            row: steady_part(system, row, unit)
            for row, unit in enumerate(units)
            if unit.dispatchable and row not in varied
        }
        self._rows = [r for r, unit in enumerate(units) if r not in fixed or unit.follows_weather]
        self._steady_share = {
            r: x.mean_mw / units[r].mean_mw for r, x in fixed.items() if x.mean_mw
        }
        costs = [_rising_costs(unit) for unit in units]

        self._constant = -prices.co2_per_t * (system.co2_limit_t or 0.0)
        self._per_unit = np.array(
            [
                system.load.hours * float(np.minimum(cost, 0.0) @ unit.block_means_mw)
                for unit, cost in zip(units, costs, strict=True)
            ]
        )
        for row, value in prices.water_per_mwh:
            water_mwh = system.waters[row].yearly_mwh(system.seasons, system.hydro_conditions)
            self._per_unit[row] -= value * water_mwh
        self._coupled = system.co2_limit_t is not None or bool(self._per_unit.any())
        self._coupled |= bool(system.waters or system.stores)

        costs = [cost.clip(0.0, backstop_price) for cost in costs]
        makers = [row for row in self._rows if row not in self._stores]
        edges = np.unique([0.0, *(cost for row in makers for cost in costs[row])])
        self._fixed = {row: _in_merit_order(x, costs[row]) for row, x in fixed.items() if x.count}
        self._edges = edges = self._tabulate(edges)
        self._mean_mw = np.zeros((len(edges), len(self._rows)))
        """Of one unit, costing no more than each edge, as [edge, row]."""
        for row in makers:
            cheap_enough = costs[row] <= edges[:, None]
            self._mean_mw[:, self._rows.index(row)] = cheap_enough @ units[row].block_means_mw

    def _shapes(self) -> Floats:
        """Mean capacity that is not in the tables, over the nominal mean, as [row, point]."""
        shapes = np.empty((len(self._rows), len(self._sample.mw)))
        for shape, row in zip(shapes, self._rows, strict=True):
            shape[:] = self._sample.shape.get(row, 1.0) - self._steady_share.get(row, 0.0)
        return shapes

    def _tabulate(self, edges: Floats) -> Floats:
        """Tabulate the fixed rows in bands of cost, and return the edges of the bands."""
        fleet, top_mw = list(self._fixed.values()), float(self._sample.mw.max())
        self._bin_mw, self._mass, self._moment = cumulative(
            fleet, edges, self.backstop_price, top_mw
        )
        return edges

    def _below(self, mw: Floats) -> tuple[Floats, Floats]:
        """Weight of the fleet's states under each level as [edge, point], and their moment."""
        mass, moment = self._read(mw, self._mass, self._moment)
        return mass, moment

    def _read(self, mw: Floats, *tables: Floats) -> list[Floats]:
        place = np.clip(mw / self._bin_mw, 0, _BINS)
        cell = np.minimum(place.astype(np.intp), _BINS - 1)
        share = place - cell
        cell += (_BINS + 1) * np.arange(len(mw))[:, None]
        return [(low := x.take(cell)) + share * (x.take(cell + 1) - low) for x in tables]

    def planes(self, counts: Floats, shift_mw: float = 0.0) -> Planes:
        """One for each band of cost, touching at some counts of all rows.

        With `shift_mw` they touch where that much more firm capacity would put the system.
        """
        sample, rows, output = self._sample, self._rows, self._shapes()
        mass, moment = self._below(self._left_mw(counts, counts[rows, None] * output, shift_mw))
        constant = (mass * sample.mw - moment) @ sample.hours
        per_unit = np.zeros((len(mass), len(counts)))
        per_unit[:, rows] = -self._mean_mw * ((mass * sample.hours) @ output.T)
        return self._with_prices(Planes(constant, per_unit, 0 * per_unit[:, None]), mass)

    def _left_mw(self, counts: Floats, supply: Floats, shift_mw: float = 0.0) -> Floats:
        """What the tables must meet, as [edge, point], given units at work as [row, point]."""
        left_mw = self._sample.mw - shift_mw - self._mean_mw @ supply
        stores = [(unit, counts[row]) for row, unit in self._stores.items() if counts[row] > 1e-9]
        if stores:
            self.discharge_mw = self._discharge_mw(stores, left_mw)
            left_mw -= self.discharge_mw
        return left_mw

    def _with_prices(self, planes: Planes, mass: Floats) -> Planes:
        """Add what water, CO2 and stores are paid. That couples the parts, which become one."""
        if not self._coupled:
            return planes
        whole = planes.per_unit.sum(axis=0) + self._per_unit
        for row, store in self._stores.items():
            whole[row] -= earnings(store, mass.sum(axis=0), self._sample, self._step_hours)
        total = np.array([planes.constant.sum() + self._constant])
        return Planes(total, whole[None], planes.per_week_out.sum(axis=0, keepdims=True))

    @property
    def _step_hours(self) -> float:
        return getattr(self._system.load, "step_hours", 1.0)

    def _discharge_mw(self, stores: list[tuple[Unit, float]], left_mw: Floats) -> Floats:
        net_mw = left_mw[0]
        cheaper_mw = (net_mw - left_mw).mean(axis=1, keepdims=True)

        def price(levels_mw: Floats) -> Floats:
            return np.asarray(self._read(levels_mw - cheaper_mw, self._mass)[0].sum(axis=0))

        return discharge_mw(stores, net_mw, price, self._bin_mw, self._sample, self._step_hours)


def _rising_costs(unit: Unit) -> Floats:
    """Its blocks' costs, each lowered to that of any cheaper block above it."""
    costs = np.array([block.variable_cost_per_mwh for block in unit.loading_blocks])
    return np.minimum.accumulate(costs[::-1])[::-1]


def _in_merit_order(unit: Unit, costs: Floats) -> Unit:
    blocks = zip(unit.loading_blocks, costs.tolist(), strict=True)
    return Unit(
        unit.name,
        unit.capacity_mw,
        unit.forced_outage_rate,
        count=unit.count,
        partial_outages=unit.partial_outages,
        blocks=tuple(Block(block.capacity_mw, cost) for block, cost in blocks),
    )


def cumulative(
    fleet: list[Unit], edges: Floats, ceiling: float, top_mw: float
) -> tuple[float, Floats, Floats]:
    """A bin's width, and ∫ P(capacity < level) dc and its moment from each edge to the next."""
    order = loading_order(fleet)
    stack, _ = stack_of(fleet, order, [unit.count for unit in fleet])
    supply = Exact().supply(stack)
    costs = np.array([0.0, *(loading.cost_per_mwh for loading in order), ceiling])
    ends = np.append(edges[1:], ceiling)
    overlap = np.minimum(ends[:, None], costs[1:]) - np.maximum(edges[:, None], costs[:-1])
    bin_mw = 1.25 * max(top_mw, 1.0) / _BINS
    both = np.zeros((2, len(edges), _BINS + 1))
    for level in np.flatnonzero((overlap > 0).any(axis=0)).tolist():
        table = supply.table(level)
        mw = supply.form.capacities_mw(table)
        bins = np.clip(mw / bin_mw, 0, _BINS - 1).astype(np.intp) + 1
        sums = [np.bincount(bins, w, _BINS + 1) for w in (table.chances, table.chances * mw)]
        used = np.flatnonzero(overlap[:, level] > 0)
        both[:, used] += overlap[used, level, None] * np.array(sums)[:, None]
    mass, moment = np.cumsum(both, axis=2)
    return bin_mw, mass, moment
