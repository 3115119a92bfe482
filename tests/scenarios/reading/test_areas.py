"""Studies with areas: the forms of their files, and the slips that their authors make."""

import numpy as np
import pytest

from scenarios import (
    Build,
    Load,
    Study,
    Variation,
    check_study,
    digest,
    read_plan,
    read_study,
    system_of,
    write_study,
)
from scenarios.variations import varied
from tests.scenarios import folders
from tests.scenarios.folders import FROZEN, place, problems, warnings

UNITS = "name,area,count,capacity_mw\nsteam,north,3,60\nturbine,south,3,50\n"
LOAD = "north,south\n80,120\n100,150\n90,160\n60,110\n"
TIES = "name,from_area,to_area,capacity_mw\nlink,north,south,20\n"
FORECAST = "year,area,peak_mw\n2030,north,200\n2030,south,160\n2035,north,300\n2035,south,80\n"
NORTH, SOUTH = [80, 100, 90, 60], [120, 150, 160, 110]
STAMPS = [f"2030-01-01 0{hour}:00" for hour in range(4)]


def read(folder, toml="", **tables):
    return folders.read(folder, toml, **({"units": UNITS, "load": LOAD, "ties": TIES} | tables))


def wide(header, *columns):
    return header + "".join("\n" + ",".join(map(str, row)) for row in zip(*columns, strict=True))


def stacked(header, **zones):
    rows = (f"\n{t},{zone},{mw[at]}" for at, t in enumerate(STAMPS) for zone, mw in zones.items())
    return header + "".join(rows)


def loads(study):
    return {name: mw.tolist() for name, mw in study.load.areas.items()}


TOTAL, HALF = np.add(NORTH, SOUTH), np.divide(NORTH, 2)
GROUPS = '[files.load]\nareas = { north = ["N1", "N2"], south = "S" }'
FORMS = {
    "other case, and units": ("", wide("NORTH (MW),South [GW]", NORTH, np.divide(SOUTH, 1e3))),
    "words around the names": ("", wide("load_north,south_mw", NORTH, SOUTH)),
    "times": ("", wide("time,south,north", STAMPS, SOUTH, NORTH)),
    "a total by name": ("", wide("north,south,Total", NORTH, SOUTH, TOTAL)),
    "a total by its sum": ("", wide("ISO,north,south", TOTAL, NORTH, SOUTH)),
    "a price": ("", wide("north,south,price", NORTH, SOUTH, [31, 44, 52, 20])),
    "a row for each zone": ("", stacked("time,zone,mw", North=NORTH, South=SOUTH)),
    "columns in groups": (GROUPS, wide("N1,N2,S,W", HALF, HALF, SOUTH, [1, 2, 3, 4])),
    "rows in groups": (GROUPS, stacked("time,zone,mw", N1=HALF, N2=HALF, S=SOUTH, W=NORTH)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_load_gives_the_same_areas(tmp_path, form):
    toml, load = FORMS[form]
    study = read(tmp_path, toml, load=load)
    assert loads(study) == {"north": NORTH, "south": SOUTH}
    assert study.load.mw.tolist() == TOTAL.tolist()


def test_areas_may_be_numbered_like_the_hours_beside_them(tmp_path):
    tables = {"units": UNITS, "ties": TIES}
    tables = {k: text.replace("north", "1").replace("south", "2") for k, text in tables.items()}
    days = [[2030] * 4, [1] * 4, [1] * 4, [1, 2, 3, 4]]
    forms = (
        wide("Year,Month,Day,Hour,1,2", *days, NORTH, SOUTH),
        wide("1,2", NORTH, SOUTH),
        stacked("time,zone,mw", **{"1": NORTH, "2": SOUTH}),
    )
    for load in forms:
        assert loads(read(tmp_path, load=load, **tables)) == {"1": NORTH, "2": SOUTH}


@pytest.mark.parametrize("heading", ["area", "Zone"])
@pytest.mark.parametrize("load", ["load_mw", "north,south,total"])
def test_zones_in_a_fleet_with_one_load_leave_it_one_node(tmp_path, heading, load):
    load = wide(load, *([NORTH, SOUTH, TOTAL] if "," in load else [TOTAL]))
    zoned = read(tmp_path, units=UNITS.replace("area", heading), load=load, ties=None)
    plain = read(tmp_path, units=UNITS.replace("area", "notes"), load=load, ties=None)
    assert digest(zoned) == digest(plain)
    assert f"column {heading}: is not modelled, and is ignored" in warnings(zoned)


CANDIDATES = TIES.replace("mw\n", "mw,capital_cost_per_kw,lifetime_years\n").replace(
    "link,north,south,20", "new,north,south,30,500,5"
)
SLIPS = [
    ({"units": UNITS.replace("south", "suoth")}, ("units.csv", 3, "area"), "did you mean 'south'?"),
    ({"units": UNITS + "x,North,1,5\n"}, ("units.csv", 4, "area"), "did you mean 'north'?"),
    ({"units": UNITS + "x,isle,1,5\n"}, ("units.csv", 4, "area"), "add a column headed 'isle'"),
    ({"units": UNITS + "x,,1,5\n"}, ("units.csv", 4, "area"), "choose from north, south"),
    ({"units": UNITS.replace("area", "#")}, ("units.csv", None, "area"), "add this column"),
    ({"ties": TIES + "x,north,sout,5\n"}, ("ties.csv", 3, "to_area"), "did you mean 'south'?"),
    ({"ties": TIES + "x,north,north,5\n"}, ("ties.csv", 3, "to_area"), "name another area"),
    ({"ties": TIES + "link,north,south,5\n"}, ("ties.csv", 3, "name"), "one row and a count"),
    ({"ties": TIES.replace("20", "-20")}, ("ties.csv", 2, "capacity_mw"), "at least 0"),
    ({"load": LOAD.replace("150", "-999")}, ("load.csv", 3, "south"), "fill in the gap"),
    (
        {"load": stacked("time,zone,mw", north=NORTH, south=[120, -999, 160, 110])},
        ("load.csv", 5, "mw"),
        "fill in the gap",
    ),
    (
        {"load": wide("north,south,South MW", NORTH, SOUTH, SOUTH)},
        ("load.csv", 1, "South MW"),
        "keep one",
    ),
    ({"forecast": FORECAST[:-14]}, ("forecast.csv", 4, "area"), "2035 has no row for 'south'"),
    ({"forecast": FORECAST + "2035,south,9\n"}, ("forecast.csv", 6, "year"), "each year once"),
    ({"forecast": FORECAST + "2040,,400\n"}, ("forecast.csv", 6, "area"), "every row an area"),
    (
        {"forecast": "year,area,peak_mw,co2_limit_t\n2030,north,9,5\n2030,south,9,6\n"},
        ("forecast.csv", 3, "co2_limit_t"),
        "is for the whole system",
    ),
    (
        {"forecast": "year,peak_mw,energy_mwh\n2030,250,880\n"},
        ("forecast.csv", 2, "energy_mwh"),
        "a row for each year and area",
    ),
    (
        {"tie_candidates": CANDIDATES.replace("new", "steam")},
        ("tie_candidates.csv", 2, "name"),
        "also a plant's name",
    ),
    ({"toml": '[[area]]\nname = "suth"'}, ("study.toml", 2, None), "did you mean 'south'?"),
    ({"toml": '[[area]]\nname = "south"\n' * 2}, ("study.toml", 4, None), "given twice"),
    (
        {"toml": GROUPS, "load": wide("N1,S", NORTH, SOUTH)},
        ("load.csv", 1, None),
        "no load for 'N2'",
    ),
]


@pytest.mark.parametrize(("files", "where", "remedy"), SLIPS)
def test_a_slip_is_refused_at_its_place_with_a_remedy(tmp_path, files, where, remedy):
    (problem,) = problems(read, tmp_path, **files)
    assert place(problem) == where
    assert remedy in problem.message


@pytest.mark.parametrize("load", [wide("north", NORTH), wide("load_mw", TOTAL)])
def test_an_area_with_no_load_column_is_refused_wherever_it_is_named(tmp_path, load):
    found = [p for p in problems(read, tmp_path, load=load) if "'south' has no load" in p.message]
    assert [*map(place, found)] == [("units.csv", 3, "area"), ("ties.csv", 2, "to_area")]
    assert all("add a column headed 'south' to load.csv" in p.message for p in found)


def test_too_many_areas_are_refused():
    areas = {f"a{n}": [1.0] for n in range(61)}
    units = [{"name": "u", "area": "a0", "capacity_mw": 1}]
    (problem,) = problems(Study, load={"areas": areas}, units=units)
    assert "the limit is 60" in problem.message


THIRD = wide("north,south,isle", NORTH, SOUTH, [5, 6, 7, 8])
DOUBTS = [
    ({"ties": None}, "no tie reaches the area 'south'"),
    ({"load": THIRD, "units": UNITS + "x,isle,1,9\n"}, "column isle: no tie reaches the area"),
    ({"load": THIRD}, "all its load is lost"),
    ({"ties": None, "tie_candidates": CANDIDATES}, "until a tie candidate is built"),
    ({"ties": TIES + "back,south,north,15\n"}, "give one row and reverse_capacity_mw"),
    ({"toml": '[[area]]\nname = "south"\nreserve_margin_min = 15'}, "for 15%, write 0.15"),
    ({"toml": GROUPS, "load": FORMS["columns in groups"][1]}, "W"),
    (
        {"forecast": "year,area,peak_mw,capital_budget\n2030,north,9,5\n2030,south,9,5\n"},
        "is counted once in 2030",
    ),
]


@pytest.mark.parametrize(("files", "words"), DOUBTS)
def test_a_doubtful_study_gets_a_warning(tmp_path, files, words):
    assert check_study(read(tmp_path / "sound")) == ()
    assert words in warnings(read(tmp_path / "doubtful", **files))


def peaks(study, year):
    return [area.load.peak_mw for area in system_of(study, year).areas]


def test_each_area_is_scaled_to_its_own_peak_in_any_order_of_rows(tmp_path):
    header, *rows = FORECAST.splitlines()
    by_area = "\n".join([header, *rows[1::2], *rows[::2]])
    for forecast in (FORECAST, by_area):
        study = read(tmp_path, forecast=forecast)
        assert (peaks(study, 2032), peaks(study, 2035)) == ([200, 160], [300, 80])
        assert [(stage.year, stage.peak_mw) for stage in study.stages] == [(2030, 350), (2035, 375)]


def test_a_forecast_for_the_whole_system_scales_all_areas_alike(tmp_path):
    assert peaks(read(tmp_path, forecast="year,peak_mw\n2030,500\n"), 2030) == [200, 320]


def test_an_area_may_have_its_own_energy_and_shape_in_a_stage(tmp_path):
    forecast = "year,area,peak_mw,energy_mwh,load\n2030,north,100,365,\n2030,south,40,,heated\n"
    load = wide("north,south,heated", NORTH, SOUTH, [4, 3, 2, 1])
    study = read(tmp_path / "study", forecast=forecast, load=load)
    north, south = (area.load.mw for area in system_of(study, 2030).areas)
    assert (north.tolist(), south.tolist()) == ([90, 100, 95, 80], [40, 30, 20, 10])
    write_study(study, tmp_path / "copy")


def test_ties_follow_their_years_and_a_plan(tmp_path):
    ties = TIES.replace("mw\n", "mw,last_year\n").replace("20\n", "20,2034\n")
    limits = "year,candidate,max_count\n2030,new,2\n"
    study = read(
        tmp_path, forecast=FORECAST, ties=ties, tie_candidates=CANDIDATES, build_limits=limits
    )
    (tmp_path / "plan.csv").write_text("year,candidate,count\n2030,new,2\n")
    builds = read_plan(tmp_path / "plan.csv", study)
    assert builds == (Build(year=2030, candidate="new", count=2),)
    counts = [[tie.count for tie in system_of(study, y, builds).ties] for y in (2030, 2035)]
    assert counts == [[1, 2], [0, 0]]


def test_variations_reach_each_area_and_tie(tmp_path):
    study = read(tmp_path, forecast=FORECAST, tie_candidates=CANDIDATES)
    factors = {"tie_capacity_factor": 0.5, "capital_cost_factor": {"new": 2}}
    case = varied(study, Variation(name="x", load_growth=0.1, **factors))
    assert peaks(case, 2035) == pytest.approx([200 * 1.1**5, 160 * 1.1**5])
    assert (case.ties[0].capacity_mw, case.tie_candidates[0].capital_cost_per_kw) == (10, 1000)


def test_the_digest_and_the_total_follow_each_area():
    study = read_study(FROZEN / "areas")
    areas = study.load.areas
    swapped = areas | {"north": areas["south"], "south": areas["north"]}
    assert study.replace(load=study.load.replace(areas=swapped)) != study
    assert Load(areas=areas).replace(areas={"a": [1, 2], "b": [3, 4]}).mw.tolist() == [4, 6]


def test_a_figure_that_is_an_area_s_name_does_not_make_its_row_the_header(tmp_path):
    units, ties = (text.replace("north", "1").replace("south", "2") for text in (UNITS, TIES))
    files = {"units": units, "ties": ties, "load": wide("step,z1,z2", [1, 2, 3, 4], NORTH, SOUTH)}
    assert "areas = " in "".join(p.message for p in problems(read, tmp_path, **files))
    study = read(tmp_path, '[files.load]\nareas = { 1 = "z1", 2 = "z2" }', **files)
    assert loads(study) == {"1": NORTH, "2": SOUTH}
