"""Scheduling stores at the prices of their own areas.

While its ties have room, an area has the system's price. It can fall no lower than the area's own
price with the ties importing in full, and rise no higher than that with them exporting in full.
The system's expected price is clipped to those two, which is right for no ties and for no limits.
"""

from dataclasses import replace

import numpy as np

from costing.analytic.fleet import LoadedFleet
from costing.analytic.slices import Schedules
from costing.analytic.stores import StorePlan, groups_of, in_service_of, while_up
from costing.arrays import Floats, Ints
from costing.load.base import TIE_MW
from costing.load.points import PointLoad
from costing.methods.exact import Exact
from costing.scheduling.prices import PriceCurves
from costing.scheduling.schedule import schedule
from costing.system import System

_POINTS = 49
"""On each step's price curve, across the power of an area's stores. More change cost by 1e-6."""

_OWN_POINTS = 2048


class AreaPrices:
    """The expected prices of each area in one case, from the stores' plan for one node."""

    def __init__(self, system: System, plan: StorePlan) -> None:
        self._system, self._plan = system, plan
        self._dispatch, self._year = plan.prices.dispatch, plan.chronology
        case = self._dispatch.case
        self._net_mw = np.array([case.factors[0][0] * a.load.mw[case.steps] for a in system.areas])
        for row in system.standing(system.outputs):
            output_mw = system.units[row].mean_mw * system.outputs[row][case.steps]
            self._net_mw[system.area_of_row[row]] -= self._year.in_service(row) * output_mw

    def _mean_mw(self, schedules: Schedules) -> Floats:
        """The stores' expected output, as [area, step]."""
        output_mw = np.zeros_like(self._net_mw)
        for row, mw in schedules.items():
            up = self._year.in_service(row) * (1 - self._system.units[row].forced_outage_rate)
            output_mw[self._system.area_of_row[row]] += up * mw
        return output_mw

    def _pooled(self, net_mw: Floats) -> Floats:
        """One node's price at some net loads in each step, both as [step, point]."""
        curves = self._plan.curves
        return _read(curves.prices, curves.first_mw, curves.step_mw, curves.curve_of_step, net_mw)

    def _alone(self, area: int, top_mw: float) -> Floats:
        """The price of an area's own plant up to some load, as [slice, point]."""
        dispatch, weights = self._dispatch, self._plan.prices.weights[0]
        load = PointLoad(np.linspace(0, top_mw, _OWN_POINTS).clip(2 * TIE_MW))
        own, curves = (
            self._system.area_of_row == area,
            np.zeros((len(dispatch.slices), _OWN_POINTS)),
        )
        for curve, piece, season in zip(curves, dispatch.slices, dispatch.season_of, strict=True):
            left_out, units = dispatch.binding.left_out[season], piece.span.steady(dispatch.units)
            counts = (own * piece.span.counts).tolist()
            for chosen in set(left_out.tolist()):
                dry = [r.place for bit, r in enumerate(dispatch.reservoirs) if chosen >> bit & 1]
                fleet = LoadedFleet(Exact(), units, dispatch.order, counts, dry)
                curve += fleet.load_slopes(load, weights * (left_out == chosen))
        curves[:, 0] = 0.0
        return np.minimum.accumulate(curves[:, ::-1], axis=1)[:, ::-1]

    def _local(self, area: int, stored_mw: Floats, more_mw: Floats) -> tuple[Floats, Floats]:
        """One node's price and the area's, as [step, point], with more load in the area."""
        left_mw = self._net_mw - stored_mw
        pooled = self._pooled(left_mw.sum(axis=0)[:, None] + more_mw)
        own_mw, (export_mw, import_mw) = (
            left_mw[area][:, None] + more_mw,
            self._system.trade_mw[area],
        )
        # It cannot export more than the others' load, and ties that could do so never bind.
        rest_mw = np.abs(left_mw).sum(axis=0).max()
        top_mw = max(own_mw.max() + min(export_mw, rest_mw), 1.0)
        curves, step_mw = self._alone(area, top_mw), top_mw / (_OWN_POINTS - 1)
        low, high = (
            _read(curves, 0.0, step_mw, self._year.slice_of_step, own_mw + mw)
            for mw in (-import_mw, export_mw)
        )
        return pooled, np.clip(pooled, low, high if export_mw < rest_mw else np.inf)

    def schedules(self) -> Schedules:
        """Each area's stores in turn, given the others'. Where no tie binds, the plan stays."""
        system, plan, steps = self._system, self._plan, self._dispatch.case.steps
        schedules = dict(plan.schedules)
        for area in sorted({int(system.area_of_row[row]) for row in schedules}):
            units = [
                u.times(u.count * (a == area)) if u.resource.store else u
                for u, a in zip(system.units, system.area_of_row.tolist(), strict=True)
            ]
            groups = groups_of(units, plan.prices.rates.rows, steps)
            stores = [group.store for group in groups]
            reach_mw = sum(max(store.power_mw, store.charging_mw) for store in stores)
            more_mw, step_mw = np.linspace(-reach_mw, reach_mw, _POINTS, retstep=True)
            stored_mw = self._mean_mw(schedules)
            stored_mw[area] = 0.0
            pooled, prices = self._local(area, stored_mw, more_mw)
            if np.allclose(prices, pooled, rtol=1e-6, atol=1e-9):
                continue
            curves = PriceCurves(-reach_mw, float(step_mw), prices, np.arange(len(prices)))
            in_service = in_service_of(groups, units, self._year)
            mw = schedule(np.zeros(len(prices)), self._year.step_hours, stores, curves, in_service)
            local = replace(plan, groups=groups, in_service=in_service, discharge_mw=mw, scale=1.0)
            schedules |= local.schedules
        return schedules

    def shapes(self, schedules: Schedules) -> dict[int, tuple[Floats, Floats]]:
        """What a MW more of a store does in each step on one node, and in its area.

        One that stands follows its schedule, and a first one takes the prices as they are.
        """
        system, pooled, stored_mw = self._system, self._plan.schedules, self._mean_mw(schedules)
        prices: dict[int, tuple[Floats, Floats]] = {}
        shapes = {}
        for row in system.stores:
            unit, area = system.units[row], int(system.area_of_row[row])
            if row in schedules:
                shapes[row] = pooled[row] / unit.capacity_mw, schedules[row] / unit.capacity_mw
                continue
            if area not in prices:
                prices[area] = self._local(area, stored_mw, np.zeros(1))
            shapes[row] = self._taking(row, prices[area][0]), self._taking(row, prices[area][1])
        return shapes

    def _taking(self, row: int, prices: Floats) -> Floats:
        rate, steps = self._plan.prices.rates.rows[row], self._dispatch.case.steps
        store = while_up(self._system.units[row], 1.0, rate, steps)
        reach_mw = max(store.power_mw, store.charging_mw)
        curves = PriceCurves(-5 * reach_mw, 10 * reach_mw, prices, np.arange(len(prices)))
        return np.asarray(
            schedule(np.zeros(len(prices)), self._year.step_hours, [store], curves)[0]
        )


def _read(curves: Floats, first_mw: float, step_mw: float, which: Ints, mw: Floats) -> Floats:
    """Row t of `mw` looked up in the curve `which[t]`, straight between its points."""
    place = np.clip((mw - first_mw) / step_mw, 0, curves.shape[1] - 1 - 1e-9)
    below = place.astype(np.int64)
    flat = below + which[:, None] * curves.shape[1]
    low = curves.take(flat)
    return np.asarray(low + (curves.take(flat + 1) - low) * (place - below))
