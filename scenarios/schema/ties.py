"""The rows of the tables of ties."""

from typing import Annotated

from pydantic import Field

from scenarios.schema.base import Name, NonNegative, Positive, Record, Share, Year
from scenarios.schema.tables import Capacity, Construction, Existing, Lifetime, Most, Units

Transfer = Annotated[float, Field(ge=0, le=1e9)]
"""Far above any load, so that a large figure can stand for no limit."""


class Line(Record):
    """The columns that ties and their candidates share. Every figure is for one line."""

    name: Name
    from_area: Name
    to_area: Name
    capacity_mw: Transfer
    """From `from_area` to `to_area`."""
    reverse_capacity_mw: Transfer | None = None
    """The other way; by default the same."""
    forced_outage_rate: Share = 0.0
    mttr_hours: Positive | None = None
    first_year: Year | None = None
    last_year: Year | None = None
    loss: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """The share of what is sent that does not arrive."""


class Tie(Line, Existing):
    """A row of `ties.csv`: identical lines that fail independently."""

    count: Units = 1


class TieCandidate(Line):
    """A row of `tie_candidates.csv`. Money is for each kW of `capacity_mw`."""

    capacity_mw: Capacity
    capital_cost_per_kw: NonNegative
    fixed_cost_per_kw_year: NonNegative = 0.0
    lifetime_years: Lifetime
    max_per_stage: Most | None = None
    max_total: Most | None = None
    construction_years: Construction = 0.0
    divisible: bool = False
    requires: Name | None = None
    investment_credit: Share = 0.0
