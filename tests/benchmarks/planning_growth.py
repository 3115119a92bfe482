"""`firmplan plan` as the stages, the hours and the existing units grow tenfold."""

import tempfile
from pathlib import Path

import numpy as np

import scenarios
from tests.benchmarks.harness import firmplan


def _studies():
    whole = scenarios.read_study("growth-30")
    years = np.outer(np.linspace(1, 0.95, 10), whole.load.mw).ravel()
    split = [
        unit.model_dump() | {"name": f"{unit.name} {part}", "capacity_mw": unit.capacity_mw / 10}
        for unit in whole.units
        for part in range(10)
    ]
    early = whole.replace(forecast=whole.forecast[:3])
    return {
        "3 stages, 8,736 hours, 96 units": early,
        "30 stages": whole,
        "87,360 hours": early.replace(load={"mw": years}),
        "960 units": early.replace(units=split),
    }


def run():
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (label, study) in enumerate(_studies().items()):
            scenarios.write_study(study, path := Path(scratch) / str(number))
            plan, seconds, peak_mib = firmplan("plan", path)
            rows.append(
                {
                    "growth-30 with": label,
                    "Status": plan["status"],
                    "Seconds": seconds,
                    "MiB": peak_mib,
                }
            )
    return rows
