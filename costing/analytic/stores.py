"""The stores' schedule in one case: the programme, at the convolution's expected costs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from costing.analytic.dispatch import Dispatch
from costing.analytic.prices import Prices
from costing.analytic.run import Rates
from costing.analytic.slices import HourlySlice, Schedules
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.operation.model import Group, Schedule
from costing.operation.steps import Steps
from costing.operation.storage import Member
from costing.operation.supply import Curve, Supply
from costing.system import System

_CURVE_POINTS = 1024
"""The fewest on each curve of expected cost, beside the capacities at which it may jump."""


class Chronology:
    """One case in time order. `net_mw[area, step]` is its load less wind and sun at their mean."""

    def __init__(self, system: System, dispatch: Dispatch) -> None:
        case = dispatch.case
        assert isinstance(case.load, HourlyLoad)
        self.system, self.load, self.part = system, case.load, case.steps
        self.slice_of_step: Ints = np.zeros(len(case.load.mw), dtype=np.int64)
        for index, piece in enumerate(dispatch.slices):
            assert isinstance(piece, HourlySlice)
            self.slice_of_step[piece.steps] = index
        self._counts = np.array([piece.span.counts for piece in dispatch.slices])
        factor = case.factors[0][0]
        loads_mw = [area.load.mw_at(factor)[case.steps] for area in system.areas]
        self.net_mw = np.array(loads_mw or [case.load.mw_at(factor)])
        for row in system.standing(system.outputs):
            output_mw = system.units[row].mean_mw * system.outputs[row][case.steps]
            self.net_mw[system.area_of_row[row]] -= self.in_service(row) * output_mw

    def in_service(self, row: int) -> Ints:
        """Units of a row that are not on maintenance, at each step."""
        return self._counts[:, row][self.slice_of_step]

    def share_in_service(self, row: int) -> Floats:
        """The same as a share of the row; a first unit is always in service."""
        count = self.system.units[row].count
        return self.in_service(row) / count if count else np.ones(len(self.slice_of_step))


@dataclass(frozen=True, eq=False)
class StorePlan:
    """The stores' best schedule at the `prices` of a dispatch, followed to a share `scale`."""

    chronology: Chronology
    prices: Prices
    schedule: Schedule
    scale: float = 1.0

    @classmethod
    def of(
        cls,
        system: System,
        dispatch: Dispatch,
        rates: Rates,
        before: "StorePlan | None" = None,
        *,
        first_units: bool = False,
    ) -> "StorePlan":
        """`before` is an earlier plan for the same case. `first_units` is as for `Schedule`."""
        year = before.chronology if before else Chronology(system, dispatch)
        prices = Prices(dispatch, rates)
        curves = zip(*(_curves(year, prices, k) for k in range(len(dispatch.slices))), strict=True)
        schedule = Schedule(
            system,
            Steps.of(system, year.load),
            Supply(year.net_mw, list(curves), year.slice_of_step),
            list(_members(year, rates)),
            scheduled_counts(system),
            first_units=first_units,
            like=before.schedule.solution.bases if before else None,
        )
        return cls(year, prices, schedule)

    def with_first_units(self) -> "StorePlan":
        """The same with a sliver of each store that it lacks, whose marginals it then gives."""
        year, prices = self.chronology, self.prices
        if sum(len(x.members) for x in self.schedule.groups) == len(
            [*_members(year, prices.rates)]
        ):
            return self
        plan = self.of(year.system, prices.dispatch, prices.rates, self, first_units=True)
        return replace(plan, scale=self.scale)

    def per_mw(self, group: Group) -> Floats:
        """The output of each MW that is up, for each MW in a group's schedule, by step."""
        counts = self.schedule.counts
        power_mw = sum(counts[row] * store.power_mw * share for row, store, share in group.members)
        return np.asarray(self.scale / np.where(power_mw, power_mw, np.inf))

    @cached_property
    def schedules(self) -> Schedules:
        """What one unit of each row does while it is up."""
        return {
            row: store.power_mw * self.per_mw(group) * self.schedule.output_mw(group)
            for group in self.schedule.groups
            for row, store, _ in group.members
            if self.chronology.system.units[row].count
        }

    def charging_cost(self, prices: Prices) -> Floats:
        """What each row draws, at the expected marginal cost of the steps in which it does."""
        year, units = self.chronology, prices.dispatch.units
        per_mwh = prices.by_step(self.schedule.left_mw.sum(axis=0), year.slice_of_step)[0]
        costs = np.zeros(len(units))
        for row, output_mw in self.schedules.items():
            up_hours = year.load.weight_hours * (1 - units[row].forced_outage_rate)
            costs[row] = up_hours * (year.in_service(row) * np.maximum(-output_mw, 0.0)) @ per_mwh
        return costs


def scheduled_counts(system: System) -> Floats:
    """A row of stores is scheduled as E[X²]/E[X] units: those up, as seen by one that is up."""
    counts = np.array([float(each.count) for each in system.components])
    for row in system.standing(system.stores):
        counts[row] -= (counts[row] - 1) * system.units[row].forced_outage_rate
    return counts


def _members(year: Chronology, rates: Rates) -> Iterator[Member]:
    """One unit of each store that is scheduled, with its inflow crowded into the time it is up."""
    system = year.system
    for row, store in system.stores.items():
        if (up := 1 - system.units[row].forced_outage_rate) and row not in system.last_resorts:
            store = store.during(year.part).times(1 / up, up).costing(float(rates.rows[row]))
            yield Member(row, store, year.share_in_service(row))


def _curves(year: Chronology, prices: Prices, index: int) -> list[Curve]:
    """Each area's marginal cost in one slice.

    An area has its own plants' part of the system's curve, so that with ties to spare the areas
    add up to one node.
    """
    system, dispatch = year.system, prices.dispatch
    order, span = dispatch.placed(dispatch.season_of[index]), dispatch.slices[index].span
    units = span.steady(dispatch.units)
    own_mw = np.zeros((len(year.net_mw), len(order) + 2))
    for place, (row, block, *_) in enumerate(order, 1):
        own_mw[system.area_of_row[row], place] = span.counts[row] * units[row].block_means_mw[block]
    # Beyond the mean capacity each area has a like share of the risk, up to the whole capacity.
    whole_mw = sum(
        n * u.capacity_mw for n, u in zip(span.counts, units, strict=True) if u.dispatchable
    )
    own_mw[:, -1] = max(whole_mw - own_mw.sum(), 0.0) / len(own_mw)
    own_mw = own_mw.cumsum(axis=1)
    loading_mw = own_mw.sum(axis=0)
    # Prices jump at sums of capacities, so the points are on round MW and stay as a fleet grows.
    grid_mw = 2.0 ** np.floor(np.log2(max(loading_mw[-1], 1e-3) / _CURVE_POINTS))
    mw = np.union1d(np.arange(0, loading_mw[-1], grid_mw), loading_mw)
    stairs = prices.curve(index, np.append(-1.0, mw + np.diff(mw, append=mw[-1] + 2) / 2))[0]
    # A dear must-run block at the bottom of the order does not make the load above it dear.
    stairs = np.minimum.accumulate(stairs[::-1])[::-1].clip(min=0.0)
    return [Curve(np.interp(mw, loading_mw, each), stairs) for each in own_mw]
