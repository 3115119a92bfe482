"""The tables of markets, reserves and limits on the year, for a study that has any."""

import pandas as pd

from costing import Costs, System

TABLES = ("markets", "reserves", "limits")


def service_tables(system: System, costs: Costs) -> dict[str, pd.DataFrame]:
    """Those of `TABLES` that have any rows."""
    markets = [
        {"name": market.name, **trade._asdict()}
        for market, trade in zip(system.markets, costs.markets, strict=False)
    ]
    reserves = [
        {"name": reserve.name, "direction": reserve.direction, **held._asdict()}
        for reserve, held in zip(system.reserves, costs.reserves, strict=False)
    ]
    limits = [limit._asdict() for limit in costs.limits]
    found = zip(TABLES, (markets, reserves, limits), strict=True)
    return {name: pd.DataFrame(rows) for name, rows in found if rows}
