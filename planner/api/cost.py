"""Production costing of one year."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

import costing
from costing import Costs, EquivalentLoad, Frequency, Simulated, System
from costing.interface import Assessment
from planner.api.arguments import PlanLike, ScheduleLike
from planner.api.case import Case, case_of
from planner.api.hourly import check_hourly, dispatch_table, hourly_fields
from planner.api.methods import Choice, MethodOptions, refusals_as_input_errors
from planner.api.provenance import recorded
from planner.results.fleet import fleet_table
from planner.results.network import network_tables
from planner.results.services import service_tables
from planner.results.year import Cost
from scenarios import Study

_INDICES = ("hours", "demand_mwh", "lolp", "lole_hours", "eue_mwh", "eue_fraction")
_CURVE_POINTS = 121
_BRIEF = "under so many outages, events, starts and the equivalent load are slow; --full gives them"
_MONEY = ("production_cost", "lost_load_cost", "co2_shadow_price_per_t", "start_cost")


@refusals_as_input_errors()
def cost(
    study: Study,
    *,
    method: str | None = None,
    schedule: "ScheduleLike | None" = None,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    hourly: bool = False,
    full: bool = False,
    **options: Unpack[MethodOptions],
) -> Cost:
    """Each unit's expected energy, cost and CO2, and the system's reliability.

    With `hourly` it also gives the risk and the marginal cost in each step of the load. With
    `full` it counts events and starts even under a long list of outages.
    """
    case = case_of(study, schedule=schedule, plan=plan, year=year)
    choice = Choice(study, method, options)
    if hourly:
        check_hourly(case, choice)
    assessment = Assessment(case.system, choice.method if choice.name == "exact" else None)
    result = Cost(**cost_fields(case, choice, assessment, hourly=hourly, full=full))
    chosen = {"hourly": hourly or None, "full": full or None, **choice.settings}
    return recorded(result, study, schedule=schedule, plan=plan, year=year, **chosen)


def costs_of(system: System, choice: Choice) -> Costs:
    """Expected operation, by an analytic method or by simulation."""
    if choice.simulated:
        return costing.simulate(system, **choice.options)
    return costing.cost(system, choice.method)


def cost_fields(
    case: Case, choice: Choice, assessment: Assessment, *, hourly: bool = False, full: bool = False
) -> dict[str, Any]:
    """The fields of a `Cost`. Under any method, events and curves are the exact `assessment`'s."""
    system, exact = case.system, choice.name == "exact"
    costs = assessment.costs() if exact else costs_of(system, choice)
    notes = [*case.notes, *case.price_notes, *costs.notes]
    sampling, brief = {}, assessment.many_fleets and not full
    if isinstance(costs, Simulated):
        events = costs.frequency
        sampling = {
            "simulated_years": costs.years,
            "scheduled_lole_hours": costs.scheduled_lole_hours,
            "scheduled_eue_mwh": costs.scheduled_eue_mwh,
            "percentiles": pd.DataFrame(costs.percentiles) if costs.percentiles else None,
        }
    elif exact and not brief:
        events = assessment.frequency()
    else:
        reason = _BRIEF if exact else "only the exact method and simulation count events"
        unknown = (None,) * len(system.units)
        events = Frequency(lolf=None, mean_duration_hours=None, starts=unknown, reason=reason)
    reasons = {}
    if costs.lole_days is None:
        reasons["lole_days"] = reasons["loss_days"] = "the load has no daily peaks"
    elif costs.loss_days is None:
        reasons["loss_days"] = "it needs mttr_hours for every generator that can fail"
    if events.lolf is None:
        reasons["lolf"] = events.reason or "the input cannot give it"
    elif events.reason:
        notes.append(events.reason)
    return {
        **{key: float(getattr(costs, key)) for key in (*_INDICES, *_MONEY)},
        **sampling,
        **(hourly_fields(case, assessment.hours(), notes) if hourly else {}),
        "dispatch": dispatch_table(case, assessment) if hourly else None,
        "eue_ppm": 1e6 * costs.eue_fraction,
        **network_tables(system, costs),
        **service_tables(system, costs),
        "curtailed_mwh": float(costs.curtailed_mwh.sum()),
        "standard_errors": dict(costs.standard_errors),
        **_curves(system, assessment.equivalent_load(), 0 if brief else _CURVE_POINTS),
        "method": choice.name,
        "year": case.year,
        "peak_mw": system.load.peak_mw,
        "capacity_mw": system.installed_mw,
        "value_of_lost_load": system.value_of_lost_load,
        "co2_t": costs.total_co2_t,
        "lole_days": costs.lole_days,
        "loss_days": costs.loss_days,
        "lolf": events.lolf,
        "mean_duration_hours": events.mean_duration_hours,
        "reasons": reasons,
        "units": _units(case, costs, events),
        "notes": tuple(notes),
    }


def _units(case: Case, costs: Costs, events: Frequency) -> pd.DataFrame:
    fleet = fleet_table(case.system)
    models = [unit.resource for unit in case.system.units]
    stores = np.array([model.store is not None for model in models], dtype=bool)
    curtailable = (costs.curtailed_mwh > 0) | np.array([m.output is not None for m in models], bool)
    energy_mwh = pd.Series(costs.energy_mwh)
    charging_mwh = pd.Series(costs.charging_mwh).where(stores)
    starts = pd.Series(events.starts, dtype=float)
    if len(costs.starts):
        committed = [bool(unit.min_stable_mw) for unit in case.system.units]
        starts = (costs.starts / fleet["count"].replace(0, np.nan)).where(committed)
    table = fleet.assign(
        energy_mwh=energy_mwh,
        capacity_factor=energy_mwh / (fleet["count"] * fleet["capacity_mw"] * costs.hours),
        cost=costs.cost,
        co2_t=costs.co2_t,
        starts=starts,
        curtailed_mwh=pd.Series(costs.curtailed_mwh).where(curtailable),
        charging_mwh=charging_mwh,
        losses_mwh=charging_mwh - energy_mwh,
        stored_cost_per_mwh=costs.charging_cost / energy_mwh.where(stores & (energy_mwh > 0)),
    )
    unbuilt = (fleet.index >= len(case.study.units)) & (fleet["count"] == 0)
    return table[~unbuilt].reset_index(drop=True)


def _curves(system: System, curve: EquivalentLoad, points: int) -> dict[str, pd.DataFrame]:
    """The tables `loading` and `equivalent_load`."""
    edges_mw = curve.loading_points_mw
    loading = pd.DataFrame(
        {
            "name": pd.Series([system.units[block.row].name for block in curve.order], dtype="str"),
            "from_mw": edges_mw[:-1],
            "to_mw": edges_mw[1:],
            "variable_cost_per_mwh": np.array([block.cost_per_mwh for block in curve.order]),
        }
    )
    levels_mw = np.linspace(0, max(curve.installed_mw, system.load.peak_mw), points)
    hours = {
        "load_hours": replace(curve, order=()).hours_above(levels_mw),
        "equivalent_hours": curve.hours_above(levels_mw),
    }
    return {
        "loading": loading[np.diff(edges_mw) > 0].reset_index(drop=True),
        "equivalent_load": pd.DataFrame({"load_mw": levels_mw, **hours}),
    }
