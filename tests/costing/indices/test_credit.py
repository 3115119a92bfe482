"""Capacity credit against its definition, put to `adequacy`."""

from dataclasses import replace

import numpy as np
import pytest

import costing
from costing import EnergyLimit, HourlyLoad, PartialOutage, PeriodLoad, System, Unit
from costing.load.curves import PiecewiseLinear
from costing.methods import METHODS
from tests.costing.systems import rts

HOUR = np.arange(8736) % 24
SOLAR = np.sin(np.pi * (HOUR - 6) / 12).clip(0)
OTHERS = [
    Unit("new", 300, 0.1, 30, count=0, partial_outages=(PartialOutage(120, 0.1),)),
    Unit("solar", 200, 0.05, kind="variable", profile=SOLAR),
    Unit("new solar", 100, count=0, kind="variable", profile=SOLAR),
    Unit("dam", 100, 0.02, count=0, kind="hydro", energy_limits=(EnergyLimit(2e5),)),
    Unit("pond", 100, 0.02, count=0, kind="hydro", energy_limits=(EnergyLimit(500),)),
]


def lole(system, row, count, method=None, firm_mw=0.0, more_mw=0.0):
    units = [unit.times(count) if i == row else unit for i, unit in enumerate(system.units)]
    units += [Unit("firm", firm_mw)] if firm_mw > 0 else []
    changed = replace(system, units=units, load=system.load.rescaled(1.0, more_mw))
    return costing.adequacy(changed, method).lole_hours


def assert_meets_definition(system, method=None, margin_mw=0.01, first_row=0):
    found = costing.credit(system, method)
    for row, unit in enumerate(system.units[first_row:], first_row):
        count, firm_mw, elcc_mw = (
            max(unit.count, 1),
            found.firm_capacity_mw[row],
            found.elcc_mw[row],
        )
        with_it, without = (lole(system, row, n, method) for n in (count, count - 1))
        less, more = (
            lole(system, row, count - 1, method, firm_mw + d) for d in (-margin_mw, margin_mw)
        )
        assert more <= with_it * (1 + 1e-9) and with_it <= less * (1 + 1e-9), unit.name
        if not system.forecast_sigma:
            less, more = (
                lole(system, row, count, method, 0, elcc_mw + d) for d in (-margin_mw, margin_mw)
            )
            assert less <= without * (1 + 1e-9) and without <= more * (1 + 1e-9), unit.name
    return found


def test_every_kind_of_unit_existing_or_not():
    found = assert_meets_definition(replace(rts(), units=[*rts().units, *OTHERS]))
    dam, pond = found.elcc_mw[-2:]
    assert pond < dam < 100


def test_under_forecast_uncertainty():
    assert_meets_definition(replace(rts(), forecast_sigma=0.05))


@pytest.mark.parametrize("name", ["exact", "cumulant"])
def test_on_a_duration_curve(name):
    load = PeriodLoad((PiecewiseLinear([(0, 2850), (0.1, 2400), (1, 1000)], 8760),))
    assert_meets_definition(replace(rts(), load=load), costing.method_named(name))


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("load_mw", [10, 260, 5000], ids=["never short", "at times", "always"])
def test_a_unit_that_never_fails_is_credited_with_its_capacity(name, load_mw):
    units = [Unit("old", 100, 0.1, count=3), Unit("firm", 100), Unit("new", 37.3, count=0)]
    system = System([*units, Unit("dead", 50, 1.0)], HourlyLoad([load_mw] * 24))
    found = costing.credit(system, costing.method_named(name))
    assert found.firm_capacity_mw[1:] == found.elcc_mw[1:] == (100, 37.3, 0)


def test_where_lole_is_flat_unserved_energy_decides():
    units = [
        Unit("old", 100, 0.1, count=3),
        Unit("small", 10, 0.2, count=0),
        Unit("steady", 30, count=0, kind="variable", profile=[1, 1]),
        Unit("untimely", 30, count=0, kind="variable", profile=[0, 1]),
        Unit("river", 30, count=0, kind="hydro", energy_limits=(EnergyLimit(60),)),
    ]
    found = costing.credit(System(units, HourlyLoad([250, 0])))
    assert found.firm_capacity_mw[1:] == pytest.approx((8, 30, 0, 30), abs=1e-4)
    assert found.elcc_mw[3] == 0


def test_a_system_that_is_never_short_shows_no_credit():
    found = costing.credit(System([Unit("firm", 100), Unit("spare", 9, 0.1)], HourlyLoad([50])))
    assert found.firm_capacity_mw == found.elcc_mw == (100, None)
    assert "no load is lost" in found.notes[0]


def test_a_unit_takes_its_own_maintenance_with_it():
    out = np.zeros((52, 9), dtype=np.int64)
    out[49:52, 1] = out[10:13, 1] = out[48:52, 2] = 1
    system = replace(rts(), maintenance=out)
    found, target = costing.credit(system), costing.adequacy(system).lole_hours
    for row, first_weeks in (1, slice(10, 13)), (2, slice(48, 52)):
        units, rest = list(system.units), np.pad(out, ((0, 0), (0, 1)))
        units[row], rest[first_weeks, row] = units[row].times(units[row].count - 1), 0
        more, less = (
            costing.adequacy(
                System(
                    [*units, Unit("firm", found.firm_capacity_mw[row] + d)],
                    system.load,
                    maintenance=rest,
                )
            ).lole_hours
            for d in (0.01, -0.01)
        )
        assert more <= target <= less


@pytest.mark.slow
def test_the_credit_of_storage_rises_with_its_duration():
    stores = [
        Unit(f"{h} h", 200, count=0, kind="storage", storage_mwh=200 * h, round_trip_efficiency=0.9)
        for h in (0.5, 1, 2, 4, 8)
    ]
    found = costing.credit(replace(rts(), units=[*rts().units, *stores]))
    for credits in found.firm_capacity_mw[-5:], found.elcc_mw[-5:]:
        assert (np.diff([0, *credits, 200.001]) > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("hourly", [True, False], ids=["series", "duration curve"])
def test_stores_and_variable_plants_are_credited_with_the_stores_rescheduled(hourly):
    units = [
        *rts().units,
        Unit("old", 150, 0.02, kind="storage", storage_mwh=450, round_trip_efficiency=0.8),
        Unit("new", 100, count=0, kind="storage", storage_mwh=200, round_trip_efficiency=0.9),
    ]
    load = PeriodLoad((PiecewiseLinear([(0, 2850), (0.1, 2500), (1, 1200)], 1344),))
    if hourly:
        load = HourlyLoad(rts().load.mw[-1344:])
        units.append(Unit("solar", 200, kind="variable", profile=SOLAR[:1344]))
    assert_meets_definition(System(units, load, 1000), margin_mw=1.0, first_row=9)
