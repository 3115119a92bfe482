import pytest

import planner
from scenarios import Maintenance, read_study
from tests.planner.maintenance.tiny import study_of

UNITS = [
    ("a", 50, 4, {"maintenance_crew": [3] * 4}),
    ("b", 50, 3, {"maintenance_crew": [3] * 3, "maintenance_latest_start": 2}),
    ("c", 20, 1, {"maintenance_crew": [1], "maintenance_earliest_start": 2}),
    ("d", 60, 0, {}),
]
A, B, C = (f"a {weeks}-week outage for {name}" for name, _, weeks, _ in UNITS[:3])
SLACK = {"crew": 9, "reserve_margin_min": -0.5, "exclusion": [{"units": ["a", "c"]}]}


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"crew": 5}, ["a crew of 5", A, B]),
        ({"exclusion": [{"units": ["a", "b"]}]}, ["at most 1 of a, b out at once", A, B]),
        ({"reserve_margin_min": 0.9}, ["a weekly reserve margin of 90%"]),
        ({"weekly_lolp": 1e-9}, ["a weekly LOLP of at most 1e-09"]),
        (
            {"fixed": [{"unit": "b", "start_week": 4}]},
            ["b fixed to start in week 4", f"{B}, starting in weeks 1 to 2"],
        ),
        (
            {"precedence": [{"before": "c", "after": "a", "gap_weeks": 2}]},
            ["c before a, with gap_weeks = 2", A, C],
        ),
        (
            {"precedence": [{"before": x, "after": y} for x, y in ("ab", "bc", "ca")]},
            ["the precedences form a cycle: a before b before c before a"],
        ),
    ],
)
def test_only_the_rules_that_conflict_are_named(rules, named):
    result = planner.optimise_maintenance(study_of(UNITS, maintenance=SLACK | rules))
    assert (result.status, list(result.conflict)) == ("infeasible", named)
    assert result.lower_bound is None
    assert len(result.violations)


def test_two_outages_that_are_too_risky_together():
    units = [("a", 60, 4, {}), ("b", 60, 4, {}), ("c", 60, 0, {}), ("d", 1, 1, {})]
    result = planner.optimise_maintenance(
        study_of(units, [90] * 6, maintenance={"weekly_lolp": 0.2})
    )
    assert result.conflict == ("a weekly LOLP of at most 0.2", A, "a 4-week outage for b")


def test_an_outage_longer_than_the_load():
    result = planner.optimise_maintenance(study_of([("a", 150, 7, {})]))
    assert result.conflict == ("a 7-week outage for a, in a load of 6 weeks",)


def test_a_conflict_among_many_rules():
    study = read_study("maintenance-32")
    tight = [*study.maintenance.exclusion, {"units": ["u22", "u12", "u13", "u20", "u30", "u03"]}]
    rules = study.maintenance.model_dump() | {"exclusion": tight}
    rules["precedence"] = [{"before": "u22", "after": "u12", "gap_weeks": 17}]
    result = planner.optimise_maintenance(
        study.model_copy(update={"maintenance": Maintenance(**rules)})
    )
    assert result.status == "infeasible"
    assert all("u22" in rule or "u12" in rule for rule in result.conflict)
    assert len(result.conflict) == 3


def test_too_much_work_for_the_crew_takes_two_lines():
    units = [(f"u{n}", 20, 1, {"maintenance_crew": [2]}) for n in range(7)]
    result = planner.optimise_maintenance(study_of(units, maintenance={"crew": 2}))
    assert result.conflict == ("a crew of 2", "the outages of u0, u1, u2, u3, u4, u5, u6")
