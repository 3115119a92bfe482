"""Limits on the figures of a year's operation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from math import log
from typing import ClassVar

import numpy as np

from costing.arrays import Floats
from costing.results import Adequacy, Costs

ROUNDING = 1e-9
"""By how much, relatively, a figure may exceed its limit through rounding alone."""

NO_RISK = 1e-12


@dataclass(frozen=True)
class Limit(ABC):
    """The figure `name` may not exceed `allowed`. It is the costing's `index` divided by `per`."""

    name: str
    allowed: float
    index: str
    per: float = 1.0
    area: int | None = field(default=None, kw_only=True)
    """The place in `System.areas` of the one area that it is for, if not for the whole system."""

    kept_by_dispatch: ClassVar[bool] = False
    """If so, its figure sits at the limit for many fleets, and tells only of those that fail."""

    @property
    def ceiling(self) -> float:
        """The most of its index that is within the limit."""
        return self.allowed * self.per * (1 + ROUNDING) + ROUNDING

    def measure(self, figures: Adequacy) -> float:
        """Its index."""
        own = figures if self.area is None else figures.areas[self.area]
        return float(np.sum(getattr(own, self.index)))

    @abstractmethod
    def excess(self, value: Floats | float) -> Floats:
        """How far a value of the index is over the limit: above 0 if it is, and about 1 if well."""


class RiskLimit(Limit):
    """A limit on `lole_hours`, `lole_days`, `loss_days` or `eue_mwh`."""

    def excess(self, value: Floats | float) -> Floats:
        """ln(index / ceiling), which is close to linear in capacity."""
        return np.asarray(np.log(np.maximum(value, NO_RISK)) - log(self.ceiling))


@dataclass(frozen=True)
class EmissionLimit(Limit):
    """A limit on CO2 or on a fuel, which the dispatch keeps if the fleet lets it."""

    typical_t: float = 1.0
    """An excess that counts as well over the limit."""
    on: tuple[str, str] = ("co2", "")
    """The kind and name that it has in `Costs.limits`."""

    kept_by_dispatch = True

    @property
    def ceiling(self) -> float:
        return super().ceiling + 1e-6

    def measure(self, figures: Adequacy) -> float:
        assert isinstance(figures, Costs)
        own = (limit.used for limit in figures.limits if (limit.kind, limit.name) == self.on)
        return next(own, figures.total_co2_t)

    def price(self, costs: Costs) -> float:
        """The one at which the dispatch keeps it."""
        own = (limit.shadow_price for limit in costs.limits if (limit.kind, limit.name) == self.on)
        return next(own, costs.co2_shadow_price_per_t)

    def excess(self, value: Floats | float) -> Floats:
        return np.asarray((value - self.ceiling) / self.typical_t)
