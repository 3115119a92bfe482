"""Long-run marginal cost: what more load of the same shape costs, when the plan may change.

By the envelope theorem it is the slope in the load of the Lagrangian L, which is running cost plus
each limit at its price. A fleet at its limits is too tight for a finite difference in load alone,
so the new plant grows with the load, and what that growth is worth is then added back:

    dL/d ln(load) = (L(grown load, grown plant) − L) / growth + Σ units × value of a unit
"""

from dataclasses import replace
from math import log

import numpy as np

from costing import Costs, HourlyLoad, System
from costing.interface import EmissionLimit, Limit, RiskLimit
from planner.expansion.decisions import Decisions
from planner.expansion.prices import Prices
from planner.expansion.subproblem import Subproblem
from planner.maintenance.outages import schedule_of

_GROWTH = 0.02
"""Less would show the noise of simulated risk, and more the curvature of cost."""


def long_run_marginal_cost(at: Subproblem, node: int, plan: Decisions, prices: Prices) -> float:
    """Per MWh of a node's demand, undiscounted."""
    fleet, weight = plan.standing[node], at.node.weight
    new, operation = fleet * (plan.horizon.signs > 0), at.operate(plan.fleets[node])
    system = _grown(at.evaluator.choices.system((fleet + _GROWTH * new).tolist()))
    if operation.outages:
        system = schedule_of(at.node.study, system, operation.outages, at.node.year).system
    costs = before = operation.costs
    on_risk = all(isinstance(limit, RiskLimit) for limit in at.limits)
    # Of many weather years a few give the relative rise, unless a limit on the mean ties them all.
    if (years := at.evaluator.typical_years(operation.system)) and on_risk:
        before, system = (
            at.evaluator.costs(operation.system.in_years(years)),
            system.in_years(years),
        )
    after = at.evaluator.costs(system)
    scale = costs.production_cost / before.production_cost if before.production_cost else 1.0
    rise = scale * (after.production_cost - before.production_cost)
    rise += _rise(before.lost_load_cost, after.lost_load_cost, costs.lost_load_cost)
    own = {x.limit: x for x in prices.limits if x.node == node}
    for limit in (each for each in at.limits if each.name in own):
        per_unit = (own[limit.name].cost_per_unit or 0.0) / weight
        rise += per_unit * _tightening(limit, before, after)
    slope = rise / _GROWTH + new @ (prices.of_operation + prices.of_limits)[node] / weight
    for rule in (each for each in at.rules if each.is_margin and each.name in own):
        per_mw = (own[rule.name].cost_per_mw or 0.0) / weight
        slope -= per_mw * rule.sign * rule.ratio * rule.whole_mw[0]
    return float(slope / costs.demand_mwh)


def _tightening(limit: Limit, before: Costs, after: Costs) -> float:
    """How much further the figure that a study limits has gone towards its limit."""
    first, second = limit.measure(before) / limit.per, limit.measure(after) / limit.per
    if isinstance(limit, EmissionLimit):
        return second - first
    if not isinstance(limit, RiskLimit):
        return second - (1 + _GROWTH) * first
    return _rise(first, second / (1 + _GROWTH * (limit.index == "eue_mwh")), limit.allowed)


def _rise(before: float, after: float, level: float) -> float:
    """Of a risk, along its tangent at some level: risk is near exponential in the load."""
    return level * log(after / before) if before > 0 and after > 0 else 0.0


def _grown(system: System) -> System:
    """With more load, and with as much more CO2 and fuel allowed, which their prices pay for."""

    def more(limit: float | None) -> float | None:
        return limit and (1 + _GROWTH) * limit

    if isinstance(system.load, HourlyLoad):
        mw = np.array([area.load.mw for area in system.areas] or [system.load.mw])
        system = system.less_load(-_GROWTH * mw)
    else:
        system = replace(system, load=system.load.rescaled(1 + _GROWTH, 0.0))
    return replace(
        system,
        co2_limit_t=more(system.co2_limit_t),
        areas=tuple(replace(x, co2_limit_t=more(x.co2_limit_t)) for x in system.areas),
        fuels=tuple(replace(x, max_mmbtu=(1 + _GROWTH) * x.max_mmbtu) for x in system.fuels),
    )
