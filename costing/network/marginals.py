"""Marginals under congestion: of every row and tie, and of the load in each area."""

from collections.abc import Callable

import numpy as np

from costing.analytic.marginals import Derivatives, Gradient, stacked
from costing.analytic.relief import Relief
from costing.analytic.run import Rates, Run
from costing.analytic.slopes import Slopes, energy_of
from costing.arrays import Floats
from costing.caching import cached_property
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.network.operation import Network, networked
from costing.network.slopes import AddedSlopes
from costing.network.states import standard_error
from costing.results import Costs, Marginals
from costing.system import System

_RatesOf = Callable[[Run], Rates]


class NetworkDerivatives(Derivatives):
    """The slopes of one node under the network's dispatch, plus what congestion adds to them."""

    def __init__(self, system: System, method: Method | None = None) -> None:
        self._system, self.network = system, Network(system, method or Exact())
        self.operation = self.network.operation
        self.blend = self.operation.blend
        self._relief = None
        self._rows = len(system.units)

    def costs(self) -> Costs:
        return self.network.costs()

    @cached_property
    def _added(self) -> list[tuple[float, Run, int, AddedSlopes]]:
        added = []
        for share, run in self.blend.runs:
            for case, dispatch in enumerate(networked(run).networked):
                shapes = {row: x[dispatch.case.steps] for row, x in self._system.outputs.items()}
                idle = np.zeros(len(self._system.areas[0].load.mw))[dispatch.case.steps]
                shapes |= dict.fromkeys(self._system.stores, idle)
                added.append((share, run, case, AddedSlopes(dispatch, shapes)))
        return added

    def _on_schedule(self, rates_of: _RatesOf, loads: bool) -> tuple[Floats, Floats]:
        """Per MW as [replicate, figure, column], and per MWh as [figure, row].

        The columns are the rows, the ties, and 1 MW more load in every hour in each area.
        """
        system, per_mw, per_mwh = self._system, [], []
        new_reservoirs = [row for row in system.waters if not system.units[row].count]
        for share, run, case, added in self._added:
            dispatch, rates = run.dispatches[case], rates_of(run)
            pooled, chance = Slopes(dispatch, rates), dispatch.case.probability
            both = pooled.gradient()
            if self._reschedulings:
                both += self._reschedulings[case].of(pooled)
            for row in new_reservoirs:
                both[..., row] -= np.array(added.first_reservoir(row)) @ pooled.weights.T
            own = added.of(rates)
            own[..., : self._rows] += chance * both[0]
            for figure in range(len(rates.rows) * loads):
                alone = Rates(*(field[figure : figure + 1] for field in rates))
                own[:, figure, -len(system.areas) :] += chance * Slopes(dispatch, alone).load()
                forced = dispatch.must_run.per_load(pooled.premiums[figure], scaled=False)
                own[:, figure, -len(system.areas) :] += chance * forced.sum(axis=1)
            per_mw.append(share * own)
            per_mwh.append(share * chance * both[1])
        return np.sum(per_mw, axis=0), np.sum(per_mwh, axis=0)

    @cached_property
    def _reacting_slopes(self) -> tuple[Floats, Floats]:
        risk = self.network.risk.simulated
        return np.append(risk.slopes.per_mw, risk.per_firm_mw), risk.slopes.per_mwh

    def _slopes_of(self, rates_of: _RatesOf, *, loads: bool = False) -> tuple[Floats, Floats]:
        """As `_on_schedule`. With stores that react, or with losses, EUE's are the simulation's."""
        system = self._system
        if not (system.lossy or (system.stores and system.stores_react)):
            return self._on_schedule(rates_of, loads)

        def with_eue(run: Run) -> Rates:
            fields = zip(rates_of(run), stacked(run.rates(0.0, 0.0, 1.0)), strict=True)
            return Rates(*map(np.concatenate, fields))

        per_mw, per_mwh = self._on_schedule(with_eue, loads)
        run = self.blend.main
        rates, relief = rates_of(run), self.operation.relief
        relief = relief or Relief.of(self.blend, float(run.unserved_mwh[-1]))
        worth = (rates.unserved - relief.rate(run, rates))[:, None]
        # With no store in service, only a first store's own slope depends on how it is run.
        reacts = np.full(per_mw.shape[-1], system.has_reacting_stores or system.lossy)
        reacts[list(system.stores)] = system.stores_react
        eue_per_mw, eue_per_mwh = self._reacting_slopes
        return (
            per_mw[:, :-1] + worth * reacts * (eue_per_mw - per_mw[:, -1:]),
            per_mwh[:-1] + worth * reacts[: self._rows] * (eue_per_mwh - per_mwh[-1]),
        )

    def gradient(self, rates_of: _RatesOf) -> Gradient:
        return Gradient(*self.of_components(rates_of)[:2])

    def of_components(self, rates_of: _RatesOf) -> tuple[Floats, Floats, Floats]:
        per_mw, per_mwh = self._slopes_of(rates_of)
        ties = slice(self._rows, -len(self._system.areas))
        return per_mw[0, :, : self._rows], per_mwh, per_mw[0, :, ties]

    @cached_property
    def _cost_and_eue(self) -> tuple[Floats, Floats]:
        return self._slopes_of(
            lambda run: stacked(self.blend.cost_rates(run), run.rates(0.0, 0.0, 1.0)), loads=True
        )

    def cost_and_eue(self) -> Gradient:
        per_mw, per_mwh = self._cost_and_eue
        return Gradient(per_mw[0, :, : self._rows], per_mwh)

    def of_ties(self) -> Floats:
        """Total cost and EUE per MW of each tie, as [2, tie]."""
        return self._cost_and_eue[0][0, :, self._rows : -len(self._system.areas)]

    def eue_per_load(self) -> Floats:
        by_area, mean = self._marginal_costs(figure=1)
        return np.append(by_area[0], mean[0])

    def _marginal_costs(self, figure: int = 0) -> tuple[Floats, Floats]:
        """Of each area as [replicate, area], and their mean by demand."""
        system = self._system
        by_area = self._cost_and_eue[0][:, figure, -len(system.areas) :] / system.load.hours
        return by_area, by_area @ system.demand_shares

    def system_marginal_cost(self) -> float:
        return float(self._marginal_costs()[1][0])

    def own_energy(self) -> Floats:
        slopes = super().own_energy()
        for share, run, case, added in self._added:
            dispatch = run.dispatches[case]
            slopes += share * added.own_energy()
            for row in self._system.waters:
                if not self._system.units[row].count:
                    served_mwh = added.first_reservoir(row)[0]
                    weights = energy_of(dispatch, [row]).level_weights[0]
                    slopes[row] -= share * dispatch.case.probability * (weights @ served_mwh)
        return slopes

    def marginals(self) -> Marginals:
        per_mw, per_mwh = self._cost_and_eue
        rows, ties = slice(self._rows), slice(self._rows, -len(self._system.areas))
        by_area, mean = self._marginal_costs()
        sampled = {
            "d_cost_per_mw": per_mw[:, 0, rows],
            "d_eue_mwh_per_mw": per_mw[:, 1, rows],
            "tie_d_cost_per_mw": per_mw[:, 0, ties],
            "tie_d_eue_mwh_per_mw": per_mw[:, 1, ties],
            "area_marginal_cost": by_area,
        }
        errors = {name: standard_error(x) for name, x in sampled.items()}
        errors["system_marginal_cost"] = standard_error(mean)
        errors = {name: error for name, error in errors.items() if error.any()}
        note = "What congestion adds to each marginal is sampled, and has a standard error."
        return Marginals(
            system_marginal_cost=float(mean[0]),
            d_energy_mwh_per_mw=self.own_energy(),
            d_cost_per_mwh=per_mwh[0],
            notes=(*self.network.indices.notes, *[note] * bool(errors)),
            standard_errors=errors,
            **{name: replicates[0] for name, replicates in sampled.items()},
        )
