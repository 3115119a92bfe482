"""The prices that explain a plan, and their tables."""

from collections.abc import Sequence
from math import nan
from typing import Any, NamedTuple

import numpy as np

from costing.interface import Floats, RiskLimit
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.subproblem import Subproblem
from planner.expansion.tables import by_node

_EVEN = 1e-4
"""A net value within this share of the annual cost is 0."""


class ShadowPrice(NamedTuple):
    """Present value of tightening one node's limit: by 1 MW, and by 1 in the study's own terms."""

    node: int
    limit: str
    cost_per_mw: float | None
    cost_per_unit: float | None
    yearly: bool = True
    """Whether the limit holds in each year of its stage, unlike a budget or a total."""


class Prices(NamedTuple):
    """Present values: of the limits, and of one unit in force or decided, as [node, option]."""

    limits: Sequence[ShadowPrice]
    of_operation: Floats
    """In force: what it saves in running cost and lost load, with CO2 and fuel at their prices."""
    of_limits: Floats
    """In force: what it adds under the limits on risk and on shares of energy."""
    of_rules: Floats
    """Decided: what it adds under margins, shares of capacity, budgets and build rules."""


def mw_per_unit(at: Subproblem, fleet: Fleet, name: str) -> float | None:
    """The MW of a limit's row that go with 1 in the study's own terms."""
    limit = next((x for x in at.limits if x.name == name), None)
    if limit is None:
        return next((float(x.whole_mw @ [1, *fleet]) for x in at.rules if x.name == name), None)
    if isinstance(limit, RiskLimit):
        return at.evaluator.estimates.mw_per_unit(limit, fleet)
    if limit.kept_by_dispatch:
        return 1 / at.evaluator.relaxed.t_per_mw
    return limit.per / at.node.system.load.hours


def units_per_mw(plan: Decisions, node: int) -> Floats:
    """The options that make up 1 MW of each candidate, as [candidate, option].

    A store that is sized has the proportions of those in force, or else its usual ones.
    """
    horizon, fleet = plan.horizon, plan.standing[node]
    candidates = len(horizon.nodes[0].study.buildable)
    names = np.array([option.name for option in horizon.options])
    own = names[:candidates, None] == names
    counts = fleet[:candidates, None]
    per_unit = np.divide(fleet, counts, out=np.ones(own.shape), where=counts > 0)
    return np.asarray(own * per_unit / horizon.size_mw[:candidates, None])


def cost_reduction(net: Floats, annual_cost: Floats) -> Floats:
    """The share by which a cost would have to fall to break even; NaN where it need not."""
    short = (net < -_EVEN * annual_cost) & (annual_cost > 0)
    return np.asarray(np.divide(-net, annual_cost, out=np.full(len(net), nan), where=short))


def price_tables(plan: Decisions, prices: Prices | None) -> dict[str, Any]:
    """`shadow_prices` and `net_values`."""
    horizon, rows = plan.horizon, []
    for node, name, *costs, yearly in prices.limits if prices else ():
        weight = horizon.weight[node] if yearly else nan
        rows.append((node, name, *costs, *(np.array(costs, dtype=float) / weight)))
    keys = "cost_per_mw", "cost_per_unit", "annual_cost_per_mw", "annual_cost_per_unit"
    tables = {"shadow_prices": by_node(horizon, rows, limit=str, **dict.fromkeys(keys, float))}
    if prices:
        keys = "annual_cost_per_mw", "value_per_mw", "limit_value_per_mw", "net_value_per_mw"
        types = dict.fromkeys(("built_mw", *keys, "cost_reduction"), float)
        rows = [row for node in np.unique(horizon.decider) for row in _net(plan, prices, node)]
        tables["net_values"] = by_node(horizon, rows, candidate=str, **types, at_limit=bool)
    return tables


def _net(plan: Decisions, prices: Prices, node: int) -> list[tuple[Any, ...]]:
    """Of each candidate that may be built at a node, levelled over its years in the study."""
    horizon, per_mw = plan.horizon, units_per_mw(plan, node)
    alive, candidates = horizon.alive[:, node], len(per_mw)
    value, limits = ((alive * x).sum(axis=0) for x in (prices.of_operation, prices.of_limits))
    figures = np.array([horizon.unit_cost[node], value, limits + prices.of_rules[node]])
    cost, value, limits = figures @ per_mw.T / (horizon.weight @ alive)[:candidates]
    net = np.where(abs(value + limits - cost) > _EVEN * abs(cost), value + limits - cost, 0.0)
    units, fewest, most = plan.units[node], horizon.fewest[node], horizon.most[node]
    related = horizon.ancestry[:, node]
    in_all = (horizon.ancestry[related] @ plan.units).max(axis=0)
    at_limit = np.isclose(units, most) | np.isclose(in_all, horizon.most_in_all)
    at_limit |= (fewest > 0) & np.isclose(units, fewest)
    columns = units * horizon.size_mw, cost, value, limits, net, cost_reduction(net, cost), at_limit
    return [
        (node, horizon.options[j].name, *(column[j] for column in columns))
        for j in np.flatnonzero(most[:candidates] > 0).tolist()
    ]
