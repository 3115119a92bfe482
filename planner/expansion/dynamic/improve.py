"""Improving a plan by searching tunnels around it, where boxes of fleets are costed exactly."""

from functools import partial
from math import inf

import numpy as np

from costing.interface import Floats, Ints
from planner.expansion.decisions import Decisions
from planner.expansion.dynamic.paths import Paths, cheapest_paths
from planner.expansion.dynamic.tunnel import Tunnel
from planner.expansion.dynamic.values import batched, values
from planner.expansion.state import Search
from planner.search import just_under

_CELLS, _PATIENCE = 30_000, 3
_WIDE_CELLS, _WIDE_PATIENCE = 210_000, 5
"""Fleets in a node's box, of which the fewer take some milliseconds, and the shapes of box in a row
that may hold nothing better."""

_WIDEST = 6
_PENALTY = 1e4
"""While no plan is feasible, an infeasibility of 1 costs this many times the incumbent."""


def improve(search: Search, random: np.random.Generator) -> None:
    """Descend from the incumbent, and then list the next-best plans near it."""
    _descend(search, random, _CELLS, _PATIENCE)
    if search.keep > 1 and search.bounds.feasible:
        paths = _paths(
            search,
            search.incumbent,
            _radius(search.incumbent, _CELLS, random),
            search.cutoff,
            search.keep,
        )
        for _, plan in paths.plans:
            search.evaluate(plan)


def widen(search: Search, random: np.random.Generator) -> None:
    """Descend through far wider tunnels."""
    if search.batched:
        _descend(search, random, _WIDE_CELLS, _WIDE_PATIENCE)


def _descend(search: Search, random: np.random.Generator, cells: int, patience: int) -> None:
    """Re-centre on each better plan, until `patience` shapes of tunnel in a row hold none."""
    plan, value, idle = search.incumbent, inf, 0
    while idle < patience:
        found = _paths(search, plan, _radius(plan, cells, random), value).plans
        idle = 0 if found and found[0][1] != plan else idle + 1
        value, plan = found[0] if found else (value, plan)
    search.evaluate(plan)
    search.record("lattice")


def _paths(search: Search, plan: Decisions, radius: Ints, cutoff: float, keep: int = 1) -> Paths:
    penalty = _PENALTY * (abs(search.ranked[0].value) + np.abs(search.horizon.unit_cost).sum() + 1)
    penalty = inf if search.bounds.feasible else penalty

    def estimate(tunnel: Tunnel, node: int) -> tuple[Floats, list[Floats]]:
        return batched(search.subproblems[node], tunnel, node, sized=penalty < inf)

    whole = Tunnel.around(plan, radius)
    # Where units lapse the search may miss a plan, so it is tried again with those as they are.
    for tunnel in (whole, whole.pinned(plan)):
        node_values = partial(values, search, estimate, tunnel, penalty=penalty)
        paths = cheapest_paths(tunnel, node_values, keep=keep, cutoff=just_under(cutoff))
        settled = paths.plans or paths.floor >= cutoff - 1e-9 * abs(cutoff)
        if settled or not plan.horizon.lapsing.any():
            break
    return paths


def _radius(plan: Decisions, cells: float, random: np.random.Generator) -> Ints:
    """A shape for a box of about so many cells. Small units get more room.

    Where the options are too many to vary them all, chance picks a few.
    """
    most, size_mw = plan.standing.max(axis=0), plan.horizon.size_mw
    radius = np.zeros(len(most), dtype=np.int64)
    appetite = random.lognormal(0, 0.6, len(radius)) * size_mw**-0.3 * np.where(most, 1, 0.6)
    while appetite.any():
        radius[j := np.argmax(appetite / (radius + 0.6))] += 1
        if radius[j] > _WIDEST or np.prod(1.0 + radius + np.minimum(radius, most)) > cells:
            radius[j] -= 1
            appetite[j] = 0.0
    return radius
