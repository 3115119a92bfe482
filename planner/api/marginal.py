"""Marginal costs: what one more MW of load costs, and of each unit saves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar, Unpack

import numpy as np
import pandas as pd

import costing
from costing import Costs, Marginals, System, Tie, Unit
from costing.interface import Floats, derivatives_of, is_a_year
from planner.api.arguments import PlanLike, ScheduleLike, builds_of
from planner.api.case import Case, case_of
from planner.api.hourly import check_hourly, hourly_fields
from planner.api.limit_values import with_limits
from planner.api.methods import Choice, MethodOptions, refusals_as_input_errors
from planner.api.provenance import recorded
from planner.api.value import SeriesLike, series_of, valuation
from planner.expansion.economics import annual_cost_per_mw
from planner.expansion.prices import cost_reduction
from planner.results.fleet import fleet_table
from planner.results.network import network_tables, sampling_error
from planner.results.year import Marginal
from scenarios import Study

MATRIX_ROWS = 100

_Row = TypeVar("_Row", Unit, Tie)


@refusals_as_input_errors()
def marginal(
    study: Study,
    *,
    method: str | None = None,
    schedule: "ScheduleLike | None" = None,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    matrix: bool | None = None,
    hourly: bool = False,
    value: "SeriesLike | None" = None,
    **options: Unpack[MethodOptions],
) -> Marginal:
    """The system marginal cost, each row's derivatives, and each candidate's value and cost.

    `matrix` says whether to compute dE(k)/dC(j); by default that is done for up to 100 rows.
    `hourly` adds the risk and the marginal cost in each step. `value` is a series of MW, as a file
    or as figures, whose avoided cost is wanted. With a `plan`, a candidate's worth includes what
    the study's limits add to it.
    """
    case = case_of(study, schedule=schedule, plan=plan, year=year)
    choice = Choice(study, method, options)
    if hourly:
        check_hourly(case, choice)
    series = None if value is None else series_of(value, study)
    notes = [*case.notes, *case.price_notes]
    fields, costs = _derivative_fields(case, choice, matrix, notes)
    chosen = {"matrix": matrix, "hourly": hourly or None, **choice.settings}
    if plan is not None:
        fields |= with_limits(case, builds_of(plan, study), fields["candidates"], costs(), choice)
    if hourly:
        fields |= hourly_fields(case, costing.hourly(case.system, choice.method), notes)
    if series is not None:
        found = valuation(case, series, choice.method)
        fields |= {"avoided_cost": found.total, "avoided": found.avoided}
        notes, chosen["value"] = [*notes, *found.notes], found.digest
    table = fields["candidates"]
    table["cost_reduction"] = cost_reduction(
        table["net_value_per_mw"].to_numpy(), table["annual_cost_per_mw"].to_numpy()
    )
    result = Marginal(**fields, notes=tuple(notes))
    return recorded(result, study, schedule=schedule, plan=plan, year=year, **chosen)


def _derivative_fields(
    case: Case, choice: Choice, matrix: bool | None, notes: list[str]
) -> tuple[dict[str, Any], Callable[[], Costs]]:
    system, rows = case.system, len(case.system.units)
    widened, new_rows = _with_new_units(case)
    derivatives = derivatives_of(widened, choice.method)
    marginals = derivatives.marginals()
    wanted = rows <= MATRIX_ROWS if matrix is None else matrix
    shifts = derivatives.energy_matrix[:rows, :rows] if wanted else np.zeros((0, 0))
    notes += marginals.notes
    if matrix is None and not wanted:
        notes.append(f"The matrix dE(k)/dC(j) has {rows:,} rows; ask for it with --matrix.")
    if case.study.buildable:
        notes.append(
            "A candidate's value is that of its first MW. A whole unit earns less for each MW, "
            "as it relieves the shortage that it is paid for."
        )
    slopes = np.append(marginals.d_cost_per_mw, marginals.tie_d_cost_per_mw * _widths(widened))
    error = marginals.standard_errors.get("system_marginal_cost")
    network = network_tables(widened, derivatives.costs(), marginals) if system.areas else {}
    if network:
        network["ties"] = network["ties"].head(len(system.ties))
    return {
        "method": choice.name,
        "year": case.year,
        "system_marginal_cost": float(marginals.system_marginal_cost),
        "value_of_lost_load": system.value_of_lost_load,
        "units": _units(system, marginals),
        "candidates": _candidates(case, -slopes[new_rows]),
        "standard_errors": {} if error is None else {"system_marginal_cost": float(error)},
        "energy_shifts": _entries(system, shifts),
        **network,
    }, derivatives.costs


def _with_new_units(case: Case) -> tuple[System, list[int]]:
    """The system with an empty row for every candidate, and their places among its rows and ties.

    A new unit fails on its own, so it is worth more than 1 MW more on one that is already built.
    """
    study = case.study
    units, rows = _with_empty_rows(case.system.units, len(study.units), len(study.candidates))
    ties, places = _with_empty_rows(case.system.ties, len(study.ties), len(study.tie_candidates))
    out = case.system.maintenance
    if out is not None:
        out = np.pad(out, ((0, 0), (0, len(units) - out.shape[1])))
    system = replace(case.system, units=units, ties=ties, maintenance=out)
    return system, rows + [len(units) + place for place in places]


def _with_empty_rows(given: Sequence[_Row], first: int, many: int) -> tuple[list[_Row], list[int]]:
    rows, places = list(given), []
    for place, row in enumerate(given[first : first + many], first):
        places.append(len(rows) if row.count else place)
        if row.count:
            rows.append(row.times(0))
    return rows, places


def _widths(system: System) -> Floats:
    """A tie's slope is for a MW in its larger direction, and its price for one of `capacity_mw`."""
    return np.array([max(tie.limits_mw) / (tie.capacity_mw or np.nan) for tie in system.ties])


def _units(system: System, marginals: Marginals) -> pd.DataFrame:
    fleet = fleet_table(system)
    rows = len(fleet)
    limited = np.array([bool(u.resource.water or u.resource.store) for u in system.units], bool)
    table = fleet.assign(
        d_energy_mwh_per_mw=marginals.d_energy_mwh_per_mw[:rows],
        d_eue_mwh_per_mw=marginals.d_eue_mwh_per_mw[:rows],
        d_cost_per_mw=marginals.d_cost_per_mw[:rows],
        value_per_mwh=pd.Series(-marginals.d_cost_per_mwh[:rows]).where(limited),
    )
    if system.areas:
        errors = marginals.standard_errors
        table["d_cost_per_mw_error"] = sampling_error(errors, "d_cost_per_mw", rows)
    return table


def _candidates(case: Case, value_per_mw: Floats) -> pd.DataFrame:
    study = case.study
    rows = {row.name: row for row in reversed(case.system.components)}
    annual = np.array(
        [annual_cost_per_mw(study, c, case.fleet_year, rows[c.name]) for c in study.buildable]
    )
    # A value earned in part of a year cannot be set against a whole year's cost.
    whole_year = is_a_year(case.system.load.hours)
    return pd.DataFrame(
        {
            "name": pd.Series([candidate.name for candidate in study.buildable], dtype="str"),
            "value_per_mw": value_per_mw,
            "reliability_value_per_mw": np.nan,
            "annual_cost_per_mw": annual,
            "net_value_per_mw": value_per_mw - (annual if whole_year else np.nan),
            "limit_value_per_mw": np.nan,
        }
    )


def _entries(system: System, matrix: Floats) -> pd.DataFrame:
    names = pd.array([unit.name for unit in system.units], dtype="str")
    k, j = np.nonzero(matrix)
    return pd.DataFrame(
        {"name": names.take(k), "added_to": names.take(j), "d_energy_mwh_per_mw": matrix[k, j]}
    )
