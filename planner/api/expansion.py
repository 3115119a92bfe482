"""Finding an expansion plan, and evaluating a given one."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from costing.interface import Assessment
from planner.api.arguments import PlanLike, ScheduleLike, builds_of, outages_of
from planner.api.case import case_of
from planner.api.hourly import dispatch_table
from planner.api.methods import Choice, refusals_as_input_errors
from planner.api.portfolios import comparison
from planner.api.provenance import recorded
from planner.expansion import evaluation
from planner.expansion.check import DEFAULT_YEARS
from planner.expansion.decisions import Decisions
from planner.expansion.horizon import Horizon
from planner.results.expansion import Evaluation, Iteration, Plan
from planner.search import Clock
from planner.workers.pools import Pool
from scenarios import InputError, Problem, Study
from scenarios.writing import AnyPath

_Costed = TypeVar("_Costed", bound=Evaluation)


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
    start: "PlanLike | None" = None,
    write_model: AnyPath | None = None,
    hedge_until: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    check_years: int = DEFAULT_YEARS,
    dispatch: bool = True,
) -> Plan:
    """The cheapest plan within every limit that is found in `time_limit` seconds.

    The search stops once it is proved within `gap` of the optimum. `method` only steers it:
    limits are checked, and figures reported, with the exact method. `start` is a plan to
    begin from, feasible or not. `write_model` is an .lp or .mps file for the last master.
    Stages whose risk is approximated are simulated for `check_years` years; 0 turns that off.
    `dispatch` adds two weeks of the last stage, step by step.

    With `hedge_until` it serves every variation that has a probability, at the least expected
    cost: decisions before that year are common, and later ones adapt. The futures are planned
    on `workers` local processes (by default one a core, where that pays), or on a Dask `scheduler`.
    """
    clock = Clock(time_limit, progress)
    check_search(search, time_limit, gap, alternatives)
    _check_years(check_years)
    model_file = None if write_model is None else _model_file(write_model)
    choice, horizon = Choice(study, method), Horizon.of(study, hedge_until)
    first = None if start is None else Decisions.of_rows(horizon, builds_of(start, study))
    if hedge_until is None and (workers, scheduler) != (None, None):
        raise InputError("workers and scheduler are for the futures of a hedge; give hedge_until")
    options: dict[str, Any] = {"gap": gap, "alternatives": alternatives, "start": first}
    options |= {"master_alone": search == "master", "steering": choice.method}
    options |= {"write_model": model_file, "check_years": check_years}
    # Pyomo is loaded only here.
    from planner.expansion import hedging, planning

    if hedge_until is None:
        result = planning.plan(horizon, clock, **options)
    else:
        with Pool(study, workers, scheduler, lambda _: None) as pool:
            result = hedging.hedged_plan(study, horizon, clock, pool, **options)
    if dispatch:
        outages = result.maintenance if len(result.maintenance) else None
        result = _with_dispatch(result, study, outages)
    limits: dict[str, Any] = {"time_limit": time_limit, "gap": gap, "alternatives": alternatives}
    limits |= {"hedge_until": hedge_until, "check_years": _if_used(check_years, result)}
    return recorded(result, study, plan=start, search=search, **limits, **choice.settings)


def _model_file(path: AnyPath) -> Path:
    """Refuse, before the search, a place where the model cannot be saved."""
    file = Path(path)
    if file.suffix.lower() not in (".lp", ".mps") or file.is_dir():
        raise InputError(Problem("the model is written to an .lp or .mps file", str(file)))
    if not os.access(file.absolute().parent, os.W_OK):
        raise InputError(Problem("cannot be written; choose a folder that exists", str(file)))
    return file


def _check_years(years: int) -> None:
    if years < 0 or years == 1:
        raise InputError("check_years must be 0, for no check by simulation, or at least 2")


def _if_used(check_years: int, result: Evaluation) -> int | None:
    return check_years if "simulated_lole_hours" in result.years else None


def check_search(search: str, time_limit: float | None, gap: float, alternatives: int = 0) -> None:
    """Refuse options that no search can follow."""
    if search not in ("auto", "master"):
        raise InputError(f"search must be auto or master, not {search!r}")
    if not 0 <= gap < 1:
        raise InputError("gap is a share of the cost, from 0 to below 1; 0.01 means 1%")
    if alternatives < 0 or not (time_limit is None or time_limit >= 0):
        raise InputError("time_limit and alternatives must be 0 or more")


@refusals_as_input_errors()
def evaluate(
    study: Study,
    plan: PlanLike,
    *,
    schedule: "ScheduleLike | None" = None,
    hedge_until: int | None = None,
    check_years: int = DEFAULT_YEARS,
    compare: "PlanLike | None" = None,
    dispatch: bool = True,
) -> Evaluation:
    """A plan's cost and reliability by the exact method, and every limit that it breaks.

    With `hedge_until`, or a plan whose rows name futures, it is costed in every future.
    `check_years` and `dispatch` are as for `plan`. `compare` is a second plan, which is costed
    under the same schedule.
    """
    _check_years(check_years)
    plans = [plan] if compare is None else [plan, compare]
    builds = [builds_of(each, study) for each in plans]
    if hedge_until is None:
        hedge_until = min((x.year for own in builds for x in own if x.case), default=None)
    outages = (
        None if schedule is None else outages_of(schedule, study, hedged=hedge_until is not None)
    )
    horizon = Horizon.of(study, hedge_until)

    def evaluated(given: PlanLike, decisions: Decisions, **more: Any) -> Evaluation:
        result = evaluation.evaluate(decisions, outages, check_years)
        more |= {"hedge_until": hedge_until, "check_years": _if_used(check_years, result)}
        return recorded(result, study, plan=given, schedule=schedule, **more)

    decided = [Decisions.of_rows(horizon, own) for own in builds]
    result = evaluated(plan, decided[0], compared=compare)
    if dispatch:
        result = _with_dispatch(result, study, outages)
    if compare is None:
        return result
    other = evaluated(compare, decided[1])
    table = comparison(result, other, study.economics.discount_rate)
    return replace(result, compared=other, comparison=table)


def _with_dispatch(result: _Costed, study: Study, schedule: "ScheduleLike | None") -> _Costed:
    """With two weeks of its last stage, if it has one future and a load in time order."""
    if result.futures is not None or study.load.mw is None:
        return result
    case = case_of(study, schedule=schedule, plan=result.decisions, year=study.stage_years[-1])
    return replace(result, dispatch=dispatch_table(case, Assessment(case.system)))
