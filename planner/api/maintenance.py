"""Evaluating and optimising one year's maintenance schedule."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from costing.interface import Assessment
from planner.api.arguments import PlanLike, ScheduleLike, outages_of
from planner.api.case import Case, case_of
from planner.api.cost import cost_fields
from planner.api.methods import Choice, refusals_as_input_errors
from planner.api.provenance import plain_rows, recorded
from planner.maintenance.evaluation import evaluation_fields
from planner.maintenance.goal import Objective
from planner.results.maintenance import MaintenanceEvaluation, MaintenanceIteration, MaintenancePlan
from planner.search import Clock
from scenarios import InputError, Outage, Study
from scenarios.errors import nearest


@refusals_as_input_errors()
def evaluate_maintenance(
    study: Study,
    schedule: ScheduleLike,
    *,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    compare: "ScheduleLike | None" = None,
) -> MaintenanceEvaluation:
    """Risk and cost under a schedule, and the rules it breaks. `compare` is a second schedule."""
    outages = outages_of(schedule, study)
    second = None if compare is None else outages_of(compare, study)
    case = case_of(study, schedule=outages, plan=plan, year=year)
    result = MaintenanceEvaluation(**_fields(case, second))
    compared = None if second is None else plain_rows(second)
    return recorded(result, study, schedule=schedule, plan=plan, year=year, compare=compared)


@refusals_as_input_errors()
def optimise_maintenance(
    study: Study,
    *,
    objective: Objective = "lole",
    time_limit: float | None = None,
    seed: int = 0,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    fixed: "ScheduleLike | None" = None,
    progress: Callable[[MaintenanceIteration], None] | None = None,
) -> MaintenancePlan:
    """The schedule that keeps the rules at the least LOLE, EUE, cost or squared reserve.

    Cost includes lost load, and is minimised under the study's reliability limits. A seed always
    gives the same schedule, unless the time limit or Ctrl-C ends the search with its best so far.
    `fixed` are outages to hold where they are, beside those that the study fixes.
    """
    if objective not in (known := get_args(Objective)):
        raise InputError(f"there is no objective {objective!r}; {nearest(str(objective), known)}")
    if seed < 0 or not (time_limit is None or time_limit >= 0):
        raise InputError("the seed and the time limit must be 0 or more")
    # Only this verb needs the search.
    from planner.maintenance.optimisation import Search

    clock = Clock(time_limit, progress)
    if fixed is not None:
        held = (*study.maintenance.fixed, *outages_of(fixed, study))
        study = study.replace(maintenance=study.maintenance.replace(fixed=held))
    case = case_of(study, plan=plan, year=year)
    search = Search(study, case.system, year, objective, seed, clock)
    with clock.running():
        search.run()
    schedule = search.schedule()
    found = _fields(case_of(study, schedule=schedule, plan=plan, year=year))
    result = MaintenancePlan(**found | search.outcome(found))
    options: dict[str, Any] = {"objective": objective, "time_limit": time_limit, "seed": seed}
    options["fixed"] = plain_rows(study.maintenance.fixed) or None
    return recorded(result, study, plan=plan, year=year, **options)


def _fields(case: Case, second: Sequence[Outage] | None = None) -> dict[str, Any]:
    """The fields of a `MaintenanceEvaluation`, for a case that has a schedule."""
    assert case.schedule
    choice = Choice(case.study, "exact")
    assessment = Assessment(case.system, choice.method)
    own = evaluation_fields(case.study, case.schedule, assessment, case.year, second)
    costs = cost_fields(case, choice, assessment)
    return costs | own | {"notes": costs["notes"] + own["notes"]}
