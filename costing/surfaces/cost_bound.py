"""A true lower bound on a year's cost for any fleet: the relaxation, at the prices that suit it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from math import inf, isfinite

import numpy as np

from costing.analytic.operate import operate
from costing.analytic.run import Blend
from costing.analytic.shadow_prices import Prices, priced
from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.capacity.grid import round_grid_mw
from costing.load.points import PointLoad
from costing.load.year import PeriodLoad
from costing.methods.exact import Exact
from costing.resources.unit import Block, EnergyLimit, Unit
from costing.surfaces.limits import RiskLimit
from costing.surfaces.maintained import MaintainedRelaxation
from costing.surfaces.relaxation import Planes, Relaxation
from costing.surfaces.sample import Sample, sample_of
from costing.surfaces.scarcity import Plane, Scarcity
from costing.surfaces.shortfall import most_unserved_mwh
from costing.surfaces.supplies import Supplies
from costing.system import System

_PRICE_GRID_POINTS = 512
_SAME_PRICES = 0.02
"""Prices are kept for counts within this share of the peak, as finding them is slow."""

_PRICE_GROWTH = 3.0
"""The most that a CO2 price may rise between cuts. A far steeper cut says little about cost."""


class CostBound:
    """Planes under the cost of every fleet that is within some limits on risk.

    The relaxation serves whatever is left at a backstop price. Where lost load is worth another
    price, the difference is bounded apart: by `Scarcity` if it is worth more, and by
    the limits if less. With `emissions` the figure bounded is CO2, in place of cost.
    """

    def __init__(
        self,
        system: System,
        varied: Collection[int],
        limits: Sequence[RiskLimit] = (),
        *,
        emissions: bool = False,
    ) -> None:
        self._backstops = _backstops(system, varied)
        self._most_mwh = most_unserved_mwh(system, limits)
        if emissions:
            self._most_mwh = self._most_mwh if isfinite(self._most_mwh) else 0.0
            units = [_emissions_as_cost(unit) for unit in system.units]
            system = replace(system, units=units, value_of_lost_load=0.0, co2_limit_t=None)
        self._system, self._varied = system, set(varied)
        self._sample = sample_of(system)
        self._by_period: Sample | None = None
        self._year: Relaxation | None = None
        self._maintained: MaintainedRelaxation | None = None
        self._latest: tuple[bytes, Plane] | None = None
        self._priced_at: Floats | float = inf
        self.prices = Prices()
        self.over_limit = False
        """Whether the last fleet priced breaks its CO2 limit, even as relaxed."""

    @cached_property
    def supplies(self) -> Supplies:
        return Supplies(self._system, self._varied, self._sample)

    @cached_property
    def scarcity(self) -> Scarcity:
        return Scarcity(self.supplies)

    def unserved_plane(self, counts: Floats) -> Plane:
        """Under the EUE of every fleet."""
        if self._latest is None or self._latest[0] != counts.tobytes():
            self._latest = counts.tobytes(), self.scarcity.plane(counts)
        return self._latest[1]

    def _backstop_price(self, prices: Prices) -> float:
        """No lower than it must be: below the dearest block, the relaxation would shed load."""
        system, co2_only = self._system, Prices(prices.co2_per_t)
        lost_load = max(system.value_of_lost_load, 0.0)
        costs = [
            [b.variable_cost_per_mwh for b in priced(u, co2_only, 0).loading_blocks]
            for u in system.units
        ]
        if self._backstops is None:
            price = max([lost_load, *map(max, costs)])
        else:
            price = max(min((costs[row][block] for row, block in self._backstops), default=0), 0)
        return price if isfinite(self._most_mwh) else min(price, lost_load)

    def _relaxation(self, prices: Prices) -> Relaxation:
        if self._year is None or self._year.prices != prices:
            self._year = self._relaxed_at(prices, self._backstop_price(prices))
        return self._year

    def _relaxed_at(self, prices: Prices, backstop_price: float) -> Relaxation:
        return Relaxation(self._system, self._varied, self._sample, prices, backstop_price)

    def planes(self, counts: Floats, shift_mw: float = 0.0, prices: Prices | None = None) -> Planes:
        """Tangents at some counts of all rows, or where `shift_mw` more would put them."""
        relaxation = self._relaxation(prices or self.prices)
        return self._with_lost_load(relaxation.planes(counts, shift_mw), relaxation, counts)

    def planes_under_maintenance(self, counts: Floats, periods: Ints, weeks_out: Floats) -> Planes:
        """The same with unit-weeks out as [period, row], given the period of each week."""
        system, prices = self._system, self.prices
        self._by_period = self._by_period or sample_of(system, periods)
        rows = np.flatnonzero(weeks_out.any(axis=0)).tolist()
        known = self._maintained
        if known is None or (known.prices, known.maintained) != (prices, rows):
            given = self._varied, self._by_period, prices, self._backstop_price(prices), rows
            known = self._maintained = MaintainedRelaxation(system, *given)
        return self._with_lost_load(known.planes_by_period(counts, weeks_out), known, counts)

    def _with_lost_load(self, planes: Planes, relaxation: Relaxation, counts: Floats) -> Planes:
        """Add (value of lost load − backstop price) × EUE."""
        constant, per_unit, per_week_out = planes
        premium = max(self._system.value_of_lost_load, 0.0) - relaxation.backstop_price
        if premium < 0:
            constant[0] += premium * self._most_mwh
        if premium <= 0:
            return planes
        mwh, per_unit_mwh = self.unserved_plane(counts)
        if self._system.co2_limit_t is not None:  # The premium then differs from cut to cut.
            return Planes(constant + premium * mwh, per_unit + premium * per_unit_mwh, per_week_out)
        return Planes(
            np.append(constant, premium * mwh),
            np.vstack([per_unit, premium * per_unit_mwh]),
            np.pad(per_week_out, ((0, 1), (0, 0), (0, 0))),
        )

    def reprice(self, counts: Floats) -> None:
        """Move to the shadow prices of CO2 and water that the relaxed system has at some counts."""
        system, last_per_t = self._system, self.prices.co2_per_t
        rows = [
            row for row, unit in enumerate(system.units) if unit.dispatchable and counts[row] > 1e-6
        ]
        if not rows or (system.co2_limit_t is None and not system.waters):
            return
        sizes_mw, own = [unit.capacity_mw for unit in system.units], counts[: len(system.units)]
        if np.abs(own - self._priced_at) @ sizes_mw < _SAME_PRICES * system.load.peak_mw:
            return
        units = [self._relaxed(row, float(counts[row])) for row in rows]
        net_mw = self._sample.mw - (self._year.discharge_mw if self._year else 0.0)
        for row in system.outputs:
            net_mw = net_mw - counts[row] * system.units[row].mean_mw * self._sample.shape[row]
        load = PeriodLoad((_in_bands(net_mw, self._sample.hours),))
        relaxed = System(
            units, load, self._backstop_price(self.prices), co2_limit_t=system.co2_limit_t
        )
        grid_mw = round_grid_mw(sum(u.count * u.capacity_mw for u in units) / _PRICE_GRID_POINTS)
        blend = operate(relaxed, Exact(grid_mw))
        self.over_limit = len(blend.runs) == 1 and blend.main.co2_t > (system.co2_limit_t or inf)
        if system.co2_limit_t == 0:
            self.over_limit = blend.main.co2_t > 0
        blocks = [block for unit in units for block in unit.loading_blocks]
        dirtiest_t = max(block.co2_t_per_mwh for block in blocks)
        usual_per_t = max(block.variable_cost_per_mwh for block in blocks) / (dirtiest_t or inf)
        per_t = min(blend.co2_price_per_t, max(_PRICE_GROWTH * last_per_t, usual_per_t))
        if self.over_limit:
            per_t = last_per_t or usual_per_t
        settled = per_t == blend.co2_price_per_t and not self.over_limit
        self._priced_at = own.copy() if settled else inf
        water = shadow_prices(blend, per_t).water_per_mwh
        self.prices = Prices(per_t, tuple((rows[row], value) for row, value in water))

    def _relaxed(self, row: int, count: float) -> Unit:
        """A row in merit order with its water for the year; a varied one at its mean capacity."""
        system, unit = self._system, self._system.units[row]
        water = system.waters.get(row)
        mwh = water.yearly_mwh(system.seasons, system.hydro_conditions) if water else inf
        sizes_mw = [block.capacity_mw for block in unit.loading_blocks]
        if row in self._varied:
            sizes_mw, mwh = [max(count * mw, 1e-6) for mw in unit.block_means_mw], count * mwh
        pairs = zip(sizes_mw, unit.loading_blocks, strict=True)
        blocks = tuple(Block(mw, b.variable_cost_per_mwh, b.co2_t_per_mwh) for mw, b in pairs)
        plain = Unit(unit.name, sum(sizes_mw), blocks=blocks)
        if row not in self._varied:
            plain = replace(
                plain, count=unit.count, forced_outage_rate=1 - unit.mean_mw / unit.capacity_mw
            )
        if not isfinite(mwh):
            return plain
        return replace(
            plain,
            kind=unit.kind,
            blocks=(),
            energy_limits=(EnergyLimit(mwh),),
            variable_cost_per_mwh=unit.variable_cost_per_mwh,
            co2_t_per_mwh=unit.co2_t_per_mwh,
        )


def _in_bands(mw: Floats, hours: Floats) -> PointLoad:
    """A load with like points merged, which is quicker to dispatch."""
    band = np.ceil(mw.clip(0) * (_PRICE_GRID_POINTS / max(mw.max(), 1e-9))).astype(np.intp)
    total, energy = (np.bincount(band, weights) for weights in (hours, hours * mw))
    return PointLoad(energy[total > 0] / total[total > 0], total[total > 0].astype(np.float64))


def shadow_prices(blend: Blend, co2_per_t: float | None = None) -> Prices:
    """The price of CO2 in a dispatch, unless it is given, and each row's water value at it."""
    per_t = blend.co2_price_per_t if co2_per_t is None else co2_per_t
    system = blend.main.system
    values = np.zeros(len(system.units))
    for share, run in blend.runs:
        weights = run.store_rates(per_t, system.value_of_lost_load).level_weights
        for dispatch in run.dispatches:
            for bit, reservoir in enumerate(dispatch.reservoirs):
                used = dispatch.allowance(reservoir.row).growth @ dispatch.spent(bit)
                values[reservoir.row] += share * dispatch.case.probability * (weights @ used)
    limited = [
        row
        for row, water in system.waters.items()
        if isfinite(water.yearly_mwh(system.seasons, system.hydro_conditions))
    ]
    return Prices(per_t, tuple((row, float(values[row])) for row in limited if values[row] > 0))


def _backstops(system: System, varied: Collection[int]) -> list[tuple[int, int]] | None:
    """The (row, block) of each that may be a fleet's dearest; None unless stores react.

    Energy that reacting stores save from being lost is booked to the dearest block in service.
    """
    stores = [row for row in system.stores if row in varied or system.units[row].count]
    if not (stores and system.stores_react):
        return None
    costs = {
        (row, place): block.variable_cost_per_mwh
        for row, unit in enumerate(system.units)
        if row not in system.waters and unit.mean_mw and (unit.count or row in varied)
        for place, block in enumerate(unit.resource.blocks)
    }
    surely = max((cost for (row, _), cost in costs.items() if row not in varied), default=-inf)
    return [block for block, cost in costs.items() if cost >= surely]


def _emissions_as_cost(unit: Unit) -> Unit:
    blocks = tuple(Block(block.capacity_mw, block.co2_t_per_mwh) for block in unit.blocks)
    return replace(unit, blocks=blocks, variable_cost_per_mwh=unit.co2_t_per_mwh, co2_t_per_mwh=0.0)
