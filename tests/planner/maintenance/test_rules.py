import pytest

from scenarios import Build, InputError, Outage
from scenarios.systems import system_of
from tests.planner.maintenance.tiny import broken_rules, schedule_of, study_of, units_out

UNITS = [
    ("a", 50, 2, {"count": 2, "maintenance_crew": [3, 1]}),
    ("b", 40, 1, {"maintenance_crew": [2], "maintenance_latest_start": 5}),
    ("c", 30, 0, {}),
]


def broken(starts, **rules):
    study = study_of(UNITS, maintenance=rules)
    return [rule[:4] for rule in broken_rules(study, system_of(study), schedule_of(**starts), None)]


@pytest.mark.parametrize(
    ("rules", "kept", "breaking", "expected"),
    [
        ({}, {}, {"a": [1]}, ("missing", None, 0, 2)),
        ({}, {}, {"b": 6}, ("window", 6, 6, 5)),
        ({"fixed": [{"unit": "b", "start_week": 5}]}, {}, {"b": 4}, ("fixed", 4, 4, 5)),
        ({"crew": 3}, {"b": 2}, {"b": 3}, ("crew", 3, 5, 3)),
        ({"crew": [3, 1, *[3] * 50]}, {"b": 4}, {"b": 2}, ("crew", 2, 3, 1)),
        ({"exclusion": [{"units": ["a", "b"]}]}, {}, {"b": 4}, ("exclusion", 4, 2, 1)),
        ({"exclusion": [{"units": ["a"]}]}, {"b": 1}, {"a": [1, 2]}, ("exclusion", 2, 2, 1)),
        ({"precedence": [{"before": "a", "after": "b"}]}, {}, {"b": 4}, ("precedence", 4, 4, 5)),
        (
            {"precedence": [{"before": "b", "after": "a", "gap_weeks": 1}]},
            {"a": [3, 5], "b": 1},
            {"a": [3, 5], "b": 2},
            ("precedence", 3, 3, 4),
        ),
        ({"reserve_margin_min": 0.2}, {}, {"b": 2}, ("reserve_margin_min", 2, 0, 0.2)),
    ],
)
def test_each_rule_just_kept_and_just_broken(rules, kept, breaking, expected):
    starts = {"a": [1, 3], "b": 5}
    assert broken(starts | kept, **rules) == []
    assert broken(starts | breaking, **rules) == [pytest.approx(expected)]


def test_weekly_lolp():
    assert broken({"a": [1, 3], "b": 5}, weekly_lolp=0.2) == []
    faults = broken({"a": [1, 1], "b": 5}, weekly_lolp=0.4)
    assert [(rule, week) for rule, week, *_ in faults] == [("weekly_lolp", 1)]


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        (schedule_of(d=1), "no unit named 'd'"),
        (schedule_of(a=6), "runs past week 6.*start it by week 5"),
        (schedule_of(a=[1, 2, 3]), "a no. 3 does not exist"),
        (schedule_of(c=1), "c has no maintenance_weeks"),
        (schedule_of(b=1) + schedule_of(b=3), "2 outages in one year"),
        ([Outage(unit="b", start_week=1, year=y) for y in (2030, 2031)], "choose a year"),
    ],
)
def test_an_outage_that_cannot_be_placed(schedule, message):
    study = study_of(UNITS)
    with pytest.raises(InputError, match=message):
        units_out(study, system_of(study), schedule, None)


def test_outages_by_year():
    new = {"name": "new", "capacity_mw": 10, "capital_cost_per_kw": 1, "lifetime_years": 9}
    study = study_of(
        [("old", 150, 1, {"last_year": 2031})],
        candidates=[new | {"maintenance_weeks": 1}],
        forecast=[{"year": year, "peak_mw": 100} for year in (2030, 2031, 2033)],
    )
    study = study.replace(load={"mw": [1.0] * 8736})
    builds = [Build(year=2031, candidate="new", count=1)]
    schedule = [*schedule_of(old=1, new=2), Outage(unit="old", start_week=3, year=2031)]

    def out(year):
        return units_out(study, system_of(study, year, builds), schedule, year)[:3].tolist()

    assert out(2030) == [[1, 0], [0, 0], [0, 0]]
    assert out(2031) == out(2032) == [[0, 0], [0, 1], [1, 0]]
    assert out(2033) == [[0, 0], [0, 1], [0, 0]]
