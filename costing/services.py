"""What a system buys and holds beside its plant: fuels, markets and operating reserves."""

from dataclasses import dataclass, fields, replace
from math import inf
from typing import Any, Literal, TypeVar

import numpy as np

from costing.arrays import Bools, Floats, Ints
from costing.errors import Refusal

_Service = TypeVar("_Service", "Fuel", "Market", "Reserve")


@dataclass(frozen=True, eq=False)
class Fuel:
    """A fuel whose price varies, or whose use in a year is limited for all its plants together.

    The costs of those plants already hold `price_per_mmbtu`. `price_by_step` replaces it where it
    is given. What is not burnt of `min_mmbtu` is paid for all the same (take-or-pay).
    """

    name: str
    price_per_mmbtu: float
    price_by_step: Floats | None = None
    min_mmbtu: float = 0.0
    max_mmbtu: float = inf

    def __post_init__(self) -> None:
        if not 0 <= self.min_mmbtu <= self.max_mmbtu:
            raise Refusal(f"fuel {self.name!r}: min_mmbtu must lie between 0 and max_mmbtu")


@dataclass(frozen=True, eq=False)
class Market:
    """A neighbour that sells up to `import_mw` and buys up to `export_mw`, at one price a step.

    Only `firm_mw` of the imports counts for risk. Purchases emit `co2_t_per_mwh`, and pay
    `co2_cost_per_mwh` on top of the price.
    """

    name: str
    price_per_mwh: Floats | float
    import_mw: float = 0.0
    export_mw: float = 0.0
    firm_mw: float = 0.0
    area: str = ""
    co2_t_per_mwh: float = 0.0
    co2_cost_per_mwh: float = 0.0

    def __post_init__(self) -> None:
        if not (0 <= self.firm_mw <= self.import_mw < inf and 0 <= self.export_mw < inf):
            raise Refusal(
                f"market {self.name!r}: its limits must be finite and not negative, "
                "and firm_mw at most import_mw"
            )


@dataclass(frozen=True, eq=False)
class Reserve:
    """Capacity held ready to move `up` or `down`: `mw`, plus shares of load and of wind and sun.

    Load and plant count only in its `areas`, and plant gives it only if of its `fuels`. None named
    means all, but variable plant gives it only where its fuel is named. Each MW short costs
    `shortfall_price_per_mwh`, by default the value of lost load.
    """

    name: str
    mw: Floats | float = 0.0
    direction: Literal["up", "down"] = "up"
    load_share: float = 0.0
    variable_share: float = 0.0
    areas: tuple[str, ...] = ()
    fuels: tuple[str, ...] = ()
    shortfall_price_per_mwh: float | None = None

    def __post_init__(self) -> None:
        if self.direction not in ("up", "down"):
            raise Refusal(f'reserve {self.name!r}: direction must be "up" or "down"')
        price = self.shortfall_price_per_mwh or 0.0
        if min(np.min(self.mw), self.load_share, self.variable_share, price) < 0:
            raise Refusal(f"reserve {self.name!r}: its need and its price must not be negative")


def series_of(service: Fuel | Market | Reserve) -> dict[str, Floats]:
    """Its figures that are given step by step, by name."""
    values = ((field.name, getattr(service, field.name)) for field in fields(service))
    return {name: each for name, each in values if isinstance(each, np.ndarray)}


def during(service: _Service, steps: Bools | Ints) -> _Service:
    """With only some steps of its series."""
    cut: dict[str, Any] = {name: values[steps] for name, values in series_of(service).items()}
    return replace(service, **cut)
