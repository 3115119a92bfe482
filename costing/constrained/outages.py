"""What forced outages add to the programme, in which every unit has its mean capacity.

The load that the programme's stores leave is dispatched twice in merit order, with the allowances
at their prices: once by convolution, and once at mean capacity. Outages add the difference.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from costing.analytic.hourly import cost_per_load
from costing.analytic.marginals import Derivatives, stacked
from costing.analytic.run import Rates, Run
from costing.analytic.slopes import Slopes
from costing.areas import Area, total_load
from costing.arrays import Floats
from costing.caching import cached_property
from costing.indices.gradient import loading_order_derivatives
from costing.indices.weekly import weeks_in
from costing.load.year import HourlyLoad, forecast_steps
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.operation.accounts import Account, blank_accounts
from costing.operation.full import FullProgramme
from costing.operation.plants import convex, rates_of
from costing.resources.unit import Unit
from costing.system import System

if TYPE_CHECKING:
    from costing.network.operation import Network

_PRICE_BANDS = 6
"""A market stands in the loading order at its mean price in each. Each takes a convolution."""

_ASIDE = 1e-6
"""A share of the peak. Stores shave the load to exactly the top of a block, where slopes jump, so
both dispatches meet this much less."""

_OF_RATES = [Account.COST, Account.CO2, Account.FUEL]


class _Dispatch(NamedTuple):
    """It counts with a `weight`, which is below 0 at mean capacity."""

    weight: float
    condition: int
    points: slice
    system: System
    derivatives: Derivatives
    per_mw: Floats
    """What each component gains in it for 1 MW more."""


class Outages:
    """Given `stored_mw[area, condition, point]`, and the `priced` worth of every account.

    Its rows are the system's, and then the markets as plant that never fails. Sales are load, which
    such plant serves when they are not made. What is left unserved costs `backstop_per_mwh`.
    """

    def __init__(
        self, programme: FullProgramme, method: Method, stored_mw: Floats, priced: Floats
    ) -> None:
        self._programme, self._system = programme, programme.system
        system, rows = self._system, len(programme.system.units)
        plants = [(_in_the_order(unit), row, 1.0) for row, unit in enumerate(system.units)]
        plants += _markets_as_plant(system)
        self._entries = np.zeros(
            (len(plants), max(len(x[0].loading_blocks) for x in plants), len(Account))
        )
        """What 1 MWh from each row and block adds to each account."""
        self._owners = np.eye(blank_accounts(system).shape[1])[[x[1] for x in plants]]
        """The share of each row that each source has. Like rows share as in the programme."""
        for entries, (unit, _, bought) in zip(self._entries, plants, strict=True):
            for own, block in zip(entries, unit.loading_blocks, strict=False):
                own[[Account.ENERGY, *_OF_RATES]] = np.multiply(bought, [1.0, *rates_of(block)])
                own[Account.CHARGE] = bought - 1
                own[Account.REVENUE] = (bought - 1) * block.variable_cost_per_mwh
        for plant in programme.plants:
            like, mw = [*plant.units], np.array([x.count * x.mean_mw for x in plant.units.values()])
            if plant.unit.dispatchable and mw.any():
                self._owners[np.ix_(like, like)] = mw / mw.sum()
        costs = self._per_mwh(priced[None])[0]
        units = [x[0].costing(own.tolist()) for x, own in zip(plants, costs, strict=True)]

        offers = [
            (costs[row, block], row, block)
            for row, unit in enumerate(units)
            for block in range(len(unit.loading_blocks))
            if unit.count and unit.mean_mw and row not in system.waters and plants[row][2]
        ]
        per_mwh, row, top = max(offers, default=(0.0, 0, 0))
        entries = self._entries[row, top].copy()
        # As in any other costing, its price is the same for all fleets, so a bound can charge it.
        dearer = max(system.backstop.variable_cost_per_mwh - entries[Account.COST], 0.0)
        entries[Account.COST] += dearer
        self.backstop_per_mwh = float(per_mwh + dearer)
        self.backstop: Floats = np.outer(entries, self._owners[row])
        """The accounts of 1 MWh from the dearest plant in service."""
        self.relieved = True
        """Whether that plant serves what is left unserved here, as the slopes must know."""
        fails = any(x.count and x.forced_outage_rate for x in system.ties) or any(
            unit.count and 0 < unit.mean_mw < unit.capacity_mw for unit in units
        )
        new = any(programme.counts[row] > unit.count for row, unit in enumerate(units[:rows]))
        self._dispatches = [*self._dispatched(units, method, stored_mw)] if fails or new else []

    def _per_mwh(self, rates: Floats) -> Floats:
        """Figures with these rates on the accounts, as [figure, row, block]."""
        return np.asarray(
            np.einsum("fap,rp,rba->frb", rates, self._owners, self._entries, optimize=True)
        )

    def _dispatched(
        self, units: Sequence[Unit], method: Method, stored_mw: Floats
    ) -> Iterator[_Dispatch]:
        programme, system = self._programme, self._system
        load, sample, rows = system.load, programme.sample, len(system.units)
        assert isinstance(load, HourlyLoad)
        steps = len(load.mw)
        shapes = {row: shape[:steps] for row, shape in sample.shape.items()}
        at_mean = [_at_mean(unit, shapes.get(row)) for row, unit in enumerate(units)]
        ties = [replace(tie, loss=0.0) for tie in system.ties]
        up = [1 - tie.forced_outage_rate for tie in ties]
        firm_ties = [
            replace(
                x,
                capacity_mw=p * x.limits_mw[0],
                reverse_capacity_mw=p * x.limits_mw[1],
                forced_outage_rate=0.0,
            )
            for x, p in zip(ties, up, strict=True)
        ]
        growth = [_growth(*pair) for pair in zip(units[:rows], at_mean, strict=False)]
        fleets = (
            (1.0, units, ties, method, np.ones(rows + len(ties))),
            (-1.0, at_mean, firm_ties, Exact(), np.array([*growth, *up])),
        )
        sold_mw = np.zeros((len(sample.area_mw), 1)) - _ASIDE * load.peak_mw
        np.add.at(sold_mw[:, 0], system.area_of_market, [x.export_mw for x in system.markets])
        out = system.maintenance
        for condition, (water, wet) in enumerate(programme.conditions):
            for step, (_, chance) in enumerate(forecast_steps(system.forecast_sigma)):
                points = slice(step * steps, (step + 1) * steps)
                left_mw = sample.area_mw[:, points] - stored_mw[:, condition, points] + sold_mw
                loads = [replace(load, mw=mw) for mw in left_mw]
                areas = [Area(x.name, own) for x, own in zip(system.areas, loads, strict=False)]
                for sign, fleet, lines, own_method, per_mw in fleets:
                    left = System(
                        fleet,
                        total_load(areas) if areas else loads[0],
                        self.backstop_per_mwh,
                        maintenance=None
                        if out is None
                        else np.pad(out, ((0, 0), (0, len(units) - rows))),
                        seasons=system.seasons,
                        hydro_conditions=(replace(water, probability=1.0),) if water else (),
                        areas=areas,
                        ties=lines,
                        sampling=system.sampling,
                    )
                    found = loading_order_derivatives(left, own_method)
                    yield _Dispatch(sign * wet * chance, condition, points, left, found, per_mw)

    # Figures

    @cached_property
    def _added_mwh(self) -> Floats:
        """As [row, block]."""
        mwh = np.zeros(self._entries.shape[:2])
        for each in self._dispatches:
            run = each.derivatives.blend.main
            mwh[_places(run)] += each.weight * run.loading_mwh
            mwh[:, 0] += each.weight * run.netted_mwh
        return mwh

    def accounts(self, of_programme: Floats) -> Floats:
        """What it adds to the programme's. No source gives up more energy than it has there."""
        mwh, flows = self._added_mwh.copy(), [Account.ENERGY, Account.CHARGE]
        added = np.einsum("rb,rba,rp->ap", mwh, self._entries[..., flows], self._owners)
        kept = np.divide(of_programme[flows], -added, out=np.ones_like(added), where=added < 0)
        for own, share in zip(flows, kept.clip(0.0, 1.0), strict=True):
            rows = self._entries[:, 0, own] != 0
            mwh[rows] *= (self._owners @ share)[rows, None]
        # What is not given up is not made up elsewhere either.
        missing_mwh = self._added_mwh.sum() - mwh.sum()
        others = np.maximum(-np.sign(missing_mwh) * mwh, 0.0)
        mwh += missing_mwh * others / (others.sum() or 1.0)
        return np.asarray(
            np.einsum("rb,rba,rp->ap", mwh, self._entries, self._owners, optimize=True)
        )

    @property
    def flows(self) -> Floats:
        """What it adds to each tie's energy forward and back, and to its hours of congestion."""
        added = np.zeros((len(self._system.ties), 3))
        for each in self._dispatches if self._system.ties else ():
            ties = each.derivatives.costs().ties
            figures = [(x.forward_mwh, x.reverse_mwh, x.congested_hours) for x in ties]
            added += each.weight * np.array(figures)
        return added

    @property
    def weekly_cost(self) -> Floats:
        """At the allowances' prices, and with the backstop."""
        cost, per_mwh = np.zeros(self._system.load.weeks), self.relieved * self.backstop_per_mwh
        for each in self._dispatches:
            if network := _network_of(each):
                from costing.network.weeks import weeks_of

                weeks = weeks_of(network)
            else:
                weeks = weeks_in(each.derivatives.operation)
            cost += each.weight * (weeks.production_cost + per_mwh * weeks.eue_mwh)
        return cost

    # Slopes, of figures given as rates on the accounts, with the stores' schedule held

    def relief(self, figures: Floats) -> Floats:
        """For each MWh that is left unserved."""
        return np.asarray(self.relieved * np.tensordot(figures, self.backstop))

    def _rates(self, figures: Floats, run: Run) -> Rates:
        per_mwh, unserved = self._per_mwh(figures), self.relief(figures)
        netted = [not unit.dispatchable for unit in run.system.units]
        return Rates(per_mwh[:, *_places(run)], per_mwh[..., 0] * netted, unserved, unserved)

    def per_mw(self, figures: Floats) -> tuple[Floats, Floats]:
        """As [figure, component], and for 1 MWh more water as [figure, row]."""
        rows = len(self._system.units)
        per_mw, per_mwh = np.zeros((2, len(figures), len(self._system.components)))
        for each in self._dispatches:
            rates_of = partial(self._rates, figures)
            of_units, of_water, of_ties = each.derivatives.of_components(rates_of)
            per_mw += each.weight * each.per_mw * np.hstack([of_units[:, :rows], of_ties])
            per_mwh[:, :rows] += each.weight * of_water[:, :rows]
        return per_mw, per_mwh[:, :rows]

    def per_load(self, figures: Floats, *, pooled: bool = False) -> Floats:
        """As [figure, condition, area, point]. If `pooled`, quickly, as on one node."""
        programme = self._programme
        slopes = np.zeros(
            (len(figures), len(programme.conditions), *programme.sample.area_mw.shape)
        )
        for each in self._dispatches:
            network, run = _network_of(each), each.derivatives.blend.main
            for figure, rates in enumerate(zip(*self._rates(figures, run), strict=True)):
                own = slopes[figure, each.condition, :, each.points]
                if network and not pooled:
                    from costing.network.hourly import cost_per_area_load

                    own += each.weight * cost_per_area_load(network, [Rates(*rates)])[0]
                    continue
                for dispatch in run.dispatches:
                    by_step = cost_per_load(Slopes(dispatch, stacked(Rates(*rates))))
                    own[:, dispatch.case.steps] += each.weight * by_step
        return slopes


def _network_of(dispatch: _Dispatch) -> "Network | None":
    return getattr(dispatch.derivatives, "network", None)


def _places(run: Run) -> tuple[list[int], list[int]]:
    return [x.row for x in run.order], [x.block for x in run.order]


def _in_the_order(unit: Unit) -> Unit:
    """A store is in the load already, and only keeps its row."""
    if unit.resource.store:
        return Unit(unit.name, 1.0, 1.0, count=unit.count, area=unit.area)
    return convex(unit)


def _markets_as_plant(system: System) -> Iterator[tuple[Unit, int, float]]:
    """With each one's source, and 1 for purchases or 0 for sales."""
    load = system.load
    assert isinstance(load, HourlyLoad)
    prices = [np.broadcast_to(market.price_per_mwh, len(load.mw)) for market in system.markets]
    level = sum(prices, np.zeros(len(load.mw)))
    edges = np.quantile(level, np.arange(1, _PRICE_BANDS) / _PRICE_BANDS)
    band = edges.searchsorted(level)
    for steps in (band == each for each in np.unique(band)):
        profile = None if steps.all() else 1.0 * steps
        for index, market in enumerate(system.markets):
            price, area = float(prices[index][steps].mean()), market.area if system.areas else ""
            plant = partial(Unit, area=area, profile=profile, co2_t_per_mwh=market.co2_t_per_mwh)
            source, cost = len(system.units) + index, price + market.co2_cost_per_mwh
            if market.import_mw:
                yield plant(market.name, market.import_mw, 0.0, cost), source, 1.0
            if market.export_mw:
                yield plant(market.name, market.export_mw, 0.0, price), source, 0.0


def _at_mean(unit: Unit, shape: Floats | None) -> Unit:
    """One that never fails. `shape` is its mean capacity in each step, over its nominal mean."""
    if not unit.mean_mw or (unit.mean_mw == unit.capacity_mw and unit.outage_profile is None):
        return unit
    top = 1.0 if shape is None else max(float(shape.max()), 1.0)
    mw = [top * each for each in unit.block_means_mw]
    blocks = zip(unit.blocks, mw, strict=False)
    return replace(
        unit,
        capacity_mw=sum(mw),
        forced_outage_rate=0.0,
        partial_outages=(),
        outage_profile=None,
        profile=None if shape is None else shape / top,
        blocks=tuple(replace(block, capacity_mw=own) for block, own in blocks),
        must_run_mw=unit.must_run_mw and mw[0],
        min_stable_mw=0.0,
    )


def _growth(unit: Unit, at_mean: Unit) -> float:
    """A unit that stands grows in its top block, and a first one in all."""
    if unit.count:
        return at_mean.loading_blocks[-1].capacity_mw / unit.loading_blocks[-1].capacity_mw
    return at_mean.capacity_mw / unit.capacity_mw
