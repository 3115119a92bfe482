"""Outages by date, against separate costings of the days."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import costing
import planner
from scenarios import InputError, Outage, Study, read_schedule, read_study, system_of, write_study

NEW_YEAR = date(2030, 1, 1)
HOURS = np.arange(8760)
LOAD_MW = 330 + 70 * np.cos(2 * np.pi * HOURS / 8760) + 45 * np.sin(2 * np.pi * HOURS / 24)
LOAD_MW = (LOAD_MW - 40 * (HOURS // 24 % 7 > 4)).round(1)
UNITS = [
    {"name": "coal", "count": 3, "capacity_mw": 120, "forced_outage_rate": 0.08},
    {"name": "gas", "count": 1, "capacity_mw": 150, "forced_outage_rate": 0.05},
    {"name": "peaker", "count": 2, "capacity_mw": 40, "forced_outage_rate": 0.1},
]
FIGURES = ("lole_hours", "lole_days", "eue_mwh", "production_cost")


def study_of(start=NEW_YEAR, weeks=(3, 4, 0), mw=LOAD_MW, gas=(), **more):
    units = [
        unit | {"variable_cost_per_mwh": cost, "maintenance_weeks": n, "mttr_hours": 40}
        for unit, cost, n in zip(UNITS, (20, 45, 90), weeks, strict=True)
    ]
    units[1] |= dict(gas)
    return Study(load={"mw": mw, "start": start}, units=units, **more)


def out(unit, start, end, **more):
    return Outage(unit=unit, start=start, end=end, **more)


def by_days(study, outages):
    """Each set of days with one fleet is costed as a system of its own, of single units."""
    system, fleets = system_of(study), {}
    singles = [(unit, number) for unit in system.units for number in range(1, unit.count + 1)]
    for day in range(365):
        today = [o for o in outages if o.start <= NEW_YEAR + timedelta(day) <= o.end]
        left = tuple(
            min(
                (o.available_mw or 0 for o in today if (o.unit, o.number) == (unit.name, number)),
                default=unit.capacity_mw,
            )
            for unit, number in singles
        )
        fleets.setdefault(left, []).append(day)
    totals = np.zeros(len(FIGURES))
    for left, days in fleets.items():
        units = [
            replace(unit, count=1, capacity_mw=mw)
            for (unit, _), mw in zip(singles, left, strict=True)
            if mw
        ]
        load = costing.HourlyLoad(LOAD_MW.reshape(365, 24)[days].ravel())
        costs = costing.cost(costing.System(units, load))
        totals += [getattr(costs, name) for name in FIGURES]
    return totals


def figures(result):
    return [getattr(result, name) for name in FIGURES]


@st.composite
def dated_outages(draw):
    unit = draw(st.sampled_from(UNITS))
    start = NEW_YEAR + timedelta(draw(st.integers(-10, 364)))
    end = max(start + timedelta(draw(st.integers(0, 60))), NEW_YEAR)
    number, left_mw = draw(st.integers(1, unit["count"])), draw(st.sampled_from([0, 0, 10, 25]))
    return out(unit["name"], start, end, number=number, available_mw=left_mw)


@settings(max_examples=15)
@given(st.lists(dated_outages(), min_size=1, max_size=6))
def test_dated_outages_equal_the_sum_of_their_days(outages):
    result = planner.cost(study_of(), schedule=outages)
    assert figures(result) == pytest.approx(by_days(study_of(), outages), rel=1e-9)
    assert result.capacity_mw == 590


def test_dates_on_whole_weeks_give_the_figures_of_start_week():
    weekly = [Outage(unit="coal", start_week=10), Outage(unit="gas", start_week=49)]
    dated = [out("coal", "2030-03-05", "2030-03-25"), out("gas", "2030-12-03", "2030-12-31")]
    one, other = (planner.evaluate_maintenance(study_of(), rows) for rows in (weekly, dated))
    assert [*figures(one), one.lolf] == [*figures(other), other.lolf]
    pd.testing.assert_frame_equal(one.weeks, other.weeks)
    assert one.schedule[["start", "end"]].equals(other.schedule[["start", "end"]])


def test_the_simulation_and_the_count_of_events_agree_on_dated_outages():
    rows = [out("coal", "2030-01-09", "2030-02-12"), out("gas", "2030-11-20", "2031-01-09")]
    rows += [out("coal", "2030-01-20", "2030-01-29", unavailable_mw=70)]
    exact = planner.cost(study_of(), schedule=rows)
    drawn = planner.cost(study_of(), schedule=rows, method="simulation", years=400, seed=1)
    for name in "lole_hours", "eue_mwh":
        assert abs(getattr(drawn, name) - getattr(exact, name)) < 4 * drawn.standard_errors[name]
    # Hourly draws miss the events that last less than an hour.
    assert drawn.lolf == pytest.approx(exact.lolf, rel=0.08)
    assert any("across an end of the year" in note for note in exact.notes)


@pytest.mark.parametrize(
    ("start", "listed", "year"),
    [("2019-01-01", 2030, None), ("2020-01-01", 2031, None), ("2019-01-01", 2032, 2032)],
)
def test_a_list_of_another_year_goes_by_month_and_day(start, listed, year):
    own = planner.cost(study_of(), schedule=[out("gas", "2030-11-04", "2030-11-20")])
    rows = [out("gas", f"{listed}-11-04", f"{listed}-11-20")]
    moved = planner.cost(study_of(start), schedule=rows, year=year)
    assert figures(moved) == figures(own)
    assert any("by month and day" in note for note in moved.notes)


def test_each_stage_takes_its_own_dates_and_every_weather_year_has_them():
    forecast = [{"year": year, "peak_mw": LOAD_MW.max()} for year in (2030, 2031)]
    study = study_of("2010-01-01", mw=np.tile(LOAD_MW, 2), forecast=forecast)
    rows = [out("gas", "2030-12-20", "2031-01-10", number=1, available_mw=25)]
    years = planner.evaluate(study, [], schedule=rows).years
    ends = [("2030-12-20", "2030-12-31"), ("2030-01-01", "2030-01-10")]
    expected = [by_days(study_of(), [rows[0].replace(start=a, end=b)])[0] for a, b in ends]
    assert years["lole_hours"].tolist() == pytest.approx(expected, rel=1e-9)
    assert years["capacity_mw"].tolist() == [590, 590]


def test_a_derated_hydro_unit_keeps_its_own_water():
    study = study_of(gas={"annual_energy_mwh": 200_000, "variable_cost_per_mwh": 0})
    result = planner.cost(study, schedule=[out("gas", "2030-01-03", "2030-03-01", available_mw=50)])
    assert result.units.set_index("name")["energy_mwh"]["gas"] == pytest.approx(200_000)
    assert result.lole_hours > planner.cost(study).lole_hours


def broken(study, rows):
    found = planner.evaluate_maintenance(study, rows).violations
    return found["message"][found["rule"] != "missing"].tolist()


def test_rules_are_checked_to_the_day():
    study = study_of(maintenance={"exclusion": [{"units": ["coal", "gas"]}]})
    first = out("coal", "2030-05-01", "2030-05-22")
    assert broken(study, [first, out("gas", "2030-05-23", "2030-06-20")]) == []
    assert broken(study, [first, out("gas", "2030-05-22", "2030-06-20")]) == [
        "week 21, on 2030-05-22, has 2 out; the rule is at most 1 of coal, gas out at once"
    ]


WINTER = {"units": ["coal"], "max_out": 0, "start": "2029-11-15", "end": "2030-06-12"}
WINDOW = {"maintenance_earliest_start": "2030-02-06", "maintenance_latest_start": "2030-02-20"}


def test_the_optimiser_keeps_dated_rules_and_holds_given_outages(tmp_path):
    study = study_of(gas=WINDOW, maintenance={"exclusion": [WINTER]})
    held = [
        out("coal", "2030-06-20", "2030-07-09", number=2),
        out("peaker", "2030-07-25", "2030-07-30"),
        out("coal", "2030-07-11", "2030-07-26", number=1, available_mw=60),
    ]
    result = planner.optimise_maintenance(study, fixed=held)
    table = result.schedule
    assert result.violations.empty
    assert result.lower_bound <= result.lole_hours
    assert len(table) == 6
    assert {(str(o.start), str(o.end)) for o in held} <= set(
        zip(table.start, table.end, strict=True)
    )
    assert table["start"][table["unit"] == "gas"].item() in ("2030-02-12", "2030-02-19")
    assert table["start"][table["unit"] == "coal"].min() > WINTER["end"]
    planner.write_result(result, tmp_path / "result")
    again = planner.evaluate_maintenance(study, tmp_path / "result" / "schedule.csv")
    assert figures(again) == figures(result)
    for name in "folder", "book.xlsx":
        write_study(study, tmp_path / name)
        assert read_study(tmp_path / name) == study


def test_a_written_schedule_still_holds_in_every_year_and_can_be_moved_by_week():
    table = planner.evaluate_maintenance(study_of(), [Outage(unit="gas", start_week=2)]).schedule
    result = planner.cost(study_of(), schedule=table.assign(start_week=30), year=2040)
    expected = planner.cost(study_of(), schedule=[Outage(unit="gas", start_week=30)])
    assert figures(result) == figures(expected)
    assert any("clear one of the two" in note for note in result.notes)


@pytest.mark.parametrize("by_date", [False, True])
def test_the_best_nearby_time_is_the_best_of_all_allowed_moves(by_date):
    study = study_of(maintenance={"exclusion": [{"units": ["coal", "gas"]}]})

    def rows_from(weeks):
        if not by_date:
            return [
                Outage(unit=u, start_week=w) for u, w in zip(("coal", "gas"), weeks, strict=True)
            ]
        starts = [NEW_YEAR + timedelta(7 * week - 4) for week in weeks]
        return [
            out(u, day, day + timedelta(n))
            for u, day, n in zip(("coal", "gas"), starts, (20, 27), strict=True)
        ]

    result = planner.evaluate_maintenance(study, rows_from((8, 13)))
    # Coal is held back by the exclusion, and gas is not.
    for row, weeks in enumerate([(10, 13), (8, 17)]):
        saved = result.lole_hours - planner.cost(study, schedule=rows_from(weeks)).lole_hours
        assert result.schedule["best_start_week"][row] == weeks[row]
        assert result.schedule["best_saves_lole_hours"][row] == pytest.approx(saved, rel=1e-9)
    rise = result.lole_hours - planner.cost(study).lole_hours
    assert result.schedule["added_lole_hours"].sum() == pytest.approx(rise)


def test_outages_in_one_week_are_each_charged_their_own_days():
    rows = [out("gas", "2030-01-08", "2030-01-10"), out("coal", "2030-01-13", "2030-01-14")]
    base = planner.cost(study_of()).lole_hours
    alone = [planner.cost(study_of(), schedule=[row]).lole_hours - base for row in rows[::-1]]
    table = planner.evaluate_maintenance(study_of(), rows).schedule
    assert table["added_lole_hours"].tolist() == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "unit,start,end\ngas,2030-04-03,2030-04-21",
        "Unit;Start date;End date\ngas;03.04.2030;21.04.2030",
        "unit,from,to\ngas,03/04/2030,21/04/2030",
        "unit,Planned start,Planned end\ngas,4/3/2030,4/21/2030",
        "unit,start,end\ngas,3-Apr-30,21 April 2030",
        "unit,start,end\ngas,20300403,47594",
    ],
)
def test_dates_are_read_as_they_are_written(tmp_path, text):
    (tmp_path / "list.csv").write_text(text)
    assert read_schedule(tmp_path / "list.csv", study_of()) == (
        out("gas", "2030-04-03", "2030-04-21"),
    )


def test_a_week_under_the_heading_start_is_still_a_week(tmp_path):
    (tmp_path / "list.csv").write_text("unit,start\ngas,12")
    assert read_schedule(tmp_path / "list.csv", study_of()) == (Outage(unit="gas", start_week=12),)


@pytest.mark.parametrize(
    ("row", "start", "column", "said"),
    [
        ("gas,03/04/2030,05/06/2030,", NEW_YEAR, "start", "ambiguous: 3 April 2030 or 4 March"),
        ("gas,13/04/2030,04/23/2030,", NEW_YEAR, "start", "not in the order of the other dates"),
        ("gas,2030-02-30,2030-03-04,", NEW_YEAR, "start", "is not a date; write"),
        ("gas,2030-12-20,2030-01-10,", NEW_YEAR, "end", "before the start on 2030-12-20; swap"),
        ("gas,2030-12-20,,", NEW_YEAR, "end", "is required beside start"),
        ("gas,2030-04-03,2030-04-21,", None, "start", "the load has no dates; give it a time"),
        ("gas,2030-04-03,2030-04-21,200", NEW_YEAR, "available_mw", "has 150 MW"),
    ],
)
def test_bad_dates_are_named_with_their_remedy(tmp_path, row, start, column, said):
    (tmp_path / "list.csv").write_text(f"unit,start,end,available_mw\n{row}")
    with pytest.raises(InputError) as caught:
        read_schedule(tmp_path / "list.csv", study_of(start))
    problem = caught.value.problems[0]
    assert (problem.row, problem.column) == (2, column)
    assert said in problem.message


def test_more_outages_at_once_than_units_are_refused():
    with pytest.raises(InputError, match="every one of the 2 units of peaker"):
        planner.cost(study_of(), schedule=[out("peaker", "2030-04-03", "2030-04-21")] * 3)
