"""`firmplan plan` as the stages, weather years, units and candidates grow tenfold."""

import numpy as np

import scenarios
from tests.benchmarks.harness import firmplan
from tests.benchmarks.planning import gap_of


def _studies():
    whole = scenarios.read_study("growth-30")
    years = np.outer(np.linspace(1, 0.95, 10), whole.load.mw).ravel()
    split = [
        unit.replace(name=f"{unit.name} {part}", capacity_mw=unit.capacity_mw / 10)
        for unit in whole.units
        for part in range(10)
    ]
    designs = [
        candidate.replace(
            name=f"{candidate.name} {design}",
            capital_cost_per_kw=candidate.capital_cost_per_kw * (1 + 0.02 * design),
            variable_cost_per_mwh=candidate.variable_cost_per_mwh * (1 - 0.02 * design),
        )
        for candidate in whole.candidates
        for design in range(10)
    ]
    early = whole.replace(forecast=whole.forecast[:3])
    return {
        "3 stages, 1 weather year, 96 units, 10 candidates": early,
        "30 stages": whole,
        "10 weather years": early.replace(load={"mw": years}),
        "960 units": early.replace(units=split),
        "100 candidates": early.replace(candidates=designs),
    }


def run():
    runs = {label: firmplan("plan", study) for label, study in _studies().items()}
    return [
        {"growth-30 with": label, "Gap": gap_of(plan), "Seconds": seconds, "MiB": peak_mib}
        for label, (plan, seconds, peak_mib) in runs.items()
    ]
