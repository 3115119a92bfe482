"""Costs under operating constraints, against an independent programme and published figures."""

from dataclasses import replace

import numpy as np
import pytest

import costing
from costing import Fuel, HourlyLoad, Market, Reserve, System, Unit
from scenarios import read_study
from scenarios.systems import system_of
from tests.costing.constrained.systems import seeded
from tests.costing.constrained.textbook import Textbook


def imbalance_mwh(costs):
    traded = sum(x.purchased_mwh - x.sold_mwh for x in costs.markets)
    used = costs.demand_mwh + costs.charging_mwh.sum() + sum(x.loss_mwh for x in costs.ties)
    return costs.energy_mwh.sum() + traded - used


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(k, marks=pytest.mark.slow) for k in range(6, 200))]
)
def test_cost_is_that_of_an_independent_programme(seed):
    system = seeded(seed)
    costs = costing.cost(system)
    assert costs.total_cost == pytest.approx(Textbook(system).solve(), rel=1e-5)
    assert imbalance_mwh(costs) == pytest.approx(-costs.eue_mwh, abs=1e-3)
    assert not any(limit.broken for limit in costs.limits)


@pytest.mark.parametrize("seed", [2, 5, 7])
def test_outages_add_to_cost_and_keep_the_limits(seed):
    system = seeded(seed, outages=True, areas=1)
    costs = costing.cost(system)
    assert -costs.eue_mwh - 1e-3 <= imbalance_mwh(costs) <= 1e-3
    assert any(limit.shadow_price for limit in costs.limits)
    for limit in costs.limits:
        assert not limit.broken
        if limit.shadow_price and not limit.unburnt_cost:
            assert limit.used == pytest.approx(limit.allowed, rel=1e-6)
    assert costing.weekly(system).production_cost.sum() == pytest.approx(costs.production_cost)


HOURS = np.arange(96)
LOAD = HourlyLoad(300 + 120 * np.sin(2 * np.pi * HOURS / 24) + HOURS)
FLEET = (
    Unit("coal", 100, 0.08, 20, 3, fuel="coal", heat_rate_mmbtu_per_mwh=10),
    Unit("gas", 70, 0.05, 45, 3, fuel="gas", heat_rate_mmbtu_per_mwh=9),
    Unit("oil", 40, 0.1, 120, 2),
)


def test_a_constraint_that_never_binds_leaves_the_exact_costing():
    out = np.array([[1, 0, 0]])
    plain = System(FLEET, LOAD, 3000.0, forecast_sigma=0.03, maintenance=out)
    exact = costing.cost(plain)
    found = costing.cost(replace(plain, fuels=[Fuel("gas", 5.0, max_mmbtu=1e9)]))
    assert found.limits[0].used == pytest.approx(9 * exact.energy_mwh[1], rel=1e-4)
    assert found.energy_mwh == pytest.approx(exact.energy_mwh, rel=1e-4)
    assert found.total_cost == pytest.approx(exact.total_cost, rel=1e-5)


def test_a_firm_market_at_one_price_is_a_unit_that_never_fails():
    exact = costing.cost(System([*FLEET, Unit("market", 80, 0, 60)], LOAD, 3000.0))
    found = costing.cost(System(FLEET, LOAD, 3000.0, markets=[Market("m", 60.0, 80, 0, 80)]))
    assert found.markets[0].purchased_mwh == pytest.approx(exact.energy_mwh[-1], rel=1e-4)
    assert found.total_cost == pytest.approx(exact.total_cost, rel=1e-5)


def test_shadow_prices_are_what_slack_saves():
    def cost(most_mmbtu=200_000.0, reserve_mw=61.3):
        units = [replace(x, min_stable_mw=0.5 * x.capacity_mw, start_cost=2e3) for x in FLEET]
        given = {"fuels": [Fuel("coal", 2.0, max_mmbtu=most_mmbtu)]}
        given["reserves"] = [Reserve("up", reserve_mw, shortfall_price_per_mwh=200.0)]
        sure = [replace(unit, forced_outage_rate=0.0) for unit in units]
        return costing.cost(System(sure, LOAD, 3000.0, **given))

    base = cost()
    saved = (base.total_cost - cost(most_mmbtu=200_010.0).total_cost) / 10
    assert 0 < saved == pytest.approx(base.limits[0].shadow_price, rel=1e-2)
    dearer = (cost(reserve_mw=61.4).total_cost - base.total_cost) / 0.1 / len(HOURS)
    assert 0 < dearer == pytest.approx(base.reserves[0].price_per_mwh, rel=1e-2)


def test_load_that_is_shed_for_want_of_fuel_is_lost_load():
    gas = Unit("gas", 600, 0.0, 45, fuel="gas", heat_rate_mmbtu_per_mwh=10)
    system = System([gas], LOAD, 3000.0, fuels=[Fuel("gas", 4.0, max_mmbtu=9 * LOAD.energy_mwh)])
    costs, hours = costing.cost(system), costing.hourly(system)
    assert costs.eue_mwh == pytest.approx(0.1 * LOAD.energy_mwh, rel=1e-6)
    assert hours.eue_mwh.sum() == pytest.approx(costs.eue_mwh)
    assert hours.lolp.sum() == pytest.approx(costs.lole_hours)
    assert costs.lole_hours > 0 and costs.lole_days > 0
    assert any("shed more load" in note for note in costs.notes)


def test_rts_gmlc_is_near_its_published_run(shared):
    system = system_of(read_study(shared / "studies" / "rts-gmlc-july"))
    costs = costing.cost(system)
    assert costs.production_cost == pytest.approx(26_905_935, rel=0.015)
    # A programme with every unit apart, written elsewhere, gives this.
    assert costs.production_cost == pytest.approx(26_666_323, rel=1e-3)
    for fuel, mwh in ("Coal", 571_500), ("NG", 444_200):
        rows = [unit.fuel == fuel for unit in system.units]
        assert costs.energy_mwh[rows].sum() == pytest.approx(mwh, rel=0.08)
