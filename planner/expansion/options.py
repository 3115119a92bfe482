"""Options: the kinds of decision that a plan takes in whole units, and on what terms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from planner.expansion import economics
from planner.expansion.economics import KW_PER_MW
from planner.expansion.nodes import Node
from scenarios.schema.study import Study


class Terms(NamedTuple):
    """What one unit of an option means at a node. Money is as paid, undiscounted."""

    capital: float
    """Paid on 1 January of the stage."""
    salvage: float
    """Got back at the end of the horizon."""
    fixed_per_year: float
    """Paid in each of the stage's years for a unit in force, whenever it was decided."""
    lapses: float
    """The first year in which a unit decided here is no longer in force."""
    fewest: float
    most: float


@dataclass(frozen=True)
class Option(ABC):
    """Each unit of it adds a unit to a row of the system, or with a `sign` of −1 takes one out.

    The rows are the system's `components`: its units, and then its ties.
    """

    name: str
    row: int
    sign: int
    capacity_mw: float
    most_in_all: float

    @abstractmethod
    def terms(self, node: Node) -> Terms:
        """Its costs, life and limits at a node."""


class Construction(Option):
    """Building a candidate: a plant, or a tie."""

    def terms(self, node: Node) -> Terms:
        study, year = node.study, node.year
        plant = next(each for each in study.buildable if each.name == self.name)
        capital = self.capacity_mw * economics.capital_per_mw(study, plant, year)
        years_used = node.end_year + 1 - year
        left = economics.salvage_share(study.economics, years_used, plant.lifetime_years)
        limits = [x for x in study.build_limits if (x.year, x.candidate) == (year, self.name)]
        is_open = (plant.first_year or 0) <= year <= (plant.last_year or year)
        most = [plant.max_per_stage if is_open else 0, *(limit.max_count for limit in limits)]
        return Terms(
            capital=capital,
            salvage=capital * left,
            fixed_per_year=self.capacity_mw * KW_PER_MW * plant.fixed_cost_per_kw_year,
            lapses=year + plant.lifetime_years,
            fewest=max((limit.min_count for limit in limits), default=0),
            most=min(map(or_unlimited, most)),
        )


class Retirement(Option):
    """Closing an existing unit before its time, which saves its fixed cost."""

    def terms(self, node: Node) -> Terms:
        unit, kw = node.study.units[self.row], self.capacity_mw * KW_PER_MW
        is_open = unit.in_service(node.year) and node.year >= or_unlimited(unit.retirable_from)
        return Terms(
            capital=kw * unit.retirement_cost_per_kw,
            salvage=0.0,
            fixed_per_year=-kw * unit.fixed_cost_per_kw_year,
            lapses=or_unlimited(unit.last_year) + 1,
            fewest=0,
            most=unit.count if is_open else 0,
        )


def options_of(study: Study) -> list[Option]:
    """Every decision that a study leaves to the plan."""
    plants = len(study.units) + len(study.candidates)
    rows = [*range(len(study.units), plants)]
    rows += [plants + len(study.ties) + tie for tie in range(len(study.tie_candidates))]
    builds = [
        Construction(each.name, row, 1, each.capacity_mw, or_unlimited(each.max_total))
        for row, each in zip(rows, study.buildable, strict=True)
    ]
    retirements = [
        Retirement(unit.name, row, -1, unit.capacity_mw, unit.count)
        for row, unit in enumerate(study.units)
        if unit.retirable_from is not None
    ]
    return [*builds, *retirements]


def or_unlimited(limit: float | None) -> float:
    return inf if limit is None else float(limit)
