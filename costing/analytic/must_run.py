"""Must-run plant comes before wind and sun.

The convolution takes those off the load first, and so turns must-run blocks down in their place.
That leaves every later level right. So the blocks are convolved once more, against the whole load
of their own area. They are given that forced energy, and wind and sun lose the difference.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case
from costing.analytic.fleet import LoadedFleet
from costing.analytic.netting import points_of
from costing.analytic.slices import HourlySlice, Slice
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import TIE_MW
from costing.load.points import PointLoad
from costing.methods.exact import Exact
from costing.resources.order import Loading
from costing.resources.unit import Unit


class Areas(NamedTuple):
    """The load of a case as [area, step], and the area of each row."""

    load_mw: Floats
    of_row: Ints


class _Forced(NamedTuple):
    """One area's must-run blocks against its load in one slice, which is as [factor, step]."""

    of_slice: int
    piece: HourlySlice
    area: int
    fleet: LoadedFleet
    load_mw: Floats
    load: PointLoad
    shortfall: Floats
    """U(k) and the hours short, as [2, level]."""


class MustRun:
    """For one case. `served_mwh` gives the convolution's energies as [slice, loading].

    A figure is the convolution's, with the blocks at the rate of what they displace, plus their
    `premiums` on the forced energy. Its slopes hold `shares` still. Hydro keeps its water.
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
        self._units, self._slices = units, slices
        self._blocks = [loading for loading in order if loading.must_run]
        self._factors, self._chances = np.array(case.factors).T
        self._forced: list[_Forced] = []
        self.places: Ints = np.zeros(0, dtype=np.int64)
        """In the order, of the blocks that displace wind and sun."""
        self.added_mwh, self.shares = np.zeros(len(order)), np.zeros(len(units))
        """The second is each row's share of what is curtailed for them."""
        variable = np.array([unit.resource.output is not None for unit in units])
        if not (self._blocks and variable.any()):
            return
        self._areas = areas()
        if not any(map(self._may_displace, slices)):
            return
        self._forced = [x for each in enumerate(slices) for x in self._convolved(*each)]
        offered_mw = variable * [unit.count * unit.mean_mw for unit in units]
        # Across ties, or for a first unit, there may be no better guide than their sizes.
        yielding = sum(map(self._yielding, self._forced), 1e-12 * offered_mw + 1e-30 * variable)
        self.shares = yielding / yielding.sum()
        served = served_mwh().sum(axis=0)[: len(self._blocks)]
        added_mwh = self._forced_mwh.sum(axis=0) - served
        gains = added_mwh if offered_mw.any() else -np.abs(added_mwh)
        thermal = [not units[x.row].resource.water for x in self._blocks]
        self.places = np.flatnonzero(thermal & (gains >= -1e-9 * served))
        self.added_mwh[self.places] = added_mwh[self.places] * offered_mw.any()

    @property
    def curtailed_mwh(self) -> Floats:
        return np.asarray(self.shares * self.added_mwh.sum())

    def _may_displace(self, piece: Slice) -> bool:
        """Whether wind and sun ever leave less load than the must-run capacity."""
        if piece.net is None:  # As in a slice that is raised to find its risk alone.
            return False
        units, counts = piece.span.steady(self._units), piece.span.counts
        sizes = (
            counts[x.row] * units[x.row].loading_blocks[x.block].capacity_mw for x in self._blocks
        )
        return len(self._areas.load_mw) > 1 or bool(piece.net.mw.min() < sum(sizes) + TIE_MW)

    def _convolved(self, index: int, piece: Slice) -> Iterator[_Forced]:
        assert isinstance(piece, HourlySlice)
        assert piece.net
        units, of_row = piece.span.steady(self._units), self._areas.of_row
        hours = self._chances * piece.net.state_hours.sum()
        for area in sorted({int(of_row[block.row]) for block in self._blocks}):
            others = [k for k, x in enumerate(self._blocks) if of_row[x.row] != area]
            fleet = LoadedFleet(Exact(), units, self._blocks, piece.span.counts, others)
            load = points_of(
                mw := np.outer(self._factors, self._areas.load_mw[area][piece.steps]), hours
            )
            bare = np.array([load.energy_mwh, load.total((load.mw > TIE_MW).astype(float))])
            yield _Forced(index, piece, area, fleet, mw, load, fleet.shortfall(load, bare))

    def _yielding(self, forced: _Forced) -> Floats:
        """What each row of the same area is curtailed, the dearest first and equal ones alike."""
        net, found = forced.piece.net, np.zeros(len(self._units))
        assert net
        costs = {
            plant: unit.variable_cost_per_mwh
            for plant, (row, unit) in enumerate(zip(net.rows, net.units, strict=True))
            if unit.resource.output is not None and self._areas.of_row[row] == forced.area
        }

        def displaced_mw(mw: Floats) -> Floats:
            return np.asarray(mw.clip(0) - forced.fleet.by_point(mw)[0])

        left_mw = np.repeat(forced.load_mw, len(net.chances) // len(self._factors), axis=0)
        for cost in sorted(set(costs.values())):
            tier = [plant for plant, own in costs.items() if own == cost]
            tier_mw = net.up[:, tier] @ net.output_mw[tier]
            cut = (displaced_mw(left_mw) - displaced_mw(left_mw - tier_mw)) / (tier_mw + 1e-300)
            unit_hours = (net.up[:, tier].T * net.state_hours) @ cut
            found[np.take(net.rows, tier)] += (unit_hours * net.output_mw[tier]).sum(axis=1)
            left_mw = left_mw - tier_mw
        return found.clip(0)

    @cached_property
    def _forced_mwh(self) -> Floats:
        """As [slice, must-run block]."""
        mwh = np.zeros((len(self._slices), len(self._blocks)))
        for each in self._forced:
            mwh[each.of_slice] -= np.diff(each.shortfall[0])
        return mwh

    def forced_mw(self, index: int, steps: Ints) -> Floats:
        """In some steps of a slice, as [must-run block, step]."""
        levels = range(len(self._blocks) + 1)
        left_mw = [
            [self._chances @ x.fleet.by_point(x.load_mw[:, steps], level)[0] for level in levels]
            for x in self._forced
            if x.of_slice == index
        ]
        total_mw: Floats = np.sum(left_mw, axis=0)
        return total_mw[:-1] - total_mw[1:]

    # Figures, given by their rates for the loadings and for the rows

    def displacing(self, loadings: Floats, rows: Floats) -> Floats:
        """The loadings' rates in the convolution."""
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
        forced = self._forced_mwh @ self.premiums(loadings, rows)
        return np.asarray(served_mwh @ self.displacing(loadings, rows) + forced)

    def per_mw(self, premiums: Floats) -> Floats:
        """The slopes of the forced energy's part of some figures, as [figure, row]."""
        weights = np.diff(premiums, prepend=0.0, append=0.0)
        slopes = np.zeros((len(premiums), len(self._units)))
        counts = np.array([max(unit.count, 1) for unit in self._units])
        for _, piece, area, fleet, _, load, (_, hours) in self._forced:
            slopes += piece.span.growth_mw / counts * fleet.capacity_slopes(load, weights)
            for place, (row, block, *_) in enumerate(self._blocks, 1):
                if not (unit := self._units[row]).count and self._areas.of_row[row] == area:
                    up = (
                        piece.span.steady(self._units)[row].block_means_mw[block] / unit.capacity_mw
                    )
                    slopes[:, row] -= up * weights[:, place:] @ hours[place:]
        return slopes

    def per_load(self, premiums: Floats, *, scaled: bool) -> Floats:
        """The same for one figure, as [area, step of the case]. Forecast error may scale a load."""
        if not self._forced:
            return np.zeros((1, 1))
        weights, slopes = np.diff(premiums, prepend=0.0, append=0.0), 0 * self._areas.load_mw
        for _, piece, area, fleet, load_mw, load, _ in self._forced:
            by_point = fleet.load_slopes(load, weights) * (load.mw > 0) * load.duration_hours
            slopes[area][piece.steps] = self._factors**scaled @ by_point.reshape(load_mw.shape)
        return slopes
