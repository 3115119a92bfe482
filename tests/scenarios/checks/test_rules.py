"""Every rule refuses a study, whether it is read from files or built in code."""

import pytest

from scenarios import Study, Unit, read_study
from tests.scenarios.folders import UNITS, place, problems, read, refusal

A = {"name": "A", "capacity_mw": 100}
NEW = {"name": "New", "capacity_mw": 50, "capital_cost_per_kw": 900, "lifetime_years": 30}
STAGE = {"year": 2030, "peak_mw": 100}
WIND = A | {"kind": "variable", "profile": "wind"}
BLOCK = {"unit": "A", "capacity_mw": 50}
PERIODS = {"period": [{"hours": 8760, "points": [[0, 100], [1, 40]]}]}
YEAR = {"name": "year", "first_week": 1, "last_week": 52}


def unit(**columns):
    return {"units": [A | columns]}


BROKEN = [
    ({"units": []}, "units: the study has no units"),
    ({"units": [A, A]}, "units[1].name: 'A' is already"),
    ({"candidates": [NEW | A]}, "candidates[0].name: 'A' is already"),
    (unit(kind="variable"), "units[0].profile: is required"),
    (unit(kind="storage"), "units[0].storage_mwh: is required"),
    (unit(kind="hydro"), "units[0].annual_energy_mwh: is required"),
    (unit(kind="hidro"), "did you mean 'hydro'"),
    (unit(profile="wind"), "units[0].profile: there is no profile named 'wind'"),
    (unit(storage_mwh=5), "units[0].storage_mwh: does not apply"),
    (unit(kind="storage", storage_mwh=5, must_run_mw=1), "must_run_mw: does not apply"),
    (unit(kind="storage", storage_mwh=5, annual_energy_mwh=0), "energy_mwh: does not apply"),
    (unit(must_run_mw=101), "must_run_mw: is 101, above"),
    (unit(derated_rate=0.1), "derated_mw: is required"),
    (unit(derated_rate=0.1, derated_mw=120), "derated_mw: is 120, above"),
    (unit(derated_rate=0.6, derated_mw=5, forced_outage_rate=0.5), "add up to 1.1"),
    (unit(first_year=2031, last_year=2030), "last_year: is before"),
    (unit(heat_rate_mmbtu_per_mwh=9), "fuel: is required with a heat rate"),
    (unit(heat_rate_mmbtu_per_mwh=9, fuel="gas"), "'gas' has no price"),
    (unit(maintenance_weeks=3, maintenance_crew=[5, 5]), "each of the 3 weeks, and has 2"),
    (unit(maintenance_weeks=3, maintenance_earliest_start=51), "make it week 50 or earlier"),
    (
        unit(maintenance_weeks=3, maintenance_earliest_start=9, maintenance_latest_start=5),
        "maintenance_latest_start: is before",
    ),
    ({"units": [WIND], "profiles": {"wnid": [0, 0, 1]}}, "did you mean 'wnid'"),
    ({"units": [WIND], "profiles": {"wind": [0, 1]}}, "profiles.wind: has 2 values"),
    ({"units": [WIND], "profiles": {"wind": [0, 2, 1]}}, "profiles.wind[1]: is 2"),
    ({"units": [WIND], "profiles": {"wind": [1]}, "load": PERIODS}, "need a load in time order"),
    ({"blocks": [BLOCK]}, "add up to 50 MW, and the unit has 100"),
    ({"blocks": [BLOCK | {"unit": "B"}]}, "blocks[0].unit: there is no unit named 'B'"),
    ({"blocks": [BLOCK, BLOCK | {"must_run": True}]}, "blocks[1].must_run"),
    ({"blocks": [BLOCK] * 2} | unit(must_run_mw=5), "both blocks and must_run_mw"),
    ({"blocks": [BLOCK] * 2} | unit(annual_energy_mwh=5), "no energy limit"),
    ({"outage_states": [{"unit": "A", "available_mw": 101, "probability": 0.1}]}, "is above"),
    ({"outage_states": [{"unit": "A", "available_mw": 9, "probability": 0.6}] * 2}, "to 1.2"),
    ({"hydro_energy": [{"unit": "A", "energy_mwh": 1, "season": "wet"}]}, "no season named"),
    ({"hydro_energy": [{"unit": "A", "energy_mwh": 1, "condition": "dry"}]}, "no condition named"),
    ({"hydro_energy": [{"unit": "A", "energy_mwh": 1}]} | unit(annual_energy_mwh=2), "keep one"),
    ({"season": [YEAR | {"last_week": 50}]}, "weeks in no season: 51, 52"),
    ({"season": [YEAR, YEAR | {"name": "b", "last_week": 1}]}, "several seasons: 1;"),
    ({"hydro_condition": [{"name": "dry", "probability": 0.9}]}, "add up to 0.9"),
    ({"fuel_prices": [{"fuel": "gas", "price_per_mmbtu": 3}] * 2}, "'gas' is given twice"),
    ({"load": {}}, "needs either a load table"),
    ({"load": PERIODS | {"mw": [1]}}, "has both"),
    ({"load": [1, float("nan")]}, "load.mw[1]: is nan"),
    ({"load": [0, 0]}, "is 0 throughout"),
    ({"load": []}, "one series of 1 to"),
    ({"load": ["x"]}, "series of numbers"),
    ({"load": {"mw": [1, 2], "year_steps": [3]}}, "load.year_steps: add up to 3"),
    ({"load": PERIODS, "reliability": {"lole_days": 0.1}}, "needs daily peaks"),
    ({"forecast": [STAGE, STAGE]}, "forecast[1].year: 2030 follows 2030"),
    ({"forecast": [STAGE], "economics": {"end_year": 2029}}, "economics.end_year"),
    ({"forecast": [STAGE | {"energy_mwh": 300}]}, "must be below 300 MWh"),
    ({"forecast": [STAGE | {"energy_mwh": 149}]}, "must be at least 150 MWh"),
    ({"forecast": [STAGE | {"energy_mwh": 150}], "load": [5, 5]}, "flat load"),
    ({"forecast": [STAGE | {"energy_mwh": 1e5}], "load": PERIODS}, "would fall below 0"),
    ({"reliability": {"reserve_margin_min": 0.5, "reserve_margin_max": 0.2}}, "above reserve"),
    ({"capacity_share": [{"fuel": "gas", "min": 0.1}]}, "no fuel named 'gas'"),
    ({"capacity_share": [{"fuel": "gaz", "max": 0.1}]} | unit(fuel="gas"), "did you mean 'gas'"),
    (
        {"capacity_share": [{"fuel": "gas"}], "candidates": [NEW | {"fuel": "Gas"}]}
        | unit(fuel="gas"),
        "candidates[0].fuel: 'Gas' would not count as 'gas'",
    ),
    (
        {"candidates": [NEW], "forecast": [STAGE]}
        | {"build_limits": [{"year": 2031, "candidate": "New"}]},
        "2031 starts no stage",
    ),
    ({"capital_costs": [{"year": 1, "candidate": "A", "capital_cost_per_kw": 1}]}, "no candidate"),
    ({"maintenance": {"crew": [5, 5]}}, "maintenance.crew: has 2 figures"),
    ({"maintenance": {"crew": -1}}, "maintenance.crew: is -1"),
    ({"maintenance": {"exclusion": [{"units": ["B"]}]}}, "no unit named 'B'"),
    ({"maintenance": {"precedence": [{"before": "A", "after": "B"}]}}, "precedence[0].after"),
    ({"maintenance": {"fixed": [{"unit": "A", "start_week": 1}]}}, "no maintenance_weeks"),
    ({"variation": [{"name": "v", "fuel_cost_factor": {"gas": 2}}]}, "no fuel named 'gas'"),
    ({"variation": [{"name": "v", "capital_cost_factor": {"A": 2}}]}, "no candidate named"),
    ({"grid": {"lolpp": [0.1]}}, "did you mean 'lolp'"),
    ({"grid": {"discount_rate": [0.1, 8]}}, "grid.discount_rate[1]: is 8"),
    ({"economics": {"lolp": 0.1}}, "belongs under [reliability]"),
    ({"economics": {"discount_rat": 0.1}}, "did you mean 'discount_rate'"),
]


@pytest.mark.parametrize(("fields", "told"), BROKEN, ids=[told for _, told in BROKEN])
def test_a_broken_rule_is_told_once(fields, told):
    (problem,) = problems(Study, **{"units": [A], "load": [60, 70, 80]} | fields)
    assert told in str(problem)


def test_records_and_changed_copies_are_checked_too():
    assert str(problems(Unit, name="A", capacity_mw=-1)[0]).startswith("capacity_mw: is -1")
    study = Study(units=[A], load=[1])
    assert study.replace(name="Other").name == "Other"
    assert "already" in problems(study.replace, units=study.units * 2)[0].message


def test_all_the_errors_of_a_study_come_at_once(tmp_path):
    toml = """format = 1
[economics]
discount_rate = 8.5
[[maintenance.exclusion]]
units = ["Coal"]
[[maintenance.exclusion]]
units = ["Nucular"]
"""
    found = problems(
        read,
        tmp_path,
        toml,
        units="Fleet\n" + UNITS.replace("350.5", "big").replace("Turbine", "Coal"),
        load="load_mw\n1\n-2",
        forecast="Year,Peak\n2031,5\n2030,5\n2032,x",
        blocks="unit,capacity_mw\nNuclear,100\nCoal,50",
    )
    assert sorted(map(place, found)) == [
        ("blocks.csv", 2, "capacity_mw"),
        ("forecast.csv", 3, "Year"),
        ("forecast.csv", 4, "Peak"),
        ("load.csv", 3, "load_mw"),
        ("study.toml", 3, None),
        ("study.toml", 7, None),
        ("units.csv", 4, "capacity_mw"),
        ("units.csv", 5, "name"),
    ]


def test_a_newer_format_is_refused_before_anything_else(tmp_path):
    problem = refusal(tmp_path, "format = 2\nunheard_of = 1", units="what,ever\n1,2")
    assert problem.message == "format: is 2, and this firmplan reads format 1; upgrade firmplan"


def test_true_is_not_a_number(tmp_path):
    assert "must be a number" in refusal(tmp_path, "reliability.lolp = true").message


def test_broken_toml_is_shown_at_its_line(tmp_path):
    assert place(refusal(tmp_path, "format = 1\nname = My study")) == ("study.toml", 2, None)


def test_candidates_may_have_the_units_count_column_but_no_count(tmp_path):
    candidates = "name,count,capacity_mw,capital_cost_per_kw,lifetime_years\nNew,{},50,900,30"
    assert read(tmp_path, candidates=candidates.format(1)).candidates[0].name == "New"
    assert "max_total" in refusal(tmp_path, candidates=candidates.format(4)).message


def test_what_is_no_study(tmp_path):
    assert "did you mean 'rts79'" in problems(read_study, "rts-79")[0].message
    assert "has no study.toml" in problems(read_study, tmp_path)[0].message
    assert "is not a study" in problems(read_study, __file__)[0].message
