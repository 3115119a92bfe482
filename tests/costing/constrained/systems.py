"""Small seeded systems with every operating constraint."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from costing import Area, Block, EnergyLimit, Fuel, HourlyLoad, Market, Reserve, System, Tie, Unit


def seeded(seed, steps=48, outages=False, areas=None):
    """Each feature is in about two systems of three. Plant is ample, so load is seldom lost."""
    rng = np.random.default_rng(seed)
    uniform, hour = rng.uniform, np.arange(steps)

    def maybe(value, otherwise=0.0):
        return value if rng.random() < 0.65 else otherwise

    names = ["A", "B", "C"][: areas or rng.integers(1, 4)]
    step_hours = float(rng.choice([1, 1, 2]))
    day = np.sin(2 * np.pi * (hour * step_hours - 9) / 24)
    loads = [uniform(200, 300) * (1 + 0.3 * day + uniform(-0.1, 0.1, steps)) for _ in names]
    prices = {"coal": 2.0, "gas": 4.0, "oil": 9.0}
    units = []

    def add(name, capacity_mw, cost=0.0, count=1, **given):
        rate = uniform(0.02, 0.1) * outages
        units.append(
            Unit(
                f"{name} {area}", capacity_mw, rate, cost, count, area=area, mttr_hours=20, **given
            )
        )

    for area in names:  # noqa: B007 - `add` reads it
        for fuel, mw, count, t in ("coal", 80, 2, 0.095), ("gas", 60, 3, 0.053):
            rates = np.sort(uniform(7, 11, rng.integers(1, 4)))
            blocks = [
                Block(mw / len(rates), 1 + x * prices[fuel], x * t, False, None, x) for x in rates
            ]
            least_mw, start_mmbtu = maybe(uniform(0.2, 0.6) * mw), maybe(uniform(0, 3) * mw)
            committed = {
                "min_stable_mw": least_mw,
                "start_cost": maybe(uniform(0, 60) * mw) + start_mmbtu * prices[fuel],
                "start_fuel_mmbtu": start_mmbtu,
                "min_up_hours": maybe(rng.integers(2, 9)),
                "min_down_hours": maybe(rng.integers(2, 9)),
            }
            ramp = maybe(uniform(0.1, 0.7) * mw, None)
            given = committed if least_mw else {}
            add(
                fuel,
                mw,
                0.0,
                count,
                fuel=fuel,
                blocks=tuple(blocks),
                ramp_mw_per_hour=ramp,
                **given,
            )
        rate = uniform(11, 13)
        oil = {"fuel": "oil", "heat_rate_mmbtu_per_mwh": rate, "co2_t_per_mwh": 0.075 * rate}
        add("oil", 50, rate * prices["oil"], 6, **oil)
        add("nuclear", 50, uniform(5, 40), maybe(1, 0), must_run_mw=40, fuel="nuclear")
        wind = (0.4 + 0.3 * np.sin(hour / uniform(3, 9)) + uniform(-0.1, 0.1, steps)).clip(0, 1)
        add(
            "wind",
            uniform(100, 500),
            maybe(uniform(-5, 3)),
            kind="variable",
            profile=wind,
            fuel="wind",
        )
        water = (EnergyLimit(uniform(8, 20) * steps * step_hours),)
        add("hydro", 40, 1.0, maybe(1, 0), kind="hydro", energy_limits=water)
        store = {"round_trip_efficiency": 0.85, "self_discharge_per_hour": maybe(0.01)}
        add("store", 40, 0.5, maybe(1, 0), kind="storage", storage_mwh=uniform(40, 200), **store)

    mwh = float(np.sum(loads)) * step_hours
    by_step = np.where(hour < steps / 2, 2.5, 5.5)
    least_mmbtu, most_mmbtu = maybe(uniform(0, 2) * mwh), maybe(uniform(0.5, 4) * mwh, np.inf)
    fuels = [
        Fuel("gas", 4.0, maybe(by_step, None), min_mmbtu=least_mmbtu),
        Fuel("coal", 2.0, max_mmbtu=most_mmbtu),
    ]
    price = 35 + 30 * day + uniform(-25, 25, steps)
    market = Market("market", price, maybe(60.0), maybe(50.0), area=names[-1], co2_t_per_mwh=0.4)
    reserves = [
        Reserve("up", maybe(20.0), "up", maybe(0.05), maybe(0.1), shortfall_price_per_mwh=300.0),
        Reserve("local", 10 + 5 * day, areas=(names[0],), fuels=("coal", "gas", "wind")),
        Reserve("down", 15.0, "down", shortfall_price_per_mwh=uniform(10, 100)),
    ]
    ties = [
        Tie(a + b, a, b, uniform(30, 120), loss=maybe(0.04), forced_outage_rate=0.02 * outages)
        for a, b in pairwise(names)
    ]
    own = [Area(x, HourlyLoad(mw, step_hours)) for x, mw in zip(names, loads, strict=True)]
    own[0] = replace(own[0], co2_limit_t=maybe(uniform(0.35, 0.6) * mwh / len(names), None))
    return System.of_areas(
        units,
        own,
        ties,
        value_of_lost_load=20_000.0,
        co2_limit_t=maybe(uniform(0.35, 0.6) * mwh, None),
        fuels=fuels,
        markets=[market],
        reserves=[reserve for reserve in reserves if maybe(True)],
    )
