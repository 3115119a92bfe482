"""Improving a plan by searching tunnels around it, until none holds a better one."""

from functools import partial
from math import inf

import numpy as np

from costing.interface import Floats, Ints
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.dynamic.paths import Paths, cheapest_paths
from planner.expansion.dynamic.surrogate import Surrogate
from planner.expansion.dynamic.tunnel import Tunnel
from planner.expansion.dynamic.values import batched, values
from planner.expansion.state import Search
from planner.expansion.subproblem import Subproblem
from planner.search import just_under

_BATCHED_CELLS, _ESTIMATED_CELLS = 30_000, 1500
"""Fleets in a node's box. Either takes a few milliseconds."""

_MOST_MOVES = 60
"""Far from the fleets that have been costed an estimate is a plane, which may fall without end."""

_WIDEST = 6
_PENALTY = 1e4
"""While no plan is feasible, an infeasibility of 1 costs this many times the incumbent."""


class Tunnels:
    """Dynamic programming near a plan that has been costed, with no further costing.

    `effort` multiplies the size of a tunnel. `caution` is as in `Surrogate.at`.
    """

    def __init__(
        self, search: Search, centre: Decisions, random: np.random.Generator, *, effort: float = 1.0
    ) -> None:
        self._search, self._random = search, random

        def surrogate(subproblem: Subproblem, fleet: Fleet) -> Surrogate | None:
            size_mw = search.horizon.size_mw
            return None if subproblem.batched else Surrogate(subproblem, fleet, size_mw)

        self._surrogates = search.at_each(surrogate, centre.fleets)
        self._cells = effort * (_ESTIMATED_CELLS if any(self._surrogates) else _BATCHED_CELLS)
        self._penalty = _PENALTY * (
            abs(search.ranked[0].value) + np.abs(search.horizon.unit_cost).sum() + 1
        )

    def _estimate(
        self, tunnel: Tunnel, node: int, *, caution: float, sized: bool
    ) -> tuple[Floats, list[Floats]]:
        subproblem, shape = self._search.subproblems[node], tunnel.shape(node)
        if (surrogate := self._surrogates[node]) is None:
            return batched(subproblem, tunnel, node, sized=sized)
        cost, lacks_mw = surrogate.at(tunnel.fleets(node), caution)
        return cost.reshape(shape), [mw.reshape(shape) / subproblem.scale_mw for mw in lacks_mw]

    def _paths(self, plan: Decisions, cutoff: float, caution: float, keep: int = 1) -> Paths:
        penalty = self._penalty if cutoff > self._penalty / 100 and keep == 1 else inf
        estimate = partial(self._estimate, caution=caution, sized=penalty < inf)
        whole = Tunnel.around(plan, _radius(plan, self._cells, self._random))
        for tunnel in (whole, whole.pinned(plan)):
            node_values = partial(values, self._search, estimate, tunnel, penalty=penalty)
            paths = cheapest_paths(tunnel, node_values, keep=keep, cutoff=just_under(cutoff))
            if (
                paths.plans
                or paths.floor >= cutoff - 1e-9 * abs(cutoff)
                or not plan.horizon.lapsing.any()
            ):
                break
        return paths

    def descend(self, plan: Decisions, *, patience: int, caution: float = 0.0) -> Decisions:
        """Re-centre on each better plan, until `patience` shapes of tunnel in a row hold none."""
        value, idle = inf, 0
        for _ in range(_MOST_MOVES):
            found = self._paths(plan, value, caution).plans
            idle = 0 if found and found[0][1] != plan else idle + 1
            value, plan = found[0] if found else (value, plan)
            if idle == patience:
                break
        return plan

    def next_best(self, plan: Decisions) -> list[Decisions]:
        """The plans near one that seem worth keeping beside it."""
        search = self._search
        return [each for _, each in self._paths(plan, search.cutoff, 1.0, search.keep).plans]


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


_ROUNDS, _ROUNDS_IF_MAINTAINED = (3, 8), (5, 12)
"""Rounds in a row that may show no new fleet, and that may show no better plan. Under maintenance
the estimates are poorer, since each fleet's figures carry the luck of its schedule."""

_COSTINGS_A_NODE, _COSTINGS_IF_SLOW = 24, 20
_WIDE_EFFORT, _WIDE_PATIENCE = 7, 5


def improve(search: Search, random: np.random.Generator) -> None:
    """Cost the best plan that the estimates show, correct them, and repeat.

    While plans fail, the estimates are read with growing caution. While they show nothing new they
    are read with growing optimism, so that the fleets in doubt get costed.
    """
    allowed = _COSTINGS_A_NODE * max(len(search.subproblems), 4)
    allowed = _COSTINGS_IF_SLOW if search.slow and search.bounds.feasible else allowed
    most_costings = search.costings + allowed
    patience, most_stale = _ROUNDS_IF_MAINTAINED if search.horizon.maintained else _ROUNDS
    patience = 1 if all(at.batched for at in search.subproblems) else patience
    centre, idle, failures, stale = search.incumbent, 0, 0, 0
    while idle < patience and stale < most_stale and search.costings < most_costings:
        costings, tunnels = search.costings, Tunnels(search, centre, random)
        plan = tunnels.descend(centre, patience=2, caution=failures or -idle)
        better, learnt = search.evaluate(plan), search.costings > costings
        if better or learnt:
            search.record("lattice")
        idle = 0 if better else idle + (not (learnt or failures))
        stale = 0 if better else stale + search.bounds.feasible
        failures = failures + 1 if learnt and not search.feasible(plan) else 0
        centre = plan if failures else search.incumbent


def widen(search: Search, random: np.random.Generator) -> None:
    """Search far wider tunnels, where batches make them cheap."""
    if all(subproblem.batched for subproblem in search.subproblems):
        tunnels = Tunnels(search, search.incumbent, random, effort=_WIDE_EFFORT)
        search.evaluate(tunnels.descend(search.incumbent, patience=_WIDE_PATIENCE))
        search.record("lattice")


def rank(search: Search, random: np.random.Generator) -> None:
    """Find the next-best plans near the incumbent. A slow search keeps just those that it met."""
    if search.keep > 1 and search.bounds.feasible and not search.slow:
        for plan in Tunnels(search, search.incumbent, random).next_best(search.incumbent):
            search.evaluate(plan)
