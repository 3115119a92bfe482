"""Every analytic slope against finite differences of the same method."""

import numpy as np
import pytest
from hypothesis import given, settings

from costing.load.points import PointLoad
from costing.methods import method_named
from tests.costing.methods.fleets import APPROXIMATE, cases

METHODS = [
    *map(method_named, APPROXIMATE),
    method_named("gaussian", slices=1),
    method_named("moca", outage_subsets=2, demarcation_mw=(300, 100)),
]
every_method = pytest.mark.parametrize("method", METHODS, ids=repr)
STEP_MW = 1e-4


def with_one_unit_larger(stack, index, more_mw):
    """The same levels, with one unit of a row split off; and which levels match the old ones."""
    steps, levels = [], [0]
    for number, step in enumerate(stack):
        if step.row == stack[index].row:
            (up_mw, chance), *outages = step.states
            up = (up_mw + more_mw * (number == index), chance)
            steps.append(step._replace(row=-1, units=1, states=(up, *outages)))
            step = step._replace(units=step.units - 1)
        steps += [step] if step.units else []
        levels.append(len(steps))
    return tuple(steps), levels


@every_method
@settings(max_examples=15)
@given(case=cases())
def test_capacity_slopes_equal_finite_differences(method, case):
    stack, load, _ = case
    expected = np.zeros((len(stack) + 1, len(stack)))
    for index in [index for index, step in enumerate(stack) if step.top]:
        for sign in (1, -1):
            steps, levels = with_one_unit_larger(stack, index, sign * STEP_MW)
            unserved = method.supply(steps).shortfall(load).energy_mwh[levels]
            expected[:, index] += sign * unserved / (2 * STEP_MW)
    supply = method.supply(stack)
    slopes = supply.capacity_slopes(load, np.eye(len(stack) + 1))
    assert slopes[1:] == pytest.approx(expected[1:], rel=1e-5, abs=1e-4)
    assert supply.entry_slopes(load) == pytest.approx(np.diagonal(slopes, -1), abs=1e-9)


@every_method
@settings(max_examples=15)
@given(case=cases())
def test_load_slopes_equal_finite_differences(method, case):
    stack, load, rng = case
    supply = method.supply(stack)
    weights = np.append(0.0, rng.uniform(-1, 1, len(stack)))
    direction = rng.uniform(-1, 1, len(load.mw))

    def total(step_mw):
        moved = PointLoad(load.mw + step_mw * direction, load.duration_hours)
        return weights @ supply.shortfall(moved).energy_mwh

    slope = supply.load_slopes(load, weights) @ (direction * load.duration_hours)
    assert slope == pytest.approx((total(1e-5) - total(-1e-5)) / 2e-5, rel=1e-5, abs=1e-4)


@every_method
@settings(max_examples=10)
@given(case=cases())
def test_hours_short_are_the_slope_in_a_uniform_rise_of_load(method, case):
    stack, load, _ = case
    supply = method.supply(stack)
    shortfall = supply.shortfall(load)
    slopes = supply.load_slopes(load, np.eye(len(stack) + 1)[-1])
    assert slopes @ load.duration_hours == pytest.approx(shortfall.hours[-1], abs=1e-7)
    assert supply.final(load) == pytest.approx((shortfall.energy_mwh[-1], shortfall.hours[-1]))
