"""How few and how many units a plan can have standing and still be cheap enough to matter."""

from collections.abc import Callable
from math import ceil, floor, inf, isfinite
from typing import Any

import numpy as np
import pyomo.core as pyo

from costing.interface import Floats
from planner.expansion.master.model import Master

_SOLVER_ERROR = 1e-5


def narrowed(
    master: Master,
    low: Floats,
    high: Floats,
    cutoff: float,
    most_cells: float,
    check: Callable[[], None],
) -> tuple[Floats, Floats] | None:
    """Bounds on `standing` that hold for every feasible plan costing at most `cutoff`.

    Each is the extreme of the bounding master. None as soon as a node needs over `most_cells`.
    The master keeps the cutoff, so it gives no more bounds on cost afterwards.
    """
    master.take_new_cuts()
    model, low, high = master.model, low.copy(), high.copy()
    if isfinite(cutoff):
        model.cutoff = pyo.Constraint(
            expr=master.total <= (cutoff + 1e-6 * abs(cutoff)) / master.scale
        )

    def extreme(standing: Any, sense: int) -> float:
        model.cost.set_value(sense * standing)
        outcome = master.solver.solve()
        return -sense * inf if outcome.bound is None else sense * outcome.bound

    for t in reversed(range(len(low))):
        for j, standing in enumerate(master.standing[t]):
            check()
            if low[t, j] < high[t, j]:
                if isfinite(least := extreme(standing, 1)):
                    low[t, j] = max(low[t, j], ceil(least - _SOLVER_ERROR))
                if isfinite(most := extreme(standing, -1)):
                    high[t, j] = max(low[t, j], min(high[t, j], floor(most + _SOLVER_ERROR)))
                master.confine(low, high)
            if np.prod(high[t, : j + 1] - low[t, : j + 1] + 1) > most_cells:
                return None
    return low, high
