"""Regions: sets of areas, each taken as one node that imports all that its ties can bring.

By max-flow and min-cut, the shortfall in any state is that of the worst region. So the risk of
every region is a true lower bound on the system's, and that of a single area on the area's own.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from costing.areas import total_load
from costing.system import System

Members = frozenset[int]
"""Areas, by their places in `System.areas`."""


class Region(NamedTuple):
    """Some areas as a one-node system.

    Its units are the rows `rows` of the whole system and then, as rows of free plant, the ties
    `ties` that lead in. Candidates are among both. A line's row has its inward capacity.
    """

    areas: tuple[str, ...]
    system: System
    rows: tuple[int, ...]
    ties: tuple[int, ...]
    components: list[int]
    """The place of each of its rows in the whole system's `components`."""


def region_of(system: System, areas: Collection[str], *, firm: bool = False) -> Region:
    """The region of the named areas. With `firm` its ties never fail: its greatest firm import.

    Only the region of all areas keeps a CO2 limit, and only its cost bounds the system's.
    """
    inside = [area for area in system.areas if area.name in areas]
    names = tuple(area.name for area in inside)
    if len(inside) == len(system.areas):
        rows = list(range(len(system.units)))
        return Region(names, system.one_node, tuple(rows), (), rows)
    rows = [row for row, unit in enumerate(system.units) if unit.area in areas]
    imports = {}
    for index, tie in enumerate(system.ties):
        leaves, enters = tie.from_area in areas, tie.to_area in areas
        if leaves != enters and (mw := tie.limits_mw[leaves]):
            imports[index] = (replace(tie, forced_outage_rate=0.0) if firm else tie).as_unit(mw)
    maintenance = system.maintenance
    if maintenance is not None:
        maintenance = np.pad(maintenance[:, rows], ((0, 0), (0, len(imports))))
    alone = replace(
        system,
        units=[*(system.units[row] for row in rows), *imports.values()],
        load=total_load(inside),
        areas=(),
        ties=(),
        maintenance=maintenance,
        co2_limit_t=None,
        markets=[market for market in system.markets if market.area in areas],
        operating_reserve_mw=float(system.spare_mw @ [x.name in areas for x in system.areas]),
    )
    components = [*rows, *(len(system.units) + tie for tie in imports)]
    return Region(names, alone, tuple(rows), tuple(imports), components)


def weakly_tied(system: System, most: int) -> list[Region]:
    """Single areas, about `most` larger regions by size, and last the whole system.

    Where there are more, those are kept whose ties are smallest beside the load on either side.
    """
    peaks_mw = np.array([area.load.peak_mw for area in system.areas])
    ties_mw = system.line_mw.mean(axis=1) * [max(tie.count, 0.5) for tie in system.ties]

    def weakness(members: Members) -> float:
        inside = np.isin(np.arange(len(peaks_mw)), list(members))
        crossing = np.not_equal(*inside[system.tie_ends.T])
        return float(min(peaks_mw @ inside, peaks_mw @ ~inside) / (1 + ties_mw @ crossing))

    graph = graph_of(system, candidates=True)
    sets = {*connected_sets(graph, most, lambda sets: [*map(weakness, sets)]), frozenset(graph)}
    ranked = sorted(map(sorted, sets), key=lambda members: (len(members), members))
    return [region_of(system, [system.areas[a].name for a in members]) for members in ranked]


def graph_of(system: System, *, candidates: bool = False) -> "nx.Graph[int]":
    """The areas, joined wherever a tie can carry something."""
    graph: nx.Graph[int] = nx.empty_graph(len(system.areas))
    graph.add_edges_from(
        ends
        for tie, ends in zip(system.ties, map(tuple, system.tie_ends.tolist()), strict=True)
        if candidates or (tie.count and any(tie.limits_mw) and tie.forced_outage_rate < 1)
    )
    return graph


def connected_sets(
    graph: "nx.Graph[int]", most: int, risk: Callable[[Sequence[Members]], Sequence[float]]
) -> list[Members]:
    """Sets of areas that hang together: all if there are about `most` or fewer, else the riskiest.

    Only these can be the worst region's parts. They grow by one neighbour at a time, and the
    riskiest of each size are grown further. Single areas and whole islands are always kept.
    """
    kept = [frozenset([area]) for area in graph]
    kept += [frozenset(island) for island in nx.connected_components(graph) if len(island) > 1]
    found: dict[Members, float] = {}
    latest, width = kept[: len(graph)], max(4 * most // len(graph), 2)
    while latest := sorted(set(_grown(graph, latest)), key=sorted):
        scores = dict(zip(latest, risk(latest), strict=True))
        found |= scores
        latest = sorted(latest, key=lambda members: -scores[members])[:width]
    ranked = sorted(found.keys() - kept, key=lambda members: (-found[members], sorted(members)))
    return kept + ranked[:most]


def _grown(graph: "nx.Graph[int]", sets: Sequence[Members]) -> Iterator[Members]:
    for members in sets:
        for neighbour in {other for area in members for other in graph[area]} - members:
            yield members | {neighbour}
