"""Figures by the hour, avoided cost and the value of reliability, as the verbs give them."""

import numpy as np
import pytest

import planner
import scenarios
from scenarios import InputError
from tests.planner.studies import in_areas

RTS = scenarios.read_study("rts79")
DAYTIME_MW = 120 * np.clip(np.sin((np.arange(8736) % 24 - 6) * np.pi / 12), 0, 1)


def total(costs):
    return costs.production_cost + costs.lost_load_cost


def test_the_hours_add_up_to_the_year():
    result = planner.marginal(RTS, hourly=True)
    assert result.hourly.hour.tolist() == list(range(8736))
    assert result.hourly.lolp.sum() == pytest.approx(9.394175)
    assert result.hourly.marginal_cost_per_mwh.mean() == pytest.approx(14.8365, abs=1e-4)
    assert planner.cost(RTS, hourly=True).hourly.equals(result.hourly)


def test_the_hours_of_each_area_add_up_to_its_year():
    result = planner.cost(in_areas(), year=2030, hourly=True)
    by_area = result.area_hourly.groupby("area", sort=False)[["lolp", "eue_mwh"]].sum()
    weight = result.step_weight
    assert list(by_area.eue_mwh * weight) == pytest.approx(list(result.areas.eue_mwh))
    hours = by_area.lolp * weight * result.step_hours
    assert list(hours) == pytest.approx(list(result.areas.lole_hours))


@pytest.mark.parametrize("sign", [1, -1])
def test_avoided_cost_is_the_difference_of_two_costings(sign, tmp_path):
    study = RTS.replace(
        units=[unit.replace(co2_t_per_mwh=unit.variable_cost_per_mwh / 40) for unit in RTS.units],
        economics=RTS.economics.replace(co2_price_per_t=30),
    )
    np.savetxt(file := tmp_path / "solar.csv", sign * DAYTIME_MW, header="mw", comments="")
    before = planner.cost(study)
    after = planner.cost(study.replace(load=study.load.mw - sign * DAYTIME_MW))
    result = planner.marginal(study, value=file)
    parts = result.avoided
    assert result.avoided_cost == pytest.approx(total(before) - total(after), rel=1e-9)
    assert parts.co2_cost == pytest.approx(30 * (before.co2_t - after.co2_t))
    assert parts.fuel_cost + parts.co2_cost + parts.lost_load_cost == pytest.approx(
        result.avoided_cost
    )
    steady = planner.adequacy(study.replace(load=study.load.mw - parts.firm_capacity_mw))
    assert steady.lole_hours == pytest.approx(after.lole_hours, rel=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"value": [1.0, 2.0]}, "8,736"),
        ({"hourly": True, "method": "gaussian"}, "no figures by the hour; use method exact"),
    ],
)
def test_what_has_no_answer_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        planner.marginal(RTS, **options)


def test_the_value_of_reliability_explains_an_optimal_plan():
    park, best = (
        scenarios.read_study("park-14"),
        scenarios.examples.file("park-14", "best-plan.csv"),
    )
    result = planner.marginal(park, plan=best, year=2006)
    table, price = result.candidates.set_index("name"), result.reliability_price
    assert (table.value_per_mw - table.annual_cost_per_mw < -50_000).all()
    shares = table.net_value_per_mw / table.annual_cost_per_mw
    assert (shares[["Oil", "Coal"]].abs() < 0.02).all()
    assert (shares[["LNG C/C", "PWR", "PHWR"]] < 0).all()
    assert price.last_unit_per_firm_mw < price.per_firm_mw < price.next_unit_per_firm_mw
    assert planner.marginal(park, year=2006).candidates.reliability_value_per_mw.isna().all()
