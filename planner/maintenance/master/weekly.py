"""The weekly subproblem that the bounds share: the best pattern of units out, at given prices."""

from typing import NamedTuple

import numpy as np

from costing.interface import Bools, Floats, Ints, MaintenanceSurface
from planner.maintenance.jobs import Jobs


class Bound(NamedTuple):
    """No schedule that keeps the rules is below `value`."""

    value: float
    shares: Floats | None = None
    """[job, start]: the relaxation's own schedule, where that is in fractions."""
    starts: Ints | None = None
    """The same where it is whole. It may break the rules."""
    prices: Floats | None = None
    """[week, family]: what the relaxation charges for a unit out."""


class WeeklyProblem:
    """The jobs on a surface of one measure that is never above the truth."""

    def __init__(self, jobs: Jobs, surface: MaintenanceSurface) -> None:
        terms = surface.terms
        self.jobs, self.surface, self.family = jobs, surface, surface.family[jobs.row]
        seen = terms.family[0, : terms.steps[0]]
        self.counted = np.isin(np.arange(len(terms.units)), seen)
        """The families whose outages the surface sees."""
        self.sizes = np.bincount(seen, terms.size[0, : len(seen)], len(terms.units))
        job = np.arange(len(jobs.row))
        ordered = np.isin(job, jobs.order[:, :2])
        self.alike = jobs.interchangeable(np.where(ordered, ~job, self.family))
        """Groups of jobs that can trade places. One in a precedence is like no other."""
        self.most, self.need = self.room_for(self.counted[self.family])
        self.pricer = surface.pricer(self.most, self.need, jobs.ceiling)

    def patterns(self, starts: Ints) -> Ints:
        """Those of a schedule, as [week, family]."""
        out = self.jobs.units_out(starts, len(self.surface.family))
        return self.surface.patterns(out) * self.counted

    def room_for(self, chosen: Bools) -> tuple[Ints, Floats]:
        """How many of some jobs can be out, as [week, family], and the least that one needs."""
        jobs, families = self.jobs, len(self.counted)
        most = np.zeros((len(jobs.ceiling), families), dtype=np.int64)
        need = np.full((families, jobs.ceiling.shape[1]), np.inf)
        for job in np.flatnonzero(chosen):
            family, weeks = self.family[job], jobs.length[job]
            most[:, family] += np.convolve(jobs.allowed[job], np.ones(weeks))[: len(most)] > 0
            need[family] = np.minimum(need[family], jobs.need[job, :weeks].min(axis=0))
        return most, np.where(np.isfinite(need), need, 0.0)
