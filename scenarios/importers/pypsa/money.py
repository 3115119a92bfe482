"""PyPSA's weights of periods as a discount rate, and its costs of capacity as yearly costs."""

from math import inf, isnan, sqrt

import numpy as np

from scenarios.importers.effects import COST_EITHER, COST_LOW
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.rows import present_value

_HIGHEST_RATE = 0.5
_SAME_WEIGHT = 1e-3


def discount_rate(context: Context) -> float:
    """The user's; or else the one at which the stages weigh as the periods do in PyPSA."""
    rate, periods = context.options.discount_rate, context.network.snapshots.periods
    theirs = np.array([period.objective_weight for period in periods])

    def ours(rate: float) -> list[float]:
        start = periods[0].year
        return [
            present_value(rate, p.stage_years) * (1 + rate) ** (start - p.year) for p in periods
        ]

    if rate is None:
        # The last stage's weight over the first's falls as the rate rises.
        low, high = 0.0, _HIGHEST_RATE if len(periods) > 1 else 0.0
        while high - low > 1e-9:
            first, *_, last = ours(middle := (low + high) / 2)
            low, high = (middle, high) if last * theirs[0] > first * theirs[-1] else (low, middle)
        rate = round(low, 6)
        message = f"a discount rate of {rate:g}, which weighs the years as PyPSA's objective does"
        context.log.add("assumed", message)
    factors = theirs / ours(rate)
    if np.ptp(factors) > _SAME_WEIGHT * factors.max():
        pairs = zip(periods, ours(rate), theirs, strict=True)
        weights = (f"{p.year} ({own:.4g}, not {other:.4g})" for p, own, other in pairs)
        cause = "the stages' years and discount rate give other objective weights than the periods'"
        context.log.warn(cause, "the plan and its cost may differ", *weights)
    elif abs(factors[0] - 1) > _SAME_WEIGHT and factors[0]:
        cause = "every year of a stage counts, paid at mid-year, in place of the objective weights"
        context.log.warn(cause, f"the total cost is {1 / factors[0]:.4g} times PyPSA's")
    return rate


def yearly_capital(context: Context, asset: Asset, rate: float) -> float:
    """The payment each year for its capital; an overnight cost takes precedence, as in PyPSA.

    At the rate that the user gives the study, an overnight cost is spread as the planner will
    spread it, so that it comes back unchanged.
    """
    if isnan(overnight := asset.number("overnight_cost")):
        message = "capital_cost, a yearly cost, into the overnight cost whose annuity it is"
        if periodic := context.take(asset, "capital_cost"):
            context.log.add("converted", message, asset.name)
        return periodic * context.period.costs_per_year
    own_rate, years = asset.number("discount_rate"), asset.number("lifetime")
    if isnan(own_rate) or own_rate <= -1:
        cause = "an overnight_cost without a discount_rate is repaid at the study's"
        context.log.warn(cause, COST_EITHER, asset.name)
    elif not own_rate or own_rate != context.options.discount_rate:
        message = "overnight_cost into the one with the same annuity at the study's discount rate"
        context.log.add("converted", message, asset.name)
        return overnight * _annuity(own_rate, years)
    else:
        cause = "overnight_cost is kept, and is repaid at mid-year rather than at the year's end"
        context.log.warn(cause, COST_LOW, asset.name)
    if years == inf:
        years = context.options.lifetime_years or inf
    return overnight * _annuity(rate, years) / sqrt(1 + rate)


def _annuity(rate: float, years: float) -> float:
    """PyPSA's, paid at each year's end: r / (1 − (1 + r)^−n)."""
    if years >= 1000:
        return max(rate, 0.0)
    years = max(years, 1e-3)
    return float(rate / (1 - (1 + rate) ** -years)) if abs(rate) > 1e-9 else 1 / years
