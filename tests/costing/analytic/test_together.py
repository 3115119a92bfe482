"""Every kind of plant and limit at once, under every method."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings

import costing
from costing import HourlyLoad, HydroCondition, System, Unit
from costing.verbs import Assessment
from tests.costing.systems import SEASONS, generators, hydro, thermal, variable


def everything(rng):
    """Two weather years in steps of four days."""
    units = [thermal(rng, f"t{row}") for row in range(rng.integers(4))]
    units += [hydro(rng, "lake", 8736, int(rng.integers(3))), variable(rng, "wind", 182)]
    units += [
        Unit("store", 20, rate, count=int(rng.integers(3)), kind="storage", storage_mwh=mwh)
        for rate, mwh in [(rng.choice([0, 0.1, 1]), 4000), (0.0, 9000)]
    ]
    system = System(
        units,
        HourlyLoad(rng.uniform(0, 250, 182), 96.0),
        float(rng.choice([0, 800])),
        seasons=SEASONS,
        hydro_conditions=(HydroCondition("dry", 0.4, 0.1), HydroCondition("wet", 0.6)),
        co2_limit_t=rng.choice([None, rng.uniform(0, 6e5)]),
    )
    out = np.zeros((52, len(units)), dtype=np.int64)
    out[20:30] = rng.integers(0, system.counts + 1)
    return replace(system, maintenance=out)


@pytest.mark.parametrize(
    "name", ["exact", pytest.param("gaussian", marks=pytest.mark.slow), "derated"]
)
@settings(max_examples=6)
@given(generators)
@example(np.random.default_rng(16963)).via("a store with no plant to charge from")
def test_energy_balances_and_the_verbs_agree(name, rng):
    system, method = everything(rng), costing.method_named(name)
    costs = costing.cost(system, method)
    supplied_mwh = costs.energy_mwh.sum() + costs.eue_mwh
    assert supplied_mwh == pytest.approx(costs.demand_mwh + costs.charging_mwh.sum(), rel=1e-10)
    slopes = vars(costing.marginals(system, method)).values()
    assert np.isfinite(np.hstack([x for x in slopes if isinstance(x, float | np.ndarray)])).all()
    if name == "exact":
        assert (costs.energy_mwh >= 0).all()
        assert costing.adequacy(system).lole_hours == pytest.approx(costs.lole_hours)
        weeks = costing.weekly(system)
        assert weeks.eue_mwh.sum() == pytest.approx(costs.eue_mwh)
        eue_mwh, lole_hours = Assessment(system).weekly_risk()
        assert eue_mwh == pytest.approx(weeks.eue_mwh)
        assert lole_hours == pytest.approx(weeks.lole_hours)
