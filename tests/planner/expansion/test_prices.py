"""A plan's prices, against the differences of plans with divisible plant."""

import numpy as np
import pytest
from pytest import approx

import planner
import scenarios
from scenarios import Candidate, Study, Unit

STEPS = np.arange(2912)
LOAD = {"mw": 0.7 + 0.2 * np.sin(STEPS * np.pi / 4) + 0.1 * np.sin(STEPS / 97), "step_minutes": 180}
WIND = 0.4 + 0.25 * np.sin(STEPS / 5.3) + 0.15 * np.sin(STEPS / 31)


def candidate(name, capital, **more):
    terms = {"capacity_mw": 20, "lifetime_years": 25, "divisible": True, "fuel": name}
    return Candidate(name=name, capital_cost_per_kw=capital, **terms | more)


def study_of(peak_mw=1000, stage=(), **changes):
    """Old gas, to which a plan may add peakers, wind and a dear base load."""
    gas = {"forced_outage_rate": 0.05, "variable_cost_per_mwh": 40, "co2_t_per_mwh": 0.4}
    given = {
        "load": LOAD,
        "profiles": {"wind": WIND},
        "units": [Unit(name="gas", fuel="gas", capacity_mw=40, count=18, **gas)],
        "candidates": [
            candidate("peaker", 600, **gas | {"variable_cost_per_mwh": 80}),
            candidate("wind", 1900, kind="variable", profile="wind"),
            candidate("nuclear", 12_000, forced_outage_rate=0.05, variable_cost_per_mwh=10),
        ],
        "forecast": [{"year": 2030, "peak_mw": peak_mw, **dict(stage)}],
        "economics": {"discount_rate": 0.07, "value_of_lost_load": 1000, "end_year": 2034},
        "reliability": {"lole_hours": 2.4},
    }
    return Study(**given | changes)


def slope(low, high, step):
    return (planner.plan(high).total_cost - planner.plan(low).total_cost) / step


def price_of(plan, limit):
    return plan.shadow_prices.set_index("limit")["cost_per_unit"][limit]


WEIGHT = sum(1.07 ** -(year + 0.5) for year in range(5))
CAPPED = {"stage": {"co2_limit_t": 1.2e6}}
SHARE = {"energy_shares": [{"year": 2030, "fuels": "wind", "min": 0.5}]}


@pytest.mark.parametrize(
    "limits",
    [
        CAPPED,
        pytest.param({}, marks=pytest.mark.slow),
        pytest.param(SHARE, marks=pytest.mark.slow),
        pytest.param({"reliability": {"reserve_margin_min": 0.3}}, marks=pytest.mark.slow),
    ],
    ids=["co2", "risk", "share", "margin"],
)
def test_the_long_run_marginal_cost_is_the_difference_of_two_plans(limits):
    study = study_of(**limits)
    plan = planner.plan(study)
    (stage,) = plan.years.to_dict("records")
    per_peak_mw = slope(study_of(960, **limits), study_of(1040, **limits), 80)
    expected = per_peak_mw * 1000 / WEIGHT / stage["demand_mwh"]
    assert stage["long_run_marginal_cost_per_mwh"] == approx(expected, rel=0.03)

    built = plan.net_values.query("built_mw > 0").set_index("candidate")
    own = planner.marginal(study, plan=plan.builds).candidates.set_index("name").loc[built.index]
    for table in built, own:
        assert (table["net_value_per_mw"].abs() < 0.1 * table["annual_cost_per_mw"]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "level", "given"),
    [
        ("co2_limit_t", 1.2e6, lambda x: {"stage": {"co2_limit_t": x}}),
        ("capital_budget", 4e8, lambda x: {"stage": {"capital_budget": x}}),
        (
            "build_rule (atoms)",
            -100,
            lambda x: {"build_rule": [{"name": "atoms", "terms": {"nuclear": 1}, "min": -x}]},
        ),
    ],
    ids=["co2", "budget", "rule"],
)
def test_a_price_is_the_slope_of_cost_in_its_limit(limit, level, given):
    step = 0.15 * abs(level)
    tight, middle, loose = (study_of(**given(level + x)) for x in (-step, 0, step))
    expected = slope(loose, tight, 2 * step)
    plan = planner.plan(middle)
    assert price_of(plan, limit) == approx(expected, rel=0.05)
    own = planner.marginal(middle, plan=plan.builds).shadow_prices.set_index("limit")
    assert own["annual_cost_per_unit"][limit] * WEIGHT == approx(expected, rel=0.15)


@pytest.mark.slow
def test_a_candidate_is_built_once_its_cost_falls_as_far_as_the_table_says():
    study = study_of(**CAPPED)
    fall = planner.plan(study).net_values.set_index("candidate")["cost_reduction"]["nuclear"]

    def built(share):
        *others, nuclear = study.candidates
        cheaper = nuclear.replace(capital_cost_per_kw=12_000 * (1 - share))
        return set(planner.plan(study.replace(candidates=[*others, cheaper])).builds["candidate"])

    assert "nuclear" in built(fall + 0.03) - built(fall - 0.03)


def test_wind_that_is_built_only_for_a_co2_limit_pays_at_its_price(shared):
    study = scenarios.read_study(shared / "faults/answers/built-for-co2")
    plan = planner.plan(study)
    margins = planner.marginal(study, plan=plan.builds)
    (wind,) = margins.candidates.to_dict("records")
    assert wind["value_per_mw"] < 0.3 * wind["annual_cost_per_mw"]
    assert abs(wind["net_value_per_mw"]) < 0.1 * wind["annual_cost_per_mw"]
    fewer, more = (
        planner.evaluate(study, plan.builds.assign(count=plan.builds["count"] + x)) for x in (-1, 1)
    )
    tonnes = fewer.years["co2_t"][0] - more.years["co2_t"][0]
    assert price_of(plan, "co2_limit_t") == approx(
        (more.total_cost - fewer.total_cost) / tonnes, rel=0.05
    )
