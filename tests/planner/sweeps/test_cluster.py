"""Sweeps on real Dask processes, all of them on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

import planner
from planner.workers import pools
from scenarios import InputError
from tests.planner.sweeps.tiny import six_cases

distributed = pytest.importorskip("distributed", reason="needs the dask extra")
psutil = pytest.importorskip("psutil", reason="comes with the dask extra")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]

ROOT = Path(__file__).resolve().parents[3]
PATIENCE_SECONDS = 120

SCRIPT = """
import json, os, signal, psutil, planner
from tests.planner.sweeps.tiny import six_cases

print("script ran", flush=True)

def progress(line):
    if line.startswith("Planned 2 of"):
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        hosts = [c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"]
        print(json.dumps({{"pids": [p.pid for p in family[1:]], "hosts": hosts}}), flush=True)
        {stop}

try:
    planner.sweep(six_cases(), out="out", workers=1, progress=progress)
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.fixture(scope="module")
def serial():
    return planner.sweep(six_cases(), workers=0)


def assert_same(result, serial):
    for name in ("cases", "frontier", "builds", "regret", "broken_limits"):
        pd.testing.assert_frame_equal(getattr(result, name), getattr(serial, name))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_worker_killed_mid_sweep_changes_nothing(tmp_path, serial):
    with ExitStack() as stack:

        def start(name, *arguments):
            (tmp_path / name).mkdir()
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *local],
                cwd=tmp_path / name,
                stderr=subprocess.DEVNULL,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "scheduler", "--port", "0", "--scheduler-file", card)
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path / "scratch"]
        workers = {name: start(name, "worker", address, "--name", name, *options) for name in "ab"}
        watcher = stack.enter_context(distributed.Client(address, set_as_default=False))
        watcher.wait_for_workers(2, timeout=PATIENCE_SECONDS)
        killed = []

        def kill_a_busy_worker(line):
            if line.startswith("Planned 1 of"):
                jobs = watcher.processing()
                busy = max(jobs, key=lambda worker: len(jobs[worker]))
                killed.append(workers[watcher.scheduler_info()["workers"][busy]["name"]])
                killed[0].kill()

        result = planner.sweep(six_cases(), scheduler=address, progress=kill_a_busy_worker)
        assert killed[0].wait() == -signal.SIGKILL
        assert len(watcher.nthreads()) == 1
        watcher.close()
        with pytest.raises(InputError, match="scheduler has gone"):
            planner.sweep(six_cases(), scheduler=address, progress=lambda _: scheduler.kill())
    assert_same(result, serial)
    assert not [file for name in "ab" for file in (tmp_path / name).iterdir()]


def run_script(folder, stop):
    """A user's script with no `__main__` guard, which is stopped after two cases."""
    (folder / "script.py").write_text(SCRIPT.format(stop=stop))
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": paths, "TMPDIR": str(folder)},
        capture_output=True,
        text=True,
        start_new_session=True,
        timeout=PATIENCE_SECONDS,
    )
    first, seen, *rest = done.stdout.splitlines()
    assert first == "script ran"
    assert set(json.loads(seen)["hosts"]) == {"127.0.0.1"}
    wait_until(lambda: not any(map(running, json.loads(seen)["pids"])))
    return done, rest


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_killed_client_resumes_with_nothing_lost_or_repeated(tmp_path, serial):
    done, rest = run_script(tmp_path, "os.kill(os.getpid(), signal.SIGKILL)")
    assert (done.returncode, rest) == (-signal.SIGKILL, [])
    saved = {file: file.stat().st_mtime_ns for file in (tmp_path / "out" / "cases").iterdir()}
    assert len(saved) == 2
    lines = []
    result = planner.sweep(six_cases(), out=tmp_path / "out", workers=0, progress=lines.append)
    assert sum(line.startswith("Planned") for line in lines) == 4
    assert saved == {file: file.stat().st_mtime_ns for file in saved}
    assert_same(result, serial)


def test_ctrl_c_stops_a_local_cluster_quietly(tmp_path):
    done, rest = run_script(tmp_path, "os.killpg(os.getpid(), signal.SIGINT)")
    assert (done.returncode, rest, done.stderr) == (0, ["stopped"], "")
    assert len(list((tmp_path / "out" / "cases").iterdir())) == 2


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            planner.sweep(six_cases(), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
