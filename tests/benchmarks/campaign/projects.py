"""Linked projects, money, hybrids, fractions and sizes: random features, and their enumeration."""

from itertools import product
from math import inf

import numpy as np

from scenarios import Build, system_of
from tests.benchmarks.campaign.decisions import Hedged, WithDecisions, _years
from tests.benchmarks.campaign.studies import _one_of

_SLACK = 1e-5


def links(random, study):
    """One to three of: a rule on a group, a prerequisite, and a replacement."""
    (first, second, *_), years = study["candidates"], _years(study)
    for stage in study["forecast"]:  # Or else few plans would keep all the rules and the limits.
        stage["peak_mw"] = round(0.8 * stage["peak_mw"], 1)
    chosen = random.permutation(3)[: random.integers(1, 4)]
    if 0 in chosen:
        plants = [first, second, *study["units"][: random.integers(0, 2)]]
        terms = {plant["name"]: _one_of(random, [1, 1, 0.5, -1]) for plant in plants}
        mw = sum(terms[x["name"]] * x["capacity_mw"] * random.uniform(0, 2) for x in plants)
        when = _one_of(random, [{}, {"first_year": years[-1]}, {"last_year": years[0]}])
        study["build_rule"] = [{"terms": terms, _one_of(random, ["min", "max"]): round(mw)} | when]
    if 1 in chosen and not first.get("divisible"):
        second["requires"] = first["name"]
    for plant in (first, second)[: random.integers(1, 3)] if 2 in chosen else ():
        if not plant.get("divisible"):
            plant["replaces"] = "old 0"
            study["units"][0]["fixed_cost_per_kw_year"] = float(random.integers(10, 300))


def money(random, study):
    """Budgets as spent, lead times, credits and an extension, each in about half of the studies."""
    economics, years = study["economics"], _years(study)
    if random.random() < 0.6:
        economics["budget"] = "as_spent"
        for stage in study["forecast"]:
            stage["capital_budget"] = random.uniform(2e7, 15e7)
    if random.random() < 0.4:
        economics["decision_year"] = years[0] - int(random.integers(1, 5))
    economics["extension_years"] = _one_of(random, [0, 10])
    for plant in study["candidates"]:
        plant["construction_years"] = _one_of(random, [0, 1, 2.5, 4])
        plant["investment_credit"] = _one_of(random, [0, 0.3])
        if plant.get("kind") != "storage" and random.random() < 0.5:
            plant["production_credit_per_mwh"] = 30.0
            plant["production_credit_years"] = _one_of(random, [None, 3])


def hybrid(random, study):
    """The first two candidates share a connection that is too small for both."""
    mw = sum(plant["capacity_mw"] for plant in study["candidates"][:2]) * random.uniform(0.3, 0.8)
    imports = _one_of(random, [0, 20])
    study["connections"] = [{"name": "site", "export_mw": round(mw), "import_mw": imports}]
    for plant in study["candidates"][:2]:
        plant["connection"] = "site"


def fractions(random, study):
    """One or both of the first two candidates are divisible."""
    for plant in _one_of(random, [study["candidates"][k:n] for k, n in ((0, 1), (1, 2), (0, 2))]):
        plant["divisible"] = True


def sizes(random, study):
    """The second candidate is a store whose energy, and perhaps charging power, the plan sizes."""
    kept = ("name", "capacity_mw", "forced_outage_rate", "lifetime_years", "max_per_stage")
    store = {key: study["candidates"][1][key] for key in kept} | {
        "kind": "storage",
        "round_trip_efficiency": 0.85,
        "capital_cost_per_kw": float(random.integers(20, 300)),
        "capital_cost_per_kwh": float(random.integers(5, 60)),
        "min_hours": _one_of(random, [None, 2.0]),
        "max_hours": 9.0,
        "capital_cost_per_charge_kw": _one_of(random, [None, None, 40.0]),
    }
    study["candidates"][1] = store
    study["costing"] = {"storage": _one_of(random, ["reacting", "reacting", "scheduled"])}
    study["load"]["forecast_sigma"] = 0


class WithProjects(WithDecisions):
    """A plan's last two columns are the MWh and the charging MW of the second candidate.

    Only halves of divisible units and a few sizes are tried, so a plan may beat them all.
    """

    def __init__(self, study):
        economics, self.stated = study.economics, study
        end_year = economics.end_year + economics.extension_years
        super().__init__(
            study.replace(
                economics=economics.replace(end_year=end_year, extension_years=0),
                candidates=[self._with_credit_in_cost(plant) for plant in study.candidates],
            )
        )
        self.net_capital *= [1 - plant.investment_credit for plant in self.candidates]
        replaced = {plant.replaces for plant in study.candidates}
        self.retirable = [u for u in study.units if u.retirable_from or u.name in replaced]
        self.names = [plant.name for plant in (*self.candidates, *self.retirable)]
        self.store = study.candidates[1]
        self.continuous = self.store.sized or any(plant.divisible for plant in self.candidates)

    def _with_credit_in_cost(self, plant):
        rate, life = self.stated.economics.discount_rate, plant.lifetime_years
        years = min(plant.production_credit_years or life, life)
        share = (1 - (1 + rate) ** -years) / (1 - (1 + rate) ** -life) if rate else years / life
        cost = plant.variable_cost_per_mwh - share * plant.production_credit_per_mwh
        credit = {"production_credit_per_mwh": 0.0, "production_credit_years": None}
        return plant.replace(variable_cost_per_mwh=cost, **credit)

    def plans(self):
        hours = (2, 5, 9) if "storage_mwh" in self.store.sized else (0,)
        charging = (0.4, 1) if "charge_mw" in self.store.sized else (0,)
        each = [
            np.arange(0, plant.max_per_stage + 0.1, 0.5 if plant.divisible else 1)
            for plant in self.candidates
        ]
        each += [range(unit.count + 1) for unit in self.retirable]
        for rows in product(product(*each), repeat=len(self.stages)):
            mw = np.array(rows)[:, 1] * self.store.capacity_mw
            for own in product(hours, charging) if mw.any() else [(0, 0)]:
                if self.allows(plan := np.column_stack([rows, np.outer(mw, own)]) + 0.0):
                    yield plan

    def plan_of(self, result):
        years = [stage.year for stage in self.stages]
        plan = np.zeros((len(years), len(self.names) + 2))
        for row in result.decisions.fillna(0).to_dict("records"):
            own = plan[years.index(row["year"])]
            own[self.names.index(row["candidate"])] += abs(row["count"])
            own[-2:] += row.get("storage_mwh", 0), row.get("charge_mw", 0)
        return plan

    def allows(self, plan):
        of = dict(zip(self.names, plan.T, strict=False))
        return (
            all(self._may_build(plant, of) for plant in self.candidates)
            and all(self._may_retire(unit, of) for unit in self.retirable)
            and all(self._keeps_rules(t, plan) for t in range(len(self.stages)))
        )

    def _may_build(self, plant, of):
        counts, years = of[plant.name], np.array([stage.year for stage in self.stages])
        for year, count in zip(years, counts, strict=True):
            whole = list(self._counts(year, plant)) or [inf]
            late = year < (self.study.economics.decision_year or 0) + plant.construction_years
            if not whole[0] <= count <= whole[0 if late else -1]:
                return False
        unready = plant.requires and counts[of[plant.requires].cumsum() == 0].any()
        return not unready and counts.sum() <= (plant.max_total or inf) + _SLACK

    def _may_retire(self, unit, of):
        counts, years = of[unit.name], np.array([stage.year for stage in self.stages])
        closed = (years < (unit.retirable_from or 0)) | (years > (unit.last_year or inf))
        spare = counts - sum(of[c.name] for c in self.candidates if c.replaces == unit.name)
        linked = (spare >= 0).all() if unit.retirable_from else not spare.any()
        return linked and counts.sum() <= unit.count and not counts[closed].any()

    def _keeps_rules(self, t, plan):
        stage, fleet = self.stages[t], self._fleet(t, plan)
        counts = dict(zip(self.names, fleet, strict=False))
        mw = {c.name: c.capacity_mw * counts[c.name] for c in self.candidates}
        for unit in self.study.units:
            standing = (unit.count - counts.get(unit.name, 0)) * unit.in_service(stage.year)
            mw[unit.name] = unit.capacity_mw * standing
        pairs = [(self._spent(t, plan) / (stage.capital_budget or inf), 1)]
        for rule in self.study.build_rule:
            if (rule.first_year or 0) <= stage.year <= (rule.last_year or inf):
                total = sum(factor * mw[name] for name, factor in rule.terms.items())
                pairs += [(rule.min, total), (total, rule.max)]
        if "storage_mwh" in self.store.sized:
            least, most = (mw[self.store.name] * (x or 0) for x in (self.store.min_hours, 9))
            pairs += [(least, fleet[-2]), (fleet[-2], most)]
        return all(None in pair or pair[0] <= pair[1] + _SLACK for pair in pairs)

    def _costs_of_sizes(self, plan):
        prices = self.store.capital_cost_per_kwh or 0, self.store.capital_cost_per_charge_kw or 0
        return 1000 * plan[:, -2:] @ prices

    def _spent(self, t, plan):
        """Against a stage's budget; as spent, half-year by half-year."""
        paid = self.paid * plan[:, : len(self.candidates)]
        paid[:, 1] += self._costs_of_sizes(plan) * self._interest(self.store)
        if self.study.economics.budget == "at_service":
            return paid[t].sum()
        years = [*(stage.year for stage in self.stages), self.study.economics.end_year + 1]
        spent = 0.0
        for s, (j, plant) in product(range(len(self.stages)), enumerate(self.candidates)):
            halves = years[s] - 0.25 - np.arange(0, plant.construction_years, 0.5)
            when = halves if len(halves) else np.array([years[s]])
            share = np.mean((years[t] <= when) & (when < years[t + 1]))
            spent += share * paid[s, j] / self._interest(plant)
        return spent

    def _interest(self, plant):
        bare = plant.replace(name="bare", capital_cost_per_kw=1.0)
        return self._capital(bare, 0) / (1000 * plant.capacity_mw)

    def _fleet(self, t, plan):
        lives = [plant.lifetime_years for plant in self.candidates]
        lives += [inf] * len(self.retirable) + [self.store.lifetime_years] * 2
        ages = np.array([[self.stages[t].year - stage.year] for stage in self.stages])
        return tuple((plan * ((ages >= 0) & (ages < lives))).sum(axis=0).tolist())

    def cost(self, plan, yearly_cost):
        kept = [self._discount(s.year) - self._salvage(self.store, s.year) for s in self.stages]
        share = self._interest(self.store) * (1 - self.store.investment_credit)
        sizes = share * self._costs_of_sizes(plan) @ kept
        return sizes + super().cost(plan[:, :-2], lambda t, _: yearly_cost(t, self._fleet(t, plan)))

    def system(self, t, fleet):
        year, counts = self.stages[t].year, dict(zip(self.names, fleet, strict=False))
        plain = self.study.replace(
            units=[u.replace(count=u.count - int(counts.get(u.name, 0))) for u in self.study.units],
            candidates=[plant.replace(replaces=None) for plant in self.study.candidates],
        )
        built = [Build(year=year, candidate=c.name, count=counts[c.name]) for c in self.candidates]
        sizes = dict(zip(("storage_mwh", "charge_mw"), fleet[-2:], strict=True))
        built[1] = built[1].replace(**{size: sizes[size] for size in self.store.sized})
        return system_of(plain, year, built)


class HedgedProjects(Hedged):
    each = WithProjects

    def other_failures(self, result):
        continuous = any(future.continuous for future in self.futures.values())
        return () if continuous else super().other_failures(result)
