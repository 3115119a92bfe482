"""Schedules for the exact method to try: all of them, or those near the best."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, product
from math import comb, prod

import numpy as np

from costing.interface import Ints
from planner.maintenance.incumbent import Incumbent
from planner.maintenance.jobs import Jobs


def schedule_count(jobs: Jobs) -> int:
    """How many `every_schedule` gives."""
    groups = jobs.interchangeable(jobs.row)
    return prod(comb(jobs.allowed[g[0]].sum() + len(g) - 1, len(g)) for g in groups)


def every_schedule(jobs: Jobs) -> Iterator[Ints]:
    """Each distinct choice of allowed starts."""
    groups = jobs.interchangeable(jobs.row)
    order = np.argsort([job for group in groups for job in group])
    ways = (
        combinations_with_replacement(np.flatnonzero(jobs.allowed[g[0]]), len(g)) for g in groups
    )
    for choice in product(*ways):
        yield np.array([start for part in choice for start in part], dtype=np.int64)[order]


def near_best(incumbent: Incumbent, jobs_first: Ints) -> Iterator[Ints]:
    """Shifts, and swaps of outages or of weeks, of the incumbent as it changes.

    The nearest come first, and they go on until none helps.
    """
    jobs, score = incumbent.jobs, None
    weeks = jobs.allowed.shape[1]
    while score != incumbent.best.score:
        score = incumbent.best.score
        for distance, job in product(range(1, weeks), jobs_first.tolist()):
            for start in incumbent.best.starts[job] + np.array([-distance, distance]):
                if not (0 <= start < weeks and jobs.allowed[job, start]):
                    continue
                best = incumbent.best.starts
                there = np.flatnonzero((best == start) & (jobs.row != jobs.row[job])).tolist()
                here = np.flatnonzero(best == best[job]).tolist()
                moves = [([job], []), *(([job], [other]) for other in there)]
                if job == here[0] and len(here) + len(there) > 2:
                    moves.append((here, there))
                for going, coming in moves:
                    starts = best.copy()
                    starts[going], starts[coming] = start, best[job]
                    if jobs.allowed[np.arange(len(best)), starts].all() and not jobs.breach(starts):
                        yield starts
