"""The horizon: a tree of nodes and the options open at each, as arrays over [node, option]."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from costing.interface import Bools, Floats, Ints
from planner.expansion.economics import KW_PER_MW
from planner.expansion.nodes import Node, chain_of, tree_of
from planner.expansion.options import Option, Terms, options_of
from planner.expansion.projects import build_rules
from planner.expansion.rules import BuildRules, Violation
from scenarios.schema.study import Study

_Units = TypeVar("_Units", Ints, Floats)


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
        self.divisible: Bools = np.array([x.amount != "units" for x in options], dtype=np.bool_)
        self.whole = not self.divisible.any()
        plants = len(nodes[0].system.units)
        self.plant_mw = self.size_mw * [x.adds * (x.row < plants) for x in options]
        """What a unit of each option adds to the installed capacity; a tie adds none."""
        self.most_in_all = np.array([option.most_in_all for option in options])

        terms = np.array([[option.terms(node) for option in options] for node in nodes])
        by_term = np.moveaxis(terms.reshape(*self.shape, len(Terms._fields)), -1, 0)
        self.capital_paid, salvage, fixed, lapses, fewest, most = by_term[:-2]
        self.spending, self.spending_years = by_term[-2:]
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
        return BuildRules([*build_rules(self)], len(self.nodes), self.divisible)

    @property
    def lumpy(self) -> bool:
        """Whether one whole unit may decide much else, so that a better plan may be far away."""
        linked = any(rule.family in ("requires", "replaces") for rule in self.rules.rules)
        return linked or not (self.whole or self.divisible.all())

    def place_of(self, name: str, column: str = "count") -> int:
        """The option that a column of a plan's row gives."""
        return [(option.name, option.column) for option in self.options].index((name, column))

    @cached_property
    def replacements(self) -> dict[int, list[int]]:
        """For each option that retires units which may be replaced, the options that do so."""
        heirs: dict[int, list[int]] = {}
        for plant in self.nodes[0].study.candidates:
            if plant.replaces:
                heirs.setdefault(self.place_of(plant.replaces), []).append(
                    self.place_of(plant.name)
                )
        return heirs

    def miscount(self, limit: str, j: int, allowed: float, node: int, count: float) -> Violation:
        """Of a limit on the units of option j."""
        option, bound = self.options[j], "least {:g} must" if count < allowed else "most {:g} may"
        done = ("built" if option.sign > 0 else "retired") + " in all" * (limit == "max_total")
        mw = abs(count - allowed) * option.capacity_mw if option.adds else None
        count, what = count * option.per_unit, "" if option.adds else f" {option.column}"
        fault = f"{count:g}{what} of {option.name} are {done}; at {bound.format(allowed)} be"
        message = f"{self.when(node)}, {fault}"
        return Violation(
            node, limit if option.sign > 0 else "retirable_from", count, allowed, mw, message
        )

    @cached_property
    def maintained(self) -> bool:
        """Whether any plant needs maintenance."""
        study = self.nodes[0].study
        overhauled = any(plant.maintenance_weeks for plant in (*study.units, *study.candidates))
        return overhauled or bool(study.maintenance_jobs)

    def standing(self, units: _Units) -> _Units:
        """The units in force at each node, given those decided at each."""
        return cast(_Units, (self.alive * units).sum(axis=1))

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
