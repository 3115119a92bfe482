"""Capacity credit and accreditation."""

from typing import Unpack

import numpy as np
import pandas as pd

import costing
from costing import Adequacy, Ratings, System
from costing.interface import RiskLimit
from planner.api import accreditation
from planner.api.arguments import PlanLike, ScheduleLike
from planner.api.case import case_of
from planner.api.methods import Choice, MethodOptions, refusals_as_input_errors
from planner.api.provenance import recorded
from planner.expansion.limits import risk_limits
from planner.results.fleet import fleet_table
from planner.results.network import area_risks, sampling_error, tie_table
from planner.results.year import Credit
from scenarios import InputError, Problem, Study


@refusals_as_input_errors()
def credit(
    study: Study,
    *,
    method: str | None = None,
    schedule: "ScheduleLike | None" = None,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    at_limit: bool = False,
    saturation: bool = False,
    elcc: bool = True,
    **options: Unpack[MethodOptions],
) -> Credit:
    """Each row's marginal rating, and the firm capacity and ELCC of one of its units.

    `at_limit` first adds the same MW to the load in every step, until the study's limit on risk is
    just met. `saturation` adds how each class's rating falls as more is built. Without `elcc`, the
    credits of whole units are left out, which take a search for each row.
    """
    case = case_of(study, schedule=schedule, plan=plan, year=year)
    choice, limits = Choice(study, method, options), risk_limits(study, case.system)
    if at_limit and not limits:
        message = "has no limit on risk for at_limit; give one under [reliability], such as "
        raise InputError(Problem(message + "loss_days = 0.1", "study.toml"))
    shift_mw = accreditation.load_shift_mw(case.system, limits, choice.method) if at_limit else 0.0
    system = accreditation.with_more_load(case.system, shift_mw)
    indices = costing.adequacy(system, choice.method)
    ratings = costing.marginal_ratings(system, choice.method)
    credits = costing.credit(system, choice.method) if elcc else _no_credits(system)
    units, curves = _units(system, credits, ratings), None
    if saturation and indices.lole_hours:
        held = limits if at_limit else [RiskLimit("lole_hours", indices.lole_hours, "lole_hours")]
        curves = accreditation.saturation(system, held, choice.method, ratings.units)
    notes = [] if at_limit else [*accreditation.far_from_limit(limits, indices)]
    notes += [*case.notes, *indices.notes, *credits.notes]
    if ratings.standard_errors:
        notes.append("Marginal ratings are taken along simulated paths, and have standard errors.")
    peak_mw, accredited_mw = case.system.load.peak_mw, units["accredited_mw"].sum(min_count=1)
    areas, ties = _network(case.system, indices, credits, ratings, units)
    result = Credit(
        areas=areas,
        ties=ties,
        method=choice.name,
        year=case.year,
        lole_hours=float(indices.lole_hours),
        units=units,
        load_shift_mw=shift_mw,
        peak_mw=peak_mw,
        accredited_margin=None if np.isnan(accredited_mw) else float(accredited_mw / peak_mw - 1),
        classes=accreditation.classes(system, ratings.units),
        seasons=accreditation.seasons(case, system, choice.method, ratings),
        saturation=curves,
        notes=tuple(notes),
    )
    chosen = {"at_limit": at_limit or None, "saturation": saturation or None, **choice.settings}
    chosen["elcc"] = None if elcc else False
    return recorded(result, study, schedule=schedule, plan=plan, year=year, **chosen)


def _no_credits(system: System) -> costing.Credit:
    units, ties = (None,) * len(system.units), (None,) * len(system.ties)
    return costing.Credit(firm_capacity_mw=units, elcc_mw=units, tie_firm_capacity_mw=ties)


def _units(system: System, credits: costing.Credit, ratings: Ratings) -> pd.DataFrame:
    units = fleet_table(system).assign(
        firm_capacity_mw=np.array(credits.firm_capacity_mw, dtype=float),
        elcc_mw=np.array(credits.elcc_mw, dtype=float),
    )
    if system.areas:
        for key in ("firm_capacity_mw", "elcc_mw"):
            units[f"{key}_error"] = sampling_error(credits.standard_errors, key)
    units = units.assign(
        elcc_share=units["elcc_mw"] / units["capacity_mw"],
        marginal_rating=ratings.units,
        accredited_mw=ratings.units * [unit.installed_mw for unit in system.units],
    )
    errors = ratings.standard_errors
    return units.assign(marginal_rating_error=errors["units"]) if errors else units


def _network(
    system: System,
    indices: Adequacy,
    credits: costing.Credit,
    ratings: Ratings,
    units: pd.DataFrame,
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    """The tables `areas` and `ties`."""
    if not system.areas:
        return None, None
    areas = area_risks(system, indices)
    own_mw = np.bincount(system.area_of_row, units["accredited_mw"].fillna(0), len(areas))
    own_mw = np.where(np.isnan(ratings.areas), np.nan, own_mw)
    areas = areas.assign(
        accredited_mw=own_mw,
        accredited_margin=own_mw / areas["peak_mw"] - 1,
        marginal_rating=ratings.areas,
    )
    ties = tie_table(system).assign(
        firm_capacity_mw=np.array(credits.tie_firm_capacity_mw, dtype=float),
        firm_capacity_mw_error=sampling_error(credits.standard_errors, "tie_firm_capacity_mw"),
        marginal_rating=ratings.ties,
    )
    return areas, ties
