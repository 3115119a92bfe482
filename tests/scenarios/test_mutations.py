"""However a valid study is spoilt, the outcome is a finite result or a clear error."""

import re
import shutil
from math import isfinite

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from scenarios import InputError, read_plan, read_schedule, read_study
from tests.scenarios.folders import FROZEN, refusal

TOKENS = [
    *("", " ", "0", "1", "-1", "2", "12", "0.5", "53", "2031", "1e-9", "1e-320", "1e9", "1e17"),
    *("1e400", "9" * 30, "nan", "inf", "12%", "1,200", '"1,200"', '"', "x", "true", "[]", "{}"),
    *(
        "[1]",
        '"x"',
        "hydro",
        "storage",
        "variable",
        "Coal A",
        "Dam",
        "Wind",
        "2030-01-01",
        "é",
        "\0",
    ),
    *("time", "hour", "date", "24:00", "²", ";", "\n", "#", "MW"),
]
INDEX = st.integers(0, 10**6)
EDITS = st.tuples(
    st.sampled_from(["word"] * 5 + ["drop", "double", "cut", "byte"]),
    INDEX,
    st.sampled_from(TOKENS),
)


def spoil(data, edit, index, token):
    if edit == "word" and (words := list(re.finditer(rb"[^,=\[\]\n]+|(?<=,)(?=,)", data))):
        start, end = words[index % len(words)].span()
        return data[:start] + token.encode() + data[end:]
    if edit in ("drop", "double"):
        lines = data.split(b"\n")
        at = index % len(lines)
        return b"\n".join(lines[:at] + [lines[at]] * 2 * (edit == "double") + lines[at + 1 :])
    at = index % (len(data) + 1)
    return data[:at] if edit == "cut" else data[:at] + bytes([index % 256]) + data[at + 1 :]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """The frozen samples, with the series cut to two days that have times."""
    folder = tmp_path_factory.mktemp("samples")
    shutil.copytree(FROZEN, folder, dirs_exist_ok=True)
    for name in ("load", "profiles"):
        path = folder / "series" / f"{name}.csv"
        header, *rows = path.read_text().splitlines()[:17]
        timed = [f"2030-01-0{1 + i // 8} {i % 8 * 3:02}:00,{row}" for i, row in enumerate(rows)]
        path.write_text("\n".join([f"time,{header}", *timed]))
    settings_file = folder / "series" / "study.toml"
    text = settings_file.read_text().replace("year_steps = [2920, 2928]", "represents_hours = 8760")
    settings_file.write_text(text)
    return folder


def costed_or_refused(source):
    """The costs of a study, or None if it is refused with a reason."""
    try:
        study = read_study(source)
        if (source / "plan.csv").is_file():
            read_schedule(source / "schedule.csv", study)
            result = planner.cost(study, plan=read_plan(source / "plan.csv", study), year=2034)
        else:
            result = planner.cost(study)
    except InputError as error:
        assert all(len(problem.message) > 8 for problem in error.problems)
        assert not re.search(r"pydantic|Traceback|NoneType|ufunc|broadcast", str(error))
        return None
    figures = [result.lole_hours, result.eue_mwh, result.production_cost, *result.units.energy_mwh]
    assert all(map(isfinite, figures))
    return result


@pytest.mark.parametrize("sample", ["series", "periods", "periods.xlsx"])
def test_the_samples_are_costed_before_they_are_spoilt(samples, sample):
    assert costed_or_refused(samples / sample).production_cost > 0


@pytest.mark.parametrize(
    "sample", [pytest.param("series", marks=pytest.mark.slow), "periods", "periods.xlsx"]
)
@settings(max_examples=120)
@given(file=INDEX, edits=st.lists(EDITS, min_size=1, max_size=3))
def test_a_spoilt_study_is_costed_or_refused(samples, sample, file, edits):
    source = samples / sample
    files = sorted(source.iterdir()) if source.is_dir() else [source]
    path = files[file % len(files)]
    data = original = path.read_bytes()
    for edit in edits:
        data = spoil(data, *edit)
    try:
        path.write_bytes(data)
        costed_or_refused(source)
    finally:
        path.write_bytes(original)


def test_a_bad_cell_beside_a_maintenance_window_is_the_only_fault(tmp_path):
    headings = "name,capacity_mw,maintenance_weeks,earliest start,latest start,forced_outage_rate"
    problem = refusal(tmp_path, units=f"{headings}\nCoal,2000,2,10,20,-1\n")
    assert (problem.row, problem.column) == (2, "forced_outage_rate")
