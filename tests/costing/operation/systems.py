"""Small systems in which nothing fails, drawn by seed."""

import numpy as np

from costing import HourlyLoad, System, Unit


def daily_load(days, seed=0):
    hour = np.arange(24 * days)
    noise = np.random.default_rng(seed).normal(0, 40, len(hour))
    return 600 + 250 * np.sin(2 * np.pi * hour / 24) + 90 * np.sin(2 * np.pi * hour / 168) + noise


def spells(rng, steps, length):
    """A profile that drifts between calm and full in about `length` steps."""
    knots = np.arange(0, steps + length, length)
    return np.interp(np.arange(steps), knots, rng.uniform(-0.4, 1.3, len(knots))).clip(0, 1)


def any_store(rng, name, steps):
    """From half an hour to a month, lossless to wasteful, slow to charge or fed by a river."""
    mw, fed = rng.uniform(5, 60), rng.random() < 0.2
    return Unit(
        name,
        mw,
        variable_cost_per_mwh=float(rng.choice([0, 0, 0, 2, 15])),
        count=int(rng.choice([1, 1, 2])),
        kind="storage",
        storage_mwh=mw * rng.choice([0.5, 1, 2, 4, 8, 24, 100, 700]),
        round_trip_efficiency=float(rng.choice([0.35, 0.6, 0.75, 0.9, 1.0])),
        charge_mw=[None, None, 0.3 * mw, 2 * mw, 0.0][rng.integers(4 + fed)],
        inflow_mw=fed * rng.uniform(0.1, 1) * mw,
        inflow_profile=spells(rng, steps, 9) if fed else None,
    )


def without_outages(seed, storage="scheduled"):
    """One to four unlike stores, and up to six thermal rows that may fall short of the load."""
    rng = np.random.default_rng(seed)
    step_hours, steps = float(rng.choice([0.5, 1, 1, 3])), int(rng.integers(24, 170))
    hour = step_hours * np.arange(steps)
    load_mw = 150 + rng.uniform(0, 70) * np.sin(hour * np.pi / 12) + rng.uniform(-25, 25, steps)
    sizes_mw = rng.dirichlet(np.full(rng.integers(1, 7), 3.0)) * rng.uniform(60, 260)
    units = [
        Unit(f"plant {k}", round(mw) + 1.0, 0.0, rng.uniform(5, 150), co2_t_per_mwh=rng.random())
        for k, mw in enumerate(sizes_mw[: len(sizes_mw) * (rng.random() < 0.9)])
    ]
    shapes = {"wind": spells(rng, steps, 12), "sun": np.sin((hour - 6) * np.pi / 12).clip(0)}
    for name, profile in shapes.items():
        if rng.random() < 0.7 or not units:
            units.append(Unit(name, rng.uniform(50, 400), kind="variable", profile=profile))
    units += [any_store(rng, f"store {k}", steps) for k in range(rng.integers(1, 5))]
    lost_load = float(rng.choice([300, 2000, 20_000]))
    return System(units, HourlyLoad(load_mw, step_hours), lost_load, storage=storage)
