"""Schedules to put before the costing itself: all of them, or those near the best."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from math import comb, prod

import numpy as np

from costing.arrays import Ints
from planner.maintenance.jobs import Jobs
from planner.maintenance.search.referee import Referee


def _interchangeable(jobs: Jobs) -> list[tuple[list[int], list[int]]]:
    """(jobs, their starts) for each set of jobs that can trade places to no effect."""
    groups: dict[tuple[int, bytes], list[int]] = {}
    for job, (row, allowed) in enumerate(zip(jobs.row.tolist(), jobs.allowed, strict=True)):
        groups.setdefault((row, allowed.tobytes()), []).append(job)
    return [(group, np.flatnonzero(jobs.allowed[group[0]]).tolist()) for group in groups.values()]


def schedule_count(jobs: Jobs) -> int:
    """How many `every_schedule` gives."""
    return prod(comb(len(s) + len(group) - 1, len(group)) for group, s in _interchangeable(jobs))


def every_schedule(jobs: Jobs) -> Iterator[Ints]:
    """Each distinct choice of allowed starts."""
    groups = _interchangeable(jobs)
    order = [job for group, _ in groups for job in group]
    for choice in product(*(combinations_with_replacement(s, len(group)) for group, s in groups)):
        starts = np.zeros(len(order), dtype=np.int64)
        starts[order] = [start for part in choice for start in part]
        yield starts


def near_best(referee: Referee, jobs_first: Ints) -> Iterator[Ints]:
    """Shifts and swaps of the referee's best as it changes, nearest first, until none helps."""
    jobs, score = referee.jobs, None
    weeks = jobs.allowed.shape[1]
    while score != referee.score:
        score = referee.score
        for distance, job in product(range(1, weeks), jobs_first.tolist()):
            for start in referee.best[job] + np.array([-distance, distance]):
                if not (0 <= start < weeks and jobs.allowed[job, start]):
                    continue
                best = referee.best
                for other in [job, *np.flatnonzero((best == start) & (jobs.row != jobs.row[job]))]:
                    starts = best.copy()
                    starts[other], starts[job] = best[job], start
                    if jobs.allowed[other, starts[other]] and not jobs.breach(starts):
                        yield starts
