import json

import pytest
from pytest import approx

import planner
from scenarios import examples, write_study
from tests.planner.studies import FORMULA, MARKUP, awkward, impossible, large

KEYS = {
    "cost": "hours demand_mwh production_cost lolp lole_hours lole_days eue_mwh lolf units",
    "marginal": "system_marginal_cost units",
    "credit": "units",
    "plan": "status total_cost lower_bound gap builds years maintenance iterations",
}


@pytest.fixture(autouse=True)
def study(tmp_path):
    write_study(awkward(), tmp_path / "study")


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize("command", KEYS)
def test_json_is_one_strict_object_and_the_same_as_the_stored_one(command, firmplan, tmp_path):
    status, output, _ = firmplan(command, "study", "--json", "--out", "out")
    assert status == 0
    assert set(KEYS[command].split()) <= strict(output).keys()
    assert strict(output) == strict((tmp_path / "out" / "result.json").read_text())


@pytest.mark.parametrize(
    "command", ["cost", "marginal", "credit", "compare --years 9", "plan --gap 0.1"]
)
def test_tables_fit_80_columns_and_show_names_as_typed(command, firmplan):
    status, output, _ = firmplan(*command.split(), "study")
    assert status == 0
    assert max(map(len, output.splitlines())) <= 80
    assert MARKUP in output
    assert FORMULA in output or command.startswith("plan")
    assert "\N{HORIZONTAL ELLIPSIS}" not in output


def test_a_narrow_terminal_gets_every_figure_whole(firmplan, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    _, output, _ = firmplan("cost", "rts79")
    assert all(figure in output for figure in ("6,142,754", "33,785,146", "115,023,916"))


def test_a_long_table_says_that_it_is_cut(firmplan):
    write_study(large(501), "large")
    assert "The first 500 of 501 rows" in firmplan("cost", "large", "--method", "derated")[1]


def test_a_stored_plan_and_schedule_evaluate_to_the_same_cost(firmplan):
    _, output, progress = firmplan("plan", "study", "--gap", 0.1, "--json", "--out", "out")
    assert "Bound" in progress
    assert "Worst LOLP" in progress
    again = firmplan(
        "evaluate", "study", "out/plan.csv", "--schedule", "out/schedule.csv", "--json"
    )
    assert again[0] == 0
    assert strict(again[1])["total_cost"] == approx(strict(output)["total_cost"], rel=1e-12)


def test_a_broken_limit_exits_3_with_the_result_printed(firmplan):
    plan = examples.file("rashidaee-14", "published-plan.csv")
    status, output, _ = firmplan("evaluate", "rashidaee-14", plan, "--json")
    assert status == 3
    assert [violation["year"] for violation in strict(output)["violations"]] == [1998, 2002]


def test_an_impossible_study_exits_3_and_names_the_stage_and_the_shortfall(firmplan):
    write_study(impossible(), "impossible")
    status, output, _ = firmplan("plan", "impossible")
    assert status == 3
    assert all(word in output for word in ("2032", "lolp", "MW"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("cost rts97", "rts79"),
        ("cost study --years 5", "does not take years"),
        ("cost study --schedule nowhere.csv", "nowhere.csv"),
        ("cost study --out study", "holds a study"),
        ("cost study --out study/units.csv/below", "cannot be written"),
        ("cost study --out table.csv", "a folder or to an .xlsx"),
        ("marginal study --method simulation", "no derivatives"),
        ("plan study --gap 5", "0.01 means 1%"),
        ("plan study --time-limit -1", "--time-limit"),
        ("report study", "holds no result"),
        ("init rts79 study", "already exists"),
        ("init prak-14 new", "park-14"),
    ],
)
def test_bad_input_exits_2_with_its_reason_on_standard_error(arguments, words, firmplan):
    status, output, errors = firmplan(*arguments.split())
    assert (status, output) == (2, "")
    assert words in errors


def test_the_destination_is_checked_before_the_run(firmplan, monkeypatch):
    monkeypatch.setattr(planner, "plan", lambda *_, **__: pytest.fail("the search was started"))
    assert firmplan("plan", "study", "--out", "study")[0] == 2


def test_ctrl_c_exits_quietly(firmplan, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(planner, "cost", interrupted)
    assert firmplan("cost", "study") == (130, "", "")


@pytest.mark.parametrize("place", ["mine", "mine.xlsx"])
def test_init_gives_a_study_that_checks_and_costs_like_its_example(place, firmplan):
    assert all(name in firmplan("init")[1] for name in examples.NAMES)
    assert firmplan("init", "rts79", place)[0] == 0
    assert "No errors" in firmplan("check", place)[1]
    assert strict(firmplan("cost", place, "--json")[1])["lole_hours"] == approx(9.394175)


def test_check_lists_every_error_with_its_file_row_and_column(firmplan, tmp_path):
    (tmp_path / "study" / "units.csv").write_text("name,capacity_mw,count\na,-5,1\nb,10,many\n")
    status, output, _ = firmplan("check", "study", "--json")
    places = [(error["row"], error["column"]) for error in strict(output)["errors"]]
    assert (status, sorted(places)) == (2, [(2, "capacity_mw"), (3, "count")])
    assert "units.csv, row 3, column count" in firmplan("check", "study")[2]


def test_check_tells_how_it_read_each_series(firmplan, tmp_path):
    folder = tmp_path / "timed"
    folder.mkdir()
    (folder / "study.toml").write_text('[files.load]\ntime_zone = "Asia/Tokyo"')
    (folder / "units.csv").write_text("name,capacity_mw,kind,profile\nFarm,9,variable,wind")
    (folder / "load.csv").write_text("At,Site (kW)\n2030-01-01 09:00,4000\n2030-01-01 09:30,6000")
    (folder / "profiles.csv").write_text(
        "time,wind (%)\n2030-01-01 00:00Z,20\n2030-01-01 00:30Z,80"
    )
    keys = "column unit step_minutes time_zone first_time last_time peak_mw energy_mwh"
    series = strict(firmplan("check", "timed", "--json")[1])["series"]
    assert [[each[key] for key in keys.split()] for each in series] == [
        ["Site (kW)", "kW", 30, "Asia/Tokyo", "2030-01-01 09:00", "2030-01-01 09:30", 6, 5],
        ["wind (%)", "%", 30, "UTC", "2030-01-01 00:00", "2030-01-01 00:30", 0.8, 0.5],
    ]
    printed = " ".join(firmplan("check", "timed")[1].split())
    assert "column Site (kW), unit kW. 2 steps of 30 minutes" in printed
    assert "09:30 (Asia/Tokyo). Peak 6.0 MW, energy 5 MWh" in printed


def test_report_writes_beside_a_result_but_not_over_another_page(firmplan, tmp_path):
    firmplan("credit", "study", "--out", "book.xlsx")
    assert firmplan("report", "book.xlsx")[0] == 0
    assert "Capacity credit" in (tmp_path / "book.html").read_text(encoding="utf-8")
    firmplan("credit", "study", "--out", "out")
    page = tmp_path / "out" / "report.html"
    written = page.read_bytes()
    page.write_text("mine")
    assert (firmplan("report", "out")[0], page.read_text()) == (2, "mine")
    page.unlink()
    assert (firmplan("report", "out")[0], page.read_bytes() == written) == (0, True)


def test_a_result_that_cannot_be_stored_is_still_printed(firmplan, monkeypatch):
    def full_disk(path, text):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("planner.output.files.write_text", full_disk)
    status, output, errors = firmplan("credit", "study", "--json", "--out", "out")
    assert (status, strict(output)["kind"]) == (2, "credit")
    assert "No space left" in errors
