"""What can be checked of the papers' tables, and every method through the whole costing."""

from dataclasses import replace

import numpy as np
import pytest

import costing
from costing import Block, HourlyLoad, PeriodLoad, System, Unit, method_named
from costing.load.normal import Normal
from costing.load.points import PointLoad
from costing.methods import METHODS
from costing.methods.moments.demarcation import demarcated
from tests.costing.methods.fleets import rts_winter, stack
from tests.costing.systems import rts

KEPCO = PeriodLoad((Normal(786.338, 119.5235, 8760),))
"""Park and Seo print no load. The mean follows from their total, the deviation from row C."""

ONE_SLICE = method_named("gaussian", slices=1)
WINTER_POINTS_MW = (2000, 2349)


def groups(count, size_mw, rows):
    return System([Unit(f"g{row}", size_mw, 0.2, row, count) for row in range(rows)], KEPCO)


@pytest.mark.parametrize(
    ("count", "size_mw", "printed_gwh", "unserved_gwh"),
    [
        (1, 1300, [5927.89], 960.5),
        (5, 260, [6686.41], 201.9),
        (10, 130, [6797.84], 90.5),
        (10, 65, [4538.64, 2308.92], 40.8),
        (10, 26, [1822.08, 1821.45, 1761.06, 1180.53, 286.01], 17.2),
    ],
    ids=list("ABCDE"),
)
def test_park_and_seo_table_1(count, size_mw, printed_gwh, unserved_gwh):
    costs = costing.cost(groups(count, size_mw, len(printed_gwh)), ONE_SLICE)
    assert costs.energy_mwh / 1000 == pytest.approx(printed_gwh, abs=0.03)
    assert costs.eue_mwh / 1000 == pytest.approx(unserved_gwh, abs=0.1)


def test_park_and_seo_table_2():
    matrix = costing.energy_matrix(groups(10, 26, 5), ONE_SLICE) / 1000
    assert matrix[0, 0] == pytest.approx(7.01, abs=0.005)
    assert (np.sign(matrix) == np.eye(5) - np.tri(5, k=-1)).all()
    assert (matrix.sum(axis=0) > 0).all()


def test_park_and_seo_table_3_nuclear_row():
    units = [Unit("NU12", 1200, 0.15, count=6), Unit("NUC8", 800, 0.15)]
    load = HourlyLoad(np.linspace(14_000, 27_000, 728))
    costs = costing.cost(System(units, load), method_named("gaussian"))
    assert costs.energy_mwh.sum() / 1000 == pytest.approx(4950.4, abs=0.005)


def test_park_seo_and_park_table_1_first_energies():
    table = [(1500, 1000, 0.5), (1000, 500, 0.6), (500, 400, 0.5), (500, 300, 0.8), (100, 200, 0.8)]
    units = [
        Unit(f"u{i}", base + peak, 1 - up, blocks=(Block(base, i), Block(peak, 5 + i)))
        for i, (base, peak, up) in enumerate(table)
    ]
    load = PointLoad(np.linspace(3001, 5200, 168))
    unserved = method_named("exact").supply(stack(units)).shortfall(load).energy_mwh
    energies = -np.diff([load.energy_mwh, *unserved[1:4]])
    assert energies / 1000 == pytest.approx([126, 100.8, 42])


def test_song_and_kim_winter_quarter():
    load, steps = rts_winter(), stack(rts().units)
    assert load.energy_mwh == pytest.approx(4_163_481, abs=0.5)
    weights = np.diff(demarcated(load, WINTER_POINTS_MW))[::-1] / load.hours
    assert weights == pytest.approx([0.5623, 0.2624, 0.1754], abs=5e-5)
    eue_mwh, hours = method_named("exact").supply(steps).final(load)
    assert hours / load.hours == pytest.approx(0.0026694, abs=5e-8)
    assert eue_mwh == pytest.approx(766.69, abs=0.005)


@pytest.mark.parametrize(
    ("name", "options", "percent"),
    [
        ("cumulant", {}, (-54, -17)),
        ("mona", {"demarcation_mw": WINTER_POINTS_MW, "outage_subsets": 6}, (-12, -10)),
        ("moca", {"demarcation_mw": WINTER_POINTS_MW, "outage_subsets": 5}, (1.4, 1.3)),
    ],
)
def test_song_and_kim_errors_match_an_independent_calculation(name, options, percent):
    steps = stack(rts().units)
    found = method_named(name, **options).supply(steps).final(rts_winter())
    errors = 100 * (np.array(found) / method_named("exact").supply(steps).final(rts_winter()) - 1)
    assert errors == pytest.approx(percent, abs=0.05 if name == "moca" else 0.5)


def test_automatic_moca_on_the_winter_quarter():
    eue_mwh, hours = method_named("moca").supply(stack(rts().units)).final(rts_winter())
    assert hours / 2184 == pytest.approx(0.0026694, rel=0.03)
    assert eue_mwh == pytest.approx(766.69, rel=0.05)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_balances_energy_and_its_marginals_equal_finite_differences(name):
    wind = np.random.default_rng(1).random(8736) ** 3
    units = [unit.times(1) for unit in rts().units]
    units[2] = replace(units[2], blocks=(Block(150, 9), Block(200, 25)))
    units.append(Unit("wind", 700, kind="variable", profile=wind))
    system = replace(rts(), units=units, load=rts().load.rescaled(0.4137), forecast_sigma=0.02)
    method = method_named(name)
    costs, slopes = costing.cost(system, method), costing.marginals(system, method)
    assert costs.energy_mwh.sum() + costs.eue_mwh == pytest.approx(costs.demand_mwh, rel=1e-12)
    for row in (1, 5, 8):
        grown = replace(units[row], capacity_mw=units[row].capacity_mw + 1e-5)
        after = costing.cost(
            replace(system, units=[*units[:row], grown, *units[row + 1 :]]), method
        )
        differences = (after.total_cost - costs.total_cost, after.eue_mwh - costs.eue_mwh)
        assert (slopes.d_cost_per_mw[row], slopes.d_eue_mwh_per_mw[row]) == pytest.approx(
            np.array(differences) / 1e-5, rel=1e-3
        )


def test_a_negative_energy_or_probability_is_reported():
    units = [Unit("big", 1000, 0.02), Unit("small", 50, 0.02, 9)]
    costs = costing.cost(System(units, HourlyLoad([800, 850, 900])), method_named("cumulant"))
    assert costs.lole_hours < 0
    assert any("negative" in note for note in costs.notes)
