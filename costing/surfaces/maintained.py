"""Planes under the cost of each period of a year, as units are taken out for maintenance.

The fixed rows stay whole in the tables, so that their forced outages count. For any rule that
calls a state short, a shortfall is at least E[load − capacity; short]. A unit that is taken out
adds E[its capacity; short] to that, so the bound is a plane in the unit-weeks out.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.operation.sample import Sample
from costing.surfaces.relaxation import FixedFleet, Offers, WithOutages

_MOST_EDGES = 48
"""The most edges of cost bands that maintained rows add. Each counts in the bands above it."""

_SHARES_OUT = (0.0, 0.4, 0.6, 0.75, 0.9, 1.0)
"""A state is called short if it would be with some share of the mean MW on maintenance taken away.
The best share is tried for each band and point: where losses are rare, it is well under 1."""

_CLASSES_AN_OCTAVE = 4


class _SizeClass(NamedTuple):
    """Maintained rows of like size, and their MW that cost no more than each edge: [row, edge]."""

    rows: Ints
    full_mw: Floats
    forced_out_mw: Floats
    """On average."""
    largest_mw: float


class UnderMaintenance(WithOutages):
    """`sample` has its points in periods. Offers, and the rows `maintained`, may have weeks out."""

    def __init__(
        self, offers: Offers, sample: Sample, fleet: FixedFleet, maintained: Collection[int]
    ) -> None:
        self._fixed = {row: unit for row, unit in fleet.units.items() if row in maintained}
        super().__init__(offers, sample, fleet)

    def _more_edges(self) -> list[float]:
        costs = sorted({x.variable_cost_per_mwh for u in self._fixed.values() for x in u.blocks})
        return costs[:: -(1 + len(costs) // _MOST_EDGES)]

    @cached_property
    def _classes(self) -> list[_SizeClass]:
        rows = np.array(list(self._fixed), dtype=np.int64)
        sizes_mw = np.array([self._fixed[row].capacity_mw for row in rows.tolist()])
        full_mw, mean_mw = np.zeros((2, len(rows), len(self._edges)))
        for place, row in enumerate(rows.tolist()):
            unit = self._fixed[row]
            for block, block_mean_mw in zip(unit.blocks, unit.block_means_mw, strict=True):
                cheap_enough = block.variable_cost_per_mwh <= self._edges
                full_mw[place] += cheap_enough * block.capacity_mw
                mean_mw[place] += cheap_enough * block_mean_mw
        rank = np.floor(_CLASSES_AN_OCTAVE * np.log2(sizes_mw))
        return [
            _SizeClass(rows[own], full_mw[own], (full_mw - mean_mw)[own], sizes_mw[own].max())
            for own in (rank == each for each in np.unique(rank))
        ]

    def by_period(
        self, load_mw: Floats, counts: Floats, weeks_out: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """A plane for each period, its slopes in the unit-weeks out, and the price of each point.

        It touches near some counts and unit-weeks out, [period, row], when `load_mw` is to be met.
        """
        sample, rows, output = self._sample, self._rows, self._shapes
        usual = sample.week_hours[None]
        week_hours = np.array([sample.week_hours.get(r, usual) for r in range(weeks_out.shape[1])])
        out = weeks_out[sample.period].T * week_hours / sample.hours
        left_mw = load_mw - self._mean_mw @ (counts[rows, None] * output - out[rows])
        short_mw = self._short_below_mw(left_mw, out)
        mass, moment = self._below(short_mw)

        worth = np.zeros(out.shape)
        worth[rows] = self._mean_mw.T @ mass
        for each in self._classes:
            short, short_if_out = self._chances(each, short_mw, mass)
            worth[each.rows] = each.full_mw @ short - each.forced_out_mw @ short_if_out
        periods = np.eye(len(weeks_out))[sample.period]
        planes = np.zeros((len(weeks_out), 1 + len(counts)))
        planes[:, 0] = (sample.hours * (mass * sample.mw - moment)).sum(axis=0) @ periods
        planes[:, 1:][:, rows] = -((worth[rows] * output * sample.hours) @ periods).T
        return planes, ((worth * week_hours) @ periods).T, mass.sum(axis=0)

    def _short_below_mw(self, left_mw: Floats, out: Floats) -> Floats:
        """The capacity under which states are called short, given units out as [row, point]."""
        if not self._classes:
            return left_mw
        # Any rule gives a valid plane, so to choose one all sizes are taken as the mean one out.
        rows, full_mw, forced_out_mw = (
            np.concatenate(parts) for parts in zip(*(x[:3] for x in self._classes), strict=True)
        )
        weights = [1e-9 + x.largest_mw * out[x.rows].sum() for x in self._classes]
        size_mw = np.average([x.largest_mw for x in self._classes], weights=weights)
        every = _SizeClass(rows, full_mw, forced_out_mw, float(size_mw))
        full, forced = (mw.T @ out[every.rows] for mw in (every.full_mw, every.forced_out_mw))

        def shortfall(short_mw: Floats) -> Floats:
            mass, moment = self._below(short_mw)
            short, short_if_out = self._chances(every, short_mw, mass)
            return mass * left_mw - moment + full * short - forced * short_if_out

        tried_mw = [left_mw + share * (full - forced) for share in _SHARES_OUT]
        return np.asarray(np.choose(np.argmax(list(map(shortfall, tried_mw)), axis=0), tried_mw))

    def _chances(self, each: _SizeClass, short_mw: Floats, mass: Floats) -> tuple[Floats, Floats]:
        """The weight of the short states, and the most that it can be given an outage of one unit.

        The others have at least the whole fleet's capacity less that unit's. Where this says that
        the unit is worth nothing, both are given as 0.
        """
        bins = np.ceil(each.largest_mw / self._fleet.bin_mw) + 1
        if_out = self._read(short_mw.clip(0) + bins * self._fleet.bin_mw, self._mass)[0]
        useful = each.full_mw.sum() * mass > each.forced_out_mw.sum() * if_out
        return useful * mass, useful * if_out
