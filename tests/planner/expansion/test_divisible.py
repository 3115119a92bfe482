"""Divisible plant and ties, stores that the plan sizes, and hybrids."""

import numpy as np
import pytest

import planner
from scenarios import Study
from tests.benchmarks.whole_programme import optimum

HOURS = np.arange(96)


def _candidate(name, capital, **others):
    fields = {"capacity_mw": 100.0, "lifetime_years": 20, "divisible": True}
    return {"name": name, "capital_cost_per_kw": capital} | fields | others


def greenfield(seed, *features):
    """Four days that stand for a year, with nothing built and no outages."""
    random = np.random.default_rng(seed)
    load = 700 + 200 * np.sin((HOURS - 12) * np.pi / 12) + random.uniform(0, 80, 96)
    sun = np.sin((HOURS - 6) * np.pi / 12).clip(0) * np.repeat(random.uniform(0.3, 1, 4), 24)
    plants = [
        _candidate("base", random.uniform(2500, 4000), variable_cost_per_mwh=50, co2_t_per_mwh=0.4),
        _candidate("peaker", 900, variable_cost_per_mwh=140, co2_t_per_mwh=0.6),
        _candidate("solar", random.uniform(700, 1200), kind="variable", profile="sun"),
    ]
    store = {"kind": "storage", "capital_cost_per_kwh": random.uniform(100, 250)}
    if "battery" in features:
        hours = {"min_hours": 1, "max_hours": 6, "fixed_cost_per_kwh_year": 2}
        plants.append(_candidate("battery", 300, round_trip_efficiency=0.85, **store, **hours))
    if "hydrogen" in features:
        store |= {"capital_cost_per_kwh": 10, "capital_cost_per_charge_kw": 400}
        plants.append(_candidate("hydrogen", 700, round_trip_efficiency=0.45, **store))
    fields = {
        "load": {"mw": load, "represents_hours": 8760},
        "profiles": {"sun": sun},
        "economics": {"value_of_lost_load": 5000},
        "forecast": [{"year": 2030, "peak_mw": 1000}],
        "candidates": plants,
    }
    if "co2" in features:
        fields["forecast"][0]["co2_limit_t"] = 1.2e6
    if "rule" in features:
        fields["build_rule"] = [{"terms": {"peaker": 1, "solar": -0.2}, "min": 150}]
    if "hybrid" in features:
        fields["connections"] = [{"name": "site", "export_mw": 400}]
        for plant in plants[2:]:
            plant["connection"] = "site"
    if "tie" in features:
        fields["load"] = {"areas": {"city": load, "desert": 0.1 * load}, "represents_hours": 8760}
        fields["forecast"] = [
            {"year": 2030, "area": area, "peak_mw": mw}
            for area, mw in (("city", 900), ("desert", 90))
        ]
        fields["tie_candidates"] = [_candidate("line", 300, from_area="desert", to_area="city")]
        for plant in plants:
            plant["area"] = "city" if "kind" not in plant else "desert"
    return Study(**fields)


@pytest.mark.parametrize(
    "features", ["", "rule", "battery", "hydrogen co2", "battery hybrid", "battery tie"]
)
def test_a_plan_with_no_outages_is_that_of_one_linear_programme(features):
    study = greenfield(0, *features.split())
    plan, least = planner.plan(study, check_years=0), optimum(study)
    assert plan.lower_bound <= least * (1 + 1e-7)
    assert plan.total_cost == pytest.approx(least, rel=2e-4)
