"""Must-run plant comes before wind and sun.

The convolution takes those off the load first, and so turns must-run blocks down in their place.
That leaves every later level right. So each such block is given back its forced energy,

    forced(k) = Σ_t hours × availability × min(its capacity, the load less the blocks before it)

and wind and sun are curtailed by the difference. The load is that of the block's own area.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case
from costing.analytic.slices import HourlySlice, Slice
from costing.arrays import Floats, Ints
from costing.load.base import TIE_MW
from costing.resources.order import Loading
from costing.resources.unit import Unit


class Areas(NamedTuple):
    """The load of a case as [area, step], and the area of each row."""

    load_mw: Floats
    of_row: Ints


class _Forced(NamedTuple):
    """In one slice, by must-run block: its output by step, its energy, that for 1 MW more on one
    unit of its row, and that for 1 MW more load by step. By row: how much makes way for them."""

    mw: Floats
    mwh: Floats
    per_mw: Floats
    per_load: Floats
    yielding: Floats


class MustRun:
    """For one case. `served_mwh` gives the convolution's energies as [slice, loading].

    Hydro is left as it is, and keeps its water.
    """

    def __init__(
        self,
        units: Sequence[Unit],
        case: Case,
        slices: Sequence[Slice],
        order: Sequence[Loading],
        areas: Callable[[], Areas],
        served_mwh: Callable[[], Floats],
    ) -> None:
        self._units, self._case, self._blocks = units, case, [x for x in order if x.must_run]
        self.places: Ints = np.zeros(0, dtype=np.int64)
        """In the order, of the blocks that displace wind and sun."""
        self.added_mwh, self.curtailed_mwh = np.zeros(len(order)), np.zeros(len(units))
        self.shares = np.zeros(len(units))
        """Of each row, in what is curtailed for them."""
        if not (self._blocks and any(x.count and x.resource.output is not None for x in units)):
            return
        self._areas = areas()
        self.forced = [self._in_slice(piece) for piece in slices]
        if not (yielding := np.sum([each.yielding for each in self.forced], axis=0)).any():
            return
        served = served_mwh().sum(axis=0)[: len(self._blocks)]
        added_mwh = np.sum([each.mwh for each in self.forced], axis=0) - served
        thermal = [not units[x.row].resource.water for x in self._blocks]
        self.places = np.flatnonzero(thermal & (added_mwh >= -1e-9 * served))
        self.added_mwh[self.places] = added_mwh[self.places]
        self.shares = yielding / yielding.sum()
        self.curtailed_mwh = self.shares * self.added_mwh.sum()

    def _in_slice(self, piece: Slice) -> _Forced:
        assert isinstance(piece, HourlySlice)
        assert piece.net
        units, counts, area_of = (
            piece.span.steady(self._units),
            piece.span.counts,
            self._areas.of_row,
        )
        factors, chances = np.array(self._case.factors).T
        load_mw = factors[:, None, None] * self._areas.load_mw[:, piece.steps]
        hours = chances * piece.net.state_hours.sum()
        taken_mw, found = np.zeros(load_mw.shape[1]), []
        for row, block, *_ in self._blocks:
            unit, given = units[row], self._units[row]
            mw = unit.loading_blocks[block].capacity_mw
            up = unit.block_means_mw[block] / mw
            left_mw = load_mw[:, area_of[row]] - taken_mw[area_of[row]]
            taken_mw[area_of[row]] += counts[row] * mw
            # A unit that stands grows in its top block, and a first one in all.
            growth = mw / given.capacity_mw
            if given.count:
                growth = (
                    piece.span.growth_mw[row]
                    / given.count
                    * (block == len(unit.loading_blocks) - 1)
                )
            whole = left_mw > counts[row] * mw
            found.append(
                (
                    up * chances @ left_mw.clip(0, counts[row] * mw),
                    up * growth * hours @ whole.sum(axis=1),
                    up * (hours * factors) @ (~whole & (left_mw > 0)),
                )
            )
        output_mw, per_mw, per_load = map(np.array, zip(*found, strict=True))
        mwh = hours.sum() * output_mw.sum(axis=1)
        return _Forced(
            output_mw, mwh, per_mw, per_load, self._yielding(piece, load_mw, taken_mw, hours)
        )

    def _yielding(
        self, piece: HourlySlice, load_mw: Floats, forced_mw: Floats, hours: Floats
    ) -> Floats:
        """At mean capacity, the dearest first: in each area, or failing that as on one node."""
        assert piece.net
        net, found = piece.net, np.zeros(len(self._units))
        plants = [k for k, unit in enumerate(net.units) if unit.resource.output is not None]
        rows = np.array(net.rows)[plants]
        offer_mw = (net.chances @ net.up)[plants, None] * net.output_mw[plants]
        costs = np.array([net.units[k].variable_cost_per_mwh for k in plants])
        in_area = self._areas.of_row[rows] == np.arange(len(forced_mw))[:, None]
        groups = [
            *zip(in_area, load_mw.swapaxes(0, 1), forced_mw, [1.0] * len(in_area), strict=True)
        ]
        groups += [(in_area.any(axis=0), load_mw.sum(axis=1), forced_mw.sum(), 1e-6)] * (
            len(groups) > 1
        )
        for own, left_mw, must_mw, weight in groups:
            for cost in np.unique(costs[own]):
                tier = own & (costs == cost)
                tier_mw = offer_mw[tier].sum(axis=0)
                # The margin gives a first must-run unit something to displace.
                cut_mw = left_mw.clip(0, tier_mw) - (left_mw - must_mw - TIE_MW).clip(0, tier_mw)
                found[rows[tier]] += weight * offer_mw[tier] @ (hours @ cut_mw / (tier_mw + 1e-300))
                left_mw = left_mw - tier_mw
        return found

    # A figure is the convolution's, with these blocks at the rate of what they displace, plus
    # their `premiums` on the forced energy.

    def displacing(self, loadings: Floats, rows: Floats) -> Floats:
        """The rates of a figure's loadings, given those and the rates of its rows."""
        if not len(self.places):
            return loadings
        loadings = loadings.copy()
        loadings[..., self.places] = (rows @ self.shares)[..., None]
        return loadings

    def premiums(self, loadings: Floats, rows: Floats) -> Floats:
        """As [..., must-run block]."""
        return (loadings - self.displacing(loadings, rows))[..., : len(self._blocks)]

    def by_slice(self, loadings: Floats, rows: Floats, served_mwh: Floats) -> Floats:
        """One figure for the loading order in each slice, from the convolution's energies."""
        found = served_mwh @ self.displacing(loadings, rows)
        if len(self.places):
            found += np.array([each.mwh for each in self.forced]) @ self.premiums(loadings, rows)
        return np.asarray(found)

    def per_mw(self, premiums: Floats, row: int) -> Floats | float:
        """Their part of some figures, for 1 MW more on one unit of a row."""
        if not len(self.places):
            return 0.0
        own = [block.row == row for block in self._blocks]
        return np.asarray(premiums @ (own * np.sum([x.per_mw for x in self.forced], axis=0)))

    def per_load(self, premiums: Floats, index: int) -> Floats | float:
        """The same for one figure and 1 MW more load in each step of a slice."""
        return np.asarray(premiums @ self.forced[index].per_load) if len(self.places) else 0.0
