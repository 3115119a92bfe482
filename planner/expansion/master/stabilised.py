"""The master with heuristic cuts and a trust region. It proposes good plans, but proves nothing."""

from collections.abc import Callable, Sequence
from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo

from costing.interface import Floats, HeuristicCut
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.horizon import Horizon
from planner.expansion.master.model import Master, solvable
from planner.expansion.master.rounding import rounded
from planner.expansion.subproblem import Subproblem
from planner.expansion.threads import at_each
from planner.solver import linear

FAMILIES = ("heuristic_optimality_cut", "heuristic_feasibility_cut")

_SHORTFALL_COST = 300.0
"""What a MW of a broken limit costs, in MW of the dearest option."""

_LEAST_STEP = 1e-4
"""A fleet that breaks a limit is cut off by at least this share of the peak."""

_INTEGER_GAP = 2e-5


class StabilisedMaster(Master):
    """It may break a node's limits at a high price, so it always has a plan to propose.

    A fleet that just fails a limit stays cut off. The other heuristic cuts are those of one plan.
    """

    def __init__(
        self, horizon: Horizon, subproblems: Sequence[Subproblem], *, sampled: bool = False
    ) -> None:
        super().__init__(horizon, subproblems, sampled=sampled)
        self.bounding, model = False, self.model
        for family in FAMILIES:
            model.add_component(family, pyo.Constraint(pyo.Any))
        per_mw = np.abs(horizon.unit_cost / horizon.size_mw).max(initial=0.0) / self.scale
        self._shortfall_price = _SHORTFALL_COST * max(per_mw, 1e4 / horizon.peak_mw.max())
        model.shortfall.setub(None)
        model.cost.set_value(self.total + self._shortfall_price * sum(model.shortfall.values()))
        self._latest: list[Any] = []
        """The cuts that the next `linearise` ends."""
        self._corrections: list[HeuristicCut] = []
        self._proposed: dict[Decisions, list[float]] = {}
        """The last plan's relaxed costs, where cuts with transfers say more than the pools can."""

    def linearise(self, plan: Decisions, each: Callable[..., list[Any]] | None = None) -> None:
        """Give cost and the limits their true levels and slopes at a plan, in place of the last."""

        def cuts_at(at: Subproblem, fleet: Fleet) -> tuple[HeuristicCut, list[HeuristicCut]]:
            return at.optimality_cut(fleet), at.feasibility_cuts(fleet, broken=False)

        cuts = (
            each(cuts_at, plan.fleets) if each else at_each(self.subproblems, cuts_at, plan.fleets)
        )
        for row in self._latest:
            row.deactivate()
        self._latest, self._corrections = [], [x for x, _ in cuts]
        self.take_new_cuts()
        for n, (on_cost, on_limits) in enumerate(cuts):
            self._latest.append(self._add_optimality_cut(n, on_cost))
            self._latest += [row for cut in on_limits for row in self._add_feasibility_cut(n, cut)]

    def cut_off(self, plan: Decisions, overshoot: float) -> None:
        """Exclude each fleet of a plan that breaks a limit.

        Two kinds of cut last only until the next plan is linearised: those that go further, by
        `overshoot` times the shortfall, and those of a fleet so short that they mislead near the
        limit.
        """
        cuts = at_each(self.subproblems, Subproblem.feasibility_cuts, plan.fleets)
        for n, own in enumerate(cuts):
            for cut in own:
                least_mw = _LEAST_STEP * self.horizon.peak_mw[n]
                short_mw = float(cut.at(plan.standing[n]))
                rows = self._add_feasibility_cut(n, cut, least_mw)
                if short_mw > self.subproblems[n].well_short_mw:
                    self._latest += rows
                if overshoot:
                    more_mw = overshoot * (short_mw + 10 * least_mw)
                    self._latest += self._add_feasibility_cut(n, cut, least_mw + more_mw)

    def _add_optimality_cut(self, node: int, cut: HeuristicCut) -> Any:
        """Running cost ≥ relaxed cost + its excess at a fleet + marginals · (change in units)."""
        model, family = self.model, self.model.heuristic_optimality_cut
        above = linear(
            [1, -1, *solvable(-cut.per_unit / self.scale)],
            [model.running[node], model.relaxed[node], *self.standing[node]],
        )
        row = family.add((node, len(family)), above >= cut.constant / self.scale)
        self.prices_in[row] = node, cut.prices
        return row

    def _add_feasibility_cut(self, node: int, cut: HeuristicCut, more_mw: float = 0.0) -> list[Any]:
        family, rows = self.model.heuristic_feasibility_cut, []
        for plane in cut.planes():
            spare_mw = linear(
                solvable(-plane.per_unit), self.standing[node], -plane.constant - more_mw
            )
            rows.append(self.require(family, node, cut.limit or "", spare_mw))
        return rows

    def propose(self, low: Floats, high: Floats, seconds: float = inf) -> Decisions | None:
        """Its best plan in whole units, with those in force inside a box."""
        divisible = self.horizon.divisible
        box = np.where(divisible, low, np.floor(low)), np.where(divisible, high, np.ceil(high))
        self.set_integer(True)
        try:
            found = self.best_within(*box, gap=_INTEGER_GAP, time_limit=seconds)
        finally:
            self.set_integer(False)
        if found is None:
            return None
        plan = rounded(self.horizon, self.subproblems, found.units)
        if self._first_prices and not self.horizon.maintained:
            self._proposed = {plan: [x.value * self.scale for x in self.model.relaxed.values()]}
        return plan

    def adding_to(self, standing: Floats) -> Decisions | None:
        """Its best plan that only adds capacity to some units in force, if any such is feasible.

        That mostly leaves alone the nodes that passed, so they need no costing again.
        """
        adding, endless = self.horizon.signs > 0, np.full(standing.shape, inf)
        low, high = np.where(adding, standing, 0), np.where(adding, endless, standing)
        found = self.propose(low, high)
        if found and not any(each.value > 1e-6 for each in self.model.shortfall.values()):
            return found
        return self.propose(0 * low, endless)

    def estimate(self, plan: Decisions) -> float:
        """What a plan costs by the cuts."""
        pairs = zip(self._corrections, plan.standing, strict=False)
        excess = [float(cut.at(fleet)) for cut, fleet in pairs]
        by_cuts = [pool.cost(fleet) for pool, fleet in zip(self.pools, plan.standing, strict=True)]
        relaxed = np.maximum(by_cuts, self._proposed.get(plan, -inf))
        return plan.investment + float(self.horizon.weight @ np.add(relaxed, excess or 0.0))
