"""Planes under the risk of every fleet, from the regions of a system.

A region is one node that imports all that its ties can bring, so it is never worse off than in the
network. Its risk bounds the system's, and that of a single area bounds the area's own.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from costing.arrays import Floats
from costing.caching import cached_property
from costing.operation.sample import Sample, sample_of
from costing.surfaces.chance import chance_plane
from costing.surfaces.choices import Choices
from costing.surfaces.drought import drought_plane
from costing.surfaces.limits import RiskLimit
from costing.surfaces.loss_terms import LossTerms
from costing.surfaces.scarcity import Foresight, Plane, Scarcity
from costing.surfaces.shortfall import RiskCurve, risk_inequality
from costing.surfaces.supplies import Supplies
from costing.surfaces.surrogate import is_plain, optimistic_surrogate, surrogate
from costing.system import System

_MOST_REGIONS = 12
"""Beside single areas and the whole. Each takes as long as a system of one node."""


class _Region:
    """Some `areas` as one node, whose rows are the `components` of the whole system."""

    def __init__(
        self, system: System, areas: Sequence[int], components: Sequence[int], varied: Sequence[int]
    ) -> None:
        self.system, self.areas, self.components = system, list(areas), list(components)
        self.varied = [row for row, each in enumerate(components) if each in varied]
        self.supplies = Supplies(system, self.varied, sample_of(system))
        self.scarcity, self.losses = Scarcity(self.supplies), LossTerms(self.supplies)

    def lifted(self, plane: Plane, components: int) -> Plane:
        """Its plane in the counts of the whole system."""
        per_unit = np.zeros(components)
        per_unit[self.components] = plane[1]
        return plane[0], per_unit


class RiskBound:
    """Counts, and the planes in them, are those of `System.components`."""

    def __init__(self, choices: Choices, sample: Sample) -> None:
        self._system, self._varied, self._sample = choices.base, choices.rows, sample
        self._unserved: list[Plane] = []

    @cached_property
    def _regions(self) -> list[_Region]:
        """The single areas first, and the whole system last."""
        system = self._system
        if not system.networked:
            return [_Region(system.one_node, [0], range(len(system.units)), self._varied)]
        from costing.network.regions import weakly_tied  # It loads networkx.

        names = [area.name for area in system.areas]
        return [
            _Region(x.system, list(map(names.index, x.areas)), x.components, self._varied)
            for x in weakly_tied(system, _MOST_REGIONS)
        ]

    def _bearing_on(self, area: int | None) -> list[_Region]:
        return self._regions if area is None else [self._regions[area]]

    @cached_property
    def _foresight(self) -> Foresight | None:
        linked = self._system.stores or self._system.networked
        return Foresight(self._system, self._sample) if linked and self._sample.steps else None

    def unserved_planes(self, counts: Floats, area: int | None = None) -> list[Plane]:
        """Under the EUE of the system or of an area, in MWh."""

        def of(region: _Region) -> Plane:
            return region.lifted(region.scarcity.plane(counts[region.components]), len(counts))

        if area is not None:
            return [of(self._regions[area])]
        planes = [of(self._regions[-1])]
        if self._system.networked:
            constants, slopes = zip(*map(of, self._regions[: len(self._system.areas)]), strict=True)
            planes.append((sum(constants), np.sum(slopes, axis=0)))
        if self._system.waters:
            whole = self._regions[-1]
            plane = drought_plane(whole.supplies, counts[whole.components])
            planes.append(whole.lifted(plane, len(counts)))
        if self._foresight:
            planes.append(self._foresight.plane(counts))
        self._unserved += planes
        return planes

    def best_unserved_plane(self, counts: Floats) -> Plane:
        """Of those made so far for the system, the highest at some counts."""
        planes = self._unserved or self.unserved_planes(counts)
        return max(planes, key=lambda plane: plane[0] + plane[1] @ counts)

    def shortfall_planes(self, limit: RiskLimit, counts: Floats) -> Iterator[Plane]:
        """Under the firm MW that a fleet lacks for a limit on the hours or days of loss."""
        for region in self._bearing_on(limit.area):
            if plane := chance_plane(region.losses, limit, counts[region.components]):
                yield region.lifted(plane, len(counts))

    def weight_planes(
        self, limit: RiskLimit, counts: Floats, spreads: Sequence[float]
    ) -> Iterator[Plane]:
        """Others, which keep the outages of new units but cannot count new wind or sun."""
        for region in self._bearing_on(limit.area):
            base, varied = region.system, region.varied
            if not varied or any(row in base.outputs for row in varied):
                continue
            own = counts[region.components].astype(np.int64)
            as_it_is = partial(surrogate, exact=True) if is_plain(base, varied) else None
            curves = as_it_is and as_it_is(base, varied)
            if not (curves and curves.exact):
                curves = optimistic_surrogate(base.with_counts(own.tolist()), varied)
            for spread in spreads if curves.exact else ():
                per_unit = np.zeros(len(own))
                curve = RiskCurve(curves, limit, own[varied].tolist())
                per_unit[varied], least_mw = risk_inequality(curve, spread)
                if least_mw:
                    yield region.lifted((least_mw, -per_unit), len(counts))
