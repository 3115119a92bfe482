"""Where each outage starts, under the linear rules: the part that the primal models share."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from costing.interface import Floats, Ints
from planner.maintenance.jobs import Jobs
from planner.solver import linear


class Placement:
    """start[job, week] is 1 in the week that a job starts; out[week, group] counts units out."""

    def __init__(self, jobs: Jobs, group: Ints, *, integer: bool) -> None:
        self.jobs, self.shape = jobs, (len(jobs.ceiling), int(group.max(initial=-1)) + 1)
        self.options = [(job, week) for job, week in np.argwhere(jobs.allowed).tolist()]
        covering: dict[int, list[tuple[int, int]]] = defaultdict(list)
        counted: dict[tuple[int, ...], list[Any]] = defaultdict(list)
        self.model = model = pyo.ConcreteModel()
        model.start = pyo.Var(self.options, within=pyo.Binary if integer else pyo.UnitInterval)
        model.out = pyo.Var(list(np.ndindex(self.shape)), within=pyo.NonNegativeReals)
        for job, start in self.options:
            for week in range(start, start + jobs.length[job]):
                covering[week].append((job, start))
                counted[week, group[job]].append(model.start[job, start])

        def one_start(_: Any, job: int) -> Any:
            return self._over_starts(job, np.ones(self.shape[0], dtype=np.int64)) == 1

        def units_out(_: Any, *key: int) -> Any:
            return linear([-1, *[1] * len(counted[key])], [model.out[key], *counted[key]]) == 0

        def weekly_limit(_: Any, week: int, limit: int) -> Any:
            need = [jobs.need[job, week - start, limit] for job, start in covering[week]]
            if sum(need) <= (ceiling := float(jobs.ceiling[week, limit])):
                return pyo.Constraint.Skip
            return linear(need, (model.start[option] for option in covering[week])) <= ceiling

        def precedence(_: Any, pair: int) -> Any:
            (before, after, lag), week = jobs.order[pair].tolist(), np.arange(self.shape[0]) + 1
            return self._over_starts(after, week) - self._over_starts(before, week) >= lag

        def one_at_a_time(_: Any, pair: int, week: int) -> Any:
            options = [option for option in covering[week] if option[0] in apart[pair]]
            if len({job for job, _ in options}) < 2:
                return pyo.Constraint.Skip
            return linear([1] * len(options), (model.start[option] for option in options)) <= 1

        apart = jobs.apart.tolist()
        model.one_at_a_time = pyo.Constraint(
            range(len(apart)), range(self.shape[0]), rule=one_at_a_time
        )
        model.one_start = pyo.Constraint(range(len(jobs.row)), rule=one_start)
        model.units_out = pyo.Constraint(model.out.index_set(), rule=units_out)
        model.weekly_limit = pyo.Constraint(*map(range, jobs.ceiling.shape), rule=weekly_limit)
        model.precedence = pyo.Constraint(range(len(jobs.order)), rule=precedence)

    def _over_starts(self, job: int, weights: Ints) -> Any:
        weeks = np.flatnonzero(self.jobs.allowed[job]).tolist()
        return linear(weights[weeks], (self.model.start[job, week] for week in weeks))

    def shares(self) -> Floats:
        """The solution as [job, start]."""
        shares = np.zeros(self.jobs.allowed.shape)
        shares[self.jobs.allowed] = [start.value for start in self.model.start.values()]
        return shares

    def units_out(self) -> Floats:
        """The solution as [week, group]."""
        return np.array([out.value for out in self.model.out.values()]).reshape(self.shape)
