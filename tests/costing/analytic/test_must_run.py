"""Must-run plant comes before wind and sun."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import costing
from costing import Area, HourlyLoad, System, Tie, Unit
from costing.interface import Assessment, Evaluator

HOURS = np.arange(336)
LOAD = HourlyLoad(400 + 80 * np.sin(2 * np.pi * HOURS / 24))
WIND = np.random.default_rng(0).random(len(HOURS))
UNITS = (
    Unit("nuclear", 150, 0.1, 8, 2, must_run_mw=150, co2_t_per_mwh=0.01),
    Unit("steam", 100, 0.05, 50, must_run_mw=15),
    Unit("gas", 100, 0.05, 35, 3),
    Unit("wind", 400, 0.0, 2, kind="variable", profile=WIND),
)
SYSTEM = System(UNITS, LOAD, 1000.0)


def test_it_is_the_wind_that_is_curtailed():
    curtailed_mwh = 0.0
    for first, second, steam in product((0, 1), repeat=3):
        chance = (0.1, 0.9)[first] * (0.1, 0.9)[second] * (0.05, 0.95)[steam]
        forced_mw = 150 * (first + second) + 15 * steam
        curtailed_mwh += chance * (400 * WIND + forced_mw - LOAD.mw).clip(0).sum()
    costs = costing.cost(SYSTEM)
    assert costs.curtailed_mwh[3] == pytest.approx(curtailed_mwh)
    assert costs.energy_mwh[0] == pytest.approx(270 * len(HOURS))
    assert costs.energy_mwh.sum() + costs.eue_mwh == pytest.approx(costs.demand_mwh)
    assert costing.weekly(SYSTEM).production_cost.sum() == pytest.approx(costs.production_cost)
    week = Assessment(SYSTEM).weeks_of_dispatch()["typical"]
    assert week.output_mw[0] == pytest.approx(270)
    assert week.output_mw.sum(axis=0) + week.unserved_mw == pytest.approx(week.load_mw)


@pytest.mark.parametrize("areas", [1, 2])
def test_the_simulation_and_the_programme_agree(areas):
    system = replace(SYSTEM, units=[replace(x, forced_outage_rate=0.0, area="A") for x in UNITS])
    if areas == 2:
        both = [Area("A", LOAD), Area("B", LOAD.rescaled(0.1))]
        system = System.of_areas(
            system.units, both, [Tie("t", "A", "B", 60)], value_of_lost_load=1e3
        )
    costs = costing.cost(system)
    assert costing.simulate(system, years=2).energy_mwh == pytest.approx(costs.energy_mwh)
    idle = costing.Reserve("none")
    assert costing.cost(replace(system, reserves=[idle])).energy_mwh == pytest.approx(
        costs.energy_mwh
    )


@pytest.mark.parametrize("scale", [1.0, 0.7])
def test_marginals_agree_with_differences(scale):
    new = Unit("new", 200, 0.1, 20, 0, must_run_mw=100)
    system = replace(SYSTEM.with_rows(new), load=LOAD.rescaled(scale, 0.3))
    base, slopes = costing.cost(system), costing.marginals(system)
    wind = replace(UNITS[3], capacity_mw=400.01)
    changes = [(3, wind)] + [(4, replace(new.shrunk(0.01 / 200), count=1))] * (scale == 1)
    for row, unit in changes:
        after = costing.cost(
            replace(system, units=[*system.units[:row], unit, *system.units[row + 1 :]])
        )
        assert (after.total_cost - base.total_cost) / 0.01 == pytest.approx(
            slopes.d_cost_per_mw[row], rel=5e-3
        )
        more_mwh = after.energy_mwh[row] - base.energy_mwh[row]
        assert more_mwh / 0.01 == pytest.approx(slopes.d_energy_mwh_per_mw[row], rel=5e-3)
    more = costing.cost(system.less_load(np.array([[-0.01]]))).total_cost - base.total_cost
    assert more / 0.01 / len(HOURS) == pytest.approx(slopes.system_marginal_cost, rel=5e-3)
    hourly = costing.hourly(system).marginal_cost_per_mwh
    assert hourly.mean() == pytest.approx(slopes.system_marginal_cost, rel=1e-3)


def test_the_bound_counts_its_cost():
    evaluator = Evaluator(SYSTEM, [3], [1], [])
    for fleet in np.array([[0.0], [1.0]]):
        costs = evaluator.costs(evaluator.choices.system(fleet))
        least = sum(cut.at(fleet) for cut in evaluator.relaxed.cost_cuts(fleet))
        assert 0.98 * costs.total_cost < least <= costs.total_cost


def test_the_bound_counts_what_maintenance_leaves_of_it():
    evaluator, fleet = Evaluator(SYSTEM, [3], [1], [], in_service={1: 0.5}), np.ones(1)
    least = sum(cut.at(fleet) for cut in evaluator.relaxed.cost_cuts(fleet))
    for week in np.eye(2, dtype=np.int64):
        out = np.outer(week, [0, 1, 0, 0])
        cost = costing.cost(replace(evaluator.choices.system(fleet), maintenance=out)).total_cost
        assert 0.9 * cost < least <= cost


def test_credit_beside_must_run_wind_and_a_lake_that_runs_dry():
    lake = Unit("lake", 200, kind="hydro", energy_limits=(costing.EnergyLimit(50),))
    found = costing.credit(replace(SYSTEM, units=(*UNITS, lake)))
    without = costing.credit(replace(SYSTEM, units=(*UNITS, lake.times(0))))
    assert 0 < found.elcc_mw[-1] < 100
    assert found.elcc_mw[-1] == pytest.approx(without.elcc_mw[-1])
