"""Reported risk against a long simulation that skips nothing, on seeded random fleets."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

import costing
import scenarios
from costing import Area, HourlyLoad, Sampling, System, Tie, Unit
from costing.simulation.run import simulate_risk

FLEETS, TOLERANCE = 150, 0.15
INDICES = ("lole_hours", "loss_days", "eue_mwh")
LOLE_HOURS, SIMULATED_STEPS = 4.0, 5e6
SHAPE = scenarios.read_study("rts79").load.mw / 2850


def _generators(random, mw, steps):
    """Units of up to 4% to 15% of `mw`. In a third of the areas, cold spells make one row fail."""
    sizes = np.rint(random.uniform(0.2, 1, 4) * random.uniform(0.04, 0.15) * mw)
    rows = [
        Unit(
            f"unit {row}",
            size,
            random.uniform(0.02, 0.12),
            count=max(1, round(mw / 4 / size)),
            mttr_hours=random.choice([10, 20, 40, 60, 100, 150]),
        )
        for row, size in enumerate(sizes)
    ]
    if random.random() < 1 / 3:
        cold = np.repeat(random.random(steps // 48 + 1) < 0.1, 48)[:steps]
        rows[0] = replace(rows[0], outage_profile=np.where(cold, 0.25, 0.04))
    return rows


def _store(random, name, mw, ordinary):
    """A battery; or else a store of up to 1,000 hours, a slow one, a reservoir or a load to cut."""
    kind = "battery" if ordinary else random.choice(["long", "slow", "reservoir", "response"])
    if kind == "response":
        terms = {"max_hours_per_day": random.integers(2, 7), "payback": random.choice([0, 0.5, 1])}
        return Unit(name, mw, 0, 300, kind="demand_response", **terms)
    hours = np.exp(random.uniform(*np.log((1, 16) if ordinary else (4, 1000))))
    count = int(random.choice([1, 4]))
    terms = {
        "slow": {"charge_mw": mw / count * random.uniform(0.05, 0.4)},
        "reservoir": {"charge_mw": 0.0, "inflow_mw": mw / count * random.uniform(0.02, 0.3)},
    }
    return Unit(
        name,
        mw / count,
        random.choice([0, 0.02, 0.05]),
        count=count,
        kind="storage",
        mttr_hours=24,
        storage_mwh=mw / count * hours,
        round_trip_efficiency=random.uniform(0.45 if kind == "long" else 0.7, 0.95),
        **terms.get(kind, {}),
    )


def _weather(random, mw, steps):
    """Sun, and wind with lulls that last for days."""
    daylight = np.sin(np.pi * (np.arange(24) - 6) / 12).clip(0)
    sun = np.outer(random.beta(4, 1.5, steps // 24), daylight).ravel()
    wind = np.interp(np.arange(steps) / 36, np.arange(steps), random.beta(1, 2, steps))
    return [
        Unit(name, mw * random.uniform(0.1, 1.0), kind="variable", profile=output)
        for name, output in (("sun", sun), ("wind", wind))
        if random.random() < 0.5
    ]


def _ties(random, names, mw):
    """A chain, and half of the other pairs."""
    pairs = [x for x in combinations(names, 2) if x in pairwise(names) or random.random() < 0.5]
    return [
        Tie(a + b, a, b, round(mw * random.uniform(0.03, 0.25)), forced_outage_rate=rate)
        for a, b in pairs
        for rate in [random.choice([0, 0.01])]
    ]


def fleet(seed):
    """Half have one node, and half of those only batteries. A fifth have a year of load."""
    random = np.random.default_rng([22, seed])
    names = list("abcde"[: 2 + seed // 2 % 4 if seed % 2 else 1])
    steps, mw = 8736 if seed % 5 == 0 else 13 * 168, 3000 / len(names)
    share, units, shapes = np.exp(random.uniform(*np.log([0.03, 0.6]))), [], []
    for name in names:
        parts = random.dirichlet([3] * random.integers(1, 4 if len(names) == 1 else 3))
        stores = [
            _store(
                random, f"store {row}", share * part * mw, seed % 4 == 0 or random.random() < 0.5
            )
            for row, part in enumerate(parts)
        ]
        rows = *_generators(random, mw, steps), *_weather(random, mw, steps), *stores
        units += [replace(row, area=name) for row in rows]
        shapes.append(np.roll(SHAPE[-steps:], random.integers(3) + 24 * random.integers(3)))
    ties, sizes = _ties(random, names, mw), random.uniform(0.93, 1.07, len(names))

    def under(peak_mw, effort):
        loads = (HourlyLoad(peak_mw * size * x) for size, x in zip(sizes, shapes, strict=True))
        areas = [*map(Area, names, loads)]
        return System.of_areas(units, areas, ties, sampling=Sampling(effort=effort))

    low, high = 0.6 * mw, 2.2 * mw
    for _ in range(7):
        middle = (low + high) / 2
        risky = costing.adequacy(under(middle, 0.03)).lole_hours > LOLE_HOURS
        low, high = (low, middle) if risky else (middle, high)
    return under(high, 1.0)


def compared(seed):
    """Who gave the figures; and for each place that counts, [index, error or its standard error].

    Both are shares of the long simulation's figure. The standard error is that simulation's.
    """
    system = fleet(seed)
    found = costing.adequacy(system)
    true = simulate_risk(system, round(SIMULATED_STEPS / len(system.load.mw)), [seed], days=False)
    areas = zip(found.areas, true.areas, strict=True) if system.networked else ()
    places = [(found, true), *(pair for pair in areas if pair[1].eue_mwh >= 0.1 * true.eue_mwh)]
    figures = [
        [
            (getattr(own, index) / value - 1, long.standard_errors[index] / value)
            for index in INDICES
            for value in [getattr(long, index)]
        ]
        for own, long in places
    ]
    by_chain = any("Markov chain" in note for note in found.notes)
    who = "Chain" if by_chain else f"Simulation, {'areas' if system.networked else 'one node'}"
    return who, figures


def _row(who, index, fleets):
    error, noise = np.concatenate(fleets)[:, INDICES.index(index)].T
    return {
        "Believed": who,
        "Fleets": len(fleets),
        "Index": f"`{index}`",
        "Mean error": f"{error.mean():+.1%}",
        "Lowest": f"{error.min():+.1%}",
        "Highest": f"{error.max():+.1%}",
        "Long simulation's standard error": f"{noise.mean():.1%}",
        "Within 15% and 2 errors": f"{(abs(error) <= TOLERANCE + 2 * noise).sum()} of {len(error)}",
    }


def table(results):
    groups = {who: [x for own, x in results if own == who] for who, _ in sorted(results)}
    return [_row(who, index, fleets) for who, fleets in groups.items() for index in INDICES]


def run():
    return table([compared(seed) for seed in range(FLEETS)])
