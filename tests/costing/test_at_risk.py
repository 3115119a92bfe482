"""Risk with an operating reserve, firm imports and stores that leak."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

import costing
from costing import Area, HourlyLoad, Market, Normal, PeriodLoad, System, Tie, Unit
from costing.analytic.simulated import SimulatedRisk
from costing.interface import Evaluator, MaintenanceSurface, RiskLimit
from costing.load.year import forecast_steps
from costing.methods.exact import Exact
from costing.simulation.run import simulate_risk
from tests.costing.simulation.test_quick import GAS, SHAPE, assert_within_errors, store

PLAIN = System([GAS], HourlyLoad(311 * SHAPE), 1000, forecast_sigma=0.05)
MARKET = Market("next door", 900.0, import_mw=80, firm_mw=12)
HELD = replace(PLAIN, operating_reserve_mw=45, markets=[MARKET])


def enumerated(more_mw):
    factors, chances = np.array(forecast_steps(0.05)).T
    up = np.arange(9)
    mw = factors[:, None, None] * PLAIN.load.mw + more_mw - 50 * up[:, None]
    weights = np.outer(chances, binom.pmf(up, 8, 0.94))[..., None]
    return (weights * (mw > 0)).sum(), (weights * mw.clip(0)).sum()


def test_the_reserve_and_firm_imports_move_the_indices_and_have_no_forecast_error():
    lole_hours, eue_mwh = enumerated(45 - 12)
    costs, weeks, hours = (verb(HELD) for verb in (costing.cost, costing.weekly, costing.hourly))
    for found in costing.adequacy(HELD), costs:
        assert (found.lole_hours, found.eue_mwh) == pytest.approx((lole_hours, eue_mwh))
        assert found.demand_mwh == PLAIN.load.energy_mwh
    assert costs.lost_load_cost == pytest.approx(1000 * eue_mwh)
    assert (weeks.eue_mwh.sum(), hours.lolp.sum()) == pytest.approx((eue_mwh, lole_hours))
    for found in costing.simulate(HELD, years=2000), SimulatedRisk(HELD.at_risk, Exact()).indices():
        assert_within_errors(found, costs, ("lole_hours", "eue_mwh"))


def test_the_reserve_burns_no_fuel():
    found = costing.cost(replace(PLAIN, operating_reserve_mw=45))
    assert found.production_cost == pytest.approx(costing.cost(PLAIN).production_cost)


def test_a_reserve_on_a_duration_curve():
    year = PeriodLoad((Normal(250, 20, 8760),))
    held = System([GAS], year, operating_reserve_mw=45)
    raised = costing.adequacy(System([GAS], year.rescaled(1.0, 45)))
    assert costing.adequacy(held).lole_hours == pytest.approx(raised.lole_hours)


def test_marginals_are_the_slopes_of_cost_and_eue():
    system = replace(HELD, markets=(), forecast_sigma=0.0, units=[GAS, Unit("oil", 30, 0.1, 90)])
    found, before = costing.marginals(system), costing.cost(system)
    more = costing.cost(replace(system, units=[GAS, Unit("oil", 30.01, 0.1, 90)]))
    assert found.d_eue_mwh_per_mw[1] == pytest.approx((more.eue_mwh - before.eue_mwh) / 0.01, 0.01)
    slope = (more.total_cost - before.total_cost) / 0.01
    assert found.d_cost_per_mw[1] == pytest.approx(slope, rel=0.01)
    slope = (
        costing.cost(system.less_load(np.array([[-0.01]]))).total_cost - before.total_cost
    ) / 0.01
    assert found.system_marginal_cost == pytest.approx(slope / len(SHAPE), rel=0.01)
    by_hour = costing.hourly(system).marginal_cost_per_mwh
    assert by_hour.mean() == pytest.approx(found.system_marginal_cost, rel=0.01)


def test_each_area_holds_its_own_reserve_and_its_share_of_the_rest():
    units = [Unit(x, 100, area=x) for x in "ab"]
    areas = [Area("a", HourlyLoad([90.0] * 24), operating_reserve_mw=20)]
    areas.append(Area("b", HourlyLoad([45.0] * 24)))
    others = {"operating_reserve_mw": 35, "markets": [replace(MARKET, area="a", firm_mw=3)]}
    system = System.of_areas(units, areas, [Tie("ab", "a", "b", 5)], **others)
    for found in costing.cost(system), costing.simulate(system, years=2):
        assert [x.eue_mwh / 24 for x in found.areas] == pytest.approx([90 + 30 - 108, 0])


@pytest.mark.parametrize("firm_mw", [0, 80])
def test_no_cut_on_risk_rules_out_a_fleet_that_meets_its_limit(firm_mw):
    system = replace(HELD, markets=[replace(MARKET, firm_mw=firm_mw)])
    system = system.with_rows(replace(GAS, name="new", count=0))
    limit = RiskLimit("eue", costing.adequacy(system.with_counts([8, 1])).eue_mwh, "eue_mwh")
    relaxed = Evaluator(system, [1], [1], [limit]).relaxed
    cuts = [x for n in (0, 1) for x in relaxed.limit_cuts(np.array([n], float)) if x.limit]
    assert max(x.constant for x in cuts) > 0
    assert max(x.constant + x.per_unit[0] for x in cuts) <= 0


def test_maintenance_sees_the_same_risk():
    surface = MaintenanceSurface.over(HELD, [0]).of(["lole"])
    out = np.array([[0], [1], [2], [0]])
    true = costing.weekly(replace(HELD, maintenance=out)).lole_hours
    assert surface.values(surface.patterns(out))[:, 0] == pytest.approx(true)


def test_a_store_that_leaks_has_less_to_give():
    day = HourlyLoad([0.0] * 4 + [100.0] * 10 + [150.0] + [100.0] * 9)
    units = [Unit("firm", 100, 0, 10), store("heat", 50, 1, 1.0, self_discharge_per_hour=0.02)]
    system = System(units, day, 1000)
    simulated = costing.simulate(system, years=2)
    for found in costing.adequacy(system), simulated:
        assert found.eue_mwh == pytest.approx(50 * (1 - 0.98**11))
    assert simulated.charging_mwh[1] >= 50 > simulated.energy_mwh[1]


def test_a_leaking_store_against_a_long_simulation_and_its_own_differences():
    leaky = store("heat", 60, 8, self_discharge_per_hour=0.05, charge_mw=40)
    system = System([GAS, leaky], HourlyLoad(380 * SHAPE))
    found = costing.adequacy(system)
    assert_within_errors(found, simulate_risk(system, 2000, [0], days=False))
    assert any("charge leaks from heat" in note for note in found.notes)
    risk = SimulatedRisk(system, Exact())
    larger = risk.of(replace(system, units=[GAS, replace(leaky, storage_mwh=481)]))
    assert risk.slopes.per_mwh[1] == pytest.approx(larger.eue_mwh - risk.eue_mwh, rel=0.05)


def test_the_simulation_names_what_it_leaves_out():
    system = replace(HELD, units=[replace(GAS, min_stable_mw=20)])
    (note,) = (x for x in costing.simulate(system, years=20).notes if "leaves these out" in x)
    assert "commitment" in note
    assert "markets" in note
    assert "ramps" not in note
