"""Inputs past the stated limits are refused before memory is spent on them."""

import tracemalloc
from zipfile import ZIP_DEFLATED, ZipFile

from scenarios import limits, read_study
from tests.scenarios.folders import UNITS, problems, read, refusal, workbook, write


def cheap_refusal(path):
    tracemalloc.start()
    try:
        (problem,) = problems(read_study, path)
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()
    return problem.message


def test_a_file_over_the_limit(tmp_path):
    with (write(tmp_path) / "load.csv").open("ab") as file:
        file.truncate(limits.FILE_BYTES + 2**20)
    assert "over the limit of 256 MiB" in cheap_refusal(tmp_path)


def test_a_workbook_that_unpacks_to_far_more_than_its_size(tmp_path):
    path = workbook(tmp_path / "study.xlsx", study=[["key", "value"]])
    with ZipFile(path, "a", ZIP_DEFLATED) as archive, archive.open("xl/big.xml", "w") as member:
        for _ in range(100):
            member.write(b" " * 2**20)
    assert "unpacks to 100 MiB" in cheap_refusal(path)


def test_too_many_rows(tmp_path):
    write(tmp_path, load="load_mw" + "\n1" * (limits.SERIES_ROWS + 1))
    assert "5,000,000 rows" in cheap_refusal(tmp_path)


def test_too_many_columns(tmp_path):
    write(tmp_path, units="name,capacity_mw" + ",x" * 20_000 + "\nA,1")
    assert "16,384 columns" in cheap_refusal(tmp_path)


def test_too_many_units_or_stages(tmp_path):
    assert "100,000 units" in refusal(tmp_path, units=UNITS + "Many,100000,1,0,1,1,x").message
    forecast = "year,peak_mw" + "".join(f"\n{2000 + i},2000" for i in range(limits.STAGES + 1))
    assert "200 stages" in refusal(tmp_path, forecast=forecast).message


def test_a_column_of_faults_is_cut_short(tmp_path):
    found = problems(read, tmp_path, load="load_mw" + "\nx" * 5000)
    assert (len(found), found[-1].message) == (21, "and 4,980 more")


def test_forty_weather_years_and_ten_thousand_units_are_well_inside(tmp_path):
    units = "name,capacity_mw" + "".join(f"\nu{i},{10 + i / 7}" for i in range(10_000))
    study = read(tmp_path, units=units, load="load_mw" + "\n1234.5" * 40 * 8760)
    assert (len(study.units), len(study.load.mw)) == (10_000, 350_400)
