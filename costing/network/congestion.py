"""What the ties add to the shortfall at every level of the loading order, by the best means.

Every state is summed where there are few. A network without loops or losses is convolved exactly
where that is affordable. Anything else is sampled.
"""

from collections.abc import Collection, Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.flows import load_in_order
from costing.network.radial import Radial, RadialRisk
from costing.network.sampling import RegionRisks, sample_of
from costing.network.states import States, every_state, state_count
from costing.network.timeline import Timeline
from costing.resources.order import Loading, loading_order

MOST_STATES = 2**20
"""Summed one by one, at about a microsecond each."""

MOST_EXACT_WORK = 5e9
"""For the risk of a radial network, and again for its energies: about five seconds each."""

_LOW_EFFORT = 1 / 32
"""Scales both of those where `effort` is below 1, so that no exact sum outlasts a sample."""

_CELLS_AT_ONCE = 2**22


class Loaded(NamedTuple):
    """Some states dispatched; the arrays are those of `load_in_order`."""

    states: States
    added_mw: Floats
    used: Floats
    marginal: Ints
    output_mw: Floats


class Congestion:
    """Offers are the tiers of plants, the last to be curtailed first, and then the loadings."""

    def __init__(self, line: Timeline) -> None:
        self.line, system = line, line.system
        effort = system.sampling.effort
        self._work = MOST_EXACT_WORK * (effort if effort >= 1 else _LOW_EFFORT)
        self.enumerated = state_count(line) <= MOST_STATES * (1 if effort >= 1 else _LOW_EFFORT)
        self.radial = None if self.enumerated or system.lossy else Radial.of(line)
        ranks = [
            (1, 0.0) if unit.resource.store else (2, unit.variable_cost_per_mwh)
            for unit in (system.units[row] for row in line.plants)
        ]
        self.spills = any((area.load.mw < 0).any() for area in system.areas)
        """Whether some load is below zero, which makes it the first tier."""
        tiers = sorted({*ranks, *[(0, 0.0)] * self.spills})
        self.tiers = len(tiers)
        self.tier_of_plant = np.array([tiers.index(rank) for rank in ranks], dtype=np.int64)
        self._latest: tuple[object, list[Loaded]] = None, []

    @cached_property
    def regions(self) -> RegionRisks:
        return RegionRisks(self.line)

    @cached_property
    def states(self) -> States:
        return every_state(self.line) if self.enumerated else sample_of(self.regions)

    @cached_property
    def exact_risk(self) -> RadialRisk | None:
        """By convolution, if the network allows it."""
        return self.radial.risk(self._work) if self.radial else None

    @cached_property
    def convolved(self) -> bool:
        """Whether every level is found by convolution, for each set of dry reservoirs too."""
        system = self.line.system
        # Roughly one convolution for each set of dry reservoirs and each order that CO2 tries.
        passes = 2 ** min(len(system.standing(system.waters)), 6)
        passes *= 1 if system.co2_limit_t is None else 4
        if not (self.radial and self.exact_risk):
            return False
        return self.radial.affords(loading_order(system.units), self._work / passes)

    def slices_of(self, case: int) -> range:
        return range(*self.line.first_slice[case : case + 2])

    def loaded(
        self, slices: Sequence[int], order: Sequence[Loading], without: Collection[int] = ()
    ) -> Iterator[Loaded]:
        """The states of some slices, a batch at a time, with some places of the order left out."""
        key = list(slices), list(order), set(without)
        if self._latest[0] == key:
            yield from self._latest[1]
            return
        chosen = np.flatnonzero(np.isin(self.line.slice, slices)[self.states.point])
        size = _CELLS_AT_ONCE // (len(order) + (self.tiers + 4) * (self.line.areas + 1))
        for start in range(0, len(chosen), size):
            batch = self.load(self.states.some(chosen[start : start + size]), order, without)
            if len(chosen) <= size:
                self._latest = key, [batch]
            yield batch

    def load(self, states: States, order: Sequence[Loading], without: Collection[int]) -> Loaded:
        """Any states, dispatched."""
        line = self.line
        gross_mw, plant_mw = line.gross_mw(states.point), states.plant_mw
        load_mw = np.maximum(gross_mw, 0.0) + np.maximum(-plant_mw, 0.0) @ line.plant_areas
        tier_mw = np.zeros((len(states), self.tiers, line.areas))
        for tier in range(self.tiers):
            own = self.tier_of_plant == tier
            tier_mw[:, tier] = np.maximum(plant_mw[:, own], 0.0) @ line.plant_areas[own]
        if self.spills:
            tier_mw[:, 0] = np.maximum(-gross_mw, 0.0)
        rows = np.array([loading.row for loading in order], dtype=np.int64)
        bottom_mw, top_mw = line.spans_mw(order)[..., None]
        sizes_mw = np.clip(line.sizes[:, rows], bottom_mw, top_mw) - bottom_mw
        sizes_mw[:, list(without)] = 0.0
        block_mw = states.totals(sizes_mw, rows, np.arange(len(order)), len(order))
        at = line.system.area_of_row[rows]
        found = load_in_order(line.arcs, load_mw, states.limit_mw, tier_mw, block_mw, at)
        return Loaded(states, *found)

    def by_slice(self, slices: range, points: Ints, hours: Floats, values: Floats) -> Floats:
        """Σ hours × values over the entries of each slice, as [slice, column]."""
        place = self.line.slice[points] - slices.start
        shape = len(slices), len(points)
        return np.asarray(csc_array((hours, place, np.arange(len(points) + 1)), shape) @ values)

    def unserved_mwh(
        self, case: int, order: Sequence[Loading], without: Collection[int], pooled_mwh: Floats
    ) -> tuple[Floats, Floats]:
        """U(k) of the year in one case as [slice, level], given that of one node.

        With it come the deviations of a sample's replicates from its estimate, [replicate, level].
        """
        line, slices = self.line, self.slices_of(case)
        points = np.flatnonzero((slices.start <= line.slice) & (line.slice < slices.stop))
        hours = line.hours[points]
        if self.radial and self.convolved:
            unserved_mw = self.radial.unserved_mw(points, order, without, inf)
            if unserved_mw is not None:
                nothing = np.zeros((0, len(order) + 1))
                return self.by_slice(slices, points, hours, unserved_mw), nothing
        total_mwh = pooled_mwh.copy()
        replicates = np.zeros((len(self.states.hours), len(order) + 1))
        for states, added_mw, *_ in self.loaded(slices, order, without):
            total_mwh += self.by_slice(slices, states.point, states.depth_hours[0], added_mw)
            replicates += states.depth_hours @ added_mw
        if self.exact_risk and not without:
            units = line.system.units
            last = max((k + 1 for k, x in enumerate(order) if units[x.row].count), default=0)
            unserved_mw = self.exact_risk.unserved_mw[points, None]
            total_mwh[:, last:] = self.by_slice(slices, points, hours, unserved_mw)
            replicates[:, last:] = 0.0
        return total_mwh, replicates[1:] - replicates[0]
