"""Running the fleet through a batch of years: variable output, storage, hydro, then the rest."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from costing.arrays import Floats, Ints
from costing.caching import cached_property
from costing.load.base import TIE_MW
from costing.resources.order import loading_order
from costing.simulation import storage
from costing.simulation.accounts import Accounts, Shortfall
from costing.simulation.availability import Availability, HeldAvailability, MeanAvailability
from costing.simulation.cases import Case
from costing.simulation.grid import Grid
from costing.simulation.supply import Market, supply_curve, with_hydro_placed
from costing.simulation.tally import Figures
from costing.simulation.water import allowances, release_mw, sustained_mw
from costing.system import System

_Outputs = dict[int, Floats]
"""[year, step] by row."""


class Dispatch:
    """The rules by which one case is operated, at one CO2 price."""

    def __init__(
        self, system: System, case: Case, co2_price_per_t: float, past: Callable[[], Availability]
    ) -> None:
        """`past` draws the outages from which the operator estimates prices."""
        self._past = past
        self._system = system
        self._case = case
        self._co2_price_per_t = co2_price_per_t
        units = system.units
        self._order = [x for x in loading_order(units, co2_price_per_t) if units[x.row].count]
        self._thermal = [x for x in self._order if x.row not in system.waters]
        self._thermal_rows = sorted({loading.row for loading in self._thermal})
        self._stores = {
            row: storage.Store.of(system.stores[row].times(units[row].count), case.weather)
            for row in system.standing(system.stores)
        }
        self._mean_grid = grid_of(MeanAvailability(system, case.weather))
        self._load_mw = case.load_mw(system)
        self._load_at_risk_mw = case.load_mw(system.at_risk)
        self._mean_net_mw = self._load_mw - self._mean_grid.total_mw(system.outputs)

    def run(self, fleet: Availability) -> Figures:
        """The figures of each year of a batch."""
        accounts, grid = Accounts(fleet), grid_of(fleet)
        net_mw = self._load_mw - grid.total_mw(self._system.outputs)
        stored_mw: _Outputs = {}
        if self._stores:
            thermal_mw = grid.total_mw(self._thermal_rows)
            at_risk_mw = net_mw + (self._load_at_risk_mw - self._load_mw)
            lossy = grid_of(fleet, losses=True) if self._system.lossy else grid
            accounts.add_scheduled(self._unserved_on_schedule(lossy, at_risk_mw, thermal_mw))
            stored_mw, released_mw = self._operated(grid, net_mw, thermal_mw, self._plan_mw)
            accounts.add_stores(stored_mw)
        else:
            released_mw = self._release(grid, net_mw)
        for row, output_mw in released_mw.items():
            accounts.add_hydro(row, output_mw)
        for row, output_mw in (stored_mw | released_mw).items():
            net_mw[grid.area_of_row[row]] -= output_mw
        shortfalls = grid.serve(accounts, net_mw, self._thermal)
        if self._system.risk_apart or self._system.lossy:
            shortfalls, stored_mw = self._shortfalls(fleet), {}
        accounts.add_shortfalls(shortfalls, self._peaks(stored_mw))
        return {**accounts.figures(), **self._held_days(fleet)}

    def risk(self, fleet: Availability) -> Figures:
        """The indices alone, which is several times quicker. `lole_days` is of the daily peaks."""
        accounts = Accounts(fleet)
        accounts.add_shortfalls(self._shortfalls(fleet), self._peaks({}))
        return accounts.figures()

    def _shortfalls(self, fleet: Availability) -> Sequence[Shortfall]:
        """With the ties' losses, the operating reserve and firm imports."""
        grid = grid_of(fleet, losses=True)
        net_mw = self._load_at_risk_mw - grid.total_mw(self._system.outputs)
        thermal_mw = grid.total_mw(self._thermal_rows)
        stored_mw, released_mw = self._operated(grid, net_mw, thermal_mw, None)
        return grid.shortfalls(grid.less(net_mw - thermal_mw, stored_mw | released_mw))

    def risk_with_days(self, fleet: Availability) -> Figures:
        """The same with `lole_days` as `run` has it."""
        return {**self.risk(fleet), **self._held_days(fleet)}

    def _held_days(self, fleet: Availability) -> Figures:
        """With stores that react, `lole_days` counts days with any loss as outages stay fixed."""
        if not (self._stores and self._system.stores_react):
            return {}
        held = self.risk(HeldAvailability(fleet, self._peaks({})[0][0]))
        return {"lole_days": held["loss_days"], "area_lole_days": held["area_loss_days"]}

    def _share_up(self, fleet: Availability) -> Floats:
        """As [store, year, step]."""
        return np.stack([fleet.row_mw(row) / x.rating_mw for row, x in self._stores.items()])

    def _peaks(self, stored_mw: _Outputs) -> list[Ints]:
        """Each day's step of highest mean net load after storage: the system's, then the areas'."""
        by_area = list(self._mean_net_mw)
        for row, mw in stored_mw.items():
            by_area[self._system.area_of_row[row]] = by_area[self._system.area_of_row[row]] - mw
        places = [sum(by_area[1:], by_area[0]), *by_area * self._system.networked]
        return [self._case.weather.peaks(mw) for mw in places]

    def _release(self, grid: Grid, net_mw: Floats) -> _Outputs:
        """Each hydro row's output. It never displaces a block that loads before it."""
        places = [k for k, x in enumerate(self._order) if x.row in self._system.waters]
        if not places:
            return {}
        deficit_mw, left_mw = net_mw - grid.total_mw(self._thermal_rows), net_mw.copy()
        released_mw: _Outputs = {}
        tops = {}
        for loading in self._order[: places[-1] + 1]:
            area, output_mw = grid.area_of_row[loading.row], grid.fleet.block_mw(loading)
            if loading.row in self._system.waters:
                limits = allowances(self._system, loading.row, self._case)
                wanted_mw = np.clip(grid.felt_mw(left_mw, area), 0.0, output_mw)
                earlier_mw = released_mw.get(loading.row, np.zeros(grid.fleet.shape))
                tight_mw = grid.felt_mw(deficit_mw, area)
                output_mw = release_mw(wanted_mw, tight_mw, earlier_mw, limits)
                released_mw[loading.row] = earlier_mw + output_mw
                tops[loading.row] = loading, earlier_mw, limits
                deficit_mw[area] -= output_mw
            left_mw[area] -= output_mw
        for row, (loading, earlier_mw, limits) in tops.items() if deficit_mw.max() > TIE_MW else ():
            area, output_mw = grid.area_of_row[row], released_mw[row] - earlier_mw
            deficit_mw[area] += output_mw
            terms = grid.fleet.block_mw(loading), grid.felt_mw(deficit_mw, area), earlier_mw
            output_mw = sustained_mw(output_mw, *terms, limits)
            released_mw[row] = earlier_mw + output_mw
            deficit_mw[area] -= output_mw
        return released_mw

    def _unserved_on_schedule(self, grid: Grid, net_mw: Floats, thermal_mw: Floats) -> Floats:
        """The shortfall if stores keep to their plans whatever fails, as the analytic ones do."""
        up = self._share_up(grid.fleet)
        planned_mw = dict(zip(self._stores, up * self._plan_mw[:, None], strict=True))
        left_mw = grid.less(net_mw, planned_mw)
        return grid.unserved_mw(grid.less(left_mw - thermal_mw, self._release(grid, left_mw)))

    def _operated(
        self, grid: Grid, net_mw: Floats, thermal_mw: Floats, plans_mw: Floats | None
    ) -> tuple[_Outputs, _Outputs]:
        """The output of the stores and of hydro. With no plans the stores only stand by.

        They first count on all hydro capacity, and are run again where the water fails.
        """
        if not self._stores:
            return {}, self._release(grid, net_mw)
        operate = partial(storage.operate, grid, self._stores, self._share_up(grid.fleet), plans_mw)
        deficit_mw = net_mw - thermal_mw
        if not self._system.standing(self._system.waters):
            return operate(deficit_mw), {}
        hopeful_mw = deficit_mw - grid.total_mw(self._system.waters)
        stored_mw = operate(hopeful_mw)
        released_mw = self._release(grid, grid.less(net_mw, stored_mw))
        deficit_mw = grid.less(deficit_mw, released_mw)
        lacking_mw = grid.unserved_mw(grid.less(deficit_mw, stored_mw))
        lacking_mw -= grid.unserved_mw(grid.less(hopeful_mw, stored_mw))
        if not (dry := lacking_mw.max(axis=1) > TIE_MW).any():
            return stored_mw, released_mw
        for row, mw in operate(deficit_mw).items():
            stored_mw[row][dry] = mw[dry]
        return stored_mw, self._release(grid, grid.less(net_mw, stored_mw))

    @cached_property
    def _plan_mw(self) -> Floats:
        """[store, step]: the schedules of least expected cost, fixed before the year begins."""
        system, grid, net_mw = self._system, self._mean_grid, self._mean_net_mw
        released_mw = self._release(grid, net_mw)
        order = with_hydro_placed(grid.fleet, self._order, net_mw.sum(axis=0), released_mw)
        curve = partial(supply_curve, self._past(), co2_price_per_t=self._co2_price_per_t)
        pooled = curve(order)
        markets = {
            area: Market(pooled, area, curve(own), *system.trade_mw[area])
            if system.networked
            else Market(pooled)
            for area in set(grid.area_of_row[list(self._stores)].tolist())
            for own in [[x for x in order if grid.area_of_row[x.row] == area]]
        }
        return storage.planned_mw(
            list(self._stores.values()),
            [markets[area] for area in grid.area_of_row[list(self._stores)]],
            net_mw[:, 0],
            self._case.weather.days,
        )


def grid_of(fleet: Availability, *, losses: bool = False) -> Grid:
    """Only a system with areas waits for numba to load."""
    if not fleet.system.networked:
        return Grid(fleet)
    from costing.simulation.ties import TiedGrid

    return TiedGrid(fleet, losses=losses)
