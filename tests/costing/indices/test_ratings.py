"""Marginal ratings against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import costing
import scenarios
from costing import Area, HourlyLoad, System, Tie, Unit
from costing.simulation.run import simulate_risk

LOAD_MW = 400 + 130 * np.sin(np.arange(336) * 2 * np.pi / 24) * np.linspace(1, 0.6, 336)
GAS = Unit("gas", 47, 0.08, 30, 12, mttr_hours=30)


def store(hours, **more):
    sizes = {"storage_mwh": 25 * hours, "round_trip_efficiency": 0.85}
    return Unit(f"{hours} hours", 25, kind="storage", **sizes, **more)


def by_differences(system, row, step_mw, eue_of):
    """The central difference of EUE in a row's MW, over that in its area's load."""
    unit = system.units[row]

    def grown(mw):
        units, factor = list(system.units), 1 + mw / unit.installed_mw
        sizes = {key: getattr(unit, key) for key in ("capacity_mw", "storage_mwh")}
        units[row] = replace(unit, **{key: factor * x for key, x in sizes.items() if x})
        return eue_of(replace(system, units=units))

    def relieved(mw):
        own = np.eye(max(len(system.areas), 1))[:, [system.area_of_row[row]]]
        return eue_of(system.less_load(mw * own))

    return (grown(step_mw) - grown(-step_mw)) / (relieved(step_mw) - relieved(-step_mw))


def test_the_rts_ratings_are_finite_differences():
    rts = scenarios.system_of(scenarios.read_study("rts79"))
    expected = [
        by_differences(rts, row, unit.count, lambda x: costing.adequacy(x).eue_mwh)
        for row, unit in enumerate(rts.units)
    ]
    assert costing.marginal_ratings(rts).units == approx(expected, rel=0.02)


def in_two_areas():
    units = [replace(GAS, name=x, area=x, count=6) for x in "ab"] + [store(2, area="b")]
    areas = [Area("a", HourlyLoad(0.45 * LOAD_MW)), Area("b", HourlyLoad(0.55 * LOAD_MW))]
    return System.of_areas(units, areas, [Tie("line", "a", "b", 30)])


@pytest.mark.parametrize(
    "system",
    [
        System([GAS, store(2)], HourlyLoad(LOAD_MW)),
        System([GAS, store(1), store(4), store(40)], HourlyLoad(LOAD_MW + 40)),
        in_two_areas(),
    ],
    ids=["one store", "three stores", "two areas"],
)
@pytest.mark.slow
def test_with_stores_they_are_differences_of_a_plain_simulation(system):
    def eue_of(other):
        return simulate_risk(other, 4000, [0], days=False).eue_mwh

    expected = [by_differences(system, row, 2, eue_of) for row in range(len(system.units))]
    assert costing.marginal_ratings(system).units == approx(expected, rel=0.05)
    assert min(expected) < 0.6
