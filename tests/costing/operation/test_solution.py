"""What a solution of the operating programme says: a feasible schedule, slopes and earnings."""

from dataclasses import replace

import numpy as np
import pytest

from costing import HourlyLoad, System, Unit
from costing.operation import solution
from costing.operation.model import Schedule
from costing.operation.programme import Size
from costing.operation.steps import Steps
from costing.operation.storage import Member
from costing.operation.supply import Curve, Supply
from tests.costing.operation.programme import most_earned
from tests.costing.operation.systems import daily_load

STEPS, STEP = 96, 1e-3
RIVER = {"inflow_mw": 89.0, "inflow_profile": 0.5 + 0.49 * np.sin(np.arange(STEPS) / 11)}
CURVE = Curve(np.linspace(0, 1100, 12), np.append(0.0, 10 * 1.3 ** np.arange(12)))


def storage(mw, mwh, efficiency, cost=0.0, **others):
    sizes = {"storage_mwh": mwh, "round_trip_efficiency": efficiency}
    return Unit(f"{mwh} MWh", mw, 0.0, cost, kind="storage", **sizes, **others)


def response(cost, payback):
    return Unit("cuts", 50, 0, cost, kind="demand_response", max_hours_per_day=3.4, payback=payback)


FLEETS = {
    "four hours": [storage(30, 121.7, 0.85)],
    "costly": [storage(150, 503, 0.8, 4.0)],
    "never full": [storage(60, 1e5, 0.7)],
    "two": [storage(40, 131, 0.9), storage(60, 703, 0.72)],
    "slow to charge": [storage(60, 203, 0.85, charge_mw=17)],
    "reservoir": [storage(90, 503, 1.0, charge_mw=0, **RIVER)],
    "spilling": [storage(70, 131, 0.8, 31.0, **RIVER)],
    "demand response": [response(38.0, 0.0)],
    "payback": [response(22.0, 0.7)],
}


def schedule_of(units, step_hours, more_mw=0.0, counts=None, **options):
    system = System(units, HourlyLoad(daily_load(4) + more_mw, step_hours), storage="scheduled")
    supply = Supply(system.load.mw[None], [[CURVE]], np.zeros(STEPS, dtype=np.int64))
    members = [Member(row, store) for row, store in system.stores.items()]
    counts = np.ones(len(units)) if counts is None else counts
    return system, Schedule(
        system, Steps.of(system, system.load), supply, members, counts, **options
    )


def cost_of(units, schedule):
    """Per hour of a step: the area under the curve, and the stores' own costs."""
    widths_mw = (schedule.left_mw[0][:, None] - CURVE.mw).clip(0, np.diff(CURVE.mw, append=np.inf))
    given_mw = [schedule.solution.values[:, x.flows.discharge].sum() for x in schedule.groups]
    own = np.dot(given_mw, [unit.variable_cost_per_mwh for unit in units])
    return (widths_mw @ CURVE.prices[1:]).sum() + own


@pytest.mark.parametrize("step_hours", [1.0, 0.5])
@pytest.mark.parametrize("name", FLEETS)
def test_slopes_from_the_basis_equal_finite_differences(name, step_hours):
    """The figure is like unserved energy, and not what the stores minimise."""
    units = FLEETS[name]
    _, schedule = schedule_of(units, step_hours)

    def figure(schedule):
        output_mw = sum(map(schedule.output_mw, schedule.groups))
        return np.exp((daily_load(4) - output_mw) / 200)

    def difference(units=units, **changes):
        _, moved = schedule_of(units, step_hours, like=schedule.solution.bases, **changes)
        return pytest.approx((figure(moved) - figure(schedule)).sum() / STEP, rel=2e-3, abs=1e-5)

    gradient = np.zeros_like(schedule.solution.values)
    for group in schedule.groups:
        gradient[:, [group.flows.discharge, group.flows.charge]] = np.outer(
            figure(schedule) / 200, [-1, 1]
        )
    per_load, per_unit, _ = schedule.solution.sensitivity(gradient)
    wind = np.random.default_rng(1).random(STEPS)
    assert per_load[0] @ wind == difference(more_mw=STEP * wind)
    for row, unit in enumerate(units):
        counts = 1 + STEP / 100 * (np.arange(len(units)) == row)
        assert per_unit[:, row].sum() / 100 == difference(counts=counts)
        if unit.kind == "storage":
            deeper = replace(unit, storage_mwh=unit.storage_mwh + STEP)
            slope = per_unit[Size.ENERGY, row].sum() / unit.storage_mwh
            assert slope == difference([*units[:row], deeper, *units[row + 1 :]])


@pytest.mark.parametrize("name", FLEETS)
def test_earnings_are_exact_at_its_own_prices_and_never_too_low_at_others(name):
    system, schedule = schedule_of(FLEETS[name], 1.0, relaxed=True)
    own = schedule.solution.prices
    assert schedule.solution.earnings(own).sum() == pytest.approx(most_earned(system, own[0]))
    for other in np.random.default_rng(0).uniform(0, 2, (3, 1, STEPS)) * own:
        assert schedule.solution.earnings(other).sum() >= most_earned(system, other[0]) - 1e-6


@pytest.mark.parametrize("name", FLEETS)
def test_a_start_from_another_basis_ends_at_the_same_cost(name):
    units = FLEETS[name]
    _, other = schedule_of(units, 1.0, more_mw=-150.0)
    (_, cold), (_, warm) = (schedule_of(units, 1.0, like=x) for x in (None, other.solution.bases))
    assert cost_of(units, warm) == pytest.approx(cost_of(units, cold), rel=1e-7)


@pytest.mark.parametrize("name", FLEETS)
def test_a_start_from_its_weeks_ends_at_the_same_cost(name, monkeypatch):
    _, cold = schedule_of(FLEETS[name], 6.0)
    monkeypatch.setattr(solution, "ONE_BLOCK_STEPS", 0)
    _, started = schedule_of(FLEETS[name], 6.0)
    assert len(started.solution.programme.steps.weeks_of(slice(0, STEPS))) == 3
    assert cost_of(FLEETS[name], started) == pytest.approx(cost_of(FLEETS[name], cold), rel=1e-7)
