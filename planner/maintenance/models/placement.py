"""The part that the models share: where each outage starts, under the linear rules."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from costing.arrays import Floats, Ints
from planner.maintenance.jobs import Jobs
from planner.solver import linear


class Placement:
    """start[job, week] is 1 in the week that a job starts; out[week, group] counts units out."""

    def __init__(self, jobs: Jobs, group: Ints, *, integer: bool) -> None:
        self.jobs, self.group = jobs, group
        self.model = model = pyo.ConcreteModel()
        self.options = [(job, week) for job, week in np.argwhere(jobs.allowed).tolist()]
        model.start = pyo.Var(self.options, within=pyo.Binary if integer else pyo.UnitInterval)
        self.shape = len(jobs.ceiling), int(group.max(initial=-1)) + 1
        model.out = pyo.Var(list(np.ndindex(self.shape)), within=pyo.NonNegativeReals)
        self._covering: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for job, start in self.options:
            for week in range(start, start + jobs.weeks[job]):
                self._covering[week].append((job, start))
        self._add_one_start_each()
        self._add_units_out()
        self._add_resources()
        self._add_precedence()

    def _starts_of(self, job: int, weights: Floats) -> Any:
        weeks = np.flatnonzero(self.jobs.allowed[job]).tolist()
        return linear(weights[weeks], (self.model.start[job, week] for week in weeks))

    def _add_one_start_each(self) -> None:
        self.model.once = pyo.ConstraintList()
        for job in range(len(self.jobs.row)):
            self.model.once.add(self._starts_of(job, np.ones(self.shape[0])) == 1)

    def _add_units_out(self) -> None:
        model = self.model
        starts = defaultdict(list)
        for week, options in self._covering.items():
            for job, start in options:
                starts[week, self.group[job]].append(model.start[job, start])
        model.counted = pyo.ConstraintList()
        for key, out in model.out.items():
            model.counted.add(linear([-1, *[1] * len(starts[key])], [out, *starts[key]]) == 0)

    def _add_resources(self) -> None:
        model, jobs = self.model, self.jobs
        model.resources = pyo.ConstraintList()
        for week, options in self._covering.items():
            needs = np.array([jobs.need[job, week - start] for job, start in options])
            for need, ceiling in zip(needs.T, jobs.ceiling[week].tolist(), strict=True):
                if need.sum() > ceiling:
                    model.resources.add(linear(need, (model.start[o] for o in options)) <= ceiling)

    def _add_precedence(self) -> None:
        weeks = np.arange(1, self.shape[0] + 1, dtype=np.float64)
        self.model.precedence = pyo.ConstraintList()
        for before, after, lag in self.jobs.order.tolist():
            self.model.precedence.add(
                self._starts_of(after, weeks) - self._starts_of(before, weeks) >= lag
            )

    def shares(self) -> Floats:
        """The solution as [job, start]."""
        shares = np.zeros(self.jobs.allowed.shape)
        for option in self.options:
            shares[option] = self.model.start[option].value
        return shares

    def units_out(self) -> Floats:
        """The solution as [week, group]."""
        return np.array([out.value for out in self.model.out.values()]).reshape(self.shape)
