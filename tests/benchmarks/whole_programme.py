"""A study of one stage, divisible plant and no outages, as one linear programme solved by HiGHS.

It is written from the manual, and shares only the reading of the study with the planner. The year
is one cycle. `python -m tests.benchmarks.whole_programme STUDY` prints its optimum and its time.
"""

import sys
import time
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

import scenarios
from scenarios.schema.calendar import months_of


class _Programme:
    """A row is a list of (coefficient, variable), either of which may vary by step."""

    def __init__(self):
        self.costs, self.bounds, self.rows = [], [], {"eq": [], "ub": []}

    def variable(self, cost, most=None, steps=None):
        first = len(self.costs)
        self.costs += np.broadcast_to(cost, steps or 1).tolist()
        self.bounds += [(0, most)] * (steps or 1)
        return first + np.arange(steps) if steps else first

    def add(self, kind, terms, side=0.0, *, summed=False):
        """One row for each step, or one in all."""
        shape = np.broadcast_shapes(*(np.shape(x) for term in terms for x in term), (1,))
        places = np.zeros(shape, int) if summed else np.arange(shape[0])
        entries = [np.broadcast_arrays(value, places, column) for value, column in terms]
        self.rows[kind].append((np.hstack(entries), np.broadcast_to(side, places[-1] + 1)))

    def solve(self, method, options):
        given = {}
        for kind, rows in self.rows.items():
            firsts = np.cumsum([0, *(len(side) for _, side in rows)])
            shifted = [np.add(x, [[0], [k], [0]]) for (x, _), k in zip(rows, firsts, strict=False)]
            values, *places = np.hstack(shifted)
            shape = firsts[-1], len(self.costs)
            given[f"A_{kind}"] = coo_array((values, np.array(places, int)), shape)
            given[f"b_{kind}"] = np.hstack([side for _, side in rows])
        return linprog(self.costs, bounds=self.bounds, method=method, options=options, **given).fun


def optimum(study, method="highs", **options):
    """The cost of the year, at no interest: capital is spread evenly over each plant's life."""
    assert not (study.economics.discount_rate or study.units)
    stage, lp = study.stages[0], _Programme()
    system = scenarios.system_of(study, stage.year)
    loads = {area.name: area.load.mw for area in system.areas} or {"": system.load.mw}
    steps, main = len(system.load.mw), next(iter(loads))
    hours, step = system.load.hours / steps, system.load.step_hours
    balances, built, co2 = defaultdict(list), {}, []

    def size(row, per, most=None):
        capital, fixed = f"capital_cost_per_{per}", f"fixed_cost_per_{per}_year"
        yearly = (getattr(row, capital) or 0) / row.lifetime_years + (getattr(row, fixed) or 0)
        return lp.variable(1000 * yearly, most and most * row.capacity_mw)

    def up_to(capacity, cost=0.0, share=1.0):
        lp.add("ub", [(1, flow := lp.variable(hours * cost, steps=steps)), (-share, capacity)])
        return flow

    def store(plant, mw, discharge):
        mwh = size(plant, "kwh")
        charge = up_to(mw if plant.capital_cost_per_charge_kw is None else size(plant, "charge_kw"))
        level, gain = up_to(mwh), step * plant.round_trip_efficiency
        lp.add("eq", [(1, level), (-1, np.roll(level, 1)), (step, discharge), (-gain, charge)])
        lp.add("ub", [(plant.min_hours or 0, mw), (-1, mwh)])
        lp.add("ub", [(1, mwh), (-(plant.max_hours or 1e5), mw)])
        return charge

    def commit(plant, mw, output):
        on, stop = up_to(mw), lp.variable(0.0, steps=steps)
        start = lp.variable(plant.start_cost / plant.capacity_mw * hours / step, steps=steps)
        lp.add("ub", [(1, output), (-1, on)])
        lp.add("ub", [(plant.min_stable_mw / plant.capacity_mw, on), (-1, output)])
        lp.add("eq", [(1, on), (-1, np.roll(on, 1)), (-1, start), (1, stop)])
        lp.add("ub", [(-1, on), *((1, np.roll(start, k)) for k in range(int(plant.min_up_hours)))])
        stopped = [(1, np.roll(stop, k)) for k in range(int(plant.min_down_hours))]
        lp.add("ub", [(1, on), (-1, mw), *stopped])

    for plant in study.candidates:
        assert plant.divisible
        assert not plant.forced_outage_rate
        mw = built[plant.name] = size(plant, "kw", plant.max_total)
        prices = {x.month: x.price_per_mmbtu for x in study.fuel_prices if x.fuel == plant.fuel}
        fuel = np.array([prices[month] for month in months_of(study.load)]) if prices else 0.0
        cost = plant.variable_cost_per_mwh + (plant.heat_rate_mmbtu_per_mwh or 0) * fuel
        output = up_to(mw, cost, study.profiles[plant.profile] if plant.profile else 1.0)
        (balance := balances[plant.connection or plant.area or main]).append((1, output))
        co2.append((hours * plant.co2_t_per_mwh, output))
        if plant.kind == "storage":
            balance.append((-1, store(plant, mw, output)))
        if plant.min_stable_mw:
            commit(plant, mw, output)

    def join(source, sink, flow, loss=0.0):
        balances[source].append((-1, flow))
        balances[sink].append((1 - loss, flow))

    for tie in (*study.ties, *study.tie_candidates):
        new = tie in study.tie_candidates
        mw = size(tie, "kw", tie.max_total) if new else lp.variable(0, tie.capacity_mw)
        join(tie.from_area, tie.to_area, up_to(mw), tie.loss)
        join(tie.to_area, tie.from_area, up_to(mw), tie.loss)
    for site in study.connections:
        join(site.name, site.area or main, lp.variable(0, site.export_mw, steps))
        join(site.area or main, site.name, lp.variable(0, site.import_mw, steps))
    for area, terms in balances.items():
        lost = lp.variable(hours * study.economics.value_of_lost_load, steps=steps)
        lp.add("eq", [*terms, (1, lost)], loads.get(area, 0.0))
    if stage.co2_limit_t is not None:
        lp.add("ub", co2, stage.co2_limit_t, summed=True)
    for rule in study.build_rule:
        for sign, limit in (-1, rule.min), (1, rule.max):
            if limit is not None:
                lp.add("ub", [(sign * x, built[k]) for k, x in rule.terms.items()], sign * limit)
    return lp.solve(method, options)


def without_outages(study):
    """With no limit on risk either."""
    sure = [plant.replace(forced_outage_rate=0.0) for plant in study.candidates]
    return study.replace(candidates=sure, reliability={})


if __name__ == "__main__":
    began = time.process_time()
    print(optimum(without_outages(scenarios.read_study(sys.argv[1]))), time.process_time() - began)
