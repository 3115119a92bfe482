"""The full operating programme, in which every generator has variables of its own.

It is for a system whose operation is constrained, so that no curve of cost can stand for the fleet.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.operation.accounts import Account, Block
from costing.operation.allowances import allowances_of
from costing.operation.commitment import add_commitment
from costing.operation.demand_response import add_demand_response
from costing.operation.generators import add_generators
from costing.operation.limits import conditions_of
from costing.operation.markets import add_markets
from costing.operation.model import alike
from costing.operation.must_run import add_must_run
from costing.operation.plants import clusters_of, is_committed, plants_of
from costing.operation.programme import Amount, Size, Term
from costing.operation.reserves import (
    add_reserves,
    reserves_of_row,
    shortfall_price,
    store_headroom,
)
from costing.operation.sample import Sample, best_availability
from costing.operation.storage import Member, add_storage
from costing.operation.ties import Flow, add_ties
from costing.system import System

_WEAR, _TILT = 1e-5, 1e-3
"""Shares of a typical cost. Among schedules that cost the same, they choose the one that moves
least energy, and whose stores charge at the lowest loads and discharge at the highest."""

_EMERGENCY = 0.1
"""A cost above this share of the value of lost load is not typical."""

_SLIVER = 1e-4
"""Units that stand for a first MW. Without any, the duals would not say what it could earn."""


class Bound(NamedTuple):
    """What makes the programme a relaxation: its price of lost load, and `held` for must-run."""

    lost_per_mwh: float
    held: Collection[int]


class Built(NamedTuple):
    """A block, with its ties' flows and its reserves' rows."""

    block: Block
    flows: list[Flow]
    reserves: list[int]


class CostScale(NamedTuple):
    """Of a MWh from any plant or market of a study, in any step."""

    lowest: float
    typical: float
    dearest: float

    @classmethod
    def of(cls, system: System) -> "CostScale":
        varying = ((x, by_step) for x in system.fuels if (by_step := x.price_by_step) is not None)
        rises = {fuel.name: by_step - fuel.price_per_mmbtu for fuel, by_step in varying}
        costs: list[float] = []
        minor: list[float] = []
        for unit in system.units:
            rise = rises.get(unit.fuel, 0.0)
            for block in unit.loading_blocks:
                own = block.variable_cost_per_mwh + block.heat_rate_mmbtu_per_mwh * rise
                (costs if unit.dispatchable else minor).extend([np.min(own), np.max(own)])
        for market in system.markets:
            costs += [np.min(market.price_per_mwh), np.max(market.price_per_mwh)]
        paid, lost_load = [cost for cost in costs if cost > 0], system.value_of_lost_load
        usual = [x for x in paid if x < _EMERGENCY * lost_load and lost_load > max(paid)]
        typical = float(np.median(usual or paid or [x for x in minor if x > 0] or [1.0]))
        return cls(min([0.0, *costs, *minor]), typical, max([typical, *costs, *minor]))


class FullProgramme:
    """For the points of a `sample` in each hydro condition, with `counts` of every component.

    Each row in `first_units` has at least a sliver. Load is shed only where nothing can serve it,
    whatever it is worth, unless the programme is for a `bound`.
    """

    def __init__(
        self,
        system: System,
        sample: Sample,
        counts: Floats,
        first_units: Collection[int] = (),
        bound: Bound | None = None,
    ) -> None:
        assert sample.steps is not None
        self.system, self.sample, self._bound = system, sample, bound
        self.counts = counts.copy()
        self.counts[list(first_units)] = counts[list(first_units)].clip(_SLIVER)
        self.conditions = conditions_of(system)
        self.blocks = [(c, x) for c in range(len(self.conditions)) for x in sample.steps.blocks]
        """The hydro condition and the points of each."""
        self.scale = scale = CostScale.of(system)
        prices = [1.01 * shortfall_price(system, reserve) for reserve in system.reserves]
        lost = max(system.value_of_lost_load, 100 * scale.typical, 4 * scale.dearest, *prices)
        self._lost_per_mwh = bound.lost_per_mwh if bound else lost
        self._wear = 0.0 if bound else max(_WEAR * scale.typical, 1e-8 * lost)
        self.allowances = allowances_of(
            system, sample, scale.typical, self._lost_per_mwh, bool(bound)
        )
        self._rows: Ints = np.flatnonzero(self.counts[: len(system.units)])
        self.plants = plants_of(system, self._rows.tolist())
        self.clusters = clusters_of(system, self.plants)

    def build(self, index: int) -> Built:
        """One of its `blocks`, with no price on any allowance."""
        system, (condition, _) = self.system, self.blocks[index]
        own = self.sample.in_blocks(np.array([index % (len(self.blocks) // len(self.conditions))]))
        block = Block(system, own, self.counts)
        self._add_plants(block, condition)
        self._add_stores(block)
        add_markets(block, self._wear)
        flows = add_ties(block, system, self._wear)
        for sent, source, _, lines in flows:
            for row, share in block.shares(lines).items():
                tie = row - len(system.units)
                way = Account.FORWARD if system.tie_ends[tie, 0] == source else Account.REVERSE
                block.book(sent, {tie: share}, {way: 1.0})
        for area, load_mw in enumerate(own.area_mw):
            lost = block.variable(Amount(constant=1.001 * load_mw.clip(0)), self._lost_per_mwh)
            block.add(block.balance[area], 1.0, lost)
            block.book(lost, {area: 1.0}, {Account.LOST: 1.0})
            if (load_mw < 0).any():
                spilt = block.variable(Amount(constant=-1.001 * load_mw.clip(max=0)))
                block.add(block.balance[area], -1.0, spilt)
        return Built(block, flows, add_reserves(block))

    def _add_plants(self, block: Block, condition: int) -> None:
        must_run: dict[int, list[int]] = {}
        for cluster in self.clusters:
            add_commitment(block, cluster)
        for plant in self.plants:
            if not is_committed(plant.unit) and (outputs := add_generators(block, plant)):
                must_run.setdefault(plant.area, []).extend(outputs)
        for area, outputs in must_run.items():
            held = self._bound and self._bound.held
            add_must_run(block, area, outputs, self.conditions[condition][0], held)
            for output in () if self._bound else outputs:
                rank = block.costs[output] / self.scale.dearest
                block.costs[output] = self.scale.lowest + self._wear * (rank - 4)

    def _add_stores(self, block: Block) -> None:
        system, members = self.system, []
        for row in np.intersect1d(self._rows, list(system.stores)).tolist():
            store = block.sample.fed(system.stores[row])
            store = store.times(1.0, best_availability(system.units[row]))
            store = store if self._bound else store.costing(store.cost_per_mwh)
            members.append(Member(row, store, block.in_service(row)))
        net_mw = block.sample.net_mw(system, self.counts).sum(axis=0) if members else np.zeros(1)
        tilt = 0.0 if self._bound else _TILT * self.scale.typical / max(system.load.peak_mw, 1.0)
        for group in alike(system, members, lambda row: reserves_of_row(system, row)):
            row, store, _ = group[0]
            area, unit = int(system.area_of_row[row]), system.units[row]
            if store.renewed_daily:
                lows = None if self._bound else net_mw
                flows = add_demand_response(block, area, group[0], self._wear, lows)
            else:
                flows = add_storage(block, area, group, self._wear)
                block.headrooms.append(store_headroom(block, row, store, flows))
            block.costs[flows.discharge] -= tilt * (net_mw - net_mw.min())
            block.costs[flows.charge] += tilt * (net_mw - net_mw.min())
            power = [Term(x.row, Size.POWER, x.store.power_mw * x.in_service) for x in group]
            block.pools += [power] * (len(power) > 1)
            entries = {Account.COST: unit.variable_cost_per_mwh, Account.CO2: unit.co2_t_per_mwh}
            block.book(flows.discharge, block.shares(power), {Account.ENERGY: 1.0, **entries})
            block.book(flows.charge, block.shares(power), {Account.CHARGE: 1.0})
            block.book(flows.discharge, {area: 1.0}, {Account.STORED: 1.0})
            block.book(flows.charge, {area: 1.0}, {Account.STORED: -1.0})
