"""What the costing says of each stage's fleets, each question asked once."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import log

import numpy as np

import costing
from costing.analytic.shadow_prices import Prices
from costing.arrays import Floats, Ints
from costing.methods.exact import Exact
from costing.surfaces.curves import AdditionCurves
from planner.expansion.horizon import Horizon
from planner.expansion.limits import RiskLimit, capacity_rules, co2_ceiling_t, risk_limits
from planner.expansion.margins import Margins
from planner.expansion.operation import Operation, operate
from planner.expansion.sketch import is_thermal, sketch

Fleet = tuple[int, ...]
"""New units standing in one stage, by candidate."""

_NEAR_MISS = 0.02
_NO_RISK = 1e-12
_RULE_SCALE = 0.05
"""Breaking a capacity rule by this share of the peak counts like e times the allowed risk."""

_CO2_SCALE = 0.1


def breach(excess: Floats | float) -> Floats:
    """How badly a limit is broken: 0 where it holds, and well above 0 where it does not."""
    return np.where(np.greater(excess, 0), np.add(excess, 0.01), 0.0)


def risk_excess(value: Floats | float, limit: RiskLimit) -> Floats:
    """ln(index / ceiling), which is close to linear in capacity."""
    return np.asarray(np.log(np.maximum(value, _NO_RISK)) - log(limit.ceiling))


@dataclass(frozen=True, eq=False)
class Figures:
    """One fleet in one stage, by the exact method."""

    operation: Operation
    limits: list[RiskLimit]
    rules_hold: bool = True
    """Whether the maintenance rules do."""
    safest: Ints | None = None
    """Units out under the least risky schedule, where a cheaper one is used instead."""

    @property
    def cost(self) -> float:
        return self.operation.costs.total_cost

    @cached_property
    def risks(self) -> Floats:
        """The index of each limit, as low as a schedule can make it."""
        system, indices = self.operation.system, self.operation.costs
        own = np.array([limit.measure(indices) for limit in self.limits])
        if self.safest is None or not self.limits:
            return own
        safer = costing.adequacy(replace(system, maintenance=self.safest))
        return np.asarray(np.minimum(own, [limit.measure(safer) for limit in self.limits]))

    def _co2_excess(self, co2_t: float) -> float:
        if (limit_t := self.operation.system.co2_limit_t) is None:
            return -np.inf
        scale_t = _CO2_SCALE * max(limit_t, 0.05 * self.operation.costs.demand_mwh)
        return (co2_t - co2_ceiling_t(limit_t)) / scale_t

    @property
    def co2_excess(self) -> float:
        """Above 0 where the CO2 limit is broken."""
        return self._co2_excess(float(self.operation.costs.co2_t.sum()))

    @cached_property
    def least_co2_excess(self) -> float:
        """The same under the cleanest dispatch, which shows how much room there is."""
        if self.co2_excess > 0:
            return self.co2_excess
        cleanest = costing.cost(replace(self.operation.system, co2_limit_t=0.0))
        return min(self.co2_excess, self._co2_excess(float(cleanest.co2_t.sum())))

    @cached_property
    def breach(self) -> float:
        """Of the limits on risk, CO2 and maintenance together."""
        costs = self.operation.costs
        risks = [risk_excess(x.measure(costs), x) for x in self.limits if not x.met_by(costs)]
        excesses = np.array([*np.maximum(risks, _NO_RISK), self.co2_excess, not self.rules_hold])
        return float(breach(excesses).sum())


class Stages:
    """`known[t]` holds every fleet costed so far. `hints[t]` is the master's maintenance."""

    def __init__(self, horizon: Horizon) -> None:
        self.horizon = horizon
        self.rules = [capacity_rules(horizon, stage) for stage in horizon.stages]
        self.limits = [risk_limits(horizon, stage) for stage in horizon.stages]
        self.known: list[dict[Fleet, Figures]] = [{} for _ in horizon.stages]
        self.sloped: list[dict[Fleet, Margins]] = [{} for _ in horizon.stages]
        self.hints: list[Floats | None] = [None for _ in horizon.stages]
        self.thermal = is_thermal(horizon)
        self._sketches: dict[tuple[int, Fleet], AdditionCurves] = {}

    @property
    def costings(self) -> int:
        """How many fleets have been costed."""
        return sum(map(len, self.known))

    def rule_scale_mw(self, stage: int) -> float:
        """The excess that counts as a breach of 1."""
        return _RULE_SCALE * float(self.horizon.peak_mw[stage])

    def rule_breach(self, stage: int, fleet: Fleet) -> float:
        """Of the reserve margins and capacity shares."""
        excess_mw = np.array([rule.excess_mw(fleet) for rule in self.rules[stage]])
        return float(breach(excess_mw / self.rule_scale_mw(stage)).sum())

    def figures(self, stage: int, fleet: Fleet) -> Figures:
        """With maintenance scheduled, if the study has any."""
        known = self.known[stage]
        if fleet not in known:
            if self.horizon.maintained:
                known[fleet] = self._scheduled(stage, fleet, effort=0)
                if 0 < known[fleet].breach < breach(_NEAR_MISS):
                    self.polish(stage, fleet)
            else:
                known[fleet] = Figures(
                    operate(self.horizon, stage, fleet, None), self.limits[stage]
                )
        return known[fleet]

    def polish(self, stage: int, fleet: Fleet) -> None:
        """Work harder at a fleet's schedule, and keep the better one."""
        tried = self.known[stage][fleet], self._scheduled(stage, fleet, effort=1)
        self.known[stage][fleet] = min(tried, key=lambda figures: (figures.breach, figures.cost))

    def _scheduled(self, stage: int, fleet: Fleet, effort: int) -> Figures:
        from planner.maintenance.stage import schedule_stage

        horizon, known = self.horizon, self.known[stage]
        found = schedule_stage(
            horizon.study,
            horizon.system(stage, fleet),
            horizon.years[stage],
            effort=effort,
            hint=self.hints[stage],
            start=(known[fleet].operation.outages or ()) if fleet in known else (),
        )
        operation = operate(horizon, stage, fleet, found.outages)
        safest = None if np.array_equal(found.safest, found.units_out) else found.safest
        return Figures(operation, self.limits[stage], found.feasible, safest)

    def margins(self, stage: int, fleet: Fleet) -> Margins:
        """By the exact method."""
        if fleet not in self.sloped[stage]:
            self.sloped[stage][fleet] = Margins(self.horizon, stage, fleet, Exact())
        return self.sloped[stage][fleet]

    def prices(self, stage: int, fleet: Fleet) -> Prices:
        """The shadow prices of CO2 and water with a fleet."""
        system = self.horizon.systems[stage]
        if system.co2_limit_t is None and all(unit.kind != "hydro" for unit in system.units):
            return Prices()
        return self.margins(stage, fleet).prices

    def sketch(self, stage: int, fleet: Fleet) -> AdditionCurves:
        """The stage as it is with a fleet; for thermal units alone, as it is with any."""
        key = stage, () if self.thermal else fleet
        if key not in self._sketches:
            out = None if self.thermal else self.figures(stage, fleet).operation.system.maintenance
            system, prices = self.horizon.system(stage, fleet), self.prices(stage, fleet)
            self._sketches = {k: v for k, v in self._sketches.items() if k[0] != stage}
            self._sketches[key] = sketch(self.horizon, system, prices, out)
        return self._sketches[key]


def fleets_of(standing: Ints | Floats) -> list[Fleet]:
    """Each stage's fleet, to the nearest whole units."""
    return [tuple(row) for row in np.rint(standing).astype(np.int64).tolist()]
