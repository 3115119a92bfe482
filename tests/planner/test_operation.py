"""Studies with commitment, markets and limits on fuel, through the public verbs."""

import json

import numpy as np
import pytest

import planner
from planner.output.encoding import document, restored
from scenarios import Study, read_study

STEPS = np.arange(52 * 56)
PRICE = 30 + 60 * (STEPS // 56 == 1) + 10 * np.sin(STEPS)


def traded(weeks=8):
    """The second week has the lowest load, and the highest prices."""
    steps = STEPS[: 56 * weeks]
    coal = {"name": "coal", "count": 2, "capacity_mw": 100, "forced_outage_rate": 0.05}
    coal |= {"fuel": "coal", "heat_rate_mmbtu_per_mwh": 10, "maintenance_weeks": 1}
    coal |= {"min_stable_mw": 40, "start_cost": 500}
    market = {"name": "pool", "import_mw": 200, "export_mw": 200, "firm_mw": 200}
    return Study(
        load={"mw": 150.0 - 60 * (steps // 56 == 1), "step_minutes": 180},
        economics={"value_of_lost_load": 3000},
        units=[coal],
        profiles={"price": PRICE[steps]},
        markets=[market | {"price_profile": "price"}],
        reserve=[{"name": "spinning", "mw": 10, "shortfall_price_per_mwh": 50}],
        fuel_prices=[{"fuel": "coal", "price_per_mmbtu": 2.5}],
        fuel_limits=[{"fuel": "coal", "min_mmbtu": 3e6}],
    )


def test_the_result_has_trade_reserves_and_limits_that_add_up():
    result = restored(json.loads(json.dumps(document(planner.cost(traded())))))
    (market,), (reserve,), (limit,) = (
        table.to_dict("records") for table in (result.markets, result.reserves, result.limits)
    )
    assert limit["unburnt_cost"] == pytest.approx(2.5 * (3e6 - limit["used"]))
    assert limit["used"] == pytest.approx(10 * result.units["energy_mwh"].sum())
    assert limit["shadow_price"] == pytest.approx(2.5)
    others = market["purchase_cost"] - market["sales_revenue"] + reserve["shortfall_cost"]
    total = result.units["cost"].sum() + others + limit["unburnt_cost"]
    assert result.production_cost == pytest.approx(total)
    assert reserve["need_mwh"] == pytest.approx(10 * result.hours)


def test_a_series_is_valued_at_the_markets_price():
    mw = 5.0 * (STEPS[: 8 * 56] % 2)
    avoided = planner.marginal(traded(), value=mw).avoided_cost
    assert avoided == pytest.approx(3 * mw @ PRICE[: len(mw)], rel=0.02)


@pytest.mark.slow
def test_maintenance_by_cost_keeps_out_of_the_dear_week():
    result = planner.optimise_maintenance(traded(52), objective="cost")
    assert 2 not in set(result.schedule["start_week"])
    assert 0.9 * result.objective_value < result.lower_bound <= result.objective_value


@pytest.mark.slow
def test_commitment_changes_the_plan_of_the_example():
    study = read_study("solar-ramp")
    columns = {"min_stable_mw", "start_cost", "min_up_hours", "min_down_hours"}
    units = [unit.model_dump(exclude=columns, exclude_unset=True) for unit in study.units]
    heedless = planner.plan(Study(**{**dict(study), "units": units, "reserve": ()}), gap=0.005)
    plan = planner.plan(study, gap=0.005)
    built = [x.builds.groupby("candidate")["capacity_mw"].sum() for x in (plan, heedless)]
    assert built[0]["solar"] < built[1]["solar"]
    assert built[0]["battery-4h"] > built[1].get("battery-4h", 0)
    assert planner.evaluate(study, heedless.decisions).total_cost > 1.02 * plan.total_cost
