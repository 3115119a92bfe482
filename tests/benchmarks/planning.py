"""Whole-process times and memory of `firmplan plan`, beside the best plans known."""

import tempfile
from pathlib import Path

import planner
import scenarios
from tests.benchmarks.harness import SHARED_STUDIES, firmplan

CANDIDATE_WEEKS = {
    "geothermal-50": 2,
    "nuclear-1100": 6,
    "nuclear-300": 6,
    "coal-800": 5,
    "coal-400": 5,
    "ccgt-750": 4,
    "ccgt-400": 4,
    "engine-50": 1,
    "turbine-250": 2,
    "turbine-100": 2,
}


def growth_with_maintenance():
    """growth-30 with the RTS's maintenance weeks on its units, and 1 to 6 on its candidates."""
    study = scenarios.read_study("growth-30")
    weeks = {unit.name: unit.maintenance_weeks for unit in scenarios.read_study("rts79").units}
    weeks |= CANDIDATE_WEEKS

    def maintained(plants):
        return [plant.model_dump() | {"maintenance_weeks": weeks[plant.name]} for plant in plants]

    return study.replace(units=maintained(study.units), candidates=maintained(study.candidates))


def _best_known(name):
    best = scenarios.examples.file(name, "best-plan.csv")
    return planner.evaluate(scenarios.read_study(name), best).total_cost


def _row(label, study, *options, best_known=None):
    plan, seconds, peak_mib = firmplan("plan", study, *options)
    cost = plan["total_cost"]
    found = next(step for step in plan["history"] if (step["best_cost"] or 2 * cost) < cost + 1)
    after_s = plan["history"][-1]["seconds"] - found["seconds"]
    return {
        "Study": " ".join([label, *options]),
        "Status": plan["status"],
        "Cost": f"{cost:,.0f}",
        "Over best known": "" if best_known is None else f"{cost / best_known - 1:.3%}",
        "Gap": f"{plan['gap']:.2%}",
        "Found by (s)": f"{seconds - after_s:.1f}",
        "Seconds": f"{seconds:.1f}",
        "MiB": f"{peak_mib:.0f}",
    }


def run():
    thermal = ("park-14", "rashidaee-14", "park-24", "growth-30")
    rows = [_row(name, name, best_known=_best_known(name)) for name in thermal]
    rows += [_row(n, n, "--search", "master", best_known=_best_known(n)) for n in thermal[:2]]
    rows += [_row(name, name) for name in ("renewables-10", "joint-10")]
    if (mixed := SHARED_STUDIES / "mixed-20").is_dir():
        rows.append(_row(mixed.name, mixed))
    with tempfile.TemporaryDirectory() as scratch:
        scenarios.write_study(growth_with_maintenance(), path := Path(scratch) / "study")
        rows.append(_row("growth-30 with maintenance", path))
    return rows
