"""What each fleet of a tunnel adds to a plan's cost: estimated, and exact where it is known."""

from collections.abc import Callable
from math import inf

import numpy as np

from costing.interface import Floats
from planner.expansion.dynamic.tunnel import Tunnel
from planner.expansion.operation import infeasibility
from planner.expansion.state import Search
from planner.expansion.subproblem import Subproblem

_NOISE = 1e-6

Estimate = Callable[[Tunnel, int], tuple[Floats, list[Floats]]]
"""A year's cost over a node's box, and for each limit an excess that is above 0 if it is broken."""


def values(
    search: Search, estimate: Estimate, tunnel: Tunnel, node: int, penalty: float = inf
) -> Floats:
    """The present value of each fleet at a node, with `penalty` on each unit of infeasibility."""
    search.stop_if_done()
    horizon, subproblem = search.horizon, search.subproblems[node]
    cost, excesses = estimate(tunnel, node)
    running = np.array(np.broadcast_to(horizon.weight[node] * cost, tunnel.shape(node)))
    for excess in excesses:
        _penalise(running, excess, penalty)
    for fleet, operation in subproblem.known.items():
        if (cell := tunnel.cell(node, fleet)) is not None:
            fine = penalty * operation.infeasibility if operation.infeasibility else 0.0
            known = horizon.weight[node] * operation.cost if operation.costed else running[cell]
            running[cell] = known + fine
    for rule in subproblem.rules:
        excess_mw = tunnel.linear(node, rule.row_mw[1:], rule.row_mw[0] - rule.tolerance_mw)
        _penalise(running, excess_mw / subproblem.well_short_mw, penalty)
    for per_unit, ceiling in horizon.rules.on_fleets[node]:
        _penalise(running, tunnel.linear(node, per_unit, -ceiling - _NOISE), inf)
    running += tunnel.linear(node, horizon.standing_cost[node], horizon.existing_fixed[node])
    return running


def _penalise(running: Floats, excess: Floats, penalty: float) -> None:
    if penalty < inf:
        running += penalty * infeasibility(excess)
    else:
        np.copyto(running, inf, where=excess > 0)


def batched(
    subproblem: Subproblem, tunnel: Tunnel, node: int, *, sized: bool
) -> tuple[Floats, list[Floats]]:
    """The exact figures of a whole box. Unless `sized`, an excess has only its sign."""
    cost, indices = subproblem.evaluator.batch(tunnel.counts(node))
    pairs = zip(subproblem.limits, indices, strict=True)
    return cost, [limit.excess(index) if sized else index - limit.ceiling for limit, index in pairs]


def bounded(subproblem: Subproblem, tunnel: Tunnel, node: int) -> tuple[Floats, list[Floats]]:
    """True lower bounds on the same, from the valid cuts."""
    fleets, shape = tunnel.fleets(node), tunnel.shape(node)
    cost = subproblem.valid.cost(fleets).reshape(shape)
    shortfalls = [
        x.reshape(shape) / subproblem.well_short_mw - 1e-9
        for x in subproblem.valid.shortfalls_mw(fleets)
    ]
    return cost - 1e-9 * np.abs(cost), shortfalls
