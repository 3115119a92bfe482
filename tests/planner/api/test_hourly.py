"""The dates of hourly results, and the weeks of dispatch."""

import numpy as np
from pytest import approx

import planner
from scenarios import Study, Unit
from tests.planner.samples import sample
from tests.planner.studies import PLAN, windy


def test_hours_carry_the_dates_of_the_year_that_is_costed():
    steps = sample("cost-hourly").hourly
    assert steps["time"][[0, 59 * 8]].tolist() == ["2032-01-01T00:00", "2032-03-01T00:00"]
    assert steps["source_time"][0] == "2019-01-01T00:00"
    own = planner.cost(windy(), hourly=True).hourly
    assert own["time"][0] == "2019-01-01T00:00" and "source_time" not in own


def test_each_weather_year_has_those_dates_and_its_days_stay_apart():
    mw = np.tile(100 + 20 * np.sin(np.arange(2920) / 9), 2)
    load = {"mw": mw, "step_minutes": 180, "start": "2018-01-01"}
    study = Study(
        load=load, units=[Unit(name="a", capacity_mw=60, count=3, forced_outage_rate=0.1)]
    )
    result = planner.cost(study, year=2035, hourly=True)
    assert result.hourly["time"][[0, 2920]].tolist() == ["2035-01-01T00:00"] * 2
    assert "(weather of 2018)" in result._repr_html_()


def test_a_plan_has_two_weeks_of_its_last_stage():
    weeks, year = planner.evaluate(windy(), PLAN).dispatch, sample("cost-hourly")
    assert weeks.equals(year.dispatch)
    served_mw = weeks.filter(like="(MW)").sum(axis=1) + weeks["unserved_mw"]
    assert served_mw.tolist() == approx(weeks["load_mw"].tolist(), abs=0.01)
    by_week = year.hourly.groupby(year.hourly["hour"] // 168)["eue_mwh"].sum()
    assert weeks.query("week == 'hardest'")["hour"].min() == 168 * by_week.idxmax()
