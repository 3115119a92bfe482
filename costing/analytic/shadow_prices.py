"""Shadow prices of CO2 and water, and units with those prices in their costs."""

from dataclasses import replace
from typing import NamedTuple

from costing.resources.unit import Block, Unit


class Prices(NamedTuple):
    """Shadow prices, at 0 or more: of CO2 per tonne, and of each hydro row's water per MWh."""

    co2_per_t: float = 0.0
    water_per_mwh: tuple[tuple[int, float], ...] = ()

    def times(self, factor: float) -> "Prices":
        water = tuple((row, factor * price) for row, price in self.water_per_mwh)
        return Prices(factor * self.co2_per_t, water)


def priced(unit: Unit, prices: Prices, row: int) -> Unit:
    """A unit with the shadow prices in its costs."""
    water = dict(prices.water_per_mwh).get(row, 0.0)
    if not (water or prices.co2_per_t):
        return unit

    def cost(part: Unit | Block) -> float:
        return part.variable_cost_per_mwh + water + prices.co2_per_t * part.co2_t_per_mwh

    blocks = tuple(replace(block, variable_cost_per_mwh=cost(block)) for block in unit.blocks)
    return replace(unit, variable_cost_per_mwh=cost(unit), blocks=blocks)
