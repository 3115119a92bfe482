"""Demand response: load that may be cut for some hours a day, and that partly returns later."""

from costing.caching import cached_property
from costing.resources.base import Resource
from costing.resources.storage import Storage, Store


class DemandResponse(Storage):
    """A store that holds one day's allowance. Cutting load is its discharge, at its cost."""

    kind = "demand_response"

    def fault(self) -> str | None:
        if not 0 < self.unit.max_hours_per_day <= 24:
            return "max_hours_per_day must be above 0 and at most 24"
        if not 0 <= self.unit.payback < float("inf"):
            return "payback must not be negative"
        return Resource.fault(self)

    @cached_property
    def store(self) -> Store:
        unit = self.unit
        daily_mwh = unit.max_hours_per_day * unit.capacity_mw
        cost = unit.variable_cost_per_mwh
        return Store(unit.capacity_mw, daily_mwh, 1.0, cost, payback=unit.payback)
