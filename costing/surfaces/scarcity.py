"""Planes under the lost load of a year, which hold however the stores are run."""

from dataclasses import replace

import numpy as np

from costing.analytic.shadow_prices import Prices
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.surfaces.depletion import TRUSTED, Depletion, Pooled, Tangent
from costing.surfaces.relaxation import Relaxation
from costing.surfaces.sample import steady_part
from costing.surfaces.supplies import Supplies

Plane = tuple[float, Floats]
"""A constant, and a slope in the count of each row."""


class Scarcity:
    """Lost load is convex in capacity, so taking rows at their mean only lowers it (Jensen)."""

    def __init__(self, supplies: Supplies) -> None:
        self._supplies, self._system = supplies, supplies.system

    def plane(self, counts: Floats) -> Plane:
        """Under the EUE in MWh, and touching this bound at some counts of all rows."""
        supplies = self._supplies
        load_mw, stores = supplies.net_mw(counts), supplies.pooled(counts)
        lost, planes = Tangent(*(parts := np.zeros((5, len(load_mw))))), []
        for fleet, points in supplies.fleets:
            lost.per_supply[points], lost.value[points] = fleet.short(
                load_mw[points] - stores.power_mw
            )
        lost.per_power[:] = lost.per_supply
        if supplies.depletes:
            # Demand response is renewed at midnight, so its days must start then.
            daily = any(store.renewed_daily for store in supplies.stores.values())
            days = supplies.days(None if daily else load_mw)
            if self._runs_down(stores, load_mw, days):
                planes.append(self._with_foresight(counts))
            found = Depletion(supplies.steady, stores, load_mw - self._unsteady_mw, days)
            gains = found.tangent.value.sum(axis=1) > lost.value[found.days].sum(axis=1)
            steps = found.days[gains]
            parts[:, steps] += TRUSTED * (np.array(found.tangent)[:, gains] - parts[:, steps])
        parts *= supplies.sample.hours
        return max([self._plane(lost, counts), *planes], key=lambda x: x[0] + x[1] @ counts)

    @cached_property
    def _fixed_mw(self) -> Floats | float:
        """The fixed rows' mean capacity."""
        supplies = self._supplies
        return sum(self._system.units[r].count * supplies.output_mw(r) for r in supplies.fixed)

    @cached_property
    def _unsteady_mw(self) -> Floats | float:
        """What that is beyond their steady part."""
        system = self._system
        steady = (steady_part(system, row, system.units[row]) for row in self._supplies.fixed)
        return self._fixed_mw - sum(unit.count * unit.mean_mw for unit in steady)

    def _plane(self, tangent: Tangent, counts: Floats) -> Plane:
        """From a tangent over all the points."""
        supplies, per_unit = self._supplies, np.zeros(len(counts))
        for row in supplies.makers:
            per_unit[row] = -np.sum(tangent.per_supply * supplies.output_mw(row))
        for row, store in supplies.stores.items():
            per_unit[row] = -store.power_mw * tangent.per_power.sum()
            per_unit[row] -= store.energy_mwh / supplies.step_hours * tangent.per_energy.sum()
            per_unit[row] -= tangent.per_inflow @ supplies.inflow_mw(row) if store.fed else 0.0
        return float(tangent.value.sum() - per_unit @ counts), per_unit

    def _runs_down(self, stores: Pooled, load_mw: Floats, days: Ints) -> bool:
        """Whether the stores end some day emptier than they began it, even at mean capacity."""
        deficit_mw = (load_mw - self._fixed_mw)[days]
        return bool((np.maximum(deficit_mw, stores.efficiency * deficit_mw).sum(axis=1) > 0).any())

    @cached_property
    def _whole_year(self) -> Relaxation:
        """Every row at its mean capacity and free to run, so that its only cost is the MWh lost."""
        units = [replace(x, blocks=(), variable_cost_per_mwh=0.0) for x in self._system.units]
        free = replace(self._system, units=units, co2_limit_t=None)
        return Relaxation(free, range(len(units)), self._supplies.sample, Prices(), 1.0)

    def _with_foresight(self, counts: Floats) -> Plane:
        """What is lost in shortages of many days, which no single day shows."""
        constant, per_unit, _ = self._whole_year.planes(counts)
        return TRUSTED * float(constant.sum()), TRUSTED * per_unit.sum(axis=0)
