"""Retirements, energy shares, load shapes and futures: random features, and their enumeration."""

from collections import defaultdict
from itertools import product
from math import inf, isclose

import numpy as np

from scenarios import Build, system_of
from scenarios.variations import varied
from tests.benchmarks.campaign.enumeration import Enumeration
from tests.benchmarks.campaign.studies import _load_mw, _one_of


def _years(study):
    return [stage["year"] for stage in study["forecast"]]


def retirements(random, study):
    """One or two old rows that may retire, with fixed costs that make it tempting."""
    rows = random.permutation(len(study["units"]))[: _one_of(random, [1, 1, 2])]
    for unit in (study["units"][row] for row in rows):
        unit["retirable_from"] = _one_of(random, [2000, *_years(study)])
        unit["retirement_cost_per_kw"] = _one_of(random, [0.0, 20.0, 150.0])
        unit["fixed_cost_per_kw_year"] = float(random.integers(10, 300))


def shares(random, study):
    """A least or greatest share for some fuels, which may change in a later stage."""
    plants = (*study["units"], *study["candidates"])
    for plant in plants:
        if "kind" in plant or (plant["name"] != "old 1" and random.random() < 0.3):
            plant["fuel"] = "green"
    fuels = sorted({plant["fuel"] for plant in plants})
    chosen = "+".join(random.permutation(fuels)[: _one_of(random, [1, 1, 2])])
    end, low, high = _one_of(random, [("min", 0.05, 0.7), ("min", 0.05, 0.7), ("max", 0.3, 0.95)])
    years = {_one_of(random, _years(study)) - 1, _years(study)[-1]}
    study["energy_shares"] = [
        {"year": year, "fuels": chosen, end: round(random.uniform(low, high), 3)} for year in years
    ]


def surplus(random, study):
    """So much wind that it is curtailed, and a battery to take some of it in."""
    steps = len(study["load"]["mw"])
    study["profiles"] = {"wind": random.uniform(0, 1, steps).round(2) ** 2}
    costs = {"capital_cost_per_kw": float(random.integers(300, 2500)), "lifetime_years": 30}
    wind = {"kind": "variable", "profile": "wind", "capacity_mw": 150.0}
    battery = {"kind": "storage", "capacity_mw": 40.0, "storage_mwh": 160.0}
    for place, plant in enumerate((wind, battery | {"round_trip_efficiency": 0.8})):
        kept = {key: study["candidates"][place][key] for key in ("name", "max_per_stage")}
        study["candidates"][place] = kept | costs | plant
    study["costing"] = {"storage": _one_of(random, ["reacting", "scheduled"])}
    for stage in study["forecast"]:
        stage["peak_mw"] = round(0.75 * stage["peak_mw"], 1)


def shapes(random, study):
    """A shape of its own for the last stage."""
    days = len(study["load"]["mw"]) // 8
    study["load"]["shapes"] = {
        "other": np.roll(_load_mw(random, days), 3) ** random.uniform(0.3, 2)
    }
    study["forecast"][-1]["load"] = "other"


def futures(random, study):
    """Two or three futures, and a year in which they part."""
    chances = random.dirichlet([2.0] * _one_of(random, [2, 2, 3]))
    factors = {
        "load_factor": (0.8, 1.12),
        "fuel_cost_factor": (0.3, 3),
        "capital_cost_factor": (0.4, 2),
    }
    study["variation"] = [
        {"name": f"future {k}", "probability": float(chance)}
        | {key: random.uniform(*span) for key, span in factors.items() if random.random() < 0.6}
        | ({"discount_rate": 0.03} if random.random() < 0.1 else {})
        for k, chance in enumerate(chances)
    ]
    years = _years(study)
    study["options"] = {"hedge_until": _one_of(random, [*years, years[-1], years[-1] + 1])}


class WithDecisions(Enumeration):
    """After the candidates' columns, a plan and a fleet have one for each row that may retire."""

    def __init__(self, study):
        super().__init__(study)
        self.retirable = [unit for unit in study.units if unit.retirable_from is not None]
        self.names = [plant.name for plant in (*self.candidates, *self.retirable)]

    def plans(self):
        ways = [list(self._ways_to_retire(unit)) for unit in self.retirable]
        for builds, retired in product(super().plans(), product(*ways)):
            yield np.column_stack([builds, *retired])

    def _ways_to_retire(self, unit):
        open_years = range(unit.retirable_from, (unit.last_year or 9999) + 1)
        each = (range(unit.count + 1 if s.year in open_years else 1) for s in self.stages)
        return (counts for counts in product(*each) if sum(counts) <= unit.count)

    def plan_of(self, result):
        years = [stage.year for stage in self.stages]
        plan = np.zeros((len(years), len(self.names)), dtype=int)
        for year, name, count, *_ in (*result.builds.values, *result.retirements.values):
            plan[years.index(year), self.names.index(name)] += count
        return plan

    def cost(self, plan, yearly_cost):
        builds, retired = np.split(plan, [len(self.candidates)], axis=1)
        fees = [1000 * unit.capacity_mw * unit.retirement_cost_per_kw for unit in self.retirable]
        paid = sum(self._discount(s.year) * (retired[t] @ fees) for t, s in enumerate(self.stages))
        gone = retired.cumsum(axis=0).tolist()
        return paid + super().cost(builds, lambda t, fleet: yearly_cost(t, (*fleet, *gone[t])))

    def system(self, t, fleet):
        """From a study of one stage that has no decisions, so as not to trust their reading."""
        study, stage, counts = self.study, self.stages[t], dict(zip(self.names, fleet, strict=True))
        mw = study.load.shapes.get(stage.load, study.load.mw)
        plain = study.replace(
            load=study.load.replace(mw=mw, shapes={}),
            forecast=[each.replace(load=None) for each in self.stages],
            units=[u.replace(count=u.count - counts.get(u.name, 0)) for u in study.units],
            maintenance={},
        )
        built = [
            Build(year=stage.year, candidate=c.name, count=counts[c.name]) for c in self.candidates
        ]
        return system_of(plain, stage.year, built)

    def keeps_other_limits(self, t, system, costs):
        rows = [row for row in self.study.energy_shares if row.year <= self.stages[t].year]
        if not rows:
            return True
        row = max(rows, key=lambda each: each.year)
        counted = [p.fuel in row.fuels.split("+") and p.kind != "storage" for p in self.plants]
        share = costs.energy_mwh @ counted / costs.demand_mwh
        return (row.min or 0) - 1e-9 <= share <= (row.max or inf) + 1e-9


class Hedged:
    """Every beginning that is common to the futures, each followed by every way on in each."""

    each = WithDecisions

    def __init__(self, study, hedge_until):
        self.chances = {each.name: each.probability for each in study.variation}
        self.futures = {each.name: self.each(varied(study, each)) for each in study.variation}
        self.common = sum(stage.year < hedge_until for stage in study.forecast)
        self.best = defaultdict(lambda: dict.fromkeys(self.futures, inf))
        for case, future in self.futures.items():
            for plan in future.plans():
                known = self.best[plan[: self.common].tobytes()]
                known[case] = min(known[case], future.cost(plan, future.least_yearly_cost))

    def _mean(self, costs):
        return sum(self.chances[case] * cost for case, cost in costs.items())

    def feasible_costs(self):
        return sorted(cost for cost in map(self._mean, self.best.values()) if cost < inf)

    def cost_of(self, result):
        return self._mean({c: x.cost_of(result.in_future(c)) for c, x in self.futures.items()})

    def other_failures(self, result):
        """Of the figures that compare a proved hedge with other ways to plan."""
        if result.status != "optimal" or any("unproved" in note for note in result.notes):
            return
        own = {case: min(costs[case] for costs in self.best.values()) for case in self.futures}
        likeliest = max(self.chances, key=self.chances.get)

        def same(figure, true):
            return isclose(figure, true, abs_tol=1e-8 * abs(result.total_cost))

        if not same(result.perfect_foresight_value, result.total_cost - self._mean(own)):
            yield f"wrong cost: foresight is not worth {result.perfect_foresight_value}"
        saving = inf if result.hedging_saving is None else result.hedging_saving
        # The likeliest future may have several best beginnings.
        tied = (costs for costs in self.best.values() if same(costs[likeliest], own[likeliest]))
        if not any(same(saving, self._mean(costs) - result.total_cost) for costs in tied):
            yield f"wrong cost: hedging does not save {saving}"
