from dataclasses import replace

import numpy as np
import pytest

import costing
import planner
from scenarios import examples, read_study
from scenarios.systems import system_of
from tests.planner.maintenance.tiny import mixed_study, schedule_of, study_of


def evaluated(name, file, **options):
    return planner.evaluate_maintenance(read_study(name), examples.file(name, file), **options)


@pytest.mark.parametrize(
    ("name", "file", "key", "value", "rounding"),
    [
        ("rts79", "best-lole.csv", "lole_hours", 16.510143, 5e-7),
        ("maintenance-32", "best-lole.csv", "lole_hours", 17.578550, 5e-7),
        ("maintenance-32", "best-reserve.csv", "sum_squared_reserve", 33_631_405, 0.5),
        ("maintenance-21", "best-reserve.csv", "sum_squared_reserve", 13_664_879, 0.5),
    ],
)
def test_best_known_schedules(name, file, key, value, rounding):
    result = evaluated(name, file)
    assert getattr(result, key) == pytest.approx(value, abs=rounding)
    assert result.violations.empty


def test_the_rts_schedule_beside_no_maintenance_and_another():
    result = evaluated("rts79", "schedule.csv", compare=examples.file("rts79", "best-lole.csv"))
    assert result.lole_hours == pytest.approx(17.911573, abs=5e-7)
    assert result.eue_mwh == pytest.approx(2092.636, abs=5e-4)
    assert result.production_cost == pytest.approx(124_074_856, abs=0.5)
    for key in "lole_hours", "eue_mwh", "production_cost":
        assert result.weeks[key].sum() == pytest.approx(getattr(result, key))
    lole = result.comparison.set_index("name").loc["lole_hours"]
    assert lole.tolist() == pytest.approx(
        [9.394175, 17.911573, 8.517398, 16.510143, -1.401430], abs=2e-6
    )
    assert result.weeks["compared_lolp"].sum() * 168 == pytest.approx(16.510143)
    assert result.schedule["added_lole_hours"].sum() == pytest.approx(lole["change"])
    assert result.schedule["risk_share"].sum() == pytest.approx(1)


def test_overlapping_outages_share_risk_by_what_cancelling_each_would_save():
    study = study_of([("a", 50, 1, {}), ("b", 20, 1, {}), ("c", 40, 1, {"count": 2})])

    def lole_hours(**starts):
        return planner.cost(study, schedule=schedule_of(**starts)).lole_hours

    result = planner.evaluate_maintenance(study, schedule_of(a=1, b=1, c=[3, 5]))
    a, b, c, _ = result.schedule["added_lole_hours"]
    both = lole_hours(a=1, b=1)
    assert a + b == pytest.approx(both - lole_hours())
    assert a / b == pytest.approx((both - lole_hours(b=1)) / (both - lole_hours(a=1)))
    assert c == pytest.approx(lole_hours(c=3) - lole_hours())


def test_every_kind_of_plant_is_costed_as_the_costing_does():
    study = mixed_study(1)
    result = planner.evaluate_maintenance(study, schedule_of(gas=1, dam=2, wind=2))
    out = np.array([[0, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 0, 0]])
    base, costs = (costing.cost(replace(system_of(study), maintenance=m)) for m in (None, out))
    assert result.production_cost == pytest.approx(costs.production_cost)
    assert result.schedule["added_eue_mwh"].sum() == pytest.approx(costs.eue_mwh - base.eue_mwh)


def test_a_broken_reliability_limit_is_a_violation():
    study = study_of([("a", 60, 1, {"count": 2})], reliability={"lole_hours": 1, "lolp": 1})
    result = planner.evaluate_maintenance(study, schedule_of(a=[3, 4]))
    assert result.violations[["rule", "value", "allowed"]].values.tolist() == [
        ["lole_hours", pytest.approx(result.lole_hours), 1]
    ]


def test_an_empty_schedule_changes_nothing_and_misses_every_unit():
    result = planner.evaluate_maintenance(study_of([("a", 60, 1, {"count": 2})]), [])
    assert result.comparison["change"].tolist() == pytest.approx([0] * 8, abs=1e-9)
    assert result.violations["rule"].tolist() == ["missing", "missing"]
