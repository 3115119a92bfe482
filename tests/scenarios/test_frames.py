"""Studies made in Python, from pandas frames."""

import pandas as pd

from scenarios import Study, read_study
from scenarios.schema.fields import TABLES
from tests.scenarios.folders import FROZEN, problems


def test_every_table_may_be_a_frame():
    for name in ("series", "areas"):
        study = read_study(FROZEN / name)
        rows = {table: [dict(row) for row in getattr(study, table)] for table in TABLES}
        frames = {table: pd.DataFrame(own) for table, own in rows.items()}
        assert study.replace(**frames, profiles=pd.DataFrame(study.profiles)) == study


def test_an_index_of_names_and_a_load_by_area():
    units = pd.DataFrame({"name": [101, 102], "area": ["n", "s"], "capacity_mw": [5, 6]})
    study = Study(units=units.set_index("name"), load=pd.DataFrame({"n": [1, 2], "s": [3, 4]}))
    assert [unit.name for unit in study.units] == ["101", "102"]
    assert study.load.mw.tolist() == [4, 6]


def test_a_misspelt_column_of_a_frame_is_refused():
    units = pd.DataFrame({"name": ["A"], "capacity_mw": [5], "forced_outage_rat": [0.1]})
    (problem,) = problems(Study, units=units, load=pd.DataFrame({"mw": [1]}))
    assert "did you mean 'forced_outage_rate'" in problem.message


def test_a_study_prints_as_its_name_and_sizes():
    study = read_study("rts79").replace(name="RTS")
    assert repr(study) == "Study(name='RTS', steps=8736, units=9)"


def test_the_times_of_a_load_give_its_step_and_first_day():
    times = pd.date_range("2030-03-31", periods=8, freq="30min", tz="Europe/Berlin")
    units, load = [{"name": "A", "capacity_mw": 9}], pd.Series(range(8), times)
    for given in (load, load.rename_axis("time").reset_index()):
        read = Study(units=units, load=given).load
        assert (read.step_minutes, str(read.start), read.mw[-1]) == (30, "2030-03-31", 7)
    assert "uneven" in problems(Study, units=units, load=load.drop(times[3]))[0].message
