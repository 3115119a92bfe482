"""A CO2 limit, met by a shadow price."""

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings

import costing
from costing import HourlyLoad, System, Unit
from costing.analytic.emissions import within_limit
from costing.analytic.operate import operate
from costing.methods.exact import Exact
from tests.costing.oracle import assert_marginals_are_differences, least_cost, with_units
from tests.costing.systems import generators, hydro_system


def limited(rng):
    """A limit between the emissions of the cheapest and the cleanest dispatch."""
    system = replace(hydro_system(rng, plants=2), value_of_lost_load=1e6)
    most, least = (costing.cost(replace(system, co2_limit_t=t)).co2_t.sum() for t in (None, 0.0))
    assume(most > least * 1.001)
    return replace(system, co2_limit_t=least + rng.uniform(0.05, 0.95) * (most - least))


@settings(max_examples=12)
@given(generators)
def test_the_limit_is_met_at_least_cost(rng):
    system = limited(rng)
    costs = costing.cost(system)
    assert costs.co2_t.sum() == pytest.approx(system.co2_limit_t, rel=1e-12)
    assert costs.total_cost == pytest.approx(least_cost(system), rel=1e-8)
    assert costing.weekly(system).production_cost.sum() == pytest.approx(costs.production_cost)
    looser = costing.cost(replace(system, co2_limit_t=system.co2_limit_t + 0.1))
    saving = (costs.production_cost - looser.production_cost) / 0.1
    assert costs.co2_shadow_price_per_t == pytest.approx(saving, rel=1e-4)


@settings(max_examples=12)
@given(generators)
def test_marginals_equal_differences(rng):
    system = with_units(limited(rng), Unit("gas", 10, 0.1, 30, 0, co2_t_per_mwh=0.3))
    assert_marginals_are_differences(replace(system, value_of_lost_load=100), 1e-5, 1e-4)


@settings(max_examples=10)
@given(generators)
def test_the_search_ends_in_the_same_place_from_any_guess(rng):
    system = limited(rng)
    blend = operate(system, Exact())
    for guess in (0.0, 1.0, 30.0, 1e9):
        again = within_limit(system, Exact(), blend.main.demands, guess)
        assert again.co2_price_per_t == blend.co2_price_per_t


@settings(max_examples=10)
@given(generators)
def test_a_slack_limit_changes_nothing_and_an_impossible_one_sheds_no_load(rng):
    system = hydro_system(rng)
    free, slack, impossible = (
        costing.cost(replace(system, co2_limit_t=t)) for t in (None, 1e12, 0)
    )
    assert (slack.total_cost, slack.co2_shadow_price_per_t) == (free.total_cost, 0)
    assert impossible.eue_mwh == pytest.approx(free.eue_mwh)
    assert 0 < impossible.co2_t.sum() <= free.co2_t.sum() * (1 + 1e-12)
    assert "CO2 limit" in impossible.notes[-1]
    assert_marginals_are_differences(replace(system, co2_limit_t=0), rtol=1e-4)


@pytest.mark.parametrize("peaker_t_per_mwh", [1.0, 0.999], ids=["no swap", "dear swap"])
def test_stores_lose_no_load_for_a_limit_out_of_reach(peaker_t_per_mwh):
    units = [
        Unit("coal", 50, 0.05, 20, count=4, co2_t_per_mwh=1.0),
        Unit("peaker", 25, 0.05, 80, count=2, co2_t_per_mwh=peaker_t_per_mwh),
        Unit("battery", 30, kind="storage", storage_mwh=90, round_trip_efficiency=0.8),
    ]
    free = System(units, HourlyLoad([100.0] * 21 + [220.0] * 3), 5000)
    capped = costing.cost(replace(free, co2_limit_t=1.0))
    assert capped.eue_mwh == pytest.approx(costing.cost(free).eue_mwh, rel=0.01)
    assert capped.eue_mwh < costing.cost(replace(free, units=units[:2])).eue_mwh / 2
