"""Finding an expansion plan, and evaluating a given one."""

from collections.abc import Callable
from typing import Any, Literal

from planner.api.arguments import PlanLike, ScheduleLike, builds_of, outages_of
from planner.api.methods import Choice, refusals_as_input_errors
from planner.api.provenance import recorded
from planner.expansion import evaluation
from planner.results.expansion import Evaluation, Iteration, Plan
from scenarios import InputError, Study


@refusals_as_input_errors()
def plan(
    study: Study,
    *,
    search: Literal["auto", "master"] = "auto",
    time_limit: float | None = None,
    gap: float = 0.0,
    method: str | None = None,
    alternatives: int = 3,
    progress: Callable[[Iteration], None] | None = None,
) -> Plan:
    """The cheapest plan within every limit that is found in `time_limit` seconds.

    The search stops once it is proved within `gap` of the optimum. `method` only steers it:
    limits are checked, and figures reported, with the exact method.
    """
    check_search(search, time_limit, gap, alternatives)
    choice = Choice(study, method)
    steering = choice.method
    # Pyomo is loaded only here.
    from planner.expansion import planning

    result = planning.plan(
        study,
        search=search,
        time_limit=time_limit,
        gap=gap,
        method=steering,
        alternatives=alternatives,
        progress=progress,
    )
    limits: dict[str, Any] = {"time_limit": time_limit, "gap": gap, "alternatives": alternatives}
    return recorded(result, study, search=search, **limits, **choice.settings)


def check_search(search: str, time_limit: float | None, gap: float, alternatives: int = 0) -> None:
    """Refuse options that no search can follow."""
    if search not in ("auto", "master"):
        raise InputError(f"search must be auto or master, not {search!r}")
    if not 0 <= gap < 1:
        raise InputError("gap is a share of the cost, from 0 to below 1; 0.01 means 1%")
    if alternatives < 0 or not (time_limit is None or time_limit >= 0):
        raise InputError("time_limit and alternatives must be 0 or more")


@refusals_as_input_errors()
def evaluate(study: Study, plan: PlanLike, *, schedule: "ScheduleLike | None" = None) -> Evaluation:
    """A plan's cost and reliability by the exact method, and every limit that it breaks."""
    builds = builds_of(plan, study)
    outages = None if schedule is None else outages_of(schedule, study)
    result = evaluation.evaluate(study, builds, schedule=outages)
    return recorded(result, study, plan=plan, schedule=schedule)
