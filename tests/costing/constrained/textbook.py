"""Unit commitment as the textbooks write it, in one programme that shares no code with the costing.

Each row of plant has its units on, started and stopped, and the output of each block above the
least. Nothing fails, and the load is one cycle.
"""

from collections import defaultdict
from math import ceil

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


class Textbook:
    def __init__(self, system, whole=False):
        self.system, self.whole = system, whole
        self.steps, self.h = len(system.load.mw), system.load.step_hours
        self.cost, self.upper, self.integer, self.rows = [], [], [], []
        self.balance, self.use = defaultdict(list), defaultdict(list)
        self.held, self.constant = defaultdict(list), 0.0
        for unit in system.units:
            if unit.count:
                (self.store if unit.kind == "storage" else self.generator)(unit)
        self.trade()
        self.reserves()
        self.limits()
        for name, load in [(x.name, x.load) for x in system.areas] or [("", system.load)]:
            lost = self.variable(load.mw, system.value_of_lost_load)
            self.each([*self.balance[name], (lost, 1)], load.mw, load.mw)

    def variable(self, upper=np.inf, per_hour=0.0, integer=False):
        first = len(self.cost)
        self.cost += np.broadcast_to(per_hour * self.h, self.steps).tolist()
        self.upper += np.broadcast_to(upper, self.steps).tolist()
        self.integer += [integer] * self.steps
        return first + np.arange(self.steps)

    def each(self, terms, low=-np.inf, high=0.0):
        """One row in each step."""
        low, high = np.broadcast_to(low, self.steps), np.broadcast_to(high, self.steps)
        terms = [(x, np.broadcast_to(a, self.steps)) for x, a in terms]
        for t in range(self.steps):
            self.rows.append(([(x[t], a[t]) for x, a in terms], low[t], high[t]))

    def total(self, terms, low=-np.inf, high=np.inf):
        """One row for the year."""
        self.rows.append(([(each, a * self.h) for x, a in terms for each in x], low, high))

    def burn(self, unit, upper, cost, co2_t, mmbtu, integer=False):
        for fuel in self.system.fuels:
            if fuel.name == unit.fuel and fuel.price_by_step is not None:
                cost = cost + mmbtu * (fuel.price_by_step - fuel.price_per_mmbtu)
        x = self.variable(upper, cost, integer)
        self.use["co2"].append((x, co2_t))
        self.use["co2", unit.area].append((x, co2_t))
        self.use["fuel", unit.fuel].append((x, mmbtu))
        return x

    def generator(self, unit):
        n, least, size = unit.count, unit.min_stable_mw, unit.capacity_mw
        share = 1.0 if unit.profile is None else unit.profile
        output, lowest, bottom, above = [], np.zeros(3), 0.0, []
        for b in unit.loading_blocks:
            rates = np.array([b.variable_cost_per_mwh, b.co2_t_per_mwh, b.heat_rate_mmbtu_per_mwh])
            under = np.clip(least - bottom, 0, b.capacity_mw)
            lowest, bottom = lowest + under * rates, bottom + b.capacity_mw
            x = self.burn(unit, n * share * (b.capacity_mw - under), *rates)
            output.append((x, 1))
            if b.must_run:
                self.each([(x, 1)], n * share * b.capacity_mw, np.inf)
            else:
                above.append((x, b.capacity_mw - under))
        on = self.burn(unit, n * share, *lowest, integer=self.whole and least > 0)
        output.append((on, least))
        for x, width in above:
            self.each([(x, 1), (on, -width)])
        self.balance[unit.area] += output
        for limit in unit.energy_limits:
            self.total(output, high=n * limit.energy_mwh)
        spare = [(on, sum(width for _, width in above)), *((x, -1) for x, _ in above)]
        self.offer(unit, "up", (spare, 0))
        self.offer(unit, "down", ([(x, 1) for x, _ in above], 0))

        rise = [*output, *((np.roll(x, 1), -a) for x, a in output)]
        fall = [(x, -a) for x, a in rise]
        ramp = min(size, self.h * (unit.ramp_mw_per_hour or size))
        if not least:
            self.each(rise, -n * ramp, n * ramp)
            return
        per_start = np.array([unit.start_cost, unit.start_co2_t, unit.start_fuel_mmbtu]) / self.h
        start, stop = self.burn(unit, n, *per_start), self.variable(n)
        self.each([(on, 1), (np.roll(on, 1), -1), (start, -1), (stop, 1)], 0, 0)
        up, down = (max(ceil(x / self.h), 1) for x in (unit.min_up_hours, unit.min_down_hours))
        self.each([(on, -1), *((np.roll(start, k), 1) for k in range(up))])
        self.each([(on, 1), *((np.roll(stop, k), 1) for k in range(down))], high=n)
        staying, edge = [(on, -ramp), (start, ramp)], max(least, ramp)
        self.each([*rise, *staying, (start, -edge), (stop, least)])
        self.each([*fall, *staying, (start, least), (stop, -edge)])

    def store(self, unit):
        mw, mwh = unit.count * unit.capacity_mw, unit.count * unit.storage_mwh
        out, into = self.variable(mw, unit.variable_cost_per_mwh), self.variable(mw)
        level, gain = self.variable(mwh), unit.round_trip_efficiency
        kept = (1 - unit.self_discharge_per_hour) ** self.h
        self.each(
            [(level, 1), (np.roll(level, 1), -kept), (out, self.h), (into, -gain * self.h)], 0, 0
        )
        self.balance[unit.area] += [(out, 1), (into, -1)]
        self.offer(unit, "up", ([(out, -1), (into, 1)], mw), ([(level, 1)], 0))
        self.offer(unit, "down", ([(out, 1), (into, -1)], mw), ([(level, -1 / gain)], mwh / gain))

    def offer(self, unit, direction, *rooms):
        held = []
        for reserve in self.system.reserves:
            fits = unit.fuel in reserve.fuels if reserve.fuels else unit.kind != "variable"
            if (
                fits
                and reserve.direction == direction
                and unit.area in (reserve.areas or [unit.area])
            ):
                held.append((self.variable(), 1))
                self.held[reserve.name].append(held[-1])
        for terms, constant in rooms if held else ():
            self.each([*held, *((x, -a) for x, a in terms)], high=constant)

    def reserves(self):
        system = self.system
        for reserve in system.reserves:
            areas = [x for x in system.areas if x.name in (reserve.areas or [x.name])]
            need = reserve.mw + reserve.load_share * sum(x.load.mw for x in areas or [system])
            for unit in system.units:
                if unit.kind == "variable" and unit.area in (reserve.areas or [unit.area]):
                    need = need + reserve.variable_share * unit.installed_mw * unit.profile
            price = reserve.shortfall_price_per_mwh or system.value_of_lost_load
            self.each([*self.held[reserve.name], (self.variable(per_hour=price), 1)], need, np.inf)

    def trade(self):
        for tie in self.system.ties:
            ends = tie.from_area, tie.to_area
            for (source, sink), mw in zip((ends, ends[::-1]), tie.limits_mw, strict=True):
                sent = self.variable(tie.count * mw)
                self.balance[source].append((sent, -1))
                self.balance[sink].append((sent, 1 - tie.loss))
        for market in self.system.markets:
            bought = self.variable(market.import_mw, market.price_per_mwh + market.co2_cost_per_mwh)
            sold = self.variable(market.export_mw, -market.price_per_mwh)
            self.balance[market.area] += [(bought, 1), (sold, -1)]
            self.use["co2"].append((bought, market.co2_t_per_mwh))

    def limits(self):
        system = self.system
        limits = [
            ("co2", system.co2_limit_t),
            *((("co2", x.name), x.co2_limit_t) for x in system.areas),
        ]
        for key, most in limits:
            if most is not None:
                self.total(self.use[key], high=most)
        for fuel in system.fuels:
            burnt, unburnt = (
                self.use["fuel", fuel.name],
                self.variable(per_hour=fuel.price_per_mmbtu),
            )
            self.total(burnt, high=fuel.max_mmbtu)
            self.total([*burnt, (unburnt, 1)], low=fuel.min_mmbtu)

    def solve(self, gap=1e-4):
        """The least total cost, with lost load."""
        entries = [(i, x, a) for i, (terms, _, _) in enumerate(self.rows) for x, a in terms]
        rows, columns, values = np.array(entries).T
        shape = len(self.rows), len(self.cost)
        matrix = coo_array((values, (rows.astype(int), columns.astype(int))), shape)
        within = LinearConstraint(matrix, *np.array([row[1:] for row in self.rows]).T)
        options = {"integrality": self.integer, "options": {"mip_rel_gap": gap}}
        found = milp(self.cost, constraints=within, bounds=Bounds(0, self.upper), **options)
        assert found.success, found.message
        return found.fun
