"""Every warning reaches the user, and only once."""

import pandas as pd
import pytest

import planner
from scenarios import Study, check_study, read_plan
from tests.scenarios.folders import read

CANDIDATES = "name,capacity_mw,capital_cost_per_kw,lifetime_years\nnew,100,500,20"


@pytest.mark.parametrize("form", ["path", "records", "frame"])
def test_the_warnings_of_a_plan_are_among_the_notes(tmp_path, form):
    study = read(tmp_path, candidates=CANDIDATES, forecast="year,peak_mw\n2030,1900")
    (path := tmp_path / "mine.csv").write_text("year,candidate,count,owner\n2030,new,1,Acme")
    plan = {"path": path, "records": read_plan(path, study), "frame": pd.read_csv(path)}[form]
    assert any("column owner" in note for note in planner.cost(study, plan=plan).notes)


def test_the_warnings_of_a_schedule_are_among_the_notes(tmp_path):
    units = "name,capacity_mw,maintenance_weeks\nA,90,2\nB,90,0"
    study = read(tmp_path, units=units, load="load_mw" + "\n60" * 8736)
    (path := tmp_path / "mine.csv").write_text("unit,start_week,owner\nA,3,Acme")
    assert any("column owner" in note for note in planner.cost(study, schedule=path).notes)


def test_a_warning_for_many_rows_is_given_once_with_their_count(tmp_path):
    units = "name,capacity_mw,FOR" + "".join(f"\nu{n},90,0.{40 + n}" for n in range(30))
    (warning,) = check_study(read(tmp_path, units=units))
    assert (warning.row, "29 more rows: 3, 4," in warning.message) == (2, True)
    rows = [{"name": name, "capacity_mw": 9, "co2_t_per_mwh": 900} for name in "ABC"]
    (warning,) = check_study(Study(units=rows, load=[5]))
    assert "2 more rows" in warning.message
