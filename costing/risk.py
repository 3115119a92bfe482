"""LOLE and EUE of one system under many uniform changes of its load."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from costing.equivalent_load import EquivalentLoad
from costing.load.mixture import Rescaled
from costing.load.year import PeriodLoad
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.operation.run import Demand, Run
from costing.operation.slices import Slice
from costing.operation.water import allowance_of
from costing.order import loading_order
from costing.system import System


class _Raised(Slice):
    def __init__(self, piece: Slice, more_mw: float) -> None:
        self.span, self.load = piece.span, Rescaled(piece.load, shift_mw=more_mw)

    @property
    def daily_peaks(self) -> None:
        return None


class Risk:
    """More load is the same as less firm capacity. Stores keep the schedules of `demands`."""

    def __init__(self, system: System, method: Method, demands: Sequence[Demand]) -> None:
        self._system, self._method, self.demands = system, method, demands
        self._order = loading_order(system.units)
        self._runs: dict[float, Run] = {}

    def lole_hours(self, more_mw: float) -> float:
        """With `more_mw` added to the net load of every hour."""
        if self._is_plain(more_mw):
            return float(self._curve.hours_above(np.array(self._curve.installed_mw - more_mw)))
        dispatches = self._run(more_mw).dispatches
        return sum(d.case.probability * float(d.hours[:, -1].sum()) for d in dispatches)

    def eue_mwh(self, more_mw: float) -> float:
        """Likewise."""
        if self._is_plain(more_mw):
            return _eue_mwh(self._curve, more_mw)
        return float(self._run(more_mw).unserved_mwh[-1])

    def _run(self, more_mw: float) -> Run:
        if more_mw not in self._runs:
            raised = [
                demand._replace(slices=[_Raised(piece, more_mw) for piece in demand.slices])
                for demand in self.demands
            ]
            self._runs = {more_mw: Run(self._system, self._method, raised, self._order)}
        return self._runs[more_mw]

    @cached_property
    def _curve(self) -> EquivalentLoad:
        return EquivalentLoad.of(self._system.units, self._order, self.demands)

    def _is_plain(self, more_mw: float) -> bool:
        """Whether no energy limit can bind, so that the final exact curve says it all."""
        if self._method != Exact():
            return False
        if isinstance(self._system.load, PeriodLoad) and self._system.rows("storage"):
            return False
        return more_mw <= self._wet_up_to_mw

    @cached_property
    def _wet_up_to_mw(self) -> float:
        """More load that no reservoir runs dry for, up to the size of the largest unit."""
        system = self._system
        if not (rows := system.rows("hydro")):
            return np.inf
        if any(system.units[row].must_run_mw for row in rows):
            return -np.inf
        seasons = [season.name for season in system.seasons]
        least_mwh = min(
            demand.case.probability
            * system.units[row].count
            * allowance_of(system.units[row], demand.case.condition, seasons).mwh.min()
            for demand in self.demands
            for row in rows
        )
        thermal = [loading for loading in self._order if loading.row not in rows]
        dry = EquivalentLoad.of(system.units, thermal, self.demands)
        largest_mw = max(unit.capacity_mw for unit in system.units)
        tried = (largest_mw, largest_mw / 2, 0.0)
        return next((mw for mw in tried if _eue_mwh(dry, mw) <= least_mwh), -np.inf)


def _eue_mwh(curve: EquivalentLoad, more_mw: float) -> float:
    return float(curve.energy_above(np.array(curve.installed_mw - more_mw)))
