"""Marginals under operating constraints, against differences of the costing."""

from dataclasses import replace

import numpy as np
import pytest

import costing
from tests.costing.constrained.systems import seeded

STEP_MW = 0.01


def grown(unit):
    """With a little more on each of its units, or a small first one; and the MW that this adds."""
    if not unit.count:
        share = STEP_MW / unit.capacity_mw
        water = tuple(replace(x, energy_mwh=share * x.energy_mwh) for x in unit.energy_limits)
        small = replace(unit.shrunk(share), storage_mwh=share * unit.storage_mwh)
        return replace(small, count=1, energy_limits=water), STEP_MW
    if unit.min_stable_mw:
        return unit.shrunk(1 + STEP_MW / unit.capacity_mw), unit.count * STEP_MW
    blocks = [
        *unit.blocks[:-1],
        *(replace(x, capacity_mw=x.capacity_mw + STEP_MW) for x in unit.blocks[-1:]),
    ]
    return replace(
        unit, capacity_mw=unit.capacity_mw + STEP_MW, blocks=tuple(blocks)
    ), unit.count * STEP_MW


@pytest.mark.parametrize(("seed", "outages"), [(1, False), (9, False), (5, True), (2, True)])
def test_slopes_agree_with_differences(seed, outages):
    system = seeded(seed, outages=outages, areas=1)
    base, slopes = costing.cost(system), costing.marginals(system)
    # The slopes of lost load are the risk model's, which has its own tests.
    running = slopes.d_cost_per_mw - system.value_of_lost_load * slopes.d_eue_mwh_per_mw
    for row, unit in enumerate(system.units):
        if unit.ramp_mw_per_hour and not unit.min_stable_mw:
            continue
        bigger, mw = grown(unit)
        units = [bigger if each is unit else each for each in system.units]
        after = costing.cost(replace(system, units=units))
        per_mw = (after.production_cost - base.production_cost) / mw
        assert running[row] == pytest.approx(per_mw, abs=0.01 * np.abs(running).max()), unit.name
        per_mw = (after.energy_mwh[row] - base.energy_mwh[row]) / mw
        assert slopes.d_energy_mwh_per_mw[row] == pytest.approx(per_mw, abs=0.04 * base.hours)


@pytest.mark.parametrize(("seed", "outages", "areas"), [(3, False, 2), (5, True, 1)])
def test_hourly_costs_agree_with_differences(seed, outages, areas):
    system = seeded(seed, outages=outages, areas=areas)
    base, hours = costing.cost(system), costing.hourly(system)
    more_mw = STEP_MW * np.random.default_rng(0).random((areas, len(system.load.mw)))
    added = costing.cost(system.less_load(-more_mw)).total_cost - base.total_cost
    prices = np.array([area.marginal_cost_per_mwh for area in hours.areas])
    assert added == pytest.approx((prices * more_mw).sum() * system.load.step_hours, rel=2e-3)
    assert hours.eue_mwh.sum() == pytest.approx(base.eue_mwh)


def test_a_lossy_tie_is_worth_its_difference():
    system = seeded(3, areas=2)
    (tie,), slopes = system.ties, costing.marginals(system)
    wider = replace(system, ties=[replace(tie, capacity_mw=tie.capacity_mw + STEP_MW)])
    per_mw = (costing.cost(wider).total_cost - costing.cost(system).total_cost) / STEP_MW
    assert 0 > slopes.tie_d_cost_per_mw[0] == pytest.approx(per_mw, rel=1e-2)
