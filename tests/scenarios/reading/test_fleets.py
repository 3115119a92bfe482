"""Fleet tables with other tools' headings: the right figures, or a message that names the cause."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from scenarios import Candidate, Unit, check_study, read_study, system_of
from scenarios.reading.fleet_headings import headings_of
from tests.scenarios.folders import place, problems, read, refusal, warnings, workbook, write

PRICES = "fuel,price_per_mmbtu\ngas,4\n"


def one_unit(folder, headings, cells, **tables):
    return read(folder, units=f"name,mw,{headings}\nA,2000,{cells}", **tables)


@pytest.mark.parametrize(
    ("headings", "cells", "field", "value"),
    [
        # The 400 MW unit of the IEEE Reliability Test System: 1100 h, 150 h and 0.12.
        ("MTTF Hr,MTTR Hr", "1100,150", "forced_outage_rate", 0.12),
        ("MTTF (h),FOR", "1100,0.12", "mttr_hours", 150),
        ("MTBF,MTTR", "1250,150", "forced_outage_rate", 0.12),
        ("Mean time to failure (days),MTTR (h)", "19,24", "forced_outage_rate", 0.05),
        ("MTTF,MTTR,FOR", "0,0,0", "forced_outage_rate", 0),
        ("VOM ($/kWh)", "0.004", "variable_cost_per_mwh", 4),
        ("Variable O&M,Fuel cost ($/MWh)", "4,30", "variable_cost_per_mwh", 34),
        ("VOM,Fuel ($/MWh)", "4,30", "variable_cost_per_mwh", 34),
        ("VOM,marginal cost", "4,34", "variable_cost_per_mwh", 34),
        ("Planned outage rate (%)", "7.7", "maintenance_weeks", 4),
        ("Retirement year", "2035", "last_year", 2034),
        ("Build year,Lifetime", "2000,40", "last_year", 2039),
        ("kind,Duration (h)", "storage,4", "storage_mwh", 8000),
        ("kind,max_hours,Efficiency", "storage,4,0.85", "round_trip_efficiency", 0.85),
        ("kind,Duration,Eff_Up,Eff_Down", "storage,4,0.9,0.8", "round_trip_efficiency", 0.72),
        ("kind,Existing_Cap_MW,Existing_Cap_MWh", "storage,4000,8000", "storage_mwh", 4000),
        ("kind,Total capacity,storage_mwh", "storage,4000,8000", "storage_mwh", 8000),
        ("Total capacity (GW)", "6", "count", 3),
        ("Summer capacity", "1900", "capacity_mw", 2000),
        ("Resource,Technology", "B,C", "name", "A"),
    ],
)
def test_a_figure_is_derived(tmp_path, headings, cells, field, value):
    (unit,) = one_unit(tmp_path, headings, cells).units
    assert getattr(unit, field) == pytest.approx(value)


def test_vom_and_heat_rate_add_up(tmp_path):
    headings = "fuel,VOM,Average Heat Rate (Btu/kWh)"
    study = one_unit(tmp_path, headings, "gas,3,7500", fuel_prices=PRICES)
    assert system_of(study).units[0].variable_cost_per_mwh == pytest.approx(3 + 7.5 * 4)
    assert not warnings(study)


@pytest.mark.parametrize(
    ("headings", "cells", "column", "cause"),
    [
        ("MTTF", "900", "MTTF", "add mttr_hours"),
        ("MTTF,MTTR", "-900,100", "MTTF", "at least 0"),
        ("MTTF,MTTR,Duration", "long,100,", "MTTF", "not a number"),
        ("MTBF,MTTR", "50,100", "MTBF", "at most 1"),
        ("POR", "8", "POR", "if in %"),
        ("fuel,heat rate,fuel cost per MWh", "gas,7,28", "fuel cost per MWh", "fuel twice"),
        ("Fuel cost", "3", "Fuel cost", "fuel_prices.csv"),
        ("Fuel ($/MMBtu)", "3", "Fuel ($/MMBtu)", "fuel_prices.csv"),
        ("Failure rate (1/yr)", "4", "Failure rate (1/yr)", "is a frequency"),
        ("Availability", "0.9", "Availability", "planned outages"),
        ("Min load", "40", "Min load", "not must_run_mw"),
    ],
)
def test_what_cannot_be_derived_is_refused(tmp_path, headings, cells, column, cause):
    problem = refusal(tmp_path, units=f"name,mw,{headings}\nA,2000,{cells}", fuel_prices=PRICES)
    assert problem.column == column
    assert cause in problem.message


@pytest.mark.parametrize(
    ("headings", "cells", "told"),
    [
        ("MTTF,MTTR,FOR", "900,100,0.02", "gives 0.1 for forced_outage_rate"),
        ("#MTTF,MTTR", "900,100", "repair time with no outage rate"),
        ("EFORd", "0.8", "looks like a percentage"),
        ("FOR,derated_rate,derated", "0.05,0.4,900", "looks like a percentage"),
        ("VOM", "4", "no heat rate or fuel cost"),
        ("Efficiency", "0.4", "3.412 / efficiency"),
        ("Technology", "Onshore Wind Turbine", "set kind to variable"),
        ("Type", "Pumped Storage", "set kind to storage"),
        ("gen_tech,gen_max_age,gen_unit_size", "CC,30,100", "each row is one unit"),
        ("Status", "Retired", "so the unit runs"),
    ],
)
def test_a_doubt_is_told(tmp_path, headings, cells, told):
    assert told in warnings(one_unit(tmp_path, headings, cells))


@pytest.mark.parametrize(("heading", "cell"), [("FOR (fraction)", "0.8"), ("FOR", "80%")])
def test_a_high_rate_that_states_its_unit_is_believed(tmp_path, heading, cell):
    study = one_unit(tmp_path, heading, cell)
    assert (study.units[0].forced_outage_rate, warnings(study)) == (0.8, "")


def test_a_column_of_percentages_is_mended_as_a_whole(tmp_path):
    error, clue = problems(read, tmp_path, units="name,mw,FOR\nA,900,6\nB,900,0.2")
    assert (error.row, clue.row) == (2, 1)
    assert "head it 'FOR (%)'" in clue.message


@pytest.mark.parametrize(
    "heading",
    [
        *("VOM2", "NOM", "POH", "SO2 rate", "CH4 emissions", "Unforced outage rate", "County"),
        *("Capacity factor", "Winter Capacity (MW)", "Min_Cap_MW", "Max_Flow", "Shutdown cost"),
        *("Head", "Minimum Load (MW)", "Min units", "Inv_Cost_per_MWyr", "Site"),
        *("Fixed_OM_Cost_per_MWhyr", "Operating Month", "DateRetrofit", "Energy Source 2"),
        *(
            "gen_connect_cost_per_mw",
            "Up_Time",
            "Min_Duration",
            "Generation",
            "Capcity (MWh)",
            "EFOF",
        ),
        *("Existing_Charge_Cap_MW", "discharge power", "peak_mw", "Min_Cap_MWh"),
        *("fixed_cost_per_mw_yeer", "gen_fixd_om", "Capcity (kW)"),
    ],
)
@pytest.mark.parametrize("model", [Unit, Candidate])
def test_no_hint_points_to_a_column_of_another_meaning(model, heading):
    headings = headings_of(model)
    assert (headings.match(heading), headings.near(heading, ())) == (None, None)


LONG_NAMES = [name for name in Candidate.model_fields if len(name) > 10]


@given(st.sampled_from(LONG_NAMES), st.integers(1, 9), st.sampled_from(["", "q", "qq"]))
def test_a_slip_of_the_keyboard_gets_its_hint(field, at, typed):
    assume(not field[at].isdigit())  # CO is another gas than CO2.
    assert headings_of(Candidate).near(field[:at] + typed + field[at + 1 :], ()) == field


def figures(study, *fields):
    return [tuple(getattr(unit, field) for field in fields) for unit in study.units]


def test_eia_860(tmp_path):
    header = [
        "Utility ID",
        "Plant Code",
        "Plant Name",
        "Generator ID",
        "Technology",
        "Prime Mover",
        "Nameplate Capacity (MW)",
        "Nameplate Power Factor",
        "Summer Capacity (MW)",
        "Winter Capacity (MW)",
        "Minimum Load (MW)",
        "Status",
        "Operating Month",
        "Operating Year",
        "Planned Retirement Year",
        "Energy Source 1",
        "Energy Source 2",
    ]
    rows = [
        ["2030 Form EIA-860 Data - Schedule 3, 'Generator Data' (Operable Units Only)"],
        header,
        [7, 1, "Elm", "1", "Steam Coal", "ST", 900, 0.9, 850, 860, 300, "OP", 5, 1980, 2035, "BIT"],
        [7, 1, "Elm", "GT2", "Gas Turbine", "GT", 90, 0.9, " ", " ", 9, "OS", 6, 1999, " ", "NG"],
        [8, 2, "Gap", "W", "Onshore Wind", "WT", 200, 1, 200, 200, 0, "OP", 1, 2020, " ", "WND"],
        [8, 3, "Dam", "H", "Hydroelectric", "HY", 60, 1, 55, 60, 0, "OP", 1, 1950, " ", "WAT"],
        ["NOTE: capacities are as reported."],
    ]
    workbook(tmp_path / "units.xlsx", Operable=rows, Proposed=[header[:7], rows[2][:7]])
    study = read_study(write(tmp_path, units=None))
    assert figures(study, "name", "capacity_mw", "fuel", "first_year", "last_year") == [
        ("Elm 1", 850, "BIT", 1980, 2034),
        ("Elm GT2", 90, "NG", 1999, None),
        ("Gap", 200, "WND", 2020, None),
        ("Dam", 55, "WAT", 1950, None),
    ]
    told = warnings(study)
    causes = ("Minimum Load", "no unit ever fails", "'OS'", "'WND'", "is hydro", "Proposed")
    assert [cause for cause in causes if cause not in told] == []


def test_powerplantmatching(tmp_path):
    study = read(
        tmp_path,
        units="id,Name,Fueltype,Technology,Set,Country,Capacity,Efficiency,DateIn,DateRetrofit,"
        "DateOut,lat,lon,Duration,Volume_Mm3,DamHeight_m,StorageCapacity_MWh,EIC,projectID\n"
        "0,Au,Lignite,Steam Turbine,PP,X,900.0,0.38,1985.0,2005.0,2038.0,51,6,,0,0,0,{nan},{}\n"
        "1,Au,Natural Gas,CCGT,CHP,X,400.0,,2010.0,2010.0,,51,6,,0,0,0,{nan},{}\n"
        "2,See,Hydro,Pumped Storage,Store,X,300.0,0.75,1970.0,,,47,9,6,0,0,0,{nan},{}\n",
    )
    assert figures(study, "name", "capacity_mw", "first_year", "last_year") == [
        ("Au 0", 900, 1985, 2037),
        ("Au 1", 400, 2010, None),
        ("See", 300, 1970, None),
    ]
    assert "row 4, column Technology: 'Pumped Storage'" in warnings(study)


GENX = (
    "Resource,Zone,VRE,MAINT,New_Build,Existing_Cap_MW,Max_Cap_MW,Inv_Cost_per_MWyr,Lifetime,"
    "Fixed_OM_Cost_per_MWyr,Var_OM_Cost_per_MWh,Heat_Rate_MMBTU_per_MWh,Fuel,Cap_Size,Min_Power\n"
    "ccgt,1,0,1,1,1020,1600,65400,30,10287,3.5,7.5,gas,250,0.4\n"
    "breeze,1,1,0,1,300,-1,97200,25,43205,0.1,0,None,100,0\n"
    "peaker,1,0,0,1,0,-1,50000,30,7000,5,10,gas,100,0.2\n"
)
BREEZE = {"fuel_prices": PRICES, "profiles": "breeze\n0.1\n0.2\n0.3\n0.4\n"}


def test_genx(tmp_path):
    study = read(tmp_path, units=GENX, **BREEZE)
    fields = "count", "capacity_mw", "kind", "fixed_cost_per_kw_year", "maintenance_weeks"
    assert figures(study, *fields) == [
        (4, 255, "thermal", 10.287, 0),
        (3, 100, "variable", 43.205, 0),
        (0, 100, "thermal", 7, 0),
    ]
    assert [unit.variable_cost_per_mwh for unit in system_of(study).units] == [33.5, 0.1, 45]


def test_genx_hours_are_not_weeks_and_its_hydro_is_not_firm(tmp_path):
    units = "Resource,New_Build,Existing_Cap_MW,Maintenance_Duration\nNY_hydroelectric,0,2000,48"
    study = read(tmp_path, units=units)
    assert study.units[0].maintenance_weeks == 0
    assert "row 2: is hydro" in warnings(study)


def test_an_annuity_is_not_taken_for_an_overnight_cost(tmp_path):
    found = problems(read, tmp_path, candidates=GENX, **BREEZE)
    assert any(p.column == "Inv_Cost_per_MWyr" and "recovery factor" in p.message for p in found)


def test_switch(tmp_path):
    study = read(
        tmp_path,
        fuel_prices=PRICES,
        candidates="GENERATION_PROJECT,gen_tech,gen_load_zone,gen_connect_cost_per_mw,"
        "gen_capacity_limit_mw,gen_full_load_heat_rate,gen_variable_om,gen_max_age,"
        "gen_scheduled_outage_rate,gen_forced_outage_rate,gen_is_variable,gen_energy_source,"
        "gen_unit_size,gen_overnight_cost,gen_fixed_om\n"
        "N-CC,CC,North,57566,1000,6.7,3.4,20,0.04,0.06,0,gas,300,1143900,5868\n"
        "N-Geo,Geo,North,1000,.,.,28,30,.,.,0,heat,50,5524200,0\n",
    )
    gas, geothermal = study.candidates
    assert gas == Candidate(
        name="N-CC",
        capacity_mw=300,
        forced_outage_rate=0.06,
        variable_cost_per_mwh=3.4,
        heat_rate_mmbtu_per_mwh=6.7,
        fixed_cost_per_kw_year=5.868,
        fuel="gas",
        maintenance_weeks=2,
        capital_cost_per_kw=1143.9,
        lifetime_years=20,
        max_total=3,
    )
    assert (geothermal.max_total, geothermal.heat_rate_mmbtu_per_mwh) == (None, None)
    assert any("gen_connect_cost_per_mw" in note.message for note in check_study(study))


@pytest.mark.parametrize("heading", ["forced_outage_rat", "outage probability", "Capcity"])
def test_a_column_added_to_a_known_layout_is_not_passed_over(tmp_path, heading):
    units = f"Name,Set,DateIn,Summer Capacity,{heading}\nA,PP,1990,2000,0.1"
    assert place(refusal(tmp_path, units=units)) == ("units.csv", 1, heading)


def test_eia_860_s_blank_and_zero_summer_capacities(tmp_path):
    study = read(
        tmp_path,
        units="Plant Code,Plant Name,Generator ID,Unit Code,Nameplate Capacity,Summer Capacity\n"
        "1,Ash,CT1,CC1,200,\n1,Ash,ST1,CC1,100,280\n"
        "2,Elm,CT1,CC1,200,190\n2,Elm,ST1,CC1,100,\n"
        "3,Oak,1,,50,0\n3,Oak,2,,60,\n",
    )
    assert [unit.count * unit.capacity_mw for unit in study.units] == [0, 280, 190, 100, 0, 60]
    assert "row 5, column Summer Capacity: is blank, so the nameplate" in warnings(study)


def test_genx_s_wind_bins_stores_and_flexible_demand(tmp_path):
    study = read(
        tmp_path,
        units="Resource,New_Build,Existing_Cap_MW,Cap_Size,Num_VRE_Bins,Existing_Cap_MWh,Eff_Up,"
        "Eff_Down,Max_Flexible_Demand_Delay\n"
        "a,0,10,,2,0,,,0\nb,0,10,,0,0,,,0\nc,0,900,,0,0,,,0\n"
        "cells,0,100,50,,400,0.9,0.75,0\ncars,0,30,,,0,,,5\n",
        profiles="a,b" + "\n0.1,0.2" * 4,
    )
    assert figures(study, "kind", "profile", "storage_mwh", "max_hours_per_day") == [
        ("variable", "a", None, None),
        ("variable", "b", None, None),
        ("thermal", None, None, None),
        ("storage", None, 150, None),
        ("demand_response", None, None, 5),
    ]
    assert "'cars' demand_response" in warnings(study) and "no first bin" in warnings(study)


def test_genx_s_limits_on_candidates(tmp_path):
    candidates = (
        "Resource,New_Build,Existing_Cap_MW,Max_Cap_MW,Cap_Size,capex,Lifetime\n"
        "a,1,0,0,50,1,9\nb,1,0,120,50,1,9\nc,0,0,-1,50,1,9\n"
    )
    study = read(tmp_path, candidates=candidates)
    assert [candidate.max_total for candidate in study.candidates] == [None, 2, 0]
    assert "units.csv" in refusal(tmp_path, candidates=candidates.replace("c,0,0", "c,0,9")).message
    pypsa = "name,mw,p_nom_max,capex,life\na,50,0,1,9"
    assert read(tmp_path, candidates=pypsa).candidates[0].max_total == 0


def test_pypsa_s_max_hours_are_of_the_charge_held(tmp_path):
    (unit,) = one_unit(tmp_path, "kind,max_hours,efficiency_dispatch", "storage,4,0.9").units
    assert unit.storage_mwh == pytest.approx(7200)


@pytest.mark.parametrize("key", ["mttf_hours", "capacity_mwh", "min_total", "so2_t_per_mwh"])
def test_no_hint_in_python_points_to_a_field_of_another_meaning(key):
    given = {"name": "a", "capacity_mw": 1, "capital_cost_per_kw": 1, "lifetime_years": 1, key: 1}
    assert "did you mean" not in problems(Candidate, **given)[0].message


@pytest.mark.parametrize("heading", ["storage_mw", "max_hours_per_year", "capacity_kwh"])
def test_a_known_name_in_another_unit_may_be_another_quantity(tmp_path, heading):
    first, *_ = problems(one_unit, tmp_path, heading, "2")
    assert "; if it is " in first.message and "if not, start its heading with #" in first.message
