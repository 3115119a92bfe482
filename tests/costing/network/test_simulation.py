"""The simulation with ties, against one node, the exact method and PRAS's test systems."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from costing import Area, EnergyLimit, HourlyLoad, System, Tie, Unit, cost, simulate
from costing.simulation.accounts import Accounts
from costing.simulation.availability import Availability
from costing.simulation.cases import cases_of
from costing.simulation.dispatch import Dispatch
from tests.costing.network.networks import network


def store(mw, mwh, area, rate=0.0, **others):
    return Unit("store", mw, rate, kind="storage", storage_mwh=mwh, area=area, **others)


def with_every_kind(system):
    water = (EnergyLimit(150.0),)
    more = [
        store(12, 30, "a0", 0.05, round_trip_efficiency=0.9),
        store(8, 40, "a1", inflow_mw=1.0, charge_mw=0.0),
        Unit("dam", 20, 0.05, kind="hydro", energy_limits=water, area="a1"),
        Unit("cuts", 6, 0, 90, kind="demand_response", max_hours_per_day=3, payback=0.5, area="a0"),
    ]
    return replace(system, units=[*system.units, *more])


@pytest.mark.parametrize("seed", range(3))
def test_a_mesh_agrees_with_the_sum_over_every_state(seed):
    system = network(np.random.default_rng(seed), 3, loops=1, steps=6)
    found, truth = simulate(system, years=20_000), cost(system)
    for simulated, exact, names in [
        (found, truth, ("lole_hours", "eue_mwh", "production_cost")),
        *(
            (*both, ("lole_hours", "eue_mwh"))
            for both in zip(found.areas, truth.areas, strict=True)
        ),
        *((*both, ("congested_hours",)) for both in zip(found.ties, truth.ties, strict=True)),
    ]:
        for name in names:
            error = 4 * simulated.standard_errors.get(name, 0.0) + 1e-3
            assert getattr(simulated, name) == pytest.approx(getattr(exact, name), abs=error), name
    assert [x.net_mwh for x in found.ties] == pytest.approx([x.net_mwh for x in truth.ties], abs=3)


def test_unlimited_ties_give_the_years_of_one_node():
    system = with_every_kind(network(np.random.default_rng(4), 3, steps=48))
    ties = [Tie(tie.name, tie.from_area, tie.to_area, 1e6) for tie in system.ties]
    found, pooled = (simulate(x, years=50) for x in (replace(system, ties=ties), system.one_node))
    assert pooled.lole_hours > 1
    assert (found.lole_hours, found.eue_mwh) == pytest.approx((pooled.lole_hours, pooled.eue_mwh))
    assert found.production_cost == pytest.approx(pooled.production_cost, rel=1e-3)


def test_every_area_balances_its_energy():
    system = with_every_kind(network(np.random.default_rng(6), 4, loops=2, steps=48))
    found = simulate(system, years=30)
    made_mwh = np.bincount(system.area_of_row, found.energy_mwh - found.charging_mwh)
    for tie, (start, end) in zip(found.ties, system.tie_ends, strict=True):
        made_mwh[[start, end]] += -tie.net_mwh, tie.net_mwh
    assert made_mwh == pytest.approx([area.demand_mwh - area.eue_mwh for area in found.areas])


def test_a_store_behind_a_full_tie_trades_at_the_price_of_its_own_area():
    areas = [Area("a", HourlyLoad([50.0, 10.0] * 2)), Area("b", HourlyLoad([0.0, 30.0] * 2))]
    units = [Unit("cheap", 100, 0, 10, area="a"), Unit("dear", 50, 0, 80, area="b")]
    system = System.of_areas([*units, store(10, 10, "b")], areas, [Tie("ab", "a", "b", 20)])
    for found in simulate(system, years=2), cost(system):
        assert found.energy_mwh == pytest.approx([180, 0, 20], abs=0.5)


class EveryHistory(Availability):
    """Each row that can fail, up or down in each of the last two steps, as a year of its own."""

    def __init__(self, system, weather):
        rates = np.array([row.forced_outage_rate for row in system.components])[:, None]
        up = np.reshape(list(product([1.0, 0.0], repeat=2 * len(rates))), (-1, len(rates), 2))
        self.chances = np.where(up, 1 - rates, rates).prod(axis=(1, 2))
        self._up = np.pad(up, ((0, 0), (0, 0), (1, 0)), constant_values=1.0)
        super().__init__(system, weather, len(up))

    def lines_up(self, tie):
        return self._up[:, len(self.system.units) + tie].ravel()

    def _between_mw(self, row, bottom_mw, top_mw, at):
        return (top_mw - bottom_mw) * self._up[:, row].ravel()[slice(None) if at is None else at]


@pytest.mark.parametrize(
    ("unit_mw", "loads_mw", "published"),
    [(10, [[8, 9]], (0.2, 1.5542)), (25, [[8, 9], [6, 7]], (0.320951, 3.179289))],
)
def test_the_systems_with_a_store_that_pras_tests(unit_mw, loads_mw, published, monkeypatch):
    """Their store starts empty, so an hour that drains it is put first."""
    names = ["a", "b"][: len(loads_mw)]
    first_mw = [unit_mw * (name == "a") + 1000.0 * (name == names[-1]) for name in names]
    areas = [
        Area(n, HourlyLoad([a, *b])) for n, a, b in zip(names, first_mw, loads_mw, strict=True)
    ]
    units = [Unit("unit", unit_mw, 0.1, area="a"), store(10, 10, names[-1], 0.1)]
    ties = [Tie("ab", "a", "b", 15, forced_outage_rate=0.1)] * (len(names) - 1)
    system = System.of_areas(units, areas, ties)
    (case,) = cases_of(system, system.load)
    fleet = EveryHistory(system, case.weather)
    lost_mw = np.zeros(fleet.shape)

    def keep(_, shortfalls, peaks):
        lost_mw[shortfalls[0][:2]] = shortfalls[0].unserved_mw

    monkeypatch.setattr(Accounts, "add_shortfalls", keep)
    monkeypatch.setattr(Accounts, "figures", lambda _: {})
    monkeypatch.setattr(Dispatch, "_held_days", lambda *_: {})
    Dispatch(system, case, 0.0, lambda: fleet).run(fleet)
    found = [fleet.chances @ mw.sum(axis=1) for mw in (lost_mw[:, 1:] > 0, lost_mw[:, 1:])]
    assert found == pytest.approx(published, abs=1e-6)
