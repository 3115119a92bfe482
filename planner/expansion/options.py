"""Options: the kinds of decision that a plan takes, and on what terms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from planner.expansion import economics
from planner.expansion.economics import KW_PER_MW, Sizes
from planner.expansion.nodes import Node
from scenarios.schema.study import Study
from scenarios.systems import candidate_rows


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
    spending: float = 0.0
    """What counts against budgets."""
    spending_years: float = 0.0
    """The years before service over which it does; with none, it counts in this stage."""


@dataclass(frozen=True)
class Option(ABC):
    """Each unit of it adds a unit to a row of the system, or with a `sign` of −1 takes one out.

    The rows are the system's `components`: its units, and then its ties. Its `amount` is "units",
    which are whole, or "fractions" of them. Or else it adds no unit, but `per_unit` to the
    "storage_mwh" or "charge_mw" of a row of stores.
    """

    name: str
    row: int
    sign: int
    capacity_mw: float
    most_in_all: float
    amount: str = field(default="units", kw_only=True)
    per_unit: float = field(default=1.0, kw_only=True)

    @property
    def column(self) -> str:
        """The one that holds it in a plan."""
        return "count" if self.amount in ("units", "fractions") else self.amount

    @property
    def adds(self) -> int:
        """The units that each of its own adds to its row."""
        return self.sign * (self.column == "count")

    @abstractmethod
    def terms(self, node: Node) -> Terms:
        """Its costs, life and limits at a node."""


class Construction(Option):
    """Building a candidate: a plant or a tie, or one size of a store."""

    def terms(self, node: Node) -> Terms:
        study, year, settings = node.study, node.year, node.study.economics
        plant = next(each for each in study.buildable if each.name == self.name)
        own = (getattr(plant, size, None) or 0.0 for size in Sizes._fields)
        sizes = Sizes(*own) if self.adds else Sizes(**{self.amount: self.per_unit})
        overnight = economics.overnight_cost(study, plant, year, sizes)
        capital = economics.capital(study, plant, year, sizes)
        left = economics.salvage_share(settings, node.end_year + 1 - year, plant.lifetime_years)

        limits = [x for x in study.build_limits if (x.year, x.candidate) == (year, self.name)]
        fewest = max((limit.min_count for limit in limits), default=0)
        is_open = (plant.first_year or 0) <= year <= (plant.last_year or year)
        in_time = year >= (settings.decision_year or 0) + plant.construction_years
        limited = [plant.max_per_stage if is_open else 0, *(limit.max_count for limit in limits)]
        most = min(inf if in_time else fewest, *map(or_unlimited, limited))
        as_spent = settings.budget == "as_spent"
        return Terms(
            capital=capital,
            salvage=capital * left,
            fixed_per_year=economics.fixed_cost_per_year(plant, sizes),
            lapses=year + plant.lifetime_years,
            fewest=fewest if self.adds else 0,
            most=most if self.adds or not most else inf,
            spending=overnight if as_spent else economics.with_interest(study, plant, overnight),
            spending_years=plant.construction_years * as_spent,
        )


class Retirement(Option):
    """Closing an existing unit early, or as it is replaced, which saves its fixed cost."""

    def terms(self, node: Node) -> Terms:
        unit, kw = node.study.units[self.row], self.capacity_mw * KW_PER_MW
        is_open = unit.in_service(node.year) and node.year >= (unit.retirable_from or 0)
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
    builds, sizes = list[Option](), list[Option]()
    for row, each in zip(candidate_rows(study), study.buildable, strict=True):
        given = each.name, row, 1, each.capacity_mw
        amount = "fractions" if each.divisible else "units"
        builds.append(Construction(*given, or_unlimited(each.max_total), amount=amount))
        for size, per_unit in getattr(each, "usual_sizes", {}).items():
            sizes.append(Construction(*given, inf, amount=size, per_unit=per_unit))
    replaced = {plant.replaces for plant in study.candidates}
    retirements = [
        Retirement(unit.name, row, -1, unit.capacity_mw, unit.count)
        for row, unit in enumerate(study.units)
        if unit.retirable_from is not None or unit.name in replaced
    ]
    return [*builds, *retirements, *sizes]


def or_unlimited(limit: float | None) -> float:
    return inf if limit is None else float(limit)
