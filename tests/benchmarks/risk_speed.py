"""The quick simulation, beside one that skips nothing and is run to the same error in LOLE."""

import time

import costing
import scenarios
from costing.analytic.simulated import SimulatedRisk
from costing.methods.exact import Exact
from costing.network.risk import SimulatedAreas
from costing.simulation.run import simulate_risk
from tests.benchmarks.harness import SHARED_STUDIES
from tests.benchmarks.reacting import planned

YEARS = 1000


def _timed(job):
    """The result and the CPU seconds of a second run, so that loading and compiling are over."""
    job()
    start = time.process_time()
    return job(), time.process_time() - start


def _row(name, system):
    kind = SimulatedAreas if system.networked else SimulatedRisk
    quick, seconds = _timed(lambda: kind(system, Exact()).indices())
    long, long_seconds = _timed(lambda: simulate_risk(system, YEARS, [0], days=False))
    error, long_error = (x.standard_errors["lole_hours"] / x.lole_hours for x in (quick, long))
    equal_seconds = long_seconds * (long_error / error) ** 2
    return {
        "Fleet": name,
        "LOLE (h)": quick.lole_hours,
        "Standard error": f"{error:.1%}",
        "Quick (s)": seconds,
        "Whole years, to that error (s)": equal_seconds,
        "Ratio": equal_seconds / seconds,
        "Whole costing (s)": _timed(lambda: costing.cost(system))[1],
    }


def run():
    mesh = scenarios.read_study(SHARED_STUDIES.parent / "faults" / "risk" / "areas-stores-risk")
    return [
        _row("Stores in three meshed areas", scenarios.system_of(mesh)),
        _row("The last stage of storage-15", planned("storage-15", 2042)),
    ]
