"""The cuts of a year whose operation is constrained."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf, isfinite
from typing import TypeVar

import numpy as np

from costing.arrays import Floats
from costing.caching import cached_property
from costing.operation.sample import Sample
from costing.resources.unit import Block
from costing.surfaces.constrained_bound import ConstrainedBound, most_from_trade, unconstrained
from costing.surfaces.cost_bound import CostBound
from costing.surfaces.cuts import Cut, HeuristicCut, Part, ValidCut
from costing.surfaces.limits import EmissionLimit, Limit
from costing.surfaces.relaxed import Relaxed
from costing.system import System

_AnyCut = TypeVar("_AnyCut", bound=Cut)


class ConstrainedRelaxed(Relaxed):
    """Cuts on cost are the full programme's. Far ones, and those under maintenance, come from the
    same system without its constraints."""

    @cached_property
    def _full(self) -> ConstrainedBound:
        return self._full_bound(self._sample)

    @cached_property
    def _sampled_full(self) -> ConstrainedBound:
        return self._full if self._few is self._sample else self._full_bound(self._few)

    def _full_bound(self, sample: Sample) -> ConstrainedBound:
        most = inf if isfinite(self._most_unserved_mwh) else self._lost_load
        held = {row for row, in_service in self._held.items() if in_service == 1}
        return ConstrainedBound(self._system, self._choices.rows, held, sample, most)

    @cached_property
    def premium(self) -> float:
        return max(self._lost_load - self._full.backstop_price, 0.0)

    @cached_property
    def _bound(self) -> CostBound:
        """Where prices or limits change the merit order, outages can add less than without them."""
        system, varied = self._system, self._choices.rows
        limits_t = {system.co2_limit_t, *(area.co2_limit_t for area in system.areas)}
        if system.markets or system.fuels or limits_t != {None}:
            varied = [*varied, *system.standing(range(len(system.units)))]
        most = self._full.backstop_price
        return CostBound(unconstrained(system), varied, self._sample, most, more_demand=True)

    @cached_property
    def _sampled_bound(self) -> CostBound:
        return self._bound

    @property
    def scheduled(self) -> bool:
        return True

    def needs_programme(self, fleet: Floats, far_cuts: Sequence[ValidCut]) -> bool:
        return True

    def cost_cuts(self, fleet: Floats, *, quick: bool = False) -> Iterator[ValidCut]:
        bound, counts = self._full, self._choices.counts(fleet)
        planes = bound.planes(counts, self._sampled_full, quick=quick)
        cuts = self._cuts(ValidCut, "blocks", planes, bound, counts)
        yield from _shared([*cuts], bound.prices)
        for limit in self._limits if isfinite(self._most_unserved_mwh) and not self.sampled else ():
            if isinstance(limit, EmissionLimit) and limit.on in bound.broken:
                yield ValidCut(*self.emission_plane(limit, fleet), limit.name)

    def sampled_cuts(self, fleet: Floats, *, quick: bool = False) -> Iterator[HeuristicCut]:
        bound, counts = self._sampled_full, self._choices.counts(fleet)
        planes = bound.planes(counts, quick=quick)
        cuts = self._cuts(HeuristicCut, "blocks", planes, bound, counts)
        return _shared([*cuts], bound.prices)

    def far_cuts(self, fleet: Floats) -> Iterator[ValidCut]:
        bound, counts = self._bound, self._choices.counts(fleet)
        bound.reprice(counts)
        planes = bound.timeless_planes(counts)
        yield from self._traded([*self._cuts(ValidCut, "timeless", planes, bound, counts)])

    def maintenance_cuts(self, fleet: Floats, weeks_out: Floats) -> list[ValidCut]:
        return self._traded(super().maintenance_cuts(fleet, weeks_out))

    def _traded(self, cuts: Sequence[ValidCut]) -> list[ValidCut]:
        """Cuts that know no market, less all that those could save."""
        gain = most_from_trade(self._system, self._sample, self._bound.backstop_price)
        return [replace(cuts[0], constant=cuts[0].constant - gain), *cuts[1:]]

    def _least_use(self, limit: Limit, counts: Floats) -> tuple[Floats, Floats, float]:
        assert isinstance(limit, EmissionLimit)
        bound = ConstrainedBound(
            _use_as_cost(self._system, *limit.on), self._choices.rows, (), self._few
        )
        constant, per_row, _ = bound.planes(counts)
        return constant, per_row, bound.backstop_price


def _shared(cuts: Sequence[_AnyCut], prices: Floats) -> Iterator[_AnyCut]:
    """Parts that share allowances bound cost only in sum, or if a master moves those among them."""
    if len(cuts) == 1 or not len(prices):
        yield from cuts
        return
    constant, per_unit = sum(x.constant for x in cuts), np.sum([x.per_unit for x in cuts], axis=0)
    yield replace(cuts[0], constant=constant, per_unit=per_unit)
    for number, cut in enumerate(cuts):
        own = {on: price / len(cuts) for on, price in cut.prices.items()}
        yield replace(cut, part=Part("shared", number), prices=own, per_transfer=-prices)


def _use_as_cost(system: System, kind: str, name: str) -> System:
    """A system whose cost is what it uses of one limit, and that has no other but on water."""
    units = []
    for unit, area in zip(system.units, system.host_of_row, strict=True):
        counts = {"co2": True, "area_co2": area == name, "fuel": unit.fuel == name}[kind]
        blocks: Sequence[Block] = unit.loading_blocks
        rates = [x.heat_rate_mmbtu_per_mwh if kind == "fuel" else x.co2_t_per_mwh for x in blocks]
        start = unit.start_fuel_mmbtu if kind == "fuel" else max(unit.start_co2_t, 0.0)
        units.append(
            replace(unit.costing((counts * np.array(rates)).tolist()), start_cost=counts * start)
        )
    markets = [
        replace(x, price_per_mwh=0.0, co2_cost_per_mwh=x.co2_t_per_mwh * (kind == "co2"))
        for x in system.markets
    ]
    areas = tuple(replace(area, co2_limit_t=None) for area in system.areas)
    free = replace(system, value_of_lost_load=0.0, co2_limit_t=None, fuels=(), reserves=())
    return replace(free, units=units, markets=markets, areas=areas)
