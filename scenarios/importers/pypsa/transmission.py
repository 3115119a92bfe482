"""The lines and links between electric buses, which the study takes as one node."""

import networkx as nx

from scenarios.importers.pypsa.buses import LEAST_LINE_EFFICIENCY
from scenarios.importers.pypsa.components import Asset
from scenarios.importers.pypsa.context import Context
from scenarios.importers.pypsa.designs import costs_capital, honour_size, size_of
from scenarios.importers.pypsa.effects import BOTH_LOW, COST_LOW


def merge_buses(context: Context) -> None:
    """Warn of each branch that could have limited a flow, and of buses that none joins."""
    buses, network = context.buses, context.network
    links = [
        link
        for link in network["links"]
        if buses.is_electric(link, "bus0") and buses.is_electric(link, "bus1")
    ]
    grid: nx.Graph[str] = nx.Graph()
    grid.add_nodes_from(bus.name for bus in buses.electric)
    for branch in context.in_service([*network["lines"], *network["transformers"], *links]):
        grid.add_edge(branch.text("bus0"), branch.text("bus1"))
        _leave_out(context, branch)
    kinds = "loads", "generators", "storage_units", "stores", "links_in", "links_out"
    islands = [
        names
        for names in nx.connected_components(grid)
        if any(buses.named[name].has(*kinds) for name in names)
    ]
    if len(islands) > 1:
        cause = "parts of the network that no line or link joins are one node; a bus of each"
        context.log.add("warning", f"{BOTH_LOW}, as {cause}", *sorted(map(min, islands)))


def _leave_out(context: Context, branch: Asset) -> None:
    """Its limit is judged here; the audit names its losses and running costs."""
    log, label = context.log, branch.component.label
    log.add("left out", f"the {label} between electric buses", branch.name)
    honour_size(branch)
    if branch.kind == "links":
        branch.honour("p_min_pu", "p_max_pu", "committable")
        forward, back = context.steps(branch, "p_max_pu"), -context.steps(branch, "p_min_pu")
        share, limits = min(forward.min(), back.min()), "p_nom, p_min_pu and p_max_pu"
        if not LEAST_LINE_EFFICIENCY <= context.typical(branch, "efficiency") <= 1:
            message = "these links seem to convert energy, yet both ends count as electricity"
            log.add("warning", f"{message}; give their buses carriers", branch.name)
    else:
        branch.honour("s_max_pu")
        share, limits = context.steps(branch, "s_max_pu").min(), "s_nom and s_max_pu"
    if share <= 0 or size_of(branch, context.options.solved).most * share < context.unlimited_mw:
        log.warn(f"{limits} of the {label} limit no flow", BOTH_LOW, branch.name)
    if costs_capital(branch) and not context.options.solved:
        log.warn(f"the capital_cost of extendable {label} is left out", COST_LOW, branch.name)
