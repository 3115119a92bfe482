"""Scheduling stores over 8,784 hours, beside the same code uncompiled and a linear programme."""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial

from costing.resources.storage import Store
from costing.scheduling.schedule import schedule
from tests.benchmarks.harness import ROOT, best_seconds
from tests.costing.scheduling.cases import daily_load, smooth_curves

STORES = [Store(40, 160, 0.86), Store(30, 240, 0.75)]
SLICES = 20


def problem():
    net_mw = daily_load(366)
    return net_mw, 1.0, STORES, smooth_curves(len(net_mw), step_mw=0.1)


def in_a_new_process(**environment):
    """Seconds for the first schedule, with all imports and compiling, and for a later one."""
    command = [sys.executable, "-m", "tests.benchmarks.storage"]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=os.environ | environment))


def run() -> list[dict]:
    from tests.costing.scheduling.programme import best_schedule, cost_of

    year = problem()
    found = schedule(*year)
    idle = cost_of(*year, 0 * found)
    with tempfile.TemporaryDirectory() as cache:
        timings = {
            "Compiled, first run after installing": in_a_new_process(NUMBA_CACHE_DIR=cache),
            "Compiled, later runs": in_a_new_process(NUMBA_CACHE_DIR=cache),
            "The same code uncompiled": in_a_new_process(NUMBA_DISABLE_JIT="1"),
        }
    results = {name: (*seconds, found) for name, seconds in timings.items()}
    start = time.perf_counter()
    programmed = best_schedule(*year, slices=SLICES)
    seconds = time.perf_counter() - start
    results[f"HiGHS, costs in {SLICES} straight pieces"] = seconds, seconds, programmed
    return [
        {
            "Two stores, one year": name,
            "First schedule (s)": round(first, 2),
            "Each further one (ms)": round(1000 * later, 1),
            "Cost saved": round(idle - cost_of(*year, discharge)),
        }
        for name, (first, later, discharge) in results.items()
    ]


if __name__ == "__main__":
    job = partial(schedule, *problem())
    print(json.dumps([best_seconds(job, 1), best_seconds(job, 5)]))
