from dataclasses import replace

import numpy as np
import pytest

from costing.resources.storage import Store
from costing.scheduling.schedule import schedule
from costing.scheduling.sensitivity import Sensitivity
from tests.costing.scheduling.cases import daily_load, smooth_curves

STEPS, STEP = 336, 1e-3
RIVER = 45 + 44 * np.sin(np.arange(STEPS) / 31)
FLEETS = {
    "four hours exactly": [Store(30, 120, 0.85)],
    "costly": [Store(150, 500, 0.8, 4.0)],
    "never full": [Store(60, 1e6, 0.7)],
    "two": [Store(40, 130, 0.9), Store(60, 700, 0.72)],
    "slow to charge": [Store(60, 200, 0.85, charge_mw=17)],
    "reservoir": [Store(90, 500, 1.0, charge_mw=0, inflow_mw=RIVER)],
    "spilling": [Store(70, 130, 0.8, 31.0, inflow_mw=RIVER)],
    "demand response": [Store(50, 170, 1.0, 38.0, payback=0.0)],
    "payback": [Store(50, 170, 1.0, 22.0, payback=0.7)],
}


def figure(after_mw, discharge, own):
    """Like unserved energy, but not what the stores minimise."""
    return np.exp(after_mw / 200).sum() + own @ np.maximum(discharge, 0).sum(axis=1)


def optimum(*problem):
    """The slopes are those of the optimum, so several stores take more turns than usual."""
    discharge = None
    for _ in range(10):
        discharge = schedule(*problem, start=discharge)
    return discharge


@pytest.mark.parametrize("step_hours", [1.0, 0.5])
@pytest.mark.parametrize("name", FLEETS)
def test_slopes_equal_finite_differences(name, step_hours):
    fleet, net_mw, curves = FLEETS[name], daily_load(14), smooth_curves(STEPS)
    own = np.full(len(fleet), 0.05)
    in_service = np.ones((len(fleet), STEPS))
    in_service[0, 100:150], in_service[0, 150:180] = 0.5, 0.0

    def value(net_mw=net_mw, fleet=fleet, curves=curves):
        discharge = optimum(net_mw, step_hours, fleet, curves, in_service)
        return figure(net_mw - discharge.sum(axis=0), discharge, own)

    def difference(**changed):
        return pytest.approx((value(**changed) - value()) / STEP, rel=2e-3, abs=1e-6)

    discharge = optimum(net_mw, step_hours, fleet, curves, in_service)
    gradient = np.exp((net_mw - discharge.sum(axis=0)) / 200) / 200
    slopes = Sensitivity(net_mw, step_hours, fleet, curves, discharge, in_service).of(gradient, own)
    for k, store in enumerate(fleet):
        for field, slope in ("power_mw", slopes.power[k]), ("energy_mwh", slopes.energy[k]):
            larger = replace(store, **{field: getattr(store, field) + STEP})
            assert slope == difference(fleet=[*fleet[:k], larger, *fleet[k + 1 :]])
    wind = np.random.default_rng(1).random(STEPS)
    assert slopes.net @ wind == difference(net_mw=net_mw + STEP * wind)
    lift = replace(curves, prices=curves.prices + STEP * np.array([[1.0], [2.0]]))
    assert slopes.price @ (1.0 + curves.curve_of_step) == difference(curves=lift)


def test_an_idle_store_changes_nothing():
    net_mw, fleet, curves = np.full(5, 500.0), [Store(10, 40, 0.8)], smooth_curves(5)
    gradient = np.arange(5.0)
    slopes = Sensitivity(net_mw, 1.0, fleet, curves, np.zeros((1, 5))).of(gradient)
    assert not (slopes.power.any() or slopes.energy.any() or slopes.price.any())
    np.testing.assert_array_equal(slopes.net, gradient)
