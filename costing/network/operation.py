"""A system with areas, operated for a year. Each part is worked out when it is first needed."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from costing.analytic.costs import costs_in
from costing.analytic.emissions import within_limit, within_lower_limit
from costing.analytic.operate import Operation, demands_of, with_stores
from costing.analytic.reliability import notes_in
from costing.analytic.relief import Relief
from costing.analytic.run import Blend, Demand, Run
from costing.analytic.stores import StorePlan
from costing.caching import cached_property
from costing.errors import Refusal
from costing.methods.base import Method
from costing.methods.exact import Exact
from costing.network.congestion import Congestion
from costing.network.dispatch import NetworkRun
from costing.network.risk import NetworkRisk, with_eue
from costing.network.ties import charging_cost, tie_flows
from costing.network.timeline import Timeline
from costing.results import Adequacy, Costs, amended
from costing.system import System


class Network:
    """Stores are scheduled first, then the fleet is dispatched under congestion, then assessed.

    Indices that are `known` already are given back as they are.
    """

    def __init__(self, system: System, method: Method, known: Adequacy | None = None) -> None:
        if not isinstance(method, Exact):
            raise Refusal(
                f"the {method.name} method knows one node only; cost a system with areas by the "
                "exact method or by simulation"
            )
        self.system, self.method, self._known = system, method, known

    @cached_property
    def _scheduled(self) -> Operation:
        """The dispatch with the stores on their schedule, which starts from one node's prices."""
        system, method = self.system, self.method
        if system.standing(system.stores):
            idle = within_limit(system, method, demands_of(system, ()))
            return with_stores(system, idle, self._dispatch)
        run_of = partial(NetworkRun, self.risk.congestion)
        return Operation(within_limit(system, method, demands_of(system, ()), 0.0, run_of))

    def _dispatch(self, plans: Sequence[StorePlan], guess_per_t: float) -> Blend:
        demands = demands_of(self.system, plans)
        run_of = partial(NetworkRun, Congestion(Timeline(self.system, demands)))
        return within_limit(self.system, self.method, demands, guess_per_t, run_of)

    @property
    def demands(self) -> Sequence[Demand]:
        return self._scheduled.blend.main.demands

    @property
    def congestion(self) -> Congestion:
        return networked(self._scheduled.blend.main).congestion

    @cached_property
    def operation(self) -> Operation:
        """The dispatch, with the energy that makes the year add up where stores react."""
        blend, limit_t = self._scheduled.blend, self.system.co2_limit_t
        if not self.system.has_reacting_stores:
            return self._scheduled
        relief = Relief.of(blend, self.indices.eue_mwh)
        if limit_t is not None:
            limit_t -= relief.by_row(blend.main, blend.main.rates(0.0, 1.0)).sum()
            run_of = partial(NetworkRun, self.congestion)
            blend = within_lower_limit(blend, self.method, limit_t, run_of)
        return self._scheduled._replace(blend=blend, relief=relief)

    @cached_property
    def risk(self) -> NetworkRisk:
        """Only stores that do not react need their schedule for it."""
        system = self.system
        scheduled = system.standing(system.stores) and not system.stores_react
        schedules = [each.schedules for each in self.demands] if scheduled else []
        return NetworkRisk(system, self.method, schedules)

    @cached_property
    def indices(self) -> Adequacy:
        """Of the system and of each area."""
        return self.indices_with(days=False)

    def indices_with(self, *, days: bool) -> Adequacy:
        """With water and no stores that react, a lossless dispatch knows the EUE best."""
        if self._known:
            return self._known
        system, found = self.system, self.risk.indices(days=days)
        if system.has_reacting_stores or system.lossy or not system.standing(system.waters):
            return found
        return with_eue(found, float(self._scheduled.blend.main.unserved_mwh[-1]))

    def costs(self, *, days: bool = False) -> Costs:
        """Energies, costs and CO2, with the indices and the ties' flows."""
        system, blend = self.system, self.operation.blend
        run, indices = networked(blend.main), self.indices_with(days=days)
        found = costs_in(self.operation, indices)
        made_mwh = found.energy_mwh - found.charging_mwh
        export_mwh = np.bincount(system.area_of_row, made_mwh, len(system.areas)) - [
            area.demand_mwh - area.eue_mwh for area in indices.areas
        ]
        errors = dict(indices.standard_errors) | self._errors()
        if "eue_mwh" in errors and system.value_of_lost_load:
            errors["lost_load_cost"] = system.value_of_lost_load * errors["eue_mwh"]
        notes = [*notes_in(self.operation, indices)]
        if "production_cost" in errors:
            notes.append("What congestion adds to cost is sampled, so it has a standard error.")
        return amended(
            found,
            curtailed_mwh=np.maximum(found.curtailed_mwh + run.curtailed_mwh, 0.0),
            charging_cost=charging_cost(blend),
            ties=tie_flows(self.congestion, blend, export_mwh),
            standard_errors=errors,
            notes=tuple(notes),
        )

    def _errors(self) -> dict[str, float]:
        runs, lost_load = self.operation.blend.runs, self.system.value_of_lost_load
        figures = {
            "production_cost": (1, 0, 0),
            "total_cost": (1, 0, lost_load),
            "co2_t": (0, 1, 0),
        }
        errors = {}
        for name, rates in figures.items():
            deviations = [
                share * networked(run).deviations(run.rates(*rates)) for share, run in runs
            ]
            errors[name] = float(np.linalg.norm(np.sum(deviations, axis=0)))
        return {name: error for name, error in errors.items() if error}


def networked(run: Run) -> NetworkRun:
    """A run of a network's blend, as what it is."""
    assert isinstance(run, NetworkRun)
    return run
