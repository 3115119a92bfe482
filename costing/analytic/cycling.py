"""What stores change in a case whose load is known only by its duration curves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case, Span
from costing.analytic.charging import CHARGE, DISCHARGE, Charging, Cycler
from costing.analytic.dispatch import Dispatch
from costing.analytic.outage_states import outage_states
from costing.analytic.slices import Slice
from costing.arrays import Floats
from costing.load.base import Load
from costing.load.mixture import Rescaled
from costing.load.year import PeriodLoad
from costing.methods.base import Method
from costing.resources.order import Loading
from costing.resources.unit import Unit

CYCLE_HOURS = 24
"""A store fills at most once a day."""

_TINY_MW = 1e-3


class Goal(NamedTuple):
    """What the stores minimise: Σ `weights[k]` × U(k), and a rate on each row's discharge."""

    weights: Floats
    per_mwh: Floats


class Stretch(NamedTuple):
    """The part of one period that falls in one span."""

    span: Span
    load: Load


class ShiftedSlice(Slice):
    """A stretch with `up[store]` units charging or discharging at full power."""

    def __init__(self, span: Span, load: Load, up: Floats) -> None:
        self.span, self.load, self.up = span, load, up


class Cycling:
    """The stores of `rows` over stretches between which they can carry energy."""

    def __init__(
        self,
        method: Method,
        units: Sequence[Unit],
        case: Case,
        stretches: Sequence[Stretch],
        order: Sequence[Loading],
        goal: Goal,
    ) -> None:
        self._method, self.units, self.case = method, units, case
        self._stretches, self._order, self._goal = stretches, order, goal
        stores = {row: s for row, u in enumerate(units) if u.count and (s := u.resource.store)}
        self.rows = sorted(stores, key=lambda row: -stores[row].efficiency)
        self.stores = [units[row] for row in self.rows]
        self._power_mw = np.array([stores[row].power_mw for row in self.rows])
        in_service = sum(load.hours * np.array(span.counts)[self.rows] for span, load in stretches)
        self.up_hours = in_service * np.array([1 - s.forced_outage_rate for s in self.stores])
        self._dispatches: dict[tuple[int, int], Dispatch] = {}
        cyclers = [
            Cycler(
                stores[row].power_mw * unit.count,
                stores[row].energy_mwh * up_hours / CYCLE_HOURS,
                stores[row].efficiency,
                goal.per_mwh[row],
            )
            for row, unit, up_hours in zip(self.rows, self.stores, self.up_hours, strict=True)
        ]
        self.charging = Charging(cyclers, goal.weights, self._reach)

    def members(self, chosen: int) -> Floats:
        """1 for each store in a set."""
        return (chosen >> np.arange(len(self.rows)) & 1).astype(np.float64)

    def dispatch(self, side: int, chosen: int) -> Dispatch:
        """The load with a set of stores at full power, for each combination of their outages."""
        key = side if chosen else 0, chosen
        if key not in self._dispatches:
            rates = [unit.forced_outage_rate for unit in self.stores]
            slices = []
            for span, load in self._stretches:
                counts = np.array(span.counts)[self.rows] * self.members(chosen).astype(np.int64)
                states = outage_states(counts.tolist(), rates, self._power_mw.tolist())
                for up, chance in zip(states.up, states.chances.tolist(), strict=True):
                    shifted = Rescaled(load, 1.0, side * float(up @ self._power_mw), chance)
                    slices.append(ShiftedSlice(span, shifted, up))
            self._dispatches[key] = Dispatch(
                self._method, self.units, self.case, slices, self._order
            )
        return self._dispatches[key]

    def _reach(self, side: int, chosen: int) -> Floats:
        eased_mwh = self.dispatch(side, 0).energy_mwh - self.dispatch(side, chosen).energy_mwh
        if side == CHARGE:
            eased_mwh += self.members(chosen) @ (self._power_mw * self.up_hours)
        return eased_mwh

    @property
    def change_in_lole_hours(self) -> float:
        """A store that runs out of energy shortens no shortfall, as with hydro."""
        if not self.charging.firm:
            return 0.0
        firm, without = (self.dispatch(DISCHARGE, chosen) for chosen in (self.charging.firm, 0))
        return float(firm.hours[:, -1].sum() - without.hours[:, -1].sum())

    def by_row(self, by_store: Floats) -> Floats:
        """Figures of the stores, spread over all rows and weighted by the chance of the case."""
        figures = np.zeros(len(self.units))
        figures[self.rows] = self.case.probability * by_store
        return figures

    def with_first_unit(self, row: int) -> "Cycling":
        """The same with a vanishingly small unit in a row that has none."""
        unit, units = self.units[row], list(self.units)
        size_mwh = unit.storage_mwh * _TINY_MW / unit.capacity_mw
        units[row] = replace(unit, count=1, capacity_mw=_TINY_MW, storage_mwh=size_mwh)
        stretches = [
            Stretch(span._replace(counts=(*span.counts[:row], 1, *span.counts[row + 1 :])), load)
            for span, load in self._stretches
        ]
        return Cycling(self._method, units, self.case, stretches, self._order, self._goal)


def cyclings_of(
    method: Method,
    units: Sequence[Unit],
    case: Case,
    spans: Sequence[Span],
    order: Sequence[Loading],
    goal: Goal,
) -> list[Cycling]:
    """One for each period, or one for the year where hydro ties the periods together."""
    year = case.load
    assert isinstance(year, PeriodLoad)
    ((factor, _),) = case.factors
    groups: list[list[Stretch]] = [[] for _ in year.periods]
    for span in spans:
        shared_hours = year.overlap_hours[list(span.weeks or range(year.weeks))].sum(axis=0)
        for group, period, hours in zip(groups, year.periods, shared_hours.tolist(), strict=True):
            if hours:
                group.append(Stretch(span, year.part_at(period, factor, hours / period.hours)))
    if any(unit.resource.water for unit in units):
        groups = [[stretch for group in groups for stretch in group]]
    return [Cycling(method, units, case, group, order, goal) for group in groups]
