"""Marginals against finite differences, and credits against their definition."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from costing import (
    Area,
    EnergyLimit,
    HourlyLoad,
    Sampling,
    System,
    Unit,
    adequacy,
    cost,
    credit,
    marginals,
)
from costing.methods.exact import Exact
from costing.network.risk import SimulatedAreas
from tests.costing.network.networks import copies, network, unsummed
from tests.costing.systems import generators, rts, thermal

STEP = 1e-4


def figures(system):
    found = cost(system)
    return np.array([found.total_cost, found.eue_mwh]), found.energy_mwh


def with_load(system, place, mw):
    areas = [
        replace(a, load=a.load.rescaled(1.0, mw * (i == place))) for i, a in enumerate(system.areas)
    ]
    return System.of_areas(
        system.units, areas, system.ties, value_of_lost_load=system.value_of_lost_load
    )


def grown(unit):
    """One unit of a row with `STEP` more at the top, or a first one of that size."""
    if unit.count:
        blocks = unit.blocks and (
            *unit.blocks[:-1],
            replace(unit.blocks[-1], capacity_mw=unit.blocks[-1].capacity_mw + STEP),
        )
        return replace(unit, capacity_mw=unit.capacity_mw + STEP, blocks=blocks)
    share = STEP / unit.capacity_mw
    return replace(
        unit,
        count=1,
        capacity_mw=STEP,
        blocks=tuple(replace(b, capacity_mw=share * b.capacity_mw) for b in unit.blocks),
        partial_outages=tuple(
            replace(s, available_mw=share * s.available_mw) for s in unit.partial_outages
        ),
        energy_limits=tuple(
            replace(x, energy_mwh=share * x.energy_mwh) for x in unit.energy_limits
        ),
    )


def swapped(rows, index, row):
    return [*rows[:index], row, *rows[index + 1 :]]


def with_candidates(rng, system):
    names = [area.name for area in system.areas]
    water = (EnergyLimit(rng.uniform(10, 40)),)
    more = [
        replace(thermal(rng, "new", None, count=0), area=names[0]),
        replace(system.units[-1], name="new wind", count=0, area=names[1]),
        Unit("dam", 31.7, 0.1, kind="hydro", energy_limits=water, area=names[-1]),
        Unit("new dam", 28.1, 0.1, count=0, kind="hydro", energy_limits=water, area=names[0]),
    ]
    tie = replace(system.ties[0], name="new", from_area=names[-1], to_area=names[0], count=0)
    return replace(system, units=[*system.units, *more], ties=[*system.ties, tie])


@settings(max_examples=5, deadline=None, derandomize=True, phases=[Phase.generate])
@given(generators, st.integers(2, 3))
def test_marginals_are_the_slopes_of_cost_and_eue(rng, areas):
    system = with_candidates(rng, network(rng, areas, loops=areas - 2, steps=3))
    found, (base, base_mwh) = marginals(system), figures(system)
    close = {"rel": 2e-3, "abs": 2e-3}
    for row, unit in enumerate(system.units):
        moved, moved_mwh = figures(replace(system, units=swapped(system.units, row, grown(unit))))
        step = STEP * max(unit.count, 1)
        slopes = found.d_cost_per_mw[row], found.d_eue_mwh_per_mw[row]
        assert slopes == pytest.approx((moved - base) / step, **close), unit.name
        own = (moved_mwh - base_mwh)[row] / step
        assert found.d_energy_mwh_per_mw[row] == pytest.approx(own, **close), unit.name
    for index, tie in enumerate(system.ties):
        forward, back = np.multiply(tie.limits_mw, tie.count + STEP / max(tie.limits_mw))
        wider = replace(tie, capacity_mw=forward, reverse_capacity_mw=back, count=1)
        moved, _ = figures(replace(system, ties=swapped(system.ties, index, wider)))
        slopes = found.tie_d_cost_per_mw[index], found.tie_d_eue_mwh_per_mw[index]
        assert slopes == pytest.approx((moved - base) / STEP, **close), tie.name
    for place in range(areas):
        moved, _ = figures(with_load(system, place, STEP))
        assert 3 * found.area_marginal_cost[place] == pytest.approx(
            (moved - base)[0] / STEP, **close
        )


def test_sampled_marginals_are_within_their_errors():
    system = network(np.random.default_rng(2), 3, loops=1)
    found, truth = unsummed(marginals, system), marginals(system)
    assert len(found.standard_errors) == 6
    for name, error in found.standard_errors.items():
        assert np.all(abs(getattr(found, name) - getattr(truth, name)) <= 4 * error + 1e-9), name


def test_unlimited_ties_leave_the_marginals_of_one_node():
    system = copies(3, [(0, 1, 1e9), (1, 2, 1e9), (2, 0, 1e9)], dearer=1.2)
    found, pooled = marginals(system), marginals(system.one_node)
    assert found.d_cost_per_mw == pytest.approx(pooled.d_cost_per_mw, rel=1e-9)
    assert found.area_marginal_cost == pytest.approx([pooled.system_marginal_cost] * 3, rel=1e-9)
    assert not found.tie_d_cost_per_mw.any()


def test_credits_match_the_systems_lole_from_the_units_own_area():
    system = network(np.random.default_rng(7), 3, loops=1, steps=12)
    found, nudge = credit(system), 1e-4

    def lole(system, mw):
        for place, own in mw.items():
            system = with_load(system, place, own)
        return adequacy(system).lole_hours

    with_it = lole(system, {})
    assert sum(mw > 1 for mw in found.elcc_mw) > 2
    for row, unit in enumerate(system.units):
        place, firm_mw, elcc_mw = (
            system.area_of_row[row],
            found.firm_capacity_mw[row],
            found.elcc_mw[row],
        )
        without = replace(system, units=swapped(system.units, row, unit.times(unit.count - 1)))
        assert lole(without, {place: -firm_mw - nudge}) <= with_it + 1e-9
        if firm_mw:
            assert lole(without, {place: nudge - firm_mw}) > with_it
            assert lole(system, {place: elcc_mw - nudge}) <= lole(without, {}) + 1e-9
            assert elcc_mw == unit.capacity_mw or lole(system, {place: elcc_mw + nudge}) > lole(
                without, {}
            )
    for index, mw in enumerate(found.tie_firm_capacity_mw):
        without = replace(system, ties=swapped(system.ties, index, system.ties[index].times(0)))
        ends = system.tie_ends[index]
        assert lole(without, dict.fromkeys(ends, -mw - nudge)) <= with_it + 1e-9
        assert not mw or lole(without, dict.fromkeys(ends, nudge - mw)) > with_it


def test_an_area_on_its_own_has_the_credits_of_one_node():
    one = rts()
    units = [replace(unit, area="rts") for unit in one.units]
    areas = [Area("rts", one.load), Area("empty", HourlyLoad(0 * one.load.mw))]
    found = credit(System.of_areas(units, areas, sampling=Sampling(effort=0.25)))
    truth = credit(one)
    for name in "firm_capacity_mw", "elcc_mw":
        error = abs(np.subtract(getattr(found, name), getattr(truth, name)))
        assert np.all(error <= 4 * found.standard_errors[name] + 1), name


def test_marginals_where_only_one_area_has_a_store():
    two = copies(2, [(0, 1, 150)])
    store = Unit("store", 200, kind="storage", storage_mwh=800, area="a0")
    system = replace(two, units=[*two.units, store], sampling=Sampling(effort=0.25))
    found, risk = marginals(system), SimulatedAreas(system, Exact())
    for row in 0, len(two.units) - 1:
        more, less = (risk.raised(mw, [system.area_of_row[row]]).eue_mwh for mw in (2, -2))
        saved_mwh = (more - less) / 4
        up = 1 - two.units[row].forced_outage_rate
        assert -found.d_eue_mwh_per_mw[row] == pytest.approx(up * saved_mwh, rel=0.05)
