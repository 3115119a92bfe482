"""Batteries and pumped storage: plant that moves energy from one hour to another."""

from dataclasses import dataclass, replace
from functools import cached_property

from costing.arrays import Floats
from costing.resources.base import MarginalValues, Resource


@dataclass(frozen=True)
class Store:
    """A store of energy. `energy_mwh` is deliverable, since the losses fall on charging.

    The cost is per MWh discharged.
    """

    power_mw: float
    energy_mwh: float
    efficiency: float
    cost_per_mwh: float = 0.0

    @property
    def hours(self) -> float:
        """How long it lasts at full power."""
        return self.energy_mwh / self.power_mw if self.power_mw else 0.0

    def times(self, units: float) -> "Store":
        """So many such stores as one."""
        return replace(self, power_mw=units * self.power_mw, energy_mwh=units * self.energy_mwh)


class Storage(Resource):
    """A store that charges from the system."""

    kind = "storage"

    def fault(self) -> str | None:
        if self.unit.storage_mwh <= 0 or not 0 < self.unit.round_trip_efficiency <= 1:
            return "storage needs storage_mwh above 0 and round_trip_efficiency in (0, 1]"
        return super().fault()

    @cached_property
    def store(self) -> Store:
        unit = self.unit
        efficiency, cost = unit.round_trip_efficiency, unit.variable_cost_per_mwh
        return Store(unit.capacity_mw, unit.storage_mwh, efficiency, cost)

    def marginal(self, values: MarginalValues, row: int) -> Floats:
        return values.per_store_mw(row)
