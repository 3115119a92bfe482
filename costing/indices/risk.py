"""LOLE and EUE of one system under many uniform changes of its load."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from costing.analytic.cases import cases_of, spans_of
from costing.analytic.operate import operate
from costing.analytic.reliability import indices_of
from costing.analytic.run import Blend, Demand, Run
from costing.analytic.slices import Schedules, slices_of
from costing.caching import cached_property
from costing.indices.equivalent_load import EquivalentLoad
from costing.load.year import HourlyLoad, PeriodLoad
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.resources.order import loading_order
from costing.results import Adequacy
from costing.system import System

if TYPE_CHECKING:
    from costing.analytic.believed import Believed


class Risk:
    """More load is the same as less firm capacity. Stores keep the schedule given for each case."""

    def __init__(self, system: System, method: Method, schedules: Sequence[Schedules]) -> None:
        self._system, self._method, self.schedules = system, method, schedules
        spans = spans_of(system)
        self._demands = [
            Demand(case, own, slices_of(system.units, case, spans, own))
            for case, own in zip(cases_of(system), schedules, strict=True)
        ]
        self._order = loading_order(system.units)
        self._known: dict[float, Adequacy] = {}

    @classmethod
    def of(cls, system: System, method: Method, more_mw: float = 0.0) -> "Risk":
        """With the stores scheduled for so much more load."""
        if not (system.standing(system.stores) and isinstance(system.load, HourlyLoad)):
            return cls(system, method, [{} for _ in cases_of(system)])
        raised = replace(system, load=system.load.rescaled(1.0, more_mw))
        return cls(system, method, [d.schedules for d in operate(raised, method).main.demands])

    def rescheduled(self, more_mw: float) -> "Risk":
        """The same system with its stores scheduled for so much more load."""
        return self.of(self._system, self._method, more_mw)

    def lole_hours(self, more_mw: float) -> float:
        """With `more_mw` added to the net load of every hour."""
        if self._is_plain(more_mw):
            return float(self._curve.hours_above(np.array(self._curve.installed_mw - more_mw)))
        return self._indices(more_mw).lole_hours

    def eue_mwh(self, more_mw: float) -> float:
        """Likewise."""
        if self._is_plain(more_mw):
            return _eue_mwh(self._curve, more_mw)
        return self._indices(more_mw).eue_mwh

    def _indices(self, more_mw: float) -> Adequacy:
        if more_mw not in self._known:
            raised = [_raised(demand, more_mw) for demand in self._demands]
            run = Run(self._system, self._method, raised, self._order)
            self._known[more_mw] = indices_of(Blend(((1.0, run),)))
        return self._known[more_mw]

    @cached_property
    def _curve(self) -> EquivalentLoad:
        return EquivalentLoad.of(self._system.units, self._order, self._demands)

    def _is_plain(self, more_mw: float) -> bool:
        """Whether no energy limit can bind, so that the final exact curve says it all."""
        if self._method != Exact():
            return False
        if isinstance(self._system.load, PeriodLoad) and self._system.standing(self._system.stores):
            return False
        return more_mw <= self._wet_up_to_mw

    @cached_property
    def _wet_up_to_mw(self) -> float:
        """More load that no reservoir runs dry for, up to the size of the largest unit."""
        system = self._system
        if not (rows := system.standing(system.waters)):
            return np.inf
        if any(system.units[row].must_run_mw for row in rows):
            return -np.inf
        seasons = [season.name for season in system.seasons]
        least_mwh = min(
            demand.case.probability
            * system.units[row].count
            * system.waters[row].allowance(demand.case.condition, seasons).mwh.min()
            for demand in self._demands
            for row in rows
        )
        thermal = [loading for loading in self._order if loading.row not in rows]
        dry = EquivalentLoad.of(system.units, thermal, self._demands)
        largest_mw = max(unit.capacity_mw for unit in system.units)
        tried = (largest_mw, largest_mw / 2, 0.0)
        return next((mw for mw in tried if _eue_mwh(dry, mw) <= least_mwh), -np.inf)


class BelievedRisk:
    """The same by the chain or the simulation, with the load added in each of some `areas`."""

    def __init__(self, risk: "Believed", areas: Sequence[int] = (0,)) -> None:
        self.risk, self._areas = risk, list(areas)
        self._known: dict[float, tuple[float, float]] = {}

    def _both(self, more_mw: float) -> tuple[float, float]:
        if more_mw not in self._known:
            raised = self.risk.raised(more_mw, self._areas) if more_mw else self.risk
            self._known[more_mw] = raised.lole_hours, raised.eue_mwh
        return self._known[more_mw]

    def lole_hours(self, more_mw: float) -> float:
        return self._both(more_mw)[0]

    def eue_mwh(self, more_mw: float) -> float:
        return self._both(more_mw)[1]


def _eue_mwh(curve: EquivalentLoad, more_mw: float) -> float:
    return float(curve.energy_above(np.array(curve.installed_mw - more_mw)))


def _raised(demand: Demand, more_mw: float) -> Demand:
    case = demand.case
    if isinstance(case.load, PeriodLoad):
        # Stores on a duration curve read the case's own load, which its factor then multiplies.
        case = case._replace(load=case.load.rescaled(1.0, more_mw / case.factors[0][0]))
    return Demand(case, demand.schedules, [piece.raised(more_mw) for piece in demand.slices])
