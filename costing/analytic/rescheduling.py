"""The part of a derivative that comes from the stores being scheduled afresh."""

from dataclasses import replace

import numpy as np

from costing.analytic.slopes import Slopes, first_unit
from costing.analytic.stores import StorePlan, while_up
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.points import PointLoad
from costing.scheduling.schedule import schedule
from costing.scheduling.sensitivity import Sensitivity

_SMALL = 1e-2
"""The power of a vanishingly small store, in steps of the price curves."""

_LONGER = 1e-3


class Rescheduling:
    """Adds to `Slopes`, which hold the schedule still, the columns of the stores and its moves."""

    def __init__(self, plan: StorePlan) -> None:
        self._plan, self._chronology = plan, plan.chronology
        self._units = plan.prices.dispatch.units
        self._small: dict[tuple[int, float], Floats] = {}

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        plan, year = self._plan, self._chronology
        return Sensitivity(
            year.net_mw,
            year.step_hours,
            plan.stores,
            plan.curves,
            plan.discharge_mw,
            plan.in_service,
        )

    @cached_property
    def _first_units(self) -> dict[int, Floats]:
        """Where a small unit of each empty row would run."""
        return {
            row: first_unit(self._plan.prices.dispatch, row).running
            for row, unit in enumerate(self._units)
            if unit.dispatchable and not unit.count
        }

    def of(self, slopes: Slopes) -> tuple[Floats, Floats]:
        """Per MW and per MWh on one unit, each as [figure, row]."""
        figures, steps = len(slopes.weights), len(self._chronology.net_mw)
        per_mw, per_mwh = np.zeros((2, figures, len(self._units)))
        per_load = np.zeros((figures, steps))
        if self._plan.groups:
            gradients = self._gradients(slopes)
            moves = [self._sensitivity.of(np.zeros(steps), gradient) for gradient in gradients]
            power, energy, per_load, per_price = (np.array(x) for x in zip(*moves, strict=True))
            for index, group in enumerate(self._plan.groups):
                for row in group.rows:
                    up = self._units[row].mean_mw / self._units[row].capacity_mw
                    seen = up * group.store.power_mw / group.mean_mw
                    per_mw[:, row], per_mwh[:, row] = (
                        seen * power[:, index],
                        seen * energy[:, index],
                    )
                    if group.store.renewed_daily:
                        # Its limit is in hours, so its energy grows with its power.
                        per_mw[:, row] += group.store.hours * per_mwh[:, row]
            per_mw += [self._through_prices(lift) for lift in per_price]
        for row, unit in enumerate(self._units):
            if (output := unit.resource.output) is not None:
                share = self._chronology.in_service(row) / unit.count if unit.count else 1.0
                profile = output[self._plan.prices.dispatch.case.steps]
                per_mw[:, row] = -per_load @ (share * profile) * (1 - unit.forced_outage_rate)
            elif unit.resource.store and not unit.count:
                per_mw[:, row], per_mwh[:, row] = self._first_store(slopes, row, per_load)
        return per_mw, per_mwh

    def per_load(self, slopes: Slopes) -> Floats:
        """Per MW more net load in each step, as [figure, step]."""
        if not self._plan.groups:
            return np.zeros((len(slopes.weights), len(self._chronology.net_mw)))
        return np.array([self._sensitivity.of_load(each) for each in self._gradients(slopes)])

    def _gradients(self, slopes: Slopes) -> Floats:
        """Each figure's slope in the schedule, as [figure, group, step]."""
        plan = self._plan
        gradients = np.zeros((len(slopes.weights), *plan.discharge_mw.shape))
        for index, group in enumerate(plan.groups):
            for row in group.rows:
                unit = self._units[row]
                gain = slopes.per_output(row, offering=plan.discharge_mw[index] > 0)
                gradients[:, index] += unit.count * unit.capacity_mw * gain
        return np.asarray(gradients * plan.per_mw)

    def _through_prices(self, per_price: Floats) -> Floats:
        """A curve is (U(x + h) − U(x))/h, so its slope in capacity is that of a signed load."""
        plan, dispatch = self._plan, self._plan.prices.dispatch
        step_mw = plan.curves.step_mw
        # A flat piece of a curve has a vast `per_price`, so it must not catch the jump beside it.
        net_mw = self._sensitivity.cell_mw + step_mw
        counts = np.array([max(unit.count, 1) for unit in self._units])
        first_units = self._first_units
        slopes = np.zeros(len(self._units))
        for index, (piece, fleet, _, _), weights in plan.prices.terms:
            moving = np.flatnonzero((self._chronology.slice_of_step == index) & (per_price != 0))
            if not len(moving):
                continue
            mw, lift = net_mw[moving], per_price[moving] / step_mw
            load = PointLoad(np.append(mw + step_mw, mw), np.append(lift, -lift))
            slopes += piece.span.growth_mw / counts * fleet.capacity_slopes(load, weights)[0]
            if first_units:
                bare = np.append(load.energy_mwh, load.hours_above(np.zeros(1)))
                hours = weights[0] * fleet.shortfall(load, bare)[1]
                for row, running in first_units.items():
                    slopes[row] -= hours @ running[dispatch.season_of[index]]
        return slopes

    def _first_store(self, slopes: Slopes, row: int, per_load: Floats) -> tuple[Floats, Floats]:
        """A small store takes prices as they are, so its schedule is linear in its size."""
        plan, unit = self._plan, self._units[row]
        power_mw, steps = _SMALL * plan.curves.step_mw, plan.prices.dispatch.case.steps
        store = while_up(unit, power_mw, plan.prices.rates.rows[row], steps)

        def worth(more_hours: float) -> Floats:
            if (key := (row, more_hours)) not in self._small:
                longer = replace(store, energy_mwh=power_mw * (store.hours + more_hours))
                step_hours = self._chronology.step_hours
                self._small[key] = schedule(plan.net_mw, step_hours, [longer], plan.curves)[0]
            output = self._small[key] / power_mw
            others = (1 - unit.forced_outage_rate) * per_load
            return np.asarray((slopes.per_output(row, offering=output > 0) - others) @ output)

        per_mw = worth(0.0)
        return per_mw, (worth(_LONGER) - per_mw) / _LONGER
