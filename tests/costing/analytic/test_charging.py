from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

import costing
from costing.indices.credit import credit
from costing.load.curves import PiecewiseLinear
from costing.load.points import PointLoad
from costing.load.year import PeriodLoad
from costing.resources.unit import EnergyLimit, Unit
from costing.system import System
from tests.costing.oracle import with_row
from tests.costing.systems import store

WINTER = PiecewiseLinear([(0, 1013), (0.2, 787), (0.6, 521), (1, 233)], 4000)
SUMMER = PiecewiseLinear([(0, 871), (0.5, 489), (1, 197)], 4760)
FLEET = [
    Unit("nuclear", 200, 0.06, 6),
    Unit("biomass", 200, 0.06, 9),
    Unit("coal", 150, 0.08, 21, 2, co2_t_per_mwh=1.0),
    Unit("gas", 100, 0.05, 47, 3, co2_t_per_mwh=0.4),
    Unit("oil", 100, 0.1, 110, co2_t_per_mwh=0.7),
]
DAM = Unit("dam", 60, 0.02, kind="hydro", energy_limits=(EnergyLimit(90_000),))


def system_with(*units, **options):
    return System([*FLEET, *units], PeriodLoad((WINTER, SUMMER)), 2000, **options)


def on_maintenance(system):
    out = np.zeros((52, len(system.units)), dtype=np.int64)
    out[20:30, 0] = out[10:28, -1] = 1
    return replace(system, maintenance=out)


def least_cost(units, stores, load):
    """A linear programme over every outage state and load, with stores limited on average."""
    plants = [unit for unit in (*units, *stores) for _ in range(unit.count)]
    states = list(
        product(*(unit.states for unit in plants), zip(load.mw, load.duration_hours, strict=True))
    )
    mw = np.array([[mw for mw, _ in state] for state in states])
    hours = np.array([np.prod([weight for _, weight in state]) for state in states])
    places = range(len(plants) - len(stores), len(plants))
    # The columns of a state: each plant's output, lost load, each store's charging.
    upper = np.hstack([mw, mw[:, places]])
    costs = [unit.variable_cost_per_mwh for unit in plants] + [2000] + [0] * len(stores)
    balance = sparse.kron(sparse.eye(len(states)), [[1] * mw.shape[1] + [-1] * len(stores)])
    out = np.eye(len(costs))[places]
    kept = np.eye(len(costs))[-len(stores) :] * [[s.round_trip_efficiency] for s in stores]
    found = linprog(
        np.kron(hours, costs),
        A_ub=np.kron(hours, out),
        b_ub=[s.storage_mwh * (1 - s.forced_outage_rate) * load.hours / 24 for s in stores],
        A_eq=sparse.vstack([balance, np.kron(hours, out - kept)]),
        b_eq=np.append(mw[:, -1], np.zeros(len(stores))),
        bounds=np.column_stack([np.zeros(upper.size), upper.ravel()]),
    )
    return found.fun


stores = st.builds(
    store,
    st.sampled_from([15, 40, 130]),
    st.sampled_from([1, 4, 30]),
    st.sampled_from([0.3, 0.7, 0.9, 1.0]),
    st.sampled_from([0.0, 0.1]),
    cost=st.sampled_from([0.0, 4.0]),
)
SMALL_FLEET = [Unit("a", 300, 0.1, 8), Unit("b", 200, 0.05, 30), Unit("c", 150, 0.1, 80)]
STEPS = PointLoad(np.array([120.0, 260, 410, 530, 610]), np.array([2000.0, 2500, 2500, 1400, 360]))


@given(stores)
def test_one_store_costs_what_a_linear_programme_does(unit):
    found = costing.cost(System([*SMALL_FLEET, unit], PeriodLoad((STEPS,)), 2000))
    assert found.total_cost == pytest.approx(least_cost(SMALL_FLEET, [unit], STEPS), rel=1e-7)


@given(st.lists(stores, min_size=2, max_size=3))
def test_several_stores_come_close_to_a_linear_programme(units):
    system = System([*SMALL_FLEET, *units], PeriodLoad((STEPS,)), 2000)
    least = least_cost(SMALL_FLEET, units, STEPS)
    saving = costing.cost(replace(system, units=SMALL_FLEET)).total_cost - least
    assert -1e-6 <= (costing.cost(system).total_cost - least) / saving <= 0.01


@given(st.lists(stores, min_size=1, max_size=3), st.booleans())
def test_energy_balances_with_losses_and_a_store_never_raises_the_cost(units, hydro):
    others = [DAM] * hydro + units[:-1]
    found = costing.cost(system_with(*others, units[-1]))
    supplied_mwh = found.energy_mwh.sum() + found.eue_mwh
    assert supplied_mwh == pytest.approx(found.demand_mwh + found.charging_mwh.sum(), rel=1e-10)
    assert found.energy_mwh.min() >= -1e-6
    for unit, out_mwh, in_mwh in zip(
        units[::-1], found.energy_mwh[::-1], found.charging_mwh[::-1], strict=False
    ):
        assert out_mwh == pytest.approx(unit.round_trip_efficiency * in_mwh, abs=1e-6)
        assert out_mwh <= unit.storage_mwh * 365 + 1e-6
    assert found.total_cost <= costing.cost(system_with(*others)).total_cost * (1 + 1e-12)


def test_a_worked_case():
    """The store fills each night from the cheap unit and displaces the dear one by day."""
    load = PeriodLoad((PointLoad(np.array([60.0, 150]), 120.0),))
    units = [Unit("cheap", 100, 0, 10), Unit("dear", 100, 0, 50), store(20, 4, 0.8)]
    found = costing.cost(System(units, load, 50))
    np.testing.assert_allclose(found.energy_mwh, [160 * 120 + 1000, 50 * 120 - 800, 800])
    np.testing.assert_allclose([found.charging_mwh[2], found.charging_cost[2]], [1000, 10_000])
    assert any("Finger" in note for note in found.notes)


def test_energy_does_not_pass_between_periods():
    load = PeriodLoad((PointLoad(np.array([60.0]), 120.0), PointLoad(np.array([150.0]), 120.0)))
    units = [Unit("cheap", 100, 0, 10), Unit("dear", 100, 0, 50), store(20, 4, 0.8)]
    assert costing.cost(System(units, load, 50)).energy_mwh[2] == 0


@pytest.mark.parametrize("free", [False, True])
def test_a_store_with_energy_enough_is_as_reliable_as_a_unit(free):
    with_store, with_unit = (
        system_with(store(40, 6, 0.7, 0.1, 2)),
        system_with(Unit("u", 40, 0.1, 0, 2)),
    )
    if free:
        units = [replace(unit, variable_cost_per_mwh=0) for unit in with_store.units]
        with_store = replace(with_store, units=units, value_of_lost_load=0)
    found, firm = costing.adequacy(with_store), costing.adequacy(with_unit)
    assert (found.lole_hours, found.eue_mwh) == pytest.approx((firm.lole_hours, firm.eue_mwh))


def test_the_weeks_add_up():
    system = on_maintenance(system_with(store(40, 4, 0.8, 0.05, 2)))
    weeks, year = costing.weekly(system), costing.cost(system)
    for name in ("lole_hours", "eue_mwh", "production_cost"):
        assert getattr(weeks, name).sum() == pytest.approx(getattr(year, name))


SYSTEMS = {
    "limited by size": system_with(store(37, 1.3, 0.85, 0.05)),
    "limited by price": system_with(store(83, 30, 0.7, 0.05, cost=2.0)),
    "three": system_with(store(37, 2.1, 0.9, 0.05), store(61, 20, 0.75, 0.1), store(23, 9, 0.6)),
    "hydro": system_with(DAM, store(53, 11, 0.8, 0.05), forecast_sigma=0.031),
    "maintenance": on_maintenance(system_with(store(53, 11, 0.8, 0.05))),
    "co2 limit": system_with(store(53, 11, 0.8, 0.05), co2_limit_t=1.2e6),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SYSTEMS)
def test_marginals_equal_finite_differences(name):
    system, step = SYSTEMS[name], 0.25
    found = costing.marginals(system)
    assert bool(costing.cost(system).co2_shadow_price_per_t) == (name == "co2 limit")

    def differences(row, moved):
        more, less = (costing.cost(moved(sign * step)) for sign in (1, -1))
        figures = [[x.total_cost, x.eue_mwh, x.energy_mwh[row]] for x in (more, less)]
        return np.subtract(*figures) / (2 * step)

    def grown(row, field):
        own = getattr(system.units[row], field)
        return differences(row, lambda by: with_row(system, row, **{field: own + by}))

    for row, unit in enumerate(system.units):
        if unit.count == 1:
            slopes = found.d_cost_per_mw, found.d_eue_mwh_per_mw, found.d_energy_mwh_per_mw
            expected = pytest.approx(grown(row, "capacity_mw"), rel=1e-3, abs=1e-4)
            assert [slope[row] for slope in slopes] == expected
        if unit.kind == "storage":
            expected = pytest.approx(grown(row, "storage_mwh")[0], rel=1e-3, abs=1e-4)
            assert found.d_cost_per_mwh[row] == expected
    if not system.forecast_sigma:
        per_mw = differences(0, lambda by: replace(system, load=system.load.rescaled(1.0, by)))[0]
        assert found.system_marginal_cost == pytest.approx(per_mw / system.load.hours, rel=1e-3)


def test_a_store_that_never_fails_or_runs_dry_is_credited_in_full():
    found = credit(system_with(store(40, 6, 0.8)))
    assert (found.firm_capacity_mw[-1], found.elcc_mw[-1]) == pytest.approx((40, 40), rel=1e-4)


@pytest.mark.parametrize("others", [[], [store(61, 20, 0.75, 0.1)]])
@pytest.mark.parametrize("hours", [2, 30])
def test_a_candidate_has_the_marginal_of_a_small_store(others, hours):
    without = system_with(*others, store(100, hours, 0.85, 0.05, count=0))
    small = system_with(*others, store(0.05, hours, 0.85, 0.05))
    difference = (costing.cost(small).total_cost - costing.cost(without).total_cost) / 0.05
    assert costing.marginals(without).d_cost_per_mw[-1] == pytest.approx(difference, rel=1e-3)
