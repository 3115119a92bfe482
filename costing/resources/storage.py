"""Batteries, pumped storage and reservoirs: plant that moves energy from one hour to another."""

from dataclasses import dataclass, replace

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.resources.base import MarginalValues, Resource


@dataclass(frozen=True, eq=False)
class Store:
    """A store of energy. `energy_mwh` is deliverable, since the losses fall on charging."""

    power_mw: float
    energy_mwh: float
    efficiency: float
    cost_per_mwh: float = 0.0
    """Per MWh discharged."""
    charge_mw: float | None = None
    """Charging power, where it is not `power_mw`."""
    inflow_mw: Floats | float = 0.0
    """Deliverable energy that arrives by itself, steadily or by step. Any of it may be spilled."""
    payback: float | None = None
    """Set for demand response, whose `energy_mwh` is renewed each midnight and never charged:
    the share of what it cuts that returns later as load."""
    self_discharge_per_hour: float = 0.0
    """The share of its charge that it loses."""
    pool: int | None = None

    @property
    def hours(self) -> float:
        """How long it lasts at full power."""
        return self.energy_mwh / self.power_mw if self.power_mw else 0.0

    @property
    def charging_mw(self) -> float:
        """The most that it draws from the system."""
        return self.power_mw if self.charge_mw is None else self.charge_mw

    @property
    def fed(self) -> bool:
        """Whether it has any inflow."""
        return bool(np.any(self.inflow_mw))

    @property
    def renewed_daily(self) -> bool:
        """Whether it is demand response, which starts each day afresh."""
        return self.payback is not None

    @property
    def plain(self) -> bool:
        """Whether it is filled from the system alone, as fast as it is emptied."""
        return not self.renewed_daily and self.charging_mw == self.power_mw and not self.fed

    def times(self, units: float, availability: float = 1.0) -> "Store":
        """So many such stores as one, at their mean availability. Outages stop no inflow."""
        up = units * availability
        return replace(
            self,
            power_mw=up * self.power_mw,
            energy_mwh=up * self.energy_mwh,
            charge_mw=None if self.charge_mw is None else up * self.charge_mw,
            inflow_mw=units * self.inflow_mw,
        )

    def costing(self, cost_per_mwh: float) -> "Store":
        """At another cost. One below 0 would pay it to burn energy, and is taken as 0."""
        return replace(self, cost_per_mwh=max(cost_per_mwh, 0.0))

    def during(self, steps: slice | Ints) -> "Store":
        """With the inflow of a part of the series."""
        if isinstance(self.inflow_mw, np.ndarray):
            return replace(self, inflow_mw=self.inflow_mw[steps])
        return self


class Storage(Resource):
    """A store that charges from the system, fills from a natural inflow, or both."""

    kind = "storage"

    def fault(self) -> str | None:
        unit = self.unit
        if unit.storage_mwh <= 0 or not 0 < unit.round_trip_efficiency <= 1:
            return "storage needs storage_mwh above 0 and round_trip_efficiency in (0, 1]"
        if not (0 <= (unit.charge_mw or 0.0) < np.inf and np.min(self.store.inflow_mw) >= 0):
            return "charge_mw and the inflow must not be negative"
        return super().fault()

    @cached_property
    def store(self) -> Store:
        unit = self.unit
        return Store(
            unit.capacity_mw,
            unit.storage_mwh,
            unit.round_trip_efficiency,
            unit.variable_cost_per_mwh,
            unit.charge_mw,
            unit.inflow_mw * (1.0 if unit.inflow_profile is None else unit.inflow_profile),
            self_discharge_per_hour=unit.self_discharge_per_hour,
            pool=unit.pool,
        )

    def marginal(self, values: MarginalValues, row: int) -> Floats:
        return values.per_store_mw(row)
