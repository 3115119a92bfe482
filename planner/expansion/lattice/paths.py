"""The cheapest plans in a box: a backward sweep for costs to go, then a forward search.

The backward sweep knows only the fleet, so it lets any build that the box allows be the one that
retires, and it sees a budget only one candidate at a time. Its costs are therefore lower bounds.
The forward search carries each plan's history and obeys every rule. Where those two rules play no
part the bounds are exact, and it walks straight to the best plans.
"""

from collections.abc import Callable, Hashable, Iterator
from itertools import islice, pairwise
from math import inf, prod
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from costing.arrays import Floats, Ints
from planner.expansion.lattice.box import Box
from planner.expansion.ledger import SAME_COST
from planner.expansion.limits import ROUNDING

_WIDER_BEAMS = (48, 1024)
_MOST_SCANNED = 2e8
_START, _END = "start", "end"


class Paths(NamedTuple):
    """`plans` are (value, builds) from the best down. No plan in the box is below `floor`."""

    plans: list[tuple[float, Ints]]
    floor: float

    @property
    def settled(self) -> bool:
        """Whether the first plan is proved the best in the box."""
        return bool(self.plans) and self.plans[0][0] <= self.floor


class Stopped(Exception):  # noqa: N818
    """The caller's time ran out."""


def cheapest_paths(
    box: Box,
    values: Callable[[int], Floats],
    *,
    keep: int = 1,
    cutoff: float = inf,
    thorough: bool = False,
    stop: Callable[[], bool] = bool,
) -> Paths:
    """Up to `keep` plans whose sum of `values` over the stages is under `cutoff`."""
    if box.empty:
        return Paths([], cutoff)
    to_go: list[Floats] = []
    for t in reversed(box.horizon.stages):
        if stop():
            raise Stopped
        own = np.broadcast_to(values(t), box.shape(t))
        to_go.insert(0, own + _best_next(box, t + 1, to_go[0]) if to_go else own)
    for width in (keep + 2, *_WIDER_BEAMS[: 1 + thorough]):
        beam = _Beam(box, to_go, max(width, keep + 2), keep, cutoff)
        plans = beam.plans()
        worst = plans[-1][0] if len(plans) == keep else cutoff
        dropped = beam.dropped + SAME_COST * abs(beam.dropped)
        if dropped >= worst or beam.scanned * 20 > _MOST_SCANNED or stop():
            break
    return Paths(plans, min(dropped, plans[0][0] if plans else cutoff))


def _best_next(box: Box, stage: int, to_go: Floats) -> Floats:
    """For each fleet of the stage before, the least of `to_go` that it can reach.

    A minimum over a box is a sliding minimum along each axis in turn. Each pass takes the first
    axis and leaves it last, so that every pass works on whole rows.
    """
    least, most = (rise[stage] for rise in box.rises)
    for j, counts in enumerate(box.counts(stage - 1)):
        width, offset = int(box.widths[stage, j]), int(box.low[stage, j])
        rows = to_go.reshape(width, -1)
        best = np.empty((len(counts), rows.shape[1]))
        above = width, -1
        for i in reversed(range(len(counts))):
            start = min(max(counts[i] + least[j] - offset, 0), width)
            stop = min(max(counts[i] + most[j] - offset + 1, start), width)
            if stop == above[1]:
                best[i], stop, above = best[i + 1], above[0], (start, stop)
            else:
                best[i], above = inf, (start, stop)
            for row in rows[start:stop]:
                np.minimum(best[i], row, out=best[i])
        to_go = np.ascontiguousarray(best.T)
    return to_go.reshape(box.shape(stage - 1))


class _Label(NamedTuple):
    """A partial plan. `estimate` is its cost so far with the bound on the rest."""

    node: Hashable
    estimate: float
    standing: Ints
    built: Ints
    retiring: Ints


class _Beam:
    """Keeps the `width` most promising partial plans in each stage, as the nodes of a graph."""

    def __init__(self, box: Box, to_go: list[Floats], width: int, keep: int, cutoff: float) -> None:
        self._box, self._horizon, self._to_go = box, box.horizon, to_go
        self._width, self._keep, self._cutoff = width, keep, cutoff
        self._graph: Any = nx.DiGraph()
        self.dropped = inf
        """The least estimate of any partial plan left out."""
        self.scanned = 0

    def plans(self) -> list[tuple[float, Ints]]:
        nothing = np.zeros(self._horizon.shape, dtype=np.int64)
        self._first = self._bound(0, nothing[0])
        labels = [_Label(_START, self._first, nothing[0], nothing[0], nothing)]
        for t in self._horizon.stages:
            labels = self._advance(t, labels)
        self._graph.add_edges_from(((label.node, _END) for label in labels), extra=0.0)
        if not labels:
            return []
        routes = nx.shortest_simple_paths(self._graph, _START, _END, weight="extra")
        plans = [self._plan(route) for route in islice(routes, self._keep)]
        return [plan for plan in plans if plan[0] < self._cutoff]

    def _plan(self, route: list[Hashable]) -> tuple[float, Ints]:
        steps = [self._graph.edges[edge] for edge in pairwise(route[:-1])]
        value = self._first + sum(step["extra"] for step in steps)
        return value, np.array([step["builds"] for step in steps])

    def _window(self, stage: int, low: Ints, high: Ints) -> tuple[Ints, Ints, Floats]:
        """The part of a stage between two fleets: its first fleet, its widths, its costs to go."""
        box = self._box
        low, high = np.maximum(low, box.low[stage]), np.minimum(high, box.high[stage])
        if (low > high).any():
            return low, low, np.empty(0)
        ends = np.array([low - box.low[stage], high - box.low[stage] + 1]).T
        window = self._to_go[stage][tuple(slice(*end) for end in ends[box.widths[stage] > 1])]
        self.scanned += window.size
        return low, high - low + 1, np.asarray(window)

    def _bound(self, stage: int, standing: Ints) -> float:
        least, most = (standing + rise[stage] for rise in self._box.rises)
        return float(self._window(stage, least, most)[2].min(initial=inf))

    def _moves(self, stage: int, label: _Label) -> tuple[Floats, Ints]:
        """The best estimates that a label can go on to, with their builds."""
        box, horizon = self._box, self._horizon
        left = label.standing - label.retiring[stage]
        most = np.minimum(box.most[stage], horizon.most_in_all - label.built).astype(np.int64)
        first, widths, window = self._window(stage, left + box.fewest[stage], left + most)
        if not window.size or not np.isfinite(bound := self._bound(stage, label.standing)):
            return np.empty(0), np.empty((0, len(left)), dtype=np.int64)
        estimates = window.ravel() + (label.estimate - bound)
        if np.isfinite(budget := horizon.budget[stage]):
            spent = np.zeros(1)
            for paid, count, width in zip(
                horizon.capital_paid[stage], first - left, widths, strict=True
            ):
                spent = np.add.outer(spent, paid * (count + np.arange(width))).ravel()
            estimates[spent > budget * (1 + ROUNDING)] = inf
        cells = np.flatnonzero(estimates < self._cutoff)
        if len(cells) > self._width + 1:
            cells = cells[np.argpartition(estimates[cells], self._width)[: self._width + 1]]
        strides = np.array([prod(widths[j + 1 :]) for j in range(len(widths))], dtype=np.int64)
        return estimates[cells], first - left + cells[:, None] // strides % widths

    def _ranked(self, stage: int, labels: list[_Label]) -> Iterator[tuple[float, _Label, Ints]]:
        moves = [self._moves(stage, label) for label in labels]
        estimates = np.concatenate([np.empty(0), *(each for each, _ in moves)])
        owners = np.repeat(np.arange(len(labels)), [len(each) for each, _ in moves])
        firsts = np.searchsorted(owners, np.arange(len(labels)))
        for move in np.argsort(estimates, kind="stable").tolist():
            owner = owners[move]
            yield float(estimates[move]), labels[owner], moves[owner][1][move - firsts[owner]]

    def _advance(self, stage: int, labels: list[_Label]) -> list[_Label]:
        """Partial plans with the same fleet, retirements to come and totals left are one node."""
        horizon = self._horizon
        limited = np.isfinite(horizon.most_in_all)
        reached: dict[Hashable, _Label] = {}
        for tried, (estimate, label, builds) in enumerate(self._ranked(stage, labels)):
            standing = label.standing - label.retiring[stage] + builds
            retiring = label.retiring + horizon.retiring[:, stage] * builds
            built = label.built + builds
            node = (
                stage,
                standing.tobytes(),
                retiring[stage + 1 :].tobytes(),
                (built * limited).tobytes(),
            )
            full = node not in reached and len(reached) == self._width
            if full or tried > 8 * self._width * self._keep:
                self.dropped = min(self.dropped, estimate)
                break
            reached.setdefault(node, _Label(node, estimate, standing, built, retiring))
            extra = max(estimate - label.estimate, 0.0)
            self._graph.add_edge(label.node, node, extra=extra, builds=builds)
        return list(reached.values())
