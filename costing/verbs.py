"""The costing's verbs, for a system of one node or of several areas.

The network's modules load numba and networkx, so only a system with areas imports them.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from costing.analytic import reliability
from costing.analytic.costs import costs_in
from costing.analytic.hourly import hours_of, in_time_order
from costing.analytic.marginals import Derivatives
from costing.analytic.operate import operation_of
from costing.arrays import Floats
from costing.errors import Refusal
from costing.indices import credit as credits
from costing.indices.equivalent_load import EquivalentLoad
from costing.indices.frequency import frequency_of
from costing.indices.weekly import weekly as weekly_on_one_node
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.results import Adequacy, Costs, Credit, Frequency, Hours, Marginals, Weeks, as_one_area
from costing.system import System

if TYPE_CHECKING:
    from costing.network.operation import Network


def network_of(system: System, method: Method | None = None) -> "Network":
    """A system of several areas, ready to be operated."""
    from costing.network.operation import Network

    return Network(system, method or Exact())


def adequacy(system: System, method: Method | None = None) -> Adequacy:
    """LOLE and EUE, of the system and of each area."""
    if system.networked:
        return network_of(system, method).indices
    found = reliability.adequacy(system, method)
    return as_one_area(found) if system.areas else found


def cost(system: System, method: Method | None = None) -> Costs:
    """Expected energy, cost and CO2 of every row, with the reliability indices and ties' flows."""
    if system.networked:
        return network_of(system, method).costs()
    found = costs_in(operation_of(system, method or Exact()))
    return as_one_area(found) if system.areas else found


def weekly(system: System, method: Method | None = None) -> Weeks:
    """The year's dispatch week by week; the weeks add up to the figures of `cost`."""
    if not system.networked:
        return weekly_on_one_node(system, method)
    from costing.network.weeks import weeks_of

    return weeks_of(network_of(system, method))


def hourly(system: System, exact: Method | None = None) -> Hours:
    """LOLP, EUE and marginal cost in each step of the load; they add up to the year's figures."""
    in_time_order(system)
    return Assessment(system, exact).hours()


def derivatives_of(system: System, method: Method | None = None) -> Derivatives:
    """The slopes of a system's figures, for a caller that needs only some of them."""
    if not system.networked:
        return Derivatives(system, method)
    from costing.network.marginals import NetworkDerivatives

    return NetworkDerivatives(system, method)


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
        return credits.credit(system.one_node, method)
    from costing.indices.area_credit import area_credit

    return area_credit(system, method or Exact())


class Assessment:
    """What `cost`, `hourly`, `frequency` and `equivalent_load` give, from one dispatch.

    `exact` is the exact method with its options, as no other gives the last three.
    """

    def __init__(self, system: System, exact: Method | None = None) -> None:
        self._system, self._network = (
            system,
            network_of(system, exact) if system.networked else None,
        )
        network = self._network
        self._operation = network.operation if network else operation_of(system, exact or Exact())

    def costs(self) -> Costs:
        if self._network:
            return self._network.costs()
        costs = costs_in(self._operation)
        return as_one_area(costs) if self._system.areas else costs

    def hours(self) -> Hours:
        if not isinstance(method := self._operation.blend.main.method, Exact):
            raise Refusal(f"the {method.name} method has no figures by the hour; use the exact one")
        if self._network:
            from costing.network.hourly import network_hours

            return network_hours(self._network)
        hours = hours_of(self._operation)
        return replace(hours, areas=(hours,) * len(self._system.areas))

    def frequency(self) -> Frequency:
        return frequency_of(self._operation)

    def equivalent_load(self) -> EquivalentLoad:
        """That of the whole system as one node."""
        run = self._operation.blend.main
        return EquivalentLoad.of(run.system.units, run.order, run.demands)
