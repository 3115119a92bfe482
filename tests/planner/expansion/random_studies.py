"""Small random studies, and their best plans by trying every one."""

from functools import cache
from itertools import product

import numpy as np

import costing
from scenarios import Build, Study
from scenarios.systems import system_of

HOURS = 48
LIMITS = (
    {"lolp": 0.05},
    {"lole_hours": 150.0},
    {"lole_days": 25.0},
    {"eue_fraction": 0.004},
    {"reserve_margin_min": 0.2},
    {"lolp": 0.1, "reserve_margin_min": 0.05, "reserve_margin_max": 0.9},
    {},
)


def _plant(random, name, fractional):
    size_mw = float(random.choice([20, 30, 50, 80]))
    plant = {
        "name": name,
        "capacity_mw": size_mw + (round(random.uniform(0, 5), 7) if fractional else 0),
        "forced_outage_rate": float(random.choice([0, 0.02, 0.05, 0.1, 0.2])),
        "variable_cost_per_mwh": float(random.integers(0, 90)),
        "fixed_cost_per_kw_year": float(random.integers(0, 30)),
        "fuel": str(random.choice(["coal", "gas"])),
    }
    if random.random() < 0.15:
        plant |= {"derated_rate": 0.1, "derated_mw": 10.0}
    if random.random() < 0.15:
        plant["must_run_mw"] = 10.0
    return plant


def _of_another_kind(random, plant):
    kind = str(random.choice(["variable", "hydro", "storage"]))
    size_mw = plant["capacity_mw"]
    own = {
        "variable": {"profile": "wind"},
        "hydro": {"annual_energy_mwh": size_mw * float(random.integers(500, 4000))},
        "storage": {"storage_mwh": 3 * size_mw, "round_trip_efficiency": 0.8},
    }[kind]
    plain = {k: v for k, v in plant.items() if not k.startswith(("derated", "must", "co2"))}
    return plain | own | {"kind": kind, "variable_cost_per_mwh": float(random.choice([0, 3]))}


def random_study(seed, mixed=False):
    """Up to three stages and three candidates. A mixed one has wind, water, storage and CO2."""
    random = np.random.default_rng(seed)
    stages = int(random.integers(1, 4))
    years = 2030 + np.cumsum([0, *random.integers(1, 5, stages - 1)])
    fractional = random.random() < 0.1
    units = [_plant(random, f"old {i}", fractional) | {"count": 2} for i in range(2)]
    if random.random() < 0.4:
        units[0] |= {"count": 1, "last_year": int(random.choice(years))}
    candidates = []
    for j in range(2 if stages == 3 else 3):
        candidate = _plant(random, f"new {j}", fractional) | {
            "capital_cost_per_kw": float(random.integers(100, 1500)),
            "lifetime_years": int(random.choice([1, 2, 4, 6, 30])),
            "max_per_stage": 2,
            "construction_years": float(random.choice([0, 0, 3])),
        }
        if random.random() < 0.25:
            candidate["max_total"] = int(random.integers(1, 4))
        if random.random() < 0.15:
            candidate["first_year"] = int(years[-1])
        candidates.append(candidate)
    existing_mw = sum(unit["capacity_mw"] * unit["count"] for unit in units)
    peaks_mw = existing_mw * random.uniform(0.7, 1.1) + np.cumsum(random.uniform(-5, 35, stages))
    forecast = [
        {"year": int(year), "peak_mw": round(float(peak_mw), 1)}
        for year, peak_mw in zip(years, peaks_mw, strict=True)
    ]
    extras = {}
    if random.random() < 0.25:
        forecast[int(random.integers(stages))]["capital_budget"] = float(random.uniform(4e7, 15e7))
    elif random.random() < 0.2:
        limit = {"year": int(years[-1]), "candidate": "new 0"}
        extras["build_limits"] = [limit | [{"min_count": 1}, {"max_count": 0}][seed % 2]]
    if random.random() < 0.2:
        extras["capacity_share"] = [{"fuel": units[1]["fuel"], "min": 0.3, "max": 0.9}]
    if random.random() < 0.2:
        cheaper = {"candidate": "new 1", "year": int(years[-1]), "capital_cost_per_kw": 90.0}
        extras["capital_costs"] = [cheaper]
    if mixed:
        for plant in (*units, *candidates):
            plant["co2_t_per_mwh"] = float(random.choice([0, 0.4, 1.0]))
        candidates[1] = _of_another_kind(random, candidates[1])
        units.append(_of_another_kind(random, _plant(random, "other", False)))
        extras["profiles"] = {"wind": random.uniform(0, 1, HOURS).round(2)}
        for stage in forecast if random.random() < 0.5 else ():
            stage["co2_limit_t"] = stage["peak_mw"] * float(random.uniform(1200, 4000))
    return Study(
        load={
            "mw": 70 + 25 * np.sin(np.arange(HOURS) * np.pi / 12) + random.uniform(0, 15, HOURS),
            "represents_hours": 8760,
            "forecast_sigma": float(random.choice([0, 0, 0, 0.05])),
        },
        economics={
            "discount_rate": float(random.choice([0, 0.05, 0.1])),
            "value_of_lost_load": [None, 15.0, 300.0, 3000.0][int(random.integers(4))],
            "salvage": str(random.choice(["sinking_fund", "linear", "none"])),
            "end_year": int(years[-1] + random.integers(0, 4)),
        },
        reliability=LIMITS[seed % len(LIMITS)],
        units=units,
        candidates=candidates,
        forecast=forecast,
        **extras,
    )


def _capital(study, candidate, year):
    dated = [row for row in study.capital_costs if row.candidate == candidate.name]
    row = next((row for row in dated if row.year <= year), candidate)
    months = np.arange(0.5, 1e5) * candidate.construction_years / 1e5
    interest = np.mean((1 + study.economics.discount_rate) ** months)
    return row.capital_cost_per_kw * 1000 * candidate.capacity_mw * interest


def _salvage_share(study, candidate, year):
    rate, life = study.economics.discount_rate, candidate.lifetime_years
    used = study.economics.end_year + 1 - year
    if study.economics.salvage == "none" or used >= life:
        return 0.0
    if study.economics.salvage == "linear" or not rate:
        return 1 - used / life
    return 1 - ((1 + rate) ** used - 1) / ((1 + rate) ** life - 1)


def _yearly_cost(study, stage, standing):
    """Fixed and running cost, or None if a limit is broken."""
    builds = [
        Build(year=stage.year, candidate=candidate.name, count=count)
        for candidate, count in zip(study.candidates, standing, strict=True)
    ]
    system = system_of(study, stage.year, builds)
    costs, limits = costing.cost(system), study.reliability
    mw = np.array([unit.count * unit.capacity_mw for unit in system.units])
    margin = mw.sum() / stage.peak_mw - 1
    at_most = [
        (getattr(costs, key), getattr(limits, key))
        for key in ("lolp", "lole_hours", "lole_days", "eue_fraction")
    ]
    at_most += [(margin, limits.reserve_margin_max), (costs.co2_t.sum(), stage.co2_limit_t)]
    at_most += [(limits.reserve_margin_min, margin)]
    for share in study.capacity_share:
        own = mw @ [unit.fuel == share.fuel for unit in system.units] / mw.sum()
        at_most += [(share.min, own), (own, share.max)]
    if any(None not in (a, b) and a > b + 1e-9 * abs(b) for a, b in at_most):
        return None
    fixed = [1000 * plant.fixed_cost_per_kw_year for plant in (*study.units, *study.candidates)]
    return costs.total_cost + mw @ fixed


def feasible_costs(study):
    """The cost of every feasible plan, from the lowest up, worked out year by year."""
    stages, candidates, end = study.forecast, study.candidates, study.economics.end_year
    growth, first = 1 + study.economics.discount_rate, stages[0].year
    yearly = cache(lambda t, standing: _yearly_cost(study, stages[t], standing))
    paid = np.array([[_capital(study, c, s.year) for c in candidates] for s in stages])
    worth = [
        [
            growth ** (first - s.year)
            - _salvage_share(study, c, s.year) * growth ** (first - end - 1)
            for c in candidates
        ]
        for s in stages
    ]

    def choices(stage, candidate):
        counts = range(
            1 if stage.year < (candidate.first_year or 0) else candidate.max_per_stage + 1
        )
        for row in study.build_limits:
            if (row.year, row.candidate) == (stage.year, candidate.name):
                most = np.inf if row.max_count is None else row.max_count
                counts = [count for count in counts if row.min_count <= count <= most]
        return counts

    found = []
    for flat in product(*(choices(stage, c) for stage in stages for c in candidates)):
        builds = np.reshape(flat, paid.shape)
        if any(n > (c.max_total or np.inf) for n, c in zip(builds.sum(0), candidates, strict=True)):
            continue
        spent = zip((paid * builds).sum(axis=1), stages, strict=True)
        if any(money > (stage.capital_budget or np.inf) for money, stage in spent):
            continue
        total = (paid * worth * builds).sum()
        for year in range(first, end + 1):
            t = sum(stage.year <= year for stage in stages) - 1
            standing = tuple(
                sum(
                    int(builds[s, j])
                    for s in range(t + 1)
                    if stages[t].year < stages[s].year + c.lifetime_years
                )
                for j, c in enumerate(candidates)
            )
            if (cost := yearly(t, standing)) is None:
                break
            total += cost * growth ** (first - year - 0.5)
        else:
            found.append(total)
    return sorted(found)
