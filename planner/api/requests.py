"""Answering requests for outages."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from planner.api.arguments import PlanLike, ScheduleLike, outages_of
from planner.api.case import Case, case_of, cases_by_year
from planner.api.methods import Choice, refusals_as_input_errors
from planner.api.provenance import recorded
from planner.maintenance.outages import notes_on_statuses, plants_of
from planner.maintenance.requests import Desk, OtherTime, Verdict
from planner.maintenance.schedule import Schedule, Spell, as_text
from planner.results.maintenance import MaintenanceRequests, RequestsTogether
from scenarios import InputError, Outage, Study
from scenarios.schema.calendar import goes_by_date

_COLUMNS: dict[str, Any] = {
    "unit": "str",
    "start": "str",
    "end": "str",
    "start_week": int,
    "added_lole_hours": float,
    "added_eue_mwh": float,
    "added_cost": float,
    "approved": bool,
    "reasons": object,
    "alternatives": object,
}


@refusals_as_input_errors()
def request_maintenance(
    study: Study,
    schedule: ScheduleLike,
    requests: ScheduleLike,
    *,
    plan: "PlanLike | None" = None,
    year: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> MaintenanceRequests:
    """What each request adds to a schedule's risk and cost, what it breaks, and better times.

    Requests have the form of a schedule. One is approved unless it breaks a rule or a limit, or
    adds to one that is broken already. `progress` is told what is being costed.
    """
    outages, given = outages_of(schedule, study), outages_of(requests, study)
    asked = [_plain(request, study) for request in given if not request.cancelled]
    if not asked:
        raise InputError("there is no request to answer; give a row with unit, start and end")
    cases = _cases(study, outages, asked, plan, year)
    method, tell = Choice(study, "exact").method, progress or (lambda phase: None)
    desks = []
    for case in cases:
        assert case.schedule
        # A request by week has no date, so it is for the first year alone.
        own = [r if r.start or case is cases[0] else None for r in asked]
        desks.append(Desk(study, case.schedule, case.year, method, own))
    rows = []
    for index, request in enumerate(asked):
        tell(f"request {index + 1} of {len(asked)}")
        rows.append(_answer(request, index, desks))
    tell("the requests together")
    together = _sum([desk.verdict(desk.all) for desk in desks])
    notes = [
        *cases[0].notes,
        *cases[0].price_notes,
        *(f"Requests: {x}" for x in notes_on_statuses(given)),
    ]
    notes += [note for desk in desks for note in desk.notes]
    result = MaintenanceRequests(
        year=year,
        requests=pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS),
        together=RequestsTogether(**together._asdict(), approved=not together.reasons),
        notes=tuple(notes),
    )
    return recorded(result, study, schedule=schedule, plan=plan, year=year, requests=requests)


def _plain(request: Outage, study: Study) -> Outage:
    """By date or by week, where it has both."""
    weeks = next(x.maintenance_weeks for x in plants_of(study) if x.name == request.unit)
    if goes_by_date(request, weeks, study.load):
        return request.replace(start_week=None)
    return request.replace(start=None, end=None)


def _cases(
    study: Study,
    outages: Sequence[Outage],
    asked: Sequence[Outage],
    plan: "PlanLike | None",
    year: int | None,
) -> list[Case]:
    """The schedule's own year, and unless one is named, every other that a request touches."""
    dated = [request for request in asked if request.start]
    if year is not None or not dated:
        return [case_of(study, schedule=outages, plan=plan, year=year, coming=dated)]
    case = case_of(study, schedule=outages, plan=plan)
    assert case.schedule
    assert case.schedule.clock
    cases = cases_by_year(case, outages, plan, dated)
    if len(dated) < len(asked) or not cases:
        cases = {case.schedule.clock.calendar.year: case} | cases
    return list(cases.values())


def _answer(request: Outage, index: int, desks: Sequence[Desk]) -> dict[str, Any]:
    """One that runs across the new year adds up its two years, and is offered no other time."""
    laid = [(desk, spell) for desk in desks for spell in desk.each[index].spells]
    if not laid:
        when = f"from {request.start} to {request.end}" if request.start else "then"
        raise InputError(
            f"the request for {request.unit} {when} cannot be costed: the unit is not in service, "
            "or that is outside the load or the study's years; correct it, or give that --year"
        )
    verdict = _sum([desk.verdict(desk.each[index]) for desk, _ in laid])
    desk, spell = laid[0]
    others = desk.other_times(spell, verdict) if len(laid) == 1 else []
    asked = (
        {"start": as_text(request.start), "end": as_text(request.end)}
        if request.start and request.end
        else {}
    )
    return {
        "unit": request.unit,
        **_when(desk.schedule, spell) | asked,
        **verdict._asdict(),
        "approved": not verdict.reasons,
        "reasons": list(verdict.reasons),
        "alternatives": [_alternative(desk.schedule, other) for other in others],
    }


def _when(schedule: Schedule, spell: Spell) -> dict[str, Any]:
    start, end = map(as_text, schedule.dates(spell)) if schedule.clock else (None, None)
    return {"start": start, "end": end, "start_week": schedule.year.week(spell.steps.start)}


def _alternative(schedule: Schedule, other: OtherTime) -> dict[str, Any]:
    found = {"added_lole_hours": other.added_lole_hours, "approved": other.approved}
    return _when(schedule, other.spell) | found


def _sum(verdicts: Sequence[Verdict]) -> Verdict:
    """Over some years."""
    lole_hours, eue_mwh, costs, reasons = zip(*verdicts, strict=True)
    return Verdict(sum(lole_hours), sum(eue_mwh), sum(costs), sum(reasons, ()))
