"""Every limit that a plan breaks, with the capacity that is lacking."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import costing
from costing.arrays import Ints
from costing.system import System
from planner.expansion.horizon import Horizon
from planner.expansion.limits import ROUNDING, capacity_rules, co2_ceiling_t, risk_limits
from planner.expansion.operation import Operation
from planner.maintenance.rules import broken_rules

_PRECISION_MW = 0.05


class Violation(NamedTuple):
    """`shortfall_mw` is the capacity lacking (or in excess), where MW can mend the fault."""

    year: int
    limit: str
    value: float | None
    allowed: float | None
    shortfall_mw: float | None
    message: str


def violations(horizon: Horizon, builds: Ints, operations: Sequence[Operation]) -> list[Violation]:
    """In order of year."""
    found = list(broken_build_rules(horizon, builds))
    for stage, standing in enumerate(horizon.standing(builds).tolist()):
        found += _broken_capacity_rules(horizon, stage, standing)
        found += _broken_limits(horizon, stage, operations[stage])
    return sorted(found, key=lambda violation: violation.year)


def broken_build_rules(horizon: Horizon, builds: Ints) -> Iterator[Violation]:
    """Limits on counts, and capital budgets."""
    so_far = np.cumsum(builds, axis=0)
    beyond_total = (so_far > horizon.most_in_all) & (builds > 0)
    for name, broken, counts, allowed, words in (
        ("min_count", builds < horizon.fewest, builds, horizon.fewest, "; at least {} must be"),
        ("max_count", builds > horizon.most, builds, horizon.most, "; at most {} may be"),
        ("max_total", beyond_total, so_far, horizon.most_in_all, " in all; at most {} may be"),
    ):
        for t, j in np.argwhere(broken).tolist():
            count, limit = int(counts[t, j]), int(np.broadcast_to(allowed, horizon.shape)[t, j])
            year, candidate = horizon.years[t], horizon.candidates[j]
            message = f"in {year}, {count} of {candidate.name} are built{words.format(limit)}"
            excess_mw = abs(count - limit) * candidate.capacity_mw
            yield Violation(year, name, count, limit, excess_mw, message)
    spent = (horizon.capital_paid * builds).sum(axis=1)
    for t in np.flatnonzero(spent > horizon.budget * (1 + ROUNDING)).tolist():
        year, budget = horizon.years[t], float(horizon.budget[t])
        message = f"in {year}, the builds cost {spent[t]:,.0f}, over the budget of {budget:,.0f}"
        yield Violation(year, "capital_budget", float(spent[t]), budget, None, message)


def _broken_capacity_rules(
    horizon: Horizon, stage: int, standing: Sequence[int]
) -> Iterator[Violation]:
    year = horizon.years[stage]
    for rule in capacity_rules(horizon, stage):
        if rule.excess_mw(standing) > 0:
            value, allowed = rule.value(standing), rule.ratio - rule.offset
            # More or less of a fuel changes the whole too.
            gain = 1.0 if rule.offset else (1 - rule.ratio) or 1.0
            mw = (rule.excess_mw(standing) + rule.tolerance_mw) / gain
            fault = f"{mw:,.1f} MW {'too much' if rule.sign > 0 else 'short'}"
            message = f"in {year}, {rule.name} is {allowed:.1%} and the plan has {value:.1%}"
            yield Violation(year, rule.name, value, allowed, mw, f"{message}: {fault}")


def _broken_limits(horizon: Horizon, stage: int, operation: Operation) -> Iterator[Violation]:
    year, (system, costs, outages) = horizon.years[stage], operation

    def broken(name: str, value: float, allowed: float, mw: float | None, kind: str) -> Violation:
        message = f"in {year}, {name} is {value:.5g}, above the limit of {allowed:.5g}"
        lack = "" if mw is None else f": {mw:,.1f} MW of {kind} capacity short"
        return Violation(year, name, value, allowed, mw, message + lack)

    for limit in risk_limits(horizon, stage):
        if not limit.met_by(costs):
            mw = _firm_mw_for(system, lambda s, x=limit: x.met_by(costing.adequacy(s)))  # type: ignore[misc]
            yield broken(limit.name, limit.measure(costs) / limit.per, limit.allowed, mw, "firm")
    if (limit_t := system.co2_limit_t) is not None:
        ceiling_t = co2_ceiling_t(limit_t)
        if (co2_t := float(costs.co2_t.sum())) > ceiling_t:
            mw = _firm_mw_for(system, lambda s: costing.cost(s).co2_t.sum() <= ceiling_t)
            yield broken("co2_limit_t", co2_t, limit_t, mw, "firm carbon-free")
    if outages is not None:
        for rule in broken_rules(horizon.study, system, outages, year):
            name, message = f"maintenance ({rule.rule})", f"in {year}, {rule.message}"
            yield Violation(year, name, rule.value, rule.allowed, None, message)


def _firm_mw_for(system: System, enough: Callable[[System], bool]) -> float | None:
    """The least capacity that never fails, costs nothing and emits nothing which is enough."""

    def with_firm(mw: float) -> System:
        out = None if system.maintenance is None else np.pad(system.maintenance, ((0, 0), (0, 1)))
        return replace(system, units=(*system.units, costing.Unit("firm", mw)), maintenance=out)

    low_mw, high_mw = 0.0, 4 * system.load.peak_mw
    if not enough(with_firm(high_mw)):
        return None
    while high_mw - low_mw > _PRECISION_MW:
        mw = (low_mw + high_mw) / 2
        low_mw, high_mw = (low_mw, mw) if enough(with_firm(mw)) else (mw, high_mw)
    return round(high_mw, 2)
