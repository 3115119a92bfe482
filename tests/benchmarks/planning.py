"""Whole-process times and memory of `firmplan plan`, beside release 1.1.

For some studies or other variants: `python -m tests.benchmarks.planning STUDY ... --seeds 3:9`.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from zlib import crc32

import numpy as np
import pandas as pd

import scenarios
from costing.simulation.run import simulate_risk
from planner.api.case import case_of
from scenarios.variations import varied
from tests.benchmarks.__main__ import markdown
from tests.benchmarks.campaign.__main__ import seed_range
from tests.benchmarks.harness import SHARED, Process, compile_loops, firmplan, release

BUNDLED = "park-14", "rashidaee-14", "park-24", "growth-30", "renewables-10", "joint-10"
REFERENCE = {
    "storage-15": (),
    "mixed-20": (),
    "island-12": (),
    "utility-20": ("--gap", "0.01"),
    "areas-3": (),
    "new-england-units": ("--time-limit", "60"),
    "new-england": ("--time-limit", "90"),
    "brazil-south": ("--time-limit", "150"),
    "areas-10": ("--time-limit", "120"),
}
BEYOND_1_1 = "new-england-units", "new-england", "brazil-south", "areas-10"
"""Release 1.1 cannot read these, or takes several minutes to a plan."""

RISK_LIMITS = "lolp", "lole_hours", "lole_days", "loss_days", "eue_fraction"

SIMULATED = (*BEYOND_1_1, "areas-3")
SIMULATED_STAGES, SIMULATED_YEARS = 2, 2000


def variant(name, study, seed):
    """The study with other growth, costs and limits."""
    random = np.random.default_rng([crc32(name.encode()), seed])
    level, growth = random.uniform(0.97, 1.03), 1 + random.uniform(-0.007, 0.007)
    co2, risk = random.uniform(0.85, 1.15), 2 ** random.uniform(-1, 1)

    def times(record, **factors):
        given = {key: value for key in factors if (value := getattr(record, key)) is not None}
        return record.replace(**{key: value * factors[key] for key, value in given.items()})

    def stage(row):
        load = level * growth ** (row.year - study.forecast[0].year)
        return times(row, peak_mw=load, energy_mwh=load, co2_limit_t=co2)

    costs = scenarios.Variation(
        name="costs",
        fuel_cost_factor=random.uniform(0.75, 1.3),
        capital_cost_factor={x.name: random.uniform(0.8, 1.2) for x in study.candidates},
    )
    limits = times(study.reliability, **dict.fromkeys(RISK_LIMITS, risk))
    return varied(study.replace(forecast=[*map(stage, study.forecast)], reliability=limits), costs)


def gap_of(plan):
    if plan is None or plan["total_cost"] is None:
        return "no plan"
    return "proved" if plan["status"] == "optimal" else f"{plan['gap']:.2%}"


def simulated_share(study, plan):
    """Risk over its limit in the worse of the riskiest stages, in years that skip nothing."""
    index = next(x for x in RISK_LIMITS if getattr(study.reliability, x) is not None)
    stages = sorted(plan["years"], key=lambda stage: stage[index])[-SIMULATED_STAGES:]
    given = {"plan": pd.DataFrame(plan["builds"])}
    if plan["maintenance"]:
        given["schedule"] = pd.DataFrame(plan["maintenance"])
    shares = []
    for stage in stages:
        system = case_of(study, year=stage["year"], **given).system.at_risk
        found = simulate_risk(system, SIMULATED_YEARS, [0], days=index == "lole_days")
        error = found.standard_errors["lole_hours" if index == "lolp" else index]
        pair = getattr(found, index), error / (found.hours if index == "lolp" else 1)
        shares.append([x / getattr(study.reliability, index) for x in pair])
    return "{:.2f} ± {:.2f}".format(*max(shares))


def _row(title, study, options, *, beside, simulated=False):
    command = "plan", study, *options, "--check-years", 0
    new = firmplan(*command)
    old = firmplan(*command, source=release("1.1")) if beside else Process(None, None, None)
    cost, old_cost = (x.result and x.result["total_cost"] for x in (new, old))
    firsts = (x["seconds"] for x in (new.result or {}).get("history", ()) if x["best_cost"])
    share = None
    if simulated and cost:
        # Apart, because the peak memory of later runs starts from this process's.
        with ProcessPoolExecutor(1) as pool:
            share = pool.submit(simulated_share, study, new.result).result()
    return {
        "Study": title,
        "Cost": cost and f"{cost:,.0f}",
        "Against 1.1": cost and old_cost and f"{cost / old_cost - 1:+z.3%}",
        "Gap": gap_of(new.result),
        "Gap, 1.1": old.result and gap_of(old.result),
        "First plan (s)": next(firsts, None),
        "Seconds": new.seconds,
        "Seconds, 1.1": old.seconds,
        "MiB": new.peak_mib,
        "MiB, 1.1": old.peak_mib,
        "Simulated risk over limit": share,
    }


def rows_of(name, seeds):
    """The study as it is given, and a variant for each seed."""
    options = REFERENCE.get(name, ())
    study = scenarios.read_study(SHARED / "studies" / name if name in REFERENCE else name)
    title, beside = " ".join([name, *options]), name not in BEYOND_1_1
    yield _row(title, study, options, beside=beside, simulated=name in SIMULATED)
    for seed in seeds:
        yield _row(f"{name}, variant {seed}", variant(name, study, seed), options, beside=False)


def run():
    compile_loops()
    names = [*BUNDLED, *(REFERENCE if SHARED.is_dir() else ())]
    return [row for name in names for row in rows_of(name, range(name in REFERENCE))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", metavar="STUDY", choices=[*BUNDLED, *REFERENCE])
    parser.add_argument("--seeds", type=seed_range, default=range(1), metavar="FIRST:END")
    given = parser.parse_args()
    print(markdown([row for name in given.names for row in rows_of(name, given.seeds)]), end="")
