"""The prices of one stage's limits that best explain a given fleet.

They are the duals of a small linear programme, in which each candidate may move by about a unit at
its net value, under every limit linearised at that fleet. So no search is needed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from costing import Costs
from costing.interface import EmissionLimit, Floats, RiskLimit
from planner.expansion.decisions import Decisions
from planner.expansion.prices import mw_per_unit, units_per_mw
from planner.expansion.subproblem import Subproblem, subproblem_of

_OF_PEAK = 0.01
"""How far a candidate may move, if that is more than one of its whole units."""

_DISPATCH_ROOM = 0.02
"""The share of such a move that the dispatch is taken to absorb at its own price of CO2 or fuel,
so that this price stands where the candidates say nothing against it."""


class _Row(NamedTuple):
    """per_unit · (change in the options) ≤ spare."""

    name: str
    per_unit: Floats
    spare: float
    reliability: bool = False
    in_dispatch: float = 0.0
    """The part of its price that the candidates' values already hold."""


class StagePrice(NamedTuple):
    """A year's cost of tightening a limit, and what that adds to a MW of each candidate."""

    limit: str
    per_mw: float | None
    per_unit: float
    value_per_mw: Floats
    reliability: bool
    """Whether it is a limit on risk or a least reserve margin."""


def stage_prices(plan: Decisions, node: int, costs: Costs, net_per_mw: Floats) -> list[StagePrice]:
    """`costs` are those of the stage's fleet, and `net_per_mw` the candidates' value less cost."""
    from scipy.optimize import linprog

    at, per_mw = (
        subproblem_of(plan.horizon, plan.horizon.nodes[node], None),
        units_per_mw(plan, node),
    )
    rows = [*_limits(at, plan, node, costs), *_rules(at, plan, node)]
    if not rows:
        return []
    box, slopes = _box(plan, node, len(per_mw)), np.array([per_mw @ x.per_unit for x in rows])
    known = np.array([row.in_dispatch for row in rows])
    room = _DISPATCH_ROOM * np.abs(slopes * np.ptp(box, axis=1)).max(axis=1) * (known > 0)
    # Past that room, a cleaner fleet no longer earns the dispatch's price, which is given back.
    found = linprog(
        np.append(-net_per_mw, known),
        np.block([[slopes, 0 * np.diag(known)], [-slopes, -np.eye(len(rows))]]),
        np.append(np.maximum([row.spare for row in rows], 0.0) + room, room),
        bounds=[*map(tuple, box), *[(0, None)] * len(rows)],
    )
    more, less = -found.ineqlin.marginals.reshape(2, -1)
    prices = []
    for row, extra, slope in zip(rows, more - less, slopes, strict=True):
        if (price := row.in_dispatch + extra) > 1e-9 or row.in_dispatch:
            mw = mw_per_unit(at, plan.fleets[node], row.name) or 1.0
            in_mw = not row.name.startswith(("co2_limit_t", "max_mmbtu", "capital_budget"))
            figures = price if in_mw else None, price * mw, -extra * slope
            prices.append(StagePrice(row.name, *figures, row.reliability))
    return prices


def _limits(at: Subproblem, plan: Decisions, node: int, costs: Costs) -> Iterator[_Row]:
    fleet = plan.fleets[node]
    for limit in at.limits:
        cut, price = at.evaluator.feasibility_cut(limit, fleet, limit.measure(costs)), 0.0
        if isinstance(limit, EmissionLimit):
            price = limit.price(costs) * at.evaluator.relaxed.t_per_mw
        spare_mw = -float(cut.at(plan.standing[node]))
        yield _Row(limit.name, cut.per_unit, spare_mw, isinstance(limit, RiskLimit), price)


def _rules(at: Subproblem, plan: Decisions, node: int) -> Iterator[_Row]:
    for own in at.rules:
        least = own.name.startswith("reserve_margin_min")
        yield _Row(own.name, own.row_mw[1:], -own.excess_mw(plan.fleets[node]), least)
    rules = plan.horizon.rules
    for rule, spare in zip(rules.rules, rules.spare(plan.units).tolist(), strict=True):
        if rule.priced_as and rule.nodes[-1] == node:
            yield _Row(rule.priced_as, rule.per_unit[-1], spare)
        elif rule.family == "capital_budget" and node in rule.nodes:
            name = rule.family + f" ({plan.horizon.years[rule.nodes[0]]})" * bool(
                rule.nodes[0] != node
            )
            yield _Row(name, rule.per_unit[rule.nodes == node][0], spare)


def _box(plan: Decisions, node: int, candidates: int) -> Floats:
    """The MW by which the stage may build less and more, as [candidate, 2]."""
    horizon, units = plan.horizon, plan.units[node]
    more = np.minimum(horizon.most[node] - units, horizon.most_in_all - plan.units.sum(axis=0))
    reach = np.maximum(_OF_PEAK * horizon.peak_mw[node] / horizon.size_mw, 1.5 * ~horizon.divisible)
    ends = [-np.clip(units - horizon.fewest[node], 0, reach), np.clip(more, 0, reach)]
    return np.column_stack([units * horizon.size_mw for units in ends])[:candidates]
