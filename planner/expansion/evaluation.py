"""A plan's costs, reliability and faults, as tables."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import costing
from planner.expansion.decisions import Decisions
from planner.expansion.horizon import Horizon
from planner.expansion.subproblem import Operation, Subproblem, subproblems_of
from planner.expansion.violations import violations
from planner.maintenance.evaluation import outage_table
from planner.results.expansion import Evaluation
from scenarios.schema.tables import Outage

Costed = Sequence[tuple[Subproblem, Operation]]


def evaluate(decisions: Decisions, schedule: Sequence[Outage] | None = None) -> Evaluation:
    """Cost every node exactly, under the schedule if there is one."""
    subproblems = subproblems_of(decisions.horizon)
    pairs = zip(subproblems, decisions.fleets, strict=True)
    operations = [subproblem.operate_under(fleet, schedule) for subproblem, fleet in pairs]
    return describe(
        decisions, subproblems, operations, _schedule_notes(decisions.horizon, schedule)
    )


def _schedule_notes(horizon: Horizon, schedule: Sequence[Outage] | None) -> Iterator[str]:
    if schedule is None and horizon.maintained:
        yield "Maintenance is not counted, as no schedule was given."
    if stray := {outage.year for outage in schedule or () if outage.year} - set(horizon.years):
        yield (
            f"Outages dated {', '.join(map(str, sorted(stray)))} are not counted: a stage is "
            "costed with those of its first year."
        )


def table(rows: Iterable[Sequence[Any]], **types: type) -> pd.DataFrame:
    """A frame whose columns have their types even when it is empty."""
    return pd.DataFrame(list(rows), columns=list(types)).astype(types)


def describe(
    decisions: Decisions,
    subproblems: Sequence[Subproblem],
    operations: Sequence[Operation],
    notes: Iterable[str] = (),
) -> Evaluation:
    """The result for a plan whose nodes have been costed."""
    horizon, costed = decisions.horizon, list(zip(subproblems, operations, strict=True))
    costs = _costs(decisions, operations)
    found = violations(decisions, subproblems, operations)
    sources = (x for each in operations for x in (each.costs, each.schedule) if x)
    own_notes = (note for source in sources for note in source.notes)
    return Evaluation(
        total_cost=float(costs.drop(columns="year").to_numpy().sum()),
        builds=_builds(decisions),
        years=pd.DataFrame([_year(*each) for each in costed]),
        costs=costs,
        mix=_mix(costed),
        maintenance=_maintenance(costed),
        weeks=_weeks(costed),
        violations=table(
            found, year=int, limit=str, value=float, allowed=float, shortfall_mw=float, message=str
        ),
        notes=tuple(dict.fromkeys([*notes, *_defaults(horizon), *own_notes])),
    )


def _defaults(horizon: Horizon) -> Iterator[str]:
    if horizon.nodes[0].study.economics.value_of_lost_load is None:
        low, *_, high = sorted([node.system.value_of_lost_load for node in horizon.nodes] * 2)
        price = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        yield (
            "No value_of_lost_load is given, so lost load is priced at the dearest unit's "
            f"variable cost, {price} per MWh."
        )


def _builds(decisions: Decisions) -> pd.DataFrame:
    horizon = decisions.horizon
    rows = (
        (horizon.years[t], horizon.options[j].name, n, n * horizon.size_mw[j], n * paid)
        for (t, j), paid in np.ndenumerate(horizon.capital_paid)
        if (n := decisions.units[t, j])
    )
    return table(rows, year=int, candidate=str, count=int, capacity_mw=float, capital_cost=float)


def _costs(decisions: Decisions, operations: Sequence[Operation]) -> pd.DataFrame:
    horizon = decisions.horizon
    units = decisions.units[horizon.decider]
    return pd.DataFrame(
        {
            "year": horizon.years,
            "capital": (horizon.capital * units).sum(axis=1),
            "salvage": 0.0 - (horizon.salvage * units).sum(axis=1),
            "fixed": horizon.existing_fixed + (horizon.fixed * decisions.standing).sum(axis=1),
            "variable": horizon.weight * [each.costs.production_cost for each in operations],
            "lost_load": horizon.weight * [each.costs.lost_load_cost for each in operations],
        }
    )


def _year(subproblem: Subproblem, operation: Operation) -> dict[str, float]:
    node, system, costs = subproblem.node, operation.system, operation.costs
    capacity_mw = system.installed_mw
    hour_limits = [limit for limit in subproblem.limits if limit.index == "lole_hours"]
    return {
        "year": node.year,
        "length_years": node.length_years,
        "peak_mw": node.stage.peak_mw,
        "capacity_mw": capacity_mw,
        "reserve_margin": capacity_mw / node.stage.peak_mw - 1,
        "demand_mwh": costs.demand_mwh,
        "lolp": costs.lolp,
        "lole_hours": costs.lole_hours,
        "lole_days": np.nan if costs.lole_days is None else costs.lole_days,
        "loss_days": np.nan if costs.loss_days is None else costs.loss_days,
        "eue_mwh": costs.eue_mwh,
        "eue_fraction": costs.eue_fraction,
        "production_cost": costs.production_cost,
        "co2_t": float(costs.co2_t.sum()),
        "co2_limit_t": np.nan if system.co2_limit_t is None else system.co2_limit_t,
        "co2_shadow_price_per_t": costs.co2_shadow_price_per_t,
        "lolp_limit": min((x.allowed * x.per / costs.hours for x in hour_limits), default=np.nan),
    }


def _mix(costed: Costed) -> pd.DataFrame:
    rows = (
        (
            at.node.year,
            unit.name,
            unit.kind,
            unit.fuel,
            unit.count,
            unit.installed_mw,
            mwh,
        )
        for at, operation in costed
        for unit, mwh in zip(operation.system.units, operation.costs.energy_mwh, strict=True)
        if unit.count
    )
    return table(
        rows, year=int, name=str, kind=str, fuel=str, count=int, capacity_mw=float, energy_mwh=float
    )


def _maintenance(costed: Costed) -> pd.DataFrame:
    none = table([], year=int, unit=str, number=int, start_week=int, weeks=int)
    stages = (
        outage_table(operation.schedule).assign(year=at.node.year)
        for at, operation in costed
        if operation.schedule
    )
    return pd.concat([none, *stages], ignore_index=True)


def _weeks(costed: Costed) -> pd.DataFrame:
    rows = (
        (at.node.year, week, hours)
        for at, operation in costed
        if operation.outages
        for week, hours in enumerate(
            costing.weekly(operation.system, at.evaluator.exact).lole_hours, 1
        )
    )
    return table(rows, year=int, week=int, lole_hours=float)
