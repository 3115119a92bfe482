"""One fleet's year at a node: its figures, its maintenance, and how it stands to the limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import costing
from costing.interface import Floats, Ints, Limit, RiskLimit
from planner.maintenance.schedule import Schedule
from scenarios.schema.tables import Outage

_SAFE = 0.3
"""The share of a limit on risk under which the limit does not bear on a schedule."""


def infeasibility(excess: Floats | float) -> Floats:
    """How badly a limit is broken: 0 where it holds, and well above 0 where it does not."""
    return np.where(np.greater(excess, 0), np.add(excess, 0.01), 0.0)


@dataclass(frozen=True, eq=False)
class Operation:
    """A fleet's year by the exact method. `outages` is None where maintenance is not counted."""

    system: costing.System
    costs: costing.Costs
    outages: tuple[Outage, ...] | None
    limits: Sequence[Limit]
    scheduled: bool = True
    """Whether the maintenance rules hold."""
    safest: Ints | None = None
    """Units out under the least risky schedule, where a cheaper one is used instead."""
    schedule: Schedule | None = None

    @property
    def cost(self) -> float:
        return self.costs.total_cost

    @cached_property
    def indices(self) -> list[float]:
        """The index of each limit, as low as a schedule can make it."""
        own = [limit.measure(self.costs) for limit in self.limits]
        if self.safest is None:
            return own
        safer = costing.adequacy(replace(self.system, maintenance=self.safest))
        return [
            min(value, limit.measure(safer)) if isinstance(limit, RiskLimit) else value
            for limit, value in zip(self.limits, own, strict=True)
        ]

    @property
    def safe(self) -> bool:
        """Whether it is so far within its limits on risk that a schedule need not heed them."""
        risks = (limit for limit in self.limits if isinstance(limit, RiskLimit))
        return all(limit.measure(self.costs) < _SAFE * limit.ceiling for limit in risks)

    @property
    def within_co2_limit(self) -> bool:
        """If it is not, its cost is no guide to that of feasible fleets."""
        limits = (limit for limit in self.limits if limit.kept_by_dispatch)
        return all(limit.measure(self.costs) <= limit.ceiling for limit in limits)

    @cached_property
    def infeasibility(self) -> float:
        """Of its limits and the maintenance rules, together."""
        values = ((limit, limit.measure(self.costs)) for limit in self.limits)
        excesses = [max(float(x.excess(value)), 1e-12) for x, value in values if value > x.ceiling]
        return float(infeasibility(np.array([*excesses, not self.scheduled])).sum())
