"""Every limit that a plan breaks, with the capacity that is lacking."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

import costing
from costing.interface import Limit, RiskLimit, ShareLimit
from planner.expansion.decisions import Decisions, Fleet
from planner.expansion.operation import Operation
from planner.expansion.rules import ROUNDING, Violation
from planner.expansion.subproblem import Subproblem
from planner.maintenance.broken import broken_rules

_PRECISION_MW = 0.04


def violations(
    decisions: Decisions, subproblems: Sequence[Subproblem], operations: Sequence[Operation]
) -> list[Violation]:
    """In order of year."""
    found = list(broken_build_rules(decisions))
    for n, (subproblem, fleet) in enumerate(zip(subproblems, decisions.fleets, strict=True)):
        found += broken_at(n, subproblem, fleet, operations[n])
    return sorted(found, key=lambda violation: decisions.horizon.years[violation.node])


def broken_at(
    n: int, subproblem: Subproblem, fleet: Fleet, operation: Operation
) -> list[Violation]:
    """What the fleet of node `n` breaks."""
    return [
        *_broken_capacity_rules(n, subproblem, fleet),
        *_broken_limits(n, subproblem, operation),
    ]


def broken_build_rules(decisions: Decisions) -> Iterator[Violation]:
    """Limits on counts, and the rows of the build rules."""
    horizon, builds = decisions.horizon, decisions.units
    for limit, broken, allowed in (
        ("min_count", builds < horizon.fewest - ROUNDING, horizon.fewest),
        ("max_count", builds > horizon.most + ROUNDING, horizon.most),
    ):
        for n, j in np.argwhere(broken).tolist():
            yield horizon.miscount(limit, j, allowed[n, j], n, builds[n, j])
    yield from horizon.rules.violations(builds)


def _broken_capacity_rules(n: int, subproblem: Subproblem, standing: Fleet) -> Iterator[Violation]:
    when = subproblem.node.when
    for rule in subproblem.rules:
        if rule.excess_mw(standing) > 0:
            value, allowed = rule.value(standing), rule.ratio - rule.offset
            # More or less of a fuel changes the whole too.
            gain = 1.0 if rule.is_margin else (1 - rule.ratio) or 1.0
            mw = (rule.excess_mw(standing) + rule.tolerance_mw) / gain
            fault = f"{mw:,.1f} MW {'too much' if rule.sign > 0 else 'short'}"
            message = f"{when}, {rule.name} is {allowed:.1%} and the plan has {value:.1%}"
            yield Violation(n, rule.name, value, allowed, mw, f"{message}: {fault}")


def _broken_limits(n: int, subproblem: Subproblem, operation: Operation) -> Iterator[Violation]:
    study, year, when = subproblem.node.study, subproblem.node.year, subproblem.node.when
    for limit in (x for x in subproblem.limits if x.measure(operation.costs) > x.ceiling):
        if isinstance(limit, ShareLimit):
            share = limit.sign * limit.measure(operation.costs) / limit.per
            mwh = abs(share - limit.allowed) * limit.per
            message = (
                f"{when}, {limit.name} is {limit.allowed:.2%} and the plan has {share:.2%}: "
                f"{mwh:,.0f} MWh a year {'too much' if limit.sign > 0 else 'short'}"
            )
            yield Violation(n, limit.name, share, limit.allowed, None, message)
        else:
            value = limit.measure(operation.costs) / limit.per
            message = f"{when}, {limit.name} is {value:.5g}, above the limit of {limit.allowed:.5g}"
            mw = _firm_mw_for(operation.system, limit)
            if mw == 0 and isinstance(limit, RiskLimit) and operation.system.constrained:
                mw, message = None, f"{message}, as operating constraints or fuel limits shed load"
            elif mw is not None:
                clean = "" if isinstance(limit, RiskLimit) else " carbon-free"
                message += f": {mw:,.1f} MW of firm{clean} capacity short"
            yield Violation(n, limit.name, value, limit.allowed, mw, message)
    if operation.schedule:
        for rule in broken_rules(study, operation.schedule, year):
            name, message = f"maintenance ({rule.rule})", f"{when}, {rule.message}"
            yield Violation(n, name, rule.value, rule.allowed, None, message)


def _firm_mw_for(system: costing.System, limit: Limit) -> float | None:
    """The least capacity that never fails, costs nothing and emits nothing which meets a limit.

    With areas it is in the limit's own, or else shared among them all by their peaks.
    """
    from scipy.optimize import brentq

    figures = costing.adequacy if isinstance(limit, RiskLimit) else costing.cost
    peaks_mw = {area.name: max(area.load.peak_mw, 1e-9) for area in system.areas} or {"": 1.0}
    if limit.area is not None:
        peaks_mw = {system.areas[limit.area].name: 1.0}
    # The cleanest dispatch shows how much room there is under a CO2 limit.
    cleanest = replace(system, co2_limit_t=None if isinstance(limit, RiskLimit) else 0.0)

    @cache
    def excess(mw: float) -> float:
        share = (mw or 1.0) / sum(peaks_mw.values())
        firm = (
            costing.Unit("firm", share * x, count=int(mw > 0), area=a) for a, x in peaks_mw.items()
        )
        firmer = cleanest.with_rows(*firm)
        return float(limit.excess(limit.measure(figures(firmer))))

    steps_mw = system.load.peak_mw * np.array([0.0, 0.05, 0.5, 4.0])
    enough = next((k for k, mw in enumerate(steps_mw) if excess(mw) <= 0), None)
    if not enough:
        return None if enough is None else 0.0
    mw = brentq(excess, steps_mw[enough - 1], steps_mw[enough], xtol=_PRECISION_MW, disp=False)
    return round(float(mw) + _PRECISION_MW * (excess(mw) > 0), 2)
