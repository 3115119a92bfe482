"""Proving the incumbent optimal, by searching all of the lattice that the valid cuts leave."""

from functools import partial
from math import inf

import numpy as np

from costing.interface import Floats
from planner.expansion.dynamic.paths import cheapest_paths
from planner.expansion.dynamic.tunnel import Tunnel, whole_lattice
from planner.expansion.dynamic.values import batched, bounded, values
from planner.expansion.master.model import Master
from planner.expansion.master.ranges import narrowed
from planner.expansion.state import Search
from planner.search import just_under

_BATCHED_CELLS, _BATCHED_NODE_CELLS = 100e6, 20e6
"""At 8 bytes a cell, with a few working copies of one node, these stay under 2 GiB."""

_BATCHED_WORK = 1e12
_BOUNDED_CELLS, _BOUNDED_COSTINGS = 300_000, 400
"""Without batches each fleet in doubt must be costed alone, so far fewer can be settled."""

_COSTINGS_IF_SCHEDULED, _COSTINGS_IF_SAMPLED = 40, 10
"""Where each takes a schedule or the programme, and a large one. Either takes about ten seconds."""

_SMALL = 5000
"""A lattice of this many fleets is searched whole, if they are quick to cost."""


def prove(search: Search, master: Master) -> None:
    """Raise the bound to the incumbent's cost, or as far as the lattice allows.

    Fleets not yet costed count at a true lower bound, so the cheapest path is optimal once all of
    its own are costed. A schedule is only the best found, so under maintenance a small lattice is
    searched, but nothing is proved. Divisible options have no lattice.
    """
    maintained = search.horizon.maintained
    if not search.horizon.whole or search.bounds.raw_bound == inf:
        return
    subproblems, exact = search.subproblems, search.batched
    cutoff = max((plan.value for plan in search.ranked if not plan.infeasibility), default=inf)
    limits = (_BATCHED_CELLS, _BATCHED_NODE_CELLS) if exact else (_BOUNDED_CELLS,) * 2
    if (tunnel := _tunnel(search, master, cutoff, *limits)) is None:
        return
    work = (each.evaluator.batch_work(tunnel.counts(n)) for n, each in enumerate(subproblems))
    if exact and sum(work) > _BATCHED_WORK:
        return
    bounds = (
        {}
        if exact or tunnel.empty
        else {n: bounded(x, tunnel, n) for n, x in enumerate(subproblems)}
    )

    def estimate(_: Tunnel, n: int) -> tuple[Floats, list[Floats]]:
        return bounds.get(n) or batched(subproblems[n], tunnel, n, sized=False)

    # Where costings are dear they all go on the best plan, and none on ranking the next best.
    keep = 1 if maintained or (search.slow_to_cost and not exact) else search.keep
    allowed = search.costings + _costings_allowed(search, tunnel, exact=exact)
    while (costings := search.costings) < allowed:
        node_values = partial(values, search, estimate, tunnel)
        paths = cheapest_paths(
            tunnel, node_values, keep=keep, cutoff=just_under(search.cutoff), thorough=True
        )
        # A floor within rounding of the cutoff says that nothing is cheaper than the cutoff.
        floor = search.cutoff if paths.floor >= just_under(search.cutoff) else paths.floor
        search.bounds.raise_bound(-inf if maintained else min(floor, cutoff))
        for _, plan in paths.plans:
            search.evaluate(plan)
        if search.costings == costings or (exact and search.bounds.proved):
            break
    search.record("lattice" if maintained else "proof")


def _costings_allowed(search: Search, tunnel: Tunnel, *, exact: bool) -> float:
    if search.horizon.maintained or (search.slow_to_cost and not exact):
        return _COSTINGS_IF_SAMPLED if search.sampled else _COSTINGS_IF_SCHEDULED
    return inf if sum(tunnel.cells) < _SMALL else _BOUNDED_COSTINGS


def _tunnel(
    search: Search, master: Master, cutoff: float, most_cells: float, most_at_a_node: float
) -> Tunnel | None:
    """A tunnel that holds every feasible plan up to `cutoff`, if there is one small enough."""
    low, high = whole_lattice(search.horizon)
    if np.prod(high - low + 1, axis=1).sum() > _SMALL:
        if search.horizon.maintained:
            return None
        ranges = narrowed(master, low, high, cutoff, most_at_a_node, search.stop_if_done)
        if ranges is None:
            return None
        low, high = ranges
    tunnel = Tunnel.between(search.horizon, low, high)
    return tunnel if sum(tunnel.cells) <= most_cells else None
