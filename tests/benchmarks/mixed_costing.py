"""One year of mixed-20, with hydro, wind, solar and stores, beside its thermal units alone."""

from dataclasses import replace

import costing
from scenarios import Build, read_study
from scenarios.systems import system_of
from tests.benchmarks.harness import SHARED_STUDIES, best_of_fresh

_CANDIDATES = "wind-200", "solar-200", "battery-4h", "ccgt-400", "turbine-100"


def _seconds(system):
    return best_of_fresh(costing.cost, system, 10)


def _row(study, year, counts):
    builds = [
        Build(year=year, candidate=name, count=count)
        for name, count in zip(_CANDIDATES, counts, strict=True)
    ]
    system = system_of(study, year, builds)
    thermal = [unit for unit in system.units if unit.kind == "thermal"]
    return {
        "Year": year,
        "Wind, solar, battery, CCGT and turbine units": ", ".join(map(str, counts)),
        "CO2 shadow price": round(costing.cost(system).co2_shadow_price_per_t, 2),
        "Costing, ms": round(1e3 * _seconds(system), 1),
        "Thermal units alone, ms": round(
            1e3 * _seconds(replace(system, units=thermal, co2_limit_t=None)), 1
        ),
    }


def run():
    if not (SHARED_STUDIES / "mixed-20").is_dir():
        return []
    study = read_study(SHARED_STUDIES / "mixed-20")
    fleets = (2036, (8, 10, 5, 1, 8)), (2044, (25, 20, 20, 5, 8)), (2048, (21, 18, 20, 8, 8))
    return [_row(study, year, counts) for year, counts in fleets]
