"""Outages with times of day, and operators' own lists, against separate costings of the hours."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import costing
import planner
from costing.analytic import fitting
from scenarios import InputError, Study, read_schedule, read_study, system_of
from tests.planner.maintenance.test_dates import LOAD_MW, UNITS, out, study_of

NEW_YEAR = datetime(2030, 1, 1)
FIGURES = ("lole_hours", "eue_mwh", "production_cost")


def at(hour):
    return NEW_YEAR + timedelta(hours=hour)


def figures(result):
    return [getattr(result, name) for name in FIGURES]


def by_hours(study, outages):
    """Each set of hours with one fleet is costed as a system of its own, of single units."""
    singles = [(u, number) for u in system_of(study).units for number in range(1, u.count + 1)]
    left_mw = np.tile([unit.capacity_mw for unit, _ in singles], (8760, 1))
    times = pd.date_range(NEW_YEAR, periods=8760, freq="h")
    for o in outages:
        single = [(unit.name, number) for unit, number in singles].index((o.unit, o.number or 1))
        hours = (times >= o.start) & (times < o.end)
        left_mw[hours, single] = np.minimum(left_mw[hours, single], o.available_mw or 0)
    fleets, fleet_of_hour = np.unique(left_mw, axis=0, return_inverse=True)
    totals = np.zeros(len(FIGURES))
    for index, left in enumerate(fleets):
        pairs = zip(singles, left, strict=True)
        units = [replace(unit, count=1, capacity_mw=mw) for (unit, _), mw in pairs if mw]
        load = costing.HourlyLoad(LOAD_MW[fleet_of_hour == index])
        totals += figures(costing.cost(costing.System(units, load)))
    return totals


@st.composite
def timed_outages(draw):
    unit, first = draw(st.sampled_from(UNITS)), draw(st.integers(-30, 8759))
    last = max(first + draw(st.integers(1, 400)), 1)
    number, left_mw = draw(st.integers(1, unit["count"])), draw(st.sampled_from([0, 0, 25]))
    return out(unit["name"], at(first), at(last), number=number, available_mw=left_mw)


@settings(max_examples=10)
@given(st.lists(timed_outages(), min_size=1, max_size=6))
def test_timed_outages_equal_the_sum_of_their_hours(outages):
    result = planner.cost(study_of(), schedule=outages)
    assert figures(result) == pytest.approx(by_hours(study_of(), outages), rel=1e-9)


def bare_study(**load):
    """Short in just those hours in which `big` is out."""
    units = [{"name": "big", "capacity_mw": 400}, {"name": "small", "capacity_mw": 300}]
    return Study(load={"mw": [650.0] * 8760, "start": "2030-01-01", **load}, units=units)


def hours_short(study, schedule):
    result = planner.cost(study, schedule=schedule, hourly=True)
    return np.flatnonzero(result.hourly["lolp"]).tolist(), result


@pytest.mark.parametrize(
    ("start", "end", "hours", "days"),
    [
        ("2030-01-10 22:00", "2030-01-11 02:00", range(238, 242), 2),
        ("2030-01-10 00:00", "2030-01-12 00:00", range(216, 264), 2),
        ("2030-01-10 00:00", "2030-01-11 23:59", range(216, 264), 2),
        ("2030-01-10 20:00", "2030-01-10", range(236, 240), 1),
        ("2030-01-10 07:10", "2030-01-10 07:25", range(223, 224), 1),
    ],
)
def test_an_outage_takes_its_own_hours(start, end, hours, days):
    short, result = hours_short(bare_study(), [out("big", start, end)])
    assert short == list(hours)
    assert (result.lole_days, result.loss_days) == pytest.approx((days, days))
    assert any("rounded" in note for note in result.notes) == (len(hours) == 1)


def test_the_simulation_agrees_on_timed_outages():
    rows = [out("gas", at(24 * day + 3), at(24 * day + 9)) for day in range(40)]
    exact = planner.cost(study_of(), schedule=rows)
    drawn = planner.cost(study_of(), schedule=rows, method="simulation", years=300, seed=1)
    assert exact.lole_hours > 1.2 * planner.cost(study_of()).lole_hours
    for name in "lole_hours", "eue_mwh":
        assert abs(getattr(drawn, name) - getattr(exact, name)) < 4 * drawn.standard_errors[name]


def test_times_are_put_on_the_load_s_clock():
    berlin = bare_study(clock="Europe/Berlin")
    noon = 24 * 181 + 11  # On 1 July the clock is an hour ahead of the steps.
    for start, end in ("12:00", "14:00"), ("10:00Z", "12:00Z"), ("19:00+09:00", "21:00+09:00"):
        rows = [out("big", f"2030-07-01 {start}", f"2030-07-01 {end}")]
        assert hours_short(berlin, rows)[0] == [noon, noon + 1]
    table = planner.evaluate_maintenance(berlin, rows).schedule
    assert table[["start", "end"]].values.tolist() == [["2030-07-01 12:00", "2030-07-01 14:00"]]
    assert any("the load has none" in note for note in hours_short(bare_study(), rows)[1].notes)


def test_a_load_s_own_times_give_its_zone_and_first_hour(tmp_path):
    times = pd.date_range("2030-03-29 06:00", periods=168, freq="h", tz="Europe/Berlin")
    pd.DataFrame({"time": times, "load_mw": 650}).to_csv(tmp_path / "load.csv", index=False)
    (tmp_path / "units.csv").write_text("name,capacity_mw\nbig,400\nsmall,300")
    (tmp_path / "study.toml").write_text("")
    for first, last in (times[70], times[75]), (times[70].tz_convert("UTC"), times[75]):
        for rows in [out("big", first, last)], [out("big", *times[[70, 75]].tz_localize(None))]:
            assert hours_short(read_study(tmp_path), rows)[0] == list(range(70, 75))


BERLIN, UTC = ZoneInfo("Europe/Berlin"), ZoneInfo("UTC")
LISTS = {
    "own": (
        "Unit,Status,Start,End,Cause\ngas,Approved,4/13/2030 7:00 AM,4/21/2030 5:30 PM,leak\n"
        "coal,Withdrawn,4/13/2030,4/1/2030,",
        None,
    ),
    "caiso": (
        "OUTAGE MRID,RESOURCE NAME,RESOURCE ID,OUTAGE TYPE,NATURE OF WORK,"
        "CURTAILMENT START DATE TIME,CURTAILMENT END DATE TIME,CURTAILMENT MW,RESOURCE PMAX MW,"
        "NET QUALIFYING CAPACITY MW\n"
        "71,Gas Plant,gas,PLANNED,PLANT_MAINTENANCE,2030-04-13 07:00,2030-04-19 00:00,155,155,140\n"
        "71,Gas Plant,gas,PLANNED,PLANT_MAINTENANCE,2030-04-13 07:00,2030-04-21 17:30,155,155,140",
        None,
    ),
    "ercot": (
        "Resource Name,Resource Unit Code,Fuel Type,Outage Type,Available MW Maximum,"
        "Available MW During Outage,Effective MW Reduction Due to Outage,Actual Outage Start,"
        "Planned End Date,Actual End Date,Nature Of Work\n"
        "GASWORKS,gas,Natural Gas,Forced,160,0,160,04/13/2030 07:00,04/21/2030 17:30,,Other",
        None,
    ),
    "entso-e file": (
        "StartTS\tEndTS\tTimeZone\tMRID\tStatus\tType\tAreaTypeCode\tPowerResourceEIC\tUnitName\t"
        "InstalledCapacity\tAvailableCapacity\tVersion\n"
        + "".join(
            f"2030-04-13 07:00:00.000\t2030-04-{end}:00.000\tCET\tx1\tActive\tPlanned\t{area}\t"
            f"11W1\tgas\t150\t0\t{version}\n"
            for end, area, version in [
                ("21 17:30", "BZN", 2),
                ("21 17:30", "CTA", 2),
                ("30 00:00", "BZN", 1),
            ]
        ),
        UTC,
    ),
    "entso-e page": (
        "Status,Type,Unavailability period (Start - End),Unit Name,Installed [MW],Available [MW]\n"
        "Active,Planned,13.04.2030 07:00 - 21.04.2030 17:30 (CET/CEST),gas,150,0",
        BERLIN,
    ),
    "zone in the heading": (
        "unit,start (UTC),end (UTC)\ngas,2030-04-13 07:00,2030-04-21 17:30",
        UTC,
    ),
    "zone in a column": (
        "unit,start,end,time zone\ngas,2030-04-13 07:00,2030-04-21 17:30,Europe/Berlin",
        BERLIN,
    ),
}


@pytest.mark.parametrize("name", LISTS)
def test_operators_lists_are_read_as_they_are_published(tmp_path, name):
    text, zone = LISTS[name]
    (tmp_path / "list.csv").write_text(text)
    (found,) = (o for o in read_schedule(tmp_path / "list.csv", study_of()) if not o.cancelled)
    ends = datetime(2030, 4, 13, 7, tzinfo=zone), datetime(2030, 4, 21, 17, 30, tzinfo=zone)
    assert (found.unit, found.start, found.end, found.left_mw(150)) == ("gas", *ends, 0)


def test_a_fault_in_an_operator_s_list_names_its_own_heading(tmp_path):
    (tmp_path / "list.csv").write_text(LISTS["caiso"][0].replace("04-21 17:30", "04-13 06:00"))
    with pytest.raises(InputError, match=r"row 3, column CURTAILMENT END DATE TIME: .*swap"):
        read_schedule(tmp_path / "list.csv", study_of())


def test_a_cancelled_outage_is_left_out_with_a_note():
    rows = [
        out("big", "2030-01-10", "2030-01-19", status="Active"),
        out("small", "2030-02-01", "2030-02-10", status="CANCELLED"),
    ]
    result = planner.cost(bare_study(), schedule=rows)
    assert result.lole_hours == 240
    assert "Outages with this status are left out: CANCELLED (1)." in result.notes


@pytest.mark.parametrize(("form", "hours"), [("dd/mm/yyyy", 72), ("dd/mm/yyyy hh:mm", 48)])
def test_a_spreadsheet_s_midnight_is_an_instant_only_if_it_is_shown(tmp_path, form, hours):
    book = openpyxl.Workbook()
    book.active.append(["unit", "start", "end"])
    book.active.append(["big", date(2030, 1, 10), date(2030, 1, 12)])
    for cell in book.active[2][1:]:
        cell.number_format = form
    book.save(tmp_path / "list.xlsx")
    assert planner.cost(bare_study(), schedule=tmp_path / "list.xlsx").lole_hours == hours


def test_a_frame_of_midnights_is_one_of_whole_days():
    frame = pd.DataFrame({"unit": ["big"], "start": [at(216)], "end": [at(264)]})
    assert planner.cost(bare_study(), schedule=frame).lole_hours == 72
    assert planner.cost(bare_study(), schedule=frame.assign(start=at(217))).lole_hours == 47


def test_rules_are_checked_to_the_hour():
    study = study_of(maintenance={"exclusion": [{"units": ["coal", "gas"]}]})

    def broken(gas_from):
        rows = [out("coal", at(3000), at(3010), number=1), out("gas", at(gas_from), at(3020))]
        found = planner.evaluate_maintenance(study, rows).violations
        return found["message"][found["rule"] != "missing"].tolist()

    assert broken(3010) == []
    assert broken(3009) == [
        "week 18, at 2030-05-06 09:00, has 2 out; the rule is at most 1 of coal, gas out at once"
    ]


def test_a_partial_list_owes_nothing_for_the_units_that_it_does_not_mention():
    rows = [out("gas", "2030-05-01", "2030-05-03")]
    whole, part = (planner.evaluate_maintenance(study_of(), rows, partial=x) for x in (False, True))
    assert len(whole.violations) == 4
    assert part.violations["message"].str.startswith("gas needs a 4-week").tolist() == [True]


def test_a_list_of_several_years_is_costed_for_each():
    study = study_of(weeks=(0, 0, 0), maintenance={"exclusion": [{"units": ["coal"]}]})
    rows = [out("gas", "2030-12-20", "2031-01-10"), *[out("coal", "2031-02-01", "2031-02-03")] * 2]
    result = planner.evaluate_maintenance(study, rows)
    each = [planner.cost(study, schedule=rows, year=year).lole_hours for year in (2030, 2031)]
    assert result.years[["year", "outages", "rules_broken"]].values.tolist() == [
        [2030, 1, 0],
        [2031, 3, 1],
    ]
    assert result.years["lole_hours"].tolist() == pytest.approx(each)
    assert result.violations["message"].item().startswith("in 2031, week 5")
    assert planner.evaluate_maintenance(study, rows[:1]).years is None


def test_many_fleets_are_swept_to_the_same_figures(monkeypatch):
    rng = np.random.default_rng(0)
    blocks = (costing.Block(30, 60, must_run=True), costing.Block(50, 20))
    units = [
        *(costing.Unit(f"u{n}", 20 + 7 * n, 0.02 * (n + 1), 10 + n, 1 + n % 3) for n in range(6)),
        costing.Unit("blocks", 80, 0.1, count=2, blocks=blocks),
        costing.Unit("partial", 60, 0.1, 33, partial_outages=(costing.PartialOutage(25, 0.2),)),
        costing.Unit("firm", 15, 0.0, 70),
        costing.Unit("wind", 90, 0.1, kind="variable", profile=rng.random(168)),
    ]
    system = costing.System(units, costing.HourlyLoad(rng.uniform(30, 600, 168)), 500)
    system = replace(system, maintenance=rng.binomial(system.counts, 0.2, (24, 10)).repeat(7, 0))
    monkeypatch.setattr(fitting, "_MUCH_WORK", np.inf)
    assert type(fitting.fitted(None, system)).__name__ == "Exact"
    plain, prices = costing.cost(system), costing.hourly(system).marginal_cost_per_mwh
    monkeypatch.setattr(fitting, "_MUCH_WORK", 0)
    assert type(fitting.fitted(None, system)).__name__ == "Swept"
    swept = costing.cost(system)
    assert swept.energy_mwh == pytest.approx(plain.energy_mwh, rel=1e-9)
    assert [*figures(swept), swept.lole_days] == pytest.approx(
        [*figures(plain), plain.lole_days], rel=1e-9
    )
    assert costing.hourly(system).marginal_cost_per_mwh == pytest.approx(prices, rel=1e-9)


def test_a_long_list_gives_its_slow_figures_only_on_request(monkeypatch):
    rows = [out("gas", at(100), at(110))]
    usual = planner.evaluate_maintenance(study_of(), rows)
    monkeypatch.setattr(fitting, "_MUCH_WORK", 0)
    brief, full = (planner.evaluate_maintenance(study_of(), rows, full=x) for x in (False, True))
    assert (brief.lolf, len(brief.equivalent_load)) == (None, 0)
    assert "--full" in brief.reasons["lolf"]
    assert planner.figures(brief)
    assert [*figures(brief), full.lolf] == pytest.approx([*figures(usual), usual.lolf])
