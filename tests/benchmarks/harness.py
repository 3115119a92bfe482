"""Timers for the benchmarks."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import venv
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import scenarios
from costing.analytic.fleet import recent_supplies

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
SHARED_STUDIES = SHARED / "studies"
RELEASES = {
    "1.0": "2704936a52f57fd512f76ad9c91a41bec19dcfec",
    "1.1": "ef420a80c0e748a77da54e01ab2226293723a007",
}


class Process(NamedTuple):
    result: dict | None
    seconds: float
    peak_mib: float


def best_seconds(job, repeats=5):
    """The fastest of several calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def firmplan(*arguments, source=None, timeout=24 * 3600):
    """Run the command in a process of its own: its JSON, wall time and peak memory.

    `source` is another checkout to run it from. A study may be a `Study`. A run that is ended at
    the `timeout` has no JSON.
    """
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
        words = [str(_saved(argument, Path(scratch) / "study")) for argument in arguments]
        command = [sys.executable, "-m", "planner", *words, "--json"]
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=source)
        (timer := threading.Timer(timeout, child.kill)).start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if seconds >= timeout:
            return Process(None, seconds, usage.ru_maxrss / 1024)
        if child.returncode not in (0, 3):
            raise subprocess.CalledProcessError(child.returncode, command)
        output.seek(0)
        return Process(json.load(output), seconds, usage.ru_maxrss / 1024)


def _saved(argument, path):
    if not isinstance(argument, scenarios.Study):
        return argument
    scenarios.write_study(argument, path)
    return path


def release(number):
    """A checkout of a release with its loops compiled, made on first use."""
    home = Path(tempfile.gettempdir()) / f"firmplan-release-{number}"
    if not (home / "ready").exists():
        home.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASES[number]], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=home, check=True)
        compile_loops(home)
        (home / "ready").touch()
    return home


def compile_loops(source=None):
    """The first run of each kind after installing is slower, so none of those is timed."""
    firmplan("plan", "renewables-10", "--gap", 0.05, source=source)
    firmplan("plan", "joint-10", "--gap", 0.1, source=source)
    firmplan("maintenance", "optimise", "rts79", source=source)


def best_of_fresh(job, system, repeats=3):
    """The fastest `job(system)`, with no outage table or net load kept from the last one."""

    def afresh():
        recent_supplies.clear()
        job(replace(system))

    afresh()
    return best_seconds(afresh, repeats)


def peer_python(name, *requirements):
    """The interpreter of an environment that holds a peer, made on first use."""
    home = Path(tempfile.gettempdir()) / f"firmplan-peer-{name}"
    python = home / "bin" / "python"
    if not (home / "ready").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *requirements], check=True)
        (home / "ready").touch()
    return python
