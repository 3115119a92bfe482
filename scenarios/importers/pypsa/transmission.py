"""The lines and links between electric buses: ties between areas, and left out inside one."""

from collections.abc import Iterator
from math import isclose
from typing import Any

import networkx as nx

from scenarios.importers.effects import BOTH_LOW, COST_HIGH, COST_LOW
from scenarios.importers.pypsa.buses import LEAST_LINE_EFFICIENCY
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import Design, Part, costs_capital, honour_size, size_of
from scenarios.importers.rows import rounded


def tie_designs(context: Context) -> Iterator[Design]:
    """Those between areas. Of the other branches, it warns if one could have limited a flow."""
    buses, network = context.buses, context.network
    links = [
        link
        for link in network["links"]
        if buses.is_electric(link, "bus0") and buses.is_electric(link, "bus1")
    ]
    branches = context.in_service([*network["lines"], *network["transformers"], *links])
    inside, between = [], []
    for branch in branches:
        honour_size(branch)
        if branch.kind == "links":
            branch.honour("committable")
            if not LEAST_LINE_EFFICIENCY <= context.typical(branch, "efficiency") <= 1:
                message = "these links seem to convert energy, yet both ends count as electricity"
                context.log.add("warning", f"{message}; give their buses carriers", branch.name)
        if buses.area(branch, "bus0") == buses.area(branch, "bus1"):
            inside.append(branch)
            _leave_out(context, branch)
        elif design := _tie(context, branch):
            between.append(branch)
            yield design
    _warn_of_islands(context, inside)
    _warn_of_loops(context, branches, between)


def _tie(context: Context, branch: Asset) -> Design | None:
    """It points the way in which it can carry more."""
    if branch.kind == "links":
        forward, back = context.take(branch, "p_max_pu"), -context.take(branch, "p_min_pu")
        if min(forward, back) < 0:
            cause = "a tie need not carry the least flow that p_min_pu or p_max_pu demands"
            context.log.warn(cause, COST_LOW, branch.name)
    else:
        forward = back = context.take(branch, "s_max_pu")
    ends = [context.buses.area(branch, bus) for bus in ("bus0", "bus1")]
    if back > forward:
        forward, back, ends = back, forward, ends[::-1]
    if forward <= 0:
        context.log.add("left out", "lines and links that can carry nothing", branch.name)
        return None
    fields: dict[str, Any] = {"kind": "tie", "from_area": ends[0], "to_area": ends[1]}
    if branch.kind == "links" and 0 < context.typical(branch, "efficiency") < 1:
        fields["loss"] = rounded(1 - context.take(branch, "efficiency"))
        if context.typical(branch, "p_min_pu") < 0:
            cause = "a link loses by its efficiency both ways, where in PyPSA it gains backwards"
            context.log.warn(cause, COST_HIGH, branch.name)
    per_mw = {} if isclose(forward, back) else {"reverse_capacity_mw": max(back, 0) / forward}
    return Design(branch.name, branch.text("carrier"), [Part(branch, 1 / forward)], fields, per_mw)


def _leave_out(context: Context, branch: Asset) -> None:
    """Its limit is judged here; the audit names its losses and running costs."""
    log, label = context.log, branch.component.label
    where = "inside an area" if context.buses.areas else "between electric buses"
    log.add("left out", f"the {label} {where}", branch.name)
    if branch.kind == "links":
        branch.honour("p_min_pu", "p_max_pu")
        forward, back = context.steps(branch, "p_max_pu"), -context.steps(branch, "p_min_pu")
        share, limits = min(forward.min(), back.min()), "p_nom, p_min_pu and p_max_pu"
    else:
        branch.honour("s_max_pu")
        share, limits = context.steps(branch, "s_max_pu").min(), "s_nom and s_max_pu"
    if share <= 0 or size_of(branch, context.options.solved).most * share < context.unlimited_mw:
        log.warn(f"{limits} of the {label} limit no flow", BOTH_LOW, branch.name)
    if costs_capital(branch) and not context.options.solved:
        log.warn(f"the capital_cost of extendable {label} is left out", COST_LOW, branch.name)


def _grid(branches: list[Asset]) -> "nx.MultiGraph[str]":
    return nx.MultiGraph([(branch.text("bus0"), branch.text("bus1")) for branch in branches])


def _warn_of_islands(context: Context, inside: list[Asset]) -> None:
    """An area is one node, even if its buses are joined only through another."""
    buses, grid = context.buses, _grid(inside)
    grid.add_nodes_from(bus.name for bus in buses.electric)
    kinds = "loads", "generators", "storage_units", "stores", "links_in", "links_out"
    islands: dict[str, list[str]] = {}
    for names in nx.connected_components(grid):
        if buses.areas or any(buses.named[name].has(*kinds) for name in names):
            islands.setdefault(buses.areas.get(min(names), ""), []).append(min(names))
    for names_of_area in (own for own in islands.values() if len(own) > 1):
        whole = "an area" if buses.areas else "the network"
        cause = f"parts of {whole} that no line or link joins are one node; a bus of each"
        context.log.add("warning", f"{BOTH_LOW}, as {cause}", *sorted(names_of_area))


def _warn_of_loops(context: Context, branches: list[Asset], ties: list[Asset]) -> None:
    """Only on a loop of lines do reactances decide the flows."""
    lines = [branch for branch in branches if branch.kind != "links"]
    bridges = set(map(frozenset, nx.bridges(_grid(lines)))) if ties else set()
    for tie in ties:
        if tie.kind != "links" and {tie.text("bus0"), tie.text("bus1")} not in bridges:
            cause = "ties on a loop carry any flow within their limits, whatever their reactance x"
            context.log.warn(cause, BOTH_LOW, tie.name)
