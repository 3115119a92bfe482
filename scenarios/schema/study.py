"""A whole study."""

from typing import Any, Literal

from pydantic import Field, field_validator

from scenarios.schema.base import Record
from scenarios.schema.load import Load, Series
from scenarios.schema.settings import (
    CapacityShare,
    Costing,
    Economics,
    HydroCondition,
    Maintenance,
    Reliability,
    Season,
    Variation,
)
from scenarios.schema.tables import (
    Block,
    BuildLimit,
    Candidate,
    CapitalCost,
    FuelPrice,
    HydroEnergy,
    OutageState,
    Stage,
    Unit,
)


class Study(Record):
    """All the inputs of a study, and never its results. Fields bear the names of the files."""

    format: Literal[1] = 1
    name: str = "Study"
    currency: str = "USD"
    economics: Economics = Economics()
    reliability: Reliability = Reliability()
    load: Load
    costing: Costing = Costing()
    capacity_share: tuple[CapacityShare, ...] = ()
    maintenance: Maintenance = Maintenance()
    season: tuple[Season, ...] = ()
    hydro_condition: tuple[HydroCondition, ...] = ()
    variation: tuple[Variation, ...] = ()
    grid: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """Values for keys of a variation; every combination is a case."""

    units: tuple[Unit, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    forecast: tuple[Stage, ...] = ()
    profiles: dict[str, Series] = Field(default_factory=dict)
    blocks: tuple[Block, ...] = ()
    outage_states: tuple[OutageState, ...] = ()
    fuel_prices: tuple[FuelPrice, ...] = ()
    capital_costs: tuple[CapitalCost, ...] = ()
    build_limits: tuple[BuildLimit, ...] = ()
    hydro_energy: tuple[HydroEnergy, ...] = ()

    @field_validator("load", mode="before")
    @classmethod
    def _bare_series(cls, value: Any) -> Any:
        return value if isinstance(value, Load | dict) else {"mw": value}
