"""One stage of a plan, costed by the exact method."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import costing
from costing.methods.exact import Exact
from costing.results import Costs
from costing.system import System
from planner.expansion.horizon import Horizon
from planner.maintenance.outages import units_out
from scenarios.schema.tables import Outage


class Operation(NamedTuple):
    """`outages` is None where maintenance is not counted."""

    system: System
    costs: Costs
    outages: tuple[Outage, ...] | None


def operate(
    horizon: Horizon, stage: int, standing: Sequence[int], schedule: Sequence[Outage] | None
) -> Operation:
    """Cost a stage's fleet under a schedule."""
    study, system = horizon.study, horizon.system(stage, standing)
    if schedule is not None:
        out = units_out(study, system, schedule, horizon.years[stage])
        system = replace(system, maintenance=out)
    costs = costing.cost(system, Exact(study.costing.grid_mw))
    return Operation(system, costs, None if schedule is None else tuple(schedule))
