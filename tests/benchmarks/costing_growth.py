"""One costing run and all marginals, as the units and the hours grow; nothing is reused."""

import tracemalloc

import costing
from costing.analytic.fleet import recent_supplies
from scenarios.systems import system_of
from tests.benchmarks.fleets import distinct_units
from tests.benchmarks.harness import best_seconds


def _afresh(verb, system):
    recent_supplies.clear()
    verb(system)


def _row(units, years):
    system = system_of(distinct_units(units, years))
    repeats = 3 if units > 500 else 20
    cost = best_seconds(lambda: _afresh(costing.cost, system), repeats)
    marginals = best_seconds(lambda: _afresh(costing.marginals, system), repeats)
    tracemalloc.start()
    _afresh(costing.marginals, system)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return {
        "Units": units,
        "Hours": len(system.load.mw),
        "Costing, ms": round(1e3 * cost, 2),
        "Marginals, ms": round(1e3 * marginals, 2),
        "Marginals over costing": round(marginals / cost, 2),
        "Peak memory, MiB": round(peak_bytes / 2**20, 1),
    }


def run():
    return [_row(*size) for size in [(32, 1), (32, 10), (32, 100), (100, 1), (320, 1), (1000, 1)]]
