"""Maintenance in the master: each row's unit-weeks out, shared among periods of like weeks."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from costing.arrays import Bools, Floats, Ints
from costing.load.year import HourlyLoad
from costing.system import System
from planner.expansion.horizon import Horizon
from planner.maintenance.outages import plants_of
from planner.maintenance.rules import weekly_limits, window
from planner.solver import linear

PERIODS = 8


class Allocation:
    """Every whole-week schedule obeys these rows, so they are a relaxation.

    `out[t]` lists the variables by period, and within it by the rows in `rows`.
    """

    def __init__(
        self,
        horizon: Horizon,
        model: Any,
        standing: Sequence[Sequence[Any]],
        at_least: Callable[[int, str, Any, float], Any],
    ) -> None:
        self._horizon, self._model, self._standing = horizon, model, standing
        self._plants = plants_of(horizon.study)
        self.rows = [row for row, plant in enumerate(self._plants) if plant.maintenance_weeks]
        self.period_of_week = _periods(horizon.systems[0])
        self._periods = range(self.period_of_week.max() + 1)
        self._weeks = np.bincount(self.period_of_week)
        self._open = np.array([self._open_weeks(row) for row in self.rows])
        model.out = pyo.Var(horizon.stages, self._periods, self.rows, bounds=(0, None))
        self.out = [
            [model.out[t, period, row] for period in self._periods for row in self.rows]
            for t in horizon.stages
        ]
        for t in horizon.stages if self.rows else ():
            self._add_weeks_due(t)
            self._add_weekly_rules(t, at_least)

    def _open_weeks(self, row: int) -> Bools:
        """The weeks that a row's outages may touch."""
        plant, week = self._plants[row], np.arange(len(self.period_of_week)) + 1
        first, last = window(plant, len(week))
        allowed = (week >= first) & (week < last + plant.maintenance_weeks)
        # A window too short for its outage is reported with the schedule, not here.
        return np.asarray(allowed | (allowed.sum() < plant.maintenance_weeks))

    def _count(self, stage: int, row: int) -> Any:
        first = self._horizon.first_row
        if row >= first:
            return self._standing[stage][row - first]
        return self._horizon.systems[stage].units[row].count

    def _add_weeks_due(self, stage: int) -> None:
        """Every unit gets its weeks, and is out at most once in any week of its window."""
        model = self._model
        for row, open_weeks in zip(self.rows, self._open, strict=True):
            count, due = self._count(stage, row), self._plants[row].maintenance_weeks
            outs = [model.out[stage, period, row] for period in self._periods]
            model.rows.add(sum(outs) == due * count)
            for out, weeks in zip(outs, np.bincount(self.period_of_week, open_weeks), strict=True):
                if weeks < due:
                    model.rows.add(out <= float(weeks) * count)

    def _add_weekly_rules(
        self, stage: int, at_least: Callable[[int, str, Any, float], Any]
    ) -> None:
        """Crews, exclusion groups and weekly reserve, each summed over a period."""
        horizon = self._horizon
        for resource in weekly_limits(horizon.study, horizon.systems[stage]):
            weeks = [self._plants[row].maintenance_weeks for row in self.rows]
            need = [resource.need[r, :n].min() for r, n in zip(self.rows, weeks, strict=True)]
            reserve = resource.rule == "reserve_margin_min"
            available = np.bincount(self.period_of_week, resource.ceiling)
            for period in self._periods:
                outs = [self._model.out[stage, period, row] for row in self.rows]
                spare = linear(-np.array(need), outs)
                if reserve:
                    spare += linear(self._weeks[period] * horizon.size_mw, self._standing[stage])
                at_least(stage, f"maintenance ({resource.rule})", spare, -float(available[period]))

    def weeks_out(self, stage: int) -> Floats | None:
        """The last solution's unit-weeks as [period, row]."""
        if not self.rows:
            return None
        weeks_out = np.zeros((len(self._periods), len(self._plants)))
        values = np.array([out.value for out in self.out[stage]])
        weeks_out[:, self.rows] = values.reshape(-1, len(self.rows))
        return weeks_out

    def by_week(self, weeks_out: Floats) -> Floats:
        """Units out as [week, row], spread evenly over each period."""
        return np.asarray((weeks_out / self._weeks[:, None])[self.period_of_week])


def _periods(system: System) -> Ints:
    """Weeks in order of their load, cut into groups of nearly equal size."""
    load = system.load
    if isinstance(load, HourlyLoad):
        mean_mw = np.bincount(load.week, load.mw) / np.bincount(load.week)
    else:
        mean_mw = load.weekly_peak_mw
    rank = np.argsort(np.argsort(mean_mw, kind="stable"))
    return rank * min(PERIODS, load.weeks) // load.weeks
