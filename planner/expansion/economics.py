"""Money over time: discounting, interest during construction, salvage and annuities."""

from math import expm1, log1p

from scenarios.schema.settings import Economics
from scenarios.schema.study import Study
from scenarios.schema.tables import Candidate
from scenarios.schema.ties import TieCandidate

KW_PER_MW = 1000.0


def discount(rate: float, years: float) -> float:
    """(1 + r)^−years."""
    return float((1 + rate) ** -years)


def stage_weight(rate: float, years_in: int, length_years: int) -> float:
    """Present value of 1 a year, paid at mid-year through a stage that starts `years_in`."""
    return sum(discount(rate, years_in + year + 0.5) for year in range(length_years))


def _accumulated(rate: float, years: float) -> float:
    """((1 + r)^years − 1) / ln(1 + r): what spending 1 a year, evenly, has grown to."""
    return expm1(years * log1p(rate)) / log1p(rate) if rate else years


def capital_per_mw(study: Study, candidate: Candidate | TieCandidate, year: int | None) -> float:
    """Paid on entering service in `year`, with interest during construction."""
    dated = [
        (row.year, row.capital_cost_per_kw)
        for row in study.capital_costs
        if row.candidate == candidate.name and year is not None and row.year <= year
    ]
    per_kw = max(dated)[1] if dated else candidate.capital_cost_per_kw
    if years := candidate.construction_years:
        per_kw *= _accumulated(study.economics.discount_rate, years) / years
    return per_kw * KW_PER_MW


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
    study: Study, candidate: Candidate | TieCandidate, year: int | None
) -> float:
    """Fixed cost, and the mid-year annuity that repays the capital over the unit's life."""
    rate = study.economics.discount_rate
    if year is None and study.forecast:
        year = study.stages[0].year
    lifetime_weight = stage_weight(rate, 0, candidate.lifetime_years)
    annuity = capital_per_mw(study, candidate, year) / lifetime_weight
    return annuity + candidate.fixed_cost_per_kw_year * KW_PER_MW
