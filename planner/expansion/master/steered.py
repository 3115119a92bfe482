"""The master with heuristic cuts as well. It proposes good plans, but it proves nothing."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from costing.interface import Floats, HeuristicCut
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.horizon import Horizon
from planner.expansion.master.model import Master, Solution, solvable
from planner.expansion.subproblem import Subproblem
from planner.expansion.threads import at_each
from planner.solver import linear

FAMILIES = ("heuristic_optimality_cut", "heuristic_feasibility_cut")

_SHORTFALL_COST = 300.0
"""What a MW of a broken limit costs, in MW of the dearest option."""

_LEAST_STEP = 1e-4
"""A fleet that breaks a limit is cut off by at least this share of the peak."""

_INTEGER_GAP = 1e-4


class SteeredMaster:
    """A master of its own, whose objective is never shown, so that it cannot pass for a bound.

    It may break a node's limits at a high price, so it always has a plan to propose.
    """

    def __init__(self, horizon: Horizon, subproblems: Sequence[Subproblem]) -> None:
        self._master = master = Master(horizon, subproblems)
        self._horizon, self._subproblems, self._model = horizon, subproblems, master.model
        for family in FAMILIES:
            master.model.add_component(family, pyo.Constraint(pyo.Any))
        per_mw = (horizon.unit_cost / horizon.size_mw).max(initial=0.0) / master.scale
        self._shortfall_price = _SHORTFALL_COST * max(per_mw, 1e4 / horizon.peak_mw.max())
        master.model.shortfall.setub(None)
        penalty = self._shortfall_price * sum(master.model.shortfall.values())
        master.model.cost.set_value(master.total + penalty)
        self._latest: list[Any] = []
        self._kept: list[Any] = []
        self.write = master.write

    def linearise(
        self,
        plan: Decisions,
        *,
        keep_excluded: bool = False,
        stop_if_done: Callable[[], object] = lambda: None,
    ) -> None:
        """Replace the heuristic cuts by those at a plan, which has been costed.

        With `keep_excluded`, each fleet that has failed a limit stays cut off.
        """
        for row in self._latest + ([] if keep_excluded else self._kept):
            row.deactivate()
        self._latest, self._kept = [], self._kept if keep_excluded else []

        def cuts_at(subproblem: Subproblem, fleet: Fleet) -> tuple[HeuristicCut, list[Any]]:
            stop_if_done()
            return subproblem.optimality_cut(fleet), subproblem.feasibility_cuts(fleet)

        for n, (on_cost, on_limits) in enumerate(at_each(self._subproblems, cuts_at, plan.fleets)):
            self._add_optimality_cut(n, on_cost)
            for _, cut, failed in on_limits:
                rows = self._kept if failed else self._latest
                rows += [self._add_feasibility_cut(n, x, failed=failed) for x in cut.planes()]
            exclusions = self._subproblems[n].exclusions()
            self._latest += [self._add_feasibility_cut(n, cut) for cut in exclusions]

    def _add_optimality_cut(self, node: int, cut: HeuristicCut) -> None:
        """Running cost ≥ relaxed cost + its excess at a fleet + marginals · (change in units)."""
        master = self._master
        master.take_new_cuts()
        parts, family = master.parts(node), self._model.heuristic_optimality_cut
        above = linear(
            [1, *[-1] * len(parts), *solvable(-cut.per_unit / master.scale)],
            [self._model.running[node], *parts, *master.standing[node]],
        )
        self._latest.append(family.add((node, len(family)), above >= cut.constant / master.scale))

    def _add_feasibility_cut(self, node: int, cut: HeuristicCut, *, failed: bool = True) -> Any:
        constant_mw = cut.constant + failed * _LEAST_STEP * self._horizon.peak_mw[node]
        spare_mw = linear(solvable(-cut.per_unit), self._master.standing[node], -constant_mw)
        family = self._model.heuristic_feasibility_cut
        return self._master.require(family, node, cut.limit or "", spare_mw)

    def propose(
        self, centre: Decisions, radius: Floats, *, seconds: float, whole: bool = False
    ) -> Solution | None:
        """Its best plan in the trust region of `radius` units around `centre`."""
        master = self._master
        master.confine(np.maximum(centre.standing - radius, 0), centre.standing + radius)
        master.set_integer(whole)
        solved = master.solve(gap=_INTEGER_GAP, time_limit=seconds).solved
        return master.solution if solved else None

    def marginal_costs(self) -> dict[tuple[int, str], float]:
        """By node and limit, the last solution's cost of 1 MW more of each limit that binds."""
        master, per_mw = self._master, dict[tuple[int, str], float]()
        rows = [row for row in master.limit_of if row.active]
        for row, dual in zip(rows, master.solver.duals(rows), strict=True):
            per_mw[master.limit_of[row]] = per_mw.get(master.limit_of[row], 0.0) + dual
        # A dual at the price of a shortfall only says that the linearised limit cannot be met.
        binding = (x for x in sorted(per_mw.items()) if 1e-9 < x[1] < self._shortfall_price / 2)
        return {key: dual * master.scale for key, dual in binding}
