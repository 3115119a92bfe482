"""Storage rows as the scheduler sees them, and their schedule in one case."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from costing.analytic.dispatch import Dispatch
from costing.analytic.prices import Prices
from costing.analytic.run import Rates
from costing.analytic.slices import HourlySlice, Schedules
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.capacity.grid import round_grid_mw
from costing.load.year import WEEKS, HourlyLoad
from costing.resources.storage import Store
from costing.resources.unit import Unit
from costing.scheduling.prices import PriceCurves
from costing.scheduling.schedule import schedule

_CURVE_POINTS = 2**14
"""On each price curve; an eighth as many where the weather makes more curves than weeks."""


class Group(NamedTuple):
    """Rows of one duration, efficiency and cost, which follow one schedule."""

    rows: list[int]
    store: Store
    mean_mw: float


def groups_of(units: Sequence[Unit], costs_per_mwh: Floats, steps: slice) -> list[Group]:
    """The stores of a fleet, over some steps of its series.

    A group is scheduled at E[X²]/E[X], the power X that is up as seen by a MW that is.
    """
    alike = defaultdict(list)
    for row, unit in enumerate(units):
        if (store := unit.resource.store) and unit.count and unit.mean_mw:
            likeness = round(store.hours, 12), store.efficiency, float(costs_per_mwh[row])
            alike[likeness if store.plain else row].append(row)
    groups = []
    for rows in alike.values():
        members = [units[row] for row in rows]
        mean_mw = sum(u.count * u.mean_mw for u in members)
        variance = sum(u.count * u.mean_mw * (u.capacity_mw - u.mean_mw) for u in members)
        store = while_up(members[0], mean_mw + variance / mean_mw, costs_per_mwh[rows[0]], steps)
        groups.append(Group(rows, store, mean_mw))
    return groups


def while_up(unit: Unit, power_mw: float, cost_per_mwh: float, steps: slice) -> Store:
    """A unit's store at another size, with its inflow crowded into the time that it is up."""
    assert unit.resource.store
    availability = (1 - unit.forced_outage_rate) or 1.0
    store = unit.resource.store.times(power_mw / (unit.capacity_mw * availability), availability)
    return replace(store.during(steps), cost_per_mwh=float(cost_per_mwh))


class Chronology:
    """One case in time order, before storage."""

    def __init__(self, dispatch: Dispatch) -> None:
        case, units = dispatch.case, dispatch.units
        assert isinstance(case.load, HourlyLoad)
        self.step_hours, self.weight_hours = case.load.step_hours, case.load.weight_hours
        self.steps = [piece.steps for piece in dispatch.slices if isinstance(piece, HourlySlice)]
        self.slice_of_step: Ints = np.zeros(len(case.load.mw), dtype=np.int64)
        for index, steps in enumerate(self.steps):
            self.slice_of_step[steps] = index
        self._counts = np.array([piece.span.counts for piece in dispatch.slices])
        self.net_mw = case.factors[0][0] * case.load.mw
        for row, unit in enumerate(units):
            if (output := unit.resource.output) is not None and unit.count:
                self.net_mw -= unit.mean_mw * self.in_service(row) * output[case.steps]

    def in_service(self, row: int) -> Ints:
        """Units of a row that are not on maintenance, at each step."""
        return self._counts[:, row][self.slice_of_step]


@dataclass(frozen=True, eq=False)
class StorePlan:
    """The stores' best schedule at the prices of a dispatch, followed to a share `scale`."""

    chronology: Chronology
    prices: Prices
    groups: list[Group]
    curves: PriceCurves
    in_service: Floats
    discharge_mw: Floats
    scale: float = 1.0

    @property
    def stores(self) -> list[Store]:
        """One for each group."""
        return [group.store for group in self.groups]

    @property
    def net_mw(self) -> Floats:
        """The mean net load that the schedule expects to leave."""
        return np.asarray(self.chronology.net_mw - self.scale * self.discharge_mw.sum(axis=0))

    @cached_property
    def per_mw(self) -> Floats:
        """Output of each MW in service for each MW in the schedule, as [group, step]."""
        power_mw = np.array([store.power_mw for store in self.stores])[:, None] * self.in_service
        return np.asarray(self.scale / np.where(power_mw > 0, power_mw, np.inf))

    @property
    def schedules(self) -> Schedules:
        """What one unit of each row does while it is up."""
        units = self.prices.dispatch.units
        return {
            row: units[row].capacity_mw * share
            for group, share in zip(self.groups, self.per_mw * self.discharge_mw, strict=True)
            for row in group.rows
        }

    def charging_cost(self, prices: Prices) -> Floats:
        """What each row draws, at the expected marginal cost of the steps in which it does."""
        year, net_mw, units = self.chronology, self.net_mw, prices.dispatch.units
        per_mwh = np.zeros(len(net_mw))
        for index, steps in enumerate(year.steps):
            per_mwh[steps] = prices.curve(index, net_mw[steps])
        costs = np.zeros(len(units))
        for row, output_mw in self.schedules.items():
            up_hours = year.weight_hours * (1 - units[row].forced_outage_rate)
            costs[row] = up_hours * (year.in_service(row) * np.maximum(-output_mw, 0.0)) @ per_mwh
        return costs


def plan_stores(dispatch: Dispatch, rates: Rates, before: StorePlan | None = None) -> StorePlan:
    """`before` is an earlier plan for the same case, from which to start."""
    chronology = before.chronology if before else Chronology(dispatch)
    prices, units = Prices(dispatch, rates), dispatch.units
    groups = groups_of(units, rates.rows, dispatch.case.steps)
    stores = [group.store for group in groups]
    curves = _curves(prices, chronology, sum(max(s.power_mw, s.charging_mw) for s in stores))
    in_service = in_service_of(groups, units, chronology)
    discharge_mw = np.zeros_like(in_service)
    if stores:
        start = before.discharge_mw if before and len(before.groups) == len(groups) else None
        step_hours = chronology.step_hours
        discharge_mw = schedule(chronology.net_mw, step_hours, stores, curves, in_service, start)
    return StorePlan(chronology, prices, groups, curves, in_service, discharge_mw)


def in_service_of(groups: Sequence[Group], units: Sequence[Unit], year: Chronology) -> Floats:
    """The share of each group that is not on maintenance, as [group, step]."""
    in_service = np.zeros((len(groups), len(year.net_mw)))
    for share, group in zip(in_service, groups, strict=True):
        for row in group.rows:
            share += year.in_service(row) * units[row].mean_mw
        share /= group.mean_mw
    return in_service


def _curves(prices: Prices, chronology: Chronology, power_mw: float) -> PriceCurves:
    """Each point takes the price one step above it, so a store that stops at a jump is under it."""
    low_mw, high_mw = chronology.net_mw.min() - power_mw, chronology.net_mw.max() + power_mw
    low_mw, high_mw = max(low_mw, 0.0), max(high_mw, 0.0)
    points = _CURVE_POINTS if len(chronology.steps) <= WEEKS else _CURVE_POINTS // 8
    step_mw = round_grid_mw((high_mw or 1.0) / points)
    mw = step_mw * np.arange(floor(low_mw / step_mw) - 2, ceil(high_mw / step_mw) + 2)
    curves = np.array([prices.curve(i, mw + step_mw) for i in range(len(chronology.steps))])
    # A dear must-run block at the bottom of the order does not make the load above it dear.
    curves = np.minimum.accumulate(curves[:, ::-1], axis=1)[:, ::-1]
    return PriceCurves(float(mw[0]), step_mw, curves, chronology.slice_of_step)
