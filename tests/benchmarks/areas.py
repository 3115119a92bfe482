"""Costing, simulating and planning several areas, beside the same systems as one node."""

from dataclasses import replace

import numpy as np

import costing
import scenarios
from costing import Area, HourlyLoad, System, Tie
from costing.simulation.run import simulate_risk
from tests.benchmarks.harness import SHARED, SHARED_STUDIES, best_of_fresh, best_seconds, firmplan

PRAS_YEARS = 3000


def ring(areas):
    """Copies of the RTS under 5% more load, whose peaks drift by an hour each, on 300 MW ties."""
    rts, names = scenarios.system_of(scenarios.read_study("rts79")), list(map(str, range(areas)))
    units = [replace(x, name=f"{x.name} {name}", area=name) for name in names for x in rts.units]
    loads = [Area(x, HourlyLoad(1.05 * np.roll(rts.load.mw, k))) for k, x in enumerate(names)]
    ties = [
        Tie(f"to {name}", names[k - 1], name, 300, forced_outage_rate=0.01, mttr_hours=24)
        for k, name in enumerate(names)
    ]
    return System.of_areas(units, loads, ties, value_of_lost_load=10_000)


def pras_system(battery_mw=None):
    """PRAS's copy of RTS-GMLC with 700 MW more load in each region, as in its manual."""
    study = scenarios.import_pras(SHARED / "public" / "pras" / "rts.pras").study
    system = scenarios.system_of(study)
    areas = [Area(x.name, replace(x.load, mw=x.load.mw + 700)) for x in system.areas]
    units = [
        replace(x, capacity_mw=battery_mw, charge_mw=None, storage_mwh=4 * battery_mw)
        if battery_mw and "STORAGE" in x.name
        else x
        for x in system.units
    ]
    return System.of_areas(units, areas, system.ties)


def _row(job, found, seconds):
    error = found.standard_errors.get("lole_hours")
    lole = f"{found.lole_hours:.4g}" + (f" ± {error:.2g}" if error else "")
    return {"Job": job, "LOLE, h": lole, "EUE, MWh": found.eue_mwh, "Seconds": seconds}


def _costed(name, system):
    alone = best_of_fresh(costing.cost, system.one_node, 1)
    row = _row(f"Cost {name}", costing.cost(system), best_of_fresh(costing.cost, system, 1))
    return row | {"As one node (s)": alone}


def _simulated(name, system):
    found = simulate_risk(system, PRAS_YEARS, [0], days=False)
    seconds = best_seconds(lambda: simulate_risk(system, 1000, [1], days=False), 1)
    return _row(f"Simulate 1,000 years of {name}", found, seconds)


def _planned(name, study):
    plan, seconds, peak_mib = firmplan("plan", study, "--check-years", 0)
    return {"Job": f"Plan {name}", "Seconds": seconds, "Gap": f"{plan['gap']:.2%}", "MiB": peak_mib}


def run():
    studies = {name: scenarios.read_study(SHARED_STUDIES / name) for name in ("areas-2", "areas-3")}
    return [
        _costed("areas-2", scenarios.system_of(studies["areas-2"])),
        _costed("areas-3 in 2030", scenarios.system_of(studies["areas-3"], 2030)),
        *(_costed(f"a ring of {areas} areas", ring(areas)) for areas in (3, 10, 30)),
        _simulated("rts.pras", pras_system()),
        _simulated("it with a 500 MW battery", pras_system(500)),
        _planned("three-areas", "three-areas"),
    ]
