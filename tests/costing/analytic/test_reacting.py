"""Stores that react, against long simulations and finite differences."""

from dataclasses import replace

import numpy as np
import pytest

import costing
import planner
import scenarios
from costing import Unit

RTS = scenarios.system_of(scenarios.read_study("rts79"))
INDICES = {"lole_hours": 0.10, "loss_days": 0.10, "eue_mwh": 0.15}


def battery(mw, hours, efficiency=0.85, **others):
    sizes = {"storage_mwh": mw * hours, "round_trip_efficiency": efficiency}
    return Unit(f"{hours} hours", mw, kind="storage", **sizes, **others)


def rts_with(*stores, load_factor=1.0, **others):
    return replace(RTS.with_rows(*stores), load=RTS.load.rescaled(load_factor), **others)


def assert_close(found, simulated):
    """`simulated` has a mean and a standard error for each index."""
    for (index, share), (mean, error) in zip(INDICES.items(), simulated, strict=True):
        assert abs(getattr(found, index) - mean) <= share * mean + 2 * error, index


@pytest.mark.parametrize(
    ("load_factor", "mw", "hours", "simulated"),
    [
        (1.0, 200, 1, [(5.70, 0.05), (0.915, 0.006), (913, 11)]),
        (1.0, 200, 4, [(3.07, 0.04), (0.454, 0.004), (560, 8)]),
        (1.0, 200, 8, [(2.22, 0.03), (0.364, 0.004), (329, 6)]),
        (1.1, 600, 4, [(5.14, 0.04), (0.937, 0.007), (1586, 16)]),
        (1.1, 600, 24, [(0.60, 0.02), (0.115, 0.002), (114, 5)]),
    ],
)
def test_the_rts_against_60000_simulated_years(load_factor, mw, hours, simulated):
    assert_close(costing.adequacy(rts_with(battery(mw, hours), load_factor=load_factor)), simulated)


@pytest.mark.parametrize(
    ("name", "year", "simulated"),
    [
        ("storage-15", 2036, [(2.19, 0.03), (0.967, 0.012), (602, 14)]),
        ("storage-15", 2039, [(2.23, 0.04), (0.821, 0.011), (787, 19)]),
        ("storage-15", 2042, [(2.04, 0.04), (0.670, 0.012), (1000, 26)]),
        ("utility-20", 2042, [(0.198, 0.009), (0.065, 0.003), (85, 5)]),
        ("utility-20", 2049, [(0.098, 0.005), (0.041, 0.002), (74, 4)]),
    ],
)
def test_the_reference_plans_against_long_simulations(shared, name, year, simulated):
    folder = shared / "studies" / name
    study = scenarios.read_study(folder)
    assert_close(planner.adequacy(study, plan=folder / "best-plan.csv", year=year), simulated)


def test_demand_response_and_a_reservoir_against_the_simulation():
    response = Unit("cut", 150, 0, 300, kind="demand_response", max_hours_per_day=3, payback=1)
    lake = battery(100, 30, 1.0, charge_mw=0, inflow_mw=15)
    system = rts_with(response, lake, load_factor=1.15)
    simulated = costing.simulate(system, years=600)
    figures = [(getattr(simulated, key), simulated.standard_errors[key]) for key in INDICES]
    assert_close(found := costing.adequacy(system), figures)
    error = simulated.standard_errors["lole_days"]
    assert found.lole_days == pytest.approx(
        simulated.lole_days, abs=0.1 * found.lole_days + 2 * error
    )


def test_a_fixed_schedule_keeps_its_figure():
    system = rts_with(battery(200, 4), storage="scheduled", value_of_lost_load=10_000)
    assert costing.adequacy(system).lole_hours == pytest.approx(5.39, abs=0.005)


def test_the_marginals_of_three_unlike_stores_are_their_differences():
    stores = battery(150, 1.3, 0.9), battery(120, 4.4), battery(100, 11.5, 0.7)
    system, first = rts_with(*stores, load_factor=1.1, value_of_lost_load=10_000), len(RTS.units)
    slopes = costing.marginals(system)

    def difference(row, key, step):
        """Over some MW, as a schedule moves in small jumps."""
        unit, ends = system.units[row], []
        for sign in (1, -1):
            units = list(system.units)
            units[row] = replace(unit, **{key: getattr(unit, key) + sign * step})
            costs = costing.cost(replace(system, units=units))
            ends.append([costs.total_cost, costs.eue_mwh])
        return np.subtract(*ends) / (2 * step * unit.count)

    # More power does next to nothing for a store that runs empty, so the scale is a useful MW.
    per_mw = np.array([slopes.d_cost_per_mw, slopes.d_eue_mwh_per_mw]).T
    for row in (1, *range(first, first + 3)):
        scale = np.maximum(np.abs(per_mw[row]), 0.1 * np.abs(per_mw[first + 2]))
        assert (np.abs(per_mw[row] - difference(row, "capacity_mw", 2.0)) <= 0.02 * scale).all()
    for row in range(first, first + 3):
        per_mwh = difference(row, "storage_mwh", 2.0)[0]
        assert slopes.d_cost_per_mwh[row] == pytest.approx(per_mwh, rel=0.02)


def test_a_shortage_that_foresight_would_prevent_is_noted():
    """The rule spends the wasteful store first, as it has more hours left."""
    supply = Unit("plant", 100)
    stores = battery(30, 12, 0.95), battery(30, 200, 0.2)
    load = costing.HourlyLoad(np.tile([70.0] * 14 + [125.0] * 10, 364))
    notes = costing.cost(costing.System([supply, *stores], load, 1000)).notes
    assert any("err on the safe side" in note for note in notes)
