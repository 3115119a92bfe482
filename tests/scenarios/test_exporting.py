"""A study that is written reads back the same."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from scenarios import InputError, Study, digest, read_study, write_study
from tests.scenarios.folders import FROZEN, problems

FORMS = ["folder", "study.xlsx"]
AWKWARD = ["=A1", "'=A1", "-", "007", "1e5", "12%", "a,b;c", 'say "x"', "#1", "true", "MW", "한울"]
NAMES = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=8).map("x{}".format)
FIGURES = st.floats(1e-3, 1e5)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", ["series", "periods"])
def test_every_input_survives(tmp_path, sample, form):
    study = read_study(FROZEN / sample)
    write_study(study, tmp_path / form, comment="From somewhere.\nWith thanks.")
    assert digest(read_study(tmp_path / form)) == digest(study)


@pytest.mark.slow
def test_a_workbook_gives_identical_results(tmp_path):
    study = read_study("rts79")
    write_study(study, tmp_path / "rts.xlsx")
    before, after = planner.cost(study), planner.cost(read_study(tmp_path / "rts.xlsx"))
    assert (after.lole_hours, after.production_cost) == (before.lole_hours, before.production_cost)
    assert after.units.equals(before.units)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=20)
@given(
    name=NAMES,
    fuel=NAMES,
    profile=NAMES.filter("-".__ne__),
    figure=FIGURES,
    load=st.lists(FIGURES, min_size=1),
)
def test_any_names_and_figures_survive(tmp_path_factory, form, name, fuel, profile, figure, load):
    study = Study(
        name=name,
        economics={"value_of_lost_load": figure},
        load=load,
        units=[
            {"name": name, "capacity_mw": figure, "fuel": fuel, "variable_cost_per_mwh": -figure},
            {"name": "farm", "capacity_mw": 1, "kind": "variable", "profile": profile},
        ],
        profiles={profile: [mw / 1e5 for mw in load]},
        maintenance={"exclusion": [{"units": [name]}]},
        variation=[{"name": name, "fuel_cost_factor": {fuel: figure}}],
    )
    path = tmp_path_factory.mktemp("written") / form
    write_study(study, path)
    assert read_study(path) == study


@pytest.mark.parametrize("form", FORMS)
def test_a_study_that_would_read_back_otherwise_is_not_written(tmp_path, form):
    study = Study(load=[1], units=[{"name": "A", "capacity_mw": 1}], profiles={"notes": [1]})
    with pytest.raises(InputError, match="would not read back"):
        write_study(study, tmp_path / form)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("form", FORMS)
def test_nothing_is_overwritten(tmp_path, form):
    study = read_study(FROZEN / "periods")
    write_study(study, tmp_path / form)
    assert (
        "already exists"
        in problems(write_study, study.replace(name="B"), tmp_path / form)[0].message
    )
    assert read_study(tmp_path / form) == study


def test_the_digest_sees_series_and_survives_pickling():
    study = read_study(FROZEN / "series")
    assert pickle.loads(pickle.dumps(study)) == study
    assert study.replace(profiles={"wind": study.profiles["wind"][::-1]}) != study
