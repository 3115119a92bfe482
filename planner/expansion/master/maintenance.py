"""Maintenance in the master: each row's unit-weeks out, shared among periods of like weeks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from costing.interface import Bools, Floats, Ints
from planner.expansion.horizon import Horizon
from planner.maintenance.outages import plants_of
from planner.maintenance.rules import caps, window
from planner.maintenance.schedule import Schedule
from planner.solver import linear


class Allocation:
    """Every whole-week schedule obeys these rows, so they are a relaxation.

    `out[n]` lists the variables by period, and within it by the rows in `rows`.
    """

    def __init__(
        self,
        horizon: Horizon,
        period_of_week: Ints,
        model: Any,
        standing: Sequence[Sequence[Any]],
        require: Callable[[Any, int, str, Any], Any],
    ) -> None:
        self._horizon, self._model, self._standing = horizon, model, standing
        self._period_of_week = period_of_week
        self._plants, nodes = plants_of(horizon.nodes[0].study), range(horizon.shape[0])
        # Outages that are fixed by date need not keep to whole weeks, so their rows are left free.
        dated = {outage.unit for outage in horizon.nodes[0].study.maintenance.fixed if outage.start}
        plants = enumerate(self._plants)
        self.rows = [row for row, x in plants if x.maintenance_weeks and x.name not in dated]
        self._periods = range(self._period_of_week.max() + 1)
        self._weeks = np.bincount(self._period_of_week)
        self._open = np.array([self._open_weeks(row) for row in self.rows])
        model.out = pyo.Var(nodes, self._periods, self.rows, bounds=(0, None))
        self.out = [
            [model.out[n, p, row] for p in self._periods for row in self.rows] for n in nodes
        ]
        for n in nodes if self.rows else ():
            self._add_weeks_due(n)
            self._add_weekly_limits(n, require)

    def _open_weeks(self, row: int) -> Bools:
        """The weeks that a row's outages may touch."""
        plant, week = self._plants[row], np.arange(len(self._period_of_week))
        days = window(self._horizon.nodes[0].study, plant)
        allowed = (7 * week >= days.start) & (7 * (week + 1 - plant.maintenance_weeks) < days.stop)
        # A window too short for its outage is reported with the schedule, not here.
        return np.asarray(allowed | (allowed.sum() < plant.maintenance_weeks))

    def _add_weeks_due(self, node: int) -> None:
        """Every unit gets its weeks, and is out at most once in any week of its window."""
        model, horizon = self._model, self._horizon
        for row, open_weeks in zip(self.rows, self._open, strict=True):
            signs = [option.adds * (option.row == row) for option in horizon.options]
            count = linear(signs, self._standing[node], horizon.nodes[node].system.counts[row])
            due = self._plants[row].maintenance_weeks
            outs = [model.out[node, period, row] for period in self._periods]
            model.maintenance_due[node, row] = sum(outs) == due * count
            for period, weeks in enumerate(np.bincount(self._period_of_week, open_weeks).tolist()):
                if weeks < due:
                    model.maintenance_window[node, period, row] = outs[period] <= weeks * count

    def _add_weekly_limits(self, node: int, require: Callable[[Any, int, str, Any], Any]) -> None:
        """Crews, exclusion groups and weekly reserve, each summed over a period."""
        model, at = self._model, self._horizon.nodes[node]
        capacity_mw = self._horizon.plant_mw
        weeks = [self._plants[row].maintenance_weeks for row in self.rows]
        for limit in caps(at.study, at.system):
            need = np.array(
                [limit.need[r, :n].min() for r, n in zip(self.rows, weeks, strict=True)]
            )
            room = limit.weekly_room(Schedule(at.system, ()))
            for period, available in enumerate(np.bincount(self._period_of_week, room)):
                spare = linear(
                    -need, [model.out[node, period, row] for row in self.rows], available
                )
                if limit.rule == "reserve_margin_min":
                    spare += linear(self._weeks[period] * capacity_mw, self._standing[node])
                require(model.maintenance_limit, node, f"maintenance ({limit.rule})", spare)

    def weeks_out(self) -> Floats:
        """The last solution's unit-weeks out, as [node, period, row]."""
        weeks_out = np.zeros((len(self.out), len(self._periods), len(self._plants)))
        values = np.array([[out.value or 0.0 for out in outs] for outs in self.out])
        weeks_out[:, :, self.rows] = values.reshape(*weeks_out.shape[:2], len(self.rows))
        return weeks_out.clip(0)

    def by_week(self, weeks_out: Floats) -> Floats:
        """Units out as [week, row], spread evenly over each period."""
        return np.asarray((weeks_out / self._weeks[:, None])[self._period_of_week])
