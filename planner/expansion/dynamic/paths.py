"""The cheapest plans in a tunnel: a backward sweep for costs to go, then a forward search.

The backward sweep knows only the fleet, so it lets any decision that the tunnel allows be the one
that lapses, and it sees a build rule only one option at a time. So its costs are lower bounds.
The forward search carries each plan's history and obeys every rule. Where those two rules play no
part the bounds are exact, and it walks straight to the best plans.
"""

from collections.abc import Callable, Hashable, Iterator
from itertools import islice, pairwise
from math import inf, prod
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from costing.interface import Floats, Ints
from planner.expansion.decisions import Decisions
from planner.expansion.dynamic.tunnel import Tunnel
from planner.search import ROUNDING

_WIDER_BEAMS = (48, 1024)
_MOST_SCANNED = 1e7
"""Cells that a beam may have read for a wider one to be tried, which reads about 20 times more."""

_START, _END = "start", "end"


class Paths(NamedTuple):
    """`plans` are (value, plan) from the best down. No plan in the tunnel is below `floor`."""

    plans: list[tuple[float, Decisions]]
    floor: float


def cheapest_paths(
    tunnel: Tunnel,
    values: Callable[[int], Floats],
    *,
    keep: int = 1,
    cutoff: float = inf,
    thorough: bool = False,
) -> Paths:
    """Up to `keep` plans whose sum of `values` over the nodes is under `cutoff`."""
    if tunnel.empty:
        return Paths([], cutoff)
    to_go: dict[int, Floats] = {}
    for n in reversed(range(len(tunnel.low))):
        to_go[n] = np.broadcast_to(values(n), tunnel.shape(n))
        for child in tunnel.horizon.children(n):
            to_go[n] = to_go[n] + _best_next(tunnel, n, child, to_go[child])
    for width in (keep + 2, *_WIDER_BEAMS[: 1 + thorough]):
        beam = _Beam(tunnel, to_go, max(width, keep + 2), keep, cutoff)
        plans = beam.plans()
        worst = plans[-1][0] if len(plans) == keep else cutoff
        dropped = beam.dropped + ROUNDING * abs(beam.dropped)
        if dropped >= worst or beam.scanned > _MOST_SCANNED:
            break
    return Paths(plans, min(dropped, plans[0][0] if plans else cutoff))


def _best_next(tunnel: Tunnel, node: int, child: int, to_go: Floats) -> Floats:
    """For each fleet of a node, the least of a child's `to_go` that it can reach.

    A minimum over a box is a sliding minimum along each axis in turn. Each pass takes the first
    axis and leaves it last, so that every pass works on whole rows.
    """
    least, most = (rise[child] for rise in tunnel.rises)
    for j, counts in enumerate(tunnel.counts(node)):
        width, offset = int(tunnel.widths[child, j]), int(tunnel.low[child, j])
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
    return to_go.reshape(tunnel.shape(node))


class _Label(NamedTuple):
    """A partial plan. `estimate` is its cost so far with the bound on the rest."""

    key: Hashable
    estimate: float
    standing: Ints
    """What its decisions so far leave in force, as [node, option]."""
    spare: Floats
    """What they leave of each build rule, with the decisions to come at their fewest."""


class _Beam:
    """Decides the nodes in turn, keeping the `width` most promising partial plans in a graph."""

    def __init__(
        self, tunnel: Tunnel, to_go: dict[int, Floats], width: int, keep: int, cutoff: float
    ) -> None:
        self._tunnel, self._horizon, self._to_go = tunnel, tunnel.horizon, to_go
        self._width, self._keep, self._cutoff = width, keep, cutoff
        self._graph: Any = nx.DiGraph()
        self.dropped = inf
        """The least estimate of any partial plan left out."""
        self.scanned = 0

    def plans(self) -> list[tuple[float, Decisions]]:
        nothing = np.zeros(self._horizon.shape, dtype=np.int64)
        self._first = sum(self._bound(root, nothing) for root in self._horizon.children(None))
        labels = [
            _Label(_START, self._first, nothing, self._horizon.rules.spare(self._tunnel.fewest))
        ]
        for n in range(len(nothing)):
            labels = self._advance(n, labels)
        self._graph.add_edges_from(((label.key, _END) for label in labels), extra=0.0)
        if not labels:
            return []
        routes = nx.shortest_simple_paths(self._graph, _START, _END, weight="extra")
        plans = [self._plan(route) for route in islice(routes, self._keep)]
        return [plan for plan in plans if plan[0] < self._cutoff]

    def _plan(self, route: list[Hashable]) -> tuple[float, Decisions]:
        steps = [self._graph.edges[edge] for edge in pairwise(route[:-1])]
        value = self._first + sum(step["extra"] for step in steps)
        return value, Decisions(self._horizon, np.array([step["units"] for step in steps]))

    def _window(self, node: int, low: Ints, high: Ints) -> tuple[Ints, Ints, Floats]:
        """The part of a node between two fleets: its first fleet, its widths, its costs to go."""
        tunnel = self._tunnel
        low, high = np.maximum(low, tunnel.low[node]), np.minimum(high, tunnel.high[node])
        if (low > high).any():
            return low, low, np.empty(0)
        ends = np.array([low - tunnel.low[node], high - tunnel.low[node] + 1]).T
        window = self._to_go[node][tuple(slice(*end) for end in ends[tunnel.widths[node] > 1])]
        self.scanned += window.size
        return low, high - low + 1, np.asarray(window)

    def _bound(self, node: int, standing: Ints) -> float:
        """What the backward sweep took a node and all after it to cost, from its parent's fleet."""
        before = 0 if (parent := self._horizon.parents[node]) is None else standing[parent]
        least, most = (before + rise[node] for rise in self._tunnel.rises)
        return float(self._window(node, least, most)[2].min(initial=inf))

    def _moves(self, node: int, label: _Label) -> tuple[Floats, Ints]:
        """The best estimates that a label can go on to, with their decisions."""
        tunnel, rules, left = self._tunnel, self._horizon.rules, label.standing[node]
        most = np.minimum(tunnel.most[node], tunnel.fewest[node] + rules.room(label.spare, node))
        first, widths, window = self._window(
            node, left + tunnel.fewest[node], left + most.astype(np.int64)
        )
        if not window.size or not np.isfinite(bound := self._bound(node, label.standing)):
            return np.empty(0), np.empty((0, len(left)), dtype=np.int64)
        estimates = window.ravel() + (label.estimate - bound)
        due = rules.due(node)
        for row, per_unit in zip(rules.rows[node][due], rules.per_unit[node][due], strict=True):
            # The window keeps a cap on one option already.
            if np.count_nonzero(per_unit) > 1 or not rules.caps[row]:
                used, least = np.zeros(1), first - left - tunnel.fewest[node]
                for each, count, width in zip(per_unit, least, widths, strict=True):
                    used = np.add.outer(used, each * (count + np.arange(width))).ravel()
                estimates[used > label.spare[row]] = inf
        cells = np.flatnonzero(estimates < self._cutoff)
        if len(cells) > self._width + 1:
            cells = cells[np.argpartition(estimates[cells], self._width)[: self._width + 1]]
        strides = np.array([prod(widths[j + 1 :]) for j in range(len(widths))], dtype=np.int64)
        return estimates[cells], first - left + cells[:, None] // strides % widths

    def _ranked(self, node: int, labels: list[_Label]) -> Iterator[tuple[float, _Label, Ints]]:
        moves = [self._moves(node, label) for label in labels]
        estimates = np.concatenate([np.empty(0), *(each for each, _ in moves)])
        owners = np.repeat(np.arange(len(labels)), [len(each) for each, _ in moves])
        firsts = np.searchsorted(owners, np.arange(len(labels)))
        for move in np.argsort(estimates, kind="stable").tolist():
            owner = owners[move]
            yield float(estimates[move]), labels[owner], moves[owner][1][move - firsts[owner]]

    def _advance(self, node: int, labels: list[_Label]) -> list[_Label]:
        """Partial plans that leave the same to the nodes still to be decided are one."""
        horizon = self._horizon
        open_rules = horizon.rules.open_after(node)
        parents = {parent for parent in horizon.parents[node + 1 :] if parent is not None}
        open_nodes = sorted({node, *parents, *range(node + 1, len(horizon.nodes))})
        reached: dict[Hashable, _Label] = {}
        for tried, (estimate, label, units) in enumerate(self._ranked(node, labels)):
            standing = label.standing + horizon.alive[:, node] * units
            spare = horizon.rules.after(label.spare, node, units - self._tunnel.fewest[node])
            key = node, standing[open_nodes].tobytes(), spare[open_rules].round(6).tobytes()
            full = key not in reached and len(reached) == self._width
            if full or tried > 8 * self._width * self._keep:
                self.dropped = min(self.dropped, estimate)
                break
            reached.setdefault(key, _Label(key, estimate, standing, spare))
            extra = max(estimate - label.estimate, 0.0)
            self._graph.add_edge(label.key, key, extra=extra, units=units)
        return list(reached.values())
