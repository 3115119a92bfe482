"""The accounts of a batch of years: who made what, and what went unserved."""

from collections.abc import Mapping, Sequence

import numpy as np

from costing.arrays import Floats
from costing.load.base import TIE_MW
from costing.order import Loading
from costing.simulation.fleet import Fleet
from costing.simulation.tally import Figures

ROW_FIGURES = ("energy_mwh", "cost", "co2_t", "curtailed_mwh", "charging_mwh", "charging_cost")


class Ledger:
    """Takes [year, step] outputs in the order of dispatch and keeps each year's totals."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._units = fleet.system.units
        self._step_hours = fleet.weather.load.step_hours * fleet.weather.scale
        self._figures = {name: np.zeros((fleet.shape[0], len(self._units))) for name in ROW_FIGURES}
        self._charging_mw: dict[int, Floats] = {}

    def _mwh(self, mw: Floats) -> Floats:
        return np.asarray(mw.sum(axis=1) * self._step_hours)

    def _book(self, row: int, mwh: Floats, block: int = 0) -> None:
        rates = self._units[row].loading_blocks[block]
        self._figures["energy_mwh"][:, row] += mwh
        self._figures["cost"][:, row] += mwh * rates.variable_cost_per_mwh
        self._figures["co2_t"][:, row] += mwh * rates.co2_t_per_mwh

    def add_stores(self, output_mw: Mapping[int, Floats]) -> None:
        for row, mw in output_mw.items():
            self._book(row, self._mwh(np.maximum(mw, 0.0)))
            self._charging_mw[row] = np.maximum(-mw, 0.0)
            self._figures["charging_mwh"][:, row] = self._mwh(self._charging_mw[row])

    def add_variable(self, net_mw: Floats) -> None:
        """Where the net load is below zero, every variable plant is curtailed by one share."""
        if not (rows := self._fleet.system.rows("variable")):
            return
        total_mw = self._fleet.total_mw("variable")
        surplus_mw = np.clip(-net_mw, 0.0, total_mw)
        share = np.divide(surplus_mw, total_mw, out=surplus_mw, where=total_mw > 0)
        for row in rows:
            mw = self._fleet.row_mw(row)
            curtailed_mwh = self._figures["curtailed_mwh"][:, row] = self._mwh(mw * share)
            self._book(row, self._mwh(mw) - curtailed_mwh)

    def add_hydro(self, row: int, output_mw: Floats) -> None:
        self._book(row, self._mwh(output_mw))

    def add_thermal(self, order: Sequence[Loading], net_mw: Floats) -> Floats:
        """Load the blocks in order, and return what is left unserved."""
        left_mw = np.maximum(net_mw, 0.0)
        left_mwh = self._mwh(left_mw)
        price = np.zeros_like(left_mw) if self._charging_mw else None
        for loading in order:
            if not left_mwh.any():
                break
            if price is not None:
                np.copyto(price, loading.cost_per_mwh, where=left_mw > TIE_MW)
            left_mw -= self._fleet.block_mw(loading)
            np.maximum(left_mw, 0.0, out=left_mw)
            before_mwh, left_mwh = left_mwh, self._mwh(left_mw)
            self._book(loading.row, before_mwh - left_mwh, loading.block)
        for row, mw in self._charging_mw.items():
            self._figures["charging_cost"][:, row] = self._mwh(mw * price)
        return left_mw

    def add_shortfall(self, unserved_mw: Floats, ranked_mw: Floats) -> None:
        """The indices. A day is lost if its step of highest `ranked_mw` is short."""
        weather = self._fleet.weather
        short = unserved_mw > TIE_MW
        days = weather.days
        peaks = days[np.arange(len(days)), ranked_mw[:, days].argmax(axis=2)]
        year, step = np.divmod(np.flatnonzero(short), short.shape[1])

        def by_year(values: Floats | None = None) -> Floats:
            return np.bincount(year, values, len(short)).astype(np.float64)

        self._figures |= {
            "lole_hours": by_year() * self._step_hours,
            "eue_mwh": by_year(unserved_mw[year, step]) * self._step_hours,
            "lolf": by_year(1.0 - short[year, step - 1]) * weather.scale,
            "lole_days": np.take_along_axis(short, peaks, axis=1).sum(axis=1) * weather.scale,
        }

    def figures(self) -> Figures:
        production_cost = self._figures["cost"].sum(axis=1)
        lost_load_cost = self._figures["eue_mwh"] * self._fleet.system.value_of_lost_load
        return self._figures | {
            "production_cost": production_cost,
            "lost_load_cost": lost_load_cost,
            "total_cost": production_cost + lost_load_cost,
            "total_co2_t": self._figures["co2_t"].sum(axis=1),
        }
