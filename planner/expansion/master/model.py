"""The master problem: decisions by node, maintenance by period, and running costs by cuts.

Each family of constraints has the name that it has in the manual's formulation. Money is divided
by `scale` here and nowhere else.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from costing.interface import Cut, Floats
from planner.expansion.decisions import Decisions
from planner.expansion.horizon import Horizon
from planner.expansion.master.maintenance import Allocation
from planner.expansion.rules import BuildRule
from planner.expansion.subproblem import Subproblem
from planner.solver import SMALLEST_COEFFICIENT, Outcome, Solver, linear

FAMILIES = (
    "fleet_balance",
    "total_limit",
    "capital_budget",
    "build_rule",
    "requires",
    "replaces",
    "duration",
    "reserve_margin",
    "capacity_share",
    "maintenance_due",
    "maintenance_window",
    "maintenance_limit",
    "cost_parts",
    "allowance_balance",
    "optimality_cut",
    "feasibility_cut",
)

_TYPICAL_TOTAL = 1e4
"""The objective's size as HiGHS sees it, which its absolute tolerances suit."""

_MIP_OPTIONS: dict[str, float] = {
    "mip_max_nodes": 600,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""In whole units a master need not reach its optimum, so the work of proving one is left out."""


class Solution(NamedTuple):
    """Fractional units as [node, option], and unit-weeks out as [node, period, row]."""

    units: Floats
    standing: Floats
    weeks_out: Floats


class Master:
    """The linear rules and the subproblems' valid cuts, so that its optimum is a lower bound.

    If it is `sampled`, it takes their cuts from a few weeks instead. `options` are for HiGHS.
    """

    def __init__(
        self,
        horizon: Horizon,
        subproblems: Sequence[Subproblem],
        *,
        sampled: bool = False,
        **options: float,
    ) -> None:
        self.horizon, self.subproblems = horizon, subproblems
        self.sampled, self.bounding = sampled, not sampled
        self.pools = [at.sampled if sampled else at.valid for at in subproblems]
        self.scale = _typical_cost(horizon) / _TYPICAL_TOTAL
        self.model = model = pyo.ConcreteModel("expansion")
        self.limit_of: dict[Any, tuple[int, str]] = {}
        """The node and limit of each row in MW, whose dual is that limit's marginal cost."""
        self.prices_in: dict[Any, tuple[int, Mapping[tuple[str, str], float]]] = {}
        """The node and `Cut.prices` of each cut on cost."""
        self._cuts_taken = [0] * len(subproblems)
        self._parts: list[dict[str, dict[int, Any]]] = [defaultdict(dict) for _ in subproblems]
        """The variables of each node's cost, by whole and part."""
        self._first_prices: dict[tuple[int, int], float] = {}
        for family in FAMILIES:
            model.add_component(family, pyo.Constraint(pyo.Any))
        self._add_variables()
        self._add_fleet_balance()
        self._add_build_rules()
        self._add_capacity_rules()
        periods = subproblems[0].evaluator.period_of_week
        self.allocation = Allocation(horizon, periods, model, self.standing, self.require)
        self.total = (
            linear(horizon.unit_cost.ravel() / self.scale, model.units.values())
            + linear(horizon.weight, model.running.values())
            + float(horizon.existing_fixed.sum()) / self.scale
        )
        model.cost = pyo.Objective(expr=self.total)
        self.solver = Solver(model, **(_MIP_OPTIONS | options))

    def _add_variables(self) -> None:
        model, horizon = self.model, self.horizon
        nodes, options = (range(size) for size in horizon.shape)

        def limits(_: Any, n: int, j: int) -> tuple[float, float]:
            return float(horizon.fewest[n, j]), float(horizon.most[n, j])

        model.units = pyo.Var(nodes, options, bounds=limits)
        model.standing = pyo.Var(nodes, options, bounds=(0, None))
        model.running = pyo.Var(nodes, bounds=lambda _, n: (self._least_running(n), None))
        model.relaxed = pyo.Var(nodes)  # A floor here would hide the slope of cuts that pass it.
        model.part = pyo.Var(pyo.Any, dense=False)
        model.transfer = pyo.Var(pyo.Any, dense=False)
        model.shortfall = pyo.Var(nodes, bounds=(0, 0))
        self.units = [[model.units[n, j] for j in options] for n in nodes]
        self.standing = [[model.standing[n, j] for j in options] for n in nodes]

    def _least_running(self, node: int) -> float | None:
        """All demand at the lowest cost; none where energy could be burnt or sold at a gain."""
        system = self.horizon.nodes[node].system
        costs = [b.variable_cost_per_mwh for unit in system.units for b in unit.loading_blocks]
        lowest = min([*costs, 0.0])
        if system.markets or (lowest and system.constrained):
            return None
        return None if lowest and system.stores else lowest * system.load.energy_mwh / self.scale

    def _add_fleet_balance(self) -> None:
        """The units in force are those decided so far that have not lapsed."""
        for (n, j), standing in self.model.standing.items():
            decided = linear(self.horizon.alive[n, :, j], (units[j] for units in self.units))
            self.model.fleet_balance[n, j] = standing == decided

    def _add_build_rules(self) -> None:
        for place, rule in enumerate(self.horizon.rules.rules):
            row = self.model.component(rule.family).add(place, spare_of(rule, self.units) >= 0)
            if rule.priced_as:
                self.limit_of[row] = int(rule.nodes[-1]), rule.priced_as

    def _add_capacity_rules(self) -> None:
        for n, subproblem in enumerate(self.subproblems):
            for rule in subproblem.rules:
                family = self.model.reserve_margin if rule.offset else self.model.capacity_share
                # Divisible plant would use up the tolerance, and leave none for rounding.
                constant_mw = rule.tolerance_mw * self.horizon.whole - rule.row_mw[0]
                spare_mw = linear(solvable(-rule.row_mw[1:]), self.standing[n], constant_mw)
                self.require(family, n, rule.name, spare_mw)

    def require(self, family: Any, node: int, limit: str, spare_mw: Any) -> Any:
        """Add a row that keeps some spare MW at 0 or more."""
        row = family.add((node, len(family)), spare_mw + self.model.shortfall[node] >= 0)
        self.limit_of[row] = node, limit
        return row

    def add_cut(self, node: int, cut: Cut) -> None:
        """An optimality cut on a part of a node's running cost, or a feasibility cut."""
        if self.bounding and not cut.valid:
            raise TypeError("only a valid cut may enter the rows that give a bound")
        model, slopes, variables = self.model, cut.per_unit, self.standing[node]
        if cut.part is None:
            spare_mw = linear(solvable(-slopes), variables, -cut.constant)
            self.require(model.feasibility_cut, node, cut.limit or "", spare_mw)
            return
        if cut.per_week_out is not None:
            slopes = np.append(slopes, cut.per_week_out[:, self.allocation.rows])
            variables = [*variables, *self.allocation.out[node]]
        whole, number = cut.part
        if cut.per_transfer is not None:
            # A transfer is counted in what it is worth at the first price that its allowance has.
            priced = np.flatnonzero(cut.per_transfer).tolist()
            worth = [self._first_prices.setdefault((node, k), -cut.per_transfer[k]) for k in priced]
            slopes = np.append(slopes, self.scale * cut.per_transfer[priced] / worth)
            variables = [*variables, *(model.transfer[node, k, number] for k in priced)]
        part = self._parts[node][whole][number] = model.part[node, whole or "lost_load", number]
        above = linear([1, *solvable(-slopes / self.scale)], [part, *variables])
        family = model.optimality_cut
        row = family.add((node, len(family)), above >= cut.constant / self.scale)
        self.prices_in[row] = node, cut.prices

    def take_new_cuts(self) -> None:
        for n, pool in enumerate(self.pools):
            known = sum(map(len, self._parts[n].values()))
            cuts, self._cuts_taken[n] = pool.cuts[self._cuts_taken[n] :], len(pool.cuts)
            for cut in cuts:
                self.add_cut(n, cut)
            if sum(map(len, self._parts[n].values())) > known:
                self._add_cost_parts(n)
        for n, k in self._first_prices:
            if (n, k) not in self.model.allowance_balance:
                transfers = (self.model.transfer[n, k, part] for part in self._parts[n]["shared"])
                self.model.allowance_balance[n, k] = sum(transfers) == 0

    def _add_cost_parts(self, node: int) -> None:
        """Running cost is at least each whole, with lost load. `relaxed` leaves out maintenance."""
        model, wholes = self.model, dict(self._parts[node])
        lost_load, family = sum(wholes.pop("", {}).values()), model.cost_parts
        family[node, len(family)] = model.running[node] >= model.relaxed[node]
        for whole, parts in wholes.items():
            total = model.running if whole == "maintained" else model.relaxed
            family[node, len(family)] = total[node] >= lost_load + sum(parts.values())

    def cost_at(self, point: Solution) -> float:
        """What the cuts say that a fractional plan costs, with its maintenance."""
        horizon, running = self.horizon, []
        for pool, fleet, weeks_out in zip(self.pools, *point[1:], strict=True):
            running.append(max(pool.cost(fleet), pool.maintained_cost(fleet, weeks_out)))
        fixed = (horizon.unit_cost * point.units).sum() + horizon.existing_fixed.sum()
        return float(fixed + horizon.weight @ running)

    def confine(self, low: Floats, high: Floats) -> None:
        """Bound the units in force."""
        for at, standing in self.model.standing.items():
            standing.bounds = float(low[at]), float(high[at])

    def best_within(self, low: Floats, high: Floats, **options: float) -> Solution | None:
        """Its best plan in a box of units in force, which holds for this one solve."""
        self.confine(np.maximum(low, 0), high)
        try:
            return self.solution if self.solve(**options).solved else None
        finally:
            self.confine(np.zeros(low.shape), np.full(low.shape, np.inf))

    def set_integer(self, integer: bool) -> None:
        """Whether the options that are not divisible are in whole units."""
        for (_, j), standing in self.model.standing.items():
            standing.domain = (
                pyo.Integers if integer and not self.horizon.divisible[j] else pyo.Reals
            )

    def solve(self, **options: Any) -> Outcome:
        """With the latest cuts. The objective and bound are in money."""
        self.take_new_cuts()
        status, *figures = self.solver.solve(**options)
        return Outcome(status, *(None if x is None else x * self.scale for x in figures))

    @property
    def solution(self) -> Solution:
        units, standing = (
            np.array([[each.value for each in row] for row in table]).reshape(self.horizon.shape)
            for table in (self.units, self.standing)
        )
        return Solution(units.clip(0), standing.clip(0), self.allocation.weeks_out())

    def solution_of(self, plan: Decisions) -> Solution:
        """A plan in the master's terms, with the maintenance of its last solution."""
        units, standing = plan.units.astype(np.float64), plan.standing.astype(np.float64)
        return Solution(units, standing, self.allocation.weeks_out())

    def write(self, path: Path, form: str) -> None:
        """Save it in whole units as `lp` or `mps`, with the objective in money."""
        import pyomo.environ  # noqa: F401  It registers the writers.

        self.take_new_cuts()
        self.set_integer(True)
        self.model.cost.set_value(self.scale * self.model.cost.expr)
        self.model.write(str(path), form, io_options={"symbolic_solver_labels": True})


def scale_of(rule: BuildRule) -> float:
    """What a rule's row is divided by. Only one in MW is left unscaled."""
    return 1.0 if rule.priced_as else float(rule.per_unit.max(initial=0.0)) or 1.0


def spare_of(rule: BuildRule, units: Sequence[Sequence[Any]]) -> Any:
    """b − A · units for the variables of each node."""
    scale = scale_of(rule)
    variables = [each for n in rule.nodes for each in units[n]]
    return linear(solvable(-rule.per_unit.ravel() / scale), variables, rule.most / scale)


def _typical_cost(horizon: Horizon) -> float:
    """The order of magnitude of a plan's cost."""
    running = sum(
        node.weight
        * node.system.load.energy_mwh
        * np.mean([abs(unit.variable_cost_per_mwh) for unit in node.system.units] or 0)
        for node in horizon.nodes
    )
    building = np.abs(horizon.unit_cost / horizon.size_mw).max(initial=0.0) * horizon.peak_mw.max()
    return float(running + building) or _TYPICAL_TOTAL


def solvable(coefficients: Floats) -> Floats:
    """Round tiny coefficients up, which only loosens a row Σ c·x ≥ b with x ≥ 0."""
    tiny = np.abs(coefficients) <= 2 * SMALLEST_COEFFICIENT
    return np.where(tiny, 2 * SMALLEST_COEFFICIENT * (coefficients > 1e-15), coefficients)
