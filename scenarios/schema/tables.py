"""The rows of a study's tables, and of plans and schedules."""

import re
from collections.abc import Collection
from math import inf
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from scenarios import limits
from scenarios.schema.base import (
    Moment,
    Name,
    NonNegative,
    Number,
    Positive,
    Quantity,
    Record,
    Share,
    Text,
    Week,
    WeekOrDay,
    Year,
    key_of,
)
from scenarios.schema.kinds import Kind

Capacity = Annotated[float, Field(ge=limits.LEAST_MW, lt=limits.UNIT_MW)]
Units = Annotated[int, Field(ge=0, le=limits.UNITS)]
Most = Annotated[Quantity, Field(ge=0, le=2**53)]
Lifetime = Annotated[int, Field(ge=1, le=1000)]
Construction = Annotated[float, Field(ge=0, le=100)]

_CANCELLED = re.compile(
    r"cancel|withdr|denied|reject|declined|disapproved|dismissed|retracted|inactive|superseded"
    r"|an+ul+[aeé]|storniert|abgesagt|취소|^a09$|^a13$"
)
"""The last two are ENTSO-E's codes for cancelled and withdrawn."""


class Existing:
    """Plant or lines whose years of service are given, and are not a plan's to choose."""

    if TYPE_CHECKING:
        first_year: int | None
        last_year: int | None

    def in_service(self, year: int | None) -> bool:
        """Both `first_year` and `last_year` are years in service. Without a year every row is."""
        if year is None:
            return True
        started = self.first_year is None or self.first_year <= year
        return started and (self.last_year is None or year <= self.last_year)


class Plant(Record):
    """The columns that units and candidates share. Every figure is for one unit."""

    name: Name
    area: Name | None = None
    capacity_mw: Capacity
    kind: Kind = "thermal"
    forced_outage_rate: Share = 0.0
    mttr_hours: Positive | None = None
    derated_rate: Share = 0.0
    derated_mw: NonNegative | None = None
    variable_cost_per_mwh: Number = 0.0
    """With a heat rate, only the part that is not fuel."""
    heat_rate_mmbtu_per_mwh: Positive | None = None
    fixed_cost_per_kw_year: NonNegative = 0.0
    fuel: Text = ""
    co2_t_per_mwh: NonNegative = 0.0
    first_year: Year | None = None
    """A unit's first year in service; the earliest year in which a candidate may enter it."""
    last_year: Year | None = None
    """A unit's last year in service; the latest year in which a candidate may enter it."""
    must_run_mw: NonNegative = 0.0
    loading_order: float | None = None
    """Blocks that have one load before those that have none, lowest first."""
    profile: Name | None = None
    """A variable plant's output, or the share of its capacity that the weather leaves another."""
    outage_profile: Name | None = None
    annual_energy_mwh: NonNegative | None = None
    storage_mwh: Positive | None = None
    round_trip_efficiency: Annotated[float, Field(gt=0, le=1)] = 1.0
    charge_mw: NonNegative | None = None
    inflow_mw: NonNegative = 0.0
    inflow_profile: Name | None = None
    max_hours_per_day: Annotated[float, Field(gt=0, le=24)] | None = None
    payback: Annotated[float, Field(ge=0, le=3)] = 0.0
    """The share of the load cut by demand response that returns later."""
    maintenance_weeks: Annotated[int, Field(ge=0, le=52)] = 0
    maintenance_earliest_start: WeekOrDay | None = None
    maintenance_latest_start: WeekOrDay | None = None
    maintenance_crew: tuple[NonNegative, ...] = ()
    """One figure for each week of the outage, or one for all."""
    min_stable_mw: NonNegative = 0.0
    """The least output of a unit that is on. Giving it makes the row committed."""
    start_cost: NonNegative = 0.0
    start_fuel_mmbtu: NonNegative = 0.0
    min_up_hours: NonNegative = 0.0
    min_down_hours: NonNegative = 0.0
    ramp_mw_per_hour: Positive | None = None
    self_discharge_per_hour: Annotated[float, Field(ge=0, lt=1)] = 0.0
    connection: Name | None = None

    @property
    def profiles(self) -> dict[str, str]:
        """The profiles that it names, by column."""
        columns = "profile", "outage_profile", "inflow_profile"
        return {
            column: name for column in columns if isinstance(name := getattr(self, column), str)
        }


class Unit(Plant, Existing):
    """A row of `units.csv`."""

    count: Units = 1
    retirable_from: Year | None = None
    """From this year a plan may retire its units, one by one and for good."""
    retirement_cost_per_kw: NonNegative = 0.0


class Candidate(Plant):
    """A row of `candidates.csv`."""

    capital_cost_per_kw: NonNegative
    lifetime_years: Lifetime
    max_per_stage: Most | None = None
    max_total: Most | None = None
    construction_years: Construction = 0.0
    """Capital is spent evenly over these years before service, and bears interest until then."""
    divisible: bool = False
    """Whether a fraction of a unit may be built."""
    requires: Name | None = None
    """The candidate that must be built first, or with it."""
    replaces: Name | None = None
    """The row of units of which each of its own retires one."""
    investment_credit: Share = 0.0
    production_credit_per_mwh: NonNegative = 0.0
    production_credit_years: Lifetime | None = None
    """By default its whole life."""
    min_hours: NonNegative | None = None
    max_hours: Positive | None = None
    capital_cost_per_kwh: NonNegative | None = None
    fixed_cost_per_kwh_year: NonNegative | None = None
    capital_cost_per_charge_kw: NonNegative | None = None
    fixed_cost_per_charge_kw_year: NonNegative | None = None

    @property
    def sized(self) -> tuple[str, ...]:
        """Which of a store's `storage_mwh` and `charge_mw` a plan chooses, apart from its power."""
        terms = {
            "storage_mwh": (
                self.min_hours,
                self.capital_cost_per_kwh,
                self.fixed_cost_per_kwh_year,
            ),
            "charge_mw": (self.capital_cost_per_charge_kw, self.fixed_cost_per_charge_kw_year),
        }
        left_out = (
            size for size in terms if self.kind == "storage" and getattr(self, size) is None
        )
        return tuple(size for size in left_out if any(x is not None for x in terms[size]))

    @property
    def usual_sizes(self) -> dict[str, float]:
        """Those of `sized` with which a unit is shown and valued, until a plan has built some.

        It lasts four hours, or as many as cost what its power does, within its own limits.
        """
        per_kwh = self.capital_cost_per_kwh
        hours = max(4.0, self.capital_cost_per_kw / per_kwh if per_kwh else 0.0)
        hours = min(max(hours, self.min_hours or 0.0), self.max_hours or inf)
        usual = {"storage_mwh": hours * self.capacity_mw, "charge_mw": self.capacity_mw}
        return {size: usual[size] for size in self.sized}


class Connection(Record):
    """A row of `connections.csv`: a link to the grid, which the plants that name it share."""

    name: Name
    area: Name | None = None
    export_mw: Capacity
    import_mw: Annotated[float, Field(ge=0, lt=limits.UNIT_MW)] = 0.0


class Stage(Record):
    """A row of `forecast.csv`; it lasts until the next year that has a row."""

    year: Year
    area: Name | None = None
    """Whose peak and energy these are. The other columns are always the whole system's."""
    peak_mw: Annotated[float, Field(ge=limits.LEAST_MW, le=limits.LOAD_MW)]
    energy_mwh: Positive | None = None
    co2_limit_t: NonNegative | None = None
    """For each year of the stage."""
    co2_price_per_t: NonNegative | None = None
    capital_budget: NonNegative | None = None
    """For the whole stage. `[economics] budget` says what counts against it."""
    load: Name | None = None
    """One of the load's `shapes`, which is scaled in place of the load itself."""


class Block(Record):
    """A row of `blocks.csv`: a thermal unit's blocks from the bottom up. Blanks are the unit's."""

    unit: Name
    capacity_mw: Capacity
    variable_cost_per_mwh: Number | None = None
    heat_rate_mmbtu_per_mwh: Positive | None = None
    co2_t_per_mwh: NonNegative | None = None
    must_run: bool = False
    loading_order: float | None = None


class OutageState(Record):
    """A row of `outage_states.csv`: one more partial outage of a unit."""

    unit: Name
    available_mw: NonNegative
    probability: Share


class FuelPrice(Record):
    """A row of `fuel_prices.csv`. It holds from its year on; the first holds before it too."""

    fuel: Name
    price_per_mmbtu: NonNegative
    year: Year | None = None
    month: Annotated[int, Field(ge=1, le=12)] | None = None


class CapitalCost(Record):
    """A row of `capital_costs.csv`. From its year on it replaces the candidate's own figure."""

    candidate: Name
    year: Year
    capital_cost_per_kw: NonNegative
    capital_cost_per_kwh: NonNegative | None = None


class BuildLimit(Record):
    """A row of `build_limits.csv`: `min_count` commits builds, a `max_count` of 0 forbids them."""

    year: Year
    candidate: Name
    min_count: Annotated[Quantity, Field(ge=0, le=limits.UNITS)] = 0
    max_count: Most | None = None


class HydroEnergy(Record):
    """A row of `hydro_energy.csv`. No season means the year; no condition means every one."""

    unit: Name
    energy_mwh: NonNegative
    season: Name | None = None
    condition: Name | None = None


class TemperatureOutage(Record):
    """A row of `temperature_outages.csv`: a point on the curve of one unit or of one fuel."""

    temperature_c: Annotated[float, Field(ge=limits.COLDEST_C, le=limits.HOTTEST_C)]
    forced_outage_rate: Share
    fuel: Name | None = None
    unit: Name | None = None


class EnergyShare(Record):
    """A row of `energy_shares.csv`: bounds on some fuels' expected energy, as shares of demand.

    It holds from its year until a later row for the same fuels replaces it.
    """

    year: Year
    fuels: Annotated[Text, Field(min_length=1)]
    """Separated by `+`."""
    min: Share | None = None
    max: Share | None = None

    def fuels_among(self, known: Collection[str]) -> tuple[str, ...]:
        """Its fuels. A known fuel may have a `+` in its own name."""
        parts = [self.fuels] if self.fuels in known else self.fuels.split("+")
        return tuple(dict.fromkeys(part.strip() for part in parts))


class MaintenanceJob(Record):
    """A row of `maintenance_jobs.csv`: an outage to place, for each unit of a row or for one."""

    unit: Name
    days: Annotated[int, Field(ge=1, le=366)]
    earliest: WeekOrDay | None = None
    latest: WeekOrDay | None = None
    """The first and the last day, or week, on which the unit may be out, in every year."""
    crew: Name | None = None
    crew_size: NonNegative = 1.0
    """How many it takes from that pool, on each of its days."""
    number: Annotated[int, Field(ge=1)] | None = None


class Build(Record):
    """A row of a plan: units that enter service in a stage's year.

    With the name of an existing unit and a negative count, they are retired instead.
    """

    year: Year
    candidate: Name
    count: Annotated[Quantity, Field(ge=-limits.UNITS, le=limits.UNITS)]
    case: Name | None = None
    """The one future of a hedged plan in which it is done; without one it is done in all."""
    storage_mwh: NonNegative | None = None
    charge_mw: NonNegative | None = None
    """Of all these units together, for a store whose sizes the plan chooses."""


class Outage(Record):
    """A row of a maintenance schedule, by week or by date.

    From `start_week` it lasts its plant's `maintenance_weeks`, and without a year it holds in every
    year. As dates, `start` and `end` are the first and last day out. With a time of day they are
    the instants at which the unit goes out and comes back.
    """

    unit: Name
    start_week: Week | None = None
    number: Annotated[int, Field(ge=1)] | None = None
    year: Year | None = None
    start: Moment | None = None
    end: Moment | None = None
    available_mw: NonNegative | None = None
    """What a derated unit keeps."""
    unavailable_mw: NonNegative | None = None
    """Or else what it loses."""
    case: Name | None = None
    """The one future of a hedged plan in which it holds."""
    status: Name | None = None
    crew: Name | None = None
    crew_size: NonNegative | None = None
    """By default these two are those of the job that the outage does."""

    @property
    def cancelled(self) -> bool:
        """Whether its status says that it will not take place."""
        return bool(self.status and _CANCELLED.search(key_of(self.status)))

    @property
    def derates(self) -> bool:
        """Whether it states how much of the unit is out."""
        return bool(self.available_mw) or self.unavailable_mw is not None

    def left_mw(self, capacity_mw: float) -> float:
        """What a unit of some capacity keeps."""
        if self.available_mw is None and self.unavailable_mw is not None:
            return max(capacity_mw - self.unavailable_mw, 0.0)
        return self.available_mw or 0.0
