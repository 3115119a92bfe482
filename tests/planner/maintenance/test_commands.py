import json

import pytest

import planner
from scenarios import write_study
from tests.planner.maintenance.tiny import study_of

UNITS = [("a", 60, 2, {"count": 2, "maintenance_crew": [2, 2]}), ("[b]", 50, 3, {})]


@pytest.fixture
def maintenance(firmplan, tmp_path):
    """Runs a maintenance command beside the folder `study`."""
    write_study(study_of(UNITS, maintenance={"crew": 3}), "study")
    (tmp_path / "clash.csv").write_text("unit,number,start_week\na,1,1\na,2,2\n[b],1,4\n")
    return lambda line: firmplan("maintenance", *line.split())


def test_the_schedule_written_evaluates_to_the_same_figures(maintenance):
    status, output, errors = maintenance("optimize study --objective eue --json --out best")
    best = json.loads(output)
    assert (status, best["status"], best["lower_bound"]) == (0, "optimal", best["eue_mwh"])
    assert {"unit", "number", "start_week"} <= set(best["schedule"][0])
    assert "first schedule" in errors
    assert planner.read_result("best").objective_value == best["eue_mwh"]

    status, output, _ = maintenance("evaluate study best/schedule.csv clash.csv --json")
    again = json.loads(output)
    assert (status, again["violations"]) == (0, [])
    for key in "lole_hours", "eue_mwh", "sum_squared_reserve", "units", "schedule":
        assert again[key] == best[key]
    assert "In the compared schedule, week 2 needs a crew of 4" in " ".join(again["notes"])


def test_a_broken_rule_is_printed_and_exits_3(maintenance):
    status, output, _ = maintenance("evaluate study clash.csv")
    assert status == 3
    assert "week 2 needs a crew of 4, and 3 are available" in output
    assert "[b]" in output


def test_a_conflict_is_printed_and_exits_3(maintenance):
    write_study(study_of(UNITS, maintenance={"crew": 1}), "tight")
    status, output, _ = maintenance("optimise tight --out nearest")
    assert status == 3
    assert "a crew of 1" in output.split("These cannot all hold")[1]


@pytest.mark.parametrize(
    "line",
    [
        "evaluate study none.csv",
        "evaluate study clash.csv clash.csv --compare clash.csv",
        "optimise study --objective profit",
    ],
)
def test_bad_input_exits_2(maintenance, line):
    status, output, _ = maintenance(line)
    assert (status, output) == (2, "")
