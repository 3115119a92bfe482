"""The kinds of plant that a study may name, and the columns that go with each."""

from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from scenarios.errors import nearest
from scenarios.schema.base import key_of


class Columns(NamedTuple):
    """Of the columns that only some kinds have: those that one requires, and those it allows."""

    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()


OF_STARTS = ("start_cost", "start_fuel_mmbtu", "min_up_hours", "min_down_hours")
"""The columns that count only for a committed row."""
OF_COMMITMENT = ("min_stable_mw", "ramp_mw_per_hour", *OF_STARTS)
_DISPATCHED = (
    *("annual_energy_mwh", "derated_rate", "must_run_mw", "loading_order", "profile"),
    *OF_COMMITMENT,
)
_STORED = (
    *("round_trip_efficiency", "charge_mw", "inflow_mw", "inflow_profile"),
    "self_discharge_per_hour",
)

KINDS = {
    "thermal": Columns(optional=_DISPATCHED),
    "variable": Columns(required=("profile",)),
    "hydro": Columns(optional=_DISPATCHED),
    "storage": Columns(required=("storage_mwh",), optional=_STORED),
    "demand_response": Columns(optional=("max_hours_per_day", "payback")),
}
"""Each has a module in `costing/resources`."""


def kinds_with(column: str) -> list[str]:
    """The kinds to which a column applies."""
    return [kind for kind, own in KINDS.items() if column in own.required + own.optional]


def kind_spelt(text: str) -> str:
    """The kind that some text such as "Demand response" names, or else the text."""
    return next((kind for kind in KINDS if key_of(kind) == key_of(text)), text)


def _known(kind: Any) -> Any:
    if not (isinstance(kind, str) and kind in KINDS):
        raise ValueError(f"{repr(kind)[:60]} is not a choice; {nearest(str(kind), KINDS)}")
    return kind


Kind = Annotated[str, BeforeValidator(_known)]
