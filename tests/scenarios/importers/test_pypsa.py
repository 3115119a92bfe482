"""The PyPSA importer, on a network that PyPSA exported and solved, and on small written ones."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from scenarios import InputError, import_pypsa, read_study

ISLAND = Path(__file__).with_name("island")
ISLAND_OBJECTIVE = 272_114_554.53  # What make_networks.py printed with PyPSA 1.4.0.
VALLEY = ISLAND.with_name("valley.nc")
VALLEY_OBJECTIVE = 363_676_000

SIZED = {"unit_mw": 50, "lifetime_years": 20, "lole_hours": 3}


def named(imported, action, words=""):
    notes = (note for note in imported.notes if note.action == action and words in note.message)
    return {name for note in notes for name in note.names}


def annual_cost_per_mw(study, candidate):
    """Its capital as equal payments in the middle of each year of its life."""
    years = np.arange(candidate.lifetime_years) + 0.5
    return 1000 * candidate.capital_cost_per_kw / sum((1 + study.economics.discount_rate) ** -years)


def test_an_exported_network_costs_what_pypsa_found():
    imported = import_pypsa(ISLAND)
    cost = planner.cost(imported.study)
    total = cost.production_cost + cost.eue_mwh * imported.study.economics.value_of_lost_load
    assert total == pytest.approx(ISLAND_OBJECTIVE, rel=1e-6)
    units = {unit.name: unit for unit in imported.study.units}
    assert list(units) == ["coal", "panels", "pumps", "dam", "battery", "turbine"]
    assert (units["coal"].co2_t_per_mwh, units["turbine"].co2_t_per_mwh) == (0.85, 0.5)
    assert units["coal"].must_run_mw == 10
    assert named(imported, "left out") == {"cable"}
    assert named(imported, "warning", "no outage rates") >= {"coal", "OCGT"}


def test_a_netcdf_file_gives_what_its_csv_files_give():
    pytest.importorskip("netCDF4")
    packed, unpacked = import_pypsa(ISLAND.with_suffix(".nc")), import_pypsa(ISLAND)
    assert (packed.study, packed.notes) == (unpacked.study, unpacked.notes)


def test_a_solved_netcdf_file_with_periods_and_curves_in_single_precision():
    pytest.importorskip("netCDF4")
    imported = import_pypsa(VALLEY)
    assert planner.plan(imported.study).total_cost == pytest.approx(VALLEY_OBJECTIVE, rel=1e-6)
    assert all("--carriers" in note.message for note in imported.notes if note.action == "warning")
    wind = import_pypsa(VALLEY, solved=True).study.units[-1]
    assert (wind.count * wind.capacity_mw, wind.first_year) == (100, 2035)


def test_netcdf_without_its_extra_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(InputError, match=r"pip install 'firmplan\[netcdf\]'"):
        import_pypsa(VALLEY)


def test_netcdf_files_that_hold_no_single_network(tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    (path := tmp_path / "n.nc").write_bytes(VALLEY.read_bytes()[:3000])
    with pytest.raises(InputError, match="is damaged"):
        import_pypsa(path)
    for dimension, message in (("time", "no PyPSA network"), ("scenario", "get_scenario")):
        with netcdf.Dataset(path := tmp_path / f"{dimension}.nc", "w") as dataset:
            dataset.createDimension(dimension, 2)
        with pytest.raises(InputError, match=message):
            import_pypsa(path)


def test_a_table_gives_sizes_and_outage_rates_by_carrier_or_by_name(carriers):
    table = "Carrier;Unit size (MW);FOR;MTTR\nocgt;25;5%;30\nturbine;;8%;\ncaol;45;0,1;"
    imported = import_pypsa(ISLAND, **carriers(table))
    turbine = imported.study.units[-1]
    assert (turbine.count, turbine.forced_outage_rate, turbine.mttr_hours) == (3, 0.08, 30)
    assert turbine.capacity_mw == pytest.approx(80 / 3)
    assert "OCGT" not in named(imported, "warning", "no outage rates")
    assert any("did you mean 'coal'" in note.message for note in imported.notes)


NEW = "name,bus,carrier,p_nom_extendable,capital_cost,marginal_cost\nnew,b,gas,True,60000,40"


def test_all_that_is_lacking_is_asked_for_at_once(network):
    with pytest.raises(InputError) as error:
        network(generators=NEW)
    life, limit = map(str, error.value.problems)
    assert "lifetime for gas" in life
    assert "--lole-hours" in limit


@pytest.mark.parametrize("rate", [None, 0.07])
def test_capital_cost_is_a_yearly_cost(network, rate):
    study = network(SIZED | {"discount_rate": rate}, generators=NEW).study
    assert annual_cost_per_mw(study, study.candidates[0]) == pytest.approx(60_000)
    plan = planner.plan(study)
    assert plan.builds["count"].tolist() == [2]
    assert plan.total_cost == pytest.approx((6e6 + 75 * 8760 * 40) / (1 + (rate or 0)) ** 0.5)


def test_a_misspelt_carrier_does_not_lose_its_emissions_unnoticed(network):
    imported = network(SIZED, generators=NEW, carriers="name,co2_emissions\nGas,0.2")
    assert named(imported, "warning", "none of the CO2") == {"new"}


def test_weather_years_follow_the_calendar(network):
    snapshots = "name,weightings\n31 Jan 2019 00:00,8760\n1/1/2020,8784"
    study = network(snapshots=snapshots).study
    assert (study.load.year_steps, study.forecast[0].year) == ((2920, 2928), 2019)


def test_capital_cost_and_limits_cover_the_snapshots_only(network):
    study = network(
        SIZED,
        snapshots="name\n0\n1",
        generators=NEW,
        global_constraints="name,sense,constant\ncap,<=,10\n",
    ).study
    assert study.load.represents_hours == 8760
    assert annual_cost_per_mw(study, study.candidates[0]) == pytest.approx(60_000 * 4380)
    assert study.forecast[0].co2_limit_t == 43_800


def test_overnight_costs(network):
    generators = (
        "name,bus,p_nom_extendable,capital_cost,overnight_cost,discount_rate,lifetime,fom_cost\n"
        "same,b,True,7,900000,0.05,30,20000\nother,b,True,0,1000,0.07,25,0"
    )
    study = network(SIZED | {"discount_rate": 0.05}, generators=generators).study
    same, other = study.candidates
    assert (same.capital_cost_per_kw, same.fixed_cost_per_kw_year) == (900, 20)
    assert (same.lifetime_years, other.lifetime_years) == (30, 25)
    assert annual_cost_per_mw(study, other) == pytest.approx(85.81, abs=0.005)


def test_limits_and_modules_of_an_extendable_generator(network):
    generators = (
        "name,bus,p_nom,p_nom_extendable,p_nom_mod,p_nom_min,p_nom_max,p_nom_opt\n"
        "a,b,60,True,30,100,200,120\nignored,b,500,True,0,0,inf,0"
    )
    study = network(SIZED, generators=generators).study
    assert [(u.name, u.count, u.capacity_mw) for u in study.units] == [("a", 2, 30)]
    limits = [(c.name, c.capacity_mw, c.max_total) for c in study.candidates]
    assert limits == [("a (new)", 30, 4), ("ignored", 50, None)]
    assert study.build_limits[0].min_count == 2
    solved = network({"solved": True}, generators=generators).study
    assert ([unit.count for unit in solved.units], solved.candidates) == ([4], ())


def test_a_store_between_links_is_one_candidate(network):
    files = {
        "buses": "name,carrier\nb,AC\nh,H2",
        "stores": "name,bus,e_nom_extendable,capital_cost\ncavern,h,True,10",
        "links": "name,bus0,bus1,efficiency,p_nom_extendable,capital_cost\n"
        "split,b,h,0.7,True,1000\nburn,h,b,0.5,True,3000\nheat,b,h,0.1,False,0",
        "loads": "name,bus,p_set\ntown,b,0\nsteel,h,5",
    }
    imported = network(SIZED | {"storage_hours": 100}, **files)
    (store,) = imported.study.candidates
    assert (store.storage_mwh, store.round_trip_efficiency) == (5000, 0.35)
    yearly = 1000 + 3000 / 0.5 + 10 * 100 / 0.5
    assert annual_cost_per_mw(imported.study, store) == pytest.approx(yearly)
    assert named(imported, "warning", "are left out") == {"heat", "steel"}


def test_a_link_that_runs_both_ways_and_one_that_emits(network):
    study = network(
        buses="name,carrier\nb,\ncell,\ngas,gas\nco2 atmosphere,co2",
        stores="name,bus,e_nom,e_initial,marginal_cost\ncell,cell,40,0,0\ngas,gas,1e9,1e9,20",
        links="name,bus0,bus1,bus2,efficiency,efficiency2,p_nom,p_min_pu\n"
        "both,b,cell,,1,1,10,-1\nccgt,gas,b,co2 atmosphere,0.5,0.2,100,0",
    ).study
    _, cell, ccgt = study.units
    assert (cell.capacity_mw, cell.storage_mwh) == (10, 40)
    assert (ccgt.capacity_mw, ccgt.variable_cost_per_mwh, ccgt.co2_t_per_mwh) == (50, 40, 0.4)


def test_investment_periods(network):
    study = network(
        SIZED,
        snapshots=",period,timestep,objective,stores,generators\n"
        + "\n".join(f"{i},{2030 + i // 2 * 10},{i % 2},4380,4380,4380" for i in range(4)),
        investment_periods="period,objective,years\n2030,8,10\n2040,3,5",
        loads__p_set=",town\n0,50\n1,100\n2,90\n3,150",
        generators="name,bus,p_nom,p_nom_extendable,build_year,lifetime\n"
        "old,b,120,False,2000,35\nlate,b,0,True,2035,30\ngone,b,9,False,1990,40",
        global_constraints="name,investment_period,sense,constant\ncap,2040.0,<=,500",
    ).study
    stages = [(s.year, s.peak_mw, s.energy_mwh, s.co2_limit_t) for s in study.forecast]
    assert stages == [(2030, 100, None, None), (2040, 150, 120 * 8760, 100)]
    assert study.economics.end_year == 2044
    assert [(unit.name, unit.last_year) for unit in study.units] == [("old", 2034)]
    assert (study.candidates[0].first_year, study.candidates[0].last_year) == (2040, 2040)


@pytest.mark.parametrize(
    ("snapshots", "share_at_peak"),
    [
        (None, 0.5),
        ("name,weightings\n2030-01-01 00:00,6570\n2030-01-01 01:00,2190", 0.25),
        (",snapshot,objective,stores,generators\n0,a,7884,1,7884\n1,b,876,1,876", 0.1),
        (",snapshot,objective,stores,generators\n0,a,52.14,52.14,1\n1,b,52.14,52.14,1", 0.5),
        (",snapshot,objective,stores,generators\n0,a,0.25,0.25,0.25\n1,b,0.75,0.75,0.75", 0.75),
    ],
)
def test_weights_become_time(network, snapshots, share_at_peak):
    study = network(**{"snapshots": snapshots} if snapshots else {}).study
    assert planner.cost(study).demand_mwh == pytest.approx(8760 * (50 + 50 * share_at_peak))


def test_series_that_are_not_weather_and_figures_that_are_not_modelled(network, carriers):
    files = {
        "generators": "name,bus,p_nom,marginal_cost,committable,p_min_pu,ramp_limit_up,e_sum_max\n"
        "unit,b,100,9,True,0.4,0.2,inf\nimport,b,40,90,False,0,,inf\n"
        "straw,b,10,5,False,0,,2000\nslack,b,1e6,5000,False,0,,inf",
        "generators__p_max_pu": ",import\n0,1\n1,0.5",
        "generators__marginal_cost": ",unit\n0,10\n1,20",
        "generators__p": ",unit\n0,50\n1,100",
    }
    imported = network(**files)
    unit, bought, straw = imported.study.units
    assert [row.price_per_mmbtu for row in imported.study.fuel_prices[5::2]] == [10, 20, 20, 20]
    assert (bought.kind, bought.capacity_mw, straw.annual_energy_mwh) == ("thermal", 40, 2000)
    assert imported.study.profiles[bought.profile][[0, -1]].tolist() == [1, 0.5]
    assert imported.study.economics.value_of_lost_load == 5000
    assert named(imported, "warning", "ramp_limit_up") == {"unit"}
    assert (unit.min_stable_mw, unit.ramp_mw_per_hour) == (40, pytest.approx(20 / 3))
    assert named(imported, "left out", "files") == {"generators-p.csv"}
    chosen = network(carriers("name,kind\nimport,variable"), **files)
    assert chosen.study.units[1].kind == "variable"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"buses": ""}, "export_to_csv_folder"),
        ({"loads__p_set": ",town\n0,50"}, "1 rows for 2 snapshots"),
        ({"loads__p_set": ",town\n0,50\n1,"}, "row 3, column town: needs a number"),
        ({"loads__p_set": ",town,city\n0,5,5\n1,5,5"}, "column city: is not in loads.csv"),
        ({"loads__p_set": ",town,town\n0,5,6\n1,5,6"}, "column town: is given twice"),
        ({"loads__p_set": ""}, "no load"),
        ({"generators": "name,bus,p_nom\nold,c,1"}, "row 2, column bus: 'c' is not in buses"),
        ({"generators": "name,bus,p_nom\nold,b,5e9"}, "row 2: as imported, .*capacity_mw"),
        ({"generators": "name,bus,active\nold,b,perhaps"}, "True or False"),
        ({"generators": "scenario,name,bus\nlow,old,b"}, "get_scenario"),
        ({"snapshots": "name,weightings\na,1e12\nb,1"}, "over the limit"),
    ],
)
def test_faults_are_located(network, files, message):
    with pytest.raises(InputError, match=message):
        network(**files)


@given(st.data())
def test_a_spoilt_cell_gives_a_study_or_an_input_error(tmp_path_factory, data):
    folder = shutil.copytree(ISLAND, tmp_path_factory.mktemp("spoilt") / "island")
    file = folder / data.draw(st.sampled_from(sorted(path.name for path in ISLAND.glob("*.csv"))))
    rows = [line.split(",") for line in file.read_text().splitlines()]
    row = data.draw(st.sampled_from(rows))
    spoilers = ["", "0", "-1", "inf", "1e300", "x", "True"]
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.sampled_from(spoilers))
    file.write_text("\n".join(map(",".join, rows)))
    try:
        assert import_pypsa(folder, **SIZED, storage_hours=4).study.units
    except InputError as error:
        assert str(error)


def test_the_command(firmplan, tmp_path):
    status, output, _ = firmplan("import", "pypsa", ISLAND, "a", "--lole-hours", 3, "--json")
    assert (status, json.loads(output)["peak_mw"]) == (0, 290)
    assert read_study("a") == import_pypsa(ISLAND, lole_hours=3).study
    status, output, _ = firmplan("import", "pypsa", ISLAND, "b")
    assert status == 0
    assert "cable" in output
    assert "cable" in (tmp_path / "b" / "import-notes.txt").read_text()


@pytest.mark.slow
def test_the_published_example_imports_and_plans(shared):
    source = shared / "public" / "pypsa-model-energy"
    with pytest.raises(InputError, match="lifetime for wind, solar, battery storage, hydrogen"):
        import_pypsa(source)
    study = import_pypsa(source, lifetime_years=25).study
    assert planner.plan(study).total_cost == pytest.approx(8_078_135_675, rel=0.01)


@pytest.mark.parametrize(("carrier", "co2_t_per_mwh"), [("", 0.4), ("tank", 0), ("oil", 0.6)])
def test_a_store_emits_by_its_own_carrier_or_else_by_its_bus_s(network, carrier, co2_t_per_mwh):
    study = network(
        buses="name,carrier\nb,\nfuel,gas",
        carriers="name,co2_emissions\ngas,0.2\noil,0.3\ntank,0",
        stores=f"name,bus,carrier,e_nom,e_initial\nstock,fuel,{carrier},1e9,1e9",
        links="name,bus0,bus1,efficiency,p_nom\nccgt,fuel,b,0.5,100",
    ).study
    assert study.units[-1].co2_t_per_mwh == co2_t_per_mwh


def test_netcdf_under_a_path_with_accents(tmp_path):
    pytest.importorskip("netCDF4")
    (folder := tmp_path / "Plön 電力").mkdir()
    (folder / "island.nc").write_bytes(ISLAND.with_suffix(".nc").read_bytes())
    assert import_pypsa(folder / "island.nc").study == import_pypsa(ISLAND).study


def test_the_carriers_may_be_a_frame(network):
    table = pd.DataFrame({"carrier": ["old"], "FOR": [0.05], "mttr_hours": [None]})
    assert (
        network({"carriers": table.set_index("carrier")}).study.units[0].forced_outage_rate == 0.05
    )
