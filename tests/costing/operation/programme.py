"""The least cost of a system without forced outages, as one linear programme in SciPy.

It is written from the manual and shares no code with `costing.operation`. Every block of every unit
has its own variables, and the whole series is one cycle. To add a feature, write a function that
adds its variables and rows to a `Year`, and list it in `FAMILIES`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


class Optimum(NamedTuple):
    """For the year that the load stands for. `cost` includes lost load."""

    cost: float
    lost_mwh: float


class Year:
    """Variables are in MW or MWh and come one for each step, as an array of their columns.

    A term is (columns, coefficients). `supply[area]` has the terms that meet that area's load.
    """

    def __init__(self, system, cycles=None):
        self.system, self.steps = system, len(system.load.mw)
        self.loads_mw = [area.load.mw for area in system.areas] or [system.load.mw]
        self.supply = [[] for _ in self.loads_mw]
        self.emissions, self.lost = [], []
        ends = np.cumsum(cycles or system.load.year_steps)
        self.before = np.arange(self.steps) - 1
        self.before[np.append(0, ends[:-1])] = ends - 1
        self._costs, self._most, self._rows = [], [], {"==": [], "<=": []}

    def variable(self, most=np.inf, cost_per_mwh=0.0):
        self._most.append(np.broadcast_to(most, self.steps))
        self._costs.append(np.broadcast_to(cost_per_mwh, self.steps))
        return np.arange(self.steps) + (len(self._most) - 1) * self.steps

    def require(self, terms, sense, side, over=None):
        """One row for each step, or with `over[step]` one for each group of steps."""
        over = np.arange(self.steps) if over is None else over
        self._rows[sense].append((terms, over, np.broadcast_to(side, over.max() + 1)))

    def area(self, name):
        return [area.name for area in self.system.areas].index(name) if self.system.areas else 0

    def plants(self, *kinds):
        """Each row of some kinds, with its units that are not on maintenance at each step."""
        system = self.system
        for row, unit in enumerate(system.units):
            assert not unit.forced_outage_rate
            if unit.kind in kinds:
                out = 0 if system.maintenance is None else system.maintenance[system.load.week, row]
                yield unit, np.broadcast_to(unit.count - out, self.steps)

    def _matrix(self, sense):
        shape, pieces = self.steps * len(self._costs), []
        for terms, over, side in self._rows[sense]:
            piece = sparse.csr_array((len(side), shape))
            for columns, factor in terms:
                values = np.broadcast_to(factor, self.steps).astype(float)
                piece += sparse.csr_array((values, (over, columns)), piece.shape)
            pieces.append((piece, side))
        if not pieces:
            return None, None
        return sparse.vstack([x for x, _ in pieces]), np.concatenate([x for _, x in pieces])

    def solve(self):
        most, hours = np.concatenate(self._most), self.system.load.weight_hours
        rows = *self._matrix("<="), *self._matrix("==")
        found = linprog(np.concatenate(self._costs), *rows, np.c_[np.zeros(len(most)), most])
        assert found.success, found.message
        return Optimum(hours * found.fun, hours * sum(found.x[x].sum() for x in self.lost))


def generators(year):
    for unit, count in year.plants("thermal", "variable"):
        shape = 1.0 if unit.profile is None else unit.profile
        for block in unit.blocks or [unit]:
            output = year.variable(count * block.capacity_mw * shape, block.variable_cost_per_mwh)
            year.supply[year.area(unit.area)].append((output, 1))
            year.emissions.append((output, block.co2_t_per_mwh * year.system.load.weight_hours))


def stores(year):
    """`storage_mwh` can all be delivered, so the losses fall on charging."""
    hours = year.system.load.step_hours
    for unit, count in year.plants("storage"):
        charge_mw = unit.capacity_mw if unit.charge_mw is None else unit.charge_mw
        inflow = unit.inflow_mw * (1.0 if unit.inflow_profile is None else unit.inflow_profile)
        # Only a reservoir keeps its stock through maintenance.
        holding = unit.count if np.any(inflow) else np.minimum(count, count[year.before])
        out = year.variable(count * unit.capacity_mw, unit.variable_cost_per_mwh)
        into, taken = year.variable(count * charge_mw), year.variable(unit.count * inflow)
        opening = year.variable(holding * unit.storage_mwh)
        flows = (out, hours), (into, -hours * unit.round_trip_efficiency), (taken, -hours)
        last_step = [(columns[year.before], factor) for columns, factor in (*flows, (opening, -1))]
        year.require([(opening, 1), *last_step], "==", 0.0)
        year.supply[year.area(unit.area)] += [(out, 1), (into, -1)]


def demand_response(year):
    load = year.system.load
    for unit, count in year.plants("demand_response"):
        cut = year.variable(count * unit.capacity_mw, unit.variable_cost_per_mwh)
        returned = year.variable(count * unit.capacity_mw)
        allowance_mwh = unit.count * unit.capacity_mw * unit.max_hours_per_day
        year.require([(cut, load.step_hours)], "<=", allowance_mwh, load.day)
        year.require([(cut, unit.payback), (returned, -1)], "==", 0.0, load.day)
        year.supply[year.area(unit.area)] += [(cut, 1), (returned, -1)]


def ties(year):
    for tie in year.system.ties:
        ends = year.area(tie.from_area), year.area(tie.to_area)
        back_mw = tie.capacity_mw if tie.reverse_capacity_mw is None else tie.reverse_capacity_mw
        for (source, sink), mw in (ends, tie.capacity_mw), (ends[::-1], back_mw):
            flow = year.variable(tie.count * mw)
            year.supply[source].append((flow, -1))
            year.supply[sink].append((flow, 1))


def co2_limit(year):
    if year.system.co2_limit_t is not None:
        year.require(year.emissions, "<=", year.system.co2_limit_t, np.zeros(year.steps, int))


def balance(year):
    for terms, load_mw in zip(year.supply, year.loads_mw, strict=True):
        year.lost.append(year.variable(load_mw, year.system.value_of_lost_load))
        year.require([*terms, (year.lost[-1], 1)], "==", load_mw)


FAMILIES = [generators, stores, demand_response, ties, co2_limit, balance]


def optimum(system, cycles=None):
    """`cycles` are the lengths of the runs of steps that stores end as they began: by default,
    the weather years."""
    year = Year(system, cycles)
    for add in FAMILIES:
        add(year)
    return year.solve()


def most_earned(system, prices):
    """What a system's stores and demand response can earn in all, at a price in each step."""
    year = Year(system)
    stores(year)
    demand_response(year)
    sold, bought = year.variable(cost_per_mwh=-prices), year.variable(cost_per_mwh=prices)
    year.require([*year.supply[0], (sold, -1), (bought, 1)], "==", 0.0)
    return -year.solve().cost
