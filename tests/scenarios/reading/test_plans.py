"""Plans and schedules, read against their study."""

import pytest

from scenarios import Build, Outage, read_plan, read_schedule, read_study
from scenarios.schema.rules.plans import check_plan
from scenarios.writing import write_csv, write_workbook
from tests.scenarios.folders import FROZEN, problems, read

BUILDS = (Build(year=2030, candidate="New wind", count=1),)


@pytest.fixture(scope="module")
def study():
    return read_study(FROZEN / "series")


def saved(folder, text, encoding="utf-8"):
    (folder / "table.csv").write_bytes(text.encode(encoding))
    return folder / "table.csv"


@pytest.mark.parametrize(
    "text",
    [
        "year,candidate,count,capacity_mw,capital_cost\n2030,New wind,1,100.0,1.4e8",
        "Our plan\n\nYear;Technology;Units;Comment\n2030,0; New wind ;1;firm\n;;;",
    ],
)
def test_forms_of_a_plan(tmp_path, study, text):
    assert read_plan(saved(tmp_path, text), study) == BUILDS


def test_a_schedule_with_the_weeks_that_results_add(tmp_path, study):
    path = saved(tmp_path, "year,unit,number,start_week,weeks\n,Coal A,2,15,3\n2031,Peaker,,9,1")
    assert read_schedule(path, study) == (
        Outage(unit="Coal A", number=2, start_week=15),
        Outage(unit="Peaker", start_week=9, year=2031),
    )


def test_a_header_alone_is_an_empty_table(tmp_path, study):
    assert read_plan(saved(tmp_path, "year,candidate,count\n"), study) == ()
    assert read_schedule(saved(tmp_path, "unit,start_week"), study) == ()


def test_every_fault_of_a_plan_is_listed(tmp_path, study):
    text = "year,candidate,count\n2031,New gas,1\n2030,New gaz,1\n2030,New gas,-1\n2030,New gas,1.5"
    found = problems(read_plan, saved(tmp_path, text), study)
    assert [(p.row, p.column) for p in found] == [
        (2, "year"),
        (3, "candidate"),
        (4, "count"),
        (5, "count"),
    ]
    assert "use 2030 or 2032" in found[0].message
    assert "did you mean 'New gas'" in found[1].message


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("Coal,1,5,", "unit", "did you mean 'Coal A'"),
        ("Coal A,3,5,", "number", "count of 2"),
        ("Gas B,1,9,", "unit", "second outage"),
        ("Coal A,1,51,", "start_week", "start by week 50"),
        ("Coal A,1,0,", "start_week", "at least 1"),
        ("Dam,1,5,", "unit", "no maintenance_weeks"),
        ("Coal A,1,5,2036", "year", "from 2030 to 2035"),
    ],
)
def test_faults_of_a_schedule(tmp_path, study, row, column, cause):
    path = saved(tmp_path, f"unit,number,start_week,year\nGas B,1,5,\n{row}")
    (problem,) = problems(read_schedule, path, study)
    assert (problem.row, problem.column, cause in problem.message) == (3, column, True)


def test_a_plan_built_in_code_is_checked_alike(study):
    (problem,) = problems(check_plan, [Build(year=2030, candidate="Dam", count=1)], study)
    assert str(problem).startswith("plan[0].candidate: there is no candidate named 'Dam'")


def with_candidate(folder, name):
    candidates = f"name,capacity_mw,capital_cost_per_kw,lifetime_years\n{name},1,1,1"
    return read(folder, candidates=candidates)


@pytest.mark.parametrize("name", ["=1+1", "+A", "-B", "@C"])
def test_a_name_like_a_formula_reads_back_as_written(tmp_path, name):
    study = with_candidate(tmp_path, name)
    table = {"year": [2030], "candidate": [name], "count": [2]}
    write_csv(tmp_path / "plan.csv", table)
    write_workbook(tmp_path / "result.xlsx", {"years": {"year": [2030]}, "builds": table})
    for file in ("plan.csv", "result.xlsx"):
        assert read_plan(tmp_path / file, study) == (Build(year=2030, candidate=name, count=2),)


def test_the_study_s_encoding_holds_for_its_plans(tmp_path):
    path = saved(tmp_path, "year,candidate,count\n2030,Počerady,1", "cp1250")
    candidates = "name,capacity_mw,capital_cost_per_kw,lifetime_years\nPočerady,1,1,1"
    study = read(tmp_path, '[files]\nencoding = "cp1250"', candidates=candidates)
    assert read_plan(path, study)[0].candidate == "Počerady"


def test_a_whole_day_number_among_times_is_midnight(tmp_path, study):
    unit = study.units[0].name
    study = study.replace(load=study.load.replace(start="2030-01-01", represents_hours=None))
    rows = f"unit,start,end,status\n{unit},47484.25,47485,ＣＡＮＣＥＬ\n{unit},47486,47486.5,"
    first, second = read_schedule(saved(tmp_path, rows), study)
    assert (str(first.end), str(second.start)) == ("2030-01-02 00:00:00", "2030-01-03 00:00:00")
    assert (first.cancelled, second.cancelled) == (True, False)
