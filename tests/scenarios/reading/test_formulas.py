"""Formulas whose stored results were never calculated."""

import re
from zipfile import ZipFile

import pytest

from scenarios import read_study
from tests.scenarios.folders import place, problems, read, warnings, workbook

PENDING, CALCULATED = 'fullCalcOnLoad="1"', 'calcId="191029"'


def book(folder, results, settings, prefix=""):
    """Two units whose rates are formulas, with the results and settings that a writer stored."""
    units = [["name", "mw", "FOR"], ["A", 100, "=1/10"], ["B", 100, "=1/20"]]
    path = folder / "study.xlsx"
    workbook(path, study=[["key", "value"]], load=[["load_mw"], [150]], units=units)
    with ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    stored, name = iter(results), "xl/worksheets/sheet3.xml"
    sheet = re.sub(r"</f><v\s*(/>|></v>)", lambda _: f"</f>{next(stored)}", parts[name])
    if prefix:
        sheet = re.sub(r"<(/?)(?=\w)", rf"<\1{prefix}:", sheet).replace(
            "xmlns=", f"xmlns:{prefix}="
        )
    parts[name], name = sheet, "xl/workbook.xml"
    parts[name] = re.sub(r"<calcPr[^>]*>", f"<calcPr {settings}/>", parts[name])
    with ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize(
    ("stored", "settings"), [("<v>0</v>", PENDING), ("", CALCULATED), ("<v></v>", PENDING)]
)
def test_a_placeholder_is_not_taken_for_a_result(tmp_path, stored, settings, prefix):
    found = problems(read_study, book(tmp_path, [stored] * 2, settings, prefix))
    assert list(map(place, found)) == [("study.xlsx, sheet units", row, "FOR") for row in (2, 3)]
    assert "never calculated" in found[0].message


@pytest.mark.parametrize(
    ("rates", "settings", "told"),
    [
        ((0.1, 0), CALCULATED, None),
        ((0.1, 0.05), PENDING, None),
        ((0.1, 0), PENDING, "stores 0 for the formula in C3,"),
        ((0, 0), CALCULATED, "stores 0 for the formula in C2 and 1 more"),
        ((0.1, 0.05), 'calcMode="manual" calcOnSave="0"', "may be stale"),
    ],
)
def test_a_stored_result_is_read_and_any_doubt_told(tmp_path, rates, settings, told):
    study = read_study(book(tmp_path, [f"<v>{rate}</v>" for rate in rates], settings))
    assert tuple(unit.forced_outage_rate for unit in study.units) == rates
    assert told in warnings(study) if told else not warnings(study)


def test_a_doubt_is_told_of_a_sheet_that_the_study_names(tmp_path):
    book(tmp_path, ["<v>0</v>"] * 2, CALCULATED).rename(tmp_path / "download.xlsx")
    toml = '[files.load]\nfile = "download.xlsx"\nsheet = "units"\ncolumns = "mw"'
    assert "stores 0 for the formula" in warnings(read(tmp_path, toml, load=None))
