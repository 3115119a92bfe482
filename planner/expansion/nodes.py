"""Nodes: the stages of a study's futures, each with its probability, load and prices."""

from dataclasses import dataclass, replace
from functools import cached_property

from costing import System
from costing.interface import is_a_year
from planner.expansion import economics
from scenarios.errors import InputError, Problem
from scenarios.schema.study import Study
from scenarios.schema.tables import Stage
from scenarios.systems import system_of
from scenarios.variations import varied

MOST_NODES = 2500
"""In a tree. The master's memory grows as their square."""


@dataclass(frozen=True, eq=False)
class Node:
    """Row `index` of the forecast in the future that `study` describes.

    A plain study is a chain of nodes and a hedged one a tree. `parent` is a place in the list of
    nodes, before this one. A node that `follows` is its parent's stage in another future, which
    cannot yet be told from it: it has the parent's decisions, and takes none of its own.
    """

    study: Study
    index: int
    parent: int | None
    probability: float = 1.0
    follows: bool = False
    case: str | None = None
    """The name of its future, where there are several."""

    @property
    def stage(self) -> Stage:
        return self.study.stages[self.index]

    @property
    def year(self) -> int:
        return self.stage.year

    @property
    def when(self) -> str:
        """Its place in a sentence."""
        return f"in {self.year}" + ("" if self.case is None else f" of the future {self.case}")

    @property
    def end_year(self) -> int:
        """The last year of the horizon, with its extension."""
        economics = self.study.economics
        return (economics.end_year or self.study.stages[-1].year) + economics.extension_years

    @property
    def length_years(self) -> int:
        later = self.study.stages[self.index + 1 :]
        return (later[0].year if later else self.end_year + 1) - self.year

    @cached_property
    def system(self) -> System:
        """Its load and fleet at its prices, before any decision."""
        return system_of(self.study, self.year)

    @property
    def area_peak_mw(self) -> float:
        """The mean area's share of the peak, which sets how far a linearisation carries."""
        return self.stage.peak_mw / max(len(self.study.area_names), 1)

    def present_value(self, year: float) -> float:
        """The expected present value of 1 paid in this future, at the start of a year."""
        years_in = year - self.study.stages[0].year
        return self.probability * economics.discount(self.study.economics.discount_rate, years_in)

    @cached_property
    def weight(self) -> float:
        """The expected present value of 1 a year through the stage, paid at mid-year."""
        return sum(self.present_value(self.year + k + 0.5) for k in range(self.length_years))


def chain_of(study: Study) -> list[Node]:
    """The nodes of a study with one future."""
    if not study.forecast:
        message = "is missing; a plan needs its stages, with the columns year and peak_mw"
        raise InputError(Problem(message, "forecast.csv"))
    nodes = [Node(study, t, t - 1 if t else None) for t in range(len(study.stages))]
    if not is_a_year(hours := nodes[0].system.load.hours):
        message = (
            f"the load covers {hours:g} hours, which is not a year; to plan with it, say what it "
            "stands for, such as represents_hours = 8760 under [load]"
        )
        raise InputError(Problem(message, "study.toml"))
    return nodes


def tree_of(study: Study, hedge_until: int) -> list[Node]:
    """The nodes of the variations that have a probability, which part ways in a given year.

    First come the common stages, each once for every future; then each future's own stages.
    """
    futures = [(each, each.probability) for each in study.variation if each.probability]
    if not futures:
        message = (
            "has no futures to hedge against; give each [[variation]] that is one a probability"
        )
        raise InputError(Problem(message, "study.toml"))
    if len(futures) * len(study.stages) > MOST_NODES:
        message = (
            f"has {len(futures):,} futures of {len(study.stages)} stages, and a hedge can take "
            f"{MOST_NODES:,} stages in all; merge like futures, or give fewer a probability"
        )
        raise InputError(Problem(message, "study.toml"))
    total = sum(chance for _, chance in futures)
    chains = [
        [replace(node, probability=chance / total, case=each.name) for node in chain]
        for each, chance in futures
        if (chain := chain_of(varied(study, each)))
    ]
    first, last = chains[0][0].year, chains[0][0].end_year
    if not first <= hedge_until <= last + 1:
        raise InputError(
            f"the hedge year {hedge_until} is outside the study, from {first} to {last}; "
            f"give hedge_until (--hedge-until) a year from {first}, for no common decision, to "
            f"{last + 1}, for all"
        )
    common = sum(node.year < hedge_until for node in chains[0])
    nodes: list[Node] = []

    def add(node: Node, parent: int, *, follows: bool = False) -> None:
        nodes.append(replace(node, parent=parent if parent >= 0 else None, follows=follows))

    for stage in range(common):
        for chain in chains:
            add(chain[stage], len(nodes) - 1, follows=chain is not chains[0])
    fork = len(nodes) - 1
    for chain in chains:
        for node in chain[common:]:
            add(node, fork if node.index == common else len(nodes) - 1)
    return nodes
