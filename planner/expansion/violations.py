"""Every limit that a plan breaks, with the capacity that is lacking."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

import costing
from costing.interface import Limit, RiskLimit
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.limits import ROUNDING
from planner.expansion.subproblem import Operation, Subproblem
from planner.maintenance.broken import broken_rules

_PRECISION_MW = 0.04


class Violation(NamedTuple):
    """`shortfall_mw` is the capacity lacking (or in excess), where MW can mend the fault."""

    year: int
    limit: str
    value: float | None
    allowed: float | None
    shortfall_mw: float | None
    message: str


def violations(
    decisions: Decisions, subproblems: Sequence[Subproblem], operations: Sequence[Operation]
) -> list[Violation]:
    """In order of year."""
    found = list(broken_build_rules(decisions))
    for subproblem, fleet, operation in zip(subproblems, decisions.fleets, operations, strict=True):
        found += _broken_capacity_rules(subproblem, fleet)
        found += _broken_limits(subproblem, operation)
    return sorted(found, key=lambda violation: violation.year)


def broken_build_rules(decisions: Decisions) -> Iterator[Violation]:
    """Limits on counts, and capital budgets."""
    horizon, builds = decisions.horizon, decisions.units
    so_far = horizon.ancestry @ builds
    beyond_total = (so_far > horizon.most_in_all) & (builds > 0)
    for name, broken, counts, allowed, words in (
        ("min_count", builds < horizon.fewest, builds, horizon.fewest, "; at least {} must be"),
        ("max_count", builds > horizon.most, builds, horizon.most, "; at most {} may be"),
        ("max_total", beyond_total, so_far, horizon.most_in_all, " in all; at most {} may be"),
    ):
        for t, j in np.argwhere(broken).tolist():
            count, limit = int(counts[t, j]), int(np.broadcast_to(allowed, horizon.shape)[t, j])
            year, candidate = horizon.years[t], horizon.options[j]
            message = f"in {year}, {count} of {candidate.name} are built{words.format(limit)}"
            excess_mw = abs(count - limit) * candidate.capacity_mw
            yield Violation(year, name, count, limit, excess_mw, message)
    spent = (horizon.capital_paid * builds[horizon.decider]).sum(axis=1)
    for t in np.flatnonzero(spent > horizon.budget * (1 + ROUNDING)).tolist():
        year, budget = horizon.years[t], float(horizon.budget[t])
        message = f"in {year}, the builds cost {spent[t]:,.0f}, over the budget of {budget:,.0f}"
        yield Violation(year, "capital_budget", float(spent[t]), budget, None, message)


def _broken_capacity_rules(subproblem: Subproblem, standing: Fleet) -> Iterator[Violation]:
    year = subproblem.node.year
    for rule in subproblem.rules:
        if rule.excess_mw(standing) > 0:
            value, allowed = rule.value(standing), rule.ratio - rule.offset
            # More or less of a fuel changes the whole too.
            gain = 1.0 if rule.offset else (1 - rule.ratio) or 1.0
            mw = (rule.excess_mw(standing) + rule.tolerance_mw) / gain
            fault = f"{mw:,.1f} MW {'too much' if rule.sign > 0 else 'short'}"
            message = f"in {year}, {rule.name} is {allowed:.1%} and the plan has {value:.1%}"
            yield Violation(year, rule.name, value, allowed, mw, f"{message}: {fault}")


def _broken_limits(subproblem: Subproblem, operation: Operation) -> Iterator[Violation]:
    study, year = subproblem.node.study, subproblem.node.year
    for limit in subproblem.limits:
        if limit.measure(operation.costs) > limit.ceiling:
            value = limit.measure(operation.costs) / limit.per
            message = (
                f"in {year}, {limit.name} is {value:.5g}, above the limit of {limit.allowed:.5g}"
            )
            if (mw := _firm_mw_for(operation.system, limit)) is not None:
                clean = "" if isinstance(limit, RiskLimit) else " carbon-free"
                message += f": {mw:,.1f} MW of firm{clean} capacity short"
            yield Violation(year, limit.name, value, limit.allowed, mw, message)
    if operation.schedule:
        for rule in broken_rules(study, operation.schedule, year):
            name, message = f"maintenance ({rule.rule})", f"in {year}, {rule.message}"
            yield Violation(year, name, rule.value, rule.allowed, None, message)


def _firm_mw_for(system: costing.System, limit: Limit) -> float | None:
    """The least capacity that never fails, costs nothing and emits nothing which meets a limit."""
    from scipy.optimize import brentq

    figures = costing.adequacy if isinstance(limit, RiskLimit) else costing.cost
    out = None if system.maintenance is None else np.pad(system.maintenance, ((0, 0), (0, 1)))
    # The cleanest dispatch shows how much room there is under a CO2 limit.
    cleanest = replace(system, co2_limit_t=None if isinstance(limit, RiskLimit) else 0.0)

    @cache
    def excess(mw: float) -> float:
        units = (*system.units, costing.Unit("firm", mw or 1.0, count=int(mw > 0)))
        firmer = replace(cleanest, units=units, maintenance=out)
        return float(limit.excess(limit.measure(figures(firmer))))

    steps_mw = system.load.peak_mw * np.array([0.0, 0.05, 0.5, 4.0])
    enough = next((k for k, mw in enumerate(steps_mw) if excess(mw) <= 0), None)
    if not enough:
        return None if enough is None else 0.0
    mw = brentq(excess, steps_mw[enough - 1], steps_mw[enough], xtol=_PRECISION_MW, disp=False)
    return round(float(mw) + _PRECISION_MW * (excess(mw) > 0), 2)
