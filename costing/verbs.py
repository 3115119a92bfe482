"""The costing's verbs, for a system of one node or of several areas.

The network's modules load numba and networkx, so only a system with areas imports them.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from costing.analytic import reliability
from costing.analytic.chronology import DispatchedWeek, chosen_weeks, dispatched
from costing.analytic.costs import costs_in
from costing.analytic.fitting import costing_work, fitted, has_many_fleets, rough
from costing.analytic.hourly import hours_of, in_time_order
from costing.analytic.marginals import Derivatives
from costing.analytic.operate import Operation, operate, operation_of
from costing.arrays import Floats
from costing.caching import cached_property
from costing.constrained.chronology import programmed, roughly_solved
from costing.constrained.marginals import ConstrainedDerivatives, constrained_hours
from costing.constrained.year import ConstrainedYear
from costing.errors import Refusal
from costing.indices import credit as credits
from costing.indices.apart import DerivativesApart, costs_with, hours_with, indices_for
from costing.indices.equivalent_load import EquivalentLoad
from costing.indices.frequency import frequency_of
from costing.indices.gradient import loading_order_derivatives
from costing.indices.outage_effects import Change, risks_after
from costing.indices.ratings import ratings_of
from costing.indices.weekly import risk_by_week, weeks_in
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.results import (
    Adequacy,
    Costs,
    Credit,
    Frequency,
    Hours,
    Marginals,
    Ratings,
    Weeks,
    as_one_area,
)
from costing.system import System

if TYPE_CHECKING:
    from costing.network.operation import Network


def network_of(
    system: System, method: Method | None = None, known: Adequacy | None = None
) -> "Network":
    """A system of several areas, ready to be operated."""
    from costing.network.operation import Network

    return Network(system, method or Exact(), known)


def adequacy(system: System, method: Method | None = None) -> Adequacy:
    """LOLE and EUE, of the system and of each area."""
    return risk_of(system, method, days=False)


def risk_of(system: System, method: Method | None, *, days: bool) -> Adequacy:
    """`adequacy`. Unless `days`, a dear `lole_days` is found when read, by a run of its own."""
    if system.risk_apart:
        return indices_for(system, risk_of(system.at_risk, method, days=days))
    method = fitted(method, system)
    if system.networked:
        return network_of(system, method).indices_with(days=days)
    found = reliability.adequacy(system, method, days=days)
    return as_one_area(found) if system.areas else found


def cost(system: System, method: Method | None = None) -> Costs:
    """Expected energy, cost and CO2 of every row, with the reliability indices and ties' flows."""
    return Assessment(system, method).costs(days=False)


def weekly(system: System, method: Method | None = None) -> Weeks:
    """The year's dispatch week by week; the weeks add up to the figures of `cost`."""
    return Assessment(system, method).weeks()


def hourly(system: System, exact: Method | None = None) -> Hours:
    """LOLP, EUE and marginal cost in each step of the load; they add up to the year's figures."""
    in_time_order(system)
    return Assessment(system, exact).hours()


def derivatives_of(
    system: System, method: Method | None = None
) -> Derivatives | DerivativesApart | ConstrainedDerivatives:
    """The slopes of a system's figures, for a caller that needs only some of them."""
    if system.constrained:
        every = range(len(system.components))
        year = ConstrainedYear(system, fitted(method, system), adequacy(system, method), every)
        at_risk = Assessment(system.at_risk)
        return ConstrainedDerivatives(
            year, loading_order_derivatives(at_risk.system, method), at_risk.risk_hours
        )
    found = loading_order_derivatives(system, method)
    if system.risk_apart:
        return DerivativesApart(system, found, loading_order_derivatives(system.at_risk, method))
    return found


def marginals(system: System, method: Method | None = None) -> Marginals:
    """What 1 MW more on each row and tie, and 1 MWh more of water, storage or load, is worth."""
    return derivatives_of(system, method).marginals()


def energy_matrix(system: System, method: Method | None = None) -> Floats:
    """dE(k)/dC(j) as [row k, row j], for 1 MW more on one unit of row j."""
    return derivatives_of(system, method).energy_matrix


def credit(system: System, method: Method | None = None) -> Credit:
    """Equivalent firm capacity and ELCC of one unit of each row.

    A unit in service is taken out of the system, and a candidate is added to it. Its firm
    capacity is the capacity that never fails and gives the same LOLE in its place. Its ELCC is
    the load that it lets the system add to every hour, at the LOLE that it has without the unit.
    """
    if not system.networked:
        return credits.credit(system.at_risk.one_node, method)
    from costing.indices.area_credit import area_credit

    return area_credit(system.at_risk, method or Exact())


def marginal_ratings(
    system: System, method: Method | None = None, *, effort: float = 1.0
) -> Ratings:
    """The fall in EUE for 1 MW more of each row, over that for 1 MW that never fails.

    The units of a row in service grow, with their storage or water in proportion. A row with no
    units is rated on the first MW of a new one. `effort` scales the draws of any simulation.
    """
    return ratings_of(system.at_risk, fitted(method, system), effort)


class Assessment:
    """What `cost`, `weekly`, `hourly`, `frequency` and `equivalent_load` give, from one dispatch.

    Only the exact method gives the last three. A caller that has its `risk` saves finding it again.
    """

    def __init__(
        self, system: System, method: Method | None = None, risk: Adequacy | None = None
    ) -> None:
        self.system, self.method, self._known = system, fitted(method, system), risk
        self._known_as_served = None if system.risk_apart else risk
        """The same, if it is also that of the load that the dispatch serves."""
        self._costs: dict[bool, Costs] = {}

    @cached_property
    def _network(self) -> "Network | None":
        system = self.system
        return network_of(system, self.method, self._known_as_served) if system.networked else None

    @cached_property
    def _risk(self) -> Adequacy:
        return self._known or adequacy(self.system, self.method)

    @cached_property
    def _at_risk(self) -> "Assessment | None":
        return Assessment(self.system.at_risk, self.method) if self.system.risk_apart else None

    @cached_property
    def _operation(self) -> Operation:
        if self._network:
            return self._network.operation
        return operation_of(self.system, self.method, self._known_as_served)

    @cached_property
    def _constrained(self) -> ConstrainedYear:
        return ConstrainedYear(self.system, self.method, self._risk)

    @property
    def many_fleets(self) -> bool:
        """Whether outages change the fleet so often that each further figure takes seconds."""
        return has_many_fleets(self.system)

    @property
    def work(self) -> int:
        """A measure of the time that `costs` takes, the same on any machine."""
        return costing_work(self.system)

    def costs(self, *, days: bool = True) -> Costs:
        """`days` is as for `risk_of`."""
        if self.system.constrained:
            return self._constrained.costs
        if days not in self._costs:
            found = self._served(days and not self._at_risk)
            if self._at_risk:
                found = costs_with(self.system, found, self._risk)
            self._costs[days] = found
        return self._costs[days]

    def _served(self, days: bool) -> Costs:
        if self._network:
            return self._network.costs(days=days)
        indices = reliability.indices_in(self._operation, self._known_as_served, days=days)
        costs = costs_in(self._operation, indices)
        return as_one_area(costs) if self.system.areas else costs

    def weeks(self) -> Weeks:
        if self.system.constrained:
            return self._constrained.weeks(*self.weekly_risk())
        if not self._at_risk:
            return self._weeks()
        eue_mwh, lole_hours = self._at_risk.weekly_risk()
        return replace(self._weeks(), eue_mwh=eue_mwh, lole_hours=lole_hours)

    def _weeks(self) -> Weeks:
        if not self._network:
            return weeks_in(self._operation)
        from costing.network.weeks import weeks_of

        return weeks_of(self._network)

    def weekly_risk(self) -> tuple[Floats, Floats]:
        """The EUE and the LOLE of `weeks`, without a dispatch where that is possible."""
        if self._at_risk:
            return self._at_risk.weekly_risk()
        if self._network and self._network.risk.is_simulated:
            eue_mwh, lole_hours = self._network.risk.simulated.by_week()
            return eue_mwh, lole_hours
        if self._network or (risks := risk_by_week(self.system, self.method)) is None:
            weeks = self._weeks()
            return weeks.eue_mwh, weeks.lole_hours
        return risks[0], risks[1]

    def risks_after(self, changes: Sequence[tuple[int, float, Collection[int]]]) -> Floats:
        """A quick guide to each step's risk after each (row, MW more in service, weeks) alone."""
        return risks_after(
            self.system.at_risk.one_node, rough(self.method), [Change(*each) for each in changes]
        )

    def hours(self) -> Hours:
        if self.system.constrained:
            risk = (self._at_risk or self).risk_hours()
            return constrained_hours(self._constrained, risk)
        if self._at_risk:
            return hours_with(self._hours(), self._at_risk.hours(), self.system.value_of_lost_load)
        return self._hours()

    def risk_hours(self) -> Hours:
        """Under outages alone, with the slope of EUE in place of marginal cost."""
        system = self.system
        if system.standing(system.stores) and not system.stores_react:
            # Their schedule depends on the costs, so the slope is taken to be the chance of loss.
            found = self._hours()
            areas = tuple(replace(x, marginal_cost_per_mwh=x.lolp) for x in found.areas)
            return replace(found, marginal_cost_per_mwh=found.lolp, areas=areas)
        units = [unit.costing([0.0] * len(unit.loading_blocks)) for unit in system.units]
        free = replace(system, units=units, value_of_lost_load=1.0, co2_limit_t=None)
        return Assessment(free, self.method)._hours()

    def _hours(self) -> Hours:
        if not isinstance(method := self.method, Exact):
            raise Refusal(f"the {method.name} method has no figures by the hour; use the exact one")
        if self._network:
            from costing.network.hourly import network_hours

            return network_hours(self._network)
        hours = hours_of(self._operation)
        return replace(hours, areas=(hours,) * len(self.system.areas))

    def weeks_of_dispatch(self) -> dict[str, DispatchedWeek]:
        """The "typical" week and the "hardest", step by step.

        Under operating constraints they are the programme's, and otherwise those of one node.
        """
        system, known = self.system, vars(self)
        if system.constrained:
            solved = self._constrained.solved if "_constrained" in known else roughly_solved(system)
            counts = [unit.count * (not unit.resource.store) for unit in system.units]
            bare = replace(system.one_node, co2_limit_t=None, maintenance=None).with_counts(counts)
            weeks = chosen_weeks(operate(bare, rough(self.method)))
            return {name: programmed(solved, steps) for name, steps in weeks.items()}
        own = self._operation.blend if "_operation" in known else None
        blend = own or operate(system.one_node, rough(self.method))
        return {name: dispatched(blend, steps) for name, steps in chosen_weeks(blend).items()}

    def frequency(self) -> Frequency:
        return frequency_of(self._operation)

    def equivalent_load(self) -> EquivalentLoad:
        """That of the whole system as one node."""
        run = self._operation.blend.main
        return EquivalentLoad.of(run.system.units, run.order, run.demands)
