"""Money by calendar year, and two plans side by side."""

import json

import numpy as np
import pytest
from pytest import approx

import planner
import scenarios
from tests.planner.studies import FUTURES, MARKUP, PLAN, provable

RETIRING = [*PLAN, {"year": 2032, "candidate": "old", "count": -1}]


def with_every_kind_of_money(salvage="sinking_fund", rate=0.07, **changes):
    study = provable(**changes)
    coal, old = study.units
    base, peaker = study.candidates
    credits = {
        "investment_credit": 0.3,
        "production_credit_per_mwh": 5,
        "production_credit_years": 10,
    }
    retirable = {"retirable_from": 2030, "retirement_cost_per_kw": 40}
    return study.replace(
        economics=study.economics.replace(salvage=salvage, discount_rate=rate, end_year=2036),
        units=[coal, old.replace(fixed_cost_per_kw_year=30, **retirable)],
        candidates=[
            base.replace(construction_years=3, fixed_cost_per_kw_year=12, **credits),
            peaker.replace(lifetime_years=3),
        ],
    )


def present_value(annual, rate):
    return annual["revenue_requirement"] @ (1 + rate) ** -(annual["year"] - 2030 + 0.5)


@pytest.mark.parametrize("rate", [0, 0.07])
@pytest.mark.parametrize("salvage", ["sinking_fund", "linear", "none"])
def test_the_years_add_up_to_the_cost_less_lost_load(salvage, rate):
    result = planner.evaluate(with_every_kind_of_money(salvage, rate), RETIRING)
    assert result.annual["year"].tolist() == [*range(2030, 2037)]
    assert result.costs["retirement"].any()
    expected = result.total_cost - result.costs["lost_load"].sum()
    assert present_value(result.annual, rate) == approx(expected, rel=1e-9)


def test_so_do_those_of_each_future():
    study = with_every_kind_of_money(variation=FUTURES)
    later = {"year": 2032, "candidate": "peaker", "count": 1, "case": MARKUP}
    result = planner.evaluate(study, [PLAN[0], later])
    for case in ("slow", MARKUP):
        own = result.in_future(case)
        expected = own.total_cost - own.costs["lost_load"].sum()
        assert present_value(own.annual, 0.07) == approx(expected, rel=1e-9)


def test_under_a_sinking_fund_capital_is_charged_at_its_annuity_for_life():
    result = planner.evaluate(provable(), PLAN[:1])
    annuity = 50 * 600_000 / sum(1.07 ** -(year + 0.5) for year in range(20))
    assert result.annual["capital_charge"].tolist() == approx([annuity] * 4)
    last, stage = result.annual.iloc[-1], result.years.iloc[-1]
    assert last["cost_per_mwh"] == approx(
        (annuity + stage["production_cost"]) / stage["demand_mwh"]
    )


def test_a_compared_plan_has_the_figures_that_it_has_alone():
    study = with_every_kind_of_money()
    result, alone = (
        planner.evaluate(study, PLAN, compare=RETIRING),
        planner.evaluate(study, RETIRING),
    )
    rows = result.comparison.set_index("name")
    assert rows["difference"]["total_cost"] == approx(alone.total_cost - result.total_cost)
    assert rows["compared"][["built_mw", "retired_mw"]].tolist() == [90, 30]
    assert rows["compared"]["eue_mwh"] == approx(alone.years["eue_mwh"] @ [2, 5])
    annual = alone.annual
    in_mwh = annual.assign(
        revenue_requirement=annual["revenue_requirement"] / annual["cost_per_mwh"]
    )
    levelised = present_value(annual, 0.07) / present_value(in_mwh, 0.07)
    assert rows["compared"]["levelised_cost_per_mwh"] == approx(levelised)


def test_only_the_first_plan_sets_the_exit_status(firmplan, tmp_path):
    scenarios.write_study(provable(), tmp_path / "study")
    (tmp_path / "a.csv").write_text("year,candidate,count\n2030,peaker,3\n2032,peaker,3\n")
    (tmp_path / "b.csv").write_text("year,candidate,count\n2030,peaker,1\n")
    status, text, _ = firmplan("evaluate", "study", "a.csv", "--compare", "b.csv", "--out", "out")
    assert status == 0
    assert "Decisions that differ" in text and "Limits that the compared plan breaks" in text
    assert len(planner.read_result("out").compared.violations)
    status, text, _ = firmplan("evaluate", "study", "b.csv", "--compare", "a.csv", "--json")
    assert (status, json.loads(text)["compared"]["violations"]) == (3, [])


@pytest.mark.parametrize("income", ["credit", "market"])
def test_plant_that_earns_and_has_no_limit_is_planned_from_the_relaxation(income):
    wind = {"name": "wind", "kind": "variable", "profile": "wind", "capacity_mw": 5}
    wind |= {"capital_cost_per_kw": 900, "lifetime_years": 25}
    store = {"name": "store", "kind": "storage", "capacity_mw": 5, "storage_mwh": 10}
    study = scenarios.Study(
        economics={"discount_rate": 0.05, "value_of_lost_load": 3000},
        load={"mw": np.full(48, 100.0), "represents_hours": 8760},
        profiles={"wind": np.random.default_rng(0).random(48)},
        forecast=[{"year": 2030, "peak_mw": 100}],
        units=[{"name": "gas", "capacity_mw": 110, "variable_cost_per_mwh": 60}, store],
        candidates=[wind | {"production_credit_per_mwh": 25 * (income == "credit")}],
        markets=[{"name": "pool", "export_mw": 30, "price_per_mwh": 40}] * (income == "market"),
    )
    result = planner.plan(study, check_years=0)
    first = result.history.query("phase == 'first plan'").iloc[0]
    assert first.lower_bound > first.best_cost - 0.02 * 60 * 100 * 8760
