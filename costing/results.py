"""What the costing returns. Arrays follow the rows of the system; figures are for one year."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeVar

import numpy as np

from costing.arrays import Floats


class _OnDemand:
    """A field that may be given as a function, which is called when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: object, owner: type | None = None) -> float | None:
        if result is None:
            return None  # The field's default.
        if callable(value := vars(result)[self._name]):
            value = vars(result)[self._name] = value()
        return None if value is None else float(value)

    def __set__(self, result: object, value: float | Callable[[], float | None] | None) -> None:
        vars(result)[self._name] = value


def _none() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, kw_only=True)
class Adequacy:
    """Reliability indices. The two in days are None for a load without days.

    `lole_days` holds each day's outages fixed. `loss_days` counts days with any loss as units fail
    and return, so it needs repair times. Where either is dear to compute, it waits to be read.
    `areas` holds the indices of each of `System.areas`. `standard_errors` has an entry, by name,
    for each figure that was sampled.
    """

    hours: float
    demand_mwh: float
    lole_hours: float
    eue_mwh: float
    lole_days: _OnDemand = _OnDemand()
    loss_days: _OnDemand = _OnDemand()
    notes: tuple[str, ...] = ()
    areas: tuple["Adequacy", ...] = ()
    standard_errors: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def lolp(self) -> float:
        """Loss-of-load probability: the share of hours short."""
        return self.lole_hours / self.hours

    @property
    def eue_fraction(self) -> float:
        """Loss-of-energy probability: the share of demand unserved."""
        return self.eue_mwh / self.demand_mwh if self.demand_mwh else 0.0


_Result = TypeVar("_Result", bound=Adequacy)


def amended(result: _Result, **changes: Any) -> _Result:
    """Like `dataclasses.replace`, but it leaves unread the indices that wait to be read."""
    return type(result)(**(vars(result) | changes))


def as_one_area(result: _Result) -> _Result:
    """For a system that names its only area, which has the system's own indices."""
    own = {each.name: vars(result)[each.name] for each in fields(Adequacy)}
    return amended(result, areas=(Adequacy(**own),))


@dataclass(frozen=True, kw_only=True, eq=False)
class Weeks:
    """The year week by week."""

    hours: Floats
    lole_hours: Floats
    eue_mwh: Floats
    production_cost: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Hours:
    """The load's series step by step, with each of `System.areas` in `areas`.

    A step counts `weight` times in the mean year, so EUE = weight × Σ eue_mwh, and LOLE = weight ×
    Σ lolp × the step's hours. The marginal cost is that of 1 MWh more load in the step, with lost
    load priced in.
    """

    lolp: Floats
    eue_mwh: Floats
    marginal_cost_per_mwh: Floats
    weight: float
    areas: tuple["Hours", ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class TieFlow:
    """Expected use of a row of ties, all its lines together.

    It is congested in the hours when it is full and one more MW would lower cost or lost load.
    """

    forward_mwh: float
    reverse_mwh: float
    congested_hours: float
    standard_errors: Mapping[str, float] = field(default_factory=dict, hash=False)
    loss_mwh: float = 0.0
    """Of what is sent either way."""

    @classmethod
    def of(cls, figures: Floats, errors: Floats) -> "TieFlow":
        """From its three figures in order, and their standard errors."""
        names = "forward_mwh", "reverse_mwh", "congested_hours"
        known = {name: error for name, error in zip(names, errors.tolist(), strict=True) if error}
        return cls(**dict(zip(names, figures.tolist(), strict=True)), standard_errors=known)

    @property
    def net_mwh(self) -> float:
        """Energy from `from_area` to `to_area`, less what comes back."""
        return self.forward_mwh - self.reverse_mwh


class Trade(NamedTuple):
    """With one market. `purchase_cost` holds the price of the purchases' CO2."""

    purchased_mwh: float
    sold_mwh: float
    purchase_cost: float
    sales_revenue: float
    co2_t: float


class ReserveHeld(NamedTuple):
    """One reserve, in MW × hours. Its price is the mean cost of 1 MW more for an hour."""

    need_mwh: float
    shortfall_mwh: float
    shortfall_cost: float
    price_per_mwh: float


class LimitUse(NamedTuple):
    """A limit on the year's "co2", an "area_co2" or a "fuel", or a "take_or_pay" minimum.

    `name` is the area's or the fuel's. `shadow_price` is what a tonne or an MMBtu of slack would
    save, and `unburnt_cost` what is paid for fuel that is not used.
    """

    kind: str
    name: str
    allowed: float
    used: float
    shadow_price: float
    unburnt_cost: float = 0.0

    @property
    def broken(self) -> bool:
        return self.kind != "take_or_pay" and self.used > self.allowed * (1 + 1e-9) + 1e-6

    @property
    def title(self) -> str:
        titles = {"co2": "the CO2 limit", "area_co2": f"the CO2 limit of {self.name}"}
        return titles.get(self.kind, f"the limit on {self.name}")


@dataclass(frozen=True, kw_only=True, eq=False)
class Costs(Adequacy):
    """Expected operation of every row, all its units together.

    A store's `energy_mwh` is its discharge, so
    Σ energy_mwh + eue_mwh + purchases = demand_mwh + Σ charging_mwh + sales + the ties' losses.
    `charging_cost` values the charge at marginal cost; the generators' costs already hold it.
    `ties`, `markets` and `reserves` follow the system's. `cost` holds each row's starts, and
    `starts` counts them. Only a constrained system has those, and `limits`.
    """

    energy_mwh: Floats
    cost: Floats
    co2_t: Floats
    curtailed_mwh: Floats
    charging_mwh: Floats
    charging_cost: Floats
    lost_load_cost: float
    co2_shadow_price_per_t: float = 0.0
    ties: tuple[TieFlow, ...] = ()
    starts: Floats = field(default_factory=_none)
    start_cost: float = 0.0
    markets: tuple[Trade, ...] = ()
    reserves: tuple[ReserveHeld, ...] = ()
    limits: tuple[LimitUse, ...] = ()

    @property
    def production_cost(self) -> float:
        """Of all units and trade, of reserves not held and of fuel not burnt; not of lost load."""
        others = [market.purchase_cost - market.sales_revenue for market in self.markets]
        others += [reserve.shortfall_cost for reserve in self.reserves]
        others += [limit.unburnt_cost for limit in self.limits]
        return float(self.cost.sum()) + sum(others)

    @property
    def total_co2_t(self) -> float:
        """Of all units and purchases."""
        return float(self.co2_t.sum()) + sum(market.co2_t for market in self.markets)

    @property
    def total_cost(self) -> float:
        """Production cost with lost load priced in."""
        return self.production_cost + self.lost_load_cost


@dataclass(frozen=True, kw_only=True, eq=False)
class Marginals:
    """Derivatives for 1 MW more on one unit of each row, with lost load priced in.

    For a row with no units they are per MW of a vanishingly small first one, whose water or
    storage keeps its proportion to power. `d_cost_per_mwh` is for 1 MWh more of a hydro unit's
    yearly water or of a store's size, and 0 for other kinds.

    `area_marginal_cost` is the mean cost of 1 MWh more load in each area. `system_marginal_cost`
    is for 1 MWh shared among them by their demand. A tie's MW is on one line of its row (for a
    candidate, a small first one) in its larger direction, and the other keeps its proportion.
    """

    system_marginal_cost: float
    d_energy_mwh_per_mw: Floats
    d_eue_mwh_per_mw: Floats
    d_cost_per_mw: Floats
    d_cost_per_mwh: Floats
    notes: tuple[str, ...] = ()
    area_marginal_cost: Floats = field(default_factory=_none)
    tie_d_cost_per_mw: Floats = field(default_factory=_none)
    tie_d_eue_mwh_per_mw: Floats = field(default_factory=_none)
    standard_errors: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Frequency:
    """Frequency and duration. What the input cannot give is None, and `reason` says why."""

    lolf: float | None
    mean_duration_hours: float | None
    starts: tuple[float | None, ...]
    reason: str | None = None


def no_frequency(rows: int, reason: str) -> Frequency:
    """For a system of so many rows, of which no event can be counted."""
    return Frequency(lolf=None, mean_duration_hours=None, starts=(None,) * rows, reason=reason)


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulated(Costs):
    """Means over simulated years, with the standard error of each scalar figure by name.

    The `scheduled_` indices are those with every store held to a schedule fixed in advance, as the
    analytic methods hold it; they are None without storage. `percentiles` has those that its entry
    "percentile" lists, of a year's indices and of an event's length, depth and energy.
    """

    years: int
    frequency: Frequency
    scheduled_lole_hours: float | None = None
    scheduled_eue_mwh: float | None = None
    percentiles: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Credit:
    """Capacity credit of one unit of each row; None where the system cannot show it.

    With areas, the firm capacity or the load that matches a unit is in the unit's own area, and
    the firm capacity that matches one line of a tie is at each of its two ends.
    """

    firm_capacity_mw: tuple[float | None, ...]
    elcc_mw: tuple[float | None, ...]
    notes: tuple[str, ...] = ()
    tie_firm_capacity_mw: tuple[float | None, ...] = ()
    standard_errors: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Ratings:
    """The fall in EUE for 1 MW more, over that for 1 MW that never fails; NaN where that is 0.

    The firm MW is in a unit's own area, and for a tie at each of its two ends. `areas` rates a
    firm MW in each area against one that is shared among them all by their demand.
    """

    units: Floats
    ties: Floats
    areas: Floats
    eue_mwh: float
    standard_errors: Mapping[str, Floats] = field(default_factory=dict)
