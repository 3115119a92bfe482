"""A system under a few of its weather years, which is quick to cost and good enough to steer by."""

import numpy as np

from costing.load.year import HourlyLoad
from costing.system import System

_YEARS = 3


def coarse_system(system: System) -> System:
    """The middle year of each third, with the years ranked by their highest net loads.

    A system with few years is its own.
    """
    load = system.load
    if not isinstance(load, HourlyLoad) or len(load.year_steps) <= _YEARS + 1:
        return system
    outputs = system.outputs.items()
    net_mw = load.mw - sum(system.units[row].installed_mw * shape for row, shape in outputs)
    years = np.split(net_mw, np.cumsum(load.year_steps)[:-1])
    ranked = np.argsort([np.quantile(mw, 0.995) for mw in years], kind="stable")
    return system.in_years(
        [int(third[len(third) // 2]) for third in np.array_split(ranked, _YEARS)]
    )
