"""Whole-process times and memory of plans that retire, keep shares of energy, and hedge."""

import sys

import numpy as np

import scenarios
from tests.benchmarks.harness import SHARED_STUDIES, firmplan

FIXED_COST_PER_KW_YEAR = {"Coal": 55.0, "Oil": 25.0}
CLEAN = "Nuclear+hydro+wind+solar+rooftop"
HEDGE_UNTIL = 2036


def retiring():
    """mixed-20 with its 35 coal and oil units retirable, and a clean share from 45% to 72%."""
    study = scenarios.read_study(SHARED_STUDIES / "mixed-20")
    terms = {"retirable_from": 2030, "retirement_cost_per_kw": 20.0}
    units = [
        unit.replace(**terms, fixed_cost_per_kw_year=FIXED_COST_PER_KW_YEAR[unit.fuel])
        if unit.fuel in FIXED_COST_PER_KW_YEAR
        else unit
        for unit in study.units
    ]
    shares = [
        {"year": year, "fuels": CLEAN, "min": 0.45 + 0.03 * t}
        for t, year in enumerate(study.stage_years)
    ]
    return study.replace(units=units, energy_shares=shares)


def hedged(count):
    """storage-15 in equally likely futures: growth of 1 to 3% a year, and gas at 70 to 150%."""
    growths = np.linspace(0.01, 0.03, count)
    prices = np.random.RandomState(0).permutation(np.linspace(0.7, 1.5, count))
    futures = [
        {"name": f"future {k + 1}", "probability": 1 / count, "load_growth": growths[k]}
        | {"fuel_cost_factor": {"NG": prices[k]}}
        for k in range(count)
    ]
    return scenarios.read_study(SHARED_STUDIES / "storage-15").replace(variation=futures)


def _row(label, study, *options):
    plan, seconds, peak_mib = firmplan("plan", study, *options, "--check-years", 0)
    print(f"{label}: {seconds:.0f} s, gap {plan['gap']:.2%}", file=sys.stderr)
    return {
        "Study": label,
        "Cost": f"{plan['total_cost']:,.0f}",
        "Gap": f"{plan['gap']:.2%}",
        "Seconds": seconds,
        "MiB, largest process": f"{peak_mib:.0f}",
    }


def run():
    rows = [_row("mixed-20, retirable, clean share", retiring()), _row("storage-15", hedged(1))]
    for count in (5, 20):
        row = _row(f"storage-15, {count} futures", hedged(count), "--hedge-until", HEDGE_UNTIL)
        rows.append(row | {"Times the plain plan": row["Seconds"] / rows[1]["Seconds"]})
    return rows
