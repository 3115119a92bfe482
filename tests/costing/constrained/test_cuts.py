"""The cuts of a constrained year lie under the cost of every fleet, and touch their own."""

from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from costing.interface import Evaluator
from tests.costing.constrained.systems import seeded


def least_cost(cuts, fleet):
    """By the best whole."""
    parts, wholes = defaultdict(lambda: -np.inf), defaultdict(float)
    for cut in cuts:
        if cut.part:
            parts[cut.part] = max(parts[cut.part], cut.at(fleet))
    for part, value in parts.items():
        wholes[part.whole] += value
    return wholes.pop("", 0.0) + max(wholes.values())


@pytest.mark.parametrize(("seed", "outages"), [(2, False), (4, True), (7, True)])
def test_cuts_are_valid_and_touch(seed, outages):
    system = replace(seeded(seed, steps=24, outages=outages, areas=1), co2_limit_t=None)
    system = replace(system, areas=[replace(system.areas[0], co2_limit_t=None)])
    names = [unit.name.split()[0] for unit in system.units]
    rows = [names.index(name) for name in ("gas", "wind", "store")]
    evaluator = Evaluator(system, rows, [1, 1, 1], [])
    fleets = [np.array(fleet, dtype=float) for fleet in product((0, 2), repeat=3)]
    relaxed = evaluator.relaxed
    cuts = [x for at in fleets for x in (*relaxed.cost_cuts(at), *relaxed.far_cuts(at))]
    for fleet in fleets:
        costs = evaluator.costs(evaluator.choices.system(fleet))
        below_per_mwh = (costs.total_cost - least_cost(cuts, fleet)) / costs.demand_mwh
        assert -1e-6 <= below_per_mwh <= (1.5 if outages else 0.05)
