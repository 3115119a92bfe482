"""What a stage's reliability limit is worth, from one unit more and one fewer in a plan.

With divisible units the price of a limit is the net cost of the firm MW that just meets it. With
whole units there are two such costs: that of the dearest unit that the limit made the stage
build, and that of the cheapest that a tighter limit would add. The price is taken midway.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

import costing
from costing import Adequacy, Method, System
from costing.interface import Floats, RiskLimit
from planner.expansion.horizon import Horizon
from planner.expansion.limits import limits_of
from planner.expansion.nodes import Node
from planner.expansion.options import Option
from planner.expansion.rules import ROUNDING
from planner.results.year import ReliabilityPrice
from scenarios import Build

_ADDITIONS_COSTED = 3
"""The candidates whose first MW buys firm capacity cheapest. Each costs a whole costing."""

_LOG_GAP = 0.4
"""Bisection ends when ln(index) varies less than this across it; a line is then within 1%."""

_MOST_HALVINGS = 10


class Offer(NamedTuple):
    """A candidate, and for a MW of it the yearly cost and what it saves."""

    option: Option
    annual_cost_per_mw: float
    value_per_mw: float
    limit_value_per_mw: float
    """What the other limits add, which a costing does not show."""


class Pricing(NamedTuple):
    """The price, the steps that it lies between, and what it adds to a MW of each offer."""

    price: ReliabilityPrice
    steps: pd.DataFrame
    value_per_mw: Floats


class _Gauge(Protocol):
    """Measures fleets against one limit."""

    name: str
    allowed: float

    @property
    def spare_mw(self) -> float:
        """The firm MW that the plan's fleet could lose within the limit; below 0 if it is over."""

    def read(self, system: System, indices: Adequacy | None = None) -> tuple[float, float]:
        """The limited figure of a fleet, and its firm MW over the plan's."""


class _ReserveGauge:
    """Against a reserve margin, every installed MW is firm."""

    name = "reserve_margin_min"

    def __init__(self, system: System, allowed: float, peak_mw: float) -> None:
        self.allowed, self._peak_mw, self._mw = allowed, peak_mw, system.installed_mw
        self.spare_mw = self._mw - (1 + allowed - ROUNDING) * peak_mw

    def read(self, system: System, indices: Adequacy | None = None) -> tuple[float, float]:
        return system.installed_mw / self._peak_mw - 1, system.installed_mw - self._mw


class _RiskGauge:
    """Firm MW are the steady load whose loss would give the same index, shared as demand is."""

    def __init__(self, system: System, limit: RiskLimit, method: Method, reach_mw: float) -> None:
        self.name, self.allowed, self._limit = limit.name, limit.allowed, limit
        self._method, self._reach_mw = method, reach_mw * max(len(system.areas), 1)
        demand = np.array([[area.load.energy_mwh] for area in system.areas] or [[1.0]])

        def excess(firm_mw: float) -> float:
            firmer = system.less_load(firm_mw * demand / demand.sum())
            return float(limit.excess(limit.measure(costing.adequacy(firmer, method))))

        self._excess = cache(excess)

    @property
    def spare_mw(self) -> float:
        return -self._firm_mw(0.0)

    def read(self, system: System, indices: Adequacy | None = None) -> tuple[float, float]:
        index = self._limit.measure(indices or costing.adequacy(system, self._method))
        return index / self._limit.per, self._firm_mw(float(self._limit.excess(index)))

    def _firm_mw(self, excess: float) -> float:
        """By halving, which lets all the candidates share a few points of one curve."""
        if abs(excess - self._excess(0.0)) < ROUNDING:
            return 0.0
        low, high = (0.0, self._reach_mw) if excess < self._excess(0.0) else (-self._reach_mw, 0.0)
        for _ in range(_MOST_HALVINGS):
            if self._excess(low) - self._excess(high) < _LOG_GAP:
                break
            middle = (low + high) / 2
            low, high = (middle, high) if self._excess(middle) > excess else (low, middle)
        return float(np.interp(excess, [self._excess(high), self._excess(low)], [high, low]))


def reliability_price(
    horizon: Horizon,
    year: int,
    system: System,
    builds: Sequence[Build],
    offers: Sequence[Offer],
    method: Method,
) -> Pricing | None:
    """For the stage of `year`, whose fleet is `system`. None if it has no limit on reliability."""
    stage, base = horizon.years.index(year), costing.cost(system, method)
    reach_mw = max(offer.option.capacity_mw for offer in offers)
    gauge = _tightest(horizon.nodes[stage], system, base, method, reach_mw)
    if gauge is None:
        return None

    def step(offer: Offer, change: int) -> tuple[str, int, float, float, float]:
        costs = costing.cost(other := _with(system, offer.option, change), method)
        per_mw = offer.annual_cost_per_mw - offer.limit_value_per_mw
        annual_cost = change * per_mw * offer.option.capacity_mw
        net_cost = annual_cost + costs.total_cost - base.total_cost
        return offer.option.name, change, *gauge.read(other, costs), net_cost

    firm_mw_each = [gauge.read(_with(system, offer.option, 1))[1] for offer in offers]
    firm_share = np.divide(firm_mw_each, [offer.option.capacity_mw for offer in offers]).clip(0.0)
    net_per_mw = np.array(
        [x.annual_cost_per_mw - x.value_per_mw - x.limit_value_per_mw for x in offers]
    )
    ranked = np.argsort(net_per_mw / np.maximum(firm_share, 1e-9), kind="stable").tolist()
    room = [_room(horizon, stage, builds, offer.option) for offer in offers]
    more = [offers[j] for j in ranked if firm_share[j] > 0 and room[j][1]]
    rows = [step(offer, -1) for offer, (fewer, _) in zip(offers, room, strict=True) if fewer]
    rows += [step(offer, 1) for offer in more[:_ADDITIONS_COSTED]]
    types = {"name": str, "change": int, "value": float, "firm_capacity_mw": float, "cost": float}
    steps = pd.DataFrame(rows, columns=list(types)).astype(types)
    firm_mw = steps["firm_capacity_mw"]
    steps["cost_per_firm_mw"] = steps["cost"] / firm_mw.where(firm_mw * steps["change"] > 0)
    price = _price(gauge, gauge.read(system, base)[0], steps)
    return Pricing(price, steps, price.per_firm_mw * firm_share)


def _price(gauge: _Gauge, value: float, steps: pd.DataFrame) -> ReliabilityPrice:
    """The limit binds if it alone keeps some unit of the stage in the plan, or if it is broken."""
    sign = -1 if isinstance(gauge, _ReserveGauge) else 1

    def is_broken(figure: "float | pd.Series[float]") -> "bool | pd.Series[bool]":
        return sign * (figure - gauge.allowed) > ROUNDING * abs(gauge.allowed)

    costs = steps["cost_per_firm_mw"]
    last = costs[(steps["change"] < 0) & is_broken(steps["value"])].max()
    following = costs[steps["change"] > 0].min()
    last, following = (None if np.isnan(x) else float(x) for x in (last, following))
    if is_broken(value):
        ends = [following if following is not None else last]
    else:
        ends = [last, following] if last is not None and last > 0 else []
    known = [max(end, 0.0) for end in ends if end is not None]
    return ReliabilityPrice(
        limit=gauge.name,
        value=value,
        allowed=gauge.allowed,
        per_firm_mw=float(np.mean(known)) if known else 0.0,
        last_unit_per_firm_mw=last,
        next_unit_per_firm_mw=following,
    )


def _tightest(
    node: Node, system: System, base: Adequacy, method: Method, reach_mw: float
) -> _Gauge | None:
    gauges: list[_Gauge] = []
    if risks := [limit for limit in limits_of(node) if isinstance(limit, RiskLimit)]:
        limit = max(risks, key=lambda each: float(each.excess(each.measure(base))))
        gauges.append(_RiskGauge(system, limit, method, reach_mw))
    if (margin := node.study.reliability.reserve_margin_min) is not None:
        gauges.append(_ReserveGauge(system, margin, node.stage.peak_mw))
    if len(gauges) < 2:
        return next(iter(gauges), None)
    return min(gauges, key=lambda gauge: gauge.spare_mw)


def _room(
    horizon: Horizon, stage: int, builds: Sequence[Build], option: Option
) -> tuple[bool, bool]:
    """Whether a candidate's own limits let the stage build one unit fewer, and one more."""
    j = horizon.options.index(option)
    own = [build for build in builds if build.candidate == option.name and not build.case]
    now = sum(build.count for build in own if build.year == horizon.years[stage])
    so_far = sum(build.count for build in own if build.year <= horizon.years[stage])
    more = now < horizon.most[stage, j] and so_far < horizon.most_in_all[j]
    return now > horizon.fewest[stage, j], bool(more)


def _with(system: System, option: Option, change: int) -> System:
    """A tie's row comes after the units, to which a schedule or a fraction may have added some."""
    row = option.row
    if row >= (plants := sum(not x.stand_in and x.part_of is None for x in system.units)):
        row += len(system.units) - plants
    counts = [each.count for each in system.components]
    counts[row] += change
    return system.with_counts(counts)
