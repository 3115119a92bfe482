"""Timers for the benchmarks."""

import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path
from typing import NamedTuple

SHARED_STUDIES = Path(__file__).resolve().parents[3] / "shared" / "studies"


class Process(NamedTuple):
    result: dict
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


def firmplan(*arguments):
    """Run the command in a process of its own: its JSON, wall time and peak memory."""
    command = [sys.executable, "-m", "planner", *map(str, arguments), "--json"]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, command)
        output.seek(0)
        return Process(json.load(output), seconds, usage.ru_maxrss / 1024)


def peer_python(name, *requirements):
    """The interpreter of an environment that holds a peer, made on first use."""
    home = Path(tempfile.gettempdir()) / f"firmplan-peer-{name}"
    python = home / "bin" / "python"
    if not (home / "ready").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *requirements], check=True)
        (home / "ready").touch()
    return python
