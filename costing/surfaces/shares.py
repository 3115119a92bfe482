"""Limits on the share of demand that some rows generate, and planes that truly bound it."""

from collections.abc import Collection
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np

from costing.arrays import Bools, Floats
from costing.operation.sample import Sample, sample_of
from costing.resources.storage import Store
from costing.results import Adequacy, Costs
from costing.surfaces.limits import ROUNDING, Limit
from costing.system import System

_WELL_OVER = 0.05
"""Missing a share by this much of demand counts as well over the limit."""


@dataclass(frozen=True)
class ShareLimit(Limit):
    """The most (`sign` 1) or least (−1) of demand that `rows` may generate, as dispatched by cost.

    Its index is `sign` × their energy, so that like any other it must stay under a ceiling.
    Curtailed output is no energy. What a store gives back was counted when it was generated, so
    of the stores only the `fed` count, each given as (row, efficiency), and only for their inflow.
    """

    sign: int = 1
    rows: tuple[int, ...] = ()
    fed: tuple[tuple[int, float], ...] = ()

    @classmethod
    def on_fuels(
        cls, system: System, fuels: Collection[str], name: str, share: float, sign: int
    ) -> "ShareLimit":
        own = [row for row, unit in enumerate(system.units) if unit.fuel in fuels]
        stores = system.stores
        fed = tuple((r, stores[r].efficiency) for r in own if r in stores and stores[r].fed)
        rows = tuple(row for row in own if row not in stores or stores[row].fed)
        return cls(name, share, "energy_mwh", system.load.energy_mwh, sign, rows, fed)

    @property
    def ceiling(self) -> float:
        return (self.sign * self.allowed + ROUNDING) * self.per

    def measure(self, figures: Adequacy) -> float:
        assert isinstance(figures, Costs)
        mwh = figures.energy_mwh.copy()
        for row, efficiency in self.fed:
            mwh[row] = max(mwh[row] - efficiency * figures.charging_mwh[row], 0.0)
        return self.sign * float(mwh[list(self.rows)].sum())

    def excess(self, value: Floats | float) -> Floats:
        return np.asarray((value - self.ceiling) / (_WELL_OVER * self.per))


class ShareBound:
    """Planes under a share limit's index, for every fleet that loses at most `most_unserved_mwh`.

    In any hour, some rows generate no more than they have available, and no more than the load
    and what the stores take in. Using the second bound in some hours and the first in the others
    gives a plane above their energy; the best hours are those in which they have a surplus.
    They generate at least the demand that is neither lost nor met by all the other rows.
    """

    def __init__(
        self, system: System, limit: ShareLimit, varied: Collection[int], most_unserved_mwh: float
    ) -> None:
        lossy, system = system.lossy, system.one_node
        self._system, self._sample = system, sample_of(system)
        self._rows, self._constant = list(limit.rows), 0.0
        if limit.sign > 0:
            self._rows = [row for row in range(len(system.units)) if row not in limit.rows]
            bought_mwh = sum(market.import_mw for market in system.markets) * system.load.hours
            self._constant = limit.per - most_unserved_mwh - bought_mwh
        self._lossy, self._sold_mw = lossy, sum(market.export_mw for market in system.markets)
        self._books_relief = system.constrained or _may_book_relief(system, self._rows, varied)

    def plane(self, counts: Floats) -> tuple[float, Floats] | None:
        """The index is at least constant + per_row · counts. None where nothing bounds it."""
        if not isfinite(self._constant):
            return None
        system, sample = self._system, self._sample
        load_mw = sample.mw + self._sold_mw
        generators = [row for row in self._rows if row not in system.stores]
        offer_mw = np.array([self._offer_mw(row) for row in generators]).reshape(-1, len(sample.mw))
        water_mwh = np.array([self._water_mwh(row) for row in generators])
        # Water that cannot last the year is spent in the dear hours, and makes no surplus.
        lasting = water_mwh >= offer_mw @ sample.hours
        offered_mw = (counts[generators] * lasting) @ offer_mw
        charging_mw = sum(counts[row] * store.charging_mw for row, store in system.stores.items())

        def with_surplus(surplus: Bools) -> tuple[float, Floats]:
            per_row = np.zeros(len(counts))
            per_row[generators] = np.minimum(offer_mw @ (sample.hours * ~surplus), water_mwh)
            for row, store in system.stores.items():
                per_row[row] = _intake_mwh(store, surplus, sample, system)
                per_row[row] += self._made_mwh(store) * (row in self._rows)
                if self._books_relief and surplus.any():
                    per_row[row] += (store.power_mw + store.charging_mw) * system.load.hours
            return self._constant - float(load_mw @ (sample.hours * surplus)), -per_row

        # What ties lose has no such bound, so with losses no hour counts as one of surplus.
        spare_mw = {inf} if self._lossy else {0.0, charging_mw, inf}
        planes = [with_surplus(offered_mw > load_mw + mw) for mw in sorted(spare_mw)]
        return max(planes, key=lambda plane: plane[0] + plane[1] @ counts)

    def _offer_mw(self, row: int) -> Floats:
        """The most that one unit has available on average, at each point."""
        unit = self._system.units[row]
        if unit.outage_profile is not None:
            unit = unit.steady(float(unit.outage_profile.min()), 1.0)
        return unit.mean_mw * self._sample.output.get(row, np.ones(len(self._sample.mw)))

    def _water_mwh(self, row: int) -> float:
        system = self._system
        water = system.waters.get(row)
        return water.yearly_mwh(system.seasons, system.hydro_conditions) if water else inf

    def _made_mwh(self, store: Store) -> float:
        """The most by which a store's discharge can pass its charging in a year."""
        mw = store.power_mw if store.renewed_daily else np.mean(store.inflow_mw)
        return float(mw) * self._system.load.hours


def _intake_mwh(store: Store, surplus: Bools, sample: Sample, system: System) -> float:
    """The most that one store takes in, net, in some hours.

    In an unbroken run of them that is its size and its losses, unless it can spill or pay back.
    """
    at_full_power = store.charging_mw * sample.hours * surplus
    boundless = store.fed or store.renewed_daily or store.pool is not None
    if not sample.cycles or boundless or not surplus.any():
        return float(at_full_power.sum())
    starts = surplus & ~np.append(False, surplus[:-1])
    firsts = [cycle.start for cycle in sample.cycles]
    starts[firsts] = surplus[firsts]
    run_mwh = np.add.reduceat(at_full_power, np.flatnonzero(starts))
    times_a_year = sample.hours[starts] / getattr(system.load, "step_hours", 1.0)
    held_mwh = store.energy_mwh * times_a_year + (1 - store.efficiency) * run_mwh
    return float(np.minimum(run_mwh, held_mwh).sum())


def _may_book_relief(system: System, rows: Collection[int], varied: Collection[int]) -> bool:
    """Whether energy that reacting stores save from being lost may be booked to some rows.

    It goes to the dearest thermal block, so it does not while another row surely has that block.
    """
    if not (system.stores and system.stores_react):
        return False
    costs = {
        row: max(block.variable_cost_per_mwh for block in unit.loading_blocks)
        for row, unit in enumerate(system.units)
        if unit.dispatchable and row not in system.waters and unit.mean_mw
    }
    sure = (row for row in costs if row not in (*rows, *varied) and system.units[row].count)
    dearest = max((costs[row] for row in sure), default=-inf)
    return dearest <= max((costs.get(row, -inf) for row in rows), default=-inf)
