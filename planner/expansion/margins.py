"""What one more unit of each candidate does to a stage, from the costing's analytic marginals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from costing.analytic.marginals import Derivatives
from costing.analytic.run import Rates, Run
from costing.analytic.shadow_prices import Prices
from costing.arrays import Floats
from costing.methods.base import Method
from costing.resources.unit import Unit
from costing.surfaces.relaxation import water_prices
from planner.expansion.horizon import Horizon


class Margins:
    """For a year of one fleet without maintenance; the arrays are per unit of each candidate."""

    def __init__(
        self,
        horizon: Horizon,
        stage: int,
        fleet: Sequence[int],
        method: Method,
        *,
        co2: bool = False,
    ) -> None:
        system, self._first = horizon.system(stage, fleet), horizon.first_row
        unbuilt = horizon.systems[stage].units[self._first :]
        firm = Unit("firm", 1.0, 0.0, system.value_of_lost_load, 0)
        derivatives = Derivatives(replace(system, units=(*system.units, *unbuilt, firm)), method)
        (d_cost, d_eue), (d_cost_per_mwh, _) = derivatives.cost_and_eue()
        self._size_mw = horizon.size_mw
        self._whole = [
            count > 0 and unit.kind == "thermal" and len(unit.loading_blocks) == 1
            for count, unit in zip(fleet, unbuilt, strict=True)
        ]
        self.cost = self._per_unit(d_cost)
        self.prices = Prices(
            derivatives.blend.co2_price_per_t, water_prices(system, d_cost_per_mwh)
        )

        new, per_firm_mw = d_eue[len(system.units) : -1], d_eue[-1]
        shares = np.clip(new / per_firm_mw, 0, 1) if per_firm_mw < 0 else 0.5
        self.firm_mw: Floats = self._size_mw * shares
        """Its size, times the firm capacity that its first MW equals."""

        blocks = [block for unit in system.units for block in unit.loading_blocks]
        self.dirtiest_t_per_mwh = max((block.co2_t_per_mwh for block in blocks), default=0.0)
        self.co2_t = (
            self._per_unit(derivatives.gradient(self._co2_rates).per_mw[0]) if co2 else None
        )

    def _co2_rates(self, run: Run) -> Rates:
        return Rates(*(np.array([field]) for field in run.rates(0, 1, self.dirtiest_t_per_mwh)))

    def _per_unit(self, per_mw: Floats) -> Floats:
        """Midway between the slope on a unit that stands and that on a first MW of a new one.

        The one is the slope at the end of adding a unit, and the other at its start.
        """
        own, new = per_mw[self._first : -1].reshape(2, -1)
        return np.asarray(np.where(self._whole, (own + new) / 2, new) * self._size_mw)
