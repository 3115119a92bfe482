"""Whole-process times of the quick commands, beside Python importing NumPy and pandas."""

import subprocess
import sys
from functools import partial

from tests.benchmarks.harness import best_seconds, firmplan


def run():
    imports = [sys.executable, "-c", "import numpy, pandas"]
    jobs = {"Importing NumPy and pandas": partial(subprocess.run, imports, check=True)}
    for verb in ("check", "cost", "marginal", "credit", "compare"):
        jobs[f"firmplan {verb} rts79"] = partial(firmplan, verb, "rts79")
    return [{"Command": name, "Seconds": round(best_seconds(job), 2)} for name, job in jobs.items()]
