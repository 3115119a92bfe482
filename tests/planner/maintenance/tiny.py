"""Small random studies, and their best schedules found without the code under test."""

from dataclasses import replace
from itertools import product

import numpy as np

import costing
from planner.maintenance import broken, outages
from scenarios import Outage, Study
from scenarios.systems import system_of

OBJECTIVES = ("lole", "eue", "cost", "reserve")


def weekly_load(peaks_mw, seed=0):
    hours = np.arange(168)
    shape = 0.75 - 0.2 * np.cos(hours * np.pi / 12) + 0.05 * np.random.default_rng(seed).random(168)
    return np.outer(peaks_mw, shape / shape.max()).ravel()


def study_of(units, peaks_mw=(100, 80, 60, 70, 90, 100), **more):
    """Units are (name, MW, weeks, other columns)."""
    rows = [
        {"name": name, "capacity_mw": mw, "maintenance_weeks": weeks, "forced_outage_rate": 0.05}
        | other
        for name, mw, weeks, other in units
    ]
    return Study(load=weekly_load(peaks_mw), units=rows, **more)


def schedule_of(**starts):
    return [
        Outage(unit=name, number=number, start_week=week)
        for name, weeks in starts.items()
        for number, week in enumerate(np.atleast_1d(weeks).tolist(), 1)
    ]


def thermal_study(seed, weeks=6):
    """Four outages under a random choice of rules."""
    rng = np.random.default_rng(seed)
    units = []
    for name, count in ("a", 2), ("b", 1), ("c", 1):
        length = int(rng.integers(1, 3))
        other = {
            "count": count,
            "forced_outage_rate": rng.choice([0.02, 0.1, 0.3, 0.6]),
            "variable_cost_per_mwh": rng.integers(5, 60),
            "maintenance_crew": rng.integers(1, 5, length).tolist(),
            "maintenance_earliest_start": int(rng.integers(1, 3)),
        }
        units.append((name, round(rng.uniform(20, 80), 4 * (seed % 2)), length, other))
    rules = {
        "crew": 6,
        "exclusion": [{"units": ["a", "b"], "max_out": 1}],
        "precedence": [{"before": "c", "after": "b", "gap_weeks": int(rng.integers(2))}],
        "fixed": [{"unit": "a", "number": 2, "start_week": 3}],
        "reserve_margin_min": 0.0,
        "weekly_lolp": 0.4,
    }
    installed_mw = sum(mw * other["count"] for _, mw, _, other in units)
    return study_of(
        units,
        installed_mw * rng.uniform(0.35, 0.75, weeks),
        maintenance={key: value for key, value in rules.items() if rng.random() < 0.4},
        economics={"value_of_lost_load": 500},
    )


def mixed_study(seed):
    """Every kind of plant, with blocks, partial outages and an uncertain forecast."""
    rng = np.random.default_rng(seed)
    hours = 3 * 168
    hydro = {"kind": "hydro", "annual_energy_mwh": rng.uniform(500, 9000)}
    store = {"kind": "storage", "storage_mwh": 40, "round_trip_efficiency": 0.8}
    derated = {"derated_rate": 0.1, "derated_mw": 25, "variable_cost_per_mwh": 50}
    study = study_of(
        [
            ("coal", 60, 0, {"variable_cost_per_mwh": 20}),
            ("gas", 45, 1, derated),
            ("dam", 30, 1, hydro),
            ("wind", 25, seed % 2, {"kind": "variable", "profile": "wind"}),
            ("battery", 10, 1 - seed % 2, store),
        ],
        rng.uniform(80, 125, 3),
        profiles={"wind": rng.random(hours)},
        blocks=[
            {"unit": "coal", "capacity_mw": 20, "variable_cost_per_mwh": 60, "must_run": True},
            {"unit": "coal", "capacity_mw": 40},
        ],
        economics={"value_of_lost_load": 500},
    )
    load = study.load.model_copy(update={"forecast_sigma": 0.03 * (seed % 3 == 2)})
    return study.model_copy(update={"load": load})


def _week_by_states(system, out, load_mw):
    """LOLE, EUE and cost of one week of a thermal fleet, from every state of its units."""
    units = [u for u, n in zip(system.units, out, strict=True) for _ in range(u.count - n)]
    units.sort(key=lambda unit: unit.variable_cost_per_mwh)
    figures = np.zeros(3)
    for states in product(*(unit.states for unit in units)):
        left_mw, cost = load_mw, 0.0
        for unit, (mw, _) in zip(units, states, strict=True):
            cost += unit.variable_cost_per_mwh * np.minimum(left_mw, mw).sum()
            left_mw = np.maximum(left_mw - mw, 0.0)
        cost += system.value_of_lost_load * left_mw.sum()
        chance = np.prod([p for _, p in states])
        figures += chance * np.array([(left_mw > 1e-7).sum(), left_mw.sum(), cost])
    return figures


def _keeps_rules(study, jobs, starts, out, reserve_mw, peaks_mw):
    rules, names = study.maintenance, [unit.name for unit in study.units]
    crew = np.zeros(len(out))
    spans = {name: [] for name in names}
    for (unit, _), start in zip(jobs, starts, strict=True):
        crew[start : start + len(unit.maintenance_crew)] += unit.maintenance_crew
        spans[unit.name].append((start, start + unit.maintenance_weeks))
    margin = rules.reserve_margin_min
    return (
        (rules.crew is None or crew.max() <= rules.crew)
        and (margin is None or (reserve_mw >= margin * peaks_mw).all())
        and all(spans[f.unit][f.number - 1][0] + 1 == f.start_week for f in rules.fixed)
        and all(
            out[:, [names.index(name) for name in group.units]].sum(axis=1).max() <= group.max_out
            for group in rules.exclusion
        )
        and all(
            end + rule.gap_weeks <= start
            for rule in rules.precedence
            for (_, end), (start, _) in product(spans[rule.before], spans[rule.after])
        )
    )


def every_outcome(study):
    """The four objectives of every schedule that keeps the rules."""
    system = system_of(study)
    weeks = system.load.weeks
    load_mw = system.load.mw.reshape(weeks, -1)
    sizes_mw = np.array([unit.capacity_mw for unit in study.units])
    jobs = [
        (u, r) for r, u in enumerate(study.units) if u.maintenance_weeks for _ in range(u.count)
    ]
    windows = [
        range((unit.maintenance_earliest_start or 1) - 1, weeks - unit.maintenance_weeks + 1)
        for unit, _ in jobs
    ]
    known, outcomes = {}, []
    for starts in product(*windows):
        out = np.zeros((weeks, len(study.units)), dtype=np.int64)
        for (unit, row), start in zip(jobs, starts, strict=True):
            out[start : start + unit.maintenance_weeks, row] += 1
        reserve_mw = (system.counts - out) @ sizes_mw - load_mw.max(axis=1)
        if not _keeps_rules(study, jobs, starts, out, reserve_mw, load_mw.max(axis=1)):
            continue
        if all(unit.kind == "thermal" for unit in system.units):
            keys = list(enumerate(map(tuple, out)))
            for week, pattern in set(keys) - set(known):
                known[week, pattern] = _week_by_states(system, pattern, load_mw[week])
            weekly = np.array([known[key] for key in keys])
            if weekly[:, 0].max() > 168 * (study.maintenance.weekly_lolp or 1):
                continue
            figures = weekly.sum(axis=0)
        else:
            costs = costing.cost(replace(system, maintenance=out))
            figures = costs.lole_hours, costs.eue_mwh, costs.total_cost
        outcomes.append(dict(zip(OBJECTIVES, [*figures, (reserve_mw**2).sum()], strict=True)))
    return outcomes


def units_out(study, system, rows, year):
    return outages.schedule_of(study, system, rows, year).system.maintenance


def broken_rules(study, system, rows, year):
    return broken.broken_rules(study, outages.schedule_of(study, system, rows, year), year)
