"""Shortfall as a mixture of series, one for each part of the fleet and population of the load."""

from collections.abc import Callable

import numpy as np

from costing.arrays import Floats
from costing.capacity.steps import Stack
from costing.load.base import Load
from costing.load.points import PointLoad
from costing.methods.base import Shortfall, Supply
from costing.methods.moments.fleet import FleetCumulants
from costing.methods.moments.populations import Pieces, Populations, populations
from costing.methods.moments.series import Series


class MomentSupply(Supply):
    """Song and Kim's (3.8). `edges_hours` says where a load's duration curve is cut."""

    def __init__(
        self, stack: Stack, fleet: FleetCumulants, edges_hours: Callable[[Load], Floats]
    ) -> None:
        super().__init__(stack)
        self._fleet = fleet
        self._edges_hours = edges_hours
        self._order = len(fleet.cumulants)
        # A fleet keeps its moments and their sums beside its cumulants.
        self.held_bytes = 4 * fleet.cumulants.nbytes

    def _populations(self, load: Load) -> Populations:
        edges = self._edges_hours(load)
        if len(edges) < 2:
            return Populations(np.empty(0), np.empty((self._order, 0)))
        return populations(load, edges, self._order)

    def _series(self, of_load: Populations, levels: slice = slice(None)) -> Series:
        """As [level, part, population]: the paper's (3.9)."""
        return Series(self._fleet.cumulants[:, levels, :, None] + of_load.cumulants[:, None, None])

    def _shortfall(self, load: Load, levels: slice) -> Shortfall:
        of_load = self._populations(load)
        series, chance = self._series(of_load, levels), self._fleet.chance[levels]
        return Shortfall(
            (series.shortfall_mw @ of_load.hours * chance).sum(axis=1),
            (series.chance_short @ of_load.hours * chance).sum(axis=1),
        )

    def shortfall(self, load: Load) -> Shortfall:
        return self._shortfall(load, slice(None))

    def final(self, load: Load) -> tuple[float, float]:
        energy_mwh, hours = self._shortfall(load, slice(-1, None))
        return float(energy_mwh[0]), float(hours[0])

    def _slopes_in_fleet(self, load: Load) -> Floats:
        of_load = self._populations(load)
        return self._series(of_load).slopes @ of_load.hours

    def capacity_slopes(self, load: Load, weights: Floats) -> Floats:
        return self._fleet.slopes(self._slopes_in_fleet(load), weights)

    def entry_slopes(self, load: Load) -> Floats:
        return self._fleet.entry_slopes(self._slopes_in_fleet(load))

    def load_slopes(self, load: PointLoad, weights: Floats) -> Floats:
        edges = self._edges_hours(load)
        if len(edges) < 2:
            return np.zeros_like(load.mw)
        pieces = Pieces(load, edges, self._order)
        slopes = self._series(pieces.populations).slopes
        return pieces.slopes(np.einsum("rkjp,kj,k->rp", slopes, self._fleet.chance, weights))
