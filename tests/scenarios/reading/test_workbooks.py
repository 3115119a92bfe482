"""Workbooks as spreadsheet programs leave them."""

from datetime import date, datetime, time, timedelta

import pytest

from scenarios import read_study
from tests.scenarios.folders import place, problems, read, warnings, workbook, write

SETTINGS = [["key", "value"], ["format", 1]]
LOAD = [["load_mw"], [1500], [1650.5], [1900], [1200]]
UNITS = [
    ["name", "count", "capacity_mw", "FOR (%)", "mttr_hours", "variable_cost_per_mwh", "fuel"],
    ["Nuclear", 1, 1200, 12, 150, 5.5, "uranium"],
    ["Coal", 2, 350.5, 8.2, 48, 21, "coal"],
    ["Turbine", 3, 50, 10, 24, 1250.75, "oil"],
]


def book(folder, study=SETTINGS, load=LOAD, units=UNITS, **more):
    return workbook(folder / "study.xlsx", **more, Study=study, Load=load, Units=units)


def changed(row, column, value):
    rows = [list(cells) for cells in UNITS]
    rows[row][column] = value
    return rows


def test_a_workbook_with_titles_margins_and_other_sheets(tmp_path):
    units = [["Our fleet"], [], *([None, *row] for row in UNITS), [], [None, None]]
    assert read_study(book(tmp_path, units=units, Chart=[["x"]])) == read(tmp_path)


def test_a_cell_shown_as_a_percentage_is_not_divided_twice(tmp_path):
    path = book(tmp_path, units=changed(1, 3, 0.12), formats={"D2": "0.0%", "D3": '0.0"%"'})
    assert read_study(path) == read(tmp_path)


def test_numbers_stored_as_text(tmp_path):
    units = [[str(cell).replace(".", ",") for cell in row] for row in UNITS]
    assert read_study(book(tmp_path, units=units)) == read(tmp_path)


def test_cells_merged_downwards_hold_for_every_row(tmp_path):
    study = read_study(book(tmp_path, merged=["D2:D4"]))
    assert [unit.forced_outage_rate for unit in study.units] == [0.12] * 3


@pytest.mark.parametrize(
    ("cell", "cause"), [("=2*6", "save it with its values"), ("#REF!", "mend")]
)
def test_a_cell_without_a_value_is_not_taken_for_a_blank(tmp_path, cell, cause):
    (problem,) = problems(read_study, book(tmp_path, units=changed(2, 3, cell)))
    assert place(problem) == ("study.xlsx, sheet Units", 3, "FOR (%)")
    assert cause in problem.message


def test_dates_and_times_as_cells(tmp_path):
    drifting = [datetime(2030, 1, 1) + i * timedelta(minutes=30, milliseconds=-2) for i in range(4)]
    stamped = [["time", "load"], *([t, mw] for t, (mw,) in zip(drifting, LOAD[1:], strict=True))]
    split = [["date", "time", "load"]]
    split += [[date(2030, 1, 1), time(i // 2, i % 2 * 30), mw] for i, (mw,) in enumerate(LOAD[1:])]
    expected = read(tmp_path, "[load]\nstep_minutes = 30")
    assert read_study(book(tmp_path, load=stamped)) == expected
    assert read_study(book(tmp_path, load=split)) == expected


def test_settings_as_people_type_them(tmp_path):
    settings = [
        ["Key", "Value", "Notes"],
        ["name", 2030],
        ["Economics.Discount rate", "8,5%", "real"],
        ["economics.salvage", "Sinking fund"],
        ["economics.end_year", None],
        ["capacity_share.1.fuel", "coal"],
        ["capacity_share.1.max", 0.5],
        ["grid.lolp", "[0.01, 0.02]"],
    ]
    toml = """name = "2030"
    economics.discount_rate = "8.5%"
    capacity_share = [{fuel = "coal", max = 0.5}]
    grid.lolp = [0.01, 0.02]"""
    study = read_study(book(tmp_path, study=settings))
    assert study == read(tmp_path, toml)
    assert study.economics.discount_rate == 0.085


def test_faults_in_the_settings_are_shown_at_their_rows(tmp_path):
    settings = [*SETTINGS, ["reliability.lol", 0.1], ["format", 1], ["load.forecast_sigma", 5]]
    found = problems(read_study, book(tmp_path, study=settings))
    assert [problem.row for problem in found] == [3, 4, 5]
    assert "did you mean 'lolp'" in found[0].message


def test_one_table_of_a_folder_may_be_a_workbook(tmp_path):
    expected = read(tmp_path)
    workbook(tmp_path / "units.xlsx", About=[["Exported today"]], Sheet1=UNITS)
    assert read_study(write(tmp_path, units=None)) == expected
    workbook(tmp_path / "units.xlsx", Old=UNITS, New=UNITS)
    assert "name the one to read 'units'" in problems(read_study, tmp_path)[0].message


def test_a_sheet_with_a_near_name_is_reported(tmp_path):
    assert "did you mean 'forecast'" in warnings(read_study(book(tmp_path, Forcast=[["year"]])))


def test_a_damaged_workbook_is_refused(tmp_path):
    path = book(tmp_path)
    path.write_bytes(path.read_bytes()[:2000])
    assert "not a readable .xlsx" in problems(read_study, path)[0].message
