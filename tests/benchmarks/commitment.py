"""How far the costing under operating constraints is from other answers, as a share of them."""

import time
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import costing
import scenarios
from costing.operation import plants
from scenarios.systems import system_of
from tests.benchmarks.harness import SHARED_STUDIES
from tests.costing.constrained.systems import seeded
from tests.costing.constrained.textbook import Textbook

_PLEXOS = {"cost": 26_905_935, "Coal": 571_500, "NG": 444_200}
"""RTS-GMLC's published run without transmission, for 5 to 18 July 2020."""

_DRAWS = 80


def _row(case, against, errors, seconds=None):
    figures = {"Mean": f"{np.mean(errors):+.2%}", "Worst": f"{max(errors, key=abs):+.2%}"}
    return {"Case": case, "Against": against, **figures, "Processor (s)": seconds}


def _timed(system):
    started = time.process_time()
    return costing.cost(system), time.process_time() - started


def _rts_gmlc():
    system = system_of(scenarios.read_study(SHARED_STUDIES / "rts-gmlc-july"))
    costs, seconds = _timed(system)
    case, cost = "RTS-GMLC, two weeks", costs.production_cost
    yield _row(case, "PLEXOS's cost", [cost / _PLEXOS["cost"] - 1], seconds)
    for fuel, name in ("Coal", "coal"), ("NG", "gas"):
        mwh = costs.energy_mwh[[unit.fuel == fuel for unit in system.units]].sum()
        yield _row(case, f"PLEXOS's {name}", [mwh / _PLEXOS[fuel] - 1])
    with patch.object(plants, "MOST_APART", np.inf):
        apart, seconds = _timed(system)
    yield _row(case, "No clusters", [cost / apart.production_cost - 1], seconds)


def _in_whole_units(seed):
    """Without the market, whose sales would leave little cost to take a share of."""
    system = replace(seeded(seed, areas=1), markets=())
    return costing.cost(system).total_cost / Textbook(system, whole=True).solve(1e-3) - 1


def _over_outages(seed):
    """Thermal units fail and return, and each draw is committed with foresight.

    Limits on the year hold only on average, so they are left out. So is lost load, too rare to
    sample: an idle unit serves it. Regression on each row's availability sharpens the mean.
    """
    system, rng = seeded(seed, outages=True, areas=1), np.random.default_rng(seed)
    fails = [unit.fuel in ("coal", "gas", "oil") for unit in system.units]
    units = [
        replace(x, ramp_mw_per_hour=None, forced_outage_rate=x.forced_outage_rate * own)
        for x, own in zip(system.units, fails, strict=True)
    ]
    units.append(costing.Unit("idle", 1000, 0.0, 150, area="A"))
    areas = [replace(system.areas[0], co2_limit_t=None)]
    system = replace(system, units=units, areas=areas, co2_limit_t=None, fuels=(), markets=())
    costs, surprises = [], []
    for _ in range(_DRAWS):
        shares = [_shares_up(rng, unit, system.load) for unit in units if unit.forced_outage_rate]
        failing = [unit for unit in units if unit.forced_outage_rate]
        drawn = {x.name: replace(x, profile=up) for x, up in zip(failing, shares, strict=True)}
        costs.append(Textbook(replace(system, units=[drawn.get(x.name, x) for x in units])).solve())
        pairs = zip(failing, shares, strict=True)
        surprises.append([1.0, *(up.mean() - 1 + x.forced_outage_rate for x, up in pairs)])
    return costing.cost(system).total_cost / np.linalg.lstsq(surprises, costs)[0][0] - 1


def _shares_up(rng, unit, load):
    rate, kept = unit.forced_outage_rate, np.exp(-load.step_hours / unit.mttr_hours)
    up = [rng.random(unit.count) > rate]
    for _ in load.mw[1:]:
        up.append(np.where(rng.random(unit.count) < kept, up[-1], rng.random(unit.count) > rate))
    return np.mean(up, axis=1)


def run():
    case = "12 seeded fleets, 48 steps"
    return [
        *_rts_gmlc(),
        _row(case, "Whole units", [_in_whole_units(seed) for seed in range(12)]),
        _row(case, f"The mean of {_DRAWS} draws of outages", [*map(_over_outages, range(12))]),
    ]
