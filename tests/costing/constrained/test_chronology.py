"""The programme's dispatch step by step, against the year's energies."""

import numpy as np
import pytest
from pytest import approx

from costing.interface import Assessment
from tests.costing.constrained.systems import seeded


@pytest.mark.parametrize("seed", range(4))
def test_the_steps_add_up_to_the_year(seed):
    system = seeded(seed)
    assessment = Assessment(system)
    costs, week = assessment.costs(), assessment.weeks_of_dispatch()["hardest"]
    traded_mwh = [market.purchased_mwh - market.sold_mwh for market in costs.markets]
    expected_mwh = np.append(costs.energy_mwh - costs.charging_mwh, traded_mwh)
    hours = system.load.weight_hours
    assert hours * week.output_mw.sum(axis=1) == approx(expected_mwh, abs=1e-3 * costs.demand_mwh)
    assert hours * week.curtailed_mw.sum() == approx(costs.curtailed_mwh.sum(), rel=1e-3, abs=1)
    assert Assessment(system).weeks_of_dispatch()["typical"].output_mw.shape == week.output_mw.shape
