"""The first plan, which a time limit of 0 returns as it is."""

import planner
from scenarios import Study

OLD = {"name": "coal", "count": 6, "capacity_mw": 100, "forced_outage_rate": 0.05, "fuel": "coal"}
GAS = {"name": "gas", "capacity_mw": 100, "capital_cost_per_kw": 500, "lifetime_years": 40}
YEARS = 2030, 2035, 2040


def study_of(peaks_mw, **fields):
    forecast = [{"year": year, "peak_mw": mw} for year, mw in zip(YEARS, peaks_mw, strict=True)]
    given = {"load": {"mw": [60, 80, 100, 70], "represents_hours": 8760}, "forecast": forecast}
    return Study(**given, economics={"discount_rate": 0.05, "end_year": 2044}, **fields)


def first_plan(study, start=None):
    plan = planner.plan(study, start=start, time_limit=0)
    assert plan.violations.empty
    return plan


def test_a_unit_that_is_planned_for_later_is_brought_forward(tmp_path):
    study = study_of(
        (500, 700, 800),
        units=[OLD],
        candidates=[GAS | {"max_total": 2}],
        reliability={"reserve_margin_min": 0},
    )
    (start := tmp_path / "plan.csv").write_text("year,candidate,count\n2040,gas,2\n")
    assert first_plan(study, start).years.capacity_mw.tolist() == [600, 700, 800]


def test_no_saving_from_retirement_outweighs_a_limit():
    study = study_of(
        (600, 600, 400),
        units=[OLD | {"retirable_from": 2030, "fixed_cost_per_kw_year": 50}],
        reliability={"reserve_margin_min": 0, "reserve_margin_max": 0.3},
    )
    assert first_plan(study).years.capacity_mw.tolist() == [600, 600, 400]
