"""What a plan makes of its shares of energy: their table, their prices, and why one is missed."""

from collections.abc import Iterator, Mapping, Sequence
from math import nan

import numpy as np
import pandas as pd

from costing.interface import ShareLimit
from planner.expansion.horizon import Horizon
from planner.expansion.limits import share_limits, shares_in_force
from planner.expansion.operation import Operation
from planner.expansion.subproblem import Subproblem
from planner.expansion.tables import by_node

_ANY_NUMBER = 1e6
"""Units of a candidate that nothing limits."""


def share_table(
    horizon: Horizon,
    operations: Sequence[Operation],
    costs_per_mw: Mapping[tuple[int, str], float] | None,
) -> pd.DataFrame:
    """`costs_per_mw` are the present values of the limits that bind, by node and name, if known."""
    rows = []
    for n, (node, operation) in enumerate(zip(horizon.nodes, operations, strict=True)):
        load = node.system.load
        for row, fuels in shares_in_force(node):
            mwh = ShareLimit.on_fuels(node.system, fuels, "", 1.0, 1).measure(operation.costs)
            price = nan
            if costs_per_mw is not None:
                names = (limit.name for limit in share_limits(node, row, fuels))
                per_mw = sum(costs_per_mw.get((n, name), 0.0) for name in names)
                price = per_mw / node.weight / load.hours
            rows.append((n, "+".join(fuels), mwh, mwh / load.energy_mwh, row.min, row.max, price))
    figures = dict.fromkeys(("energy_mwh", "share", "min", "max", "shadow_price_per_mwh"), float)
    return by_node(horizon, rows, fuels=str, **figures)


def why_missed(
    horizon: Horizon, subproblems: Sequence[Subproblem], operations: Sequence[Operation]
) -> Iterator[str]:
    """For the first stage that misses each share, what stands in the way."""
    most = horizon.standing(horizon.most.clip(max=_ANY_NUMBER))
    largest_fleets = np.minimum(most, horizon.most_in_all) * (horizon.signs > 0)
    told = set()
    for subproblem, operation, fleet in zip(subproblems, operations, largest_fleets, strict=True):
        node = subproblem.node
        cuts = {cut.limit: cut for cut in subproblem.evaluator.relaxed.share_cuts(fleet)}
        for limit in subproblem.limits:
            if not isinstance(limit, ShareLimit) or limit.name in told:
                continue
            if limit.measure(operation.costs) > limit.ceiling:
                told.add(limit.name)
                lack_mw = float(cuts[limit.name].at(fleet)) if limit.name in cuts else 0.0
                reason = _reason(limit, lack_mw * node.system.load.hours / limit.per)
                yield f"The {limit.name} of {limit.allowed:.1%} {node.when} {reason}"


def _reason(limit: ShareLimit, surely_lacking: float) -> str:
    """`surely_lacking` is the share of demand by which even the largest fleet must miss it."""
    reach = limit.allowed + limit.sign * surely_lacking
    more = "add a candidate, or raise max_per_stage or max_total"
    if surely_lacking > 0 and limit.sign < 0:
        return (
            f"is out of reach: with all built that may be by then, those fuels can meet at most "
            f"{reach:.1%} of demand. Lower the share or let it start later, {more}; if their "
            "output is curtailed, offer storage."
        )
    if surely_lacking > 0:
        return (
            f"is out of reach: with all built that may be by then, the other fuels leave at least "
            f"{reach:.1%} of demand to these. Raise the share or let it start later, {more}."
        )
    return (
        "is not ruled out by the capacity that may be built. But plant is dispatched by cost, "
        "whatever the share, so cheaper plant runs first unless it is retired (retirable_from) or "
        "priced out (co2_price_per_t); and a budget or another limit may bar the units needed."
    )
