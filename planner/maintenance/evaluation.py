"""A given schedule, costed week by week and set beside no maintenance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import costing
from costing import Adequacy, System, Weeks
from planner.maintenance.outages import Placed, count_out, place, plants_of, units_out
from planner.maintenance.rules import (
    TOLERANCE,
    BrokenRule,
    broken_rules,
    capacities_mw,
    crew,
    reserve_mw,
)
from planner.maintenance.shares import added_risk
from scenarios import Outage, Study

LIMITS = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_fraction")
_INDICES = ("lolp", "lole_hours", "lole_days", "loss_days", "eue_mwh")
_COMPARED = (*_INDICES, "production_cost", "lost_load_cost")


def evaluation_fields(
    study: Study,
    system: System,
    year: int | None,
    schedule: Sequence[Outage],
    second: Sequence[Outage] | None = None,
) -> dict[str, Any]:
    """What a `MaintenanceEvaluation` adds to a `Cost`, given the system under the schedule."""
    bare = replace(system, maintenance=None)
    outages = place(study, bare, schedule, year)
    weeks, base = costing.weekly(system), costing.weekly(bare)
    notes: tuple[str, ...] = ()
    broken = _violations(study, year, system, schedule)
    table = _weeks(study, system, outages, weeks).assign(base_lolp=base.lole_hours / base.hours)
    comparison = pd.DataFrame({"no_maintenance": _figures(bare), "scheduled": _figures(system)})
    comparison["change"] = comparison["scheduled"] - comparison["no_maintenance"]
    if second is not None:
        other = replace(bare, maintenance=units_out(study, bare, second, year))
        table["compared_lolp"] = costing.weekly(other).lole_hours / weeks.hours
        comparison["compared"] = pd.Series(_figures(other))
        comparison["difference"] = comparison["compared"] - comparison["scheduled"]
        notes = tuple(
            f"In the compared schedule, {rule.message}."
            for rule in _violations(study, year, other, second)
        )
    return {
        "notes": notes,
        "sum_squared_reserve": float((reserve_mw(system) ** 2).sum()),
        "schedule": _schedule(system, outages, weeks, base),
        "weeks": table,
        "comparison": comparison.rename_axis("name").reset_index(),
        "violations": pd.DataFrame(broken, columns=BrokenRule._fields).astype(
            {"rule": "str", "week": "Int64", "value": float, "allowed": float, "message": "str"}
        ),
    }


def _figures(system: System) -> dict[str, float]:
    costs, reserves_mw = costing.cost(system), reserve_mw(system)
    figures = {name: value for name in _COMPARED if (value := getattr(costs, name)) is not None}
    return figures | {
        "sum_squared_reserve": float((reserves_mw**2).sum()),
        "least_reserve_mw": float(reserves_mw.min()),
    }


def _violations(
    study: Study, year: int | None, system: System, schedule: Sequence[Outage]
) -> list[BrokenRule]:
    broken = broken_rules(study, system, schedule, year)
    limits = study.reliability.model_dump(include=set(LIMITS), exclude_none=True)
    indices: Adequacy | None = costing.adequacy(system) if limits else None
    for name, allowed in limits.items():
        if (value := getattr(indices, name)) is not None and value > allowed * (1 + TOLERANCE):
            message = f"the year's {name} is {value:.5g}, above the study's limit of {allowed:g}"
            broken.append(BrokenRule(name, None, value, allowed, message))
    return broken


def _weeks(study: Study, system: System, outages: list[Placed], weeks: Weeks) -> pd.DataFrame:
    out = count_out(system, outages)
    crewed = any(plant.maintenance_crew for plant in plants_of(study))
    return pd.DataFrame(
        {
            "week": np.arange(len(out)) + 1,
            "hours": weeks.hours,
            "peak_mw": system.load.weekly_peak_mw,
            "units_out": out.sum(axis=1),
            "out_mw": out @ capacities_mw(system),
            "reserve_mw": reserve_mw(system),
            "crew": crew(study, system).used(outages) if crewed else np.nan,
            "lolp": weeks.lole_hours / weeks.hours,
            "lole_hours": weeks.lole_hours,
            "eue_mwh": weeks.eue_mwh,
            "production_cost": weeks.production_cost,
        }
    )


def _schedule(system: System, outages: list[Placed], weeks: Weeks, base: Weeks) -> pd.DataFrame:
    rows, numbers, starts, lengths = np.array(outages, dtype=np.int64).reshape(-1, 4).T
    rises = np.column_stack([weeks.lole_hours - base.lole_hours, weeks.eue_mwh - base.eue_mwh])
    lole_hours, eue_mwh = added_risk(system, outages, rises).T
    return pd.DataFrame(
        {
            "unit": pd.Series([system.units[row].name for row in rows], dtype="str"),
            "number": numbers,
            "start_week": starts + 1,
            "weeks": lengths,
            "capacity_mw": capacities_mw(system)[rows],
            "added_lole_hours": lole_hours,
            "added_eue_mwh": eue_mwh,
            "risk_share": lole_hours / (lole_hours.sum() or np.nan),
        }
    )
