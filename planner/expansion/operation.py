"""One fleet's year at a node: its figures, its maintenance, and how it stands to the limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

import costing
from costing.interface import Evaluator, Floats, Ints, Limit, RiskLimit
from planner.maintenance.schedule import Schedule
from scenarios.schema.tables import Outage

_SAFE = 0.3
"""The share of a limit on risk under which the limit does not bear on a schedule."""


def infeasibility(excess: Floats | float) -> Floats:
    """How badly a limit is broken: 0 where it holds, and well above 0 where it does not."""
    return np.where(np.greater(excess, 0), np.add(excess, 0.01), 0.0)


@dataclass
class _Figures:
    """Those found so far, which operations under other limits share."""

    risk: costing.Adequacy | None = None
    costs: costing.Costs | None = None
    least_risk: costing.Adequacy | None = None


@dataclass(frozen=True, eq=False)
class Operation:
    """A fleet's year by the exact method. `outages` is None where maintenance is not counted.

    Where stores react, its risk is found first: a fleet that fails there needs no costing.
    """

    system: costing.System
    evaluator: Evaluator
    outages: tuple[Outage, ...] | None = None
    scheduled: bool = True
    """Whether the maintenance rules hold."""
    safest: Ints | None = None
    """Units out under the least risky schedule, where a cheaper one is used instead."""
    schedule: Schedule | None = None
    _found: _Figures = field(default_factory=_Figures)

    @property
    def limits(self) -> Sequence[Limit]:
        return self.evaluator.limits

    @property
    def costed(self) -> bool:
        return self._found.costs is not None

    @property
    def costs(self) -> costing.Costs:
        if self._found.costs is None:
            self._found.costs = self.evaluator.costs(self.system, self._found.risk)
        return self._found.costs

    @property
    def cost(self) -> float:
        return self.costs.total_cost

    @property
    def risk(self) -> costing.Adequacy:
        if self.costed or not self.system.has_reacting_stores:
            return self.costs
        if self._found.risk is None:
            self._found.risk = self.evaluator.risk(self.system)
        return self._found.risk

    @property
    def indices(self) -> dict[Limit, float]:
        """The index of each limit on risk and, unless one of those is broken, of all the others."""
        risks: dict[Limit, float]
        risks = {x: x.measure(self.risk) for x in self.limits if isinstance(x, RiskLimit)}
        failed = not self.costed and any(value > limit.ceiling for limit, value in risks.items())
        # Operating constraints can shed more load than outages do, which only a costing shows.
        if failed or (len(risks) == len(self.limits) and not self.system.constrained):
            return risks
        return {limit: limit.measure(self.costs) for limit in self.limits}

    @property
    def least_indices(self) -> dict[Limit, float]:
        """The same, with each risk as low as a schedule can make it."""
        indices, found = self.indices, self._found
        if self.safest is not None and found.least_risk is None:
            found.least_risk = self.evaluator.risk(replace(self.system, maintenance=self.safest))
        for limit in self.limits:
            if found.least_risk and isinstance(limit, RiskLimit):
                indices[limit] = min(indices[limit], limit.measure(found.least_risk))
        return indices

    @property
    def safe(self) -> bool:
        """Whether it is so far within its limits on risk that a schedule need not heed them."""
        risks = (limit for limit in self.limits if isinstance(limit, RiskLimit))
        return all(limit.measure(self.risk) < _SAFE * limit.ceiling for limit in risks)

    @property
    def within_co2_limit(self) -> bool:
        """If it is not, its cost is no guide to that of feasible fleets."""
        limits = (limit for limit in self.limits if limit.kept_by_dispatch)
        return all(limit.measure(self.costs) <= limit.ceiling for limit in limits)

    @property
    def infeasibility(self) -> float:
        """Of its limits and the maintenance rules, together."""
        broken = ((limit, value) for limit, value in self.indices.items() if value > limit.ceiling)
        excesses = [max(float(limit.excess(value)), 1e-12) for limit, value in broken]
        return float(infeasibility(np.array([*excesses, not self.scheduled])).sum())
