"""The exact method's grids, tails and memory budget."""

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import binom

import costing
from costing import HourlyLoad, System, Unit
from costing.load.points import PointLoad
from costing.methods import exact
from costing.methods.exact import Exact
from tests.costing.methods.fleets import stack
from tests.costing.oracle import enumerate_states
from tests.costing.systems import generators, rts, thermal


def off_grid(rng, rows=4):
    units = [thermal(rng, f"t{row}", None, count=2) for row in range(rows)]
    installed_mw = sum(2 * unit.capacity_mw for unit in units)
    return units, PointLoad(rng.uniform(-0.1, 1.05, 200) * installed_mw, rng.uniform(1, 2, 200))


@pytest.mark.parametrize("verb", [costing.adequacy, costing.cost])
@pytest.mark.parametrize("out", [60, 100, 112])
def test_the_far_tail_of_a_large_row_keeps_its_digits(verb, out):
    system = System([Unit("many", 100, 0.05, count=1200)], HourlyLoad([100.0 * (1200 - out)]))
    assert verb(system).lole_hours == pytest.approx(binom.sf(out, 1200, 0.05), rel=1e-11, abs=0)


def test_sizes_on_no_grid_are_split_and_the_result_says_so():
    rng = np.random.default_rng(3)
    units = [Unit(f"u{row}", rng.uniform(50, 200), 0.1, row) for row in range(8)]
    system = System(units, HourlyLoad(rng.uniform(300, 900, 168)))
    truth, split = enumerate_states(system), costing.cost(system, Exact(grid_mw=1.0))
    assert "grid of 1 MW" in split.notes[0]
    assert split.energy_mwh == pytest.approx(truth.energy_mwh, rel=1e-3)
    assert split.eue_mwh == pytest.approx(truth.eue_mwh, rel=1e-3)
    assert costing.cost(system).notes == ()


def test_a_grid_too_fine_to_hold_is_refused():
    with pytest.raises(ValueError, match="too fine"):
        costing.cost(rts(), Exact(grid_mw=1e-6))


@pytest.mark.parametrize("grid_mw", [None, 0.7, 5.0])
@given(generators)
def test_every_view_of_a_supply_agrees(grid_mw, rng):
    units, load = off_grid(rng, 3)
    supply = Exact(grid_mw).supply(stack(units))
    energy_mwh, hours = supply.shortfall(load)
    assert supply.final(load) == pytest.approx((energy_mwh[-1], hours[-1]), rel=1e-10)
    weights = np.append(0.0, rng.normal(size=len(supply.stack)))
    assert load.total(supply.load_slopes(load, weights)) == pytest.approx(weights @ hours)
    slopes = supply.capacity_slopes(load, np.eye(len(weights)))
    assert supply.entry_slopes(load) == pytest.approx(np.diagonal(slopes, -1))


def test_many_firm_capacities_share_no_pass_over_the_load():
    units = [Unit(f"u{row}", 10.5 + row, 0.2 * (row % 5 == 0), row) for row in range(20)]
    system = System(units, HourlyLoad(np.linspace(0, 420, 169)[1:]))
    assert costing.cost(system).energy_mwh == pytest.approx(enumerate_states(system).energy_mwh)


def test_tables_past_the_memory_budget_are_redone(monkeypatch):
    units, load = off_grid(np.random.default_rng(0), 12)
    weights = np.ones((1, len(stack(units)) + 1))
    roomy = Exact(1.0).supply(stack(units))
    expected = roomy.shortfall(load), roomy.capacity_slopes(load, weights)
    monkeypatch.setattr(exact, "_KEPT_BYTES", 0)
    tight = Exact(1.0).supply(stack(units))
    np.testing.assert_array_equal(tight.shortfall(load), expected[0])
    np.testing.assert_array_equal(tight.capacity_slopes(load, weights), expected[1])
    assert tight.held_bytes < roomy.held_bytes / 2
