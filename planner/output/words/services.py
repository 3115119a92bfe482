"""Markets, reserves and limits on the year, as the tables in which they are shown."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from planner.results.expansion import Evaluation
    from planner.results.year import Cost

_LIMITS = {
    "co2": "CO2, t",
    "area_co2": "CO2 in {}, t",
    "fuel": "Most {}, MMBtu",
    "take_or_pay": "Take-or-pay {}, MMBtu",
}


def tables(result: "Cost | Evaluation") -> "list[tuple[str, pd.DataFrame]]":
    """The title and rows of each that a result has."""
    markets, reserves, limits = result.markets, result.reserves, result.limits
    if limits is not None:
        names = zip(limits["kind"], limits["name"], strict=True)
        limits = limits.assign(name=[_LIMITS[kind].format(name) for kind, name in names])
        limits = limits.drop(columns="kind").rename(columns={"name": "limit"})
    titled = ("Markets", markets), ("Reserves", reserves), ("Limits on the year", limits)
    return [(title, rows) for title, rows in titled if rows is not None]
