"""Random small systems. Each is drawn from a seed, so that its figures are in general position."""

from dataclasses import replace
from functools import cache

import numpy as np
from hypothesis import strategies as st

from costing import Block, EnergyLimit, HourlyLoad, PartialOutage, Season, System, Unit
from scenarios import read_study
from scenarios.systems import system_of

generators = st.integers(0, 2**32).map(np.random.default_rng)

SEASONS = Season("wet", tuple(range(1, 27))), Season("dry", tuple(range(27, 53)))


@cache
def rts():
    return system_of(read_study("rts79"))


def store(mw, hours, efficiency=0.85, outage_rate=0.0, count=1, cost=0.0):
    sizes = {"storage_mwh": mw * hours, "round_trip_efficiency": efficiency}
    return Unit(f"{hours} h", mw, outage_rate, cost, count, kind="storage", **sizes)


def outage_rate(rng):
    return float(rng.choice([0.0, 0.04, 0.2, 0.5, 1.0], p=[0.15, 0.3, 0.3, 0.15, 0.1]))


def thermal(rng, name, digits=0, count=None):
    """`digits` rounds its sizes, and None leaves them on no grid at all."""

    def size(low, high):
        return float(
            rng.uniform(low, high) if digits is None else round(rng.uniform(low, high), digits)
        )

    blocks = tuple(
        Block(
            size(10, 60),
            float(rng.integers(1, 60)),
            float(rng.uniform(0, 1)),
            must_run=not index and rng.random() < 0.2,
            loading_order=float(rng.integers(3)) if rng.random() < 0.15 else None,
        )
        for index in range(rng.choice([1, 1, 2, 3]))
    )
    capacity_mw, rate = sum(block.capacity_mw for block in blocks), outage_rate(rng)
    partial = (PartialOutage(size(1, capacity_mw - 1), 0.2 * (1 - rate)),) * (rng.random() < 0.3)
    count = int(rng.choice([0, 1, 1, 1, 2])) if count is None else count
    return Unit(name, capacity_mw, rate, count=count, blocks=blocks, partial_outages=partial)


def variable(rng, name, steps):
    return Unit(
        name,
        rng.uniform(20, 150),
        outage_rate(rng),
        float(rng.choice([0, 0, 3, -2])),
        int(rng.choice([0, 1, 2])),
        kind="variable",
        profile=np.clip(rng.uniform(-0.3, 1.1, steps), 0, 1),
    )


def thermal_system(rng, rows=4):
    """Ten days in steps of six hours; with whole sizes, many loads equal a capacity."""
    digits = [0, 0, 1, None][rng.integers(4)]
    units = [thermal(rng, f"t{row}", digits) for row in range(rng.integers(1, rows + 1))]
    installed_mw = sum(unit.capacity_mw * max(unit.count, 1) for unit in units)
    mw = rng.uniform(0.05, 1.1, 40) * installed_mw
    if digits == 0:
        mw = mw.round()
        mw[:2] = units[0].capacity_mw, installed_mw
    system = System(units, HourlyLoad(mw, 6.0), float(rng.choice([5, 500])))
    if rng.random() < 0.3:
        system = replace(system, maintenance=rng.integers(0, system.counts + 1, (2, len(units))))
    return replace(system, forecast_sigma=0.05 * (rng.random() < 0.2))


def hydro(rng, name, hours, count=None, must_run=True):
    """Its must-run part, if it has one, never needs more water than it has."""
    capacity_mw = float(rng.integers(10, 60))
    must_run_mw = round(0.1 * capacity_mw) * (must_run and rng.random() < 0.3)
    scopes = [[None], [None], ["wet", "dry"], [None, "dry"], [None, "wet", "dry"]][rng.integers(5)]
    limits = [
        EnergyLimit(capacity_mw * hours * (0.5 if season else 1) * rng.uniform(0.15, 0.7), season)
        for season in scopes
    ]
    return Unit(
        name,
        capacity_mw,
        float(rng.choice([0.0, 0.1])),
        float(rng.choice([0, 0, 25])),
        int(rng.choice([1, 1, 2])) if count is None else count,
        kind="hydro",
        must_run_mw=must_run_mw,
        energy_limits=tuple(limits),
    )


def hydro_system(rng, plants=3):
    """A year in 26 steps, with costs that rise along the order."""
    units = [
        Unit(f"t{row}", rng.integers(20, 90) * 1.0, rate, cost, co2_t_per_mwh=rng.uniform(0, 1))
        for row in range(3)
        for rate, cost in [(float(rng.choice([0.0, 0.1, 0.3])), rng.uniform(5, 60))]
    ]
    units += [hydro(rng, f"h{row}", 8736) for row in range(rng.integers(1, plants + 1))]
    installed_mw = sum(unit.capacity_mw * unit.count for unit in units)
    load = HourlyLoad(rng.uniform(0.15, 0.9, 26) * installed_mw, 336.0)
    return System(units, load, 1e4, seasons=SEASONS)
