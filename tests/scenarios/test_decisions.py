"""Retirements, energy shares, load shapes and futures in a study's files."""

import numpy as np
import pytest

from scenarios import Build, check_study, read_plan, read_study, system_of, write_study
from tests.scenarios.folders import place, problems, read, warnings

UNITS = """name,count,capacity_mw,fuel,retirable_from,retirement cost ($/MW),last_year
coal,3,300,coal,2032,40000,2035
gas,2,500,gas,,,
"""
STAGES = "year,peak_mw,load\n2030,1000,\n2032,2000,heat pumps\n2036,3000,\n"
FUTURES = """
[[variation]]
name = "low"
probability = 0.4
[[variation]]
name = "high"
probability = {}
load_factor = 1.2
"""
TIMES = [f"2030-01-01 0{hour}:00" for hour in range(4)]


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n"


@pytest.mark.parametrize(
    "tables",
    [
        {"load": table(load_mw=[1, 2, 4, 2], heat_pumps=[8, 4, 2, 6])},
        {"load": table(time=TIMES, today=[1, 2, 4, 2], **{"Heat pumps (GW)": [8, 4, 2, 6]})},
        {"load": table(load=[1, 2, 4, 2]), "profiles": table(heat_pumps=[1, 0.5, 0.25, 0.75])},
        {
            "load": table(time=TIMES, load=[1, 2, 4, 2]),
            "profiles": table(time=TIMES[::-1], heat_pumps=[600, 200, 400, 800]),
        },
    ],
)
def test_a_stage_scales_its_own_shape(tmp_path, tables):
    study = read(tmp_path / "study", units=UNITS, forecast=STAGES, **tables)
    assert system_of(study, 2030).load.mw.tolist() == [250, 500, 1000, 500]
    assert system_of(study, 2033).load.mw.tolist() == [2000, 1000, 500, 1500]
    assert system_of(study, 2036).load.mw.tolist() == [750, 1500, 3000, 1500]
    assert "heat" not in warnings(study).lower()
    for copy in ("copy", "copy.xlsx"):
        write_study(study, tmp_path / copy)
        assert read_study(tmp_path / copy) == study


@pytest.mark.parametrize("first", ["2030", "load_mw"])
def test_every_stage_may_name_a_column(tmp_path, first):
    load = table(**{"2040": [4, 1, 1, 2], first: [1, 2, 4, 2]})
    forecast = f"year,peak_mw,energy_mwh,load\n2030,400,,{first}\n2040,800,2000,2040\n"
    study = read(tmp_path / "study", load=load, forecast=forecast)
    assert study.load.mw.tolist() == [1, 2, 4, 2]
    np.testing.assert_allclose(system_of(study, 2040).load.mw, [800, 350, 350, 500])
    write_study(study, tmp_path / "copy")
    assert read_study(tmp_path / "copy") == study


@pytest.mark.parametrize(
    ("tables", "where", "words"),
    [
        (
            {"forecast": STAGES, "load": table(load_mw=[1, 2], heatpomps=[2, 1])},
            ("forecast.csv", 3, "load"),
            "no load shape named 'heat pumps'; did you mean 'heatpomps'?",
        ),
        ({"forecast": STAGES}, ("forecast.csv", 3, "load"), "add a column with this heading"),
        (
            {"forecast": STAGES, "load": table(load_mw=[1, 2, 3], heat_pumps=[2, -999, 2])},
            ("load.csv", 3, "heat_pumps"),
            "is -999",
        ),
        (
            {"forecast": STAGES, "profiles": table(heat_pumps=[2, 1])},
            ("profiles.csv", None, "heat_pumps"),
            "one for each step",
        ),
        (
            {"energy_shares": "year,fuels,min\n2030,gas + cole,0.3\n"},
            ("energy_shares.csv", 2, "fuels"),
            "no fuel named 'cole'; did you mean 'coal'?",
        ),
        (
            {"energy_shares": "year,fuels,min,max\n2030,gas,60%,50%\n"},
            ("energy_shares.csv", 2, "min"),
            "above max",
        ),
        (
            {"energy_shares": "year,fuels,min,max\n2030,gas+coal,0.1,\n2030,coal+gas,,0.5\n"},
            ("energy_shares.csv", 3, "fuels"),
            "in one row",
        ),
        ({"energy_shares": "year,fuels\n2030,gas\n"}, ("energy_shares.csv", 2, "min"), "give min"),
        (
            {"toml": FUTURES.format(0.5)},
            ("study.toml", 7, None),
            "add up to 0.9 (low 0.4, high 0.5)",
        ),
    ],
)
def test_a_fault_names_its_place_and_remedy(tmp_path, tables, where, words):
    problem = problems(read, tmp_path, units=UNITS, **tables)[0]
    assert place(problem) == where
    assert words in problem.message


@pytest.fixture
def study(tmp_path):
    forecast = "year,peak_mw\n2030,1000\n2032,2000\n2034,2000\n2036,3000\n"
    return read(tmp_path / "study", FUTURES.format(0.6), units=UNITS, forecast=forecast)


def test_retired_units_leave_the_system_for_good(study):
    assert study.units[0].retirement_cost_per_kw == 40
    assert check_study(study) == ()
    plan = [Build(year=2032, candidate="coal", count=-2)]
    assert [system_of(study, y, plan).counts[0] for y in (2030, 2032, 2034, 2036)] == [3, 1, 1, 0]


@pytest.mark.parametrize(
    ("rows", "where", "words"),
    [
        ("2034,coal,-2,\n2032,coal,-2,", (2, "count"), "when 1 stands; retire at most 1"),
        ("2032,coal,-2,\n2034,coal,-1,low\n2034,coal,-2,high", (4, "count"), "when 1 stands"),
        ("2036,coal,-1,", (2, "count"), "when 0 stand; remove this row"),
        ("2032,gas,-1,", (2, "candidate"), "give it a retirable_from"),
        ("2032,coal,1,", (2, "candidate"), "a count of -1"),
        ("2032,caol,-1,", (2, "candidate"), "did you mean 'coal'?"),
        ("2032,coal,-1,hihg", (2, "case"), "did you mean 'high'?"),
    ],
)
def test_a_plan_retires_only_what_stands(study, tmp_path, rows, where, words):
    (tmp_path / "plan.csv").write_text(f"year,candidate,count,case\n{rows}\n")
    (problem,) = problems(read_plan, tmp_path / "plan.csv", study)
    assert place(problem) == ("plan.csv", *where)
    assert words in problem.message
