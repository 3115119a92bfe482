"""Plants that lost load alone would run dry. Each runs at the capacity that its water sustains.

The dispatch says which those are, and how much load is then lost. Their capacities are cut, in
proportion to their hours of water, until just that much is lost. It is lost at the peaks, so LOLE
moves smoothly with the water.
"""

from collections.abc import Sequence

import numpy as np

from costing.analytic.cases import Case
from costing.analytic.dispatch import Dispatch
from costing.analytic.outage_states import OutageStates, outage_states
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import Load
from costing.load.mixture import Mixture, Rescaled
from costing.load.points import PointLoad
from costing.load.year import WEEKS, HourlyLoad
from costing.system import System

_TOLERANCE = 1e-7
"""Of a sustained capacity, as a share of the plant's."""


class Shortage:
    """The last level of a dispatch. A slice is known by its index."""

    def __init__(self, dispatch: Dispatch) -> None:
        self.dispatch, self._parts = dispatch, dispatch.final_parts()
        left_out = dispatch.binding.left_out[dispatch.season_of, -1].tolist()
        bits = range(len(dispatch.reservoirs))
        dry = [[bool(chosen >> bit & 1) for bit in bits] for chosen in left_out]
        self.dry = np.array(dry, np.bool_).reshape(len(left_out), len(bits))
        """As [slice, reservoir]."""

    @cached_property
    def eue_mwh(self) -> Floats:
        """In each slice. A yearly limit is spread as `Dispatch` spreads it."""
        return self.dispatch.energy_by_slice_mwh()[:, -1]

    @cached_property
    def shares(self) -> Floats:
        """The share of each dry reservoir's capacity that is sustained, as [slice, reservoir]."""
        dispatch, shares = self.dispatch, np.zeros(self.dry.shape)
        if not self.dry.any():
            return shares
        spent, lost_mwh = dispatch.binding.spent[..., -1], self.eue_mwh
        # A yearly limit ties the seasons together.
        groups = np.array(dispatch.season_of) * (not spent[:, 0].any())
        hours = np.array([r.mwh / r.capacity_mw for r in dispatch.reservoirs])
        hours[~spent] = 0.0
        for group in np.unique(groups[self.dry.any(axis=1)]).tolist():
            own = np.flatnonzero((groups == group) & self.dry.any(axis=1))
            water = hours[:, :1] + hours[:, 1 + np.array(dispatch.season_of)[own]]
            shares[own] = self._sustained(own, water.T, float(lost_mwh[own].sum()))
        return shares

    def _sustained(self, slices: Ints, hours: Floats, lost_mwh: float) -> Floats:
        from scipy.optimize import brentq

        def shares(level: float) -> Floats:
            return np.asarray(np.minimum(level * hours / hours[hours > 0].min(), 1.0))

        def excess_mwh(level: float) -> float:
            pairs = zip(slices.tolist(), shares(level), strict=True)
            return sum(self._final(i, self._parts[i].piece.load, x)[0] for i, x in pairs) - lost_mwh

        if not hours.any() or excess_mwh(0.0) <= 0:
            return 0 * hours
        if excess_mwh(1.0) >= 0:
            return shares(1.0)
        return shares(brentq(excess_mwh, 0.0, 1.0, xtol=_TOLERANCE))

    @cached_property
    def _outages(self) -> list[tuple[OutageStates, Floats]]:
        """For each slice, the outages of the dry reservoirs, and the MW of one unit of each."""
        dispatch, known, found = self.dispatch, {}, []
        blocks = [dispatch.order[reservoir.place] for reservoir in dispatch.reservoirs]
        for piece, dry in zip(dispatch.slices, self.dry, strict=True):
            units = piece.span.steady(dispatch.units)
            mw = np.array([units[x.row].loading_blocks[x.block].capacity_mw for x in blocks])
            counts = (dry * [piece.span.counts[x.row] for x in blocks]).tolist()
            if (key := (*counts, piece.span.weather)) not in known:
                rates = 1 - np.array([units[x.row].block_means_mw[x.block] for x in blocks]) / mw
                known[key] = outage_states(counts, rates.clip(0, 1).tolist(), mw.tolist())
            found.append((known[key], mw))
        return found

    def supply(self, index: int, shares: Floats | None = None) -> tuple[Floats, Floats]:
        """The MW that the dry reservoirs may give in a slice, and the chance of each."""
        if not self.dry[index].any():
            return np.zeros(1), np.ones(1)
        states, mw = self._outages[index]
        return states.up @ (mw * (self.shares[index] if shares is None else shares)), states.chances

    def final(self, index: int, load: Load) -> tuple[float, float]:
        """Unserved energy and hours short for a load that meets the fleet of a slice."""
        return self._final(index, load, None)

    def _final(self, index: int, load: Load, shares: Floats | None) -> tuple[float, float]:
        mw, chances = self.supply(index, shares)
        if mw.any() and isinstance(load, PointLoad):
            hours = np.outer(chances, load.duration_hours)
            load = PointLoad((load.mw - mw[:, None]).ravel(), hours.ravel())
        elif mw.any():
            load = Mixture(
                tuple(Rescaled(load, 1.0, -x, p) for x, p in zip(mw, chances, strict=True))
            )
        return self._parts[index].fleet.final(load)

    @cached_property
    def lole_hours(self) -> Floats:
        """In each slice."""
        return np.array(
            [
                self.final(index, part.piece.load)[1] if self.dry[index].any() else part.hours[-1]
                for index, part in enumerate(self._parts)
            ]
        )

    def by_row(self) -> Floats:
        """The shares of each row that are dry, and dry but sustained, as [2, slice, row]."""
        dispatch = self.dispatch
        found = np.zeros((2, len(dispatch.slices), len(dispatch.units)))
        for bit, reservoir in enumerate(dispatch.reservoirs):
            unit = dispatch.units[reservoir.row]
            share = self.dry[:, bit] * reservoir.capacity_mw / (unit.count * unit.capacity_mw)
            found[..., reservoir.row] += share, share * self.shares[:, bit]
        return found


def within_water(system: System, row: int, case: Case, served_mwh: Floats) -> tuple[float, float]:
    """What a first MW of a row serves in a case, given what it could in each step with no limit.

    With that comes what 1 MWh more water on a unit would add.
    """
    if row not in system.waters:
        return float(served_mwh.sum()), 0.0
    names, season = _seasons_of(system, case)
    mwh, growth = system.waters[row].allowance(case.condition, names)
    water = mwh / system.units[row].capacity_mw
    served = np.bincount(season, served_mwh, len(names))
    dry, served = served > water[1:], np.minimum(served, water[1:])
    per_mwh = growth[0] if served.sum() > water[0] else growth[1:] @ dry
    return float(min(served.sum(), water[0])), float(per_mwh)


def _seasons_of(system: System, case: Case) -> tuple[Sequence[str | None], Ints]:
    """The seasons of a case in time order, and the place among them of each of its steps."""
    assert isinstance(case.load, HourlyLoad)
    of_week = np.zeros(WEEKS + 1, np.int64)
    for place, season in enumerate(system.seasons):
        of_week[list(season.weeks)] = place
    return [season.name for season in system.seasons] or [None], of_week[case.load.week + 1]
