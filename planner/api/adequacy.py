"""Reliability indices alone, cheaply enough to call in a loop."""

from typing import Unpack

import costing
from planner.api.arguments import PlanLike, ScheduleLike
from planner.api.case import case_of
from planner.api.methods import Choice, MethodOptions, refusals_as_input_errors
from scenarios import Study


@refusals_as_input_errors()
def adequacy(
    study: Study,
    *,
    method: str | None = None,
    schedule: "ScheduleLike | None" = None,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    **options: Unpack[MethodOptions],
) -> costing.Adequacy:
    """LOLP, LOLE and EUE, with no tables and no provenance; `cost` gives a result to store."""
    case = case_of(study, schedule=schedule, plan=plan, year=year)
    choice = Choice(study, method, options)
    indices: costing.Adequacy
    if choice.simulated:
        indices = costing.simulate(case.system, **choice.options)
    else:
        indices = costing.adequacy(case.system, choice.method)
    # Unlike `replace`, this leaves unread the indices that wait to be read.
    fields = vars(indices).copy()
    fields["notes"] = (*case.notes, *indices.notes)
    return type(indices)(**fields)
