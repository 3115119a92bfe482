"""A sweep of 24 cases of park-14, each plan costed in each case, on one worker and on two."""

import tempfile
from pathlib import Path

from scenarios import read_study, write_study
from tests.benchmarks.harness import firmplan

GRID = {
    "load_factor": (0.9, 0.95, 1.0, 1.05),
    "discount_rate": (0.06, 0.085),
    "lolp": (0.003, 0.01, 0.03),
}
RUNS = (
    ("In one process, without Dask", 0, "serial"),
    ("One worker", 1, "one"),
    ("Two workers", 2, "two"),
    ("Rerun of a finished sweep", 2, "two"),
)


def run() -> list[dict]:
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch) / "study"
        write_study(read_study("park-14").replace(variation=(), grid=GRID), study)
        done = {
            name: firmplan("sweep", study, "--workers", workers, "--out", Path(scratch) / out)
            for name, workers, out in RUNS
        }
    serial = done[RUNS[0][0]]
    return [
        {
            "Sweep": name,
            "Cases": len(result["cases"]),
            "Time (s)": round(seconds, 1),
            "Speed-up over one worker": round(done["One worker"].seconds / seconds, 2),
            "Same tables as in one process": all(
                result[table] == serial.result[table] for table in ("cases", "builds", "regret")
            ),
        }
        for name, (result, seconds, _) in done.items()
    ]
