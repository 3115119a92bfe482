"""The sections of `study.toml`."""

from typing import Annotated, Literal

from pydantic import Field

from costing.load.year import WEEKS
from scenarios.schema.base import (
    Count,
    Day,
    Name,
    NonNegative,
    Number,
    Positive,
    Record,
    Share,
    Week,
    Year,
)
from scenarios.schema.tables import Outage

MethodName = Literal["exact", "gaussian", "cumulant", "mona", "moca", "derated", "simulation"]
Rate = Annotated[float, Field(ge=0, lt=1)]
Margin = Annotated[float, Field(ge=-1, le=1e6)]


class Economics(Record):
    """`[economics]`."""

    discount_rate: Rate = 0.0
    value_of_lost_load: NonNegative | None = None
    salvage: Literal["sinking_fund", "linear", "none"] = "sinking_fund"
    end_year: Year | None = None
    co2_price_per_t: NonNegative = 0.0
    budget: Literal["at_service", "as_spent"] = "at_service"
    """Whether capital counts against a budget as plant enters service, or as it is paid."""
    decision_year: Year | None = None
    """The first year in which construction can start."""
    extension_years: Annotated[int, Field(ge=0, le=1000)] = 0
    """The last stage runs on for so long after `end_year`."""


class Reliability(Record):
    """`[reliability]`: each limit holds in every stage."""

    lolp: Share | None = None
    lole_hours: NonNegative | None = None
    lole_days: NonNegative | None = None
    loss_days: NonNegative | None = None
    eue_fraction: Share | None = None
    reserve_margin_min: Margin | None = None
    reserve_margin_max: Margin | None = None
    operating_reserve_mw: NonNegative | None = None
    """Load counts as lost when less than this is spare."""


class Area(Reliability):
    """`[[area]]`: limits on one area's own indices, which hold beside the system's."""

    name: Name
    co2_limit_t: NonNegative | None = None
    """On its own plants, in every year."""


class Costing(Record):
    """`[costing]`: the method and its options. An option left out takes the method's default."""

    method: MethodName = "exact"
    grid_mw: Positive | None = None
    slices: Annotated[int, Field(ge=1)] | None = None
    demarcation_mw: tuple[Positive, ...] | None = None
    outage_subsets: Annotated[int, Field(ge=1)] | None = None
    years: Annotated[int, Field(ge=2)] | None = None
    precision: Annotated[float, Field(gt=0, lt=1)] | None = None
    seed: Count | None = None
    storage: Literal["reacting", "scheduled"] = "reacting"


class CapacityShare(Record):
    """`[[capacity_share]]`: of installed capacity, in every stage."""

    fuel: Name
    min: Share = 0.0
    max: Share = 1.0


class BuildRule(Record):
    """`[[build_rule]]`: min ≤ Σ factor × a row's MW in service ≤ max, in each of its years."""

    name: Name | None = None
    terms: Annotated[dict[Name, Number], Field(min_length=1)]
    min: Number | None = None
    max: Number | None = None
    first_year: Year | None = None
    last_year: Year | None = None

    def holds_in(self, year: int) -> bool:
        return (self.first_year or 0) <= year <= (self.last_year or year)


class Exclusion(Record):
    """`[[maintenance.exclusion]]`: at most `max_out` units of these rows are out at once."""

    units: Annotated[tuple[Name, ...], Field(min_length=1)]
    max_out: Count = 1
    start: Day | None = None
    end: Day | None = None
    """The first and last day on which it holds, in every year. By default it always does."""


class Precedence(Record):
    """`[[maintenance.precedence]]`: all of one row is back before any of another goes out."""

    before: Name
    after: Name
    gap_weeks: Count = 0


class CrewPool(Record):
    """`[[maintenance.crew_pool]]`: the people, or teams, that jobs of one trade draw on."""

    name: Name
    size: NonNegative


class Maintenance(Record):
    """`[maintenance]`."""

    crew: NonNegative | tuple[NonNegative, ...] | None = None
    """Available each week: one figure, or one for each of the 52."""
    reserve_margin_min: Margin | None = None
    weekly_lolp: Share | None = None
    exclusion: tuple[Exclusion, ...] = ()
    precedence: tuple[Precedence, ...] = ()
    fixed: tuple[Outage, ...] = ()
    crew_pool: tuple[CrewPool, ...] = ()


class Season(Record):
    """`[[season]]`, for hydro energy. It may wrap round the new year."""

    name: Name
    first_week: Week
    last_week: Week

    @property
    def weeks(self) -> tuple[int, ...]:
        """Its weeks, counted from 1."""
        length = (self.last_week - self.first_week) % WEEKS + 1
        return tuple((self.first_week - 1 + i) % WEEKS + 1 for i in range(length))


class HydroCondition(Record):
    """`[[hydro_condition]]`. The factor scales energies that name no condition."""

    name: Name
    probability: Share
    energy_factor: NonNegative = 1.0


class Variation(Record):
    """`[[variation]]`: a named set of overrides."""

    name: Name
    probability: Annotated[float, Field(gt=0, le=1)] | None = None
    """Makes it a future that a hedged plan must serve."""
    load_factor: Positive | None = None
    """Multiplies every stage's peak and energy."""
    load_growth: Annotated[float, Field(gt=-1, lt=1)] | None = None
    """Replaces the forecast's growth: the first stage's peak grows at this yearly rate."""
    fuel_cost_factor: NonNegative | dict[Name, NonNegative] | None = None
    """For all fuels or by fuel: on its price, or on the variable cost where no heat rate is set."""
    capital_cost_factor: NonNegative | dict[Name, NonNegative] | None = None
    """For all candidates or by candidate."""
    tie_capacity_factor: NonNegative | dict[Name, NonNegative] | None = None
    """For all the rows of `ties.csv` or by row, in both directions."""
    discount_rate: Rate | None = None
    value_of_lost_load: NonNegative | None = None
    co2_price_per_t: NonNegative | None = None
    lolp: Share | None = None
    lole_hours: NonNegative | None = None
    lole_days: NonNegative | None = None
    loss_days: NonNegative | None = None
    eue_fraction: Share | None = None
    reserve_margin_min: Margin | None = None
