import numpy as np
import pytest

import costing
from costing import EnergyLimit, HourlyLoad, HydroCondition, Season, System, Unit
from costing.interface import Evaluator, RiskLimit
from costing.operation.sample import sample_of
from costing.surfaces.drought import drought_plane
from costing.surfaces.supplies import Supplies

SEASONS = Season("wet", tuple(range(1, 27))), Season("dry", tuple(range(27, 53)))
CONDITIONS = HydroCondition("drought", 0.25, 0.5), HydroCondition("usual", 0.75)


def lake(name, mw, wet_mwh, dry_mwh):
    limits = EnergyLimit(wet_mwh, season="wet"), EnergyLimit(dry_mwh, season="dry")
    return Unit(name, mw, 0.0, kind="hydro", energy_limits=limits)


def plane_of(system, counts):
    return drought_plane(Supplies(system, [], sample_of(system)), np.array(counts, float))


def test_it_is_the_energy_that_a_dry_season_lacks():
    units = [Unit("gas", 100, 0.1), lake("lake", 500, 2e6, 1e6)]
    load = HourlyLoad(np.full(8736, 300.0))
    system = System(units, load, seasons=SEASONS, hydro_conditions=CONDITIONS)
    constant, per_unit = plane_of(system, [1, 1])
    assert constant + per_unit.sum() == pytest.approx(0.25 * ((300 - 90) * 4368 - 5e5))
    assert per_unit[0] == pytest.approx(-0.25 * 90 * 4368)


@pytest.mark.parametrize("seed", range(4))
def test_no_fleet_loses_less(seed):
    rng = np.random.default_rng(seed)
    units = [
        Unit("gas", 100, 0.1, variable_cost_per_mwh=50),
        lake("small", 200, *rng.uniform(1e5, 4e5, 2)),
        lake("large", 100, *rng.uniform(2e5, 8e5, 2)),
    ]
    load = HourlyLoad(np.resize(rng.uniform(150, 450, 24), 8736))
    system = System(units, load, seasons=SEASONS, hydro_conditions=CONDITIONS)
    constant, per_unit = plane_of(system, [1, 1, 1])
    assert constant + per_unit.sum() > 0
    for counts in rng.integers(0, 3, (4, 3)):
        eue_mwh = costing.adequacy(system.with_counts(counts.tolist())).eue_mwh
        assert constant + per_unit @ counts <= eue_mwh * (1 + 1e-9)


def test_the_cut_on_risk_asks_for_about_the_firm_capacity_that_a_drought_takes():
    units = [Unit("firm", 1, count=0), Unit("gas", 20, 0.1, count=5), lake("lake", 500, 2e6, 15e5)]
    load = HourlyLoad(300 + 60 * np.sin(np.arange(8736)))
    system = System(units, load, 1000.0, seasons=SEASONS, hydro_conditions=CONDITIONS)
    limit = RiskLimit("EUE", 1e4, "eue_mwh", 1.0)
    evaluator = Evaluator(system, [0], [1], [limit])
    eue_mwh = [evaluator.risk(evaluator.choices.system([mw])).eue_mwh for mw in range(0, 60, 2)]
    needed_mw = 2 * np.count_nonzero(np.greater(eue_mwh, limit.ceiling))
    cut = evaluator.feasibility_cut(limit, (0,), eue_mwh[0])
    assert 20 < needed_mw <= cut.at(np.zeros(1)) < 2 * needed_mw
    assert evaluator.estimates.mw_per_unit(limit, (needed_mw,)) > 0
