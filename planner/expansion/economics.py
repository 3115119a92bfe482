"""Money over time: discounting, interest during construction, salvage and annuities."""

from math import expm1, log1p
from typing import NamedTuple

from costing import Unit
from scenarios.schema.settings import Economics
from scenarios.schema.study import Study
from scenarios.schema.tables import Candidate
from scenarios.schema.ties import TieCandidate

KW_PER_MW = 1000.0

_PER = "kw", "kwh", "charge_kw"


class Sizes(NamedTuple):
    """What plant is paid for by, in the order of the columns `_PER` that price each."""

    capacity_mw: float = 0.0
    storage_mwh: float = 0.0
    charge_mw: float = 0.0


def discount(rate: float, years: float) -> float:
    """(1 + r)^−years."""
    return float((1 + rate) ** -years)


def stage_weight(rate: float, years_in: int, length_years: int) -> float:
    """Present value of 1 a year, paid at mid-year through a stage that starts `years_in`."""
    return sum(discount(rate, years_in + year + 0.5) for year in range(length_years))


def _accumulated(rate: float, years: float) -> float:
    """((1 + r)^years − 1) / ln(1 + r): what spending 1 a year, evenly, has grown to."""
    return expm1(years * log1p(rate)) / log1p(rate) if rate else years


def overnight_cost(
    study: Study, candidate: Candidate | TieCandidate, year: int | None, sizes: Sizes
) -> float:
    """Of plant that enters service in `year`, with no interest and no credit."""

    def price(column: str) -> float:
        dated = [
            (row.year, value)
            for row in study.capital_costs
            if row.candidate == candidate.name and year is not None and row.year <= year
            if (value := getattr(row, column, None)) is not None
        ]
        return max(dated)[1] if dated else getattr(candidate, column, None) or 0.0

    prices = (price(f"capital_cost_per_{each}") for each in _PER)
    return KW_PER_MW * sum(size * each for size, each in zip(sizes, prices, strict=True))


def with_interest(study: Study, candidate: Candidate | TieCandidate, overnight: float) -> float:
    """What a cost that is spent evenly through construction has grown to by service."""
    years = candidate.construction_years
    return overnight * (_accumulated(study.economics.discount_rate, years) / years if years else 1)


def capital(
    study: Study, candidate: Candidate | TieCandidate, year: int | None, sizes: Sizes
) -> float:
    """Paid on entering service in `year`: with interest during construction, less any credit."""
    overnight = overnight_cost(study, candidate, year, sizes)
    return with_interest(study, candidate, overnight) * (1 - candidate.investment_credit)


def fixed_cost_per_year(candidate: Candidate | TieCandidate, sizes: Sizes) -> float:
    prices = (getattr(candidate, f"fixed_cost_per_{each}_year", None) or 0.0 for each in _PER)
    return KW_PER_MW * sum(size * each for size, each in zip(sizes, prices, strict=True))


def salvage_share(economics: Economics, years_used: int, lifetime_years: int) -> float:
    """Share of its capital that a unit is still worth: 1 − ((1+r)^n − 1) / ((1+r)^L − 1).

    Linear depreciation is the same at r = 0.
    """
    if economics.salvage == "none" or years_used >= lifetime_years:
        return 0.0
    rate = economics.discount_rate if economics.salvage == "sinking_fund" else 0.0
    years_left = lifetime_years - years_used
    # Written with negative exponents, so that a very long life cannot overflow.
    return _accumulated(rate, -years_left) / _accumulated(rate, -lifetime_years)


def annual_cost_per_mw(
    study: Study, candidate: Candidate | TieCandidate, year: int | None, unit: Unit
) -> float:
    """Fixed cost, and the mid-year annuity that repays the capital over the unit's life.

    A store has the proportions of `unit`, which is its row in some system.
    """
    rate, mw = study.economics.discount_rate, unit.capacity_mw
    if year is None and study.forecast:
        year = study.stages[0].year
    sizes = Sizes(1.0, unit.storage_mwh / mw, (unit.charge_mw or 0.0) / mw)
    annuity = capital(study, candidate, year, sizes) / stage_weight(
        rate, 0, candidate.lifetime_years
    )
    return annuity + fixed_cost_per_year(candidate, sizes)
