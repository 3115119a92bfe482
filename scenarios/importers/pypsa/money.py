"""PyPSA's costs of capacity, as the yearly cost of one unit of nominal size."""

from math import inf, isnan, sqrt

from scenarios.importers.pypsa.designs import Context
from scenarios.importers.pypsa.network import Asset


def discount_rate(context: Context, assets: list[Asset]) -> float:
    """The user's, or else the one that all overnight costs in the network share."""
    if context.options.discount_rate is not None:
        return context.options.discount_rate
    rates = {asset.number("discount_rate") for asset in assets if _has_overnight_cost(asset)}
    if len(rates) == 1 and 0 <= (rate := rates.pop()) < 1:
        context.log.add("assumed", f"the study's discount rate is the assets', {rate:g}")
        return rate
    if context.snapshots.by_period:
        context.log.add("warning", "the stages are not discounted; give --discount-rate")
    elif not context.options.solved and any(asset.number("capital_cost") for asset in assets):
        context.log.add("assumed", "a discount rate of 0, which leaves yearly costs as they are")
    return 0.0


def _has_overnight_cost(asset: Asset) -> bool:
    return not isnan(asset.number("overnight_cost"))


def yearly_capital(context: Context, asset: Asset, rate: float, lifetime_years: int) -> float:
    """The payment each year for its capital; an overnight cost takes precedence, as in PyPSA.

    At the study's own rate an overnight cost is spread as the planner will spread it, so that it
    comes back unchanged.
    """
    periodic = asset.number("capital_cost")
    if not _has_overnight_cost(asset):
        message = "capital_cost, a yearly cost, into the overnight cost whose annuity it is"
        context.log.add_each("converted", message, [asset.name] if periodic else [])
        return periodic * context.period.costs_per_year
    overnight, own_rate = asset.number("overnight_cost"), asset.number("discount_rate")
    years = own_years if 0 < (own_years := asset.number("lifetime")) < inf else lifetime_years
    if isnan(own_rate) or own_rate == rate or own_rate <= -1:
        return overnight / present_value(rate, years)
    message = "overnight_cost, at another discount rate, into the one with the same annuity"
    context.log.add("converted", message, asset.name)
    return overnight * sqrt(1 + own_rate) / present_value(own_rate, years)


def present_value(rate: float, years: float) -> float:
    """Of 1 a year, paid at mid-year: √(1 + r) (1 − (1 + r)^−n) / r."""
    return float(sqrt(1 + rate) * (1 - (1 + rate) ** -years) / rate) if rate else years
