"""The risk of stores that react, against the simulation, on seeded random fleets."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

import costing
import scenarios
from costing import HourlyLoad, System, Unit
from costing.simulation.run import simulate_risk

FLEETS, YEARS = 36, 4000
TOLERANCES = {"lole_hours": 0.10, "loss_days": 0.10, "eue_mwh": 0.15}
SHAPE = scenarios.read_study("rts79").load.mw / 2850


def _generators(random):
    """About 3,000 MW, in units of up to 100 to 450 MW."""
    sizes = np.rint(random.uniform(0.1, 1, 7) * random.uniform(100, 450))
    return [
        Unit(
            f"unit {row}",
            mw,
            random.uniform(0.02, 0.12),
            count=max(1, round(430 / mw)),
            mttr_hours=random.choice([20, 40, 60, 100, 150]),
        )
        for row, mw in enumerate(sizes)
    ]


def _stores(random, power_mw):
    """One to three rows of 1 to 24 hours; in a third of the fleets, demand response too."""
    rows = [
        Unit(
            f"store {row}",
            share * power_mw / 4,
            random.choice([0, 0.02, 0.05]),
            count=4,
            kind="storage",
            mttr_hours=24,
            storage_mwh=share * power_mw / 4 * random.choice([1, 2, 4, 6, 8, 12, 24]),
            round_trip_efficiency=random.uniform(0.7, 0.95),
        )
        for row, share in enumerate(random.dirichlet([3] * random.integers(1, 4)))
    ]
    terms = {"max_hours_per_day": random.integers(2, 7), "payback": random.choice([0, 0.5, 1])}
    cut = Unit("cut", random.uniform(50, 200), 0, 300, kind="demand_response", **terms)
    return [*rows, cut] if random.random() < 1 / 3 else rows


def _sun(random, mw):
    daylight = np.sin(np.pi * (np.arange(24) - 6) / 12).clip(0)
    output = np.outer(random.beta(4, 1.5, len(SHAPE) // 24), daylight).ravel()
    return Unit("sun", mw, kind="variable", profile=output)


def fleet(seed):
    """Storage of 2% to 70% of the peak, with a load that gives an LOLE of about 5 hours."""
    random = np.random.default_rng([12, seed])
    share = np.geomspace(0.02, 0.7, FLEETS)[seed]
    units = _generators(random)
    sun = [_sun(random, 3000 * random.uniform(0.2, 0.4 + 2 * share))] * (seed % 2)
    stores = _stores(random, 1000.0)

    def under(peak_mw):
        scale = share * peak_mw / 1000
        sized = [
            replace(x, capacity_mw=x.capacity_mw * scale, storage_mwh=x.storage_mwh * scale)
            if x.storage_mwh
            else x
            for x in stores
        ]
        return System([*units, *sun, *sized], HourlyLoad(peak_mw * SHAPE), 10_000)

    return under(brentq(lambda mw: costing.adequacy(under(mw)).lole_hours - 5, 1500, 6000, xtol=10))


def _errors(seed):
    """Each index's relative error, and the simulation's relative standard error."""
    system = fleet(seed)
    found, simulated = costing.adequacy(system), simulate_risk(system, YEARS, [seed], days=False)
    true = np.array([getattr(simulated, index) for index in TOLERANCES])
    errors = np.array([getattr(found, index) for index in TOLERANCES]) - true
    return errors / true, [simulated.standard_errors[index] for index in TOLERANCES] / true


def run():
    errors, noises = np.transpose([_errors(seed) for seed in range(FLEETS)], (1, 2, 0))
    return [
        {
            "Index": f"`{index}`",
            "Mean error": f"{error.mean():+.1%}",
            "Lowest": f"{error.min():+.1%}",
            "Highest": f"{error.max():+.1%}",
            "Simulation's standard error": f"{noise.mean():.1%}",
            "Target": f"{share:.0%}",
            "Within it and 2 errors": f"{(abs(error) <= share + 2 * noise).sum()} of {FLEETS}",
        }
        for (index, share), error, noise in zip(TOLERANCES.items(), errors, noises, strict=True)
    ]
