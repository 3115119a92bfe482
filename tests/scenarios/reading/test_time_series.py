"""Loads and profiles with their times in any usual form."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.scenarios.folders import place, problems, read, refusal, warnings

WIND = "name,kind,capacity_mw,profile\nCoal,thermal,2000,\nFarm,variable,100,wind\n"


def times(count, start=datetime(2030, 1, 1), minutes=60):
    return [start + timedelta(minutes=minutes * i) for i in range(count)]


def values(count):
    return [1000.5 + i % 977 for i in range(count)]


def table(header, stamps, spell=str):
    rows = zip(stamps, values(len(stamps)), strict=True)
    return "\n".join([header, *(f"{spell(t)},{mw}" for t, mw in rows)])


def clean(folder, count, toml=""):
    return read(folder, toml, load="\n".join(["load_mw", *map(str, values(count))]))


def local(zone, start, count):
    return [t.astimezone(ZoneInfo(zone)) for t in times(count, start.replace(tzinfo=UTC))]


def serial(t):
    return round((t - datetime(1899, 12, 30)) / timedelta(days=1), 6)


SPELLINGS = {
    "ISO": ("time", str),
    "ISO with T and Z": ("timestamp", lambda t: f"{t:%Y-%m-%dT%H:%M:%S}.000Z"),
    "offset": ("Datetime", lambda t: f"{t:%Y-%m-%d %H:%M}+0530"),
    "day first": ("time", lambda t: f"{t:%d/%m/%Y %H:%M}"),
    "month first": ("Date/Time", lambda t: f"{t.month}/{t.day}/{t:%y} {t.hour}:00"),
    "twelve hours": ("time", lambda t: f"{t:%m/%d/%Y %I:%M:%S} {'AP'[t.hour // 12]}M"),
    "points": ("Time (CET)", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + timedelta(hours=1):%H:%M}"),
    "month name": ("time", lambda t: f"{t.day}-Jan-{t:%y %H:%M}"),
    "month name first": ("time", lambda t: f'"Tuesday, January {t.day}, {t:%Y %H:%M}"'),
    "Korean": ("time", lambda t: f"{t.year}년 {t.month}월 {t.day}일 {t:%H:%M}"),
    "bare midnight": ("time", lambda t: str(t).removesuffix(" 00:00:00")),
    "compact ISO": ("time", lambda t: f"{t:%Y%m%dT%H%M}Z"),
    "hour without minutes": ("time", lambda t: f"{t:%Y-%m-%d %H}"),
    "week, day and hour": ("week,day,hour", lambda t: f"1,{t:%a},{t.hour + 1}"),
    "digits": ("time", lambda t: f"{t:%Y%m%d%H}"),
    "spreadsheet serial": ("time", serial),
    "epoch": ("time", lambda t: int(t.replace(tzinfo=UTC).timestamp())),
    "no heading": ("", str),
    "heading in German": ("Zeitpunkt", lambda t: f"{t:%d.%m.%Y %H:%M}"),
    "24:00": ("Hour Ending", lambda t: f"{t:%m/%d/%Y} {t.hour + 1:02}:00"),
    "date and clock": ("Date,Time", lambda t: f"{t:%d.%m.%Y,%H:%M}"),
    "hour-ending": ("date,HE", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}"),
    "hour from 0": ("date,hour", lambda t: f"{t:%Y%m%d},{t.hour}"),
    "serial date and hour": ("date,hour", lambda t: f"{int(serial(t))},{t.hour + 1}"),
    "military": ("date,time", lambda t: f"{t:%Y-%m-%d},{t.hour + 1:02}00"),
    "four columns": ("Year,Month,Day,Period", lambda t: f"{t:%Y,%m,%d},{t.hour + 1}"),
    "date alone": ("date", lambda t: f"{t:%Y-%m-%d}"),
    "clock alone": ("time", lambda t: f"{t:%H:%M}"),
    "hour of the year": ("hour", lambda t: 24 * (t.day - 1) + t.hour + 1),
    "day and hour": ("day,hour", lambda t: f"{t.day},{t.hour + 1}"),
    "with a weekday": ("time,weekday", lambda t: f"{t},Mon"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_of_time_gives_the_clean_load_and_finds_its_gaps(tmp_path, spelling):
    heading, spell = SPELLINGS[spelling]
    stamps = times(24 * 6)
    expected = clean(tmp_path, len(stamps))
    assert read(tmp_path, "", load=table(f"{heading},Demand (MW)", stamps, spell)) == expected
    del stamps[50]
    assert problems(read, tmp_path, load=table(f"{heading},load", stamps, spell))[0].row >= 52


@pytest.mark.parametrize("minutes", [5, 15, 30, 120, 180])
def test_the_step_comes_from_the_times(tmp_path, minutes):
    expected = clean(tmp_path, 600, f"[load]\nstep_minutes = {minutes}")
    stamps = times(600, minutes=minutes)
    assert read(tmp_path, load=table("time,load", stamps)) == expected

    def numbered(t):
        return f"{t:%Y-%m-%d},{(60 * t.hour + t.minute) // minutes + 1}"

    assert read(tmp_path, load=table("date,period,load", stamps, numbered)) == expected
    undated = {
        "hour": lambda t: round((t - stamps[0]) / timedelta(hours=1), 4),
        "hour,minute": lambda t: f"{t.hour},{t.minute}",
        "period": lambda t: numbered(t)[11:],
    }
    for heading, spell in undated.items():
        assert read(tmp_path, load=table(f"{heading},load", stamps, spell)) == expected


@pytest.mark.parametrize("minutes", [1, 240, 1440])
def test_other_steps_are_refused(tmp_path, minutes):
    problem = refusal(tmp_path, load=table("time,load", times(9, minutes=minutes)))
    assert f"steps of {minutes:,} minutes" in problem.message


def test_a_stated_step_must_agree_with_the_times(tmp_path):
    problem = refusal(tmp_path, "[load]\nstep_minutes = 30", load=table("time,load", times(9)))
    assert (*place(problem)[:2], "which give 60" in problem.message) == ("study.toml", 2, True)


@pytest.mark.parametrize("first", ["date", "day", None])
@pytest.mark.parametrize("hour", ["{}", "H{}", "HE{:02}", "{:02}:00", "Hour {} (MW)"])
def test_a_day_to_a_row(tmp_path, first, hour):
    days = np.reshape(values(72), (3, 24)).tolist()
    rows = [[first, *(hour.format(h) for h in range(1, 25))]]
    rows += [[f"2030-01-0{n}" if first == "date" else n, *day] for n, day in enumerate(days, 1)]
    text = "\n".join(",".join(map(str, row[first is None :])) for row in rows)
    assert read(tmp_path, load=text) == clean(tmp_path, 72)
    assert read(tmp_path, load="Hourly figures\n" + text) == clean(tmp_path, 72)
    blank = refusal(tmp_path, load=text.replace("1030.5", ""))
    assert (blank.row, "06:00" in blank.message) == (3, True)


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Berlin", datetime(2021, 12, 31, 23)),
        ("America/Chicago", datetime(2022, 1, 1, 6)),
        ("Australia/Sydney", datetime(2021, 12, 31, 13)),
    ],
)
def test_days_of_23_and_25_hours(tmp_path, zone, start):
    expected, stamps = clean(tmp_path, 8760), local(zone, start, 8760)
    with_offsets = read(tmp_path, load=table("time,load", stamps))
    assert (with_offsets, warnings(with_offsets)) == (expected, "")
    naive = read(tmp_path, load=table("time,load", stamps, lambda t: t.replace(tzinfo=None)))
    assert naive == expected
    assert "daylight-saving" in warnings(naive)

    days = {}
    for t, mw in zip(stamps, values(8760), strict=True):
        days.setdefault(t.date(), []).append(mw)
    numbered = [f"{d},{n},{mw}" for d, day in days.items() for n, mw in enumerate(day, 1)]
    assert read(tmp_path, load="\n".join(["date,hour,load", *numbered])) == expected
    wide = [",".join(map(str, [d, *day])) for d, day in {"date": range(1, 26), **days}.items()]
    assert read(tmp_path, load="\n".join(wide)) == expected


def test_a_lost_spring_hour_without_its_autumn_twin_is_a_gap(tmp_path):
    stamps = [t for t in times(8760, datetime(2022, 1, 1)) if t != datetime(2022, 3, 27, 2)]
    assert (
        "2022-03-27 02:00 is missing" in refusal(tmp_path, load=table("time,load", stamps)).message
    )


def test_weather_years_of_unequal_length_are_cut_by_their_times(tmp_path):
    running = read(tmp_path, load=table("time,load", times(2920 + 2928, datetime(2019, 1, 1), 180)))
    assert running.load.year_steps == (2920, 2928)
    apart = times(2920, datetime(2007, 1, 1), 180) + times(2928, datetime(2012, 1, 1), 180)
    assert read(tmp_path, load=table("time,load", apart)) == running
    labelled = table("weather year,load", apart, lambda t: t.year)
    assert read(tmp_path, "[load]\nstep_minutes = 180", load=labelled) == running
    assert "not a whole number of years" in warnings(clean(tmp_path, 8760 + 8784))


def test_calendar_years_within_one_series_are_not_weather_years(tmp_path):
    july_to_june = table("year,load", times(8760, datetime(2030, 7, 1)), lambda t: t.year)
    assert read(tmp_path, load=july_to_june) == clean(tmp_path, 8760)


def test_a_leap_year_with_or_without_its_day(tmp_path):
    stamps = times(8784, datetime(2024, 1, 1))
    assert read(tmp_path, load=table("time,load", stamps)) == clean(tmp_path, 8784)
    short = read(tmp_path, load=table("time,load", stamps[: 59 * 24] + stamps[60 * 24 :]))
    assert short == clean(tmp_path, 8760)
    assert "29 February" in warnings(short)


def test_rows_newest_first_are_put_in_order(tmp_path):
    header, *rows = table("time,load", times(30)).splitlines()
    assert read(tmp_path, load="\n".join([header, *reversed(rows)])) == clean(tmp_path, 30)


@pytest.mark.parametrize(
    ("change", "row", "cause"),
    [
        (lambda t: t[:5] + t[6:], 7, "2030-01-01 05:00 is missing"),
        (lambda t: t[:5] + t[9:], 7, "2030-01-01 05:00 to 2030-01-01 08:00 is missing"),
        (lambda t: t[:6] + t[5:], 8, "2030-01-01 05:00 is given twice"),
        (lambda t: [*t, t[-1] + timedelta(minutes=30)], 32, "other steps are 60 minutes"),
        (lambda t: [*t[:5], "2030-02-30 05:00", *t[6:]], 7, "is not a date or time"),
        (lambda t: [*t[:5], "", *t[6:]], 7, "is blank"),
    ],
)
def test_gaps_and_duplicates_are_reported_by_time(tmp_path, change, row, cause):
    problem = refusal(tmp_path, load=table("time,load", change(times(30))))
    assert place(problem) == ("load.csv", row, "time")
    assert cause in problem.message


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("", "is blank"), ("nan", "not a number"), ("-999", "negative"), ("3e9", "state its unit")],
)
def test_a_bad_value_deep_in_a_year_is_found(tmp_path, cell, cause):
    cells = list(map(str, values(8760)))
    cells[5000] = cell
    problem = refusal(tmp_path, load="\n".join(["load_mw", *cells]))
    assert (problem.row, cause in problem.message) == (5002, True)


@pytest.mark.parametrize(
    "spell",
    [lambda mw: f"{mw}".replace(".", ","), lambda mw: f"{mw:,}", lambda mw: f'"{mw:,}"'],
)
def test_one_column_with_commas_in_its_numbers(tmp_path, spell):
    text = "\n".join(["Load", *map(spell, values(200))])
    assert read(tmp_path, load=text) == clean(tmp_path, 200)


def test_a_thousands_point_deep_among_decimal_commas(tmp_path):
    rows = [f"{t:%d.%m.%Y %H:%M};{'950,5' if t.day < 9 else '1.200'}" for t in times(200)]
    load = read(tmp_path, load="\n".join(["time;load", *rows])).load.mw
    assert (load[0], load[-1]) == (950.5, 1200)


def test_whole_thousands_are_settled_only_by_smaller_numbers_beside_them(tmp_path):
    mixed = "\n".join(["load", *(f"{mw:,}".replace(",", ".") for mw in range(900, 1100))])
    assert read(tmp_path, load=mixed).load.mw.tolist() == list(range(900, 1100))
    large = "\n".join(["load", *(f"{mw:,}" for mw in range(1100, 1300))])
    assert "could be 1100 or 1.1" in problems(read, tmp_path, load=large)[0].message


def test_a_load_without_headings_is_refused(tmp_path):
    assert "add a row with load_mw" in refusal(tmp_path, load="1500\n1600\n1700").message


def test_a_total_under_the_load_is_refused(tmp_path):
    text = "\n".join(map(str, ["load", *values(50), sum(values(50))]))
    assert refusal(tmp_path, load=text).row == 52


def test_energy_in_each_step_becomes_power(tmp_path):
    study = read(tmp_path, load=table("time,Demand (MWh)", times(9, minutes=30)))
    assert study.load.mw.tolist() == [2 * mw for mw in values(9)]
    assert "times" in refusal(tmp_path, load="Demand (MWh)\n1\n2").message


def wind(stamps, heading="wind", value="0.25"):
    return "\n".join([f"time,{heading}", *(f"{t},{value}" for t in stamps)])


def test_profiles_line_up_across_zones_spellings_and_units(tmp_path):
    start = datetime(2030, 1, 1)
    load = table("time,load", local("UTC", start, 30))
    expected = read(tmp_path, units=WIND, load=load, profiles="wind" + "\n0.25" * 30)
    tokyo = wind(local("Asia/Tokyo", start, 30), "Wind (%)", "25")
    assert read(tmp_path, units=WIND, load=load, profiles=tokyo) == expected
    ending = table("date,hour,load", times(30), SPELLINGS["hour-ending"][1])
    assert read(tmp_path, units=WIND, load=ending, profiles=wind(times(30))) == expected


@pytest.mark.parametrize(
    ("profiles", "cause"),
    [
        (wind(times(31)[1:]), "2030-01-01 01:00 stands against 2030-01-01 00:00"),
        (wind(times(29)), "ends at 2030-01-02 04:00, and the load at 2030-01-02 05:00"),
        (wind(times(30, minutes=30)), "steps of 30 minutes"),
        ("wind" + "\n0.25" * 29, "has 29 values, and the load has 30"),
        (wind(times(30), "wind (MW)"), "divide it by the capacity"),
        (wind(times(30), value="25"), "'wind (%)'"),
    ],
)
def test_profiles_that_do_not_fit_are_refused(tmp_path, profiles, cause):
    load = table("time,load", times(30))
    problem = problems(read, tmp_path, units=WIND, load=load, profiles=profiles)[0]
    assert place(problem)[0] == "profiles.csv"
    assert cause in problem.message


@pytest.mark.parametrize(("heading", "a_day", "days"), [("hour", 24, 7), ("period", 48, 10)])
def test_a_count_that_runs_on_beside_dates_divides_each_day(tmp_path, heading, a_day, days):
    rows = [f"2030-01-{1 + i // a_day:02},{i + 1},{900 + i}" for i in range(a_day * days)]
    load = read(tmp_path, load="\n".join([f"date,{heading},load_mw", *rows])).load
    assert (load.step_minutes, load.mw[-1]) == (1440 / a_day, 899 + a_day * days)
