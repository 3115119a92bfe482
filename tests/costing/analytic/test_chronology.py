"""Expected output step by step, against the year's energies and against enumeration."""

import numpy as np
import pytest
from pytest import approx

import costing
from costing import EnergyLimit, HourlyLoad, System, Unit
from costing.analytic.chronology import dispatched
from costing.analytic.operate import operate
from costing.interface import Assessment
from costing.methods.exact import Exact

STEPS = np.arange(504)
LOAD = HourlyLoad((100 + 40 * np.sin(STEPS * np.pi / 12)) * np.repeat([1, 1.3, 0.8], 168))
COAL = Unit("coal", 50, 0.1, 20, 2, co2_t_per_mwh=1.0)
GAS = Unit("gas", 40, 0.05, 45, 3, co2_t_per_mwh=0.4)
WIND = Unit("wind", 80, 0.1, count=2, kind="variable", profile=0.5 + 0.5 * np.sin(STEPS / 7))
STORE = Unit("store", 20, kind="storage", storage_mwh=80, round_trip_efficiency=0.8)
HYDRO = Unit("hydro", 40, kind="hydro", energy_limits=(EnergyLimit(4000),))


@pytest.mark.parametrize(
    "system",
    [
        System([COAL, GAS, WIND, STORE], LOAD, 1000, storage="scheduled"),
        System([COAL, GAS, HYDRO], LOAD, maintenance=np.eye(3, dtype=int)),
        System([COAL, GAS], LOAD, co2_limit_t=35_000, forecast_sigma=0.03),
    ],
    ids=["stores", "water", "co2"],
)
def test_the_steps_meet_the_load_and_add_up_to_the_year(system):
    steps, costs = dispatched(operate(system, Exact()), STEPS), costing.cost(system)
    assert steps.output_mw.sum(axis=0) + steps.unserved_mw == approx(LOAD.mw)
    assert steps.output_mw.sum(axis=1) == approx(costs.energy_mwh - costs.charging_mwh)
    assert steps.curtailed_mw.sum() == approx(costs.curtailed_mwh.sum())


def test_a_typical_week_and_the_hardest():
    weeks = Assessment(System([COAL, GAS], LOAD)).weeks_of_dispatch()
    assert (weeks["typical"].steps[0], weeks["hardest"].steps[0]) == (0, 168)
    week = weeks["hardest"]
    expected_mw = 0.81 * np.minimum(week.load_mw, 100) + 0.18 * np.minimum(week.load_mw, 50)
    assert week.output_mw[0] == approx(expected_mw)
