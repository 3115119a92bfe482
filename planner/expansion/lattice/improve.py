"""Improving the best plan by searching boxes around it, until none holds a better one."""

from itertools import combinations

import numpy as np

from costing.arrays import Ints
from planner.expansion.lattice.box import Box
from planner.expansion.lattice.fitted import Fitted
from planner.expansion.lattice.values import Batched, Model
from planner.expansion.ledger import Ledger
from planner.expansion.stages import Fleet, fleets_of

_WIDEST = 6
_FITTED_CELLS = 4e5
_IDLE_GUESSES = 6
_MOST_COSTINGS, _MOST_SCHEDULES = 3000, 1000
"""Fleets after which guessing stops. With maintenance each is dearer, and all search stops."""


def _radius(ledger: Ledger, cells: float, random: np.random.Generator) -> Ints:
    """A shape for a box of about so many cells in all. Small units get more room.

    Where the candidates are too many to vary them all, chance picks a few.
    """
    horizon = ledger.horizon
    per_stage = cells / horizon.shape[0]
    most = horizon.standing(ledger.centre.builds).max(axis=0)
    radius = np.zeros(horizon.shape[1], dtype=np.int64)
    appetite = (
        random.lognormal(0, 0.6, len(radius)) * horizon.size_mw**-0.3 * np.where(most, 1, 0.6)
    )
    while appetite.any():
        radius[j := np.argmax(appetite / (radius + 0.6))] += 1
        if radius[j] > _WIDEST or np.prod(1.0 + radius + np.minimum(radius, most)) > per_stage:
            radius[j] -= 1
            appetite[j] = 0.0
    return radius


def _try_box(model: Model, radius: Ints, keep: int = 1) -> tuple[bool, bool]:
    """Verify the model's best plans: whether one was better, and whether any fleet was new."""
    ledger = model.ledger
    box, costings = Box.around(ledger.horizon, ledger.centre.builds, radius), ledger.stages.costings
    paths = model.paths(box, keep=keep)
    if (
        not paths.plans
        and paths.floor < ledger.centre.cost * (1 - 1e-9)
        and box.horizon.retiring.any()
    ):
        paths = model.paths(box.pinned(ledger.centre.builds), keep=keep)
    better = [ledger.offer(builds) for _, builds in reversed(paths.plans)]
    for _, builds in paths.plans:
        for stage, fleet in enumerate(fleets_of(ledger.horizon.standing(builds))):
            model.learn(stage, fleet)
    return any(better), ledger.stages.costings > costings


def search_batched(ledger: Ledger, cells: float, patience: int, seed: int) -> None:
    """Re-centre boxes of `cells` fleets in all, until `patience` shapes in a row find nothing."""
    model, random = Batched(ledger), np.random.default_rng(seed)
    tried: set[bytes] = set()
    idle = 0
    while idle < patience and not ledger.done:
        radius = _radius(ledger, cells, random)
        idle += 1
        if radius.tobytes() not in tried:
            better, learned = _try_box(model, radius)
            if not learned:
                tried.add(radius.tobytes())
            if better:
                idle, tried = 0, set()
            ledger.record("lattice")


def rank_batched(ledger: Ledger, cells: float) -> None:
    """Find the next-best plans near the best."""
    radius = _radius(ledger, cells, np.random.default_rng(0))
    _try_box(Batched(ledger), radius, ledger.keep)


def search_fitted(ledger: Ledger) -> None:
    """Guess with a fitted model, verify, and refit. It ends with every single change tried."""
    model, random, stages = Fitted(ledger), np.random.default_rng(0), ledger.stages
    maintained = ledger.horizon.maintained

    def spent() -> bool:
        return stages.costings >= (_MOST_SCHEDULES if maintained else _MOST_COSTINGS)

    _probe(ledger, np.flatnonzero(model.unsketched).tolist(), pairs=True)
    while not ledger.done:
        idle = 0
        while idle < _IDLE_GUESSES and not (spent() or ledger.done):
            radius = _radius(ledger, _FITTED_CELLS, random)
            better, learned = _try_box(model, radius)
            idle = 0 if better else idle + (1 if learned else 2)
            if better or learned:
                ledger.record("lattice")
        if maintained and spent():
            return
        learned = _probe(ledger, list(range(ledger.horizon.shape[1])))
        better = _offer_single_changes(ledger)
        ledger.record("neighbours")
        if not (better or (learned and not spent())):
            return


def _probe(ledger: Ledger, candidates: list[int], *, pairs: bool = False) -> bool:
    """Cost the fleets that are a unit away from the best plan's; say whether any was new."""
    horizon, stages, costings = ledger.horizon, ledger.stages, ledger.stages.costings
    one = np.eye(horizon.shape[1], dtype=np.int64)
    moves = [sign * one[j] for j in candidates for sign in (1, -1)]
    moves += [one[i] + one[j] for i, j in combinations(candidates, 2) if pairs]
    box = Box.around(horizon, ledger.centre.builds, np.ones(horizon.shape[1], dtype=np.int64))
    for t, centre in enumerate(horizon.standing(ledger.centre.builds)):
        fleets: list[Fleet] = fleets_of(centre + np.array(moves)) if moves else []
        for fleet in fleets:
            if box.cell(t, fleet) is not None and not ledger.done:
                stages.figures(t, fleet)
    return stages.costings > costings


def _offer_single_changes(ledger: Ledger) -> bool:
    """Offer each plan with a unit more, fewer or moved by a stage, if its fleets are all known."""
    horizon, known, centre = ledger.horizon, ledger.stages.known, ledger.centre.builds
    better = False
    for t, j in np.ndindex(horizon.shape):
        for change in ((1,), (-1,), (1, -1), (-1, 1)):
            builds = centre.copy()
            builds[t : t + len(change), j] += change[: len(builds) - t]
            fleets = fleets_of(horizon.standing(builds))
            if all(fleet in known[stage] for stage, fleet in enumerate(fleets)):
                better |= ledger.offer(builds)
    return better
