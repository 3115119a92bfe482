"""The GenX importer, on small cases whose optimum under GenX's equations is worked by hand.

Two hours stand for the year, each for half of it, with a demand of 50 and then 100 MW.
"""

import json
import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from scenarios import InputError, import_genx, read_study

HALF = 4380
SEGMENTS = "Voll,Demand_Segment,Cost_of_Demand_Curtailment_per_MW,Max_Demand_Curtailment"
DEMAND = f"{SEGMENTS},Rep_Periods,Timesteps_per_Rep_Period,Sub_Weights,Time_Index,Demand_MW_z1"
PLANT = "Resource,Zone,Model,New_Build,Existing_Cap_MW,Var_OM_Cost_per_MWh"
BURNER = f"{PLANT},Heat_Rate_MMBTU_per_MWh,Fuel"
GAS, COAL = "gas,1,2,0,120,10,8,NG", "coal,1,2,0,70,0,10,bit"
"""They cost 50 and 10 per MWh, and emit 0.4 and 1 t."""
STORE = f"{PLANT},Eff_Up,Eff_Down,Var_OM_Cost_per_MWh_In"
NEW = f"{PLANT},Inv_Cost_per_MWyr,Fixed_OM_Cost_per_MWyr,Max_Cap_MW,Min_Cap_MW"
LINES = ",Network_zones,Network_Lines,Start_Zone,End_Zone,Line_Max_Flow_MW,Line_Loss_Percentage"
CAP = "Network_zones,CO_2_Cap_Zone_1,CO_2_Max_Mtons_1,CO_2_Max_tons_MWh_1"
BASE = {
    "genx_settings": "UCommit: 0 # a remark",
    "Demand_data": f"{DEMAND}\n1000,1,1,1,1,2,8760,1,50\n,,,,,,,2,100",
    "Fuels_data": "Time_Index,NG,bit,None\n0,0.05,0.1,0\n1,5,1,0\n2,5,1,0",
    "Generators_variability": "Time_Index,wind,dam,cars\n1,1,0.8,1\n2,0.25,0,1",
    "Thermal": f"{BURNER}\n{GAS}",
}
BOTH = {"Thermal": f"{BURNER}\n{GAS}\n{COAL}"}
ZONES = {
    "Demand_data": f"{DEMAND},Demand_MW_z2\n1000,1,1,1,1,2,8760,1,50,0\n,,,,,,,2,100,0",
    "Thermal": f"{BURNER}\n{GAS}\ncoal,2,2,0,200,0,10,bit",
    "Network": f"{LINES}\ntown,z1,1,2,1,60,0\npit,z2,,,,,",
}
FOLDERS = {
    r".*settings": "settings",
    r"Resource_multistage.*": "resources",
    r"Resource_.*": "resources/policy_assignments",
    r"CO2_cap.*|.*_requirement|Capacity_.*": "policies",
    r".*_data|.*variability|Network|Period_map|Operational_reserves": "system",
    r".*": "resources",
}


def write(folder, files):
    for name, text in files.items():
        inside = next(own for pattern, own in FOLDERS.items() if re.fullmatch(pattern, name))
        if text:
            (folder / inside).mkdir(parents=True, exist_ok=True)
            suffix = "yml" if inside == "settings" else "csv"
            (folder / inside / f"{name}.{suffix}").write_text(text + "\n")
    return folder


@pytest.fixture
def case(tmp_path):
    def imported(options=None, **files):
        shutil.rmtree(tmp_path / "case", ignore_errors=True)
        return import_genx(write(tmp_path / "case", BASE | files), **options or {})

    return imported


def total_cost(study):
    chooses = study.buildable or any(unit.retirable_from for unit in study.units)
    return (planner.plan(study, gap=1e-6) if chooses else planner.evaluate(study, [])).total_cost


def warnings(imported):
    notes = (note for note in imported.notes if note.action == "warning")
    return [note.sentence() for note in notes if "no outage rates" not in note.message]


KEPT = {
    "fuel and running cost": (BOTH, HALF * (120 * 10 + 30 * 50)),
    "a least output with no commitment": (
        {"Thermal": f"{BURNER},Min_Power\n{GAS},0.25\n{COAL},0"},
        HALF * (90 * 10 + 60 * 50),
    ),
    "commitment": (
        {
            "genx_settings": "UCommit: 2",
            "Thermal": f"{BURNER},Cap_Size,Min_Power,Start_Cost_per_MW,Start_Fuel_MMBTU_per_MW\n"
            "gas,1,1,0,120,10,8,NG,40,0.8,7,2",
        },
        HALF * (150 * 50 + (100 - 50 / 0.8) * (7 + 2 * 5)),
    ),
    "a ramp": (
        {"Thermal": f"{BURNER},Ramp_Up_Percentage,Ramp_Dn_Percentage\n{GAS},1,1\n{COAL},0.1,0.1"},
        HALF * (107 * 10 + 43 * 50),
    ),
    "piecewise fuel use": (
        {
            "genx_settings": "UCommit: 2",
            "Thermal": f"{BURNER},Cap_Size,Min_Power,PWFU_Fuel_Usage_Zero_Load_MMBTU_per_h,"
            "PWFU_Heat_Rate_MMBTU_per_MWh_1,PWFU_Heat_Rate_MMBTU_per_MWh_2,PWFU_Load_Point_MW_1\n"
            "gas,1,1,0,100,0,99,NG,100,0.4,60,6,9,60",
        },
        HALF * 5 * ((60 + 6 * 60) * 50 / 60 + 60 + 6 * 60 + 9 * 40),
    ),
    "captured CO2": (
        {
            "Thermal": f"{BURNER},CO2_Capture_Fraction,CCS_Disposal_Cost_per_Metric_Ton\n"
            f"{GAS},0.9,20"
        },
        HALF * 150 * (50 + 0.4 * 0.9 * 20),
    ),
    "curtailed demand": (
        {"Demand_data": f"{DEMAND}\n1000,1,1,1,1,2,8760,1,50\n,2,0.02,0.1,,,,2,200"},
        HALF * (25 * 20 + 165 * 50 + 60 * 1000),
    ),
    "wind up to its limit, on top of what stands": (
        {"Vre": f"{NEW}\nwind,1,0,1,10,0,60000,9000,33.3,0"},
        HALF * (150 - 1.25 * 33.3) * 50 + 23.3 * 60000 + 33.3 * 9000,
    ),
    "wind that must be built": (
        {"Vre": f"{NEW}\nwind,1,0,1,0,0,900000,0,0,12.5"},
        HALF * (150 - 1.25 * 12.5) * 50 + 12.5 * 900000,
    ),
    "a store that stands": (
        BOTH | {"Storage": f"{STORE},Existing_Cap_MWh\ncell,1,1,0,20,1,0.8,0.5,2,12"},
        HALF * (135 * 10 + 24 * 50 + 6 * 1 + 15 * 2),
    ),
    "a store of chosen power, energy and charging power": (
        BOTH
        | {
            "Storage": f"{STORE},Inv_Cost_per_MWyr,Inv_Cost_per_MWhyr,Inv_Cost_Charge_per_MWyr,"
            "Min_Duration,Max_Duration\ncell,1,2,1,0,0,0.8,0.5,0,300,200,100,3,10"
        },
        HALF * (140 * 10 + 22 * 50) + 8 * 300 + 3 * 8 * 200 + 20 * 100,
    ),
    **{
        f"a reservoir of {hours} hours": (
            BOTH | {"Hydro": f"{PLANT},Hydro_Energy_to_Power_Ratio\ndam,1,0,0,25,0,{hours}"},
            HALF * ((100 + kept_mw) * 10 + (30 - kept_mw) * 50),
        )
        for hours, kept_mw in ((0.2, 5), (0, 20))
    },
    "a line with losses": (
        ZONES | {"Network": f"{LINES}\ntown,z1,1,2,1,900,0.02\npit,z2,,,,,"},
        HALF * 150 / 0.98 * 10,
    ),
    "a line in the older form, and its reinforcement": (
        ZONES
        | {
            "genx_settings": "NetworkExpansion: 1",
            "Network": "Network_zones,Network_Lines,z1,z2,Line_Max_Flow_MW,Line_Loss_Percentage,"
            "Line_Max_Reinforcement_MW,Line_Reinforcement_Cost_per_MWyr\n"
            "z1,1,-1,1,60,0,70,5000\nz2",
        },
        HALF * 150 * 10 + 40 * 5000,
    ),
    **{
        f"a CO2 cap of kind {mode}": (
            BOTH
            | {
                "genx_settings": f"CO2Cap: {mode}\nStorageLosses: 0",
                "CO2_cap": f"{CAP}\nz1,1,{HALF * 90 / 1e6 * (mode == 1)},{0.6 * (mode == 2)}",
            },
            HALF * (50 * 10 + 100 * 50),
        )
        for mode in (1, 2)
    },
    "a CO2 cap on one zone": (
        ZONES | {"genx_settings": "CO2Cap: 1", "CO2_cap": f"{CAP}\nz1,0,0,0\nz2,1,0.219,0"},
        HALF * (50 * 10 + 100 * 50),
    ),
    "a maximum for a group": (
        {
            "genx_settings": "MaxCapReq: 1",
            "Vre": f"{NEW}\nwind,1,0,1,0,0,1000,0,-1,0",
            "Maximum_capacity_requirement": "MaxCapReqConstraint,Max_MW\n1,140",
            "Resource_maximum_capacity_requirement": "Resource,Max_Cap_1\nwind,1\ngas,1",
        },
        HALF * 125 * 50 + 20 * 1000,
    ),
}


@pytest.mark.parametrize(("files", "cost"), KEPT.values(), ids=KEPT)
def test_the_study_costs_what_genx_would(case, files, cost):
    imported = case(**files)
    assert total_cost(imported.study) == pytest.approx(cost, rel=1e-5)
    assert not warnings(imported)


HYBRID = (
    "Resource,Zone,New_Build,SOLAR,STOR_DC_DISCHARGE,Existing_Cap_MW,EtaInverter,Inv_Cost_per_MWyr,"
    "Inverter_Ratio_Solar,Inv_Cost_Solar_per_MWyr,Inv_Cost_Inverter_per_MWyr,Power_to_Energy_DC\n"
    "site,1,1,1,1,0,0.8,300,2,1000,100,0.25"
)
WARNED = {
    "electrolyzers .* too low: split": {"Electrolyzer": f"{PLANT}\nsplit,1,0,1,0,0"},
    "files of resources .*: Allam_Cycle_LOX.csv": {"Allam_Cycle_LOX": f"{PLANT}\nlox,1,0,1,0,0"},
    "settings .*: HourlyMatching$": {
        "genx_settings": "HourlyMatching: 1\nDC_OPF: 0\nPrintModel: 1"
    },
    "GenX's defaults": {"genx_settings": ""},
    "must-run .*: wind": {"Must_run": f"{PLANT}\nwind,1,0,0,10,0"},
    "produce nothing: third$": {
        "Vre": f"{PLANT},Num_VRE_Bins\nwind,1,0,0,9,0,1\nthird,1,0,0,9,0,0"
    },
    "flexible demand .*: cars": {
        "Flex_demand": f"{PLANT},Max_Flexible_Demand_Delay\ncars,1,0,0,9,0,3"
    },
    "Max_Cap_MWh is left out": {"Storage": f"{STORE},Max_Cap_MWh\ncell,1,1,1,0,0,1,1,0,50"},
    "mean over the year.*: NG": {"Fuels_data": "Time_Index,NG\n0,0\n1,4\n2,6"},
    "MAINT": {"Thermal": f"{BURNER},MAINT\n{GAS},1"},
    "only its Fuel1": {
        "Thermal": f"{BURNER},MULTI_FUELS,Fuel1,Heat_Rate1_MMBTU_per_MWh\n{GAS},1,bit,9"
    },
    "negative emissions": {"Thermal": f"{BURNER},Biomass,CO2_Capture_Fraction\n{GAS},1,0.9"},
    "each keep to their own part.*: a, b$": {
        "genx_settings": "CO2Cap: 1",
        "Demand_data": f"{DEMAND},Demand_MW_z2,Demand_MW_z3\n9,1,1,1,1,1,8760,1,5,5,5",
        "Network": "name,Network_zones,Network_Lines\na,z1\nb,z2\nc,z3",
        "Thermal": BURNER + "".join(f"\ng{zone},{zone},2,0,9,0,8,NG" for zone in (1, 2, 3)),
        "CO2_cap": f"{CAP}\nz1,1,1,0\nz2,1,1,0\nz3,0,0,0",
    },
}


@pytest.mark.parametrize(("pattern", "files"), WARNED.items(), ids=WARNED)
def test_what_is_not_honoured_is_named(case, pattern, files):
    (warning,) = warnings(case(**files))
    assert re.search(pattern, warning)


def test_a_co_located_site_is_its_parts(case):
    imported = case(Vre_stor=HYBRID, Vre_and_stor_solar_variability="Time_Index,site\n1,1\n2,0.5")
    panels, store = imported.study.candidates
    assert imported.study.profiles[panels.profile].tolist() == [0.5, 0.4]
    assert panels.capital_cost_per_kw / panels.lifetime_years == pytest.approx(1.2)
    assert (store.min_hours, store.max_hours, store.round_trip_efficiency) == (4, 4, 0.64)
    assert "sized apart" in warnings(imported)[0]


def test_a_retrofit_takes_the_place_of_what_it_converts(case):
    thermal = (
        f"{PLANT},Can_Retire,Can_Retrofit,Retrofit,Retrofit_Id,Retrofit_Efficiency,Cap_Size\n"
        "old,1,2,0,100,50,1,1,0,a,0,20\nbetter,1,2,1,0,10,0,0,1,a,0.9,20"
    )
    # A unit that is converted sheds 2 MW at 200, and saves 18 MW at 40.
    study = case(Thermal=thermal, Demand_data=BASE["Demand_data"].replace("1000", "200")).study
    assert total_cost(study) == pytest.approx(HALF * (140 * 10 + 10 * 200))


def test_a_reserve_margin_is_met_by_derated_capacity(case):
    study = case(
        genx_settings="CapacityReserveMargin: 1",
        Vre=f"{NEW}\nwind,1,0,1,0,0,900000,0,-1,0",
        Capacity_reserve_margin="Network_zones,CapRes_1\nz1,0.15",
        Resource_capacity_reserve_margin="Resource,Derating_factor_1\ngas,0.9\nwind,0.8",
    ).study
    wind_mw = (115 - 108) / 0.2
    assert total_cost(study) == pytest.approx(HALF * (150 - 1.25 * wind_mw) * 50 + wind_mw * 9e5)


def test_shares_and_reserves_tell_plants_of_one_fuel_apart(case):
    study = case(
        genx_settings="EnergyShareRequirement: 1\nOperationalReserves: 1",
        Thermal=f"{BURNER},Rsv_Max\n{GAS},1\nclean,1,2,0,9,0,8,NG,0",
        Energy_share_requirement="Network_zones,ESR_1\nz1,0.3",
        Resource_energy_share_requirement="Resource,ESR_1\nclean,1",
        Operational_reserves="Reg_Req_Percent_Demand,Reg_Req_Percent_VRE,Rsv_Req_Percent_Demand,"
        "Rsv_Req_Percent_VRE,Unmet_Rsv_Penalty_Dollar_per_MW,Static_Contingency_MW\n0,0,.03,.05,9,7",
    ).study
    gas, clean = study.units
    (share,), (reserve,) = study.energy_shares, study.reserve
    assert (share.fuels, share.min, reserve.fuels) == (clean.fuel, 0.3, (gas.fuel,))
    assert (reserve.mw, reserve.load_share, reserve.variable_share) == (7, 0.03, 0.05)
    assert {row.fuel: row.price_per_mmbtu for row in study.fuel_prices} == {"NG": 5, "NG (2)": 5}


@pytest.mark.parametrize("mapped", ["", "Period_Index,Rep_Period_Index\n1,1\n2,2\n3,1\n4,1"])
def test_periods_count_by_their_weights(case, mapped):
    demand = f"{DEMAND}\n1000,1,1,1,2,1,6570,1,50\n,,,,,,2190,2,100"
    study = case(Demand_data=demand, Period_map=mapped).study
    assert total_cost(study) == pytest.approx((6570 * 50 + 2190 * 100) * 50)


def test_a_whole_year_has_monthly_prices(case):
    hours = np.arange(1, 8761)
    study = case(
        {"year": 2045},
        Demand_data=f"{DEMAND}\n1000,1,1,1,1,8760,8760" + "\n,,,,,,".join(f",{h},9" for h in hours),
        Fuels_data="Time_Index,NG\n0,0\n" + "\n".join(f"{h},{3 + (h > 744)}" for h in hours),
        Generators_variability="Time_Index\n1",
    ).study
    assert [row.price_per_mmbtu for row in study.fuel_prices] == [3] + [4] * 11
    assert (study.stage_years, study.load.start.year) == ([2045], 2045)


def test_stages(tmp_path):
    settings = "NumStages: 2\nStageLengths: [5, 10]\nWACC: 0"
    write(tmp_path, {"genx_settings": "MultiStage: 1", "multi_stage_settings": settings})
    for stage, (yearly, price, most_mw) in enumerate(((9000, 5, 10), (3000, 6, 30)), 1):
        files = {
            "genx_settings": "",
            "Vre": f"{NEW}\nwind,1,0,1,0,0,{yearly},0,{most_mw},0",
            "Resource_multistage_data": "Resource,WACC,Capital_Recovery_Period,Lifetime\n"
            "wind,0,20,20",
            "Fuels_data": f"Time_Index,NG\n0,0\n1,{price}\n2,{price}",
        }
        write(tmp_path / "inputs" / f"inputs_p{stage}", BASE | files)
    running = HALF * (5 * (150 - 12.5) * 50 + 10 * (150 - 37.5) * 58)
    capital = 10 * 9000 * 15 + 20 * 3000 * 10
    assert total_cost(import_genx(tmp_path).study) == pytest.approx(running + capital)


def test_the_layout_of_version_0_3_gives_the_same_study(case, tmp_path):
    (old := tmp_path / "old" / "case" / "Settings").mkdir(parents=True)
    files = {
        "Settings/genx_settings.yml": "UCommit: 0",
        "Load_data.csv": BASE["Demand_data"].replace("Demand_MW", "Load_MW"),
        "Generators_data.csv": f"{BURNER.replace('Model', 'THERM')},VRE\n"
        "gas,1,2,-1,120,10,8,NG,0\nwind,1,0,-1,30,0,0,None,1",
        **{f"{name}.csv": BASE[name] for name in ("Fuels_data", "Generators_variability")},
    }
    for name, text in files.items():
        (old.parent / name).write_text(text)
    assert import_genx(old.parent).study == case(Vre=f"{PLANT}\nwind,1,0,0,30,0").study


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"Demand_data": ""}, "has no Demand_data.csv"),
        ({"Thermal": ""}, "has no resources"),
        ({"genx_settings": "CO2Cap: 1"}, "has no CO2_cap.csv"),
        ({"genx_settings": "a: 1\nb: [2"}, r"genx_settings.yml, row \d: is not YAML"),
        ({"genx_settings": "UCommit: two"}, "UCommit must be a number"),
        ({"Thermal": f"{BURNER}\ngas,2,2,0,9,0,8,NG"}, "row 2, column Zone: must be"),
        ({"Thermal": f"{BURNER}\ngas,1,2,0,9,0,8,oil"}, "row 2, column Fuel: 'oil' is not in"),
        ({"Thermal": f"{BURNER}\ngas,1,2,0,many,0,8,NG"}, "row 2, column Existing_Cap_MW"),
        ({"Thermal": f"{BURNER},Min_Power\n{GAS},40"}, "Thermal.csv, row 2.*Min_Power"),
        ({"Vre": f"{PLANT}\ngas,1,0,0,9,0"}, "Vre.csv, row 2, column Resource: is also"),
        ({"Fuels_data": "Time_Index,NG\n0,0\n1,5"}, "column NG: has 2 rows where 3"),
        ({"Demand_data": BASE["Demand_data"].replace("1,2,8760", "1,3,8760")}, "Rep_Periods"),
        ({"Resource_capacity_reserve_margin": "Resource,x\ngass,1"}, "did you mean 'gas'"),
    ],
)
def test_faults_are_located(case, files, message):
    with pytest.raises(InputError, match=message):
        case(**files)


@given(st.data())
def test_a_spoilt_cell_gives_a_study_or_an_input_error(tmp_path_factory, data):
    files = BASE | data.draw(st.sampled_from([own for own, _ in KEPT.values()]))
    name = data.draw(st.sampled_from(sorted(files)))
    rows = [line.split(",") for line in files[name].splitlines()]
    row = data.draw(st.sampled_from(rows))
    spoilers = ["", "0", "-1", "inf", "1e300", "x"]
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.sampled_from(spoilers))
    files[name] = "\n".join(map(",".join, rows))
    try:
        assert import_genx(write(tmp_path_factory.mktemp("spoilt"), files)).study.stages
    except InputError as error:
        assert str(error)


def test_the_command(firmplan, tmp_path):
    source = write(tmp_path / "case", BASE | ZONES)
    status, output, _ = firmplan("import", "genx", source, "a", "--json")
    assert (status, json.loads(output)["areas"]) == (0, 2)
    assert read_study("a") == import_genx(source).study
    status, output, _ = firmplan("import", "genx", source, "b", "--one-node")
    assert (status, read_study("b").area_names) == (0, ())
    assert "one node" in output


@pytest.mark.slow
def test_the_published_case_is_planned_near_its_linear_optimum(shared):
    study = import_genx(shared / "public" / "genx-three-zones").study
    assert planner.plan(study, gap=0.01).total_cost == pytest.approx(9_873_098_177, rel=0.015)


def test_headings_may_be_written_as_words(case):
    worded = f"{BURNER.replace('_', ' ').title()}\n{GAS}"
    assert case(Thermal=worded).study == case().study


def test_a_mark_in_place_of_a_figure_is_named(case):
    (warning,) = warnings(case(Thermal=f"{BURNER}\n{GAS.replace(',10,', ',n/a,')}"))
    assert "Var_OM_Cost_per_MWh is no number, and is taken as 0" in warning


def test_wind_that_lacks_a_variability_is_named(case):
    (warning,) = warnings(case(Vre=f"{PLANT}\nbreeze,1,,0,40,0"))
    assert "always give full output" in warning


def test_a_stage_that_is_closed_to_new_plant_stays_closed(tmp_path):
    settings = "NumStages: 3\nStageLengths: [5, 5, 5]\nWACC: 0"
    write(tmp_path, {"genx_settings": "MultiStage: 1", "multi_stage_settings": settings})
    lives = "Resource,WACC,Capital_Recovery_Period,Lifetime\nwind,0,20,20"
    for stage, new_build in enumerate((1, 0, 1), 1):
        wind = f"{NEW}\nwind,1,0,{new_build},0,0,9000,0,10,0"
        files = {"genx_settings": "", "Vre": wind, "Resource_multistage_data": lives}
        write(tmp_path / "inputs" / f"inputs_p{stage}", BASE | files)
    imported = import_genx(tmp_path)
    (limit,) = imported.study.build_limits
    assert (limit.year, limit.max_count) == (imported.study.stage_years[1], 0)
    assert not [warning for warning in warnings(imported) if "New_Build" in warning]
