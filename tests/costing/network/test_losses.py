"""Risk where ties lose power, against a linear programme in every state."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

import costing
from costing import Area, HourlyLoad, Sampling, System, Tie, Unit
from costing.areas import Links
from costing.flows import Arcs, share_shortfall
from costing.methods.exact import Exact
from costing.network.risk import SimulatedAreas
from costing.simulation.run import simulate_risk
from tests.costing.simulation.test_quick import assert_within_errors, mesh, store


def least_unserved_mw(margin_mw, ends, loss, line_mw):
    areas = np.eye(len(margin_mw))
    ways = [(a, b, x) for pair, x in zip(ends, loss, strict=True) for a, b in (pair, pair[::-1])]
    sent = np.array([areas[a] - (1 - x) * areas[b] for a, b, x in ways]).T
    bounds = [(0, mw) for mw in (*np.ravel(line_mw), *np.maximum(-margin_mw, 0))]
    cost = np.append(np.zeros(len(ways)), np.ones(len(areas)))
    return linprog(cost, np.hstack([sent, -areas]), margin_mw, bounds=bounds).fun


def unserved_mw(margin_mw, ends, loss, line_mw):
    links = Links.of(np.array(ends), np.array(loss), np.array(line_mw, float))
    arcs = Arcs.of(len(margin_mw), links.ends, links.loss)
    return share_shortfall(arcs, np.array([margin_mw], float), links.arc_mw.sum(axis=0)[None])[0][0]


def test_a_mesh_loses_no_more_load_than_it_must():
    random, pairs = np.random.default_rng(0), np.array([*combinations(range(5), 2)])
    for _ in range(150):
        ends = random.permuted(random.choice(pairs, 8), axis=1)
        network = ends, random.choice([0, 0.05, 0.3], 8), random.integers(0, 60, (8, 2))
        margin_mw = random.normal(-5, 50, 5)
        found = unserved_mw(margin_mw, *network)
        assert found.sum() == pytest.approx(least_unserved_mw(margin_mw, *network), abs=1e-5)
        assert (found <= np.maximum(-margin_mw, 0)).all()


def test_the_nearer_area_is_helped_first_and_equally_near_ones_alike():
    star = [(0, 1), (0, 2), (0, 3)], [0.1, 0.1, 0.2], [[99, 99]] * 3
    assert unserved_mw([50, -20, -40, -10], *star) == pytest.approx([0, 5, 10, 10])


def chain():
    sizes, loads = {"a": 90, "b": 40, "c": 40}, {"a": [47, 21], "b": [91, 63], "c": [33, 58]}
    units = [Unit(x, mw, 0.1, 20, 2, area=x, mttr_hours=9) for x, mw in sizes.items()]
    ties = [Tie("ab", "a", "b", 55, loss=0.1), Tie("cb", "c", "b", 25, loss=0.2)]
    return System.of_areas(units, [Area(x, HourlyLoad(mw * 12)) for x, mw in loads.items()], ties)


def test_the_indices_are_the_sum_over_every_state():
    system, lole_hours, eue_mwh = chain(), 0.0, 0.0
    for step, up in product(range(2), product(range(3), repeat=3)):
        margin_mw = np.multiply(up, [90, 40, 40]) - [x.load.mw[step] for x in system.areas]
        mw = least_unserved_mw(margin_mw, system.tie_ends, [0.1, 0.2], system.line_mw)
        hours = 12 * np.prod(np.array([0.01, 0.18, 0.81])[[*up]])
        lole_hours, eue_mwh = lole_hours + hours * (mw > 1e-6), eue_mwh + hours * mw
    found = costing.cost(system)
    assert (found.lole_hours, found.eue_mwh) == pytest.approx((lole_hours, eue_mwh))
    assert costing.hourly(system).eue_mwh.sum() == pytest.approx(eue_mwh)
    simulated = costing.simulate(system, years=20_000)
    assert any(x.startswith("the simulation leaves") and "losses" in x for x in simulated.notes)
    for other in simulated, SimulatedAreas(system, Exact()).indices():
        assert_within_errors(other, found, ("lole_hours", "eue_mwh"))


def lossy_mesh():
    ties = [replace(x, loss=loss) for x, loss in zip(mesh().ties, (0.15, 0.3, 0.2), strict=True)]
    return replace(mesh(), ties=ties)


def test_sampled_states_against_a_simulation():
    system = replace(lossy_mesh(), units=lossy_mesh().units[:3]).less_load(np.full((3, 1), 40))
    found = costing.adequacy(replace(system, sampling=Sampling(effort=0.9)))
    assert found.standard_errors
    assert_within_errors(
        found, simulate_risk(system, 1000, [0], days=False), ("lole_hours", "eue_mwh")
    )


def test_a_store_makes_up_what_the_tie_loses_both_ways():
    units = [Unit("firm", 100, area="a"), store("battery", 50, 4, 1.0, area="b")]
    loads = {"a": [98.0] * 20 + [120.0] * 4, "b": [0.0] * 24}
    areas = [Area(x, HourlyLoad(mw)) for x, mw in loads.items()]
    system = System.of_areas(units, areas, [Tie("ab", "a", "b", 99, loss=0.1)])
    for found in costing.adequacy(system), costing.simulate(system, years=2):
        assert found.eue_mwh == pytest.approx(80 - 40 * 0.9**2)


def test_the_slopes_are_differences_on_the_same_draws():
    system = replace(lossy_mesh(), sampling=Sampling(effort=0.25))
    risk, share = SimulatedAreas(system, Exact()), 0.005
    rows = len(system.units)
    for place, each in enumerate((*system.units, *system.ties)):
        if place < rows:
            small = replace(each.shrunk(share), storage_mwh=share * each.storage_mwh)
            more = system.with_rows(replace(small, name="new", count=1))
        else:
            small = replace(each, name="new", count=1, capacity_mw=share * each.capacity_mw)
            more = replace(system, ties=[*system.ties, small])
        change = (risk.of(more).eue_mwh - risk.eue_mwh) / share
        assert risk.per_unit[:, place].sum() == pytest.approx(change, rel=0.12), each.name


def test_marginals_and_credit_see_the_losses():
    units = [Unit("far", 100, area="a"), Unit("near", 40, 0.5, area="b", mttr_hours=5)]
    areas = [Area("a", HourlyLoad([50.0] * 24)), Area("b", HourlyLoad([95.0] * 24))]
    system = System.of_areas(units, areas, [Tie("ab", "a", "b", 99, loss=0.2)])
    assert costing.marginals(system).d_eue_mwh_per_mw[0] == pytest.approx(-0.8 * 24, rel=0.03)
    assert any("ties lose power" in note for note in costing.credit(system).notes)
