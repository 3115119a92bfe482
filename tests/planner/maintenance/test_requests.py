"""Requests for outages, against the difference of two costings of the whole year."""

import json
from datetime import timedelta

import pytest

import planner
from scenarios import InputError, Outage, Unit, examples, read_study, write_study
from tests.planner.maintenance.test_dates import out, study_of
from tests.planner.maintenance.test_instants import at

pytestmark = pytest.mark.slow

AGREED = [out("coal", "2030-03-01", "2030-03-21", number=1), out("peaker", at(500), at(530))]
ASKED = [out("gas", at(510), at(700)), out("coal", "2030-12-20", "2030-12-31", available_mw=50)]
BATTERY = Unit(
    name="battery", kind="storage", capacity_mw=40, storage_mwh=120, round_trip_efficiency=0.85
)


def priced(**more):
    return study_of(economics={"value_of_lost_load": 2000}, **more)


def difference(study, agreed, asked, **options):
    before, after = (
        planner.cost(study, schedule=x, **options) for x in (agreed, [*agreed, *asked])
    )
    cost = (
        after.production_cost
        + after.lost_load_cost
        - before.production_cost
        - before.lost_load_cost
    )
    return [after.lole_hours - before.lole_hours, after.eue_mwh - before.eue_mwh, cost]


def added(answer):
    return [answer.added_lole_hours, answer.added_eue_mwh, answer.added_cost]


@pytest.mark.parametrize(
    ("study", "within"),
    [
        (priced(), 1e-9),
        (priced(gas={"annual_energy_mwh": 300_000, "variable_cost_per_mwh": 0}), 1e-9),
        (priced().replace(units=[*priced().units, BATTERY]), 0.02),
    ],
    ids=["thermal", "water", "store"],
)
def test_a_request_adds_the_difference_of_two_costings(study, within):
    result = planner.request_maintenance(study, AGREED, ASKED)
    for answer, request in zip(result.requests.itertuples(), ASKED, strict=True):
        assert added(answer) == pytest.approx(difference(study, AGREED, [request]), rel=within)
    assert added(result.together) == pytest.approx(difference(study, AGREED, ASKED), rel=within)


def test_a_simulated_risk_is_the_difference_of_the_two_years_on_their_own_draws():
    stores = [BATTERY.replace(name=f"{hours} h", storage_mwh=40 * hours) for hours in range(1, 8)]
    study = priced().replace(units=[*priced().units, *stores])
    result = planner.request_maintenance(study, AGREED, ASKED[:1])
    assert any("two simulations" in note for note in result.notes)
    assert added(result.together)[:2] == pytest.approx(difference(study, AGREED, ASKED[:1])[:2])


def test_a_request_by_week_needs_no_dates():
    study, request = read_study("rts79"), Outage(unit="coal-350", start_week=20)
    agreed = [Outage(unit="nuclear-400", start_week=18)]
    result = planner.request_maintenance(study, agreed, [request])
    assert added(result.together) == pytest.approx(difference(study, agreed, [request]))
    assert result.together.approved
    best = result.requests["alternatives"][0][0]
    each = [difference(study, agreed, [request.replace(start_week=w)])[0] for w in range(1, 49)]
    assert (best["start_week"] - 1, best["added_lole_hours"]) == (
        each.index(min(each)),
        pytest.approx(min(each)),
    )
    again = planner.request_maintenance(study, examples.file("rts79", "schedule.csv"), [request])
    assert again.together.added_lole_hours > 0


def test_one_across_the_new_year_adds_up_both_years():
    asked = [out("gas", "2030-12-30 12:00", "2031-01-02 06:00")]
    result = planner.request_maintenance(priced(), AGREED, asked)
    first = difference(priced(), AGREED, asked, year=2030)
    second = difference(priced(), [], asked, year=2031)
    assert added(result.together) == pytest.approx(
        [a + b for a, b in zip(first, second, strict=True)]
    )


@pytest.mark.parametrize("year", [None, 2031])
def test_one_in_a_year_with_no_agreed_outage_meets_none_of_another_year(year):
    asked = [out("gas", "2031-03-05", "2031-03-09")]
    result = planner.request_maintenance(priced(), AGREED, asked, year=year)
    assert added(result.together) == pytest.approx(difference(priced(), [], asked))


def test_requests_that_each_keep_a_rule_may_break_it_together():
    study = priced(maintenance={"exclusion": [{"units": ["coal", "gas"]}]})
    asked = [
        out("gas", "2030-03-21 20:00", "2030-03-22 04:00"),
        out("gas", "2030-06-01", "2030-06-05"),
        out("coal", "2030-06-05", "2030-06-09"),
    ]
    result = planner.request_maintenance(study, AGREED, asked)
    assert result.requests["approved"].tolist() == [False, True, True]
    assert result.requests["reasons"][0] == [
        "week 12, at 2030-03-21 20:00, has 2 out; the rule is at most 1 of coal, gas out at once"
    ]
    assert "on 2030-06-05" in result.together.reasons[1]
    for other in result.requests["alternatives"][0]:
        moved = out("gas", other["start"], other["end"])
        assert (moved.start.hour, moved.end - moved.start) == (20, timedelta(hours=8))
        again = planner.request_maintenance(study, AGREED, [moved]).together
        assert (again.approved, again.added_lole_hours) == (
            True,
            pytest.approx(other["added_lole_hours"]),
        )
    assert len(result.requests["alternatives"][0]) == 3


@pytest.mark.parametrize("name", ["lole_hours", "lolp", "eue_fraction", "lole_days"])
def test_a_request_is_held_to_the_year_s_limits(name):
    value = getattr(planner.cost(priced(), schedule=[*AGREED, ASKED[0]]), name)
    for share in 1.001, 0.999:
        study = priced(reliability={name: share * value})
        (answer,) = planner.request_maintenance(study, AGREED, ASKED[:1]).requests.itertuples()
        assert answer.approved == (share > 1)
    assert f"the year's {name} is {value:.5g}" in answer.reasons[0]
    assert answer.alternatives[0]["approved"]


def test_a_week_that_is_over_its_limit_counts_only_against_requests_that_add_to_it():
    weeks = planner.evaluate_maintenance(priced(), AGREED).weeks
    study = priced(maintenance={"weekly_lolp": 0.9 * weeks["lolp"].max()})
    asked = [out("gas", "2030-07-01", "2030-07-02"), out("gas", "2030-12-24", "2030-12-31")]
    table = planner.request_maintenance(study, AGREED, asked).requests
    lolp = planner.evaluate_maintenance(study, [*AGREED, asked[1]]).weeks["lolp"].iloc[-1]
    assert table["approved"].tolist() == [True, False]
    assert table["reasons"][1][0].startswith(f"week 52 has a LOLP of {lolp:.4g}")


def test_a_request_that_cannot_be_costed_is_never_approved():
    with pytest.raises(InputError, match="outside the load"):
        planner.request_maintenance(
            priced(), AGREED, [out("gas", "2033-01-01", "2033-01-02")], year=2030
        )


def test_the_command_prints_stores_and_exits_by_the_answer(tmp_path, firmplan):
    write_study(priced(maintenance={"exclusion": [{"units": ["coal", "gas"]}]}), tmp_path / "study")
    (tmp_path / "agreed.csv").write_text("unit,start,end\ncoal,2030-03-01,2030-03-21")
    command = "maintenance", "request", "study", "agreed.csv", "asked.csv"
    (tmp_path / "asked.csv").write_text("unit,start,end\ngas,2030-03-22 00:00,2030-03-22 06:00")
    status, output, _ = firmplan(*command, "--json")
    assert (status, json.loads(output)["together"]["approved"]) == (0, True)
    (tmp_path / "asked.csv").write_text("unit,start,end\ngas,2030-03-21 23:00,2030-03-22 06:00")
    status, output, _ = firmplan(*command, "--out", "answer")
    assert status == 3
    assert "may not go ahead" in output
    assert "has 2 out" in (tmp_path / "answer" / "requests.csv").read_text()
