"""A first feasible plan: node by node, add whatever mends the broken limits most cheaply."""

from collections.abc import Callable, Sequence

import numpy as np

from costing.interface import Floats, HeuristicCut, Ints
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.horizon import Horizon
from planner.expansion.subproblem import Subproblem

_ATTEMPTS = 10
"""Exact costings at a node. The time limit waits for them, so they must be few."""

_OVERSHOOT = 0.15
"""Each attempt aims this much further past a limit than the last, as a share of the shortfall."""

_MOST_STEPS = 2000


def construct(
    start: Decisions,
    subproblems: Sequence[Subproblem],
    stop_if_done: Callable[[], object] = lambda: None,
) -> Decisions:
    """`start` with units added until each node is within its limits, or cannot be mended.

    `stop_if_done` may end it by raising.
    """
    horizon, units = start.horizon, start.units.copy()
    for n, subproblem in enumerate(subproblems):
        for attempt in range(_ATTEMPTS):
            stop_if_done()
            fleet = Decisions(horizon, units).fleets[n]
            if not subproblem.infeasibility(fleet):
                break
            # Credits for plant in the loading order are cheap to find, and they do not fade.
            for blocks_only in (True, False):
                lacks = _lacks(subproblem, fleet, 1 + _OVERSHOOT * attempt, blocks_only=blocks_only)
                if _mend(horizon, units, n, lacks):
                    break
            if Decisions(horizon, units).fleets[n] == fleet:
                break
    return Decisions(horizon, units)


def _lacks(subproblem: Subproblem, fleet: Fleet, aim: float, *, blocks_only: bool) -> Floats:
    """Each limit's shortfall in MW, as a row that multiplies (1, fleet)."""
    evaluator, operation = subproblem.evaluator, subproblem.operate(fleet)
    cuts: list[HeuristicCut] = [
        evaluator.feasibility_cut(limit, fleet, value, blocks_only=blocks_only)
        for limit, value in zip(subproblem.limits, operation.indices, strict=True)
        if not limit.kept_by_dispatch and value > limit.ceiling
    ]
    rows = [
        np.append(-rule.tolerance_mw, np.zeros(len(fleet))) + rule.row_mw
        for rule in subproblem.rules
    ]
    for cut in (*cuts, *subproblem.exclusions()):
        beyond_mw = (aim - 1) * max(float(cut.at(np.array(fleet))), 0.0)
        rows += [np.append(plane.constant + beyond_mw, plane.per_unit) for plane in cut.planes()]
    return np.array(rows).reshape(-1, len(fleet) + 1)


def _mend(horizon: Horizon, units: Ints, node: int, lacks: Floats) -> bool:
    """Add to `units` until no row of `lacks` is above 0 at a node; say whether that worked."""
    lack_mw = lacks @ np.append(1, horizon.standing(units)[node])
    dearest = np.abs(horizon.unit_cost).max(initial=1.0)
    # Retiring comes last, and as late as it can: no later step could undo what it does to risk.
    earliness = np.arange(len(units), 0, -1)[:, None]
    price = np.where(
        horizon.signs > 0, horizon.unit_cost.clip(1e-9 * dearest), 1e9 * dearest * earliness
    )
    later = (horizon.ancestry[:, node] & (np.arange(len(units)) != node))[:, None]
    for _ in range(_MOST_STEPS):
        if not (total_mw := np.maximum(lack_mw, 0).sum()):
            return True
        gain_mw = total_mw - np.maximum(lack_mw[:, None] + lacks[:, 1:], 0).sum(axis=0)
        kept = np.where(later, horizon.fewest.astype(np.int64), units)
        room = np.where(horizon.alive[node], _room(horizon, kept), 0.0)
        if (merit := np.where(room >= 1, gain_mw / price, 0.0)).max(initial=0.0) <= 0:
            break
        s, j = np.unravel_index(merit.argmax(), merit.shape)
        count = int(np.clip(total_mw / gain_mw[j] / 4, 1, room[s, j]))
        units[s, j] += count
        _cancel_later(horizon, units, node, int(j), count)
        lack_mw += count * lacks[:, 1 + j]
    return False


def _cancel_later(horizon: Horizon, units: Ints, node: int, option: int, count: int) -> None:
    """Units that a plan would add after a node are brought forward, and not bought twice."""
    for child in horizon.children(node):
        cancelled = min(count, int(units[child, option] - horizon.fewest[child, option]))
        units[child, option] -= cancelled
        _cancel_later(horizon, units, child, option, count - cancelled)


def _room(horizon: Horizon, units: Ints) -> Floats:
    """How many more units of each option the build rules allow at each node."""
    totals = horizon.ancestry @ units
    busiest = (horizon.ancestry[:, :, None] * totals[:, None]).max(axis=0)
    room = np.minimum(horizon.most - units, horizon.most_in_all - busiest)
    for n in np.unique(horizon.decider[np.isfinite(horizon.budget)]).tolist():
        for paid, budget in horizon.budgets(n):
            affordable = np.divide(
                budget - paid @ units[n], paid, out=room[n].copy(), where=paid > 0
            )
            room[n] = np.minimum(room[n], np.floor(affordable))
    return np.asarray(room)
