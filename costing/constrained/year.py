"""A year under operating constraints.

    cost = the programme's cost + what outages add + the relief + lost load

Lost load is the risk model's, which knows outages but not the constraints, or else the programme's
if that is more. The relief is the energy that then makes the year add up, from the dearest plant.
"""

from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from costing.analytic.hourly import in_time_order
from costing.arrays import Floats
from costing.caching import cached_property
from costing.constrained.outages import Outages
from costing.indices.apart import COUNTS_AS_LOST
from costing.methods.base import Method
from costing.operation.accounts import Account, blank_accounts
from costing.operation.decomposition import Decomposition, running_cost
from costing.operation.full import FullProgramme
from costing.operation.reserves import shortfall_price
from costing.operation.sample import every_point
from costing.results import (
    Adequacy,
    Costs,
    LimitUse,
    ReserveHeld,
    TieFlow,
    Trade,
    Weeks,
    amended,
)
from costing.system import System
from costing.wording import listed

_TOLERANCE, _ONE_BLOCK_TOLERANCE = 5e-5, 1e-8
"""The share of its cost by which the programme may miss its optimum under a limit on the year."""

_MOST_PASSES = 3
"""Outages are costed again if what they use, at the first prices, cannot be made up."""

_NO_LOSS = 1e-7
"""A share of the peak."""


class ConstrainedYear:
    """`risk` holds the risk model's indices. The rows in `first_units` get marginals."""

    def __init__(
        self, system: System, method: Method, risk: Adequacy, first_units: Collection[int] = ()
    ) -> None:
        self.system, self.risk, self.load = system, risk, in_time_order(system)
        counts = np.array([float(each.count) for each in system.components])
        self.programme = programme = FullProgramme(system, every_point(system), counts, first_units)
        self.solved = solved = Decomposition(programme)
        tolerance = _ONE_BLOCK_TOLERANCE if len(programme.blocks) == 1 else _TOLERANCE
        self.yearly: Floats = np.array(
            [x.rates * (x.row is None) for x in programme.allowances]
        ).reshape(-1, *blank_accounts(system).shape)
        """The rates of the allowances but for water, whose limits the outages keep themselves."""
        solved.meet(tolerance)
        areas = len(programme.sample.area_mw)
        for _ in range(_MOST_PASSES):
            prices, stored_mw = solved.best[0], solved.by_step()[1 : 1 + areas]
            priced = running_cost(system) + np.tensordot(prices, self.yearly, 1)
            self.first = copy(solved)
            """As it was when outages were costed on the load that it leaves."""
            self.outages = Outages(programme, method, stored_mw, priced)
            # The relief moves with the programme, but so little that a second look settles it.
            for _ in range(2):
                beside = self._beside()
                solved.meet(tolerance, np.tensordot(self.yearly, beside))
            if not solved.excess.any() or np.allclose(prices, solved.best[0], 0.1):
                break
        self.accounts = solved.total("accounts") + beside

    def _beside(self) -> Floats:
        """The accounts of outages and of the relief."""
        own = self.solved.total("accounts")
        added = self.outages.accounts(own)
        lost_mwh = own[Account.LOST].sum()
        made_mwh = added[Account.ENERGY].sum() - added[Account.CHARGE].sum()
        relief_mwh = lost_mwh - made_mwh - max(self.risk.eue_mwh, lost_mwh)
        # Load that only counts as lost is served all the same.
        self.outages.relieved = relief_mwh >= 0 or not self.system.risk_apart
        if relief_mwh >= 0 or self.system.risk_apart:
            return np.asarray(added + max(relief_mwh, 0.0) * self.outages.backstop)
        return added - _dearest(self.system, own + added, -relief_mwh)

    # Lost load

    @cached_property
    def _by_step(self) -> Floats:
        return self.solved.by_step()

    def in_series(self, by_point: Floats) -> Floats:
        """What [..., condition, point] for each hour adds to the mean year, as [..., step]."""
        chances = np.array([chance for _, chance in self.programme.conditions])
        weighted = chances @ by_point * self.programme.sample.hours
        return np.asarray(
            weighted.reshape(*weighted.shape[:-1], -1, len(self.load.mw)).sum(axis=-2)
        )

    @cached_property
    def own_loss(self) -> Floats | None:
        """The programme's EUE and LOLE as [2, place, step], if it loses more than the risk model.

        The places are the areas, if any, and then the system.
        """
        lost_mw = self._by_step[1 + len(self.programme.sample.area_mw) :]
        lost_mw = np.array([*lost_mw[: len(self.system.areas)], lost_mw.sum(axis=0)])
        short = lost_mw > _NO_LOSS * self.load.peak_mw
        both = self.in_series(np.array([lost_mw, short]))
        return both if short.any() and both[0, -1].sum() > 1.000001 * self.risk.eue_mwh else None

    @property
    def indices(self) -> Adequacy:
        if self.own_loss is None:
            return self.risk
        load, places = self.load, list[Adequacy]()
        dawns = np.flatnonzero(np.diff(load.day, prepend=-1))
        for own, mwh, hours in zip((*self.risk.areas, self.risk), *self.own_loss, strict=True):
            days = float(np.maximum.reduceat(hours, dawns).sum() / load.step_hours)
            more = {"lole_hours": float(hours.sum()), "lole_days": days, "loss_days": days}
            more = {k: max(x, at) for k, x in more.items() if (at := getattr(own, k)) is not None}
            places.append(amended(own, eue_mwh=float(mwh.sum()), **more))
        *areas, whole = places
        return amended(whole, areas=tuple(areas), standard_errors={})

    # Figures

    @cached_property
    def costs(self) -> Costs:
        system, solved, indices = self.system, self.solved, self.indices
        rows, accounts = len(system.units), self.accounts
        by_row = accounts[:, :rows].clip([[-np.inf if x in _SIGNED else 0.0] for x in Account])
        of_markets = accounts[_OF_TRADE, rows : rows + len(system.markets)].T.tolist()
        needs, prices = solved.total("reserves").tolist()
        shorts = accounts[Account.SHORT].tolist()
        reserves = zip(system.reserves, needs, prices, shorts, strict=False)
        limits = tuple(self._limits())
        curtailed_mwh = (self._offered_mwh() - by_row[Account.ENERGY]).clip(0)
        return Costs(
            **vars(amended(indices, notes=(*indices.notes, *self._notes()))),
            energy_mwh=by_row[Account.ENERGY],
            cost=by_row[Account.COST],
            co2_t=by_row[Account.CO2],
            curtailed_mwh=np.where(curtailed_mwh > 1e-9 * indices.demand_mwh, curtailed_mwh, 0.0),
            charging_mwh=by_row[Account.CHARGE],
            charging_cost=solved.total("charging_cost"),
            lost_load_cost=system.value_of_lost_load * indices.eue_mwh,
            co2_shadow_price_per_t=sum(
                limit.shadow_price for limit in limits if limit.kind == "co2"
            ),
            ties=self._ties(),
            starts=by_row[Account.STARTS],
            start_cost=float(by_row[Account.START_COST].sum()),
            markets=tuple(Trade(*figures) for figures in of_markets),
            reserves=tuple(
                ReserveHeld(mwh, short, short * shortfall_price(system, x), price / self.load.hours)
                for x, mwh, price, short in reserves
            ),
            limits=limits,
        )

    def _offered_mwh(self) -> Floats:
        """By wind and sun."""
        system, sample = self.system, self.programme.sample
        in_service = (system.counts - system.units_out).T
        offered_mwh = np.zeros(len(system.units))
        for row in system.outputs:
            units = in_service[row][sample.in_periods(system)]
            offered_mwh[row] = (
                system.units[row].mean_mw * sample.hours @ (units * sample.shape[row])
            )
        return offered_mwh

    def _ties(self) -> tuple[TieFlow, ...]:
        ties = self.system.ties
        sent_mwh = self.accounts[[Account.FORWARD, Account.REVERSE], : len(ties)].T
        figures = np.column_stack([sent_mwh, self.solved.total("congested_hours")])
        figures = (figures + self.outages.flows).clip(0.0, [np.inf, np.inf, self.load.hours])
        return tuple(
            replace(TieFlow.of(own, 0 * own), loss_mwh=tie.loss * float(mwh.sum()))
            for tie, own, mwh in zip(ties, figures, sent_mwh, strict=True)
        )

    def _limits(self) -> Iterator[LimitUse]:
        """Water has its worth among the marginals."""
        used, prices = (
            np.tensordot(self.yearly, self.accounts).tolist(),
            self.solved.best[0].tolist(),
        )
        for limit, use, price in zip(self.programme.allowances, used, prices, strict=True):
            if limit.kind == "take_or_pay":
                unburnt = max(use - limit.allowed, 0.0) * (
                    use - limit.allowed > -1e-9 * limit.allowed
                )
                yield LimitUse(
                    limit.kind, limit.name, -limit.allowed, -use, price, limit.penalty * unburnt
                )
            elif limit.kind != "water":
                yield LimitUse(limit.kind, limit.name, limit.allowed, use, price)

    def weeks(self, eue_mwh: Floats, lole_hours: Floats) -> Weeks:
        """Given the risk model's weeks. What belongs to no week is shared out by their hours."""
        load = self.load

        def by_week(by_step: Floats) -> Floats:
            return np.bincount(load.week, by_step, load.weeks).astype(np.float64)

        if self.own_loss is not None:
            eue_mwh, own_hours = map(by_week, self.own_loss[:, -1])
            lole_hours = max(lole_hours, own_hours, key=np.sum)
        hours = by_week(np.full(len(load.mw), load.weight_hours))
        lost_mwh = by_week(
            self.in_series(self._by_step[-len(self.programme.sample.area_mw) :]).sum(0)
        )
        cost = by_week(self.in_series(self._by_step[0])) + self.outages.weekly_cost
        cost += self.outages.relieved * self.outages.backstop_per_mwh * (lost_mwh - eue_mwh)
        cost += (self.costs.production_cost - cost.sum()) * hours / hours.sum()
        return Weeks(hours=hours, lole_hours=lole_hours, eue_mwh=eue_mwh, production_cost=cost)

    def _notes(self) -> Iterator[str]:
        system = self.system
        yield (
            "Operation is from a linear programme at mean capacity, in which a share of a unit may "
            "be on. What outages add to it is costed in merit order, without starts or losses."
        )
        if any(len(cluster.plants) > 1 for cluster in self.programme.clusters):
            yield (
                "Committed units of one type share their starts and least times, which lowers the "
                "cost a little: by 0.07% on RTS-GMLC."
            )
        if system.risk_apart:
            yield COUNTS_AS_LOST
        if self.own_loss is not None:
            yield (
                "Operating constraints shed more load than outages do, so EUE is the "
                "programme's, at mean capacity, as are any hours and days short that are more."
            )
        placed = (
            x for x in system.units if any(b.loading_order is not None for b in x.loading_blocks)
        )
        if names := listed(unit.name for unit in placed if unit.count):
            yield f"The programme dispatches by cost, and so ignores the loading_order of {names}."
        for limit in self._limits():
            if limit.broken:
                yield f"No dispatch of this fleet meets {limit.title}; these figures come nearest."
        if self.solved.gap > 10 * _TOLERANCE:
            yield f"Under the year's limits, cost may be {self.solved.gap:.2%} above its optimum."


_SIGNED = Account.COST, Account.CO2
_OF_TRADE = [Account.ENERGY, Account.CHARGE, Account.COST, Account.REVENUE, Account.CO2]


def _dearest(system: System, accounts: Floats, mwh: float) -> Floats:
    """The accounts of so much energy, taken from the sources whose MWh cost most."""
    energy_mwh = accounts[Account.ENERGY].clip(0)
    running = accounts[Account.COST] - accounts[Account.START_COST]
    per_mwh = running / np.maximum(energy_mwh, 1e-300)
    per_mwh[list(system.stores)] = -np.inf
    order = np.argsort(-per_mwh, kind="stable")
    before_mwh = np.cumsum(energy_mwh[order]) - energy_mwh[order]
    share, taken = np.zeros(len(order)), blank_accounts(system)
    share[order] = (mwh - before_mwh).clip(0, energy_mwh[order]) / energy_mwh[order].clip(1e-300)
    own = [Account.ENERGY, Account.CO2, Account.FUEL]
    taken[own], taken[Account.COST] = share * accounts[own], share * running
    return taken
