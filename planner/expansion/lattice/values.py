"""What each fleet of a box adds to a plan's cost: from a model, and exactly where it is known."""

from abc import ABC, abstractmethod
from math import inf

import numpy as np

from costing.arrays import Floats
from planner.expansion.lattice.box import Box
from planner.expansion.lattice.paths import Paths, cheapest_paths
from planner.expansion.ledger import Ledger, just_under
from planner.expansion.stages import Fleet, breach, fleets_of, risk_excess

_PENALTY = 1e4
"""While no plan is feasible, a breach of 1 costs this many times the nearest plan."""


class Model(ABC):
    """Estimates of a stage's running cost and of its limits."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.stages, self.horizon = ledger, ledger.stages, ledger.horizon

    @abstractmethod
    def estimate(self, box: Box, stage: int) -> tuple[Floats, list[Floats]]:
        """A year's cost over a stage's box, and for each limit an excess, above 0 if broken."""

    def learn(self, stage: int, fleet: Fleet) -> None:  # noqa: B027
        """Take note of a fleet that the model proposed."""

    def values(self, box: Box, stage: int, penalty: float) -> Floats:
        """Present value of each fleet's stage, with `penalty` on each unit of breach."""
        horizon, stages = self.horizon, self.stages
        cost, excesses = self.estimate(box, stage)
        running = np.array(np.broadcast_to(horizon.weight[stage] * cost, box.shape(stage)))
        for excess in excesses:
            _penalise(running, excess, penalty)
        for fleet, figures in stages.known[stage].items():
            if (cell := box.cell(stage, fleet)) is not None:
                fine = penalty * figures.breach if figures.breach else 0.0
                running[cell] = horizon.weight[stage] * figures.cost + fine
        for rule in stages.rules[stage]:
            constant, *per_unit = rule.row_mw / (scale_mw := stages.rule_scale_mw(stage))
            excess = box.linear(stage, np.array(per_unit), constant - rule.tolerance_mw / scale_mw)
            _penalise(running, excess, penalty)
        running += box.linear(stage, horizon.standing_cost[stage], horizon.existing_fixed[stage])
        return running

    def paths(self, box: Box, *, keep: int = 1, proving: bool = False) -> Paths:
        """The plans in a box that the model takes to beat the centre, or the best `keep`."""
        ledger, centre = self.ledger, self.ledger.centre
        if proving or keep > 1:
            penalty, rivals = inf, ledger.feasible[keep - 1 :]
            cutoff = rivals[0].cost if rivals else inf
        elif centre.breach:
            penalty = _PENALTY * (abs(centre.cost) + self.horizon.build_cost.sum() + 1)
            cutoff = centre.cost + penalty * centre.breach
        else:
            penalty, cutoff = inf, centre.cost
        return cheapest_paths(
            box,
            lambda stage: self.values(box, stage, penalty),
            keep=keep,
            cutoff=just_under(cutoff),
            thorough=proving,
            stop=lambda: ledger.done,
        )


def _penalise(values: Floats, excess: Floats, penalty: float) -> None:
    if penalty < inf:
        values += penalty * breach(excess)
    else:
        np.copyto(values, inf, where=excess > 0)


class Batched(Model):
    """Thermal units alone: the whole box by convolution."""

    def estimate(self, box: Box, stage: int) -> tuple[Floats, list[Floats]]:
        curves, counts = self.stages.sketch(stage, fleets_of(box.low)[stage]), box.counts(stage)
        # The logarithm only matters while a breach has a size, and it is slow on a large box.
        sized = self.ledger.centre.breach > 0
        excesses = []
        for limit in self.stages.limits[stage]:
            index = curves.index(limit.index, counts)
            excesses.append(risk_excess(index, limit) if sized else index - limit.ceiling)
        return curves.cost(counts), excesses

    @property
    def exact(self) -> bool:
        """Whether its figures are the exact method's."""
        fleets = enumerate(fleets_of(self.horizon.fewest))
        return all(self.stages.sketch(stage, fleet).exact for stage, fleet in fleets)
