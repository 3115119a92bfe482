"""Thermal plant: capacity that runs whenever its turn comes in the loading order."""

from math import isclose

from costing.arrays import Floats
from costing.caching import cached_property
from costing.resources.base import MarginalValues, Resource
from costing.resources.unit import Block


class Thermal(Resource):
    """One block, a must-run block with the rest above it, or the blocks that it lists."""

    kind = "thermal"

    def fault(self) -> str | None:
        unit = self.unit
        if unit.blocks and unit.must_run_mw:
            return super().fault()
        if unit.blocks and not isclose(sum(b.capacity_mw for b in unit.blocks), unit.capacity_mw):
            return "its blocks must add up to capacity_mw"
        if unit.profile is not None and not 0 <= unit.profile.min() <= unit.profile.max() <= 1:
            return "its profile is a share of its capacity, and must lie between 0 and 1"
        return None

    @property
    def derating(self) -> Floats | None:
        return self.unit.profile

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        unit = self.unit
        rates = unit.variable_cost_per_mwh, unit.co2_t_per_mwh
        parts = (unit.must_run_mw, True), (unit.capacity_mw - unit.must_run_mw, False)
        return unit.blocks or tuple(
            Block(mw, *rates, must_run, unit.loading_order, unit.heat_rate_mmbtu_per_mwh)
            for mw, must_run in parts
            if mw
        )

    def marginal(self, values: MarginalValues, row: int) -> Floats:
        return values.per_block_mw(row)
