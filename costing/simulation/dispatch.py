"""Running the fleet through a batch of years: variable output, storage, hydro, then the rest."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from costing.arrays import Floats
from costing.load.base import TIE_MW
from costing.resources.order import loading_order
from costing.simulation import storage
from costing.simulation.accounts import Accounts
from costing.simulation.availability import Availability, MeanAvailability
from costing.simulation.cases import Case
from costing.simulation.supply import supply_curve, with_hydro_placed
from costing.simulation.tally import Figures
from costing.simulation.water import allowances, release_mw
from costing.system import System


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
        self._mean_fleet = MeanAvailability(system, case.weather)
        self._load_mw = case.load_mw
        self._mean_net_mw = self._load_mw - self._mean_fleet.total_mw(system.outputs)

    def run(self, fleet: Availability) -> Figures:
        """The figures of each year of a batch."""
        accounts = Accounts(fleet)
        net_mw = np.tile(self._load_mw, (fleet.shape[0], 1))
        for row in self._system.standing(self._system.outputs):
            net_mw -= fleet.row_mw(row)
        ranked_mw = self._mean_net_mw
        if self._stores:
            up = np.stack([fleet.row_mw(row) / s.rating_mw for row, s in self._stores.items()])
            thermal_mw = fleet.total_mw(self._thermal_rows)
            accounts.add_scheduled(self._unserved_on_schedule(fleet, up, net_mw, thermal_mw))
            stored_mw, released_mw = self._store_and_release(fleet, up, net_mw, thermal_mw)
            net_mw -= stored_mw.sum(axis=0)
            ranked_mw = ranked_mw - stored_mw.sum(axis=0)
            accounts.add_stores(dict(zip(self._stores, stored_mw, strict=True)))
        else:
            released_mw = self._release(fleet, net_mw)
        accounts.add_variable(net_mw)
        for row, output_mw in released_mw.items():
            accounts.add_hydro(row, output_mw)
            net_mw -= output_mw
        accounts.add_shortfall(accounts.add_thermal(self._thermal, net_mw), ranked_mw)
        return accounts.figures()

    def _release(self, fleet: Availability, net_mw: Floats) -> dict[int, Floats]:
        """Each hydro row's output. It never displaces a block that loads before it."""
        places = [k for k, x in enumerate(self._order) if x.row in self._system.waters]
        if not places:
            return {}
        deficit_mw, left_mw = net_mw - fleet.total_mw(self._thermal_rows), net_mw.copy()
        released_mw: dict[int, Floats] = {}
        for loading in self._order[: places[-1] + 1]:
            output_mw = np.clip(left_mw, 0.0, fleet.block_mw(loading))
            if loading.row in self._system.waters:
                limits = allowances(self._system, loading.row, self._case)
                earlier_mw = released_mw.get(loading.row, np.zeros(fleet.shape))
                output_mw = release_mw(output_mw, deficit_mw, earlier_mw, limits)
                released_mw[loading.row] = earlier_mw + output_mw
                deficit_mw -= output_mw
            left_mw -= output_mw
        return released_mw

    def _unserved_on_schedule(
        self, fleet: Availability, up: Floats, net_mw: Floats, thermal_mw: Floats
    ) -> Floats:
        """The deficit if stores keep to their plans whatever fails, as the analytic ones do."""
        left_mw: Floats = net_mw - (up * self._plan_mw[:, None]).sum(axis=0)
        return left_mw - sum(self._release(fleet, left_mw).values(), thermal_mw)

    def _store_and_release(
        self, fleet: Availability, up: Floats, net_mw: Floats, thermal_mw: Floats
    ) -> tuple[Floats, dict[int, Floats]]:
        """Storage first counts on all hydro capacity, and is run again where the water fails."""
        stores, days = list(self._stores.values()), self._case.weather.days
        deficit_mw = net_mw - thermal_mw
        hopeful_mw = deficit_mw - fleet.total_mw(self._system.waters)
        stored_mw = storage.operate(stores, up, self._plan_mw, hopeful_mw, days)
        released_mw = self._release(fleet, net_mw - stored_mw.sum(axis=0))
        deficit_mw -= sum(released_mw.values())
        lacking_mw = deficit_mw - np.maximum(hopeful_mw, stored_mw.sum(axis=0))
        if not (dry := lacking_mw.max(axis=1) > TIE_MW).any():
            return stored_mw, released_mw
        stored_mw[:, dry] = storage.operate(
            stores, up[:, dry], self._plan_mw, deficit_mw[dry], days
        )
        return stored_mw, self._release(fleet, net_mw - stored_mw.sum(axis=0))

    @cached_property
    def _plan_mw(self) -> Floats:
        """[store, step]: the schedules of least expected cost, fixed before the year begins."""
        mean, net_mw = self._mean_fleet, self._mean_net_mw
        order = with_hydro_placed(mean, self._order, net_mw, self._release(mean, net_mw))
        supply = supply_curve(self._past(), order, self._co2_price_per_t)
        return storage.planned_mw(
            list(self._stores.values()), net_mw[0], supply, self._case.weather.days
        )
