"""Models I and II of Park, Seo and Park against the paper's recursions."""

from dataclasses import replace

import numpy as np
import pytest

import costing
from costing import Block, HourlyLoad, PartialOutage, PeriodLoad, System, Unit
from costing.load.curves import PiecewiseLinear
from costing.load.points import PointLoad
from tests.costing.systems import rts

MW = np.arange(0.0, 4500.0, 50.0)


def test_each_unit_follows_the_recursions_and_generates_its_slice_of_the_energy_curve():
    system = replace(rts(), units=[unit.times(1) for unit in rts().units])
    final, energy_mwh = costing.equivalent_load(system), costing.cost(system).energy_mwh
    before = replace(final, order=())
    assert before.hours_above(MW) == pytest.approx(PointLoad(system.load.mw).hours_above(MW))
    for row, unit in enumerate(system.units):
        after, size, q = final.after(unit.name), unit.capacity_mw, unit.forced_outage_rate
        hours = (1 - q) * before.hours_above(MW) + q * before.hours_above(MW - size)
        assert after.hours_above(MW) == pytest.approx(hours)
        shifted = before.energy_below(MW - size) + size * final.hours
        assert after.energy_below(MW) == pytest.approx(
            (1 - q) * before.energy_below(MW) + q * shifted, abs=1e-6
        )
        edges = before.energy_below(final.loading_points_mw[row : row + 2])
        assert (1 - q) * (edges[1] - edges[0]) == pytest.approx(energy_mwh[row])
        before = after


@pytest.mark.parametrize("hourly", [True, False])
def test_the_final_curve_gives_lole_and_eue(hourly):
    out = np.zeros((52, 9), dtype=np.int64)
    out[10:16, 1], out[14:20, 3] = 1, 2
    load = PeriodLoad((PiecewiseLinear([(0, 2850), (1, 900)], 8736),))
    system = replace(
        rts(), load=rts().load if hourly else load, maintenance=out, forecast_sigma=0.03
    )
    curve, indices = costing.equivalent_load(system), costing.adequacy(system)
    assert curve.installed_mw == 3405
    assert curve.hours_above(3405.0) == pytest.approx(indices.lole_hours)
    assert curve.energy_above(3405.0) == pytest.approx(indices.eue_mwh)


@pytest.mark.parametrize("rate", [0.0, 0.1, 0.5, 0.8, 0.999, 1.0])
def test_removal_is_exact_to_the_far_tail_at_any_outage_rate(rate):
    partial = (PartialOutage(4, (1 - rate) / 2),)
    small = Unit("small", 7, rate, 12, count=2, partial_outages=partial)
    curve = costing.equivalent_load(replace(rts(), units=[*rts().units, small]))
    expected = costing.equivalent_load(rts()).hours_above(MW)
    assert curve.without("small", count=2).hours_above(MW) == pytest.approx(expected, 1e-12, 0)


def test_the_curve_after_a_lower_block_and_what_it_refuses():
    units = [Unit("a", 100, 0.5, blocks=(Block(60, 1), Block(40, 9))), Unit("b", 30, 0, 5)]
    curve = costing.equivalent_load(System(units, HourlyLoad([80])))
    assert curve.loading_points_mw.tolist() == [0, 60, 90, 130]
    levels = np.array([79.0, 139.0, 179.0, 180.0])
    assert curve.after("a", block=0).hours_above(levels).tolist() == [1, 0.5, 0, 0]
    assert curve.after("a").hours_above(levels).tolist() == [1, 0.5, 0.5, 0]
    with pytest.raises(ValueError, match="choose from a, b"):
        curve.after("c")
    with pytest.raises(ValueError, match="2 blocks"):
        curve.after("a", block=2)
    with pytest.raises(ValueError, match="2 cannot be removed"):
        curve.without("b", count=2)
