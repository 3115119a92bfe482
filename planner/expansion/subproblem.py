"""The subproblem of a node: operating a given fleet for a year, and the cuts learnt from it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

import costing
from costing.interface import Cut, EmissionLimit, Evaluator, Floats, HeuristicCut, Limit, RiskLimit
from planner.expansion.cuts import CutPool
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

_NO_RISK = 1e-4
"""Under this share of the cost, or of its limit, a risk is not worth linearising."""

_ROUGH = 0.02

_LONG_STEPS, _THREADED_STEPS = 2000, 20_000

_NEAR = 0.06
"""Marginals serve for fleets within this share of the peak: they cost several costings each."""

_SAME_RISK = 0.01
"""Where cuts on the limits are dear, one set serves for fleets within this share of the peak."""


def is_slow_to_cost(system: costing.System) -> bool:
    """Whether costing it takes the operating programme, for thousands of steps."""
    return _steps(system) > _LONG_STEPS and bool(
        system.stores or system.networked or system.constrained
    )


def _steps(system: costing.System) -> int:
    return len(system.load.mw) if isinstance(system.load, costing.HourlyLoad) else 0


class Subproblem:
    """Each fleet is costed once. The masters share its `valid` cuts.

    A large year has `sampled` ones too, from a few of its weeks, for a warm start.
    """

    def __init__(self, horizon: Horizon, node: Node, evaluator: Evaluator) -> None:
        self.node, self.evaluator, self.limits = node, evaluator, evaluator.limits
        self.rules = capacity_rules(node, horizon.options)
        self.known: dict[Fleet, Operation] = {}
        self.valid = CutPool(node.stage.peak_mw)
        self.sampled = CutPool(node.stage.peak_mw) if evaluator.relaxed.sampled else self.valid
        self.maintenance_hint: Floats | None = None
        """The master's units out, as [week, row], from which a schedule starts."""
        self.well_short_mw = _WELL_OVER * node.stage.peak_mw
        self._horizon = horizon
        self._touched: set[tuple[bytes, bool, bool]] = set()
        self._limits_cut_at: list[Floats] = []
        self._excess_slopes: list[tuple[Fleet, HeuristicCut]] = []

    @cached_property
    def batched(self) -> bool:
        """Whether whole boxes of fleets can be costed exactly at once."""
        return not self._horizon.maintained and self.evaluator.batched

    @property
    def slow_to_cost(self) -> bool:
        return is_slow_to_cost(self.node.system)

    @property
    def releases_gil(self) -> bool:
        """Whether most of its time goes on compiled code, beside which other threads can run."""
        long = _steps(self.node.system) > _THREADED_STEPS
        return self.slow_to_cost or long or self._horizon.maintained

    # Exact figures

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
        system = self.evaluator.choices.system(fleet)
        if schedule is None:
            return Operation(system, self.evaluator)
        laid = schedule_of(self.node.study, system, schedule, self.node.year)
        return Operation(laid.system, self.evaluator, tuple(schedule), schedule=laid)

    def schedule(self, fleet: Fleet, *, effort: int, limited: bool = True) -> Operation:
        """Search for a fleet's maintenance schedule, and keep the best one so far."""
        from planner.maintenance.stage import schedule_stage

        before = self.known.get(fleet)
        found = schedule_stage(
            self.node.study,
            self.evaluator.choices.system(fleet),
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
        if before and before.infeasibility == after.infeasibility:
            after = min(before, after, key=lambda each: each.cost)
        elif before:
            after = min(before, after, key=lambda each: each.infeasibility)
        self.known[fleet] = after
        return self.known[fleet]

    def costed(self, fleet: Fleet) -> bool:
        return fleet in self.known and self.known[fleet].costed

    def cost(self, fleet: Fleet) -> float:
        return self.operate(fleet).cost

    def least_cost(self, fleet: Fleet) -> float:
        """Its cost if that is known, or else what the cuts allow."""
        return self.cost(fleet) if self.costed(fleet) else float(self.valid.cost(np.array(fleet)))

    def infeasibility(self, fleet: Fleet) -> float:
        """Of every limit and rule at this node."""
        excess = np.array([rule.excess_mw(fleet) for rule in self.rules]) / self.well_short_mw
        return self.operate(fleet).infeasibility + float(infeasibility(excess).sum())

    # Cuts from the relaxation

    def add_cuts(self, cuts: Iterable[Cut], fleet: Floats | None = None) -> None:
        """Valid cuts that the warm start takes too."""
        cuts = list(cuts)
        for pool in {self.valid, self.sampled}:
            pool.add(cuts, fleet)

    def cut_at(self, fleet: Floats, *, sampled: bool = False, quick: bool = False) -> None:
        """Add the cuts that touch the relaxation at a fleet, or its estimate on a few weeks."""
        relaxed, choices = self.evaluator.relaxed, self.evaluator.choices
        if (key := (fleet.tobytes(), sampled, quick)) in self._touched:
            return
        near = _SAME_RISK if self.slow_to_cost else 0.0
        if all(choices.apart(fleet, other) > near for other in self._limits_cut_at):
            self._limits_cut_at.append(fleet)
            self.add_cuts(relaxed.limit_cuts(fleet, plain=self.batched), fleet)
        pool = self.sampled if sampled else self.valid
        known, wanted = float(pool.cost(fleet)), relaxed.scheduled or not self._touched
        self.add_cuts(far_cuts := list(relaxed.far_cuts(fleet)) if wanted else [])
        # Hydro levels prices, so cuts without the programme serve a warm start while they gain.
        gaining = pool.cost(fleet) > known + _ROUGH * abs(known)
        rough = sampled and gaining and len(self.node.system.hydro_conditions) > 1
        if not rough and relaxed.needs_programme(fleet, far_cuts):
            cuts = relaxed.sampled_cuts if sampled else relaxed.cost_cuts
            pool.add(cuts(fleet, quick=quick), fleet)
        self._touched.add(key)

    def cut_by_weight(self, fleet: Floats, spreads: Sequence[float]) -> None:
        whole = np.rint(fleet).astype(int).tolist()
        self.add_cuts(self.evaluator.relaxed.weight_cuts(whole, spreads))

    # Cuts from the marginals

    def optimality_cut(self, fleet: Fleet) -> HeuristicCut:
        """What running a fleet costs beyond the valid cuts, linearised there.

        Those give cost its curvature, and this its true level and slope.
        """
        point, operation = np.array(fleet, dtype=np.float64), self.operate(fleet)
        self.cut_at(point)
        if not (operation.costed and operation.within_co2_limit):
            return HeuristicCut(0.0, 0 * point)
        apart = self.evaluator.choices.apart
        near = _NEAR if self._horizon.whole or self.slow_to_cost else 0.0
        cut = next((x for at, x in self._excess_slopes if apart(at, fleet) <= near), None)
        if cut is None:
            cut = self._slopes_beyond_cuts(fleet)
            self._excess_slopes.insert(0, (fleet, cut))
        excess = operation.cost - float(self.valid.cost(point))
        return replace(cut, constant=excess - float(cut.per_unit @ point))

    def _slopes_beyond_cuts(self, fleet: Fleet) -> HeuristicCut:
        """By dE/dC. In a year of reacting stores or constraints, only that of lost load is found.

        What outages add to the slope of fuel is then less than the programme's pieces blur it.
        """
        point, evaluator = np.array(fleet, dtype=np.float64), self.evaluator
        of_lost_load, of_the_rest = self.valid.touching(point)
        base, operation, prices = evaluator.base, self.known[fleet], {}
        if self.slow_to_cost and (base.constrained or (base.stores and base.stores_react)):
            premium = evaluator.relaxed.premium
            matters = premium * operation.risk.eue_mwh > _NO_RISK * operation.cost
            slopes = premium * evaluator.estimates.eue_slopes(fleet) if matters else 0 * point
        else:
            slopes = evaluator.estimates.cost_slopes(fleet) - sum(x.per_unit for x in of_the_rest)
            for limit in (each for each in self.limits if isinstance(each, EmissionLimit)):
                in_cuts = sum(cut.prices.get(limit.on, 0.0) for cut in of_the_rest)
                prices[limit.on] = limit.price(operation.costs) - in_cuts
        slopes -= sum(cut.per_unit for cut in of_lost_load)
        if self._horizon.maintained:
            slopes += self._maintenance_slopes(fleet)
        return HeuristicCut(0.0, slopes, prices=prices)

    def _maintenance_slopes(self, fleet: Fleet) -> Floats:
        """What maintenance adds to a unit's effect on cost, which the marginals leave out.

        A new unit covers for the others' maintenance, and takes its own in the cheapest period.
        """
        point, periods = np.array(fleet, dtype=np.float64), self.evaluator.period_of_week
        weeks_due = np.array([plant.maintenance_weeks for plant in plants_of(self.node.study)])
        by_week = self.known[fleet].system.whole_weeks_out[:, : len(weeks_due)]
        weeks_out = np.eye(periods.max() + 1)[periods].T @ by_week
        cuts, bare = (
            self.evaluator.relaxed.maintenance_cuts(point, x * weeks_out)
            for x in (1, _NEXT_TO_NONE)
        )
        per_week = np.array([cut.per_week_out for cut in cuts]).sum(axis=0).min(axis=0)
        own = dict(enumerate(weeks_due * per_week))
        return np.asarray(
            np.array([x.adds * own.get(x.row, 0.0) for x in self._horizon.options])
            + np.sum([cut.per_unit for cut in cuts], axis=0)
            - np.sum([cut.per_unit for cut in bare], axis=0)
        )

    def feasibility_cuts(self, fleet: Fleet, *, broken: bool = True) -> list[HeuristicCut]:
        """The limits that a fleet breaks, or else those that it keeps, linearised there.

        A limit that the dispatch keeps shows how far off a fleet is only when it fails.
        """
        operation = self.operate(fleet)
        indices, least = operation.indices, operation.least_indices
        cuts = [
            self.evaluator.feasibility_cut(limit, fleet, value if broken else least[limit])
            for limit, value in indices.items()
            if (value > limit.ceiling) == broken and (broken or _bears(limit, value))
        ]
        if broken and not operation.scheduled and self._needs_capacity():
            plant_mw, more_mw = self._horizon.plant_mw, _UNSCHEDULED_STEP * self.node.stage.peak_mw
            cuts.append(HeuristicCut(plant_mw @ fleet + more_mw, -plant_mw, "maintenance (weeks)"))
        return cuts

    def _needs_capacity(self) -> bool:
        """Whether more capacity can mend a broken maintenance rule."""
        rules = self.node.study.maintenance
        return rules.weekly_lolp is not None or rules.reserve_margin_min is not None


def _bears(limit: Limit, value: float) -> bool:
    """Whether a limit that is kept may yet bind on a nearby fleet."""
    if isinstance(limit, RiskLimit):
        return value > _NO_RISK * limit.ceiling
    return not limit.kept_by_dispatch


def _least_in_service(node: Node) -> dict[int, float]:
    """The share of the year that any schedule leaves each row: none, if it may be out by date."""
    study, load = node.study, node.system.load
    dated = {x.unit for x in study.maintenance.fixed} | {x.unit for x in study.maintenance_jobs}
    weeks = load.week if isinstance(load, costing.HourlyLoad) else np.arange(load.weeks)
    steps = np.sort(np.bincount(weeks))
    left = np.append(steps.cumsum()[::-1] / steps.sum(), 0.0)
    return {
        row: float(left[min(plant.maintenance_weeks, load.weeks)]) * (plant.name not in dated)
        for row, plant in enumerate(plants_of(study))
    }


def subproblem_of(horizon: Horizon, node: Node, steering: costing.Method | None) -> Subproblem:
    rows, signs = [x.row for x in horizon.options], [x.sign for x in horizon.options]
    given = node.system, rows, signs, limits_of(node)
    evaluator = Evaluator(
        *given,
        amounts=[x.amount for x in horizon.options],
        grid_mw=node.study.costing.grid_mw,
        steering=steering,
        in_service=_least_in_service(node) if horizon.maintained else None,
    )
    return Subproblem(horizon, node, evaluator)


def subproblems_of(horizon: Horizon, steering: costing.Method | None = None) -> list[Subproblem]:
    """One for each node."""
    return [subproblem_of(horizon, node, steering) for node in horizon.nodes]
