"""What each limit costs at the margin: the master's duals, with units taken as divisible."""

from collections.abc import Iterator
from typing import NamedTuple

from costing.interface import RiskLimit
from planner.expansion.master.stabilised import StabilisedMaster
from planner.expansion.state import Search

_RADIUS = 3.0


class ShadowPrice(NamedTuple):
    """Present value of tightening one node's limit: by 1 MW, and by 1 in the study's own terms."""

    node: int
    limit: str
    cost_per_mw: float
    cost_per_unit: float | None


def shadow_prices(search: Search, master: StabilisedMaster) -> Iterator[ShadowPrice]:
    """For each limit that binds when the master is linearised about the incumbent."""
    plan = search.incumbent
    master.linearise(plan)
    centre = master.solution_of(plan).standing
    if not master.best_within(centre - _RADIUS, centre + _RADIUS):
        return
    for (n, name), cost in master.marginal_costs().items():
        subproblem, fleet = search.subproblems[n], plan.fleets[n]
        mw = next(
            (float(x.whole_mw @ [1, *fleet]) for x in subproblem.rules if x.name == name), None
        )
        if limit := next((x for x in subproblem.limits if x.name == name), None):
            if limit.kept_by_dispatch:
                continue  # The dispatch gives the price of CO2.
            if isinstance(limit, RiskLimit):
                mw = subproblem.evaluator.estimates.mw_per_unit(limit, fleet)
            else:
                mw = limit.per / subproblem.node.system.load.hours
        yield ShadowPrice(n, name, cost, mw and cost * mw)
