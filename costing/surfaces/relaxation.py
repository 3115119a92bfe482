"""Planes under the cost of an area's generators, whatever the counts of some of their rows.

Cost is at least ∫ E[(load − capacity costing c or less)⁺] dc, from 0 to a backstop price at which
all that is left is served. For any rule that calls a state short, a shortfall is at least
E[load − capacity; short], which is linear in capacity. `mass` is that rule: the chance of being
short, integrated over each band of cost. Its sum over the bands is the price of the hour.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from costing.analytic.shadow_prices import Prices, priced
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.methods.exact import Exact
from costing.operation.sample import Sample, steady_part
from costing.operation.supply import Curve
from costing.resources.order import loading_order, stack_of
from costing.resources.unit import Block, Unit
from costing.system import System

_BINS = 2048


class Planes(NamedTuple):
    """A figure is at least Σ_part (constant + per_unit · counts + per_week_out · unit-weeks out).

    Each part is bounded by its own plane, so planes from different fleets may be mixed part by
    part. Shapes: [part], [part, row], [part, period, row].
    """

    constant: Floats
    per_unit: Floats
    per_week_out: Floats | None = None


class Offers(NamedTuple):
    """The blocks of the generators that are taken at their mean capacity, each for one unit."""

    row: Ints
    mean_mw: Floats
    cost_per_mwh: Floats


class FixedFleet:
    """The rows that keep their forced outages, in merit order at a shadow price of CO2.

    For each level of that order, `chance[level, bin]` is P(capacity < bin) and `moment_mw` is
    E[capacity; capacity < bin]. Of a row that follows the weather, it has only the steady part.
    """

    def __init__(
        self, system: System, rows: Collection[int], co2_per_t: float, ceiling: float, top_mw: float
    ) -> None:
        self.co2_per_t, self.ceiling = co2_per_t, ceiling
        self.units = {
            row: _in_merit_order(steady_part(system, row, unit), ceiling)
            for row in rows
            if (unit := priced(system.units[row], Prices(co2_per_t), row)).count and unit.mean_mw
        }
        self.shares = {row: x.mean_mw / system.units[row].mean_mw for row, x in self.units.items()}
        fleet = list(self.units.values())
        order = loading_order(fleet)
        supply = Exact().supply(stack_of(fleet, order, [unit.count for unit in fleet])[0])
        costs = np.array([0.0, *(loading.cost_per_mwh for loading in order), ceiling])
        levels = np.flatnonzero(np.diff(costs) > 0)
        self.costs = np.append(costs[levels], ceiling)
        self.bin_mw = 1.25 * max(top_mw, 1.0) / _BINS
        both = np.zeros((2, len(levels), _BINS + 1))
        for place, level in enumerate(levels.tolist()):
            table = supply.table(level)
            mw = supply.form.capacities_mw(table)
            bins = np.clip(mw / self.bin_mw, 0, _BINS - 1).astype(np.intp) + 1
            both[:, place] = [np.bincount(bins, table.chances * x, _BINS + 1) for x in (1, mw)]
        self.chance, self.moment_mw = np.cumsum(both, axis=2)

    def in_bands(self, edges: Floats) -> tuple[Floats, Floats]:
        """Both tables integrated over cost from each edge to the next, as [band, bin]."""
        ends, costs = np.append(edges[1:], self.ceiling), self.costs
        overlap = np.minimum(ends[:, None], costs[1:]) - np.maximum(edges[:, None], costs[:-1])
        return overlap.clip(0) @ self.chance, overlap.clip(0) @ self.moment_mw


class Relaxation:
    """Every generator is at its mean capacity, which can only lower a convex cost (Jensen)."""

    def __init__(self, offers: Offers, sample: Sample, load_mw: Floats, ceiling: float) -> None:
        self._sample, self._load_mw, self._ceiling = sample, load_mw, ceiling
        costs = offers.cost_per_mwh.clip(0.0, ceiling)
        self._edges = np.unique([0.0, *costs, *self._more_edges()])
        rows, place = np.unique(offers.row, return_inverse=True)
        self._rows: list[int] = rows.tolist()
        by_row = offers.mean_mw[:, None] * (place[:, None] == np.arange(len(rows)))
        self._mean_mw: Floats = (costs <= self._edges[:, None]) @ by_row
        """Of one unit, costing no more than each edge, as [band, row]."""

    def _more_edges(self) -> Sequence[float]:
        return ()

    def _shape(self, row: int) -> Floats | float:
        """A row's capacity that is taken at its mean, over its nominal mean, at each point."""
        return self._sample.shape.get(row, 1.0)

    def _offered_mw(self, counts: Floats) -> Floats:
        """By the rows in the loading order, on average, at no more than each edge."""
        shares = [
            np.mean(self._shape(row)) * (row not in self._sample.output) for row in self._rows
        ]
        return np.asarray(self._mean_mw @ (counts[self._rows] * shares))

    def curve(self, counts: Floats) -> Curve:
        """Marginal cost against the load less wind and sun, for the operating programme."""
        return Curve(np.append(0.0, self._offered_mw(counts)), self._stairs(self._edges))

    def _stairs(self, prices: Floats) -> Floats:
        return np.concatenate([[0.0], prices, [self._ceiling]])

    def short_at(self, prices: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """A `mass` that adds up to some prices, as [band, point], and its moment in capacity."""
        widths = np.diff(self._edges, append=self._ceiling)
        return (prices - self._edges[:, None]).clip(0, widths[:, None]), np.zeros((len(widths), 1))

    def planes(self, mass: Floats, moment: Floats, hours: Floats, rows: int) -> Floats:
        """(constant, per unit of each of so many rows), as [band, part, 1 + row].

        `hours[point, part]` are those that a point has in each part.
        """
        planes = np.zeros((len(mass), hours.shape[1], 1 + rows))
        planes[..., 0], steady = (mass * self._load_mw - moment) @ hours, mass @ hours
        for row, mean_mw in zip(self._rows, self._mean_mw.T, strict=True):
            shape = self._shape(row)
            worth = mass @ (hours * shape[:, None]) if isinstance(shape, np.ndarray) else steady
            planes[..., 1 + row] = -mean_mw[:, None] * worth
        return planes


class WithOutages(Relaxation):
    """The relaxation of one node, in which a fixed fleet keeps its forced outages.

    With few large units, those add up to a tenth to the cost at mean capacity.
    """

    def __init__(self, offers: Offers, sample: Sample, fleet: FixedFleet) -> None:
        self._fleet = fleet
        super().__init__(offers, sample, sample.mw, fleet.ceiling)
        self._mass, self._moment = fleet.in_bands(self._edges)

    def _shape(self, row: int) -> Floats | float:
        return super()._shape(row) - self._fleet.shares.get(row, 0.0)

    @cached_property
    def _shapes(self) -> Floats:
        shapes = np.empty((len(self._rows), len(self._sample.mw)))
        for shape, row in zip(shapes, self._rows, strict=True):
            shape[:] = self._shape(row)
        return shapes

    def short_of(self, mw: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The `mass` and moment of the states in which a fleet cannot meet some loads."""
        return self._below(mw - (self._mean_mw * counts[self._rows]) @ self._shapes)

    def _below(self, mw: Floats) -> tuple[Floats, Floats]:
        """The same for the fixed fleet alone, with loads as [band, point]."""
        mass, moment = self._read(mw, self._mass, self._moment)
        return mass, moment

    def _read(self, mw: Floats, *tables: Floats) -> list[Floats]:
        place = np.clip(mw / self._fleet.bin_mw, 0, _BINS)
        cell = np.minimum(place.astype(np.intp), _BINS - 1)
        share = place - cell
        cell += (_BINS + 1) * np.arange(len(mw))[:, None]
        return [(low := x.take(cell)) + share * (x.take(cell + 1) - low) for x in tables]

    def _along(self, counts: Floats) -> tuple[Floats, Floats, Floats]:
        """Rising levels of the load less wind and sun, with the mass and moment at each."""
        offered_mw = self._offered_mw(counts)
        mw = np.linspace(0, _BINS * self._fleet.bin_mw + offered_mw[-1], _BINS // 2)
        return mw, *self._below(mw - offered_mw[:, None])

    def curve(self, counts: Floats) -> Curve:
        mw, mass, _ = self._along(counts)
        prices = np.maximum.accumulate(mass.sum(axis=0)).clip(max=self._ceiling)
        return Curve(mw, self._stairs((prices[1:] + prices[:-1]) / 2))

    def short_at(self, prices: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """Between the rules of two levels, a mixture of them has exactly the price."""
        _, mass, moment = self._along(counts)
        place = np.interp(prices, np.maximum.accumulate(mass.sum(axis=0)), np.arange(mass.shape[1]))
        level = np.minimum(place.astype(np.intp), mass.shape[1] - 2)
        mass, moment = (
            x[:, level] + (place - level) * np.diff(x)[:, level] for x in (mass, moment)
        )
        return mass, moment


def _in_merit_order(unit: Unit, ceiling: float) -> Unit:
    """Each block's cost is lowered to that of any cheaper block above it."""
    costs = np.array([block.variable_cost_per_mwh for block in unit.loading_blocks])
    costs = np.minimum.accumulate(costs[::-1])[::-1].clip(0.0, ceiling)
    blocks = zip(unit.loading_blocks, costs.tolist(), strict=True)
    return Unit(
        unit.name,
        unit.capacity_mw,
        unit.forced_outage_rate,
        count=unit.count,
        partial_outages=unit.partial_outages,
        blocks=tuple(Block(block.capacity_mw, cost) for block, cost in blocks),
    )
