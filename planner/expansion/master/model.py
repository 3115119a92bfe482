"""The master problem: builds by stage and maintenance by period, with running costs known by cuts.

Money is divided by `scale` here and nowhere else.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from costing.arrays import Floats, Ints
from planner.expansion.master.allocation import Allocation
from planner.expansion.stages import Stages
from planner.solver import SMALLEST_COEFFICIENT, Outcome, Solver, linear

_TYPICAL_TOTAL = 1e4
_SLACK_COST = 300.0
"""What a MW of a broken limit costs, in MW of the dearest candidate."""


class Cut(NamedTuple):
    """A year's running cost, or one part of it, ≥ constant + the two sums.

    The parts of a `family` add up to the whole. `per_week_out` is as [period, row].
    """

    stage: int
    family: str
    part: int
    constant: float
    per_unit: Floats
    per_week_out: Floats | None = None

    def at(self, standing: Floats, weeks_out: Floats | None) -> float:
        value = self.constant + float(self.per_unit @ standing)
        if self.per_week_out is not None and weeks_out is not None:
            value += float((self.per_week_out * weeks_out).sum())
        return value


class Requirement(NamedTuple):
    """per_unit · standing ≥ least, in MW."""

    stage: int
    name: str
    per_unit: Floats
    least: float


class Solution(NamedTuple):
    """`weeks_out[t]` is unit-weeks of maintenance as [period, row], or None without any."""

    builds: Floats
    standing: Floats
    weeks_out: Sequence[Floats | None]


class Master:
    """An `elastic` master may break a stage's limits at a high price, so it always has a plan."""

    def __init__(self, stages: Stages, *, elastic: bool) -> None:
        self.stages, self.horizon = stages, stages.horizon
        self.scale = typical_cost(stages) / _TYPICAL_TOTAL
        self.model = model = pyo.ConcreteModel()
        self.cuts: list[Cut] = []
        self.priced_rows: dict[Any, tuple[int, str]] = {}
        """The stage and name of each row in MW, whose dual is a limit's marginal cost."""
        self._parts: dict[tuple[int, str], list[Any]] = {}
        self._premiums: dict[int, Any] = {}
        self._elastic = elastic

        model.rows = pyo.ConstraintList()
        self._add_variables()
        self._add_fleet_balance()
        self._add_totals()
        self._add_budgets()
        self._add_capacity_rules()
        self.allocation = Allocation(self.horizon, model, self.standing, self.at_least)
        self._add_objective()
        self.solver = Solver(model, mip_max_nodes=300)

    def _add_variables(self) -> None:
        model, horizon = self.model, self.horizon
        stages, candidates = horizon.stages, range(horizon.shape[1])

        def limits(_: Any, t: int, j: int) -> tuple[float, float | None]:
            most = float(horizon.most[t, j])
            return float(horizon.fewest[t, j]), most if np.isfinite(most) else None

        model.build = pyo.Var(stages, candidates, bounds=limits)
        model.standing = pyo.Var(stages, candidates, bounds=(0, None))
        model.running = pyo.Var(stages, bounds=lambda _, t: (self._least_running(t), None))
        model.premium = pyo.Var(stages, bounds=(0, None))
        model.slack = pyo.Var(stages, bounds=(0, 0))
        model.shortfall = pyo.VarList(bounds=(0, None))
        model.part = pyo.VarList()
        self.build = [[model.build[t, j] for j in candidates] for t in stages]
        self.standing = [[model.standing[t, j] for j in candidates] for t in stages]

    def _least_running(self, stage: int) -> float | None:
        """All demand at the lowest cost; stores could burn any amount of energy that pays."""
        system = self.horizon.systems[stage]
        costs = [b.variable_cost_per_mwh for unit in system.units for b in unit.loading_blocks]
        lowest = min([*costs, 0.0])
        if lowest and any(unit.kind == "storage" for unit in system.units):
            return None
        return lowest * system.load.energy_mwh / self.scale

    def _add_fleet_balance(self) -> None:
        """Units standing are those built and not yet retired."""
        for (t, j), standing in self.model.standing.items():
            built = linear(self.horizon.alive[t, :, j], (builds[j] for builds in self.build))
            self.model.rows.add(standing == built)

    def _add_totals(self) -> None:
        for j in np.flatnonzero(np.isfinite(self.horizon.most_in_all)).tolist():
            total = sum(builds[j] for builds in self.build)
            self.model.rows.add(total <= float(self.horizon.most_in_all[j]))

    def _add_budgets(self) -> None:
        for t, budget in enumerate(self.horizon.budget.tolist()):
            if np.isfinite(budget) and (most := self.horizon.capital_paid[t].max(initial=0)):
                shares = _solvable(-self.horizon.capital_paid[t] / most)
                self.model.rows.add(linear(shares, self.build[t]) >= -budget / most)

    def _add_capacity_rules(self) -> None:
        for t, rules in enumerate(self.stages.rules):
            for rule in rules:
                constant_mw, *per_unit_mw = rule.row_mw
                least_mw = constant_mw - rule.tolerance_mw
                self.require(Requirement(t, rule.name, -np.array(per_unit_mw), least_mw))

    def _add_objective(self) -> None:
        model, horizon = self.model, self.horizon
        self.total = (
            linear(horizon.build_cost.ravel() / self.scale, model.build.values())
            + linear(horizon.weight, model.running.values())
            + linear(horizon.weight, model.premium.values())
            + float(horizon.existing_fixed.sum()) / self.scale
        )
        per_mw = (horizon.build_cost / horizon.size_mw).max(initial=0.0) / self.scale
        self.slack_price = _SLACK_COST * max(per_mw, _TYPICAL_TOTAL / horizon.peak_mw.max())
        model.cost = pyo.Objective(expr=self.total)
        self._priced_slacks = 0

    def at_least(self, stage: int, name: str, mw: Any, least_mw: float) -> Any:
        """Add a row in MW."""
        slack = self.model.shortfall.add() if self._elastic else self.model.slack[stage]
        row = self.model.rows.add(mw + slack >= least_mw)
        self.priced_rows[row] = stage, name
        return row

    def require(self, need: Requirement) -> Any:
        """Add a row on the units standing."""
        mw = linear(_solvable(need.per_unit), self.standing[need.stage])
        return self.at_least(need.stage, need.name, mw, float(need.least))

    def drop(self, row: Any) -> None:
        """Take out a row that `require` added."""
        row.deactivate()
        del self.priced_rows[row]

    def add_cuts(self, cuts: Sequence[Cut], parts: int) -> None:
        """Cuts of one stage and family; the first call for them must cover all its `parts`."""
        model = self.model
        for cut in cuts:
            if (key := (cut.stage, cut.family)) not in self._parts:
                self._parts[key] = [model.part.add() for _ in range(parts)]
                model.rows.add(model.running[cut.stage] >= sum(self._parts[key]))
            slopes, variables = cut.per_unit, self.standing[cut.stage]
            if cut.per_week_out is not None:
                rows, out = self.allocation.rows, self.allocation.out[cut.stage]
                slopes = np.append(slopes, cut.per_week_out[:, rows])
                variables = [*variables, *out]
            left = linear(
                [1, *_solvable(-slopes / self.scale)], [self._parts[key][cut.part], *variables]
            )
            model.rows.add(left >= cut.constant / self.scale)
            self.cuts.append(cut)

    def part_values(self, stage: int, family: str) -> Floats | None:
        """What the last solution took each part to cost; None before the family's first cut."""
        parts = self._parts.get((stage, family))
        if parts is None or parts[0].value is None:
            return None
        return np.array([part.value * self.scale for part in parts])

    def set_premium(self, stage: int, constant: float, per_unit: Floats) -> None:
        """Replace the cut for what a year costs beyond its relaxation."""
        if stage in self._premiums:
            self._premiums[stage].deactivate()
        premium = self.model.premium[stage]
        left = linear([1, *_solvable(-per_unit / self.scale)], [premium, *self.standing[stage]])
        self._premiums[stage] = self.model.rows.add(left >= constant / self.scale)

    def confine(self, low: Floats, high: Floats) -> None:
        """Bound the units standing."""
        for at, standing in self.model.standing.items():
            standing.bounds = float(low[at]), float(high[at]) if np.isfinite(high[at]) else None

    def set_integer(self, integer: bool) -> None:
        for standing in self.model.standing.values():
            standing.domain = pyo.Integers if integer else pyo.Reals

    def offer(self, builds: Ints) -> None:
        """Put a plan in the variables, as a warm start that HiGHS completes."""
        for variable in self.model.component_data_objects(pyo.Var):
            variable.set_value(None)
        standing = self.horizon.standing(builds)
        for at, variable in self.model.standing.items():
            variable.set_value(float(standing[at]), skip_validation=True)

    def solve(self, **options: Any) -> Outcome:
        """With its objective and bound in money."""
        if len(slacks := self.model.shortfall) != self._priced_slacks:
            self._priced_slacks = len(slacks)
            prices = np.full(len(slacks), self.slack_price)
            self.model.cost.set_value(self.total + linear(prices, slacks.values()))
        status, *figures = self.solver.solve(**options)
        return Outcome(status, *(None if x is None else x * self.scale for x in figures))

    @property
    def solution(self) -> Solution:
        builds, standing = (
            np.array([[each.value for each in row] for row in table]).reshape(self.horizon.shape)
            for table in (self.build, self.standing)
        )
        return Solution(
            builds, standing, [self.allocation.weeks_out(t) for t in self.horizon.stages]
        )


def typical_cost(stages: Stages) -> float:
    """The order of magnitude of a plan's cost."""
    horizon = stages.horizon
    running = sum(
        weight
        * system.load.energy_mwh
        * np.mean([abs(u.variable_cost_per_mwh) for u in system.units] or 0)
        for weight, system in zip(horizon.weight, horizon.systems, strict=True)
    )
    building = (horizon.build_cost / horizon.size_mw).max(initial=0.0) * horizon.peak_mw.max()
    return float(running + building) or _TYPICAL_TOTAL


def _solvable(coefficients: Floats) -> Floats:
    """Round tiny coefficients up, which only loosens a row Σ c·x ≥ b with x ≥ 0."""
    tiny = np.abs(coefficients) <= 2 * SMALLEST_COEFFICIENT
    return np.where(tiny, 2 * SMALLEST_COEFFICIENT * (coefficients > 1e-15), coefficients)
