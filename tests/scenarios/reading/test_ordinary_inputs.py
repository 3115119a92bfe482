"""Inputs that planners write as a matter of course are taken as they mean them."""

from pytest import approx

import planner
from scenarios import Outage
from tests.scenarios.folders import read, refusal, warnings


def test_a_net_load_below_zero_counts_as_zero(tmp_path):
    units = "name,capacity_mw,forced_outage_rate\nA,100,0.1\n"
    result = planner.cost(read(tmp_path, units=units, load="load_mw\n90\n20\n-5\n10\n"))
    assert (result.demand_mwh, result.eue_mwh, result.lole_hours) == approx((120, 12, 0.3))


def test_columns_that_only_describe_are_ignored_with_a_warning(tmp_path):
    units = "Unit ID,name,bus,capacity_mw,Latitude\n7,A,101,2000,33.2\n"
    study = read(tmp_path, units=units, load="load_mw,Temp (°C)\n100,-3\n200,4\n")
    assert (study.units[0].count, study.load.mw.tolist()) == (1, [100, 200])
    assert warnings(study).count("is ignored") == 4


def test_zeros_that_fill_cells_which_do_not_apply_are_blanks(tmp_path):
    header = "name,capacity_mw,kind,storage_mwh,rte,earliest start,latest start\n"
    plain = read(tmp_path, units="name,capacity_mw\nA,2000\n")
    assert read(tmp_path, units=header + "A,2000,thermal,0,0,0,0\n") == plain
    assert refusal(tmp_path, units=header + "A,2000,storage,50,0,0,0\n").column == "rte"


def test_rounding_noise_in_a_profile_is_no_error(tmp_path):
    units = "name,capacity_mw,kind,profile\nA,100,variable,wind\n"
    profiles = "wind\n-1e-17\n1.0000000000000002\n0.5\n0\n"
    result = planner.cost(read(tmp_path, units=units, profiles=profiles))
    assert result.units["energy_mwh"].tolist() == approx([150])


def test_one_crew_figure_holds_for_the_whole_outage(tmp_path):
    units = "name,capacity_mw,maintenance_weeks,crew\nA,50,3,10\nB,50,1,4\nC,90,0,\n"
    study = read(tmp_path, units=units, load="load_mw\n" + "60\n" * 8736)
    schedule = [Outage(unit="A", start_week=2), Outage(unit="B", start_week=4)]
    weeks = planner.evaluate_maintenance(study, schedule).weeks
    assert weeks["crew"].tolist()[:5] == [0, 10, 10, 14, 0]
