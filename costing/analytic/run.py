"""The whole year in one loading order, and the blend of orders that a CO2 limit calls for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from costing.analytic.cases import Case
from costing.analytic.cycling import Cycling, Goal, cyclings_of
from costing.analytic.dispatch import Dispatch
from costing.analytic.slices import Schedules, Slice
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.year import PeriodLoad
from costing.methods.base import Method
from costing.resources.order import Loading
from costing.system import System


class Demand(NamedTuple):
    """What one case leaves for the loading order, given the stores' schedules."""

    case: Case
    schedules: Schedules
    slices: Sequence[Slice]


class Rates(NamedTuple):
    """A figure that is a sum over energy, such as cost or CO2: its worth per MWh of each source.

    `rows` is read for variable plants and stores. A leading axis may hold several figures.
    """

    loadings: Floats
    rows: Floats
    unserved: Floats
    backstop: Floats
    """That of `System.backstop`, where the figure has one: NaN for the energy of some rows."""

    @property
    def level_weights(self) -> Floats:
        """w(k) = c(k+1) − c(k), so that the figure for the loading order is Σ w(k) U(k)."""
        rates = np.concatenate([self.loadings, self.unserved[..., None]], axis=-1)
        return np.diff(rates, prepend=0.0)


def served_mwh(unserved_mwh: Floats) -> Floats:
    """E(k) = U(k−1) − U(k) along the last axis, and exactly 0 where that is only rounding."""
    above = unserved_mwh[..., :-1]
    energy_mwh = above - unserved_mwh[..., 1:]
    return np.where(np.abs(energy_mwh) > 1e-13 * np.abs(above), energy_mwh, 0.0)


def netted_mwh(rows: int, piece: Slice) -> Floats:
    """Energy that each variable plant and store delivers in a slice."""
    energy_mwh = np.zeros(rows)
    if piece.net and piece.net.rows:
        energy_mwh[piece.net.rows] = piece.net.offered_mwh - piece.net.curtailed_mwh
    return energy_mwh


class Run:
    """Every case dispatched in one order, which is the cheapest at `co2_price_per_t`."""

    def __init__(
        self,
        system: System,
        method: Method,
        demands: Sequence[Demand],
        order: Sequence[Loading],
        co2_price_per_t: float = 0.0,
    ) -> None:
        self.system, self.method, self.demands, self.order = system, method, demands, order
        self.dispatches: list[Dispatch] = []
        for index in range(len(demands)):
            self.dispatches.append(self._dispatch(method, index))
        self.unserved_mwh: Floats = np.sum(
            [each.case.probability * each.energy_mwh for each in self.dispatches], axis=0
        )
        self.cyclings: list[Cycling] = []
        """The stores of a load without chronology, which the dispatches leave out."""
        if isinstance(system.load, PeriodLoad) and system.stores:
            rates = self.store_rates(co2_price_per_t, system.value_of_lost_load)
            goal = Goal(rates.level_weights, rates.rows)
            for case, _, slices in demands:
                spans = [piece.span for piece in slices]
                self.cyclings += cyclings_of(method, system.units, case, spans, order, goal)
        for cycling in self.cyclings:
            self.unserved_mwh += cycling.case.probability * cycling.charging.change_mwh

    def _dispatch(self, method: Method, case: int) -> Dispatch:
        demand = self.demands[case]
        given = method, self.system.units, demand.case, demand.slices, self.order
        return Dispatch(*given, beside=next(iter(self.dispatches), None))

    @property
    def loading_mwh(self) -> Floats:
        """Energy of each loading."""
        forced = (x.case.probability * x.must_run.added_mwh for x in self.dispatches)
        return sum(forced, served_mwh(self.unserved_mwh))

    @property
    def displaced_mwh(self) -> Floats:
        """What each row is curtailed to make way for must-run plant."""
        each = [x.case.probability * x.must_run.curtailed_mwh for x in self.dispatches]
        return np.asarray(np.sum(each, axis=0))

    @cached_property
    def netted_mwh(self) -> Floats:
        """Energy of the variable plants and stores, by row."""
        rows = len(self.system.units)
        return sum(
            (d.case.probability * netted_mwh(rows, s) for d in self.demands for s in d.slices),
            sum((c.by_row(c.charging.delivered_mwh) for c in self.cyclings), -self.displaced_mwh),
        )

    def rates(self, per_cost: float, per_t: float, unserved: float = 0.0) -> Rates:
        """`per_cost` × variable cost + `per_t` × CO2, and the worth of lost load."""
        units, backstop = self.system.units, self.system.backstop
        return Rates(
            np.array([per_cost * x.cost_per_mwh + per_t * x.co2_t_per_mwh for x in self.order]),
            np.array(
                [
                    0.0
                    if unit.dispatchable
                    else per_cost * unit.variable_cost_per_mwh + per_t * unit.co2_t_per_mwh
                    for unit in units
                ]
            ),
            np.array(unserved),
            np.array(per_cost * backstop.variable_cost_per_mwh + per_t * backstop.co2_t_per_mwh),
        )

    def store_rates(self, per_t: float, lost_load: float) -> Rates:
        """What stores minimise at a shadow price of CO2.

        Lost load grows with the dearest block, or shedding it would pay as a way to cut CO2.
        """
        plain, priced = (self.rates(1.0, own).loadings.max(initial=0.0) for own in (0.0, per_t))
        lost_load = lost_load * priced / plain if plain > 0 else lost_load + priced - plain
        return self.rates(1.0, per_t, lost_load)

    def by_row(self, rates: Rates) -> Floats:
        """Each row's part of a figure."""
        figures = rates.rows * self.netted_mwh if rates.rows.any() else np.zeros(len(rates.rows))
        rows = np.array([loading.row for loading in self.order], dtype=np.int64)
        np.add.at(figures, rows, rates.loadings * self.loading_mwh)
        return figures

    @property
    def energy_rates(self) -> Rates:
        """One for each MWh generated."""
        return Rates(
            np.ones(len(self.order)), np.ones(len(self.system.units)), np.array(0.0), np.array(1.0)
        )

    @property
    def total_cost(self) -> float:
        """Variable cost of all rows, with lost load priced in."""
        lost_load_cost = self.system.value_of_lost_load * self.unserved_mwh[-1]
        return float(self.by_row(self.rates(1.0, 0.0)).sum() + lost_load_cost)

    @cached_property
    def co2_t(self) -> float:
        """Emissions of all rows."""
        return float(self.by_row(self.rates(0.0, 1.0)).sum())


@dataclass(frozen=True)
class Blend:
    """Runs with the share of the time that each is followed, at a shadow price of CO2."""

    runs: tuple[tuple[float, Run], ...]
    co2_price_per_t: float = 0.0

    @property
    def main(self) -> Run:
        """For what does not depend on the order, as the blended ones have the same last level."""
        return self.runs[0][1]

    @property
    def cyclings(self) -> list[tuple[float, Run, Cycling]]:
        """The cyclings of every run, with its share."""
        return [(share, run, cycling) for share, run in self.runs for cycling in run.cyclings]

    def cost_rates(self, run: Run) -> Rates:
        """At a CO2 limit that is just met, total cost moves as cost + shadow price × CO2 does."""
        per_t = self.co2_price_per_t if len(self.runs) > 1 else 0.0
        return run.rates(1.0, per_t, run.system.value_of_lost_load)

    def by_row(self, per_cost: float, per_t: float) -> Floats:
        """Each row's variable cost, CO2 or a mix of them."""
        figures = [share * run.by_row(run.rates(per_cost, per_t)) for share, run in self.runs]
        return np.asarray(np.sum(figures, axis=0))
