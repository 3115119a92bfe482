"""The quick simulation, against exact figures, hand sums and its own differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import costing
from costing import Area, EnergyLimit, HourlyLoad, PartialOutage, Sampling, System, Tie, Unit
from costing.analytic.simulated import SimulatedRisk
from costing.indices.gradient import risk_gradient
from costing.methods.exact import Exact
from costing.network.risk import SimulatedAreas
from costing.simulation.quick import run
from costing.simulation.run import simulate_risk

HOURS = np.arange(24 * 28)
SHAPE = (0.8 + 0.2 * np.sin(HOURS * np.pi / 12)) * (0.95 + 0.05 * np.sin(HOURS / 50))
GAS = Unit("gas", 50, 0.06, 50, count=8, mttr_hours=40)


def store(name, mw, hours, efficiency=0.85, **others):
    sizes = {"storage_mwh": mw * hours, "round_trip_efficiency": efficiency}
    return Unit(name, mw, kind="storage", **sizes, **others)


def mesh():
    """Three areas with unlike stores, and candidates of each kind."""
    rows = [replace(GAS, name=f"gas {area}", area=area) for area in "abc"]
    rows += [
        store("short", 41, 2.3, area="a"),
        store("long", 19, 7.7, 0.7, area="b", count=2, forced_outage_rate=0.05),
        Unit("cut", 23, kind="demand_response", max_hours_per_day=2.6, payback=0.8, area="c"),
        Unit("wind", 90, 0.1, kind="variable", profile=np.sin(HOURS / 17) ** 2, area="c"),
        store("new store", 30, 3.4, area="c", count=0),
    ]
    ties = [Tie("ab", "a", "b", 33, forced_outage_rate=0.02), Tie("bc", "b", "c", 27)]
    ties.append(Tie("ca", "c", "a", 21, count=0))
    areas = [Area(x, HourlyLoad(381 * np.roll(SHAPE, k))) for k, x in enumerate("abc")]
    return System.of_areas(rows, areas, ties)


def assert_within_errors(found, true, indices=("lole_hours", "loss_days", "eue_mwh")):
    for own, other in zip((found, *found.areas), (true, *true.areas), strict=True):
        for index in indices:
            error = np.hypot(own.standard_errors[index], other.standard_errors.get(index, 0.0))
            assert error < 0.12 * getattr(other, index)
            assert getattr(own, index) == pytest.approx(getattr(other, index), abs=3.5 * error)


@pytest.mark.parametrize("peak_mw", [190, 330])
def test_without_stores_it_agrees_with_the_convolution_however_rare_the_loss(peak_mw):
    cold = np.where(HOURS // 48 % 5 == 0, 0.3, 0.02)
    units = [
        GAS,
        Unit("coal", 60, 0.03, partial_outages=(PartialOutage(25, 0.1),), mttr_hours=60),
        Unit("exposed", 30, count=2, outage_profile=cold, profile=1 - cold / 2, mttr_hours=30),
    ]
    out = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 1], [2, 0, 0]])
    system = System(units, HourlyLoad(peak_mw * SHAPE), maintenance=out, forecast_sigma=0.03)
    found = SimulatedRisk(system, Exact()).indices()
    assert_within_errors(found, costing.adequacy(system), ("lole_hours", "eue_mwh"))


def test_stores_in_a_mesh_against_a_simulation_that_skips_nothing():
    found = risk_gradient(mesh(), days=True).indices
    true = simulate_risk(mesh(), 1200, [0], days=True)
    assert_within_errors(found, true, ("lole_hours", "lole_days", "loss_days", "eue_mwh"))
    assert any("from the simulation, because stores react across ties" in x for x in found.notes)


def test_a_slow_reservoir_against_a_simulation_that_skips_nothing():
    lake = store("lake", 150, 40, 1.0, charge_mw=0, inflow_mw=4)
    system = System([GAS, lake], HourlyLoad(400 * SHAPE))
    found = costing.adequacy(system)
    assert_within_errors(found, simulate_risk(system, 3000, [0], days=False))
    assert any("over 24 hours to refill lake" in note for note in found.notes)


def test_a_slow_store_that_is_out_when_a_window_opens_does_not_come_back_full():
    slow = store("slow", 25, 100, charge_mw=0.5, count=4, forced_outage_rate=0.2, mttr_hours=24)
    system = System([GAS, slow], HourlyLoad(375 * SHAPE))
    assert_within_errors(costing.adequacy(system), simulate_risk(system, 3000, [0], days=False))


def test_the_slopes_of_every_row_and_tie_are_their_differences_on_the_same_draws():
    system = replace(mesh(), sampling=Sampling(effort=0.25))
    risk, share = SimulatedAreas(system, Exact()), 0.005
    before = risk.simulation.estimate[0][0]
    slopes = risk_gradient(system).eue_per_unit
    for row, unit in enumerate(system.units):
        small = replace(unit.shrunk(share), name="new", count=1)
        small = replace(small, storage_mwh=share * unit.storage_mwh)
        change = (risk.of(system.with_rows(small)).simulation.estimate[0][0] - before) / share
        assert slopes[-1, row] == pytest.approx(change[-1], rel=0.08), unit.name
        assert slopes[:, row] == pytest.approx(change, abs=0.2 * abs(change[-1])), unit.name
    for place, tie in enumerate(system.ties, len(system.units)):
        small = replace(tie, name="new", count=1, capacity_mw=share * tie.capacity_mw)
        wider = risk.of(replace(system, ties=[*system.ties, small]))
        assert slopes[-1, place] == pytest.approx((wider.eue_mwh - before[-1]) / share, rel=0.12)


@pytest.mark.parametrize("rows", [[], [store("battery", 40, 3)], [store("iron", 40, 60, 0.5)]])
def test_on_one_node_the_gradient_has_the_indices_and_the_slope_of_a_new_unit(rows):
    system = System([GAS, *rows], HourlyLoad(371 * SHAPE))
    indices, slopes, _ = risk_gradient(system)
    more = costing.adequacy(system.with_rows(Unit("new", 4, 0.06, mttr_hours=40)))
    assert indices.eue_mwh == costing.adequacy(system).eue_mwh
    assert slopes[-1, 0] == pytest.approx((more.eue_mwh - indices.eue_mwh) * 50 / 4, rel=0.15)


def test_the_draws_are_fixed_and_the_seed_moves_them():
    first, again = (costing.adequacy(mesh()).lole_hours for _ in range(2))
    assert first == again != costing.adequacy(replace(mesh(), sampling=Sampling(1))).lole_hours


@pytest.mark.parametrize("hours", [4, 100])
def test_a_store_that_gives_more_each_day_than_it_takes_back_runs_dry(hours):
    day = HourlyLoad([90.0] * 20 + [125.25] * 4, repeats=365)
    found = costing.adequacy(System([Unit("firm", 100), store("store", 30, hours, 0.5)], day))
    assert (found.lole_hours, found.eue_mwh) == pytest.approx((365, 365 * (4 * 25.25 - 100)))
    assert not found.standard_errors


@pytest.mark.parametrize(
    ("payback", "spare_mw", "lost_mwh"), [(1, 0, 40), (0.5, 0, 20), (1, 1, 20)]
)
def test_payback_that_finds_no_room_is_lost_load(payback, spare_mw, lost_mwh):
    day = [100.0 - spare_mw] * 17 + [110.0] * 4 + [100.0 - spare_mw] * 3
    cut = Unit("cut", 20, 0, 200, kind="demand_response", max_hours_per_day=4, payback=payback)
    system = System([Unit("plant", 100, 0, 30), cut], HourlyLoad(np.tile(day, 7)), 5000)
    for found in costing.cost(system), costing.simulate(system, years=2):
        assert found.eue_mwh == pytest.approx(7 * lost_mwh)
        assert found.energy_mwh[0] <= 168 * 100 + 1e-6


def lake_with(share_of_need, *others):
    mw = 800 + 200 * np.sin(np.arange(24 * 14) * np.pi / 12)
    water = (EnergyLimit(share_of_need * (mw - 500).sum()),)
    lake = Unit("lake", 600, kind="hydro", energy_limits=water)
    return System([Unit("thermal", 500, 0, 50), lake, *others], HourlyLoad(mw), 1000)


@settings(max_examples=6, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.floats(0.05, 0.9999))
def test_a_plant_short_of_water_loses_load_at_the_peaks(share):
    system = lake_with(share)
    need_mw, lost_mwh = system.load.mw - 500, (1 - share) * (system.load.mw - 500).sum()
    cap_mw = brentq(lambda mw: np.maximum(need_mw - mw, 0).sum() - lost_mwh, 0, 500)
    for found in costing.cost(system), costing.simulate(system, years=2):
        assert found.eue_mwh == pytest.approx(lost_mwh, rel=1e-4)
        assert (need_mw > cap_mw + 0.1).sum() <= found.lole_hours <= (need_mw > cap_mw - 0.1).sum()


def test_a_battery_makes_no_energy_from_a_lake_that_is_short_of_water():
    alone, found = (costing.adequacy(lake_with(0.99, *x)) for x in ([], [store("battery", 99, 4)]))
    assert found.eue_mwh == pytest.approx(alone.eue_mwh, rel=1e-4)
    assert any("because hydro runs short of water" in note for note in found.notes)


def test_a_slow_store_is_credited_by_the_simulation_with_both_fleets_on_one_set_of_draws():
    system = System([GAS, store("iron", 20, 60, 0.5, count=0)], HourlyLoad(350 * SHAPE))
    system = replace(system, sampling=Sampling(effort=0.1))
    # It never runs out here, so it is as good as firm capacity.
    assert costing.credit(system).elcc_mw[1] == pytest.approx(20, rel=0.03)


def test_a_fleet_that_loses_nothing_is_left_early_but_only_once_its_risk_is_surely_slight():
    lake = store("lake", 50, 400, 1.0, charge_mw=0, inflow_mw=4)
    system = System([Unit("firm", 400), GAS, lake], HourlyLoad(300 * SHAPE))
    risk = SimulatedRisk(system, Exact())
    simulation = risk.simulation
    assert risk.eue_mwh == 0
    assert simulation.draws / (1 if simulation.whole_years else 365) > 200
    assert sum(map(run._cells, simulation.samples)) < run._MOST_CELLS / 3
