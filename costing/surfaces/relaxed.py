"""The cuts that a year's relaxation gives: on its cost, and on each of its limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, isfinite
from typing import Protocol, TypeVar

import numpy as np

from costing.arrays import Floats
from costing.caching import cached_property
from costing.operation.limits import conditions_of
from costing.operation.sample import Sample, sample_of
from costing.resources.unit import Block, Unit
from costing.surfaces.choices import Choices, Fleet
from costing.surfaces.cost_bound import CostBound
from costing.surfaces.cuts import LOST_LOAD, Cut, HeuristicCut, Part, ValidCut
from costing.surfaces.limits import Limit, RiskLimit
from costing.surfaces.relaxation import Planes
from costing.surfaces.risk_bound import RiskBound
from costing.surfaces.shares import ShareBound, ShareLimit
from costing.surfaces.shortfall import most_unserved_mwh

_SAMPLE_SHARE, _SAMPLE_WORK, _FEWEST_BLOCKS = 0.25, 60, 8
"""A sample has this share of the blocks, or fewer if they would be more work than this, counted as
blocks × hydro conditions × (areas + rows of stores)."""

_DEAREST_BACKSTOP = 50.0
"""Under a CO2 limit, the backstop price is held to this multiple of the dearest block's cost, so
that the rest of the value of lost load can have cuts of its own."""

_FAR_SHIFTS = (-0.4, -0.2, -0.08, -0.03, 0.03, 0.08, 0.2, 0.4, 0.7, 1.0)
"""Shares of the peak at which cuts are laid beforehand where they are cheap, to save rounds."""

_TRIFLING = 2e-3
"""Stores that earn under this share of the cost, with no time order, are not worth a programme."""

_MARGIN_MW = 1e-6

_AnyCut = TypeVar("_AnyCut", bound=Cut)


class _Priced(Protocol):
    """A bound, with the prices of its latest planes."""

    @property
    def backstop_price(self) -> float: ...

    @property
    def limit_prices(self) -> dict[tuple[str, str], float]: ...


class Relaxed:
    """A fleet here may have fractional units.

    cost = the relaxation's cost at a backstop price + (value of lost load − that price) × EUE
    """

    def __init__(
        self, choices: Choices, limits: Sequence[Limit], in_service: Mapping[int, float]
    ) -> None:
        self._choices, self._system, self._limits = choices, choices.base, limits
        self._risk_limits = [limit for limit in limits if isinstance(limit, RiskLimit)]
        self._most_unserved_mwh = most_unserved_mwh(choices.base, self._risk_limits)
        self._lost_load = max(choices.base.value_of_lost_load, 0.0)
        added = {row for row, sign in zip(choices.rows, choices.signs, strict=True) if sign > 0}
        rows = (row for row in range(len(choices.base.units)) if row not in added)
        self._held = {row: in_service.get(row, 1.0) for row in rows}
        """The rows whose must-run output a bound can count on, as no plan has more of them, with
        the least share of the year that each is in service."""

    # Cost

    @cached_property
    def _sample(self) -> Sample:
        return sample_of(self._system)

    @cached_property
    def _bound(self) -> CostBound:
        return self._cost_bound(self._sample)

    def _cost_bound(self, sample: Sample) -> CostBound:
        most = inf if isfinite(self._most_unserved_mwh) else self._lost_load
        if self._system.co2_limit_t is not None and self.premium:
            most = self._lost_load - self.premium
        return CostBound(self._system, self._choices.rows, sample, most, self._held)

    @cached_property
    def premium(self) -> float:
        """The part of the value of lost load that is bounded apart from the rest of the cost."""
        bound = CostBound(self._system, self._choices.rows, self._sample)
        backstop = bound.backstop_price
        if self._system.co2_limit_t is not None:
            backstop = max(_DEAREST_BACKSTOP * backstop, self._lost_load / _DEAREST_BACKSTOP)
        return max(self._lost_load - backstop, 0.0)

    @cached_property
    def _few(self) -> Sample:
        """A few blocks, or where they are few anyway all."""
        system, sample = self._system, self._sample
        if sample.steps is None or not self.scheduled:
            return sample
        each = len(conditions_of(system)) * (len(sample.area_mw) + len(system.stores))
        blocks = min(int(_SAMPLE_SHARE * len(sample.steps.blocks)), _SAMPLE_WORK // each)
        blocks = max(blocks, _FEWEST_BLOCKS, 2 * len(sample.seasons))
        return sample if 2 * blocks > len(sample.steps.blocks) else sample.a_few_blocks(blocks)

    @cached_property
    def _sampled_bound(self) -> CostBound:
        return self._bound if self._few is self._sample else self._cost_bound(self._few)

    @property
    def scheduled(self) -> bool:
        """Whether a cut on cost takes a solution of the operating programme."""
        return self._bound.scheduled

    @property
    def sampled(self) -> bool:
        """Whether `sampled_cuts` are quicker than `cost_cuts`, and not the same."""
        return self._few is not self._sample

    def cost_cuts(self, fleet: Floats, *, quick: bool = False) -> Iterator[ValidCut]:
        """They touch the relaxation at a fleet. One that breaks its CO2 limit may be cut off.

        If `quick`, they need not: its limits may have the prices that earlier fleets suggest.
        """
        bound, counts = self._bound, self._choices.counts(fleet)
        for planes in bound.tangents(counts, self._sampled_bound):
            yield from self._cuts(ValidCut, "blocks", planes, bound, counts)
        if bound.over_limit and isfinite(self._most_unserved_mwh) and not self.sampled:
            limit = next(limit for limit in self._limits if limit.kept_by_dispatch)
            yield ValidCut(*self.emission_plane(limit, fleet), limit.name)

    def sampled_cuts(self, fleet: Floats, *, quick: bool = False) -> Iterator[HeuristicCut]:
        """The same from a few blocks, which only estimate the relaxation."""
        bound, counts = self._sampled_bound, self._choices.counts(fleet)
        for planes in bound.tangents(counts):
            yield from self._cuts(HeuristicCut, "blocks", planes, bound, counts)

    def far_cuts(self, fleet: Floats) -> Iterator[ValidCut]:
        """Cuts that need no programme, for fleets far from this one."""
        bound, counts, system = self._bound, self._choices.counts(fleet), self._system
        bound.reprice(counts)
        whole = "timeless" if bound.scheduled else "blocks"
        for shift in (0.0,) if system.stores or system.waters else _FAR_SHIFTS:
            planes = bound.timeless_planes(counts, shift * system.load.peak_mw)
            yield from self._cuts(ValidCut, whole, planes, bound, counts)

    def needs_programme(self, fleet: Floats, far_cuts: Sequence[ValidCut]) -> bool:
        """Whether `cost_cuts` at a fleet could be much higher than its `far_cuts`."""
        system = self._system
        if system.networked or system.co2_limit_t is not None or not self.scheduled:
            return True
        stores = np.isin(self._choices.rows, list(system.stores))
        standing = self._choices.counts(0 * fleet)[list(system.stores)].any()
        earnings = -sum(cut.per_unit[stores] @ fleet[stores] for cut in far_cuts)
        return bool(standing or earnings > _TRIFLING * sum(cut.at(fleet) for cut in far_cuts))

    def maintenance_cuts(self, fleet: Floats, weeks_out: Floats) -> list[ValidCut]:
        """Cuts on cost with unit-weeks out as [period, row]."""
        bound, counts = self._bound, self._choices.counts(fleet)
        bound.reprice(counts, self._sampled_bound)
        planes = bound.maintained_planes(counts, weeks_out)
        return list(self._cuts(ValidCut, "maintained", planes, bound, counts))

    def _cuts(
        self, kind: type[_AnyCut], whole: str, planes: Planes, bound: _Priced, counts: Floats
    ) -> Iterator[_AnyCut]:
        """Each gets what lost load is worth beyond both the backstop price and the premium."""
        constant, per_unit, per_week_out = planes
        rest = self._lost_load - bound.backstop_price - self.premium
        if rest < -1e-9 * self._lost_load:
            constant[0] += rest * self._most_unserved_mwh
        elif rest > 1e-9 * self._lost_load:
            mwh, per_unit_mwh = self.risk.best_unserved_plane(counts)
            constant[0], per_unit[0] = constant[0] + rest * mwh, per_unit[0] + rest * per_unit_mwh
        for part, plane in enumerate(zip(constant, per_unit, strict=True)):
            per_week = None if per_week_out is None else per_week_out[part]
            prices = {} if part else bound.limit_prices
            yield kind(*self._choices.plane(*plane), None, Part(whole, part), per_week, prices)

    # Limits

    @cached_property
    def risk(self) -> RiskBound:
        sample = sample_of(self._system.at_risk) if self._system.risk_apart else self._sample
        return RiskBound(self._choices.at_risk(), sample)

    def limit_cuts(self, fleet: Floats, *, plain: bool = False) -> Iterator[ValidCut]:
        """On lost load, risk and shares. A `plain` system's hours of loss say more than its EUE."""
        choices, counts = self._choices, self._choices.counts(fleet)
        most_mwh = {x.area: x.ceiling for x in self._risk_limits if x.index == "eue_mwh"}
        most_mwh[None] = inf if plain else self._most_unserved_mwh
        for area, mwh in most_mwh.items():
            priced = area is None and self.premium > 0
            # Under a CO2 limit the cuts on cost carry some of the value of lost load too.
            wanted = priced or mwh < inf or self._system.co2_limit_t is not None
            for plane in self.risk.unserved_planes(counts, area) if wanted else ():
                constant, per_unit = choices.plane(*plane)
                if priced:
                    yield ValidCut(
                        self.premium * constant, self.premium * per_unit, None, LOST_LOAD
                    )
                if constant + per_unit @ fleet > mwh + _MARGIN_MW:
                    name = next(x.name for x in self._risk_limits if x.area == area)
                    hours = np.abs(per_unit / choices.sizes_mw).max(initial=0.0) or 1.0
                    yield ValidCut((constant - mwh) / hours - _MARGIN_MW, per_unit / hours, name)
        for limit in self._risk_limits:
            for plane in self.risk.shortfall_planes(limit, counts):
                shortfall_mw, per_unit = choices.plane(*plane)
                yield ValidCut(shortfall_mw - _MARGIN_MW, per_unit, limit.name)
        yield from self.share_cuts(fleet)

    def weight_cuts(self, fleet: Fleet, spreads: Sequence[float]) -> Iterator[ValidCut]:
        """Weighted counts that every fleet within a limit on risk reaches, tightest near one."""
        counts = self._choices.counts(fleet)
        # Their proof is for whole units.
        for limit in self._risk_limits if self._choices.whole else ():
            for plane in self.risk.weight_planes(limit, counts, spreads):
                yield ValidCut(*self._choices.plane(*plane), limit.name)

    @cached_property
    def _share_bounds(self) -> list[tuple[Limit, ShareBound]]:
        system, rows, most_mwh = self._system, self._choices.rows, self._most_unserved_mwh
        shares = (limit for limit in self._limits if isinstance(limit, ShareLimit))
        return [(limit, ShareBound(system, limit, rows, most_mwh)) for limit in shares]

    def share_cuts(self, fleet: Floats) -> Iterator[ValidCut]:
        """For each share of energy, the least that is lacking, as MW all through the year."""
        hours = self._system.load.hours
        for limit, bound in self._share_bounds:
            if plane := bound.plane(self._choices.counts(fleet)):
                mwh, per_unit = self._choices.plane(plane[0] - limit.ceiling, plane[1])
                yield ValidCut(mwh / hours - _MARGIN_MW, per_unit / hours, limit.name)

    @cached_property
    def _emission_bound(self) -> CostBound:
        units = [_emissions_as_cost(unit) for unit in self._system.units]
        system = replace(self._system, units=units, value_of_lost_load=0.0, co2_limit_t=None)
        return CostBound(system, self._choices.rows, self._sampled_bound.sample)

    def _least_use(self, limit: Limit, counts: Floats) -> tuple[Floats, Floats, float]:
        """Planes under what a limit is on, and what they count for each MWh that is lost."""
        bound = self._emission_bound
        bound.reprice(counts)
        constant, per_row, _ = bound.planes(counts)
        return constant, per_row, bound.backstop_price

    def emission_plane(self, limit: Limit, fleet: Floats) -> tuple[float, Floats]:
        """The least CO2 less its limit, in MW of `t_per_mw`. It is a bound unless `sampled`."""
        constant, per_row, backstop = self._least_use(limit, self._choices.counts(fleet))
        # The bound lets what is lost emit, which it does not.
        lost_t = backstop * np.nan_to_num(self._most_unserved_mwh, posinf=0.0)
        excess_t, per_unit_t = self._choices.plane(constant.sum() - lost_t, per_row.sum(axis=0))
        return (excess_t - limit.ceiling) / self.t_per_mw, per_unit_t / self.t_per_mw

    @cached_property
    def t_per_mw(self) -> float:
        """What 1 MW of the dirtiest plant can emit in a year."""
        units = self._system.units
        rates = [block.co2_t_per_mwh for unit in units for block in unit.loading_blocks]
        return self._system.load.hours * (max(rates, default=0.0) or 1.0)


def _emissions_as_cost(unit: Unit) -> Unit:
    blocks = tuple(Block(block.capacity_mw, block.co2_t_per_mwh) for block in unit.blocks)
    return replace(unit, blocks=blocks, variable_cost_per_mwh=unit.co2_t_per_mwh, co2_t_per_mwh=0.0)
