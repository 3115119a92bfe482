"""Invented figures in the layouts of operators' downloads."""

import gzip
import zipfile
from datetime import timedelta

import numpy as np
import pytest

from scenarios import limits, read_study, write_study
from tests.scenarios.folders import place, problems, read, refusal, warnings, workbook, write
from tests.scenarios.reading.downloads import HOUR, WIND, csv, later, mw, number, share, steps, utc

US = "%m/%d/%Y %I:%M:%S %p"
EAST, CENTRAL, WEST = "America/New_York", "America/Chicago", "America/Los_Angeles"
PARTS = {"AE": 0.25, "BC": 0.4, "DOM": 0.35}


def each(row, parts=PARTS):
    return [lambda t, n=n, s=s: row(t, n, round(s * mw(t))) for n, s in parts.items()]


def hour_ending(t):
    return f"{t:%m/%d/%Y} {t.hour + 1:02}:00{' DST' * t.fold}"


# Zone, step, header, rows, what the study must state, and what a message says if it does not.
LAYOUTS = {
    "PJM": (
        EAST,
        60,
        "datetime_beginning_utc,datetime_beginning_ept,nerc_region,zone,load_area,mw,is_verified",
        each(lambda t, n, v: f"{utc(t):{US}},{t:{US}},RFC,{n},{n},{v},True", PARTS | {"RTO": 1}),
        'where = { zone = "RTO" }',
        "one row for each of 4 series",
    ),
    "ERCOT": (
        CENTRAL,
        60,
        "Hour Ending,COAST,EAST,WEST,ERCOT",
        [lambda t: f'{hour_ending(t)},{mw(t) / 4},{mw(t) * 0.4},{mw(t) * 0.35},"{mw(t):,.2f}"'],
        "",
        None,
    ),
    "CAISO": (
        WEST,
        60,
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,TAC_AREA_NAME,POS,MW",
        each(
            lambda t, n, v: (
                f"{utc(t):%FT%T}-00:00,{utc(t) + HOUR:%FT%T}-00:00,{t:%F},{t.hour + 1},{n},3.8,{v}"
            )
        ),
        'add_up = "TAC_AREA_NAME"',
        'add_up = "TAC_AREA_NAME"',
    ),
    "NYISO": (
        EAST,
        60,
        '"Time Stamp","Time Zone","Name","PTID","Integrated Load"',
        each(lambda t, n, v: f'"{t:%m/%d/%Y %T}","{t:%Z}","{n}",6175{ord(n[0])},{v}'),
        'add_up = "Name"',
        'add_up = "Name"',
    ),
    "MISO": (
        "Etc/GMT+5",
        60,
        "MarketDay,HourEnding,LoadResource Zone,MTLF (MWh),ActualLoad (MWh)",
        each(lambda t, n, v: f"{t:%m/%d/%Y},{t.hour + 1},{n},{v + 9},{v}"),
        'add_up = "LoadResource Zone"',
        "one row for each of 3 series",
    ),
    "ISO-NE": (
        EAST,
        60,
        "Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,Dry_Bulb",
        [lambda t: f"{t:%F},{t.hour + 1:02}{'X' * t.fold},{mw(t) - 7},{mw(t)},31.5,{t.hour - 3}"],
        'columns = "RT_Demand"',
        '"DA_Demand", "RT_Demand"',
    ),
    "EIA-930": (
        CENTRAL,
        60,
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,"
        "UTC Time at End of Hour,Demand Forecast (MW),Demand (MW),Net Generation (MW)",
        each(
            lambda t, n, v: (
                f"{n},{t:%m/%d/%Y},{number(t)},{later(t, HOUR):{US}},{utc(t) + HOUR:{US}},"
                f'7,"{v:,}",{v + 1}.5'
            ),
            {"AECI": 0.3, "SWPP": 1},
        ),
        'where = { "Balancing Authority" = "SWPP" }',
        "one row for each of 2 series",
    ),
    "EIA's long form": (
        "UTC",
        60,
        "period,respondent,type,value,value-units",
        each(lambda t, n, v: f"{t:%FT%H},SWPP,{n},{v},megawatthours", {"D": 1, "DF": 1.1}),
        'where = { type = "D" }',
        'where = { "type" = "D" }',
    ),
    "ENTSO-E": (
        "Europe/Berlin",
        15,
        '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW] - BZN|XX",'
        '"Actual Total Load [MW] - BZN|XX"',
        [lambda t: f'"{t:%d.%m.%Y %R} - {t + HOUR / 4:%d.%m.%Y %R}","{mw(t) + 5}","{mw(t)}"'],
        "",
        None,
    ),
    "OPSD": (
        "Europe/Berlin",
        60,
        "utc_timestamp,cet_cest_timestamp,XX_load_actual,XX_solar,YY_load_actual",
        [lambda t: f"{utc(t):%FT%TZ},{t:%FT%T%z},{mw(t)},,{mw(t) / 3}"],
        'columns = "XX_load_actual"',
        "several columns",
    ),
    "National Grid ESO": (
        "Europe/London",
        30,
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD,ENGLAND_WALES_DEMAND",
        [lambda t: f"{t:%d-%b-%Y},{number(t, 30)},{mw(t)},{mw(t) + 50},{mw(t) - 90}".upper()],
        'columns = "ND"',
        '"ND", "TSD"',
    ),
    "AEMO": (
        "Australia/Brisbane",
        30,
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        [lambda t: f"ZZ1,{t + HOUR / 2:%Y/%m/%d %T},{mw(t)},-12.5,TRADE"],
        "",
        None,
    ),
    "TEPCO": (
        "Asia/Tokyo",
        60,
        "2031/2/1 6:00 UPDATE\n\nDATE,TIME,実績(万kW)",
        [lambda t: f"{t.year}/{t.month}/{t.day},{t.hour}:00,{mw(t) // 10}"],
        "",
        None,
    ),
    "RTE": (
        "Etc/GMT-1",
        30,
        "Périmètre\tDate\tHeures\tConsommation\tPrévision J-1",
        [
            lambda t: f"France\t{t:%F\t%R}\t{mw(t)}\t{mw(t) + 3}\t",
            lambda t: f"France\t{t + HOUR / 4:%F\t%R}\t\t{mw(t) + 4}\t",
        ],
        "",
        None,
    ),
    "IESO": (
        "Etc/GMT+5",
        60,
        "\\\\Hourly Demand Report,,,\n\\\\For 2030,,,\nDate,Hour,Market Demand,Ontario Demand",
        [lambda t: f"{t:%F},{t.hour + 1},{mw(t) + 200},{mw(t)}"],
        'columns = "Ontario Demand"',
        "several columns",
    ),
    "SMARD": (
        "Europe/Berlin",
        15,
        "Datum;Anfang;Ende;Netzlast [MWh] Originalauflösungen",
        [lambda t: f"{t:%d.%m.%Y;%R};{t + HOUR / 4:%R};{mw(t) // 4},00"],
        "",
        None,
    ),
    "periods under strange headings": (
        "Europe/Madrid",
        30,
        "Zona,Fecha,Tramo,Demanda (GW)",
        [lambda t: f"ES,{t:%d/%m/%Y},{number(t, 30)},{mw(t) / 1000:.4f}"],
        "",
        None,
    ),
    "Unix time under a strange heading": (
        "UTC",
        15,
        "feeder,ts,load_kw",
        [lambda t: f"F1,{int(t.timestamp())},{mw(t) * 1000}"],
        "",
        None,
    ),
    "a day to a row for each zone": (
        "Asia/Seoul",
        60,
        "zone_id,year,month,day," + ",".join(f"h{h}" for h in range(1, 25)),
        [
            lambda t, n=n: (
                ""
                if t.hour
                else f"{n},{t:%Y,%m,%d}," + ",".join(str(mw(t + h * HOUR) / 2) for h in range(24))
            )
            for n in (1, 2)
        ],
        'add_up = "zone_id"',
        'add_up = "zone_id"',
    ),
}


@pytest.mark.parametrize("first", ["2030-03-08", "2030-10-24"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_download_gives_its_load_and_lines_up_with_a_profile_in_utc(tmp_path, name, first):
    zone, minutes, header, rows, keys, cause = LAYOUTS[name]
    first = "2030-03-28" if zone.startswith("Europe") and first < "2030-04" else first
    times = steps(zone, first, 5 if first < "2030-04" or minutes < 60 else 13, minutes)
    text = csv(header, times, *rows) + "No liability is accepted\n" * (name == "RTE")
    load = text.encode({"TEPCO": "cp932", "RTE": "cp1252"}.get(name, "utf-8"))
    if cause:
        assert cause in refusal(tmp_path, load=load).message
    study = read(tmp_path, f"[files.load]\n{keys}", load=load)
    assert (study.load.mw.tolist(), study.load.step_minutes) == (list(map(mw, times)), minutes)

    around = steps("UTC", str(times[0].date() - timedelta(2)), 17, minutes)
    profiles = csv("time (UTC),wind", around, lambda t: f"{t:%F %R},{share(t)}")
    toml = f'[files.load]\ntime_zone = "{zone}"\n{keys}'
    study = read(tmp_path, toml, units=WIND, load=load, profiles=profiles)
    assert study.profiles["wind"].tolist() == list(map(share, times))


DAYS = steps("UTC", "2030-01-07", 3)


def plain(header, row, times=DAYS):
    return csv(f"time,{header}", times, lambda t: f"{t:%F %R},{row(t)}")


@pytest.mark.parametrize(
    ("heading", "per_mw"),
    [
        ("VALE_MW", 1),
        ("Zone W", 1),
        ("siteKW", 1000),
        ("load in thousand kW", 1),
        ("Feeder (10,000 kW)", 0.1),
        ("Feeder [10⁴ kW]", 0.1),
        ("负荷(万千瓦)", 0.1),
        ("需要実績万kW", 0.1),
        ("Demand (MW) (Adjusted)", 1),
    ],
)
def test_the_unit_in_a_heading_of_any_name(tmp_path, heading, per_mw):
    study = read(tmp_path, load=plain(f'"{heading}"', lambda t: round(mw(t) * per_mw)))
    assert study.load.mw.tolist() == list(map(mw, DAYS))


@pytest.mark.parametrize(
    ("header", "keys", "cause"),
    [
        ("Feeder (MVA)", "", "cannot be read in 'MVA'"),
        ("Feeder (MW) (x1000)", "", "cannot be read in 'x1000'"),
        ("kW feeder", "", 'unit = "MW"'),
        ("feeder_10000_kw", "", 'unit = "MW"'),
        ("Price", "", "does not look like a load"),
        ("Load (kW)", 'unit = "MW"', 'both "MW", "kW"'),
        ("Load", 'unit = "apples"', "is no unit"),
        ("Load", 'columns = "Lod"', "did you mean 'Load'"),
        ("Load", 'time_zone = "Europe/Berln"', "did you mean 'Europe/Berlin'"),
        ("Load", 'time_zone = "EST"', '"America/New_York" if the clocks change'),
        ("Load", "last_day = 2031-01-01", "runs from 2030-01-07 to 2030-01-09"),
        ("Load", "where = { time = [] }", "where.time"),
        ("Load", 'file = "lost.csv"', "does not exist"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, header, keys, cause):
    assert cause in refusal(tmp_path, f"[files.load]\n{keys}", load=plain(header, mw)).message


@pytest.mark.parametrize("spell", ["{:%d%b%Y:%T}", "{:%H%M}", "{:%M}", "{:%H時%M分}"])
def test_times_that_cannot_be_read_are_not_passed_over(tmp_path, spell):
    rows = steps("UTC", "2030-01-07", 2, 30)
    load = csv("load_mw,Zeit", rows, lambda t: f"{mw(t)},{spell.format(t)}")
    assert "seems to tell the time" in refusal(tmp_path, load=load).message


def test_titles_state_units_and_zones(tmp_path):
    load = "単位[万kWh],\n" + plain("東京", lambda t: mw(t) // 10)
    assert 'unit = "万kWh"' in refusal(tmp_path, load=load).message
    study = read(tmp_path, '[files.load]\nunit = "万kWh"', load=load)
    assert study.load.mw.tolist() == list(map(mw, DAYS))
    profiles = "Time zone: UTC\n" + plain("wind", share)
    problem = refusal(tmp_path, units=WIND, load=plain("load", mw), profiles=profiles)
    assert "the profiles are in UTC" in problem.message


@pytest.mark.parametrize("header", ["SE,NO", "Load North,Load Solar Valley", "A,B,C"])
def test_no_area_of_a_wide_file_passes_for_the_whole(tmp_path, header):
    parts = (0.5, 0.3, 0.2)[: header.count(",") + 1]
    load = plain(header, lambda t: ",".join(str(part * mw(t)) for part in parts))
    assert "several columns" in refusal(tmp_path, load=load).message


@pytest.mark.parametrize(
    ("header", "hint"), [("DF,D", "its heading"), ("Load Forecast,Price,Mill", "Mill")]
)
def test_a_hint_names_a_column_only_if_no_other_is_as_likely(tmp_path, header, hint):
    load = plain(header, lambda t: ",".join([str(mw(t))] * (header.count(",") + 1)))
    assert f'columns = "{hint}"' in refusal(tmp_path, load=load).message


def test_reports_whose_rows_are_tagged_with_a_letter(tmp_path):
    rows = csv("H,Date,HE,kW", DAYS, lambda t: f"D,{t:%m/%d/%Y},{t.hour + 1},{mw(t) * 1000}")
    load = f"C,Hourly report\nH,Date,Hour Ending,Total Load\n{rows}\nT,72 lines"
    assert read(tmp_path, load=load).load.mw.tolist() == list(map(mw, DAYS))
    rows = csv("I,USE,3,INTERVAL_DATETIME,USE", DAYS, lambda t: f"D,USE,3,{t:%Y/%m/%d %T},{mw(t)}")
    load = f"C,DAILY,2030/01/10,04:40:01,DEMAND\n{rows}\nC,END OF REPORT,75"
    study = read(tmp_path, '[files.load]\ncolumns = "USE"', load=load)
    assert study.load.mw.tolist() == list(map(mw, DAYS))


@pytest.mark.parametrize("zone", ["UTC", CENTRAL])
def test_days_that_are_padded_to_25_hours_with_zeros(tmp_path, zone):
    times, days = steps(zone, "2030-03-01", 250), {}
    for t in times:
        days.setdefault(t.date(), []).append(mw(t))
    load = "date," + ",".join(f"hour{hour:02}" for hour in range(1, 26))
    for day, own in days.items():
        own[2:2] = [0] * (len(own) == 23)
        load += f"\n{day}," + ",".join(map(str, [*own, 0][:25]))
    assert read(tmp_path, load=load).load.mw.tolist() == list(map(mw, times))


def test_times_that_seem_to_end_their_steps_and_zeros_that_seem_gaps_are_doubted(tmp_path):
    load = csv("time,load", DAYS, lambda t: f"{t + HOUR:%F %R},{mw(t) * (t != DAYS[9])}")
    ends, zeros = warnings(read(tmp_path, load=load)).splitlines()
    assert 'times = "end"' in ends
    assert "row 11, column load: drops to 0 in 1 of 72" in zeros
    assert warnings(read(tmp_path, '[files.load]\ntimes = "end"', load=load)) == zeros


def test_an_archive_of_one_file_is_read_as_that_file(tmp_path, monkeypatch):
    text, toml = plain("load", mw), '[files.load]\nfile = "{}"'.format
    (tmp_path / "year.csv.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "year.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("download/year.csv", text)
    for name in ("year.csv.gz", "year.zip"):
        assert read(tmp_path, toml(name)).load.mw.tolist() == list(map(mw, DAYS))
    with zipfile.ZipFile(tmp_path / "year.zip", "a") as archive:
        archive.writestr("more.csv", text)
    assert "unpack it" in refusal(tmp_path, toml("year.zip")).message
    monkeypatch.setattr(limits, "FILE_BYTES", len(text) - 1)
    assert "unpacks to more than the limit" in refusal(tmp_path, toml("year.csv.gz")).message


@pytest.mark.parametrize("last", [False, True])
def test_an_hour_25_that_is_the_repeated_hour(tmp_path, last):
    times = steps(WEST, "2030-03-09", 241)
    written = sorted(times, key=lambda t: (t.date(), t.fold * last))
    load = csv("Date,HE,load", written, lambda t: f"{t:%F},{25 if t.fold else t.hour + 1},{mw(t)}")
    study = read(tmp_path, f'[files.load]\ntime_zone = "{WEST}"' * last, load=load)
    assert study.load.mw.tolist() == list(map(mw, times))


def test_a_key_in_the_wrong_section_is_shown_the_right_one(tmp_path):
    assert "under [files.load]" in refusal(tmp_path, '[load]\ntime_zone = "UTC"').message


def test_a_total_among_the_areas_is_not_added_to_them(tmp_path):
    rows = each(lambda t, n, v: f"{t:%F %R},{n},{v}", PARTS | {"Pool": 1})
    load, keys = csv("time,zone,mw", DAYS, *rows), '[files.load]\nadd_up = "zone"\n'
    assert "'Pool' looks like the total" in refusal(tmp_path, keys, load=load).message
    study = read(tmp_path, keys + 'where = { zone = ["AE", "BC", "DOM"] }', load=load)
    assert study.load.mw.tolist() == list(map(mw, DAYS))
    short = load.replace("2030-01-07 00:00,BC,", "# ")
    assert "'BC' has 71 steps" in refusal(tmp_path, keys, load=short).message


@pytest.mark.parametrize("label", ["area", "Netz"])
@pytest.mark.parametrize("time", ["{:%F %R}", "{:%F}", "{.hour}", ""])
@pytest.mark.parametrize("in_turn", [False, True])
def test_stacked_areas_are_never_one_long_series(tmp_path, label, time, in_turn):
    pairs = [(t, name) for name in "NS" for t in DAYS]
    rows = [f"{n},{time.format(t)},{mw(t) / 2}" for t, n in (sorted(pairs) if in_turn else pairs)]
    heading = {"{.hour}": "hour", "": "notes"}.get(time, "Stand")
    load = "\n".join([f"{label},{heading},load_mw", *rows])
    assert f'add_up = "{label}"' in refusal(tmp_path, load=load).message
    study = read(tmp_path, f'[files.load]\nadd_up = "{label}"', load=load)
    assert study.load.mw.tolist() == list(map(mw, DAYS))


def test_named_files_are_joined_by_heading_and_keep_their_rows(tmp_path):
    toml = '[files.load]\nfile = "load [*].csv"\ncolumns = ["a", "b"]\nunit = "kW"'
    files = {
        "load [2]": plain("a,b,c", lambda t: f"{mw(t) * 250},{mw(t) * 750},5", DAYS[:24]),
        "load [1]": plain("c,b,a", lambda t: f"5,{mw(t) * 750},{mw(t) * 250}", DAYS[24:]),
    }
    study = read(tmp_path, toml, load=None, **files)
    assert (study.load.mw.tolist(), warnings(study)) == (list(map(mw, DAYS)), "")
    files["load [2]"] = files["load [2]"].replace("07 05:00,", "07 05:00,x")
    assert place(refusal(tmp_path, toml, load=None, **files)) == ("load [2].csv", 7, "a")


def test_joined_files_must_have_the_same_header(tmp_path):
    load = plain("load (MW)", mw, DAYS[:24]) + plain("load (kW)", mw, DAYS[24:])
    problem = refusal(tmp_path, load=load)
    assert (problem.row, "differs from the first" in problem.message) == (26, True)


def test_a_step_that_changes_is_named_and_can_be_averaged(tmp_path):
    times = steps("UTC", "2030-09-30", 1, 30) + steps("UTC", "2030-10-01", 1, 5)
    ends = {t: t + (HOUR / 2 if t.month == 9 else HOUR / 12) for t in times}
    load = csv("SETTLEMENTDATE,TOTALDEMAND", times, lambda t: f"{ends[t]:%Y/%m/%d %T},{mw(t)}")
    assert "from 30 to 5 minutes at 2030-10-01 00:00" in refusal(tmp_path, load=load).message
    study = read(tmp_path, "[files.load]\nresample_minutes = 30", load=load)
    figures = np.array(list(map(mw, times)))
    assert study.load.mw == pytest.approx([*figures[:48], *figures[48:].reshape(-1, 6).mean(1)])


@pytest.mark.parametrize("zone", ["", 'time_zone = "Europe/Berlin"'])
def test_an_autumn_hour_given_once_is_named_and_can_be_bridged(tmp_path, zone):
    times = steps("Europe/Berlin", "2030-03-30", 213)
    load = plain("load", mw, [t for t in times if not t.fold])
    assert "that they repeat" in refusal(tmp_path, f"[files.load]\n{zone}", load=load).message
    study = read(tmp_path, f"[files.load]\nfill_hours = 1\n{zone}", load=load)
    assert (len(study.load.mw), "lacks 1 of" in warnings(study)) == (len(times), True)


def test_blanks_are_bridged_or_left_out_only_when_the_study_says_so(tmp_path):
    load = plain("load", lambda t: "N/A" if t.day == 9 or t in DAYS[5:7] else 100 + 10 * t.hour)
    ends, middle = (p.message for p in reversed(problems(read, tmp_path, load=load)))
    assert "05:00 to 2030-01-07 06:00" in middle
    assert ("fill_hours = 2" in middle, "last_day" in ends) == (True, True)
    study = read(tmp_path, "[files.load]\nfill_hours = 2\nlast_day = 2030-01-08", load=load)
    assert study.load.mw.tolist() == list(range(100, 340, 10)) * 2


def test_a_zone_that_does_not_fit_the_times_is_refused(tmp_path):
    load = plain("load", mw, steps("UTC", "2030-03-30", 3))
    problem = refusal(tmp_path, '[files.load]\ntime_zone = "Europe/Berlin"', load=load)
    assert "2030-03-31 02:00 does not exist" in problem.message
    assert 'time_zone = "UTC+01:00"' in problem.message


LOCAL = steps(WEST, "2030-01-07", 3)
NINJA = "# Units: time in UTC, local_time in America/Los_Angeles\ntime,local_time,electricity"


def ninja(header=NINJA, scale=1):
    return csv(
        header,
        DAYS,
        lambda t: f"{t:%F %R},{t.astimezone(LOCAL[0].tzinfo):%F %R},{share(t) * scale}",
    )


@pytest.mark.parametrize("header", [NINJA, NINJA.split("\n")[1]])
def test_a_profile_in_utc_is_not_paired_with_a_load_of_unknown_zone(tmp_path, header):
    units = WIND.replace(",wind", ",electricity")
    files = {"units": units, "load": plain("load", mw, LOCAL), "profiles": ninja(header)}
    problem = refusal(tmp_path, **files)
    assert (place(problem)[0], "8 hours apart" in problem.message) == ("load.csv", True)
    toml = f'[files.load]\ntime_zone = "{WEST}"\n'
    assert "8 hours later" in refusal(tmp_path, toml, **files).message
    study = read(tmp_path, toml + '[files.profiles]\nalign = "wrap"', **files)
    assert study.profiles["electricity"].tolist() == list(map(share, DAYS[8:] + DAYS[:8]))
    study = read(tmp_path, toml + '[files.profiles]\nalign = "row"', **files)
    assert study.profiles["electricity"].tolist() == list(map(share, DAYS))


def test_where_one_series_states_a_local_clock_the_other_is_taken_to_share_it(tmp_path):
    load = csv("time,load", LOCAL, lambda t: f"{t},{mw(t)}")
    study = read(tmp_path, units=WIND, load=load, profiles=plain("wind", share, LOCAL))
    assert "does not say which time zone" in warnings(study)


def test_steps_that_lie_astride_the_loads_are_averaged_on_request(tmp_path):
    times = steps("Asia/Kolkata", "2030-01-08", 1)
    files = {
        "units": WIND,
        "load": csv("time,load", times, lambda t: f"{t},{mw(t)}"),
        "profiles": csv("time,wind", DAYS, lambda t: f"{t},{share(t)}"),
    }
    assert "astride" in refusal(tmp_path, **files).message
    study = read(tmp_path, "[files.profiles]\nresample_minutes = 60", **files)
    means = [(share(t - HOUR / 2) + share(t + HOUR / 2)) / 2 for t in times]
    assert study.profiles["wind"].tolist() == means


def test_profiles_from_files_of_their_own_and_columns_that_nothing_uses(tmp_path):
    toml = '[[files.profiles]]\nname = "wind"\nfile = "ninja.csv"\nunit = "kW"\ncapacity_mw = 2'
    study = read(
        tmp_path,
        toml,
        units=WIND + "Roofs,variable,50,sun\n",
        load=csv("time,load", DAYS, lambda t: f"{t},{mw(t)}"),
        ninja=ninja(scale=2000),
        profiles=csv("time,sun,spare,price,gappy", DAYS, lambda t: f"{t},0.5,0.25,{mw(t)},"),
    )
    assert study.profiles["wind"].tolist() == list(map(share, DAYS))
    assert set(study.profiles) == {"wind", "sun", "spare"}
    assert '"price", "gappy" are not used' in warnings(study)


def test_a_workbook_names_its_series_and_the_study_survives_writing(tmp_path):
    write(tmp_path, wind=csv("time,output", DAYS, lambda t: f"{t:%F %R},{40 * share(t)}"))
    keys = {
        "load.sheet": "Download",
        "load.columns": '["A", "B"]',
        "load.where.Load Type": "actual",
        "load.time_zone": "UTC+01:00",
        "load.first_day": LOCAL[24].date(),
        "profiles.1.name": "wind",
        "profiles.1.file": "wind.csv",
        "profiles.1.capacity_mw": 40,
        "profiles.1.time_zone": "UTC",
    }
    rows = [[f"{t:%F %R}", kind, mw(t) - 5, 5] for t in DAYS for kind in ("actual", "forecast")]
    path = workbook(
        tmp_path / "study.xlsx",
        study=[["key", "value"], *([f"files.{key}", value] for key, value in keys.items())],
        units=[line.split(",") for line in WIND.splitlines()],
        Download=[["When", "Load Type", "A", "B"], *rows],
    )
    study = read_study(path)
    assert study.load.mw.tolist() == list(map(mw, DAYS[24:]))
    assert study.profiles["wind"].tolist() == list(map(share, DAYS[23:-1]))
    for copy in (tmp_path / "copy", tmp_path / "copy.xlsx"):
        write_study(study, copy)
        assert read_study(copy) == study


def test_a_gap_in_numbered_hours_does_not_move_the_25th(tmp_path):
    times = steps(CENTRAL, "2030-11-02", 3)
    load = csv("Date,HE,load", times[:7] + times[8:], lambda t: f"{t:%F},{number(t)},{mw(t)}")
    study = read(tmp_path, f'[files.load]\ntime_zone = "{CENTRAL}"\nfill_hours = 1', load=load)
    assert study.load.mw.tolist()[8:] == list(map(mw, times[8:]))


@pytest.mark.parametrize(
    ("zone", "first"), [(CENTRAL, "2030-11-02"), ("America/Santiago", "2030-04-05")]
)
def test_a_repeated_hour_whose_passes_were_sorted_together(tmp_path, zone, first):
    times = steps(zone, first, 3, 15)
    load = plain("load", mw, sorted(times, key=lambda t: t.replace(tzinfo=None)))
    study = read(tmp_path, f'[files.load]\ntime_zone = "{zone}"', load=load)
    assert study.load.mw.tolist() == list(map(mw, times))


def test_a_load_that_starts_in_the_middle_of_a_day_is_told_of(tmp_path):
    assert "starts at 17:00" in warnings(read(tmp_path, load=plain("load", mw, DAYS[17:])))
