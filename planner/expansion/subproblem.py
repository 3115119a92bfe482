"""The subproblem of a node: operating a given fleet for a year, and the cuts learnt from it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

import costing
from costing.interface import Evaluator, Floats, HeuristicCut, Limit, ValidCut
from planner.expansion.decisions import Fleet
from planner.expansion.horizon import Horizon
from planner.expansion.limits import capacity_rules, limits_of
from planner.expansion.nodes import Node
from planner.expansion.operation import Operation, infeasibility
from planner.maintenance.outages import plants_of, schedule_of
from scenarios.schema.tables import Outage

_NEAR_MISS = 0.02
"""A schedule that is this far over a limit, relatively, is worked on before its fleet fails."""

_WELL_OVER = 0.05
"""A shortfall of this share of the peak is as infeasible as a risk of 2.7 times its limit."""

_UNSCHEDULED_STEP = 0.02
"""The share of the peak that is added to a fleet whose maintenance cannot be scheduled."""

_NEXT_TO_NONE = 1e-9
"""A share of the weeks out that changes no figure, but keeps the same rows maintained."""

_LONG_STEPS, _THREADED_STEPS = 2000, 20_000

_NEGLIGIBLE, _NEGLIGIBLE_OF_PEAK = 2e-6, 1e-4
"""A valid cut that gains less at its own fleet is not kept: shares of the cost, and of the peak."""


def _highest(planes: Floats, fleets: Floats) -> Floats:
    return np.asarray((fleets @ planes[:, 1:].T + planes[:, 0]).max(axis=-1))


def has_hourly_stores(system: costing.System) -> bool:
    """Whether it has stores and thousands of steps, so that a costing takes a tenth of a second."""
    return bool(system.stores) and _steps(system) > _LONG_STEPS


def _steps(system: costing.System) -> int:
    return len(system.load.mw) if isinstance(system.load, costing.HourlyLoad) else 0


class Subproblem:
    """Each fleet is costed once. `cuts` are the valid cuts that the masters share."""

    def __init__(self, horizon: Horizon, node: Node, evaluator: Evaluator) -> None:
        self.node, self.evaluator, self.limits = node, evaluator, evaluator.limits
        self.rules = capacity_rules(node, horizon.options)
        self.known: dict[Fleet, Operation] = {}
        self.cuts: list[ValidCut] = []
        self.maintenance_hint: Floats | None = None
        """The master's units out, as [week, row], from which a schedule starts."""
        self.scale_mw = _WELL_OVER * node.stage.peak_mw
        self._horizon = horizon
        self._touched: set[Fleet] = set()
        self._slopes: dict[Fleet, Floats] = {}
        self._lacks_mw: dict[tuple[Fleet, Limit], float] = {}
        self._planes: dict[tuple[str | None, int], Floats] = {}
        """By limit and part, the valid cuts as rows that multiply (1, fleet)."""
        self._exclusions: dict[Fleet, list[HeuristicCut]] = {}

    @cached_property
    def batched(self) -> bool:
        """Whether whole boxes of fleets can be costed exactly at once."""
        return not self._horizon.maintained and self.evaluator.batched

    @property
    def releases_gil(self) -> bool:
        """Whether most of its time goes on compiled loops, beside which other threads can run."""
        return (
            self.slow or self._horizon.maintained or _steps(self.evaluator.base) > _THREADED_STEPS
        )

    @property
    def slow(self) -> bool:
        """Whether a costing takes about a second: with many weather years, or several areas."""
        long_network = self.node.system.networked and _steps(self.node.system) > _LONG_STEPS
        return self.evaluator.coarse is not self.evaluator or long_network

    def operate(self, fleet: Fleet) -> Operation:
        """With maintenance scheduled, if the study has any."""
        if fleet in self.known:
            return self.known[fleet]
        if not self._horizon.maintained:
            return self.known.setdefault(fleet, self.operate_under(fleet, None))
        if not (self._seems_safe(fleet) and self.schedule(fleet, effort=0, limited=False).safe):
            self.schedule(fleet, effort=0)
        if 0 < self.known[fleet].infeasibility < infeasibility(_NEAR_MISS):
            self.schedule(fleet, effort=1)
        return self.known[fleet]

    def _seems_safe(self, fleet: Fleet) -> bool:
        """Whether the nearest fleet that has been costed is far within its limits on risk."""

        def apart_mw(other: Fleet) -> float:
            return float(np.abs(np.subtract(other, fleet)) @ self._horizon.size_mw)

        return bool(self.known) and self.known[min(self.known, key=apart_mw)].safe

    def operate_under(self, fleet: Fleet, schedule: Sequence[Outage] | None) -> Operation:
        """Under a given schedule, or with no maintenance."""
        system = self.evaluator.system(fleet)
        if schedule is None:
            return Operation(system, self.evaluator.costs(system), None, self.limits)
        laid = schedule_of(self.node.study, system, schedule, self.node.year)
        costs = self.evaluator.costs(laid.system)
        return Operation(laid.system, costs, tuple(schedule), self.limits, schedule=laid)

    def schedule(self, fleet: Fleet, *, effort: int, limited: bool = True) -> Operation:
        """Search for a fleet's maintenance schedule, and keep the best one so far."""
        from planner.maintenance.stage import schedule_stage

        before = self.known.get(fleet)
        found = schedule_stage(
            self.node.study,
            self.evaluator.system(fleet),
            self.node.year,
            effort=effort,
            hint=self.maintenance_hint,
            start=(before and before.outages) or (),
            limited=limited and not (before and before.safe),
        )
        cheaper = self.limits and not np.array_equal(found.safest, found.units_out)
        safest = found.safest if cheaper else None
        after = replace(
            self.operate_under(fleet, found.outages), scheduled=found.feasible, safest=safest
        )
        self.known[fleet] = min(before or after, after, key=lambda x: (x.infeasibility, x.cost))
        return self.known[fleet]

    def infeasibility(self, fleet: Fleet) -> float:
        """Of every limit and rule at this node."""
        excess = np.array([rule.excess_mw(fleet) for rule in self.rules]) / self.scale_mw
        return self.operate(fleet).infeasibility + float(infeasibility(excess).sum())

    def add_cuts(self, cuts: Iterable[ValidCut], fleet: Floats | None = None) -> None:
        """Keep the valid cuts that are new; with a `fleet`, those that beat the others there."""
        at = None if fleet is None else np.append(1.0, fleet)
        cost_noise = 0.0 if fleet is None else _NEGLIGIBLE * abs(float(self.relaxed_cost(fleet)))
        for cut in cuts:
            if cut.per_week_out is None:
                plane = np.append(cut.constant, cut.per_unit)
                known = self._planes.get((cut.limit, cut.part), np.empty((0, len(plane))))
                noise = (
                    cost_noise
                    if cut.limit is None
                    else _NEGLIGIBLE_OF_PEAK * self.node.stage.peak_mw
                )
                if (known == plane).all(axis=1).any() or (
                    at is not None and plane @ at <= (known @ at).max(initial=-np.inf) + noise
                ):
                    continue
                self._planes[cut.limit, cut.part] = np.vstack([known, plane])
            self.cuts.append(cut)

    def cut_at(self, fleet: Floats) -> None:
        """Add the valid cuts that touch the relaxation at a fleet."""
        self.add_cuts(self.evaluator.valid_cuts(fleet), fleet)

    def relaxed_cost(self, fleets: Floats) -> Floats:
        """The least that the valid cuts allow a year to cost, for a fleet or each of several."""
        parts = (_highest(x, fleets) for (limit, _), x in self._planes.items() if limit is None)
        return np.asarray(sum(parts, np.zeros(fleets.shape[:-1])))

    def least_lacks_mw(self, fleets: Floats) -> list[Floats]:
        """Likewise the least MW that they lack, for each limit that has valid cuts."""
        return [_highest(x, fleets) for (limit, _), x in self._planes.items() if limit is not None]

    def optimality_cut(self, fleet: Fleet) -> HeuristicCut:
        """What running a fleet costs beyond `relaxed_cost`, linearised there."""
        point, operation = np.array(fleet, dtype=np.float64), self.operate(fleet)
        if fleet not in self._touched:
            self._touched.add(fleet)
            self.cut_at(point)
        if not operation.within_co2_limit:
            return HeuristicCut(0.0, np.zeros(len(fleet)))
        excess_cost = operation.cost - float(self.relaxed_cost(point))
        cut = self.evaluator.optimality_cut(fleet, excess_cost)
        if not self._horizon.maintained:
            return cut
        more = self._maintenance_slopes(fleet)
        return HeuristicCut(cut.constant - float(more @ point), cut.per_unit + more)

    def _maintenance_slopes(self, fleet: Fleet) -> Floats:
        """What maintenance adds to a unit's effect on cost, which the marginals leave out.

        A new unit covers for the others' maintenance, and takes its own in the cheapest period.
        """
        if fleet not in self._slopes:
            point, periods = np.array(fleet, dtype=np.float64), self._horizon.period_of_week
            weeks_due = np.array([plant.maintenance_weeks for plant in plants_of(self.node.study)])
            by_week = self.known[fleet].system.whole_weeks_out[:, : len(weeks_due)]
            weeks_out = np.eye(periods.max() + 1)[periods].T @ by_week
            cuts, bare = (
                self.evaluator.maintenance_cuts(point, periods, x * weeks_out)
                for x in (1, _NEXT_TO_NONE)
            )
            per_week = np.array([cut.per_week_out for cut in cuts]).sum(axis=0).min(axis=0)
            own = dict(enumerate(weeks_due * per_week))
            self._slopes[fleet] = (
                np.array([x.sign * own.get(x.row, 0.0) for x in self._horizon.options])
                + np.sum([cut.per_unit for cut in cuts], axis=0)
                - np.sum([cut.per_unit for cut in bare], axis=0)
            )
        return self._slopes[fleet]

    def feasibility_cuts(self, fleet: Fleet) -> list[tuple[Limit, HeuristicCut, bool]]:
        """Each limit on risk or on a share, linearised at a fleet, and whether that breaks it."""
        return [
            (limit, self.evaluator.feasibility_cut(limit, fleet, value), value > limit.ceiling)
            for limit, value in zip(self.limits, self.operate(fleet).indices, strict=True)
            if not limit.kept_by_dispatch
        ]

    def lack_mw(self, fleet: Fleet, limit: Limit) -> float:
        """The MW that a costed fleet lacks for a risk or a share; negative if it has spare."""
        if (fleet, limit) not in self._lacks_mw:
            value = self.known[fleet].indices[self.limits.index(limit)]
            self._lacks_mw[fleet, limit] = self.evaluator.lack_mw(limit, fleet, value)
        return self._lacks_mw[fleet, limit]

    def exclusions(self) -> list[HeuristicCut]:
        """Cuts that exclude the fleets which have failed on CO2 or on maintenance rules.

        Unlike risk, these show how far off a fleet is only when it fails.
        """
        for fleet, operation in self.known.items():
            if operation.infeasibility and fleet not in self._exclusions:
                cuts = self._exclusions[fleet] = [
                    self.evaluator.feasibility_cut(limit, fleet, limit.measure(operation.costs))
                    for limit in self.limits
                    if limit.kept_by_dispatch and limit.measure(operation.costs) > limit.ceiling
                ]
                if not operation.scheduled and self._needs_capacity():
                    least_mw = (
                        self._horizon.plant_mw @ fleet + _UNSCHEDULED_STEP * self.node.stage.peak_mw
                    )
                    cuts.append(
                        HeuristicCut(least_mw, -self._horizon.plant_mw, "maintenance (weeks)")
                    )
        return [cut for cuts in self._exclusions.values() for cut in cuts]

    def _needs_capacity(self) -> bool:
        """Whether more capacity can mend a broken maintenance rule."""
        rules = self.node.study.maintenance
        return rules.weekly_lolp is not None or rules.reserve_margin_min is not None


def subproblems_of(horizon: Horizon, steering: costing.Method | None = None) -> list[Subproblem]:
    """One for each node."""
    rows, signs = [x.row for x in horizon.options], [x.sign for x in horizon.options]

    def evaluator_of(node: Node) -> Evaluator:
        suited, grid_mw = Evaluator.suited_to(node.system), node.study.costing.grid_mw
        return suited(node.system, rows, signs, limits_of(node), grid_mw=grid_mw, steering=steering)

    return [Subproblem(horizon, node, evaluator_of(node)) for node in horizon.nodes]
