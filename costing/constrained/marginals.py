"""Marginals under operating constraints: the programme's sensitivity, plus the outages' slopes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from costing.analytic.hourly import hours_from
from costing.analytic.marginals import Derivatives, Gradient
from costing.arrays import Floats
from costing.caching import cached_property
from costing.constrained.year import ConstrainedYear
from costing.load.year import forecast_steps
from costing.operation.accounts import Account, blank_accounts
from costing.operation.decomposition import running_cost
from costing.operation.plants import convex, is_committed
from costing.operation.programme import Size
from costing.operation.sensitivity import Figures, Slopes, per_allowance, slopes_of
from costing.results import Costs, Hours, Marginals


class ConstrainedDerivatives:
    """As `Derivatives`. The `risk` model's are needed only for their EUE, and so are its `hours`.

    A committed unit grows in proportion, with its least output and its starts.
    """

    def __init__(
        self, year: ConstrainedYear, risk: Derivatives, hours: Callable[[], Hours]
    ) -> None:
        self._year, self._system, self._risk, self._hours = year, year.system, risk, hours

    def costs(self) -> Costs:
        return self._year.costs

    @cached_property
    def _of_risk(self) -> tuple[Floats, Floats]:
        """The risk model's EUE per MW of each component, and per MWh of each row."""
        per_mw, per_mwh = self._risk.cost_and_eue()
        return np.append(per_mw[1], self._risk.of_ties()[1]), per_mwh[1]

    def _slopes(self, rates: Floats, per_lost: Floats, *, pooled: bool) -> tuple[Floats, Floats]:
        """Of figures with rates on the accounts and on lost load: per MW and per MWh."""
        found = _FigureSlopes(self._year, rates, per_lost, pooled=pooled)
        per_mw, per_mwh = found.per_mw()
        if self._year.own_loss is None:
            per_mw += np.outer(found.per_eue, self._of_risk[0])
            per_mwh += np.outer(found.per_eue, self._of_risk[1])
        return per_mw, per_mwh

    @cached_property
    def _cost_and_eue(self) -> tuple[Floats, Floats]:
        system, rates = self._system, _total_cost(self._year)
        both = np.array([rates, 0 * rates]), np.array([system.value_of_lost_load, 1.0])
        return self._slopes(*both, pooled=False)

    def cost_and_eue(self) -> Gradient:
        per_mw, per_mwh = self._cost_and_eue
        return Gradient(per_mw[:, : len(self._system.units)], per_mwh)

    def of_ties(self) -> Floats:
        return self._cost_and_eue[0][:, len(self._system.units) :]

    def _energies(self, groups: Sequence[Sequence[int]]) -> Floats:
        rates = blank_accounts(self._system, len(groups))
        for own, rows in zip(rates, groups, strict=True):
            own[Account.ENERGY, list(rows)] = 1.0
        per_mw, _ = self._slopes(rates, np.zeros(len(groups)), pooled=True)
        return per_mw[:, : len(self._system.units)]

    @cached_property
    def energy_matrix(self) -> Floats:
        """dE(k)/dC(j) as [row k, row j]."""
        return self._energies([[row] for row in range(len(self._system.units))])

    def joint_energy(self, rows: Sequence[int]) -> Floats:
        """dE/dC(j) for each row j, with E the energy of some rows together."""
        return np.asarray(self._energies([rows])[0])

    def marginals(self) -> Marginals:
        system, (per_mw, per_mwh), rows = self._system, self._cost_and_eue, len(self._system.units)
        hours = constrained_hours(self._year, self._hours())
        by_area = np.array([x.marginal_cost_per_mwh.mean() for x in hours.areas or [hours]])
        return Marginals(
            system_marginal_cost=float(by_area @ system.demand_shares),
            d_energy_mwh_per_mw=np.diagonal(self.energy_matrix).copy(),
            d_eue_mwh_per_mw=per_mw[1, :rows],
            d_cost_per_mw=per_mw[0, :rows],
            d_cost_per_mwh=per_mwh[0],
            notes=self._year.costs.notes,
            area_marginal_cost=by_area[: len(system.areas)],
            tie_d_cost_per_mw=per_mw[0, rows:],
            tie_d_eue_mwh_per_mw=per_mw[1, rows:],
        )


def constrained_hours(year: ConstrainedYear, risk: Hours) -> Hours:
    """Given the risk model's hours, whose marginal cost is that of EUE alone."""
    system, load = year.system, year.load
    lost_load = np.array([system.value_of_lost_load])
    found = _FigureSlopes(year, _total_cost(year)[None], lost_load, pooled=False)
    cost, places = found.per_load()[0] / load.weight_hours, [*risk.areas, risk]
    if year.own_loss is None:
        cost += found.per_eue * np.array([x.marginal_cost_per_mwh for x in risk.areas or [risk]])
    else:
        own = (hours_from(load, mwh, x, 0 * x) for mwh, x in zip(*year.own_loss, strict=True))
        places = [
            replace(x, lolp=max(x.lolp, at_risk.lolp, key=np.sum))
            for x, at_risk in zip(own, places, strict=True)
        ]
    load_mw = np.maximum([area.load.mw for area in system.areas] or [load.mw], 0.0) + 1e-12
    costs = [*cost[: len(system.areas)], np.average(cost, axis=0, weights=load_mw)]
    *areas, whole = (
        replace(x, marginal_cost_per_mwh=own) for x, own in zip(places, costs, strict=True)
    )
    return replace(whole, areas=tuple(areas))


def _total_cost(year: ConstrainedYear) -> Floats:
    """As rates on the accounts. Fuel costs nothing while some is paid for unburnt."""
    rates = running_cost(year.system)
    for limit, excess in zip(year.programme.allowances, year.solved.excess, strict=True):
        if limit.kind == "take_or_pay" and excess:
            rates += limit.penalty * limit.rates
    return rates


class _FigureSlopes:
    """Of some figures, but for the part that is `per_eue` × the risk model's EUE."""

    def __init__(
        self, year: ConstrainedYear, rates: Floats, per_lost: Floats, *, pooled: bool
    ) -> None:
        self._year, outages, system = year, year.outages, year.system
        # What outages and the relief use of an allowance, the programme goes without.
        self._beside = rates - np.tensordot(
            per_allowance(year.solved, Figures(rates)), year.yearly, 1
        )
        relief = outages.relief(self._beside)
        self.per_eue: Floats = per_lost - relief
        rates = rates.copy()
        rates[:, Account.LOST] = (relief if year.own_loss is None else per_lost)[:, None]
        self._per_left = (
            outages.per_load(self._beside, pooled=pooled) if system.stores or not pooled else None
        )
        per_stored = None if self._per_left is None else -self._per_left
        if per_stored is None or not system.stores or year.first.weights == year.solved.weights:
            self._programme = slopes_of(year.solved, Figures(rates, per_stored))
        else:
            first = slopes_of(year.first, Figures(0 * rates, per_stored))
            self._programme = Slopes(*map(np.add, first, slopes_of(year.solved, Figures(rates))))

    def per_mw(self) -> tuple[Floats, Floats]:
        """As [figure, component] and, per MWh of water or storage, as [figure, row]."""
        system, (per_size, per_water, _) = self._year.system, self._programme
        per_mw, per_mwh = self._year.outages.per_mw(self._beside)
        per_mwh += per_water
        for row, unit in enumerate(system.units):
            if not unit.count:
                per_mw[:, row] += per_size[:, :, row].sum(axis=1) / unit.capacity_mw
            else:
                grown = unit if is_committed(unit) else convex(unit).loading_blocks[-1]
                per_mw[:, row] += per_size[:, Size.POWER, row] / grown.capacity_mw
            if row in system.stores:
                per_mwh[:, row] += per_size[:, Size.ENERGY, row] / system.stores[row].energy_mwh
        ties = slice(len(system.units), None)
        per_mw[:, ties] += per_size[:, Size.POWER, ties] / system.line_mw.max(axis=1).clip(1e-300)
        return per_mw, per_mwh

    def per_load(self) -> Floats:
        """For 1 MW more in the series, as [figure, area, step]."""
        assert self._per_left is not None
        by_point = self._programme.per_load + self._per_left.sum(axis=1)
        factors = np.array(
            [factor for factor, _ in forecast_steps(self._year.system.forecast_sigma)]
        )
        return np.asarray(factors @ by_point.reshape(*by_point.shape[:2], len(factors), -1))
