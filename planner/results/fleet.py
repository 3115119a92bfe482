"""Tables of units: the columns that they start with, and which rows are of which kind."""

import pandas as pd

from costing import System
from scenarios import Study


def fleet_table(system: System) -> pd.DataFrame:
    """name, kind, fuel, count and capacity_mw (of one unit), a row for each row of the system.

    With areas, `area` follows the name.
    """
    texts = ("name", *["area"] * bool(system.areas), "kind", "fuel")
    dtypes = dict.fromkeys(texts, "str") | {"count": "int64", "capacity_mw": "float"}
    rows = [[getattr(unit, key) for key in dtypes] for unit in system.units]
    return pd.DataFrame(rows, columns=list(dtypes)).astype(dtypes)


def fuels_in(system: System) -> list[str]:
    """The fuel of each row, or its kind where it names none."""
    return [unit.fuel or unit.kind for unit in system.units]


def fuels_of(study: Study) -> dict[str, str]:
    """The fuel of each unit and candidate, or its kind where it names none."""
    fuels = {plant.name: plant.fuel or plant.kind for plant in (*study.units, *study.candidates)}
    return fuels | {tie.name: "tie" for tie in study.tie_candidates}


def of_kind(units: pd.DataFrame, *kinds: str) -> "pd.Series[bool]":
    """Which rows are of these kinds."""
    return units["kind"].isin(kinds)
