"""A study's fields, and what follows from them. The rules that span them are in `rules/`."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator

from scenarios.schema.base import Record, Text, frame_rows, is_frame
from scenarios.schema.demand import whole_stage
from scenarios.schema.load import Load, SeriesByName, load_settings
from scenarios.schema.operation import FuelLimit, Market, Reserve
from scenarios.schema.origin import Origin
from scenarios.schema.settings import (
    Area,
    BuildRule,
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
    Connection,
    EnergyShare,
    FuelPrice,
    HydroEnergy,
    MaintenanceJob,
    OutageState,
    Stage,
    TemperatureOutage,
    Unit,
)
from scenarios.schema.ties import Tie, TieCandidate

FORMAT = 1
TABLES: dict[str, type[Record]] = {
    "units": Unit,
    "candidates": Candidate,
    "forecast": Stage,
    "blocks": Block,
    "outage_states": OutageState,
    "fuel_prices": FuelPrice,
    "capital_costs": CapitalCost,
    "build_limits": BuildLimit,
    "energy_shares": EnergyShare,
    "hydro_energy": HydroEnergy,
    "temperature_outages": TemperatureOutage,
    "ties": Tie,
    "tie_candidates": TieCandidate,
    "maintenance_jobs": MaintenanceJob,
    "fuel_limits": FuelLimit,
    "markets": Market,
    "connections": Connection,
}
"""The record of each table, by the name of its field, file and sheet."""


class Fields(Record):
    """A study's fields, each valid by itself. They bear the names of the files."""

    format: Literal[1] = 1
    name: Text = "Study"
    currency: Text = "USD"
    economics: Economics = Economics()
    reliability: Reliability = Reliability()
    area: tuple[Area, ...] = ()
    load: Load
    costing: Costing = Costing()
    capacity_share: tuple[CapacityShare, ...] = ()
    build_rule: tuple[BuildRule, ...] = ()
    maintenance: Maintenance = Maintenance()
    season: tuple[Season, ...] = ()
    hydro_condition: tuple[HydroCondition, ...] = ()
    reserve: tuple[Reserve, ...] = ()
    variation: tuple[Variation, ...] = ()
    grid: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """Values for keys of a variation; every combination is a case."""

    units: tuple[Unit, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    forecast: tuple[Stage, ...] = ()
    profiles: SeriesByName = Field(default_factory=dict)
    blocks: tuple[Block, ...] = ()
    outage_states: tuple[OutageState, ...] = ()
    fuel_prices: tuple[FuelPrice, ...] = ()
    capital_costs: tuple[CapitalCost, ...] = ()
    build_limits: tuple[BuildLimit, ...] = ()
    hydro_energy: tuple[HydroEnergy, ...] = ()
    temperature_outages: tuple[TemperatureOutage, ...] = ()
    energy_shares: tuple[EnergyShare, ...] = ()
    ties: tuple[Tie, ...] = ()
    tie_candidates: tuple[TieCandidate, ...] = ()
    maintenance_jobs: tuple[MaintenanceJob, ...] = ()
    fuel_limits: tuple[FuelLimit, ...] = ()
    markets: tuple[Market, ...] = ()
    connections: tuple[Connection, ...] = ()

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _stages: tuple[object, object, tuple[Stage, ...]] = PrivateAttr((None, None, ()))

    @field_validator(*TABLES, mode="before")
    @classmethod
    def _rows_of_a_frame(cls, value: Any, field: ValidationInfo) -> Any:
        return frame_rows(value, TABLES[str(field.field_name)]) if is_frame(value) else value

    @field_validator("load", mode="before")
    @classmethod
    def _bare_series(cls, value: Any) -> Any:
        return value if isinstance(value, Load | dict) else load_settings(value)

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """Its name and the size of each part, as the parts themselves may fill many screens."""
        yield "name", self.name
        sizes = {"steps": self.load.steps[0], "periods": len(self.load.period)}
        sizes["areas"] = len(self.load.areas)
        sizes |= {name: len(getattr(self, name)) for name in (*TABLES, "profiles")}
        yield from ((name, size) for name, size in sizes.items() if size)

    @property
    def fuels(self) -> tuple[str, ...]:
        """Those that its units and candidates name."""
        plants = (*self.units, *self.candidates)
        return tuple(dict.fromkeys(plant.fuel for plant in plants if plant.fuel))

    @property
    def area_names(self) -> tuple[str, ...]:
        """Its areas, in the order of their loads; none for a study of one node."""
        return tuple(self.load.areas)

    @property
    def only_area(self) -> str:
        """That of a row which names none. One node needs a name only for connections to join."""
        return next(iter(self.area_names), "grid" if self.connections else "")

    @property
    def buildable(self) -> tuple[Candidate | TieCandidate, ...]:
        """All that a plan may build: the candidates, and then the tie candidates."""
        return (*self.candidates, *self.tie_candidates)

    @property
    def stage_years(self) -> list[int]:
        """The first year of each stage, in rising order."""
        return sorted({row.year for row in self.forecast})

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The forecast of the whole system, with one row for each stage."""
        if not any(row.area for row in self.forecast):
            return self.forecast
        # `model_copy` carries the cache along, so it notes what it was made from.
        load, forecast, stages = self._stages
        if load is not self.load or forecast is not self.forecast:
            years = ([row for row in self.forecast if row.year == y] for y in self.stage_years)
            stages = tuple(whole_stage(self.load, rows) for rows in years)
            self._stages = self.load, self.forecast, stages
        return stages
