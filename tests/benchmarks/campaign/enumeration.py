"""The cost of every feasible plan of a study, found by trying them all.

It shares only the production costing with the planner. Money, limits and maintenance rules are
worked out afresh from the manual, in the plainest way.
"""

from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, product
from math import inf

import numpy as np

import costing
from scenarios import Build, system_of

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def _within(*pairs):
    """Whether the first of each pair is at most the second, where both are given."""
    return all(None in (low, high) or low <= high + 1e-9 * abs(high) for low, high in pairs)


class Enumeration:
    """A plan is units built as [stage, candidate], and a fleet is those standing in one stage."""

    def __init__(self, study):
        self.study, self.stages, self.candidates = study, study.forecast, study.buildable
        self.plants = (*study.units, *study.candidates)
        self.least_yearly_cost = cache(self._least_yearly_cost)
        self.paid = np.array(
            [[self._capital(c, s.year) for c in self.candidates] for s in self.stages]
        )
        self.net_capital = self.paid * [
            [self._discount(s.year) - self._salvage(c, s.year) for c in self.candidates]
            for s in self.stages
        ]
        ends = [*(stage.year for stage in self.stages[1:]), study.economics.end_year + 1]
        self.weights = [
            sum(self._discount(year + 0.5) for year in range(stage.year, end))
            for stage, end in zip(self.stages, ends, strict=True)
        ]

    def feasible_costs(self):
        """Of every feasible plan, each under its best schedules, from the lowest up."""
        costs = (self.cost(plan, self.least_yearly_cost) for plan in self.plans())
        return sorted(cost for cost in costs if cost < inf)

    def cost_of(self, result):
        """Of a result's plan under its own schedules; infinite if they break a limit or a rule."""
        years, plan = [stage.year for stage in self.stages], self.plan_of(result)

        def as_scheduled(t, fleet):
            outages = result.maintenance[result.maintenance.year == years[t]]
            starts = tuple(
                tuple(sorted(outages.start_week[outages.unit == plant.name]))
                for plant in self.plants
            )
            system = self.system(t, fleet)
            return self.yearly_cost(t, system, starts) if starts in self.schedules(system) else inf

        return self.cost(plan, as_scheduled) if self.allows(plan) else inf

    def allows(self, plan):
        return any(np.array_equal(plan, other) for other in self.plans())

    def plan_of(self, result):
        years, names = [stage.year for stage in self.stages], [c.name for c in self.candidates]
        plan = np.zeros(self.paid.shape, dtype=int)
        for row in result.builds.itertuples():
            plan[years.index(row.year), names.index(row.candidate)] += row.count
        return plan

    def other_failures(self, result):
        """False claims of a result that only a subclass knows of."""
        return ()

    def keeps_other_limits(self, t, system, costs):
        """Likewise for limits."""
        return True

    def plans(self):
        """Those within the build limits and budgets."""
        most = [inf if c.max_total is None else c.max_total for c in self.candidates]
        budgets = [stage.capital_budget or inf for stage in self.stages]
        for counts in product(
            *(self._counts(s.year, c) for s in self.stages for c in self.candidates)
        ):
            plan = np.reshape(counts, self.paid.shape)
            if (plan.sum(axis=0) <= most).all() and (
                (self.paid * plan).sum(axis=1) <= budgets
            ).all():
                yield plan

    def cost(self, plan, yearly_cost):
        """Present value of a plan, given the yearly cost of each stage's fleet."""
        total = float((self.net_capital * plan).sum())
        for t, stage in enumerate(self.stages):
            ages = [stage.year - earlier.year for earlier in self.stages[: t + 1]]
            fleet = tuple(
                sum(int(plan[s, j]) for s, age in enumerate(ages) if age < c.lifetime_years)
                for j, c in enumerate(self.candidates)
            )
            if (total := total + self.weights[t] * yearly_cost(t, fleet)) == inf:
                break
        return total

    def system(self, t, fleet):
        year, standing = self.stages[t].year, zip(self.candidates, fleet, strict=True)
        builds = [Build(year=year, candidate=c.name, count=count) for c, count in standing]
        return system_of(self.study, year, builds)

    def schedules(self, system):
        """Those within the windows, fixed outages and precedences: each row's start weeks."""
        rules, names = self.study.maintenance, [plant.name for plant in self.plants]
        choices = []
        for plant, unit in zip(self.plants, system.units, strict=False):
            last = system.load.weeks - plant.maintenance_weeks + 1
            last = min(last, plant.maintenance_latest_start or last)
            window = range(plant.maintenance_earliest_start or 1, last + 1)
            outages = unit.count if plant.maintenance_weeks else 0
            choices.append(combinations_with_replacement(window, outages))
        for starts in product(*choices):
            weeks = dict(zip(names, starts, strict=True))
            if all(x.start_week in (weeks[x.unit] or [x.start_week]) for x in rules.fixed) and all(
                first + self.plants[names.index(rule.before)].maintenance_weeks + rule.gap_weeks
                <= then
                for rule in rules.precedence
                for first, then in product(weeks[rule.before], weeks[rule.after])
            ):
                yield starts

    def yearly_cost(self, t, system, starts):
        """Fixed and running cost under a schedule; infinite if a limit or a rule is broken."""
        rows = [row if x.part_of is None else x.part_of for row, x in enumerate(system.units)]
        mw = np.bincount(rows, [unit.count * unit.capacity_mw for unit in system.units])
        if not self._keeps_capacity_limits(self.stages[t], mw):
            return inf
        if any(plant.maintenance_weeks for plant in self.plants):
            out, crew = (
                np.zeros((system.load.weeks, len(mw)), dtype=int),
                np.zeros(system.load.weeks),
            )
            for row, plant in enumerate(self.plants):
                for start in starts[row]:
                    weeks = slice(start - 1, start - 1 + plant.maintenance_weeks)
                    out[weeks, row] += 1
                    crew[weeks] += plant.maintenance_crew or 0
            system = replace(system, maintenance=out)
            if not self._keeps_weekly_rules(system, crew):
                return inf
        costs, limits = costing.cost(system), self.study.reliability
        indices = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_fraction")
        risks = ((getattr(costs, x), getattr(limits, x)) for x in indices if getattr(limits, x))
        if not _within(*risks, (costs.co2_t.sum(), self.stages[t].co2_limit_t)):
            return inf
        if not self.keeps_other_limits(t, system, costs):
            return inf
        return costs.total_cost + mw @ [
            1000 * plant.fixed_cost_per_kw_year for plant in self.plants
        ]

    def _least_yearly_cost(self, t, fleet):
        system = self.system(t, fleet)
        costs = (self.yearly_cost(t, system, starts) for starts in self.schedules(system))
        return min(costs, default=inf)

    def _keeps_capacity_limits(self, stage, mw):
        limits, margin = self.study.reliability, mw.sum() / stage.peak_mw - 1
        pairs = [(limits.reserve_margin_min, margin), (margin, limits.reserve_margin_max)]
        for share in self.study.capacity_share if mw.any() else ():
            own = mw @ [plant.fuel == share.fuel for plant in self.plants] / mw.sum()
            pairs += [(share.min, own), (own, share.max)]
        return _within(*pairs)

    def _keeps_weekly_rules(self, system, crew):
        rules, out = self.study.maintenance, system.maintenance
        available_mw = (system.counts - out) @ [plant.capacity_mw for plant in self.plants]
        margin = (available_mw / system.load.weekly_peak_mw).min() - 1
        pairs = [(crew.max(), rules.crew), (rules.reserve_margin_min, margin)]
        for group in rules.exclusion:
            members = [plant.name in group.units for plant in self.plants]
            pairs.append(((out @ members).max(), group.max_out))
        if rules.weekly_lolp is not None and _within(*pairs):
            weeks = costing.weekly(system)
            pairs.append(((weeks.lole_hours / weeks.hours).max(), rules.weekly_lolp))
        return _within(*pairs)

    def _counts(self, year, candidate):
        counts = range(1 if year < (candidate.first_year or 0) else candidate.max_per_stage + 1)
        for row in self.study.build_limits:
            if (row.year, row.candidate) == (year, candidate.name):
                return [n for n in counts if _within((row.min_count, n), (n, row.max_count))]
        return counts

    def _discount(self, year):
        return (1 + self.study.economics.discount_rate) ** (self.stages[0].year - year)

    def _capital(self, candidate, year):
        """With interest during construction, by quadrature."""
        dated = (row for row in self.study.capital_costs if row.candidate == candidate.name)
        row = next((row for row in dated if row.year <= year), candidate)
        years_early = candidate.construction_years * (_POINTS + 1) / 2
        interest = (1 + self.study.economics.discount_rate) ** years_early @ _WEIGHTS / 2
        return row.capital_cost_per_kw * 1000 * candidate.capacity_mw * interest

    def _salvage(self, candidate, year):
        """Present value of what is left at the end, as a share of the capital."""
        economics, life = self.study.economics, candidate.lifetime_years
        rate, used = economics.discount_rate, economics.end_year + 1 - year
        if economics.salvage == "none" or used >= life:
            return 0.0
        spent = used / life
        if economics.salvage == "sinking_fund" and rate:
            spent = ((1 + rate) ** used - 1) / ((1 + rate) ** life - 1)
        return (1 - spent) * self._discount(economics.end_year + 1)
