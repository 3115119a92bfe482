"""The equivalent load duration curve, and the units stacked under it."""

import pandas as pd

from costing.system import System


def curve_tables(system: System) -> dict[str, pd.DataFrame]:
    """The tables `loading` and `equivalent_load` of a `Cost`."""
    raise NotImplementedError
