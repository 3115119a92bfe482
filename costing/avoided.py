"""What a change in the load saves, by costing the year again, and its capacity credit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from costing.arrays import Floats
from costing.errors import Refusal
from costing.indices.credit import excess_over
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.results import Costs
from costing.system import System
from costing.verbs import adequacy, cost

_TOLERANCE = 1e-4
"""Of a credit, as a share of the range of the series. Each tenth of it costs a trial or two."""


@dataclass(frozen=True, kw_only=True, eq=False)
class LoadChange:
    """The year before and after a series of MW is taken off its load.

    `firm_capacity_mw` is the steady MW that would give the same LOLE in its place, and `elcc_mw`
    the steady load that it lets the system add at the LOLE that it had. With areas, those MW are
    shared among them as the series' energy is. Both are None where no load is lost either way.
    """

    before: Costs
    after: Costs
    firm_capacity_mw: float | None
    elcc_mw: float | None


def load_change(system: System, mw: ArrayLike, method: Method | None = None) -> LoadChange:
    """`mw` comes off the load: one figure, or one for each step; with areas, as [area, step]."""
    less_mw = np.atleast_2d(np.asarray(mw, dtype=np.float64))
    steps = len(system.load.mw) if isinstance(system.load, HourlyLoad) else 1
    if less_mw.shape not in ((max(len(system.areas), 1), count) for count in (1, steps)):
        raise Refusal("a change in the load needs a row for each area, of one figure or one a step")
    changed = system.less_load(less_mw)
    before, after = cost(system, method), cost(changed, method)
    if not (before.eue_mwh or after.eue_mwh):
        return LoadChange(before=before, after=after, firm_capacity_mw=None, elcc_mw=None)
    sizes = np.abs(less_mw).sum(axis=1, keepdims=True) + 1e-300
    shares = sizes / sizes.sum()
    # Risk rises with every step's load, so the credit lies within the range of the series.
    range_mw = (less_mw / shares).min(), (less_mw / shares).max()
    without, with_it = _Raised(system, shares, method), _Raised(changed, shares, method)
    over_after, over_before = excess_over(with_it), excess_over(without)
    return LoadChange(
        before=before,
        after=after,
        firm_capacity_mw=_root(lambda mw: -over_after(without, -mw), *range_mw),
        elcc_mw=_root(lambda mw: over_before(with_it, mw), *range_mw),
    )


class _Raised:
    """A system's risk with more load at all times, of which each area takes its share."""

    def __init__(self, system: System, shares: Floats, method: Method | None) -> None:
        self._indices = cache(lambda mw: adequacy(system.less_load(-mw * shares), method))

    def lole_hours(self, more_mw: float) -> float:
        return self._indices(more_mw).lole_hours

    def eue_mwh(self, more_mw: float) -> float:
        return self._indices(more_mw).eue_mwh


def _root(rising: Callable[[float], float], low_mw: float, high_mw: float) -> float:
    from scipy.optimize import brentq

    if low_mw == high_mw or rising(low_mw) >= 0:
        return float(low_mw)
    if rising(high_mw) <= 0:
        return float(high_mw)
    return float(brentq(rising, low_mw, high_mw, xtol=_TOLERANCE * (high_mw - low_mw)))
