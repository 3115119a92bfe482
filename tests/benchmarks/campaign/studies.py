"""Small random studies. Each feature adds its inputs to a dict of `Study` fields."""

import numpy as np

_LIMITS = (
    {"lolp": 0.05},
    {"lole_hours": 150.0},
    {"lole_days": 25.0},
    {"eue_fraction": 0.004},
    {"reserve_margin_min": 0.2},
    {"lolp": 0.1, "reserve_margin_min": 0.05, "reserve_margin_max": 0.9},
    {"lolp": 0.08, "eue_fraction": 0.01},
    {},
)
_STEP_HOURS = 3
_WEEKS = 3


def _one_of(random, choices):
    return choices[int(random.integers(len(choices)))]


def _load_mw(random, days):
    hours = np.arange(0, 24 * days, _STEP_HOURS)
    return 70 + 25 * np.sin(hours * np.pi / 12) + random.uniform(0, 15, len(hours))


def _plant(random, name, fractional=False):
    size_mw = _one_of(random, [20, 30, 50, 80])
    plant = {
        "name": name,
        "capacity_mw": size_mw + (round(random.uniform(0, 5), 7) if fractional else 0),
        "forced_outage_rate": _one_of(random, [0, 0.02, 0.05, 0.1, 0.2]),
        "variable_cost_per_mwh": float(random.integers(0, 90)),
        "fixed_cost_per_kw_year": float(random.integers(0, 30)),
        "fuel": _one_of(random, ["coal", "gas"]),
    }
    if random.random() < 0.15:
        plant |= {"derated_rate": 0.1, "derated_mw": 10.0}
    if random.random() < 0.15:
        plant["must_run_mw"] = 10.0
    return plant


def _candidate(random, name, fractional, most, last_year):
    candidate = _plant(random, name, fractional) | {
        "capital_cost_per_kw": float(random.integers(100, 1500)),
        "lifetime_years": _one_of(random, [1, 2, 4, 6, 30, 30]),
        "max_per_stage": most,
        "construction_years": _one_of(random, [0, 0, 3]),
    }
    if random.random() < 0.25:
        candidate["max_total"] = int(random.integers(1, 4))
    if random.random() < 0.15:
        candidate["first_year"] = last_year
    return candidate


def thermal(random, sizes):
    """A study of one of `sizes`, each its stages and every candidate's most builds in a stage."""
    stages, most_builds = _one_of(random, sizes)
    years = (2030 + np.cumsum([0, *random.integers(1, 5, stages - 1)])).tolist()
    fractional = random.random() < 0.1
    units = [_plant(random, f"old {i}", fractional) | {"count": 2} for i in range(2)]
    if random.random() < 0.3:
        units[0] |= {"count": 1, "last_year": _one_of(random, years)}
    candidates = [
        _candidate(random, f"new {j}", fractional, most, years[-1])
        for j, most in enumerate(most_builds)
    ]
    # Load grows by less than can be built, so that most studies are feasible, and some only just.
    existing_mw = sum(unit["capacity_mw"] * unit["count"] for unit in units)
    room_mw = sum(each["capacity_mw"] * each["max_per_stage"] for each in candidates)
    growth_mw = room_mw * np.cumsum(random.uniform(-0.05, 0.35, stages))
    peaks_mw = (existing_mw * random.uniform(0.6, 0.95) + growth_mw).round(1).tolist()
    study = {
        "load": {
            "mw": _load_mw(random, days=3),
            "step_minutes": 60 * _STEP_HOURS,
            "represents_hours": 8760,
            "forecast_sigma": _one_of(random, [0, 0, 0, 0, 0, 0.05]),
        },
        "economics": {
            "discount_rate": _one_of(random, [0, 0.05, 0.1]),
            "value_of_lost_load": _one_of(random, [None, 15.0, 300.0, 3000.0]),
            "salvage": _one_of(random, ["sinking_fund", "linear", "none"]),
            "end_year": years[-1] + int(random.integers(0, 4)),
        },
        "reliability": _one_of(random, _LIMITS),
        "units": units,
        "candidates": candidates,
        "forecast": [{"year": y, "peak_mw": mw} for y, mw in zip(years, peaks_mw, strict=True)],
    }
    if random.random() < 0.25:
        _one_of(random, study["forecast"])["capital_budget"] = random.uniform(4e7, 15e7)
    elif random.random() < 0.2:
        limit = _one_of(random, [{"min_count": 1}, {"max_count": 0}])
        study["build_limits"] = [{"year": years[-1], "candidate": "new 0", **limit}]
    if random.random() < 0.2:
        study["capacity_share"] = [{"fuel": units[1]["fuel"], "min": 0.3, "max": 0.9}]
    if random.random() < 0.2:
        cheaper = {"candidate": "new 1", "year": years[-1], "capital_cost_per_kw": 90.0}
        study["capital_costs"] = [cheaper]
    return study


def _in_seasons(random, weeks):
    by_week = 0.8 + 0.15 * np.cos(np.linspace(0, 2 * np.pi, weeks)) + random.normal(0, 0.04, weeks)
    return np.repeat(by_week, 7 * 24 // _STEP_HOURS) * _load_mw(random, days=7 * weeks)


def long_year(random, study):
    """Enough unlike weeks that the programme has many blocks, and a warm start samples them."""
    study["load"] |= {"mw": _in_seasons(random, 36), "forecast_sigma": 0}


def weather_years(random, study):
    """Two to four whole years, some milder than others."""
    years = [
        random.uniform(0.85, 1) * _in_seasons(random, 52) for _ in range(random.integers(2, 5))
    ]
    study["load"] = {
        "mw": np.concatenate(years),
        "step_minutes": 60 * _STEP_HOURS,
        "forecast_sigma": 0,
    }


def lulls(random, study):
    """Wind and rivers that rise and fall over days, so that stores run dry."""
    steps = np.arange(len(study["profiles"]["wind"]))
    knots = steps[:: 3 * 24 // _STEP_HOURS]
    wind = np.interp(steps, knots, random.uniform(-0.3, 1.1, len(knots)))
    study["profiles"]["wind"] = wind.clip(0, 1).round(2)


def _of_another_kind(random, plant):
    size_mw = plant["capacity_mw"]
    kinds = [
        {"kind": "variable", "profile": "wind"},
        {"kind": "hydro", "annual_energy_mwh": size_mw * float(random.integers(500, 4000))},
        {"kind": "storage", "storage_mwh": 4 * size_mw, "round_trip_efficiency": 0.8},
    ]
    plain = {k: v for k, v in plant.items() if not k.startswith(("derated", "must", "co2"))}
    return plain | _one_of(random, kinds) | {"variable_cost_per_mwh": _one_of(random, [0, 3])}


def other_kinds(random, study):
    """Wind, water or storage, as one unit and as one candidate."""
    study["candidates"][1] = _of_another_kind(random, study["candidates"][1])
    study["units"].append(_of_another_kind(random, _plant(random, "other")))
    study["profiles"] = {"wind": random.uniform(0, 1, len(study["load"]["mw"])).round(2)}


def emissions(random, study):
    """CO2 rates, and in half of the studies a limit."""
    for plant in (*study["units"], *study["candidates"]):
        if "kind" not in plant:
            plant["co2_t_per_mwh"] = _one_of(random, [0, 0.4, 1.0])
    for stage in study["forecast"] if random.random() < 0.5 else ():
        stage["co2_limit_t"] = stage["peak_mw"] * random.uniform(1200, 4000)


def maintenance(random, study):
    """A year of three unlike weeks, outages for an old row and the new ones, and some rules."""
    seasons = np.repeat(random.uniform(0.55, 1, _WEEKS), 7 * 24 // _STEP_HOURS)
    study["load"]["mw"] = seasons * _load_mw(random, days=7 * _WEEKS)
    for stage in study["forecast"]:
        stage["peak_mw"] = round(0.85 * stage["peak_mw"], 1)
    old, (first, second, *_) = study["units"][1], study["candidates"]
    old["count"], old["capacity_mw"] = 1, 2 * old["capacity_mw"]
    for plant in (old, first, second) if random.random() < 0.6 else (old, first):
        plant["maintenance_weeks"] = weeks = _one_of(random, [1, 1, 2])
        plant["maintenance_crew"] = random.integers(1, 5, weeks).tolist()
        if random.random() < 0.4:
            plant["maintenance_earliest_start"] = 2
        elif random.random() < 0.4:
            plant["maintenance_latest_start"] = 2
    rules = {
        "crew": 6,
        "exclusion": [{"units": [old["name"], first["name"]], "max_out": 1}],
        "precedence": [{"before": first["name"], "after": old["name"]}],
        "fixed": [{"unit": old["name"], "start_week": 2}],
        "reserve_margin_min": -0.1,
        "weekly_lolp": 0.25,
    }
    study["maintenance"] = {key: rule for key, rule in rules.items() if random.random() < 0.2}


def _flexible(random, plant):
    size_mw, pump = plant["capacity_mw"], {"kind": "storage", "round_trip_efficiency": 0.8}
    hours = _one_of(random, [3, 6, 12, 40])
    kinds = [
        pump | {"storage_mwh": hours * size_mw},
        pump | {"storage_mwh": hours * size_mw, "charge_mw": size_mw / 2},
        {"kind": "storage", "storage_mwh": hours * size_mw, "charge_mw": 0.0}
        | {"inflow_mw": size_mw / 5, "inflow_profile": "wind"},
        {"kind": "demand_response", "max_hours_per_day": _one_of(random, [3, 6])}
        | {"payback": _one_of(random, [0, 0.5, 1.1])}
        | {"variable_cost_per_mwh": _one_of(random, [20, 200])},
    ]
    plain = {k: v for k, v in plant.items() if not k.startswith(("derated", "must", "co2"))}
    return plain | {"variable_cost_per_mwh": 0} | _one_of(random, kinds)


def reacting(random, study):
    """Batteries, reservoirs and demand response, with repair times and some limits on loss days."""
    study["candidates"][1] = _flexible(random, study["candidates"][1])
    study["units"].append(_flexible(random, _plant(random, "other")))
    study["profiles"] = {"wind": random.uniform(0, 1, len(study["load"]["mw"])).round(2)}
    for plant in (*study["units"], *study["candidates"]):
        plant["mttr_hours"] = _one_of(random, [10.0, 50.0, 200.0])
    if random.random() < 0.15:
        study["reliability"] = {"loss_days": 40.0}
    study["load"]["forecast_sigma"] *= random.random() < 0.2  # It takes seven times as long.


def slow_stores(random, study):
    """The same with a candidate store of 100 to 1,000 hours that is wasteful or slow to charge."""
    reacting(random, study)
    plant = study["candidates"][1]
    flows = ("inflow", "max_hours", "payback")
    study["candidates"][1] = {k: v for k, v in plant.items() if not k.startswith(flows)} | {
        "kind": "storage",
        "storage_mwh": _one_of(random, [100, 300, 1000]) * plant["capacity_mw"],
        "charge_mw": _one_of(random, [0.1, 1.0]) * plant["capacity_mw"],
        "round_trip_efficiency": _one_of(random, [0.45, 0.8]),
    }


def weather(random, study):
    """An old row and a new one whose outage rates or capacities follow the weather."""
    steps = len(study["load"]["mw"])
    study["profiles"] = study.get("profiles", {}) | {
        "rate": random.choice([0.02, 0.1, 0.4], steps),
        "left": random.choice([0.6, 0.9, 1.0], steps),
    }
    for plant in (study["units"][0], study["candidates"][0]):
        plant |= _one_of(random, [{"outage_profile": "rate"}, {"profile": "left"}])
