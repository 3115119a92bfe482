"""The graph of which rows must be maintained before which."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from costing.interface import Bools, Ints


def _graph(rules: Sequence[tuple[int, int, int]]) -> "nx.DiGraph[int]":
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_weighted_edges_from(sorted(rules), weight="lag")
    return graph


def cycle_in(rules: Sequence[tuple[int, int, int]]) -> list[int]:
    """A ring of rules (before, after, lag) in which each comes before the next, or nothing."""
    try:
        return [edge[0] for edge in nx.find_cycle(_graph(rules))]
    except nx.NetworkXNoCycle:
        return []


def narrowed(allowed: Bools, order: Ints) -> Bools:
    """[job, start] without the starts that leave no room for the jobs before or after."""
    graph = _graph([(before, after, lag) for before, after, lag in order.tolist()])
    allowed, week = allowed.copy(), np.arange(allowed.shape[1])
    if not nx.is_directed_acyclic_graph(graph):
        allowed[list(graph)] = False
        return allowed
    ranked = list(nx.topological_sort(graph))
    for job in ranked:
        for after, edge in graph.succ[job].items():
            allowed[after] &= week >= week[allowed[job]].min(initial=len(week)) + edge["lag"]
    for job in reversed(ranked):
        for before, edge in graph.pred[job].items():
            allowed[before] &= week <= week[allowed[job]].max(initial=0) - edge["lag"]
    return allowed
