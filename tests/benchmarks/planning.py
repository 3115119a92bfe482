"""Whole-process times and memory of `firmplan plan`, beside release 1.0."""

from tests.benchmarks.harness import SHARED, compile_loops, firmplan, release_1_0

BUNDLED = "park-14", "rashidaee-14", "park-24", "growth-30", "renewables-10", "joint-10"
REFERENCE = {
    "studies/storage-15": (),
    "studies/mixed-20": (),
    "studies/island-12": (),
    "studies/utility-20": ("--gap", "0.01"),
    "cases/wind-co2-wide-gap": (),
    "cases/wind-co2-plan-10-steps": (),
}


def gap_of(plan):
    return "proved" if plan["status"] == "optimal" else f"{plan['gap']:.2%}"


def _row(name, study, *options):
    plan, seconds, peak_mib = firmplan("plan", study, *options, "--check-years", 0)
    old = firmplan("plan", study, *options, source=release_1_0())
    first = next(step["seconds"] for step in plan["history"] if step["best_cost"])
    return {
        "Study": " ".join([name, *options]),
        "Cost": f"{plan['total_cost']:,.0f}",
        "Against 1.0": f"{plan['total_cost'] / old.result['total_cost'] - 1:+z.3%}",
        "Gap": gap_of(plan),
        "Gap, 1.0": gap_of(old.result),
        "First plan (s)": f"{first:.1f}",
        "Seconds": seconds,
        "Seconds, 1.0": old.seconds,
        "MiB": peak_mib,
        "MiB, 1.0": old.peak_mib,
    }


def run():
    compile_loops()
    rows = [_row(name, name) for name in BUNDLED]
    for place, options in REFERENCE.items() if SHARED.is_dir() else ():
        rows.append(_row(place.partition("/")[2], SHARED / place, *options))
    return rows
