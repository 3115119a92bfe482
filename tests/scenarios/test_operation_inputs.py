"""Reading and checking commitment, reserves, markets, losses and fuel contracts."""

import numpy as np
import pytest

import scenarios
from tests.scenarios import folders

FILES = {
    "study.toml": """[economics]
co2_price_per_t = 10
[load]
start = 2030-01-31
step_minutes = 180
[reliability]
operating_reserve_mw = 5
[[area]]
name = "N"
co2_limit_t = 900
[[reserve]]
name = "spin"
mw = 2
profile = "need"
areas = "N"
fuels = ["gas"]
""",
    "load.csv": "N,S\n" + "90,10\n" * 16,
    "profiles.csv": "price,need\n" + "-20,3\n45,0\n" * 8,
    "units.csv": "name,area,capacity_mw,kind,fuel,heat_rate_mmbtu_per_mwh,co2_t_per_mwh,"
    "min_stable_mw,start_cost,start_fuel_mmbtu,min_up_hours,ramp_mw_per_hour,storage_mwh,"
    "self_discharge_per_hour\n"
    "gas,N,100,,gas,8,0.4,40,500,100,6,30,,\n"
    "battery,S,10,storage,,,,,,,,,40,0.01\n",
    "fuel_prices.csv": "fuel,month,price_per_mmbtu\ngas,1,5\ngas,2,3\n",
    "fuel_limits.csv": "fuel,min_mmbtu,max_mmbtu\ngas,100,9000\n",
    "markets.csv": "name,area,import_mw,export_mw,firm_mw,price_profile,co2_t_per_mwh\n"
    "hub,S,50,20,10,price,0.5\n",
    "ties.csv": "name,from_area,to_area,capacity_mw,loss\nline,N,S,60,0.02\n",
}


@pytest.fixture
def read(tmp_path):
    def read(file="study.toml", old="", new=""):
        assert old in FILES[file]
        for name, text in (FILES | {file: FILES[file].replace(old, new, 1)}).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return scenarios.read_study(tmp_path)

    return read


def test_every_input_reaches_the_costing_and_is_written_back(read, tmp_path):
    study = read()
    system = scenarios.system_of(study)
    (gas, battery), (fuel,), (market,) = system.units, system.fuels, system.markets
    np.testing.assert_allclose(fuel.price_by_step, [5] * 8 + [3] * 8)
    assert (fuel.price_per_mmbtu, fuel.min_mmbtu, fuel.max_mmbtu) == (4, 100, 9000)
    assert gas.variable_cost_per_mwh == pytest.approx(8 * 4 + 0.4 * 10)
    assert gas.start_cost == pytest.approx(500 + 100 * 4 + 100 * 0.05 * 10)
    assert (gas.min_stable_mw, gas.min_up_hours, gas.ramp_mw_per_hour) == (40, 6, 30)
    assert battery.resource.store.self_discharge_per_hour == 0.01
    assert (*market.price_per_mwh[:2], market.co2_cost_per_mwh, market.firm_mw) == (-20, 45, 5, 10)
    assert (*system.reserves[0].mw[:2], system.reserves[0].areas) == (6, 0, ("N",))
    assert (system.ties[0].loss, system.areas[0].co2_limit_t) == (0.02, 900)
    assert (system.operating_reserve_mw, system.value_of_lost_load) == (5, 50)
    assert not scenarios.check_study(study)
    for copy in (tmp_path / "copy", tmp_path / "copy.xlsx"):
        scenarios.write_study(study, copy)
        assert scenarios.read_study(copy) == study


@pytest.mark.parametrize(
    ("file", "old", "new", "place", "words"),
    [
        ("units.csv", ",40,500", ",140,500", ("units.csv", 2, "min_stable_mw"), "above the unit"),
        ("units.csv", "storage,,,,,", "storage,,,,5,", ("units.csv", 3, "min_stable_mw"), "clear"),
        ("units.csv", "0.01", "2", ("units.csv", 3, "self_discharge_per_hour"), "write 0.02"),
        ("study.toml", "start = 2030-01-31", "", ("fuel_prices.csv", 2, "month"), "no dates"),
        ("fuel_prices.csv", "gas,2", "gas,3", ("fuel_prices.csv", 2, "month"), "in month 2"),
        ("fuel_prices.csv", "gas,2", "gas,13", ("fuel_prices.csv", 3, "month"), "at most 12"),
        ("fuel_prices.csv", "gas,2", "gas,2030-02", ("fuel_prices.csv", 3, "month"), "headed year"),
        ("fuel_limits.csv", "100,", "9999,", ("fuel_limits.csv", 2, "min_mmbtu"), "above max"),
        ("fuel_limits.csv", "gas", "gass", ("fuel_limits.csv", 2, "fuel"), "did you mean"),
        ("markets.csv", ",price,", ",,", ("markets.csv", 2, "price_per_mwh"), "has no price"),
        ("markets.csv", ",10,", ",60,", ("markets.csv", 2, "firm_mw"), "above import_mw"),
        ("markets.csv", "hub,S", "hub,", ("markets.csv", 2, "area"), "is required"),
        ("markets.csv", ",price,", ",prices,", ("markets.csv", 2, "price_profile"), "no profile"),
        ("ties.csv", "0.02", "2", ("ties.csv", 2, "loss"), "write 0.02"),
        ("study.toml", 'areas = "N"', 'areas = "W"', ("study.toml", 15, None), "no area named"),
        ("study.toml", "\nmw = 2", "", ("study.toml", 11, None), "required with profile"),
        ("profiles.csv", "-20,3", "-20,-3", ("profiles.csv", 2, "need"), "0 or more"),
    ],
)
def test_a_slip_is_named_with_its_remedy(read, file, old, new, place, words):
    told = {folders.place(each): each.message for each in folders.problems(read, file, old, new)}
    assert words in told[place]


def test_starts_need_a_least_output(read):
    assert "never has to stop" in folders.warnings(read("units.csv", ",40,500", ",,500"))


@pytest.mark.parametrize(
    ("old", "new", "price", "need"),
    [
        ("price,", "price (USD/MWh),", -20, 3),
        ("price,", "price ($),", -20, 3),
        ("price,", "Price [c/kWh],", -200, 3),
        ("-20,", "-$20,", -20, 3),
        (",need", ",need (GW)", -20, 3000),
    ],
)
def test_prices_and_needs_may_state_their_unit(read, old, new, price, need):
    profiles = read("profiles.csv", old, new).profiles
    assert (profiles["price"][0], profiles["need"][0]) == (price, need)


def test_prices_in_another_currency_are_not_taken_in_silence(read):
    assert "is in EUR" in folders.warnings(read("profiles.csv", "price,", "price (€/MWh),"))


def test_prices_may_come_from_an_exchanges_own_file(read, tmp_path):
    rows = "".join(f"{step - 4},USD\n" for step in range(16))
    (tmp_path / "spot.csv").write_text(f"Day-ahead Price [USD/kWh],Currency\n{rows}")
    section = '[[files.profiles]]\nname = "price"\nfile = "spot.csv"\n[[area]]'
    assert read("study.toml", "[[area]]", section).profiles["price"][0] == -4000


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("fuel_prices.csv", "1,5\ngas,2", "Jan.,5\ngas,February"),
        ("fuel_limits.csv", "max_mmbtu\ngas,100,9000", "Max (TBtu)\ngas,100,0.009"),
        ("markets.csv", "name,", "Market,"),
        ("markets.csv", "price_profile", "Profile"),
        ("units.csv", "start_cost", "Startup cost ($/start)"),
        ("units.csv", "ramp_mw_per_hour", "Ramp rate (MW/h)"),
    ],
)
def test_a_usual_spelling_gives_the_same_study(read, file, old, new):
    assert read(file, old, new) == read()


def test_a_ramp_must_state_its_unit(read):
    assert read("units.csv", "ramp_mw_per_hour", "Ramp (MW/min)").units[0].ramp_mw_per_hour == 1800
    (problem,) = folders.problems(read, "units.csv", "ramp_mw_per_hour", "Ramp rate")
    assert "may be in any unit" in problem.message


def test_a_heading_that_cannot_be_read_blames_no_blank_cell(read):
    (problem,) = folders.problems(read, "units.csv", "min_stable_mw", "Min stable (%)")
    assert problem.row == 1


def test_a_loss_that_looks_like_a_percentage_is_doubted(read):
    assert "looks like a percentage" in folders.warnings(read("ties.csv", "0.02", "0.8"))


def test_a_later_year_replaces_months_and_limits(read):
    prices = [{"fuel": "gas", "price_per_mmbtu": 2, "year": 2030, "month": 2}]
    prices += [{"fuel": "gas", "price_per_mmbtu": p, "year": y} for p, y in ((4, 2030), (7, 2035))]
    limits = [{"fuel": "gas", "year": 2035, "max_mmbtu": 50}]
    study = read().replace(fuel_prices=prices, fuel_limits=limits)
    (early,), (late,) = (scenarios.system_of(study, year).fuels for year in (2031, 2035))
    assert (early.price_per_mmbtu, early.max_mmbtu) == (3, np.inf)
    assert (late.price_per_mmbtu, late.price_by_step, late.max_mmbtu) == (7, None, 50)
