"""What each limit costs at the margin, and what each unit is worth: the master's duals.

The master is linearised about the incumbent, with units taken as divisible. A cut on cost holds the
prices that its programme gave to CO2 and fuel, so those limits have the duals' mean of them.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from costing.interface import EmissionLimit, Floats
from planner.expansion.master.model import scale_of
from planner.expansion.master.stabilised import StabilisedMaster
from planner.expansion.prices import Prices, ShadowPrice, mw_per_unit
from planner.expansion.state import Search
from planner.expansion.subproblem import Subproblem
from planner.expansion.threads import at_each

_UNITS, _OF_PEAK = 3.0, 0.05
"""How far each option may move: in whole units, or if that is more, as a share of the peak."""

_ROUNDS, _DEAR_ROUNDS, _SETTLED = 6, 2, 1e-5
"""Rounds of cuts at the master's plan, until they add no more than this share to its cost."""


def shadow_prices(search: Search, master: StabilisedMaster) -> Prices | None:
    """None if the master has no plan near the incumbent. Once time is up, no cut is added."""
    horizon, plan = search.horizon, search.incumbent
    if not search.clock.up():
        master.linearise(plan)
    radius = _OF_PEAK * np.outer(horizon.peak_mw, 1 / horizon.size_mw)
    radius = np.maximum(radius, _UNITS * ~horizon.divisible)
    box = plan.standing - radius, plan.standing + radius
    point = master.best_within(*box)
    for _ in range(_DEAR_ROUNDS if search.slow_to_cost else _ROUNDS):
        if point is None or search.clock.up():
            break
        before = master.cost_at(point)
        at_each(search.subproblems, Subproblem.cut_at, point.standing)
        settled = master.cost_at(point) - before < _SETTLED * abs(before)
        point = master.best_within(*box)
        if settled:
            break
    if point is None or any(each.value > 1e-6 for each in master.model.shortfall.values()):
        return None
    rows = master.model.component_data_objects(pyo.Constraint, active=True)
    rows = [row for row in rows if row.parent_component() is not master.model.fleet_balance]
    pairs = zip(rows, master.solver.duals(rows), strict=True)
    duals = {row: dual * master.scale for row, dual in pairs if abs(dual) > 1e-9}
    limits = [*_of_limits(search, master, duals), *_of_rules(master, duals)]
    return Prices(sorted(limits, key=lambda each: each[:2]), *_values(master, duals))


def _of_limits(
    search: Search, master: StabilisedMaster, duals: dict[Any, float]
) -> Iterator[ShadowPrice]:
    per_mw, in_cuts = defaultdict[tuple[int, str], float](float), defaultdict[Any, float](float)
    for row, dual in duals.items():
        if row in master.limit_of:
            per_mw[master.limit_of[row]] += dual
        node, prices = master.prices_in.get(row, (0, {}))
        for on, price in prices.items():
            in_cuts[node, on] += dual * price / master.scale
    for n, (at, fleet) in enumerate(search.at_nodes(search.incumbent)):
        for limit in (each for each in at.limits if isinstance(each, EmissionLimit)):
            cost = per_mw.pop((n, limit.name), 0.0) / at.evaluator.relaxed.t_per_mw
            if (cost := cost + in_cuts[n, limit.on]) > 1e-6 * at.node.weight:
                yield ShadowPrice(n, limit.name, None, cost)
        for name, cost in ((name, x) for (node, name), x in per_mw.items() if node == n):
            mw = 1.0 if name.startswith("build_rule") else mw_per_unit(at, fleet, name)
            yield ShadowPrice(n, name, cost, mw and cost * mw)


def _of_rules(master: StabilisedMaster, duals: dict[Any, float]) -> Iterator[ShadowPrice]:
    """Of budgets, and of the limits on a candidate's total."""
    horizon = master.horizon
    for place, rule in enumerate(horizon.rules.rules):
        cost = duals.get(master.model.component(rule.family)[place], 0.0) / scale_of(rule)
        option = horizon.options[rule.per_unit[0].argmax()]
        if cost and rule.family == "capital_budget":
            yield ShadowPrice(int(rule.nodes[0]), rule.family, None, cost, yearly=False)
        elif cost and rule.family == "total_limit" and option.sign > 0:
            costs = cost / option.capacity_mw, cost
            yield ShadowPrice(int(rule.nodes[-1]), f"max_total ({option.name})", *costs, False)


def _values(master: StabilisedMaster, duals: dict[Any, float]) -> Floats:
    """Σ dual × coefficient, for the three kinds of row in `Prices`.

    A candidate's own limits are left out, so that its net value shows what they cost.
    """
    horizon, model = master.horizon, master.model
    in_force, decided = np.zeros((3, *horizon.shape)), np.zeros(horizon.shape)
    for row, dual in duals.items():
        if (family := row.parent_component()) is model.total_limit or family is model.duration:
            continue
        node, name = master.limit_of.get(row, (0, None))
        limit = next((x for x in master.subproblems[node].limits if x.name == name), None)
        kind = 0 if name is None or (limit and limit.kept_by_dispatch) else 1 if limit else 2
        terms = generate_standard_repn(row.body)
        for variable, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            if variable.parent_component() is model.standing:
                in_force[kind][variable.index()] += dual * coefficient
            elif variable.parent_component() is model.units:
                decided[variable.index()] += dual * coefficient
    return np.array([*in_force[:2], decided + np.einsum("nsj,nj->sj", horizon.alive, in_force[2])])
