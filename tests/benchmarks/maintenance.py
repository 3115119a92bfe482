"""Maintenance schedules found from nothing, beside the best known and release 1.0."""

from dataclasses import replace
from functools import reduce

import numpy as np

import costing
import scenarios
from costing.capacity.convolution import convolve
from planner.maintenance.outages import surface_of
from planner.maintenance.stage import schedule_stage
from scenarios.systems import system_of
from tests.benchmarks.harness import best_seconds, compile_loops, firmplan, release

BEST_KNOWN = [
    ("rts79", "lole", "best-lole.csv", "lole_hours"),
    ("maintenance-32", "lole", "best-lole.csv", "lole_hours"),
    ("maintenance-32", "reserve", "best-reserve.csv", "sum_squared_reserve"),
    ("maintenance-21", "reserve", "best-reserve.csv", "sum_squared_reserve"),
]


def row(case, objective, value, seconds, baseline=None):
    return {
        "Case": case,
        "Objective": objective,
        "Found": f"{value:,.8g}",
        "Over best known": "" if baseline is None else f"{value / baseline - 1:+z.3%}",
        "Seconds": round(seconds, 4 if seconds < 1 else 1),
    }


def optimised(case, study, objective, baseline):
    command = "maintenance", "optimise", study, "--objective", objective
    result, seconds, peak_mib = firmplan(*command)
    old = firmplan(*command, source=release("1.0"))
    return row(case, objective, result["objective_value"], seconds, baseline) | {
        "Seconds, 1.0": round(old.seconds, 1),
        "Gap": _gap(result),
        "Gap, 1.0": _gap(old.result),
        "MiB": peak_mib,
        "MiB, 1.0": old.peak_mib,
    }


def _gap(result):
    if result["status"] == "optimal":
        return "proved"
    return "none" if result["gap"] is None else f"{result['gap']:.2%}"


def best_known(name, file, key):
    return firmplan("maintenance", "evaluate", name, scenarios.examples.file(name, file)).result[
        key
    ]


def stage_rows(baseline):
    """The planner's own scheduler, with a limit out of reach so that it minimises risk."""
    study = scenarios.read_study("rts79")
    study = study.model_copy(update={"reliability": scenarios.Reliability(lole_hours=1)})
    system = system_of(study)
    for effort in 0, 1:
        out = schedule_stage(study, system, None, effort=effort).units_out
        seconds = best_seconds(lambda e=effort: schedule_stage(study, system, None, effort=e), 3)
        lole_hours = costing.adequacy(replace(system, maintenance=out)).lole_hours
        yield row(
            f"rts79, one stage of a plan, effort {effort}", "lole", lole_hours, seconds, baseline
        )


def twin_rows():
    """What the compiled convolution saves: the RTS's outage table, a unit at a time."""
    units = sorted(system_of(scenarios.read_study("rts79")).units, key=lambda u: u.capacity_mw)
    states = [
        (np.array([0, int(u.capacity_mw)]), np.array([p for _, p in u.states]))
        for u in units
        for _ in range(u.count)
    ]
    surface = surface_of(system_of(scenarios.read_study("rts79")), range(len(units)))
    none = np.zeros((52, len(units)), dtype=np.int64)
    lole_hours = surface.values(none).sum()

    def plain():
        for curve in surface.terms.curves[0]:
            table = reduce(lambda values, unit: convolve(values, *unit), states, np.ones(1))
            yield table @ curve[: len(table)]

    yield row(
        "rts79, 52 tables by `convolve`", "lole", sum(plain()), best_seconds(lambda: sum(plain()))
    )
    yield row(
        "rts79, 52 tables, compiled", "lole", lole_hours, best_seconds(lambda: surface.values(none))
    )


def run():
    compile_loops()
    known = [best_known(name, file, key) for name, _, file, key in BEST_KNOWN]
    rows = [
        optimised(name, name, objective, baseline)
        for (name, objective, *_), baseline in zip(BEST_KNOWN, known, strict=True)
    ]
    return [*rows, *stage_rows(known[0]), *twin_rows()]
