"""The bundled studies."""

import numpy as np
import pytest

from scenarios import check_study, examples, read_study
from scenarios.reading.workbook import Workbook


@pytest.mark.parametrize("name", examples.NAMES)
def test_an_example_is_clean_credited_and_copied_whole(tmp_path, name):
    study = read_study(name)
    assert check_study(study) == ()
    examples.copy(name, tmp_path)
    assert (tmp_path / "study.toml").read_text(encoding="utf-8").startswith("# ")
    copied = read_study(tmp_path)
    assert (copied, check_study(copied)) == (study, ())


@pytest.mark.slow
def test_an_example_as_a_workbook_keeps_its_credit(tmp_path):
    examples.copy("park-14", tmp_path / "park.xlsx")
    assert read_study(tmp_path / "park.xlsx") == read_study("park-14")
    about = Workbook(tmp_path / "park.xlsx", []).sheet("about")
    assert "Park, Park, Won and Lee" in str(about.rows)


@pytest.mark.parametrize(
    "name",
    sorted(
        set(examples.NAMES)
        - {"renewables-10", "coal-exit", "cold-snap", "three-areas", "solar-ramp"}
    ),
)
def test_an_example_is_its_reference_study(shared, name):
    without_sweep = read_study(name).replace(variation=(), grid={})
    assert without_sweep == read_study(shared / "studies" / name)


def test_a_folder_of_results_does_not_hide_the_example_of_its_name(tmp_path, monkeypatch):
    (tmp_path / "rts79").mkdir()
    monkeypatch.chdir(tmp_path)
    assert len(read_study("rts79").units) == 9


def test_the_synthetic_weather_is_labelled_and_plausible():
    study = read_study("renewables-10")
    wind, solar = study.profiles["wind"], study.profiles["solar"].reshape(-1, 24)
    assert "synthetic" in study.name
    assert 0.3 < wind.mean() < 0.4
    assert np.corrcoef(wind[1:], wind[:-1])[0, 1] > 0.85
    assert 0.15 < solar.mean() < 0.25
    assert not solar[:, :4].any()
    assert solar[150:210].mean() > 1.5 * solar[:60].mean()
