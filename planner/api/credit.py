"""Capacity credit."""

from typing import Unpack

import numpy as np

import costing
from planner.api.arguments import PlanLike, ScheduleLike
from planner.api.case import case_of
from planner.api.methods import Choice, MethodOptions, refusals_as_input_errors
from planner.api.provenance import recorded
from planner.results.fleet import fleet_table
from planner.results.network import area_risks, sampling_error, tie_table
from planner.results.year import Credit
from scenarios import Study


@refusals_as_input_errors()
def credit(
    study: Study,
    *,
    method: str | None = None,
    schedule: "ScheduleLike | None" = None,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    **options: Unpack[MethodOptions],
) -> Credit:
    """Equivalent firm capacity and ELCC of one unit of each row, candidates included."""
    case = case_of(study, schedule=schedule, plan=plan, year=year)
    choice = Choice(study, method, options)
    credits = costing.credit(case.system, choice.method)
    indices = costing.adequacy(case.system, choice.method)
    units = fleet_table(case.system).assign(
        firm_capacity_mw=np.array(credits.firm_capacity_mw, dtype=float),
        elcc_mw=np.array(credits.elcc_mw, dtype=float),
    )
    errors, network = credits.standard_errors, {}
    if case.system.areas:
        units["firm_capacity_mw_error"] = sampling_error(errors, "firm_capacity_mw")
        units["elcc_mw_error"] = sampling_error(errors, "elcc_mw")
        network["areas"] = area_risks(case.system, indices)
        network["ties"] = tie_table(case.system).assign(
            firm_capacity_mw=np.array(credits.tie_firm_capacity_mw, dtype=float),
            firm_capacity_mw_error=sampling_error(errors, "tie_firm_capacity_mw"),
        )
    result = Credit(
        areas=network.get("areas"),
        ties=network.get("ties"),
        method=choice.name,
        year=case.year,
        lole_hours=float(indices.lole_hours),
        units=units.assign(elcc_share=units["elcc_mw"] / units["capacity_mw"]),
        notes=(*case.notes, *indices.notes, *credits.notes),
    )
    return recorded(result, study, schedule=schedule, plan=plan, year=year, **choice.settings)
