"""The jobs of a sweep. Each returns plain data, which can be saved."""

from collections.abc import Mapping
from typing import Any

from planner.api import expansion
from planner.output.encoding import document, plain
from planner.workers.jobs import Data
from scenarios import Study


def plan(study: Study, options: Mapping[str, Any]) -> Data:
    """A case's own plan, as `result.json` would hold it."""
    return document(expansion.plan(study, dispatch=False, **options))


def cost_plans(study: Study, plans: Mapping[str, Any]) -> Data:
    """What each of some plans costs in a case, and the limits that it breaks there."""
    costed = {}
    for key, (builds, outages) in plans.items():
        result = expansion.evaluate(
            study, builds, schedule=outages or None, check_years=0, dispatch=False
        )
        costed[key] = {
            "total_cost": result.total_cost,
            "worst_lolp": float(result.years["lolp"].max()),
            "violations": plain(result.violations),
        }
    return costed
