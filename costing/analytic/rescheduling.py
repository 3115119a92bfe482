"""The part of a derivative that comes from the stores being scheduled afresh.

`Slopes` hold the schedule still, and give a figure's slope in it. The operating programme's basis
says how the schedule moves with the load and with the stores' sizes.
"""

import numpy as np

from costing.analytic.slopes import Slopes
from costing.analytic.stores import StorePlan
from costing.arrays import Floats
from costing.caching import cached_property
from costing.operation.programme import Size
from costing.operation.solution import Sensitivity


class Rescheduling:
    """For one case, whose plan has a first unit of every row of stores that has none."""

    def __init__(self, plan: StorePlan) -> None:
        self._plan, self._year, self._schedule = plan, plan.chronology, plan.schedule
        self._system = plan.chronology.system

    def of(self, slopes: Slopes) -> tuple[Floats, Floats]:
        """Per MW and per MWh on one unit, each as [figure, row]."""
        system, found = self._system, self._sensitivities(slopes)
        per_load = np.array([each.per_load for each in found])
        per_size = np.array([each.per_unit.sum(axis=-1) for each in found])
        per_mw, per_mwh = np.zeros((2, len(found), len(system.units)))
        for row, unit in enumerate(system.units):
            if (store := system.stores.get(row)) is None:
                per_mw[:, row] = -per_load[:, system.area_of_row[row]] @ self._output(row)
                continue
            up = 1 - unit.forced_outage_rate
            seen = self._schedule.counts[row] / unit.count if unit.count else up
            # A first unit keeps its proportions.
            growing = [Size.POWER] if unit.count else list(Size)
            per_mw[:, row] = seen * per_size[:, growing, row].sum(axis=1) / store.power_mw
            per_mwh[:, row] = seen * per_size[:, Size.ENERGY, row] / store.energy_mwh
        return per_mw, per_mwh

    def per_load(self, slopes: Slopes) -> Floats:
        """Per MW more net load, as [figure, area, step]."""
        return np.array([each.per_load for each in self._sensitivities(slopes)])

    def _output(self, row: int) -> Floats:
        """What 1 MW more of a generator takes off the load that the stores see, in each step."""
        unit, year = self._system.units[row], self._year
        shape = self._system.outputs.get(row)
        running = self._running[row] if shape is None else shape[year.part]
        return np.asarray(running * year.share_in_service(row) * (1 - unit.forced_outage_rate))

    @cached_property
    def _running(self) -> dict[int, Floats]:
        """1 in the steps in which the price is above that of a row's place in the loading order."""
        dispatch, rates = self._plan.prices.dispatch, self._plan.prices.rates
        rate_of = dict(zip(dispatch.order, rates.loadings.tolist(), strict=True))
        places = {x.row: np.zeros(len(dispatch.seasons)) for x in dispatch.order}
        for season in range(len(dispatch.seasons)):
            order = dispatch.placed(season)
            for x, rate in zip(
                order, np.maximum.accumulate([rate_of[x] for x in order]), strict=True
            ):
                places[x.row][season] = rate
        prices, area_of = self._schedule.solution.prices, self._system.area_of_row
        of_step = np.array(dispatch.season_of)[self._year.slice_of_step]
        return {r: 1.0 * (prices[area_of[r]] > 1.000001 * x[of_step]) for r, x in places.items()}

    def _sensitivities(self, slopes: Slopes) -> list[Sensitivity]:
        solution = self._schedule.solution
        by_variable = self._in_flows(slopes)
        gradient, found = np.zeros_like(solution.values), []
        for figure in range(len(slopes.weights)):
            for variable, values in by_variable.items():
                gradient[:, variable] = values[figure]
            found.append(solution.sensitivity(gradient))
        return found

    def _in_flows(self, slopes: Slopes) -> dict[int, Floats]:
        """Each figure's slope in the variables of discharge and charge, as [figure, step]."""
        units, found = self._system.units, {}
        congestion = self._congestion(slopes)
        for group in self._schedule.groups:
            per_mw = self._plan.per_mw(group)
            for variable, sign in zip(group.flows[:2], (1, -1), strict=True):
                total, offering = 0.0, np.full(len(per_mw), sign > 0)
                for row, store, share in group.members:
                    up = 1 - units[row].forced_outage_rate
                    if count := units[row].count or self._schedule.counts[row] / up:
                        gain = (
                            slopes.per_output(row, offering) - up * share * congestion[group.area]
                        )
                        total += count * store.power_mw * gain
                found[variable] = sign * per_mw * total
        return found

    def _congestion(self, slopes: Slopes) -> Floats:
        """What an area's price adds to a figure's slope in its load, as [area, figure, step].

        A price stands for the point of the system's loading order that has it.
        """
        year, prices = self._year, self._schedule.solution.prices
        added = np.zeros((len(prices), len(slopes.weights), prices.shape[1]))
        congested = np.flatnonzero(np.ptp(prices, axis=0) > 1e-6 * prices.max(axis=0))
        if not len(congested):
            return added
        which, levels_mw = year.slice_of_step[congested], np.zeros((len(prices), len(congested)))
        for index, curves in enumerate(zip(*self._schedule.supply.curves, strict=True)):
            mw, stairs = np.sum([curve.mw for curve in curves], axis=0), curves[0].prices
            middles_mw = np.concatenate([[-1.0], (mw[1:] + mw[:-1]) / 2, [mw[-1] + 1]])
            own = prices[:, congested[which == index]] * (1 - 1e-9)
            levels_mw[:, which == index] = middles_mw.take(stairs.searchsorted(own), mode="clip")
        pooled = slopes.by_step(self._schedule.left_mw.sum(axis=0)[congested], which)
        for area, mw in enumerate(levels_mw):
            added[area][:, congested] = year.load.weight_hours * (
                slopes.by_step(mw, which) - pooled
            )
        return added
