"""Proving the best plan optimal, by searching all of the lattice that true bounds leave."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf

import numpy as np

from costing.arrays import Floats
from planner.expansion.lattice.box import Box, whole_lattice
from planner.expansion.lattice.values import Batched, Model
from planner.expansion.ledger import Ledger
from planner.expansion.master.model import Cut, Master, Requirement
from planner.expansion.master.ranges import narrowed

_BATCHED_CELLS, _BATCHED_STAGE_CELLS = 100e6, 20e6
"""At 8 bytes a cell, with a few working copies of one stage, these stay under 2 GiB."""

_BATCHED_WORK = 1e12
_BOUNDED_CELLS = 300_000
_BOUNDED_COSTINGS = 400
_SMALL = 5000


class Bounded(Model):
    """True lower bounds, so a plan that is cheapest with its own fleets exact is optimal."""

    def __init__(self, ledger: Ledger, cuts: Sequence[Cut], needs: Sequence[Requirement]) -> None:
        super().__init__(ledger)
        self._cuts, self._needs = cuts, needs
        self._estimates: dict[int, tuple[Floats, list[Floats]]] = {}

    def estimate(self, box: Box, stage: int) -> tuple[Floats, list[Floats]]:
        if stage not in self._estimates:
            parts: dict[int, Floats] = defaultdict(lambda: np.array(-inf))
            for cut in self._cuts:
                if cut.stage == stage:
                    plane = box.linear(stage, cut.per_unit, cut.constant)
                    parts[cut.part] = np.maximum(parts[cut.part], plane)
            needs = (need for need in self._needs if need.stage == stage)
            lacks = [box.linear(stage, -need.per_unit, need.least) for need in needs]
            cost = np.asarray(sum(parts.values()))
            self._estimates[stage] = cost - 1e-9 * np.abs(cost), lacks
        return self._estimates[stage]


def prove(ledger: Ledger, master: Master, needs: Sequence[Requirement]) -> None:
    """Raise the bound to the best cost, or as far as the lattice allows.

    A schedule is found by search and not by proof, so nothing is proved under maintenance.
    """
    if ledger.horizon.maintained:
        return
    batched = ledger.stages.thermal and Batched(ledger).exact
    model = Batched(ledger) if batched else Bounded(ledger, master.cuts, needs)
    cutoff = ledger.feasible[-1].cost if ledger.feasible else inf
    limits = (_BATCHED_CELLS, _BATCHED_STAGE_CELLS) if batched else (_BOUNDED_CELLS,) * 2
    box = _box(ledger, master, cutoff, *limits)
    if box is None or (batched and _work(ledger, box) > _BATCHED_WORK):
        return
    allowed = ledger.stages.costings + (inf if sum(box.cells) < _SMALL else _BOUNDED_COSTINGS)
    while (costings := ledger.stages.costings) < allowed:
        paths = model.paths(box, keep=ledger.keep, proving=True)
        ledger.raise_bound(min(paths.floor, cutoff))
        for _, builds in reversed(paths.plans):
            ledger.offer(builds)
        if ledger.stages.costings == costings or (batched and ledger.proved):
            break
    ledger.record("proof")


def _box(
    ledger: Ledger, master: Master, cutoff: float, most_cells: float, most_in_a_stage: float
) -> Box | None:
    """A box that holds every feasible plan up to `cutoff`, if there is one small enough."""
    low, high = whole_lattice(ledger.horizon)
    if np.prod(high - low + 1, axis=1).sum() > _SMALL:
        bounds = narrowed(master, low, high, cutoff, most_in_a_stage, lambda: ledger.done)
        if bounds is None:
            return None
        low, high = bounds
    box = Box.between(ledger.horizon, low, high)
    return box if sum(box.cells) <= most_cells else None


def _work(ledger: Ledger, box: Box) -> float:
    """Roughly the multiplications that costing a box takes."""
    work = 0.0
    for stage, cells in enumerate(box.cells):
        span_mw = box.widths[stage] @ ledger.horizon.size_mw / 2
        work += cells * span_mw / ledger.stages.sketch(stage, ()).step_mw
    return work
