"""Checking a search's plan by simulation, and searching on where it fails that check."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from costing.interface import Limit
from planner.expansion import check
from planner.expansion.decisions import Decisions
from planner.expansion.horizon import Horizon
from planner.expansion.loop import solve
from planner.expansion.master.stabilised import StabilisedMaster
from planner.expansion.state import Search
from planner.expansion.subproblem import Subproblem

_MOST_CORRECTIONS = 3
_SHARE_OF_TIME = 0.1
_GRACE_SECONDS = 1.0
"""How long after the time limit a stage's check may still begin."""


class Verifier:
    """Simulates each stage for `years` years, or not at all if that is 0."""

    def __init__(self, years: int, *, master_alone: bool) -> None:
        self._years, self._master_alone = years, master_alone
        self.corrected_search: Search | None = None
        """After a failed check: a search with the first one's bound, and a dearer plan."""
        self._checks: dict[Decisions, list[check.Check | None]] = {}
        self._corrected: list[str] = []

    def share_of_time(self, horizon: Horizon) -> float:
        """What to keep of a time limit for the check."""
        systems = (node.system for node in horizon.nodes)
        due = self._years and any(x.networked or (x.stores and x.stores_react) for x in systems)
        return _SHARE_OF_TIME if due else 0.0

    def verify(self, search: Search) -> None:
        """Check the incumbent, and while it fails, search on under tighter limits."""
        clock, stated, tight = search.clock, search.subproblems, list(search.subproblems)
        for attempt in range(_MOST_CORRECTIONS + 1) if search.bounds.feasible else ():
            checks = self._checks[search.incumbent] = check.checks_of(
                stated, search.operations, self._years, attempt, lambda: clock.up(-_GRACE_SECONDS)
            )
            if any(checks):
                search.record("checked")
            failed = {n: x for n, x in enumerate(checks) if x and x.broken(stated[n].limits)}
            if not failed or attempt == _MOST_CORRECTIONS or clock.up():
                break
            for n, found in failed.items():
                limits = check.corrected(
                    tight[n].limits, stated[n].limits, search.operations[n], found
                )
                tight[n] = _under(search.horizon, tight[n], limits)
            if (safer := self._searched_on(search, tight)) is None:
                break
            self.corrected_search = search = safer
            self._corrected += [stated[n].node.when for n in failed]

    def _searched_on(self, search: Search, tight: Sequence[Subproblem]) -> Search | None:
        """Bounds under the corrected limits say nothing of the stated ones, so they are dropped."""
        horizon = search.horizon
        again = Search(horizon, tight, search.clock.unrecorded(), search.gap, search.keep)
        solve(
            again,
            search.incumbent,
            StabilisedMaster(horizon, tight),
            master_alone=self._master_alone,
        )
        if not again.bounds.feasible:
            return None
        safer = Search(horizon, search.subproblems, search.clock, search.gap, search.keep)
        safer.bounds.raise_bound(search.bounds.raw_bound)
        for plan in (each.solution for each in again.ranked if not each.infeasibility):
            for own, (at, fleet) in zip(tight, safer.at_nodes(plan), strict=True):
                at.known[fleet] = replace(own.known[fleet], evaluator=at.evaluator)
            safer.evaluate(plan)
        safer.record("corrected")
        return safer

    def checks(self, search: Search) -> list[check.Check | None]:
        """Of a search's incumbent, at each node."""
        return self._checks.get(search.incumbent) or [None] * len(search.subproblems)

    def notes(self, search: Search) -> Iterator[str]:
        if self._corrected:
            yield (
                f"A cheaper plan met the limits by the search's figures, but not in the check "
                f"{', '.join(dict.fromkeys(self._corrected))}, so the search went on under a "
                "tighter limit there. The lower bound is for the limits as stated."
            )
        if search.bounds.feasible:
            yield from check.notes(search.operations, self.checks(search), self._years)


def _under(horizon: Horizon, subproblem: Subproblem, limits: Sequence[Limit]) -> Subproblem:
    """A node under tighter limits. Its valid cuts still hold, and so do its costings."""
    tighter = Subproblem(horizon, subproblem.node, subproblem.evaluator.under(limits))
    known = subproblem.known.items()
    tighter.known = {fleet: replace(x, evaluator=tighter.evaluator) for fleet, x in known}
    tighter.valid.add(subproblem.valid.cuts)
    tighter.sampled.add(subproblem.sampled.cuts)
    return tighter
