"""The RTS-GMLC importer, on a tiny source in the published layout and on the real one."""

import json

import numpy as np
import pytest

import costing
import planner
from scenarios import InputError, import_rts_gmlc, read_study
from scenarios.systems import system_of

GEN = """\
GEN UID,Unit Type,Fuel,PMax MW,Ramp Rate MW/Min,FOR,MTTR Hr,Scheduled Maint Weeks,\
Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM,\
Emissions CO2 Lbs/MMBTU,Storage Roundtrip Efficiency
steam,STEAM,Coal,100,2,0.05,40,3,2,0.4,0.7,1,12000,9000,10000,1.5,200,0
dearer,STEAM,Coal,50,2,0.1,30,0.3,3,0.5,1,NA,10000,0,NA,0,200,0
dam 1,HYDRO,Hydro,20,9,0.01,20,2,0,1,0,0,3412,0,0,0,0,0
dam 2,HYDRO,Hydro,20,9,0.01,20,2,0,1,0,0,3412,0,0,0,0,0
tower,CSP,Solar,10,9,0,0,0,0,0,0,0,0,0,0,0,0,0
cells,STORAGE,Storage,5,9,0,0,0,0,0,0,0,0,0,0,0,0,85
spinner,SYNC_COND,None,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
"""
POINTERS = """\
Simulation,Category,Object,Parameter,Scaling Factor,Data File
DAY_AHEAD,Area,1,MW Load,99,../timeseries_data_files/Load/load.csv
DAY_AHEAD,Area,2,MW Load,99,../timeseries_data_files/Load/load.csv
DAY_AHEAD,Generator,dam 1,PMax MW,21,../timeseries_data_files/HYDRO/plants.csv
DAY_AHEAD,Generator,dam 2,PMax MW,21,../timeseries_data_files/HYDRO/plants.csv
DAY_AHEAD,Generator,salt,Natural_Inflow,10,../timeseries_data_files/HYDRO/plants.csv
DAY_AHEAD,Reserve,Spin,Requirement,1,../timeseries_data_files/Reserves/absent.csv
REAL_TIME,Area,1,MW Load,99,../timeseries_data_files/Load/absent.csv
"""
STORAGE = """\
GEN UID,Storage,Max Volume GWh,position
tower,salt,0.012,head
cells,upper,0.02,head
cells,lower,0.02,tail
"""


BUSES = "Bus ID,MW Load,Area,Zone\n11,30,1,coast\n12,10,1,hills\n21,50,2,hills\n"
BRANCHES = """\
UID,From Bus,To Bus,Cont Rating,Perm OutRate,Duration
A1,11,12,70,0,0
AB1,12,21,25,0.5,12
"""
PLACES = "Bus ID", 11, 11, 12, 21, 21, 21, 21


def hourly(headings, values):
    rows = (f"2020,2,29,{hour + 1},{values(hour)}\n" for hour in range(24))
    return f"Year,Month,Day,Period,{headings}\n{''.join(rows)}"


FILES = {
    "NOTICE.md": "Keep this notice.\n",
    "RTS_Data/SourceData/gen.csv": "\n".join(map("{},{}".format, GEN.splitlines(), PLACES)),
    "RTS_Data/SourceData/bus.csv": BUSES,
    "RTS_Data/SourceData/storage.csv": STORAGE,
    "RTS_Data/SourceData/branch.csv": BRANCHES,
    "RTS_Data/SourceData/timeseries_pointers.csv": POINTERS,
    "RTS_Data/timeseries_data_files/Load/load.csv": hourly("1,2", lambda h: f"{60 + h},40.5"),
    "RTS_Data/timeseries_data_files/Hydro/plants.csv": hourly(
        "dam 1,dam 2,tower", lambda h: f"5,5,{30 * (h == 12)}"
    ),
}


def source(folder, file="", old="", new=""):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace(old, new) if name.endswith(file) else text)
    return folder


def test_a_tiny_source(tmp_path):
    study = import_rts_gmlc(source(tmp_path)).study
    steam, dearer, dams, tower, cells = system_of(study).units
    assert study.load.mw.tolist() == [100.5 + hour for hour in range(24)]
    assert (study.load.start.month, study.load.start.day) == (2, 29)
    blocks = [(b.capacity_mw, b.variable_cost_per_mwh) for b in steam.blocks]
    assert blocks == [(40, 25.5), (30, 19.5), (30, 21.5)]
    assert steam.blocks[0].co2_t_per_mwh == pytest.approx(12 * 200 / 2204.623, rel=1e-5)
    assert (steam.forced_outage_rate, steam.mttr_hours) == (0.05, 40)
    assert dearer.variable_cost_per_mwh == 3 * 10 * 0.5
    assert [unit.maintenance_weeks for unit in study.units] == [3, 1, 2, 0, 0]
    assert (dams.count, dams.profile[0]) == (2, 0.25)
    assert (tower.storage_mwh, tower.charge_mw, tower.inflow_mw) == (12, 0, 30)
    assert planner.cost(study).units.set_index("name").energy_mwh["tower"] == pytest.approx(22)
    assert cells.charge_mw is None
    assert (cells.storage_mwh, cells.round_trip_efficiency) == (20, 0.85)


def test_all_that_is_merged_or_left_out_is_named(tmp_path):
    notes = import_rts_gmlc(source(tmp_path) / "RTS_Data" / "SourceData").notes
    named = {(note.action, name) for note in notes for name in note.names}
    left_out = ["spinner", "Spin", "REAL_TIME", "lower", "branch.csv", "Ramp Rate MW/Min"]
    assert named >= {("left out", name) for name in left_out} | {("merged", "dam 2")}


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("gen.csv", "100,2,0.05", "100,2,5", r"gen.csv, row 2: .*forced_outage_rate"),
        ("gen.csv", "Coal,100", "Coal,", r"row 2, column PMax MW: needs a number"),
        ("gen.csv", "dearer", "steam", "given twice"),
        ("gen.csv", "0.7,1,", "0.7,0.9,", "end at 0.9"),
        ("pointers.csv", "Generator,dam 2", "Generator,dam 3", "dam 2 has no DAY_AHEAD series"),
        ("pointers.csv", "plants.csv", "gone.csv", r"row 4, column Data File: .* is missing"),
        ("load.csv", "29,7,", "29,6,", "row 8, column Period: does not follow"),
        ("plants.csv", "2020,2,29", "2020,3,1", "is not the time that the load has"),
        ("storage.csv", "cells,upper", "other,upper", "cells has no volume"),
    ],
)
def test_faults_are_located(tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=message):
        import_rts_gmlc(source(tmp_path, file, old, new))


def test_commitment_and_reserves_come_on_a_flag(tmp_path):
    folder = source(tmp_path, "pointers.csv", "absent.csv\nREAL", "spin.csv\nREAL") / "RTS_Data"
    more = (
        "Category,PMin MW,Min Up Time Hr,Min Down Time Hr,Start Heat Cold MBTU,"
        "Non Fuel Start Cost $,Non Fuel Shutdown Cost $"
    )
    lines = (gen := folder / "SourceData/gen.csv").read_text().replace("100,2,", "100,0.5,")
    cells = [more, "Old Coal,40,8,4,500,70,30", *["Other,0,0,0,0,0,0"] * 6]
    gen.write_text("\n".join(map("{},{}".format, lines.splitlines(), cells)))
    with pytest.raises(InputError, match=r"has no reserves\.csv"):
        import_rts_gmlc(folder, commitment=True)
    (folder / "SourceData/reserves.csv").write_text(
        "Reserve Product,Requirement (MW),Eligible Regions,Eligible Device SubCategories,"
        "Direction\n"
        'Spin,99,1,"(Old Coal,Gas)",Up\nFlex,6,"(1,2)",(Old Coal),Up\n'
    )
    (folder / "timeseries_data_files/Reserves").mkdir()
    periods = ",".join(map(str, range(1, 25)))
    (folder / "timeseries_data_files/Reserves/spin.csv").write_text(
        f"Year,Month,Day,{periods}\n2020,2,29,{periods}"
    )
    study = import_rts_gmlc(folder, commitment=True).study
    steam, (reserve,) = study.units[0], study.reserve
    assert (steam.min_stable_mw, steam.start_cost, steam.start_fuel_mmbtu) == (40, 100, 500)
    assert (steam.min_up_hours, steam.min_down_hours, steam.ramp_mw_per_hour) == (8, 4, 30)
    assert reserve.mw * study.profiles[reserve.profile] == pytest.approx(np.arange(7, 31))
    assert reserve.fuels == ("Coal",)
    by_area = import_rts_gmlc(folder, commitment=True, areas=True).study.reserve
    assert [(row.name, row.areas) for row in by_area] == [("Spin", ("1",)), ("Flex", ())]
    plain = import_rts_gmlc(folder).study
    assert (plain.reserve, plain.units[0].min_stable_mw) == ((), 0)


def test_areas_and_their_ties(tmp_path):
    study = import_rts_gmlc(source(tmp_path), areas=True).study
    assert {area: mw[0] for area, mw in study.load.areas.items()} == {"1": 60, "2": 40.5}
    assert [unit.area for unit in study.units] == list("111222")
    (tie,) = study.ties
    assert (tie.from_area, tie.to_area, tie.capacity_mw, tie.mttr_hours) == ("1", "2", 25, 12)
    assert tie.forced_outage_rate == pytest.approx(12 / (12 + 8760 / 0.5))


def test_buses_are_grouped_by_a_column_or_by_a_table(firmplan, tmp_path):
    (tmp_path / "zones.csv").write_text("Bus;Area\n21;hills\n12;hills\n11;coast")
    for by in ("zone", "zones.csv"):
        assert (
            firmplan("import", "rts-gmlc", source(tmp_path), f"{by}-out", "--areas-by", by)[0] == 0
        )
        study = read_study(f"{by}-out")
        assert {area: mw[0] for area, mw in study.load.areas.items()} == {
            "coast": 45,
            "hills": 55.5,
        }
        assert [tie.name for tie in study.ties] == ["A1"]
    with pytest.raises(InputError, match="did you mean 'Zone'"):
        import_rts_gmlc(tmp_path, areas="Zones")
    (tmp_path / "zones.csv").write_text("bus,area\n21,hills")
    with pytest.raises(InputError, match="no row for the bus '11', nor for 1 more"):
        import_rts_gmlc(tmp_path, areas="zones.csv")
    with pytest.raises(InputError, match="row 3, column To Bus: '29' is not in bus"):
        import_rts_gmlc(source(tmp_path, "branch.csv", "12,21", "12,29"), areas=True)


@pytest.mark.parametrize("target", ["study", "study.xlsx"])
def test_the_command_writes_the_study_with_its_notes(firmplan, tmp_path, target):
    arguments = ["import", "rts-gmlc", source(tmp_path / "in"), target]
    status, output, _ = firmplan(*arguments, "--json")
    assert status == 0
    printed = json.loads(output)
    assert read_study(tmp_path / target) == import_rts_gmlc(tmp_path / "in").study
    assert (printed["units"], printed["capacity_mw"]) == (6, 205)
    lines = (tmp_path / printed["notes_file"]).read_text().splitlines()
    assert len(lines) == len(printed["notes"])
    status, _, errors = firmplan(*arguments)
    assert status == 2
    assert "already exists" in errors


def test_the_data_notice_goes_with_the_copy(tmp_path):
    import_rts_gmlc(source(tmp_path / "in")).write(tmp_path / "out")
    assert "# Keep this notice." in (tmp_path / "out" / "study.toml").read_text()


def test_the_published_data_give_the_reference_figures(shared):
    study = import_rts_gmlc(shared / "public" / "rts-gmlc").study
    thermal = [unit for unit in study.units if unit.kind == "thermal"]
    assert (len(thermal), sum(unit.capacity_mw for unit in thermal)) == (73, 8076)
    assert len(study.load.mw) == 8784
    assert study.load.mw.max() == pytest.approx(8191.836, abs=5e-4)
    assert np.sum(study.load.mw) == pytest.approx(37_655_799, abs=0.5)
    firm = [unit.replace(forced_outage_rate=0) for unit in study.units if unit.kind == "variable"]
    stores = [(u.name, u.storage_mwh, u.charge_mw) for u in study.units if u.kind == "storage"]
    assert stores == [("212_CSP_1", 1200, 0), ("313_STORAGE_1", 150, None)]
    indices = costing.adequacy(system_of(study.replace(units=(*thermal, *firm))))
    assert indices.lole_hours == pytest.approx(0.00189808, abs=5e-9)
    assert indices.eue_mwh == pytest.approx(0.233809, abs=5e-7)


def test_the_published_areas(shared):
    study = import_rts_gmlc(shared / "public" / "rts-gmlc", areas=True).study
    assert np.sum(study.load.mw) == pytest.approx(37_655_799, abs=0.5)
    ties = [(tie.from_area + tie.to_area, tie.capacity_mw) for tie in study.ties]
    assert ties == [("12", 175), ("12", 500), ("12", 500), ("31", 500), ("32", 500), ("13", 100)]
    assert study.ties[-1].forced_outage_rate == pytest.approx(0.0179 + 0.0747 / 2 + 0.0007 / 4)
