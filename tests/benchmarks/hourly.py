"""`planner.cost` with and without the figures for each hour, and the size of its report."""

import tempfile
from functools import partial
from pathlib import Path

import planner
import scenarios
from costing.analytic.fleet import recent_supplies
from tests.benchmarks.harness import SHARED_STUDIES, best_seconds


def _row(name, year=None):
    study = scenarios.read_study(folder := SHARED_STUDIES / name)
    plan = folder / "best-plan.csv"
    options = {"year": year, "plan": plan if plan.exists() else None}

    def cost(hourly):
        recent_supplies.clear()
        return planner.cost(study, hourly=hourly, **options)

    with tempfile.TemporaryDirectory() as scratch:
        planner.write_report(cost(True), report := Path(scratch) / "report.html")
        size_mb = report.stat().st_size / 1e6
    plain, hourly = (best_seconds(partial(cost, wanted), 2) for wanted in (False, True))
    times = {"Plain (s)": plain, "Hourly (s)": hourly, "Ratio": hourly / plain}
    return {"Study": name, **times, "Report (MB)": size_mb}


def run():
    return [
        _row("rts79"),
        _row("storage-15", 2042),
        _row("utility-20", 2049),
        _row("areas-3", 2030),
    ]
