"""Plans under an operating reserve and firm imports, against a binomial sum."""

import pytest
from scipy.stats import binom

import planner
import scenarios

LOAD_MW = [200] * 20 + [300] * 4
FILES = {
    "load.csv": "\n".join(["load_mw", *map(str, LOAD_MW)]),
    "units.csv": "name,count,capacity_mw,forced_outage_rate,variable_cost_per_mwh\nx,4,50,0.05,30",
    "candidates.csv": "name,capacity_mw,forced_outage_rate,variable_cost_per_mwh,"
    "capital_cost_per_kw,lifetime_years,max_total\nnew,50,0.05,30,900,20,12",
    "forecast.csv": "year,peak_mw\n2030,300",
}
STUDY = """format = 1
economics = {discount_rate = 0.06, value_of_lost_load = 200, end_year = 2049}
load = {represents_hours = 8760}
reliability = {lole_hours = 2.4, operating_reserve_mw = %d}
"""


def lole_hours(new, more_mw):
    return 365 * binom.cdf([(mw + more_mw - 1) // 50 for mw in LOAD_MW], 4 + new, 0.95).sum()


@pytest.mark.parametrize(("reserve_mw", "firm_mw"), [(70, 0), (20, 130)])
def test_the_plan_builds_just_what_the_limit_needs(reserve_mw, firm_mw, tmp_path):
    files = FILES | {"study.toml": STUDY % reserve_mw}
    if firm_mw:
        files["markets.csv"] = f"name,import_mw,firm_mw,price_per_mwh\nnorth,300,{firm_mw},40"
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n", encoding="utf-8")
    needed = next(n for n in range(12) if lole_hours(n, reserve_mw - firm_mw) <= 2.4)
    plan = planner.plan(scenarios.read_study(tmp_path))
    assert plan.builds["count"].sum() == needed
    assert plan.years["lole_hours"][0] == pytest.approx(lole_hours(needed, reserve_mw - firm_mw))
    assert not [note for note in plan.notes if "fault" in note]
