"""Every costing method, measured against the exact one."""

from collections.abc import Sequence
from time import perf_counter
from typing import Any, Unpack

import numpy as np
import pandas as pd

from costing import Costs, Simulated, System
from costing.interface import Refusal
from planner.api.arguments import PlanLike, ScheduleLike
from planner.api.case import case_of
from planner.api.cost import costs_of
from planner.api.methods import METHOD_NAMES, Choice, MethodOptions, refusals_as_input_errors
from planner.api.provenance import recorded
from planner.output.words.columns import significant
from planner.results.fleet import fleet_table
from planner.results.network import area_risks
from planner.results.year import Comparison
from scenarios import InputError, Study

_FIGURES = ("lolp", "lole_hours", "lole_days", "eue_mwh", "production_cost")
_ERRORS = {"lole_error": "lole_hours", "eue_error": "eue_mwh", "cost_error": "production_cost"}
_RETIME_BELOW_SECONDS = 1.0


@refusals_as_input_errors()
def compare(
    study: Study,
    *,
    method: str | Sequence[str] | None = None,
    schedule: "ScheduleLike | None" = None,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    **options: Unpack[MethodOptions],
) -> Comparison:
    """Energies, indices, errors and run times of all the methods, or of some beside `exact`.

    A method that cannot cost the study is left out, with the reason in the notes.
    """
    asked = [method] if isinstance(method, str) else method or METHOD_NAMES
    choices = _choices(study, list(dict.fromkeys(["exact", *asked])), dict(options))
    case = case_of(study, schedule=schedule, plan=plan, year=year)
    runs = {"exact": _timed(case.system, choices[0])}
    exact = runs["exact"][0]
    notes = [*case.notes, *exact.notes]
    for choice in choices[1:]:
        try:
            runs[choice.name] = _timed(case.system, choice)
        except Refusal as refusal:
            notes.append(f"The {choice.name} method is left out: {refusal}")
        else:
            notes += [f"{choice.name}: {note}" for note in _remarks(runs[choice.name][0], exact)]
    rows = [_row(costs, exact) | {"seconds": seconds} for costs, seconds in runs.values()]
    methods = pd.DataFrame(rows, dtype=float)
    methods.insert(0, "method", list(runs))
    energies = fleet_table(case.system)[["name"]].assign(
        **{name: costs.energy_mwh for name, (costs, _) in runs.items()}
    )
    result = Comparison(
        year=case.year,
        methods=methods,
        energies=energies[case.system.counts > 0].reset_index(drop=True),
        areas=_areas(case.system, runs),
        notes=tuple(notes),
    )
    chosen = {key: value for choice in choices for key, value in choice.options.items()}
    return recorded(
        result, study, schedule=schedule, plan=plan, year=year, method=[*runs], **chosen
    )


def _areas(system: System, runs: dict[str, tuple[Costs, float]]) -> pd.DataFrame | None:
    if not system.areas:
        return None
    risks = {name: area_risks(system, costs) for name, (costs, _) in runs.items()}
    return pd.concat(risks, names=["method"]).reset_index("method").reset_index(drop=True)


def _choices(study: Study, names: list[str], options: dict[str, Any]) -> list[Choice]:
    """Each option goes to the methods that take it, and one that none takes is refused."""
    taken = {name: Choice(study, name).option_names for name in names}
    for key, value in options.items():
        if value is not None and not any(key in keys for keys in taken.values()):
            raise InputError(f"none of the methods compared takes {key}")
    return [Choice(study, name, {key: options.get(key) for key in taken[name]}) for name in names]


def _timed(system: System, choice: Choice) -> tuple[Costs, float]:
    """Costs and run time. A quick method is run twice, as its first call also loads its code."""
    for _ in range(2):
        start = perf_counter()
        costs = costs_of(system, choice)
        seconds = perf_counter() - start
        if seconds > _RETIME_BELOW_SECONDS:
            break
    return costs, seconds


def _row(costs: Costs, exact: Costs) -> dict[str, float | None]:
    row = {key: getattr(costs, key) for key in _FIGURES}
    for error, key in _ERRORS.items():
        truth = getattr(exact, key)
        row[error] = row[key] / truth - 1 if truth else None
    # Energy taken from one row turns up on another, so the differences count it twice.
    misplaced_mwh = np.abs(costs.energy_mwh - exact.energy_mwh).sum() / 2
    row["energy_error"] = misplaced_mwh / exact.demand_mwh if exact.demand_mwh else None
    return row


def _remarks(costs: Costs, exact: Costs) -> list[str]:
    remarks = [note for note in costs.notes if note not in exact.notes]
    if isinstance(costs, Simulated):
        lole, eue = (significant(costs.standard_errors[k], 2) for k in ("lole_hours", "eue_mwh"))
        remarks.append(
            f"over {costs.years:,} years the standard errors are {lole} h of LOLE "
            f"and {eue} MWh of EUE."
        )
    return remarks
