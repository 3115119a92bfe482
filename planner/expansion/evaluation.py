"""A plan's costs, reliability and faults, as tables."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import costing
from costing.arrays import Ints
from costing.methods.exact import Exact
from planner.expansion.horizon import Horizon
from planner.expansion.limits import risk_limits
from planner.expansion.operation import Operation, operate
from planner.expansion.violations import violations
from planner.maintenance.outages import place
from planner.results.expansion import Evaluation
from scenarios.schema.study import Study
from scenarios.schema.tables import Build, Outage


def evaluate(
    study: Study, builds: Sequence[Build], *, schedule: Sequence[Outage] | None = None
) -> Evaluation:
    """Cost every stage exactly, under the schedule if there is one."""
    horizon = Horizon(study)
    counts = horizon.builds_of(builds)
    operations = [
        operate(horizon, stage, standing, schedule)
        for stage, standing in enumerate(horizon.standing(counts).tolist())
    ]
    return describe(horizon, counts, operations, _schedule_notes(horizon, schedule))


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
    horizon: Horizon, builds: Ints, operations: Sequence[Operation], notes: Iterable[str] = ()
) -> Evaluation:
    """The result for a plan whose stages have been costed."""
    costs = _costs(horizon, builds, operations)
    found = violations(horizon, builds, operations)
    own_notes = (note for operation in operations for note in operation.costs.notes)
    return Evaluation(
        total_cost=float(costs.drop(columns="year").to_numpy().sum()),
        builds=_builds(horizon, builds),
        years=pd.DataFrame([_year(horizon, *each) for each in enumerate(operations)]),
        costs=costs,
        mix=_mix(horizon, operations),
        maintenance=_maintenance(horizon, operations),
        weeks=_weeks(horizon, operations),
        violations=table(
            found, year=int, limit=str, value=float, allowed=float, shortfall_mw=float, message=str
        ),
        notes=tuple(dict.fromkeys([*notes, *_defaults(horizon), *own_notes])),
    )


def _defaults(horizon: Horizon) -> Iterator[str]:
    if horizon.study.economics.value_of_lost_load is None:
        low, *_, high = sorted([system.value_of_lost_load for system in horizon.systems] * 2)
        price = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        yield (
            "No value_of_lost_load is given, so lost load is priced at the dearest unit's "
            f"variable cost, {price} per MWh."
        )


def _builds(horizon: Horizon, builds: Ints) -> pd.DataFrame:
    rows = (
        (horizon.years[t], horizon.candidates[j].name, n, n * horizon.size_mw[j], n * paid)
        for (t, j), paid in np.ndenumerate(horizon.capital_paid)
        if (n := builds[t, j])
    )
    return table(rows, year=int, candidate=str, count=int, capacity_mw=float, capital_cost=float)


def _costs(horizon: Horizon, builds: Ints, operations: Sequence[Operation]) -> pd.DataFrame:
    new_fixed = (horizon.fixed * horizon.standing(builds)).sum(axis=1)
    return pd.DataFrame(
        {
            "year": horizon.years,
            "capital": (horizon.capital * builds).sum(axis=1),
            "salvage": 0.0 - (horizon.salvage * builds).sum(axis=1),
            "fixed": horizon.existing_fixed + new_fixed,
            "variable": horizon.weight * [each.costs.production_cost for each in operations],
            "lost_load": horizon.weight * [each.costs.lost_load_cost for each in operations],
        }
    )


def _year(horizon: Horizon, stage: int, operation: Operation) -> dict[str, float]:
    system, costs, _ = operation
    capacity_mw = float(sum(unit.count * unit.capacity_mw for unit in system.units))
    hour_limits = [x for x in risk_limits(horizon, stage) if x.index == "lole_hours"]
    return {
        "year": horizon.years[stage],
        "length_years": int(horizon.length_years[stage]),
        "peak_mw": horizon.peak_mw[stage],
        "capacity_mw": capacity_mw,
        "reserve_margin": capacity_mw / horizon.peak_mw[stage] - 1,
        "demand_mwh": costs.demand_mwh,
        "lolp": costs.lolp,
        "lole_hours": costs.lole_hours,
        "lole_days": np.nan if costs.lole_days is None else costs.lole_days,
        "eue_mwh": costs.eue_mwh,
        "eue_fraction": costs.eue_fraction,
        "production_cost": costs.production_cost,
        "co2_t": float(costs.co2_t.sum()),
        "co2_limit_t": np.nan if system.co2_limit_t is None else system.co2_limit_t,
        "co2_shadow_price_per_t": costs.co2_shadow_price_per_t,
        "lolp_limit": min((x.allowed * x.per / costs.hours for x in hour_limits), default=np.nan),
    }


def _mix(horizon: Horizon, operations: Sequence[Operation]) -> pd.DataFrame:
    rows = (
        (year, unit.name, unit.kind, unit.fuel, unit.count, unit.count * unit.capacity_mw, mwh)
        for year, (system, costs, _) in zip(horizon.years, operations, strict=True)
        for unit, mwh in zip(system.units, costs.energy_mwh, strict=True)
        if unit.count
    )
    return table(
        rows, year=int, name=str, kind=str, fuel=str, count=int, capacity_mw=float, energy_mwh=float
    )


def _maintenance(horizon: Horizon, operations: Sequence[Operation]) -> pd.DataFrame:
    rows = (
        (year, system.units[outage.row].name, outage.number, outage.start + 1, outage.weeks)
        for year, (system, _, outages) in zip(horizon.years, operations, strict=True)
        for outage in place(horizon.study, system, outages or (), year)
    )
    return table(rows, year=int, unit=str, number=int, start_week=int, weeks=int)


def _weeks(horizon: Horizon, operations: Sequence[Operation]) -> pd.DataFrame:
    exact = Exact(horizon.study.costing.grid_mw)
    rows = (
        (year, week, hours)
        for year, (system, _, outages) in zip(horizon.years, operations, strict=True)
        if outages
        for week, hours in enumerate(costing.weekly(system, exact).lole_hours, 1)
    )
    return table(rows, year=int, week=int, lole_hours=float)
