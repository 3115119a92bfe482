"""The operating programme of a system: its families of rows, put together and solved."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from costing.arrays import Floats
from costing.operation.demand_response import add_demand_response
from costing.operation.programme import Programme
from costing.operation.solution import Bases, Solution
from costing.operation.steps import Steps
from costing.operation.storage import Flows, Member, add_storage
from costing.operation.supply import Supply, add_supply
from costing.operation.ties import add_ties
from costing.system import System

_WEAR = 1e-8
"""The share of the price of lost load that keeps a schedule from cycling a store for nothing."""

_SLIVER = 1e-5
"""The share of the peak that stands for a first MW of a store. Without any, its duals would say
nothing of what it could earn."""


class Group(NamedTuple):
    """Rows of stores that follow one schedule."""

    members: Sequence[Member]
    area: int
    flows: Flows


class Schedule:
    """The least-cost use of a system's ties and of some of its `stores`, for some `counts`.

    With `first_units`, a store of which there is none gets a sliver. A `relaxed` schedule is for a
    bound: it has those too, and leaves out whatever only chooses among schedules. If `full`, stores
    start each block full. `like` holds the bases of a similar schedule.
    """

    def __init__(
        self,
        system: System,
        steps: Steps,
        supply: Supply,
        stores: Sequence[Member],
        counts: Floats,
        *,
        first_units: bool = False,
        relaxed: bool = False,
        full: bool = False,
        like: Bases | None = None,
    ) -> None:
        self.counts, sliver_mw = counts.copy(), _SLIVER * max(system.load.peak_mw, 1.0)
        programme = Programme(steps, supply.net_mw, self.counts)
        dearest = max(curve.prices[-1] for curve in supply.curves[0])
        wear, net_mw = (0.0, None) if relaxed else (_WEAR * dearest, supply.net_mw.sum(axis=0))

        self.groups: list[Group] = []
        for members in alike(system, stores):
            row, store, _ = members[0]
            area, power_mw = int(system.area_of_row[row]), _power_mw(members, counts)
            if (first_units or relaxed) and power_mw < sliver_mw:
                sizes = [row] if store.pool is None else [each.row for each in members]
                self.counts[sizes] += sliver_mw / store.power_mw
            elif not power_mw:
                continue
            if store.renewed_daily:
                flows = add_demand_response(programme, area, members[0], wear, net_mw)
            else:
                flows = add_storage(programme, area, members, wear, full=full)
            self.groups.append(Group(members, area, flows))
        if system.networked:
            add_ties(programme, system)
        self._terms = [programme.coefficients(row) for row in programme.balance]
        for area in range(len(supply.curves)):
            add_supply(programme, area, supply)
        self.supply, self.solution = supply, Solution(programme, like)

    @property
    def left_mw(self) -> Floats:
        """What is left to each area's generators, as [area, step]."""
        left_mw = self.supply.net_mw.copy()
        for mw, terms in zip(left_mw, self._terms, strict=True):
            mw -= sum(x * self.solution.values[:, variable] for variable, x in terms.items())
        return left_mw

    def output_mw(self, group: Group) -> Floats:
        """A group's discharge less its charge, in each step."""
        values = self.solution.values
        return values[:, group.flows.discharge] - values[:, group.flows.charge]


def _power_mw(members: Sequence[Member], counts: Floats) -> float:
    return float(sum(counts[row] * store.power_mw for row, store, _ in members))


def alike(
    system: System, stores: Sequence[Member], role: Callable[[int], object] = lambda _: None
) -> list[list[Member]]:
    """Rows of one area, duration, losses, cost and `role` can share their variables."""
    groups: dict[object, list[Member]] = {}
    for member in stores:
        row, store, _ = member
        losses = store.efficiency, store.self_discharge_per_hour
        likeness = system.area_of_row[row], round(store.hours, 12), losses, role(row)
        key = (likeness, store.cost_per_mwh) if store.plain else row
        groups.setdefault(key if store.pool is None else store.pool, []).append(member)
    return list(groups.values())
