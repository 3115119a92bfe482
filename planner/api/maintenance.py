"""Evaluating and optimising one year's maintenance schedule."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, get_args

import pandas as pd

from costing.interface import Assessment
from planner.api.arguments import PlanLike, ScheduleLike, outages_of
from planner.api.case import Case, case_of, cases_by_year
from planner.api.cost import cost_fields
from planner.api.methods import Choice, refusals_as_input_errors
from planner.api.provenance import plain_rows, recorded
from planner.maintenance.dated import falls_in
from planner.maintenance.evaluation import Evaluator, violation_table
from planner.maintenance.goal import Objective
from planner.maintenance.schedule import Schedule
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
    partial: bool = False,
    full: bool = False,
    progress: Callable[[str], None] | None = None,
) -> MaintenanceEvaluation:
    """Risk and cost under a schedule, and the rules it breaks. `compare` is a second schedule.

    In a `partial` list, a unit that is not mentioned owes no outage. With `full`, even a long list
    gets every figure. `progress` is told what is being costed.
    """
    outages = outages_of(schedule, study)
    second = None if compare is None else outages_of(compare, study)
    case = case_of(study, schedule=outages, plan=plan, year=year)
    evaluator = Evaluator(study, year, partial, full, progress or (lambda phase: None))
    found = _fields(case, evaluator, second)
    if year is None:
        found |= _other_years(case, evaluator, outages, plan, found)
    options: dict[str, Any] = {"partial": partial or None, "full": full or None}
    options["compare"] = None if second is None else plain_rows(second)
    result = MaintenanceEvaluation(**found)
    return recorded(result, study, schedule=schedule, plan=plan, year=year, **options)


def _other_years(
    case: Case,
    evaluator: Evaluator,
    outages: Sequence[Outage],
    plan: "PlanLike | None",
    found: dict[str, Any],
) -> dict[str, Any]:
    """The table `years`, and the other years' violations, if some outage lies wholly in one."""
    assert case.schedule
    if not (case.schedule.dated and (clock := case.schedule.clock)):
        return {}
    dated = (o for o in outages if o.start and not (o.start_week or o.cancelled))
    elsewhere = [outage for outage in dated if not falls_in(outage, clock.calendar)]
    others = cases_by_year(case, outages, plan, elsewhere)
    others.pop(clock.calendar.year, None)
    if not others:
        return {}
    figures = ["lole_hours", "eue_mwh", "production_cost"]
    first = len(found["schedule"]), *(found[name] for name in figures), len(found["violations"])
    rows, violations = [(clock.calendar.year, *first)], [found["violations"]]
    for year, other in others.items():
        assert other.schedule
        evaluator.progress(f"the year {year}")
        assessment = Assessment(other.system, Choice(case.study, "exact").method)
        broken = replace(evaluator, year=year).broken(other.schedule, assessment)
        costs = (getattr(assessment.costs(), name) for name in figures)
        rows.append((year, len(other.schedule.spells), *costs, len(broken)))
        named = [rule._replace(message=f"in {year}, {rule.message}") for rule in broken]
        violations.append(violation_table(named))
    note = f"The list spans {len(rows)} years, each costed in `years`; --year gives one in full."
    return {
        "years": pd.DataFrame(sorted(rows), columns=["year", "outages", *figures, "rules_broken"]),
        "violations": pd.concat(violations, ignore_index=True),
        "notes": (*found["notes"], note),
    }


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
    evaluator, bare = (
        Evaluator(study, year),
        Assessment(Schedule(case.system, ()).system, Choice(study, "exact").method),
    )
    with clock.running(), clock.reserving(_share_for_costing(bare, clock, time_limit)):
        search.run()
    schedule = search.schedule()
    found = _fields(case_of(study, schedule=schedule, plan=plan, year=year), evaluator, bare=bare)
    result = MaintenancePlan(**found | search.outcome(found))
    options: dict[str, Any] = {"objective": objective, "time_limit": time_limit, "seed": seed}
    options["fixed"] = plain_rows(study.maintenance.fixed) or None
    return recorded(result, study, plan=plan, year=year, **options)


def _share_for_costing(
    bare: Assessment, clock: Clock[MaintenanceIteration], time_limit: float | None
) -> float:
    """Of the time limit, for costing the best schedule; the year without one shows how long."""
    if not time_limit:
        return 0.0
    before = clock.seconds
    bare.costs()
    bare.weekly_risk()
    return min(2 * (clock.seconds - before) / time_limit, 0.5)


def _fields(
    case: Case,
    evaluator: Evaluator,
    second: Sequence[Outage] | None = None,
    bare: Assessment | None = None,
) -> dict[str, Any]:
    """The fields of a `MaintenanceEvaluation`, for a case that has a schedule."""
    assert case.schedule
    choice = Choice(case.study, "exact")
    assessment = Assessment(case.system, choice.method)
    evaluator.progress("the year under the schedule")
    costs = cost_fields(case, choice, assessment, full=evaluator.full)
    own = evaluator.fields(
        case.schedule, assessment, bare or Assessment(case.schedule.bare, assessment.method), second
    )
    return costs | own | {"notes": costs["notes"] + own["notes"]}
