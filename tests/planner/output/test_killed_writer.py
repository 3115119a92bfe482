"""A writer killed at any step leaves nothing that passes for whole unless it is."""

import os
import shutil
import signal
import subprocess
import sys
from itertools import count

import pytest

import planner
from planner.output import files
from planner.output.destination import check_destination
from scenarios import InputError, Study, read_study, write_study
from tests.planner.samples import sample

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]

CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.utime", "open"}


@pytest.fixture(autouse=True)
def each_report_is_drawn_once(monkeypatch):

    drawn = {id(sample(name)): files.page(sample(name)) for name in ("marginal", "cost")}
    monkeypatch.setattr(files, "page", lambda result: drawn[id(result)])


def killed_at(step, folder, action):
    """Run in a child that dies just before its nth change under `folder`; False if it finished."""
    if not (child := os.fork()):
        steps, status = count(), 1

        def watch(event, arguments):
            # shutil.rmtree names its files relative to an open folder.
            ours = event != "open" or str(folder) in str(arguments[0])
            if event in CHANGES and ours and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            sys.addaudithook(watch)
            action()
            status = 0
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return bool(status)


def contents(folder, pattern="*"):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.glob(pattern)}


def whole(name, folder):
    planner.write_result(sample(name), folder)
    (folder / "mine.txt").write_text("mine")
    return contents(folder)


def assert_honest(folder, *wholes):
    seen = contents(folder, "[!.]*")
    assert "mine.txt" in seen
    assert any(seen.items() <= one.items() for one in wholes)
    if "result.json" in seen:
        assert seen in wholes
        planner.read_result(folder)
    else:
        with pytest.raises(InputError, match="did not finish"):
            planner.read_result(folder)
    return "result.json" in seen


@pytest.mark.slow
def test_a_result_is_killed_at_each_step(tmp_path):
    old, new = whole("marginal", tmp_path / "old"), whole("cost", tmp_path / "new")
    out, torn = tmp_path / "out", []
    for step in count():
        shutil.copytree(tmp_path / "old", out)
        if not killed_at(step, out, lambda: planner.write_result(sample("cost"), out)):
            break
        if not assert_honest(out, old, new):
            torn.append(shutil.copytree(out, tmp_path / f"torn-{step}", copy_function=os.link))
        check_destination(out, type(sample("cost")), ())
        assert contents(out) in (old, new)
        shutil.rmtree(out)
    assert contents(out) == new
    assert len(torn) >= len(old) + len(new) - 3

    # The recovery is killed too, from the state with most to undo.
    for step in count():
        shutil.rmtree(out)
        shutil.copytree(torn[-1], out)
        if not killed_at(step, out, lambda: check_destination(out, type(sample("cost")), ())):
            break
        assert_honest(out, old, new)
        check_destination(out, type(sample("cost")), ())
        assert contents(out) == old
    assert whole("cost", torn[-1]) == new


@pytest.mark.parametrize("error", [PermissionError(13, "Permission denied"), KeyboardInterrupt()])
def test_a_rename_that_fails_is_undone_at_once(tmp_path, monkeypatch, error):
    old, replace = whole("marginal", tmp_path), os.replace

    def locked(source, target):
        if target == tmp_path / "result.json" and source.parent.name == "new":
            raise error
        replace(source, target)

    monkeypatch.setattr(type(tmp_path), "replace", locked)
    with pytest.raises((InputError, KeyboardInterrupt)):
        planner.write_result(sample("cost"), tmp_path)
    assert contents(tmp_path) == old


@pytest.mark.slow
@pytest.mark.parametrize("place", ["", "new", "study.xlsx"])
def test_a_study_is_killed_at_each_step(tmp_path, place):
    unit = {"name": "A", "capacity_mw": 100}
    study = Study(load=[60, 80], units=[unit], forecast=[{"year": 2030, "peak_mw": 90}])
    for step in count():
        (home := tmp_path / str(step)).mkdir()
        path = home / place
        if not killed_at(step, home, lambda path=path: write_study(study, path)):
            break
        if not (path.is_file() or (path / "study.toml").exists()):
            write_study(study, path)
            assert not list(home.rglob(".*"))
        assert read_study(path) == study
    assert step > 3


FULL_DISK = """
import resource, signal, sys
import openpyxl
from scenarios import InputError
from scenarios.writing import write_workbook

signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
for size in (100, 3_000, 20_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, -1))
    try:
        write_workbook(sys.argv[1], {"short": {"x": [1]}, "long": {"x": range(2_000)}})
    except InputError as error:
        print(error)
"""


def test_a_full_disk_gives_the_error_alone(tmp_path):
    command = [sys.executable, "-B", "-c", FULL_DISK, tmp_path / "result.xlsx"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.stdout.count("cannot be written"), run.stderr) == (3, "")
    assert not list(tmp_path.iterdir())
