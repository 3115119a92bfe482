"""Analytic derivatives of energy, cost and reliability (Park and Seo 1982)."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from costing.analytic.costs import costs_in
from costing.analytic.cycling_slopes import CyclingSlopes
from costing.analytic.fitting import fitted
from costing.analytic.last_resort import Level, levels_of, weighted
from costing.analytic.operate import operate, operation_of, plans_for, reacting_risk
from costing.analytic.reliability import notes_in
from costing.analytic.relief import Relief
from costing.analytic.rescheduling import Rescheduling
from costing.analytic.run import Rates, Run
from costing.analytic.slopes import Slopes, energy_of
from costing.arrays import Floats
from costing.caching import cached_property
from costing.load.year import HourlyLoad
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.results import Costs, Marginals, as_one_area
from costing.system import System

_FIGURES_AT_ONCE = 16


class Gradient(NamedTuple):
    """Slopes as [figure, row], for 1 MW and for 1 MWh more on one unit."""

    per_mw: Floats
    per_mwh: Floats


class Derivatives:
    """The slopes of a system's figures, for a caller that needs only some of them."""

    def __init__(self, system: System, method: Method | None = None) -> None:
        method = fitted(method, system)
        self._system = system
        self.operation = operation_of(system, method)
        self.blend, _, self._levels, self._relief = self.operation
        unbuilt = system.stores_react and system.stores and not self._levels
        if unbuilt and not (risk := reacting_risk(system, method)).short_of_water:
            # A first store would react, so its slopes need that risk, though it equals this one.
            self._levels = levels_of(risk)
            self._relief = Relief.of(self.blend, float(self.blend.main.unserved_mwh[-1]))

    @cached_property
    def _reschedulings(self) -> list[Rescheduling]:
        """For each case. Where a row of stores has no schedule, a first unit of it gets one."""
        system, plans = self._system, self.operation.plans
        if not (system.stores and isinstance(system.load, HourlyLoad)):
            return []
        if not plans:
            exact = isinstance(self.blend.main.method, Exact)
            blend = self.blend if exact else operate(system, Exact())
            plans = plans_for(system, blend, first_units=True)
        return [Rescheduling(plan.with_first_units()) for plan in plans]

    def costs(self) -> Costs:
        """The figures whose slopes these are, without operating the system again."""
        costs = costs_in(self.operation)
        return as_one_area(costs) if self._system.areas else costs

    def _slopes(self, rates_of: Callable[[Run], Rates]) -> Iterator[tuple[float, int, Slopes]]:
        for share, run in self.blend.runs:
            rates = rates_of(run)
            if self._relief:
                rates = rates._replace(unserved=self._relief.rate(run, rates))
            for case, dispatch in enumerate(run.dispatches):
                yield share * dispatch.case.probability, case, Slopes(dispatch, rates)

    def _cycling_slopes(
        self, rates_of: Callable[[Run], Rates]
    ) -> Iterator[tuple[float, CyclingSlopes]]:
        for share, run, cycling in self.blend.cyclings:
            yield share * cycling.case.probability, CyclingSlopes(cycling, rates_of(run))

    def _reacting(self, rates_of: Callable[[Run], Rates]) -> Iterator[tuple[Floats, Level]]:
        """A figure is that of the schedule with lost load at the relief's rate, plus these."""
        if self._relief:
            rates = rates_of(self.blend.main)
            yield from weighted(self._levels, rates, self._relief.rate(self.blend.main, rates))

    def gradient(self, rates_of: Callable[[Run], Rates]) -> Gradient:
        """For any figures, with the blend of orders held as it is."""
        terms = []
        for chance, case, slopes in self._slopes(rates_of):
            terms.append(chance * slopes.gradient())
            if self._reschedulings:
                terms.append(chance * np.array(self._reschedulings[case].of(slopes)))
        terms += [chance * each.gradient() for chance, each in self._cycling_slopes(rates_of)]
        for worth, (risk, uncalled) in self._reacting(rates_of):
            eue = risk.slopes
            of_eue = np.array([eue.per_mw, eue.per_mwh])
            of_eue[:, uncalled] = 0.0
            terms.append(worth[:, None] * of_eue[:, None])
        return Gradient(*np.sum(terms, axis=0))

    def of_components(self, rates_of: Callable[[Run], Rates]) -> tuple[Floats, Floats, Floats]:
        """The `gradient`, and the slopes per MW of each tie."""
        per_mw, per_mwh = self.gradient(rates_of)
        return per_mw, per_mwh, per_mw[:, :0]

    def cost_and_eue(self) -> Gradient:
        """Total cost as figure 0 and EUE as figure 1."""
        return self.gradient(
            lambda run: stacked(self.blend.cost_rates(run), run.rates(0.0, 0.0, 1.0))
        )

    def of_ties(self) -> Floats:
        """The same two figures per MW of each tie, of which one node has none."""
        return np.zeros((2, 0))

    def system_marginal_cost(self) -> float:
        """The expected cost of one more MWh, averaged over the hours."""
        return self._per_load(lambda run: stacked(self.blend.cost_rates(run)))

    def eue_per_load(self) -> Floats:
        """Likewise the share of it that is lost: in each area, and then in the system."""
        share = self._per_load(lambda run: stacked(run.rates(0.0, 0.0, 1.0)))
        return np.full(len(self._system.areas) + 1, share)

    def _per_load(self, rates_of: Callable[[Run], Rates]) -> float:
        total = sum(chance * each.load() for chance, _, each in self._slopes(rates_of))
        total += sum(chance * each.load() for chance, each in self._cycling_slopes(rates_of))
        for worth, level in self._reacting(rates_of):
            eue = level.risk.slopes
            total += float(worth[0] * (eue.per_load.sum() + eue.tied_hours / 2))
        return total / self._system.load.hours

    def _energy_slopes(self, rows: list[int]) -> Floats:
        """dE(k)/dC(j) as [one of some rows k, row j], with the blend of orders held as it is."""
        parts = (
            self.gradient(partial(_energy_rates, rows=chosen)).per_mw for chosen in _batches(rows)
        )
        return np.vstack([np.zeros((0, len(self._system.units))), *parts])

    @cached_property
    def energy_matrix(self) -> Floats:
        """dE(k)/dC(j) as [row k, row j]."""
        matrix = self._energy_slopes([*range(len(self._system.units))])
        return np.asarray(matrix - np.outer(*self._through_the_blend()))

    def joint_energy(self, rows: Sequence[int]) -> Floats:
        """dE/dC(j) for each row j, with E the energy of some rows together."""

        def rates_of(run: Run) -> Rates:
            each = energy_of(run.dispatches[0], list(rows))
            return Rates(*(field.sum(axis=0, keepdims=True) for field in each))

        moved_mwh, d_co2 = self._through_the_blend()
        return np.asarray(self.gradient(rates_of).per_mw[0] - moved_mwh[list(rows)].sum() * d_co2)

    def own_energy(self) -> Floats:
        """The diagonal of `energy_matrix`, which mostly takes no backward sweep."""
        if self.blend.cyclings or "energy_matrix" in vars(self):
            return np.diagonal(self.energy_matrix).copy()
        system = self._system
        slopes = np.zeros(len(system.units))
        # A new schedule changes the energy of every row in service, and sets that of a new store.
        moved = system.standing(range(len(slopes))) if self.operation.plans else []
        moved = sorted({*moved, *system.stores}) if self._reschedulings else []
        for share, run in self.blend.runs:
            for case, dispatch in enumerate(run.dispatches):
                chance = share * dispatch.case.probability
                slopes += chance * Slopes(dispatch, energy_of(dispatch, [])).own_energy()
                for rows in _batches(moved):
                    each = Slopes(dispatch, energy_of(dispatch, rows))
                    per_mw, _ = self._reschedulings[case].of(each)
                    slopes[rows] += chance * np.diagonal(per_mw[:, rows])
        if self._relief:
            relieving = [*np.flatnonzero(self._relief.marginal.any(axis=1)), *system.last_resorts]
            slopes[relieving] = np.diagonal(self._energy_slopes(relieving)[:, relieving])
        moved_mwh, d_co2 = self._through_the_blend()
        return slopes - moved_mwh * d_co2

    def _through_the_blend(self) -> tuple[Floats, Floats]:
        """MWh that each row gains when the blend shifts by a tonne, and the tonnes per MW."""
        if len(self.blend.runs) == 1:
            return np.zeros(len(self._system.units)), np.zeros(len(self._system.units))
        (_, first), (_, second) = self.blend.runs
        moved_mwh = second.by_row(second.energy_rates) - first.by_row(first.energy_rates)
        d_co2 = self.gradient(lambda run: stacked(run.rates(0.0, 1.0))).per_mw[0]
        return moved_mwh / (second.co2_t - first.co2_t), d_co2

    def marginals(self) -> Marginals:
        """What 1 MW more on each row, and 1 MWh more of water or storage, is worth."""
        (d_cost, d_eue), (d_cost_per_mwh, _) = self.cost_and_eue()
        marginal_cost = self.system_marginal_cost()
        return Marginals(
            system_marginal_cost=marginal_cost,
            d_energy_mwh_per_mw=self.own_energy(),
            d_eue_mwh_per_mw=d_eue,
            d_cost_per_mw=d_cost,
            d_cost_per_mwh=d_cost_per_mwh,
            notes=notes_in(self.operation),
            area_marginal_cost=np.full(len(self._system.areas), marginal_cost),
        )


def _batches(rows: list[int]) -> Iterator[list[int]]:
    return (rows[k : k + _FIGURES_AT_ONCE] for k in range(0, len(rows), _FIGURES_AT_ONCE))


def _energy_rates(run: Run, rows: list[int]) -> Rates:
    return energy_of(run.dispatches[0], rows)


def stacked(*figures: Rates) -> Rates:
    """Several figures as one, along a leading axis."""
    return Rates(*(np.array(field) for field in zip(*figures, strict=True)))
