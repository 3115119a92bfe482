"""From any plan, or the master's fractional one, to the nearest that keeps the build rules."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pyomo.core as pyo

from costing.interface import Floats
from planner.expansion.decisions import Decisions
from planner.expansion.horizon import Horizon
from planner.expansion.master.model import spare_of
from planner.expansion.rules import Source
from planner.expansion.subproblem import Subproblem
from planner.expansion.violations import broken_build_rules
from planner.solver import Solver, linear
from scenarios.errors import InputError
from scenarios.schema.faults import Fault

_DIGITS = 4
"""Divisible plant that can fail is built in MW with this many digits after the first of the peak.
Its outages then lie on a grid, on which the convolution is exact and quick."""


def rounded(horizon: Horizon, subproblems: Sequence[Subproblem], fractional: Floats) -> Decisions:
    """The nearest plan within the build rules, of which there must be one."""
    plan = allowed_near(horizon, fractional)
    assert plan is not None

    def faults(each: Decisions) -> int:
        excesses = (
            x.excess_mw(f) for at, f in zip(subproblems, each.fleets, strict=True) for x in at.rules
        )
        return len([*broken_build_rules(each)]) + sum(mw > 0 for mw in excesses)

    grain_mw = 10.0 ** (np.floor(np.log10(horizon.peak_mw.max())) - _DIGITS)
    components = horizon.nodes[0].system.components
    for j, option in enumerate(horizon.options):
        if option.amount == "fractions" and components[option.row].can_fail:
            units, grains = plan.units.copy(), option.capacity_mw / grain_mw
            units[:, j] = np.ceil(units[:, j] * grains - 1e-6).clip(0) / grains
            plan = min(Decisions(horizon, units), plan, key=faults)
    return plan


def allowed_near(horizon: Horizon, fractional: Floats) -> Decisions | None:
    """By rounding, or where that breaks a rule by a programme. None if no plan keeps them all."""
    plan = Decisions.nearest_to(horizon, fractional)
    if not any(broken_build_rules(plan)):
        return plan
    nearest = _Nearest(horizon, fractional)
    return nearest.plan if nearest.solver.solve().solved else None


def conflict(horizon: Horizon) -> InputError:
    """Rules that no plan can keep together, though it can if any one of them is dropped."""
    nearest, needed = _Nearest(horizon, horizon.fewest), list[Source]()
    nearest.model.cost.set_value(0)
    for source, rows in nearest.rows.items():
        for row in rows:
            row.deactivate()
        if nearest.solver.solve().solved:
            needed.append(source)
            for row in rows:
                row.activate()
    needed.sort(key=lambda source: source.path[0] != "build_rule")
    first, *others = needed
    together = f" together with {' and '.join(x.words for x in others)}" if others else ""
    message = (
        f"no plan can keep {first.words}{together}, with what the candidates' years and limits "
        f"allow in each stage; loosen {'one of them' if others else 'it'}, let it start later, "
        "or let more be built"
    )
    return horizon.nodes[0].study._origin.error([Fault(first.path, message)])


class _Nearest:
    """Minimise the MW between a plan's running totals and some others, within the build rules."""

    def __init__(self, horizon: Horizon, fractional: Floats) -> None:
        self._horizon, (nodes, options) = horizon, map(range, horizon.shape)
        self.model = model = pyo.ConcreteModel("nearest")
        model.units = pyo.Var(
            nodes,
            options,
            domain=lambda _, n, j: pyo.Reals if horizon.divisible[j] else pyo.Integers,
            bounds=lambda _, n, j: (float(horizon.fewest[n, j]), float(horizon.most[n, j])),
        )
        model.apart = pyo.Var(nodes, options, bounds=(0, None))
        model.rows = pyo.ConstraintList()
        self._units = [[model.units[n, j] for j in options] for n in nodes]
        totals = horizon.ancestry @ fractional
        for n, j, sign in product(nodes, options, (-1, 1)):
            over = linear(horizon.ancestry[n], (row[j] for row in self._units), -totals[n, j])
            model.rows.add(model.apart[n, j] >= sign * over)
        self.rows: dict[Source, list[Any]] = {}
        for rule in horizon.rules.rules:
            row = model.rows.add(spare_of(rule, self._units) >= 0)
            self.rows.setdefault(rule.source, []).append(row)
        sizes = np.tile(horizon.size_mw / horizon.size_mw.max(initial=1.0), len(nodes))
        model.cost = pyo.Objective(expr=linear(sizes, model.apart.values()))
        self.solver = Solver(model, mip_feasibility_tolerance=1e-9, mip_max_improving_sols=20)

    @property
    def plan(self) -> Decisions:
        units = np.array([[each.value for each in row] for row in self._units])
        return Decisions.of(self._horizon, np.where(self._horizon.divisible, units, np.rint(units)))
