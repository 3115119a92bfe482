"""Planes that lie under a year's cost for every fleet: the Lagrangian dual of its operation.

At any prices for each area and hour, for CO2 and for water,

    cost ≥ the load at those prices − what the generators, stores and ties could earn at them

which is linear in the counts of plant. The operating programme's duals are the prices that make it
touch at a given fleet. One node with no stores needs no programme: its prices are its own.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from math import inf

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.operation.limits import Bands, Limits, ShadowPrices, conditions_of
from costing.operation.model import Schedule
from costing.operation.sample import Sample, Season, by_period
from costing.operation.solution import Bases
from costing.operation.storage import Member
from costing.operation.supply import Supply
from costing.resources.storage import Store
from costing.surfaces import arbitrage
from costing.surfaces.credited import Credited
from costing.surfaces.maintained import UnderMaintenance
from costing.surfaces.relaxation import FixedFleet, Offers, Planes, Relaxation, WithOutages
from costing.surfaces.sunk import with_must_run_sunk
from costing.system import System

_PARTS = 6
"""Runs of blocks whose costs have their own cuts. More take fewer rounds, but a larger master."""

_MOST_BLOCKS = 160
"""With more, each fleet after the first has only one run solved, and the others keep their planes
(Benders by batch: Blanchot et al. 2023)."""

_BANDS, _FEWEST_BANDS = 96, 24
"""Of the load, for the shadow prices: in all, and in each season of each hydro condition."""

_UNPRICED_CO2_EVERY = 4

_PRICE_GROWTH, _MOST_GROWTH = 3.0, 243.0
"""The cap on the price of CO2 grows so, and so far, each time that a fleet reaches it. A far
steeper cut would say little about cost."""


class CostBound:
    """For the points of a `sample`. Counts are those of `System.components`.

    The rows in `varied` are taken at their mean capacity, and on one node the others keep their
    outages. What is left unserved is paid for at the `backstop_price`, not as lost load. The
    must-run output of the rows that are `held` counts, as in `with_must_run_sunk`. Where
    there is `more_demand` than the system shows, as exports or losses, no credit counts as lost.
    """

    def __init__(
        self,
        system: System,
        varied: Collection[int],
        sample: Sample,
        most_backstop: float = inf,
        held: Mapping[int, float] | None = None,
        *,
        more_demand: bool = False,
    ) -> None:
        self._backstop, self._more_demand = system.backstop, more_demand
        system, self._sunk = with_must_run_sunk(system, held or {})
        self.system, self.sample, self._varied = system, sample, set(varied)
        self._most_backstop = most_backstop
        self.prices = ShadowPrices.none(system)
        self._priced = b""
        self._turns_over, self.over_limit = 0, False
        """Whether the last fleet that was priced breaks its CO2 limit, even as relaxed."""
        self._conditions = [chance for _, chance in conditions_of(system)]
        blocks = [
            (row, mean_mw, block.variable_cost_per_mwh, block.co2_t_per_mwh)
            for row, unit in enumerate(system.units)
            if unit.count or row in varied
            for block, mean_mw in zip(unit.loading_blocks, unit.block_means_mw, strict=True)
        ]
        row, self._mean_mw, self._cost, self._co2_t = np.reshape(blocks, (-1, 4)).T
        self._row: Ints = row.astype(np.int64)
        dearest, dirtiest_t = (x.max(initial=0.0) or 1.0 for x in (self._cost, self._co2_t))
        self._dearest_per_t = dearest / dirtiest_t
        # A price that took a block above the backstop would have the relaxation shed load instead.
        self._most_per_t = (
            np.clip(most_backstop / dearest - 1, 1, _MOST_GROWTH) * dearest / dirtiest_t
        )
        fixed = set(self._row.tolist()) - {*varied, *system.waters, *system.outputs, *system.stores}
        self._fixed = sorted(fixed)
        self._steady = [row for row in self._fixed if not system.units[row].follows_weather]
        self._fleets: dict[int, FixedFleet] = {}
        self._bases: dict[object, Bases] = {}
        """Of each programme, and under None of that of the limits."""
        self._of_run: dict[int, Floats] = {}
        self._turns = 0
        self._scheduled_mw: dict[int, Floats] = {}
        """What each condition's latest schedule added to the load of the loading order."""

    @property
    def scheduled(self) -> bool:
        """Whether it takes the operating programme."""
        return self.sample.steps is not None and bool(self.system.stores or self.system.networked)

    # Prices

    @property
    def backstop_price(self) -> float:
        """No lower than it must be: below the dearest block, the relaxation would shed load."""
        system, per_t = self.system, self.prices.co2_per_t
        if system.stores_react and np.isin(self._row, list(system.stores)).any():
            # The costing books the load that reacting stores save at this price.
            price = self._backstop.variable_cost_per_mwh + per_t * self._backstop.co2_t_per_mwh
        else:
            price = (self._cost + per_t * self._co2_t).max(initial=system.value_of_lost_load)
        return float(np.clip(price, 0.0, self._most_backstop))

    @property
    def limit_prices(self) -> dict[tuple[str, str], float]:
        return {("co2", ""): self.prices.co2_per_t}

    def reprice(self, counts: Floats, guide: "CostBound | None" = None) -> None:
        """Move to the shadow prices of CO2 and water that some counts have under the last schedule.

        Until it has had a schedule of its own, it takes the prices of a `guide` that has.
        """
        system = self.system
        if (system.co2_limit_t is None and not system.waters) or counts.tobytes() == self._priced:
            return
        if guide and guide._scheduled_mw and not self._scheduled_mw:
            self.prices, self._dearest_per_t = guide.prices, guide._dearest_per_t
            return
        self._priced = counts.tobytes()
        lost = max(self._cost.max(initial=0.0), self.backstop_price if system.waters else 0.0)
        lost += 2 * self._dearest_per_t * self._co2_t.max(initial=0.0)
        given = self._bands(counts), self._dearest_per_t, lost, self._bases.get(None)
        limits = Limits(system, counts, *given)
        self.prices, self._bases[None] = limits.prices, limits.solution.bases
        self.over_limit = self.prices.co2_per_t > 0.999 * self._dearest_per_t
        if self.over_limit:
            self._dearest_per_t = min(_PRICE_GROWTH * self._dearest_per_t, self._most_per_t)

    def _bands(self, counts: Floats) -> Bands:
        sample, (conditions, seasons, _) = self.sample, self.prices.water_per_mwh.shape
        bands = max(_BANDS // (conditions * seasons), _FEWEST_BANDS)
        net_mw = sample.net_mw(self.system, counts)
        found = np.zeros((2, conditions, seasons * bands))
        for condition in range(conditions):
            mw = (net_mw + self._scheduled_mw.get(condition, 0.0)).clip(0).sum(axis=0)
            band = sample.season * bands + (mw * (bands / (1.001 * mw.max() + 1e-9))).astype(
                np.intp
            )
            found[:, condition] = [
                np.bincount(band, sample.hours * x, seasons * bands) for x in (mw, 1)
            ]
        mwh, hours = found.reshape(2, conditions, seasons, bands)
        return Bands(mwh / np.maximum(hours, 1e-300), hours)

    # Planes

    def tangents(self, counts: Floats, guide: "CostBound | None" = None) -> Iterator[Planes]:
        """Planes at the shadow prices of some counts, and again if their schedule moves those.

        Over the CO2 limit its price is a penalty, and the planes say little of the cost within the
        limit. So every few of those follow some at no price.
        """
        self.reprice(counts, guide)
        if self.over_limit and self._turns_over % _UNPRICED_CO2_EVERY == 0:
            self.prices = self.prices._replace(co2_per_t=0.0)
            self._priced = b""
        yield self.planes(counts)
        before = self.prices
        self.reprice(counts)
        if not before.near(self.prices):
            yield self.planes(counts)
        self._turns_over = (self._turns_over + 1) * self.over_limit

    def planes(self, counts: Floats) -> Planes:
        """Their parts are runs of blocks, or else bands of cost. New ones touch at some counts."""
        if not self.scheduled:
            return self.timeless_planes(counts)
        if self._runs:
            return self._joined(self._by_batch(counts))
        planes = (x * self._by_programme(c, counts) for c, x in enumerate(self._conditions))
        return self._joined(np.sum(list(planes), axis=0))

    @cached_property
    def _runs(self) -> list[Ints]:
        """The blocks of each part, if they are many and no limit on CO2 or water ties them."""
        assert self.sample.steps is not None
        blocks, system = len(self.sample.steps.blocks), self.system
        apart = system.co2_limit_t is None and not system.waters
        return np.array_split(np.arange(blocks), _PARTS) if apart and blocks > _MOST_BLOCKS else []

    def _by_batch(self, counts: Floats) -> Floats:
        """The planes of all runs, as [part, 1 + row], of which one at least is new."""
        for run in [self._turns % _PARTS] if self._turns else range(_PARTS):
            self._of_run[run] = self._by_programme(0, counts, run).sum(axis=0)
        self._turns += 1
        return np.array(list(self._of_run.values()))

    def _by_programme(self, condition: int, counts: Floats, run: int | None = None) -> Floats:
        """One condition's planes, as [part, 1 + row], for all blocks or for one run of them."""
        sample = self.sample if run is None else self.sample.in_blocks(self._runs[run])
        system, steps = self.system, sample.steps
        assert steps is not None
        by_season = [self._relaxations(condition, season) for season in sample.seasons]
        curves = [[each.curve(counts) for each in own] for own in zip(*by_season, strict=True)]
        supply = Supply(sample.net_mw(system, counts), curves, sample.place_of_season)
        credited = self._credited(sample)
        if offers := credited.offers(counts):
            floor_mw = supply.net_mw - sample.area_mw.clip(0)
            supply = supply._replace(negative=offers, floor_mw=floor_mw)
        members = [Member(row, sample.fed(store)) for row, store in self._stores.items()]
        like = self._bases.get((condition, run))
        schedule = Schedule(system, steps, supply, members, counts, relaxed=True, like=like)
        self._bases[condition, run] = schedule.solution.bases
        self._scheduled_mw[condition], self._priced = schedule.left_mw - supply.net_mw, b""

        hours = np.eye(_PARTS)[steps.runs(_PARTS)] * sample.hours[:, None]
        prices = schedule.solution.prices.clip(credited.lowest_price, self.backstop_price)
        planes = credited.planes(prices, hours)
        planes[:, 1:] -= (schedule.solution.earnings(prices) @ hours).T
        for (_, points, _), relaxations in zip(sample.seasons, by_season, strict=True):
            for relaxation, own in zip(relaxations, prices, strict=True):
                short = relaxation.short_at(own[points].clip(0), counts)
                planes += relaxation.planes(*short, hours[points], len(counts)).sum(axis=0)
        return np.asarray(planes[hours.any(axis=0)])

    def timeless_planes(self, counts: Floats, shift_mw: float = 0.0) -> Planes:
        """Those of one node whose stores are of any size, which need no programme.

        They touch where `shift_mw` more firm capacity would put the fleet.
        """
        sample, found = self.sample, []
        for condition, chance in enumerate(self._conditions):
            prices = np.zeros(len(sample.mw))
            for season, points, own in sample.seasons:
                relaxation = WithOutages(self._offers(condition, season), own, self._fixed_fleet())
                load_mw = own.mw - shift_mw - self._stored_mw(relaxation, own, counts)
                mass, moment = relaxation.short_of(load_mw, counts)
                hours = chance * own.hours[:, None]
                found.append(relaxation.planes(mass, moment, hours, len(counts))[:, 0])
                prices[points] = mass.sum(axis=0)
            found[-1][0] -= chance * self._earnings(prices, sample, len(counts))
        # The stores' earnings above assume that no price is below 0.
        curtailing = None if self._stores or self._more_demand else counts
        return self._with_credits(np.vstack(found), curtailing)

    def maintained_planes(self, counts: Floats, weeks_out: Floats) -> Planes:
        """The same for each period, with unit-weeks out as [period, row]."""
        sample, rows = self._by_period, np.flatnonzero(weeks_out.any(axis=0)).tolist()
        planes, per_week_out = np.zeros((len(weeks_out), 1 + len(counts))), 0 * weeks_out
        for condition, chance in enumerate(self._conditions):
            prices = np.zeros(len(sample.mw))
            for season, points, own in sample.seasons:
                offers, fleet = self._offers(condition, season), self._fixed_fleet(steady=True)
                relaxation = UnderMaintenance(offers, own, fleet, rows)
                load_mw = own.mw - self._stored_mw(relaxation, own, counts)
                by_period, per_week, prices[points] = relaxation.by_period(
                    load_mw, counts, weeks_out
                )
                planes, per_week_out = planes + chance * by_period, per_week_out + chance * per_week
            planes[0] -= chance * self._earnings(prices, sample, len(counts))
        joined = self._with_credits(planes)
        parts = np.eye(len(planes)) if len(joined.constant) > 1 else np.ones((1, len(planes)))
        return joined._replace(per_week_out=parts[:, :, None] * per_week_out)

    def _with_credits(self, planes: Floats, curtailing: Floats | None = None) -> Planes:
        """Join planes that have no time order, with credits on all but what some counts curtail."""
        credited = self._credited(self.sample)
        if credited.lowest_price:
            prices = 0.0 if curtailing is None else credited.prices(curtailing)
            planes[0] += credited.planes(prices, self.sample.hours[:, None])[0]
        return self._joined(planes, together=bool(self._stores or credited.lowest_price))

    def _joined(self, planes: Floats, *, together: bool = False) -> Planes:
        """Add what CO2 and water are paid. That spans the parts, which then become one."""
        system, prices = self.system, self.prices
        if together or system.co2_limit_t is not None or system.waters:
            planes = planes.sum(axis=0, keepdims=True)
        planes[0] += self._sunk
        planes[0, 0] -= prices.co2_per_t * (system.co2_limit_t or 0.0)
        planes[0, 1 : 1 + len(system.units)] -= prices.water_per_unit
        return Planes(planes[:, 0], planes[:, 1:])

    # The plant as the relaxations see it

    def _relaxations(self, condition: int, season: Season) -> list[Relaxation]:
        """One for each area."""
        offers, own = partial(self._offers, condition, season.number), season.sample
        if not self.system.networked:
            return [WithOutages(offers(), own, self._fixed_fleet())]
        loads = enumerate(own.area_mw)
        return [Relaxation(offers(area), own, mw, self.backstop_price) for area, mw in loads]

    def _offers(self, condition: int, season: int, area: int | None = None) -> Offers:
        """All the generators of an area, or those of the system that are not wholly fixed."""
        if area is None:
            chosen = ~np.isin(self._row, self._steady)
        else:
            chosen = self.system.area_of_row[self._row] == area
        chosen &= ~np.isin(self._row, list(self.system.stores))
        water = self.prices.water_per_mwh[condition, season, self._row]
        costs = self._cost + self.prices.co2_per_t * self._co2_t + water
        return Offers(self._row[chosen], self._mean_mw[chosen], costs[chosen])

    def _credited(self, sample: Sample) -> Credited:
        costs = self._cost + self.prices.co2_per_t * self._co2_t
        return Credited(self.system, sample, Offers(self._row, self._mean_mw, costs))

    def _fixed_fleet(self, *, steady: bool = False) -> FixedFleet:
        """If `steady`, it leaves out the rows that follow the weather."""
        rows = self._steady if steady else self._fixed
        known, at = self._fleets.get(len(rows)), (self.prices.co2_per_t, self.backstop_price)
        if known is None or (known.co2_per_t, known.ceiling) != at:
            top_mw = (1 + 3 * self.system.forecast_sigma) * self.system.load.peak_mw
            known = self._fleets[len(rows)] = FixedFleet(self.system, rows, *at, top_mw)
        return known

    @property
    def _stores(self) -> dict[int, Store]:
        """One unit of each row of stores that a fleet may have."""
        units, per_t = self.system.units, self.prices.co2_per_t
        return {
            row: arbitrage.at_mean(unit).costing(store.cost_per_mwh + per_t * unit.co2_t_per_mwh)
            for row, store in self.system.stores.items()
            if (unit := units[row]).mean_mw and row in self._row
        }

    def _stored_mw(self, relaxation: Relaxation, sample: Sample, counts: Floats) -> Floats | float:
        stores = [
            store.times(counts[row]) for row, store in self._stores.items() if counts[row] > 0
        ]
        if not stores:
            return 0.0
        net_mw = sample.net_mw(self.system, counts).sum(axis=0)
        return arbitrage.discharge_mw(stores, net_mw, sample.hours, relaxation.curve(counts))

    def _earnings(self, prices: Floats, sample: Sample, rows: int) -> Floats:
        """Of one unit of each store, as a plane."""
        plane = np.zeros(1 + rows)
        for row, store in self._stores.items():
            plane[1 + row] = arbitrage.earnings(store, prices, sample.hours)
            if len(sample.seasons) > 1 and not store.fed and store.pool is None:
                # It can carry only its stock into a season, whose weeks may come in two runs.
                by_season = (
                    arbitrage.earnings(store, prices[points], own.hours)
                    + 2 * store.energy_mwh * prices[points].max()
                    for _, points, own in sample.seasons
                )
                plane[1 + row] = min(plane[1 + row], sum(by_season))
        return plane

    @cached_property
    def _by_period(self) -> Sample:
        return by_period(self.system)
