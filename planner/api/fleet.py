"""The columns that every table of units starts with."""

import pandas as pd

from costing.system import System


def fleet_table(system: System) -> pd.DataFrame:
    """name, kind, fuel, count and capacity_mw (of one unit), a row for each row of the system."""
    dtypes = {"name": "str", "kind": "str", "fuel": "str", "count": "int64", "capacity_mw": "float"}
    return pd.DataFrame(
        {
            key: pd.Series([getattr(unit, key) for unit in system.units], dtype=dtype)
            for key, dtype in dtypes.items()
        }
    )
