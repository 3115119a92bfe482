"""Cuts made from the costing's marginals. They lead to good plans, but they prove nothing.

LOLP is not convex, and cost is not convex in unit counts, so these may cut off the optimum.
"""

from typing import Any

import numpy as np

from costing.arrays import Floats
from costing.load.year import WEEKS
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.surfaces import need
from costing.surfaces.expectation import with_units
from planner.expansion.limits import RiskLimit
from planner.expansion.margins import Margins
from planner.expansion.master.model import Master, Requirement
from planner.expansion.master.true_cuts import YEAR, TrueCuts
from planner.expansion.stages import Fleet, Stages

_LEAST_STEP = 1e-4
"""A fleet that breaks a limit is cut off by at least this share of the peak."""

_UNSCHEDULED_STEP = 0.02


class Steering:
    """Keeps a master's steering cuts: the latest for each stage, and those that exclude a fleet."""

    def __init__(self, master: Master, true_cuts: TrueCuts, method: Method) -> None:
        self._master, self._true_cuts, self._method = master, true_cuts, method
        self._stages: Stages = master.stages
        self._horizon = master.horizon
        self._latest: dict[int, tuple[Fleet, bool, list[Any]]] = {}
        self._kept: list[Any] = []

    def forget(self) -> None:
        """Drop every cut on a limit."""
        for row in [*self._kept, *(row for *_, rows in self._latest.values() for row in rows)]:
            self._master.drop(row)
        self._kept, self._latest = [], {}

    def cut(self, stage: int, fleet: Fleet, *, keep: bool) -> None:
        """Linearise a stage about a fleet. With `keep`, a fleet that fails stays excluded."""
        *latest, rows = self._latest.get(stage, (None, None, []))
        if latest == [fleet, keep]:
            return
        for row in rows:
            self._master.drop(row)
        dirty = self._stages.figures(stage, fleet).co2_excess > 0
        if dirty or self._method != Exact():
            margins = Margins(self._horizon, stage, fleet, self._method, co2=dirty)
        else:
            margins = self._stages.margins(stage, fleet)
        if dirty:
            # Its dispatch is at the highest price of CO2, which says nothing of a feasible cost.
            self._master.set_premium(stage, 0.0, np.zeros(len(fleet)))
        else:
            self._cut_cost(stage, fleet, margins.cost)
        rows, least_mw = [], _LEAST_STEP * self._horizon.peak_mw[stage]
        for name, per_unit_mw, lack_mw in self._lacks(stage, fleet, margins):
            total_mw = float(per_unit_mw @ fleet) + (
                max(lack_mw, least_mw) if lack_mw > 0 else lack_mw
            )
            row = self._master.require(Requirement(stage, name, per_unit_mw, total_mw))
            lasting = keep or name not in (limit.name for limit in self._stages.limits[stage])
            (self._kept if lasting and lack_mw > 0 else rows).append(row)
        self._latest[stage] = fleet, keep, rows

    def _cut_cost(self, stage: int, fleet: Fleet, per_unit: Floats) -> None:
        """The relaxation gives cost its curvature; this gives it the true level and slope."""
        standing = np.array(fleet, dtype=np.float64)
        relaxed = self._true_cuts.at(stage, YEAR, standing, self._stages.prices(stage, fleet))
        slopes = per_unit - np.sum([cut.per_unit for cut in relaxed], axis=0)
        level = self._stages.figures(stage, fleet).cost - sum(c.at(standing, None) for c in relaxed)
        self._master.set_premium(stage, level - float(slopes @ standing), slopes)

    def _lacks(self, stage: int, fleet: Fleet, margins: Margins) -> list[tuple[str, Floats, float]]:
        """For each limit: what a unit of each candidate gives, and what is lacking, in MW."""
        figures, horizon = self._stages.figures(stage, fleet), self._horizon
        lacks = [
            (limit.name, *self._firm_lack(stage, fleet, limit, value, margins.firm_mw.copy()))
            for limit, value in zip(self._stages.limits[stage], figures.risks, strict=True)
        ]
        system, costs, _ = figures.operation
        if margins.co2_t is not None and system.co2_limit_t is not None:
            t_per_mw = margins.dirtiest_t_per_mwh * costs.hours
            excess_t = float(costs.co2_t.sum()) - system.co2_limit_t
            lacks.append(("co2_limit_t", -margins.co2_t / t_per_mw, excess_t / t_per_mw))
        if not figures.rules_hold and horizon.study.maintenance.weekly_lolp is not None:
            step_mw = _UNSCHEDULED_STEP * horizon.peak_mw[stage]
            lacks.append(("maintenance (weekly_lolp)", margins.firm_mw, step_mw))
        return lacks

    def _firm_lack(
        self, stage: int, fleet: Fleet, limit: RiskLimit, value: float, credits_mw: Floats
    ) -> tuple[Floats, float]:
        """A limit as firm MW, in which units add almost linearly."""
        curves = self._stages.sketch(stage, fleet)

        def lack_mw(curve: Floats) -> float:
            return need.firm_mw_for(curves, curve, limit.ceiling)

        curve = need.risk_curve(curves, limit.index, fleet)
        for j, (unit, plant) in enumerate(
            zip(curves.shifts, self._horizon.candidates, strict=True)
        ):
            if unit is not None and plant.kind == "thermal":
                fewer = [count - (k == j and count > 0) for k, count in enumerate(fleet)]
                gain_mw = lack_mw(need.risk_curve(curves, limit.index, fewer))
                gain_mw -= lack_mw(with_units(curve, unit))
                credits_mw[j] = gain_mw / (2 if fleet[j] else 1) or credits_mw[j]
            credits_mw[j] *= 1 - plant.maintenance_weeks / WEEKS
        # A sketch may be off; its own MW for the exact figure is the amount to correct it by.
        error_mw = 0.0 if self._stages.thermal else need.firm_mw_for(curves, curve, value)
        lack = lack_mw(curve) - error_mw
        return credits_mw, max(lack, 1e-9) if value > limit.ceiling else min(lack, 0.0)
