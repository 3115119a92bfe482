"""Planes that lie under the cost of a system with areas, whatever plants and ties are added.

At any cost level, the load left over is at least the sum of what some regions with no area in
common each lack, after importing all that their ties can bring (max-flow and min-cut). Each
region is relaxed as one node is, and the regions may be chosen afresh for every hour and band of
cost. The best choice prices each area, and stores trade at the prices of their own.
"""

from collections.abc import Collection, Sequence

import numpy as np

from costing.analytic.shadow_prices import Prices
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.year import forecast_steps
from costing.network.regions import Region
from costing.resources.storage import Store
from costing.scheduling.prices import PriceCurves
from costing.scheduling.schedule import schedule
from costing.surfaces.arbitrage import at_mean, during, earnings
from costing.surfaces.areas.packing import Members, Tables, best_packing, packed
from costing.surfaces.cost_bound import CostBound
from costing.surfaces.limits import RiskLimit
from costing.surfaces.relaxation import Planes, Relaxation, cumulative
from costing.surfaces.sample import in_time_order, sample_of
from costing.surfaces.scarcity import Plane, Scarcity
from costing.surfaces.supplies import Supplies
from costing.system import System

_BANDS = 8
"""Beside those at the costs of the rows that vary. Each lets other regions bind, and takes time."""

_OFFSETS = np.linspace(-1.0, 1.0, 13)
"""The shares of their power at which an area's stores are shown its price."""


class Regions:
    """Some regions of a system, the single areas first and the others by size."""

    def __init__(self, system: System, regions: Sequence[Region]) -> None:
        self.system, self.each = system, regions
        self.inside = np.array([[a.name in r.areas for a in system.areas] for r in regions], float)
        """As [region, area]."""
        self.members = Members.of(self.inside)
        self.inward_mw = np.zeros((len(regions), len(system.ties)))
        """What one line brings in on average, as [region, tie]."""
        for own_mw, region in zip(self.inward_mw, regions, strict=True):
            own_mw[list(region.ties)] = [x.mean_mw for x in region.system.units[len(region.rows) :]]


class NetworkBound(CostBound):
    """Counts are those of `System.components`: the rows of units, and then the ties."""

    def __init__(
        self, regions: Regions, varied: Collection[int], limits: Sequence[RiskLimit]
    ) -> None:
        rows = [row for row in varied if row < len(regions.system.units)]
        super().__init__(regions.system, rows, limits)
        self._regions, self._components = regions, set(varied)

    @cached_property
    def scarcity(self) -> "NetworkScarcity":
        return NetworkScarcity(self._regions, self._components)

    def _relaxed_at(self, prices: Prices, backstop_price: float) -> Relaxation:
        return NetworkRelaxation(self._regions, self._components, prices, backstop_price)


class NetworkScarcity(Scarcity):
    """The lost load of the regions that prove the most between them."""

    def __init__(self, regions: Regions, varied: Collection[int]) -> None:
        self._regions = regions
        self._each = [
            Scarcity(Supplies(region.system, region.places_of(varied), sample_of(region.system)))
            for region in regions.each
        ]

    def plane(self, counts: Floats, area: int | None = None) -> Plane:
        """Of the system or, if it is given, of one area."""
        regions, planes = self._regions, np.zeros((len(self._each), 1 + len(counts)))
        for plane, region, own in zip(planes, regions.each, self._each, strict=True):
            plane[0], plane[1:][region.components] = own.plane(counts[region.components])
        values, areas = planes @ np.append(1.0, counts), regions.inside.shape[1]
        chosen = best_packing(regions.members, values, areas) if area is None else area
        total = planes[np.unique(chosen)].sum(axis=0)
        return float(total[0]), total[1:]


class NetworkRelaxation(Relaxation):
    """Ties that vary are taken at their mean capacity too."""

    def __init__(
        self, regions: Regions, varied: Collection[int], prices: Prices, backstop_price: float
    ) -> None:
        system = regions.system
        self._regions, self._varied = regions, varied
        super().__init__(system, varied, in_time_order(system), prices, backstop_price)
        factors = [factor for factor, _ in forecast_steps(system.forecast_sigma)]
        self._load_mw = np.column_stack(
            [np.outer(factors, a.load.mw).ravel() for a in system.areas]
        )
        self._stored = np.zeros(self._load_mw.shape)
        """The latest discharge of each area's stores, as a share of their power."""

    def _tabulate(self, edges: Floats) -> Floats:
        """Cut the bands finer, and give each region its own tables."""
        system, regions, ceiling = self._system, self._regions, self.backstop_price
        blocks = [(b, unit.count) for unit in self._fixed.values() for b in unit.loading_blocks]
        costs = [block.variable_cost_per_mwh for block, _ in blocks] or [0.0]
        mw = [block.capacity_mw * count for block, count in blocks] or [1.0]
        shares = np.linspace(0, 1, _BANDS)
        edges = np.union1d(edges, np.quantile(costs, shares, weights=mw, method="inverted_cdf"))
        tables = []
        for region in regions.each:
            lines = zip(region.components, region.system.units, strict=True)
            fleet = [self._fixed[row] for row in region.rows if row in self._fixed]
            fleet += [
                line
                for row, line in lines
                if row >= len(system.units) and line.count and row not in self._varied
            ]
            top_mw = (1 + 3 * system.forecast_sigma) * region.system.load.peak_mw
            tables.append(cumulative(fleet, edges, ceiling, top_mw))
        self._tables = Tables(*(np.array(each) for each in zip(*tables, strict=True)))
        return edges

    def planes(self, counts: Floats, shift_mw: float = 0.0) -> Planes:
        """The stores are moved towards their best schedule first, from that of the last call."""
        system, sample, units = self._system, self._sample, len(self._system.units)
        stores = {
            row: at_mean(u, counts[row]) for row, u in self._stores.items() if counts[row] > 0
        }
        area_of, areas = system.area_of_row, len(system.areas)
        power_mw = np.zeros(areas)
        for row, store in stores.items():
            power_mw[area_of[row]] += max(store.power_mw, store.charging_mw)
        for _ in range((1 if self._stored.any() else 3) * bool(power_mw.any())):
            self._reschedule(counts, stores, power_mw)
        stored_mw = self._stored * power_mw
        if stores:
            self.discharge_mw = stored_mw.sum(axis=1)
        values, by_region, prices = self._bands(counts, stored_mw, np.zeros((1, areas, 1)))

        per_unit = np.zeros((len(values), len(counts)))
        by_hour = prices[..., 0] * sample.hours
        for place, (row, shape) in enumerate(zip(self._rows, self._shapes(), strict=True)):
            worth = by_hour[:, area_of[row]] @ shape
            per_unit[:, row] = -self._mean_mw[:, place] * worth
        per_unit[:, units:] = by_region @ self._varied_inward_mw
        constant = values + np.einsum("bap,pa->b", by_hour, stored_mw) - per_unit @ counts
        no_weeks = np.zeros((len(values), 1, len(counts)))
        if not self._coupled:
            return Planes(constant, per_unit, no_weeks)
        whole = per_unit.sum(axis=0) + np.pad(self._per_unit, (0, len(system.ties)))
        for row, unit in self._stores.items():
            price = prices[:, area_of[row], :, 0].sum(axis=0)
            whole[row] -= earnings(unit, price, sample, self._step_hours)
        return Planes(np.array([constant.sum() + self._constant]), whole[None], no_weeks[:1])

    @cached_property
    def _varied_inward_mw(self) -> Floats:
        ties = len(self._system.units) + np.arange(len(self._system.ties))
        return np.asarray(self._regions.inward_mw * np.isin(ties, list(self._varied)))

    def _bands(
        self, counts: Floats, stored_mw: Floats, moves_mw: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """By band: cost, its slope by region, and prices as [band, area, point, move].

        For several moves, the prices are summed over the bands.
        """
        system, sample, regions = self._system, self._sample, self._regions
        bands, moves = len(self._mean_mw), moves_mw.shape[2]
        mean_mw, area = self._mean_mw * counts[self._rows], system.area_of_row[self._rows]
        weather = np.isin(self._rows, list(sample.shape))
        firm_mw = (mean_mw * ~weather) @ regions.inside.T[area]
        firm_mw += self._varied_inward_mw @ counts[len(system.units) :]
        moves_mw = np.ascontiguousarray(np.broadcast_to(moves_mw, (*regions.inside.shape, moves)))
        values, slopes = np.zeros(bands), np.zeros(firm_mw.shape)
        prices = np.zeros((bands if moves == 1 else 1, *stored_mw.shape[::-1], moves))
        net_mw, shapes = self._load_mw - stored_mw, self._shapes()
        for band, more_mw in enumerate(np.diff(mean_mw * weather, axis=0, prepend=0.0)):
            for place in np.flatnonzero(more_mw).tolist():
                net_mw[:, area[place]] -= more_mw[place] * shapes[place]
            given = net_mw, firm_mw[band], sample.hours, band, moves_mw, prices[band % len(prices)]
            values[band], slopes[band] = packed(regions.members, self._tables, *given)
        return values, slopes, prices

    def _reschedule(self, counts: Floats, stores: dict[int, Store], power_mw: Floats) -> None:
        """Each area's stores answer its prices, expecting the others in its region to do alike."""
        system, before = self._system, self._stored.copy()
        moves_mw = (self._regions.inside @ power_mw)[:, None, None] * 2 * _OFFSETS
        prices = self._bands(counts, before * power_mw, moves_mw)[2][0]
        for area in np.flatnonzero(power_mw).tolist():
            own, mw = (
                [x for r, x in stores.items() if system.area_of_row[r] == area],
                power_mw[area],
            )
            for cycle in self._sample.cycles:
                steps = np.arange(cycle.stop - cycle.start)
                step_mw = 2 * mw * (_OFFSETS[1] - _OFFSETS[0])
                curves = PriceCurves(-2 * mw, step_mw, prices[area, cycle], steps)
                stores_then = [during(store, cycle) for store in own]
                found = schedule(mw * before[cycle, area], self._step_hours, stores_then, curves)
                self._stored[cycle, area] = found.sum(axis=0) / mw
