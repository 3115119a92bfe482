"""A plan's costs, reliability and faults, as tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner.expansion import check
from planner.expansion.annual import annual_table
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.horizon import Horizon
from planner.expansion.operation import Operation
from planner.expansion.shares import share_table
from planner.expansion.subproblem import Subproblem, subproblems_of
from planner.expansion.tables import by_node, dated, decision_tables, plan_columns, table
from planner.expansion.threads import at_each
from planner.expansion.violations import violations
from planner.maintenance.evaluation import outage_table
from planner.results.expansion import Evaluation
from planner.results.network import RISKS, network_tables
from planner.results.services import service_tables
from scenarios.schema.tables import Outage

_SAMPLED = ("lole_hours", "lole_days", "eue_mwh", "production_cost")


def evaluate(
    decisions: Decisions, schedule: Sequence[Outage] | None = None, check_years: int = 0
) -> Evaluation:
    """Cost every node exactly, under the schedule if there is one."""

    def operate(at: Subproblem, fleet: Fleet) -> Operation:
        own = schedule and [x for x in schedule if x.case in (None, at.node.case)]
        operation = at.operate_under(fleet, own)
        _ = operation.costs  # Here, so that the nodes are costed side by side.
        return operation

    subproblems = subproblems_of(decisions.horizon)
    operations = at_each(subproblems, operate, decisions.fleets)
    checks = check.checks_of(subproblems, operations, check_years)
    notes = [*_schedule_notes(decisions.horizon, schedule)]
    notes += check.notes(operations, checks, check_years)
    return describe(decisions, subproblems, operations, checks, notes)


def _schedule_notes(horizon: Horizon, schedule: Sequence[Outage] | None) -> Iterator[str]:
    if schedule is None and horizon.maintained:
        yield "Maintenance is not counted, as no schedule was given."
    if stray := {outage.year for outage in schedule or () if outage.year} - set(horizon.years):
        yield (
            f"Outages dated {', '.join(map(str, sorted(stray)))} are not counted: a stage is "
            "costed with those of its first year."
        )


def describe(
    decisions: Decisions,
    subproblems: Sequence[Subproblem],
    operations: Sequence[Operation],
    checks: Sequence[check.Check | None],
    notes: Iterable[str] = (),
    costs_per_mw: Mapping[tuple[int, str], float] | None = None,
) -> Evaluation:
    """The result for a plan whose nodes have been costed, and whose limits may have prices."""
    horizon = decisions.horizon
    nodes, costs = range(len(operations)), _costs(decisions, operations)
    years = pd.DataFrame(at_each(subproblems, _year, operations, checks))
    found = violations(decisions, subproblems, operations)
    found += check.violations(subproblems, operations, checks)
    sources = (x for each in operations for x in (each.costs, each.schedule) if x)
    own_notes = (note for source in sources for note in source.notes)
    return Evaluation(
        total_cost=float(costs.to_numpy().sum()),
        **decision_tables(decisions),
        years=dated(horizon, nodes, years),
        costs=dated(horizon, nodes, costs),
        mix=_mix(horizon, operations),
        energy_shares=share_table(horizon, operations, costs_per_mw),
        maintenance=_maintenance(horizon, operations),
        weeks=_weeks(horizon, subproblems, operations),
        violations=by_node(
            horizon, found, limit=str, value=float, allowed=float, shortfall_mw=float, message=str
        ),
        **_network(horizon, subproblems, operations, checks),
        hedge_until=horizon.hedge_until,
        annual=annual_table(decisions, operations),
        futures=None if horizon.hedge_until is None else _futures(horizon, costs, years),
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


def _futures(horizon: Horizon, costs: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    risks, rows = ["lolp", "lole_hours", "eue_mwh"], []
    for case, nodes in horizon.futures.items():
        chance = horizon.nodes[nodes[0]].probability
        cost = costs.iloc[nodes].to_numpy().sum() / chance
        rows.append((case, chance, cost, *years.iloc[nodes][risks].max()))
    worst = {f"worst_{risk}": float for risk in risks}
    return table(rows, case=str, probability=float, total_cost=float, **worst)


def _costs(decisions: Decisions, operations: Sequence[Operation]) -> pd.DataFrame:
    horizon = decisions.horizon
    units = decisions.units[horizon.decider]
    paid = horizon.capital * units
    return pd.DataFrame(
        {
            "capital": paid @ (horizon.signs > 0),
            "salvage": 0.0 - (horizon.salvage * units).sum(axis=1),
            "fixed": horizon.existing_fixed + (horizon.fixed * decisions.standing).sum(axis=1),
            "variable": horizon.weight * [each.costs.production_cost for each in operations],
            "lost_load": horizon.weight * [each.costs.lost_load_cost for each in operations],
            "retirement": paid @ (horizon.signs < 0),
        }
    )


def _year(
    subproblem: Subproblem, operation: Operation, checked: check.Check | None
) -> dict[str, float]:
    node, system, costs = subproblem.node, operation.system, operation.costs
    capacity_mw = system.installed_mw
    hour_limits = [
        limit for limit in subproblem.limits if limit.index == "lole_hours" and limit.area is None
    ]
    return {
        "length_years": node.length_years,
        "peak_mw": node.stage.peak_mw,
        "capacity_mw": capacity_mw,
        "reserve_margin": capacity_mw / node.stage.peak_mw - 1,
        "demand_mwh": costs.demand_mwh,
        **{key: _or_nan(getattr(costs, key)) for key in RISKS},
        "production_cost": costs.production_cost,
        "co2_t": costs.total_co2_t,
        "co2_limit_t": _or_nan(system.co2_limit_t),
        "co2_shadow_price_per_t": costs.co2_shadow_price_per_t,
        "lolp_limit": min((x.allowed * x.per / costs.hours for x in hour_limits), default=np.nan),
        **{f"{key}_error": x for key, x in costs.standard_errors.items() if key in _SAMPLED},
        **check.columns(subproblem, checked),
        "curtailed_mwh": float(costs.curtailed_mwh.sum()),
        "start_cost": costs.start_cost,
    }


def _or_nan(figure: float | None) -> float:
    return np.nan if figure is None else figure


def _mix(horizon: Horizon, operations: Sequence[Operation]) -> pd.DataFrame:
    """A fraction of a unit counts with its row."""
    rows = []
    for n, operation in enumerate(operations):
        units = operation.system.units
        own = [row if x.part_of is None else x.part_of for row, x in enumerate(units)]
        counts = np.bincount(own, [unit.count * unit.share for unit in units], len(units))
        mw = np.bincount(own, [unit.installed_mw for unit in units], len(units))
        figures = zip(units, counts.round(10), mw, operation.costs.energy_mwh, strict=True)
        rows += [(n, x.name, x.kind, x.fuel, count, *rest) for x, count, *rest in figures if count]
    types: dict[str, type] = {"name": str, "kind": str, "fuel": str}
    types |= {"count": plan_columns(horizon)["count"], "capacity_mw": float, "energy_mwh": float}
    return by_node(horizon, rows, **types)


def _network(
    horizon: Horizon,
    subproblems: Sequence[Subproblem],
    operations: Sequence[Operation],
    checks: Sequence[check.Check | None],
) -> dict[str, Any]:
    """`areas`, `ties`, `markets`, `reserves` and `limits` by stage, where there are any."""
    tables = {}
    stages = [
        network_tables(x.system, x.costs) | service_tables(x.system, x.costs) for x in operations
    ]
    for stage, at, checked in zip(stages, subproblems, checks, strict=True):
        if at.node.system.networked:
            own = [check.columns(at, checked, area) for area in range(len(stage["areas"]))]
            stage["areas"] = stage["areas"].join(pd.DataFrame(own))
    for name in {name for stage in stages for name in stage}:
        parts = [x[name].assign(node=n) for n, x in enumerate(stages) if name in x]
        rows = pd.concat(parts, ignore_index=True)
        tables[name] = dated(horizon, rows.pop("node").tolist(), rows)
    return tables


def _maintenance(horizon: Horizon, operations: Sequence[Operation]) -> pd.DataFrame:
    none = table([], node=int, unit=str, number=int, start_week=int, weeks=int)
    stages = (
        outage_table(operation.schedule).assign(node=n)
        for n, operation in enumerate(operations)
        if operation.schedule
    )
    outages = pd.concat([none, *stages], ignore_index=True)
    return dated(horizon, outages.pop("node").tolist(), outages)


def _weeks(
    horizon: Horizon, subproblems: Sequence[Subproblem], operations: Sequence[Operation]
) -> pd.DataFrame:
    def lole_hours(at: Subproblem, operation: Operation) -> Iterable[float]:
        return at.evaluator.weekly_lole_hours(operation.system) if operation.outages else ()

    stages = enumerate(at_each(subproblems, lole_hours, operations))
    rows = ((n, week, hours) for n, own in stages for week, hours in enumerate(own, 1))
    return by_node(horizon, rows, week=int, lole_hours=float)
