"""A tighter bound, and often a proof, by making the outages whole one at a time.

This is successive sublimation dynamic programming. The linear programme lets an outage be a blend
of starts. Here the largest outages are tracked exactly and the rest are priced, which is a
Lagrangian relaxation. Each step drops all that no schedule under a `cap` can pass through, and so
makes room to track the next outage. The cap starts at the incumbent, and comes down whenever the
graph would grow too large. The bound is the lesser of the cheapest path and the cap.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from costing.interface import Bools, Floats, Ints
from planner.maintenance.dynamic.graph import Patterns, ShortestPath, untracked
from planner.maintenance.dynamic.tracking import Rest, Tracked, tracking
from planner.maintenance.master.weekly import Bound, WeeklyProblem
from planner.search import ROUNDING

_MOST_SIZE = 10**7
"""Of a graph times the ages of the job to be tracked. It holds the memory to about 500 MB."""

_MOST_PATTERNS, _LISTING_WORK = 20_000, 3 * 10**8
"""What listing one week's patterns may give, and take."""

_WORK, _ASCENT_WORK = 12 * 10**8, 2 * 10**7
"""In the sizes of the graphs passed over: some seconds in all, and that of one ascent."""

_LOWERING, _LEAST_SHARE = 0.75, 0.1
"""The share of the gap that a lower cap leaves, and the least that is still worth closing."""

_STEPS, _MEMORY = 150, 0.85
"""The steps of an ascent, and the weight of past subgradients in its direction."""


class Programme:
    """The relaxation of the schedules that are under `cap`. Its value is their least."""

    def __init__(
        self, weekly: WeeklyProblem, prices: Floats, cap: float, stop: Callable[[], bool]
    ) -> None:
        """It starts from `prices[week, family]`."""
        self._weekly, self._jobs, self._stop = weekly, weekly.jobs, stop
        self._prices, self._cap, self._value = prices, cap, -np.inf
        self._priced = weekly.counted[weekly.family]
        self._allowed, self._tracked = self._jobs.allowed.copy(), list[int]()
        self._work, self._step = 0, 1.0
        self._starts: Ints | None = None

    def bounds(self, most: Floats) -> Iterator[Bound]:
        """Ever better bounds on the schedules in which no week's figure passes `most[week]`."""
        if not self._list_patterns(most):
            yield self._bound()
            return
        self._prune()
        for job, twin in self._largest_first():
            while self._graph.size * (self._jobs.length[job] + 2) > _MOST_SIZE and self._open:
                if not self._lower_cap():
                    return
                self._prune()
            if not self._open or self._work > _WORK or self._stop():
                break
            self._track(job, twin)
            self._ascend()
            yield self._bound()
        yield self._bound()

    @property
    def _open(self) -> bool:
        """Whether some schedule may still be under the cap."""
        return bool(self._value < self._cap)

    def _bound(self) -> Bound:
        return Bound(min(self._value, self._cap), starts=self._starts)

    def _lower_cap(self) -> bool:
        """Give up the dearest schedules; False if too little of the gap would be left to close."""
        self._cap = self._value + _LOWERING * (self._cap - self._value)
        return bool(self._cap - self._value > self._least_gap)

    def _largest_first(self) -> list[tuple[int, int | None]]:
        """Each job, and a like one that may be taken to start no later, which breaks symmetry."""
        weekly, jobs = self._weekly, self._jobs
        groups = [group for group in weekly.alike if self._priced[group[0]]]
        families = [weekly.family[group[0]] for group in groups]
        weeks = [-jobs.length[group[0]] for group in groups]
        order = np.lexsort((weeks, families, -weekly.sizes[families]))
        pairs = (pair for index in order for pair in pairwise([None, *groups[index]]))
        return [(job, twin) for twin, job in pairs if job is not None]

    def _charges(self, prices: Floats) -> Floats:
        """What each job would pay for each start."""
        weeks, family = len(prices), self._weekly.family[:, None]
        total, start = np.vstack([0 * prices[0], prices.cumsum(axis=0)]), np.arange(weeks)
        end = np.minimum(start + self._jobs.length[:, None], weeks)
        return np.where(self._allowed, total[end, family] - total[start, family], np.inf)

    def _list_patterns(self, most: Floats) -> bool:
        """Those that a schedule under the cap can have; False if they are too many."""
        pricer, prices, least = self._weekly.pricer, self._prices, []
        listed: list[Patterns] = []
        slack = 1e-5 * abs(self._cap) / len(prices)
        for week, price in enumerate(prices):
            least.append(pricer.cheapest(week, price, np.inf, slack, _LISTING_WORK // 20).bound)
            if self._stop():
                return False
        self._value = sum(least) + self._charges(prices).min(axis=1)[self._priced].sum()
        self._least_gap = _LEAST_SHARE * (self._cap - self._value)
        while self._open and (week := len(listed)) < len(prices):
            cutoff = least[week] + self._ceiling - self._value
            found = pricer.listed(week, prices[week], cutoff, _MOST_PATTERNS, _LISTING_WORK)
            if self._stop() or not (found or self._lower_cap()):
                return False
            if found:
                kept = found.values <= most[week]
                out = found.patterns[kept].astype(np.int16)
                listed.append(Patterns(np.full(len(out), week), out, found.values[kept]))
        if not self._open:
            return False
        patterns = Patterns(*map(np.concatenate, zip(*listed, strict=True)))
        self._graph = untracked(patterns, *self._jobs.ceiling.shape)
        return True

    @property
    def _ceiling(self) -> float:
        """The cap, so that rounding drops nothing that is on it."""
        return self._cap + ROUNDING * abs(self._cap)

    def _prune(self) -> None:
        """Drop the states, patterns and starts that only schedules over the cap can have."""
        path, charges = ShortestPath(self._graph, self._prices), self._charges(self._prices)
        least = charges.min(axis=1, keepdims=True)
        paid = float(least[self._priced].sum())
        self._value, self._work = path.cost + paid, self._work + 5 * self._graph.size
        if self._open:
            self._starts = self._schedule(path, charges)[0]
            self._graph = path.pruned(self._ceiling - paid)
            dearer = (charges - least)[self._priced]
            self._allowed[self._priced] &= self._value + dearer <= self._ceiling

    def _track(self, job: int, twin: int | None) -> None:
        jobs, weekly = self._jobs, self._weekly
        need, possible = jobs.need[job, : jobs.length[job]], self._ages(job, twin)
        self._priced[job] = False
        rest = Rest(*weekly.room_for(self._priced))
        tracked = Tracked(weekly.family[job], need, possible)
        self._graph = tracking(self._graph, tracked, rest, jobs.ceiling)
        self._tracked.append(job)
        self._work += 5 * self._graph.size
        self._prune()

    def _ages(self, job: int, twin: int | None) -> Bools:
        """[state, age]: those that a job can have. A precedence is kept but for its gap."""
        jobs, states = self._jobs, self._graph.states
        weeks, age = jobs.length[job], np.arange(jobs.length[job] + 2)
        since = np.arange(len(jobs.ceiling) + 2)[:, None] - np.flatnonzero(self._allowed[job])
        possible: Bools = (np.clip(since, 0, weeks + 1)[..., None] == age).any(axis=1)
        possible = possible[states.week + 1]
        pairs = jobs.order[:, :2].tolist()
        for other, theirs in zip(self._tracked, states.ages.T[..., None], strict=True):
            if other == twin:
                possible &= theirs >= age
            if [other, job] in pairs:
                possible &= (theirs > jobs.length[other]) | (age == 0)
            if [job, other] in pairs:
                possible &= (theirs == 0) | (age > weeks)
        return possible

    def _ascend(self) -> None:
        """Improve the prices by the volume algorithm: steps along an average of subgradients."""
        if not (self._open and self._priced.any()):
            return
        sizes, until, pruned_at = self._weekly.sizes, self._work + _ASCENT_WORK, self._value
        direction = self._evaluated(self._prices)[1]
        for _ in range(_STEPS):
            # A week that has too many MW out should pay less for every unit, by its size.
            mw = direction * sizes
            move = sizes * (mw.sum(axis=1, keepdims=True) + mw)
            if (norm := (move * direction).sum()) < 1e-12 or self._work > until or self._stop():
                break
            prices = self._prices + self._step * (self._cap - self._value) / norm * move
            value, slope = self._evaluated(prices)
            if value > self._value:
                self._step *= 1.3 if (slope * move).sum() > 0 else 1.0
                self._value, self._prices = value, prices
            else:
                self._step *= 0.93
            direction = _MEMORY * direction + (1 - _MEMORY) * slope
            if self._value - pruned_at > 0.1 * (self._cap - pruned_at):
                self._prune()
                pruned_at = self._value
            if not self._open:
                return
        self._step = max(self._step, 0.02)
        self._prune()

    def _evaluated(self, prices: Floats) -> tuple[float, Floats]:
        """The bound at some prices, and its slope in them."""
        path, charges = ShortestPath(self._graph, prices), self._charges(prices)
        starts, chosen = self._schedule(path, charges)
        priced, family = self._priced, self._weekly.family[self._priced]
        change = np.zeros((len(prices) + 1, prices.shape[1]))
        np.add.at(change, (starts[priced], family), 1)
        np.add.at(change, ((starts + self._jobs.length)[priced], family), -1)
        self._work += self._graph.size + self._graph.patterns.out.size // 4
        return path.cost + charges.min(axis=1)[priced].sum(), change.cumsum(axis=0)[:-1] - chosen

    def _schedule(self, path: ShortestPath, charges: Floats) -> tuple[Ints, Ints]:
        """The relaxation's starts, and the untracked units that its weeks would have out."""
        (ages, chosen), starts = path.by_week(), charges.argmin(axis=1)
        starts[self._tracked] = (ages == 1).argmax(axis=0)
        return starts, chosen
