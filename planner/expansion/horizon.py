"""The horizon: a tree of nodes and the options open at each, as arrays over [node, option]."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import product

import numpy as np

from costing.interface import Bools, Floats, Ints
from planner.expansion.economics import KW_PER_MW
from planner.expansion.nodes import Node, chain_of, tree_of
from planner.expansion.options import Option, Terms, options_of
from planner.expansion.rules import BuildRule, BuildRules, Violation
from scenarios.schema.study import Study


class Horizon:
    """What each decision costs, how long it is in force, and how many may be taken.

    Money is expected present value at 1 January of the first stage, unless a name says otherwise.
    """

    def __init__(
        self, nodes: Sequence[Node], options: Sequence[Option], hedge_until: int | None = None
    ) -> None:
        self.nodes, self.options, self.hedge_until = nodes, options, hedge_until
        self.shape = len(nodes), len(options)
        self.parents = [node.parent for node in nodes]
        self.decider: Ints = np.arange(len(nodes))
        """The node at which each one's decisions are taken."""
        self.ancestry: Bools = np.eye(len(nodes), dtype=np.bool_)
        """Whether node s is node n or comes before it in its future, as [n, s]."""
        for n, node in enumerate(nodes):
            if node.parent is not None:
                self.ancestry[n] |= self.ancestry[node.parent]
                self.decider[n] = self.decider[node.parent] if node.follows else n
        self.years = [node.year for node in nodes]
        self.weight = np.array([node.weight for node in nodes])
        self.peak_mw = np.array([node.stage.peak_mw for node in nodes])
        self.size_mw = np.array([option.capacity_mw for option in options])
        self.signs = np.array([option.sign for option in options], dtype=np.int64)
        self.plant_mw = (
            self.signs * self.size_mw * [x.row < len(nodes[0].system.units) for x in options]
        )
        """What a unit of each option adds to the installed capacity; a tie adds none."""
        self.most_in_all = np.array([option.most_in_all for option in options])

        terms = np.array([[option.terms(node) for option in options] for node in nodes])
        by_term = np.moveaxis(terms.reshape(*self.shape, len(Terms._fields)), -1, 0)
        self.capital_paid, salvage, fixed, lapses, fewest, most = by_term
        in_time = np.array(self.years)[:, None, None] < lapses
        self.alive: Bools = (
            self.ancestry[:, :, None] & in_time | np.eye(len(nodes), dtype=np.bool_)[:, :, None]
        )
        """Whether a unit decided at node s is in force at node n, as [n, s, option]."""
        self.capital = self.capital_paid * [[node.present_value(node.year)] for node in nodes]
        self.salvage = salvage * [[node.present_value(node.end_year + 1)] for node in nodes]
        self.fixed = fixed * self.weight[:, None]
        self.existing_fixed = self.weight * [_existing_fixed_cost(node) for node in nodes]

        self.unit_cost: Floats = np.einsum("nsj,nj->sj", self.alive, self.fixed)
        """All that one more unit decided at a node costs, but for running it."""
        np.add.at(self.unit_cost, self.decider, self.capital - self.salvage)
        decides = (self.decider == np.arange(len(nodes)))[:, None]
        self.fewest, self.most = np.where(decides, fewest, 0.0), np.where(decides, most, 0.0)
        np.maximum.at(self.fewest, self.decider, fewest)
        np.minimum.at(self.most, self.decider, most)

    @classmethod
    def of(cls, study: Study, hedge_until: int | None = None) -> "Horizon":
        """The horizon of a study as it stands, or of its futures if they part in a given year."""
        nodes = chain_of(study) if hedge_until is None else tree_of(study, hedge_until)
        return cls(nodes, options_of(study), hedge_until)

    @cached_property
    def futures(self) -> dict[str | None, list[int]]:
        """The nodes of each future in order of time. A plain study has one, with no name."""
        cases = dict.fromkeys(node.case for node in self.nodes)
        return {case: [n for n, x in enumerate(self.nodes) if x.case == case] for case in cases}

    def is_common(self, node: int) -> bool:
        """Whether a node's decisions are taken in every future."""
        return self.hedge_until is None or self.years[node] < self.hedge_until

    def children(self, node: int | None) -> list[int]:
        """The nodes that come next; after None, the first ones."""
        return [n for n, parent in enumerate(self.parents) if parent == node]

    def when(self, node: int) -> str:
        """A decision's place in a sentence."""
        return f"in {self.years[node]}" if self.is_common(node) else self.nodes[node].when

    @cached_property
    def rules(self) -> BuildRules:
        return BuildRules([*self._total_limits(), *self._capital_budgets()], self.shape)

    def _total_limits(self) -> Iterator[BuildRule]:
        """On the units of one option in all, in each future."""
        limited = np.flatnonzero(np.isfinite(self.most_in_all)).tolist()
        for last, j in product(set(range(len(self.nodes))) - set(self.parents), limited):
            nodes = np.unique(self.decider[self.ancestry[last]])
            per_unit = np.tile(np.eye(len(self.options))[j], (len(nodes), 1))
            broken = partial(self.miscount, "max_total", j, self.most_in_all[j])
            yield BuildRule("total_limit", nodes, per_unit, self.most_in_all[j], broken)

    def miscount(self, limit: str, j: int, allowed: float, node: int, count: float) -> Violation:
        """Of a limit on the units of option j."""
        option, bound = self.options[j], "least {:g} must" if count < allowed else "most {:g} may"
        done = ("built" if option.sign > 0 else "retired") + " in all" * (limit == "max_total")
        rule = bound.format(allowed)
        message = f"{self.when(node)}, {count:g} of {option.name} are {done}; at {rule} be"
        mw = abs(count - allowed) * option.capacity_mw
        return Violation(
            node, limit if option.sign > 0 else "retirable_from", count, allowed, mw, message
        )

    def _capital_budgets(self) -> Iterator[BuildRule]:
        """On what a stage pays for new plant."""

        def broken(node: int, budget: float, _: int, spent: float) -> Violation:
            fault = f"the builds cost {spent:,.0f}, over the budget of {budget:,.0f}"
            return Violation(
                node, "capital_budget", spent, budget, None, f"{self.nodes[node].when}, {fault}"
            )

        for n, node in enumerate(self.nodes):
            if (budget := node.stage.capital_budget) is not None:
                paid = self.capital_paid[[n]] * (self.signs > 0)
                yield BuildRule(
                    "capital_budget", self.decider[[n]], paid, budget, partial(broken, n, budget)
                )

    @cached_property
    def maintained(self) -> bool:
        """Whether any plant needs maintenance."""
        study = self.nodes[0].study
        overhauled = any(plant.maintenance_weeks for plant in (*study.units, *study.candidates))
        return overhauled or bool(study.maintenance_jobs)

    def standing(self, units: Ints) -> Ints:
        """The units in force at each node, given those decided at each."""
        return np.asarray((self.alive * units).sum(axis=1))

    @cached_property
    def lapsing(self) -> Ints:
        """1 where a unit decided at node s is first gone at node n, as [n, s, option]."""
        before = [n if parent is None else parent for n, parent in enumerate(self.parents)]
        return (self.alive[before] & ~self.alive).astype(np.int64)

    @cached_property
    def standing_cost(self) -> Floats:
        """The same total as `unit_cost`, charged on the units in force instead of those decided."""
        prices = np.zeros(self.shape)
        for s in reversed(range(len(self.nodes))):
            prices[s] = self.unit_cost[s] - (self.alive[:, s] * prices).sum(axis=0)
        return prices


def _existing_fixed_cost(node: Node) -> float:
    """A year's, with no decision taken."""
    rows = zip(node.study.units, node.system.units, strict=False)
    return KW_PER_MW * sum(p.fixed_cost_per_kw_year * p.capacity_mw * u.count for p, u in rows)
