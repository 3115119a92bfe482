"""The equivalent load duration curve, and the units stacked under it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from costing.analytic.run import Run
from costing.indices.equivalent_load import EquivalentLoad

_LEVELS = 121


def curve_tables(run: Run) -> dict[str, pd.DataFrame]:
    """The tables `loading` and `equivalent_load` of a `Cost`, by the exact method."""
    system = run.system
    curve = EquivalentLoad.of(system.units, run.order, run.demands)
    edges_mw = curve.loading_points_mw
    loading = pd.DataFrame(
        {
            "name": pd.Series([system.units[block.row].name for block in curve.order], dtype="str"),
            "from_mw": edges_mw[:-1],
            "to_mw": edges_mw[1:],
            "variable_cost_per_mwh": np.array([block.cost_per_mwh for block in curve.order]),
        }
    )
    levels_mw = np.linspace(0, max(curve.installed_mw, system.load.peak_mw), _LEVELS)
    hours = {
        "load_hours": replace(curve, order=()).hours_above(levels_mw),
        "equivalent_hours": curve.hours_above(levels_mw),
    }
    return {
        "loading": loading[np.diff(edges_mw) > 0].reset_index(drop=True),
        "equivalent_load": pd.DataFrame({"load_mw": levels_mw, **hours}),
    }
