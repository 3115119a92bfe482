"""Divisible plant, sized stores, links, credits and connections in a study's files."""

import pytest

from scenarios import Build, read_plan, read_study, write_study
from tests.scenarios.folders import place, problems, read, refusal, warnings

FORECAST = "year,peak_mw\n2030,1900\n2035,2000\n"
HEAD = "name,capacity_mw,capital_cost_per_kw,lifetime_years"
RULE = "[[build_rule]]\nname = 'site'\nterms = {{ {} }}\n{}\n"
SIZES = "min_hours,max_hours,capex ($/MWh)"
CANDIDATES = f"""{HEAD},kind,divisible,max_total,{SIZES},replaces,requires,connection
gas.1,250,900,30,thermal,Yes,2.5,,,,,dam,
dam,400,3000,60,thermal,,1,,,,Coal,,
battery,100,300,15,storage,TRUE,,1,8,250000,,,site
"""
CONNECTIONS = "name,export_mw\nsite,80\n"


def whole(folder):
    toml = RULE.format('"gas.1" = 1, Coal = -0.5', "max = 100") + "[economics]\nbudget = 'As spent'"
    return read(folder, toml, candidates=CANDIDATES, forecast=FORECAST, connections=CONNECTIONS)


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_they_are_read_and_written_back(tmp_path, name):
    study = whole(tmp_path / "study")
    gas, _, battery = study.candidates
    assert (gas.divisible, gas.max_total) == (True, 2.5)
    assert (battery.sized, battery.capital_cost_per_kwh) == (("storage_mwh",), 250)
    assert study.build_rule[0].terms == {"gas.1": 1, "Coal": -0.5}
    write_study(study, tmp_path / name)
    assert read_study(tmp_path / name) == study


def test_max_hours_alone_is_the_duration(tmp_path):
    study = read(tmp_path, candidates=f"{HEAD},kind,max_hours\nbattery,100,900,15,storage,4\n")
    assert (study.candidates[0].storage_mwh, study.candidates[0].sized) == (400, ())


@pytest.mark.parametrize(
    ("columns", "cells", "column", "remedy"),
    [
        ("kind,min_hours,max_hours", ["storage,6,4"], "min_hours", "above max_hours, 4; correct"),
        ("kind,min_hours", ["storage,1"], "max_hours", "energy costs nothing"),
        ("kind,min_hours,storage_mwh", ["storage,1,400"], "min_hours", "clear either"),
        ("capital_cost_per_kwh", ["200"], "capital_cost_per_kwh", "set kind to storage"),
        ("max_total", ["1.5"], "max_total", "must be a whole number"),
        ("requires", ["b", "c", "a"], "requires", "'a' requires 'b' requires 'c' requires 'a'"),
        ("requires", ["a"], "requires", "circle"),
        ("requires", ["Coal"], "requires", "no candidate named 'Coal'"),
        ("requires,divisible", ["b,", ",true"], "requires", "[[build_rule]]"),
        ("replaces", ["Coall"], "replaces", "did you mean 'Coal'?"),
        ("replaces,divisible", ["Coal,true"], "replaces", "whole units"),
        ("connection", ["site"], "connection", "connections.csv"),
    ],
)
def test_a_fault_names_its_cell_and_remedy(tmp_path, columns, cells, column, remedy):
    rows = "".join(f"{name},100,900,20,{own}\n" for name, own in zip("abc", cells, strict=False))
    problem = refusal(tmp_path, candidates=f"{HEAD},{columns}\n{rows}")
    assert place(problem) == ("candidates.csv", 2, column)
    assert remedy in problem.message


@pytest.mark.parametrize(
    ("terms", "bounds", "row", "remedy"),
    [
        ("Coall = 1", "max = 1", 3, "did you mean 'Coal'?"),
        ("Coal = 1", "", 1, "give min or max"),
        ("Coal = 1", "min = 2\nmax = 1", 4, "above max"),
    ],
)
def test_a_fault_in_a_rule_names_its_line(tmp_path, terms, bounds, row, remedy):
    problem = refusal(tmp_path, RULE.format(terms, bounds))
    assert place(problem)[:2] == ("study.toml", row)
    assert remedy in problem.message


def test_idle_ones_are_warned_of(tmp_path):
    toml = RULE.format("Coal = 1", "max = 1\nfirst_year = 2040")
    told = warnings(read(tmp_path, toml, forecast=FORECAST, connections=CONNECTIONS))
    assert "no stage starts from its first_year" in told
    assert "names it as its connection" in told


@pytest.mark.parametrize(
    ("row", "column", "remedy"),
    [
        ("dam,0.5,", "count", "must be a whole number"),
        ("battery,1.5,", "storage_mwh", "is required"),
        ("gas.1,1,400", "storage_mwh", "clear it"),
        ("dam,3,", "count", "replace at most 2"),
        ("Coal,-1,", "candidate", "cannot be retired"),
    ],
)
def test_a_plan_is_checked(tmp_path, row, column, remedy):
    study, path = whole(tmp_path / "study"), tmp_path / "plan.csv"
    path.write_text(f"year,candidate,count,storage_mwh\n2030,{row}\n")
    (problem,) = problems(read_plan, path, study)
    assert (problem.row, problem.column) == (2, column)
    assert remedy in problem.message


def test_a_count_stays_an_int_where_it_is_whole():
    counts = [Build(year=2030, candidate="a", count=count).count for count in (2.0, 2.5)]
    assert list(map(repr, counts)) == ["2", "2.5"]
