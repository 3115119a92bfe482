"""The last stage of storage-15 with stores that react, beside the simulation."""

from dataclasses import replace

import numpy as np

import costing
import scenarios
from costing.analytic.marginals import Derivatives
from costing.simulation.run import simulate_risk
from tests.benchmarks.harness import SHARED_STUDIES, best_of_fresh

YEARS = 10_000


def planned(name, year):
    """A reference study's system under its best known plan."""
    study = scenarios.read_study(SHARED_STUDIES / name)
    builds = scenarios.read_plan(SHARED_STUDIES / name / "best-plan.csv", study)
    return scenarios.system_of(study, year, builds)


def _repeated(system, years):
    """Each weather year has a little less load than the last."""
    mw = np.outer(np.linspace(1, 0.99, years), system.load.mw).ravel()
    units = [
        unit if unit.profile is None else replace(unit, profile=np.tile(unit.profile, years))
        for unit in system.units
    ]
    load = costing.HourlyLoad(mw, year_steps=[len(system.load.mw)] * years)
    return replace(system, units=units, load=load)


def run():
    system = planned("storage-15", 2042)
    simulated = simulate_risk(system, YEARS, [0], days=False)
    error = abs(costing.adequacy(system).lole_hours - simulated.lole_hours)
    deviation = simulated.standard_errors["lole_hours"] * YEARS**0.5
    equal_years = round((deviation / max(error, simulated.standard_errors["lole_hours"])) ** 2)
    jobs = {
        "Reliability indices": (costing.adequacy, system),
        f"Simulated to the same error in LOLE, {error / simulated.lole_hours:.1%}: "
        f"{equal_years:,} years": (
            lambda x: simulate_risk(x, equal_years, [1], days=False),
            system,
        ),
        "Costing": (costing.cost, system),
        "Marginals of cost and EUE": (lambda x: Derivatives(x).cost_and_eue(), system),
        "With each row's own energy too": (costing.marginals, system),
        "Costing of 10 weather years": (costing.cost, _repeated(system, 10)),
    }
    return [{"Job": name, "ms": 1e3 * best_of_fresh(*job)} for name, job in jobs.items()]
