"""Each costing method beside the exact one, on the RTS and on 1,000 units."""

import numpy as np

import costing
import scenarios
from costing.analytic.fleet import recent_supplies
from costing.methods import METHODS
from scenarios.systems import system_of
from tests.benchmarks.harness import best_seconds


def _thousand_units(load):
    rng = np.random.default_rng(0)
    units = [
        costing.Unit(f"u{row}", float(rng.integers(20, 400)), rng.uniform(0.02, 0.1), row)
        for row in range(1000)
    ]
    peak_mw = 0.94 * sum(unit.capacity_mw for unit in units)
    return costing.System(units, load.rescaled(peak_mw / load.peak_mw))


def _row(title, system, name):
    def afresh(job):
        recent_supplies.clear()
        return job(system, costing.method_named(name))

    error = afresh(costing.adequacy).lole_hours / costing.adequacy(system).lole_hours - 1
    return {
        "System": title,
        "Method": name,
        "Cost (ms)": round(1000 * best_seconds(lambda: afresh(costing.cost), 3), 1),
        "Marginals (ms)": round(1000 * best_seconds(lambda: afresh(costing.marginals), 3), 1),
        "LOLE error": f"{error:+.1%}",
    }


def run():
    rts = system_of(scenarios.read_study("rts79"))
    systems = {"RTS": rts, "1,000 units": _thousand_units(rts.load)}
    return [_row(title, system, name) for title, system in systems.items() for name in METHODS]
