"""Fleets and loads for the tests of the approximate methods."""

import numpy as np
from hypothesis import strategies as st

from costing.load.points import PointLoad
from costing.resources.order import loading_order, stack_of
from costing.resources.unit import Block, PartialOutage, Unit
from tests.costing.systems import rts

APPROXIMATE = ("gaussian", "cumulant", "mona", "moca", "derated")


def stack(units):
    return stack_of(units, loading_order(units), [unit.count for unit in units])[0]


def rts_winter():
    """Weeks 1 to 8 and 48 to 52, the quarter that Song and Kim use."""
    load = rts().load
    return PointLoad(load.mw[(load.week < 8) | (load.week >= 47)])


def random_unit(rng, name):
    capacity_mw = rng.uniform(20, 200)
    rate = rng.choice([0.0, 0.03, 0.1, 0.5, 0.8, 1.0], p=[0.1, 0.3, 0.3, 0.1, 0.1, 0.1])
    costs = np.sort(rng.uniform(5, 50, rng.integers(1, 4)))
    sizes = capacity_mw * rng.dirichlet(np.full(len(costs), 5.0))
    partial = [
        PartialOutage(capacity_mw * rng.uniform(0.1, 0.9), (1 - rate) * 0.15)
        for _ in range(rng.integers(3))
    ]
    return Unit(
        name,
        capacity_mw,
        float(rate),
        count=int(rng.integers(1, 4)),
        blocks=tuple(map(Block, sizes, costs)),
        partial_outages=tuple(partial),
    )


@st.composite
def cases(draw):
    """A stack of multi-block, multi-state units, a net load that dips below 0, and a generator."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    units = [random_unit(rng, f"u{row}") for row in range(rng.integers(1, 5))]
    installed_mw = sum(unit.capacity_mw * unit.count for unit in units)
    load = PointLoad(installed_mw * rng.uniform(-0.1, 0.9, 300), rng.uniform(0.5, 2, 300))
    return stack(units), load, rng
