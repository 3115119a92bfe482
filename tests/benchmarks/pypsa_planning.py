"""storage-15 planned by PyPSA in whole units on sampled days, beside `firmplan plan`.

PyPSA gets units at their mean availability, and a margin on the load of the hardest days, so that
wind, sun and batteries earn their own credit. Every plan is then costed and simulated alike.
"""

import json
import subprocess
import time
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2

import planner
import scenarios
from planner.expansion.horizon import Horizon
from tests.benchmarks.harness import SHARED_STUDIES, firmplan
from tests.benchmarks.pypsa_import import pypsa_python

TYPICAL_DAYS, HARD_DAYS = 8, 3
MARGINS = 0.0, 0.04, 0.08
SIMULATED_YEARS = 2000


def _days(study):
    """Typical days by k-means with their weights, and then the hardest, which have none."""
    load = study.load.mw.reshape(-1, 24) / study.load.mw.max()
    wind, sun = (study.profiles[name].reshape(-1, 24) for name in ("wind", "solar"))
    points = np.hstack([2 * load, wind, sun])
    centres, cluster = kmeans2(points, TYPICAL_DAYS, minit="++", rng=0)
    typical = np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=0)
    hardest = np.argsort(-(load - 0.3 * wind - 0.5 * sun).max(axis=1))[:HARD_DAYS]
    return np.append(typical, hardest), np.append(np.bincount(cluster), [0] * HARD_DAYS)


def _problem(study, margin):
    """With firmplan's own present values, so that both minimise the same cost."""
    horizon, (days, weights) = Horizon.of(study), _days(study)
    hours = (24 * days[:, None] + np.arange(24)).ravel()
    raised = 1 + margin * (weights.repeat(24) == 0)

    def plant(unit):
        shape = np.ones(len(hours)) if unit.profile is None else unit.profile[hours]
        figures = {"name": unit.name, "mw": unit.capacity_mw, "count": unit.count}
        figures |= {"cost": unit.variable_cost_per_mwh, "storage_mwh": unit.storage_mwh}
        available = (shape * (1 - unit.forced_outage_rate)).tolist()
        return figures | {"efficiency": unit.round_trip_efficiency, "available": available}

    stages = [
        {"year": node.year, "weight": node.weight, "plants": list(map(plant, node.system.units))}
        | {"load": (node.system.load.mw[hours] * raised).tolist()}
        | {"unit_cost": horizon.unit_cost[n].tolist(), "most": horizon.most[n].tolist()}
        for n, node in enumerate(horizon.nodes)
    ]
    return {"stages": stages, "hour_weights": weights.repeat(24).tolist()}


def _row(name, study, builds, seconds):
    found = planner.evaluate(study, builds, check_years=SIMULATED_YEARS)
    worst = found.years.loc[found.years["simulated_lole_hours"].idxmax()]
    lole = f"{worst.simulated_lole_hours:.2f} ± {worst.simulated_lole_hours_error:.2f}"
    figures = {"Cost": f"{found.total_cost:,.0f}", "Worst simulated LOLE, h": lole}
    return {"Planner": name, "Seconds": seconds, **figures}


def run():
    study = scenarios.read_study(SHARED_STUDIES / "storage-15")
    plan, seconds, _ = firmplan("plan", SHARED_STUDIES / "storage-15")
    builds = [{key: row[key] for key in ("year", "candidate", "count")} for row in plan["builds"]]
    rows = [_row("firmplan, with its check", study, builds, seconds)]
    command = [pypsa_python(), Path(__file__).with_name("pypsa_planner.py")]
    for margin in MARGINS:
        problem, start = json.dumps(_problem(study, margin)), time.perf_counter()
        answer = subprocess.check_output(command, input=problem, text=True).splitlines()[-1]
        seconds = time.perf_counter() - start
        rows.append(_row(f"PyPSA, margin {margin:.0%}", study, json.loads(answer), seconds))
    return rows
