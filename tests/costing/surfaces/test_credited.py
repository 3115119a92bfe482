"""Cuts on cost where plant earns a credit, and much of its output is curtailed."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from costing import Area, HourlyLoad, Market, Reserve, System, Tie, Unit, cost
from costing.interface import Evaluator

HOURS = np.arange(168)
LOAD = HourlyLoad(400 + 80 * np.sin(2 * np.pi * HOURS / 24))
WIND, OLD_WIND = np.random.default_rng(0).random((2, len(HOURS)))
UNITS = (
    Unit("wind", 300, 0.0, -20, 0, kind="variable", profile=WIND),
    Unit("geothermal", 40, 0.0, -8, 0),
    Unit("old wind", 200, 0.0, 0, kind="variable", profile=OLD_WIND),
    Unit("gas", 100, 0.05, 35, 7),
)
BATTERY = Unit("battery", 100, kind="storage", storage_mwh=400, round_trip_efficiency=0.95)
KINDS = "plain", "store", "areas"


def evaluator_of(kind):
    system = System([*UNITS, *[BATTERY] * (kind == "store")], LOAD, 40.0)
    if kind == "areas":
        units = [replace(unit, area=area) for unit, area in zip(UNITS, "BAAA", strict=True)]
        areas = [Area("A", LOAD), Area("B", LOAD.rescaled(0.1))]
        system = System.of_areas(units, areas, [Tie("t", "A", "B", 300)], value_of_lost_load=40.0)
    return Evaluator(system, [0, 1], [1, 1], [])


def least_cost(evaluator, at, fleet):
    return sum(cut.at(np.array(fleet)) for cut in evaluator.relaxed.cost_cuts(np.array(at, float)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("fleet", [(1, 0), (4, 1), (12, 3)])
def test_the_cuts_touch_the_cost_of_the_full_programme(kind, fleet):
    evaluator = evaluator_of(kind)
    programmed = replace(evaluator.choices.system(fleet), reserves=[Reserve("none")])
    least = least_cost(evaluator, fleet, fleet)
    assert least == pytest.approx(cost(programmed).total_cost, rel=1e-4)


FLEETS = st.tuples(st.integers(0, 12), st.integers(0, 12))


@settings(max_examples=30)
@given(st.sampled_from(KINDS), FLEETS, FLEETS)
def test_they_lie_under_the_cost_of_any_other_fleet(kind, at, fleet):
    evaluator = evaluator_of(kind)
    true = cost(evaluator.choices.system(fleet)).total_cost
    assert least_cost(evaluator, at, fleet) <= true + 1e-6


@pytest.mark.parametrize("outlet", ["exports", "losses", "a load below 0"])
def test_no_cut_counts_a_credit_as_lost_where_the_output_finds_a_use(outlet):
    system = evaluator_of("areas").base
    if outlet == "exports":
        system = replace(
            system, markets=[Market("pool", price_per_mwh=1.0, area="B", export_mw=900)]
        )
    elif outlet == "losses":
        system = replace(system, ties=[Tie("t", "A", "B", 900, loss=0.3)])
    else:
        system = system.less_load(np.array([[0.0], [200.0]]))
    evaluator, fleet = Evaluator(system, [0, 1], [1, 1], []), np.array([12.0, 0.0])
    true = cost(evaluator.choices.system(fleet)).total_cost
    for cuts in (evaluator.relaxed.far_cuts, evaluator.relaxed.cost_cuts):
        assert sum(cut.at(fleet) for cut in cuts(fleet)) <= true + 1e-6 * abs(true)
