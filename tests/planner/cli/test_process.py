"""What only a process of its own can show."""

import os
import subprocess
import sys
from importlib.metadata import version

import pytest

from scenarios import write_study
from tests.planner.studies import awkward

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "planner"]


@pytest.mark.parametrize(
    ("arguments", "shown", "unwanted"),
    [
        (["--help"], "plan", {"pyomo", "pandas", "numpy"}),
        (["--version"], f"firmplan {version('firmplan')}", {"pyomo", "pandas", "numpy"}),
        (["cost", "rts79"], "9.3942", {"pyomo", "scipy", "numba", "plotly", "openpyxl", "dask"}),
    ],
)
def test_heavy_libraries_are_not_loaded_without_need(arguments, shown, unwanted):
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    run = subprocess.run(
        [*COMMAND, *arguments], capture_output=True, text=True, env=env, check=True
    )
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()}
    assert shown in run.stdout
    assert "typer" in loaded
    assert not unwanted & loaded


def test_adequacy_needs_no_pandas():
    code = "import sys, planner, scenarios; planner.adequacy(scenarios.read_study('rts79'));"
    subprocess.run([sys.executable, "-c", f"{code} assert 'pandas' not in sys.modules"], check=True)


def test_an_ascii_terminal_gets_the_tables(tmp_path):
    write_study(awkward(), tmp_path / "study")
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run([*COMMAND, "cost", tmp_path / "study"], capture_output=True, env=env)
    assert (run.returncode, run.stderr) == (0, b"")
    assert "=1+1 [bold] ?" in run.stdout.decode("ascii")


def test_a_closed_pipe_ends_quietly_with_the_result_stored(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "credit", "rts79", "--out", tmp_path]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert run.stderr == b""
    assert (tmp_path / "result.json").is_file()
