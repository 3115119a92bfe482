import json

import openpyxl
import pytest

import planner
from planner.output import files
from scenarios import InputError, write_study
from tests.planner.samples import sample
from tests.planner.studies import FORMULA, awkward


def snapshot(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_an_earlier_result_is_replaced_and_other_files_stay(tmp_path):
    (tmp_path / "minutes.csv").write_text("mine")
    planner.write_result(sample("cost"), tmp_path)
    planner.write_result(sample("credit"), tmp_path)
    names = {file.name for file in tmp_path.iterdir()}
    assert names == {
        "minutes.csv",
        "report.html",
        "result.json",
        "units.csv",
        "classes.csv",
        "seasons.csv",
    }
    assert (tmp_path / "minutes.csv").read_text() == "mine"


@pytest.mark.parametrize("name", ["units.csv", "result.json", "report.html", "book.xlsx"])
def test_an_unrelated_file_is_never_overwritten(name, tmp_path):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match=f"{name}: is not from an earlier result"):
        planner.write_result(sample("cost"), tmp_path / name if "xlsx" in name else tmp_path)
    assert snapshot(tmp_path) == {tmp_path / name: b"{}"}


@pytest.mark.parametrize("place", ["study", "study.xlsx"])
def test_a_study_is_never_overwritten(place, tmp_path):
    write_study(awkward(), tmp_path / place)
    before = snapshot(tmp_path)
    with pytest.raises(InputError):
        planner.write_result(sample("evaluate"), tmp_path / place)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("verb", ["cost", "evaluate"])
def test_the_plan_that_was_given_is_neither_replaced_nor_removed(verb, tmp_path):
    planner.write_result(sample("evaluate"), tmp_path)
    before = snapshot(tmp_path)
    year = {"year": 2030} if verb == "cost" else {}
    result = getattr(planner, verb)(awkward(), plan=tmp_path / "plan.csv", **year)
    with pytest.raises(InputError, match=r"plan\.csv: is an input"):
        planner.write_result(result, tmp_path)
    assert snapshot(tmp_path) == before


def test_a_failure_part_way_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    planner.write_result(sample("marginal"), tmp_path)
    before = snapshot(tmp_path)

    def full_disk(path, text):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files, "write_text", full_disk)
    with pytest.raises(InputError, match="No space left"):
        planner.write_result(sample("cost"), tmp_path)
    assert snapshot(tmp_path) == before


def test_an_edited_result_cannot_have_files_outside_its_folder_removed(tmp_path):
    (tmp_path / "precious.csv").write_text("mine")
    planner.write_result(sample("credit"), tmp_path / "out")
    file = tmp_path / "out" / "result.json"
    content = json.loads(file.read_text())
    file.write_text(json.dumps(content | {"columns": content["columns"] | {"../precious": {}}}))
    planner.write_result(sample("credit"), tmp_path / "out")
    assert (tmp_path / "precious.csv").read_text() == "mine"


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    planner.write_result(sample("cost"), tmp_path)
    planner.write_result(sample("cost"), tmp_path / "book.xlsx")
    assert f"\n'{FORMULA}," in (tmp_path / "units.csv").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert (book["units"]["A2"].value, book["units"]["A2"].data_type) == (FORMULA, "s")
    assert dict(book["summary"].values)["lolp"] == sample("cost").lolp
