"""Studies with demand response, reservoirs and outages that follow the weather."""

from pathlib import Path

import numpy as np
import pytest

import planner
import scenarios
from tests.scenarios import folders

FILES = {
    "study.toml": "[economics]\nvalue_of_lost_load = 5000\n",
    "load.csv": "load_mw\n90\n150\n60\n120\n",
    "profiles.csv": "temperature_c,icing,river,left\n"
    "-20,0.5,1,1\n-5,0.1,0,0.5\n0,0,0.5,1\n30,0,0,1\n",
    "temperature_outages.csv": "fuel,unit,temperature_c,forced_outage_rate\n"
    "gas,,-10,0.2\ngas,,0,0.04\n,old,0,0.25\n",
    "units.csv": "name,capacity_mw,fuel,kind,profile,outage_profile,storage_mwh,charge_mw,"
    "inflow_mw,inflow_profile,max_hours_per_day,payback\n"
    "new,80,gas,,left,,,,,,,\n"
    "old,50,gas,,,,,,,,,\n"
    "peaker,40,gas,,,icing,,,,,,\n"
    "lake,20,,storage,,,100,0,8,river,,\n"
    "cuts,10,,demand_response,,,,,,,2,0.5\n",
}


@pytest.fixture
def read(tmp_path):
    def read(file="study.toml", old="", new=""):
        assert old in FILES[file]
        for name, text in (FILES | {file: FILES[file].replace(old, new)}).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return scenarios.read_study(tmp_path)

    return read


def test_every_column_reaches_the_costing(read, tmp_path):
    study = read()
    new, old, peaker, lake, cuts = scenarios.system_of(study).units
    np.testing.assert_allclose(new.outage_profile, [0.2, 0.12, 0.04, 0.04])
    np.testing.assert_allclose(new.profile, [1, 0.5, 1, 1])
    np.testing.assert_allclose(old.outage_profile, 0.25)
    np.testing.assert_allclose(peaker.outage_profile, [0.5, 0.1, 0, 0])
    np.testing.assert_allclose(lake.resource.store.inflow_mw, [8, 0, 4, 0])
    assert lake.resource.store.charging_mw == 0
    assert (cuts.resource.store.energy_mwh, cuts.resource.store.payback) == (20, 0.5)
    assert not scenarios.check_study(study)
    costs = planner.cost(study)
    served_mwh = costs.units["energy_mwh"].sum() + costs.eue_mwh
    assert served_mwh == pytest.approx(420 + costs.units["charging_mwh"].sum())
    for copy in (tmp_path / "copy", tmp_path / "copy.xlsx"):
        scenarios.write_study(study, copy)
        assert scenarios.read_study(copy) == study


@pytest.mark.parametrize(
    ("file", "old", "new", "place", "words"),
    [
        ("units.csv", "2,0.5", "2,-0.5", ("units.csv", 6, "payback"), "at least 0"),
        ("units.csv", "2,0.5", "30,0.5", ("units.csv", 6, "max_hours_per_day"), "at most 24"),
        ("units.csv", "100,0,8", "100,-1,8", ("units.csv", 5, "charge_mw"), "at least 0"),
        ("units.csv", "0,8,river", "0,,river", ("units.csv", 5, "inflow_mw"), "give"),
        ("units.csv", "8,river", "8,rivr", ("units.csv", 5, "inflow_profile"), "'river'"),
        ("units.csv", "icing", "temperature_c", ("units.csv", 4, "outage_profile"), "share"),
        (
            "units.csv",
            "old,50,gas,,,,,,,,,",
            "old,50,gas,,,,,,,,,1",
            ("units.csv", 3, "payback"),
            "demand_response",
        ),
        ("profiles.csv", "-5,0.1", "-5,1.1", ("profiles.csv", 3, "icing"), "0 to 1"),
        ("profiles.csv", "30,0", "303,0", ("profiles.csv", 5, "temperature_c"), "Celsius"),
        (
            "temperature_outages.csv",
            ",old",
            ",olde",
            ("temperature_outages.csv", 4, "unit"),
            "'old'",
        ),
        (
            "temperature_outages.csv",
            ",old",
            "gas,old",
            ("temperature_outages.csv", 4, "unit"),
            "just one",
        ),
        (
            "temperature_outages.csv",
            "-10",
            "0",
            ("temperature_outages.csv", 3, "temperature_c"),
            "twice",
        ),
        (
            "profiles.csv",
            FILES["profiles.csv"],
            "icing,river,left\n" + "0,0,1\n" * 4,
            ("temperature_outages.csv", 2, "temperature_c"),
            "add a column",
        ),
    ],
)
def test_a_fault_is_named_with_its_place_and_remedy(read, file, old, new, place, words):
    with pytest.raises(scenarios.InputError) as refusal:
        read(file, old, new)
    (problem,) = refusal.value.problems
    assert (Path(problem.file).name, problem.row, problem.column) == place
    assert words in problem.message


def test_temperature_is_read_in_celsius_and_in_nothing_else(read):
    assert read("profiles.csv", "temperature_c", "Temperature (°C)") == read()
    with pytest.raises(scenarios.InputError, match="°F"):
        read("profiles.csv", "temperature_c", "temperature_c (°F)")


def test_inputs_without_effect_are_warned_of(read):
    (warning,) = scenarios.check_study(read("temperature_outages.csv", ",old", "peat,"))
    assert "'peat'" in warning.message
    warnings = scenarios.check_study(read("units.csv", "0,8,river", "0,,"))
    assert any("never fills" in warning.message for warning in warnings)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Temperature (°F)", "-40 14 50 95"),
        ("temperature_f", "-40 14 50 95"),
        ("Temp [deg F]", "-40 14 50 95"),
        ("temperature", "-40°F 14°F 10°C 35"),
        ("Air temperature (C)", "-40 -10 10 35"),
        ("temperature (kelvin)", "233.15 263.15 283.15 308.15"),
    ],
)
def test_temperatures_in_any_scale(tmp_path, heading, cells):
    rows = cells.split()
    study = folders.read(
        tmp_path,
        profiles="\n".join([heading, *rows]),
        temperature_outages=f"fuel,FOR,{heading}" + "".join(f"\ncoal,0.1,{cell}" for cell in rows),
    )
    assert study.profiles["temperature_c"].tolist() == [-40, -10, 10, 35]
    assert [row.temperature_c for row in study.temperature_outages] == [-40, -10, 10, 35]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("TempF", 14), ("tmpf", 14), ("DryBulbTemperature_F", 14), ("Temperature (K)", 263.15)],
)
def test_a_weather_station_s_letter_for_the_scale(tmp_path, heading, cell):
    curve = "fuel,FOR,temperature_c\ncoal,0.1,0"
    study = folders.read(tmp_path, profiles=heading + f"\n{cell}" * 4, temperature_outages=curve)
    assert study.profiles["temperature_c"].tolist() == [-10] * 4
