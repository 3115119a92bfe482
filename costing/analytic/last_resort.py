"""Demand response that is dearer than every generator, and so is called only to save load.

It has no part in the economic schedule. Its rows come after the other stores, cheapest first, as
further levels of the loading order: each supplies the EUE without it less the EUE with it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from costing.analytic.run import Rates
from costing.arrays import Floats

if TYPE_CHECKING:
    from costing.analytic.believed import Believed


class Level(NamedTuple):
    """The risk while the rows `uncalled` stand by; the first of them is called next."""

    risk: "Believed"
    uncalled: list[int]


def levels_of(risk: "Believed") -> list[Level]:
    """From no last resort called to all of them, which is `risk` itself."""
    return [*_downwards(risk)][::-1]


def _downwards(risk: "Believed") -> Iterator[Level]:
    rows = risk.system.last_resorts
    yield Level(risk, [])
    for place, row in reversed([*enumerate(rows)]):
        if (system := risk.system).units[row].count:
            units = [unit.times(unit.count * (own != row)) for own, unit in enumerate(system.units)]
            out = system.maintenance
            out = None if out is None else out * (np.arange(len(units)) != row)
            risk = risk.of(replace(system, units=units, maintenance=out))
        yield Level(risk, rows[place:])


def called_mwh(levels: Sequence[Level]) -> Floats:
    """The load that each row cuts as a last resort."""
    mwh = np.zeros(len(levels[-1].risk.system.units))
    for before, after in pairwise(levels):
        mwh[before.uncalled[0]] = max(before.risk.eue_mwh - after.risk.eue_mwh, 0.0)
    return mwh


def weighted(
    levels: Sequence[Level], rates: Rates, relief_rate: Floats
) -> Iterator[tuple[Floats, Level]]:
    """What each MWh unserved at a level adds to some figures: the next level's rate less its own.

    Below the first level lost load is met at `relief_rate`, and so is each level's payback.
    """
    own = relief_rate
    for level in levels:
        following = rates.unserved
        for row in level.uncalled[:1]:
            payback = level.risk.system.stores[row].payback or 0.0
            following = rates.rows[..., row] + payback * relief_rate
        if (worth := following - own).any():
            yield worth, level
        own = following
