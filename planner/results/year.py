"""What the verbs on one year return. Money is in the study's currency, and not discounted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import pandas as pd

from planner.results import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class ByTheHour(Result):
    """What `hourly=True` adds to a result."""

    step_hours: float = 1.0
    step_weight: float = 1.0
    """How many times a step counts in the year's figures: 1/15 with 15 weather years."""
    hourly: pd.DataFrame | None = None
    """A row for each step: hour (from 0), time and weather_year where the load has them, load_mw,
    lolp, eue_mwh, marginal_cost_per_mwh (of 1 MWh more load then, with lost load priced in), and
    source_time, the load's own, where `time` is in another year."""
    area_hourly: pd.DataFrame | None = None
    """The same for each `area`."""
    dispatch: pd.DataFrame | None = None
    """Expected MW in each step of two weeks: week (typical or hardest), hour, time, load_mw,
    curtailed_mw, unserved_mw, and a column such as "gas (MW)" for each fuel, less its charging."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Cost(ByTheHour):
    """Expected operation and reliability."""

    kind: ClassVar[str] = "cost"

    method: str
    year: int | None
    hours: float
    peak_mw: float
    capacity_mw: float
    demand_mwh: float
    production_cost: float
    """With starts, purchases less sales, reserves not held and fuel not burnt; not lost load."""
    lost_load_cost: float
    value_of_lost_load: float
    co2_t: float
    co2_shadow_price_per_t: float
    lolp: float
    lole_hours: float
    lole_days: float | None
    loss_days: float | None = None
    eue_mwh: float
    eue_fraction: float
    lolf: float | None
    mean_duration_hours: float | None
    reasons: Mapping[str, str] = field(default_factory=dict)
    """Why each index that is None cannot be had."""
    simulated_years: int | None = None
    scheduled_lole_hours: float | None = None
    scheduled_eue_mwh: float | None = None
    """In a simulation with storage: the indices if the stores kept to a fixed schedule."""
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    units: pd.DataFrame
    """name, kind, fuel, count, capacity_mw (of one unit), energy_mwh, capacity_factor, cost, co2_t,
    starts (of one unit), curtailed_mwh, charging_mwh, losses_mwh, stored_cost_per_mwh."""
    loading: pd.DataFrame
    """The loading order: name, from_mw, to_mw, variable_cost_per_mwh."""
    equivalent_load: pd.DataFrame
    """load_mw, and the hours above it: load_hours as served, equivalent_hours with outages."""
    areas: pd.DataFrame | None = None
    """With areas: name, peak_mw, capacity_mw, reserve_margin, demand_mwh, the indices from lolp to
    eue_fraction, generation_mwh, net_import_mwh, production_cost, co2_t. Here and in `ties`, a
    column that ends in `_error` is the standard error of a figure that was sampled."""
    ties: pd.DataFrame | None = None
    """name, from_area, to_area, count, capacity_mw and reverse_capacity_mw (of one line),
    forward_mwh, reverse_mwh, net_mwh, congested_hours, congested_share, losses_mwh."""
    eue_ppm: float | None = None
    """Unserved energy in parts per million of demand."""
    percentiles: pd.DataFrame | None = None
    """From a simulation: percentile, and that of a year's lole_hours and eue_mwh, and of an event's
    length (event_hours), depth (event_mw) and unserved energy (event_mwh)."""
    curtailed_mwh: float = 0.0
    start_cost: float = 0.0
    markets: pd.DataFrame | None = None
    """name, purchased_mwh, sold_mwh, purchase_cost, sales_revenue, co2_t."""
    reserves: pd.DataFrame | None = None
    """name, direction, need_mwh and shortfall_mwh (MW × hours), shortfall_cost, price_per_mwh."""
    limits: pd.DataFrame | None = None
    """kind (co2, area_co2, fuel, take_or_pay), name, allowed, used, shadow_price, unburnt_cost."""


@dataclass(frozen=True, kw_only=True)
class Avoided:
    """What a series of MW takes off a year's figures. The three costs make up `avoided_cost`."""

    energy_mwh: float
    cost_per_mwh: float | None
    fuel_cost: float
    co2_cost: float
    lost_load_cost: float
    co2_t: float
    lole_hours: float
    lole_days: float | None
    eue_mwh: float
    firm_capacity_mw: float | None
    elcc_mw: float | None


@dataclass(frozen=True, kw_only=True)
class ReliabilityPrice:
    """What a firm MW is worth in a year under a stage's tightest limit, whose figure is `value`."""

    limit: str
    value: float
    allowed: float
    per_firm_mw: float
    last_unit_per_firm_mw: float | None
    """The net cost of the dearest unit that the limit makes the stage build."""
    next_unit_per_firm_mw: float | None
    """That of the cheapest unit that a tighter limit would add."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Marginal(ByTheHour):
    """Derivatives for 1 MW more on one unit of each row, with lost load priced in."""

    kind: ClassVar[str] = "marginal"

    method: str
    year: int | None
    system_marginal_cost: float
    value_of_lost_load: float
    units: pd.DataFrame
    """name, kind, fuel, count, capacity_mw, d_energy_mwh_per_mw, d_eue_mwh_per_mw, d_cost_per_mw,
    value_per_mwh (of a hydro unit's water or of a store's size)."""
    candidates: pd.DataFrame
    """For the first MW of a new unit: name, value_per_mw, reliability_value_per_mw (with a plan
    and a limit), annual_cost_per_mw, net_value_per_mw (the values less the cost),
    limit_value_per_mw (of the other limits), cost_reduction (the share needed to break even)."""
    energy_shifts: pd.DataFrame
    """The entries of dE(k)/dC(j) that are not 0: name (k), added_to (j), d_energy_mwh_per_mw."""
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    areas: pd.DataFrame | None = None
    """As in `Cost`, with marginal_cost_per_mwh."""
    ties: pd.DataFrame | None = None
    """As in `Cost` and for tie candidates too, with d_eue_mwh_per_mw and value_per_mw."""
    avoided_cost: float | None = None
    """What the series given as `value` saves in a year; below 0 if it costs."""
    avoided: Avoided | None = None
    reliability_price: ReliabilityPrice | None = None
    reliability_steps: pd.DataFrame | None = None
    """The plan with one unit more or fewer: name, change, value (of the limited figure),
    firm_capacity_mw, cost (net, in a year), cost_per_firm_mw."""
    shadow_prices: pd.DataFrame | None = None
    """With a plan, each limit that binds: limit, annual_cost_per_mw, annual_cost_per_unit."""

    @property
    def energy_matrix(self) -> pd.DataFrame:
        """dE(k)/dC(j) in MWh per MW, with k down and j across; empty if it was left out."""
        shifts = self.energy_shifts
        names = [] if shifts.empty else self.units["name"].tolist()
        square = shifts.pivot(index="name", columns="added_to", values="d_energy_mwh_per_mw")
        return square.reindex(index=names, columns=names).fillna(0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Credit(Result):
    """The capacity credit of one unit of each row."""

    kind: ClassVar[str] = "credit"

    method: str
    year: int | None
    lole_hours: float
    units: pd.DataFrame
    """name, kind, fuel, count, capacity_mw, firm_capacity_mw, elcc_mw, elcc_share,
    marginal_rating, accredited_mw (of the whole row)."""
    areas: pd.DataFrame | None = None
    """The columns of `Cost` up to eue_fraction, accredited_mw, accredited_margin, and the
    marginal_rating of a firm MW there against one that is shared by demand."""
    ties: pd.DataFrame | None = None
    """The columns of `Cost` up to reverse_capacity_mw, and the firm_capacity_mw at each end that
    is worth one line, and marginal_rating."""
    load_shift_mw: float = 0.0
    """What was added to the load in every step, to bring the system to its limit."""
    peak_mw: float | None = None
    """Before that shift."""
    accredited_margin: float | None = None
    """Accredited capacity over `peak_mw`, less 1."""
    classes: pd.DataFrame | None = None
    """fuel, capacity_mw, accredited_mw, marginal_rating."""
    seasons: pd.DataFrame | None = None
    """season, share_of_eue, name, marginal_rating."""
    saturation: pd.DataFrame | None = None
    """fuel, added_mw, elcc_mw (of all that is added), marginal_rating (of the class then)."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Result):
    """Every method on one system. Errors are shares of the exact figure."""

    kind: ClassVar[str] = "compare"

    year: int | None
    methods: pd.DataFrame
    """method, lolp, lole_hours, lole_days, eue_mwh, production_cost, lole_error, eue_error,
    cost_error, energy_error (the share of energy given to the wrong row), seconds."""
    energies: pd.DataFrame
    """name, and a column of MWh for each method."""
    areas: pd.DataFrame | None = None
    """method, and the columns of `Credit.areas`."""
