"""With many weather years, most planes are kept from earlier fleets. They stay true."""

import numpy as np

from costing import HourlyLoad, System, Unit
from costing.interface import Evaluator
from costing.surfaces import cost_bound
from tests.costing.constrained.test_cuts import least_cost


def test_runs_that_are_solved_in_turn_bound_every_fleet_and_come_to_touch(monkeypatch):
    monkeypatch.setattr(cost_bound, "_MOST_BLOCKS", 6)
    random, hours = np.random.default_rng(0), np.arange(12 * 48)
    sun = np.sin(2 * np.pi * hours / 24).clip(0) * random.uniform(0.4, 1, 24).repeat(24)
    units = (
        Unit("coal", 100, 0.0, 20),
        Unit("oil", 300, 0.0, 90),
        Unit("solar", 100, 0.0, 0, 0, kind="variable", profile=sun),
        Unit("battery", 20, 0.0, 0, 0, kind="storage", storage_mwh=80, round_trip_efficiency=0.9),
    )
    load = HourlyLoad(random.uniform(100, 160, len(hours)), year_steps=(48,) * 12)
    evaluator = Evaluator(System(units, load, value_of_lost_load=1000), [2, 3], [1, 1], [])
    first, last = np.array([[3.0, 0.0], [1.0, 2.0]])
    cost = evaluator.costs(evaluator.choices.system(last)).total_cost
    cuts, shares = [], []
    for fleet in [first, *[last] * 6]:
        cuts += evaluator.relaxed.cost_cuts(fleet)
        shares.append(least_cost(cuts, last) / cost)
    assert (np.diff(shares) > 0).all()
    assert 0.9999 < shares[-1] <= 1 + 1e-9
