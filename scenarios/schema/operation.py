"""Markets, operating reserves and limits on fuel."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from scenarios.schema.base import Name, NonNegative, Number, Record, Share, Year
from scenarios.schema.tables import Existing
from scenarios.schema.ties import Transfer


def _listed(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]


class FuelLimit(Record):
    """A row of `fuel_limits.csv`: for each year from `year` on, and all the fuel's plants."""

    fuel: Name
    year: Year | None = None
    min_mmbtu: NonNegative = 0.0
    """Take-or-pay: so much is paid for, burnt or not."""
    max_mmbtu: NonNegative | None = None


class Market(Record, Existing):
    """A row of `markets.csv`. Its price is `price_per_mwh` (by default 1) × the profile."""

    name: Name
    area: Name | None = None
    import_mw: Transfer = 0.0
    export_mw: Transfer = 0.0
    price_per_mwh: Number | None = None
    price_profile: Name | None = None
    firm_mw: Transfer = 0.0
    """The part of `import_mw` that counts for risk."""
    co2_t_per_mwh: NonNegative = 0.0
    first_year: Year | None = None
    last_year: Year | None = None


class Reserve(Record):
    """`[[reserve]]`: the need is `mw` × `profile`, plus shares of load and of wind and sun."""

    name: Name
    direction: Literal["up", "down"] = "up"
    mw: NonNegative = 0.0
    profile: Name | None = None
    load_share: Share = 0.0
    variable_share: Share = 0.0
    areas: Names = ()
    fuels: Names = ()
    shortfall_price_per_mwh: NonNegative | None = None
