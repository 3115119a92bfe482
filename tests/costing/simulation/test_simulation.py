"""The simulation against published values, closed forms and the exact method."""

from dataclasses import replace
from math import exp

import numpy as np
import pytest

import costing
import scenarios
from costing import (
    Block,
    EnergyLimit,
    HourlyLoad,
    HydroCondition,
    PartialOutage,
    PeriodLoad,
    Season,
    System,
    Unit,
    simulate,
)
from costing.load.points import PointLoad
from scenarios.systems import system_of

HOURS = np.arange(336)
LOAD_MW = 230 + 70 * np.sin(HOURS * np.pi / 12) + 20 * np.sin(HOURS / 30)
WIND = 0.5 + 0.5 * np.sin(HOURS / 7)
COAL = Unit("coal", 100, 0.08, 20, 2, mttr_hours=12, co2_t_per_mwh=1.0)
GAS = Unit("gas", 50, 0.05, 35, 4, mttr_hours=6, co2_t_per_mwh=0.4)
SMALL = System([COAL, GAS], HourlyLoad(LOAD_MW), 1000)


@pytest.fixture(scope="module")
def rts():
    return system_of(scenarios.read_study("rts79"))


def assert_within_errors(simulated, errors=3, **expected):
    for name, value in expected.items():
        error = simulated.standard_errors[name]
        assert 0 < error < 0.1 * value, name
        assert getattr(simulated, name) == pytest.approx(value, abs=errors * error), name


def with_units(*units, **changes):
    return replace(SMALL, units=units, **changes)


def test_rts_indices_and_energies(rts):
    result = simulate(rts, years=5000)
    assert_within_errors(
        result,
        lole_hours=9.394175,
        lole_days=1.368863,
        eue_mwh=1176.29846,
        production_cost=115_023_915.95,
    )
    assert result.energy_mwh[:2] == pytest.approx([2_594_592.0, 6_142_753.9], rel=3e-3)
    assert result.years == 5000
    assert result.notes == ()


@pytest.mark.slow
def test_rts_frequency_nears_the_continuous_one_as_the_step_shrinks(rts):
    hourly = simulate(rts, years=4000)
    assert hourly.frequency.lolf == pytest.approx(2.01967, rel=0.1)
    finer = simulate(replace(rts, load=HourlyLoad(rts.load.mw.repeat(6), 1 / 6)), years=2000)
    assert finer.frequency.lolf == pytest.approx(2.01967, abs=3 * finer.standard_errors["lolf"])


def test_frequency_of_one_unit_is_that_of_its_markov_chain_seen_hourly():
    system = System([Unit("only", 100, 0.2, mttr_hours=4)], HourlyLoad(np.full(8760, 50.0)))
    result = simulate(system, years=300)
    lolf = 8760 * 0.8 * 0.2 * (1 - exp(-1 / (4 * 0.8)))
    assert result.frequency.lolf == pytest.approx(lolf, abs=3 * result.standard_errors["lolf"])
    assert result.frequency.mean_duration_hours == pytest.approx(8760 * 0.2 / lolf, rel=0.01)


def test_standard_errors_match_the_scatter_between_seeds():
    system = replace(SMALL, forecast_sigma=0.05)
    runs = [simulate(system, years=60, seed=seed) for seed in range(80)]
    stated = np.sqrt(np.mean([run.standard_errors["eue_mwh"] ** 2 for run in runs]))
    assert np.std([run.eue_mwh for run in runs]) == pytest.approx(stated, rel=0.2)


BLOCKS = (Block(40, 45, must_run=True), Block(35, 15), Block(25, 50))
PARTIAL = (PartialOutage(60, 0.1), PartialOutage(20, 0.05))
WINDMILL = Unit("wind", 150, 0.1, 0, 2, kind="variable", profile=WIND, mttr_hours=10)
SYSTEMS = {
    "plain": SMALL,
    "blocks and partial outages": with_units(
        replace(COAL, blocks=BLOCKS, partial_outages=PARTIAL), GAS
    ),
    "fixed order": with_units(COAL, replace(GAS, loading_order=1)),
    "maintenance": replace(SMALL, maintenance=np.array([[1, 0], [0, 2]])),
    "forecast error": replace(SMALL, forecast_sigma=0.08),
    "weather years": replace(SMALL, load=HourlyLoad(LOAD_MW, year_steps=(96, 240))),
    "quarter hours": replace(SMALL, load=HourlyLoad(LOAD_MW, 0.25)),
    "a sample": replace(SMALL, load=HourlyLoad(LOAD_MW[:48], repeats=7.5)),
    "curtailed wind": with_units(
        COAL, GAS.times(2), WINDMILL, replace(WINDMILL, count=1, variable_cost_per_mwh=2)
    ),
    "a candidate and a dead unit": with_units(
        COAL, GAS, GAS.times(0), replace(COAL, forced_outage_rate=1)
    ),
    "a CO2 limit": replace(SMALL, co2_limit_t=55_000),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_agrees_with_the_exact_method(name):
    exact, result = costing.cost(SYSTEMS[name]), simulate(SYSTEMS[name], years=4000)
    figures = ("lole_hours", "eue_mwh", "production_cost", "total_cost")
    # Four standard errors, because this makes over forty comparisons.
    assert_within_errors(result, 4, **{figure: getattr(exact, figure) for figure in figures})
    for figure in ("energy_mwh", "cost", "co2_t", "curtailed_mwh"):
        assert getattr(result, figure) == pytest.approx(getattr(exact, figure), rel=0.02), figure
    assert result.demand_mwh == pytest.approx(exact.demand_mwh)
    assert result.energy_mwh.sum() + result.eue_mwh == pytest.approx(result.demand_mwh)


def test_a_co2_limit_is_met_at_the_price_that_swaps_coal_and_gas():
    result = simulate(replace(SMALL, co2_limit_t=55_000))
    assert result.co2_t.sum() == pytest.approx(55_000)
    assert result.co2_shadow_price_per_t == pytest.approx(15 / 0.6, rel=0.01)
    assert simulate(replace(SMALL, co2_limit_t=1e6)).co2_shadow_price_per_t == 0
    assert "over the CO2 limit" in simulate(replace(SMALL, co2_limit_t=10)).notes[-1]


def hydro(*limits, **changes):
    return Unit("hydro", 60, kind="hydro", energy_limits=limits, **changes)


HALVES = (Season("first", (1,)), Season("rest", tuple(range(2, 53))))
WATERS = (HydroCondition("dry", 0.25, 0.5), HydroCondition("wet", 0.75, 1.5))
HYDRO_SYSTEMS = {
    "yearly": (with_units(COAL, GAS, hydro(EnergyLimit(6000))), 6000),
    "must-run": (with_units(COAL, GAS, hydro(EnergyLimit(6000), must_run_mw=10)), 6000),
    "dry must-run": (with_units(COAL, GAS, hydro(EnergyLimit(600), must_run_mw=10)), 600),
    "seasons": (
        with_units(
            COAL, GAS, hydro(EnergyLimit(1000, "first"), EnergyLimit(5000, "rest")), seasons=HALVES
        ),
        6000,
    ),
    "conditions": (
        with_units(
            COAL,
            GAS,
            hydro(EnergyLimit(4000), EnergyLimit(3000, condition="dry")),
            hydro_conditions=WATERS,
        ),
        0.25 * 3000 + 0.75 * 6000,
    ),
}


@pytest.mark.parametrize("name", HYDRO_SYSTEMS)
def test_hydro_uses_its_water_about_as_well_as_the_exact_method(name):
    system, water_mwh = HYDRO_SYSTEMS[name]
    exact, result = costing.cost(system), simulate(system, years=1500)
    assert result.energy_mwh[-1] == pytest.approx(water_mwh)
    assert result.production_cost == pytest.approx(exact.production_cost, rel=0.01)
    assert result.eue_mwh == pytest.approx(exact.eue_mwh, abs=4 * result.standard_errors["eue_mwh"])


def test_hydro_with_unlimited_water_is_a_thermal_unit():
    plant = hydro(EnergyLimit(1e9), variable_cost_per_mwh=30, forced_outage_rate=0.1, mttr_hours=5)
    thermal = replace(plant, kind="thermal", energy_limits=())
    wet, dry = (simulate(with_units(COAL, GAS, unit), years=50) for unit in (plant, thermal))
    assert wet.energy_mwh == pytest.approx(dry.energy_mwh)
    assert wet.lole_hours == dry.lole_hours


def test_a_seed_fixes_the_result():
    first, again, other = (simulate(SMALL, years=50, seed=seed).eue_mwh for seed in (1, 1, 2))
    assert first == again != other


def test_stops_soon_after_the_precision_is_reached():
    result = simulate(SMALL, precision=0.02)
    assert 0.015 < result.standard_errors["eue_mwh"] / result.eue_mwh <= 0.02
    capped = simulate(SMALL, precision=0.001, years=300)
    assert capped.years == 300
    assert "not reached" in capped.notes[-1]


def test_load_equal_to_capacity_is_served():
    system = System([Unit("a", 0.1), Unit("b", 0.7)], HourlyLoad(np.full(24, 0.8)))
    result = simulate(system, years=2)
    assert result.lole_hours == 0
    assert "no load was lost" in result.notes[0]


def test_without_repair_times_there_are_indices_but_no_frequency():
    result = simulate(with_units(COAL, replace(GAS, mttr_hours=None)), years=4000)
    assert_within_errors(result, lole_hours=costing.adequacy(SMALL).lole_hours)
    assert result.frequency.lolf is None
    assert "50 hours for gas" in result.notes[0]


@pytest.mark.parametrize(
    ("system", "options", "remedy"),
    [
        (replace(SMALL, load=PeriodLoad((PointLoad(LOAD_MW, 1.0),))), {}, "hourly load"),
        (with_units(replace(COAL, mttr_hours=1e-9)), {}, "mttr_hours of 'coal'"),
        (SMALL, {"years": 1}, "at least 2"),
        (SMALL, {"precision": 5}, "between 0 and 1"),
        (SMALL, {"seed": -1}, "0 or more"),
    ],
)
def test_refusals_give_a_remedy(system, options, remedy):
    with pytest.raises(ValueError, match=remedy):
        simulate(system, **options)
