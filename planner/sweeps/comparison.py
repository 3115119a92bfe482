"""The tables that compare the cases of a sweep."""

from collections.abc import Iterator, Mapping
from typing import Any, cast

import pandas as pd

from planner.expansion.tables import table
from planner.output.encoding import restored
from planner.output.words.phrases import listed, money
from planner.results import INTERNAL_FAULT
from planner.results.expansion import Plan
from planner.results.sweep import Sweep
from planner.workers.jobs import Data, Failure
from scenarios import Reliability, Variation
from scenarios.variations import label, overrides_of

_Answers = Mapping[str, Data | Failure]

_ROUNDING = 1e-9
_VIOLATION = {
    "year": int,
    "limit": str,
    "value": float,
    "allowed": float,
    "shortfall_mw": float,
    "message": str,
}


def compared(cases: Mapping[str, Variation], planned: _Answers, costed: _Answers) -> Sweep:
    """The result, from each case's own plan (`planned`) and every plan's cost in it (`costed`)."""
    plans = {
        name: cast(Plan, restored(answer))
        for name in cases
        if not isinstance(answer := planned[name], Failure)
    }
    found = {name: plan for name, plan in plans.items() if plan.status != "infeasible"}
    pairs = [
        (plan, case, figures[plan])
        for plan in found
        for case in cases
        if isinstance(figures := costed.get(case), dict)
    ]
    regret = _regret(pairs)
    broken = (
        (plan, case, *(violation[key] for key in _VIOLATION))
        for plan, case, figures in pairs
        for violation in figures["violations"]
    )
    builds = (
        (name, row["year"], row["candidate"], row["count"], row["capacity_mw"])
        for name, plan in found.items()
        for row in plan.builds.to_dict("records")
    )
    return Sweep(
        status="complete" if len(found) == len(cases) else "partial" if found else "infeasible",
        cases=_cases(cases, planned, plans, regret),
        frontier=_frontier(cases, found),
        builds=table(builds, case=str, year=int, candidate=str, count=int, capacity_mw=float),
        regret=regret,
        broken_limits=table(broken, plan=str, case=str, **_VIOLATION),
        plans=plans,
        notes=(*_faults(planned, plans, costed), *_notes(cases, found, costed, regret)),
    )


def _regret(pairs: list[tuple[str, str, Data]]) -> pd.DataFrame:
    regret = table(
        ((p, c, x["total_cost"], x["worst_lolp"], len(x["violations"])) for p, c, x in pairs),
        plan=str,
        case=str,
        total_cost=float,
        worst_lolp=float,
        limits_broken=int,
    )
    within_limits = regret["total_cost"].where(regret["limits_broken"] == 0)
    cheapest = within_limits.groupby(regret["case"]).transform("min")
    regret.insert(3, "regret", regret["total_cost"] - cheapest)
    return regret


def _outcome(answer: Data | Failure, plan: Plan | None) -> tuple[Any, ...]:
    if plan is None or plan.status == "infeasible":
        reasons = [answer.message] if isinstance(answer, Failure) else []
        reasons += list(plan.violations["message"]) if plan else []
        return plan.status if plan else "failed", *[None] * 5, next(iter(reasons), "")
    worst = plan.years[["lolp", "lole_hours"]].max()
    plants = plan.builds[~plan.is_tie(plan.builds["candidate"])]
    return plan.status, plan.total_cost, plan.gap, plants["capacity_mw"].sum(), *worst, ""


def _cases(
    cases: Mapping[str, Variation],
    planned: _Answers,
    plans: Mapping[str, Plan],
    regret: pd.DataFrame,
) -> pd.DataFrame:
    names = table(([name] for name in cases), case=str)
    overrides = pd.DataFrame([overrides_of(case) for case in cases.values()], dtype=float)
    outcomes = table(
        (_outcome(planned[name], plans.get(name)) for name in cases),
        status=str,
        total_cost=float,
        gap=float,
        built_mw=float,
        worst_lolp=float,
        worst_lole_hours=float,
        message=str,
    )
    broken = (regret["limits_broken"] > 0).groupby(regret["plan"]).sum()
    outcomes["max_regret"] = names["case"].map(regret.groupby("plan")["regret"].max()).astype(float)
    outcomes["cases_broken"] = names["case"].map(broken).astype("Int64")
    outcomes["message"] = outcomes.pop("message")
    return pd.concat([names, overrides, outcomes], axis=1)


def _frontier(cases: Mapping[str, Variation], found: Mapping[str, Plan]) -> pd.DataFrame:
    curves: dict[str, list[tuple[Any, ...]]] = {}
    for name, plan in found.items():
        overrides = overrides_of(cases[name])
        curve = label({k: x for k, x in overrides.items() if k not in Reliability.model_fields})
        worst = plan.years[["lolp", "lole_hours", "eue_mwh"]].max()
        curves.setdefault(curve, []).append((curve, name, *worst, plan.total_cost))
    return table(
        (row for rows in curves.values() for row in sorted(rows, key=lambda row: row[2])),
        curve=str,
        case=str,
        worst_lolp=float,
        worst_lole_hours=float,
        worst_eue_mwh=float,
        total_cost=float,
    )


def _faults(planned: _Answers, plans: Mapping[str, Plan], costed: _Answers) -> Iterator[str]:
    """A note for each internal fault in a case, whether it left a plan or not."""
    for name, answer in (*planned.items(), *costed.items()):
        if isinstance(answer, Failure) and answer.traceback:
            yield f"{INTERNAL_FAULT} in {name}. Please report it with the study: {answer.traceback}"
    for name, plan in plans.items():
        faults = (note for note in plan.notes if note.startswith(INTERNAL_FAULT))
        yield from (f"{INTERNAL_FAULT} in {name}{f.removeprefix(INTERNAL_FAULT)}" for f in faults)


def _notes(
    cases: Mapping[str, Variation],
    found: Mapping[str, Plan],
    costed: _Answers,
    regret: pd.DataFrame,
) -> Iterator[str]:
    for name in cases:
        if isinstance(failure := costed.get(name), Failure):
            yield f"The plans could not be costed in {name}: {failure.message}"
    own = regret[regret["plan"] == regret["case"]]
    beaten = own[own["regret"] > _ROUNDING * own["total_cost"].abs()]
    if len(beaten):
        most = money(beaten["regret"].max(), next(iter(found.values())).currency)
        yield (
            f"In {listed(list(beaten['case']))}, another case's plan keeps the limits and is up to "
            f"{most} cheaper than the one found; regret is measured from it."
        )
    if costed and any(len(plan.maintenance) for plan in found.values()):
        yield "A plan keeps its own maintenance schedule when it is costed in another case."
    notes = [plan.notes for plan in found.values()]
    for note in dict.fromkeys(note for each in notes for note in each):
        if all(note in each for each in notes):
            yield note
    if len({frozenset(each) for each in notes}) > 1:
        yield "Some cases have notes of their own, which are with their plans in `plans`."
